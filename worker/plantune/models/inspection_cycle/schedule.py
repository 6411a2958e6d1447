"""When a plan samples and when it maintains.

Intervals are numbered from 1, and interval i ends at the running age t_i. A rule has a clock, on which its
samples are equally spaced: the age itself under `periodic`, the cumulative hazard of a shift under
`constant_hazard`. A plan's spacing is the distance between samples on that clock.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from plantune.arrays import Floats
from plantune.errors import UnsolvableError
from plantune.models.inspection_cycle.cost.hazards import OLDEST, Ageing
from plantune.models.inspection_cycle.plan import InspectionCyclePlan, InspectionCycleRulePlan, Rule
from plantune.optimization.decisions import SAME_TIME, tidy

# The risk of a shift per interval between which a constant-hazard schedule can be computed.
LEAST_SPACING, GREATEST_SPACING = 1e-100, 1e100


@dataclass(frozen=True)
class Clock:
    """The clock of one rule on one line."""

    rule: Rule
    ageing: Ageing

    def reading(self, age: ArrayLike) -> Floats:
        if self.rule == "periodic":
            return np.asarray(age, dtype=np.float64)
        return np.minimum(self.ageing.shift_hazard(age), OLDEST)

    def age(self, reading: ArrayLike) -> Floats:
        if self.rule == "periodic":
            return np.minimum(reading, OLDEST)
        return self.ageing.age_at_shift_hazard(reading)


@dataclass(frozen=True)
class RuleTimes:
    """One rule's times, at several spacings side by side."""

    clock: Clock
    spacings: Floats

    def ages(self, numbers: Floats) -> Floats:
        """t_i for each spacing (rows) and number (columns)."""
        return self.clock.age(self.spacings[:, None] * numbers)


@dataclass(frozen=True)
class ListedTimes:
    """Times that follow no rule."""

    times: Floats

    def ages(self, numbers: Floats) -> Floats:
        """t_i for each number, as one row."""
        ages = np.concatenate([[0], self.times])
        return np.atleast_2d(np.interp(numbers, np.arange(len(ages)), ages))


Times = RuleTimes | ListedTimes


class Schedule:
    """The times of one plan: `Schedule(scenario.plan, Ageing(scenario))`."""

    times: Times
    sample_count: float
    """The samples in a cycle that nothing cuts short; infinite in an endless plan."""
    maintenance_time: float | None

    def __init__(self, plan: InspectionCyclePlan, ageing: Ageing) -> None:
        if isinstance(plan, InspectionCycleRulePlan):
            self._follow_rule(plan, Clock(plan.schedule, ageing))
        else:
            samples = plan.sample_times if plan.schedule == "custom" else []
            # With no maintenance, the last interval lasts until the line has surely broken down.
            end = plan.maintenance_time or max([ageing.last_running, *samples])
            self.times = ListedTimes(np.array([*samples, end]))
            self.sample_count, self.maintenance_time = len(samples), plan.maintenance_time

    def _follow_rule(self, plan: InspectionCycleRulePlan, clock: Clock) -> None:
        spacing = clock.reading([plan.first_interval])
        if plan.intervals == 1:
            self.times = ListedTimes(np.array([plan.first_interval]))
        elif plan.schedule == "periodic" or LEAST_SPACING <= spacing[0] <= GREATEST_SPACING:
            self.times = RuleTimes(clock, spacing)
        else:
            raise UnsolvableError(
                f"by a first interval of {plan.first_interval:g} a shift is as good as "
                f"{'certain' if spacing[0] > 1 else 'impossible'}, so it gives a constant-hazard schedule no "
                f"spacing; the line typically leaves control at {clock.ageing.typical_life:.3g}",
                "/plan/first_interval",
            )
        self.sample_count = plan.intervals - 1 if plan.intervals else math.inf
        self.maintenance_time = tidy(self.ages([plan.intervals]).item()) if plan.intervals else None

    def ages(self, numbers: ArrayLike) -> Floats:
        """The running times at which the intervals with these numbers end."""
        ages: Floats = self.times.ages(np.asarray(numbers, dtype=np.float64))[0]
        return ages

    def next_sample_time(self, running_time: float) -> float | None:
        """The first sampling time after this one; None if the plan takes no more samples."""
        now = running_time * (1 + SAME_TIME)
        if isinstance(self.times, ListedTimes):
            taken = int(np.searchsorted(self.times.times, now, side="right"))
        else:
            taken = math.floor(float(self.times.clock.reading(now)) / float(self.times.spacings[0]))
        return tidy(self.ages([float(taken + 1)]).item()) if taken < self.sample_count else None
