"""Whether a fitted distribution is plainly not the records' own curve.

The ages are cut into bands with about as many failures each, and the fitted hazard is multiplied in each band
by the factor that suits the records best. Twice the gain in log-likelihood is then about chi-square, with
survivors, late entry and failures between two ages alike. A large table shows
any departure, so the two curves must also lie far enough apart to matter.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from plantune.arrays import Floats
from plantune.fitting.lifetime.data import Lives
from plantune.reliability.lifetimes import Lifetime

_FAILURES_IN_A_BAND, _FEWEST_BANDS, _MOST_BANDS = 5, 3, 12
_CHANCE = 0.005
# The least gap between the curves that matters, as a share of all that fail within the ages on record.
_LEAST_GAP = 0.05
# Records beyond this many add time and no power.
_MOST_RECORDS = 20_000
# Stopping early understates the gain, so it never raises a false alarm.
_MOST_ROUNDS, _SETTLED = 60, 0.01
_FAR_HAZARD = 700.0


class Departure(NamedTuple):
    """The age at which the curves lie farthest apart, and the share that has failed by then on each."""

    age: float
    on_record: float
    fitted: float


def departure(lives: Lives, lifetime: Lifetime) -> Departure | None:
    """None where the distribution fits, or where there are too few failures to tell."""
    lives = _thinned(lives)
    edges = _band_edges(lives)
    if edges.size <= _FEWEST_BANDS:
        return None
    at_edges = np.minimum(lifetime.cumulative_hazard(edges), _FAR_HAZARD)
    factors, gain = _best_factors(lives, lifetime, at_edges)
    # Fitting the family itself has used up between one and two degrees of freedom.
    if not special.chdtrc(factors.size - 2, 2 * max(gain, 0)) < _CHANCE:
        return None
    on_record, fitted = (-np.expm1(-np.cumsum(factor * np.diff(at_edges))) for factor in (factors, 1))
    widest = int(np.argmax(np.abs(on_record - fitted)))
    if abs(on_record - fitted)[widest] < _LEAST_GAP * on_record[-1]:
        return None
    return Departure(float(edges[widest + 1]), float(on_record[widest]), float(fitted[widest]))


def _thinned(lives: Lives) -> Lives:
    """A fair draw of a long table's failures and of its survivors, weighted as the drawn failures are."""
    if lives.time.size <= 2 * _MOST_RECORDS or (lives.weight > 1).any():
        return lives
    kinds = [np.flatnonzero(lives.failed == kind) for kind in (True, False)]
    steps = [rows.size // _MOST_RECORDS + 1 for rows in kinds]
    # In order of age, so that the draw adds next to no noise of its own.
    drawn = [
        rows[np.argsort(lives.time[rows])][step // 2 :: step] for rows, step in zip(kinds, steps, strict=True)
    ]
    weight = np.repeat([1, steps[1] / steps[0]], [rows.size for rows in drawn])
    return Lives._make(column[np.concatenate(drawn)] for column in lives)._replace(weight=weight)


def _band_edges(lives: Lives) -> Floats:
    """From the earliest entry to the longest age. None is on a failure's age, which may be rounded."""
    ages, index = np.unique(lives.time[lives.failed], return_inverse=True)
    reached = np.cumsum(np.bincount(index, lives.weight[lives.failed]))
    bands = int(min(reached[-1] // _FAILURES_IN_A_BAND, _MOST_BANDS))
    last = np.unique(np.searchsorted(reached, reached[-1] * np.arange(1, bands) / max(bands, 1)))
    last = last[last < ages.size - 1]
    is_exact = (lives.last_ok == lives.time)[lives.failed].any()
    inner = (ages[last] + ages[last + 1]) / 2 if is_exact else ages[last]
    return np.concatenate([[lives.entry.min()], inner, [lives.time.max()]])


def _best_factors(lives: Lives, lifetime: Lifetime, at_edges: Floats) -> tuple[Floats, float]:
    """Each band's factor by the EM method, which needs one round if every failure's age is known."""
    time, last_ok, entry = (
        np.minimum(lifetime.cumulative_hazard(ages), _FAR_HAZARD)
        for ages in (lives.time, lives.last_ok, lives.entry)
    )

    def in_bands(hazard: Floats) -> Floats:
        return np.asarray(np.clip(hazard[:, None], at_edges[:-1], at_edges[1:]))

    between = lives.failed & (time > last_ok)
    exact = lives.failed & ~between
    bands = at_edges.size - 1
    failures = np.bincount(np.searchsorted(at_edges[1:-1], time[exact]), lives.weight[exact], bands)
    good = lives.weight @ (in_bands(last_ok) - in_bands(entry))
    spans, units = in_bands(time[between]) - in_bands(last_ok[between]), lives.weight[between]
    exposed = np.maximum(good + units @ spans, np.finfo(float).tiny)

    def log_likelihood(factors: Floats) -> float:
        inside = units @ np.log(-np.expm1(-spans @ factors))
        return float(special.xlogy(failures, factors).sum() - good @ factors + inside)

    factors = np.ones(bands)
    with np.errstate(all="ignore"):
        start = height = log_likelihood(factors)
        for _ in range(_MOST_ROUNDS):
            factors = (failures + factors * ((units / -np.expm1(-spans @ factors)) @ spans)) / exposed
            previous, height = height, log_likelihood(factors)
            if not height - previous > _SETTLED:
                break
    return factors, height - start
