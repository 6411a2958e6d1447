"""Sums over long runs of intervals, without a Python loop."""

import math

import numpy as np
from scipy.linalg.blas import dtbsv

from plantune.arrays import Floats

# Below this exponent a series is used, since the closed form would divide rounding errors by it.
_SERIES_BELOW = 1e-4
_NEARLY_ZERO = 1e-300


def accumulate(kept: Floats, added: Floats) -> Floats:
    """x_i = kept_i x_(i-1) + added_i along the last axis, from nothing: a bidiagonal system."""
    band = np.empty((added.size + 1, 2))
    multipliers = band[:-1, 1].reshape(added.shape)
    np.negative(kept, out=multipliers)
    multipliers[..., 0] = 0
    solution: Floats = dtbsv(1, band[1:].T, added.ravel(), lower=1, diag=1)
    return solution.reshape(added.shape)


def mean_decay(exponent: Floats) -> Floats:
    """The mean of exp(-exponent u) for u from 0 to 1."""
    negative = -np.maximum(exponent, _NEARLY_ZERO)
    return np.expm1(negative) / negative


def mean_build_up(exponent: Floats) -> Floats:
    """The mean of (1 - u) exp(-exponent u) for u from 0 to 1."""
    exact = (1 - mean_decay(exponent)) / np.maximum(exponent, _SERIES_BELOW)
    return np.where(exponent < _SERIES_BELOW, 1 / 2 - exponent / 6, exact)


def geometric_sum(exponent: Floats, terms: Floats) -> Floats:
    """Σ exp(-exponent j) for j from 0 to terms - 1."""
    negative = -np.maximum(exponent, _NEARLY_ZERO)
    return np.expm1(negative * terms) / np.expm1(negative)


def sum_of_geometric_sums(exponent: Floats, terms: Floats, whole_sum: Floats) -> Floats:
    """Σ geometric_sum(exponent, j) for j from 0 to terms - 1, given the one for j = terms."""
    span = exponent * terms
    exact = (whole_sum - terms) / np.expm1(-np.maximum(exponent, _SERIES_BELOW / terms))
    series = terms * (terms - 1) / 2 * (1 - np.minimum(span, 1) * (1 - 2 / terms) / 3)
    return np.where(span < _SERIES_BELOW, series, exact)


def thinning_numbers(last: float, growth: float) -> Floats:
    """Whole numbers from 0 to `last`: all of them at first, then each `growth` larger than the one before."""
    every = math.ceil(2 / growth)
    if last <= every:
        return np.arange(last + 1.0)
    count = math.ceil(math.log(last / every) / math.log1p(growth))
    thinned = np.floor(every * (1 + growth) ** np.arange(count))
    return np.concatenate([np.arange(every), thinned[thinned < last], [last]])
