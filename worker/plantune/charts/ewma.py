"""The EWMA chart, on the scores x of mean.py.

z ← (1 - w) z + w x, held at 0 or above if one-sided;  signals when |z| > limit √(w / (2 - w))
"""

import math
from typing import ClassVar, Literal

import numpy as np

from plantune.arrays import Bools, Floats
from plantune.charts.base import TEXTBOOK_LIMIT, TEXTBOOK_SAMPLE_SIZE, Limits, Reading, Setting, Write
from plantune.charts.memory import MemoryChart
from plantune.charts.run_lengths import (
    MAX_EWMA_LIMIT,
    MIN_SMOOTHING,
    ewma_run_length,
)
from plantune.optimization.decisions import Decision
from plantune.schema.search_bounds import Bounds, ChartSearch

# Below this, an EWMA remembers hundreds of samples, and its zero-state run length says little about it.
_DEFAULT_SMOOTHING = (0.01, 1.0)


class EwmaChart(MemoryChart):
    """Plots an exponentially weighted moving average of the sample means, between fixed limits."""

    type: Literal["ewma"]
    """Names the chart."""

    own_decisions: ClassVar[tuple[str, ...]] = ("smoothing",)
    greatest_limit: ClassVar[float] = MAX_EWMA_LIMIT

    def limit_decisions(self, search: ChartSearch, current: Setting) -> list[Decision]:
        limit, limits = current.get("control_limit"), (self.least_limit, MAX_EWMA_LIMIT)
        smoothing, bounds = current.get("smoothing"), getattr(search, "smoothing", Bounds())
        return [
            Decision.within("control_limit", search.control_limit, limits, limit, 1, (0, MAX_EWMA_LIMIT)),
            Decision.within(
                "smoothing", bounds, _DEFAULT_SMOOTHING, smoothing, 0, (MIN_SMOOTHING, 1), (0, 1)
            ),
        ]

    def rough_starts(
        self, sample_size: Floats, arl_in_control: Floats, limit: Decision, tuning: Decision
    ) -> tuple[Floats, Floats]:
        smoothings, shewhart = tuning.spread(ratio=4, most=5)[None, :], self.shewhart_limit(arl_in_control)
        # An average reaches only part of its settled spread within a short run.
        reached = np.sqrt(1 - (1 - smoothings) ** (2 * arl_in_control / (1 + shewhart**2)))
        return shewhart * reached, smoothings

    def textbook(self) -> Setting:
        """With a smoothing of 1 it is the X-bar chart."""
        return {"sample_size": TEXTBOOK_SAMPLE_SIZE, "control_limit": TEXTBOOK_LIMIT, "smoothing": 1.0}

    def run_length(self, setting: Setting, state: int) -> Floats:
        moved = self.mean_score(setting, state)
        return ewma_run_length(moved, setting["control_limit"], setting["smoothing"], self.sided == "two")

    def update(self, setting: Setting, memory: Floats, scores: Floats) -> Floats:
        average: Floats = (1 - setting["smoothing"]) * memory + setting["smoothing"] * scores
        return average if self.sided == "two" else np.maximum(average, 0)

    def signals(self, setting: Setting, memory: Floats) -> Bools:
        return self.passes(_threshold(setting), memory[0])

    def plotted(self, memory: Floats, reading: Reading) -> list[float]:
        return [(self.mean or 0.0) + self.standard_error(reading.size) * float(memory[0, 0])]

    def limits(self, setting: Setting) -> list[Limits]:
        half_width = _threshold(setting) * self.standard_error(setting["sample_size"])
        return [self.limits_around("ewma", self.mean or 0.0, half_width)]

    def signal_rule(self, setting: Setting, write: Write) -> str:
        smoothing = setting["smoothing"]
        return f"the EWMA (smoothing {write(smoothing, smoothing)}) is {self.outside(setting, write)}"


def _threshold(setting: Setting) -> float:
    return float(setting["control_limit"] * math.sqrt(setting["smoothing"] / (2 - setting["smoothing"])))
