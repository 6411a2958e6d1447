"""The worth of a given plan, against the paper, closed forms and the paper's own MILP."""

import copy
import csv
import io
import math
import random

import pytest

import plantune
from plantune.reliability.lifetimes import Exponential
from plantune.schema.csv import to_csv
from tests.core.models.production_plan.audit import audit, close
from tests.support import production_enumeration as paper
from tests.support.plants.production_plan import paper_plant, random_plant

# The paper numbers its levels from the dearest.
LEVELS = dict(zip("1234", ("full", "major", "minor", "none"), strict=True))


def with_strategy(plant, strategy, **period):
    periods = [{"levels": [LEVELS[digit] for digit in word]} | period for word in strategy.split()]
    return plant | {"plan": {"periods": periods}}


def one_product(**fields):
    return {
        "model": "production_plan",
        "period_count": 2,
        "period_length": 10,
        "products": [{"name": "A", "rate": 10, "demand": [50, 50]} | fields],
    }


def with_lots(plant, *lots):
    return plant | {"plan": {"periods": [{"lots": {"A": lot}} for lot in lots]}}


def test_the_papers_step_between_two_strategies():
    # Section 6.2 of CIRRELT-2017-59 prints a gain of 8,173.7, from inputs printed to two or three digits.
    plant = paper_plant() | {"equations": "published"}
    before, after = (plantune.evaluate(with_strategy(plant, s)) for s in ("344 441 444", "314 444 434"))
    assert after.objective.value - before.objective.value == pytest.approx(8173.7, rel=1e-3)
    assert (before.metrics.maintenance_cost, after.metrics.maintenance_cost) == (5200, 5400)
    assert "published_equations" in [notice.code for notice in after.warnings]


def test_exponential_lifetimes_have_a_closed_form():
    machine = {
        "time_to_shift": {"family": "exponential", "mean": 4},
        "time_to_failure": {"family": "exponential", "mean": 2},
        "corrective": {"duration": 0.5},
    }
    period = plantune.evaluate(with_lots(one_product() | {"machine": machine}, 0, 0)).periods[1]
    assert (period.available_time, period.expected_failures) == pytest.approx((8, 4))
    assert period.out_of_control_time == pytest.approx(8 - 4 * (1 - math.exp(-2)))
    assert (period.intervals[0].start_time, period.intervals[0].inspection_time) == (10, 20)


@pytest.mark.parametrize("schedule", ["periodic", "constant_hazard"])
def test_intervals_follow_their_schedule(schedule):
    period = plantune.evaluate(with_strategy(paper_plant(), "4 2143 4", schedule=schedule)).periods[1]
    starts = [interval.start_time for interval in period.intervals]
    risks = [interval.shift_probability for interval in period.intervals]
    assert (starts == pytest.approx([1, 1.2, 1.4, 1.6, 1.8])) == (schedule == "periodic")
    assert (risks == pytest.approx([risks[0]] * 5)) == (schedule == "constant_hazard")
    second = period.intervals[1]
    assert second.age_after_service == pytest.approx(0.1 * second.age_at_inspection)
    assert starts[2] - second.inspection_time == pytest.approx(0.05)


@pytest.mark.parametrize("seed", range(12))
def test_given_lots_are_kept_and_the_others_optimised(seed):
    plant, rng = random_plant(seed) | {"backorders": "allowed"}, random.Random(seed)
    strategy = [rng.choice(menu) for menu in paper.menus(plant)]
    lots = [
        {
            product["name"]: rng.choice([0, 0.1, 0.18]) * product["rate"] * plan.available_time
            for product in plant["products"]
            if rng.random() < 0.5
        }
        for plan in strategy
    ]
    periods = [
        {"schedule": plan.schedule, "levels": list(plan.levels), "lots": given}
        for plan, given in zip(strategy, lots, strict=True)
    ]
    result = plantune.evaluate(plant | {"plan": {"periods": periods}})
    assert result.objective.value == close(paper.profit(plant, strategy, lots), 1000)
    assert all(
        given.items() <= kept.lots.items() for given, kept in zip(lots, result.plan.periods, strict=True)
    )
    audit(plant, result)


def test_sales_wait_for_a_price_that_pays_for_the_wait():
    plant = one_product(price=[10, 20], holding_cost=1, backorder_cost=2)
    result = plantune.evaluate(with_lots(plant, 50, 50))
    assert result.objective.value == 100 * 20 - 50 * 3
    assert plantune.evaluate(with_lots(plant | {"backorders": "forbidden"}, 50, 50)).objective.value == 1500


@pytest.mark.parametrize(
    ("plant", "pointer", "words"),
    [
        (with_lots(one_product(setup_time=1), 50, 95), "/plan/periods/1/lots", "shortfall of 0.5"),
        (with_lots(one_product() | {"backorders": "forbidden"}, 40, 60), "/plan/periods/0/lots", "10 of A"),
        (
            with_lots(one_product() | {"backorders": "cleared_by_end"}, 0, 70),
            "/plan/periods/1/lots",
            "30 of A",
        ),
        (with_strategy(paper_plant(), f"4 {'1' * 19} 4"), "/plan/periods/1/levels", "service takes 0.05"),
    ],
)
def test_a_plan_that_cannot_be_run_says_where_and_why(plant, pointer, words):
    with pytest.raises(plantune.UnsolvableError, match=words) as caught:
        plantune.evaluate(plant)
    assert caught.value.fault.pointer == pointer


@pytest.mark.parametrize(
    ("path", "value", "pointer"),
    [
        (("products", 1, "demand"), [1, 2], "/products/1/demand"),
        (("products", 1, "demand"), [1, -2, 3], "/products/1/demand/1"),
        (("products", 1, "name"), "P1", "/products/1/name"),
        (("period_length",), [1], "/period_length"),
        (("machine", "maintenance_levels", 0, "name"), "none", "/machine/maintenance_levels/3/name"),
        (("plan", "periods", 0, "levels"), ["ful"], "/plan/periods/0/levels/0"),
        (("plan", "periods", 2, "lots"), {"P4": 1}, "/plan/periods/2/lots/P4"),
        (("machine", "maintenance_levels"), [], "/search/maintenance_slots/min"),
    ],
)
def test_bad_input_names_its_field(path, value, pointer):
    holder = plant = copy.deepcopy(with_strategy(paper_plant(), "4 4 4"))
    for key in path[:-1]:
        holder = holder[key]
    holder[path[-1]] = value
    with pytest.raises(plantune.InvalidInputError) as caught:
        plantune.read_scenario(plant)
    assert pointer in [fault.pointer for fault in caught.value.faults]


def test_a_plant_beyond_the_size_limit_is_refused():
    products = [{"name": str(number), "rate": 1, "demand": 1} for number in range(13)]
    with pytest.raises(plantune.InvalidInputError, match="at most 12 entries for 400 periods"):
        plantune.read_scenario(one_product() | {"period_count": 400, "products": products})


def test_the_table_has_a_row_for_each_period_and_product():
    plant = with_strategy(paper_plant(), "414 414 444")
    plant["products"][0]["name"] = "=1+1"
    result = plantune.evaluate(plant)
    rows = list(csv.DictReader(io.StringIO(to_csv(result.table()).decode("utf-8-sig"))))
    assert [(row["period"], row["product"]) for row in rows[2:5]] == [
        ("1", "P3"),
        ("2", "'=1+1"),
        ("2", "P2"),
    ]
    assert (rows[4]["levels"], rows[4]["inspection_times"]) == ("none; full; none", "1.25; 1.45; 1.75; 2")
    assert float(rows[4]["lot"]) == result.plan.periods[1].lots["P2"]


def test_decisions_are_totals_over_the_periods():
    plant = with_strategy(paper_plant(), "414 1 44", lots={"P1": 10, "P2": 0, "P3": 5})
    assert plantune.evaluate(plant).plan.decisions() == {
        "maintenance_slots": 6,
        "setups": 6,
        "services.full": 2,
        "services.none": 4,
        "total_lot.P1": 30,
        "total_lot.P2": 0,
        "total_lot.P3": 15,
    }


def test_a_life_far_shorter_than_the_period_has_its_closed_form_in_few_steps(monkeypatch):
    ages, hazard = [], Exponential.cumulative_hazard
    monkeypatch.setattr(Exponential, "cumulative_hazard", lambda *call: ages.append(call) or hazard(*call))
    plant = one_product() | {"machine": {"time_to_shift": {"family": "exponential", "mean": 1e-9}}}
    period = plantune.evaluate(plant | {"plan": {"periods": [{}] * plant["period_count"]}}).periods[0]
    assert period.length - period.out_of_control_time == pytest.approx(1e-9, rel=1e-4)
    assert len(ages) < 40
