"""The chi-square chart.

It plots n d' Σ⁻¹ d, where d is the sample's mean less the in-control mean. That is chi-square in control, and
non-central chi-square with n × noncentrality after a shift.
"""

import math
from collections.abc import Iterable
from typing import Annotated, Literal

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field
from scipy import special

from plantune.arrays import Bools, Floats, Ints
from plantune.charts.base import MAX_DIMENSION, Limits, Reading, Setting, Vector, Write
from plantune.charts.mean import standardized
from plantune.charts.shewhart import LIKELY_SCORES, ShewhartChart
from plantune.errors import Fault
from plantune.schema.base import WHOLE, Real
from plantune.schema.result import Notice
from plantune.schema.warnings import GREATEST_PLAUSIBLE_SHIFT, LEAST_PLAUSIBLE_SHIFT

# Past this condition number of the correlation matrix, one characteristic repeats the others to about
# four digits, and rounding in the covariance decides the noncentrality.
MAX_CONDITION = 1e8
# Lets through a matrix whose two halves were computed separately.
_SYMMETRY_TOLERANCE = 1e-9
# Outside this range SciPy's Bessel function underflows or gives up, and no longer moves the ratio.
_BESSEL_RANGE = 1e-4, 1e8


class ChiSquareChart(ShewhartChart):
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
        size, shifted_size = self.characteristics, len(self.mean_out_of_control or ())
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
    def characteristics(self) -> int:
        return self.dimension or len(self.mean_in_control or ())

    @property
    def item_noncentrality(self) -> float:
        if self.noncentrality is not None:
            return self.noncentrality
        moved = np.array(self.mean_out_of_control) - np.array(self.mean_in_control)
        return float(moved @ np.linalg.solve(np.array(self.covariance), moved))

    def likely_mistakes(self) -> Iterable[Notice]:
        distance = math.sqrt(self.item_noncentrality)
        if not LEAST_PLAUSIBLE_SHIFT <= distance <= GREATEST_PLAUSIBLE_SHIFT:
            field = "noncentrality" if self.noncentrality else "mean_out_of_control"
            verdict = "too near to see" if distance < 1 else "more than a process drifts"
            yield Notice(
                code="shift_implausible",
                message=f"chart.{field} puts a shift {distance:.3g} standard deviations of one item from the "
                f"in-control mean, which is {verdict}. "
                "Check that the means share their units with the covariance, and that it holds variances.",
            )

    def signal_probability(self, setting: Setting, state: int) -> Floats:
        limit = setting["control_limit"]
        if not state:
            return np.asarray(special.chdtrc(self.characteristics, limit))
        noncentrality = self.item_noncentrality * np.asarray(setting["sample_size"])
        power = np.array(1 - special.chndtr(limit, self.characteristics, noncentrality))
        # The subtraction leaves few digits of a tiny power; the slower upper tail keeps them all.
        if (tiny := power < 1e-6).any():
            from scipy.stats import ncx2

            limits, noncentralities = np.broadcast_arrays(limit, noncentrality)
            power[tiny] = ncx2.sf(limits[tiny], self.characteristics, noncentralities[tiny])
        return power

    def limit_for(self, sample_size: ArrayLike, false_alarm_probability: ArrayLike) -> Floats:
        return np.asarray(special.chdtri(self.characteristics, false_alarm_probability))

    def draw(self, rng: np.random.Generator, sample_size: Ints | int, states: Ints | Bools) -> Floats:
        """The squares along the shift and across it."""
        along, across = rng.standard_normal(states.shape), self.characteristics - 1
        # Finding the noncentrality solves a linear system, which a line in control can do without.
        if states.any():
            along += states * np.sqrt(self.item_noncentrality * sample_size)
        return np.asarray(along**2 + (rng.chisquare(across, states.shape) if across else 0))[None]

    def adaptive_faults(self) -> Iterable[Fault]:
        return ()

    def log_likelihood_ratio(self, sample_size: Ints | int, scores: Floats) -> Floats:
        """The ratio of the two densities, by a scaled Bessel function."""
        noncentrality, order = self.item_noncentrality * sample_size, self.characteristics / 2 - 1
        root = np.maximum(np.sqrt(noncentrality * scores[0]), _BESSEL_RANGE[0])
        bessel = np.log(special.ive(order, np.minimum(root, _BESSEL_RANGE[1]))) + root
        return np.asarray(special.gammaln(order + 1) - order * np.log(root / 2) + bessel - noncentrality / 2)

    def likely_statistics(self, sample_size: int) -> Floats:
        """The root of the statistic spreads no more than a standard normal does."""
        means = self.characteristics + np.array([[0], [self.item_noncentrality * sample_size]])
        return np.asarray(np.unique(np.maximum(np.sqrt(means) + LIKELY_SCORES, 0)) ** 2)

    def plotting_faults(self) -> Iterable[Fault]:
        detail = "is required to plot measurements, in place of dimension and noncentrality"
        names = ("mean_in_control", "mean_out_of_control", "covariance")
        return [Fault(f"/{name}", detail) for name in names if self.covariance is None]

    def score(self, reading: Reading) -> Floats:
        deviation = reading.values.mean(axis=0, keepdims=True) - np.array(self.mean_in_control)
        return self._squared_distances(deviation * math.sqrt(reading.size))[None]

    def spread_probability(self, reading: Reading) -> float:
        squares = self._squared_distances(reading.values - reading.values.mean(axis=0)).sum()
        freedom = (reading.size - 1) * self.characteristics
        return float(special.chdtrc(freedom, squares)) if freedom else 1.0

    def _squared_distances(self, deviations: Floats) -> Floats:
        """Mahalanobis's, of each row. On correlations, so that very different units lose no digits."""
        covariance = np.array(self.covariance)
        sigmas = np.sqrt(np.diag(covariance))
        scores = standardized(deviations, sigmas).T
        return np.asarray(
            (scores * np.linalg.solve(covariance / sigmas / sigmas[:, None], scores)).sum(axis=0)
        )

    def limits(self, setting: Setting) -> list[Limits]:
        limit = setting["control_limit"]
        return [
            Limits(
                statistic="chi_square", in_plant_units=False, center=None, lower_limit=None, upper_limit=limit
            )
        ]

    def signal_rule(self, setting: Setting, write: Write) -> str:
        limit = setting["control_limit"]
        return f"chi-square is above {write(limit, limit)}"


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
