"""What a fit of counts gives."""

from plantune.fitting.counts.data import CountKind
from plantune.fitting.lifetime.result import CONFIDENCE, ConfidenceInterval
from plantune.schema.result import Cell, Output, Table, TaskResult


class CountedSample(Output):
    """One sample on the p or u chart of the data themselves."""

    sample: str
    """Its label, as `exclude` takes it."""
    number: int
    """Its place among the samples that were fitted, from 1."""
    inspected: float
    """The number of its items."""
    count: int
    """Its defective items, or its defects."""
    statistic: float
    """Its count over its items."""
    lower_limit: float
    """A statistic below this signals."""
    upper_limit: float
    """A statistic above this signals."""
    signal: bool
    """Whether it is out of control."""


class CountChart(Output):
    """The samples against three-sigma limits, each for its own size."""

    center: float
    """The centre line: the fraction defective, or the defects an item."""
    samples: list[CountedSample]
    """In the table's order, at most 2,000."""
    note: str | None
    """What was thinned."""


class CountsSummary(Output):
    """What was read."""

    samples: int
    """The number of samples that were fitted."""
    inspected: float
    """The number of items in them."""
    count: int
    """The defective items, or the defects, in them."""
    columns: dict[str, str]
    """The column that each field was read from."""
    excluded: list[str]
    """The samples that you left out."""


class CountsFit(TaskResult):
    """The in-control level of a process that is judged by counting."""

    kind: CountKind
    """What was counted: defective items, for an `np` chart, or defects, for a `c` chart."""
    fraction_in_control: float | None
    """All defective items over all items: an `np` chart's field of that name. Null for defects."""
    rate_in_control: float | None
    """All defects over all items: a `c` chart's field of that name (defects / item). Null for defectives."""
    confidence_interval: ConfidenceInterval
    """Of that fraction or rate, if the counts vary only by chance."""
    confidence: float = CONFIDENCE
    """The confidence level of the interval."""
    dispersion: float | None
    """The variance between samples over what chance gives: near 1 in control. Null where it has no value."""
    out_of_control: list[str]
    """The labels of the samples that signal, at most 10,000. They are in the estimate until excluded."""
    chart: CountChart
    """The samples and their limits."""
    data: CountsSummary
    """What was read."""

    def table(self) -> Table:
        """One row: the estimate."""
        name = "rate_in_control" if self.kind == "defects" else "fraction_in_control"
        interval, data = self.confidence_interval, self.data
        row: list[Cell] = [self.chart.center, interval.lower, interval.upper, self.dispersion]
        columns = [name, "lower", "upper", "dispersion", "samples", "inspected", self.kind]
        return Table(columns, [[*row, data.samples, data.inspected, data.count]])
