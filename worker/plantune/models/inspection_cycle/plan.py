"""The forms that a plan takes. Every time in a plan is running time since the line was last renewed."""

from collections.abc import Iterable
from typing import Annotated, Literal

from pydantic import Field

from plantune.charts.fields import ChartPlan
from plantune.errors import Fault
from plantune.models.inspection_cycle.adaptive.plan import InspectionCycleAdaptivePlan
from plantune.schema.base import LARGEST_NUMBER, WHOLE, NonNegative, Real
from plantune.schema.result import Plan
from plantune.schema.search_bounds import SampleSize

MAX_INTERVALS = 1_000_000_000
MAX_SAMPLE_TIMES = 10_000
# Shorter than this, a cost divided by the time could overflow.
SHORTEST_TIME = 1e-100

Rule = Literal["periodic", "constant_hazard"]
OnSignal = Literal["inspect", "service"]
Age = Annotated[Real, Field(ge=SHORTEST_TIME, le=LARGEST_NUMBER)]
IntervalCount = Annotated[int, Field(strict=True, ge=1, le=MAX_INTERVALS), WHOLE]


class InspectionCycleRulePlan(ChartPlan):
    """Samples by a rule, and maintains at the end of the last interval in place of a sample."""

    schedule: Rule
    """`periodic` spaces the samples equally. `constant_hazard` gives each interval the same risk of a shift,
    so the samples come closer together as the line wears."""
    first_interval: Age
    """From a renewal to the first sample (time)."""
    intervals: IntervalCount | None
    """The intervals in a full cycle, one more than its samples; null for no scheduled maintenance."""
    sample_size: SampleSize
    """The items in a sample (items)."""
    control_limit: NonNegative
    """X-bar: standard errors of the mean. Chi-square: the statistic's own scale. np and c: the largest count
    that does not signal."""
    on_signal: OnSignal = "inspect"
    """`inspect` finds the true state first. `service` does `preventive` at once, which needs `inspect_at_end`
    false: a service that mends any state."""


class InspectionCycleCustomPlan(ChartPlan):
    """Samples at times of your own."""

    schedule: Literal["custom"]
    """Names the schedule."""
    sample_times: Annotated[list[Age], Field(min_length=1, max_length=MAX_SAMPLE_TIMES)]
    """The running times since a renewal at which to sample, rising (time)."""
    maintenance_time: Age | None
    """The running time at which to maintain, after the last sample; null for never (time)."""
    sample_size: SampleSize
    """The items in a sample (items)."""
    control_limit: NonNegative
    """X-bar: standard errors of the mean. Chi-square: the statistic's own scale. np and c: the largest count
    that does not signal."""
    on_signal: OnSignal = "inspect"
    """`inspect` finds the true state first. `service` does `preventive` at once, which needs `inspect_at_end`
    false: a service that mends any state."""

    def _faults(self) -> Iterable[Fault]:
        times = self.sample_times
        if late := next((i for i in range(1, len(times)) if times[i] <= times[i - 1]), None):
            detail = f"must be after the sample before it ({times[late - 1]:g}), got {times[late]:g}"
            yield Fault(f"/sample_times/{late}", detail)
        if self.maintenance_time is not None and self.maintenance_time <= max(times):
            detail = f"must be after the last sample ({max(times):g}), got {self.maintenance_time:g}"
            yield Fault("/maintenance_time", detail)


class InspectionCycleNoSamplingPlan(Plan):
    """Takes no samples, and maintains at a fixed age."""

    schedule: Literal["none"]
    """Names the schedule."""
    maintenance_time: Age | None
    """The running time since a renewal at which to maintain; null for never (time)."""


InspectionCyclePlan = Annotated[
    InspectionCycleRulePlan
    | InspectionCycleCustomPlan
    | InspectionCycleNoSamplingPlan
    | InspectionCycleAdaptivePlan,
    Field(discriminator="schedule"),
]
