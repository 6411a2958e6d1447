"""The c chart: the number of defects in a sample, which is Poisson."""

from collections.abc import Iterable
from typing import Annotated, Literal

import numpy as np
from pydantic import Field
from scipy import special

from plantune.arrays import Bools, Floats, Ints
from plantune.charts.base import Setting, Write
from plantune.charts.counts import CountChart, log_ratio
from plantune.errors import Fault
from plantune.schema.base import Real

_LEAST_RISE = 1e-9

Rate = Annotated[Real, Field(ge=0, le=10_000)]


class CChart(CountChart):
    """For items that can each have several defects. It signals when a sample has more than the limit."""

    type: Literal["c"]
    """Names the chart."""
    rate_in_control: Rate
    """The mean number of defects on one item while the process is in control (defects / item)."""
    rate_out_of_control: Rate
    """The mean number of defects on one item after a shift (defects / item)."""

    def _faults(self) -> Iterable[Fault]:
        if self.rate_out_of_control < self.rate_in_control + _LEAST_RISE:
            rule = f"must be above rate_in_control ({self.rate_in_control:g})"
            yield Fault("/rate_out_of_control", f"{rule}, got {self.rate_out_of_control:g}")

    @property
    def item_means(self) -> Floats:
        return np.array([self.rate_in_control, self.rate_out_of_control])

    @property
    def item_variance(self) -> float:
        return self.rate_in_control

    def signal_probability(self, setting: Setting, state: int) -> Floats:
        """The Poisson tail as an incomplete gamma function."""
        mean, limit = (
            self.item_means[state] * np.asarray(setting["sample_size"]),
            np.asarray(setting["control_limit"]),
        )
        return np.where(limit < 0, 1.0, special.gammainc(limit + 1, mean))

    def draw(self, rng: np.random.Generator, sample_size: Ints | int, states: Ints | Bools) -> Floats:
        return np.asarray(rng.poisson(sample_size * self.item_means.take(states)), dtype=np.float64)[None]

    def log_likelihood_ratio(self, sample_size: Ints | int, scores: Floats) -> Floats:
        more = sample_size * (self.rate_out_of_control - self.rate_in_control)
        return np.asarray(scores[0] * log_ratio(self.item_means) - more)

    def signal_rule(self, setting: Setting, write: Write) -> str:
        limit = int(setting["control_limit"])
        return (
            f"the sample has more than {limit:,} defect{'s' * (limit > 1)}"
            if limit
            else "there is any defect"
        )
