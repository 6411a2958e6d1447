import math

import pytest

import plantune
from plantune import InvalidInputError
from tests.core.models.control_chart.chart_reference import objective_and_delay, shewhart_run_lengths
from tests.core.models.fixed_interval.plant_tools import codes, worth
from tests.support.examples import example
from tests.support.plants.control_chart import random_plant

PLAN = {"sample_size": 5, "sampling_interval": 1, "control_limit": 3}
EARNING = {"operating_cost": None, "revenue": {"in_control": 110, "out_of_control": 10}}


# Montgomery's bottles, as the R package edcc 1.0-0 values them.
@pytest.mark.parametrize(
    ("changes", "plan", "expected"),
    [
        ({}, {}, 10.45438312),
        (EARNING, {}, 99.54561688),
        (EARNING | {"chart": {"type": "ewma", "shift": 2}}, {"smoothing": 0.3}, 98.24555822),
        (
            EARNING | {"chart": {"type": "cusum", "shift": 2, "sided": "one"}},
            {"control_limit": 1},
            99.4820645,
        ),
    ],
)
def test_values_match_edcc(changes, plan, expected):
    assert worth(example("xbar-chart", **changes), PLAN | plan) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("seed", range(0, 40, 2))
def test_values_match_the_printed_formula(seed):
    plant = random_plant(seed)
    interval = plant["mean_time_to_shift"] / 3 ** (seed % 7)
    result = plantune.evaluate(plant | {"plan": PLAN | {"sampling_interval": interval}})
    run_lengths = shewhart_run_lengths(plant["chart"], 5, 3)
    expected = (*objective_and_delay(plant, 5, interval, *run_lengths), *run_lengths)
    metrics = result.metrics
    found = result.objective.value, metrics.time_to_signal, metrics.arl_in_control, metrics.arl_out_of_control
    assert found == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize(
    ("name", "center", "lower", "upper"),
    [
        ("xbar-chart", 2.5, 2.5 - 0.15 / math.sqrt(5), 2.5 + 0.15 / math.sqrt(5)),
        ("ewma-chart", 120, 120 - 4 / math.sqrt(5), 120 + 4 / math.sqrt(5)),
        ("cusum-chart", 0, None, 12.5),
    ],
)
def test_limits_are_in_the_plants_units(name, center, lower, upper):
    limits = plantune.evaluate(example(name)).limits
    assert (limits.center, limits.lower_limit, limits.upper_limit) == pytest.approx((center, lower, upper))
    assert limits.allowance == (1.25 if name == "cusum-chart" else None)


@pytest.mark.parametrize("plan", [{"sampling_interval": None}, PLAN | {"control_limit": 1000}])
def test_a_shift_that_is_never_found_lasts_for_ever(plan):
    result = plantune.evaluate(example("xbar-chart", plan=plan))
    assert result.objective.value == pytest.approx(101.5 if plan["sampling_interval"] else 100)
    assert (result.metrics.time_to_signal, result.metrics.out_of_control_share) == (None, pytest.approx(1))


def test_warnings():
    assert codes(plantune.evaluate(example("xbar-chart"))) == []
    assert codes(plantune.evaluate(example("ewma-chart"))) == ["approximate_model"]
    long_stop = example("xbar-chart", repair={"duration": 10, "line_runs": False})
    assert codes(plantune.evaluate(long_stop)) == ["downtime_is_free"]


@pytest.mark.parametrize(
    ("name", "changes", "pointer"),
    [
        ("xbar-chart", {"operating_cost": None}, "/operating_cost"),
        ("xbar-chart", {"plan": PLAN | {"smoothing": 0.2}}, "/plan/smoothing"),
        ("xbar-chart", {"plan": PLAN | {"control_limit": 0}}, "/plan/control_limit"),
        ("xbar-chart", {"plan": {"sampling_interval": 1, "control_limit": 3}}, "/plan/sample_size"),
        ("ewma-chart", {"plan": PLAN}, "/plan/smoothing"),
        ("ewma-chart", {"search": {"control_limit": {"max": 11}}}, "/search/control_limit/max"),
        (
            "cusum-chart",
            {"search": {"sampling_interval": {"max": 1, "step": 2}}},
            "/search/sampling_interval/step",
        ),
    ],
)
def test_bad_input_names_its_field(name, changes, pointer):
    with pytest.raises(InvalidInputError) as caught:
        plantune.read_scenario(example(name, **changes))
    assert [fault.pointer for fault in caught.value.faults] == [pointer]


def test_the_share_out_of_control_is_of_the_running_time_as_in_the_other_models():
    scenario = example("xbar-chart", repair={"duration": 10, "line_runs": False})
    metrics = plantune.evaluate(scenario).metrics
    running = scenario["mean_time_to_shift"] + metrics.out_of_control_time
    assert metrics.out_of_control_share == pytest.approx(metrics.out_of_control_time / running)
