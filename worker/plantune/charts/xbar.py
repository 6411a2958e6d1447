"""The X-bar chart.

With limit k, sample size n and shift δ, a sample signals with the chance Φ(δ√n - k) + Φ(-δ√n - k). A
one-sided chart keeps the upper tail alone.
"""

import math
from collections.abc import Iterable
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from plantune.arrays import Bools, Floats, Ints
from plantune.charts.base import TEXTBOOK_LIMIT, TEXTBOOK_SAMPLE_SIZE, Limits, Reading, Setting, Write
from plantune.charts.mean import MeanChart
from plantune.charts.shewhart import LIKELY_SCORES, ShewhartChart
from plantune.errors import Fault


class XbarChart(MeanChart, ShewhartChart):
    """Plots each sample's mean. The control limit is in standard errors of the mean."""

    type: Literal["xbar"]
    """Names the chart."""

    def signal_probability(self, setting: Setting, state: int) -> Floats:
        return self.passing_probability(np.asarray(setting["control_limit"]), self.mean_score(setting, state))

    def limit_for(self, sample_size: ArrayLike, false_alarm_probability: ArrayLike) -> Floats:
        return self.normal_limit(false_alarm_probability)

    def textbook(self) -> Setting:
        return {"sample_size": TEXTBOOK_SAMPLE_SIZE, "control_limit": TEXTBOOK_LIMIT}

    def signals(self, setting: Setting, memory: Floats) -> Bools:
        return self.passes(setting["control_limit"], memory[0])

    def adaptive_faults(self) -> Iterable[Fault]:
        if len(self.shift_probabilities) > 1:
            reason = (
                "since its risk is the chance of one known shift; give the size that matters most as shift"
            )
            yield Fault("/shifts", f"cannot hold several sizes for an adaptive plan, {reason}")

    def log_likelihood_ratio(self, sample_size: Ints | int, scores: Floats) -> Floats:
        """A two-sided chart takes a rise and a fall as equally likely."""
        moved = self.means[1] * np.sqrt(sample_size)
        product = moved * scores[0]
        along = np.logaddexp(product, -product) - math.log(2) if self.sided == "two" else product
        return np.asarray(along - moved**2 / 2)

    def likely_statistics(self, sample_size: int) -> Floats:
        scores = np.union1d(LIKELY_SCORES, LIKELY_SCORES + self.means[1] * math.sqrt(sample_size))
        return scores[scores >= 0] if self.sided == "two" else scores

    def plotted(self, memory: Floats, reading: Reading) -> list[float]:
        return [float(reading.values.mean())]

    def limits(self, setting: Setting) -> list[Limits]:
        half_width = setting["control_limit"] * self.standard_error(setting["sample_size"])
        return [self.limits_around("sample_mean", self.mean or 0.0, half_width)]

    def signal_rule(self, setting: Setting, write: Write) -> str:
        return f"a sample's mean is {self.outside(setting, write)}"
