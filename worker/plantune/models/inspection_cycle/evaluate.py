"""The worth of one plan, and the result that reports it."""

import math
from dataclasses import dataclass

import numpy as np

from plantune.charts.base import setting_of
from plantune.charts.fields import result_limits
from plantune.models.inspection_cycle.cost.accuracy import EXACT, ROUGH
from plantune.models.inspection_cycle.cost.hazards import OLDEST
from plantune.models.inspection_cycle.cost.renewal_reward import (
    LEAST_POWER,
    NO_CHART,
    CycleMeans,
    ErrorRates,
    Line,
)
from plantune.models.inspection_cycle.plan import MAX_SAMPLE_TIMES, InspectionCyclePlan
from plantune.models.inspection_cycle.result import (
    CycleEndings,
    InspectionCycleAlternative,
    InspectionCycleMetrics,
    InspectionCycleResult,
    Timetable,
)
from plantune.models.inspection_cycle.scenario import InspectionCycleScenario
from plantune.models.inspection_cycle.schedule import RuleTimes, Schedule
from plantune.models.inspection_cycle.warnings import with_scenario_warnings
from plantune.optimization.decisions import tidy
from plantune.progress import Progress, Stopwatch, every_so_often, ignore_progress
from plantune.schema.result import Notice, Objective, Solver, finite_or_none

# An endless plan's timetable stops when this share of cycles is left.
UNLISTED_SHARE = 1e-3
# Fine enough to place that stop; repairs play no part in it.
_LISTING = ROUGH._replace(growth=0.01, most_runs=2000)
# The share of a cycle's length that summing an endless plan may leave out.
_TAIL_SHARE = 1e-10


@dataclass(frozen=True)
class Valuation:
    """One plan on one line, valued exactly. Revenue counts as a negative cost."""

    line: Line
    plan: InspectionCyclePlan
    schedule: Schedule
    charts: ErrorRates
    cost_rates: dict[str, float]
    metrics: InspectionCycleMetrics

    @property
    def cost_rate(self) -> float:
        return math.fsum(self.cost_rates.values())

    @property
    def objective(self) -> Objective:
        scenario = self.line.scenario
        return Objective(kind=scenario.objective_kind, value=scenario.cost_sign * self.cost_rate + 0.0)


def evaluate(
    scenario: InspectionCycleScenario, progress: Progress = ignore_progress
) -> InspectionCycleResult:
    """What the scenario's plan earns or costs."""
    assert scenario.plan is not None
    stopwatch = Stopwatch()
    valuation = value_plan(Line(scenario, every_so_often(progress, "Valuing the plan")), scenario.plan)
    return report(valuation, {}, [], Solver(status="converged", seconds=stopwatch.elapsed))


def value_plan(line: Line, plan: InspectionCyclePlan) -> Valuation:
    assert plan.schedule != "adaptive"
    schedule = Schedule(plan, line.ageing)
    charts = NO_CHART
    line = line.answering(getattr(plan, "on_signal", "inspect"))
    if line.scenario.chart and schedule.sample_count:
        charts = line.error_rates(setting_of(line.scenario.chart, plan))
    means = _whole_cycle(line, schedule, charts)
    costs, length = line.price(means)
    cost_rates = {name: cost.item() / length.item() for name, cost in costs.items()}
    endings = {name: min(max(getattr(means, name).item(), 0.0), 1.0) for name in CycleEndings.model_fields}
    if line.on_signal == "service":
        cost_rates, endings = _as_service(cost_rates), _as_service(endings)
    metrics = _metrics(line, means, charts, length.item(), CycleEndings(**endings))
    if schedule.maintenance_time is None and not line.ageing.breakdown:
        unending = {"cycle_length": None, "time_to_signal": None}
        if math.isfinite(schedule.sample_count):
            # Sooner or later a shift outlasts the samples, and then the line runs out of control for good.
            cost_rates = dict.fromkeys(cost_rates, 0.0) | {"out_of_control": line.scenario.running_costs[1]}
            metrics = metrics.model_copy(update=unending | {"availability": 1.0, "out_of_control_share": 1.0})
        elif charts.power.min() <= LEAST_POWER:
            metrics = metrics.model_copy(update=unending)
    return Valuation(line, plan, schedule, charts, cost_rates, metrics)


def report(
    valuation: Valuation, alternatives: dict[str, Valuation], warnings: list[Notice], solver: Solver
) -> InspectionCycleResult:
    scenario, plan = valuation.line.stated_scenario, valuation.plan
    setting = setting_of(scenario.chart, plan) if scenario.chart and valuation.schedule.sample_count else {}
    limits, spread_limits = result_limits(scenario.chart, setting)
    return InspectionCycleResult(
        objective=valuation.objective,
        plan=plan,
        components={name: scenario.cost_sign * rate + 0.0 for name, rate in valuation.cost_rates.items()},
        metrics=valuation.metrics,
        timetable=_timetable(valuation),
        limits=limits,
        spread_limits=spread_limits,
        alternatives={
            name: InspectionCycleAlternative(objective=other.objective, plan=other.plan)
            for name, other in alternatives.items()
        },
        solver=solver,
        warnings=with_scenario_warnings(scenario, valuation.metrics, warnings),
    )


def _whole_cycle(line: Line, schedule: Schedule, charts: ErrorRates) -> CycleMeans:
    """The means to the plan's maintenance, or to where what is left of the cycle no longer counts."""
    times, intervals = schedule.times, schedule.sample_count + 1
    last = min(intervals, line.last_interval(times, charts)) if isinstance(times, RuleTimes) else intervals
    while True:
        runs = line.runs(times, last, EXACT)
        maintained = last == intervals and schedule.maintenance_time is not None
        means = line.cycle_means(times, charts, runs, runs[-1:], EXACT, maintained=maintained)
        if last >= min(intervals, OLDEST):
            return means
        # Where intervals keep growing, a few cycles that go on can hold much of the running time.
        left_out = means.unfinished.item() * schedule.ages([last]).item()
        running = (means.time_in_control + means.time_out_of_control).item()
        if left_out <= _TAIL_SHARE * running:
            return means
        last = min(intervals, 4 * last)


def _as_service(by_action: dict[str, float]) -> dict[str, float]:
    service = math.fsum(by_action[name] for name in ("preventive", "reactive", "compensatory"))
    return by_action | {"preventive": service, "reactive": 0.0, "compensatory": 0.0}


def _metrics(
    line: Line, means: CycleMeans, charts: ErrorRates, length: float, endings: CycleEndings
) -> InspectionCycleMetrics:
    running = (means.time_in_control + means.time_out_of_control).item()
    alarm, power = charts.false_alarm_probability.item(), charts.power.min()
    return InspectionCycleMetrics(
        arl_in_control=finite_or_none(1 / alarm) if alarm else None,
        arl_out_of_control=(line.shift_probabilities @ (1 / charts.power)).item()
        if power > LEAST_POWER
        else None,
        time_to_signal=finite_or_none(means.time_to_signal.item()) if power else None,
        availability=running / length,
        out_of_control_share=means.time_out_of_control.item() / running,
        cycle_length=length,
        samples_per_cycle=means.samples.item(),
        false_alarms_per_cycle=means.false_alarms.item(),
        cycle_endings=endings,
    )


def _timetable(valuation: Valuation) -> Timetable:
    line, schedule = valuation.line, valuation.schedule
    count = min(schedule.sample_count, MAX_SAMPLE_TIMES)
    if isinstance(schedule.times, RuleTimes) and schedule.maintenance_time is None:
        last = min(count, line.last_interval(schedule.times, valuation.charts))
        runs = line.runs(schedule.times, last, _LISTING)
        reached = line.cycle_means(
            schedule.times, valuation.charts, runs, runs[1:], _LISTING
        ).unfinished.ravel()
        count = int(runs[1:][reached <= UNLISTED_SHARE].min(initial=last))
    times = schedule.ages(np.arange(1, count + 1))
    return Timetable(
        sample_times=[tidy(time) for time in times.tolist()],
        in_control_probabilities=line.ageing.in_control_probability(times).tolist(),
        maintenance_time=schedule.maintenance_time,
        truncated=count < schedule.sample_count,
    )
