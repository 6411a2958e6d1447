"""The way down from one design to the nearest constrained minimum, with steps ignored.

Newton steps are taken within a trust region, on the logarithms of the decisions, so that units do not matter.
A design and the neighbours that give its slopes and curvatures are priced in one call, which costs little
more than pricing it alone. A step is kept if it lowers the augmented Lagrangian, which lets the descent
follow a curved constraint in long steps.
"""

import functools
import itertools
import math
import operator
from collections.abc import Sequence

import numpy as np

from plantune.arrays import Floats
from plantune.optimization.decisions import Decision, Design, DesignProblem
from plantune.optimization.newton_step import Quadratics, Step, bent_step, tangent_step

# For finite differences: the error of a slope is then 1e-8, and rounding does no more to a curvature.
_DIFFERENCE = 1e-4
# Steps end within rounding of a constraint, on either side. They aim this far inside, relatively.
_MARGIN = 1e-10
# The descent ends when a step promises less than this share of the cost.
_TOLERANCE = 1e-10
# A design this near a bound, on the search's scale, is on it; a range this narrow is a point.
_ON_BOUND, _NARROWEST = 1e-12, 1e-8
_FIRST_RADIUS, _WIDEST_RADIUS, _LEAST_RADIUS = 1.0, 2.0, 1e-9
# A full Newton step gains half of what its slope promises. The region shrinks or grows beyond these shares.
_POOR_GAIN, _GOOD_GAIN = 0.1, 0.3
# A descent takes three to six steps; this only ends one on a surface that is flat to rounding.
_MAX_STEPS = 60
# A step this short foretells the floor to within this many times its own effect on the cost, and this share.
_SHORT_STEP, _DOUBT, _LEAST_DOUBT = 0.1, 2, 1e-5


def descend(
    problem: DesignProblem, decisions: Sequence[Decision], start: Sequence[float], rival: float = math.inf
) -> Design | None:
    """The cheapest design found within the bounds of `decisions` that meets the constraints, if any does.

    The descent is given up once it is plain that its floor costs more than `rival`.
    """
    surface = _Surface(problem, decisions, start)
    point, radius, count = surface.start, _FIRST_RADIUS, len(problem.constraints)
    here = surface.probe(point)
    multipliers = np.zeros(count + 2 * point.size)
    for _ in range(_MAX_STEPS if point.size else 0):
        cost, *slacks = here.values.tolist()
        unit = max(abs(cost), *map(abs, here.slopes[0].tolist())) or 1.0
        model = _in_unit(here, unit)
        low, high = np.maximum(surface.floor - point, -radius), np.minimum(surface.ceiling - point, radius)
        step = tangent_step(model, low, high, multipliers)
        if step is None:
            break
        change, *slack_changes = model.slopes.dot(step.move).tolist()
        if -change < _TOLERANCE and min(slacks, default=0) >= -_MARGIN:
            break
        if _is_beaten(step, radius, cost / unit, change, rival / unit):
            break
        step = bent_step(model, step)
        multipliers, prices = step.multipliers, step.multipliers[:count].tolist()
        moved = np.minimum(np.maximum(point + step.move, surface.floor), surface.ceiling)
        there = surface.probe(moved)
        new_cost, *new_slacks = there.values.tolist()
        penalty, pulls = _penalty(slacks, prices)
        gain = (cost - new_cost) / unit + penalty - _penalty(new_slacks, prices)[0]
        promise = sum(map(operator.mul, pulls, slack_changes)) - change
        # A last, tiny step onto a constraint gains too little to be judged.
        is_tiny = max(promise, -gain) < _TOLERANCE
        if gain > 0 or is_tiny:
            point, here = moved, there
        if gain > _GOOD_GAIN * abs(promise) or is_tiny:
            radius = min(max(radius, 2 * step.length), _WIDEST_RADIUS)
        elif gain <= _POOR_GAIN * abs(promise) and (radius := step.length / 3) < _LEAST_RADIUS:
            break
    return surface.best


def _is_beaten(step: Step, radius: float, cost: float, change: float, rival: float) -> bool:
    """Whether a short, unhindered step shows the floor to be above `rival`, with room for its error."""
    is_short = step.length <= min(_SHORT_STEP, radius / 2)
    return is_short and cost + change - _DOUBT * abs(change) > rival + _LEAST_DOUBT


def _penalty(slacks: list[float], multipliers: list[float]) -> tuple[float, list[float]]:
    """What the augmented Lagrangian adds to the cost, and how fast that falls with each slack."""
    penalty, pulls = 0.0, []
    for slack, multiplier in zip(slacks, multipliers, strict=True):
        stiffness = 1 + multiplier
        pulls.append(pull := max(multiplier - stiffness * slack, 0))
        penalty += (pull - multiplier) / stiffness * (pull + multiplier) / 2
    return penalty, pulls


def _in_unit(model: Quadratics, unit: float) -> Quadratics:
    slopes, curvatures = model.slopes.copy(), model.curvatures.copy()
    slopes[0] /= unit
    curvatures[0] /= unit
    return Quadratics(model.values, slopes, curvatures)


class _Surface:
    """A point holds log(value + offset) for the decisions that are free to move."""

    def __init__(self, problem: DesignProblem, decisions: Sequence[Decision], start: Sequence[float]) -> None:
        self._problem = problem
        self.best: Design | None = None
        """Of those probed that meet the constraints."""
        low, high, offset = np.array([(d.low, d.high, d.offset) for d in decisions], dtype=np.float64).T
        self._values = np.minimum(np.maximum(start, low), high)
        floor, ceiling, point = np.log(np.array([low, high, self._values]) + offset)
        self._free = free = ceiling - floor > _NARROWEST
        self._low, self._high, self._offset = low[free, None], high[free, None], offset[free, None]
        self.floor, self.ceiling, self.start = floor[free], ceiling[free], point[free]
        self._difference = np.minimum(_DIFFERENCE, (self.ceiling - self.floor) / 4)
        self._middle = (self.floor + self.ceiling) / 2
        self._on_low, self._on_high = self.floor[:, None] + _ON_BOUND, self.ceiling[:, None] - _ON_BOUND

    def probe(self, point: Floats) -> Quadratics:
        neighbours, slope_weights, curvature_weights = _stencil(point.size)
        # Towards the middle, so that the neighbours stay within the bounds.
        reach = np.copysign(self._difference, self._middle - point)
        points = point[:, None] + reach[:, None] * neighbours
        free = np.exp(points) - self._offset
        np.copyto(free, self._high, where=points > self._on_high)
        np.copyto(free, self._low, where=points < self._on_low)
        values = self._values[:, None].repeat(points.shape[1], axis=1)
        values[self._free] = free

        rows = self._problem.assess(list(values))
        cost, *slacks = rows[:, 0].tolist()
        if min(slacks, default=0) >= 0 and (self.best is None or cost < self.best.cost):
            self.best = Design(cost, tuple(values[:, 0].tolist()))
        changes = rows - rows[:, :1]
        curvatures = changes.dot(curvature_weights).reshape(len(rows), point.size, point.size)
        rows[1:, 0] -= _MARGIN
        return Quadratics(
            rows[:, 0], changes.dot(slope_weights) / reach, curvatures / (reach * reach[:, None])
        )


@functools.cache
def _stencil(count: int) -> tuple[Floats, Floats, Floats]:
    """The origin and the points one or two unit steps on, and the weights that fit a quadratic to them."""
    pairs = itertools.combinations_with_replacement(np.eye(count + 1)[:, 1:], 2)
    points = np.array([first + second for first, second in pairs])
    products = (points[:, :, None] * points[:, None, :]).reshape(len(points), count * count)
    weights = np.linalg.pinv(np.hstack([points, products / 2])).T
    return points.T, weights[:, :count], weights[:, count:]
