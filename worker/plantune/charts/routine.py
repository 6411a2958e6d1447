"""A plan as the shop floor follows it: which chart, when to sample, and when to maintain."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from plantune.arrays import Floats
from plantune.charts.base import Chart, Setting
from plantune.optimization.decisions import SAME_TIME, tidy


@dataclass(frozen=True)
class PlannedChart:
    chart: Chart
    setting: Setting
    own_setting: Callable[[int], Setting] | None = None
    """By sample size, where the plan has a setting for each."""

    def setting_for(self, sample_size: int) -> Setting:
        if self.own_setting:
            return self.own_setting(sample_size)
        return self.chart.resized(self.setting, sample_size)


@dataclass(frozen=True)
class Course:
    """Where a cycle's samples have led an adaptive plan. A risk is the chance of being out of control."""

    risks: list[float]
    """After each sample."""
    inspects: list[bool]
    """Whether each sample called for an inspection."""
    missed: int
    """The samples that came after twice their planned wait, or more."""
    risk: float
    """Now."""
    next_sample_time: float | None
    next_sample_size: int | None
    maintenance_time: float


@dataclass(frozen=True)
class Routine:
    """Times are running time since the last renewal or service."""

    chart: PlannedChart | None
    next_sample_time: Callable[[float], float | None]
    """The first planned sample after a time; None if there is none."""
    maintenance_time: float | None = None
    false_alarm_renews: bool = False
    services_on_signal: bool = False
    course: Callable[[Sequence[float], Sequence[int], Sequence[Floats], float], Course] | None = None
    """Adaptive plans only: from the samples' times, sizes and scores, and the time now. The fields above then
    give only the first sample and the latest maintenance."""

    def sample_times(self, after: float = 0.0) -> Iterator[float]:
        while (following := self.next_sample_time(after)) is not None and following > after:
            yield (after := following)


def every(interval: float | None) -> Callable[[float], float | None]:
    """Samples at the multiples of `interval`, or never."""

    def next_sample_time(time: float) -> float | None:
        if interval is None:
            return None
        return tidy(interval * (math.floor(time * (1 + SAME_TIME) / interval) + 1))

    return next_sample_time
