"""The values that one decision may take."""

import math
from typing import NamedTuple

from plantune.schema.search_bounds import IntervalBounds

# Two times this close, relatively, are the same time: it forgives the rounding in 3 × 0.1.
SLACK = 1e-9


class Span(NamedTuple):
    """From `low` to `high`, in whole multiples of `step` if there is one."""

    low: float
    high: float
    step: float | None = None

    @classmethod
    def of(cls, bounds: IntervalBounds) -> "Span":
        """The user's bounds, drawn in to the nearest steps."""
        return cls(bounds.min or 0.0, bounds.max or math.inf, bounds.step).on_steps()

    def on_steps(self) -> "Span":
        if self.step is None:
            return self
        low = max(self.step, self.step_above(self.low))
        return Span(low, self.step_below(self.high), self.step)

    def step_above(self, value: float) -> float:
        below = self.step_below(value)
        return below if self.step is None or below >= value * (1 - SLACK) else tidy(below + self.step)

    def step_below(self, value: float) -> float:
        if self.step is None or value * SLACK > self.step:
            return value
        return tidy(math.floor(value / self.step * (1 + SLACK / 1000)) * self.step)

    @property
    def is_empty(self) -> bool:
        return self.low > self.high * (1 + SLACK)

    @property
    def is_fixed(self) -> bool:
        return self.low >= self.high * (1 - SLACK)

    def holds(self, value: float) -> bool:
        nearest = self.step_below(value * (1 + SLACK / 2))
        return self.low * (1 - SLACK) <= value <= self.high * (1 + SLACK) and same(nearest, value)

    def clip(self, value: float) -> float:
        return min(max(value, self.low), self.high)


def same(one: float, other: float) -> bool:
    return math.isclose(one, other, rel_tol=SLACK)


def tidy(value: float) -> float:
    """Without the rounding error of a product or an inverse: 0.3, not 0.30000000000000004."""
    return float(f"{value:.14g}")
