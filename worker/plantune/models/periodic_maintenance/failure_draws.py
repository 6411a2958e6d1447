"""Draws a simulated machine's failures, from the virtual ages that its services leave.

Repairs are minimal, so failures are a Poisson process, and so are the share of them that shift the process.
"""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from plantune.arrays import Floats
from plantune.models.periodic_maintenance.scenario import PeriodicMaintenanceScenario
from plantune.reliability.lifetimes import Lifetime


class Wear(Protocol):
    def hazard_until(self, clock: Floats) -> Floats:
        """The cumulative hazard that the machine has met by each running time."""

    def time_after(self, clock: Floats, hazard: Floats) -> Floats:
        """When it will have met this much more; past the end of the run, any later time."""


def wear_over(scenario: PeriodicMaintenanceScenario, interval: float | None, end: float) -> Wear:
    """For a run from 0 to `end`: of a new machine if there is a horizon, else of one in its steady state."""
    machine, effect = scenario.machine, scenario.machine.service_effect
    if fit := machine.failure_count:
        return _ConstantWear(fit.coefficient * (interval or 1) ** fit.exponent / end)
    lifetime = machine.time_to_failure
    assert lifetime is not None
    if scenario.horizon is None and (interval is None or effect.factor == 0):
        return _ConstantWear(float(lifetime.hazard(math.inf)))
    interval, kept = min(interval or end, end), 1 - effect.factor
    # The steady state starts at the age to which a service brings the machine back.
    ages = [0.0 if scenario.horizon else kept * interval / effect.factor]
    starts = interval * np.arange(math.ceil(end / interval), dtype=np.float64)
    for _ in starts[1:]:
        ages.append(
            kept * (ages[-1] + interval) if effect.model == "kijima_2" else ages[-1] + kept * interval
        )
    first = lifetime.cumulative_hazard(ages)
    last = lifetime.cumulative_hazard(ages + np.clip(end - starts, 0, interval))
    return _AgeingWear(lifetime, starts, np.array(ages), first, np.append(0, np.cumsum(last - first)))


@dataclass(frozen=True)
class _ConstantWear:
    rate: float

    def hazard_until(self, clock: Floats) -> Floats:
        return self.rate * clock

    def time_after(self, clock: Floats, hazard: Floats) -> Floats:
        return clock + (hazard / self.rate if self.rate else math.inf)


@dataclass(frozen=True)
class _AgeingWear:
    """A failure comes when the hazard met since the last one, across any services, reaches a drawn amount."""

    lifetime: Lifetime
    starts: Floats
    """When each interval between services starts."""
    ages: Floats
    """The virtual age then."""
    hazards: Floats
    """The lifetime's cumulative hazard at that age."""
    met: Floats
    """The hazard that the machine has met by then, and lastly by the end."""

    def hazard_until(self, clock: Floats) -> Floats:
        now = np.searchsorted(self.starts, clock, side="right") - 1
        age = self.ages[now] + clock - self.starts[now]
        return np.asarray(self.met[now] + self.lifetime.cumulative_hazard(age) - self.hazards[now])

    def time_after(self, clock: Floats, hazard: Floats) -> Floats:
        target = self.hazard_until(clock) + hazard
        then = np.clip(np.searchsorted(self.met, target) - 1, 0, self.starts.size - 1)
        failure_age = self.lifetime.age_at(np.maximum(self.hazards[then] + target - self.met[then], 0))
        time = np.maximum(self.starts[then] + failure_age - self.ages[then], np.nextafter(clock, math.inf))
        return np.where(target < self.met[-1], time, math.inf)
