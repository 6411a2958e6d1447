"""A scenario as a design problem: the decisions with their default bounds, and the grid to start from."""

from collections.abc import Sequence

import numpy as np

from plantune.arrays import Floats
from plantune.charts.base import Setting
from plantune.charts.constraints import detection_constraints
from plantune.models.control_chart.evaluate import ChartOutcome, outcome_of
from plantune.models.control_chart.scenario import ControlChartScenario
from plantune.models.fixed_interval.scenario import grid_run_lengths, interval_decision
from plantune.optimization.decisions import Decision, DesignProblem


def design_problem(scenario: ControlChartScenario, current: Setting | None = None) -> DesignProblem:
    """The decisions are the sample size, the interval, and then the chart's others. Their default bounds make
    room for the `current` plan's."""
    chart, search, current = scenario.chart, scenario.search, current or {}
    size, *limits = chart.decisions(search, current)
    life = scenario.mean_time_to_shift
    decisions = [size, interval_decision(search, (life, life), current.get("sampling_interval")), *limits]
    names = [decision.name for decision in decisions]

    def price(design: Sequence[Floats]) -> tuple[Floats, dict[str, Floats]]:
        outcome = outcome_of(scenario, dict(zip(names, design, strict=True)))
        return cost_of(scenario, outcome), {
            "min_arl_in_control": outcome.arl_in_control,
            "max_arl_out_of_control": outcome.arl_out_of_control,
            "max_time_to_signal": outcome.time_to_signal,
        }

    constraints, grid = detection_constraints(search), _grid(scenario, decisions)
    return DesignProblem(decisions, constraints, price, grid)


def cost_of(scenario: ControlChartScenario, outcome: ChartOutcome) -> Floats:
    """The cost rate less the in-control running cost, which could swamp what a design changes."""
    in_control, out_of_control = scenario.running_costs
    running = (out_of_control - in_control) * outcome.rates.out_of_control[0]
    return np.asarray(sum(outcome.spending.values(), running - in_control * outcome.rates.stopped))


def _grid(scenario: ControlChartScenario, decisions: Sequence[Decision]) -> list[Floats]:
    """Its axes are sample size, interval, in-control run length and the chart's own. The run length sets the
    limit, so that few designs of the grid are absurd."""
    size, interval, *limits = decisions
    sizes = size.spread(ratio=1.5, most=16)[:, None, None, None]
    intervals = interval.spread(ratio=1.6, most=60)[:, None, None]
    starts = scenario.chart.starts(sizes, grid_run_lengths(scenario.search)[:, None], scenario.search)
    return [sizes, intervals, *(limit.nearest(starts[limit.name]) for limit in limits)]
