"""Seeded random plants for the production_plan model: small ones with every feature, and large ones."""

import json
import math
import random
from pathlib import Path
from typing import Any

EXAMPLE = Path(__file__).parents[3] / "examples" / "three-products.json"


def paper_plant(**search: Any) -> dict[str, Any]:
    """The paper's example, with no plan, and with these fields of its search replaced."""
    plant = json.loads(EXAMPLE.read_text())
    del plant["plan"]
    return plant | {"search": plant["search"] | search}


def random_plant(seed: int) -> dict[str, Any]:
    """Small enough to enumerate: at most a few hundred strategies. Some cannot meet their demand."""
    rng = random.Random(seed)
    periods, levels, slots = rng.choice([(1, 3, 3), (2, 2, 2), (2, 3, 1), (3, 2, 1), (4, 2, 0)])
    products, load = rng.randint(1, 3), rng.uniform(0.25, 0.85)
    search = {
        "maintenance_slots": {"min": rng.choice([0, 0, slots]), "max": slots},
        "level_mix": rng.choice(["any", "any", "uniform"]),
        "schedules": rng.choice([["periodic"], ["constant_hazard"], ["periodic", "constant_hazard"]]),
        "gap": 0,
    }
    if rng.random() < 0.3:
        search["max_maintenance_cost"] = rng.uniform(0, 1500 * periods)
    plant = {
        "model": "production_plan",
        "period_count": periods,
        "period_length": rng.choice([1, [rng.uniform(0.6, 1.4) for _ in range(periods)]]),
        "backorders": rng.choice(["allowed", "allowed", "cleared_by_end", "forbidden"]),
        "equations": rng.choice(["corrected", "corrected", "published"]),
        "products": [_varied_product(rng, n, periods, 100 * products / load) for n in range(products)],
        "search": search,
    }
    return plant | {"machine": _random_machine(rng, levels)}


def plant_under_chance(seed: int) -> dict[str, Any]:
    """A small random plant with fixed or corrected lots, some uncertain demand and some opening backlog."""
    plant, rng = random_plant(seed), random.Random(f"chance {seed}")
    for product in plant["products"]:
        product["demand_std_dev"] = rng.choice([0, rng.uniform(5, 60)])
        product["initial_backlog"] = rng.choice([0, rng.uniform(0, 80)])
    return plant | {"planning": ("fixed_lots", "corrected_lots")[seed % 2], "backorders": "allowed"}


def large_plant(seed: int, products: int, periods: int, load: float = 0.7) -> dict[str, Any]:
    """The paper's machine, and products like the paper's whose demand takes `load` of the calendar time."""
    rng = random.Random(seed)
    return paper_plant() | {
        "name": f"{products} products, {periods} periods",
        "period_count": periods,
        "products": [_product(rng, number, periods, 90 * products / load) for number in range(products)],
        "search": {"level_mix": "uniform"},
    }


def _product(rng: random.Random, number: int, periods: int, rate: float) -> dict[str, Any]:
    def around(value: float) -> list[float]:
        return [value * rng.uniform(0.9, 1.1) for _ in range(periods)]

    cost = rng.uniform(25, 75)
    prices = around(cost * rng.uniform(1, 6))
    return {
        "name": f"P{number + 1}",
        "rate": rate * rng.uniform(0.85, 1.15),
        "nonconforming_fraction": rng.uniform(0.5, 0.8),
        "separation_cost": rng.uniform(4, 6),
        "demand": [0 if rng.random() < 0.1 else rng.randint(20, 180) for _ in range(periods)],
        "price": prices,
        "nonconforming_price": [price / 4 for price in prices],
        "processing_cost": around(cost),
        "holding_cost": around(rng.uniform(2, 6)),
        "backorder_cost": [rng.uniform(100, 180) for _ in range(periods)],
        "setup_cost": around(rng.uniform(400, 850)),
    }


def _varied_product(rng: random.Random, number: int, periods: int, rate: float) -> dict[str, Any]:
    """Scrap may pay for its lot, and prices may rise enough to make holding a sale back worth while."""
    product = _product(rng, number, periods, rate)
    twists = {
        "nonconforming_price": [cost * rng.uniform(1, 6) for cost in product["processing_cost"]],
        "price": [rng.uniform(0, 400) for _ in range(periods)],
        "backorder_cost": rng.choice([0, rng.uniform(1, 20)]),
        "setup_cost": rng.choice([0, rng.uniform(1000, 8000)]),
        "setup_time": rng.uniform(0, 0.15),
        "initial_inventory": rng.uniform(0, 300),
        "nonconforming_fraction": rng.choice([0, 1]),
    }
    return product | {field: value for field, value in twists.items() if rng.random() < 0.35}


def _random_machine(rng: random.Random, level_count: int) -> dict[str, Any]:
    levels = [{"name": "none"}] if rng.random() < 0.7 else []
    while len(levels) < level_count:
        level = {"cost": rng.uniform(50, 2500), "duration": rng.choice([0, 0.01, 0.01, 0.05, 0.4])}
        reduction = {"age_reduction": rng.random()} if rng.random() < 0.5 else {}
        levels.append({"name": f"level {len(levels)}"} | level | reduction)
    lifetimes = {f"time_to_{event}": _random_lifetime(rng) for event in ("shift", "failure")}
    return {field: lifetime for field, lifetime in lifetimes.items() if rng.random() < 0.9} | {
        "corrective": {"cost": rng.uniform(0, 800), "duration": rng.choice([0, 0.01, 0.03])},
        "renewal_cost": rng.uniform(0, 6000),
        "inspection_cost": rng.uniform(0, 400),
        "out_of_control_cost_rate": rng.uniform(0, 5000),
        "imperfectness": rng.choice([1, rng.uniform(0.5, 1)]),
        "maintenance_levels": levels,
    }


def _random_lifetime(rng: random.Random) -> dict[str, Any]:
    life, shape = rng.uniform(0.25, 1.2), rng.uniform(0.7, 3.5)
    return rng.choice(
        [
            {"family": "weibull", "shape": shape, "scale": life},
            {"family": "gamma", "shape": shape, "scale": life / shape},
            {"family": "lognormal", "mu": math.log(life), "sigma": 1 / shape},
            {"family": "exponential", "mean": life},
        ]
    )
