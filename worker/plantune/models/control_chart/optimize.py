"""The cheapest design of the scenario's chart, or none, beside the textbook's."""

from plantune.charts.base import ChiSquareChart, XbarChart
from plantune.models.control_chart.decisions import design_problem
from plantune.models.control_chart.evaluate import as_alternative, describe, design_of
from plantune.models.control_chart.result import ControlChartAlternative, ControlChartResult
from plantune.models.control_chart.scenario import ControlChartPlan, ControlChartScenario, ControlChartSearch
from plantune.optimization.binding_limits import what_holds
from plantune.optimization.branch_and_bound import best_design, follow, improvements
from plantune.optimization.decisions import Design, DesignProblem
from plantune.progress import Progress, Stopwatch, ignore_progress
from plantune.schema import warnings as notices
from plantune.schema.result import SolverStatus
from plantune.schema.search_bounds import NEVER_TOLERANCE, Bounds, SampleSizeBounds

# Shewhart's chart as it is taught: five items, and limits at three standard errors.
_TEXTBOOK_SAMPLE_SIZE = 5
_TEXTBOOK_LIMIT = 3.0


def optimize(scenario: ControlChartScenario, progress: Progress = ignore_progress) -> ControlChartResult:
    stopwatch = Stopwatch(scenario.search.time_limit)
    progress(0.0, "Searching the chart's designs")
    alternatives = {"textbook": _textbook(scenario)}
    current = None
    if scenario.plan is not None:
        alternatives["current"] = as_alternative(scenario, scenario.plan)
        current = design_of(alternatives["current"].plan) or None
    problem = design_problem(scenario, current)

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

    return result(*follow(improvements(problem, current), stopwatch, progress, result))


def _plan(scenario: ControlChartScenario, problem: DesignProblem, design: Design) -> ControlChartPlan:
    """The design as a plan, or no chart if that is allowed and as good."""
    in_control, out_of_control = scenario.running_costs
    saving = out_of_control - in_control - design.cost
    if not scenario.search.requires_chart and saving <= NEVER_TOLERANCE * abs(out_of_control - in_control):
        return ControlChartPlan(sampling_interval=None)
    names = [decision.name for decision in problem.decisions]
    return ControlChartPlan.model_validate(dict(zip(names, design.values, strict=True)))


def _textbook(scenario: ControlChartScenario) -> ControlChartAlternative:
    """The X-bar chart of the textbooks at its best allowed interval, written as a plan for this chart.

    An EWMA with a smoothing of 1 is that chart, and so is a CUSUM that signals on any sum above 0.
    A chi-square chart takes the limit that gives as many false alarms.
    """
    chart, limit = scenario.chart, _TEXTBOOK_LIMIT
    if isinstance(chart, ChiSquareChart):
        limit = float(chart.limit_for(XbarChart(type="xbar", shift=1).false_alarm_probability(limit)))
    else:
        chart = XbarChart(type="xbar", shift=chart.shift, sided=chart.sided)
    search = ControlChartSearch(
        sample_size=SampleSizeBounds(min=_TEXTBOOK_SAMPLE_SIZE, max=_TEXTBOOK_SAMPLE_SIZE),
        control_limit=Bounds(min=limit, max=limit),
        sampling_interval=scenario.search.sampling_interval,
        min_arl_in_control=1,
    )
    plain = scenario.model_copy(update={"chart": chart, "search": search})
    problem = design_problem(plain)
    textbook = as_alternative(plain, _plan(plain, problem, best_design(problem)))
    spelling = {"ewma": {"smoothing": 1.0}, "cusum": {"reference_value": limit, "control_limit": 0.0}}
    plan = textbook.plan.model_copy(update=spelling.get(scenario.chart.type))
    return ControlChartAlternative(objective=textbook.objective, plan=scenario.completed(plan))
