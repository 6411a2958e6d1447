"""The likeliest Weibull law for stretches of running, each from a virtual age a to b.

A stretch adds H(a) - H(b) to the log-likelihood, and each failure log h at its virtual age t. With n
failures, the shape β and S = Σ (b^β - a^β), the best scale is (S / n)^(1/β), which leaves

    n log(n β / S) + (β - 1) Σ log t - n

That is concave in β, so Newton's method finds its one peak (Crow's estimate, for any set of stretches).
"""

import math
from typing import NamedTuple

import numpy as np

from plantune.arrays import Floats
from plantune.fitting.lifetime.likelihood import Local
from plantune.fitting.lifetime.maximize import climb

# The range of a Weibull shape in a scenario.
SHAPE_LIMITS = (0.05, 1000.0)
# Reached only where the stretches are lost in the rounding of their ages.
_LEAST_EXPOSURE = 1e-300


class WeibullPeak(NamedTuple):
    """The variances are of the logarithms, and infinite where the likelihood has no peak within range."""

    shape: float
    log_scale: float
    log_likelihood: float
    shape_variance: float
    scale_variance: float


def likeliest_weibull(starts: Floats, ends: Floats, failures: Floats, guess: float = 1.0) -> WeibullPeak:
    """`starts` and `ends` bound the stretches, `failures` are virtual ages, and `guess` is a shape."""
    count, oldest = failures.size, float(ends.max())
    # As shares of the oldest age, so that no power overflows.
    logs = [np.log(ages[ages > 0] / oldest) for ages in (ends, starts)]
    log_failures = float(np.log(failures / oldest).sum())
    moments: list[float] = []

    def profile(log_shape: float) -> Local:
        shape = math.exp(log_shape)
        total, first, second = (_power_sums(logs[0], shape) - _power_sums(logs[1], shape)).tolist()
        total = max(total, _LEAST_EXPOSURE)
        mean = first / total
        moments[:] = math.log(total / count), mean, second / total - mean * mean
        value = count * (log_shape - moments[0] - 1 - math.log(oldest)) + (shape - 1) * log_failures
        slope = shape * (log_failures - count * mean)
        return Local(value, count + slope, slope - count * shape**2 * moments[2])

    lowest, highest = map(math.log, SHAPE_LIMITS)
    tried, local, step = climb(profile, math.log(guess), lowest, highest)
    shape, change = math.exp(tried + step), math.exp(tried) * math.expm1(step)
    log_exposure, mean, spread = moments
    log_share = (log_exposure + change * (mean + change * spread / 2)) / shape
    is_peak = lowest < tried + step < highest and local.curvature < 0
    shape_variance = -1 / local.curvature if is_peak else math.inf
    scale_variance = (
        1 / (count * shape**2) + (mean - log_share) ** 2 * shape_variance if is_peak else math.inf
    )
    height = local.value + local.gradient * step / 2
    return WeibullPeak(shape, math.log(oldest) + log_share, height, shape_variance, scale_variance)


def _power_sums(logs: Floats, shape: float) -> Floats:
    """Σ t^β, and its first two derivatives by β."""
    powers = np.exp(shape * logs)
    total = powers.sum()
    powers *= logs
    return np.array([total, powers.sum(), powers @ logs])
