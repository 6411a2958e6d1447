"""The best age at which to maintain a line that is not sampled.

One pass values every age of a grid as fine as the line's own knots. Each dip is then narrowed down.
"""

import math

import numpy as np

from plantune.arrays import Floats, Ints
from plantune.models.inspection_cycle.cost.accuracy import FINE
from plantune.models.inspection_cycle.cost.renewal_reward import NO_CHART, Line
from plantune.models.inspection_cycle.plan import SHORTEST_TIME
from plantune.models.inspection_cycle.schedule import ListedTimes
from plantune.models.inspection_cycle.search.allowed_plans import SHORTEST_SHARE
from plantune.models.inspection_cycle.search.spans import Span
from plantune.schema.base import LARGEST_NUMBER

_DIPS = 3
_ROUNDING = 1e-10
# With this many ages across a dip, a cubic places its bottom to about 1e-8.
_ZOOM = np.linspace(0, 1, 129)[1:-1, None]


def searched_ages(line: Line, allowed: Span) -> Span:
    """The allowed ages, with the line's own time scale in place of a missing bound."""
    low = allowed.low or min(line.ageing.typical_life, allowed.high) * SHORTEST_SHARE
    high = allowed.high if math.isfinite(allowed.high) else max(line.ageing.last_running, low)
    representable = Span(SHORTEST_TIME, LARGEST_NUMBER)
    return Span(representable.clip(low), representable.clip(high), allowed.step)


def best_ages(line: Line, allowed: Span) -> list[float]:
    """The ages at which the cost rate is locally least, the best first."""
    span = searched_ages(line, allowed)
    knots = line.ageing.knots
    ages = np.concatenate([knots, np.sqrt(knots[1:]) * np.sqrt(knots[:-1]), span[:2]])
    ages = np.unique(np.minimum(np.maximum(ages, span.low), span.high))
    costs = _cost_rates(line, ages)
    dips = _dips(costs, 2 * _DIPS if span.step else _DIPS)
    below, above = ages[np.maximum(dips - 1, 0)], ages[np.minimum(dips + 1, len(ages) - 1)]
    zoomed = np.vstack([below, below * (above / below) ** _ZOOM, above])
    ages = np.unique(zoomed)
    costs = _cost_rates(line, ages)[ages.searchsorted(zoomed)]
    bottoms = [_bottom(zoomed[:, dip], costs[:, dip]) for dip in np.argsort(costs.min(axis=0), kind="stable")]
    if span.step is None:
        return bottoms
    ages = np.unique([span.clip(near(age)) for age in bottoms for near in (span.step_below, span.step_above)])
    return [float(age) for age in ages[np.argsort(_cost_rates(line, ages), kind="stable")][:_DIPS]]


def _cost_rates(line: Line, ages: Floats) -> Floats:
    # The mean repair is found from the ages passed on the way, so those must be close enough together.
    knots = line.ageing.knots
    passed = np.union1d(knots[knots < ages[-1]], ages) if line.repairs.vary else ages
    runs = np.arange(len(passed) + 1.0)
    stops = runs[np.searchsorted(passed, ages) + 1]
    return line.cost_rate(line.tally(ListedTimes(passed), NO_CHART, runs, stops, FINE)).ravel()


def _dips(costs: Floats, most: int) -> Ints:
    """The local minima that could prove lowest between grid points."""
    padded = np.concatenate([costs[:1], costs, costs[-1:]])
    before, after = padded[:-2], padded[2:]
    is_dip = (costs <= before) & (costs <= after)
    # Past the last failure the cost is flat, and its rounding makes dips.
    is_dip &= np.maximum(before, after) - costs > _ROUNDING * np.abs(costs)
    is_dip[costs.argmin()] = True
    dips = np.flatnonzero(is_dip)
    hopes = (costs - (np.maximum(before, after) - costs) / 2)[dips]
    return dips[np.argsort(hopes, kind="stable")[:most]]


def _bottom(ages: Floats, costs: Floats) -> float:
    """The lowest point of a cubic through the least cost and its neighbours. Ages rise by one ratio."""
    dip = int(costs.argmin())
    if not 1 < dip < len(ages) - 2:
        return float(ages[dip])
    far_before, before, _, after, far_after = (costs[dip - 2 : dip + 3] - costs[dip]).tolist()
    if min(before, after) <= 0:
        return float(ages[dip])
    bend, twist = before + after, (far_after - far_before) / 2 - (after - before)
    move = -((after - before) / 2 - twist / 6) / bend
    move -= twist * move**2 / (2 * bend)
    return float(ages[dip] * (ages[dip + 1] / ages[dip]) ** min(max(move, -1), 1))
