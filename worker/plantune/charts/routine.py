"""A plan as the shop floor follows it: which chart, when to sample, and when to maintain."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from plantune.charts.base import Chart, Setting

# A time this close to a planned one, relatively, is that time with rounding in it.
ROUNDING = 1e-9


@dataclass(frozen=True)
class PlannedChart:
    chart: Chart
    setting: Setting


@dataclass(frozen=True)
class Routine:
    """Times are running time since the last renewal or service."""

    chart: PlannedChart | None
    next_sample_time: Callable[[float], float | None]
    """The first planned sample after a time; None if there is none."""
    maintenance_time: float | None = None
    false_alarm_renews: bool = False
    services_on_signal: bool = False

    def sample_times(self, after: float = 0.0) -> Iterator[float]:
        while (following := self.next_sample_time(after)) is not None and following > after:
            yield (after := following)


def every(interval: float | None) -> Callable[[float], float | None]:
    """Samples at the multiples of `interval`, or never."""

    def next_sample_time(time: float) -> float | None:
        if interval is None:
            return None
        return float(f"{interval * (math.floor(time * (1 + ROUNDING) / interval) + 1):.15g}")

    return next_sample_time
