"""One plan as a result. The equations are in cost_rate.py."""

from collections.abc import Mapping, Sequence

from plantune.charts.base import Limits, setting_of
from plantune.charts.xbar import XbarChart
from plantune.models.likely_mistakes import mistakes_first
from plantune.models.periodic_maintenance.cost_rate import CostModel
from plantune.models.periodic_maintenance.metrics import metrics_of, price
from plantune.models.periodic_maintenance.result import (
    PeriodicMaintenanceAlternative,
    PeriodicMaintenanceResult,
)
from plantune.models.periodic_maintenance.scenario import PeriodicMaintenancePlan, PeriodicMaintenanceScenario
from plantune.models.periodic_maintenance.simulate import simulated_cost
from plantune.models.periodic_maintenance.warnings import (
    approximate_model,
    caveats,
    formula_doubts,
    likely_mistakes,
    oddities,
)
from plantune.progress import Progress, Stopwatch, ignore_progress
from plantune.schema.result import Notice, Objective, Solver, SolverStatus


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
    rate, detection, components = price(model, plan)
    metrics = metrics_of(model, plan, rate, detection)
    doubts = formula_doubts(model, plan, metrics, components, detection)
    simulated = simulated_cost(model.scenario, plan, metrics) if doubts else None
    others = [
        *oddities(model, plan, metrics),
        *warnings,
        *caveats(model.scenario),
        *([approximate_model(doubts, simulated)] if doubts else []),
    ]
    return PeriodicMaintenanceResult(
        objective=Objective(kind="cost_rate", value=sum(components.values())),
        simulated=simulated,
        plan=plan,
        components=components,
        metrics=metrics,
        limits=chart_limits(model.scenario, plan),
        alternatives=alternatives or {},
        warnings=mistakes_first(likely_mistakes(model, plan, metrics), others),
        solver=Solver(status=status, seconds=stopwatch.elapsed),
    )


def as_alternative(model: CostModel, plan: PeriodicMaintenancePlan) -> PeriodicMaintenanceAlternative:
    *_, components = price(model, plan)
    objective = Objective(kind="cost_rate", value=sum(components.values()))
    return PeriodicMaintenanceAlternative(objective=objective, plan=plan)


def chart_limits(scenario: PeriodicMaintenanceScenario, plan: PeriodicMaintenancePlan) -> Limits | None:
    if plan.sample_size is None or plan.control_limit is None:
        return None
    mean, sigma = scenario.output.specification.mean, scenario.output.specification.sigma
    chart = XbarChart(type="xbar", shift=1, mean=mean, sigma=sigma)
    (limits,) = chart.limits(setting_of(chart, plan))
    return limits.model_copy(update={"in_plant_units": (mean, sigma) != (0, 1)})
