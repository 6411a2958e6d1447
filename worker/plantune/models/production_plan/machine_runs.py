"""Plays one period of the machine against drawn shifts and breakdowns, for many runs at once.

Inspections keep their planned calendar times; one that falls during a repair waits for it, and the renewal
ends any repair. The machine ages only while it runs, so its age at each service is random.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from plantune.arrays import Floats, Ints
from plantune.models.production_plan.plant import ProductionMachine
from plantune.reliability.lifetimes import Lifetime

# Numbers drawn or played at once, which keeps each array under 2 MB.
CHUNK = 200_000
# Seconds for each interval and each breakdown of a run, as measured on one core, by the slower lifetime.
_SECONDS = {
    "exponential": (3e-8, 4e-8),
    "weibull": (1.1e-7, 1.3e-7),
    "lognormal": (1.4e-7, 1.5e-7),
    "gamma": (3e-7, 1.2e-6),
}


@dataclass
class Runs:
    """What the machine has done so far in the period, in each run."""

    clock: Floats
    age: Floats
    running_time: Floats
    out_of_control_time: Floats
    sorted_time: Floats
    failures: Floats

    def share(self, time: Floats) -> Floats:
        """Of the running time."""
        return np.asarray(time / np.where(self.running_time > 0, self.running_time, 1))


def run_period(
    machine: ProductionMachine,
    levels: Sequence[int],
    inspection_times: Floats,
    length: float,
    count: int,
    rng: np.random.Generator,
) -> Runs:
    runs = Runs(*np.zeros((6, count)))
    for slot, level in enumerate(levels):
        _run_until(machine, inspection_times[slot], runs, rng)
        runs.clock += machine.maintenance_levels[level].duration
        runs.age -= runs.age * (machine.age_reductions[level] * machine.imperfectness**slot)
    _run_until(machine, length, runs, rng)
    return runs


def seconds_per_run(machine: ProductionMachine, intervals: float, failures: float) -> float:
    """About what a run takes. Sizes follow from this and never from the clock, so that results repeat."""
    lifetimes = filter(None, (machine.time_to_shift, machine.time_to_failure))
    per_interval, per_failure = max((_SECONDS[life.family] for life in lifetimes), default=(1e-8, 0))
    return per_interval * intervals + per_failure * failures


def _run_until(machine: ProductionMachine, until: float, runs: Runs, rng: np.random.Generator) -> None:
    start_age = runs.age.copy()
    if machine.time_to_failure:
        _break_down(machine.time_to_failure, machine.corrective.duration, until, runs, rng)
    runs.age += np.maximum(until - runs.clock, 0)
    np.maximum(runs.clock, until, out=runs.clock)
    ran = runs.age - start_age
    runs.running_time += ran
    if machine.time_to_shift:
        shifted, shift_ages = _next_events(machine.time_to_shift, start_age, runs.age, 1, rng)
        runs.out_of_control_time[shifted] += np.maximum(runs.age[shifted] - shift_ages[:, 0], 0)
        runs.sorted_time[shifted] += ran[shifted]


def _break_down(life: Lifetime, repair: float, until: float, runs: Runs, rng: np.random.Generator) -> None:
    """Runs to the end of the repair of the last breakdown before a time, drawing ever more at once."""
    going, age, clock, draws = np.arange(len(runs.age)), runs.age, runs.clock, 1
    while len(going):
        left = np.maximum(until - clock, 0)
        broken, failure_ages = _next_events(life, age, age + left, draws, rng)
        going, ran = going[broken], failure_ages - age[broken, None]
        happens = ran + repair * np.arange(draws) < left[broken, None]
        failures, to_last = happens.sum(axis=1), np.where(happens, ran, 0).max(axis=1)
        runs.age[going] += to_last
        runs.clock[going] += to_last + repair * failures
        runs.failures[going] += failures
        going = going[failures == draws]
        age, clock = runs.age[going], runs.clock[going]
        draws = min(2 * draws, max(1, CHUNK // max(len(going), 1)))


def _next_events(
    life: Lifetime, age: Floats, oldest: Floats, count: int, rng: np.random.Generator
) -> tuple[Ints, Floats]:
    """The runs with an event before the age `oldest`, and the ages of their next `count` events.

    Most runs have none, and the hazard is far quicker to compute than to invert. No event changes the age.
    """
    first = life.cumulative_hazard(age) + rng.standard_exponential(len(age))
    which = np.flatnonzero(first <= life.cumulative_hazard(oldest))
    hazard = np.column_stack([first[which], rng.standard_exponential((len(which), count - 1))]).cumsum(axis=1)
    # Past the age at which the hazard overflows, the event comes at once.
    return which, np.maximum(np.where(np.isinf(hazard), 0, life.age_at(hazard)), age[which, None])
