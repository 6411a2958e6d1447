"""Fits each family, and turns its peak into a scenario's distribution with confidence intervals.

The intervals are Wald's, from the curvature of the log-likelihood, on the logarithm of each positive
parameter.
"""

import math
from collections.abc import Iterator

import numpy as np
from pydantic import TypeAdapter, ValidationError
from scipy import special

from plantune.arrays import Floats
from plantune.fitting.lifetime.data import Lives
from plantune.fitting.lifetime.likelihood import GammaForm, Likelihood, LognormalForm, WeibullForm
from plantune.fitting.lifetime.maximize import Peak, peak, peak_at
from plantune.fitting.lifetime.result import (
    NORMAL_QUANTILE,
    ConfidenceInterval,
    FamilyFit,
    FamilyName,
    LifeEstimate,
)
from plantune.reliability.lifetimes import Lifetime
from plantune.schema.result import finite_or_none

# The range of each family's shape, or 1 / sigma, in a scenario.
SHARPNESS_LIMITS = {"weibull": (0.05, 1000.0), "gamma": (0.05, 1e6), "lognormal": (1 / 20, 1 / 0.001)}
_LIFETIME: TypeAdapter[Lifetime] = TypeAdapter(Lifetime)
_LARGEST_EXPONENT = 700.0
_MATCHING_ROUNDS = 4
_B10_SHARE = 0.1
_STEP = 1e-5


def find_peaks(lives: Lives) -> Iterator[tuple[FamilyName, Peak, float]]:
    """Each family's peak, and the log age at which its y is 0. Each search starts from an earlier result."""
    likelihood = Likelihood(lives)
    center = likelihood.center
    exposure = lives.weight @ ((lives.time + lives.last_ok) / 2 - lives.entry)
    log_mean = math.log(exposure) - math.log(lives.weight @ lives.failed)
    exponential = peak_at(likelihood, WeibullForm(1.0), log_mean - center)
    yield "exponential", exponential, center
    weibull = peak(likelihood, WeibullForm, (1.0, exponential.location), SHARPNESS_LIMITS["weibull"])
    yield "weibull", weibull, center

    # The others start with the Weibull's survival and density at the age of the typical failure.
    guide = exponential if weibull.covariance is None else weibull
    hazard = math.exp(min(max(-guide.location, -30.0), 2.0))
    z = -float(special.ndtri_exp(-hazard))
    density = guide.sharpness * hazard * math.exp(-hazard)
    sharpness = density * math.exp(z * z / 2) * math.sqrt(2 * math.pi)
    yield "lognormal", peak(likelihood, LognormalForm, (sharpness, -z), SHARPNESS_LIMITS["lognormal"]), center
    start = _gamma_start(guide.sharpness, -math.expm1(-hazard), density)
    yield "gamma", peak(likelihood, GammaForm, start, SHARPNESS_LIMITS["gamma"]), center


def _gamma_start(shape: float, share: float, density: float) -> tuple[float, float]:
    """The shape and location with about this density of log age at the age by which this share has failed."""
    lowest, highest = SHARPNESS_LIMITS["gamma"]
    for _ in range(_MATCHING_ROUNDS):
        age = float(special.gammaincinv(shape, share))
        shortfall = density / math.exp(shape * math.log(age) - age - math.lgamma(shape))
        # The density grows as a power of the shape from 1/2 to 1, so this power of the shortfall converges.
        shape = min(max(shape * shortfall**1.5, lowest), highest)
    return shape, GammaForm(shape).slope * math.log(shape / special.gammaincinv(shape, share))


def describe(family: FamilyName, top: Peak, center: float, units: float) -> FamilyFit:
    if top.covariance is None:
        return _not_fitted(family, top)
    estimates = _estimates(family, top, center)
    parameters = {name: _natural(name, estimate) for name, (estimate, _) in estimates.items()}
    try:
        distribution = _LIFETIME.validate_python({"family": family, **parameters})
    except ValidationError:
        return FamilyFit(status="out_of_range", reason="its time scale would lie outside 1e-30 to 1e30")
    intervals = {}
    for name, (estimate, gradient) in estimates.items():
        width = NORMAL_QUANTILE * math.sqrt(gradient @ top.covariance @ gradient)
        lower, upper = (finite_or_none(_natural(name, estimate + side * width)) for side in (-1, 1))
        intervals[name] = ConfidenceInterval(lower=lower, upper=upper)
    size = len(parameters)
    spare = units - size - 1
    return FamilyFit(
        status="fitted",
        distribution=distribution,
        log_likelihood=top.log_likelihood,
        aicc=2 * size * units / spare - 2 * top.log_likelihood if spare > 0 else None,
        confidence_intervals=intervals,
        mean_life=distribution.mean_life,
        median_life=float(distribution.age_at(math.log(2))),
        b10_life=_b10_life(family, top, top.covariance, center),
    )


def _b10_life(family: FamilyName, top: Peak, covariance: Floats, center: float) -> LifeEstimate:
    """The interval is Wald's on the logarithm of the age, with its gradient by central differences."""

    def log_age(step: Floats) -> float:
        sharpness, location = top.sharpness * math.exp(step[0]), top.location + float(step[1])
        if family == "gamma":
            ratio = special.gammaincinv(sharpness, _B10_SHARE) / sharpness
            return center + location / GammaForm(sharpness).slope + math.log(ratio)
        z = special.ndtri(_B10_SHARE) if family == "lognormal" else math.log(-math.log1p(-_B10_SHARE))
        return center + (location + float(z)) / sharpness

    gradient = np.array([log_age(step) - log_age(-step) for step in _STEP * np.eye(2)]) / (2 * _STEP)
    estimate, width = log_age(np.zeros(2)), NORMAL_QUANTILE * math.sqrt(gradient @ covariance @ gradient)
    lower, upper = (finite_or_none(_natural("age", estimate + side * width)) for side in (-1, 1))
    return LifeEstimate(value=math.exp(estimate), lower=lower, upper=upper)


def _estimates(family: FamilyName, top: Peak, center: float) -> dict[str, tuple[float, Floats]]:
    """Each parameter's logarithm (mu itself), with its gradient by log sharpness and location."""
    sharpness, log_sharpness = top.sharpness, math.log(top.sharpness)
    slope = (GammaForm if family == "gamma" else WeibullForm)(sharpness).slope
    offset, by_sharpness = top.location / slope, np.array([1.0, 0.0])
    if family == "gamma":
        slope_growth = 1 - sharpness / (2 + 2 * sharpness)
        scale = center + offset - log_sharpness, np.array([-offset * slope_growth - 1, 1 / slope])
    else:
        scale = center + offset, np.array([-offset, 1 / slope])
    if family == "exponential":
        return {"mean": scale}
    if family == "lognormal":
        return {"mu": scale, "sigma": (-log_sharpness, -by_sharpness)}
    return {"shape": (log_sharpness, by_sharpness), "scale": scale}


def _natural(name: str, estimate: float) -> float:
    if name == "mu":
        return estimate
    return math.exp(estimate) if estimate < _LARGEST_EXPONENT else math.inf


def _not_fitted(family: FamilyName, top: Peak) -> FamilyFit:
    for limit in SHARPNESS_LIMITS.get(family, ()):
        if math.isclose(top.sharpness, limit):
            bound = f"sigma = {1 / limit:g}" if family == "lognormal" else f"shape = {limit:g}"
            return FamilyFit(status="out_of_range", reason=f"its likelihood still rises at the limit {bound}")
    return FamilyFit(status="no_maximum", reason="its likelihood is flat: many shapes fit equally well")
