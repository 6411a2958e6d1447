"""Sizes the runs of a plan, and says how they differ from the formula. runs.py plays them."""

import functools
import math

import numpy as np
from scipy import special

from plantune.arrays import Floats
from plantune.errors import UnsolvableError
from plantune.models.interface import Simulator
from plantune.models.periodic_maintenance.cost_rate import CostModel
from plantune.models.periodic_maintenance.failure_draws import wear_over
from plantune.models.periodic_maintenance.machine import Production
from plantune.models.periodic_maintenance.metrics import metrics_of, price
from plantune.models.periodic_maintenance.result import PeriodicMaintenanceMetrics
from plantune.models.periodic_maintenance.runs import Plant, time_to_fix
from plantune.models.periodic_maintenance.scenario import PeriodicMaintenancePlan, PeriodicMaintenanceScenario
from plantune.schema.result import Simulated

# At some 50 ns an event, the thousands of runs that a precise mean needs would take minutes beyond this.
MAX_EVENTS_PER_CYCLE = 200_000
# Each shift takes a few steps, however few the runs, with no look at the clock: this many take up to a
# second. A run may hold more where that is still only a quarter of the time limit.
_SHIFTS_PER_SECOND, _SHARE_OF_LIMIT = 2000, 0.25
_EVENTS_PER_SHIFT = 6
# About a second's work, and the part of it that a result's `simulated` may take.
_EVENTS_PER_CHUNK, _EVENTS_PER_RESULT = 10_000_000, 400_000
_RUNS_PER_RESULT, _SEED = (16, 4000), 0
# The start is forgotten after a few times the longest delay to a repair: exp(-6) of it is left.
_WARM_UP_DELAYS = 6
# The normal density is below 1e-300 beyond this many sigmas.
_FAR_TAIL = 37.0
# Gauss-Legendre nodes that integrate the density over that whole range to 1e-12.
_NODES = 200


def simulator(scenario: PeriodicMaintenanceScenario) -> Simulator:
    assert scenario.plan is not None
    model, plan = CostModel(scenario), scenario.plan
    metrics = metrics_of(model, plan, *price(model, plan)[:2])
    seconds = max(1, _SHARE_OF_LIMIT * scenario.simulation.time_limit)
    plant, events = _plant(scenario, plan, metrics, seconds)
    chunk = int(_EVENTS_PER_CHUNK / events)
    return Simulator(plant.play, scenario.horizon, _approximation(scenario, plan), chunk)


def simulated_cost(
    scenario: PeriodicMaintenanceScenario, plan: PeriodicMaintenancePlan, metrics: PeriodicMaintenanceMetrics
) -> Simulated | None:
    """A quick simulation whose seed and runs follow from the plant alone. None if a run is too long."""
    try:
        plant, events = _plant(scenario, plan, metrics, seconds=1)
    except UnsolvableError:
        return None
    runs = int(np.clip(_EVENTS_PER_RESULT / events, *_RUNS_PER_RESULT))
    cycles = plant.play(runs, np.random.default_rng(_SEED))
    rates = cycles.money / cycles.length
    return Simulated(mean=float(rates.mean()), standard_error=float(rates.std(ddof=1)) / math.sqrt(runs))


def _plant(
    scenario: PeriodicMaintenanceScenario,
    plan: PeriodicMaintenancePlan,
    metrics: PeriodicMaintenanceMetrics,
    seconds: float,
) -> tuple[Plant, float]:
    """The plant to play, and about how many events a run of it holds. A run may take `seconds`."""
    warm_up, end, events = _run_size(scenario, plan, metrics)
    if (shift_count := end * _shift_rate(scenario, metrics)) > seconds * _SHIFTS_PER_SECOND:
        needed = math.ceil(shift_count / _SHIFTS_PER_SECOND / _SHARE_OF_LIMIT)
        raise UnsolvableError(
            f"One run of this plan holds about {shift_count:,.0f} shifts, too many to play in time. "
            f"Give simulation.time_limit {needed} or more, or a shorter horizon.",
            "/simulation/time_limit",
        )
    machine_shift, external_shift = (
        scenario.machine.shift or 0,
        scenario.external.shift if scenario.external else 0,
    )
    shifts = np.array([0, machine_shift, external_shift, machine_shift + external_shift])
    output_costs = np.array([_output_cost(scenario.output, shift) for shift in shifts.tolist()])
    failures = wear_over(scenario, plan.maintenance_interval, end)
    block = 2 + int(end / (plan.sampling_interval or end) / (1 + shift_count))
    plant = Plant(scenario, plan, failures, warm_up, end, shifts, output_costs, block)
    return plant, 1 + events + _EVENTS_PER_SHIFT * shift_count


def _shift_rate(scenario: PeriodicMaintenanceScenario, metrics: PeriodicMaintenanceMetrics) -> float:
    external = 1 / scenario.external.mean_time_to_shift if scenario.external else 0
    return metrics.failure_rate - metrics.breakdown_rate + external


def _run_size(
    scenario: PeriodicMaintenanceScenario, plan: PeriodicMaintenancePlan, metrics: PeriodicMaintenanceMetrics
) -> tuple[float, float, float]:
    """When counting starts and ends, and the events until then. The formula's metrics only size the work."""
    service = plan.maintenance_interval
    event_rate = _shift_rate(scenario, metrics) + metrics.breakdown_rate
    warm_up, end = 0.0, scenario.horizon
    if end is None:
        if metrics.machine_shift or metrics.external_shift:
            delay = (metrics.time_to_signal or math.inf) + time_to_fix(scenario, plan)
            warm_up = _WARM_UP_DELAYS * (delay + (plan.sampling_interval or 0))
        length = max(2 * warm_up, service or 1 / (event_rate or 1))
        # Any whole number of service intervals is a fair sample of the steady state.
        end = warm_up + (
            service * math.ceil(length / service) if service and math.isfinite(length) else length
        )
    events = end * (event_rate + 1 / (plan.sampling_interval or math.inf) + 1 / (service or math.inf))
    if not events <= MAX_EVENTS_PER_CYCLE:
        held = (
            f"about {events:.3g} samples, failures and services"
            if math.isfinite(events)
            else "a shift that is never signalled"
        )
        raise UnsolvableError(
            f"One run of this plan holds {held}, and at most {MAX_EVENTS_PER_CYCLE:,} events a run can be "
            "simulated. Give a shorter horizon, longer intervals or narrower limits.",
            "/plan",
        )
    return warm_up, end, events


@functools.cache
def _gauss_legendre() -> tuple[Floats, Floats]:
    nodes, weights = special.roots_legendre(_NODES)
    return nodes, weights


def _output_cost(production: Production, shift: float) -> float:
    """Money / time for rejects and Taguchi loss: each item's cost, integrated over the items made."""
    nodes, weights = _gauss_legendre()

    def mean(cost: float, power: int, low: float, high: float) -> float:
        low, high = max(low - shift, -_FAR_TAIL), min(high - shift, _FAR_TAIL)
        if cost == 0 or low >= high:
            return 0.0
        z = low + (high - low) * (nodes + 1) / 2
        area = (high - low) / 2 * weights @ ((z + shift) ** power * np.exp(-z * z / 2))
        return cost * float(area) / math.sqrt(2 * math.pi)

    lower, upper = production.specification.in_sigmas
    loss = mean(production.taguchi_coefficient * production.specification.sigma**2, 2, lower, upper)
    rejects = mean(production.reject_cost, 0, -math.inf, lower) + mean(
        production.reject_cost, 0, upper, math.inf
    )
    return production.rate * (loss + rejects)


def _approximation(scenario: PeriodicMaintenanceScenario, plan: PeriodicMaintenancePlan) -> str | None:
    reasons = []
    if scenario.equations == "published":
        reasons.append(
            "The published equations leave out samples and rejects in control and false alarms, and count "
            "breakdowns as shifts too. The simulation plays the real plant."
        )
    if scenario.can_shift(plan.maintenance_interval):
        reasons.append(
            "The formula lets shifts come at their mean rate and one at a time, and counts the stops that "
            "remove them as time. In the simulation they follow the machine's age, overlap and add up, and "
            "time is running time."
        )
        if scenario.machine.failure_count:
            reasons.append(
                "A failure_count says nothing of ages, so its failures are drawn at a constant rate."
            )
    if scenario.horizon and (plan.maintenance_interval or plan.chart):
        reasons.append(
            "The formula charges for the part of an interval that is left at the horizon. The simulation "
            "pays for whole services and samples, and not for the repair of a shift that has not been found "
            "by then."
        )
    return " ".join(reasons) or None
