"""The optimiser against exhaustive search, and what it promises about bounds, units and warnings."""

import math

import numpy as np
import pytest
from scipy import optimize as scipy_optimize
from scipy import special

import plantune
from plantune.models.inspection_cycle.cost.renewal_reward import Line
from tests.core.models.inspection_cycle.example_lines import (
    BEARING,
    BOTTLES,
    MULTIVARIATE,
    PRESS,
    SERIES,
    STAIRS,
)
from tests.core.models.inspection_cycle.lines import (
    age_plan,
    codes,
    optimize,
    rule_plan,
    value,
    weibull_units,
)
from tests.support.inspection_grid import Grid, best_on_grid
from tests.support.plants.inspection_cycle import random_plant


def cost(result):
    return result.objective.value * (1 if result.objective.kind == "cost_rate" else -1)


def assert_no_worse(ours, theirs):
    assert ours <= theirs + 1e-6 * abs(theirs)


@pytest.mark.parametrize("seed", [0, 8, 16, 19, 21, 23])
@pytest.mark.parametrize("signal_share", [None, 0.05])
def test_no_plan_of_a_wide_grid_or_a_close_one_is_better(seed, signal_share):
    plant = random_plant(seed)
    life = Line(plantune.read_scenario(plant)).ageing.typical_life
    plant["search"] = {"max_time_to_signal": signal_share and signal_share * life}
    line, result = Line(plantune.read_scenario(plant)), plantune.optimize(plant)
    assert value(plant, result.plan.model_dump()) == pytest.approx(result.objective.value, rel=1e-12)
    limits = line.scenario.chart.limit_for(1, np.geomspace(1 / 20, 1e-5, 6))
    for rule in ("periodic", "constant_hazard"):
        found = result.alternatives[rule]
        wide = Grid(rule, life * np.geomspace(0.02, 1.5, 12), np.arange(2.0, 40), 3.0 ** np.arange(5), limits)
        assert_no_worse(cost(found), best_on_grid(line, wide))
        if (plan := found.plan).intervals and 1 < plan.intervals < 100:
            close = Grid(
                rule,
                plan.first_interval * np.linspace(0.94, 1.06, 13),
                np.arange(2.0, plan.intervals + 5),
                np.clip(plan.sample_size + np.arange(-2.0, 3), 1, 100),
                np.maximum(plan.control_limit * np.linspace(0.96, 1.04, 9), limits[0]),
            )
            assert_no_worse(cost(found), best_on_grid(line, close))


@pytest.mark.parametrize("first_step", [0.25, 1.5])
@pytest.mark.parametrize("end_step", [None, 6])
def test_steps_give_the_best_of_every_allowed_plan(first_step, end_step):
    result = optimize(
        MULTIVARIATE,
        schedules=["periodic"],
        first_interval={"step": first_step},
        maintenance_time={"step": end_step},
        sample_size={"max": 4},
        control_limit={"min": 12, "max": 12},
    )
    line, costs = Line(plantune.read_scenario(MULTIVARIATE)), []
    for first in np.arange(first_step, 9, first_step):
        counts = np.array(
            [count for count in np.arange(2.0, 100) if not end_step or first * count % end_step == 0]
        )
        costs.append(best_on_grid(line, Grid("periodic", [first], counts, np.arange(1.0, 5), [12.0])))
    assert cost(result) == pytest.approx(min(costs), rel=1e-9)
    assert result.plan.first_interval % first_step == 0


@pytest.mark.parametrize(
    ("plant", "step", "limit"),
    [
        pytest.param(STAIRS, 3.2, 1.5, id="stairs in items and intervals"),
        pytest.param(STAIRS, 6.4, 3, id="a longer step"),
        pytest.param(BOTTLES, 2, 1.2, id="bottles"),
    ],
)
@pytest.mark.parametrize("is_fixed", [False, True])
def test_a_pinned_interval_with_a_limit_on_the_time_to_signal_beats_every_plan_of_a_grid(
    plant, step, limit, is_fixed
):
    bounds = {"min": step, "max": step} if is_fixed else {"step": step}
    search = {"schedules": ["periodic"], "first_interval": bounds, "max_time_to_signal": limit}
    plant = plant | {"search": search}
    firsts = [step] if is_fixed else step * np.arange(1.0, 5)
    grid = Grid("periodic", firsts, np.arange(2.0, 40), np.arange(1.0, 101), np.linspace(1.96, 4, 18))
    assert_no_worse(cost(plantune.optimize(plant)), best_on_grid(Line(plantune.read_scenario(plant)), grid))


@pytest.mark.parametrize("step", [10 / 3, 20 / 3])
def test_the_first_multiple_of_a_step_with_no_short_decimal_is_tried(step):
    result = optimize(
        PRESS, schedules=["periodic"], first_interval={"step": step}, max_time_to_signal=0.6 * step
    )
    assert result.plan.first_interval == pytest.approx(step)


def test_age_replacement_meets_its_first_order_condition():
    def excess(age):
        hazard = (age / 1000) ** 2.5
        running = 1000 * math.gamma(1.4) * special.gammainc(0.4, hazard)
        return 2.5 * hazard / age * running + math.expm1(-hazard) - 100 / 400

    best = scipy_optimize.brentq(excess, 100, 2000)
    assert optimize(BEARING).plan.maintenance_time == pytest.approx(best, rel=1e-6)
    on_step = optimize(BEARING, maintenance_time={"step": 168}).plan.maintenance_time
    assert on_step == min(range(168, 2000, 168), key=lambda age: value(BEARING, age_plan(age)))


@pytest.mark.parametrize(("time", "money"), [(3600, 100), (1 / 24, 1e-6)])
def test_the_plan_is_the_same_in_any_units(time, money):
    def rescaled(part):
        if isinstance(part, list):
            return list(map(rescaled, part))
        return {name: amount * (time if name == "duration" else money) for name, amount in part.items()}

    actions = ("sampling", "inspection", "preventive", "reactive", "compensatory")
    plant = SERIES | weibull_units(2, 14 * time, count=2) | {name: rescaled(SERIES[name]) for name in actions}
    plant["revenue"] = {state: rate * money / time for state, rate in SERIES["revenue"].items()}
    usual, other = optimize(SERIES), optimize(plant)
    assert other.objective.value == pytest.approx(usual.objective.value * money / time, rel=1e-9)
    expected = usual.plan.decisions() | {"first_interval": usual.plan.first_interval * time}
    assert other.plan.schedule == usual.plan.schedule
    assert other.plan.decisions() == pytest.approx(expected, rel=1e-5)


def test_thousands_of_samples_in_a_cycle():
    plant = PRESS | {"sampling": {"fixed_cost": 0.01, "cost_per_item": 0.002}}
    result = optimize(plant, schedules=["periodic"])
    plan = result.plan
    assert plan.intervals > 2000
    for pace, count in [(1.01, 1), (0.99, 1), (1, 1.01), (1, 0.99), (1.05, 1 / 1.05), (1 / 1.05, 1.05)]:
        near = rule_plan(
            plan.first_interval * pace, round(plan.intervals * count), plan.sample_size, plan.control_limit
        )
        assert value(plant, near) < result.objective.value


@pytest.mark.parametrize(
    ("name", "limit", "metric"),
    [
        ("min_arl_in_control", 50_000, "arl_in_control"),
        ("max_arl_out_of_control", 1.001, "arl_out_of_control"),
        ("max_time_to_signal", 0.2, "time_to_signal"),
    ],
)
def test_a_constraint_holds_and_says_that_it_binds(name, limit, metric):
    result = optimize(MULTIVARIATE, **{name: limit})
    reached = getattr(result.metrics, metric)
    assert reached >= limit if name.startswith("min") else reached <= limit
    assert reached == pytest.approx(limit, rel=1e-5)
    assert any(name in warning.message for warning in result.warnings if warning.code == "constraint_binds")


@pytest.mark.parametrize(
    ("name", "side", "bound"),
    [
        ("first_interval", "min", 6),
        ("first_interval", "max", 0.5),
        ("intervals", "max", 4),
        ("intervals", "min", 40),
        ("sample_size", "min", 10),
        ("control_limit", "min", 25),
        ("maintenance_time", "max", 9),
        ("maintenance_time", "min", 20),
    ],
)
def test_a_bound_holds_and_is_pointed_out(name, side, bound):
    result = optimize(MULTIVARIATE, schedules=["periodic"], **{name: {side: bound}})
    decisions = result.plan.model_dump() | {"maintenance_time": result.timetable.maintenance_time}
    assert decisions[name] == pytest.approx(bound)
    assert [warning.code for warning in result.warnings if f"{name}.{side}" in warning.message] == [
        "at_search_bound"
    ]


@pytest.mark.filterwarnings("error")
def test_a_failed_move_in_whole_numbers_alone_leaves_no_radius_to_divide_by():
    step, longest = 4809.749009043353, 331700.99444156117
    search = {"first_interval": {"step": step}, "maintenance_time": {"max": longest}}
    result = optimize(random_plant(1060), min_arl_in_control=945.1464923544758, **search)
    assert result.timetable.maintenance_time <= longest


@pytest.mark.parametrize("shift", [0.3, 1.2, 3])
def test_the_default_sample_size_is_pointed_out_only_if_more_items_gain(shift):
    plant = BOTTLES | {"chart": {"type": "xbar", "shift": shift}, "sampling": {"fixed_cost": 5}}
    result, wider = optimize(plant), optimize(plant, sample_size={"max": 1000})
    gains = wider.objective.gain_over(result.objective) > 1e-7 * result.objective.value
    assert any("sample_size.max" in warning.message for warning in result.warnings) == gains


@pytest.mark.parametrize(
    ("search", "pointer", "best_reachable"),
    [
        (
            {"max_arl_out_of_control": 1.1, "sample_size": {"max": 4}},
            "max_arl_out_of_control",
            f"{1 / special.ndtr(special.ndtri(0.025) + np.array([2, -2])).sum():.6g}",
        ),
        ({"control_limit": {"max": 1}}, "min_arl_in_control", f"{0.5 / special.ndtr(-1):.6g}"),
        ({"max_time_to_signal": 0.1, "first_interval": {"min": 4}}, "max_time_to_signal", "shortest time"),
    ],
)
def test_an_impossible_search_names_the_constraint(search, pointer, best_reachable):
    with pytest.raises(plantune.UnsolvableError, match=best_reachable) as raised:
        optimize(BOTTLES, schedules=["periodic"], **search)
    assert raised.value.fault.pointer == f"/search/{pointer}"


def test_a_step_with_no_multiple_is_refused_at_once_but_does_not_stop_an_evaluation():
    plant = BOTTLES | {"search": {"first_interval": {"min": 1.1, "max": 1.9, "step": 1}}}
    with pytest.raises(plantune.InvalidInputError, match="/search/first_interval/step: must have a multiple"):
        plantune.optimize(plant)
    assert value(plant, age_plan(20)) == value(BOTTLES, age_plan(20))


def test_the_shortest_time_to_signal_that_is_named_can_be_reached():
    search = {"schedules": ["periodic"], "first_interval": {"min": 4}}
    with pytest.raises(plantune.UnsolvableError) as raised:
        optimize(BOTTLES, max_time_to_signal=0.1, **search)
    shortest = float(str(raised.value).split("signal is ")[1].split(". ")[0])
    assert (
        optimize(BOTTLES, max_time_to_signal=shortest * 1.001, **search).metrics.time_to_signal
        > shortest * 0.999
    )
    with pytest.raises(plantune.UnsolvableError):
        optimize(BOTTLES, max_time_to_signal=shortest * 0.999, **search)


def test_a_run_length_binds_when_it_sets_the_sample_size():
    result = optimize(SERIES, max_arl_out_of_control=1.01)
    assert result.metrics.arl_out_of_control < 1.01
    assert sum("max_arl_out_of_control" in warning.message for warning in result.warnings) == 1


def test_a_line_that_does_not_wear_is_never_maintained():
    result = optimize(SERIES | weibull_units(1, 14, count=2))
    assert result.plan.intervals is None
    assert "maintenance_never_pays" in codes(result)


def test_dear_samples_are_not_taken_unless_detection_is_required():
    plant = SERIES | {"sampling": {"fixed_cost": 2000}}
    free, required = optimize(plant), optimize(plant, max_arl_out_of_control=2)
    assert (free.plan.schedule, codes(free)) == ("none", {"sampling_never_pays"})
    assert required.metrics.arl_out_of_control <= 2


def test_free_samples_run_into_the_default_bound():
    result = optimize(PRESS | {"sampling": {}}, schedules=["periodic"])
    assert any("default search.first_interval.min" in warning.message for warning in result.warnings)


def test_alternatives_are_worth_what_they_claim():
    result = plantune.optimize(SERIES | {"plan": rule_plan(2, 8, 17, 2.5)})
    assert set(result.alternatives) == {
        "rounded",
        "maintenance_only",
        "chart_only",
        "periodic",
        "constant_hazard",
        "current",
    }
    for other in result.alternatives.values():
        assert value(SERIES, other.plan.model_dump()) == other.objective.value <= result.objective.value


def test_the_time_limit_still_gives_a_plan():
    result = optimize(PRESS, time_limit=1e-9)
    assert result.solver.status == "time_limit"
    assert "time_limit_reached" in codes(result)
