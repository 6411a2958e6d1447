"""The log-likelihood of lives that may be censored, known only between two ages, or entered late.

With density f and cumulative hazard H, a unit watched from the age e adds H(e) and one of
    log f(t)                                  if it failed at t,
    -H(t)                                     if it was still good at t,
    -H(l) + log(1 - exp(H(l) - H(t)))         if it failed between l and t
(Meeker and Escobar 1998, Statistical Methods for Reliability Data, chapters 2 and 11).

Every family is written for z = slope · y - location, where y is the logarithm of the age less the mean of
that over the failures. The slope follows from the family's `sharpness`: its shape, or 1 / sigma. So the unit
of time drops out, and both parameters are of order 1. With g the density of z, the score is ψ = g'/g, and
λ = H' is the hazard of z.
"""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np
from scipy import special

from plantune.arrays import Floats, Ints
from plantune.fitting.lifetime.data import Lives
from plantune.reliability.lifetimes import gamma_cumulative_hazard

# exp of this, squared and times any count, is still a double.
_LARGEST_EXPONENT = 300.0
# Two hazards this close in log age differ by little but rounding, so the density between them is used.
_NARROWEST_INTERVAL = 1e-6
# Past this H, λ = g/S loses more digits than its limit λ = -ψ does.
_FAR_TAIL_HAZARD = 1e6
_SMALLEST_HAZARD = 1e-250
# Reached only far from any peak, where a rise of H is lost in rounding.
_LARGEST_PULL = math.exp(_LARGEST_EXPONENT)
# From here on two terms of Stirling's series are exact to a double, and lgamma's rounding is not.
_STIRLING_SHAPE = 300.0


class Local(NamedTuple):
    """A function near a point: its value and its first two derivatives."""

    value: float
    gradient: float
    curvature: float


class Form(ABC):
    """The distribution of z in one family, at one sharpness."""

    def __init__(self, sharpness: float) -> None:
        self.sharpness = self.slope = sharpness

    @abstractmethod
    def density(self, z: Floats) -> tuple[Floats, Floats, Floats]:
        """log g, ψ and ψ'."""

    @abstractmethod
    def cumulative_hazard(self, z: Floats) -> Floats:
        """H."""

    def hazards(self, z: Floats) -> tuple[Floats, Floats, Floats]:
        """H, λ and λ'."""
        cumulative = self.cumulative_hazard(z)
        log_density, score, score_change = self.density(z)
        hazard = np.exp(np.minimum(log_density + cumulative, _LARGEST_EXPONENT))
        change = hazard * (score + hazard)
        if (far := cumulative > _FAR_TAIL_HAZARD).any():
            hazard[far], change[far] = -score[far], -score_change[far]
        return cumulative, hazard, change


class WeibullForm(Form):
    """z = shape · log(t / scale)."""

    def density(self, z: Floats) -> tuple[Floats, Floats, Floats]:
        cumulative = self.cumulative_hazard(z)
        return z - cumulative, 1 - cumulative, -cumulative

    def cumulative_hazard(self, z: Floats) -> Floats:
        # It must go on rising past the cap, or a unit that entered there would run at no risk.
        return np.exp(np.minimum(z, _LARGEST_EXPONENT)) * np.maximum(z - (_LARGEST_EXPONENT - 1), 1)

    def hazards(self, z: Floats) -> tuple[Floats, Floats, Floats]:
        cumulative = self.cumulative_hazard(z)
        return cumulative, cumulative, cumulative


class LognormalForm(Form):
    """z = (log t - mu) / sigma."""

    def density(self, z: Floats) -> tuple[Floats, Floats, Floats]:
        return -0.5 * (z * z + math.log(2 * math.pi)), -z, np.full(z.shape, -1.0)

    def cumulative_hazard(self, z: Floats) -> Floats:
        return np.asarray(-special.log_ndtr(-z))


class GammaForm(Form):
    """z = slope · log(t / mean), with the slope that gives z a spread near 1 at any shape."""

    def __init__(self, sharpness: float) -> None:
        super().__init__(sharpness)
        shape = sharpness
        self.slope = shape / math.sqrt(1 + shape)
        if shape < _STIRLING_SHAPE:
            log_peak = shape * math.log(shape) - shape - math.lgamma(shape)
        else:
            log_peak = 0.5 * math.log(shape / (2 * math.pi)) - 1 / (12 * shape) + 1 / (360 * shape**3)
        self._log_peak = log_peak - math.log(self.slope)

    def density(self, z: Floats) -> tuple[Floats, Floats, Floats]:
        shape, log_ratio = self.sharpness, self._log_ratio(z)
        excess = np.expm1(log_ratio)
        log_density = self._log_peak + shape * (log_ratio - excess)
        return log_density, -shape / self.slope * excess, -shape / self.slope**2 * (excess + 1)

    def cumulative_hazard(self, z: Floats) -> Floats:
        return gamma_cumulative_hazard(self.sharpness, self.sharpness * np.exp(self._log_ratio(z)))

    def _log_ratio(self, z: Floats) -> Floats:
        return np.minimum(z / self.slope, _LARGEST_EXPONENT)


class Likelihood:
    """The lives arranged so that each distinct age is worked on once."""

    def __init__(self, lives: Lives) -> None:
        time, failed, weight, entry, last_ok = lives
        self.center = float(np.average(np.log(time[failed]), weights=weight[failed]))
        exact = failed & (last_ok >= time * (1 - _NARROWEST_INTERVAL))
        between = failed & ~exact
        self.failures = float(weight @ failed)
        self.may_have_several_peaks = bool(between.any() and entry.any())
        ages, self._exact_weight = _merge((time[exact] + last_ok[exact]) / 2, weight[exact])
        self._exact = np.log(ages) - self.center
        self._exact_count = float(self._exact_weight.sum())
        narrow = exact & (last_ok < time)
        self._constant = float(
            weight[narrow] @ np.log(time[narrow] - last_ok[narrow]) - self._exact_weight @ np.log(ages)
        )
        # The age 0 is always the first, so that `_lower` can point at it. H is 0 there.
        ages, self._exposure = _merge(
            np.concatenate([[0.0], last_ok[~exact], entry[entry > 0], time[between]]),
            np.concatenate([[0.0], weight[~exact], -weight[entry > 0], np.zeros(between.sum())]),
        )
        self._ages = np.log(ages[1:]) - self.center
        lower, upper = np.searchsorted(ages, last_ok[between]), np.searchsorted(ages, time[between])
        pairs, self._between_weight = _merge(lower * ages.size + upper, weight[between])
        self._lower: Ints = pairs.astype(np.int64) // ages.size
        self._upper: Ints = pairs.astype(np.int64) % ages.size

    def at(self, form: Form, location: float) -> Local:
        """The log-likelihood, and its derivatives by the location."""
        log_density, score, score_change = form.density(form.slope * self._exact - location)
        weight = self._exact_weight
        value = self._constant + self._exact_count * math.log(form.slope) + weight @ log_density
        total = np.array([value, -(weight @ score), weight @ score_change])
        if self._ages.size:
            z = form.slope * self._ages - location
            hazards = np.zeros((3, z.size + 1))
            hazards[:, 1:] = form.hazards(z)
            total += (hazards @ self._exposure) * (-1, 1, -1)
            if self._lower.size:
                total += self._between(form, z, hazards) @ self._between_weight
        return Local(*total.tolist())

    def _between(self, form: Form, z: Floats, hazards: Floats) -> Floats:
        """log(1 - exp(H(l) - H(t))) of each interval, and its two derivatives."""
        rise, rise_gradient, rise_curvature = hazards.take(self._upper, 1) - hazards.take(self._lower, 1)
        rise = np.clip(rise, _SMALLEST_HAZARD, 2 * _LARGEST_EXPONENT)
        odds = np.where(rise < 2 * _LARGEST_EXPONENT, 1 / np.expm1(rise), 0.0)
        pull = np.clip(odds * rise_gradient, -_LARGEST_PULL, _LARGEST_PULL)
        terms = np.array([-np.log1p(odds), -pull, odds * rise_curvature - pull * (pull + rise_gradient)])
        if (early := hazards[0, self._upper] < _SMALLEST_HAZARD).any():
            terms[:, early] = _early_intervals(form, z, self._lower[early], self._upper[early])
        return terms


def _early_intervals(form: Form, z: Floats, lower: Ints, upper: Ints) -> Floats:
    """Where H underflows, the distribution function is g / ψ · (1 + ψ'/ψ²) to about six digits."""
    log_density, score, score_change = form.density(z[np.array([np.where(lower, lower, upper), upper]) - 1])
    score = np.maximum(score, _SMALLEST_HAZARD**0.5)
    log_hazard = np.log(score) - np.log1p(np.maximum(score_change / score**2, -0.5))
    log_below = log_density - log_hazard
    share_before = np.where(lower > 0, np.minimum(log_below[0] - log_below[1], -_SMALLEST_HAZARD), -np.inf)
    return np.array([log_below[1] + np.log(-np.expm1(share_before)), -np.exp(log_hazard[1]), score_change[1]])


def _merge(values: Floats | Ints, weights: Floats) -> tuple[Floats, Floats]:
    """The distinct values in order, each with its total weight."""
    distinct, index = np.unique(values, return_inverse=True)
    return distinct.astype(np.float64), np.bincount(index, weights, distinct.size).astype(np.float64)
