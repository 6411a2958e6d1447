"""The cheapest design of the scenario's chart, or none, beside the textbook's."""

from dataclasses import replace

import numpy as np

from plantune.charts.base import Setting
from plantune.models.control_chart.decisions import design_problem
from plantune.models.control_chart.evaluate import as_alternative, describe
from plantune.models.control_chart.result import ControlChartAlternative, ControlChartResult
from plantune.models.control_chart.scenario import ControlChartPlan, ControlChartScenario, ControlChartSearch
from plantune.optimization.binding_limits import what_holds
from plantune.optimization.branch_and_bound import best_design, follow, improvements
from plantune.optimization.decisions import Design, DesignProblem
from plantune.progress import Progress, Stopwatch, ignore_progress
from plantune.schema import warnings as notices
from plantune.schema.result import SolverStatus
from plantune.schema.search_bounds import NEVER_TOLERANCE


def optimize(scenario: ControlChartScenario, progress: Progress = ignore_progress) -> ControlChartResult:
    stopwatch = Stopwatch(scenario.search.time_limit)
    progress(0.0, "Searching the chart's designs")
    alternatives = {"textbook": _textbook(scenario)}
    current: Setting = {}
    if scenario.plan is not None:
        alternatives["current"] = as_alternative(scenario, scenario.plan)
        current = {name: value for name, value in alternatives["current"].plan if value is not None}
    problem = design_problem(scenario, current)
    start = [current[decision.name] for decision in problem.decisions] if current else None

    def result(design: Design, status: SolverStatus = "interrupted") -> ControlChartResult:
        plan = _plan(scenario, problem, design)
        warnings = (
            list(what_holds(problem, design)) if plan.sampling_interval else [notices.sampling_never_pays()]
        )
        if status == "time_limit":
            # A search that was cut short has not shown that no chart pays.
            warnings = [
                *(warnings if plan.sampling_interval else []),
                notices.time_limit_reached(stopwatch.limit),
            ]
        return describe(scenario, plan, stopwatch, status, alternatives, warnings)

    return result(*follow(improvements(problem, start), stopwatch, progress, result))


def _plan(scenario: ControlChartScenario, problem: DesignProblem, design: Design) -> ControlChartPlan:
    """The design as a plan, or no chart if that is allowed and as good."""
    in_control, out_of_control = scenario.running_costs
    saving = out_of_control - in_control - design.cost
    if not scenario.search.requires_chart and saving <= NEVER_TOLERANCE * abs(out_of_control - in_control):
        return ControlChartPlan(sampling_interval=None)
    names = [decision.name for decision in problem.decisions]
    return ControlChartPlan.model_validate(dict(zip(names, design.values, strict=True)))


def _textbook(scenario: ControlChartScenario) -> ControlChartAlternative:
    """The chart as it is taught, at its best allowed interval."""
    setting = scenario.chart.textbook()
    search = ControlChartSearch(sampling_interval=scenario.search.sampling_interval, min_arl_in_control=1)
    plain = scenario.model_copy(update={"search": search})
    free = design_problem(plain)
    held = [
        d._replace(low=setting[d.name], high=setting[d.name], step=None) if d.name in setting else d
        for d in free.decisions
    ]
    grid = [
        np.full((1, 1, 1, 1), d.low) if d.name in setting else axis
        for d, axis in zip(held, free.grid, strict=True)
    ]
    problem = replace(free, decisions=held, grid=grid)
    return as_alternative(plain, _plan(plain, problem, best_design(problem)))
