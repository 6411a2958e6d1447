"""Plays the machine event by event: failures drawn at its virtual age, external shifts, and drawn samples.

The clock is running time. A service or a repair stops it, and is paid for through its full cost. A
breakdown changes nothing else, so only the number of them in a run is drawn.

A failure that shifts the mean stays until the chart finds it: neither a service nor another repair
removes it. The other cause may strike meanwhile, and the two shifts then add up. After a true signal, the
measuring and the diagnosis, every cause present is removed, and the sampling starts afresh.
"""

import math
from dataclasses import dataclass

import numpy as np

from plantune.arrays import Floats, Ints
from plantune.models.interface import Cycles
from plantune.models.periodic_maintenance.cost_rate import ANY_XBAR_CHART
from plantune.models.periodic_maintenance.failure_draws import Wear
from plantune.models.periodic_maintenance.scenario import PeriodicMaintenancePlan, PeriodicMaintenanceScenario

# The process's state is a sum of these flags.
_MACHINE, _EXTERNAL = 1, 2
# The most samples to draw in one step, over all runs.
_SAMPLES_PER_STEP = 30_000


def time_to_fix(scenario: PeriodicMaintenanceScenario, plan: PeriodicMaintenancePlan) -> float:
    """From taking the sample that signals to stopping the line."""
    return (plan.sample_size or 0) * scenario.sampling.time_per_item + scenario.diagnosis.duration


@dataclass(frozen=True)
class Plant:
    scenario: PeriodicMaintenanceScenario
    plan: PeriodicMaintenancePlan
    wear: Wear
    warm_up: float
    end: float
    shifts: Floats
    """By state, in sigmas."""
    output_costs: Floats
    """By state, money / time."""
    block: int
    """The most samples of one run worth drawing in one step: about those between two shifts."""

    def play(self, count: int, rng: np.random.Generator) -> Cycles:
        runs = _Runs(self, count, rng)
        while runs.step():
            pass
        length = self.end - self.warm_up
        # A service that falls due just as the run ends is paid for, whatever the rounding.
        services = math.floor(length / (self.plan.maintenance_interval or math.inf) * (1 + 1e-9))
        scenario, (before, by_end) = self.scenario, self.wear.hazard_until(np.array([self.warm_up, self.end]))
        breakdowns = rng.poisson(scenario.machine.breakdown_share * max(by_end - before, 0), count)
        upkeep = services * scenario.full_cost(scenario.preventive)
        repairs = breakdowns * scenario.full_cost(scenario.corrective)
        return Cycles(runs.cost + upkeep + repairs, np.full(count, length))


class _Runs:
    """Many runs of the plant side by side. Each has its own clock and its own next events."""

    def __init__(self, plant: Plant, count: int, rng: np.random.Generator) -> None:
        self.plant, self.scenario, self.rng = plant, plant.scenario, rng
        self.interval = plant.plan.sampling_interval or math.inf
        self.clock, self.cost = np.zeros(count), np.zeros(count)
        self.state = np.zeros(count, dtype=np.int64)
        self.next_failure = self._shifting_failures_after(self.clock)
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
        self.state[runs] |= _MACHINE
        self.next_failure[runs] = math.inf

    def _shift_externally(self, runs: Ints) -> None:
        self.state[runs] |= _EXTERNAL
        self.next_external[runs] = math.inf

    def _sample(self, runs: Ints) -> None:
        """Takes the sample that is due, and with it those before the run's next event of another kind."""
        plan, state, clock = self.plant.plan, self.state[runs], self.clock[runs]
        assert plan.sample_size is not None
        until = np.minimum(np.minimum(self.next_failure[runs], self.next_external[runs]), self.next_fix[runs])
        due = 1 + np.floor((np.minimum(until, self.plant.end) - clock) / self.interval)
        block = min(int(due.mean()), self.plant.block, _SAMPLES_PER_STEP // runs.size)
        order = np.arange(max(1, block))[:, None]
        scores = self.rng.standard_normal((len(order), runs.size))
        scores += self.plant.shifts[state] * math.sqrt(plan.sample_size)
        signals = ANY_XBAR_CHART.signals({"control_limit": plan.control_limit}, scores[None]) & (order < due)
        finds = signals.any(axis=0) & (state != 0) & np.isinf(self.next_fix[runs])
        taken = np.where(finds, signals.argmax(axis=0) + 1, np.minimum(due, len(order)))
        paid = (order < taken) & (clock + order * self.interval >= self.plant.warm_up)
        self.cost[runs] += self.scenario.sampling.cost(plan.sample_size) * paid.sum(axis=0)
        self.cost[runs] += self.scenario.false_alarm.cost * (signals & paid).sum(axis=0) * (state == 0)
        last = clock + (taken - 1) * self.interval
        self.next_fix[runs[finds]] = last[finds] + time_to_fix(self.scenario, plan)
        self.next_sample[runs] = last + self.interval

    def _fix(self, runs: Ints) -> None:
        scenario = self.scenario
        machine, external = (self.state[runs] & cause > 0 for cause in (_MACHINE, _EXTERNAL))
        reset_cost = scenario.external.reset.cost if scenario.external else 0.0
        self._pay(runs, machine * scenario.full_cost(scenario.corrective) + external * reset_cost)
        repaired, reset = runs[machine], runs[external]
        self.next_failure[repaired] = self._shifting_failures_after(self.clock[repaired])
        self.next_external[reset] = self.clock[reset] + self._external_gaps(reset.size)
        self.state[runs] = 0
        self.next_fix[runs] = math.inf
        self.next_sample[runs] = self.clock[runs] + self.interval

    def _pay(self, runs: Ints, amounts: Floats) -> None:
        self.cost[runs] += amounts * (self.clock[runs] >= self.plant.warm_up)

    def _shifting_failures_after(self, clock: Floats) -> Floats:
        share = 1 - self.scenario.machine.breakdown_share
        if share == 0 or clock.size == 0:
            return np.full(clock.size, math.inf)
        return self.plant.wear.time_after(clock, self.rng.exponential(1 / share, clock.size))

    def _external_gaps(self, count: int) -> Floats:
        external = self.scenario.external
        return (
            self.rng.exponential(external.mean_time_to_shift, count) if external else np.full(count, math.inf)
        )
