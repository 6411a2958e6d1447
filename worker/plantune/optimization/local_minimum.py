"""From one design to the nearest constrained minimum, with steps ignored.

SciPy's SLSQP works on log(value + offset), so that units do not matter. A design and the neighbours that give
its slopes are priced in one call, which costs little more than pricing it alone.

SLSQP's own last point is never used: the answer is the cheapest design that was priced and met every
constraint. Where SLSQP reports a failure, it starts afresh from where it stopped.
"""

import contextlib
from collections.abc import Sequence

import numpy as np

from plantune.arrays import Floats
from plantune.optimization.decisions import Decision, Design, DesignProblem

# For finite differences of the second order: the error of a slope is then about 1e-9.
_DIFFERENCE = 3e-5
# SLSQP ends within rounding of a constraint, on either side, so it aims this far inside, relatively.
_MARGIN = 1e-10
_TOLERANCE = 1e-11
# On the search's scale, a design this near a bound is on it, and a range this narrow is a point.
_ON_BOUND, _NARROWEST = 1e-10, 1e-8
# The least curvature that is assumed, as a share of the greatest, and that in turn as a share of the cost.
_FLATTEST = 1e-6
# SLSQP is stopped when a step is shorter than this.
_LEAST_MOVE = 1e-8
# On the search's scale, a point this near a minimum is taken to lie in its basin. That saves a third of all
# steps, and cost one random plant in 450 a gain of 7e-5.
_SAME_BASIN = 0.3
# Where SLSQP ends this far outside a constraint, relatively, no design within the bounds meets it.
_PLAIN_BREACH = 1e-3
_MAX_STEPS, _MAX_ATTEMPTS = 60, 2
# The statuses of SciPy's result that are no failure.
_CONVERGED, _STOPPED = 0, 99


class _KnownMinimumError(Exception):
    pass


def descend(
    problem: DesignProblem,
    decisions: Sequence[Decision],
    start: Sequence[float],
    known: Sequence[Design] = (),
) -> Design | None:
    """The cheapest design found within the bounds of `decisions` that meets the constraints, if any does.

    A descent that comes near a `known` minimum, and is no cheaper, ends there."""
    surface = _Surface(problem, decisions, start, known)
    point = surface.start
    with contextlib.suppress(TimeoutError, _KnownMinimumError):
        surface.probe(point)
        for _ in range(_MAX_ATTEMPTS if point.size else 0):
            point, has_converged = _slsqp(surface, point)
            breach = -surface.probe(point)[0][1:].min(initial=0)
            if 0 < breach < _PLAIN_BREACH:
                # The last step onto a constraint gains too little for SLSQP to take, unless cost is ignored.
                surface.probe(_slsqp(surface, point, cost_weight=0)[0])
            if has_converged or breach >= _PLAIN_BREACH:
                break
    return surface.best


def _slsqp(surface: "_Surface", start: Floats, cost_weight: float = 1) -> tuple[Floats, bool]:
    """Where SLSQP stops, and whether it converged. It takes all curvatures to be 1 at first, so the cost
    and the decisions are scaled to make that true."""
    from scipy.optimize import minimize

    values, slopes, curvatures = surface.probe(start)
    bends = np.maximum(np.abs(curvatures[0]), np.abs(slopes[0]))
    unit = max(bends.max(), _FLATTEST * abs(values[0])) or 1.0
    scale = np.maximum(bends / unit, _FLATTEST) ** -0.5

    def at(move: Floats) -> tuple[Floats, Floats, Floats]:
        return surface.probe(start + scale * move)

    last = [np.full(start.size, np.inf)]

    def stop_if_stuck(move: Floats) -> None:
        """Where no design meets the constraints, SLSQP would spend all its steps in one place."""
        if np.abs(move - last.pop()).max() < _LEAST_MOVE:
            raise StopIteration
        last.append(move)

    slacks = {"type": "ineq", "fun": lambda x: at(x)[0][1:] - _MARGIN, "jac": lambda x: at(x)[1][1:] * scale}
    outcome = minimize(
        lambda x: (at(x)[0][0] - values[0]) * cost_weight / unit,
        np.zeros(start.size),
        method="SLSQP",
        jac=lambda x: at(x)[1][0] * scale * cost_weight / unit,
        bounds=np.transpose([surface.floor - start, surface.ceiling - start] / scale),
        constraints=[slacks] if values.size > 1 else [],
        callback=stop_if_stuck,
        options={"ftol": _TOLERANCE, "maxiter": _MAX_STEPS},
    )
    return np.clip(
        start + scale * np.nan_to_num(outcome.x), surface.floor, surface.ceiling
    ), outcome.status in (_CONVERGED, _STOPPED)


class _Surface:
    """The cost and the slacks over points, which hold log(value + offset) for the decisions that can move."""

    def __init__(
        self,
        problem: DesignProblem,
        decisions: Sequence[Decision],
        start: Sequence[float],
        minima: Sequence[Design],
    ) -> None:
        self.problem = problem
        self.best: Design | None = None
        """Of those probed that meet the constraints."""
        low, high, offset = np.array([(d.low, d.high, d.offset) for d in decisions], dtype=np.float64).T
        self._values = np.clip(start, low, high)
        floor, ceiling, point = np.log(np.array([low, high, self._values]) + offset)
        self._free = free = ceiling - floor > _NARROWEST
        self._low, self._high, self._offset = low[free, None], high[free, None], offset[free, None]
        self.floor, self.ceiling, self.start = floor[free], ceiling[free], point[free]
        self._difference = np.minimum(_DIFFERENCE, (self.ceiling - self.floor) / 4)
        self._middle = (self.floor + self.ceiling) / 2
        self._on_low, self._on_high = self.floor[:, None] + _ON_BOUND, self.ceiling[:, None] - _ON_BOUND
        axes = np.eye(self.start.size)
        self._neighbours = np.hstack([np.zeros((len(axes), 1)), axes, 2 * axes])
        self._minima = [(minimum, np.log(minimum.values + offset)[free]) for minimum in minima]
        self._known: dict[bytes, tuple[Floats, Floats, Floats]] = {}

    def probe(self, point: Floats) -> tuple[Floats, Floats, Floats]:
        """The cost stacked on the slacks, with their slopes and curvatures along each axis.

        Past the deadline, only the start is priced: any other point raises TimeoutError."""
        if (key := point.tobytes()) not in self._known:
            if self._known and self.problem.deadline.expired:
                raise TimeoutError
            self._known[key] = self._price_around(point)
            for minimum, place in self._minima:
                if np.abs(point - place).max(initial=0) < _SAME_BASIN and (
                    not self.best or minimum <= self.best
                ):
                    self.best = minimum
                    raise _KnownMinimumError
        return self._known[key]

    def _price_around(self, point: Floats) -> tuple[Floats, Floats, Floats]:
        # Towards the middle, so that the neighbours stay within the bounds.
        reach = np.copysign(self._difference, self._middle - point)
        points = point[:, None] + reach[:, None] * self._neighbours
        free = np.exp(points) - self._offset
        np.copyto(free, self._high, where=points > self._on_high)
        np.copyto(free, self._low, where=points < self._on_low)
        values = self._values[:, None].repeat(points.shape[1], axis=1)
        values[self._free] = free

        rows = self.problem.assess(list(values))
        cost, *slacks = rows[:, 0].tolist()
        if min(slacks, default=0) >= 0 and (self.best is None or cost < self.best.cost):
            self.best = Design(cost, tuple(values[:, 0].tolist()))
        changes = rows[:, 1:] - rows[:, :1]
        near, far = changes[:, : point.size], changes[:, point.size :]
        return rows[:, 0], (2 * near - far / 2) / reach, (far - 2 * near) / reach**2
