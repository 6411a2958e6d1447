"""Lines and tables for adaptive plans."""

from tests.support.examples import example

SEARCH = {"schedules": ["adaptive"]}
UNLIKE_UNITS = {
    "units": [
        {"time_to_shift": {"family": "weibull", "shape": 1.3, "mean": 40}, "count": 2},
        {"time_to_shift": {"family": "lognormal", "mu": 3, "sigma": 0.5}},
        {"time_to_shift": {"family": "gamma", "shape": 3, "mean": 25}},
    ],
    "reactive": [{"cost": 900, "duration": 1}, {"cost": 3000, "duration": 3}, {"cost": 7000, "duration": 4}],
}
BREAKDOWNS = {
    "breakdown": {
        "in_control": {"family": "weibull", "shape": 2, "mean": 50},
        "out_of_control": {"family": "weibull", "shape": 1.5, "mean": 8},
        "corrective": {"cost": 4000, "duration": 3},
    }
}


def line(**changes):
    """The two machines in series, with no plan and an adaptive search."""
    return example("two-machine-line", **{"plan": None, "search": SEARCH} | changes)


def table(*rows, time_step=0.5, maintenance_time=18.2, **fields):
    """Each row is from_step, from_risk, inspect, wait_steps and sample_size."""
    names = ("from_step", "from_risk", "inspect", "wait_steps", "sample_size")
    return {
        "schedule": "adaptive",
        "time_step": time_step,
        "maintenance_time": maintenance_time,
        "false_alarm_probability": 0.05,
        "bands": [dict(zip(names, row, strict=True)) for row in rows],
    } | fields


def every_move(size):
    """A table with every kind of move, and far from the best, so that a wrong band shows in its worth."""
    return table(
        (0, 0, False, 5, size),
        (0, 0.05, False, 2, 2 * size),
        (0, 0.3, True, 1, size),
        (0, 0.9, False, 1, None),
        (16, 0, True, 3, size),
        (16, 0.2, False, 1, 3 * size),
        (16, 0.6, True, 0, None),
        maintenance_steps=2,
    )
