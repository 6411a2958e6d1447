"""Slips in a scenario are named, and sound plants stay quiet."""

import copy

import pytest

import plantune
from tests.core.models.inspection_cycle.example_lines import BEARING, BOTTLES, MULTIVARIATE, PRESS, SERIES
from tests.core.models.inspection_cycle.lines import age_plan, codes, evaluate, optimize, rule_plan, value

MISTAKES = {"cost_missing", "duration_implausible", "low_availability", "shift_implausible"}
# Each says that the plan has run into something, and what to check.
DOUBTS = MISTAKES | {
    "maintenance_never_pays",
    "sampling_never_pays",
    "at_search_bound",
    "downtime_is_free",
    "false_alarm_is_cheap_maintenance",
}
PUMP = {
    "model": "inspection_cycle",
    "time_unit": "h",
    "breakdown": {
        "in_control": {"family": "weibull", "shape": 2.4, "scale": 9000},
        "corrective": {"cost": 6500, "duration": 24},
    },
    "preventive": {"cost": 1400, "duration": 6},
    "downtime_cost": 150,
}
LINES = {
    "pump": PUMP,
    "bearing": BEARING,
    "bottles": BOTTLES,
    "series": SERIES,
    "multivariate": MULTIVARIATE,
    "press": PRESS,
}


def changed(plant, path, new):
    """None leaves the number out."""
    plant = node = copy.deepcopy(plant)
    for key in path[:-1]:
        node = node[key]
    del node[path[-1]]
    if new is not None:
        node[path[-1]] = new
    return plant


def numbers(node, path=()):
    for key, entry in node.items() if isinstance(node, dict) else enumerate(node):
        if isinstance(entry, dict | list):
            if key not in ("plan", "covariance", "mean_in_control", "mean_out_of_control"):
                yield from numbers(entry, (*path, key))
        elif isinstance(entry, int | float) and entry and entry is not True and key not in ("shape", "count"):
            yield (*path, key), entry


def slips(plant):
    for path, number in numbers(plant):
        for new in (None, *(number * factor for factor in (24, 60, 100, 1000)), number / 60, number / 1000):
            yield path, new, changed(plant, path, new)


def is_absurd(result, sound):
    """The line mostly stands or is out of control, or the plan drops or multiplies what it did."""
    metrics, end, usual_end = (
        result.metrics,
        result.timetable.maintenance_time,
        sound.timetable.maintenance_time,
    )
    return bool(
        metrics.availability < 0.6
        or metrics.out_of_control_share > 0.6
        or (usual_end and not end)
        or (sound.metrics.samples_per_cycle and not metrics.samples_per_cycle)
        or metrics.samples_per_cycle > 100 * max(sound.metrics.samples_per_cycle, 10)
    )


@pytest.mark.parametrize("name", LINES)
def test_a_sound_plant_is_not_doubted(name):
    assert not codes(plantune.optimize(LINES[name])) & MISTAKES


@pytest.mark.parametrize(
    ("name", "stride"),
    [("pump", 1), ("bearing", 1), ("bottles", 9), ("series", 13), ("multivariate", 23), ("press", 19)],
)
def test_wherever_a_slip_makes_the_plan_absurd_something_says_so(name, stride):
    """A search takes a tenth of a second, so the lines with charts try one slip in `stride`."""
    sound, absurd, unnoticed = optimize(LINES[name], schedules=["periodic", "none"]), 0, []
    for path, new, plant in list(slips(LINES[name]))[::stride]:
        try:
            result = optimize(plant, schedules=["periodic", "none"])
        except plantune.InvalidInputError:
            continue
        absurd += is_absurd(result, sound)
        if is_absurd(result, sound) and not codes(result) & DOUBTS:
            unnoticed.append((path, new))
    assert absurd
    assert unnoticed == []


@pytest.mark.parametrize(
    ("plant", "path", "new", "code", "named"),
    [
        (PUMP, ("breakdown", "in_control", "scale"), 1.03, "low_availability", "preventive.duration is 6 h"),
        (PUMP, ("breakdown", "corrective", "cost"), None, "cost_missing", "breakdown.corrective.cost"),
        (PUMP, ("breakdown", "corrective", "duration"), 5000, "duration_implausible", "corrective.duration"),
        (MULTIVARIATE, ("inspection", "duration"), 30, "duration_implausible", "inspection.duration is 30"),
        (PUMP, ("preventive", "cost"), 14_000, "cost_missing", "cheaper way to renew"),
        (PUMP, ("preventive", "cost"), None, "cost_missing", "preventive.cost"),
        (BOTTLES, ("operating_cost",), None, "cost_missing", "operating_cost.out_of_control"),
        (SERIES, ("revenue", "out_of_control"), 500, "cost_missing", "revenue.out_of_control"),
        (PRESS, ("reactive", 0, "cost"), None, "cost_missing", "reactive[0].cost"),
        (
            BOTTLES | {"plan": rule_plan(1, 9, 5, 3)},
            ("plan", "control_limit"),
            251,
            "limit_implausible",
            "plan.control_limit",
        ),
        (PRESS, ("sampling",), None, "cost_missing", "sampling.fixed_cost"),
        (
            BOTTLES,
            ("chart",),
            {"type": "xbar", "shift": 0.04, "mean": 12, "sigma": 0.025},
            "shift_implausible",
            "gives 1.6",
        ),
        (
            BOTTLES,
            ("chart",),
            {"type": "np", "fraction_in_control": 0.5, "fraction_out_of_control": 0.9},
            "shift_implausible",
            "give 0.005",
        ),
    ],
)
def test_a_slip_comes_first_and_names_its_field(plant, path, new, code, named):
    first, *others = optimize(changed(plant, path, new), schedules=["periodic", "none"]).warnings
    assert first.code == code
    assert named in first.message
    assert not any("Move that bound" in other.message for other in others)


def test_a_spread_that_grows_needs_no_shift_of_the_mean():
    chart = {"type": "xbar_s", "shift": 0, "sigma_ratio": 2}
    assert not codes(evaluate(BOTTLES | {"chart": chart}, age_plan(20))) & MISTAKES


def test_a_free_gauge_with_a_stated_interval_is_no_slip():
    assert (
        not codes(optimize(PRESS | {"sampling": {}}, schedules=["periodic"], first_interval={"min": 1}))
        & MISTAKES
    )


def test_a_pump_is_compared_with_running_to_failure_even_where_the_search_demands_a_service():
    result = optimize(PUMP, maintenance_time={"max": 3000})
    assert result.alternatives["run_to_failure"].objective.value == value(PUMP, age_plan(None))
    assert result.alternatives["maintenance_only"].plan == result.plan
