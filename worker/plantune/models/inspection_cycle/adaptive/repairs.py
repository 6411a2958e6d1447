"""What a repair takes beyond the first reactive action, given when the first unit shifted.

Let h be the units' summed cumulative hazard at the first shift. If G(h) is the mean extra at some age given
no shift before h, then G(h) - G'(h) is the mean given a first shift at h. G is smooth, so a polynomial stands
in for it, and a valuation need only carry the moments of h, however many kinds of unit there are.
"""

import numpy as np
from numpy.polynomial import legendre

from plantune.arrays import Floats
from plantune.models.inspection_cycle.cost.renewal_reward import Line

_TERMS = 10
_NODES = (1 + np.cos(np.linspace(0, np.pi, _TERMS))) / 2
_FIT = np.linalg.inv(np.vander(_NODES, increasing=True))
# One first shift in 160,000 comes later than this hazard, and is taken to come at it.
_LATEST = 12.0
# Before this hazard a second shift is too rare to tell from rounding.
_EARLIEST = 1e-7
_ROOTS, _WEIGHTS = legendre.leggauss(12)
# Crowds the points towards both ends, where a hazard may be steep.
_SHARES = np.sin((_ROOTS + 1) * np.pi / 4) ** 2
_SHARE_WEIGHTS = _WEIGHTS * np.cos(_ROOTS * np.pi / 2)


class ExtraRepairs:
    """At each of `ages`. Where every repair is the same, there is one moment and no extra."""

    def __init__(self, line: Line, ages: Floats) -> None:
        self._ageing = line.ageing
        self.powers = np.arange(_TERMS if line.repairs.vary else 1)
        self.coefficients = np.zeros((len(ages), len(self.powers), 2))
        """By age and power of h: for the cost, and for the duration."""
        if line.repairs.vary:
            hazards = np.minimum(line.ageing.shift_hazard(ages), _LATEST)
            spans = np.maximum(hazards, _EARLIEST)
            earlier = np.minimum(line.ageing.age_at_shift_hazard(_NODES[:, None] * spans), ages)
            fitted = np.einsum("pn,xna->apx", _FIT, line.repairs.extra_since(earlier, ages))
            fitted *= (spans[:, None] ** -self.powers * (hazards >= _EARLIEST)[:, None])[..., None]
            self.coefficients = fitted.copy()
            self.coefficients[:, :-1] -= self.powers[1:, None] * fitted[:, 1:]

    def after_shift_at(self, shift_ages: Floats) -> Floats:
        """By age, the extra cost and duration if the first shift came at the matching one of `shift_ages`."""
        hazards = np.minimum(self._ageing.shift_hazard(shift_ages), _LATEST)
        return np.asarray(np.einsum("ap,apx->ax", hazards[:, None] ** self.powers, self.coefficients))

    def moments(self, start: float, ends: Floats) -> Floats:
        """By end and power, the moments of h among the lines that shift after `start` and run to the end."""
        ageing = self._ageing
        if len(self.powers) == 1:
            return np.ones((len(ends), 1))
        hazards = np.minimum(ageing.shift_hazard(np.append(start, ends)), _LATEST)[:, None]
        points = hazards[0] - np.log1p(_SHARES * np.expm1(hazards[0] - hazards[1:]))
        weights = np.broadcast_to(_SHARE_WEIGHTS, points.shape)
        if ageing.breakdown:
            ages = ageing.age_at_shift_hazard(points)
            lasting = ageing.shifted_breakdown_hazard(ages) - ageing.breakdown_hazard(ages)
            weights = weights * np.exp(lasting - lasting.max(axis=1, keepdims=True))
        sums = np.einsum("en,enp->ep", weights, points[..., None] ** self.powers)
        return np.asarray(sums / sums[:, :1])
