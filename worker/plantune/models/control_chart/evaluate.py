"""What a chart's design is worth, after Lorenzen and Vance (Technometrics 28, 1986).

With λ = 1 / mean_time_to_shift, and n, h, s, τ, A0 and A1 as in fixed_interval.shift_cycle:

    D = h A1 - τ + n time_per_item                          from the shift until the signal is known
    U = D + the durations of diagnosis and repair during which the line runs
    T = 1/λ + U + the durations that stop the line, those of the s / A0 false alarms included
    K = false_alarm.cost s / A0 + diagnosis.cost + repair.cost + (a sample's cost) (1/λ + U) / h
    cost rate = (C0 / λ + C1 U + K) / T

C0 and C1 are the running costs in and out of control. Revenue is a negative cost.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from plantune.arrays import Floats
from plantune.charts.base import IN_CONTROL, Setting
from plantune.charts.fields import result_limits
from plantune.charts.run_lengths import run_length_or_never
from plantune.models.control_chart.result import (
    ControlChartAlternative,
    ControlChartLimits,
    ControlChartMetrics,
    ControlChartResult,
)
from plantune.models.control_chart.scenario import ControlChartPlan, ControlChartScenario
from plantune.models.control_chart.warnings import caveats, likely_mistakes, oddities
from plantune.models.fixed_interval.shift_cycle import (
    Amount,
    Cause,
    CycleRates,
    cycle_rates,
    false_alarm_rate,
    mean_wait,
    time_before_shift,
)
from plantune.models.likely_mistakes import limit_implausible, mistakes_first
from plantune.progress import Progress, Stopwatch, ignore_progress
from plantune.schema.result import Notice, Objective, Solver, SolverStatus


class ChartOutcome(NamedTuple):
    """What designs lead to."""

    arl_in_control: Floats
    arl_out_of_control: Floats
    time_to_signal: Floats
    time_out_of_control: Floats
    rates: CycleRates
    spending: dict[str, Amount]
    """The parts of K / T."""


def evaluate(scenario: ControlChartScenario, progress: Progress = ignore_progress) -> ControlChartResult:
    assert scenario.plan is not None
    return describe(scenario, scenario.plan, Stopwatch())


def outcome_of(scenario: ControlChartScenario, design: Setting) -> ChartOutcome:
    """`design` is the chart's setting and the `sampling_interval`."""
    lengths = run_lengths(scenario, design)
    return outcome_from(scenario, design["sample_size"], design["sampling_interval"], *lengths)


def run_lengths(scenario: ControlChartScenario, setting: Setting) -> tuple[Floats, Floats]:
    """A0 and A1. A cycle's money and length are linear in A1, so averaging them over the sizes of shift
    averages A1."""
    return scenario.chart.run_length(setting, IN_CONTROL), scenario.chart.arl_out_of_control(setting)


def outcome_from(
    scenario: ControlChartScenario,
    sample_size: Floats,
    interval: Floats,
    arl_in_control: Floats,
    arl_out_of_control: Floats,
) -> ChartOutcome:
    shift_rate, actions = 1 / scenario.mean_time_to_shift, (scenario.diagnosis, scenario.repair)
    time_to_signal = interval * arl_out_of_control - time_before_shift(shift_rate, interval)
    delay = sample_size * scenario.sampling.time_per_item + sum(a.duration for a in actions if a.line_runs)
    cause = Cause(shift_rate, time_to_signal + delay, sum(a.duration for a in actions if not a.line_runs))
    rates = cycle_rates(
        [cause],
        false_alarm_rate(shift_rate, interval, arl_in_control),
        false_alarm_stop=0 if scenario.diagnosis.line_runs else scenario.false_alarm.duration,
    )
    spending = {
        "sampling": scenario.sampling.cost(sample_size) / interval * rates.running,
        "false_alarms": scenario.false_alarm.cost * rates.false_alarms,
        "diagnosis": scenario.diagnosis.cost * rates.shifts[0],
        "repair": scenario.repair.cost * rates.shifts[0],
    }
    return ChartOutcome(
        arl_in_control, arl_out_of_control, time_to_signal, time_to_signal + delay, rates, spending
    )


def describe(
    scenario: ControlChartScenario,
    plan: ControlChartPlan,
    stopwatch: Stopwatch,
    status: SolverStatus = "converged",
    alternatives: Mapping[str, ControlChartAlternative] | None = None,
    warnings: Sequence[Notice] = (),
) -> ControlChartResult:
    plan = scenario.completed(plan)
    outcome = _plan_outcome(scenario, plan)
    components, metrics = _components(scenario, outcome), _metrics(outcome)
    limits, spread_limits = result_limits(scenario.chart, scenario.setting(plan))
    others = [
        *limit_implausible(scenario.chart, scenario.plan),
        *oddities(scenario, plan, metrics),
        *warnings,
        *caveats(scenario, plan),
    ]
    return ControlChartResult(
        objective=Objective(kind=scenario.objective_kind, value=sum(components.values())),
        plan=plan,
        components=components,
        metrics=metrics,
        limits=ControlChartLimits(**dict(limits)) if limits else None,
        spread_limits=spread_limits,
        alternatives=alternatives or {},
        warnings=mistakes_first(likely_mistakes(scenario, plan, metrics), others),
        solver=Solver(status=status, seconds=stopwatch.elapsed),
    )


def as_alternative(scenario: ControlChartScenario, plan: ControlChartPlan) -> ControlChartAlternative:
    plan = scenario.completed(plan)
    value = sum(_components(scenario, _plan_outcome(scenario, plan)).values())
    return ControlChartAlternative(objective=Objective(kind=scenario.objective_kind, value=value), plan=plan)


def _plan_outcome(scenario: ControlChartScenario, plan: ControlChartPlan) -> ChartOutcome | None:
    if not (setting := scenario.setting(plan)):
        return None
    design = {**setting, "sampling_interval": plan.sampling_interval}
    return outcome_of(scenario, {name: np.float64(value) for name, value in design.items()})


def _components(scenario: ControlChartScenario, outcome: ChartOutcome | None) -> dict[str, float]:
    in_control, out_of_control = scenario.running_costs
    costs: dict[str, Amount]
    if outcome is None:
        # With no chart, the first shift lasts for ever.
        costs = {"in_control": 0, "out_of_control": out_of_control}
        costs |= dict.fromkeys(("sampling", "false_alarms", "diagnosis", "repair"), 0)
    else:
        costs = {
            "in_control": in_control * outcome.rates.in_control,
            "out_of_control": out_of_control * outcome.rates.out_of_control[0],
            **outcome.spending,
        }
    # Adding 0.0 turns -0.0 into 0.0.
    return {name: scenario.cost_sign * float(cost) + 0.0 for name, cost in costs.items()}


def _metrics(outcome: ChartOutcome | None) -> ControlChartMetrics:
    if outcome is None:
        return ControlChartMetrics(availability=1, out_of_control_share=1)
    rates = outcome.rates
    arl_in_control = run_length_or_never(outcome.arl_in_control)
    arl_out_of_control = run_length_or_never(outcome.arl_out_of_control)
    running = max(0.0, 1 - float(rates.stopped))
    return ControlChartMetrics(
        arl_in_control=arl_in_control,
        arl_out_of_control=arl_out_of_control,
        time_to_signal=arl_out_of_control and float(outcome.time_to_signal),
        out_of_control_time=arl_out_of_control and float(outcome.time_out_of_control),
        time_between_false_alarms=arl_in_control and mean_wait(rates.false_alarms),
        cycle_length=arl_out_of_control and mean_wait(rates.shifts[0]),
        availability=running,
        out_of_control_share=min(1.0, float(rates.out_of_control[0]) / (running or 1)),
    )
