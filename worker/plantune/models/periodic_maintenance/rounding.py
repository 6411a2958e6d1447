"""The nearest service interval and chart in round numbers."""

from plantune.models.periodic_maintenance.cost_rate import CostModel
from plantune.models.periodic_maintenance.decisions import plan_problem, service_decision
from plantune.models.periodic_maintenance.evaluate import as_alternative
from plantune.models.periodic_maintenance.result import (
    PeriodicMaintenanceAlternative,
    PeriodicMaintenanceResult,
)
from plantune.models.periodic_maintenance.scenario import PeriodicMaintenancePlan, PeriodicMaintenanceScenario
from plantune.optimization.round_numbers import rounded_design


def rounded(
    scenario: PeriodicMaintenanceScenario, result: PeriodicMaintenanceResult
) -> PeriodicMaintenanceAlternative | None:
    plan = result.plan
    interval, is_charted = plan.maintenance_interval, plan.sampling_interval is not None
    if interval is None and not is_charted:
        return None
    # The default bounds make room for the scenario's own plan.
    model = CostModel(scenario.model_copy(update={"plan": plan}))
    service = None if interval is None else service_decision(model.scenario)
    design = rounded_design(
        plan_problem(model, service, interval, is_charted), dict(plan), scenario.time_unit
    )
    if not design:
        return None
    return as_alternative(
        model, PeriodicMaintenancePlan.model_validate({"maintenance_interval": None} | design)
    )
