"""A line that ages: what can go wrong with it, what each action costs, and which plans may be searched."""

from collections.abc import Iterable, Sequence
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from plantune.charts import AnyShewhartChart, chart_faults
from plantune.charts.fields import ChartBounds
from plantune.errors import Fault
from plantune.models.inspection_cycle.adaptive.faults import search_faults as adaptive_faults
from plantune.models.inspection_cycle.plan import (
    SHORTEST_TIME,
    Age,
    InspectionCyclePlan,
    IntervalCount,
    OnSignal,
    Rule,
)
from plantune.optimization.decisions import Decision, step_faults
from plantune.reliability.lifetimes import Lifetime
from plantune.schema.base import WHOLE, Flag, NonNegative, Schema
from plantune.schema.scenario import Action, RunningMoneyScenario, SamplingCosts
from plantune.schema.search_bounds import Bounds, ChartSearch, IntervalBounds

MAX_UNIT_KINDS = 200
MAX_UNIT_COUNT = 10_000
MAX_REACTIVE_ACTIONS = 100


def _refuse_custom(schedule: object) -> object:
    if schedule == "custom":
        raise ValueError(
            "cannot be custom, since only a rule can be searched: choose from periodic, constant_hazard, "
            "adaptive and none, and put your own times in `plan` to compare them with the best"
        )
    return schedule


SearchedSchedule = Annotated[
    Literal["periodic", "constant_hazard", "none", "adaptive"], BeforeValidator(_refuse_custom)
]


class SeriesUnit(Schema):
    """A kind of unit in the line. Units shift independently, and one shift puts the line out of control."""

    time_to_shift: Lifetime
    """The running time from new until one such unit shifts."""
    count: Annotated[int, Field(strict=True, ge=1, le=MAX_UNIT_COUNT), WHOLE] = 1
    """How many such units the line has."""


class Breakdown(Schema):
    """A failure that is seen at once and renews the line. Both lifetimes are read at the line's age."""

    in_control: Lifetime
    """The running time to a breakdown while the line is in control."""
    out_of_control: Lifetime | None = None
    """The lifetime whose hazard takes over after a shift; by default a shift changes nothing."""
    corrective: Action
    """The repair that follows a breakdown."""


class InspectionCycleSampling(SamplingCosts):
    """What a sample costs, and how long it stops the line."""

    duration: NonNegative = 0
    """How long each sample stops the line (time)."""


class IntervalCountBounds(Bounds):
    """Bounds on the number of intervals in a cycle."""

    min: IntervalCount = 1
    """The fewest intervals."""
    max: IntervalCount | None = None
    """The most intervals. Rules out a plan with no scheduled maintenance."""


class InspectionCycleSearch(ChartBounds, ChartSearch):
    """Which plans the optimiser may choose from."""

    schedules: Annotated[list[SearchedSchedule], Field(min_length=1, max_length=10)] = Field(
        default=["periodic", "constant_hazard", "none"]
    )
    """The kinds of schedule to try. Without a chart, only `none` is. Add `adaptive` to let each sample
    decide what happens next."""
    first_interval: IntervalBounds = IntervalBounds()
    """Bounds on the time to the first sample (time). Under `constant_hazard` the later intervals follow from
    the first, so they keep to neither its bounds nor its step. Under `adaptive` every interval keeps to
    them."""
    intervals: IntervalCountBounds = IntervalCountBounds()
    """Bounds on the intervals in a cycle."""
    maintenance_time: IntervalBounds = IntervalBounds()
    """Bounds on the running time to scheduled maintenance, under every schedule (time). A `max` rules out a
    plan with no scheduled maintenance."""
    time_step: Age | None = None
    """Adaptive plans only: every sample falls on a multiple of this. By default it follows from the scenario
    (time)."""
    on_signal: Annotated[list[OnSignal], Field(min_length=1, max_length=10)] = Field(default=["inspect"])
    """The answers to a signal to choose from. `service` needs `inspect_at_end` false."""

    def _faults(self) -> Iterable[Fault]:
        yield from super()._faults()
        yield from adaptive_faults(self)
        if self.requires_chart and not self.rules and "adaptive" not in self.schedules:
            yield Fault("/schedules", "must hold periodic or constant_hazard to meet a limit on detection")
        if self.requires_chart and self.intervals.max == 1:
            yield Fault("/intervals/max", "must be 2 or more to meet a limit on detection, got 1")
        for name, bounds in (
            ("first_interval", self.first_interval),
            ("maintenance_time", self.maintenance_time),
        ):
            if bounds.max and bounds.max < SHORTEST_TIME:
                yield Fault(f"/{name}/max", f"must be {SHORTEST_TIME:g} or more, got {bounds.max:g}")

    @property
    def rules(self) -> list[Rule]:
        rules: list[Rule] = ["periodic", "constant_hazard"]
        return [rule for rule in rules if rule in self.schedules]

    @property
    def first_intervals(self) -> Decision:
        return Decision.as_stated("first_interval", self.first_interval)

    @property
    def maintenance_times(self) -> Decision:
        return Decision.as_stated("maintenance_time", self.maintenance_time)

    @property
    def requires_maintenance(self) -> bool:
        return self.intervals.max is not None or self.maintenance_time.max is not None


class InspectionCycleScenario(RunningMoneyScenario):
    """A line that ages, watched by a control chart and renewed by maintenance."""

    model: Literal["inspection_cycle"]
    """Names the model."""
    units: Annotated[list[SeriesUnit], Field(max_length=MAX_UNIT_KINDS)] = Field(default=[])
    """The units in series that can shift out of control. Leave it out for plain age replacement."""
    breakdown: Breakdown | None = None
    """How the line can break down, if it can."""
    chart: AnyShewhartChart | None = None
    """The control chart. Without one, no samples are taken."""
    sampling: InspectionCycleSampling = InspectionCycleSampling()
    """What a sample costs."""
    inspection: Action = Action()
    """Follows every alarm, and finds the true state."""
    reactive: Annotated[list[Action], Field(max_length=MAX_REACTIVE_ACTIONS)] = Field(default=[])
    """Renews a line found out of control: the first entry when one unit has shifted, the second when two
    have, and the last for any more."""
    compensatory: Action | None = None
    """Renews the line after a false alarm. Without it, the line runs on."""
    preventive: Action
    """Renews the line at the scheduled time."""
    inspect_at_end: Flag = True
    """True: at the scheduled time, inspect, then do `preventive` if the line is in control and `reactive` if
    not. False: do `preventive` whatever the state."""
    downtime_cost: NonNegative = 0
    """What a stopped line costs, on top of each action's own cost (money / time)."""
    plan: InspectionCyclePlan | None = None
    """The plan to evaluate or simulate. Optimising compares the best plan with it."""
    search: InspectionCycleSearch = Field(default_factory=InspectionCycleSearch)
    """Read when optimising."""

    def _faults(self) -> Iterable[Fault]:
        yield from super()._faults()
        if not self.units and not self.breakdown:
            yield Fault("/units", "is required unless there is a breakdown: nothing can shift or fail")
        elif not self.units and self.chart:
            yield Fault("/units", "is required with a chart, which has no shift to look for without it")
        answers: dict[str, Sequence[object]] = {
            "/search/on_signal": self.search.on_signal,
            "/plan/on_signal": [getattr(self.plan, "on_signal", None)],
        }
        for pointer, chosen in answers.items():
            if "service" in chosen and self.inspect_at_end:
                yield Fault(
                    pointer,
                    "can be service only where a service mends any state: set inspect_at_end to false",
                )
        inspects_signals = self.chart and any("inspect" in chosen for chosen in answers.values())
        if self.plan and self.plan.schedule == "adaptive":
            inspects_signals = inspects_signals or any(band.inspect for band in self.plan.bands)
        if self.units and not self.reactive and (inspects_signals or self.inspect_at_end):
            yield Fault("/reactive", "is required with units: list what renews a line found out of control")
        if self.chart is None:
            if self.plan and self.plan.schedule != "none":
                yield Fault("/chart", f"is required by the plan's {self.plan.schedule} schedule")
            elif "adaptive" in self.search.schedules:
                yield Fault("/chart", "is required by the adaptive schedule, in which samples decide")
            elif self.search.requires_chart or "none" not in self.search.schedules:
                yield Fault("/chart", "is required, since `search` rules out not sampling")
        else:
            yield from chart_faults(self.chart, self.plan, self.search)
            if self.is_adaptive:
                yield from (fault.under("/chart") for fault in self.chart.adaptive_faults())

    @property
    def has_adaptive_plan(self) -> bool:
        return self.plan is not None and self.plan.schedule == "adaptive"

    @property
    def is_adaptive(self) -> bool:
        """In its plan or in its search."""
        return self.has_adaptive_plan or "adaptive" in self.search.schedules

    def search_faults(self) -> Iterable[Fault]:
        for name in ("first_interval", "maintenance_time"):
            yield from (fault.under(f"/search/{name}") for fault in step_faults(getattr(self.search, name)))
