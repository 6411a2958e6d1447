"""The worth of an adaptive plan, and the result that reports it."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from plantune.models.inspection_cycle.adaptive.belief import control_limit
from plantune.models.inspection_cycle.adaptive.example import quiet_cycle
from plantune.models.inspection_cycle.adaptive.plan import InspectionCycleAdaptivePlan
from plantune.models.inspection_cycle.adaptive.policy import MAINTAIN, Policy
from plantune.models.inspection_cycle.adaptive.valuation import Totals, cycle_totals
from plantune.models.inspection_cycle.cost.renewal_reward import CycleMeans, Line
from plantune.models.inspection_cycle.result import (
    CycleEndings,
    InspectionCycleAlternative,
    InspectionCycleMetrics,
    InspectionCycleResult,
    Timetable,
)
from plantune.models.inspection_cycle.scenario import InspectionCycleScenario
from plantune.models.inspection_cycle.warnings import with_scenario_warnings
from plantune.progress import Progress, Stopwatch
from plantune.schema.result import Notice, Objective, Solver

# What happens in fewer cycles than this is lost in rounding, and has no mean.
_NEVER = 1e-12
_SECONDS_BETWEEN_REPORTS = 0.5


@dataclass(frozen=True)
class AdaptiveValuation:
    """Revenue counts as a negative cost."""

    line: Line
    policy: Policy
    totals: Totals
    cost_rates: dict[str, float]
    metrics: InspectionCycleMetrics

    @property
    def cost_rate(self) -> float:
        return math.fsum(self.cost_rates.values())

    @property
    def alternative(self) -> InspectionCycleAlternative:
        scenario = self.line.scenario
        objective = Objective(kind=scenario.objective_kind, value=scenario.cost_sign * self.cost_rate + 0.0)
        return InspectionCycleAlternative(objective=objective, plan=self.policy.plan)


def evaluate(scenario: InspectionCycleScenario, progress: Progress) -> InspectionCycleResult:
    assert isinstance(scenario.plan, InspectionCycleAdaptivePlan)
    stopwatch, reported_at = Stopwatch(), 0.0

    def on_step(share: float) -> None:
        nonlocal reported_at
        if stopwatch.elapsed > reported_at + _SECONDS_BETWEEN_REPORTS:
            reported_at = stopwatch.elapsed
            progress(share, "Valuing the adaptive plan")

    valuation = value_plan(Line(scenario), scenario.plan, on_step)
    return report(valuation, {}, [], Solver(status="converged", seconds=stopwatch.elapsed))


def value_plan(
    line: Line, plan: InspectionCycleAdaptivePlan, on_step: Callable[[float], None] = lambda share: None
) -> AdaptiveValuation:
    policy = Policy(plan, line.ageing)
    totals = cycle_totals(line, policy, on_step)
    means = _cycle_means(line, totals)
    costs, length = line.price(means)
    cost_rates = {name: cost.item() / length.item() for name, cost in costs.items()}
    return AdaptiveValuation(line, policy, totals, cost_rates, _metrics(totals, means, length.item()))


def report(
    valuation: AdaptiveValuation,
    alternatives: dict[str, InspectionCycleAlternative],
    warnings: list[Notice],
    solver: Solver,
) -> InspectionCycleResult:
    scenario, plan = valuation.line.scenario, valuation.policy.plan
    limits = None
    if scenario.chart and (size := int(valuation.policy.sample_sizes[0, 0])) != MAINTAIN:
        limit = control_limit(scenario.chart, size, plan.false_alarm_probability).item()
        limits = scenario.chart.limits({"sample_size": size, "control_limit": limit})[0]
    return InspectionCycleResult(
        objective=valuation.alternative.objective,
        plan=plan,
        components={name: scenario.cost_sign * rate + 0.0 for name, rate in valuation.cost_rates.items()},
        metrics=valuation.metrics,
        timetable=_timetable(valuation),
        limits=limits,
        alternatives=alternatives,
        solver=solver,
        warnings=with_scenario_warnings(scenario, valuation.metrics, warnings),
    )


def _cycle_means(line: Line, totals: Totals) -> CycleMeans:
    scenario, maintained = line.scenario, totals.maintained_in_control + totals.maintained_shifted
    found_at_end = totals.maintained_shifted * scenario.inspect_at_end
    reactive = totals.true_alarms + found_at_end
    repair_cost, repair_duration = np.maximum(line.repairs.first * reactive + totals.extra_repair, 0)
    means = {
        "time_in_control": totals.time_in_control,
        "time_out_of_control": totals.time_out_of_control,
        "shifts": totals.shifts,
        "samples": totals.samples_in_control + totals.samples_shifted,
        "items": totals.items,
        "false_alarms": totals.false_alarms,
        "inspections": totals.false_alarms + totals.true_alarms + maintained * scenario.inspect_at_end,
        "preventive": maintained - found_at_end,
        "reactive": reactive,
        "compensatory": totals.false_alarms * bool(scenario.compensatory),
        "corrective": totals.breakdowns * bool(scenario.breakdown),
        "reactive_cost": repair_cost,
        "reactive_duration": repair_duration,
        "unfinished": totals.maintained_at_latest,
    }
    return CycleMeans(**{name: np.array([max(mean, 0.0)]) for name, mean in means.items()})


def _metrics(totals: Totals, means: CycleMeans, length: float) -> InspectionCycleMetrics:
    def ratio(amount: float, events: float) -> float | None:
        return amount / events if events > _NEVER else None

    running = totals.time_in_control + totals.time_out_of_control
    samples = means.samples.item()
    return InspectionCycleMetrics(
        arl_in_control=ratio(totals.samples_in_control, totals.false_alarms),
        arl_out_of_control=ratio(totals.samples_shifted, totals.true_alarms),
        time_to_signal=ratio(totals.time_out_of_control, totals.shifts) if samples else None,
        availability=running / length,
        out_of_control_share=totals.time_out_of_control / running,
        cycle_length=length,
        samples_per_cycle=samples,
        false_alarms_per_cycle=means.false_alarms.item(),
        cycle_endings=CycleEndings(
            **{name: min(getattr(means, name).item(), 1.0) for name in CycleEndings.model_fields}
        ),
    )


def _timetable(valuation: AdaptiveValuation) -> Timetable:
    line = valuation.line
    assert line.scenario.chart is not None
    *times, end = (event.age for event in quiet_cycle(valuation.policy, line.scenario.chart))
    return Timetable(
        sample_times=times,
        in_control_probabilities=line.ageing.in_control_probability(times).tolist(),
        maintenance_time=end,
        truncated=False,
    )
