"""Slips in a scenario are named, and sound plants stay quiet."""

import copy
import itertools

import pytest

import plantune
from plantune.models.production_plan import figures
from tests.support.examples import example
from tests.support.plants.production_plan import large_plant, paper_plant

SLIPS = {
    "cost_missing",
    "low_availability",
    "duration_implausible",
    "low_utilization",
    "cost_implausible",
    "quantity_implausible",
}


@pytest.fixture(autouse=True)
def _few_runs(monkeypatch):
    """No warning here rests on the simulated profit."""
    monkeypatch.setattr(figures, "RUNS", 50)


def moulding_line():
    search = {"maintenance_slots": {"max": 4}, "level_mix": "uniform", "schedules": ["periodic"], "gap": 0.05}
    return example("moulding-line", planning="nominal", search=search)


def changed(plant, path, factor):
    """With a number scaled, or left out if there is no factor. A product's is changed in all of them."""
    plant = copy.deepcopy(plant)
    owners = plant["products"] if path[0] == "products" else [plant]
    for owner in owners:
        *steps, field = path[1:] if path[0] == "products" else path
        for step in steps:
            owner = owner[step]
        if factor is None:
            owner.pop(field, None)
        elif field in owner:
            value = owner[field]
            owner[field] = [factor * x for x in value] if isinstance(value, list) else factor * value
    return plant


def numbers(value, path=()):
    if path == ("products",):
        yield from ((*path, field) for field in value[0] if field != "name")
    elif isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield from numbers(value[key], (*path, key))
    elif not isinstance(value, str) and path[0] not in ("search", "simulation", "period_count"):
        yield path


def is_absurd(plant, result):
    metrics, flows = result.metrics, [flow for period in result.periods for flow in period.products]
    demand = sum(flow.demand for flow in flows)
    opening = sum(product.get("initial_inventory", 0) for product in plant["products"])
    sales = result.components["sales"]
    return (
        metrics.on_time_rate < 0.9
        or metrics.availability < 0.55
        or (metrics.utilization < 0.04 and opening < demand / 2)
        or sum(flow.stock for flow in result.periods[-1].products) > opening + demand / 2
        or result.objective.value < -2 * sales < 0
    )


EXAMPLES = {"moulding-line": moulding_line(), "three-products": paper_plant(gap=0.05, level_mix="uniform")}
# Every number is left out, and they take turns at the two pairs of factors.
SLIPPED_NUMBERS = [
    pytest.param(plant, path, factors, id="/".join(map(str, (name, *path))))
    for name, plant in EXAMPLES.items()
    for path, factors in zip(numbers(plant), itertools.cycle([(None, 24, 1000), (None, 60, 100)]))
]


@pytest.mark.parametrize(("sound", "path", "factors"), SLIPPED_NUMBERS)
def test_whenever_a_slip_makes_the_plan_absurd_something_says_so(sound, path, factors):
    for factor in factors:
        plant = changed(sound, path, factor)
        try:
            result = plantune.optimize(plant)
        except plantune.InvalidInputError:
            continue
        if is_absurd(plant, result):
            assert result.warnings[0].code in {*SLIPS, "late_deliveries", "scrap_made_on_purpose"}, factor


@pytest.mark.parametrize(
    ("path", "factor", "code", "words"),
    [
        (("products", "price"), None, "cost_missing", "With no price, selling Cap, Lid and Spout"),
        (("machine", "corrective", "cost"), None, "cost_missing", "machine.corrective.cost"),
        (("machine", "inspection_cost"), None, "cost_missing", "machine.inspection_cost"),
        (("machine", "maintenance_levels", 1, "cost"), None, "cost_missing", '"clean"'),
        (("machine", "time_to_failure", "scale"), 1 / 24, "low_availability", "duration is 8 h, and machine"),
        (("machine", "corrective", "duration"), 6, "duration_implausible", "corrective.duration is 48 h"),
        (("products", "rate"), 60, "low_utilization", "period_length (120 h)"),
        (("machine", "renewal_cost"), 100, "cost_implausible", "machine.renewal_cost"),
        (("products", "demand_std_dev"), 100, "quantity_implausible", "demand_std_dev of Cap, Lid and Spout"),
        (("products", "initial_inventory"), 1000, "quantity_implausible", "initial_inventory of Cap is"),
        (("products", "demand"), 1.6, "late_deliveries", "demand needs"),
    ],
)
def test_a_slip_is_named_first(path, factor, code, words):
    first, *others = plantune.optimize(changed(moulding_line(), path, factor)).warnings
    assert (first.code, words in first.message) == (code, True)
    assert code == "late_deliveries" or not any("Move that bound" in notice.message for notice in others)


def test_a_free_backlog_is_not_passed_off_as_demand_met():
    product = {"name": "A", "rate": 1000, "demand": 100, "setup_cost": 500, "holding_cost": 1}
    plant = {"model": "production_plan", "period_count": 4, "period_length": 1, "products": [product]}
    result = plantune.optimize(plant | {"backorders": "cleared_by_end"})
    assert (result.metrics.fill_rate, result.metrics.on_time_rate) == pytest.approx((1, 0.25))
    assert [notice.code for notice in result.warnings] == ["cost_missing", "late_deliveries"]
    assert "backorder_cost" in result.warnings[0].message


@pytest.mark.parametrize(
    "plant",
    [
        moulding_line(),
        example("three-products"),
        large_plant(0, 6, 4) | {"search": {"gap": 0.05, "level_mix": "uniform"}},
    ],
    ids=lambda plant: plant["name"],
)
def test_sound_plants_stay_quiet(plant):
    assert not SLIPS & {notice.code for notice in plantune.optimize(plant).warnings}
