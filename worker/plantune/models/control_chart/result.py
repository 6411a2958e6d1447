"""What evaluating or optimising a control chart gives."""

from collections.abc import Mapping
from typing import Literal

from plantune.charts.base import Limits
from plantune.models.control_chart.scenario import ControlChartPlan
from plantune.models.fixed_interval.result import ChartDesignResult
from plantune.schema.result import Alternative, Output


class ControlChartMetrics(Output):
    """How the chart behaves. Null is "never", as it is for a plan with no chart."""

    arl_in_control: float | None = None
    """The mean number of samples to a false alarm."""
    arl_out_of_control: float | None = None
    """The mean number of samples from a shift to its signal."""
    time_to_signal: float | None = None
    """The mean time from a shift to the taking of the sample that signals (time)."""
    out_of_control_time: float | None = None
    """The mean running time from a shift to its repair: the time to signal, the measuring of that sample,
    and any diagnosis and repair during which the line runs (time)."""
    time_between_false_alarms: float | None = None
    """The mean time from one false alarm to the next, stops included (time)."""
    cycle_length: float | None = None
    """The mean time from one repair to the next, stops included (time)."""
    availability: float
    """The share of all time in which the line runs."""
    out_of_control_share: float
    """The share of the running time that is out of control."""


class ControlChartLimits(Limits):
    """Where to draw the chart's lines. A CUSUM's centre is 0, and its lower sum is drawn below that."""

    allowance: float | None = None
    """CUSUM only: the reference value in the unit of the limits. A sample adds to a sum what its mean's
    deviation from the in-control mean has beyond this."""


class ControlChartAlternative(Alternative):
    """Another design to compare with."""

    plan: ControlChartPlan
    """Its decisions."""


class ControlChartResult(ChartDesignResult):
    """A chart's design and its worth."""

    model: Literal["control_chart"] = "control_chart"
    """Names the model."""
    plan: ControlChartPlan
    """The design."""
    metrics: ControlChartMetrics
    """What an engineer checks."""
    limits: ControlChartLimits | None
    """The chart's lines; null with no chart."""
    spread_limits: Limits | None = None
    """X-bar and S only: the lines for a sample's standard deviation."""
    alternatives: Mapping[str, ControlChartAlternative]
    """From optimising: `textbook`, `rounded` (in round numbers), and `current` if there is a `plan`."""
