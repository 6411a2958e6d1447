"""Where to start: the local minima of a coarse grid over spacing, sample size and width.

One pass values every number of intervals. Endless plans, and each range of numbers of intervals, have minima
of their own. Each minimum comes with a rough lower bound on its basin, so that hopeless ones can be left out.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from plantune.arrays import Floats
from plantune.models.inspection_cycle.cost.accuracy import ROUGH
from plantune.models.inspection_cycle.cost.renewal_reward import ErrorRates
from plantune.models.inspection_cycle.schedule import RuleTimes
from plantune.models.inspection_cycle.search.allowed_charts import AllowedCharts, NearbyCharts
from plantune.models.inspection_cycle.search.allowed_plans import AllowedPlans, Design
from plantune.optimization.decisions import SAME_TIME

# The grid's density was set against far denser searches of random plants. Spacings are this far apart in
# logarithm: closer where samples can fall in or out of step with a narrow lifetime, and twice as far apart
# below this share of a typical life, where the cost is smooth.
_LOG_GAP, _SMOOTH_SHARE = 0.6, 0.02
_MOST_SPACINGS = 400
_SPACINGS_AT_ONCE = 24
# The ratio between sample sizes, and where widths lie between the narrowest and one that misses most shifts.
_SIZE_RATIO, _WIDTH_SHARES = 3.2, np.array([0, 0.15, 0.35, 0.6, 1])
# Whole limits make the cost jagged in the sample size.
_COUNT_SIZE_RATIO = 1.5
# With fixed times, the plans that signal in time can lie in a sliver between the usual sizes and widths.
_FINE_SIZE_RATIO, _FINE_WIDTH_SHARES = 1.15, np.array([0, 0.04, 0.1, 0.18, 0.28, 0.4, 0.55, 0.75, 0.9, 1])
# This much wider again, a chart misses all but one shifted sample in a thousand.
_TO_BLINDNESS = 2
# A weaker chart's endless cycle is cut short, as if it had this power.
_WEAKEST_POWER = 0.01
_INTERVAL_RANGES = ((2, 2), (3, 5), (6, math.inf))
_STARTS_PER_RANGE = 4
# The numbers of intervals with which to hit a given maintenance time.
_FEW_INTERVALS, _MANY_INTERVALS = np.array([2.0, 3, 4, 6]), np.round(6 * 2.0 ** np.arange(1, 20))
# Maintenance must gain this much over none, relatively, to be more than the grid's own error.
_VISIBLE_GAIN = 1e-6
# Between grid points, a cost rate falls by less than this share of its height above the least possible one.
# A limit on the time to signal can keep the grid a whole gap from the optimum.
_DEEPEST_DIP, _DEEPEST_DIP_TO_A_LIMIT = 0.1, 0.5


class Start(NamedTuple):
    """A local minimum of the grid."""

    design: Design
    lower_bound: float
    """The least cost rate that its basin may hold."""
    plans: AllowedPlans
    """Narrowed to its range of intervals."""


class CoarseGrid:
    def __init__(
        self,
        endless: AllowedPlans,
        maintained: AllowedPlans,
        best_unsampled_ages: list[float],
        stop: Callable[[], bool],
    ) -> None:
        self._endless, self._maintained = endless, maintained
        self._charts = _chart_grid(endless.charts, endless.has_fixed_times or maintained.has_fixed_times)
        self._counts, spacings = _aimed_spacings(maintained, best_unsampled_ages)
        spacings = np.union1d(spacings, _spread_spacings(endless))[::-1]
        setting = endless.charts.setting(self._charts.sizes.ravel(), self._charts.widths.ravel())
        charts, parts = endless.line.error_rates(setting), []
        for some in np.array_split(spacings, math.ceil(len(spacings) / _SPACINGS_AT_ONCE)):
            parts.append(self._value(RuleTimes(endless.clock, some), charts))
            if stop():
                break
        found = np.concatenate(parts, axis=2)
        self._spacings = spacings[: found.shape[2]]
        self._costs, self._intervals, self._excess = found.reshape(
            *found.shape[:3], *self._charts.widths.shape
        )

    def endless_starts(self) -> list[Start]:
        return self._starts([0], self._endless)

    def maintained_starts(self) -> list[Start]:
        return (
            []
            if self._maintained.is_empty
            else self._starts(list(range(1, len(self._costs))), self._maintained)
        )

    def _value(self, times: RuleTimes, charts: ErrorRates) -> Floats:
        """Axes: (cost rate, intervals or signal delay excess; endless, then each range; spacing; chart)."""
        line, plans = self._endless.line, self._maintained
        last = line.last_interval(times, charts._replace(power=np.maximum(charts.power, _WEAKEST_POWER)))
        if not plans.is_empty:
            last = max(
                last, plans.intervals.low, min(plans.ends.low / times.spacings.min(), plans.intervals.high)
            )
        runs = np.union1d(line.runs(times, float(np.ceil(last)), ROUGH), self._counts[self._counts < last])
        counts = runs[2:]
        means = line.cycle_means(times, charts, runs, counts, ROUGH)
        costs = line.cost_rate(means)
        excess = np.maximum(means.time_to_signal / (plans.max_time_to_signal or math.inf) - 1, 0)
        timely = np.where(excess > 0, np.inf, costs)
        ends = times.spacings[:, None, None] * counts
        allowed = (ends >= plans.ends.low * (1 - SAME_TIME)) & (ends <= plans.ends.high * (1 + SAME_TIME))
        allowed &= (counts >= plans.intervals.low) & (counts <= plans.intervals.high)
        if not line.scenario.search.requires_maintenance:
            # A cycle that does no better than the endless one lies in that one's basin.
            allowed = allowed & (
                costs < timely[..., -1:] - _VISIBLE_GAIN * (costs[..., -1:] - line.least_cost_rate)
            )
        found = [[timely[..., -1], np.full(costs.shape[:2], np.inf), excess[..., -1]]]
        for low, high in _INTERVAL_RANGES:
            chosen = allowed & (counts >= low) & (counts <= high)
            rates, late = np.where(chosen, timely, np.inf), np.where(chosen, excess, np.inf)
            least_late = late.min(axis=-1)
            best = np.where(least_late > 0, late.argmin(axis=-1), rates.argmin(axis=-1))
            found.append([rates.min(axis=-1), counts[best], least_late])
        return np.swapaxes(found, 0, 1)

    def _starts(self, layers: list[int], plans: AllowedPlans) -> list[Start]:
        """The best first. If no plan of the grid signals in time, the one that comes nearest."""
        dips = {(layer, *place): dip for layer in layers for place, dip in _minima(self._costs[layer])}
        if not dips and 0 < (excess := self._excess[layers]).min() < math.inf:
            layer, *rest = map(int, np.unravel_index(excess.argmin(), excess.shape))
            dips = {(layers[layer], *rest): 0.0}
        deepest = (
            _DEEPEST_DIP_TO_A_LIMIT
            if plans.max_time_to_signal and not plans.has_fixed_times
            else _DEEPEST_DIP
        )
        starts = []
        for place in sorted(dips, key=lambda place: self._costs[place]):
            (layer, row), chart = place[:2], place[2:]
            size, width = int(self._charts.sizes[chart]), self._charts.widths[chart]
            design, cost = (
                Design(self._spacings[row], self._intervals[place], size, width),
                float(self._costs[place]),
            )
            # Where whole numbers make the cost jagged, its neighbours do not show how far it falls.
            dip = math.inf if plans.has_fixed_times or plans.charts.chart.plots_counts else dips[place]
            bound = (
                cost - min(dip, deepest * (cost - plans.line.least_cost_rate)) if cost < math.inf else -cost
            )
            own = (
                plans.with_intervals(*map(plans.intervals.clip, _INTERVAL_RANGES[layer - 1]))
                if layer
                else plans
            )
            starts.append(Start(own.nearest(design), bound, own))
        return starts


def _minima(costs: Floats) -> Iterator[tuple[tuple[int, ...], float]]:
    """The best local minima by (spacing, size, width), each with how far the cost may dip beside it.

    Widths are too coarse to compare one by one across sizes, so each size is taken at its best width.
    """
    rows = np.flatnonzero(np.isfinite(costs).any(axis=(1, 2)))
    if not len(rows):
        return
    costs = costs[rows]
    surface = costs.min(axis=-1)
    padded = np.pad(surface, 1, mode="edge")
    is_minimum = (surface <= sliding_window_view(padded, (3, 3)).min(axis=(-2, -1))) & np.isfinite(surface)
    _, distinct = np.unique(surface[is_minimum], return_index=True)
    for row, size in np.argwhere(is_minimum)[distinct[:_STARTS_PER_RANGE]].tolist():
        width = int(costs[row, size].argmin())
        beside = (
            padded[row : row + 3, size + 1],
            padded[row + 1, size : size + 3],
            costs[row, size, max(width - 1, 0) : width + 2],
        )
        # A parabola dips by an eighth of the larger rise beside its lowest grid point; a kink by more.
        yield (int(rows[row]), size, width), sum(near.max() - costs[row, size, width] for near in beside) / 2


def _chart_grid(charts: AllowedCharts, has_fixed_times: bool) -> NearbyCharts:
    """A row for each sample size, and a column for each width."""
    ratio, shares = _COUNT_SIZE_RATIO if charts.chart.plots_counts else _SIZE_RATIO, _WIDTH_SHARES
    if has_fixed_times:
        ratio, shares = _FINE_SIZE_RATIO, _FINE_WIDTH_SHARES
    smallest, largest = charts.sizes[[0, -1]]
    wanted = np.geomspace(smallest, largest, math.ceil(math.log(largest / smallest) / math.log(ratio)) + 1)
    sizes = charts.sizes[np.unique(charts.places(np.round(wanted)))][:, None]
    low = charts.nearest(sizes, 0.0).widths
    high = np.maximum(charts.shifted_width(sizes), low) + 1
    widths = low + (charts.nearest(sizes, high).widths - low) * shares
    # Where a signal does not pay, the best chart is the smallest, and blind.
    widths[0, -1] = high[0, 0] + _TO_BLINDNESS
    return charts.nearest(sizes, widths)


def _spread_spacings(plans: AllowedPlans) -> Floats:
    """Over the whole range, and closer where a lifetime has narrow features. One of width w at the clock
    reading r affects the spacings from about w to r."""
    ageing = plans.line.ageing
    knots = ageing.knots[ageing.in_control_probability(ageing.knots) > 1e-2]
    readings = np.unique(plans.clock.reading(knots))
    readings = readings[readings >= plans.spacings.low]
    widths, log_widths = np.diff(readings), np.diff(np.log(readings))
    fine = np.linspace(math.log(plans.spacings.low), math.log(plans.spacings.high), 200)
    spacings = np.exp(fine[1:, None])
    affects = (spacings > widths) & (spacings < 2 * readings[1:])
    gaps = np.where(affects, np.clip(log_widths * 1.2, 1e-3, _LOG_GAP), np.inf).min(axis=1, initial=np.inf)
    smooth = spacings[:, 0] < _SMOOTH_SHARE * plans.clock.reading(ageing.typical_life)
    rows = np.append(0, np.cumsum(np.abs(np.diff(fine)) / np.minimum(gaps, _LOG_GAP * (1 + smooth))))
    count = min(math.ceil(rows[-1]) + 1, _MOST_SPACINGS)
    return np.exp(np.interp(np.linspace(0, rows[-1], count), rows, fine))


def _aimed_spacings(plans: AllowedPlans, best_unsampled_ages: list[float]) -> tuple[Floats, Floats]:
    """Numbers of intervals, and the spacings at which they end on a bound or at a good age for
    maintenance."""
    if plans.is_empty:
        return np.empty(0), np.empty(0)
    search = plans.line.scenario.search
    given = (search.maintenance_time.min or search.maintenance_time.step, search.maintenance_time.max)
    bounds = [end for end, is_given in zip((plans.ends.low, plans.ends.high), given, strict=True) if is_given]
    counts = np.append(_FEW_INTERVALS, _MANY_INTERVALS if bounds else [])
    if search.requires_maintenance:
        counts = np.append(counts, plans.intervals.high)
    counts = np.unique(np.clip(counts, plans.intervals.low, plans.intervals.high))
    ends = np.append(plans.clock.reading(best_unsampled_ages), bounds)
    return counts, np.clip(ends[:, None] / counts, *plans.spacing_bounds(counts)).ravel()
