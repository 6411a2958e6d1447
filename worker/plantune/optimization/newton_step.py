"""One step of sequential quadratic programming (Nocedal and Wright, Numerical Optimization, chapter 18).

With g the cost's slopes and W the curvatures of the Lagrangian, the step p solves

    minimise g·p + p·W·p / 2    subject to    slack + its slopes · p ≥ 0,    low ≤ p ≤ high.

Where W is the identity this is a least-distance problem, which non-negative least squares solves (Lawson and
Hanson, Solving Least Squares Problems, chapter 23).
"""

import functools
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dsyev

from plantune.arrays import Floats

# Where no step within the box mends the broken constraints, one that mends such a share of them will do.
_SHARES_MENDED = (1, 1 / 2, 1 / 4, 1 / 16, 1 / 64, 1 / 256)
# Curvatures are raised to this, and until an unconstrained step is no longer than this: beyond either,
# rounding would decide the step.
_FLATTEST, _LONGEST = 1e-9, 1e4
# The curvature that is added across an active constraint, as a multiple of the greatest there is.
_STIFFNESS = 10
# A smaller residual of the least squares means that the constraints contradict each other.
_NO_RESIDUAL = 1e-11
# Over a move this short, a constraint is as good as straight.
_STRAIGHT = 3e-6
_TINY = np.finfo(float).tiny


class Quadratics(NamedTuple):
    """The cost and then each constraint's slack, around one point. A step needs the cost's slopes and
    curvatures in a unit that makes it about 1."""

    values: Floats
    slopes: Floats
    curvatures: Floats


class Step(NamedTuple):
    move: Floats
    multipliers: Floats
    """Of each constraint, then of each lower and each upper side of the box."""
    rows: Floats
    floors: Floats
    """The step keeps to rows · p ≥ floors, in the order of the multipliers."""

    @property
    def length(self) -> float:
        return float(max(map(abs, self.move.tolist())))


def tangent_step(model: Quadratics, low: Floats, high: Floats, multipliers: Floats) -> Step | None:
    """The step that takes the constraints to be straight. None if no step brings them noticeably nearer.

    `multipliers` are the last step's.
    """
    slacks = model.values[1:]
    rows = np.concatenate([model.slopes[1:], _box_sides(low.size)])
    for share in _SHARES_MENDED:
        floors = np.concatenate([-np.maximum(slacks, share * slacks), low, -high])
        if step := _solve(model, rows, floors, multipliers):
            return step
    return None


def bent_step(model: Quadratics, step: Step) -> Step:
    """Again, allowing for how the constraints bend: a step along a tangent would leave them."""
    count, size = model.values.size - 1, step.move.size
    if any(step.multipliers[:count].tolist()) and step.length > _STRAIGHT:
        floors = step.floors.copy()
        floors[:count] -= model.curvatures[1:] @ step.move @ step.move / 2
        step = _solve(model, step.rows, floors, step.multipliers) or step
    # A side of the box that holds the step is met exactly.
    holds, sides = step.multipliers[count:] > 0, step.floors[count:]
    move = np.where(holds[:size], sides[:size], np.where(holds[size:], -sides[size:], step.move))
    return step._replace(move=move)


@functools.cache
def _box_sides(size: int) -> Floats:
    return np.concatenate([np.eye(size), -np.eye(size)])


def _solve(model: Quadratics, rows: Floats, floors: Floats, multipliers: Floats) -> Step | None:
    """The quadratic programme with the constraints rows · p ≥ floors."""
    from scipy.optimize import nnls

    basis, free_move = _convexify(model, rows, floors, multipliers)
    shortfalls = floors - rows.dot(free_move)
    if max(shortfalls.tolist()) <= 0:
        return Step(free_move, np.zeros(floors.size), rows, floors)
    system = np.concatenate([rows.dot(basis).T, shortfalls[None]])
    lengths = np.hypot.reduce(system) + _TINY
    target = np.zeros(len(system))
    target[-1] = 1
    try:
        weights, residual = nnls(system / lengths, target)
    except RuntimeError:
        return None
    if residual**2 < _NO_RESIDUAL:
        return None
    multipliers = weights / lengths / residual**2
    return Step(free_move + basis.dot(system[:-1].dot(multipliers)), multipliers, rows, floors)


def _convexify(model: Quadratics, rows: Floats, floors: Floats, multipliers: Floats) -> tuple[Floats, Floats]:
    """A basis in which a convex stand-in for W is the identity, and the step that ignores constraints."""
    count, slopes = model.values.size - 1, model.slopes[0]
    curvatures = model.curvatures[0] - model.curvatures[1:].T @ multipliers[:count]
    # On a matrix this small, NumPy's wrapper of LAPACK takes longer than the work.
    sizes, axes, _ = dsyev(curvatures)
    if sizes[0] < _FLATTEST:
        held = (multipliers > 0) & ((floors == 0) | (np.arange(floors.size) < count))
        if (active := rows[held]).size:
            # A penalty for leaving the active constraints does not change a step that stays on them.
            squares = (active * active).sum(axis=1) + _FLATTEST
            pull = active.T * (_STIFFNESS * max(-sizes[0], sizes[-1]) / squares)
            slopes = slopes - pull.dot(floors[held])
            sizes, axes, _ = dsyev(curvatures + pull.dot(active))
    along = slopes.dot(axes)
    sizes = np.maximum(np.abs(sizes), np.abs(along) / _LONGEST + _FLATTEST)
    return axes / np.sqrt(sizes), axes.dot(-along / sizes)
