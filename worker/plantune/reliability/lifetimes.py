"""The four lifetime families, seen through their cumulative hazard H(t) = -log S(t).

Survival probabilities underflow in the tail and H does not, so the models work with H alone.
Every method takes a number or an array of ages, from 0 to infinity, and returns an array.
"""

import math
from abc import abstractmethod
from collections.abc import Iterable
from typing import Annotated, Literal

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field
from scipy import special

from plantune.arrays import Floats
from plantune.errors import Fault
from plantune.optimization.roots import find_roots
from plantune.schema.base import LARGEST_NUMBER, Positive, Real, Schema

_LOG_LARGEST = math.log(LARGEST_NUMBER)
# Past this cumulative hazard, exp(-H) nears the smallest double and the gamma tail needs its own formula.
_GAMMA_TAIL_HAZARD = 600.0
# That far out, term n of the continued fraction shrinks its error to n / 1200 or less of what it was.
_GAMMA_TAIL_TERMS = 7


class _Family(Schema):
    @abstractmethod
    def cumulative_hazard(self, age: ArrayLike) -> Floats:
        """H(age)."""

    @abstractmethod
    def hazard(self, age: ArrayLike) -> Floats:
        """H'(age). At 0 and at infinity it is the limit there, which may be infinite."""

    @abstractmethod
    def age_at(self, cumulative_hazard: ArrayLike) -> Floats:
        """The inverse of H."""

    @property
    @abstractmethod
    def mean_life(self) -> float:
        """The expected lifetime."""

    @abstractmethod
    def draw(self, rng: np.random.Generator, size: int | tuple[int, ...]) -> Floats:
        """Random lifetimes from new."""

    def draw_after(self, rng: np.random.Generator, age: Floats) -> Floats:
        """For each age, the random age of the next event, given none at that age."""
        return self.age_at(self.cumulative_hazard(age) + rng.standard_exponential(age.shape))


class Weibull(_Family):
    """S(t) = exp(-(t / scale)^shape). Give exactly one of scale, mean, rate and coefficient."""

    family: Literal["weibull"]
    """Names the family."""
    shape: Annotated[Real, Field(ge=0.05, le=1000)]
    """No unit. Above 1 the hazard rises with age, below 1 it falls."""
    scale: Positive | None = None
    """The age by which 63.2% have had the event (time)."""
    mean: Positive | None = None
    """The mean lifetime (time)."""
    rate: Positive | None = None
    """For S(t) = exp(-(rate t)^shape) (1 / time)."""
    coefficient: Annotated[Real, Field(gt=0)] | None = None
    """For S(t) = exp(-coefficient t^shape) (1 / time^shape)."""

    def _faults(self) -> Iterable[Fault]:
        return list(self._exactly_one("scale", "mean", "rate", "coefficient")) or _scale_faults(
            self._log_scale
        )

    @property
    def _log_scale(self) -> float:
        if self.mean:
            return math.log(self.mean) - math.lgamma(1 + 1 / self.shape)
        if self.rate:
            return -math.log(self.rate)
        if self.coefficient:
            return -math.log(self.coefficient) / self.shape
        return math.log(self.scale or 1)

    @property
    def _scale(self) -> float:
        return self.scale or math.exp(self._log_scale)

    def cumulative_hazard(self, age: ArrayLike) -> Floats:
        with np.errstate(over="ignore"):
            return (_floats(age) / self._scale) ** self.shape

    def hazard(self, age: ArrayLike) -> Floats:
        with np.errstate(over="ignore", divide="ignore"):
            return self.shape / self._scale * (_floats(age) / self._scale) ** (self.shape - 1)

    def age_at(self, cumulative_hazard: ArrayLike) -> Floats:
        with np.errstate(over="ignore"):
            return self._scale * _floats(cumulative_hazard) ** (1 / self.shape)

    @property
    def mean_life(self) -> float:
        return self._scale * math.gamma(1 + 1 / self.shape)

    def draw(self, rng: np.random.Generator, size: int | tuple[int, ...]) -> Floats:
        return self._scale * rng.weibull(self.shape, size)


class Exponential(_Family):
    """S(t) = exp(-t / mean): no ageing. Give exactly one of mean and rate."""

    family: Literal["exponential"]
    """Names the family."""
    mean: Positive | None = None
    """The mean lifetime (time)."""
    rate: Positive | None = None
    """Events per unit of time (1 / time)."""

    def _faults(self) -> Iterable[Fault]:
        return list(self._exactly_one("mean", "rate")) or _scale_faults(math.log(self.mean_life))

    def cumulative_hazard(self, age: ArrayLike) -> Floats:
        return _floats(age) / self.mean_life

    def hazard(self, age: ArrayLike) -> Floats:
        return np.full(np.shape(age), 1 / self.mean_life)

    def age_at(self, cumulative_hazard: ArrayLike) -> Floats:
        return _floats(cumulative_hazard) * self.mean_life

    @property
    def mean_life(self) -> float:
        return self.mean or 1 / (self.rate or 1)

    def draw(self, rng: np.random.Generator, size: int | tuple[int, ...]) -> Floats:
        return rng.exponential(self.mean_life, size)


class Gamma(_Family):
    """A density proportional to t^(shape - 1) exp(-t / scale). Give exactly one of scale and mean."""

    family: Literal["gamma"]
    """Names the family."""
    shape: Annotated[Real, Field(ge=0.05, le=1e6)]
    """No unit. Above 1 the hazard rises with age, towards 1 / scale."""
    scale: Positive | None = None
    """The mean divided by the shape (time)."""
    mean: Positive | None = None
    """The mean lifetime (time)."""

    def _faults(self) -> Iterable[Fault]:
        return list(self._exactly_one("scale", "mean")) or _scale_faults(math.log(self.mean_life))

    @property
    def _scale(self) -> float:
        return self.mean_life / self.shape

    def cumulative_hazard(self, age: ArrayLike) -> Floats:
        return gamma_cumulative_hazard(self.shape, _floats(age) / self._scale)

    def hazard(self, age: ArrayLike) -> Floats:
        return _gamma_hazard(self.shape, _floats(age) / self._scale) / self._scale

    def age_at(self, cumulative_hazard: ArrayLike) -> Floats:
        target = _floats(cumulative_hazard)
        x = np.empty(target.shape)
        early = target < math.log(2)
        x[early] = special.gammaincinv(self.shape, -np.expm1(-target[early]))
        x[~early] = special.gammainccinv(self.shape, np.exp(-np.minimum(target[~early], _GAMMA_TAIL_HAZARD)))
        if (tail := (target > _GAMMA_TAIL_HAZARD) & np.isfinite(target)).any():
            x[tail] = _gamma_tail_age(self.shape, target[tail])
        return np.where(np.isinf(target), np.inf, x * self._scale)

    @property
    def mean_life(self) -> float:
        return self.mean or (self.scale or 1) * self.shape

    def draw(self, rng: np.random.Generator, size: int | tuple[int, ...]) -> Floats:
        return rng.gamma(self.shape, self._scale, size)


class Lognormal(_Family):
    """The logarithm of the lifetime is normal. The hazard rises, then falls towards 0."""

    family: Literal["lognormal"]
    """Names the family."""
    mu: Annotated[Real, Field(ge=-69, le=69)]
    """The natural logarithm of the median lifetime (log of time)."""
    sigma: Annotated[Real, Field(ge=0.001, le=20)]
    """The standard deviation of the natural logarithm of the lifetime. No unit."""

    def _score(self, age: ArrayLike) -> Floats:
        with np.errstate(divide="ignore"):
            return (np.log(_floats(age)) - self.mu) / self.sigma

    def cumulative_hazard(self, age: ArrayLike) -> Floats:
        return _floats(-special.log_ndtr(-self._score(age)))

    def hazard(self, age: ArrayLike) -> Floats:
        age = _floats(age)
        with np.errstate(invalid="ignore", over="ignore"):
            mills_ratio = math.sqrt(math.pi / 2) * special.erfcx(self._score(age) / math.sqrt(2))
            return np.where((age == 0) | np.isinf(age), 0.0, 1 / (mills_ratio * self.sigma * age))

    def age_at(self, cumulative_hazard: ArrayLike) -> Floats:
        with np.errstate(over="ignore"):
            return _floats(np.exp(self.mu - self.sigma * special.ndtri_exp(-_floats(cumulative_hazard))))

    @property
    def mean_life(self) -> float:
        return math.exp(self.mu + self.sigma**2 / 2)

    def draw(self, rng: np.random.Generator, size: int | tuple[int, ...]) -> Floats:
        return rng.lognormal(self.mu, self.sigma, size)


Lifetime = Annotated[Weibull | Exponential | Gamma | Lognormal, Field(discriminator="family")]


def gamma_cumulative_hazard(shape: float, x: Floats) -> Floats:
    """H(x) of a gamma distribution of scale 1, accurate in both tails."""
    x = _floats(x)
    hazard = np.empty(x.shape)
    # Just below 1, SciPy's upper tail of a small shape takes 50 times as long as the lower one.
    early = x < max(shape, 1)
    with np.errstate(divide="ignore"):
        hazard[early] = -np.log1p(-special.gammainc(shape, x[early]))
        hazard[~early] = -np.log(special.gammaincc(shape, x[~early]))
    if (tail := (hazard > _GAMMA_TAIL_HAZARD) & np.isfinite(x)).any():
        hazard[tail] = np.log(_gamma_tail_hazard(shape, x[tail])) - _gamma_log_density(shape, x[tail])
    return hazard


def _gamma_hazard(shape: float, x: Floats) -> Floats:
    x = _floats(x)
    cumulative = gamma_cumulative_hazard(shape, x)
    hazard = np.ones(x.shape)
    body = cumulative <= _GAMMA_TAIL_HAZARD
    hazard[body] = np.exp(_gamma_log_density(shape, x[body]) + cumulative[body])
    if (tail := ~body & np.isfinite(x)).any():
        hazard[tail] = _gamma_tail_hazard(shape, x[tail])
    return hazard


def _gamma_log_density(shape: float, x: Floats) -> Floats:
    return _floats(special.xlogy(shape - 1, x) - x - math.lgamma(shape))


def _gamma_tail_hazard(shape: float, x: Floats) -> Floats:
    """Legendre's continued fraction for the upper incomplete gamma function, for x far above the shape."""
    fraction, excess = np.zeros(x.shape), x + 1 - shape
    for term in range(_GAMMA_TAIL_TERMS, 0, -1):
        fraction = term * (term - shape) / (excess + 2 * term - fraction)
    return (excess - fraction) / x


def _gamma_tail_age(shape: float, target: Floats) -> Floats:
    """Where H reaches the target. Chernoff's bound on the tail puts that below 2 (target + shape)."""
    return find_roots(
        lambda x, which: gamma_cumulative_hazard(shape, x) / target[which] - 1, 2 * (target + shape)
    )


def _scale_faults(log_scale: float) -> list[Fault]:
    if abs(log_scale) <= _LOG_LARGEST:
        return []
    exponent = log_scale / math.log(10)
    return [Fault("", f"must have a time scale between 1e-30 and 1e30, got about 1e{exponent:.0f}")]


def _floats(values: ArrayLike) -> Floats:
    return np.asarray(values, dtype=np.float64)
