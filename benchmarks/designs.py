"""What the suites of the two chart models share."""

import math
from functools import partial

import numpy as np

from benchmarks.evolution import Problem, least_cost, unplanned
from benchmarks.measure import Row, duration, timed, times, with_peak_memory
from plantune.arrays import Floats
from plantune.optimization.decisions import DesignProblem
from plantune.schema.scenario import Scenario

REPEATS = 7


def evolution_problem(problem: DesignProblem, base_cost: float = 0) -> Problem:
    """Our own bounds, on the logarithmic scale on which we search them too, rounded to any step.

    `base_cost` is the part of the objective that the problem's cost leaves out.
    """
    decisions = problem.decisions

    def value(vector: Floats) -> tuple[float, float]:
        design = [d.nearest(math.exp(x) - d.offset) for d, x in zip(decisions, vector, strict=True)]
        cost, *slacks = problem.assess(design).tolist()
        return base_cost + cost, -min(slacks, default=0)

    return Problem(value, np.log([(d.low + d.offset, d.high + d.offset) for d in decisions]).tolist())


def time_example(name: str) -> Row:
    seconds = _seconds(unplanned(name))
    return Row(f"optimise {name}", duration(seconds))


def growth(work: str, usual: Scenario, larger: Scenario) -> Row:
    measured = [with_peak_memory(_seconds, scenario) for scenario in (larger, usual)]
    ours, beside = (f"{duration(seconds)}, {megabytes:.0f} MB" for megabytes, seconds in measured)
    memory_ratio, time_ratio = np.divide(*measured).tolist()
    outcome = f"{times(time_ratio)} the time, {times(memory_ratio)} the memory"
    return Row(work, ours, beside, outcome)


def _seconds(scenario: Scenario) -> float:
    return timed(partial(least_cost, scenario), REPEATS)[0]
