"""Periodic maintenance beside differential evolution and an exhaustive grid, and over a longer horizon."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

import plantune
from benchmarks.designs import REPEATS, evolution_problem, growth, time_example
from benchmarks.evolution import PLANTS, Contest, compare, least_cost, unplanned
from benchmarks.measure import Row, duration, timed, times
from plantune.models.periodic_maintenance.cost_rate import CostModel
from plantune.models.periodic_maintenance.decisions import machine_life, plan_problem, service_decision
from plantune.models.periodic_maintenance.failure_rate import HIGHEST_RATE, failure_rate
from plantune.models.periodic_maintenance.scenario import PeriodicMaintenanceScenario
from tests.support.plants.periodic_maintenance import random_plant

TIMED_PLANS = 1000
# The paper gives its plan in whole hours and its limit as 1.80, but no ranges. These are service intervals,
# sample sizes, sampling intervals and limits around its plan and ours.
PAPER_GRID = (np.arange(300.0, 1001), np.arange(1.0, 21), np.arange(1.0, 25), np.arange(15, 36) / 10)


def run(quick: bool) -> Iterator[Row]:
    for name in ("serviced-machine", "minimal-repair"):
        yield time_example(name)
        yield compare(name, [contest(unplanned(name))], REPEATS)
    if quick:
        return
    paper = unplanned("serviced-machine")
    yield _beside_grid(paper)
    longer = unplanned("serviced-machine", horizon=10 * paper.horizon)
    yield growth("serviced-machine over ten times its horizon", paper, longer)
    plants = (plantune.read_scenario(random_plant(seed)) for seed in range(PLANTS))
    yield compare(f"{PLANTS} random plants", map(contest, plants))


def contest(scenario: PeriodicMaintenanceScenario) -> Contest:
    """One problem with service, and one with none where that is allowed and leaves a chart to design."""
    model, service = CostModel(scenario), service_decision(scenario)
    typical = float(service.nearest(machine_life(scenario)))
    problems = [plan_problem(model, service, typical, scenario.can_shift(typical))]
    may_never_service = scenario.search.maintenance_interval.max is None
    if may_never_service and scenario.can_shift(None) and failure_rate(scenario, None) < HIGHEST_RATE:
        problems.append(plan_problem(model, None, None, charted=True))
    return Contest(partial(least_cost, scenario), [evolution_problem(problem) for problem in problems])


def _beside_grid(scenario: PeriodicMaintenanceScenario) -> Row:
    services, *chart = PAPER_GRID
    problem = plan_problem(CostModel(scenario), service_decision(scenario), services[0], charted=True)
    rng = np.random.default_rng(0)
    sample = np.column_stack([rng.choice(axis, TIMED_PLANS) for axis in PAPER_GRID])
    sample_seconds, _ = timed(lambda: [problem.assess(list(plan)) for plan in sample])
    size = math.prod(map(len, PAPER_GRID))
    grid_seconds = sample_seconds / TIMED_PLANS * size

    tables = (problem.assess([service, *np.ix_(*chart)]) for service in services)
    theirs = min(table[0].min(where=(table[1:] >= 0).all(axis=0), initial=math.inf) for table in tables)
    seconds, ours = timed(partial(least_cost, scenario), REPEATS)
    return Row(
        work="serviced-machine",
        ours=duration(seconds),
        beside=f"a grid of {size:,} plans, {duration(grid_seconds)} (from timing {TIMED_PLANS:,} of them)",
        outcome=f"{times(grid_seconds / seconds)} as fast; {ours:.2f} against {theirs:.2f}",
    )
