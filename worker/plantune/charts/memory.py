"""How the charts with a memory move from one sample to the next, and when they signal.

Everything is in standard errors of the mean: a sample's score is x = (its mean - the in-control mean) √n / σ.

    EWMA     z ← (1 - w) z + w x, held at 0 or above if one-sided;  signals when |z| > limit √(w / (2 - w))
    CUSUM    C⁺ ← max(0, C⁺ + x - k),  C⁻ ← max(0, C⁻ - x - k);    signals when either exceeds the limit

A state has one column per chart, so that many charts can be played at once. A new chart's state is zero.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from plantune.arrays import Bools, Floats


@dataclass(frozen=True)
class ChartMemory(ABC):
    control_limit: float
    two_sided: bool

    @property
    def threshold(self) -> float:
        """How far from zero the statistic may lie."""
        return self.control_limit

    @abstractmethod
    def start(self, count: int = 1) -> Floats:
        """The state of that many new charts."""

    @abstractmethod
    def update(self, state: Floats, scores: Floats | float) -> Floats:
        """The state after one more sample on each chart."""

    @abstractmethod
    def statistic(self, state: Floats) -> Floats:
        """What each chart plots."""

    def signals(self, state: Floats) -> Bools:
        return np.asarray((np.abs(state) > self.threshold).any(axis=0))


@dataclass(frozen=True)
class EwmaMemory(ChartMemory):
    """With a smoothing of 1 this is an X-bar chart."""

    smoothing: float

    @property
    def threshold(self) -> float:
        return self.control_limit * math.sqrt(self.smoothing / (2 - self.smoothing))

    def start(self, count: int = 1) -> Floats:
        return np.zeros((1, count))

    def update(self, state: Floats, scores: Floats | float) -> Floats:
        average = (1 - self.smoothing) * state + self.smoothing * scores
        return average if self.two_sided else np.maximum(average, 0)

    def statistic(self, state: Floats) -> Floats:
        return np.asarray(state[0])


@dataclass(frozen=True)
class CusumMemory(ChartMemory):
    """The state's rows are C⁺ and, if two-sided, C⁻."""

    reference_value: float

    def start(self, count: int = 1) -> Floats:
        return np.zeros((2 if self.two_sided else 1, count))

    def update(self, state: Floats, scores: Floats | float) -> Floats:
        sums = state - self.reference_value
        sums[0] += scores
        sums[1:] -= scores
        return np.asarray(np.maximum(sums, 0))

    def statistic(self, state: Floats) -> Floats:
        """The larger of the two sums, C⁻ being drawn below the centre line."""
        return np.asarray(np.where(state[-1] > state[0], -state[-1], state[0]))
