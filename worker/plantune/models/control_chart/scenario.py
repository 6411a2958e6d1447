"""A process that shifts at random, the chart that watches it, and what each event costs."""

from collections.abc import Iterable
from typing import Annotated, Literal

from pydantic import Field

from plantune.charts import OWN_DECISIONS, AnyChart, chart_faults
from plantune.charts.base import Setting, setting_of
from plantune.charts.fields import ChartBounds, ChartPlan
from plantune.charts.run_lengths import MAX_REFERENCE_VALUE, MIN_SMOOTHING
from plantune.errors import Fault
from plantune.models.fixed_interval.scenario import Duration, FixedSamplingSearch, TimedSampling
from plantune.schema.base import Flag, NonNegative, Real
from plantune.schema.scenario import Action, RunningMoneyScenario
from plantune.schema.search_bounds import Bounds, SampleSize


class Intervention(Action):
    """Something done after a signal, with the line running or stopped."""

    line_runs: Flag = True
    """Whether the line goes on producing, and being sampled, meanwhile."""


class ControlChartPlan(ChartPlan):
    """A chart's design."""

    sample_size: SampleSize | None = None
    """Items in a sample; null with no chart."""
    sampling_interval: Duration | None
    """Running time between samples (time); null for no chart."""
    control_limit: NonNegative | None = None
    """X-bar: standard errors of the mean. EWMA: standard deviations of the settled average, up to 10. CUSUM:
    the decision interval in standard errors, 0 to 200. Chi-square: the statistic's own scale. np and c: the
    largest count that does not signal."""
    smoothing: Annotated[Real, Field(ge=MIN_SMOOTHING, le=1)] | None = None
    """EWMA only: the weight of the newest sample. No unit."""
    reference_value: Annotated[Real, Field(ge=0, le=MAX_REFERENCE_VALUE)] | None = None
    """CUSUM only: what is taken off each sample's deviation (standard errors of the mean). By default, half
    the shift."""

    def _faults(self) -> Iterable[Fault]:
        for name in ("sample_size", "control_limit"):
            if self.sampling_interval is not None and getattr(self, name) is None:
                yield Fault(f"/{name}", "is required unless sampling_interval is null")

    def decisions(self) -> dict[str, float | None]:
        """Without the decisions of other types of chart."""
        numbers = super().decisions()
        return {
            name: value for name, value in numbers.items() if value is not None or name not in OWN_DECISIONS
        }


class ControlChartSearch(ChartBounds, FixedSamplingSearch):
    """Bounds and constraints on the chart's design."""

    smoothing: Bounds = Bounds()
    """EWMA only: bounds on the smoothing, within 0.001 and 1. By default 0.01 to 1."""
    reference_value: Bounds = Bounds()
    """CUSUM only: bounds on the reference value (standard errors of the mean)."""

    def _faults(self) -> Iterable[Fault]:
        yield from super()._faults()
        for side, value in self.smoothing:
            if value and not MIN_SMOOTHING <= value <= 1:
                yield Fault(f"/smoothing/{side}", f"must be from {MIN_SMOOTHING} to 1, got {value:g}")
        for side, value in self.reference_value:
            if value and value > MAX_REFERENCE_VALUE:
                yield Fault(
                    f"/reference_value/{side}", f"must be {MAX_REFERENCE_VALUE} or less, got {value:g}"
                )


class ControlChartScenario(RunningMoneyScenario):
    """The economic design of a control chart, for a process that does not age."""

    model: Literal["control_chart"]
    """Names the model."""
    chart: AnyChart
    """The type of chart, and the shift that it is to find."""
    mean_time_to_shift: Duration
    """The mean running time in control; the time itself is exponential (time)."""
    sampling: TimedSampling = TimedSampling()
    """What a sample costs, and how long its result takes."""
    false_alarm: Action = Action()
    """The search for a cause that is not there. It stops the line only if `diagnosis` does."""
    diagnosis: Intervention = Intervention()
    """Finding the cause after a true signal."""
    repair: Intervention = Intervention()
    """Removing the cause."""
    plan: ControlChartPlan | None = None
    """The design to evaluate or simulate. Optimising compares the best design with it."""
    search: ControlChartSearch = ControlChartSearch()
    """Read by optimisation alone."""

    def _faults(self) -> Iterable[Fault]:
        yield from super()._faults()
        if self.revenue is None and self.operating_cost is None:
            yield Fault("/operating_cost", "is required unless revenue is given: it says what a shift costs")
        plan = self.plan if self.plan and self.plan.sampling_interval else None
        yield from chart_faults(self.chart, plan, self.search)
        if self.plan and self.plan.control_limit == 0 < self.chart.least_limit:
            yield Fault("/plan/control_limit", "must be more than 0, got 0")

    def setting(self, plan: ControlChartPlan) -> Setting:
        """Empty with no chart."""
        return setting_of(self.chart, plan) if plan.sampling_interval else {}

    def completed(self, plan: ControlChartPlan) -> ControlChartPlan:
        """With its defaults filled in, or with nothing left of the design if there is no chart."""
        return ControlChartPlan(sampling_interval=plan.sampling_interval, **self.setting(plan))
