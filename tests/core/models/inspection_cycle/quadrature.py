"""The objective of a finite plan, found by integrating over the age and the unit of the first shift.

It shares nothing with the product. Distributions come from scipy.stats, and the scenario is a plain dict.
"""

import math
from itertools import pairwise

import numpy as np
from scipy import stats

NOTHING = {"cost": 0, "duration": 0}


def objective(plant, times, sample_size, control_limit):
    """Samples are taken at all but the last of `times`, which is the maintenance time."""
    units = [distribution(unit["time_to_shift"]) for unit in plant["units"] for _ in range(unit["count"])]
    breakdown = plant.get("breakdown")
    calm_life, shifted_life = (
        distribution(breakdown[state]) if breakdown else None for state in ("in_control", "out_of_control")
    )
    alarm, power = _error_rates(plant["chart"], sample_size, control_limit)
    books = _Books(plant, sample_size)
    going_on = 1.0
    shift_ages, shifted = np.empty(0), np.empty((len(units), 0))

    for start, end in pairwise([0, *times]):
        ages, weights = _nodes(start, end, 1e-30 if start == 0 else 1e-9)
        calm = going_on * np.exp(sum(_log_survival(life, ages) for life in [*units, calm_life]))
        books.run("in_control", calm @ weights)
        fresh = np.array([_hazard(unit, ages) * calm * weights for unit in units])
        books.run("out_of_control", fresh.sum(axis=0) @ _time_running(shifted_life, ages, end))
        books.run("out_of_control", shifted.sum() * _time_running(shifted_life, np.array([start]), end)[0])

        entered = shifted.sum() + fresh.sum()
        shifted = np.hstack(
            [shifted * _lasting(shifted_life, start, end), fresh * _lasting(shifted_life, ages, end)]
        )
        shift_ages = np.append(shift_ages, ages)
        if breakdown:
            broken = entered - shifted.sum() + _hazard(calm_life, ages) * calm @ weights
            books.act(breakdown["corrective"], broken)

        calm = going_on * math.exp(sum(_log_survival(life, end) for life in [*units, calm_life]))
        if end < times[-1]:
            books.sample(calm + shifted.sum())
            books.act(plant["inspection"], calm * alarm + shifted.sum() * power)
            books.act(plant.get("compensatory", NOTHING), calm * alarm)
            books.repair(power * _by_units_shifted(units, shifted, shift_ages, end))
            shifted *= 1 - power
            going_on *= 1 - alarm * ("compensatory" in plant)
        elif plant["inspect_at_end"]:
            books.act(plant["inspection"], calm + shifted.sum())
            books.act(plant["preventive"], calm)
            books.repair(_by_units_shifted(units, shifted, shift_ages, end))
        else:
            books.act(plant["preventive"], calm + shifted.sum())
    return books.cost / books.length * (-1 if "revenue" in plant else 1)


def distribution(lifetime):
    match lifetime:
        case {"family": "weibull", "shape": shape, "mean": mean}:
            return stats.weibull_min(shape, scale=mean / math.gamma(1 + 1 / shape))
        case {"family": "gamma", "shape": shape, "mean": mean}:
            return stats.gamma(shape, scale=mean / shape)
        case {"family": "lognormal", "mu": mu, "sigma": sigma}:
            return stats.lognorm(sigma, scale=math.exp(mu))
    return stats.expon(scale=lifetime["mean"])


class _Books:
    def __init__(self, plant, sample_size):
        self.plant, self.sample_size, self.cost, self.length = plant, sample_size, 0.0, 0.0

    def run(self, state, time):
        plant = self.plant
        self.cost += time * (
            -plant["revenue"][state] if "revenue" in plant else plant["operating_cost"][state]
        )
        self.length += time

    def act(self, action, chance):
        self.cost += chance * (action["cost"] + action["duration"] * self.plant.get("downtime_cost", 0))
        self.length += chance * action["duration"]

    def sample(self, chance):
        sampling = self.plant["sampling"]
        cost = sampling["fixed_cost"] + self.sample_size * sampling["cost_per_item"]
        self.act({"cost": cost, "duration": sampling["duration"]}, chance)

    def repair(self, chances):
        reactive = self.plant["reactive"]
        for more, chance in enumerate(chances):
            self.act(reactive[min(more, len(reactive) - 1)], chance)


def _error_rates(chart, size, limit):
    if chart["type"] == "chi_square":
        freedom = chart["dimension"]
        return stats.chi2.sf(limit, freedom), stats.ncx2.sf(limit, freedom, size * chart["noncentrality"])
    below = chart["sided"] == "two"
    return [
        stats.norm.sf(limit, mean) + below * stats.norm.cdf(-limit, mean)
        for mean in (0, chart["shift"] * math.sqrt(size))
    ]


def _by_units_shifted(units, shifted, shift_ages, now):
    """The chance that 1, 2, … units have shifted by now, from which unit shifted first and when."""
    stayed = [_lasting(unit, shift_ages, now) for unit in units]
    total = np.zeros(len(units))
    for first, chances in enumerate(shifted):
        counts = np.zeros(shifted.shape)
        counts[0] = chances
        for stay in stayed[:first] + stayed[first + 1 :]:
            counts = counts * stay + np.roll(counts, 1, axis=0) * (1 - stay)
        total += counts.sum(axis=1)
    return total


def _time_running(life, ages, end):
    if life is None:
        return end - ages
    shares, weights = _nodes(0, 1, 1e-7)
    later = ages[:, None] + (end - ages)[:, None] * shares
    return _lasting(life, ages[:, None], later) @ weights * (end - ages)


def _nodes(start, end, finest):
    """Gauss-Legendre on panels that crowd towards both ends: a hazard may be infinite at the start, and only
    the latest shifts may last to the end."""
    crowded = np.append(np.geomspace(finest, 1, round(-math.log(finest))), 1 - np.geomspace(1e-7, 0.1, 14))
    edges = start + (end - start) * np.union1d(crowded, np.linspace(0, 1, 21))
    nodes, weights = np.polynomial.legendre.leggauss(8)
    half = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + half * (nodes + 1)).ravel(), (half * weights).ravel()


def _log_survival(life, age):
    return life.logsf(age) if life else 0.0


def _lasting(life, since, until):
    return np.exp(_log_survival(life, until) - _log_survival(life, since))


def _hazard(life, age):
    return np.exp(life.logpdf(age) - life.logsf(age))
