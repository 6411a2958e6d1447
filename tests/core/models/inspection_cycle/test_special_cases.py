"""Each special case of the search, with a plant that needs it and what it gains there.

The plan beside each plant is one that the search does not match without the special case.
"""

import pytest

from tests.core.models.inspection_cycle.example_lines import SERIES, STAIRS
from tests.core.models.inspection_cycle.lines import evaluate, optimize, rule_plan, weibull_units


def weibull(shape, mean):
    return {"family": "weibull", "shape": shape, "mean": mean}


def periodic(first_interval, max_time_to_signal):
    return {
        "schedules": ["periodic"],
        "first_interval": first_interval,
        "max_time_to_signal": max_time_to_signal,
    }


WEAK_CHART = {
    "model": "inspection_cycle",
    **weibull_units(1.28, 0.291, count=6),
    "chart": {"type": "xbar", "shift": 0.257},
    "sampling": {"fixed_cost": 17.2, "cost_per_item": 1.69},
    "inspection": {"cost": 84.6, "duration": 0.00148},
    "preventive": {"cost": 317, "duration": 0.0071},
    "reactive": [{"cost": 1010, "duration": 0.00509}],
    "operating_cost": {"in_control": 1630, "out_of_control": 32_700},
    "downtime_cost": 13_800,
    "breakdown": {
        "in_control": weibull(28.7, 0.89),
        "out_of_control": weibull(1.24, 0.121),
        "corrective": {"cost": 9030, "duration": 0.0451},
    },
}
# On these two, a stop is free and a sample stops the line, so the cheapest plan samples all the time.
DEAR_BREAKDOWNS = {
    "model": "inspection_cycle",
    **weibull_units(1, 8800, count=2),
    "chart": {"type": "chi_square", "dimension": 3, "noncentrality": 0.08},
    "sampling": {"fixed_cost": 2, "duration": 0.81},
    "inspection": {"cost": 19_000},
    "preventive": {"cost": 19_000, "duration": 110},
    "reactive": [{"cost": 47_000, "duration": 470}, {"cost": 100_000, "duration": 1100}],
    "operating_cost": {"in_control": 3.2, "out_of_control": 64},
    "breakdown": {
        "in_control": weibull(1.6, 13_000),
        "out_of_control": weibull(1.5, 1800),
        "corrective": {"cost": 350_000, "duration": 2900},
    },
}
DEAR_ALARMS = {
    "model": "inspection_cycle",
    "units": [
        {"time_to_shift": {"family": "lognormal", "mu": 8.1, "sigma": 0.53}},
        {"time_to_shift": weibull(1.3, 7700)},
        {"time_to_shift": weibull(1, 14_000), "count": 2},
        {"time_to_shift": weibull(1.8, 13_000)},
    ],
    "chart": {"type": "xbar", "shift": 0.55},
    "sampling": {"fixed_cost": 0.0011, "cost_per_item": 0.000069, "duration": 0.73},
    "inspection": {"cost": 0.12, "duration": 17},
    "preventive": {"cost": 1},
    "reactive": [{"cost": 1.5, "duration": 360}],
    "operating_cost": {"in_control": 0.00095, "out_of_control": 0.019},
}
CASES = {
    "a grid for each of a step's first multiples gains 13%": (
        STAIRS,
        periodic({"step": 3.2}, 1.5),
        rule_plan(3.2, 3, 11, 1.9796),
    ),
    "valuing all nearby whole numbers gains 7.6%": (
        SERIES,
        periodic({"min": 0.8, "max": 0.8}, 0.36),
        rule_plan(0.8, 3, 23, 2.4773),
    ),
    "a finer grid for fixed times gains 1.4%": (
        STAIRS,
        periodic({"min": 3.9, "max": 3.9}, 2.3),
        rule_plan(3.9, 4, 12, 2.0031),
    ),
    "a blind chart in the grid gains 3.6%": (
        DEAR_ALARMS,
        {},
        rule_plan(0.006924, None, 1, 4.47, "constant_hazard"),
    ),
    "cutting the endless plan short gains 0.11%": (
        DEAR_BREAKDOWNS,
        {},
        rule_plan(0.00387, 1_870_000, 100, 38.07),
    ),
    "one interval more or fewer gains 0.02%": (
        WEAK_CHART,
        {"maintenance_time": {"min": 0.172, "max": 0.26}, "intervals": {"max": 124}},
        rule_plan(0.028463, 10, 97, 1.96, "constant_hazard"),
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_the_search_matches_the_known_plan(name):
    plant, search, plan = CASES[name]
    known = evaluate(plant, plan)
    assert known.metrics.time_to_signal <= search.get("max_time_to_signal", float("inf"))
    found = optimize(plant, **search)
    assert known.objective.gain_over(found.objective) <= 1e-6 * abs(known.objective.value)
