import json
import math
from pathlib import Path

import numpy as np
import pytest

import plantune
from plantune import UnsolvableError
from tests.core.models.fixed_interval.plant_tools import codes
from tests.core.models.periodic_maintenance.service_reference import Reference, failure_rate
from tests.support.examples import example
from tests.support.plants.periodic_maintenance import random_plant

PAPER, PUMP = example("serviced-machine"), example("minimal-repair", plan=None)
HARD_PLANTS = json.loads(Path(__file__).with_name("hard_plants.json").read_text())


def _pump(**machine):
    return PUMP | {"machine": PUMP["machine"] | machine}


@pytest.mark.parametrize("name", HARD_PLANTS)
def test_each_special_case_of_the_search_earns_its_place(name):
    """Each plant is named for a special case and its gain. A search kept near the optimum needs none."""
    plant, narrower = HARD_PLANTS[name]["plant"], HARD_PLANTS[name]["narrower"]
    narrow = plantune.optimize(plant | {"search": plant.get("search", {}) | narrower})
    assert plantune.optimize(plant).objective.value <= narrow.objective.value * (1 + 1e-8)


@pytest.mark.parametrize("shape", [3, 6.5, 10, 25])
def test_a_machine_that_only_shifts_gets_a_real_interval_however_sharply_it_wears(shape):
    """No chart can keep up with its failure rate at the longest intervals, where the search starts."""
    lifetime = {"family": "weibull", "shape": shape, "scale": 1000}
    machine = {"breakdown_share": 0, "shift": 1, "time_to_failure": lifetime}
    plant = PAPER | {"machine": machine, "horizon": None, "plan": None}
    narrow = plantune.optimize(plant | {"search": {"maintenance_interval": {"min": 100, "max": 3000}}})
    assert plantune.optimize(plant).objective.value <= narrow.objective.value * (1 + 1e-8)


@pytest.mark.parametrize("horizon", [None, 5000])
def test_free_service_runs_into_the_default_bound_and_says_so(horizon):
    restoration = {"factor": 0.5, "model": "kijima_1" if horizon else "kijima_2"}
    result = plantune.optimize(_pump(restoration=restoration) | {"preventive": {}, "horizon": horizon})
    assert codes(result) == ["cost_missing", "at_search_bound"]


@pytest.mark.parametrize("factor", [1, 0.6, 0.05])
@pytest.mark.parametrize("shape", [1.2, 2.5, 8])
def test_minimal_repair_has_a_closed_form(shape, factor):
    """Barlow and Hunter's, with the failures of an interval scaled by the settled age."""
    lifetime = {"family": "weibull", "shape": shape, "scale": 1000}
    result = plantune.optimize(_pump(time_to_failure=lifetime, restoration={"factor": factor}))
    ageing = (1 - (1 - factor) ** shape) / factor**shape
    interval = 1000 * (1200 / (500 * ageing * (shape - 1))) ** (1 / shape)
    assert result.plan.maintenance_interval == pytest.approx(interval, rel=1e-4)
    assert result.objective.value == pytest.approx(1200 * shape / (shape - 1) / interval, rel=1e-9)
    assert result.plan.sample_size is None


@pytest.mark.parametrize(
    ("plant", "cost"),
    [
        (_pump(time_to_failure={"family": "exponential", "mean": 1000}), 0.5),
        (_pump(time_to_failure={"family": "weibull", "shape": 0.5, "scale": 1000}) | {"horizon": 4000}, 0.25),
        (_pump(restoration={"factor": 0}) | {"horizon": 4000}, 4),
    ],
)
def test_service_that_does_no_good_is_left_out(plant, cost):
    result = plantune.optimize(plant)
    assert (result.plan.maintenance_interval, codes(result)) == (None, ["maintenance_never_pays"])
    assert result.objective.value == pytest.approx(cost)
    demanded = plantune.optimize(plant | {"search": {"maintenance_interval": {"max": 700}}})
    assert demanded.plan.maintenance_interval == 700


@pytest.mark.parametrize("model", ["kijima_1", "kijima_2"])
@pytest.mark.parametrize("horizon", [2500, 7000, 31_000])
def test_the_best_number_of_services_is_found(horizon, model):
    plant = _pump(restoration={"factor": 0.9, "model": model}) | {"horizon": horizon}
    best = min(1200 / time + 500 * failure_rate(plant, time) for time in np.geomspace(500, 2500, 2000))
    assert best * (1 - 1e-4) < plantune.optimize(plant).objective.value <= best * (1 + 1e-9)


def _allowed(bounds, around, ratio, count):
    times = np.clip(around * np.geomspace(1 / ratio, ratio, count), bounds.get("min", 0), bounds.get("max"))
    step = bounds.get("step")
    return np.unique(np.maximum(np.floor(times / step), 1) * step if step else times)


@pytest.mark.parametrize("seed", range(20, 32))
def test_an_exhaustive_search_finds_nothing_better(seed):
    plant = random_plant(seed) | {"equations": "corrected"}
    plant["machine"]["breakdown_share"] *= 0.9
    # With no horizon, a hazard that fades would leave nothing to chart.
    plant.setdefault("horizon", 2000 * plant["corrective"]["duration"])
    result, search = plantune.optimize(plant), plant.get("search", {})
    size = search.get("sample_size", {})
    sizes = np.arange(size.get("min", 1), min(size.get("max", 40), 40) + 1)[:, None, None]
    intervals = _allowed(search.get("sampling_interval", {}), result.plan.sampling_interval, 10, 61)[:, None]
    usual = result.plan.maintenance_interval or 1000 * plant["corrective"]["duration"]
    reference, limits = Reference(plant), np.append(np.linspace(1.96, 4.5, 20), result.plan.control_limit)
    services = _allowed(search.get("maintenance_interval", {}), usual, 3, 100)
    best = min(reference.cost(service, sizes, intervals, limits).min() for service in services)
    assert result.objective.value <= best * (1 + 1e-9) < math.inf


def test_a_machine_with_no_chart_is_compared_with_running_to_failure():
    result = plantune.optimize(PUMP | {"horizon": 10_000})
    unserviced = result.alternatives["run_to_failure"]
    assert unserviced.plan.maintenance_interval is None
    assert unserviced.objective.value == pytest.approx(500 * 10**2.5 / 10_000)
    assert "separate" in result.alternatives
    assert "run_to_failure" not in plantune.optimize(PAPER).alternatives


@pytest.mark.parametrize(("shape", "is_the_horizon"), [(2.5, True), (1, False)])
def test_a_short_horizon_is_named_where_it_is_why_service_does_not_pay(shape, is_the_horizon):
    plant = _pump(time_to_failure={"family": "weibull", "shape": shape, "scale": 1000}) | {"horizon": 700}
    (warning,) = plantune.optimize(plant).warnings
    assert warning.code == "maintenance_never_pays"
    assert ("700 h that starts with a new machine" in warning.message) == is_the_horizon


def test_planning_together_beats_planning_apart():
    result = plantune.optimize(PAPER)
    # The best that a separate implementation found.
    assert 276.9 < result.objective.value <= 276.9502611
    costs = [result.alternatives[name].objective.value for name in ("separate", "current", "chart_only")]
    assert result.objective.value < costs[0] < costs[1] < costs[2]
    # Breakdowns are 0.4 of the failures, and a repair and a service cost 64,000 and 32,500 in all.
    times = np.linspace(400, 900, 2001)
    alone = times[np.argmin([32_500 / time + 0.4 * 64_000 * failure_rate(PAPER, time) for time in times])]
    assert result.alternatives["separate"].plan.maintenance_interval == pytest.approx(alone, abs=0.25)


def test_a_small_shift_is_not_kept_as_a_shield_against_a_large_one():
    result = plantune.optimize(PAPER | {"production": PAPER["production"] | {"reject_cost": 100}})
    metrics = result.metrics
    shift_rate = metrics.machine_shift.shift_rate + metrics.external_shift.shift_rate
    assert metrics.time_to_signal * shift_rate == pytest.approx(0.5)
    assert any("default of search.max_time_to_signal" in warning.message for warning in result.warnings)


@pytest.mark.parametrize(
    ("search", "field", "reachable"),
    [
        # One item, limits at 1.96 and the smaller shift: 1 / (Φ(-1.36) + Φ(-2.56)).
        ({"max_arl_out_of_control": 2, "sample_size": {"max": 1}}, "max_arl_out_of_control", "10.85"),
        # External shifts alone, every 500 h, wait 1000 / (1 - exp(-2)) - 500 = 656.5 h, against 250.
        ({"sampling_interval": {"min": 1000}}, "max_time_to_signal", "2.626"),
    ],
)
def test_an_impossible_constraint_is_named_with_the_best_that_can_be_reached(search, field, reachable):
    with pytest.raises(UnsolvableError, match=f"can be reached is {reachable}") as caught:
        plantune.optimize(PAPER | {"search": search})
    assert caught.value.fault.pointer == f"/search/{field}"


def test_a_current_plan_with_no_cost_rate_does_not_stop_the_search():
    result = plantune.optimize(PUMP | {"plan": {"maintenance_interval": None}})
    assert (codes(result), list(result.alternatives)) == (["current_plan_unusable"], ["separate", "rounded"])
