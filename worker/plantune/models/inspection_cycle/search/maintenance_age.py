"""The best age at which to maintain a line that is not sampled.

One pass values every age of a grid as fine as the line's own knots. Finer grids then narrow down each
local minimum that could be the lowest.
"""

import math

import numpy as np

from plantune.arrays import Floats, Ints
from plantune.models.inspection_cycle.cost.accuracy import FINE
from plantune.models.inspection_cycle.cost.renewal_reward import NO_CHART, Line
from plantune.models.inspection_cycle.schedule import ListedTimes
from plantune.models.inspection_cycle.search.allowed_plans import PLANNABLE_TIMES, SHORTEST_SHARE
from plantune.optimization.decisions import Decision

_DIPS = 3
_ROUNDING = 1e-10
# Each zoom narrows a dip 50 times, so these place its bottom as well as rounding allows.
_ZOOMS, _ZOOM = 4, np.linspace(0, 1, 101)[1:-1, None]


def searched_ages(line: Line, allowed: Decision) -> Decision:
    """The allowed ages, with the line's own time scale in place of a missing bound."""
    low = allowed.low or min(line.ageing.typical_life, allowed.high) * SHORTEST_SHARE
    high = allowed.high if math.isfinite(allowed.high) else max(line.ageing.last_running, low)
    return allowed._replace(low=PLANNABLE_TIMES.clip(low), high=PLANNABLE_TIMES.clip(high))


def best_ages(line: Line, allowed: Decision) -> list[float]:
    """The ages at which the cost rate is locally least, the best first."""
    span = searched_ages(line, allowed)
    knots = line.ageing.knots
    ages = np.concatenate([knots, np.sqrt(knots[1:]) * np.sqrt(knots[:-1]), [span.low, span.high]])
    ages = np.unique(np.minimum(np.maximum(ages, span.low), span.high))
    costs = _cost_rates(line, ages)
    dips = _dips(costs, 2 * _DIPS if span.step else _DIPS)
    grid, least = ages[:, None].repeat(len(dips), axis=1), np.empty(0)
    for _ in range(_ZOOMS):
        below, above = (grid[np.clip(dips + side, 0, len(grid) - 1), range(len(dips))] for side in (-1, 1))
        grid = np.vstack([below, below * (above / below) ** _ZOOM, above])
        ages = np.unique(grid)
        costs = _cost_rates(line, ages)[ages.searchsorted(grid)]
        dips, least = costs.argmin(axis=0), costs.min(axis=0)
    bottoms: list[float] = grid[dips, range(len(dips))][np.argsort(least, kind="stable")].tolist()
    if span.step is None:
        return bottoms
    ages = np.unique([span.clip(near) for age in bottoms for near in span.beside(age)])
    return [float(age) for age in ages[np.argsort(_cost_rates(line, ages), kind="stable")][:_DIPS]]


def _cost_rates(line: Line, ages: Floats) -> Floats:
    # The mean repair is found from the ages passed on the way, so those must be close enough together.
    knots = line.ageing.knots
    passed = np.union1d(knots[knots < ages[-1]], ages) if line.repairs.vary else ages
    runs = np.arange(len(passed) + 1.0)
    stops = runs[np.searchsorted(passed, ages) + 1]
    return line.cost_rate(line.cycle_means(ListedTimes(passed), NO_CHART, runs, stops, FINE)).ravel()


def _dips(costs: Floats, most: int) -> Ints:
    """The local minima that could prove lowest between grid points."""
    padded = np.concatenate([costs[:1], costs, costs[-1:]])
    before, after = padded[:-2], padded[2:]
    is_dip = (costs <= before) & (costs <= after)
    # ShiftHistory the last failure the cost is flat, and its rounding makes dips.
    is_dip &= np.maximum(before, after) - costs > _ROUNDING * np.abs(costs)
    is_dip[costs.argmin()] = True
    dips = np.flatnonzero(is_dip)
    lower_bounds = (costs - (np.maximum(before, after) - costs) / 2)[dips]
    return dips[np.argsort(lower_bounds, kind="stable")[:most]]
