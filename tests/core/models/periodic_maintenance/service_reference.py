"""The corrected equations as the manual states them, sharing nothing with the product."""

import math

import numpy as np
from scipy import stats


def _cumulative_hazard(lifetime, ages):
    if lifetime["family"] == "lognormal":
        return -stats.lognorm.logsf(ages, lifetime["sigma"], scale=math.exp(lifetime["mu"]))
    shape = lifetime["shape"]
    if lifetime["family"] == "gamma":
        return -stats.gamma.logsf(ages, shape, scale=lifetime["mean"] / shape)
    return (np.array(ages) / (lifetime.get("scale") or lifetime["mean"] / math.gamma(1 + 1 / shape))) ** shape


def failure_rate(plant, interval):
    """Service by service; the steady state is the 300th interval."""
    machine, horizon = plant["machine"], plant.get("horizon")
    if fit := machine.get("failure_count"):
        return fit["coefficient"] * interval ** fit["exponent"] / horizon
    effect = {"factor": 1, "model": "kijima_2"} | machine.get("restoration", {})
    age, left, spans = 0, horizon or 300 * interval, []
    while left > 1e-9 * interval:
        spans.append((age, age + min(interval, left)))
        age += interval - effect["factor"] * (interval if effect["model"] == "kijima_1" else age + interval)
        left -= interval
    failures = np.diff(_cumulative_hazard(machine["time_to_failure"], spans))[:, 0]
    return failures.sum() / horizon if horizon else failures[-1] / interval


def _quality_cost(production, shift):
    lower, upper = production["specification"]["lower"], production["specification"]["upper"]
    outside = stats.norm.cdf(lower - shift) + stats.norm.sf(upper - shift)
    inside = np.linspace(lower, upper, 20_001)
    square = np.trapezoid(inside**2 * stats.norm.pdf(inside - shift), inside)
    loss = production["reject_cost"] * outside + production.get("taguchi_coefficient", 0) * square
    return production["rate"] * loss


class Reference:
    def __init__(self, plant):
        self.plant, production = plant, plant["production"]
        idle = production["rate"] * production["lost_unit_cost"] + plant["labor_rate"]
        self.service, self.repair = (
            plant[name]["cost"] + idle * plant[name]["duration"] for name in ("preventive", "corrective")
        )
        shifts = [0, plant["machine"]["shift"], plant.get("external", {}).get("shift", 0)]
        self.quality = {shift: _quality_cost(production, shift) for shift in shifts}

    def _causes(self, failures):
        machine, stop = self.plant["machine"], self.plant["corrective"]["duration"]
        if machine["breakdown_share"] < 1:
            yield (1 - machine["breakdown_share"]) * failures, machine["shift"], self.repair, stop
        if external := self.plant.get("external"):
            reset = external["reset"]
            yield 1 / external["mean_time_to_shift"], external["shift"], reset["cost"], reset["duration"]

    def cost(self, service_interval, size, interval, limit):
        """The cost rate, infinite where the search's constraints are broken."""
        plant, failures = self.plant, failure_rate(self.plant, service_interval)
        sampling, search, causes = plant["sampling"], plant.get("search", {}), list(self._causes(failures))
        rate, alpha = sum(cause[0] for cause in causes), 2 * stats.norm.sf(limit)
        samples = 1 / np.expm1(np.minimum(rate * interval, 700))
        spending = (sampling["fixed_cost"] + size * sampling["cost_per_item"]) / interval
        cost = (self.quality[0] + spending) / rate + samples * alpha * plant["false_alarm"]["cost"]
        length, allowed = 1 / rate, alpha <= 1 / search.get("min_arl_in_control", 20)
        for own_rate, shift, fix, stop in causes:
            power = stats.norm.sf(limit - shift * size**0.5) + stats.norm.sf(limit + shift * size**0.5)
            delay = interval / power - (1 / rate - interval * samples)
            shifted = delay + size * sampling["time_per_item"] + plant["diagnosis"]["duration"]
            cost = cost + own_rate / rate * ((self.quality[shift] + spending) * shifted + fix)
            length = length + own_rate / rate * (shifted + stop)
            allowed = allowed & (delay <= search.get("max_time_to_signal", 0.5 / rate))
            allowed = allowed & (1 / power <= search.get("max_arl_out_of_control", math.inf))
        maintenance = (
            plant["machine"]["breakdown_share"] * failures * self.repair + self.service / service_interval
        )
        return np.where(allowed, maintenance + cost / length, math.inf)
