"""Running statistics of simulated cycles, in memory that does not grow with their number.

The mean is the ratio r = Σ money / Σ length. Its standard error is the delta method's:
sqrt(Σ (money - r length)² n / (n - 1)) / Σ length.
"""

import math
from collections import Counter

import numpy as np

from plantune.arrays import Floats
from plantune.models.interface import Cycles

# With this many, a 5% quantile is known to within 0.07 percentage points of probability.
MAX_HORIZONS = 100_000


class Tally:
    def __init__(self, first: Cycles) -> None:
        self.count = 0
        self.length = 0.0
        self.demand_met: Counter[str] = Counter()
        # Sums are taken about a first estimate, so that a small spread is not lost in a large mean.
        self._pivot = float(first.money.sum() / first.length.sum())
        self._excess = 0.0
        self._products = np.zeros((2, 2))

    def add(self, cycles: Cycles) -> None:
        columns = np.stack([cycles.money - self._pivot * cycles.length, cycles.length])
        self.count += len(cycles.money)
        self.length += float(cycles.length.sum())
        self._excess += float(columns[0].sum())
        self._products += columns @ columns.T
        self.demand_met.update({product: int(met.sum()) for product, met in cycles.demand_met.items()})

    @property
    def mean(self) -> float:
        return self._pivot + self._excess / self.length

    @property
    def standard_error(self) -> float:
        weights = np.array([1, -self._excess / self.length])
        squares = max(0.0, float(weights @ self._products @ weights))
        return math.sqrt(squares * self.count / (self.count - 1)) / self.length


class HorizonTotals:
    """Lays cycles end to end and totals the money in each span. A cycle across a border counts pro rata."""

    def __init__(self, span: float | None) -> None:
        """With no span, each cycle is one horizon."""
        self._span = span
        self._totals: list[Floats] = []
        self._open_length = self._open_money = 0.0
        self.count = 0

    def add(self, cycles: Cycles) -> None:
        if room := MAX_HORIZONS - self.count:
            totals = cycles.money[:room] if self._span is None else self._cut(cycles, self._span, room)
            self._totals.append(totals)
            self.count += len(totals)

    def _cut(self, cycles: Cycles, span: float, room: int) -> Floats:
        times = np.cumsum(np.append(self._open_length, cycles.length))
        money = np.cumsum(np.append(self._open_money, cycles.money))
        borders = span * np.arange(1, int(min(room, times[-1] / span)) + 1)
        at_borders = np.append(0.0, np.interp(borders, times, money))
        self._open_length = times[-1] - span * len(borders)
        self._open_money = money[-1] - at_borders[-1]
        return np.diff(at_borders)

    @property
    def totals(self) -> Floats:
        return np.concatenate(self._totals)
