"""Plans under chance, against the newsvendor, base-stock theory and an independent search's figures."""

import csv
import functools
import io
import itertools
import math

import pytest
from scipy import stats

import plantune
from plantune.progress import Stopwatch
from plantune.schema.csv import to_csv
from tests.support.examples import example
from tests.support.plants.production_plan import paper_plant, plant_under_chance

# Its mean is 100 and its standard deviation 25.
DEMAND = stats.gamma(16, scale=6.25)


@pytest.fixture(autouse=True)
def _no_clock(monkeypatch):
    """Every search runs to its end, however busy the machine is."""
    monkeypatch.setattr(Stopwatch, "elapsed", property(lambda watch: 0.0))


def codes(result):
    return [notice.code for notice in result.warnings]


def shop(planning, periods=1, search=None, **product):
    """No machine, and room for any lot."""
    products = [{"name": "A", "rate": 1000, "demand": 100, "demand_std_dev": 25} | product]
    plant = {"model": "production_plan", "period_count": periods, "period_length": 1, "products": products}
    return plant | {"planning": planning, "search": search or {}}


def short_of(stock):
    return DEMAND.expect(lambda demand: demand - stock, lb=stock)


@functools.cache
def the_example(planning):
    plant, reports = paper_plant() | {"planning": planning}, []
    result = plantune.optimize(plant, progress=lambda fraction, message, best=None: reports.append(best))
    return plant, result, [best for best in reports if best]


@pytest.mark.parametrize("planning", ["fixed_lots", "corrected_lots"])
def test_one_period_is_the_newsvendor(planning):
    result = plantune.optimize(shop(planning, price=10, processing_cost=2, initial_backlog=30))
    flow, stock = result.periods[0].products[0], DEMAND.ppf(0.8)
    assert (flow.target_stock, flow.lot) == pytest.approx((stock, stock + 30), rel=0.005)
    profit = 10 * (130 - short_of(stock)) - 2 * (stock + 30)
    assert result.objective.value == pytest.approx(profit, abs=4 * result.objective.standard_error)
    assert result.metrics.expected_shortfall == pytest.approx(short_of(stock), rel=0.05)
    assert result.metrics.profit_p05 == pytest.approx(10 * (DEMAND.ppf(0.05) + 30) - 2 * flow.lot, rel=0.02)


def test_corrected_lots_keep_a_base_stock_and_fixed_lots_cover_all_demand_so_far():
    costs = {"holding_cost": 1, "backorder_cost": 9}
    corrected, fixed = (plantune.optimize(shop(x, 4, **costs)) for x in ("corrected_lots", "fixed_lots"))
    targets = [period.target_stocks["A"] for period in corrected.plan.periods]
    assert targets == pytest.approx([DEMAND.ppf(0.9)] * 4, rel=0.01)
    so_far = list(itertools.accumulate(period.lots["A"] for period in fixed.plan.periods))
    assert so_far == pytest.approx([stats.gamma(16 * t, scale=6.25).ppf(0.9) for t in (1, 2, 3, 4)], rel=0.01)
    assert corrected.objective.value > fixed.objective.value > fixed.alternatives["nominal"].objective.value


def test_a_service_level_is_kept_with_little_to_spare():
    result = plantune.optimize(
        shop("corrected_lots", 3, {"min_on_time_rate": 0.99}, holding_cost=1, backorder_cost=1)
    )
    assert 0.99 <= result.metrics.on_time_rate < 0.991
    assert [short_of(x.target_stocks["A"]) for x in result.plan.periods] == pytest.approx([1] * 3, rel=0.15)
    assert codes(result) == ["constraint_binds"]


def test_a_service_level_holds_where_sales_would_wait_for_a_better_price():
    plant = shop("corrected_lots", 2, {"min_on_time_rate": 0.93}, price=[10, 12], processing_cost=9)
    best, completed = plantune.optimize(plant), plantune.evaluate(plant | {"plan": {"periods": [{}, {}]}})
    assert 0.93 <= best.metrics.on_time_rate < 0.935
    assert 0.93 <= completed.metrics.on_time_rate < 0.935
    assert "cost_missing" not in codes(best)


def test_a_service_level_out_of_reach_names_the_closest():
    with pytest.raises(plantune.UnsolvableError, match=r"closest delivers (89\.9|90\.[01])") as caught:
        plantune.optimize(shop("fixed_lots", 1, {"min_on_time_rate": 0.95}, rate=100, price=1))
    assert (caught.value.fault.pointer, 1 - short_of(100) / 100) == (
        "/search/min_on_time_rate",
        pytest.approx(0.9, abs=0.001),
    )


# An independent search's best plans simulate at about -2,000 and -900.
@pytest.mark.parametrize(("planning", "least"), [("fixed_lots", -2200), ("corrected_lots", -1050)])
def test_the_papers_example_earns_what_it_promises(planning, least):
    plant, result, _ = the_example(planning)
    assert (result.objective.value > least, result.solver.status) == (True, "converged")
    assert result.alternatives["nominal"].objective.value == pytest.approx(-5320, abs=250)
    assert sum(result.components.values()) == pytest.approx(result.objective.value)
    pasted = plant | {"plan": result.plan.model_dump(), "simulation": {"seed": 5, "cycles": 30_000}}
    played = plantune.simulate(pasted)
    assert played.objective == result.objective
    error = math.hypot(played.simulation.standard_error, result.objective.standard_error)
    assert abs(played.simulation.difference) < 4 * error
    assert not {"approximate_model", "simulation_disagrees"} & set(codes(played))


def test_the_table_says_what_to_make():
    _, result, _ = the_example("corrected_lots")
    row = next(csv.DictReader(io.StringIO(to_csv(result.table()).decode())))
    target = result.plan.periods[0].target_stocks["P1"]
    assert float(row["target_stock"]) == target
    assert float(row["lot"]) == pytest.approx(target / float(row["expected_yield"]))
    assert result.plan.decisions()["setups"] == result.metrics.setups


def test_a_running_job_has_a_plan_with_its_simulated_worth():
    plant, _, reports = the_example("corrected_lots")
    assert [best.solver.status for best in reports] == ["interrupted"] * 2
    for best in reports:
        again = plantune.evaluate(plant | {"plan": best.plan.model_dump()}).objective
        assert best.objective.value == pytest.approx(again.value, abs=4 * best.objective.standard_error)


@pytest.mark.parametrize("seed", [2, 4, 5])
def test_a_plan_keeps_the_limits_and_beats_the_nominal_one(seed):
    plant = plant_under_chance(seed)
    result, search = plantune.optimize(plant), plant["search"]
    assert result.objective.value >= result.alternatives["nominal"].objective.value
    assert result.metrics.maintenance_cost <= search.get("max_maintenance_cost", math.inf)
    for period in result.plan.periods:
        assert search["maintenance_slots"]["min"] <= len(period.levels) <= search["maintenance_slots"]["max"]
    assert plantune.evaluate(plant | {"plan": result.plan.model_dump()}).objective == result.objective


def test_evaluating_keeps_what_is_given_and_chooses_the_rest():
    periods = [{"lots": {"A": 5000}}, {"target_stocks": {"A": 0}}, {}]
    plant = shop(
        "corrected_lots",
        3,
        rate=100,
        demand=[100, 0, 100],
        demand_std_dev=[0, 0, 25],
        price=10,
        processing_cost=6,
    )
    first, second, third = plantune.evaluate(plant | {"plan": {"periods": periods}}).plan.periods
    assert (first.lots, second.target_stocks) == ({"A": 5000}, {"A": 0})
    assert third.target_stocks["A"] == pytest.approx(DEMAND.ppf(0.4), rel=0.01)


def test_with_nothing_random_it_is_the_nominal_plan():
    plant = shop("fixed_lots", 4, demand_std_dev=0, price=5, setup_cost=150, holding_cost=1)
    result, nominal = plantune.optimize(plant), plantune.optimize(plant | {"planning": "nominal"})
    assert (result.objective.value, result.objective.standard_error) == (
        pytest.approx(nominal.objective.value),
        0,
    )
    assert nominal.simulated is None


def test_a_study_follows_the_targets_and_prices_regret_on_the_same_runs():
    sweep = {"method": "sweep", "factors": [{"path": "/products/0/demand_std_dev", "values": [25, 50]}]}
    study = plantune.sensitivity(shop("corrected_lots", price=10, processing_cost=1) | {"sensitivity": sweep})
    wider = stats.gamma(4, scale=25).ppf(0.9) - DEMAND.ppf(0.9)
    assert study.effects["mean_target_stock.A"][0].effect == pytest.approx(wider, rel=0.03)
    assert study.runs[0].regret == 0 < study.runs[1].regret


def test_a_search_that_is_out_of_time_gives_the_nominal_plan(monkeypatch):
    monkeypatch.setattr(Stopwatch, "elapsed", property(lambda watch: 1e6))
    result = plantune.optimize(example("three-products", planning="corrected_lots"))
    assert (result.solver.status, result.plan) == ("time_limit", result.alternatives["nominal"].plan)
    assert (list(result.alternatives), "current_plan_unusable" in codes(result)) == (["nominal"], True)


@pytest.mark.parametrize(
    ("planning", "change", "pointer"),
    [
        ("fixed_lots", {"backorders": "forbidden"}, "/backorders"),
        ("nominal", {"search": {"min_on_time_rate": 0.9}}, "/search/min_on_time_rate"),
        ("fixed_lots", {"plan": {"periods": [{"target_stocks": {"A": 1}}]}}, "/plan/periods/0/target_stocks"),
        (
            "corrected_lots",
            {"plan": {"periods": [{"target_stocks": {"B": 1}}]}},
            "/plan/periods/0/target_stocks/B",
        ),
        (
            "corrected_lots",
            {"plan": {"periods": [{"target_stocks": {"A": 1}, "lots": {"A": 1}}]}},
            "/plan/periods/0/target_stocks/A",
        ),
    ],
)
def test_bad_input_names_its_field(planning, change, pointer):
    with pytest.raises(plantune.InvalidInputError) as caught:
        plantune.read_scenario(shop(planning) | change)
    assert [fault.pointer for fault in caught.value.faults] == [pointer]


def test_no_gain_is_established_over_a_baseline_with_the_same_maintenance():
    machine = {
        "time_to_failure": {"family": "weibull", "shape": 2, "scale": 60},
        "corrective": {"cost": 300, "duration": 4},
    }
    product = {"name": "lid", "rate": 120, "demand": [4000, 5500, 900], "price": 3.2, "processing_cost": 1.1}
    product |= {"holding_cost": 0.05, "setup_cost": 250}
    plant = {
        "model": "production_plan",
        "period_count": 3,
        "period_length": 160,
        "planning": "corrected_lots",
    }
    result = plantune.optimize(plant | {"machine": machine, "products": [product]})
    baseline = result.alternatives["no_maintenance"]
    assert result.objective.gain_over(baseline.objective) < baseline.gain_uncertainty
