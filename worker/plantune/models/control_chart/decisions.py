"""A scenario as a design problem: the decisions with their default bounds, and the grid to start from."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import special

from plantune.arrays import Floats
from plantune.charts.base import ChiSquareChart, CusumChart, EwmaChart, XbarChart
from plantune.charts.run_lengths import (
    MAX_CUSUM_LIMIT,
    MAX_EWMA_LIMIT,
    MAX_REFERENCE_VALUE,
    MIN_SMOOTHING,
)
from plantune.models.control_chart.evaluate import memory_run_length, outcome_of
from plantune.models.control_chart.scenario import ControlChartScenario
from plantune.models.fixed_interval.scenario import (
    LEAST_LIMIT,
    grid_run_lengths,
    interval_decision,
    shewhart_limit_decision,
)
from plantune.optimization.decisions import Decision, DesignProblem, detection_constraints

# Below this, an EWMA remembers hundreds of samples, and its zero-state run length says little about it.
_DEFAULT_SMOOTHING = (0.01, 1.0)
# A CUSUM with this reference value or more gives under one false alarm in 1e15 samples.
_DEFAULT_REFERENCE = (0.0, 8.0)
# Siegmund's allowance for the overshoot of a CUSUM's limit (Sequential Analysis, 1985).
_OVERSHOOT = 1.166
# Wider charts with a memory are slow to price, and a descent reaches them from this in-control run length.
_LONGEST_GRID_RUN = 1e6
# Two steps bring a rough limit's run length well within this of its target.
_NEWTON_STEPS, _NUDGE, _ABOVE_FLOOR = 2, 1e-3, 1.01


def design_problem(scenario: ControlChartScenario, current: Sequence[float] | None = None) -> DesignProblem:
    """Its cost is the cost rate less the in-control running cost, which could swamp what a design changes."""
    in_control, out_of_control = scenario.running_costs

    def price(design: Sequence[Floats]) -> tuple[Floats, dict[str, Floats]]:
        outcome = outcome_of(scenario, design)
        running = (out_of_control - in_control) * outcome.rates.out_of_control[0]
        cost = sum(outcome.spending.values(), running - in_control * outcome.rates.stopped)
        return np.asarray(cost), {
            "min_arl_in_control": outcome.arl_in_control,
            "max_arl_out_of_control": outcome.arl_out_of_control,
            "max_time_to_signal": outcome.time_to_signal,
        }

    decisions = _decisions(scenario, *(current or ())[1:])
    constraints, grid = detection_constraints(scenario.search), _grid(scenario, decisions)
    return DesignProblem(
        decisions, constraints, price, grid, isinstance(scenario.chart, EwmaChart | CusumChart)
    )


def _decisions(
    scenario: ControlChartScenario,
    interval: float | None = None,
    limit: float | None = None,
    tuning: float | None = None,
) -> list[Decision]:
    """The optional arguments are the current plan's."""
    chart, search = scenario.chart, scenario.search
    decisions = [
        Decision.sample_size(search.sample_size),
        interval_decision(search, (scenario.mean_time_to_shift, scenario.mean_time_to_shift), interval),
    ]
    if isinstance(chart, XbarChart | ChiSquareChart):
        return [*decisions, shewhart_limit_decision(search, chart, limit)]
    if isinstance(chart, EwmaChart):
        limits = (LEAST_LIMIT, MAX_EWMA_LIMIT)
        return [
            *decisions,
            Decision.within("control_limit", search.control_limit, limits, limit, 1, (0, MAX_EWMA_LIMIT)),
            Decision.within(
                "smoothing", search.smoothing, _DEFAULT_SMOOTHING, tuning, 0, (MIN_SMOOTHING, 1), (0, 1)
            ),
        ]
    limits, references = (0, MAX_CUSUM_LIMIT), (0, MAX_REFERENCE_VALUE)
    return [
        *decisions,
        Decision.within("control_limit", search.control_limit, limits, limit, 1, limits),
        Decision.within("reference_value", search.reference_value, _DEFAULT_REFERENCE, tuning, 1, references),
    ]


def _grid(scenario: ControlChartScenario, decisions: Sequence[Decision]) -> list[Floats]:
    """Its axes are sample size, interval, in-control run length and tuning. The run length sets the limit,
    so that few designs of the grid are absurd whatever their tuning."""
    chart = scenario.chart
    size, interval, limit, *tuning = decisions
    sizes = size.spread(ratio=1.5, most=16)[:, None, None, None]
    intervals = interval.spread(ratio=1.6, most=60)[:, None, None]
    run_lengths = grid_run_lengths(scenario.search)[:, None]
    if isinstance(chart, XbarChart | ChiSquareChart):
        return [sizes, intervals, limit.nearest(chart.limit_for(1 / run_lengths))]
    run_lengths = run_lengths[: max(2, np.count_nonzero(run_lengths <= _LONGEST_GRID_RUN))]
    one_side = run_lengths * (2 if chart.sided == "two" else 1)
    shewhart_limits = np.maximum(-special.ndtri(1 / one_side), LEAST_LIMIT)
    if isinstance(chart, CusumChart):
        # Half the shift is the best reference value, until the chart has become a Shewhart chart.
        tunings = np.minimum(chart.shift * np.sqrt(sizes) / 2, shewhart_limits)
        if limit.high < MAX_CUSUM_LIMIT or limit.low > 0:
            tunings = tunings * np.array([0.5, 1, 0]) + shewhart_limits * np.array([0, 0, 1])
        tunings = tuning[0].nearest(tunings)
        limits = limit.nearest(_cusum_limit(tunings, one_side))
    else:
        tunings = tuning[0].spread(ratio=4, most=5)[None, :]
        # An average reaches only part of its settled spread within a short run.
        reached = np.sqrt(1 - (1 - tunings) ** (2 * run_lengths / (1 + shewhart_limits**2)))
        limits = limit.nearest(shewhart_limits * reached)
    limits[..., 0, :] = _onto_floor(scenario, limit, limits[..., 0, :], tunings[..., 0, :])
    return [sizes, intervals, limits, tunings]


def _onto_floor(
    scenario: ControlChartScenario, decision: Decision, limits: Floats, tunings: Floats
) -> Floats:
    """Rough limits, moved by Newton's method to just above min_arl_in_control, where many optima lie."""
    target = math.log(scenario.search.min_arl_in_control * _ABOVE_FLOOR)
    for _ in range(_NEWTON_STEPS):
        here, ahead = np.log(memory_run_length(scenario, 0.0, np.array([limits, limits + _NUDGE]), tunings))
        move = (target - here) * _NUDGE / np.maximum(ahead - here, _NUDGE**2)
        limits = decision.nearest(limits + np.clip(move, -(1 + limits) / 2, (1 + limits) / 2))
    return limits


def _cusum_limit(reference: Floats, run_length: Floats) -> Floats:
    """Roughly inverts Siegmund's ARL = (exp(2kb) - 2kb - 1) / (2k²), where b = limit + 1.166."""
    reference = np.maximum(reference, 0.01)
    growth = np.log1p(2 * reference**2 * run_length + 2 * reference * np.sqrt(run_length))
    return np.minimum(growth / (2 * reference), np.sqrt(run_length)) - _OVERSHOOT
