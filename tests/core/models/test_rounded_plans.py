"""The plan in round numbers: it keeps to the search, pastes back, loses little, and is round."""

import itertools
import math

import numpy as np
import pytest

import plantune
from tests.core.models.inspection_cycle.lines import typical_life
from tests.support.examples import example
from tests.support.plants import control_chart, inspection_cycle, periodic_maintenance

EXAMPLES = [
    *("age-replacement", "minimal-repair", "serviced-machine", "bottle-line", "press", "two-machine-line"),
    *("multivariate-line", "xbar-chart", "ewma-chart", "cusum-chart", "np-chart", "c-chart", "xbar-s-chart"),
]


def rounded_plan(scenario):
    return plantune.optimize(scenario).alternatives["rounded"].plan


def pasted_back(scenario, result):
    rounded = result.alternatives["rounded"]
    again = plantune.evaluate(scenario | {"plan": rounded.plan.model_dump(mode="json")})
    assert again.objective.value == pytest.approx(rounded.objective.value, rel=1e-12)
    return again


def broken_fields(search, result):
    """Read from the JSON alone, with none of the search's code."""
    values = result.plan.model_dump() | result.metrics.model_dump()
    if times := values.get("sample_times"):
        values |= {"first_interval": times[0], "intervals": len(times) + 1}
    if hasattr(result, "timetable"):
        values["maintenance_time"] = result.timetable.maintenance_time
        if not result.timetable.sample_times:
            values["sample_size"] = values["control_limit"] = None
    for name, rule in ({"min_arl_in_control": 20} | search).items():
        field = name
        if name.startswith(("min_", "max_")):
            field, rule = name[4:], {name[:3]: rule}
        if (value := values.get(field)) is None or not isinstance(rule, dict):
            continue
        steps = value / (rule.get("step") or value or 1)
        is_within = rule.get("min", 0) * (1 - 1e-8) <= value <= rule.get("max", math.inf) * (1 + 1e-8)
        if not is_within or not math.isclose(steps, round(steps), rel_tol=1e-8):
            yield name


def random_scenario(kind, seed):
    if kind in ("chart", "service"):
        return (control_chart if kind == "chart" else periodic_maintenance).random_plant(seed)
    plant = inspection_cycle.random_plant(seed)
    if kind == "counts":
        return inspection_cycle.random_count_line(seed, typical_life(plant))
    return plant | {"search": inspection_cycle.random_search(seed, typical_life(plant))}


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_is_round_and_loses_under_one_percent(name):
    scenario = example(name)
    result = plantune.optimize(scenario)
    again = pasted_back(scenario, result)
    assert abs(result.objective.gain_over(again.objective)) < 0.01 * abs(result.objective.value)
    assert not list(broken_fields(scenario.get("search", {}), again))
    plan = again.plan.model_dump(exclude_none=True)
    assert plan.get("schedule") != "constant_hazard"
    for field, value in plan.items():
        if field.endswith(("_time", "_times", "_interval")):
            twelfths = 12 * np.asarray(value)
            assert twelfths == pytest.approx(np.round(twelfths)), "whole five minutes"
        elif isinstance(value, float):
            assert 20 * value == pytest.approx(round(20 * value))


@pytest.mark.parametrize(
    ("kind", "seed"), [*itertools.product(("chart", "service", "line"), (1, 4, 11, 31)), ("counts", 1)]
)
def test_it_keeps_to_the_search_and_pastes_back(kind, seed):
    scenario = random_scenario(kind, seed)
    again = pasted_back(scenario, plantune.optimize(scenario))
    assert not list(broken_fields(scenario.get("search", {}), again))


def test_uneven_times_come_in_a_few_stretches():
    plan = rounded_plan(example("two-machine-line"))
    gaps = np.diff([0, *plan.sample_times])
    assert len(list(itertools.groupby(gaps))) <= 4
    assert plan.maintenance_time == 20


@pytest.mark.parametrize(
    ("changes", "interval"),
    [
        ({}, 0.75),
        ({"time_unit": None}, 0.8),
        ({"search": {"sampling_interval": {"step": 0.35}}}, 0.7),
        ({"search": {"sampling_interval": {"min": 0.8123, "max": 0.8123}}}, 0.8123),
    ],
)
def test_what_is_round_follows_the_clock_and_the_search(changes, interval):
    assert rounded_plan(example("xbar-chart", **changes)).sampling_interval == interval


def test_a_binding_constraint_is_rounded_to_its_safe_side():
    scenario = example("two-machine-line", search={"max_time_to_signal": 0.4, "min_arl_in_control": 371})
    metrics = pasted_back(scenario, plantune.optimize(scenario)).metrics
    assert metrics.time_to_signal <= 0.4
    assert metrics.arl_in_control >= 371


def test_a_plan_that_does_nothing_has_no_rounded_one():
    result = plantune.optimize(example("age-replacement", preventive={"cost": 1e9}))
    assert (result.plan.maintenance_time, "rounded" in result.alternatives) == (None, False)
