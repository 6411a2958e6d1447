"""The CUSUM chart, on the scores x of mean.py. Its memory is C⁺ and, if two-sided, C⁻.

C⁺ ← max(0, C⁺ + x - k),  C⁻ ← max(0, C⁻ - x - k);  signals when either exceeds the limit
"""

from typing import ClassVar, Literal

import numpy as np

from plantune.arrays import Bools, Floats
from plantune.charts.base import TEXTBOOK_LIMIT, TEXTBOOK_SAMPLE_SIZE, Limits, Reading, Setting, Write
from plantune.charts.memory import MemoryChart
from plantune.charts.run_lengths import MAX_CUSUM_LIMIT, MAX_REFERENCE_VALUE, cusum_run_length
from plantune.optimization.decisions import Decision
from plantune.schema.search_bounds import Bounds, ChartSearch

# With this reference value or more, it gives under one false alarm in 1e15 samples.
_DEFAULT_REFERENCE = (0.0, 8.0)
# Siegmund's allowance for the overshoot of the limit (Sequential Analysis, 1985).
_OVERSHOOT = 1.166


class CusumLimits(Limits):
    allowance: float
    """The reference value in the unit of the limits."""


class CusumChart(MemoryChart):
    """Plots the cumulative sum of the sample means' deviations beyond a reference value."""

    type: Literal["cusum"]
    """Names the chart."""

    own_decisions: ClassVar[tuple[str, ...]] = ("reference_value",)
    least_limit: ClassVar[float] = 0
    greatest_limit: ClassVar[float] = MAX_CUSUM_LIMIT

    def limit_decisions(self, search: ChartSearch, current: Setting) -> list[Decision]:
        limit, limits = current.get("control_limit"), (0, MAX_CUSUM_LIMIT)
        reference, bounds = current.get("reference_value"), getattr(search, "reference_value", Bounds())
        return [
            Decision.within("control_limit", search.control_limit, limits, limit, 1, limits),
            Decision.within(
                "reference_value", bounds, _DEFAULT_REFERENCE, reference, 1, (0, MAX_REFERENCE_VALUE)
            ),
        ]

    def completed(self, setting: Setting) -> Setting:
        return {"reference_value": float(self._half_the_shift(setting["sample_size"])), **setting}

    def _half_the_shift(self, sample_size: Floats) -> Floats:
        return np.asarray(self.shift_probabilities @ self.means[1:] * np.sqrt(sample_size) / 2)

    def rough_starts(
        self, sample_size: Floats, arl_in_control: Floats, limit: Decision, tuning: Decision
    ) -> tuple[Floats, Floats]:
        # Half the shift is the best reference value, until the chart has become a Shewhart chart.
        shewhart = self.shewhart_limit(arl_in_control)
        references = np.minimum(self._half_the_shift(sample_size), shewhart)
        if limit.high < MAX_CUSUM_LIMIT or limit.low > 0:
            references = references * np.array([0.5, 1, 0]) + shewhart * np.array([0, 0, 1])
        references = tuning.nearest(references)
        return _siegmund_limit(references, arl_in_control * self.sides), references

    def textbook(self) -> Setting:
        """Signalling on any sum above 0, it is the X-bar chart."""
        return {"sample_size": TEXTBOOK_SAMPLE_SIZE, "control_limit": 0.0, "reference_value": TEXTBOOK_LIMIT}

    def run_length(self, setting: Setting, state: int) -> Floats:
        moved, limit = self.mean_score(setting, state), setting["control_limit"]
        return cusum_run_length(moved, limit, setting["reference_value"], self.sided == "two")

    def start(self, count: int = 1) -> Floats:
        return np.zeros((self.sides, count))

    def update(self, setting: Setting, memory: Floats, scores: Floats) -> Floats:
        sums = memory - setting["reference_value"]
        sums[:1] += scores
        sums[1:] -= scores
        return np.asarray(np.maximum(sums, 0))

    def signals(self, setting: Setting, memory: Floats) -> Bools:
        return np.asarray((memory > setting["control_limit"]).any(axis=0))

    def plotted(self, memory: Floats, reading: Reading) -> list[float]:
        """The larger of the two sums, C⁻ being drawn below the centre line."""
        upper, lower = float(memory[0, 0]), float(memory[-1, 0])
        return [self.standard_error(reading.size) * (-lower if lower > upper else upper)]

    def limits(self, setting: Setting) -> list[Limits]:
        error = self.standard_error(setting["sample_size"])
        lines = self.limits_around("cusum", 0.0, setting["control_limit"] * error)
        return [CusumLimits(**dict(lines), allowance=setting["reference_value"] * error)]

    def signal_rule(self, setting: Setting, write: Write) -> str:
        allowance = setting["reference_value"] * self.standard_error(setting["sample_size"])
        return f"the CUSUM (allowance {write(allowance, allowance)}) is {self.outside(setting, write)}"


def _siegmund_limit(reference: Floats, run_length: Floats) -> Floats:
    """Roughly inverts one side's ARL = (exp(2kb) - 2kb - 1) / (2k²), where b = limit + 1.166."""
    reference = np.maximum(reference, 0.01)
    growth = np.log1p(2 * reference**2 * run_length + 2 * reference * np.sqrt(run_length))
    return np.minimum(growth / (2 * reference), np.sqrt(run_length)) - _OVERSHOOT
