"""Seeded random lines for the inspection cycle model, in any unit of time and money."""

import math

import numpy as np


def random_plant(seed: int) -> dict:
    """A scenario with a chart and no `search`: up to four kinds of unit, and perhaps breakdowns."""
    rng = np.random.default_rng(seed)
    life, money = _between(rng, 0.1, 1e5), _between(rng, 1, 1e6)

    def action(cheapest, dearest):
        cost = money * _between(rng, cheapest, dearest)
        return {"cost": cost, "duration": _often(rng, 0.8) * cost / money * life * _between(rng, 0.01, 0.15)}

    kinds = int(rng.choice([1, 1, 1, 2, 2, 4]))
    loss = money / life * _between(rng, 2, 100)
    sample = money * _between(rng, 2e-5, 2e-2)
    plant = {
        "model": "inspection_cycle",
        "units": [
            {
                "time_to_shift": _lifetime(rng, life * _between(rng, 1, 2 * kinds)),
                "count": int(rng.choice([1, 1, 2, 6])),
            }
            for _ in range(kinds)
        ],
        "chart": _chart(rng),
        "sampling": {
            "fixed_cost": sample,
            "cost_per_item": _often(rng, 0.95) * sample * _between(rng, 0.01, 1),
            "duration": _often(rng, 0.3) * life * _between(rng, 1e-5, 3e-3),
        },
        "inspection": action(0.005, 0.3),
        "preventive": action(0.1, 1.2),
        "reactive": sorted(
            (action(0.6, 3) for _ in range(rng.integers(1, 4))), key=lambda entry: entry["cost"]
        ),
        "inspect_at_end": bool(rng.random() < 0.7),
    }
    if rng.random() < 0.5:
        revenue = loss * _between(rng, 1, 3) + 2 * money / life
        plant["revenue"] = {"in_control": revenue, "out_of_control": revenue - loss}
    else:
        plant["operating_cost"] = {"in_control": loss / 20, "out_of_control": loss}
        plant["downtime_cost"] = _often(rng, 0.7) * loss * _between(rng, 0.3, 2)
    if rng.random() < 0.5:
        plant["compensatory"] = action(0.1, 1)
    if rng.random() < 0.35:
        plant["breakdown"] = {
            "in_control": _lifetime(rng, life * _between(rng, 0.7, 5)),
            "out_of_control": _lifetime(rng, life * _between(rng, 0.1, 2)),
            "corrective": action(1, 10),
        }
    return plant


def random_search(seed: int, life: float) -> dict:
    """A `search` with a few bounds, steps and constraints, for a line that leaves control at about `life`."""
    rng = np.random.default_rng([seed, 1])
    first, end = life * _between(rng, 0.003, 0.5), life * _between(rng, 0.3, 3)
    choices = [
        ("first_interval", {"min": first}),
        ("first_interval", {"max": first * _between(rng, 1, 5)}),
        ("first_interval", {"step": life / int(rng.choice([5, 20, 100, 1000]))}),
        ("maintenance_time", {"min": end}),
        ("maintenance_time", {"max": end * _between(rng, 1, 2)}),
        ("maintenance_time", {"step": life / int(rng.choice([1, 5, 20]))}),
        ("intervals", {"min": int(rng.integers(2, 12))}),
        ("intervals", {"max": round(_between(rng, 12, 200))}),
        ("sample_size", {"min": int(rng.integers(2, 6))}),
        ("sample_size", {"max": round(_between(rng, 5, 1000))}),
        ("control_limit", {"min": _between(rng, 2, 4)}),
        ("min_arl_in_control", _between(rng, 1, 2000)),
        ("max_arl_out_of_control", _between(rng, 1.02, 5)),
        ("max_time_to_signal", life * _between(rng, 0.001, 0.1)),
        ("max_time_to_signal", life * _between(rng, 0.001, 0.1)),
    ]
    search = {}
    for index in rng.choice(len(choices), rng.integers(1, 5), replace=False):
        name, value = choices[index]
        search[name] = search.get(name, {}) | value if isinstance(value, dict) else value
    return search


def random_count_line(seed: int, life: float) -> dict:
    """`random_plant(seed)`, which leaves control at about `life`, with an np or a c chart and a
    constraint."""
    rng, plant = np.random.default_rng([seed, 2]), random_plant(seed)
    level, rise = _between(rng, 0.002, 0.1), _between(rng, 2, 9)
    chart = {"type": "np", "fraction_in_control": level, "fraction_out_of_control": level * rise}
    if seed % 2:
        chart = {"type": "c", "rate_in_control": 5 * level, "rate_out_of_control": 4 * level * rise}
    constraints = [
        {},
        {"min_arl_in_control": _between(rng, 50, 1000)},
        {"max_time_to_signal": life * _between(rng, 0.03, 0.2)},
        {"first_interval": {"step": float(f"{life / 8:.2g}")}},
    ]
    plant["sampling"]["cost_per_item"] /= 5
    return plant | {"chart": chart, "search": {"sample_size": {"max": 150}, **constraints[seed // 2 % 4]}}


def _lifetime(rng, mean):
    family = rng.choice(["weibull", "weibull", "weibull", "exponential", "gamma", "lognormal"])
    if family == "weibull":
        shape = _between(rng, 1.2, 5) if rng.random() < 0.7 else _between(rng, 0.4, 30)
        return {"family": "weibull", "shape": shape, "mean": mean}
    if family == "gamma":
        return {"family": "gamma", "shape": _between(rng, 0.5, 30), "mean": mean}
    if family == "lognormal":
        sigma = _between(rng, 0.08, 1.8)
        return {"family": "lognormal", "mu": math.log(mean) - sigma**2 / 2, "sigma": sigma}
    return {"family": "exponential", "mean": mean}


def _chart(rng):
    shift = _between(rng, 0.25, 4)
    if rng.random() < 0.25:
        return {"type": "chi_square", "dimension": int(rng.integers(1, 8)), "noncentrality": shift**2}
    return {"type": "xbar", "shift": shift, "sided": "two" if rng.random() < 0.8 else "one"}


def _between(rng, low, high):
    """Uniform in the logarithm."""
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def _often(rng, chance):
    return float(rng.random() < chance)
