"""Where to start a search: the floor of each valley of the cost on a coarse grid."""

import numpy as np

from plantune.arrays import Floats
from plantune.optimization.decisions import Design, DesignProblem

_MAX_VALLEYS = 5
# A valley is left alone if its floor costs this much more than the lowest, relatively.
_MARGIN = 0.3
# A valley is level where it is within this of the lowest floor; places are near within this many grid steps.
_LEVEL, _NEAR = 0.005, 2


def valleys(problem: DesignProblem) -> list[Design]:
    """The feasible designs of the grid that no neighbour beats, diagonals included; the best first."""
    rows = problem.assess(problem.grid)
    heights = _heights(rows[0], rows[1:])
    floors = np.flatnonzero((heights == _lowest_around(heights)) & np.isfinite(heights))
    if floors.size == 0:
        return []
    # Equal heights are one flat valley, or one design that the bounds have repeated.
    distinct, first = np.unique(heights.flat[floors], return_index=True)
    chosen = floors[first[distinct <= distinct[0] + _MARGIN * abs(distinct[0])][:_MAX_VALLEYS]].tolist()
    chosen += _far_ends(heights, chosen)
    columns = [
        np.broadcast_to(axis, heights.shape).flat[chosen].tolist() for axis in (rows[0], *problem.grid)
    ]
    return [Design(cost, tuple(values)) for cost, *values in zip(*columns, strict=True)]


def _far_ends(heights: Floats, floors: list[int]) -> list[int]:
    """The lowest place on each face of the grid, if it is nearly as low as the best floor and far from all.

    A long, level valley often has a minimum at each end, and a coarse grid cannot tell which is lower.
    """
    lowest = heights.flat[floors[0]]
    level = np.flatnonzero(heights <= lowest + _LEVEL * abs(lowest))
    level = level[np.unique(heights.flat[level], return_index=True)[1]]
    if level.size == 1:
        return []
    places = np.transpose(np.unravel_index(level, heights.shape))
    known = np.transpose(np.unravel_index(floors, heights.shape))
    ends = []
    for on_face in np.hstack([places == 0, places + 1 == heights.shape]).T:
        if on_face.any() and (np.abs(known - places[first := on_face.argmax()]).max(axis=1) > _NEAR).all():
            ends.append(int(level[first]))
            known = np.vstack([known, places[first]])
    return ends


def _heights(costs: Floats, slacks: Floats) -> Floats:
    """The costs, infinite where a constraint is broken, and beside such a place as at the constraint itself.

    A constraint cuts the grid like a staircase. Left so, each stair would pass for a valley.
    """
    feasible = np.asarray((slacks >= 0).all(axis=0))
    if feasible.all():
        return costs
    heights = np.where(feasible, costs, np.inf).ravel()
    costs, slacks = costs.ravel(), slacks.reshape(len(slacks), -1)
    places = np.arange(heights.size).reshape(feasible.shape)
    insides, outsides = [], []
    for axis in range(feasible.ndim):
        met, stride = feasible.swapaxes(0, axis), places.strides[axis] // places.itemsize
        before = places.swapaxes(0, axis)[:-1][met[1:] != met[:-1]]
        is_met = feasible.flat[before]
        insides.append(before + stride * ~is_met)
        outsides.append(before + stride * is_met)
    inside, outside = np.concatenate(insides), np.concatenate(outsides)
    room, excess = slacks.take(inside, axis=1), np.minimum(slacks.take(outside, axis=1), 0)
    share = np.divide(room, room - excess, out=np.ones(room.shape), where=excess < 0).min(axis=0)
    np.minimum.at(heights, inside, costs[inside] + share * (costs[outside] - costs[inside]))
    return heights.reshape(feasible.shape)


def _lowest_around(heights: Floats) -> Floats:
    lowest = heights.copy()
    for axis in range(heights.ndim):
        view = lowest.swapaxes(0, axis)
        pairs = np.minimum(view[1:], view[:-1])
        view[1:] = pairs
        view[:-1] = np.minimum(view[:-1], pairs)
    return lowest
