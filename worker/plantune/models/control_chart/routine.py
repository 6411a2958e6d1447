"""The scenario's plan, as the shop floor follows it."""

from plantune.charts.routine import PlannedChart, Routine, every
from plantune.models.control_chart.scenario import ControlChartScenario


def routine(scenario: ControlChartScenario) -> Routine:
    plan, chart = scenario.plan, scenario.chart
    assert plan is not None
    if plan.sampling_interval is None or plan.control_limit is None:
        return Routine(None, every(None))
    memory = scenario.chart_memory(plan) if chart.type in ("ewma", "cusum") else None
    return Routine(PlannedChart(chart, plan.control_limit, memory), every(plan.sampling_interval))
