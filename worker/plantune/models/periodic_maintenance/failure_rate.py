"""The machine's mean failure rate r under a service interval t.

Repairs are minimal, so the mean number of failures between virtual ages v and v + t is H(v + t) - H(v).
The ages are those of reliability/virtual_age.py.

Over a horizon, r is the sum over its intervals, a short last one included, divided by the horizon.
With no horizon it is the rate in an interval that starts at the settled age.
"""

import math

import numpy as np

from plantune.arrays import Floats
from plantune.models.periodic_maintenance.scenario import PeriodicMaintenanceScenario
from plantune.reliability.lifetimes import Lifetime
from plantune.reliability.virtual_age import Restoration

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
        return _failures(lifetime, effect.settled_age(interval), interval) / interval
    return _failures_over(horizon, lifetime, effect, interval.ravel()).reshape(interval.shape) / horizon


def _failures_over(horizon: float, lifetime: Lifetime, effect: Restoration, interval: Floats) -> Floats:
    whole, rest = np.divmod(horizon, interval)
    # Intervals are listed one by one until the age has settled; the last one listed stands for the others.
    listed = np.minimum(whole, effect.services_to_settle + 1).astype(np.int64)
    ends = np.cumsum(listed)
    owner = np.repeat(np.arange(interval.size), listed)
    services = np.arange(owner.size) - (ends - listed)[owner]
    each = _failures(lifetime, effect.age_after(services.astype(float), interval[owner]), interval[owner])
    each[ends[listed > 0] - 1] *= (1 + whole - listed)[listed > 0]
    last = _failures(lifetime, effect.age_after(whole, interval), rest)
    return np.asarray(np.bincount(owner, each, interval.size) + last)


def _failures(lifetime: Lifetime, age: Floats, time: Floats) -> Floats:
    return lifetime.cumulative_hazard(age + time) - lifetime.cumulative_hazard(age)
