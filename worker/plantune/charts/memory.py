"""What the charts with a memory share: a rough limit for a run length, from which a search starts."""

from abc import abstractmethod
from typing import ClassVar

import numpy as np

from plantune.arrays import Floats
from plantune.charts.base import IN_CONTROL, Setting
from plantune.charts.mean import MeanChart
from plantune.optimization.decisions import Decision
from plantune.schema.search_bounds import ChartSearch

# Wider charts are slow to price, and a descent reaches them from this in-control run length.
_LONGEST_START = 1e6
# Two steps bring a rough limit's run length well within this of its target.
_NEWTON_STEPS, _NUDGE, _ABOVE_TARGET = 2, 1e-3, 1.01


class MemoryChart(MeanChart):
    """It has one decision of its own, its tuning."""

    has_memory: ClassVar[bool] = True

    @abstractmethod
    def rough_starts(
        self, sample_size: Floats, arl_in_control: Floats, limit: Decision, tuning: Decision
    ) -> tuple[Floats, Floats]:
        """Limits and tunings."""

    def starts(self, sample_size: Floats, arl_in_control: Floats, search: ChartSearch) -> Setting:
        """The first run length is the least allowed. Many optima lie on it, so it is met more exactly."""
        limit, tuning = self.limit_decisions(search, {})
        targets = arl_in_control[: max(2, np.count_nonzero(arl_in_control <= _LONGEST_START))]
        limits, tunings = self.rough_starts(sample_size, targets, limit, tuning)
        limits, least = limit.nearest(limits), np.s_[..., 0, :]
        for _ in range(_NEWTON_STEPS):
            near = limits[least]
            pair = {"control_limit": np.array([near, near + _NUDGE]), tuning.name: tunings[least]}
            here, ahead = np.log(self.run_length(pair, IN_CONTROL))
            move = (np.log(targets[0] * _ABOVE_TARGET) - here) * _NUDGE / np.maximum(ahead - here, _NUDGE**2)
            limits[least] = limit.nearest(near + np.clip(move, -(1 + near) / 2, (1 + near) / 2))
        return {"sample_size": sample_size, "control_limit": limits, tuning.name: tunings}

    def shewhart_limit(self, arl_in_control: Floats) -> Floats:
        return np.maximum(self.normal_limit(1 / arl_in_control), 0.001)
