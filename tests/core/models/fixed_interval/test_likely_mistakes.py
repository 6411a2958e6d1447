"""Slips in a scenario must not give an absurd plan in silence, and sound plants must stay quiet."""

import copy

import pytest

import plantune
from tests.core.models.fixed_interval.plant_tools import codes
from tests.support.examples import example
from tests.support.plants import control_chart, periodic_maintenance

MISTAKES = {"cost_missing", "low_availability", "shift_implausible", "duration_implausible"}
# The other warnings that tell a user what to check in the scenario.
DOUBTS = {
    "sampling_never_pays",
    "maintenance_never_pays",
    "process_not_capable",
    "at_search_bound",
    "mostly_out_of_control",
}
CHARTS = ["xbar-chart", "ewma-chart", "cusum-chart", "xbar-s-chart", "np-chart", "c-chart", "unknown-shift"]
FACTORS = (24, 60, 100, 1000)
EXAMPLES = [*CHARTS, "serviced-machine", "minimal-repair"]


def numbers(block, path=()):
    for name, value in block.items():
        if isinstance(value, dict):
            yield from numbers(value, (*path, name))
        elif type(value) in (int, float):
            yield (*path, name)


def slipped(plant, path, factor):
    """With one number multiplied, or left out if the factor is None."""
    block = plant = copy.deepcopy(plant)
    for name in path[:-1]:
        block = block[name]
    value = block.pop(path[-1])
    if factor is not None:
        block[path[-1]] = value * factor
    return plant


def is_absurd(result, sound):
    """Beside the sound plan: the line mostly stands or runs badly, or a decision is gone or far off."""
    usual, plan = sound.plan.model_dump(), result.plan.model_dump()
    names = [name for name in ("sample_size", "sampling_interval", "maintenance_interval") if usual.get(name)]
    return (
        result.metrics.availability < 0.6
        or result.metrics.out_of_control_share > 0.6
        or any(not 0.003 < (plan[name] or 0) / usual[name] < 300 for name in names)
    )


def silent_slips(name, in_turn):
    plant = example(name, plan=None)
    sound = plantune.optimize(plant)
    for index, path in enumerate(numbers(plant)):
        for factor in (None, FACTORS[index % 4]) if in_turn else (None, *FACTORS):
            try:
                result = plantune.optimize(slipped(plant, path, factor))
            except plantune.PlantuneError:
                continue
            # With no other time beside it, a life in another unit only puts the plan in that unit.
            is_rescaled = name == "minimal-repair" and path[-1] == "scale"
            if is_absurd(result, sound) and not is_rescaled and not (MISTAKES | DOUBTS) & set(codes(result)):
                yield path, factor, result.plan, result.metrics.out_of_control_share, codes(result)


@pytest.mark.parametrize("name", ["xbar-chart", "xbar-s-chart", "minimal-repair"])
def test_no_slip_gives_an_absurd_plan_in_silence(name):
    assert list(silent_slips(name, in_turn=False)) == []


@pytest.mark.parametrize("name", ["serviced-machine", "cusum-chart", "c-chart"])
def test_nor_in_the_slower_examples_whose_numbers_take_the_factors_in_turn(name):
    assert list(silent_slips(name, in_turn=True)) == []


@pytest.mark.parametrize(
    ("name", "field", "factor", "code"),
    [
        ("xbar-chart", "chart.shift", 0.001, "shift_implausible"),
        ("xbar-chart", "operating_cost.out_of_control", 0, "cost_missing"),
        ("xbar-chart", "diagnosis.duration", 60, "duration_implausible"),
        ("cusum-chart", "revenue.out_of_control", 24, "cost_missing"),
        ("cusum-chart", "repair.duration", 60, "low_availability"),
        ("serviced-machine", "external.shift", 100, "shift_implausible"),
        ("serviced-machine", "corrective.cost", None, "cost_missing"),
        ("serviced-machine", "production.reject_cost", None, "cost_missing"),
        ("serviced-machine", "external.reset.duration", 1000, "low_availability"),
        ("serviced-machine", "diagnosis.duration", 1000, "duration_implausible"),
    ],
)
def test_a_slip_is_named_first(name, field, factor, code):
    first = plantune.evaluate(slipped(example(name), field.split("."), factor)).warnings[0]
    assert first.code == code
    assert field in first.message


def test_a_stop_so_long_that_no_chart_pays_is_questioned():
    result = plantune.optimize(slipped(example("cusum-chart"), ["repair", "duration"], 1000))
    assert codes(result) == ["duration_implausible", "sampling_never_pays"]


def test_samples_so_dear_that_shifts_are_left_to_run_are_questioned():
    result = plantune.optimize(slipped(example("c-chart"), ["sampling", "cost_per_item"], 1000))
    assert "mostly_out_of_control" in codes(result)


def test_free_samples_are_named():
    for name in ("xbar-chart", "serviced-machine"):
        assert codes(plantune.optimize(example(name, sampling={})))[0] == "cost_missing"


def test_a_slip_replaces_the_advice_to_move_a_bound():
    result = plantune.optimize(example("minimal-repair", corrective=None))
    assert codes(result) == ["cost_missing", "at_search_bound"]
    assert "Move that bound" not in result.warnings[1].message


@pytest.mark.parametrize(
    "plant",
    [
        *map(example, EXAMPLES),
        *map(control_chart.random_plant, range(0, 16, 2)),
        *map(periodic_maintenance.random_plant, range(0, 16, 2)),
    ],
)
def test_a_sound_plant_stays_quiet(plant):
    assert not MISTAKES & set(codes(plantune.optimize(plant)))
