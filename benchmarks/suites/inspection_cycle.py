"""The optimiser beside differential evolution and the papers' grid, and at ten times the size."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

import plantune
from benchmarks.designs import time_example
from benchmarks.evolution import PLANTS, Contest, Problem, compare, least_cost, unplanned
from benchmarks.measure import Row, duration, timed, times, with_peak_memory
from plantune.arrays import Floats
from plantune.models.inspection_cycle.cost.accuracy import FINE
from plantune.models.inspection_cycle.cost.renewal_reward import Line
from plantune.models.inspection_cycle.evaluate import value_plan
from plantune.models.inspection_cycle.plan import InspectionCycleNoSamplingPlan, InspectionCycleRulePlan, Rule
from plantune.models.inspection_cycle.scenario import InspectionCycleScenario
from plantune.models.inspection_cycle.schedule import GREATEST_SPACING, LEAST_SPACING, Clock, RuleTimes
from tests.support.examples import example
from tests.support.inspection_grid import Grid, best_on_grid
from tests.support.plants.inspection_cycle import random_plant

TIMED_PLANS = 300

# The papers give their plans in steps of 0.1, but not their ranges. These hold every plan that they print for
# these lines, and start at the narrowest limit that our own search allows.
_TIMES, _COUNTS = np.arange(1, 61) / 10, np.arange(2.0, 81)
_XBAR_GRID = Grid("periodic", _TIMES, _COUNTS, np.arange(1.0, 31), np.arange(20, 41) / 10)
PAPER_GRIDS = {
    "bottle-line": _XBAR_GRID,
    "two-machine-line": _XBAR_GRID,
    "multivariate-line": Grid("constant_hazard", _TIMES, _COUNTS, np.ones(1), np.arange(60, 151) / 10),
}


def run(quick: bool) -> Iterator[Row]:
    papers = list(PAPER_GRIDS)[: 1 if quick else None]
    for name in papers:
        seconds, _ = timed(partial(least_cost, unplanned(name)), repeats=5)
        yield Row(f"optimise {name}", duration(seconds))
        yield _beside_grid(name, seconds)
    for name in papers if quick else [*papers, "press"]:
        yield compare(name, [contest(unplanned(name))], repeats=3)
    if not quick:
        yield time_example("leak-test-line")
        yield from _growth()
        plants = (plantune.read_scenario(random_plant(seed)) for seed in range(PLANTS))
        yield compare(f"{PLANTS} random plants", map(contest, plants))


def contest(scenario: InspectionCycleScenario) -> Contest:
    """One problem for each schedule. Times are searched by their logarithm, around a typical life."""
    line = Line(scenario)
    chart, search, log_life = line.scenario.chart, line.scenario.search, math.log(line.ageing.typical_life)

    def by_rule(rule: Rule, vector: Floats) -> tuple[float, float]:
        # No plan or result is built, and long cycles are summed only as finely as in our own last descent.
        clock, (log_first, intervals, size, limit) = Clock(rule, line.ageing), vector
        times = RuleTimes(clock, clock.reading([math.exp(log_first)]))
        if not LEAST_SPACING <= times.spacings[0] <= GREATEST_SPACING:
            return abs(line.scenario.running_costs[1]), 1
        charts = line.error_rates({"sample_size": size, "control_limit": limit})
        runs = line.runs(times, min(intervals, line.last_interval(times, charts)), FINE)
        return line.cost_rate(line.cycle_means(times, charts, runs, runs[-1:], FINE)).item(), 0

    def exactly(rule: Rule, vector: Floats) -> float:
        return _rule_cost(line, rule, math.exp(vector[0]), *vector[1:])

    def by_age(vector: Floats) -> tuple[float, float]:
        plan = InspectionCycleNoSamplingPlan(schedule="none", maintenance_time=math.exp(vector[0]))
        return value_plan(line, plan).cost_rate, 0

    limits = chart.limit_for(1, [1 / search.min_arl_in_control, 1e-9])
    bounds = [(log_life - 7, log_life + 1), (2, 1000), (1, search.sample_size.largest), tuple(limits)]
    problems = [
        Problem(partial(by_rule, rule), bounds, [False, True, True, False], partial(exactly, rule))
        for rule in search.rules
    ]
    return Contest(
        partial(least_cost, scenario), [*problems, Problem(by_age, [(log_life - 5, log_life + 3)])]
    )


def _rule_cost(line: Line, rule: Rule, first: float, intervals: float, size: float, limit: float) -> float:
    plan = InspectionCycleRulePlan(
        schedule=rule, first_interval=first, intervals=intervals, sample_size=size, control_limit=limit
    )
    return value_plan(line, plan).cost_rate


def _beside_grid(name: str, seconds: float) -> Row:
    grid, line = PAPER_GRIDS[name], Line(unplanned(name))
    rng = np.random.default_rng(0)
    sample = np.column_stack([rng.choice(axis, TIMED_PLANS) for axis in grid[1:]]).tolist()
    sample_seconds, _ = timed(lambda: [_rule_cost(line, grid.rule, *plan) for plan in sample])
    size = math.prod(map(len, grid[1:]))
    grid_seconds = sample_seconds / TIMED_PLANS * size
    ours, theirs = least_cost(unplanned(name)), best_on_grid(line, grid)
    return Row(
        work=name,
        ours=duration(seconds),
        beside=f"a grid of {size:,} plans, {duration(grid_seconds)} (from timing {TIMED_PLANS} of them)",
        outcome=f"{times(grid_seconds / seconds)} as fast; {abs(ours):.2f} against {abs(theirs):.2f}",
    )


def _growth() -> Iterator[Row]:
    press = example("press", plan=None)
    megabytes, (seconds, _) = with_peak_memory(_time_and_samples, press)
    ours = f"{duration(seconds)}, {megabytes:.0f} MB"
    yield Row("optimise press", ours)
    # The best interval goes with the square root of a sample's cost.
    cheap = {"sampling": {name: cost / 150 for name, cost in press["sampling"].items()}}
    yield _grown("press, with samples cheap enough for ten times as many", press, press | cheap)
    yield _grown("a line of 40 unlike units, against 4", _unlike_units(4), _unlike_units(40))


def _grown(work: str, usual: dict, larger: dict) -> Row:
    (usual_memory, (usual_seconds, usual_samples)), (memory, (seconds, samples)) = (
        with_peak_memory(_time_and_samples, plant) for plant in (usual, larger)
    )
    return Row(
        work=work,
        ours=f"{duration(seconds)}, {memory:.0f} MB, {samples:,.0f} samples a cycle",
        beside=f"{duration(usual_seconds)}, {usual_memory:.0f} MB, {usual_samples:,.0f} samples a cycle",
        outcome=f"{times(seconds / usual_seconds)} the time, {times(memory / usual_memory)} the memory",
    )


def _time_and_samples(plant: dict) -> tuple[float, float]:
    seconds, result = timed(partial(plantune.optimize, plantune.read_scenario(plant)), repeats=3)
    return seconds, result.metrics.samples_per_cycle


def _unlike_units(count: int) -> dict:
    lifetimes = [
        {"family": "weibull", "shape": shape, "scale": 11 * count ** (1 / shape)}
        for shape in np.linspace(1.5, 3, count).tolist()
    ]
    return example("two-machine-line", plan=None, units=[{"time_to_shift": life} for life in lifetimes])
