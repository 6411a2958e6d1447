"""The virtual age of a machine whose service is imperfect (Kijima, Journal of Applied Probability 26, 1989).

With restoration factor f, a = 1 - f and a service every t, the virtual age after i services is

    kijima_2    v_i = t a (1 - a^i) / f         kijima_1    v_i = i a t
"""

import math
from typing import Literal

import numpy as np

from plantune.arrays import Floats
from plantune.schema.base import Schema, Share

# exp(-37) is below the precision of a double.
_FORGOTTEN = 37


class Restoration(Schema):
    """How much younger a service makes the machine (Kijima, Journal of Applied Probability 26, 1989)."""

    factor: Share
    """The share of age that a service removes: 1 renews the machine, 0 does nothing."""
    model: Literal["kijima_1", "kijima_2"] = "kijima_2"
    """`kijima_2` acts on the whole virtual age; `kijima_1` only on the age added since the last service."""

    @property
    def services_to_settle(self) -> float:
        """After this many services, each leaves the same virtual age. Infinite if that never happens."""
        if self.factor == 1:
            return 0
        if self.factor == 0 or self.model == "kijima_1":
            return math.inf
        return _FORGOTTEN / -math.log1p(-self.factor)

    def age_after(self, services: Floats, interval: Floats) -> Floats:
        """v_i."""
        kept = 1 - self.factor
        if self.model == "kijima_1" or kept in (0, 1):
            return interval * kept * services
        return np.asarray(-interval * kept * np.expm1(services * math.log1p(-self.factor)) / self.factor)

    def settled_age(self, interval: Floats) -> Floats:
        """The virtual age that a service under kijima_2 leaves in the long run."""
        return interval * (1 - self.factor) / self.factor
