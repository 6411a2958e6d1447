"""The service intervals, cut into ranges on which the cost is smooth, and which range to search next.

Over a horizon T, a range runs from T / (m + 1) to T / m: the intervals that give m services. The cost has a
local minimum in most of them. With no horizon, a range is one doubling of the interval.

A plan costs its services and breakdowns, which are quick to tabulate, and the best chart's cost G. G depends
on the interval only through the failure rate r. Each design's cost is nearly a straight line in r, and G is
the least of them, so it is nearly concave. Chords between the values of G found so far therefore lie below
it, and give each range an approximate lower bound. The range with the lowest is searched next.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from plantune.arrays import Floats
from plantune.models.periodic_maintenance.cost_rate import CostModel
from plantune.models.periodic_maintenance.failure_rate import HIGHEST_RATE
from plantune.optimization.decisions import Decision
from plantune.progress import Stopwatch

# Where in a range intervals are tabulated. Its minimum is often close to its short end.
_PLACES = np.array([1e-6, 0.03, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.85, 1 - 1e-6])
_ROUNDING = 1e-12
# After this many ranges whose failure rates are below every known one, the lowest rate of all is searched.
_MOST_GUESSES_BELOW = 2
# Failures are summed service by service. This many take a tenth of a second at most.
_SERVICES_PER_BATCH = 300_000


class NextRange(NamedTuple):
    lower_bound: float
    """About the least that a plan in this range can cost."""
    interval: float


class ServiceRanges:
    """A table of intervals and failure rates, which grows where the cost promises to be low."""

    def __init__(self, model: CostModel, service: Decision, charted: bool, deadline: Stopwatch) -> None:
        scenario, self._deadline = model.scenario, deadline
        self._model, self._service, self._charted = model, service, charted
        self._horizon = scenario.horizon if scenario.machine.time_to_failure else None
        self._intervals, self._rates, self._costs = np.empty((3, 0))
        self._chart_costs: dict[float, float] = {}
        self._searched: list[float] = []
        self._tabulated: set[float] = set()
        self._surrounded: set[float] = set()
        self._guesses_below = 0
        ends = np.array([service.high, service.low])
        self._first, self._last = self._index(ends).tolist()
        if self._horizon:
            later = (self._first + 1) * ((self._last + 1) / (self._first + 1)) ** (np.arange(16) / 15)
            self._tabulate(np.append(self._first + np.arange(16), later.round() - 1).tolist(), ends)
        else:
            self._tabulate(np.arange(self._last + 1).tolist(), ends)

    @property
    def safest_interval(self) -> float:
        """The one with the fewest failures."""
        return float(self._intervals[self._rates.argmin()])

    def take(self, interval: float) -> Decision:
        """The range that holds an allowed interval. It is not offered again."""
        index = float(self._index(np.array(interval)))
        self._searched.append(index)
        low, high = self._edge(np.array([index + 1, index]))
        allowed = self._service.between(low * (1 - _ROUNDING), high * (1 + _ROUNDING))
        assert allowed is not None
        return allowed

    def record(self, interval: float | None, cost: float) -> None:
        """Adds a value of G, from the cost of the best plan with this interval."""
        times = None if interval is None else np.array(interval)
        rate = self._model.failure_rate(times)
        self._chart_costs[float(rate)] = cost - float(
            sum(self._model.maintenance_costs(rate, times).values())
        )

    def most_promising(self) -> NextRange | None:
        """Of the ranges not yet taken."""
        while True:
            indices = self._index(self._intervals)
            is_searched = (indices[:, None] == self._searched).any(axis=1)
            bounds = np.where(is_searched, np.inf, self._costs + self._chords())
            best = int(bounds.argmin())
            if math.isinf(bounds[best]):
                return None
            if indices[best] in self._surrounded or self._deadline.expired:
                return NextRange(
                    float(bounds[best]), float(self._intervals[self._row_to_search(best, bounds)])
                )
            self._surround(indices[best])

    def _row_to_search(self, best: int, bounds: Floats) -> int:
        """The most promising row, unless the search keeps moving to failure rates below all known ones.

        There the chord runs to 0, and is far too low. Where a machine hardly fails while young, each shorter
        range would then look best in turn. Searching the lowest rate of all gives the chord its true end.
        """
        if not (self._charted and self._rates[best] < min(self._chart_costs, default=0)):
            return best
        self._guesses_below += 1
        if self._guesses_below <= _MOST_GUESSES_BELOW:
            return best
        return int(np.where(np.isfinite(bounds), self._rates, np.inf).argmin())

    def _chords(self) -> Floats:
        """G at the table's rates. Until its ends are known, they are taken as 0, which no cost is below."""
        if not self._charted:
            return np.full(self._rates.shape, sum(self._model.quality_costs(None).values()))
        known = {0.0: 0.0, float(self._rates.max()): 0.0} | self._chart_costs
        rates = sorted(known)
        return np.asarray(np.interp(self._rates, rates, [known[rate] for rate in rates]))

    def _surround(self, index: float) -> None:
        """Tabulates a range's neighbours, and ever sparser ones beyond, in case one of them is better."""
        self._surrounded.add(index)
        reach = [0, 2, *(3.0**power for power in range(math.ceil(1 + math.log(1 + index / 2, 3))))]
        self._tabulate([index + side * far for far in reach for side in (-1, 1)], np.empty(0))

    def _tabulate(self, indices: Iterable[float], extra: Floats) -> None:
        """Adds the intervals `extra`, and those of any of these ranges that the table lacks."""
        new = {min(max(index, self._first), self._last) for index in indices} - self._tabulated
        self._tabulated |= new
        column = np.array(list(new))[:, None]
        low, high = self._edge(column + 1), self._edge(column)
        wanted = self._service.nearest(np.concatenate([(low + _PLACES * (high - low)).ravel(), extra]))
        intervals = np.array(sorted(set(wanted.tolist()).difference(self._intervals.tolist())))
        if intervals.size == 0:
            return
        unsettled = self._model.scenario.machine.service_effect.services_to_settle
        services = np.minimum((self._horizon or 0) / intervals, unsettled).sum()
        batches = 1 + int(services / _SERVICES_PER_BATCH)
        # Each batch spans the intervals, so that a table which is cut short is only coarser.
        for first in range(batches):
            self._add(intervals[first::batches])
            if self._deadline.expired:
                return

    def _add(self, intervals: Floats) -> None:
        rates = self._model.failure_rate(intervals)
        costs = sum(self._model.maintenance_costs(rates, intervals).values())
        costs = np.where(rates < HIGHEST_RATE, costs, np.inf)
        table = np.hstack([[self._intervals, self._rates, self._costs], [intervals, rates, costs]])
        self._intervals, self._rates, self._costs = table[:, table[0].argsort()]

    def _index(self, intervals: Floats) -> Floats:
        """Ranges are numbered from the longest intervals down."""
        return np.floor(
            self._horizon / intervals if self._horizon else np.log2(self._service.high / intervals)
        )

    def _edge(self, indices: Floats) -> Floats:
        """The long end of each range."""
        if not self._horizon:
            return np.asarray(self._service.high / 2**indices)
        return np.where(
            indices > 0, self._horizon / np.maximum(indices, 1), max(self._service.high, self._horizon)
        )
