"""The cheapest design of the scenario's chart, or none, beside the textbook's.

1. Search the designs: by descents with branch and bound (optimization/branch_and_bound.py), or by enumeration
   where the limit is a whole number (count_search.py).
2. Answer with no chart if that costs no more, and no constraint asks for one.
3. Search past any default bound that the design sits on, to tell whether that bound is worth moving.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from plantune.arrays import Floats
from plantune.charts.base import Setting
from plantune.models.control_chart.count_search import count_improvements, what_holds_counts
from plantune.models.control_chart.decisions import cost_of, design_problem
from plantune.models.control_chart.evaluate import as_alternative, describe, outcome_from, run_lengths
from plantune.models.control_chart.result import ControlChartAlternative, ControlChartResult
from plantune.models.control_chart.scenario import ControlChartPlan, ControlChartScenario
from plantune.models.control_chart.warnings import why_no_chart
from plantune.models.fixed_interval.scenario import interval_decision
from plantune.optimization.binding_limits import what_holds
from plantune.optimization.branch_and_bound import best_design, deadline_after, follow, improvements
from plantune.optimization.decisions import Design, DesignProblem
from plantune.progress import Progress, Stopwatch, ignore_progress
from plantune.schema import warnings as notices
from plantune.schema.result import Notice, SolverStatus
from plantune.schema.search_bounds import NEVER_TOLERANCE


def optimize(scenario: ControlChartScenario, progress: Progress = ignore_progress) -> ControlChartResult:
    stopwatch = Stopwatch(scenario.search.time_limit)
    progress(0.0, "Searching the chart's designs")
    alternatives = {"textbook": _textbook(scenario)}
    current: Setting = {}
    if scenario.plan is not None:
        alternatives["current"] = as_alternative(scenario, scenario.plan)
        current = {name: value for name, value in alternatives["current"].plan if value is not None}
    problem = replace(design_problem(scenario, current), deadline=deadline_after(stopwatch))
    start = [current[decision.name] for decision in problem.decisions] if current else None
    steps = improvements(problem, current=start)
    find_what_holds: Callable[[DesignProblem, Design], Iterator[Notice]] = what_holds
    if scenario.chart.plots_counts:
        steps, find_what_holds = count_improvements(scenario, problem), partial(what_holds_counts, scenario)

    def result(design: Design, status: SolverStatus = "interrupted") -> ControlChartResult:
        plan = _plan(scenario, problem, design)
        warnings = (
            list(find_what_holds(problem, design)) if plan.sampling_interval else [why_no_chart(scenario)]
        )
        if status == "time_limit":
            # A search that was cut short has not shown that no chart pays.
            warnings = [
                *(warnings if plan.sampling_interval else []),
                notices.time_limit_reached(stopwatch.limit),
            ]
        return describe(scenario, plan, stopwatch, status, alternatives, warnings)

    return result(*follow(steps, stopwatch, progress, result))


def _plan(scenario: ControlChartScenario, problem: DesignProblem, design: Design) -> ControlChartPlan:
    """The design as a plan, or no chart if that is allowed and as good."""
    if not scenario.search.requires_chart and not _pays(scenario, design):
        return ControlChartPlan(sampling_interval=None)
    names = [decision.name for decision in problem.decisions]
    return ControlChartPlan.model_validate(dict(zip(names, map(float, design.values), strict=True)))


def _pays(scenario: ControlChartScenario, design: Design) -> bool:
    """With no chart, the line is out of control for ever."""
    in_control, out_of_control = scenario.running_costs
    return out_of_control - in_control - design.cost > NEVER_TOLERANCE * abs(out_of_control - in_control)


def _textbook(scenario: ControlChartScenario) -> ControlChartAlternative:
    """The chart as it is taught, at its best allowed interval."""
    setting, life = scenario.chart.textbook(), scenario.mean_time_to_shift
    size, lengths = np.asarray(setting["sample_size"]), run_lengths(scenario, setting)

    def price(values: Sequence[Floats]) -> tuple[Floats, dict[str, Floats]]:
        return cost_of(scenario, outcome_from(scenario, size, values[0], *lengths)), {}

    interval = interval_decision(
        scenario.search.model_copy(update={"max_time_to_signal": None}), (life, life), None
    )
    best = best_design(DesignProblem([interval], [], price, [interval.spread(ratio=1.6, most=60)]))
    plan = ControlChartPlan(sampling_interval=best.values[0] if _pays(scenario, best) else None, **setting)
    return as_alternative(scenario, plan)
