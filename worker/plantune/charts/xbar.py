"""The X-bar chart.

With limit k, sample size n and shift δ, a sample signals with the chance Φ(δ√n - k) + Φ(-δ√n - k). A
one-sided chart keeps the upper tail alone.
"""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from plantune.arrays import Bools, Floats
from plantune.charts.base import TEXTBOOK_LIMIT, TEXTBOOK_SAMPLE_SIZE, Limits, Reading, Setting, Write
from plantune.charts.mean import MeanChart
from plantune.charts.shewhart import ShewhartChart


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

    def plotted(self, memory: Floats, reading: Reading) -> list[float]:
        return [float(reading.values.mean())]

    def limits(self, setting: Setting) -> list[Limits]:
        half_width = setting["control_limit"] * self.standard_error(setting["sample_size"])
        return [self.limits_around("sample_mean", self.mean or 0.0, half_width)]

    def signal_rule(self, setting: Setting, write: Write) -> str:
        return f"a sample's mean is {self.outside(setting, write)}"
