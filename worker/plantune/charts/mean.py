"""What the charts for the mean of one characteristic share.

A sample of n items scores x = (its mean - the in-control mean) √n / σ, which is standard normal in control
whatever n is. So a chart runs on the scores, keeps its false alarm rate when sizes vary, and is drawn at each
sample's own scale σ/√n.
"""

import math
from collections.abc import Iterable
from typing import Annotated, Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field
from scipy import special

from plantune.arrays import Bools, Floats, Ints
from plantune.charts.base import Chart, Limits, Reading, Setting, Write
from plantune.errors import Fault
from plantune.schema.base import Number, Positive, Real, Schema
from plantune.schema.result import Notice
from plantune.schema.warnings import GREATEST_PLAUSIBLE_SHIFT, LEAST_PLAUSIBLE_SHIFT, shift_implausible

# No measurement is this many sigmas out, and the square of it cannot overflow.
_FARTHEST_SCORE = 1e100
MAX_SHIFTS = 20
# Lets through thirds written as 0.333.
_ROUNDED_PROBABILITIES = 0.002

Shift = Annotated[Real, Field(ge=0.001, le=1000)]


class ShiftSize(Schema):
    """One size that a shift may have."""

    shift: Shift
    """How far the mean moves, in standard deviations of one item."""
    probability: Annotated[Real, Field(gt=0, le=1)]
    """The share of shifts that have this size. The shares add up to 1."""


class MeanChart(Chart):
    """What the charts for the mean of one characteristic share."""

    shift: Shift | None = None
    """How far the mean moves when the process goes out of control, in standard deviations of one item. Give
    this or `shifts`."""
    shifts: Annotated[list[ShiftSize], Field(min_length=1, max_length=MAX_SHIFTS)] | None = None
    """In place of `shift`: the sizes that a shift may have. It keeps its size until it is found."""
    sided: Literal["two", "one"] = "two"
    """`one` watches only for a rise."""
    mean: Number | None = None
    """The in-control mean, for limits in the plant's units (the unit of the measurement)."""
    sigma: Positive | None = None
    """The in-control standard deviation of one item (the unit of the measurement). Give it with `mean`."""

    def _faults(self) -> Iterable[Fault]:
        if self.shift is None and self.shifts is None:
            yield Fault("/shift", "is required, unless shifts is given")
        elif self.shifts and self.shift is not None:
            yield Fault("/shifts", "cannot be given with shift; list that size among them")
        elif (
            self.shifts
            and abs((total := sum(s.probability for s in self.shifts)) - 1) > _ROUNDED_PROBABILITIES
        ):
            yield Fault("/shifts", f"must have probabilities that add up to 1, got {total:.6g}")
        if (self.mean is None) != (self.sigma is None):
            absent, given = ("mean", "sigma") if self.mean is None else ("sigma", "mean")
            yield Fault(f"/{absent}", f"is required with {given}, to give limits in the plant's units")

    @property
    def means(self) -> Floats:
        """By state, in standard deviations of one item from the in-control mean."""
        return np.array([0, *(size.shift for size in self.shifts)] if self.shifts else [0, self.shift])

    @property
    def shift_probabilities(self) -> Floats:
        chances = np.array([size.probability for size in self.shifts] if self.shifts else [1.0])
        return np.asarray(chances / chances.sum())

    def likely_mistakes(self) -> Iterable[Notice]:
        """One small size among several is no mistake, but a largest size that is small is."""
        largest = float(self.means.max())
        if not LEAST_PLAUSIBLE_SHIFT <= largest <= GREATEST_PLAUSIBLE_SHIFT:
            yield shift_implausible("chart.shifts" if self.shifts else "chart.shift", largest, self.sigma)

    @property
    def sides(self) -> int:
        return 2 if self.sided == "two" else 1

    def mean_score(self, setting: Setting, state: int) -> Floats:
        """In control it is one number, whatever the sample sizes."""
        return np.asarray(self.means[state] * np.sqrt(setting["sample_size"]) if state else 0.0)

    def normal_limit(self, probability: ArrayLike) -> Floats:
        """The limit that an in-control score passes with this chance."""
        return np.asarray(-special.ndtri(np.asarray(probability) / self.sides))

    def passing_probability(self, limit: Floats, mean_score: Floats | float) -> Floats:
        other_side = special.ndtr(-mean_score - limit) if self.sided == "two" else 0.0
        return np.asarray(special.ndtr(mean_score - limit) + other_side)

    def passes(self, limit: Floats | float, scores: Floats) -> Bools:
        return np.asarray((np.abs(scores) if self.sided == "two" else scores) > limit)

    def draw(self, rng: np.random.Generator, sample_size: Ints | int, states: Ints | Bools) -> Floats:
        return np.asarray(rng.standard_normal(states.shape) + self.means.take(states) * np.sqrt(sample_size))[
            None
        ]

    def plotting_faults(self) -> Iterable[Fault]:
        detail = "is required to plot measurements; for standardised ones, give mean 0 and sigma 1"
        return [Fault(f"/{name}", detail) for name in ("mean", "sigma") if self.sigma is None]

    def standard_error(self, sample_size: float) -> float:
        return (self.sigma or 1.0) / math.sqrt(sample_size)

    def score(self, reading: Reading) -> Floats:
        deviation = reading.values.mean(keepdims=True) - (self.mean or 0.0)
        return standardized(deviation, self.standard_error(reading.size))

    def side(self, reading: Reading) -> int:
        return int(np.sign(self.score(reading)[0, 0]))

    def spread_probability(self, reading: Reading) -> float:
        squares = float((standardized(reading.values - reading.values.mean(), self.sigma or 1.0) ** 2).sum())
        return float(special.chdtrc(reading.size - 1, squares)) if reading.size > 1 else 1.0

    def limits_around(self, statistic: Any, center: float, half_width: float) -> Limits:
        return Limits(
            statistic=statistic,
            in_plant_units=self.sigma is not None,
            center=center,
            lower_limit=center - half_width if self.sided == "two" else None,
            upper_limit=center + half_width,
        )

    def outside(self, setting: Setting, write: Write) -> str:
        """Its first pair of limits in words: "below 249 or above 251"."""
        limits = self.limits(setting)[0]
        reach = limits.upper_limit - (limits.center or 0)
        below = "" if limits.lower_limit is None else f"below {write(limits.lower_limit, reach)} or "
        scale = (
            "" if limits.in_plant_units else ", in standard deviations of one item from the in-control mean"
        )
        return f"{below}above {write(limits.upper_limit, reach)}{scale}"


def standardized(deviations: Floats, errors: Floats | float) -> Floats:
    with np.errstate(all="ignore"):
        return np.clip(np.nan_to_num(deviations / errors), -_FARTHEST_SCORE, _FARTHEST_SCORE)
