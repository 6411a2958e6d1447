"""The sample sizes and control limits that the search allows.

The search moves a limit's width: the limit itself on an X-bar chart and its square root on a chi-square
chart, so that on both a change of 1 is about one standard error.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from plantune.arrays import Floats
from plantune.charts import AnyShewhartChart as Chart
from plantune.charts.xbar import XbarChart
from plantune.errors import UnsolvableError
from plantune.models.inspection_cycle.scenario import InspectionCycleSearch

# By default the limit stops where false alarms are this rare: a wider one only hides shifts.
RAREST_FALSE_ALARM = 1e-15
# Keeps a run length on the right side of its constraint after rounding.
_MARGIN = 1e-12
# Each pass narrows a limit's bracket 32 times, so these reach the last digits.
_BRACKET_PASSES = 9


class ChartSpace:
    """Raises UnsolvableError if no chart meets the search's run lengths."""

    def __init__(self, chart: Chart, search: InspectionCycleSearch) -> None:
        self.chart, self.search = chart, search
        self._exponent = 1 if isinstance(chart, XbarChart) else 2
        calm = max(float(chart.limit_for(1, 1 / search.min_arl_in_control)), 0.0) * (1 + _MARGIN)
        bounds = search.control_limit
        if bounds.max and bounds.max < calm * (1 - 1e3 * _MARGIN):
            reached = 1 / float(chart.false_alarm_probability({"control_limit": bounds.max}))
            raise UnsolvableError(
                f"no control limit up to search.control_limit.max = {bounds.max:g} gives an in-control run "
                f"length of {search.min_arl_in_control:g}; the longest is {reached:.6g}",
                "/search/min_arl_in_control",
            )
        self.lowest_limit = min(max(calm, bounds.min or 0.0), bounds.max or math.inf)
        self.usual_limit = max(float(chart.limit_for(1, RAREST_FALSE_ALARM)), self.lowest_limit)
        self.highest_limit = bounds.max or self.usual_limit
        self.narrowest = self.width(self.lowest_limit)
        self.smallest, self.largest = self._smallest_sample(), search.sample_size.largest
        self._widest: dict[int, float] = {}

    def width(self, limit: float) -> float:
        return float(limit ** (1 / self._exponent))

    def limit(self, width: ArrayLike) -> Floats:
        return np.asarray(width, dtype=np.float64) ** self._exponent

    def shifted_width(self, sample_size: Floats) -> Floats:
        """About where a shifted sample falls."""
        if isinstance(self.chart, XbarChart):
            return self.chart.means[1] * np.sqrt(sample_size)
        return np.sqrt(
            self.chart.characteristics + getattr(self.chart, "item_noncentrality", 1) * sample_size
        )

    def widest(self, sample_size: int) -> float:
        """The widest limit that keeps the out-of-control run length."""
        low, high = self.narrowest, self.width(self.highest_limit)
        if (longest := self.search.max_arl_out_of_control) is None:
            return high
        if sample_size not in self._widest:
            # No shifted sample falls 10 standard errors beyond its mean.
            high = float(np.clip(self.shifted_width(np.array(sample_size)) + 10, low, high))
            for _ in range(_BRACKET_PASSES):
                widths = np.linspace(low, high, 33)
                kept = int(np.sum(self._power(sample_size, self.limit(widths[1:])) >= 1 / longest))
                low, high = widths[kept], widths[min(kept + 1, 32)]
            self._widest[sample_size] = float(low)
        return self._widest[sample_size]

    def _power(self, size: ArrayLike, limit: ArrayLike) -> Floats:
        return self.chart.signal_probability({"sample_size": size, "control_limit": limit}, 1)

    def _smallest_sample(self) -> int:
        sizes, longest = self.search.sample_size, self.search.max_arl_out_of_control
        if longest is None:
            return sizes.min
        power = self._power(np.arange(sizes.min, sizes.largest + 1), self.lowest_limit)
        if power[-1] < 1 / longest:
            raise UnsolvableError(
                f"no chart signals within {longest:g} samples of a shift: the shortest run length is "
                f"{1 / max(power[-1], 1e-300):.6g}, with {sizes.largest} items and a limit of "
                f"{self.lowest_limit:.4g}. Allow larger samples or a narrower limit.",
                "/search/max_arl_out_of_control",
            )
        return sizes.min + int(np.argmax(power >= 1 / longest))
