"""What evaluating or optimising a line gives."""

from typing import Literal

from plantune.charts.base import Limits
from plantune.models.inspection_cycle.plan import InspectionCyclePlan
from plantune.schema.result import Alternative, Cell, Output, PlanResult, Table


class CycleEndings(Output):
    """The share of cycles that end in each action. The shares add up to 1, unless a cycle may never end."""

    preventive: float
    """Scheduled maintenance."""
    reactive: float
    """Renewal of a line found out of control, by a signal or by the inspection at the scheduled time."""
    compensatory: float
    """Renewal after a false alarm."""
    corrective: float
    """Repair after a breakdown."""


class InspectionCycleMetrics(Output):
    """What an engineer checks."""

    arl_in_control: float | None
    """The mean number of samples between false alarms; null with no chart or no false alarms."""
    arl_out_of_control: float | None
    """The mean number of samples from a shift to its signal; null with no chart or no signal."""
    time_to_signal: float | None
    """The mean running time from a shift to its signal, or to the maintenance or breakdown that comes first;
    null with no chart (time)."""
    availability: float
    """The share of the time that the line runs."""
    out_of_control_share: float
    """The share of the running time that is out of control."""
    cycle_length: float | None
    """The mean time from one renewal to the next, stops included; null if a cycle may never end (time)."""
    samples_per_cycle: float
    """The mean number of samples in a cycle."""
    false_alarms_per_cycle: float
    """The mean number of false alarms in a cycle."""
    cycle_endings: CycleEndings
    """How cycles end."""


class Timetable(Output):
    """When to act, in running time since the last renewal. For an adaptive plan it is only an example: the
    cycle in which every sample is the median of those in control."""

    sample_times: list[float]
    """When to sample (time)."""
    in_control_probabilities: list[float]
    """For each sample time, the chance that a line left alone has neither shifted nor broken down by then."""
    maintenance_time: float | None
    """When to maintain; null for never (time)."""
    truncated: bool
    """True when the plan goes on sampling after the last time listed. An endless plan's list stops once 99.9%
    of cycles have ended, and no list is longer than 10,000."""


class InspectionCycleAlternative(Alternative):
    """Another plan for the same line."""

    plan: InspectionCyclePlan
    """Its decisions."""


class InspectionCycleResult(PlanResult):
    """A sampling and maintenance plan, and its worth."""

    model: Literal["inspection_cycle"] = "inspection_cycle"
    """Names the model."""
    plan: InspectionCyclePlan
    """The decisions."""
    metrics: InspectionCycleMetrics
    """What an engineer checks."""
    timetable: Timetable
    """When to sample and when to maintain."""
    limits: Limits | None
    """Where to draw the chart's lines; null when the plan takes no samples."""
    spread_limits: Limits | None = None
    """X-bar and S only: the lines for a sample's standard deviation."""
    alternatives: dict[str, InspectionCycleAlternative]
    """The best plan with no samples (`maintenance_only`), with no scheduled maintenance (`chart_only`) and
    under each rule (`periodic`, `constant_hazard`), the best that answers a signal the other way
    (`service_on_signal`, `inspect_on_signal`), doing nothing to a machine with no chart (`run_to_failure`),
    the nearest in round numbers (`rounded`), and the scenario's own plan (`current`). An adaptive search adds
    the best `fixed` plan, and the best `adaptive` one where that is not the answer."""

    def table(self) -> Table:
        """The timetable, one action a row; or an adaptive plan's bands."""
        if self.plan.schedule == "adaptive":
            return self.plan.table()
        timetable = self.timetable
        rows: list[list[Cell]] = []
        previous = 0.0
        for time, in_control in zip(timetable.sample_times, timetable.in_control_probabilities, strict=True):
            rows.append(["sample", time, time - previous, in_control])
            previous = time
        if (end := timetable.maintenance_time) is not None:
            rows.append(["maintain", end, None if timetable.truncated else end - previous, None])
        return Table(["action", "time", "interval", "in_control_probability"], rows)
