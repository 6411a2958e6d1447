"""What a process fit gives."""

from typing import Literal

from plantune.fitting.process.data import Layout
from plantune.schema.result import Cell, Output, Table, TaskResult


class FittedSample(Output):
    """One sample on the chart of the data themselves."""

    sample: str
    """Its label, as `exclude` takes it."""
    number: int
    """Its place among the samples that were fitted, from 1."""
    sample_size: int
    """The number of its items."""
    statistic: float
    """Its mean (the unit of the measurement), or Hotelling's T² for several characteristics."""
    lower_limit: float | None
    """A statistic below this signals; null for T²."""
    upper_limit: float | None
    """A statistic above this signals; null where there are too few items to set a limit."""
    std_dev: float | None
    """Its standard deviation (the unit of the measurement); null for one item or several characteristics."""
    std_dev_limit: float | None
    """A standard deviation above this signals."""
    signal: bool
    """Whether it is out of control, by its statistic or by its standard deviation."""


class SampleChart(Output):
    """The samples against limits that were estimated from them."""

    statistic: Literal["sample_mean", "t_squared"]
    """What is plotted."""
    center: float | None
    """The centre line (the unit of the measurement); null for T²."""
    samples: list[FittedSample]
    """In the table's order, at most 2,000."""
    note: str | None
    """What was thinned."""


class Capability(Output):
    """How one characteristic's spread compares with its specification. The indices have no unit."""

    lsl: float | None
    """The lower specification limit (the unit of the measurement)."""
    usl: float | None
    """The upper specification limit (the unit of the measurement)."""
    cp: float | None
    """The width of the specification over 6 `sigma`; null without both limits."""
    cpk: float | None
    """From the mean to the nearer limit, over 3 `sigma`. Below 0, the mean is outside the specification."""
    pp: float | None
    """As `cp`, with `sigma_overall`: what the process did, drift included."""
    ppk: float | None
    """As `cpk`, with `sigma_overall`."""


class ProcessSummary(Output):
    """What was read."""

    layout: Layout
    """`long` has a row for each item, `wide` for each sample."""
    sample_column: str | None
    """The column that labelled the samples; null where they were numbered."""
    samples: int
    """The number of samples that were fitted."""
    items: int
    """The number of items in them."""
    excluded: list[str]
    """The samples that you left out."""


class ProcessFit(TaskResult):
    """The in-control process. With several characteristics, `mean` and both sigmas are lists."""

    characteristics: list[str]
    """The name of each characteristic, in the order of the lists."""
    mean: float | list[float]
    """The mean of all items: a chart's `mean`, or its `mean_in_control` (the unit of the measurement)."""
    sigma: float | list[float]
    """The standard deviation of one item within samples: a chart's `sigma` (the unit of the measurement)."""
    sigma_method: Literal["pooled", "range", "std_dev", "moving_range"]
    """How `sigma` was estimated: `moving_range` where every sample is a single item."""
    sigma_overall: float | list[float]
    """The standard deviation of all items together, drift between samples included. Not for a chart."""
    covariance: list[list[float]]
    """Pooled within samples, with no correction for bias: a chi-square chart's `covariance`. For single
    items, their ordinary sample covariance."""
    capability: Capability | list[Capability] | None = None
    """Cp, Cpk, Pp and Ppk; null unless `lsl` or `usl` is given. A list for several characteristics."""
    out_of_control: list[str]
    """The labels of the samples that signal, at most 10,000. They are in the estimates until excluded."""
    chart: SampleChart
    """The samples and their limits."""
    data: ProcessSummary
    """What was read."""

    @property
    def capabilities(self) -> list[Capability]:
        """One for each characteristic, or none."""
        return [self.capability] if isinstance(self.capability, Capability) else self.capability or []

    def table(self) -> Table:
        """One row for each characteristic."""
        figures = [
            figure if isinstance(figure, list) else [figure]
            for figure in (self.mean, self.sigma, self.sigma_overall)
        ]
        rows: list[list[Cell]] = [
            [name, *(figure[index] for figure in figures), *self.covariance[index]]
            for index, name in enumerate(self.characteristics)
        ]
        covariances = [f"covariance_{name}" for name in self.characteristics]
        indices = list(Capability.model_fields) if self.capability else []
        for row, capability in zip(rows, self.capabilities, strict=False):
            row += [getattr(capability, name) for name in indices]
        return Table(["characteristic", "mean", "sigma", "sigma_overall", *covariances, *indices], rows)
