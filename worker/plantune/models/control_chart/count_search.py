"""The cheapest design of a chart of counts, by enumeration.

The limit is a whole number, so the cost has dozens of local minima in the sample size, and no descent helps.

1. For every sample size, list the limits that meet the constraints on run lengths. Where there are too many,
   list every second, fourth, … one.
2. Find each design's best interval: the best point of a grid, and then steps that halve.
3. Keep the cheapest few thousand, add the limits left out beside them, and repeat until none is left out.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np

from plantune.arrays import Bools, Floats
from plantune.charts.base import IN_CONTROL
from plantune.charts.shewhart import RAREST_FALSE_ALARM
from plantune.models.control_chart.decisions import cost_of
from plantune.models.control_chart.evaluate import outcome_from, run_lengths
from plantune.models.control_chart.scenario import ControlChartScenario
from plantune.models.fixed_interval.shift_cycle import interval_to_signal_in
from plantune.optimization.binding_limits import gains_past, what_holds
from plantune.optimization.branch_and_bound import impossible
from plantune.optimization.decisions import Design, DesignProblem
from plantune.schema.result import Notice
from plantune.schema.search_bounds import MAX_SAMPLE_SIZE, ROUNDING

# The designs listed at first, and those kept after each round.
_LISTED, _KEPT = 60_000, 3000
_INTERVAL_RATIO = 6
# These halvings find the cost to about 1e-5, which ranks the designs, and to rounding.
_ROUGH_HALVINGS, _FINE_HALVINGS = 8, 26
# Higher counts are not whole numbers in floating point.
_HIGHEST_LIMIT = 2.0**52


def count_improvements(scenario: ControlChartScenario, problem: DesignProblem) -> Iterator[Design]:
    """The best design so far, after each round. Raises UnsolvableError if there is none."""
    sizes, lowest, highest = _allowed_limits(scenario, problem)
    stride = 2 ** np.ceil(np.log2((highest - lowest) / max(_LISTED // sizes.size, 8) + 1e-9).clip(0))
    counts = (1 + np.ceil((highest - lowest) / stride)).astype(np.int64)
    # A design is a row of `sizes`, and a limit.
    rows = np.repeat(np.arange(sizes.size), counts)
    places = np.arange(rows.size) - (counts.cumsum() - counts)[rows]
    limits = np.minimum(lowest[rows] + places * stride[rows], highest[rows])
    while True:
        costs, intervals = _best_intervals(scenario, problem, sizes[rows], limits, _ROUGH_HALVINGS)
        kept = costs.argsort(kind="stable")[:_KEPT]
        rows, limits = rows[kept], limits[kept]
        yield Design(costs[kept[0]], (sizes[rows[0]], intervals[kept[0]], limits[0]))
        if stride[rows].max() == 1:
            break
        stride = np.maximum(stride / 2, 1)
        beside = np.clip(limits + stride[rows] * np.array([[-1], [0], [1]]), lowest[rows], highest[rows])
        designs = np.unique(np.tile(rows, 3) + 1j * beside.ravel())
        rows, limits = designs.real.astype(np.int64), designs.imag
    costs, intervals = _best_intervals(scenario, problem, sizes[rows], limits, _FINE_HALVINGS)
    best = costs.argmin()
    interval = problem.decisions[1].beside(intervals[best])[1]
    yield Design(costs[best], (sizes[rows[best]], interval, limits[best]))


def what_holds_counts(
    scenario: ControlChartScenario, problem: DesignProblem, design: Design
) -> Iterator[Notice]:
    """The local minima lie so far apart that the largest sample size can hold a design well short of it."""

    def search(beyond: DesignProblem, cost_to_beat: float) -> Iterator[Design]:
        return count_improvements(scenario, beyond)

    yield from what_holds(problem, design, search)
    most = problem.decisions[0].high
    if most / 2 < design.values[0] < most < MAX_SAMPLE_SIZE and gains_past(problem, design, search, 0, True):
        message = f"A better plan lies beyond search.sample_size.max = {most:g}. Move that bound if you can."
        yield Notice(code="at_search_bound", message=message)


def _allowed_limits(scenario: ControlChartScenario, problem: DesignProblem) -> tuple[Floats, Floats, Floats]:
    """The sample sizes that can meet every constraint, with the lowest and the highest limit that do."""
    size, interval, limit = problem.decisions
    sizes = np.arange(size.low, size.high + 1, size.step, dtype=np.float64)
    ceiling = np.full(sizes.size, min(limit.high if limit.stated[1] else math.inf, _HIGHEST_LIMIT))
    floor = np.full(sizes.size, min(limit.low, _HIGHEST_LIMIT))

    def lasts(samples: float) -> Callable[[Floats], Bools]:
        chart = scenario.chart
        return lambda limits: (
            chart.run_length({"sample_size": sizes, "control_limit": limits}, IN_CONTROL) >= samples
        )

    ceiling = _first(lasts(1 / RAREST_FALSE_ALARM), floor, ceiling)
    lowest = _first(lasts(scenario.search.min_arl_in_control), floor, ceiling)
    # The lowest limit and the shortest interval signal soonest.
    slacks = problem.assess([sizes, np.array(interval.low), lowest])[1:]
    allowed = np.ones(sizes.size, dtype=np.bool_)
    for index, (constraint, slack) in enumerate(zip(problem.constraints, slacks, strict=True)):
        if (most := slack[allowed].max()) < 0:
            raise impossible(constraint, list(problem.constraints[:index]), math.exp(-most))
        allowed &= slack >= 0
    sizes, lowest, ceiling = sizes[allowed], lowest[allowed], ceiling[allowed]

    def is_last(limits: Floats) -> Bools:
        return np.asarray((problem.assess([sizes, np.array(interval.low), limits + 1])[1:] < 0).any(axis=0))

    return sizes, lowest, _first(is_last, lowest, ceiling) if scenario.search.requires_chart else ceiling


def _first(holds: Callable[[Floats], Bools], low: Floats, high: Floats) -> Floats:
    """The least whole numbers from which on a condition holds, or `high`. Steps double, and then halve."""
    reach = 1.0
    while (low < high).any():
        middle = np.minimum(low + reach, (low + high) // 2)
        is_enough = holds(middle)
        low, high = np.where(is_enough, low, np.minimum(middle + 1, high)), np.where(is_enough, middle, high)
        reach *= 4
    return low


def _best_intervals(
    scenario: ControlChartScenario, problem: DesignProblem, sizes: Floats, limits: Floats, halvings: int
) -> tuple[Floats, Floats]:
    """Each design's least cost, and the interval that gives it."""
    interval, delay = problem.decisions[1], scenario.search.max_time_to_signal
    lengths = run_lengths(scenario, {"sample_size": sizes, "control_limit": limits})
    longest = np.full(sizes.size, float(interval.high))
    if delay:
        longest = interval_to_signal_in(delay, 1 / scenario.mean_time_to_shift, lengths[1], longest)
        if interval.step:
            longest = interval.nearest(np.floor(longest / interval.step * (1 + ROUNDING)) * interval.step)
    least, best = np.full(sizes.size, np.inf), longest.copy()

    def consider(intervals: Floats) -> None:
        intervals = np.maximum(np.minimum(intervals, longest), interval.low)
        costs = cost_of(scenario, outcome_from(scenario, sizes, intervals, *lengths))
        np.copyto(best, intervals, where=costs < least)
        np.minimum(least, costs, out=least)

    grid = interval._replace(step=None).spread(_INTERVAL_RATIO, most=30)
    for point in [interval.high, *grid]:
        consider(np.asarray(point))
    ratio = grid[-1] / grid[-2] if grid.size > 1 else 1.0
    for _ in range(halvings if ratio > 1 else 0):
        ratio, middle = math.sqrt(ratio), best.copy()
        consider(middle / ratio)
        consider(middle * ratio)
    if interval.step:
        steps = best / interval.step
        least[:] = np.inf
        consider(np.floor(steps) * interval.step)
        consider(np.ceil(steps) * interval.step)
    return least, best
