"""Slips in a scenario must not give an absurd plan in silence, and sound plants must stay quiet."""

import copy

import pytest

import plantune
from tests.core.models.fixed_interval.plant_tools import codes
from tests.support.examples import example
from tests.support.plants import control_chart, periodic_maintenance

MISTAKES = {
    "cost_missing",
    "low_availability",
    "shift_implausible",
    "duration_implausible",
    "limit_implausible",
}
# The other warnings that tell a user what to check in the scenario.
DOUBTS = {
    "sampling_never_pays",
    "maintenance_never_pays",
    "process_not_capable",
    "at_search_bound",
    "mostly_out_of_control",
    "sampling_too_fast",
}
CHARTS = ["xbar-chart", "ewma-chart", "cusum-chart", "xbar-s-chart", "np-chart", "c-chart", "unknown-shift"]
# None leaves the number out.
FACTORS = (None, 24, 60, 100, 1000)
EXAMPLES = [*CHARTS, "serviced-machine", "minimal-repair"]
QUICK = ["xbar-chart", "minimal-repair"]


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
        for factor in [FACTORS[(index + len(name)) % len(FACTORS)]] if in_turn else FACTORS:
            try:
                result = plantune.optimize(slipped(plant, path, factor))
            except plantune.PlantuneError:
                continue
            # With no other time beside it, a life in another unit only puts the plan in that unit.
            is_rescaled = name == "minimal-repair" and path[-1] == "scale"
            if is_absurd(result, sound) and not is_rescaled and not (MISTAKES | DOUBTS) & set(codes(result)):
                yield path, factor, result.plan, result.metrics.out_of_control_share, codes(result)


@pytest.mark.parametrize("name", QUICK)
def test_no_slip_gives_an_absurd_plan_in_silence(name):
    assert list(silent_slips(name, in_turn=False)) == []


@pytest.mark.parametrize("name", [name for name in EXAMPLES if name not in QUICK])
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
        ("serviced-machine", "production.specification.lower", 0.01, "process_not_capable"),
        ("serviced-machine", "plan.control_limit", 100, "limit_implausible"),
        ("xbar-s-chart", "plan.spread_limit", 0.004, "limit_implausible"),
        ("xbar-chart", "sampling.time_per_item", 60, "sampling_too_fast"),
        ("serviced-machine", "production.rate", 1 / 60, "sampling_too_fast"),
    ],
)
def test_a_slip_is_named_first(name, field, factor, code):
    first = plantune.evaluate(slipped(example(name), field.split("."), factor)).warnings[0]
    assert first.code == code
    assert field.removesuffix(".lower") in first.message


def test_a_stop_so_long_that_no_chart_pays_is_questioned():
    result = plantune.optimize(slipped(example("cusum-chart"), ["repair", "duration"], 1000))
    assert codes(result) == ["duration_implausible", "sampling_never_pays"]


def test_samples_so_dear_that_shifts_are_left_to_run_are_questioned():
    result = plantune.optimize(slipped(example("c-chart"), ["sampling", "cost_per_item"], 1000))
    assert "mostly_out_of_control" in codes(result)


def test_a_repair_dearer_than_what_it_saves_is_named():
    (warning,) = plantune.optimize(slipped(example("xbar-chart"), ["repair", "cost"], 100)).warnings
    assert warning.code == "sampling_never_pays"
    assert "costs 2,500 and saves only 2,000" in warning.message


def test_a_line_that_stops_for_false_alarms_to_save_its_running_cost_is_not_blamed_on_its_lifetime():
    costs = {"in_control": 5000, "out_of_control": 5100}
    actions = {"false_alarm": {"duration": 2}, "diagnosis": {"line_runs": False}}
    first = plantune.optimize(example("xbar-chart", operating_cost=costs, **actions)).warnings[0]
    assert first.code == "low_availability"
    assert "revenue in place of operating_cost" in first.message


def test_rejects_so_dear_that_failures_seem_to_pay_are_named_and_simulated():
    result = plantune.optimize(slipped(example("serviced-machine"), ["production", "reject_cost"], 1000))
    assert codes(result).index("downtime_is_free") < codes(result).index("maintenance_never_pays")
    assert result.simulated.mean > 1.05 * result.objective.value


def test_periodic_maintenance_says_why_it_takes_no_chart():
    with pytest.raises(plantune.InvalidInputError, match=r"/chart: .*always a two-sided X-bar"):
        plantune.optimize(example("serviced-machine", chart=example("np-chart")["chart"]))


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
        *map(control_chart.random_plant, range(0, 16, 2)),
        *map(periodic_maintenance.random_plant, range(0, 16, 2)),
    ],
)
def test_a_sound_plant_stays_quiet(plant):
    assert not MISTAKES & set(codes(plantune.optimize(plant)))


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_raises_no_doubt(name):
    assert not (MISTAKES | DOUBTS) & set(codes(plantune.optimize(example(name))))
