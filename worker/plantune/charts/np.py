"""The np chart: the number of defective items in a sample, which is binomial."""

from collections.abc import Iterable
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator
from scipy import special

from plantune.arrays import Bools, Floats, Ints
from plantune.charts.base import Setting, Write
from plantune.charts.counts import CountChart, log_ratio
from plantune.errors import Fault
from plantune.schema.base import Share
from plantune.schema.result import Notice

# No line is called in control with more rejects than this; 0.5 is then likely to mean 0.5%.
_WORST_PLAUSIBLE_FRACTION = 0.4
_LEAST_RISE = 1e-9


def _refuse_percentage(value: object) -> object:
    if isinstance(value, int | float) and 1 < value <= 100:
        raise ValueError(
            f"must be a fraction from 0 to 1, got {value:g}; write {value:g}% as {value / 100:g}"
        )
    return value


Fraction = Annotated[Share, BeforeValidator(_refuse_percentage)]


class NpChart(CountChart):
    """For go/no-go inspection. It signals when a sample has more defective items than the control limit."""

    type: Literal["np"]
    """Names the chart."""
    fraction_in_control: Fraction
    """The share of items that are defective while the process is in control: 0.02 for 2%."""
    fraction_out_of_control: Fraction
    """The share of items that are defective after a shift."""

    def _faults(self) -> Iterable[Fault]:
        if self.fraction_out_of_control < self.fraction_in_control + _LEAST_RISE:
            rule = f"must be above fraction_in_control ({self.fraction_in_control:g})"
            yield Fault("/fraction_out_of_control", f"{rule}, got {self.fraction_out_of_control:g}")

    def likely_mistakes(self) -> Iterable[Notice]:
        if (fraction := self.fraction_in_control) > _WORST_PLAUSIBLE_FRACTION:
            yield Notice(
                code="shift_implausible",
                message=f"chart.fraction_in_control says that {fraction:.0%} of items are defective even in "
                f"control. If you meant {fraction:g}%, give {fraction / 100:g}, and likewise out of control.",
            )

    @property
    def item_means(self) -> Floats:
        return np.array([self.fraction_in_control, self.fraction_out_of_control])

    @property
    def item_variance(self) -> float:
        return self.fraction_in_control * (1 - self.fraction_in_control)

    def largest_count(self, sample_size: Any) -> Any:
        return sample_size

    def signal_probability(self, setting: Setting, state: int) -> Floats:
        """The binomial tail as an incomplete beta function."""
        size, limit = np.asarray(setting["sample_size"]), np.asarray(setting["control_limit"])
        tail = special.betainc(limit + 1, size - limit, self.item_means[state])
        return np.where(limit < 0, 1.0, np.where(limit < size, tail, 0.0))

    def draw(self, rng: np.random.Generator, sample_size: Ints | int, states: Ints | Bools) -> Floats:
        return np.asarray(rng.binomial(sample_size, self.item_means.take(states)), dtype=np.float64)[None]

    def log_likelihood_ratio(self, sample_size: Ints | int, scores: Floats) -> Floats:
        good = sample_size - scores[0]
        return np.asarray(scores[0] * log_ratio(self.item_means) + good * log_ratio(1 - self.item_means))

    def signal_rule(self, setting: Setting, write: Write) -> str:
        limit = int(setting["control_limit"])
        return (
            f"more than {limit:,} {'is' if limit == 1 else 'are'} defective" if limit else "any is defective"
        )
