"""What to do now, and the chart that says so."""

from datetime import datetime
from typing import Literal

from plantune.schema.result import Output, Table, TaskResult

Action = Literal["continue", "inspect", "maintain"]


class PlottedSample(Output):
    """One sample on the plan's chart. The figures are in the unit of the measurement; chi-square has none."""

    time: float
    """When it was taken, in running time (time)."""
    sample_size: int
    """Its number of items. The limits are for this size."""
    statistic: float
    """Its mean, the EWMA, the larger cumulative sum (the lower one negated), chi-square, or its count."""
    lower_limit: float | None
    """A statistic below this signals; null where only the upper side is watched."""
    upper_limit: float
    """A statistic above this signals."""
    signal: bool
    """Whether it is outside the limits and, under an adaptive plan, its risk also calls for an inspection."""
    spread: float | None = None
    """X-bar and S only: its standard deviation; null for one item."""
    spread_limit: float | None = None
    """X-bar and S only: a standard deviation above this signals."""
    risk: float | None = None
    """Adaptive plans only: the chance that the line was out of control, given the samples up to this one."""
    id: str | int | None = None
    """The sample's own `id`."""


class CheckResult(TaskResult):
    """What to do now."""

    action: Action
    """`inspect`: the chart signals. `maintain`: scheduled maintenance is due, or the chart signals and the
    plan answers that with the service. Otherwise `continue`."""
    next_sample_time: float | None
    """When to sample next if the line runs on; null if no sample is due before maintenance (time)."""
    next_sample_size: int | None = None
    """How many items that sample takes (items)."""
    maintenance_time: float | None
    """When scheduled maintenance is due; null for never. Under an adaptive plan, a sample that is still to
    come may bring it forward (time)."""
    risk: float | None = None
    """Adaptive plans only: the chance that the line is out of control now, given the samples."""
    next_sample_at: datetime | None = None
    """With `renewed_at`: `next_sample_time` on the clock, in UTC. Null while a stop has no end."""
    maintenance_at: datetime | None = None
    """With `renewed_at`: `maintenance_time` on the clock, in UTC. Null while a stop has no end."""
    samples: list[PlottedSample]
    """In the order of the request."""

    def table(self) -> Table:
        """A column that no sample has is left out."""
        fields = PlottedSample.model_fields.items()
        columns = [
            name
            for name, field in fields
            if field.is_required() or any(getattr(sample, name) is not None for sample in self.samples)
        ]
        return Table(columns, [[getattr(sample, name) for name in columns] for sample in self.samples])
