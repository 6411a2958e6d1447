"""A scenario as design problems: one for each range of service intervals, and one for no service."""

import math
from collections.abc import Sequence

import numpy as np

from plantune.arrays import Floats
from plantune.charts.constraints import detection_constraints
from plantune.models.fixed_interval.scenario import (
    SHORTEST_DURATION,
    clamp_duration,
    grid_run_lengths,
    interval_decision,
)
from plantune.models.periodic_maintenance.cost_rate import ANY_XBAR_CHART, CostModel
from plantune.models.periodic_maintenance.scenario import PeriodicMaintenanceScenario
from plantune.optimization.decisions import Constraint, Decision, DesignProblem
from plantune.schema.base import LARGEST_NUMBER

# By default, the service interval is within these multiples of the machine's life, and within the horizon.
_SERVICE_RANGE = (1e-5, 1e6)
# Only where shifts come this many times faster than on the machine's own scale do the defaults follow them.
_RATE_ROOM = 1000
# The equations allow one cause at a time. Beyond this many mean times between shifts to a signal, a small
# shift that goes unnoticed would pass for a shield against a large one.
_LONGEST_DELAY = 0.5
_DEFAULT_DELAY = Constraint(
    "max_time_to_signal",
    _LONGEST_DELAY,
    default_rule="every shift is signalled within half the mean time between shifts",
)


def service_decision(scenario: PeriodicMaintenanceScenario) -> Decision:
    life = machine_life(scenario)
    default = (
        clamp_duration(life * _SERVICE_RANGE[0]),
        clamp_duration(scenario.horizon or life * _SERVICE_RANGE[1]),
    )
    current = scenario.plan.maintenance_interval if scenario.plan else None
    possible = max(scenario.shortest_interval, SHORTEST_DURATION), LARGEST_NUMBER
    bounds = scenario.search.maintenance_interval
    return Decision.within("maintenance_interval", bounds, default, current, possible=possible)


def machine_life(scenario: PeriodicMaintenanceScenario) -> float:
    """The machine's time scale: the age by which it fails once on average, or the horizon if less."""
    lifetime = scenario.machine.time_to_failure
    return min(float(lifetime.age_at(1.0)) if lifetime else math.inf, scenario.horizon or math.inf)


def plan_problem(
    model: CostModel, service: Decision | None, guess: float | None, charted: bool
) -> DesignProblem:
    """Its decisions are the service interval, unless that is None, and then the chart's, if `charted`.

    `guess` is the service interval from which to start. Without the chart, shifts are left out.
    """
    scenario = model.scenario
    start = None if guess is None else np.array(guess)
    start_rate = model.failure_rate(start)

    def price(values: Sequence[Floats]) -> tuple[Floats, dict[str, Floats]]:
        interval, chart = (values[0], values[1:]) if service else (None, values)
        rate = start_rate if interval is None else model.failure_rate(interval)
        cost = np.asarray(sum(model.maintenance_costs(rate, interval).values()))
        if not charted:
            return cost + sum(model.quality_costs(None).values()), {}
        detection = model.detection(rate, chart)
        return cost + sum(model.quality_costs(detection).values()), {
            "min_arl_in_control": detection.arl_in_control,
            "max_arl_out_of_control": detection.arl_out_of_control[model.slowest],
            "max_time_to_signal": _delay(model, rate, detection.time_to_signal[model.slowest]),
        }

    decisions, grid = ([service], [np.array([guess])]) if service else ([], [])
    if not charted:
        return DesignProblem(decisions, [], price, grid)
    size, interval, limit = _chart_decisions(model, start_rate)
    grid += [
        size.spread(ratio=1.4, most=20)[:, None, None],
        interval.spread(ratio=1.6, most=60)[:, None],
        limit.nearest(ANY_XBAR_CHART.normal_limit(1 / grid_run_lengths(scenario.search))),
    ]
    constraints = detection_constraints(scenario.search)
    if scenario.search.max_time_to_signal is None:
        constraints.append(_DEFAULT_DELAY)
    return DesignProblem([*decisions, size, interval, limit], constraints, price, grid)


def _delay(model: CostModel, rate: Floats, time_to_signal: Floats) -> Floats:
    """What max_time_to_signal limits: a time if it is stated, else a share of the time between shifts."""
    if model.scenario.search.max_time_to_signal is not None:
        return time_to_signal
    return np.maximum(time_to_signal * model.shift_rate(rate), np.finfo(float).tiny)


def _chart_decisions(model: CostModel, rate: Floats) -> tuple[Decision, Decision, Decision]:
    search, plan = model.scenario.search, model.scenario.plan
    time_to_shift = 1 / max(float(model.shift_rate(rate)), 1 / LARGEST_NUMBER)
    # The shortest interval follows the machine and not its rate, so that it is the same in every range.
    external = model.scenario.external
    scale = min(machine_life(model.scenario), external.mean_time_to_shift if external else math.inf)
    scales = min(scale, _RATE_ROOM * time_to_shift), max(scale, time_to_shift)
    return (
        Decision.sample_size(search.sample_size),
        interval_decision(search, scales, plan.sampling_interval if plan else None),
        ANY_XBAR_CHART.limit_decisions(search, dict(plan or {}))[0],
    )
