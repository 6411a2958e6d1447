"""Where to start a search: at the local minima of the cost on a coarse grid.

A long, level valley often holds two minima, such as small frequent samples and large rare ones, and a coarse
grid cannot tell which is lower. So designs that are nearly as cheap as the best, and far from it, start too.
"""

import numpy as np

from plantune.arrays import Bools, Floats, Ints
from plantune.optimization.decisions import Design, DesignProblem

_MAX_MINIMA, _MAX_FAR_STARTS = 5, 2
# A local minimum is left alone if it costs this much more than the lowest, relatively.
_MARGIN = 0.3
# A valley is level where it is within this of the lowest cost; places are near within this many grid steps.
_LEVEL, _NEAR = 0.02, 1


def starting_designs(problem: DesignProblem) -> list[Design]:
    """Designs of the grid that meet the constraints, the best first."""
    rows = problem.assess(problem.grid)
    heights = np.where((rows[1:] >= 0).all(axis=0), rows[0], np.inf)
    if not np.isfinite(lowest := heights.min()):
        return []
    is_minimum = heights == _lowest_around(heights)
    chosen = _distinct(heights, is_minimum & (heights <= lowest + _MARGIN * abs(lowest)))[:_MAX_MINIMA]
    level = _distinct(heights, heights <= lowest + _LEVEL * abs(lowest))
    for _ in range(_MAX_FAR_STARTS):
        places, known = (np.array(np.unravel_index(part, heights.shape)) for part in (level, chosen))
        distances = np.abs(places[:, :, None] - known[:, None, :]).max(axis=0).min(axis=1)
        if distances.max() <= _NEAR:
            break
        chosen = np.append(chosen, level[distances.argmax()])
    columns = [
        np.broadcast_to(axis, heights.shape).flat[chosen].tolist() for axis in (rows[0], *problem.grid)
    ]
    return [Design(cost, tuple(values)) for cost, *values in zip(*columns, strict=True)]


def _distinct(heights: Floats, wanted: Bools) -> Ints:
    """The flat indices of the wanted places, lowest first. Equal heights are one flat valley, or one design
    that the bounds have repeated, and count once."""
    places = np.flatnonzero(wanted)
    return places[np.unique(heights.flat[places], return_index=True)[1]]


def _lowest_around(heights: Floats) -> Floats:
    lowest = heights.copy()
    for axis in range(heights.ndim):
        view = lowest.swapaxes(0, axis)
        pairs = np.minimum(view[1:], view[:-1])
        view[1:] = pairs
        view[:-1] = np.minimum(view[:-1], pairs)
    return lowest
