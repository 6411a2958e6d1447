"""The bounds and constraints that a `search` block is made of."""

import math
from collections.abc import Iterable
from typing import Annotated

from pydantic import Field

from plantune.errors import Fault
from plantune.schema.base import WHOLE, NonNegative, Positive, Real, Schema

MAX_SAMPLE_SIZE = 10_000
DEFAULT_MAX_SAMPLE_SIZE = 100
MAX_TIME_LIMIT = 3600
# "Never" is the answer unless a finite plan beats it by this much, relatively.
NEVER_TOLERANCE = 1e-7
# 0.3 / 0.1 is 2.9999999999999996, and is meant as 3.
ROUNDING = 1e-12

SampleSize = Annotated[int, Field(strict=True, ge=1, le=MAX_SAMPLE_SIZE), WHOLE]
RunLength = Annotated[Real, Field(ge=1, le=1e9)]


def multiples_within(low: float, high: float, step: float, fewest: int = 1) -> tuple[int, int]:
    """The first and the last count of steps in a range. The first is greater if there is none."""
    return max(fewest, math.ceil(low / step * (1 - ROUNDING))), math.floor(high / step * (1 + ROUNDING))


class Bounds(Schema):
    """The least and the greatest value of a decision, in its own unit. Equal bounds fix it."""

    min: NonNegative | None = None
    """The least value; by default it follows from the scenario."""
    max: NonNegative | None = None
    """The greatest value; by default it follows from the scenario."""

    @property
    def greatest(self) -> float:
        return math.inf if self.max is None else self.max

    def _faults(self) -> Iterable[Fault]:
        if self.min is not None and self.max is not None and self.min > self.max:
            yield Fault("/min", f"must not be above max ({self.max:g}), got {self.min:g}")


class IntervalBounds(Bounds):
    """Bounds on a length of time."""

    max: Positive | None = None
    """The greatest value; by default it follows from the scenario."""
    step: Positive | None = None
    """Allow only whole multiples of this, so that a plan lands on quarter hours or shifts (time)."""


class SampleSizeBounds(Bounds):
    """Bounds on the number of items in a sample."""

    min: SampleSize = 1
    """The smallest sample (items)."""
    max: SampleSize | None = None
    """The largest sample (items): by default 100, or the smallest allowed if that is more."""
    step: SampleSize = 1
    """Allow only whole multiples of this, such as the cavities of a mould (items)."""

    def _faults(self) -> Iterable[Fault]:
        if faults := list(super()._faults()):
            yield from faults
        elif self.smallest > (most := self.max or MAX_SAMPLE_SIZE):
            yield Fault("/step", f"must have a multiple from {self.min} to {most}, got {self.step}")

    @property
    def smallest(self) -> int:
        """Of the allowed sizes."""
        return self.min + -self.min % self.step

    @property
    def largest(self) -> int:
        """Of the allowed sizes."""
        return self.largest_up_to(DEFAULT_MAX_SAMPLE_SIZE)

    def largest_up_to(self, default: int) -> int:
        """The same, under another default for `max`."""
        return (self.max or max(self.smallest, default)) // self.step * self.step


class Search(Schema):
    """What every model's search takes."""

    time_limit: Annotated[Real, Field(gt=0, le=MAX_TIME_LIMIT)] = 30
    """Stop after this long and give the best plan so far (seconds on the clock)."""


class ChartSearch(Search):
    """What the search of every model with a control chart takes."""

    sample_size: SampleSizeBounds = SampleSizeBounds()
    """Bounds on the items in a sample."""
    control_limit: Bounds = Bounds()
    """Bounds on the control limit."""
    min_arl_in_control: RunLength = 20
    """The least mean number of samples between false alarms."""
    max_arl_out_of_control: RunLength | None = None
    """The greatest mean number of samples from a shift to its signal. Rules out not sampling."""
    max_time_to_signal: Positive | None = None
    """The greatest mean time from a shift to its signal (time). Rules out not sampling."""

    @property
    def requires_chart(self) -> bool:
        return self.max_arl_out_of_control is not None or self.max_time_to_signal is not None
