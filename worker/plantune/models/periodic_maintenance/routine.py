"""The scenario's plan, as the shop floor follows it."""

from plantune.charts.base import setting_of
from plantune.charts.routine import PlannedChart, Routine, every
from plantune.charts.xbar import XbarChart
from plantune.models.periodic_maintenance.scenario import PeriodicMaintenanceScenario


def routine(scenario: PeriodicMaintenanceScenario) -> Routine:
    plan, measured = scenario.plan, scenario.output.specification
    assert plan is not None
    # Where the lines are drawn does not depend on the shift.
    chart = XbarChart(type="xbar", shift=1, mean=measured.mean, sigma=measured.sigma)
    return Routine(
        chart=PlannedChart(chart, setting_of(chart, plan)) if plan.control_limit else None,
        next_sample_time=every(plan.sampling_interval),
        maintenance_time=plan.maintenance_interval,
    )
