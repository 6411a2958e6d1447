"""Means and spreads of measurements in samples (Montgomery, Introduction to Statistical Quality Control).

With sample i of n items, standard deviation s and range R, and ν = Σ (n - 1), sigma is
    pooled    √(Σ (n - 1) s² / ν) / c4(ν + 1)
    range     the mean of R / d2(n)
    std_dev   the mean of s / c4(n)
over the samples of two or more. For single items it is the mean gap between neighbours over d2(2).
c4(n) and d2(n) are the expected s and R of n standard normal items.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from plantune.arrays import Floats, Ints
from plantune.charts.chi_square import MAX_CONDITION
from plantune.inputs.tables.sheet import listing
from plantune.inputs.validation import quote

# The trapezoid rule on this grid gives d2 to ten digits for any sample that a table can hold.
_RANGE_GRID = np.arange(0, 10, 0.02)
# A spread below this share of the values is their rounding to doubles, and its square must not underflow.
_LEAST_RELATIVE_SPREAD = 1e-14
_LEAST_SPREAD = 1e-30
# A column with less weight than this in a dependence is not named as a part of it.
_LEAST_WEIGHT = 1e-3


class Flaw(NamedTuple):
    """Why no spread can be estimated, and the characteristic at fault if it is one."""

    characteristic: int | None
    detail: str


def c4(size: ArrayLike) -> Floats:
    half = (np.asarray(size) - 1) / 2
    return np.asarray(special.poch(half, 0.5) / np.sqrt(half))


def d2(size: int) -> float:
    """The integral over all x of the chance that x lies between the least and the greatest item."""
    inside = -np.expm1(size * special.log_ndtr(_RANGE_GRID)) - special.ndtr(-_RANGE_GRID) ** size
    return float(2 * np.trapezoid(inside, _RANGE_GRID))


class Moments:
    """`values` has a row for each characteristic and a column for each item, sample after sample."""

    def __init__(self, values: Floats, sizes: Ints) -> None:
        self.sizes = sizes
        self.items = int(sizes.sum())
        self.are_single = self.items == sizes.size
        self._starts = np.cumsum(sizes) - sizes
        self._magnitude = np.abs(values).max(axis=1)
        # Taking off the first item keeps every digit of a small spread around a large mean.
        shifted = values - values[:, :1]
        offset = shifted.mean(axis=1)
        self.mean = values[:, 0] + offset
        self.centered = shifted - offset[:, None]
        self.sample_offsets = np.add.reduceat(self.centered, self._starts, axis=1) / sizes
        within = self.centered - np.repeat(self.sample_offsets, sizes, axis=1)
        self._squares = np.add.reduceat(within**2, self._starts, axis=1)
        # Single items have no spread within samples, so their covariance is about the overall mean.
        residuals = self.centered if self.are_single else within
        self.degrees_of_freedom = self.items - (1 if self.are_single else sizes.size)
        products = residuals @ residuals.T / max(self.degrees_of_freedom, 1)
        self.covariance = (products + products.T) / 2

    @property
    def sigma_overall(self) -> Floats:
        return np.asarray(self.centered.std(axis=1, ddof=1))

    @property
    def sample_deviations(self) -> Floats:
        """Each sample's standard deviation; 0 for a single item."""
        return np.asarray(np.sqrt(self._squares / np.maximum(self.sizes - 1, 1)))

    def sigma(self, method: str) -> Floats:
        if self.are_single:
            return np.asarray(np.abs(np.diff(self.centered)).mean(axis=1) / d2(2))
        if method == "pooled":
            return np.asarray(np.sqrt(np.diag(self.covariance)) / c4(self.degrees_of_freedom + 1))
        several = self.sizes > 1
        if method == "std_dev":
            return np.asarray((self.sample_deviations[:, several] / c4(self.sizes[several])).mean(axis=1))
        highest, lowest = (
            end.reduceat(self.centered, self._starts, axis=1) for end in (np.maximum, np.minimum)
        )
        sizes, index = np.unique(self.sizes[several], return_inverse=True)
        expected = np.array([d2(size) for size in sizes.tolist()])[index]
        return np.asarray(((highest - lowest)[:, several] / expected).mean(axis=1))

    def distances(self) -> Floats:
        """Hotelling's T² of each sample's mean from the overall mean."""
        spread, correlation = self.correlation()
        standardized = self.sample_offsets / spread[:, None]
        return np.asarray(
            self.sizes * (standardized * np.linalg.solve(correlation, standardized)).sum(axis=0)
        )

    def flaw(self, names: Sequence[str]) -> Flaw | None:
        if self.degrees_of_freedom < len(names):
            needed = self.items + len(names) - self.degrees_of_freedom
            return Flaw(None, f"needs {needed} or more items to show a spread, got {self.items}")
        least = np.maximum(_LEAST_RELATIVE_SPREAD * self._magnitude, _LEAST_SPREAD)
        for index in np.flatnonzero(np.sqrt(np.diag(self.covariance)) < least).tolist():
            if self.sigma_overall[index] < least[index]:
                return Flaw(index, f"{quote(names[index])} is constant, so it has no sigma; leave it out")
            detail = "is constant within every sample; measure more finely, or send one row of each sample"
            return Flaw(index, f"{quote(names[index])} {detail}")
        return self._redundancy(names)

    def _redundancy(self, names: Sequence[str]) -> Flaw | None:
        """The first characteristic that those before it determine, as closely as a chart would refuse."""
        _, correlation = self.correlation()
        for index in range(1, len(names)):
            eigenvalues, eigenvectors = np.linalg.eigh(correlation[: index + 1, : index + 1])
            if eigenvalues[0] < eigenvalues[-1] / MAX_CONDITION:
                weights = np.abs(eigenvectors[:index, 0]) * math.sqrt(index)
                others = listing(
                    [quote(names[other]) for other in np.flatnonzero(weights > _LEAST_WEIGHT).tolist()]
                )
                return Flaw(
                    index, f"{quote(names[index])} is redundant: it follows from {others}; leave one out"
                )
        return None

    def correlation(self) -> tuple[Floats, Floats]:
        """Each characteristic's spread, and their correlations, from the covariance."""
        spread = np.sqrt(np.diag(self.covariance))
        return spread, self.covariance / spread / spread[:, None]
