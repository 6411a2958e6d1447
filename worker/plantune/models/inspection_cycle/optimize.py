"""The best plan: each kind of schedule is searched apart, and the winners are compared exactly."""

import math
from collections.abc import Iterable, Iterator
from fractions import Fraction

from plantune.errors import UnsolvableError
from plantune.models.inspection_cycle.cost.renewal_reward import Line
from plantune.models.inspection_cycle.evaluate import Valuation, report, value_plan
from plantune.models.inspection_cycle.plan import InspectionCycleNoSamplingPlan, InspectionCycleRulePlan, Rule
from plantune.models.inspection_cycle.result import InspectionCycleResult
from plantune.models.inspection_cycle.scenario import InspectionCycleScenario
from plantune.models.inspection_cycle.search.allowed_charts import ChartSpace
from plantune.models.inspection_cycle.search.allowed_plans import Space
from plantune.models.inspection_cycle.search.binding_limits import broken_field, is_on, limits_met
from plantune.models.inspection_cycle.search.by_schedule import RuleSearch
from plantune.models.inspection_cycle.search.maintenance_age import best_ages, searched_ages
from plantune.models.inspection_cycle.search.spans import Span
from plantune.progress import Progress, Stopwatch, ignore_progress
from plantune.schema import warnings as notices
from plantune.schema.result import Notice, Solver, SolverStatus
from plantune.schema.search_bounds import NEVER_TOLERANCE

# Of two plans that differ by rounding alone, the simpler one is given.
_SIMPLEST_FIRST = ("none", "periodic", "constant_hazard", "custom")
_ROUNDING = 1e-9
_SECONDS_BETWEEN_REPORTS = 0.5


def optimize(
    scenario: InspectionCycleScenario, progress: Progress = ignore_progress
) -> InspectionCycleResult:
    """The best plan that the scenario's `search` allows, beside the alternatives."""
    return _Optimization(scenario, progress).run()


class _Optimization:
    def __init__(self, scenario: InspectionCycleScenario, progress: Progress) -> None:
        self.stopwatch = Stopwatch(scenario.search.time_limit)
        self.scenario, self.search, self.line = scenario, scenario.search, Line(scenario)
        self.progress, self.fraction, self.reported_at = progress, 0.0, 0.0
        self.timed_out = False
        self.found: list[Valuation] = []
        """The best of each kind, also where the search rules it out: it still serves as a baseline."""
        self.allowed: list[Valuation] = []
        self.spaces: dict[str, Space] = {}
        self.current: Valuation | None = None
        self.warnings: list[Notice] = []

    def run(self) -> InspectionCycleResult:
        self._value_current()
        landmarks = self._search_without_samples()
        if charts := self._chart_space():
            for done, rule in enumerate(self.search.rules):
                self.fraction = (done + 0.5) / (len(self.search.rules) + 0.5)
                if not self._stop():
                    self._search_rule(rule, charts, landmarks)
        if not self.allowed:
            raise self._no_plan()
        return self._result("time_limit" if self.timed_out else "converged")

    def _keep(self, valuation: Valuation) -> None:
        self.found.append(valuation)
        if broken_field(valuation) is None:
            self.allowed.append(valuation)

    def _value_current(self) -> None:
        try:
            self.current = value_plan(self.line, self.scenario.plan) if self.scenario.plan else None
        except UnsolvableError as error:
            self.warnings.append(notices.current_plan_unusable(str(error)))
        if self.current and broken_field(self.current) is None:
            self._keep(self.current)

    def _search_without_samples(self) -> list[float]:
        """Gives the ages at which maintenance alone does well."""
        allowed = Span.of(self.search.maintenance_time)
        ages = [] if allowed.is_empty else best_ages(self.line, allowed)
        for age in ages[:1] if self.search.requires_maintenance else [None, *ages[:1]]:
            self._keep(
                value_plan(self.line, InspectionCycleNoSamplingPlan(schedule="none", maintenance_time=age))
            )
        return ages

    def _chart_space(self) -> ChartSpace | None:
        if self.scenario.chart is None or not self.search.rules:
            return None
        return ChartSpace(self.scenario.chart, self.search)

    def _search_rule(self, rule: Rule, charts: ChartSpace, landmarks: list[float]) -> None:
        self.spaces[rule] = Space.endless(self.line, rule, charts, landmarks)
        unsampled = self._single_interval(rule, charts, landmarks)
        if unsampled:
            self._keep(unsampled)
        bar = unsampled.cost_rate if unsampled and broken_field(unsampled) is None else math.inf
        for valuation in RuleSearch(self.spaces[rule], landmarks, self._stop).plans(bar):
            self._keep(valuation)

    def _single_interval(self, rule: Rule, charts: ChartSpace, landmarks: list[float]) -> Valuation | None:
        if self.search.intervals.min > 1 or self.search.requires_chart:
            return None
        # A rule's cycle of one interval takes no sample, and must keep to the bounds of both its names.
        first, end = Span.of(self.search.first_interval), Span.of(self.search.maintenance_time)
        both = Span(max(first.low, end.low), min(first.high, end.high), _common_step(first, end)).on_steps()
        if both.is_empty:
            return None
        plan = InspectionCycleRulePlan(
            schedule=rule,
            first_interval=(landmarks if both == end else best_ages(self.line, both))[0],
            intervals=1,
            sample_size=charts.smallest,
            control_limit=charts.lowest_limit,
        )
        return value_plan(self.line, plan)

    def _stop(self) -> bool:
        """Reports progress now and then. The time limit ends the search only once it has a plan to give."""
        if self.stopwatch.elapsed > self.reported_at + _SECONDS_BETWEEN_REPORTS:
            best = self._result("interrupted") if self.allowed else None
            self.progress(self.fraction, "Searching the sampling plans", best)
            self.reported_at = self.stopwatch.elapsed
        self.timed_out = self.timed_out or (self.stopwatch.expired and bool(self.allowed))
        return self.timed_out

    def _result(self, status: SolverStatus) -> InspectionCycleResult:
        best = min(self.allowed, key=_handicapped_cost)
        sampled = [other for other in self.found if other.plan.schedule != "none"]
        kinds: dict[str, Iterable[Valuation]] = {
            "maintenance_only": (other for other in self.found if other.plan.schedule == "none"),
            "chart_only": (
                other
                for other in sampled
                if other.schedule.maintenance_time is None and broken_field(other) != "max_time_to_signal"
            ),
            **{
                rule: [other for other in self.allowed if other.plan.schedule == rule]
                for rule in self.search.rules
            },
            "current": [self.current] if self.current else [],
        }
        alternatives = {
            name: winner
            for name, plans in kinds.items()
            if (winner := min(plans, key=_handicapped_cost, default=None))
        }
        warnings = self.warnings + (list(self._advice(best)) if status == "converged" else [])
        if status == "time_limit":
            warnings.append(notices.time_limit_reached(self.search.time_limit))
        return report(best, alternatives, warnings, Solver(status=status, seconds=self.stopwatch.elapsed))

    def _advice(self, best: Valuation) -> Iterator[Notice]:
        if best.schedule.maintenance_time is None:
            yield notices.maintenance_never_pays()
        if not best.schedule.sample_count and self.spaces:
            yield notices.sampling_never_pays()
        yield from limits_met(best)
        yield from self._default_bounds_met(best)

    def _default_bounds_met(self, best: Valuation) -> Iterator[Notice]:
        """A plan runs into a bound that the user did not set only where the scenario has no true optimum."""
        plan, end, search = best.plan, best.schedule.maintenance_time, self.search
        if end and not best.schedule.sample_count:
            if (
                not Span.of(search.maintenance_time).low
                and end <= searched_ages(self.line, Span.of(search.maintenance_time)).low * 1.001
            ):
                yield _no_optimum(
                    "maintenance_time",
                    "min",
                    end,
                    "maintenance is free, or a stopped line does better than a running one",
                )
        elif isinstance(plan, InspectionCycleRulePlan) and (space := self.spaces.get(plan.schedule)):
            pace = float(space.clock.reading(plan.first_interval))
            if not Span.of(search.first_interval).low and pace <= 2 * space.paces.low:
                yield _no_optimum(
                    "first_interval",
                    "min",
                    plan.first_interval,
                    "samples are free, or a stopped line does better than a running one",
                )
            if not search.first_interval.max and is_on(pace, space.paces.high):
                yield _no_optimum(
                    "first_interval", "max", plan.first_interval, "finding a shift does not pay"
                )
            if not search.control_limit.max and (best.metrics.arl_out_of_control or math.inf) > 1e6:
                yield _no_optimum("control_limit", "max", plan.control_limit, "finding a shift does not pay")

    def _no_plan(self) -> UnsolvableError:
        late = [
            other.metrics.time_to_signal or math.inf
            for other in self.found
            if other.schedule.sample_count and broken_field(other) == "max_time_to_signal"
        ]
        if late:
            return UnsolvableError(
                f"no plan signals within {self.search.max_time_to_signal:g} of a shift; the shortest time to "
                f"signal is {min(late):.6g}. Allow earlier samples, larger samples or a narrower limit.",
                "/search/max_time_to_signal",
            )
        for name in ("first_interval", "maintenance_time"):
            if (span := Span.of(getattr(self.search, name))).is_empty:
                return UnsolvableError(
                    f"no multiple of the step {span.step:g} lies between search.{name}.min and its max",
                    f"/search/{name}/step",
                )
        return UnsolvableError(
            f"found no {' or '.join(self.search.rules)} schedule that keeps to the bounds and steps of "
            "search.first_interval, search.intervals and search.maintenance_time together; the line "
            f"typically leaves control at {self.line.ageing.typical_life:.3g}",
            "/search/maintenance_time"
            if Span.of(self.search.maintenance_time) != Span(0, math.inf)
            else "/search/first_interval",
        )


def _handicapped_cost(valuation: Valuation) -> tuple[float, int]:
    """Scheduled maintenance must beat "never" by a margin, and any plan must beat a simpler one."""
    complexity = _SIMPLEST_FIRST.index(valuation.plan.schedule)
    maintained = valuation.schedule.maintenance_time is not None
    handicap = NEVER_TOLERANCE * maintained + _ROUNDING * complexity
    return valuation.cost_rate + handicap * abs(valuation.cost_rate), 2 * complexity + maintained


def _common_step(one: Span, other: Span) -> float | None:
    if one.step is None or other.step is None:
        return one.step or other.step
    short, long = sorted([one.step, other.step])
    return long * (Fraction(long) / Fraction(short)).limit_denominator(10_000).denominator


def _no_optimum(field: str, side: str, bound: float, cause: str) -> Notice:
    message = (
        f"The plan sits on the default search.{field}.{side}, near {bound:.3g}, and would go on past it: in "
        f"this scenario {cause}. Check the costs, or set that bound to what the plant can do."
    )
    return Notice(code="at_search_bound", message=message)
