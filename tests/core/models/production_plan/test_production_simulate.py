"""The simulator, against closed forms and the cases in which the formula is exact."""

import math
import tracemalloc

import numpy as np
import pytest
from scipy import stats

import plantune
from plantune.models.production_plan import simulator
from tests.support.plants.production_plan import large_plant, paper_plant, random_plant


def planned(plant, lots, **period):
    periods = [{"lots": lots} | period] * plant["period_count"]
    return plantune.read_scenario(plant | {"plan": {"periods": periods}})


def one_period(machine, **product):
    products = [{"name": "A", "rate": 100, "price": 1} | product]
    plant = {"model": "production_plan", "period_count": 1, "period_length": 1, "products": products}
    return plant | {"machine": machine}


def play(scenario, count=40_000):
    return simulator(scenario).play(count, np.random.default_rng(1))


def near_mean(values):
    return pytest.approx(values.mean(), abs=4 * values.std() / math.sqrt(len(values)))


@pytest.mark.parametrize("seed", range(8))
def test_with_no_machine_every_cycle_earns_the_plans_profit(seed):
    plant = random_plant(seed) | {"search": {}, "backorders": "allowed"}
    del plant["machine"]
    result = plantune.optimize(plant)
    scenario = plantune.read_scenario(plant | {"plan": result.plan.model_dump()})
    assert play(scenario, 3).money == pytest.approx(result.objective.value)
    assert simulator(scenario).approximation is None


@pytest.mark.parametrize("schedule", ["periodic", "constant_hazard"])
def test_the_corrected_formula_is_exact_where_profit_is_linear_and_repairs_take_no_time(schedule):
    plant, lots = paper_plant(), {"P1": 20, "P2": 30, "P3": 40}
    plant["machine"]["corrective"]["duration"] = 0
    period = {"levels": ["major", "full", "none"], "schedule": schedule}
    money = play(planned(plant, lots, **period)).money
    corrected, published = (
        plantune.evaluate(planned(plant | {"equations": equations}, lots, **period)).objective.value
        for equations in ("corrected", "published")
    )
    assert corrected == near_mean(money)
    assert published != near_mean(money)


def test_fixed_lots_meet_the_scrap_of_each_cycle():
    # Good output is 80 min(shift time, 1), and 40 are wanted.
    machine = {"time_to_shift": {"family": "exponential", "mean": 1}}
    cycles = play(planned(one_period(machine, demand=40, nonconforming_fraction=1), {"A": 80}))
    assert math.exp(-0.5) == near_mean(cycles.demand_met["A"])
    assert 80 * (1 - math.exp(-0.5)) == near_mean(cycles.money)


def test_fixed_lots_meet_the_repairs_of_each_cycle():
    # The lot needs 0.65 of running time, which is there if at most 3 repairs of 0.1 come before it is done.
    machine = {"time_to_failure": {"family": "exponential", "mean": 0.2}, "corrective": {"duration": 0.1}}
    cycles = play(planned(one_period(machine, demand=65), {"A": 65}))
    assert stats.poisson.cdf(3, 0.65 / 0.2) == near_mean(cycles.demand_met["A"])
    assert (cycles.money[~cycles.demand_met["A"]] < 65).all()


def test_many_breakdowns_are_all_counted_and_too_many_are_refused():
    machine = {"time_to_failure": {"family": "weibull", "shape": 2, "scale": 0.05}, "corrective": {"cost": 1}}
    failures = -play(planned(one_period(machine, demand=0), {"A": 0}), 4000).money
    assert near_mean(failures) == 400
    assert failures.var() == pytest.approx(400, rel=0.1)
    machine["time_to_failure"]["scale"] = 1e-4
    with pytest.raises(plantune.UnsolvableError, match="breakdowns"):
        simulator(planned(one_period(machine, demand=0), {"A": 0}))


def test_memory_stays_modest_on_a_large_plant():
    plant = large_plant(0, 50, 2)
    scenario = planned(plant, {product["name"]: 50 for product in plant["products"]})
    tracemalloc.start()
    cycles = play(scenario, 32_768)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (len(cycles.money), len(cycles.demand_met)) == (32_768, 50)
    assert peak < 40e6


def test_the_example_earns_less_than_its_formula_says_and_the_result_says_so():
    plant = paper_plant() | {"simulation": {"seed": 3, "cycles": 5000}}
    result = plantune.simulate(plant)
    assert result.simulation.interval[1] < result.objective.value
    assert "approximate_model" in [notice.code for notice in result.warnings]
    assert result.simulation == plantune.simulate(plant).simulation
