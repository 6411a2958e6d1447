import math
import re

import numpy as np
import pytest
from scipy import stats

import plantune
from plantune import UnsolvableError
from plantune.charts.run_lengths import cusum_run_length, ewma_run_length
from tests.core.models.control_chart.chart_reference import objective_and_delay, shewhart_run_lengths
from tests.core.models.fixed_interval.plant_tools import codes
from tests.support.examples import example
from tests.support.plants.control_chart import random_plant


def _optimize(name, **search):
    return plantune.optimize(example(name, search=search))


# The best that a bounded search over the cost function of the R package edcc 1.0-0 finds.
@pytest.mark.parametrize(
    ("chart", "profit"),
    [
        ({"type": "xbar", "shift": 2}, 99.63279213),
        ({"type": "ewma", "shift": 2}, 99.63502004),
        ({"type": "cusum", "shift": 2, "sided": "one"}, 99.73476993),
    ],
)
def test_montgomerys_bottles_do_as_well_as_with_edcc(chart, profit):
    money = {"operating_cost": None, "revenue": {"in_control": 110, "out_of_control": 10}}
    result = plantune.optimize(example("xbar-chart", chart=chart, plan=None, **money))
    assert profit <= result.objective.value < profit + 1e-3


def _run_length_grid(chart, sizes, bounds):
    if chart["type"] == "chi_square":
        return shewhart_run_lengths(
            chart, sizes, stats.chi2.isf(np.geomspace(1e-7, 0.99, 150), chart["dimension"])
        )
    low, high = bounds.get("min", 0.05), bounds.get("max", 5)
    if chart["type"] == "xbar":
        return shewhart_run_lengths(chart, sizes, np.linspace(low, high, 150))
    solve, tunings = (ewma_run_length, [0.2, 0.4, 0.6, 0.8, 1])
    if chart["type"] == "cusum":
        solve, tunings = (cusum_run_length, [0.25, 0.5, 0.8, 1.2, 1.6, 2])
    limits, tunings = (axis.ravel() for axis in np.meshgrid(np.linspace(low, high, 30), tunings))
    return [
        solve(shift, limits, tunings, chart["sided"] == "two") for shift in (0, chart["shift"] * sizes**0.5)
    ]


def _best_on_grid(plant):
    """As a cost."""
    search, mean = plant.get("search", {}), plant["mean_time_to_shift"]
    size, interval = search.get("sample_size", {}), search.get("sampling_interval", {})
    sizes = np.arange(size.get("min", 1), min(size.get("max", 40), 40) + 1)[:, None]
    intervals = np.geomspace(interval.get("min", mean / 1000), interval.get("max", mean), 150)
    if step := interval.get("step"):
        intervals = np.unique(np.maximum(np.floor(intervals / step), 1)) * step
    run_lengths = _run_length_grid(plant["chart"], sizes, search.get("control_limit", {}))
    values, delays = objective_and_delay(plant, sizes, intervals[:, None, None], *run_lengths)
    allowed = (
        (run_lengths[0] >= search.get("min_arl_in_control", 20))
        & (run_lengths[1] <= search.get("max_arl_out_of_control", math.inf))
        & (delays <= search.get("max_time_to_signal", math.inf))
    )
    return np.min(-values if "revenue" in plant else values, where=allowed, initial=math.inf)


def _assert_beats_the_grid(plant):
    grid, value = _best_on_grid(plant), plantune.optimize(plant).objective.value
    assert math.isfinite(grid)
    assert (-value if "revenue" in plant else value) <= grid + 1e-9 * abs(grid)


@pytest.mark.parametrize("seed", range(16))
def test_an_exhaustive_search_finds_nothing_better(seed):
    _assert_beats_the_grid(random_plant(seed))


@pytest.mark.parametrize("name", ["ewma-chart", "cusum-chart"])
def test_the_textbook_chart_is_a_special_case_and_no_better(name):
    result = plantune.optimize(example(name))
    textbook = result.alternatives["textbook"]
    metrics = plantune.evaluate(example(name, plan=textbook.plan.model_dump())).metrics
    assert metrics.arl_in_control == pytest.approx(370.398 if name == "ewma-chart" else 740.797, abs=1e-3)
    assert result.objective.gain_over(textbook.objective) > 0


def test_a_shift_too_cheap_to_watch_for_gets_no_chart_unless_one_is_demanded():
    plant = example("xbar-chart", operating_cost={"in_control": 0, "out_of_control": 1})
    result = plantune.optimize(plant)
    assert (result.plan.sampling_interval, result.objective.value) == (None, 1)
    assert codes(result) == ["sampling_never_pays"]
    demanded = plantune.optimize(plant | {"search": {"max_time_to_signal": 4}})
    assert demanded.metrics.time_to_signal == pytest.approx(4)


@pytest.mark.parametrize(
    ("field", "metric", "limit"),
    [
        ("min_arl_in_control", "arl_in_control", 5000),
        ("max_arl_out_of_control", "arl_out_of_control", 1.01),
        ("max_time_to_signal", "time_to_signal", 0.2),
    ],
)
@pytest.mark.parametrize("name", ["xbar-chart", "ewma-chart", "cusum-chart"])
def test_a_constraint_that_binds_is_met_and_named(name, field, metric, limit):
    result = _optimize(name, **{field: limit})
    assert getattr(result.metrics, metric) == pytest.approx(limit, rel=5e-3)
    assert any(warning.code == "constraint_binds" and field in warning.message for warning in result.warnings)


def test_bounds_are_named_unless_they_fix_a_decision():
    assert codes(_optimize("xbar-chart", sample_size={"max": 3})) == ["at_search_bound"]
    assert codes(_optimize("xbar-chart", sample_size={"min": 3, "max": 3})) == []


@pytest.mark.parametrize("name", ["xbar-chart", "ewma-chart", "cusum-chart"])
def test_a_default_bound_is_not_named_where_nothing_lies_beyond_it(name):
    """With 60 items, any limit from 7 to 9 is never wrong."""
    result = _optimize(name, sample_size={"min": 60})
    named = [warning.message for warning in result.warnings if warning.code == "at_search_bound"]
    assert len(named) == 1
    assert "sample_size.min" in named[0]


def test_a_single_step_is_not_a_bound():
    result = _optimize("xbar-chart", sampling_interval={"step": 4})
    assert (result.plan.sampling_interval, codes(result)) == (4, [])


@pytest.mark.parametrize("search", [{}, {"max_arl_out_of_control": 1.05}])
@pytest.mark.parametrize(("shift", "is_named"), [(0.4, True), (2, False)])
def test_the_default_sample_size_is_named_only_if_more_items_gain(shift, is_named, search):
    plant = example("xbar-chart", chart={"type": "xbar", "shift": shift}, sampling={"fixed_cost": 1})
    result = plantune.optimize(plant | {"search": search})
    wider = plantune.optimize(plant | {"search": search | {"sample_size": {"max": 1000}}})
    assert result.plan.sample_size == 100
    assert (wider.objective.gain_over(result.objective) > 1e-7 * result.objective.value) == is_named
    assert ("at_search_bound" in codes(result)) == is_named


def test_a_step_that_rounds_past_the_largest_number_still_gets_an_answer():
    bounds = {"min": 1e30, "max": 1e30, "step": 1.000000000001e29}
    result = _optimize("xbar-chart", sampling_interval=bounds)
    assert (result.plan.sampling_interval, codes(result)) == (None, ["sampling_never_pays"])


@pytest.mark.parametrize("name", ["xbar-chart", "ewma-chart", "serviced-machine"])
@pytest.mark.parametrize("step", [4, 7])
def test_a_step_in_the_sample_size_gives_the_best_multiple(name, step):
    result = _optimize(name, sample_size={"step": step})
    sizes = [_optimize(name, sample_size={"min": n, "max": n}) for n in range(step, 22, step)]
    assert result.plan.sample_size % step == 0
    assert max(other.objective.gain_over(result.objective) for other in sizes) == pytest.approx(0, abs=1e-6)
    assert "at_search_bound" not in codes(result)


def test_a_step_in_the_sample_size_needs_a_multiple_within_the_bounds():
    assert _optimize("xbar-chart", sample_size={"step": 128}).plan.sample_size == 128
    with pytest.raises(
        plantune.InvalidInputError, match="sample_size/step: must have a multiple from 5 to 7"
    ):
        _optimize("xbar-chart", sample_size={"min": 5, "max": 7, "step": 4})


@pytest.mark.parametrize(
    ("name", "field"),
    [
        ("xbar-chart", "sampling_interval"),
        ("minimal-repair", "maintenance_interval"),
    ],
)
def test_a_step_with_no_multiple_is_refused(name, field):
    with pytest.raises(plantune.InvalidInputError, match=f"{field}/step: must have a multiple"):
        _optimize(name, **{field: {"min": 1.1, "max": 1.9, "step": 1}})


def test_a_step_gives_round_intervals():
    assert _optimize("xbar-chart", sampling_interval={"step": 0.1}).plan.sampling_interval == 0.8


@pytest.mark.parametrize(
    ("search", "field", "reachable"),
    [
        ({"min_arl_in_control": 1000, "control_limit": {"max": 3}}, "min_arl_in_control", 370.398),
        # One item, and limits at 1.96: 1 / (Φ(0.04) + Φ(-3.96)).
        ({"max_arl_out_of_control": 1.2, "sample_size": {"max": 1}}, "max_arl_out_of_control", 1.93796),
        # The first sample signals, on average a little over half an interval after the shift.
        ({"max_time_to_signal": 0.1, "sampling_interval": {"min": 1}}, "max_time_to_signal", 0.5 + 1 / 240),
    ],
)
def test_an_impossible_constraint_is_named_with_the_best_that_can_be_reached(search, field, reachable):
    with pytest.raises(UnsolvableError) as caught:
        _optimize("xbar-chart", **search)
    assert caught.value.fault.pointer == f"/search/{field}"
    stated = re.search(r"can be reached is ([\d.]+)\.", str(caught.value))[1]
    assert float(stated) == pytest.approx(reachable, rel=1e-5)


def test_a_search_out_of_time_gives_its_best_so_far():
    result = _optimize("xbar-chart", time_limit=1e-9)
    assert (result.solver.status, codes(result)) == ("time_limit", ["time_limit_reached"])
    assert result.objective.value < 11


def test_the_better_of_two_alike_minima_in_the_sample_size_is_found():
    """Samples of 2 and of 6 are both local minima, 0.05% apart. Only a start far along the valley finds 6."""
    plant = {
        "model": "control_chart",
        "chart": {"type": "cusum", "shift": 1.364, "sided": "two"},
        "mean_time_to_shift": 8.968,
        "revenue": {"in_control": 61.21, "out_of_control": 39.0},
        "sampling": {"fixed_cost": 0.0, "cost_per_item": 0.08131, "time_per_item": 0.02556},
        "false_alarm": {"cost": 70.07, "duration": 0.07244},
        "diagnosis": {"cost": 1.52, "duration": 0.0, "line_runs": True},
        "repair": {"cost": 4.249, "duration": 0.02442, "line_runs": False},
    }
    fixed = [
        plantune.optimize(plant | {"search": {"sample_size": {"min": n, "max": n}}}) for n in range(1, 9)
    ]
    best = plantune.optimize(plant)
    assert best.plan.sample_size == 6
    assert max(other.objective.gain_over(best.objective) for other in fixed) < 1e-9


def test_a_cusum_does_not_stop_at_a_limit_of_zero_that_is_a_top():
    plant = {
        "model": "control_chart",
        "chart": {"type": "cusum", "shift": 1.724, "sided": "one"},
        "mean_time_to_shift": 0.9587,
        "operating_cost": {"in_control": 1.335, "out_of_control": 4.492},
        "sampling": {"fixed_cost": 0.001409, "cost_per_item": 0.0008951, "time_per_item": 0.0},
        "false_alarm": {"cost": 0.01854, "duration": 0.001481},
        "diagnosis": {"cost": 0.2504, "duration": 0.03285, "line_runs": False},
        "repair": {"cost": 0.005284, "duration": 0.001443, "line_runs": False},
    }
    shewhart = plantune.optimize(plant | {"search": {"control_limit": {"max": 1e-6}}})
    assert plantune.optimize(plant).objective.gain_over(shewhart.objective) > 1e-6
