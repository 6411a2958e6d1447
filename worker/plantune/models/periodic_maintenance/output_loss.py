"""What the output costs while the mean is shifted by δ.

    q(δ) = rate (reject_cost P(outside the specification) + taguchi_coefficient E[(x - mean)²; inside])

With z standard normal and the limits l and u in sigmas from the shifted mean, (x - mean)² = σ² (z + δ)², and

    E[(z + δ)²; l < z < u] = (1 + δ²) (Φ(u) - Φ(l)) + (l + 2δ) φ(l) - (u + 2δ) φ(u)
"""

import math
from typing import NamedTuple

from plantune.models.periodic_maintenance.machine import Production

# Beyond this many sigmas the normal density underflows, so a limit there is as good as none.
_FAR_TAIL = 40.0


class Quality(NamedTuple):
    nonconforming_fraction: float
    rejects: float
    """Money / time."""
    taguchi_loss: float
    """Money / time."""


def quality_at(production: Production, shift: float) -> Quality:
    specification = production.specification
    lower, upper = (min(max(limit - shift, -_FAR_TAIL), _FAR_TAIL) for limit in specification.in_sigmas)
    outside = _upper_tail(upper) + _upper_tail(-lower)
    inside = (
        _upper_tail(lower) - _upper_tail(upper) if lower > 0 else _upper_tail(-upper) - _upper_tail(-lower)
    )
    square = (
        (1 + shift**2) * inside
        + (lower + 2 * shift) * _density(lower)
        - (upper + 2 * shift) * _density(upper)
    )
    loss = production.taguchi_coefficient * specification.sigma**2 * max(square, 0)
    return Quality(outside, production.rate * production.reject_cost * outside, production.rate * loss)


def _upper_tail(z: float) -> float:
    return math.erfc(z / math.sqrt(2)) / 2


def _density(z: float) -> float:
    return math.exp(-z * z / 2) / math.sqrt(2 * math.pi)
