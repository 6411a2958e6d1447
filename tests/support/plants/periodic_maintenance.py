"""Seeded random plants for the periodic_maintenance model, in any unit of time and money."""

import math
import random
from typing import Any

from tests.support.plants.control_chart import between, random_chart_search


def random_plant(seed: int) -> dict[str, Any]:
    """A scenario document. Odd seeds have bounds, steps or constraints."""
    rng = random.Random(seed)
    # The machine's life, and what a repair costs.
    life, money = between(rng, 1, 1e5), between(rng, 1, 1e6)
    machine, horizon = _machine(rng, life)
    rate = between(rng, 1e3, 1e5) / life
    item = money / (rate * life)
    plant = {
        "model": "periodic_maintenance",
        "machine": machine,
        "production": {
            "rate": rate,
            "lost_unit_cost": item * between(rng, 1, 100),
            "reject_cost": item * between(rng, 10, 3000),
            "taguchi_coefficient": item * between(rng, 0.1, 10) * (rng.random() < 0.4),
            "specification": {"lower": -rng.uniform(2.5, 5), "upper": rng.uniform(2.5, 4)},
        },
        "sampling": {
            "fixed_cost": money * between(rng, 1e-4, 3e-2),
            "cost_per_item": money * between(rng, 1e-4, 1e-2),
            "time_per_item": life * between(rng, 1e-6, 1e-3),
        },
        "false_alarm": {"cost": money * between(rng, 0.01, 2)},
        "diagnosis": {"duration": life * between(rng, 1e-4, 1e-2)},
        "preventive": {"cost": money * between(rng, 0.01, 1), "duration": life * between(rng, 1e-4, 5e-3)},
        "corrective": {"cost": money, "duration": life * between(rng, 1e-3, 2e-2)},
        "labor_rate": money / life * between(rng, 1, 30),
    }
    if horizon:
        plant["horizon"] = horizon
    if rng.random() < 0.7:
        plant["external"] = {
            "mean_time_to_shift": life * between(rng, 0.1, 5),
            "shift": between(rng, 0.5, 3),
            "reset": {"cost": money * between(rng, 0.02, 1), "duration": life * between(rng, 1e-4, 5e-3)},
        }
    if rng.random() < 0.1:
        plant["equations"] = "published"
    if seed % 2:
        plant["search"] = random_chart_search(rng, life / 2)
        plant["search"]["maintenance_interval"] = rng.choice(
            [
                {},
                {"step": life * between(rng, 0.001, 0.2)},
                {"min": life * between(rng, 0.05, 0.5), "max": life * between(rng, 0.5, 2)},
            ]
        )
    return plant


def _machine(rng: random.Random, life: float) -> tuple[dict[str, Any], float | None]:
    """A machine, and a horizon that suits it."""
    horizon = life * between(rng, 1, 40)
    machine: dict[str, Any] = {
        "breakdown_share": rng.choice([0, 1, *(rng.random() for _ in range(8))]),
        "shift": between(rng, 0.4, 2.5),
    }
    if rng.random() < 0.12:
        exponent = rng.uniform(0.4, 2)
        fit = {"coefficient": horizon / life ** (1 + exponent), "exponent": exponent}
        return machine | {"failure_count": fit}, horizon
    machine["time_to_failure"] = rng.choice(
        [
            {"family": "weibull", "shape": rng.uniform(1.3, 4), "scale": life},
            {"family": "weibull", "shape": between(rng, 0.7, 6), "mean": life},
            {"family": "gamma", "shape": between(rng, 1.5, 10), "mean": life},
            {"family": "lognormal", "mu": math.log(life), "sigma": between(rng, 0.2, 1)},
        ]
    )
    model = rng.choice(["kijima_1", "kijima_2", "kijima_2", None])
    if model:
        machine["restoration"] = {"factor": rng.uniform(0.2, 1), "model": model}
    return machine, horizon if model == "kijima_1" or rng.random() < 0.6 else None
