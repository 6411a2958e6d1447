"""Short ways to vary a line, write a plan and solve."""

import plantune
from plantune.models.inspection_cycle.cost.hazards import Ageing


def weibull_units(shape, mean, count=1):
    return {"units": [{"time_to_shift": {"family": "weibull", "shape": shape, "mean": mean}, "count": count}]}


def rule_plan(first_interval, intervals, sample_size, control_limit, schedule="periodic"):
    return {
        "schedule": schedule,
        "first_interval": first_interval,
        "intervals": intervals,
        "sample_size": sample_size,
        "control_limit": control_limit,
    }


def listed_plan(times, sample_size, control_limit):
    """Maintains at the last of the times."""
    return {
        "schedule": "custom",
        "sample_times": times[:-1],
        "maintenance_time": times[-1],
        "sample_size": sample_size,
        "control_limit": control_limit,
    }


def age_plan(maintenance_time):
    return {"schedule": "none", "maintenance_time": maintenance_time}


def evaluate(plant, plan):
    return plantune.evaluate(plant | {"plan": plan})


def value(plant, plan):
    return evaluate(plant, plan).objective.value


def optimize(plant, **search):
    return plantune.optimize(plant | {"search": search})


def typical_life(plant):
    return Ageing(plantune.read_scenario(plant)).typical_life


def codes(result):
    return {warning.code for warning in result.warnings}
