"""Zero-state average run lengths of EWMA and CUSUM charts, from their integral equations.

Both charts are one process, y ← a y + N(drift, 1), which starts at 0 and signals beyond a boundary c:

    EWMA     y = z / w,  a = 1 - w,  drift = δ√n,      c = limit / √(w (2 - w))
    CUSUM    y = C⁺,     a = 1,      drift = δ√n - k,  c = limit

It lives on [-c, c] for a two-sided EWMA; otherwise on [0, c], with a step below 0 held at 0. Gauss-Legendre
nodes turn it into a Markov chain. Solving (I - K) ARL = 1 on that chain loses every digit of a long run
length, so we use Page's argument (Biometrika 41, 1954) instead: the chain starts afresh at each return to 0,

    ARL = the mean length of an excursion from 0 / the chance that an excursion ends in a signal.

Excursions are short, and both numbers are sums of positive terms, so that even 1e100 keeps its digits.
"""

import functools
import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from plantune.arrays import Floats

# The accepted range. It bounds the widest chain, and so the work, at about 800 nodes.
MIN_SMOOTHING = 0.001
MAX_EWMA_LIMIT = 10
MAX_CUSUM_LIMIT = 200
MAX_REFERENCE_VALUE = 100_000
# A longer run length is "never". Held here, it can be multiplied by any time and amount without overflow.
LONGEST_RUN = 1e100

# A step has a standard deviation of 1, so the nodes needed grow with the width of the chain's range.
# These give better than 1e-7 over the accepted range, against twice as many.
_NODES_PER_UNIT = 1.75
_SPARE_NODES = 8
# Node counts are rounded up to a multiple of this, so that similar charts are solved in one batch.
_NODE_STEP = 4
# The most matrix entries in one batch: 8 MB.
_BATCH_ENTRIES = 2**20
# A step of this many standard deviations has a density of 1e-147. Smaller ones would only underflow, slowly.
_FARTHEST_STEP = 26.0


def ewma_run_length(shift: ArrayLike, limit: ArrayLike, smoothing: ArrayLike, two_sided: bool) -> Floats:
    """`shift` is in standard errors of the mean. The arguments broadcast."""
    weight = np.asarray(smoothing, dtype=np.float64)
    boundary = np.asarray(limit) / np.sqrt(weight * (2 - weight))
    return run_length_for(_signal_rate(1 - weight, shift, boundary, two_sided))


def cusum_run_length(shift: ArrayLike, limit: ArrayLike, reference: ArrayLike, two_sided: bool) -> Floats:
    """All in standard errors of the mean. The two sides' signal rates, 1 / ARL, add up."""
    shift, limit, reference = np.broadcast_arrays(shift, limit, reference)
    drifts = np.stack([shift, -shift] if two_sided else [shift]) - reference
    return run_length_for(_signal_rate(1.0, drifts, limit, two_sided=False).sum(axis=0))


def run_length_for(signal_rate: Floats) -> Floats:
    """The mean number of samples to a signal, from the signals per sample."""
    return 1 / np.minimum(np.maximum(signal_rate, 1 / LONGEST_RUN), 1)


def run_length_or_never(run_length: Floats | float) -> float | None:
    return float(run_length) if run_length < LONGEST_RUN / 2 else None


def _signal_rate(memory: ArrayLike, drift: ArrayLike, boundary: ArrayLike, two_sided: bool) -> Floats:
    charts = np.array(np.broadcast_arrays(memory, drift, boundary), dtype=np.float64)
    columns = charts.reshape(3, -1)
    width = columns[2] * (2 if two_sided else 1)
    counts = _NODE_STEP * np.ceil((_NODES_PER_UNIT * width + _SPARE_NODES) / _NODE_STEP).astype(int)
    rates = np.empty(width.shape)
    for count in set(counts.tolist()):
        members, size = np.flatnonzero(counts == count), max(1, _BATCH_ENTRIES // count**2)
        for first in range(0, members.size, size):
            batch = members[first : first + size]
            rates[batch] = _solve_chains(columns[:, batch], count, two_sided)
    return rates.reshape(charts.shape[1:])


def _solve_chains(charts: Floats, count: int, two_sided: bool) -> Floats:
    """1 / ARL for each column of (a, drift, c). State 0 is y = 0."""
    memory, drift, boundary = charts[:, :, None]
    nodes, weights = _quadrature(count, two_sided)
    states = boundary * nodes
    means = memory * states + drift
    steps = np.minimum(np.abs(states[:, None, :] - means[:, :, None]), _FARTHEST_STEP)
    moves = np.exp(-0.5 * steps * steps) * (boundary * weights)[:, None, :]
    signals = special.ndtr(means - boundary)
    if two_sided:
        signals += special.ndtr(-boundary - means)
    else:
        moves[:, :, 0] = special.ndtr(-means)

    # The diagonal of I - K as the chance of leaving a state: no subtraction, and no leak from quadrature.
    diagonal = np.arange(count)
    moves[:, diagonal + 1, diagonal + 1] = 0
    system = -moves[:, 1:, 1:]
    system[:, diagonal, diagonal] = moves[:, 1:].sum(axis=2) + signals[:, 1:]
    # Transposed, the system is dominant by columns, so that LAPACK swaps no rows and signs never mix.
    visits = np.linalg.solve(system.transpose(0, 2, 1), moves[:, 0, 1:, None])[:, :, 0]
    return np.asarray((signals[:, 0] + (visits * signals[:, 1:]).sum(axis=1)) / (1 + visits.sum(axis=1)))


@functools.cache
def _quadrature(count: int, two_sided: bool) -> tuple[Floats, Floats]:
    """0 and `count` other nodes for c = 1, and their weights with the normal density's constant."""
    if two_sided:
        # An odd rule has a node of its own at 0.
        nodes, weights = (np.roll(part, -(count // 2)) for part in special.roots_legendre(count + 1))
    else:
        nodes, weights = special.roots_legendre(count)
        nodes, weights = np.append(0.0, (nodes + 1) / 2), np.append(0.0, weights / 2)
    return nodes, weights / math.sqrt(2 * math.pi)
