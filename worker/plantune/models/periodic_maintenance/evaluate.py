"""What one plan costs, with its metrics and warnings. The equations are in cost_rate.py."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from plantune.arrays import Floats
from plantune.charts.base import Limits, setting_of
from plantune.charts.run_lengths import run_length_or_never
from plantune.charts.xbar import XbarChart
from plantune.errors import UnsolvableError
from plantune.models.periodic_maintenance.cost_rate import CostModel, Detection
from plantune.models.periodic_maintenance.failure_rate import HIGHEST_RATE
from plantune.models.periodic_maintenance.result import (
    PeriodicMaintenanceAlternative,
    PeriodicMaintenanceMetrics,
    PeriodicMaintenanceResult,
    ShiftCauseMetrics,
)
from plantune.models.periodic_maintenance.scenario import PeriodicMaintenancePlan, PeriodicMaintenanceScenario
from plantune.progress import Progress, Stopwatch, ignore_progress
from plantune.schema import warnings as notices
from plantune.schema.result import Notice, Objective, Solver, SolverStatus

# Past any of these, simulation finds the formula off by 2% and at times by over 20%: the time to signal as a
# share of the time between shifts, and of the horizon; and the part of the cost that is a service never done.
_OVERLAPPING_DELAY, _UNFINISHED_DELAY, _UNDONE_SERVICE = 0.2, 0.1, 0.02
_ROUNDING = 1e-9
# A process that rejects more than this while in control has more likely been described wrongly.
_PLAUSIBLE_REJECTS = 0.1


def evaluate(
    scenario: PeriodicMaintenanceScenario, progress: Progress = ignore_progress
) -> PeriodicMaintenanceResult:
    assert scenario.plan is not None
    return describe(CostModel(scenario), scenario.plan, Stopwatch())


def describe(
    model: CostModel,
    plan: PeriodicMaintenancePlan,
    stopwatch: Stopwatch,
    status: SolverStatus = "converged",
    alternatives: Mapping[str, PeriodicMaintenanceAlternative] | None = None,
    warnings: Sequence[Notice] = (),
) -> PeriodicMaintenanceResult:
    rate, detection, components = _price(model, plan)
    result = PeriodicMaintenanceResult(
        objective=Objective(kind="cost_rate", value=sum(components.values())),
        plan=plan,
        components=components,
        metrics=_metrics(model, plan, rate, detection),
        limits=chart_limits(model.scenario, plan),
        alternatives=alternatives or {},
        solver=Solver(status=status, seconds=stopwatch.elapsed),
    )
    return result.model_copy(update={"warnings": [*warnings, *_notices(model, result)]})


def as_alternative(model: CostModel, plan: PeriodicMaintenancePlan) -> PeriodicMaintenanceAlternative:
    *_, components = _price(model, plan)
    objective = Objective(kind="cost_rate", value=sum(components.values()))
    return PeriodicMaintenanceAlternative(objective=objective, plan=plan)


def chart_limits(scenario: PeriodicMaintenanceScenario, plan: PeriodicMaintenancePlan) -> Limits | None:
    if plan.sample_size is None or plan.control_limit is None:
        return None
    mean, sigma = scenario.output.specification.mean, scenario.output.specification.sigma
    chart = XbarChart(type="xbar", shift=1, mean=mean, sigma=sigma)
    (limits,) = chart.limits(setting_of(chart, plan))
    return limits.model_copy(update={"in_plant_units": (mean, sigma) != (0, 1)})


def _price(
    model: CostModel, plan: PeriodicMaintenancePlan
) -> tuple[Floats, Detection | None, dict[str, float]]:
    interval = None if plan.maintenance_interval is None else np.array(plan.maintenance_interval)
    rate = model.failure_rate(interval)
    if rate >= HIGHEST_RATE:
        raise UnsolvableError(
            "With no service, or service this rare, the machine's failure rate has no bound, and neither "
            "has the cost. Give a shorter maintenance_interval, or a time_to_failure with a shorter "
            "horizon.",
            "/plan/maintenance_interval",
        )
    detection = model.detection(rate, list(np.array(plan.chart, dtype=np.float64))) if plan.chart else None
    costs = model.maintenance_costs(rate, interval) | model.quality_costs(detection)
    return rate, detection, {name: float(cost) for name, cost in costs.items()}


def _metrics(
    model: CostModel, plan: PeriodicMaintenancePlan, rate: Floats, detection: Detection | None
) -> PeriodicMaintenanceMetrics:
    scenario = model.scenario
    causes = list(_cause_metrics(model, rate, detection)) if detection else []
    by_name = {source.name: cause for source, cause in zip(model.sources, causes, strict=False)}
    slowest = causes[model.slowest] if causes else None
    running = float(detection.rates.running) if detection else 1.0
    shifted = [float(share) / running for share in detection.rates.out_of_control] if detection else []
    in_control = float(detection.rates.in_control) / running if detection else 1.0
    breakdown_rate = scenario.machine.breakdown_share * float(rate)
    stops = breakdown_rate * scenario.corrective.duration
    stops += scenario.preventive.duration / (plan.maintenance_interval or math.inf)
    return PeriodicMaintenanceMetrics(
        failure_rate=float(rate),
        breakdown_rate=breakdown_rate,
        availability=min(1.0, 1 / (1 / running + stops)),
        out_of_control_share=min(1.0, sum(shifted)),
        nonconforming_fraction=in_control * model.in_control.nonconforming_fraction
        + sum(share * cause.nonconforming_fraction for share, cause in zip(shifted, causes, strict=True)),
        arl_in_control=run_length_or_never(detection.arl_in_control) if detection else None,
        arl_out_of_control=slowest.arl_out_of_control if slowest else None,
        time_to_signal=slowest.time_to_signal if slowest else None,
        machine_shift=by_name.get("machine_shift"),
        external_shift=by_name.get("external_shift"),
    )


def _cause_metrics(model: CostModel, rate: Floats, detection: Detection) -> Iterator[ShiftCauseMetrics]:
    for source, samples, time in zip(
        model.sources, detection.arl_out_of_control, detection.time_to_signal, strict=True
    ):
        run_length = run_length_or_never(samples)
        yield ShiftCauseMetrics(
            shift_rate=float(source.rate(rate)),
            arl_out_of_control=run_length,
            time_to_signal=run_length and float(time),
            nonconforming_fraction=source.quality.nonconforming_fraction,
        )


def _notices(model: CostModel, result: PeriodicMaintenanceResult) -> Iterator[Notice]:
    scenario = model.scenario
    if scenario.equations == "published":
        yield notices.published_equations(
            "samples and rejects in control and false alarms cost nothing, and breakdowns also count as "
            "shifts"
        )
    if doubts := [*_inexactness(model, result), *_doubts(scenario, result.plan, result.metrics)]:
        yield Notice(code="approximate_model", message=" ".join(doubts))
    if (rejected := model.in_control.nonconforming_fraction) > _PLAUSIBLE_REJECTS:
        yield Notice(
            code="process_not_capable",
            message=f"{rejected:.0%} of the output is outside the specification even in control, which no "
            "plan can mend. Check production.specification: unless given, its mean is 0 and its sigma 1.",
        )
    if scenario.idle_cost == 0 and (stopped := 1 - result.metrics.availability) > notices.FREE_DOWNTIME_SHARE:
        yield notices.downtime_is_free(stopped, "Give production.lost_unit_cost or labor_rate.")


def _inexactness(model: CostModel, result: PeriodicMaintenanceResult) -> list[str]:
    """Why the formula may be far from what this plan really costs."""
    plan, metrics = result.plan, result.metrics
    horizon, shift_rate = model.scenario.horizon, float(model.shift_rate(np.array(metrics.failure_rate)))
    delay = (metrics.time_to_signal or math.inf) if shift_rate else 0
    reasons = []
    if delay * shift_rate > _OVERLAPPING_DELAY:
        reasons.append("The chart is slow enough for shifts to overlap; the formula allows one at a time.")
    if horizon and delay > _UNFINISHED_DELAY * horizon:
        reasons.append("The horizon may well end before a shift is found; the formula repairs them all.")
    if horizon and plan.maintenance_interval:
        services = horizon / plan.maintenance_interval
        undone = 1 - math.floor(services * (1 + _ROUNDING)) / services
        if undone * result.components["preventive"] > _UNDONE_SERVICE * result.objective.value:
            reasons.append(
                f"The formula charges for {services:.3g} services, where a plant pays for whole ones."
            )
    return [*reasons, "Simulate the plan to see what it really costs."] if reasons else []


def _doubts(
    scenario: PeriodicMaintenanceScenario, plan: PeriodicMaintenancePlan, metrics: PeriodicMaintenanceMetrics
) -> Iterator[str]:
    """Where the plan takes the machine's description beyond what it can say."""
    if scenario.horizon is None and plan.maintenance_interval is None and metrics.failure_rate == 0:
        yield (
            "This lifetime's hazard fades to 0 at great ages, so the steady state without service has no "
            "failures, though a real machine never gets that old. Give a horizon."
        )
    if scenario.machine.failure_count and (plan.maintenance_interval or 0) > (scenario.horizon or math.inf):
        yield "The interval is longer than the horizon to which failure_count was fitted. Use a shorter one."
