"""Array work within each asset, for rows that stand asset after asset."""

import numpy as np

from plantune.arrays import Bools, Floats, Ints


def is_first(asset: Ints) -> Bools:
    return np.diff(asset, prepend=-1).astype(bool)


def is_last(asset: Ints) -> Bools:
    return np.diff(asset, append=-1).astype(bool)


def running_total(asset: Ints, values: Floats) -> Floats:
    totals = np.cumsum(values)
    first = is_first(asset)
    return np.asarray(totals - np.append(0, totals[:-1])[first][np.cumsum(first) - 1])


def highest_before(asset: Ints, values: Floats) -> Floats:
    """The highest value in the asset's earlier rows; -inf in its first."""
    # Complex numbers are ordered by their real parts first, so the maximum starts again with each asset.
    highest = np.maximum.accumulate(asset + 1j * values).imag
    return np.where(is_first(asset), -np.inf, np.roll(highest, 1))


def lowest(asset: Ints, values: Floats, assets: int) -> Floats:
    """For each asset; NaN where it has none. The rows may be in any order."""
    found = np.full(assets, np.nan)
    np.fmin.at(found, asset, values)
    return found


def highest(asset: Ints, values: Floats, assets: int) -> Floats:
    return -lowest(asset, -values, assets)
