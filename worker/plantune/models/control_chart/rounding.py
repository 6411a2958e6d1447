"""The nearest design in round numbers."""

from plantune.models.control_chart.decisions import design_problem
from plantune.models.control_chart.evaluate import as_alternative
from plantune.models.control_chart.result import ControlChartAlternative, ControlChartResult
from plantune.models.control_chart.scenario import ControlChartPlan, ControlChartScenario
from plantune.optimization.round_numbers import rounded_design


def rounded(scenario: ControlChartScenario, result: ControlChartResult) -> ControlChartAlternative | None:
    if result.plan.sampling_interval is None:
        return None
    best = result.plan.model_dump(exclude_none=True)
    design = rounded_design(design_problem(scenario, best), best, scenario.time_unit)
    return as_alternative(scenario, ControlChartPlan.model_validate(design)) if design else None
