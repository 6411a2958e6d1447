"""The machine's mean failure rate r under a service interval t.

Repairs are minimal, so the mean number of failures between virtual ages v and v + t is H(v + t) - H(v).
With restoration factor f and a = 1 - f, the virtual age after i services is (Kijima, 1989)

    kijima_2    v_i = t a (1 - a^i) / f         kijima_1    v_i = i a t

Over a horizon, r is the sum over its intervals, a short last one included, divided by the horizon.
With no horizon it is the rate in an interval that starts at the settled age t a / f.
"""

import math

import numpy as np

from plantune.arrays import Floats
from plantune.models.periodic_maintenance.machine import Restoration
from plantune.models.periodic_maintenance.scenario import PeriodicMaintenanceScenario
from plantune.reliability.lifetimes import Lifetime

# A higher rate is infinite. Held here, it can be multiplied by any time and amount without overflow.
HIGHEST_RATE = 1e60


def failure_rate(scenario: PeriodicMaintenanceScenario, interval: Floats | None) -> Floats:
    """r for each interval, or with no service if that is None."""
    with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
        rate = _unbounded_rate(scenario, interval)
    # fmin also takes the NaN of a difference between two infinite hazards.
    return np.maximum(np.fmin(rate, HIGHEST_RATE), 0) + np.zeros(() if interval is None else interval.shape)


def _unbounded_rate(scenario: PeriodicMaintenanceScenario, interval: Floats | None) -> Floats:
    machine, horizon = scenario.machine, scenario.horizon
    if machine.failure_count and horizon:
        fit = machine.failure_count
        return np.asarray(
            fit.coefficient * np.power(np.inf if interval is None else interval, fit.exponent) / horizon
        )
    lifetime, effect = machine.time_to_failure, machine.service_effect
    assert lifetime is not None
    if interval is None or effect.factor == 0:
        return lifetime.cumulative_hazard(horizon) / horizon if horizon else lifetime.hazard(math.inf)
    if horizon is None:
        return _failures(lifetime, settled_age(effect, interval), interval) / interval
    return _failures_over(horizon, lifetime, effect, interval.ravel()).reshape(interval.shape) / horizon


def settled_age(effect: Restoration, interval: Floats) -> Floats:
    """The virtual age that a service under kijima_2 leaves in the long run."""
    return interval * (1 - effect.factor) / effect.factor


def _failures_over(horizon: float, lifetime: Lifetime, effect: Restoration, interval: Floats) -> Floats:
    whole, rest = np.divmod(horizon, interval)
    # Intervals are listed one by one until the age has settled; the last one listed stands for the others.
    listed = np.minimum(whole, effect.services_to_settle + 1).astype(np.int64)
    ends = np.cumsum(listed)
    owner = np.repeat(np.arange(interval.size), listed)
    services = np.arange(owner.size) - (ends - listed)[owner]
    each = _failures(
        lifetime, interval[owner] * _age_in_intervals(effect, services.astype(float)), interval[owner]
    )
    each[ends[listed > 0] - 1] *= (1 + whole - listed)[listed > 0]
    last = _failures(lifetime, interval * _age_in_intervals(effect, whole), rest)
    return np.asarray(np.bincount(owner, each, interval.size) + last)


def _age_in_intervals(effect: Restoration, services: Floats) -> Floats:
    """v_i / t."""
    kept = 1 - effect.factor
    if effect.model == "kijima_1" or kept in (0, 1):
        return kept * services
    return np.asarray(-kept * np.expm1(services * math.log1p(-effect.factor)) / effect.factor)


def _failures(lifetime: Lifetime, age: Floats, time: Floats) -> Floats:
    return lifetime.cumulative_hazard(age + time) - lifetime.cumulative_hazard(age)
