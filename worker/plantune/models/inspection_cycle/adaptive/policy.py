"""A plan's table as arrays. The valuation, the simulator and the shop floor all look their moves up here."""

import math
from functools import cached_property

import numpy as np
from scipy import special

from plantune.arrays import Floats, Ints
from plantune.models.inspection_cycle.adaptive.belief import Runs
from plantune.models.inspection_cycle.adaptive.plan import InspectionCycleAdaptivePlan
from plantune.models.inspection_cycle.cost.hazards import Ageing
from plantune.optimization.decisions import SAME_TIME

MAINTAIN = 0
"""Stands in for a sample size."""


def ages_up_to(end: float, time_step: float) -> Floats:
    """The age at each step. The last step may be short."""
    return np.append(time_step * np.arange(math.ceil(end / time_step * (1 - SAME_TIME))), end)


def maintenance_step(step: Ints, maintenance_steps: int, last: int) -> Ints:
    """The first step from this one on at which the line may be maintained."""
    return np.asarray(np.minimum(step + -step % maintenance_steps, last))


class Policy:
    """Its arrays have a row for each step but the last, and a column for each band. A row with fewer bands
    than others repeats its last one, from a risk that nothing reaches."""

    def __init__(self, plan: InspectionCycleAdaptivePlan, ageing: Ageing) -> None:
        self.plan, self._ageing = plan, ageing
        self.ages = ages_up_to(plan.maintenance_time, plan.time_step)
        self.last = len(self.ages) - 1
        steps = np.arange(self.last)[:, None]
        starts, first, counts = np.unique(
            [band.from_step for band in plan.bands], return_index=True, return_counts=True
        )
        stage, column = starts.searchsorted(steps, side="right") - 1, np.arange(counts.max())
        band = first[stage] + np.minimum(column, counts[stage] - 1)
        least = special.logit([band.from_risk for band in plan.bands])

        self.least_log_odds: Floats = np.where(column < counts[stage], least[band], np.inf)
        self.inspects = np.array([band.inspect for band in plan.bands])[band]
        sizes = np.array([band.sample_size or MAINTAIN for band in plan.bands])[band]
        due = np.minimum(steps + np.array([band.wait_steps for band in plan.bands])[band], self.last)
        self.sample_sizes: Ints = np.where(due < self.last, sizes, MAINTAIN)
        self.next_steps: Ints = np.where(
            self.sample_sizes == MAINTAIN, maintenance_step(due, plan.maintenance_steps, self.last), due
        )
        if (longest := plan.longest_wait_steps) and (first_size := plan.bands[0].sample_size):
            self.sample_sizes[self.next_steps > steps + longest] = first_size
            self.next_steps = np.minimum(self.next_steps, steps + longest)

    @cached_property
    def runs(self) -> Runs:
        """From each step to the next under each band."""
        return Runs.between(self._ageing, self.ages[:-1, None], self.ages[self.next_steps])

    def band(self, step: Ints | int, log_odds: Floats | float) -> Ints:
        return np.asarray((self.least_log_odds[step, 1:] <= np.asarray(log_odds)[..., None]).sum(axis=-1))
