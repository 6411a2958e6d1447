"""A search for a design, stated as decisions, constraints and a function that prices designs."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Self

import numpy as np

from plantune.arrays import Floats
from plantune.errors import Fault
from plantune.progress import Stopwatch
from plantune.schema import warnings as notices
from plantune.schema.base import LARGEST_NUMBER
from plantune.schema.result import Notice
from plantune.schema.search_bounds import (
    MAX_SAMPLE_SIZE,
    ROUNDING,
    Bounds,
    IntervalBounds,
    SampleSizeBounds,
    multiples_within,
)

# Two times this close, relatively, are the same time, as people and inverse functions round them.
SAME_TIME = 1e-9
# A value this near a stated bound sits on it. A jagged cost that falls towards a default bound has its
# last minimum within the second share of it.
_ON_BOUND, _NEAR_DEFAULT = 1e-5, 1e-4
# A constraint binds when the plan is within this of it, relatively.
BINDING = 1e-6
# When one bound is stated beyond the other's default, the default gives way by this factor.
_ROOM = 100


def step_faults(bounds: IntervalBounds) -> Iterator[Fault]:
    if bounds.step and Decision.as_stated("", bounds).is_empty:
        span = f"from {bounds.min or 0:g} to {bounds.max:g}"
        yield Fault("/step", f"must have a multiple {span}, got {bounds.step:g}")


def tidy(value: float) -> float:
    """Without the rounding error of a product or an inverse: 0.3, not 0.30000000000000004."""
    return float(f"{value:.14g}")


def _multiple(count: int, step: float) -> float:
    """Rounding must not carry a vast one past what a plan may hold."""
    return min(tidy(count * step), LARGEST_NUMBER)


class Decision(NamedTuple):
    """One number to choose, named as in `search`. It is searched on the scale of log(value + offset)."""

    name: str
    low: float
    high: float
    step: float | None = None
    offset: float = 0
    natural: tuple[float, float] = (0, math.inf)
    """The ends beyond which the decision has no meaning, so that sitting on one needs no warning."""
    possible: tuple[float, float] = (0, math.inf)
    """The ends beyond which a design cannot be priced."""
    stated: tuple[bool, bool] = (True, True)
    """Whether the user gave each bound."""

    @classmethod
    def sample_size(cls, bounds: SampleSizeBounds) -> Self:
        natural, possible = (bounds.step, math.inf), (1, MAX_SAMPLE_SIZE)
        stated = True, bounds.max is not None
        return cls("sample_size", bounds.smallest, bounds.largest, bounds.step, 0, natural, possible, stated)

    @classmethod
    def within(
        cls,
        name: str,
        bounds: Bounds,
        default: tuple[float, float],
        current: float | None = None,
        offset: float = 0,
        possible: tuple[float, float] = (0, math.inf),
        natural: tuple[float, float] = (0, math.inf),
    ) -> Self:
        """Stated bounds hold. The default ones make room for them, for a step and for the current plan,
        within the range that is `possible`."""
        step = bounds.step if isinstance(bounds, IntervalBounds) else None
        known = [*default] if current is None else [*default, current]
        low = bounds.min or min(*known, (bounds.max or math.inf) / _ROOM)
        high = bounds.max or max(
            *known, low * _ROOM if low >= default[1] else low, max(low, possible[0]) + (step or 0)
        )
        decision = cls(name, low, high, step, offset, natural, possible, (bool(bounds.min), bool(bounds.max)))
        narrowed = decision.between(*possible)
        assert narrowed is not None, "the scenario's validation leaves a value"
        return narrowed

    @property
    def _fewest_steps(self) -> int:
        """Only a decision with an offset can be 0."""
        return 0 if self.offset else 1

    def between(self, low: float, high: float) -> Self | None:
        """Narrowed to a range, if that leaves any value."""
        low, high = max(low, self.low), min(high, self.high)
        if self.step:
            first, last = multiples_within(low, high, self.step, self._fewest_steps)
            if first > last:
                return None
            low, high = _multiple(first, self.step), _multiple(last, self.step)
        return self._replace(low=low, high=high) if low <= high else None

    def beside(self, value: float) -> tuple[float, float]:
        """The allowed values next below and above one within the bounds; both the same if it is allowed."""
        if not self.step or self.step < ROUNDING * value:
            return value, value
        above, below = multiples_within(value, value, self.step, self._fewest_steps)
        return _multiple(min(below, above), self.step), _multiple(above, self.step)

    def nearest(self, values: Floats | float) -> Floats:
        """The nearest allowed values."""
        allowed = np.round(np.asarray(values) / self.step) * self.step if self.step else values
        return np.asarray(np.minimum(np.maximum(allowed, self.low), self.high), dtype=np.float64)

    def spread(self, ratio: float, most: int) -> Floats:
        """Allowed values from end to end, each about `ratio` times the last, but no more than `most`."""
        low, high = math.log(self.low + self.offset), math.log(self.high + self.offset)
        count = min(most, math.ceil((high - low) / math.log(ratio)) + 1)
        values = self.nearest(np.exp(low + (high - low) / max(count - 1, 1) * np.arange(count)) - self.offset)
        return np.unique(values) if self.step else values

    @classmethod
    def as_stated(cls, name: str, bounds: Bounds) -> Self:
        """The user's bounds alone, drawn in to any step."""
        step, stated = getattr(bounds, "step", None), (bool(bounds.min), bool(bounds.max))
        return cls(name, bounds.min or 0.0, bounds.max or math.inf, step, stated=stated).on_steps()

    def on_steps(self) -> Self:
        return self._replace(low=self.beside(self.low)[1], high=self.beside(self.high)[0])

    @property
    def is_empty(self) -> bool:
        return self.low > self.high * (1 + SAME_TIME)

    @property
    def is_fixed(self) -> bool:
        return self.low >= self.high * (1 - SAME_TIME)

    def clip(self, value: float) -> float:
        return min(max(value, self.low), self.high)

    def snap(self, value: float) -> float:
        """A value that is a bound or a multiple of the step but for rounding, as exactly that."""
        exact = (self.low, self.high, *self.beside(value))
        return next((other for other in exact if math.isclose(other, value, rel_tol=SAME_TIME)), value)

    def holds(self, value: float) -> bool:
        value = self.snap(value)
        return self.low <= value <= self.high and value in self.beside(value)

    def bound_notices(self, value: float, gains_beyond: Callable[[bool], bool]) -> Iterator[Notice]:
        """A stated bound is named whenever the value sits on it, and a default one only if passing it gains.
        `gains_beyond` is told whether it is the upper one."""
        for side, bound in enumerate((self.low, self.high)):
            is_movable = self.low < self.high and bound != self.natural[side]
            is_on = math.isclose(value, bound, rel_tol=_ON_BOUND if self.stated[side] else _NEAR_DEFAULT)
            if is_movable and is_on and (self.stated[side] or gains_beyond(bool(side))):
                yield notices.at_search_bound(self.name, "max" if side else "min", bound)


class Constraint(NamedTuple):
    """A floor or a ceiling on a positive measure of a design, named as in `search`."""

    name: str
    limit: float
    is_floor: bool = False
    default_rule: str | None = None
    """Where the measure is not the field's own but a default's, that default in words."""

    def slack(self, measure: Floats) -> Floats:
        """The logarithm of the ratio by which it is met; negative where it is broken."""
        excess = np.log(measure) - math.log(self.limit)
        return excess if self.is_floor else -excess

    def notice(self) -> Notice:
        if self.default_rule is None:
            return notices.constraint_binds(self.name, self.limit)
        return Notice(
            code="constraint_binds",
            message=f"The plan sits on the default of search.{self.name}: {self.default_rule}. "
            "Set that field to replace the default, and simulate the plan that results.",
        )


class Design(NamedTuple):
    """A value for each decision, and what that costs."""

    cost: float
    values: tuple[float, ...]


@dataclass(frozen=True)
class DesignProblem:
    decisions: Sequence[Decision]
    constraints: Sequence[Constraint]
    price: Callable[[Sequence[Floats]], tuple[Floats, dict[str, Floats]]]
    """From one array per decision, which broadcast: the costs, and each constraint's measure by its name."""
    grid: Sequence[Floats]
    """Allowed designs, spread so that every valley of the cost holds one. One array per decision."""
    deadline: Stopwatch = field(default_factory=Stopwatch)
    """Once it has expired, a descent stops where it is."""

    def assess(self, values: Sequence[Floats]) -> Floats:
        """The designs' costs, stacked on their slacks in each constraint."""
        cost, measures = self.price(values)
        rows = np.empty((1 + len(self.constraints), *np.shape(cost)))
        rows[0] = cost
        for row, constraint in enumerate(self.constraints, 1):
            rows[row] = constraint.slack(measures[constraint.name])
        return rows

    def admit(self, values: Sequence[float]) -> Design | None:
        """These values as a design, if they keep to every bound, step and constraint."""
        for decision, value in zip(self.decisions, values, strict=True):
            if not decision.low <= value <= decision.high or len(set(decision.beside(value))) > 1:
                return None
        cost, *slacks = self.assess(list(np.array(values, dtype=np.float64)))
        return Design(float(cost), tuple(values)) if min(slacks, default=0) >= 0 else None

    def cheapest(self, values: Sequence[Floats]) -> Design:
        """Of these designs. Its cost is infinite if none meets the constraints."""
        rows = self.assess(values)
        costs = np.where((rows[1:] >= 0).all(axis=0), rows[0], np.inf)
        best = costs.argmin()
        chosen = (float(np.broadcast_to(axis, costs.shape).flat[best]) for axis in values)
        return Design(float(costs.flat[best]), tuple(chosen))
