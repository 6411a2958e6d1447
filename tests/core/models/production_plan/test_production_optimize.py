"""The search, against the paper's optimum, its enumeration, and Wagner and Whitin's recursion."""

import copy
import itertools
import math
import random
import sys

import pytest

import plantune
from plantune.models.production_plan import is_long
from plantune.models.production_plan.lots import search as lot_search
from plantune.models.production_plan.maintenance import candidates
from plantune.progress import Stopwatch
from tests.core.models.production_plan.audit import audit, close
from tests.support import production_enumeration as paper
from tests.support.plants.production_plan import EXAMPLE, large_plant, paper_plant, random_plant

PER_UNIT = ("price", "nonconforming_price", "processing_cost", "holding_cost", "backorder_cost")


def codes(result):
    return [notice.code for notice in result.warnings]


def in_other_units(plant, time, money, quantity):
    factors = dict.fromkeys((*PER_UNIT, "separation_cost"), money / quantity)
    factors |= dict.fromkeys(("period_length", "duration", "setup_time", "scale", "mean"), time)
    factors |= dict.fromkeys(("cost", "setup_cost", "renewal_cost", "inspection_cost"), money)
    factors |= {"rate": quantity / time, "demand": quantity, "initial_inventory": quantity}
    factors |= {"out_of_control_cost_rate": money / time, "max_maintenance_cost": money}

    def convert(key, value):
        if isinstance(value, dict):
            return {name: convert(name, item) for name, item in value.items()}
        if isinstance(value, list):
            return [convert(key, item) for item in value]
        if key == "mu":
            return value + math.log(time)
        return value * factors[key] if key in factors else value

    return convert(None, plant)


def test_the_papers_optimum():
    # Section 6.2 of CIRRELT-2017-59: (4,1,4)-(4,1,4)-(4,4,4).
    plant = paper_plant() | {"equations": "published"}
    result = plantune.optimize(plant)
    serviced = ["none", "full", "none"]
    assert [period.levels for period in result.plan.periods] == [serviced, serviced, ["none"] * 3]
    assert (result.solver.status, result.metrics.level_mix) == ("optimal", "any")
    assert result.objective.value == close(paper.profit(plant, audit(plant, result)))


def test_the_examples_alternatives_are_what_they_claim():
    result, plant = plantune.optimize(EXAMPLE), paper_plant()
    cheapest = min(paper.menus(plant)[0], key=lambda plan: plan.cost).levels
    for name, levels in {"no_maintenance": (), "separate": cheapest, "current": ("minor",) * 3}.items():
        strategy = [paper.maintenance(plant, 1, "periodic", levels)] * 3
        assert result.alternatives[name].objective.value == close(paper.profit(plant, strategy))
    assert type(result).model_validate_json(result.model_dump_json()) == result


@pytest.mark.parametrize("seed", range(16, 38))
def test_no_strategy_is_better(seed, monkeypatch):
    plant = random_plant(seed)
    if seed % 3 == 0:
        # The route of large plants: prices, a dive, blocks, and chains of stock for all but near demands.
        monkeypatch.setattr(lot_search, "_SMALL_LOTS", 0)
        monkeypatch.setattr(lot_search, "_reach", lambda *_: seed % 2)
    best = paper.best_profit(plant)
    if best == -math.inf:
        with pytest.raises(plantune.UnsolvableError, match="shortfall"):
            plantune.optimize(plant)
        return
    result = plantune.optimize(plant)
    assert (result.objective.value, result.solver.status) == (close(best, 1000), "optimal")
    audit(plant, result)
    assert plantune.evaluate(plant | {"plan": result.plan.model_dump()}).objective == result.objective


def test_lot_sizing_alone_matches_wagner_and_whitins_recursion():
    rng, periods = random.Random(0), 40
    demand, setup = ([rng.randint(low, high) for _ in range(periods)] for low, high in ((1, 90), (80, 400)))
    least = [0]
    for end in range(1, periods + 1):
        holding = [sum((due - made) * demand[due] for due in range(made, end)) for made in range(end)]
        least.append(min(least[made] + setup[made] + holding[made] for made in range(end)))
    product = {"name": "A", "rate": 1e6, "demand": demand, "setup_cost": setup, "holding_cost": 1}
    plant = {"model": "production_plan", "period_count": periods, "period_length": 1, "products": [product]}
    result = plantune.optimize(plant | {"backorders": "forbidden", "search": {"gap": 0}})
    assert (result.objective.value, result.solver.status) == (close(-least[-1]), "optimal")
    assert (result.alternatives, result.warnings, result.periods[0].intervals) == ({}, [], [])


@pytest.mark.parametrize("seed", range(4))
def test_units_do_not_matter(seed):
    plant = random_plant(seed)
    profit = plantune.optimize(plant).objective.value
    for time, money, quantity in (3e7, 1e-9, 1e6), (1e-6, 1e12, 1e-7):
        result = plantune.optimize(in_other_units(plant, time, money, quantity))
        assert (result.objective.value / money, result.solver.status) == (close(profit), "optimal")


@pytest.mark.parametrize("field", ["setup_cost", "processing_cost", "holding_cost"])
@pytest.mark.parametrize("huge", [1e12, 1e30])
def test_a_huge_cost_forbids_and_blurs_nothing(field, huge):
    plant = paper_plant(level_mix="uniform")
    plant["products"][0][field][1] = 1e6
    expected = plantune.optimize(plant).objective.value
    plant["products"][0][field][1] = huge
    result = plantune.optimize(plant)
    assert (result.objective.value, result.solver.status) == (close(expected), "optimal")


@pytest.mark.parametrize("schedule", ["periodic", "constant_hazard"])
def test_the_beam_finds_what_a_full_listing_does_but_claims_no_proof(schedule, monkeypatch):
    plant = paper_plant(maintenance_slots={"min": 5, "max": 5}, schedules=[schedule], gap=0)
    exact = plantune.optimize(plant)
    monkeypatch.setattr(candidates, "_MOST_INTERVALS", 1000)
    result = plantune.optimize(plant)
    assert (exact.solver.status, result.solver.status, result.solver.gap) == ("optimal", "converged", None)
    assert result.objective.value == close(exact.objective.value)
    assert "search_narrowed" in codes(result)


def test_a_loose_gap_is_a_true_bound():
    plant = large_plant(0, 8, 4) | {"search": {"maintenance_slots": {"max": 2}, "gap": 0.02}}
    loose = plantune.optimize(plant)
    tight = plantune.optimize(plant | {"search": plant["search"] | {"gap": 0}})
    assert (loose.solver.status, tight.solver.status) == ("converged", "optimal")
    assert 0 <= tight.objective.value - loose.objective.value <= loose.solver.gap * loose.objective.value
    assert loose.solver.gap <= 0.02
    audit(plant, loose)


def test_a_large_plant_says_that_it_was_searched_with_uniform_levels():
    plant = large_plant(0, 8, 5) | {"search": {"gap": 0.05}}
    result = plantune.optimize(plant)
    assert (result.metrics.level_mix, result.solver.status) == ("uniform", "converged")
    assert "search_narrowed" in codes(result)


@pytest.mark.parametrize("looks", [0, 30, 300, 700])
def test_a_search_that_runs_out_of_time_keeps_a_true_plan(looks, monkeypatch):
    # Time ends after a number of looks at the clock, so that the test does not depend on the machine.
    clock = itertools.count()
    monkeypatch.setattr(Stopwatch, "elapsed", property(lambda watch: 1e6 * (next(clock) >= looks)))
    plant = large_plant(0, 10, 6)
    plant["search"] |= {"maintenance_slots": {"max": 6}}
    result = plantune.optimize(plant)
    assert result.solver.status == "time_limit"
    assert "time_limit_reached" in codes(result)
    audit(plant, result)


def test_progress_hands_over_a_plan_to_keep():
    plant, reports = paper_plant(), []
    plantune.optimize(plant, progress=lambda fraction, message, best=None: reports.append((message, best)))
    message, best = reports[0]
    assert best.solver.status == "interrupted"
    assert message.startswith(f"best profit {best.objective.value:,.8g}, gap")
    audit(plant, best)


@pytest.mark.parametrize(("budget", "binds"), [(0, True), (100, True), (5300, True), (20_000, False)])
def test_a_budget_is_kept_and_said_to_bind(budget, binds):
    result = plantune.optimize(paper_plant(max_maintenance_cost=budget))
    assert result.metrics.maintenance_cost <= budget
    assert ("constraint_binds" in codes(result)) == binds
    assert "maintenance_never_pays" not in codes(result)


def test_warnings_about_the_plan():
    plant = paper_plant(maintenance_slots={"max": 4}, level_mix="uniform")
    assert codes(plantune.optimize(plant)) == ["at_search_bound", "approximate_model"]
    plant["products"][0]["nonconforming_price"] = 2000
    assert {"scrap_made_on_purpose", "unmet_demand"} <= set(codes(plantune.optimize(plant)))


@pytest.mark.parametrize(
    ("rule", "words"), [("forbidden", "period 2 .* 10 of A"), ("cleared_by_end", "period 4 .* 70 of A")]
)
def test_demand_that_cannot_be_met_names_the_period_and_the_shortfall(rule, words):
    product = {"name": "A", "rate": 100, "demand": [50, 160, 10, 250]}
    plant = {"model": "production_plan", "period_count": 4, "period_length": 1, "products": [product]}
    with pytest.raises(plantune.UnsolvableError, match=words) as caught:
        plantune.optimize(plant | {"backorders": rule})
    assert caught.value.fault.pointer == "/backorders"


def test_a_search_that_allows_no_plan_names_its_field():
    no_free_level = paper_plant(max_maintenance_cost=1000)
    del no_free_level["machine"]["maintenance_levels"][-1]
    too_short = copy.deepcopy(no_free_level) | {"period_length": [1, 0.003, 1]}
    too_thrifty = paper_plant(max_maintenance_cost=0) | {"backorders": "cleared_by_end"}
    for plant, pointer in (
        (no_free_level, "/search/max_maintenance_cost"),
        (too_short, "/search/maintenance_slots/min"),
        (too_thrifty, "/search/max_maintenance_cost"),
    ):
        with pytest.raises(plantune.UnsolvableError) as caught:
            plantune.optimize(plant)
        assert caught.value.fault.pointer == pointer


def test_only_large_searches_are_long():
    plants = paper_plant(), large_plant(0, 10, 12), large_plant(0, 10, 12) | {"search": {"time_limit": 1}}
    assert [is_long(plantune.read_scenario(plant)) for plant in plants] == [False, True, False]


def test_a_nominal_plan_says_what_it_earns_when_simulated():
    result = plantune.optimize(paper_plant())
    assert result.simulated.mean == pytest.approx(-5320, abs=4 * result.simulated.standard_error)
    assert result.metrics.simulated_on_time_rate < 0.95 < result.metrics.on_time_rate
    assert result.metrics.profit_p05 < result.simulated.mean < result.metrics.profit_p95


def test_an_opening_backlog_is_met_first_and_is_not_counted_as_late():
    product = {"name": "A", "rate": 100, "demand": 80, "initial_backlog": 30, "price": 1, "holding_cost": 0.1}
    plant = {"model": "production_plan", "period_count": 2, "period_length": 1, "products": [product]}
    result = plantune.optimize(plant)
    flows = [period.products[0] for period in result.periods]
    assert [x for flow in flows for x in (flow.demand, flow.sales)] == close([80, 100, 80, 90])
    assert (result.objective.value, result.metrics.on_time_rate) == close((190, 150 / 160))


def test_a_baseline_that_ran_out_of_time_gets_a_second_turn(monkeypatch):
    plant = large_plant(0, 6, 6) | {
        "search": {"maintenance_slots": {"max": 3}, "level_mix": "uniform", "gap": 0.01}
    }
    monkeypatch.setattr(Stopwatch, "elapsed", property(lambda watch: 0.0))
    full = plantune.optimize(plant).alternatives["separate"]
    monkeypatch.setattr(sys.modules["plantune.models.production_plan.optimize"], "_FIRST_TURN", 0)
    second = plantune.optimize(plant).alternatives["separate"]
    assert second.objective.value + second.gain_uncertainty >= full.objective.value
    assert second.objective.value == pytest.approx(full.objective.value, rel=0.011)
