"""The scenario's plan, as the shop floor follows it."""

from plantune.charts.routine import PlannedChart, Routine
from plantune.models.inspection_cycle.cost.hazards import Ageing
from plantune.models.inspection_cycle.scenario import InspectionCycleScenario
from plantune.models.inspection_cycle.schedule import Schedule


def routine(scenario: InspectionCycleScenario) -> Routine:
    plan, chart = scenario.plan, scenario.chart
    assert plan is not None
    schedule = Schedule(plan, Ageing(scenario))
    return Routine(
        chart=PlannedChart(chart, plan.control_limit) if chart and plan.schedule != "none" else None,
        next_sample_time=schedule.next_sample_time,
        maintenance_time=schedule.maintenance_time,
        false_alarm_renews=scenario.compensatory is not None,
    )
