"""The control charts that a scenario can name, and what one sample tells on those with no memory.

With limit k, sample size n and shift δ, an X-bar chart has the false alarm probability α = 2Φ(-k) and the
power 1 - β = Φ(δ√n - k) + Φ(-δ√n - k); a one-sided chart keeps the upper tail alone. A chi-square chart has
the central and the non-central (n × noncentrality) upper tails at its limit.
"""

import math
from collections.abc import Iterable
from typing import Annotated, Literal

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field
from scipy import special

from plantune.arrays import Bools, Floats
from plantune.errors import Fault
from plantune.schema.base import WHOLE, Number, Positive, Real, Schema

MAX_DIMENSION = 100
# Past this condition number of the correlation matrix, one characteristic repeats the others to about
# four digits, and rounding in the covariance decides the noncentrality.
MAX_CONDITION = 1e8
# Lets through a matrix whose two halves were computed separately.
_SYMMETRY_TOLERANCE = 1e-9

Shift = Annotated[Real, Field(ge=0.001, le=1000)]
Vector = Annotated[list[Number], Field(min_length=1, max_length=MAX_DIMENSION)]


class Limits(Schema):
    """Where to draw the chart's lines."""

    statistic: Literal["sample_mean", "ewma", "cusum", "chi_square"]
    """What is plotted."""
    in_plant_units: bool
    """True when the chart's `mean` and `sigma` were given. Otherwise an item has mean 0 and sigma 1."""
    center: float | None
    """The centre line, in the statistic's unit; null on a chi-square chart."""
    lower_limit: float | None
    """A statistic below this signals; null where only the upper side is watched."""
    upper_limit: float
    """A statistic above this signals."""


class MeanChart(Schema):
    """What the charts for the mean of one characteristic share."""

    shift: Shift
    """How far the mean moves when the process goes out of control, in standard deviations of one item."""
    sided: Literal["two", "one"] = "two"
    """`one` watches only for a rise."""
    mean: Number | None = None
    """The in-control mean, for limits in the plant's units (the unit of the measurement)."""
    sigma: Positive | None = None
    """The in-control standard deviation of one item (the unit of the measurement). Give it with `mean`."""

    def _faults(self) -> Iterable[Fault]:
        if (self.mean is None) != (self.sigma is None):
            absent, given = ("mean", "sigma") if self.mean is None else ("sigma", "mean")
            yield Fault(f"/{absent}", f"is required with {given}, to give limits in the plant's units")

    def standard_error(self, sample_size: int) -> float:
        return (self.sigma or 1.0) / math.sqrt(sample_size)

    def draw(self, rng: np.random.Generator, sample_size: int, shifted: Bools) -> Floats:
        """A random sample mean for each entry of `shifted`, in standard errors from the in-control mean."""
        return rng.standard_normal(shifted.shape) + shifted * (self.shift * math.sqrt(sample_size))

    def limits_around(
        self, statistic: Literal["sample_mean", "ewma", "cusum"], center: float, half_width: float
    ) -> Limits:
        return Limits(
            statistic=statistic,
            in_plant_units=self.sigma is not None,
            center=center,
            lower_limit=center - half_width if self.sided == "two" else None,
            upper_limit=center + half_width,
        )


class XbarChart(MeanChart):
    """Plots each sample's mean. The control limit is in standard errors of the mean."""

    type: Literal["xbar"]
    """Names the chart."""

    def false_alarm_probability(self, control_limit: ArrayLike) -> Floats:
        return self.power(0, control_limit)

    def power(self, sample_size: ArrayLike, control_limit: ArrayLike) -> Floats:
        """The chance that one sample from a shifted process signals."""
        moved, limit = self.shift * np.sqrt(sample_size), np.asarray(control_limit)
        other_side = special.ndtr(-moved - limit) if self.sided == "two" else 0.0
        return np.asarray(special.ndtr(moved - limit) + other_side)

    def limit_for(self, false_alarm_probability: ArrayLike) -> Floats:
        sides = 2 if self.sided == "two" else 1
        return np.asarray(-special.ndtri(np.asarray(false_alarm_probability) / sides))

    def limits(self, sample_size: int, control_limit: float) -> Limits:
        half_width = control_limit * self.standard_error(sample_size)
        return self.limits_around("sample_mean", self.mean or 0.0, half_width)


class EwmaChart(MeanChart):
    """Plots an exponentially weighted moving average of the sample means, between fixed limits."""

    type: Literal["ewma"]
    """Names the chart."""


class CusumChart(MeanChart):
    """Plots the cumulative sum of the sample means' deviations beyond a reference value."""

    type: Literal["cusum"]
    """Names the chart."""


class ChiSquareChart(Schema):
    """Watches several characteristics at once.

    Give both means and the covariance, or else just the dimension and the noncentrality.
    """

    type: Literal["chi_square"]
    """Names the chart."""
    mean_in_control: Vector | None = None
    """The in-control mean of each characteristic (the units of the measurements)."""
    mean_out_of_control: Vector | None = None
    """The mean of each characteristic after a shift (the units of the measurements)."""
    covariance: Annotated[list[Vector], Field(max_length=MAX_DIMENSION)] | None = None
    """The covariance matrix of one item's characteristics: symmetric and positive definite."""
    dimension: Annotated[int, Field(strict=True, ge=1, le=MAX_DIMENSION), WHOLE] | None = None
    """The number of characteristics."""
    noncentrality: Annotated[Real, Field(ge=1e-6, le=1e6)] | None = None
    """The squared Mahalanobis distance between the two means, for one item. No unit."""

    def _faults(self) -> Iterable[Fault]:
        full, short = ("mean_in_control", "mean_out_of_control", "covariance"), ("dimension", "noncentrality")
        given = {name for name in full + short if getattr(self, name) is not None}
        forms = "give mean_in_control, mean_out_of_control and covariance, or dimension and noncentrality"
        if given & set(full) and given & set(short):
            yield Fault("", f"{forms}, not a mix of the two")
        elif absent := [name for name in (short if given & set(short) else full) if name not in given]:
            yield from (Fault(f"/{name}", f"is required: {forms}") for name in absent)
        elif self.covariance is not None:
            yield from self._vector_faults(self.covariance)

    def _vector_faults(self, covariance: list[list[float]]) -> Iterable[Fault]:
        size, shifted_size = self.degrees_of_freedom, len(self.mean_out_of_control or ())
        if shifted_size != size:
            detail = f"must have {size} entries like mean_in_control, got {shifted_size}"
            yield Fault("/mean_out_of_control", detail)
        elif len(covariance) != size or any(len(row) != size for row in covariance):
            yield Fault("/covariance", f"must have {size} rows of {size} entries, one per characteristic")
        elif fault := _covariance_fault(np.array(covariance)):
            yield fault.under("/covariance")
        elif not 1e-6 <= (distance := self.item_noncentrality) <= 1e6:
            detail = (
                f"must lie 0.001 to 1000 standard deviations from mean_in_control, got {distance**0.5:.3g}"
            )
            yield Fault("/mean_out_of_control", detail)

    @property
    def degrees_of_freedom(self) -> int:
        return self.dimension or len(self.mean_in_control or ())

    @property
    def item_noncentrality(self) -> float:
        if self.noncentrality is not None:
            return self.noncentrality
        moved = np.array(self.mean_out_of_control) - np.array(self.mean_in_control)
        return float(moved @ np.linalg.solve(np.array(self.covariance), moved))

    def false_alarm_probability(self, control_limit: ArrayLike) -> Floats:
        return np.asarray(special.chdtrc(self.degrees_of_freedom, control_limit))

    def power(self, sample_size: ArrayLike, control_limit: ArrayLike) -> Floats:
        """The chance that one sample from a shifted process signals."""
        noncentrality = self.item_noncentrality * np.asarray(sample_size)
        missed = special.chndtr(control_limit, self.degrees_of_freedom, noncentrality)
        power = np.array(1 - missed)
        # The subtraction leaves few digits of a tiny power; the slower upper tail keeps them all.
        if (tiny := power < 1e-6).any():
            from scipy.stats import ncx2

            limits, noncentralities = np.broadcast_arrays(control_limit, noncentrality)
            power[tiny] = ncx2.sf(limits[tiny], self.degrees_of_freedom, noncentralities[tiny])
        return power

    def limit_for(self, false_alarm_probability: ArrayLike) -> Floats:
        return np.asarray(special.chdtri(self.degrees_of_freedom, false_alarm_probability))

    def draw(self, rng: np.random.Generator, sample_size: int, shifted: Bools) -> Floats:
        """A random statistic for each entry of `shifted`: the squares along the shift and across it."""
        along, across = rng.standard_normal(shifted.shape), self.degrees_of_freedom - 1
        # Finding the noncentrality solves a linear system, which a line in control can do without.
        if shifted.any():
            along += shifted * math.sqrt(self.item_noncentrality * sample_size)
        return np.asarray(along**2 + (rng.chisquare(across, shifted.shape) if across else 0))

    def limits(self, sample_size: int, control_limit: float) -> Limits:
        return Limits(
            statistic="chi_square",
            in_plant_units=False,
            center=None,
            lower_limit=None,
            upper_limit=control_limit,
        )


def _covariance_fault(covariance: Floats) -> Fault | None:
    variances = np.diag(covariance)
    if (variances <= 0).any():
        row = int(np.argmin(variances))
        return Fault(f"/{row}/{row}", f"is a variance, so must be more than 0, got {variances[row]:g}")
    # Judged on correlations, so that the characteristics' units do not matter.
    with np.errstate(over="ignore"):
        correlation = np.clip(covariance / np.sqrt(variances) / np.sqrt(variances)[:, None], -1e6, 1e6)
    asymmetry = np.abs(correlation - correlation.T)
    if asymmetry.max() > _SYMMETRY_TOLERANCE:
        row, column = divmod(int(np.argmax(asymmetry)), len(covariance))
        here, mirrored = covariance[row, column], covariance[column, row]
        return Fault(f"/{row}/{column}", f"must be symmetric: got {here} here, {mirrored} at /{column}/{row}")
    eigenvalues = np.linalg.eigvalsh(correlation)
    if eigenvalues[0] < -eigenvalues[-1] / MAX_CONDITION:
        return Fault("", "must be positive definite: no data can have these correlations together")
    if eigenvalues[0] < eigenvalues[-1] / MAX_CONDITION:
        return Fault("", "is singular or nearly so: one characteristic follows from the others; leave it out")
    return None
