"""The best plan: each kind of schedule is searched apart, and the winners are compared exactly."""

import contextlib
import math
from collections.abc import Iterator
from fractions import Fraction

from plantune.errors import UnsolvableError
from plantune.models.inspection_cycle.cost.renewal_reward import Line
from plantune.models.inspection_cycle.evaluate import Valuation, report, value_plan
from plantune.models.inspection_cycle.plan import (
    InspectionCycleNoSamplingPlan,
    InspectionCycleRulePlan,
    OnSignal,
    Rule,
)
from plantune.models.inspection_cycle.result import InspectionCycleResult
from plantune.models.inspection_cycle.scenario import InspectionCycleScenario
from plantune.models.inspection_cycle.search.allowed_charts import AllowedCharts
from plantune.models.inspection_cycle.search.allowed_plans import AllowedPlans
from plantune.models.inspection_cycle.search.binding_limits import broken_field, limits_met
from plantune.models.inspection_cycle.search.by_schedule import RuleSearch
from plantune.models.inspection_cycle.search.maintenance_age import best_ages
from plantune.optimization.decisions import Decision
from plantune.progress import Progress, Stopwatch, ignore_progress
from plantune.schema import warnings as notices
from plantune.schema.result import Notice, Solver, SolverStatus
from plantune.schema.search_bounds import NEVER_TOLERANCE

# Of two plans that differ by rounding alone, the simpler one is given.
_SIMPLEST_FIRST = ("none", "periodic", "constant_hazard", "custom")
_ROUNDING = 1e-9
_SECONDS_BETWEEN_REPORTS = 0.5
# Past the time limit, the search has this long to value the best design that it holds; twice as long if it
# has no plan yet.
_SECONDS_OF_GRACE = 0.8


class _OutOfTimeError(Exception):
    pass


def optimize(
    scenario: InspectionCycleScenario, progress: Progress = ignore_progress
) -> InspectionCycleResult:
    """The best plan that the scenario's `search` allows, beside the alternatives."""
    return _Optimization(scenario, progress).run()


class _Optimization:
    def __init__(self, scenario: InspectionCycleScenario, progress: Progress) -> None:
        self.stopwatch = Stopwatch(scenario.search.time_limit)
        self.scenario, self.search, self.line = scenario, scenario.search, Line(scenario, self._checkpoint)
        self.progress, self.fraction, self.reported_at = progress, 0.0, 0.0
        self.timed_out = False
        self.found: list[tuple[Valuation, str | None]] = []
        """The best of each kind, with the field of `search` that rules it out: it still serves as a
        baseline."""
        self.searched: dict[str, AllowedPlans] = {}
        self.named: dict[str, Valuation] = {}
        self.warnings: list[Notice] = []

    def run(self) -> InspectionCycleResult:
        with contextlib.suppress(_OutOfTimeError):
            ages = self._search_without_samples()
            self._value_current()
            if self.scenario.chart and self.search.rules:
                charts = AllowedCharts(self.scenario.chart, self.search)
                searches = [(answer, rule) for answer in self._answers() for rule in self.search.rules]
                for done, (answer, rule) in enumerate(searches):
                    self.fraction = (done + 0.5) / (len(searches) + 0.5)
                    if not self._stop():
                        self._search_rule(self.line.answering(answer), rule, charts, ages)
        if not self._kept_to(None):
            raise self._no_plan()
        if self.scenario.plan and "current" not in self.named and not self.warnings:
            self.warnings.append(notices.current_plan_unusable("the time limit came before it was valued."))
        return self._result("time_limit" if self.timed_out else "converged")

    def _answers(self) -> list[OnSignal]:
        """Where a service mends any state, it is worth showing as an answer to a signal even if not
        allowed."""
        answers: list[OnSignal] = ["inspect"] if "inspect" in self.search.on_signal else []
        return answers if self.scenario.inspect_at_end else [*answers, "service"]

    def _keep(self, valuation: Valuation) -> None:
        self.found.append((valuation, broken_field(valuation)))

    def _kept_to(self, *but: str | None) -> list[Valuation]:
        """The plans found that keep to all of the search, or break only one of these fields."""
        return [valuation for valuation, broken in self.found if broken is None or broken in but]

    def _value_current(self) -> None:
        if self.scenario.plan is None:
            return
        try:
            current = self.named["current"] = value_plan(self.line, self.scenario.plan)
        except UnsolvableError as error:
            self.warnings.append(notices.current_plan_unusable(str(error)))
        else:
            if broken_field(current) is None:
                self._keep(current)

    def _search_without_samples(self) -> list[float]:
        """Gives the ages at which maintenance alone does well."""
        never = value_plan(self.line, InspectionCycleNoSamplingPlan(schedule="none", maintenance_time=None))
        if not self.search.requires_maintenance:
            self._keep(never)
        if self.scenario.breakdown and not self.scenario.chart:
            self.named["run_to_failure"] = never
        allowed = self.search.maintenance_times
        ages = [] if allowed.is_empty else best_ages(self.line, allowed)
        for age in ages[:1]:
            self._keep(
                value_plan(self.line, InspectionCycleNoSamplingPlan(schedule="none", maintenance_time=age))
            )
        return ages

    def _search_rule(self, line: Line, rule: Rule, charts: AllowedCharts, ages: list[float]) -> None:
        plans = self.searched[rule] = AllowedPlans.endless(line, rule, charts, ages)
        if is_allowed := line.on_signal in self.search.on_signal:
            unsampled = self._single_interval(line, rule, charts, ages)
            if unsampled:
                self._keep(unsampled)
            rivals = [unsampled] if unsampled and broken_field(unsampled) is None else []
        else:
            rivals = [other for other in self._kept_to("on_signal") if other.line.on_signal == line.on_signal]
        cost_to_beat = min((rival.cost_rate for rival in rivals), default=math.inf)
        for valuation in RuleSearch(plans, ages, self._stop).plans(cost_to_beat, needs_endless=is_allowed):
            self._keep(valuation)

    def _single_interval(
        self, line: Line, rule: Rule, charts: AllowedCharts, ages: list[float]
    ) -> Valuation | None:
        if self.search.intervals.min > 1 or self.search.requires_chart:
            return None
        # A rule's cycle of one interval takes no sample, and must keep to the bounds of both its names.
        first, end = self.search.first_intervals, self.search.maintenance_times
        both = end._replace(
            low=max(first.low, end.low), high=min(first.high, end.high), step=_common_step(first, end)
        ).on_steps()
        if both.is_empty:
            return None
        plan = InspectionCycleRulePlan(
            schedule=rule,
            first_interval=(ages if both == end else best_ages(self.line, both))[0],
            intervals=1,
            on_signal=line.on_signal,
            **charts.plan_setting(int(charts.sizes[0]), charts.nearest(charts.sizes[:1], 0.0).widths.item()),
        )
        return value_plan(line, plan)

    def _stop(self) -> bool:
        """Reports progress now and then. The time limit ends the search only once it has a plan to give."""
        if self.stopwatch.elapsed > self.reported_at + _SECONDS_BETWEEN_REPORTS:
            best = self._result("interrupted") if self._kept_to(None) else None
            self.progress(self.fraction, "Searching the sampling plans", best)
            self.reported_at = self.stopwatch.elapsed
        self.timed_out = self.timed_out or (self.stopwatch.expired and bool(self._kept_to(None)))
        return self.timed_out

    def _checkpoint(self) -> None:
        late = self.stopwatch.elapsed - self.stopwatch.limit
        if late > _SECONDS_OF_GRACE and (self._kept_to(None) or late > 2 * _SECONDS_OF_GRACE):
            self.timed_out = True
            raise _OutOfTimeError

    def _result(self, status: SolverStatus) -> InspectionCycleResult:
        allowed = self._kept_to(None)
        best = min(allowed, key=_handicapped_cost)
        sampled = [other for other in self._kept_to("on_signal") if other.schedule.sample_count]
        kinds = {
            "maintenance_only": [other for other, _ in self.found if other.plan.schedule == "none"],
            "chart_only": [
                other
                for other, broken in self.found
                if other.plan.schedule != "none" and other.schedule.maintenance_time is None
                if broken != "max_time_to_signal" and other.line.on_signal in self.search.on_signal
            ],
            **{
                rule: [other for other in allowed if other.plan.schedule == rule]
                for rule in self.search.rules
            },
            **{
                f"{answer}_on_signal": [other for other in sampled if other.line.on_signal == answer]
                for answer in self._answers()
                if answer == "service" or best.line.on_signal == "service"
            },
        }
        alternatives = {
            name: min(plans, key=_handicapped_cost) for name, plans in kinds.items() if plans
        } | self.named
        warnings = list(self.warnings)
        if status == "converged":
            with contextlib.suppress(_OutOfTimeError):
                warnings.extend(self._advice(best, alternatives.get("service_on_signal")))
        if status == "time_limit":
            warnings.append(notices.time_limit_reached(self.search.time_limit))
        return report(best, alternatives, warnings, Solver(status=status, seconds=self.stopwatch.elapsed))

    def _advice(self, best: Valuation, serviced: Valuation | None) -> Iterator[Notice]:
        if serviced and (gain := best.cost_rate - serviced.cost_rate) > 10 * NEVER_TOLERANCE * abs(
            best.cost_rate
        ):
            yield Notice(
                code="service_on_signal_pays",
                message=f"Answering a signal with the service, and no inspection, gains {gain:.3g} per "
                f"{self.scenario.time_unit or 'unit of time'}. If the plant can work that way, add service "
                "to search.on_signal.",
            )
        if best.schedule.maintenance_time is None:
            yield notices.maintenance_never_pays()
        if not best.schedule.sample_count and self.searched:
            yield notices.sampling_never_pays()
        yield from limits_met(best, self.searched.get(best.plan.schedule))

    def _no_plan(self) -> UnsolvableError:
        if self.timed_out:
            detail = f"no allowed plan was found within the time limit of {self.search.time_limit:g} s"
            return UnsolvableError(f"{detail}; raise it", "/search/time_limit")
        late = [
            other.metrics.time_to_signal or math.inf
            for other, broken in self.found
            if other.schedule.sample_count and broken == "max_time_to_signal"
        ]
        if late:
            return UnsolvableError(
                f"no plan signals within {self.search.max_time_to_signal:g} of a shift; the shortest time to "
                f"signal is {min(late):.6g}. Allow earlier samples, larger samples or a narrower limit.",
                "/search/max_time_to_signal",
            )
        for fault in self.scenario.search_faults():
            return UnsolvableError(fault.detail, fault.pointer)
        ends = self.search.maintenance_times
        return UnsolvableError(
            f"found no {' or '.join(self.search.rules)} schedule that keeps to the bounds and steps of "
            "search.first_interval, search.intervals and search.maintenance_time together; the line "
            f"typically leaves control at {self.line.ageing.typical_life:.3g}",
            "/search/maintenance_time" if ends.low or any(ends.stated) else "/search/first_interval",
        )


def _handicapped_cost(valuation: Valuation) -> tuple[float, int]:
    """Scheduled maintenance must beat "never" by a margin, and any plan must beat a simpler one."""
    complexity = _SIMPLEST_FIRST.index(valuation.plan.schedule)
    maintained = valuation.schedule.maintenance_time is not None
    handicap = NEVER_TOLERANCE * maintained + _ROUNDING * complexity
    return valuation.cost_rate + handicap * abs(valuation.cost_rate), 2 * complexity + maintained


def _common_step(one: Decision, other: Decision) -> float | None:
    if one.step is None or other.step is None:
        return one.step or other.step
    short, long = sorted([one.step, other.step])
    return long * (Fraction(long) / Fraction(short)).limit_denominator(10_000).denominator
