"""Adaptive plans beside the best fixed ones: their worth, time and memory, and agreement with simulation."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import plantune
from benchmarks.measure import Row, duration, timed, with_peak_memory
from plantune.models.inspection_cycle.cost.hazards import Ageing
from plantune.models.inspection_cycle.result import InspectionCycleResult
from tests.support.examples import example
from tests.support.plants.adaptive import SEARCH
from tests.support.plants.inspection_cycle import random_count_line, random_plant

LINES = ("two-machine-line", "bottle-line", "multivariate-line", "in-line-gauge", "press")
PLANTS = 24
SIMULATED_SAMPLES = 2_000_000


def run(quick: bool) -> Iterator[Row]:
    for name in LINES[: 1 if quick else None]:
        plant = example(name, plan=None)
        yield _optimised(name, plant | {"search": plant.get("search", {}) | SEARCH})
    if not quick:
        finest = SEARCH | {"time_step": 0.1, "time_limit": 600}
        yield _optimised("press, with as many steps as a plan can have", example("press", search=finest))
    yield _random_plants(1 if quick else PLANTS)


def _optimised(work: str, plant: dict) -> Row:
    megabytes, (seconds, result) = with_peak_memory(_timed_result, plant)
    return Row(
        work=work,
        ours=f"{result.objective.value:.2f} in {duration(seconds)}, {megabytes:.0f} MB",
        beside=f"the best fixed plan, {result.alternatives['fixed'].objective.value:.2f}",
        outcome=f"{_gain(result):.2%} better; simulation is {_miss(plant, result):.1f} standard errors off",
    )


def _random_plants(count: int) -> Row:
    """A third have a chart of counts."""
    figures = []
    for seed in range(count):
        plant = random_plant(seed)
        if seed % 3 == 2:
            plant = random_count_line(seed, Ageing(plantune.read_scenario(plant)).typical_life)
        if plant.get("downtime_cost") == 0:
            # Or the best plan may be to keep the line stopped.
            plant["downtime_cost"] = plant["operating_cost"]["out_of_control"]
        plant["search"] = SEARCH | {"time_limit": 600}
        seconds, result = _timed_result(plant)
        figures.append((seconds, _gain(result), _miss(plant, result)))
    times, gains, misses = np.array(figures).T
    return Row(
        work=f"{count} random plants",
        ours=f"{duration(np.median(times))} at the median, {duration(times.max())} at most",
        beside="the best fixed plans",
        outcome=f"{np.median(gains):.2%} better at the median, from {gains.min():.3%} to {gains.max():.3%}; "
        f"simulation is at most {misses.max():.1f} standard errors off",
    )


def _timed_result(plant: dict) -> tuple[float, InspectionCycleResult]:
    return timed(partial(plantune.optimize, plantune.read_scenario(plant)))


def _gain(result: InspectionCycleResult) -> float:
    fixed = result.alternatives["fixed"].objective
    return result.objective.gain_over(fixed) / abs(fixed.value)


def _miss(plant: dict, result: InspectionCycleResult) -> float:
    cycles = round(SIMULATED_SAMPLES / (10 + result.metrics.samples_per_cycle))
    played = plant | {"plan": result.plan.model_dump(), "simulation": {"seed": 1, "cycles": cycles}}
    simulation = plantune.simulate(played).simulation
    return abs(simulation.difference) / simulation.standard_error
