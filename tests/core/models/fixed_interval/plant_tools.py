"""What the tests of both chart models do to a scenario document."""

import math
import random

import plantune

# The powers of time and of money in a number, by its own name or else by that of the block that holds it.
_TIMES = "duration time_per_item mean_time_to_shift horizon max_time_to_signal scale"
_AMOUNTS = "cost fixed_cost cost_per_item lost_unit_cost reject_cost taguchi_coefficient"
_DIMENSIONS = {
    **dict.fromkeys([*_TIMES.split(), "sampling_interval", "maintenance_interval"], (1, 0)),
    **dict.fromkeys(_AMOUNTS.split(), (0, 1)),
    **dict.fromkeys(["in_control", "out_of_control", "labor_rate"], (-1, 1)),
    "rate": (-1, 0),
}
_EXTREMES = (0, 1e-300, 1e-30, 1e-12, 1e-6, 1e-3, 0.999999, 1, 10, 200, 1e3, 1e6, 1e12, 1e30)


def codes(result):
    return [warning.code for warning in result.warnings]


def worth(plant, plan):
    return plantune.evaluate(plant | {"plan": plan}).objective.value


def in_other_units(block, time, money, holder=None):
    """The same plant, with every time and every amount of money multiplied by these."""
    converted = {}
    for name, value in block.items():
        if isinstance(value, dict):
            converted[name] = in_other_units(value, time, money, name)
        elif name == "mu":
            converted[name] = value + math.log(time)
        elif name == "coefficient":
            converted[name] = value / time ** block["exponent"]
        elif (holder, name) == ("time_to_failure", "mean"):
            converted[name] = value * time
        elif powers := _DIMENSIONS.get(name) or _DIMENSIONS.get(holder):
            converted[name] = value * time ** powers[0] * money ** powers[1]
        else:
            converted[name] = value
    return converted


def with_extremes(plant, seed):
    """With about one number in eight replaced by an extreme one."""
    rng = random.Random(seed)

    def changed(value):
        if isinstance(value, dict):
            return {name: changed(part) for name, part in value.items()}
        is_number = isinstance(value, int | float) and not isinstance(value, bool)
        return rng.choice(_EXTREMES) if is_number and rng.random() < 0.125 else value

    return changed(plant)


def keeps_to(search, result):
    """Whether a result with a chart meets the run-length constraints of a search."""
    metrics = result.metrics
    return (
        (metrics.arl_in_control or math.inf) >= search.get("min_arl_in_control", 20)
        and (metrics.arl_out_of_control or math.inf) <= search.get("max_arl_out_of_control", math.inf)
        and (metrics.time_to_signal or math.inf) <= search.get("max_time_to_signal", math.inf)
    )
