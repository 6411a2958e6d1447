"""The simplest timetable that, with its best round chart, loses little against the best plan."""

import contextlib
import dataclasses
import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from plantune.arrays import Floats
from plantune.charts.base import setting_of
from plantune.errors import UnsolvableError
from plantune.models.inspection_cycle.cost.accuracy import COARSE
from plantune.models.inspection_cycle.cost.renewal_reward import ErrorRates, Line
from plantune.models.inspection_cycle.evaluate import Valuation, value_plan
from plantune.models.inspection_cycle.plan import (
    InspectionCycleCustomPlan,
    InspectionCycleNoSamplingPlan,
    InspectionCycleRulePlan,
)
from plantune.models.inspection_cycle.result import InspectionCycleAlternative, InspectionCycleResult
from plantune.models.inspection_cycle.rounding import timetables
from plantune.models.inspection_cycle.rounding.timetables import Timetable
from plantune.models.inspection_cycle.scenario import InspectionCycleScenario
from plantune.models.inspection_cycle.schedule import Clock, RuleTimes, Schedule
from plantune.models.inspection_cycle.search.binding_limits import broken_field
from plantune.optimization.decisions import Decision
from plantune.optimization.round_numbers import FINENESSES, loses_little, round_values
from plantune.progress import Stopwatch

# Rounding has this long even where the search used up its time limit.
_SECONDS_OF_GRACE = 0.3
# Of a set of timetables, so many are valued exactly before it is given up: a rough value can miss that one
# breaks a constraint.
_MOST_TRIES = 3
_MOST_CHARTS = 40
_TIE = 1e-5

FixedPlan = InspectionCycleRulePlan | InspectionCycleCustomPlan | InspectionCycleNoSamplingPlan


class _OutOfTimeError(Exception):
    pass


def rounded(
    scenario: InspectionCycleScenario, result: InspectionCycleResult
) -> InspectionCycleAlternative | None:
    """None for an adaptive plan, which no person follows by hand, and for a plan that does nothing."""
    timetable = result.timetable
    if result.plan.schedule == "adaptive" or not (timetable.sample_times or timetable.maintenance_time):
        return None
    found = _Rounding(scenario, result).run()
    return InspectionCycleAlternative(objective=found.objective, plan=found.plan) if found else None


class _Rounding:
    def __init__(self, scenario: InspectionCycleScenario, result: InspectionCycleResult) -> None:
        self.stopwatch = Stopwatch(max(scenario.search.time_limit - result.solver.seconds, _SECONDS_OF_GRACE))
        self.scenario, self.result = scenario, result
        self.line = Line(scenario, self._checkpoint).answering(getattr(result.plan, "on_signal", "inspect"))

    def run(self) -> Valuation | None:
        found: list[Valuation] = []
        with contextlib.suppress(_OutOfTimeError):
            for fineness, plans in self._candidates():
                found += [valuation] if (valuation := self._first_allowed(plans)) else []
                if any(self._loses_little(one.cost_rate, fineness) for one in found):
                    break
        return min(found, key=lambda valuation: valuation.cost_rate, default=None)

    def _checkpoint(self) -> None:
        if self.stopwatch.expired:
            raise _OutOfTimeError

    def _loses_little(self, cost_rate: float, fineness: int = 0) -> bool:
        least, running = self.scenario.cost_sign * self.result.objective.value, self.scenario.running_costs[0]
        return loses_little(cost_rate - running, least - running, fineness)

    def _candidates(self) -> Iterator[tuple[int, list[FixedPlan]]]:
        """Sets of plans, by fineness and from the simplest to follow. Each has its cheapest first."""
        scenario, best, times = self.scenario, self.result.plan, self.result.timetable
        if not times.sample_times:
            assert times.maintenance_time is not None
            for fineness in FINENESSES:
                yield (
                    fineness,
                    self._unsampled(timetables.unsampled(scenario, times.maintenance_time, fineness)),
                )
            return
        assert isinstance(best, InspectionCycleRulePlan)
        end = times.maintenance_time or times.sample_times[-1]
        is_listed = (
            best.schedule == "constant_hazard" and len(times.sample_times) < timetables.MOST_LISTED_TIMES
        )
        even = self._even_plan(best, must_lose_little=is_listed)
        for fineness in FINENESSES:
            if even:
                yield (
                    fineness,
                    self._with_charts(timetables.periodic(scenario, even, fineness), even, fineness),
                )
            if is_listed:
                clock = Clock(best.schedule, self.line.ageing)
                yield (
                    fineness,
                    self._with_charts(
                        timetables.listed(scenario, best, clock, end, fineness), best, fineness
                    ),
                )

    def _even_plan(
        self, best: InspectionCycleRulePlan, must_lose_little: bool
    ) -> InspectionCycleRulePlan | None:
        """The best plan with equal intervals, which is easier to follow than any list."""
        if best.schedule == "periodic":
            return best
        other = self.result.alternatives.get("periodic")
        if other is None or not isinstance(other.plan, InspectionCycleRulePlan) or other.plan.intervals == 1:
            return None
        is_near = self._loses_little(self.scenario.cost_sign * other.objective.value)
        return (
            other.plan
            if other.plan.on_signal == best.on_signal and (is_near or not must_lose_little)
            else None
        )

    def _unsampled(self, tables: Iterable[Timetable]) -> list[FixedPlan]:
        fields = dict(self.result.plan)
        plans = [_plan(table if table["schedule"] == "none" else fields | table) for table in tables]
        return sorted(plans, key=lambda plan: value_plan(self.line, plan).cost_rate)

    def _with_charts(
        self, tables: Iterable[Timetable], near: InspectionCycleRulePlan, fineness: int
    ) -> list[FixedPlan]:
        settings, charts = self._charts(near, fineness)
        if not len(charts.sample_size):
            return []
        ranked = []
        for table in {repr(table): table for table in tables}.values():
            self._checkpoint()
            fields = table | {"on_signal": near.on_signal}
            plan = _plan(fields | {name: values[0].item() for name, values in settings.items()})
            schedule = Schedule(plan, self.line.ageing)
            if not self._keeps_to_bounds(schedule):
                continue
            costs = self._rough_costs(schedule, charts)
            if math.isfinite(cost := costs[place := costs.argmin()]):
                ranked.append(
                    (cost, fields | {name: values[place].item() for name, values in settings.items()})
                )
        return [_plan(fields) for _, fields in sorted(ranked, key=lambda pair: pair[0])]

    def _charts(self, near: InspectionCycleRulePlan, fineness: int) -> tuple[dict[str, Floats], ErrorRates]:
        """The round charts that keep to the search's run lengths, as flat arrays."""
        chart, search = self.scenario.chart, self.scenario.search
        assert chart is not None
        own = setting_of(chart, near)
        decisions = chart.decisions(search, own)
        axes = np.meshgrid(*(round_values(own[x.name], x, None, fineness) for x in decisions))
        settings = {x.name: axis.ravel() for x, axis in zip(decisions, axes, strict=True)}
        charts = self.line.error_rates(settings)
        run_lengths = self.line.shift_probabilities @ (1 / charts.power)
        allowed = charts.false_alarm_probability * search.min_arl_in_control <= 1
        allowed &= run_lengths <= (search.max_arl_out_of_control or math.inf)
        allowed &= settings["control_limit"] < chart.largest_count(settings["sample_size"])
        # Those whose two error rates are most like the best chart's.
        best = self.line.error_rates(own)
        distance = np.abs(np.log(run_lengths / (self.line.shift_probabilities @ (1 / best.power))))
        distance += np.abs(charts.false_alarm_probability - best.false_alarm_probability) / (
            charts.false_alarm_probability + best.false_alarm_probability + 1e-300
        )
        kept = np.flatnonzero(allowed)[distance[allowed].argsort(kind="stable")[:_MOST_CHARTS]]
        return {name: values[kept] for name, values in settings.items()}, ErrorRates(
            *(column[..., kept] for column in charts)
        )

    def _keeps_to_bounds(self, schedule: Schedule) -> bool:
        search, end = self.scenario.search, schedule.maintenance_time
        intervals = Decision.as_stated("intervals", search.intervals)
        return end is None or (
            search.maintenance_times.holds(end) and intervals.holds(schedule.sample_count + 1)
        )

    def _rough_costs(self, schedule: Schedule, charts: ErrorRates) -> Floats:
        """By chart; infinite where it signals too late."""
        line, times, intervals = self.line, schedule.times, schedule.sample_count + 1
        last = (
            min(intervals, line.last_interval(times, charts)) if isinstance(times, RuleTimes) else intervals
        )
        runs = line.runs(times, last, COARSE)
        means = line.cycle_means(times, charts, runs, runs[-1:], COARSE, maintained=last == intervals)
        is_late = means.time_to_signal > (self.scenario.search.max_time_to_signal or math.inf)
        return np.where(is_late, np.inf, line.cost_rate(means)).ravel()

    def _first_allowed(self, plans: list[FixedPlan]) -> Valuation | None:
        for plan in plans[:_MOST_TRIES]:
            with contextlib.suppress(UnsolvableError):
                valuation = value_plan(self.line, plan)
                if broken_field(_as_rule(valuation)) is None and not self._passes_default_bound(valuation):
                    return valuation
        return None

    def _passes_default_bound(self, valuation: Valuation) -> bool:
        """Nothing else lets a plan of a kind that was searched beat the best."""
        best = self.result.objective
        is_searched = valuation.plan.schedule != "custom" and self.result.solver.status == "converged"
        return is_searched and valuation.objective.gain_over(best) > _TIE * abs(best.value)


def _plan(fields: dict[str, Any]) -> FixedPlan:
    if fields["schedule"] == "none":
        return InspectionCycleNoSamplingPlan(**fields)
    return (InspectionCycleCustomPlan if fields["schedule"] == "custom" else InspectionCycleRulePlan)(
        **fields
    )


def _as_rule(valuation: Valuation) -> Valuation:
    """A list of times keeps to the bounds of the rule that it stands for."""
    if not isinstance(plan := valuation.plan, InspectionCycleCustomPlan):
        return valuation
    rule = InspectionCycleRulePlan(
        schedule="constant_hazard",
        first_interval=plan.sample_times[0],
        intervals=len(plan.sample_times) + 1,
        **plan.model_dump(exclude={"schedule", "sample_times", "maintenance_time"}),
    )
    return dataclasses.replace(valuation, plan=rule)
