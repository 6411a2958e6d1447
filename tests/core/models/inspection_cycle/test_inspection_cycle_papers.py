"""The figures of Rasay, Fallahnezhad and Zaremehrjerdi, as read in docs/models/inspection-cycle.md."""

import pytest

from tests.core.models.inspection_cycle.example_lines import BOTTLES, MULTIVARIATE, SERIES
from tests.core.models.inspection_cycle.lines import (
    age_plan,
    codes,
    optimize,
    rule_plan,
    value,
    weibull_units,
)


def bottles(mean=17.5, shift=1, cost=10):
    running = {"in_control": cost, "out_of_control": 200}
    return (
        BOTTLES
        | weibull_units(2, mean)
        | {"chart": {"type": "xbar", "shift": shift}, "operating_cost": running}
    )


@pytest.mark.parametrize(
    ("plant", "plan", "printed"),
    [
        (bottles(17.5, 1, 10), (2.5, 48, 27, 3.1), 130.9),
        (bottles(17.5, 1, 20), (2.7, 45, 27, 3.1), 139.7),
        (bottles(17.5, 2, 10), (2.3, 53, 9, 3.5), 130.1),
        (bottles(17.5, 2, 20), (2.5, 50, 9, 3.5), 138.8),
        (bottles(25, 1, 10), (2.5, 69, 28, 3.2), 99.6),
        (bottles(25, 1, 20), (2.7, 63, 28, 3.1), 108.5),
        (bottles(25, 2, 10), (2.3, 75, 9, 3.5), 98.6),
        (bottles(25, 2, 20), (2.5, 69, 9, 3.5), 107.7),
    ],
)
def test_single_unit_table_3(plant, plan, printed):
    assert value(plant, rule_plan(*plan)) == pytest.approx(printed, abs=0.1)


@pytest.mark.parametrize(("cost", "age", "printed"), [(10, 28.5, 157.31), (20, 29.3, 162.9)])
def test_single_unit_table_4_leaves_out_the_inspection(cost, age, printed):
    assert value(bottles(cost=cost) | {"inspection": {}}, age_plan(age)) == pytest.approx(printed, abs=0.05)


@pytest.mark.parametrize(
    ("shape", "plan", "printed"),
    [
        (1, rule_plan(1.9, 49, 19, 2.9), 170),
        (2, rule_plan(2, 8, 17, 2.5), 238),
        (3, rule_plan(2.9, 4, 15, 2.4), 267),
        (4, age_plan(10), 286),
        (1, age_plan(13.7), 124),
        (2, age_plan(9.7), 219),
        (3, age_plan(9.9), 262),
        (4, age_plan(10.3), 286),
    ],
)
def test_series_system_table_3(shape, plan, printed):
    assert int(value(SERIES | weibull_units(shape, 14, count=2), plan)) == printed


@pytest.mark.parametrize(
    ("revenues", "plan", "printed"),
    [
        ((500, 50), (3.3, 19, 1, 9.2), 351),
        ((500, 100), (3.5, 17, 1, 9.2), 352),
        ((200, 50), (4.9, 9, 1, 7.8), 101),
    ],
)
def test_multivariate_sections_5_and_6(revenues, plan, printed):
    plant = MULTIVARIATE | {"revenue": {"in_control": revenues[0], "out_of_control": revenues[1]}}
    assert int(value(plant, rule_plan(*plan, schedule="constant_hazard"))) == printed


def test_the_search_finds_the_series_papers_plan_among_periodic_ones():
    plan = optimize(SERIES, schedules=["periodic"]).plan
    assert plan.intervals == 8
    assert plan.first_interval == pytest.approx(2, abs=0.05)


@pytest.mark.parametrize(
    ("plant", "best_known"),
    [
        (BOTTLES, 129.4304),
        (SERIES, 244.3311),
        (SERIES | weibull_units(4, 14, count=2), 293.27),
        (MULTIVARIATE, 354.9724),
    ],
)
def test_the_search_beats_the_papers(plant, best_known):
    result = optimize(plant)
    assert result.objective.value == pytest.approx(best_known, abs=5e-3)
    assert result.objective.gain_over(result.alternatives["maintenance_only"].objective) > 0


def test_the_floor_on_the_run_length_keeps_the_chart_from_always_alarming():
    plant = SERIES | weibull_units(3, 14, count=2)
    floored, free = optimize(plant), optimize(plant, min_arl_in_control=1)
    assert floored.metrics.arl_in_control == pytest.approx(20)
    assert {"constraint_binds", "false_alarm_is_cheap_maintenance"} <= codes(floored)
    assert free.metrics.arl_in_control == pytest.approx(1)
