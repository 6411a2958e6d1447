"""A rough look at every pace, sample size, limit and number of intervals, to find the basins."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from plantune.arrays import Floats
from plantune.models.inspection_cycle.cost.accuracy import ROUGH
from plantune.models.inspection_cycle.cost.renewal_reward import Charts
from plantune.models.inspection_cycle.schedule import RuleTimes
from plantune.models.inspection_cycle.search.allowed_charts import ChartSpace
from plantune.models.inspection_cycle.search.allowed_plans import Design, Space
from plantune.models.inspection_cycle.search.fixed_times import just_in_time
from plantune.models.inspection_cycle.search.spans import SLACK, Span

# The grid's density was set against far denser searches of random plants. Paces are this far apart in
# logarithm: closer where samples can fall in or out of step with a narrow lifetime, and twice as far apart
# below this share of a typical life, where the cost is smooth.
_PACE_SPACING, _SMOOTH_SHARE = 0.6, 0.02
_MOST_PACES = 400
_PACES_AT_ONCE = 24
_SIZE_RATIO = 3.2
# Where limits lie between the narrowest and one that misses most shifts.
_WIDTH_SHARES = np.array([0, 0.15, 0.35, 0.6, 1])
# With pinned times, the plans that signal in time can lie in a sliver between those sizes and limits.
_PINNED_SIZE_RATIO, _PINNED_WIDTH_SHARES = 1.15, np.array([0, 0.04, 0.1, 0.18, 0.28, 0.4, 0.55, 0.75, 0.9, 1])
# This much wider again, a chart misses all but one shifted sample in a thousand.
_TO_BLINDNESS = 2
# A weaker chart's endless cycle is cut short, as if it had this power.
_WEAKEST_POWER = 0.01
# Cycles of few intervals have basins of their own, so each of these ranges is searched apart.
_INTERVAL_RANGES = ((2, 2), (3, 5), (6, math.inf))
_SEEDS_PER_RANGE = 4
# The numbers of intervals with which to hit a given maintenance time.
_FEW_INTERVALS, _PINNED_INTERVALS = np.array([2.0, 3, 4, 6]), np.array([5.0, 7, 8, 10, 16])
_MANY_INTERVALS = np.round(6 * 2.0 ** np.arange(1, 20))
# Maintenance must gain this much over none, relatively, to be more than this resolution's error.
_VISIBLE_GAIN = 1e-6

# Between grid points, a cost rate falls by less than this share of its height above the line's floor. A limit
# on the time to signal can keep the grid a whole spacing from the optimum.
_DEEPEST_DIP, _DEEPEST_DIP_TO_A_LIMIT = 0.1, 0.5


class Seed(NamedTuple):
    """A local minimum of the grid."""

    design: Design
    hope: float
    """The least cost rate that its basin may hold."""
    home: Space
    """The space, narrowed to the seed's range of intervals."""


class Scan:
    """The least cost rate at each pace, sample size and limit: endless, and in each range of intervals."""

    def __init__(
        self, endless: Space, maintained: Space, landmarks: list[float], stop: Callable[[], bool]
    ) -> None:
        self._endless, self._maintained = endless, maintained
        self._is_pinned = endless.is_pinned or maintained.is_pinned
        self._sizes, self._widths = _chart_grid(endless.charts, self._is_pinned)
        self._counts, paces = _aimed_paces(maintained, landmarks)
        paces = np.union1d(paces, _spread_paces(endless))[::-1]
        limits = endless.charts.limit(self._widths.ravel())
        charts = endless.line.charts(np.repeat(self._sizes, self._widths.shape[1]), limits)
        parts = []
        for some in np.array_split(paces, math.ceil(len(paces) / _PACES_AT_ONCE)):
            parts.append(self._look(RuleTimes(endless.clock, some), charts))
            if stop():
                break
        found = np.concatenate(parts, axis=2)
        self._paces = paces[: found.shape[2]]
        self._costs, self._intervals, self._lateness = found.reshape(*found.shape[:3], *self._widths.shape)

    def endless_seeds(self) -> list[Seed]:
        return self._seeds([0], self._endless)

    def maintained_seeds(self) -> list[Seed]:
        return self._seeds(list(range(1, len(self._costs))), self._maintained)

    def _look(self, times: RuleTimes, charts: Charts) -> Floats:
        """Axes: (cost rate, intervals or lateness; endless, then each range; pace; chart)."""
        line, space = self._endless.line, self._maintained
        seeing = charts._replace(power=np.maximum(charts.power, _WEAKEST_POWER))
        last = line.last_interval(times, seeing)
        if not space.is_empty:
            last = max(
                last, space.intervals.low, min(space.ends.low / times.paces.min(), space.intervals.high)
            )
        runs = np.union1d(line.runs(times, float(np.ceil(last)), ROUGH), self._counts[self._counts < last])
        counts = runs[2:]
        tally = line.tally(times, charts, runs, counts, ROUGH)
        costs, lateness = line.cost_rate(tally), np.zeros(tally.samples.shape)
        if space.max_time_to_signal:
            lateness = np.maximum(tally.time_to_signal / space.max_time_to_signal - 1, 0)
        if space.max_time_to_signal and self._is_pinned:
            shape = (len(costs), *self._widths.shape, -1)
            excess = tally.time_to_signal - space.max_time_to_signal
            timely = just_in_time(costs.reshape(shape), excess.reshape(shape))[0].reshape(costs.shape)
        else:
            timely = np.where(lateness > 0, np.inf, costs)
        ends = times.paces[:, None, None] * counts
        allowed = (ends >= space.ends.low * (1 - SLACK)) & (ends <= space.ends.high * (1 + SLACK))
        allowed &= (counts >= space.intervals.low) & (counts <= space.intervals.high)
        if not line.scenario.search.requires_maintenance:
            # A cycle that does no better than the endless one lies in that one's basin.
            bar = timely[..., -1:] - _VISIBLE_GAIN * (costs[..., -1:] - line.floor)
            allowed = allowed & (costs < bar)
        found = [[timely[..., -1], np.full(costs.shape[:2], np.inf), lateness[..., -1]]]
        for low, high in _INTERVAL_RANGES:
            chosen = allowed & (counts >= low) & (counts <= high)
            rates, late = np.where(chosen, timely, np.inf), np.where(chosen, lateness, np.inf)
            least_late = late.min(axis=-1)
            best = np.where(least_late > 0, late.argmin(axis=-1), rates.argmin(axis=-1))
            found.append([rates.min(axis=-1), counts[best], least_late])
        return np.swapaxes(found, 0, 1)

    def _seeds(self, layers: list[int], space: Space) -> list[Seed]:
        """The best first. If no plan of the grid signals in time, the one that comes nearest."""
        dips = {(layer, *place): dip for layer in layers for place, dip in _minima(self._costs[layer])}
        if not dips and 0 < (lateness := self._lateness[layers]).min() < math.inf:
            layer, *rest = map(int, np.unravel_index(lateness.argmin(), lateness.shape))
            dips = {(layers[layer], *rest): 0.0}
        deepest = (
            _DEEPEST_DIP_TO_A_LIMIT if space.max_time_to_signal and not space.is_pinned else _DEEPEST_DIP
        )
        seeds = []
        for place in sorted(dips, key=lambda place: self._costs[place]):
            layer, row, size, width = place
            design = Design(
                self._paces[row], self._intervals[place], int(self._sizes[size]), self._widths[size, width]
            )
            cost, home = float(self._costs[place]), space
            # The grid's neighbours do not show how far a staircase falls between its numbers of intervals.
            dip = math.inf if space.is_pinned else dips[place]
            hope = cost - min(dip, deepest * (cost - space.line.floor)) if cost < math.inf else -cost
            if layer:
                fewest, most = map(space.intervals.clip, _INTERVAL_RANGES[layer - 1])
                home = replace(space, intervals=Span(fewest, most))
            seeds.append(Seed(home.nearest(design), hope, home))
        return seeds


def _minima(costs: Floats) -> Iterator[tuple[tuple[int, ...], float]]:
    """The best local minima by (pace, size, width), each with how far the cost may dip beside it.

    Widths are too coarse to compare one by one across sizes, so the minima are those of two surfaces: at the
    best width, and at the narrowest, where false alarms can make a basin of their own.
    """
    rows = np.flatnonzero(np.isfinite(costs).any(axis=(1, 2)))
    if not len(rows):
        return
    costs = costs[rows]
    surfaces = np.stack([costs.min(axis=-1), costs[..., 0]])
    padded = np.pad(surfaces, ((0, 0), (1, 1), (1, 1)), mode="edge")
    lowest = sliding_window_view(padded, (3, 3), axis=(1, 2)).min(axis=(-2, -1))
    is_minimum = (surfaces <= lowest) & np.isfinite(surfaces)
    is_minimum[1] &= costs[..., 0] <= costs[..., 1]
    _, distinct = np.unique(surfaces[is_minimum], return_index=True)
    for narrowest, row, size in np.argwhere(is_minimum)[distinct[:_SEEDS_PER_RANGE]].tolist():
        width = 0 if narrowest else int(costs[row, size].argmin())
        beside = (
            padded[narrowest, row : row + 3, size + 1],
            padded[narrowest, row + 1, size : size + 3],
            costs[row, size, max(width - 1, 0) : width + 2],
        )
        # A parabola dips by an eighth of the larger rise beside its lowest grid point; a kink by more.
        yield (int(rows[row]), size, width), sum(near.max() - costs[row, size, width] for near in beside) / 2


def _chart_grid(charts: ChartSpace, is_pinned: bool) -> tuple[Floats, Floats]:
    """Sample sizes, and a row of widths for each."""
    ratio, shares = (_PINNED_SIZE_RATIO, _PINNED_WIDTH_SHARES) if is_pinned else (_SIZE_RATIO, _WIDTH_SHARES)
    count = math.ceil(math.log(charts.largest / charts.smallest) / math.log(ratio)) + 1
    sizes = np.unique(np.round(np.geomspace(charts.smallest, charts.largest, count)))
    low, widest = charts.narrowest, np.array([charts.widest(int(size)) for size in sizes])
    high = np.minimum(np.maximum(charts.shifted_width(sizes), low) + 1, charts.width(charts.usual_limit))
    widths = low + (np.minimum(high, widest) - low)[:, None] * shares
    # Where samples are required but do not pay, the best chart is the smallest, and blind.
    widths[0, -1] = min(high[0] + _TO_BLINDNESS, widest[0])
    return sizes, widths


def _spread_paces(space: Space) -> Floats:
    """Paces over the whole range. A feature of width w at reading r shows at paces from about w to r."""
    ageing = space.line.ageing
    knots = ageing.knots[ageing.in_control_probability(ageing.knots) > 1e-2]
    readings = np.unique(space.clock.reading(knots))
    readings = readings[readings >= space.paces.low]
    widths, log_widths = np.diff(readings), np.diff(np.log(readings))
    fine = np.linspace(math.log(space.paces.low), math.log(space.paces.high), 200)
    paces = np.exp(fine[1:, None])
    shows = (paces > widths) & (paces < 2 * readings[1:])
    spacing = np.where(shows, np.clip(log_widths * 1.2, 1e-3, _PACE_SPACING), np.inf).min(
        axis=1, initial=np.inf
    )
    smooth = paces[:, 0] < _SMOOTH_SHARE * space.clock.reading(ageing.typical_life)
    spacing = np.minimum(spacing, _PACE_SPACING * (1 + smooth))
    rows = np.append(0, np.cumsum(np.abs(np.diff(fine)) / spacing))
    count = min(math.ceil(rows[-1]) + 1, _MOST_PACES)
    return np.exp(np.interp(np.linspace(0, rows[-1], count), rows, fine))


def _aimed_paces(space: Space, landmarks: list[float]) -> tuple[Floats, Floats]:
    """Numbers of intervals, and the paces at which they end on a landmark or on a bound."""
    if space.is_empty:
        return np.empty(0), np.empty(0)
    search = space.line.scenario.search
    given = (search.maintenance_time.min or search.maintenance_time.step, search.maintenance_time.max)
    bounds = [end for end, is_given in zip(space.ends[:2], given, strict=True) if is_given]
    counts = np.append(_FEW_INTERVALS, _MANY_INTERVALS if bounds else [])
    if space.is_pinned:
        counts = np.append(counts, _PINNED_INTERVALS)
    if search.requires_maintenance:
        counts = np.append(counts, space.intervals.high)
    counts = np.unique(np.clip(counts, space.intervals.low, space.intervals.high))
    ends = np.append(space.clock.reading(landmarks), bounds)
    return counts, np.clip(ends[:, None] / counts, *space.pace_bounds(counts)).ravel()
