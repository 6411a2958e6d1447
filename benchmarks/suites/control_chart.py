"""The design of a control chart beside differential evolution."""

from collections.abc import Iterator
from functools import partial

import plantune
from benchmarks.designs import REPEATS, evolution_problem, growth, time_example
from benchmarks.evolution import PLANTS, Contest, compare, least_cost, unplanned
from benchmarks.measure import Row
from plantune.models.control_chart.decisions import design_problem
from plantune.models.control_chart.scenario import ControlChartScenario
from tests.support.plants.control_chart import random_plant

EXAMPLES = ("xbar-chart", "ewma-chart", "cusum-chart")


def run(quick: bool) -> Iterator[Row]:
    for name in EXAMPLES[: 1 if quick else None]:
        yield time_example(name)
        yield compare(name, [contest(unplanned(name))], REPEATS)
    count = 2 if quick else PLANTS
    plants = (plantune.read_scenario(random_plant(seed)) for seed in range(count))
    yield compare(f"{count} random plants", map(contest, plants), repeats=2)
    if not quick:
        larger = unplanned("ewma-chart", search={"sample_size": {"max": 1000}})
        yield growth("ewma-chart with samples of up to 1,000, against 100", unplanned("ewma-chart"), larger)


def contest(scenario: ControlChartScenario) -> Contest:
    problem = evolution_problem(design_problem(scenario), base_cost=scenario.running_costs[0])
    return Contest(partial(least_cost, scenario), [problem])
