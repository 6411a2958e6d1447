"""The evaluator against closed forms, independent quadrature and the simulator."""

import math

import numpy as np
import pytest
from scipy import special, stats

import plantune
from plantune.models.inspection_cycle.cost.hazards import Ageing
from plantune.models.inspection_cycle.schedule import Schedule
from plantune.models.inspection_cycle.simulate import simulator
from tests.core.models.inspection_cycle import quadrature
from tests.core.models.inspection_cycle.example_lines import BEARING, BOTTLES, MULTIVARIATE, PRESS, SERIES
from tests.core.models.inspection_cycle.lines import (
    age_plan,
    codes,
    evaluate,
    listed_plan,
    rule_plan,
    typical_life,
    value,
    weibull_units,
)
from tests.support.plants.inspection_cycle import random_plant


def usual_limit(plant):
    return float(plantune.read_scenario(plant).chart.limit_for(1, 0.02))


@pytest.mark.parametrize("age", [50, 720, 3000, None])
def test_age_replacement_has_its_closed_form(age):
    hazard = math.inf if age is None else (age / 1000) ** 2.5
    running = 1000 * math.gamma(1.4) * special.gammainc(0.4, hazard)
    expected = (500 - 400 * math.exp(-hazard)) / running
    assert value(BEARING, age_plan(age)) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize(("interval", "size"), [(8, 5), (0.01, 5), (1e-5, 1), (5000, 1)])
def test_an_endless_plan_without_ageing_has_its_closed_form(interval, size):
    plant = PRESS | {"units": [{"time_to_shift": {"family": "exponential", "mean": 2000}}]}
    alarm, power = 2 * stats.norm.sf(3), stats.norm.sf([3 - 1.5 * size**0.5, 3 + 1.5 * size**0.5]).sum()
    calm_samples = 1 / math.expm1(interval / 2000)
    samples, inspections = calm_samples + 1 / power, calm_samples * alarm + 1
    running = samples * interval
    profit = 900 * 2000 + 100 * (running - 2000) - (1 + 0.2 * size) * samples - 150 * inspections - 15000
    result = evaluate(plant, rule_plan(interval, None, size, 3))
    assert result.objective.value == pytest.approx(profit / (running + 0.5 * inspections + 14), rel=1e-7)
    assert result.metrics.samples_per_cycle == pytest.approx(samples, rel=1e-7)


# Seeds 38 and 45 break down soon after a shift, and have repairs that depend on the units shifted.
@pytest.mark.parametrize("seed", [*range(16), 38, 45])
def test_values_match_independent_quadrature(seed):
    plant, rng = random_plant(seed), np.random.default_rng(seed)
    times = (np.sort(rng.uniform(0.05, 2, 4)) * typical_life(plant)).tolist()
    expected = quadrature.objective(plant, times, 4, usual_limit(plant))
    assert value(plant, listed_plan(times, 4, usual_limit(plant))) == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize("intervals", [60, 300, None])
def test_the_mean_repair_does_not_drift_with_the_length_of_the_cycle(intervals):
    """The first intervals hold most shifts, and a weak chart leaves them unseen for long."""
    plant = BOTTLES | weibull_units(0.83, 100, count=3)
    plant["chart"] = {"type": "xbar", "shift": 1.5, "sided": "two"}
    plant |= {"sampling": {"fixed_cost": 5, "cost_per_item": 1, "duration": 0}, "inspect_at_end": True}
    plant["reactive"] = [{"cost": 1000, "duration": 0}, {"cost": 50_000, "duration": 0}]
    plant["breakdown"] = {
        "in_control": {"family": "weibull", "shape": 1, "mean": 220},
        "out_of_control": {"family": "lognormal", "mu": 3.5, "sigma": 0.7},
        "corrective": {"cost": 5000, "duration": 0},
    }
    # Under 1e-9 of the cycles last 45 intervals.
    expected = quadrature.objective(plant, (21 * np.arange(1, 46) ** (1 / 0.83)).tolist(), 1, 3)
    assert value(plant, rule_plan(21, intervals, 1, 3, "constant_hazard")) == pytest.approx(
        expected, rel=1e-7
    )


@pytest.mark.parametrize("schedule", ["periodic", "constant_hazard"])
@pytest.mark.parametrize("plant", [PRESS, MULTIVARIATE | {"inspect_at_end": True}, SERIES])
def test_a_rule_is_worth_the_same_as_its_listed_times(plant, schedule):
    first = typical_life(plant) * (1e-3 if schedule == "periodic" else 0.04)
    by_rule = evaluate(plant, rule_plan(first, 1500, 2, usual_limit(plant) + 1, schedule))
    times = [*by_rule.timetable.sample_times, by_rule.timetable.maintenance_time]
    listed = value(plant, listed_plan(times, 2, usual_limit(plant) + 1))
    assert by_rule.objective.value == pytest.approx(listed, rel=1e-7)


def test_tens_of_thousands_of_samples_add_up_as_they_do_one_by_one():
    times = 0.05 * np.arange(1, 60_001)
    calm, in_control = np.exp(-((times / 2000) ** 2)), 1000 * math.sqrt(math.pi) * math.erf(1.5)
    power = stats.norm.sf([2.5, 5.5]).sum()
    shifted, running, signals = 0.0, 0.0, 0.0
    for before, after in zip([1, *calm[:-2]], calm[:-1], strict=True):
        running += 0.05 * (before + shifted)
        signals += power * (shifted := shifted + before - after)
        shifted *= 1 - power
    running += 0.05 * (calm[-2] + shifted)
    plant = PRESS | weibull_units(2, 1000 * math.sqrt(math.pi)) | {"inspect_at_end": False}
    metrics = evaluate(plant, rule_plan(0.05, 60_000, 1, 4)).metrics
    assert metrics.cycle_endings.reactive == pytest.approx(signals, rel=1e-7)
    assert metrics.cycle_length * metrics.availability == pytest.approx(running, rel=1e-7)
    assert metrics.out_of_control_share == pytest.approx(1 - in_control / running, abs=1e-7)


@pytest.mark.parametrize("seed", range(32))
def test_values_match_the_simulator(seed):
    plant = random_plant(seed)
    life, limit = typical_life(plant), usual_limit(plant)
    plan = [
        rule_plan(life / 6, 9, 4, limit),
        rule_plan(life / 2, 12, 4, limit, "constant_hazard"),
        rule_plan(life / 4, None, 20, limit),
        age_plan(life),
    ][seed % 4]
    cycles = simulator(plantune.read_scenario(plant | {"plan": plan})).play(
        40_000, np.random.default_rng(seed)
    )
    result = evaluate(plant, plan)
    surplus = cycles.money - result.objective.value * cycles.length
    assert surplus.mean() == pytest.approx(0, abs=4 * stats.sem(surplus))
    length = pytest.approx(cycles.length.mean(), abs=4 * stats.sem(cycles.length), rel=1e-9)
    assert result.metrics.cycle_length == length
    assert sum(result.components.values()) == pytest.approx(result.objective.value)
    assert sum(share for _, share in result.metrics.cycle_endings) == pytest.approx(1)


def test_the_same_seed_plays_the_same_cycles():
    play = simulator(plantune.read_scenario(SERIES | {"plan": rule_plan(2, 8, 17, 2.5)})).play
    first, again, other = (play(500, np.random.default_rng(seed)).money.tolist() for seed in (1, 1, 2))
    assert first == again != other


def test_a_line_left_alone_ends_up_out_of_control_and_cannot_be_simulated():
    result = evaluate(BOTTLES, age_plan(None))
    assert (result.objective.value, result.metrics.cycle_length) == (200, None)
    with pytest.raises(plantune.UnsolvableError, match="may never end"):
        plantune.simulate(BOTTLES | {"plan": age_plan(None)})


def test_a_constant_hazard_timetable_and_the_next_sample():
    plant = BOTTLES | {"plan": rule_plan(5, 4, 4, 3, "constant_hazard")}
    result, scenario = plantune.evaluate(plant), plantune.read_scenario(plant)
    assert result.timetable.sample_times == pytest.approx(5 * np.sqrt([1, 2, 3]))
    assert result.timetable.in_control_probabilities[0] == pytest.approx(
        math.exp(-math.pi / 4 * (5 / 17.5) ** 2)
    )
    assert (result.limits.lower_limit, result.limits.upper_limit) == pytest.approx((9.7, 10.3))
    schedule = Schedule(scenario.plan, Ageing(scenario))
    assert [schedule.next_sample_time(now) for now in (0, 5, 9)] == [5, pytest.approx(50**0.5), None]
    assert schedule.maintenance_time == result.timetable.maintenance_time == 10


def test_an_endless_timetable_stops_when_999_in_1000_cycles_have_ended():
    plant = PRESS | {"units": [{"time_to_shift": {"family": "exponential", "mean": 10}}]}
    timetable = evaluate(plant, rule_plan(1, None, 100, 3)).timetable
    # Every shift is seen at once, so a cycle reaches sample i with the chance exp(-(i - 1) / 10).
    assert len(timetable.sample_times) == math.ceil(10 * math.log(1000)) + 1
    assert timetable.truncated


def test_free_downtime_is_pointed_out():
    plant = BOTTLES | {"preventive": {"cost": 10, "duration": 5}}
    assert "downtime_is_free" in codes(evaluate(plant, age_plan(5)))
    assert "downtime_is_free" not in codes(evaluate(plant | {"downtime_cost": 1}, age_plan(5)))


def test_a_vast_interval_is_the_same_as_never():
    assert value(MULTIVARIATE, age_plan(1e30)) == pytest.approx(value(MULTIVARIATE, age_plan(None)), rel=1e-9)


def test_the_widest_lognormal_needs_few_knots():
    plant = PRESS | {"units": [{"time_to_shift": {"family": "lognormal", "mu": 11, "sigma": 20}}]}
    assert len(Ageing(plantune.read_scenario(plant)).knots) < 5000


@pytest.mark.parametrize(
    ("plant", "pointer"),
    [
        (BOTTLES | {"units": []}, "/units"),
        (BOTTLES | {"reactive": []}, "/reactive"),
        (BOTTLES | {"chart": None, "plan": rule_plan(1, 2, 3, 3)}, "/chart"),
        (BOTTLES | {"plan": listed_plan([2, 1, 5], 3, 3)}, "/plan/sample_times/1"),
        (BOTTLES | {"plan": listed_plan([1, 2, 2], 3, 3)}, "/plan/maintenance_time"),
        (BOTTLES | {"search": {"schedules": ["custom"]}}, "/search/schedules/0"),
        (BOTTLES | {"search": {"schedules": ["none"], "max_time_to_signal": 1}}, "/search/schedules"),
    ],
)
def test_bad_input_names_its_field(plant, pointer):
    with pytest.raises(plantune.InvalidInputError) as raised:
        plantune.read_scenario(plant)
    assert [fault.pointer for fault in raised.value.faults] == [pointer]
