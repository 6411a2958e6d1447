"""The scenario's plan, as the shop floor follows it."""

from plantune.charts.base import setting_of
from plantune.charts.routine import PlannedChart, Routine
from plantune.models.inspection_cycle.cost.hazards import Ageing
from plantune.models.inspection_cycle.scenario import InspectionCycleScenario
from plantune.models.inspection_cycle.schedule import Schedule


def routine(scenario: InspectionCycleScenario) -> Routine:
    plan, chart = scenario.plan, scenario.chart
    assert plan is not None
    schedule = Schedule(plan, Ageing(scenario))
    services = getattr(plan, "on_signal", None) == "service"
    return Routine(
        chart=PlannedChart(chart, setting_of(chart, plan)) if chart and plan.schedule != "none" else None,
        next_sample_time=schedule.next_sample_time,
        maintenance_time=schedule.maintenance_time,
        false_alarm_renews=services or scenario.compensatory is not None,
        services_on_signal=services,
    )
