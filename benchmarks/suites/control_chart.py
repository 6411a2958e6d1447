"""The design of a control chart beside differential evolution, and its time and memory for each chart."""

import statistics
from collections.abc import Iterator
from functools import partial

import plantune
from benchmarks.designs import REPEATS, evolution_problem, growth, time_example
from benchmarks.evolution import PLANTS, Contest, compare, least_cost, unplanned
from benchmarks.measure import Row, duration, timed, with_peak_memory
from plantune.models.control_chart.decisions import design_problem
from plantune.models.control_chart.scenario import ControlChartScenario
from tests.support.plants.control_chart import random_plant, random_plant_for

EXAMPLES = ("xbar-chart", "ewma-chart", "cusum-chart")
MORE_EXAMPLES = ("np-chart", "c-chart", "xbar-s-chart", "unknown-shift")
KINDS = {"np": "np", "c": "c", "xbar_s": "X-bar and S"} | {
    kind: f"{name} with shifts" for kind, name in (("xbar", "X-bar"), ("ewma", "EWMA"), ("cusum", "CUSUM"))
}
PLANTS_OF_A_KIND = 30


def run(quick: bool) -> Iterator[Row]:
    for name in EXAMPLES[: 1 if quick else None]:
        yield time_example(name)
        yield compare(name, [contest(unplanned(name))], REPEATS)
    count = 2 if quick else PLANTS
    plants = (plantune.read_scenario(random_plant(seed)) for seed in range(count))
    yield compare(f"{count} random plants", map(contest, plants), repeats=2)
    if not quick:
        yield from map(time_example, MORE_EXAMPLES)
        yield from map(_time_and_memory, KINDS)
        larger = unplanned("ewma-chart", search={"sample_size": {"max": 1000}})
        yield growth("ewma-chart with samples of up to 1,000, against 100", unplanned("ewma-chart"), larger)


def _time_and_memory(kind: str) -> Row:
    megabytes, seconds = with_peak_memory(_seconds_by_plant, kind)
    figures = f"{duration(statistics.median(seconds))} at the median, {duration(max(seconds))} at most"
    return Row(f"{PLANTS_OF_A_KIND} random plants, {KINDS[kind]}", f"{figures}; {megabytes:.0f} MB")


def _seconds_by_plant(kind: str) -> list[float]:
    plants = [plantune.read_scenario(random_plant_for(kind, seed)) for seed in range(PLANTS_OF_A_KIND)]
    return [timed(partial(least_cost, plant), repeats=2)[0] for plant in plants]


def contest(scenario: ControlChartScenario) -> Contest:
    problem = evolution_problem(design_problem(scenario), base_cost=scenario.running_costs[0])
    return Contest(partial(least_cost, scenario), [problem])
