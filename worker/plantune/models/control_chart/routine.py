"""The scenario's plan, as the shop floor follows it."""

from plantune.charts.routine import PlannedChart, Routine, every
from plantune.models.control_chart.scenario import ControlChartScenario


def routine(scenario: ControlChartScenario) -> Routine:
    plan, chart = scenario.plan, scenario.chart
    assert plan is not None
    setting = scenario.setting(plan)
    return Routine(PlannedChart(chart, setting) if setting else None, every(plan.sampling_interval))
