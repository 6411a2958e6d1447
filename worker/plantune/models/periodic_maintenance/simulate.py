"""Plays the machine event by event: failures drawn at its virtual age, external shifts, and drawn samples.

The clock is running time. A service or a repair stops it, and is paid for through its full cost.

A failure that shifts the mean stays until the chart finds it: neither a service nor another repair
removes it. The other cause may strike meanwhile, and the two shifts then add up. After a true signal, the
measuring and the diagnosis, every cause present is removed, and the sampling starts afresh.
"""

import math
from dataclasses import dataclass

import numpy as np

from plantune.arrays import Floats, Ints
from plantune.errors import UnsolvableError
from plantune.models.interface import Cycles, Simulator
from plantune.models.periodic_maintenance.cost_rate import ANY_XBAR_CHART
from plantune.models.periodic_maintenance.evaluate import evaluate
from plantune.models.periodic_maintenance.failure_draws import Wear, wear_over
from plantune.models.periodic_maintenance.machine import Production
from plantune.models.periodic_maintenance.scenario import PeriodicMaintenancePlan, PeriodicMaintenanceScenario

# At some 50 ns an event, the thousands of runs that a precise mean needs would take minutes beyond this.
MAX_EVENTS_PER_CYCLE = 200_000
# The start is forgotten after a few times the longest delay to a repair: exp(-6) of it is left.
_WARM_UP_DELAYS = 6
# The process's state is a sum of these flags.
_MACHINE, _EXTERNAL = 1, 2
# The normal density is below 1e-300 beyond this many sigmas.
_FAR_TAIL = 37.0


def simulator(scenario: PeriodicMaintenanceScenario) -> Simulator:
    assert scenario.plan is not None
    plan = scenario.plan
    warm_up, end = _span(scenario, plan)
    machine_shift, external_shift = (
        scenario.machine.shift or 0,
        scenario.external.shift if scenario.external else 0,
    )
    shifts = np.array([0, machine_shift, external_shift, machine_shift + external_shift])
    output_costs = np.array([_output_cost(scenario.output, shift) for shift in shifts.tolist()])
    plant = _Plant(
        scenario,
        plan,
        wear_over(scenario, plan.maintenance_interval, end),
        warm_up,
        end,
        shifts,
        output_costs,
    )
    return Simulator(plant.play, scenario.horizon, _approximation(scenario, plan))


def _span(scenario: PeriodicMaintenanceScenario, plan: PeriodicMaintenancePlan) -> tuple[float, float]:
    """When counting starts and ends. The formula's metrics only size the work; no cost depends on them."""
    metrics, service = evaluate(scenario).metrics, plan.maintenance_interval
    event_rate = metrics.failure_rate + (1 / scenario.external.mean_time_to_shift if scenario.external else 0)
    warm_up, end = 0.0, scenario.horizon
    if end is None:
        if metrics.machine_shift or metrics.external_shift:
            delay = (metrics.time_to_signal or math.inf) + _time_to_fix(scenario, plan)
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
    return warm_up, end


def _time_to_fix(scenario: PeriodicMaintenanceScenario, plan: PeriodicMaintenancePlan) -> float:
    """From taking the sample that signals to stopping the line."""
    return (plan.sample_size or 0) * scenario.sampling.time_per_item + scenario.diagnosis.duration


def _output_cost(production: Production, shift: float) -> float:
    """Money / time for rejects and Taguchi loss: each item's cost, integrated over the items made."""
    from scipy.integrate import quad

    def mean(cost: float, power: int, low: float, high: float) -> float:
        low, high = max(low - shift, -_FAR_TAIL), min(high - shift, _FAR_TAIL)
        if cost == 0 or low >= high:
            return 0.0
        area = quad(
            lambda z: (z + shift) ** power * math.exp(-z * z / 2), low, high, epsabs=0, full_output=True
        )[0]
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


@dataclass(frozen=True)
class _Plant:
    scenario: PeriodicMaintenanceScenario
    plan: PeriodicMaintenancePlan
    wear: Wear
    warm_up: float
    end: float
    shifts: Floats
    """By state, in sigmas."""
    output_costs: Floats
    """By state, money / time."""

    def play(self, count: int, rng: np.random.Generator) -> Cycles:
        runs = _Runs(self, count, rng)
        while runs.step():
            pass
        length = self.end - self.warm_up
        # A service that falls due just as the run ends is paid for, whatever the rounding.
        services = math.floor(length / (self.plan.maintenance_interval or math.inf) * (1 + 1e-9))
        return Cycles(
            runs.cost + services * self.scenario.full_cost(self.scenario.preventive), np.full(count, length)
        )


class _Runs:
    """Many runs of the plant side by side. Each has its own clock and its own next events."""

    def __init__(self, plant: _Plant, count: int, rng: np.random.Generator) -> None:
        self.plant, self.scenario, self.rng = plant, plant.scenario, rng
        self.interval = plant.plan.sampling_interval or math.inf
        self.clock, self.cost = np.zeros(count), np.zeros(count)
        self.state = np.zeros(count, dtype=np.int64)
        self.next_failure = plant.wear.next_failure(self.clock, rng)
        self.next_external = self._external_gaps(count)
        self.next_fix = np.full(count, math.inf)
        # In the steady state, the samples keep no step with the services.
        self.next_sample = self.interval * (
            np.ones(count) if self.scenario.horizon else 1 - rng.random(count)
        )

    def step(self) -> bool:
        """Takes each run to its next event. False once all have ended."""
        plant = self.plant
        due = np.minimum(
            np.minimum(self.next_failure, self.next_external), np.minimum(self.next_fix, self.next_sample)
        )
        now = np.minimum(due, plant.end)
        counted = np.maximum(now, plant.warm_up) - np.maximum(self.clock, plant.warm_up)
        self.cost += plant.output_costs[self.state] * counted
        self.clock = now
        if not (due <= plant.end).any():
            return False
        for times, handle in (
            (self.next_failure, self._fail),
            (self.next_external, self._shift_externally),
            (self.next_sample, self._sample),
            (self.next_fix, self._fix),
        ):
            if (runs := np.flatnonzero(times == now)).size:
                handle(runs)
        return True

    def _fail(self, runs: Ints) -> None:
        breaks = self.rng.random(runs.size) < self.scenario.machine.breakdown_share
        self._pay(runs, np.where(breaks, self.scenario.full_cost(self.scenario.corrective), 0.0))
        self.state[runs[~breaks]] |= _MACHINE
        self.next_failure[runs] = self.plant.wear.next_failure(self.clock[runs], self.rng)

    def _shift_externally(self, runs: Ints) -> None:
        self.state[runs] |= _EXTERNAL
        self.next_external[runs] = math.inf

    def _sample(self, runs: Ints) -> None:
        plan, state = self.plant.plan, self.state[runs]
        if plan.sample_size is None or plan.control_limit is None:
            return
        scores = self.plant.shifts[state] * math.sqrt(plan.sample_size) + self.rng.standard_normal(runs.size)
        signals = ANY_XBAR_CHART.signals({"control_limit": plan.control_limit}, scores[None])
        false_alarms = signals & (state == 0)
        self._pay(
            runs,
            self.scenario.sampling.cost(plan.sample_size) + false_alarms * self.scenario.false_alarm.cost,
        )
        found = runs[signals & ~false_alarms]
        self.next_fix[found] = np.minimum(
            self.next_fix[found], self.clock[found] + _time_to_fix(self.scenario, plan)
        )
        self.next_sample[runs] += self.interval

    def _fix(self, runs: Ints) -> None:
        scenario = self.scenario
        machine, external = (self.state[runs] & cause > 0 for cause in (_MACHINE, _EXTERNAL))
        reset_cost = scenario.external.reset.cost if scenario.external else 0.0
        self._pay(runs, machine * scenario.full_cost(scenario.corrective) + external * reset_cost)
        reset = runs[external]
        self.next_external[reset] = self.clock[reset] + self._external_gaps(reset.size)
        self.state[runs] = 0
        self.next_fix[runs] = math.inf
        self.next_sample[runs] = self.clock[runs] + self.interval

    def _pay(self, runs: Ints, amounts: Floats) -> None:
        self.cost[runs] += amounts * (self.clock[runs] >= self.plant.warm_up)

    def _external_gaps(self, count: int) -> Floats:
        external = self.scenario.external
        return (
            self.rng.exponential(external.mean_time_to_shift, count) if external else np.full(count, math.inf)
        )
