"""What the models that sample at one fixed interval share: fields, and the default bounds of a search."""

import math
from collections.abc import Iterable
from typing import Annotated

import numpy as np
from pydantic import Field

from plantune.arrays import Floats
from plantune.errors import Fault
from plantune.optimization.decisions import Decision, step_faults
from plantune.schema.base import LARGEST_NUMBER, NonNegative, Real
from plantune.schema.scenario import SamplingCosts
from plantune.schema.search_bounds import ChartSearch, IntervalBounds

# A time that is divided by has a floor as well, so that rates stay as far from overflow as amounts do.
SHORTEST_DURATION = 1e-30
Duration = Annotated[Real, Field(ge=SHORTEST_DURATION, le=LARGEST_NUMBER)]

# By default, the time between samples is within these multiples of the mean time to a shift.
_INTERVAL_RANGE = (1e-6, 100)
# The in-control run lengths of a grid: about evenly spaced in an X-bar chart's limit, from 0 to 8.
_GRID_RUN_LENGTHS = np.array([1.001, 1.6, 3, 7, 20, 70, 300, 2000, 2e4, 1e6, 1e9, 1e15])


class TimedSampling(SamplingCosts):
    """What a sample costs, and how long its result takes."""

    time_per_item: NonNegative = 0
    """To measure and plot one item. It delays a signal, and does not stop the line (time)."""

    def cost(self, sample_size: Floats | float) -> Floats | float:
        return self.fixed_cost + self.cost_per_item * sample_size


class FixedSamplingSearch(ChartSearch):
    """Bounds and constraints on a chart whose samples are equally far apart."""

    sampling_interval: IntervalBounds = IntervalBounds()
    """Bounds on the time between samples (time)."""

    def _faults(self) -> Iterable[Fault]:
        yield from super()._faults()
        yield from (fault.under("/sampling_interval") for fault in interval_faults(self.sampling_interval))
        if self.max_time_to_signal is not None and self.max_time_to_signal < SHORTEST_DURATION:
            detail = f"must be {SHORTEST_DURATION:g} or more, got {self.max_time_to_signal:g}"
            yield Fault("/max_time_to_signal", detail)


def interval_faults(bounds: IntervalBounds) -> list[Fault]:
    faults = [
        Fault(f"/{name}", f"must be {SHORTEST_DURATION:g} or more, got {value:g}")
        for name, value in bounds
        if value and value < SHORTEST_DURATION
    ]
    return faults or list(step_faults(bounds))


def interval_decision(
    search: FixedSamplingSearch, times_to_shift: tuple[float, float], current: float | None
) -> Decision:
    """The sampling interval, for a process whose mean time to a shift lies between the two given."""
    shortest = min(times_to_shift[0] * _INTERVAL_RANGE[0], (search.max_time_to_signal or math.inf) / 1000)
    default = clamp_duration(shortest), clamp_duration(times_to_shift[1] * _INTERVAL_RANGE[1])
    possible = SHORTEST_DURATION, LARGEST_NUMBER
    return Decision.within("sampling_interval", search.sampling_interval, default, current, possible=possible)


def grid_run_lengths(search: ChartSearch) -> Floats:
    """In-control run lengths for a grid. The first is just above the floor, where many optima lie."""
    least = search.min_arl_in_control * 1.0001
    return np.append(least, _GRID_RUN_LENGTHS[1.2 * least < _GRID_RUN_LENGTHS])


def clamp_duration(time: float) -> float:
    return min(max(time, SHORTEST_DURATION), LARGEST_NUMBER)
