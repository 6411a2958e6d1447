"""What to do now, and the chart that says so."""

from typing import Literal

from plantune.schema.result import Output, Table, TaskResult

Action = Literal["continue", "inspect", "maintain"]


class PlottedSample(Output):
    """One sample on the plan's chart. The figures are in the unit of the measurement; chi-square has none."""

    time: float
    """When it was taken (time)."""
    sample_size: int
    """Its number of items. The limits are for this size."""
    statistic: float
    """Its mean, the EWMA, the larger cumulative sum (the lower one negated), or chi-square."""
    lower_limit: float | None
    """A statistic below this signals; null where only the upper side is watched."""
    upper_limit: float
    """A statistic above this signals."""
    signal: bool
    """Whether it is outside the limits."""


class CheckResult(TaskResult):
    """What to do now."""

    action: Action
    """`inspect`: the chart signals. `maintain`: scheduled maintenance is due. Otherwise `continue`."""
    next_sample_time: float | None
    """When to sample next if the line runs on; null if no sample is due before maintenance (time)."""
    maintenance_time: float | None
    """When scheduled maintenance is due; null for never (time)."""
    samples: list[PlottedSample]
    """In the order of the request."""

    def table(self) -> Table:
        columns = list(PlottedSample.model_fields)
        return Table(columns, [[getattr(sample, name) for name in columns] for sample in self.samples])
