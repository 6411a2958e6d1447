"""Lorenzen and Vance's formula as it is printed, sharing nothing with the product."""

import numpy as np
from scipy import stats


def shewhart_run_lengths(chart, size, limit):
    if chart["type"] == "chi_square":
        dimension, moved = chart["dimension"], size * chart["noncentrality"]
        return 1 / stats.chi2.sf(limit, dimension), 1 / stats.ncx2.sf(limit, dimension, moved)
    two_sided, moved = chart.get("sided", "two") == "two", chart["shift"] * np.sqrt(size)
    return tuple(1 / (stats.norm.sf(limit - m) + two_sided * stats.norm.sf(limit + m)) for m in (0, moved))


def objective_and_delay(plant, size, interval, in_control, out_of_control):
    """The last two are the run lengths."""
    mean, sampling = plant["mean_time_to_shift"], plant["sampling"]
    alarm, diagnosis, repair = plant["false_alarm"], plant["diagnosis"], plant["repair"]
    samples = 1 / np.expm1(interval / mean)
    delay = interval * out_of_control - (mean - interval * samples)
    known = delay + size * sampling["time_per_item"]
    shifted = known + sum(action["duration"] * action["line_runs"] for action in (diagnosis, repair))
    length = mean + known + diagnosis["duration"] + repair["duration"]
    length = length + (1 - diagnosis["line_runs"]) * samples * alarm["duration"] / in_control
    spent = samples * alarm["cost"] / in_control + diagnosis["cost"] + repair["cost"]
    spent = spent + (sampling["fixed_cost"] + size * sampling["cost_per_item"]) * (mean + shifted) / interval
    rates, sign = (plant["revenue"], -1) if "revenue" in plant else (plant["operating_cost"], 1)
    return (rates["in_control"] * mean + rates["out_of_control"] * shifted + sign * spent) / length, delay
