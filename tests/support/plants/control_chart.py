"""Seeded random plants for the control_chart model, in any unit of time and money."""

import math
import random
from typing import Any

CHART_TYPES = ("xbar", "ewma", "chi_square", "cusum")


def between(rng: random.Random, low: float, high: float) -> float:
    """Uniform in the logarithm."""
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def random_chart_search(rng: random.Random, time_to_shift: float) -> dict[str, Any]:
    """Some of the bounds, steps and constraints of a chart. A few of these searches are impossible."""
    options = {
        "min_arl_in_control": rng.choice([1, 100, 370, 2000]),
        "max_arl_out_of_control": between(rng, 1.1, 8),
        "max_time_to_signal": time_to_shift * between(rng, 0.005, 0.3),
        "sample_size": {"min": rng.choice([1, 2, 4]), "max": rng.choice([4, 10, 25, 300])},
        "sampling_interval": rng.choice(
            [
                {"step": time_to_shift * between(rng, 0.002, 0.05)},
                {"min": time_to_shift * between(rng, 0.005, 0.05)},
                {"max": time_to_shift * between(rng, 0.01, 0.1), "step": time_to_shift / 400},
            ]
        ),
    }
    return {name: option for name, option in options.items() if rng.random() < 0.3}


def random_plant(seed: int) -> dict[str, Any]:
    """A scenario document. The type of chart goes round with the seed, and every other round has a search."""
    rng = random.Random(seed)
    time, money = between(rng, 0.1, 1e4), between(rng, 1, 1e6)
    kind, shift = CHART_TYPES[seed % 4], between(rng, 0.3, 3)
    if kind == "chi_square":
        chart = {"type": kind, "dimension": rng.randint(1, 8), "noncentrality": shift**2}
    else:
        chart = {"type": kind, "shift": shift, "sided": rng.choice(["one", "two"])}
    # `money` is what running out of control for the mean time to a shift would lose.
    loss, base = money / time, money / time * rng.uniform(0, 2)
    running = rng.choice(
        [
            {"revenue": {"in_control": base + loss, "out_of_control": base}},
            {"operating_cost": {"in_control": base, "out_of_control": base + loss}},
        ]
    )

    def action(least: float, most: float) -> dict[str, Any]:
        return {"cost": money * between(rng, least, most), "duration": time * between(rng, 1e-4, 0.05)}

    plant = {
        "model": "control_chart",
        "chart": chart,
        "mean_time_to_shift": time,
        **running,
        "sampling": {
            "fixed_cost": money * between(rng, 1e-5, 1e-2) * (rng.random() < 0.8),
            "cost_per_item": money * between(rng, 1e-5, 1e-2),
            "time_per_item": time * between(rng, 1e-5, 3e-3) * (rng.random() < 0.7),
        },
        "false_alarm": action(1e-3, 0.5),
        "diagnosis": action(1e-3, 0.1) | {"line_runs": rng.random() < 0.5},
        "repair": action(1e-3, 0.7) | {"line_runs": rng.random() < 0.5},
    }
    if seed // 4 % 2:
        plant["search"] = random_chart_search(rng, time)
        if kind != "chi_square" and rng.random() < 0.25:
            plant["search"]["control_limit"] = {"min": rng.uniform(1, 3), "max": rng.uniform(3, 5)}
    return plant


def random_plant_for(kind: str, seed: int) -> dict[str, Any]:
    """The costs of `random_plant` under an `np`, `c` or `xbar_s` chart, or else one with `shifts`.
    Odd seeds have a search."""
    rng, plant = random.Random(f"{kind}{seed}"), random_plant(8 * seed + 4 * (seed % 2))
    plant.get("search", {}).pop("control_limit", None)
    if kind in ("np", "c"):
        name = "fraction" if kind == "np" else "rate"
        usual = between(rng, 0.001, 0.15 if kind == "np" else 30)
        levels = {f"{name}_in_control": usual, f"{name}_out_of_control": usual * between(rng, 1.3, 6)}
        # Items that are only counted are cheap and quick.
        saving = min(1, between(rng, 1, 30) * usual)
        plant["sampling"]["cost_per_item"] *= saving
        plant["sampling"]["time_per_item"] *= saving
        if rng.random() < 0.5:
            plant.get("search", {}).pop("sample_size", None)
        return plant | {"chart": {"type": kind, **levels}}
    if kind == "xbar_s":
        change = {"shift": rng.choice([0, between(rng, 0.3, 2)]), "sigma_ratio": between(rng, 1.2, 3)}
    else:
        weights = [between(rng, 0.05, 1) for _ in range(rng.randint(2, 4))]
        sizes = [{"shift": between(rng, 0.3, 3), "probability": weight / sum(weights)} for weight in weights]
        change = {"shifts": sizes}
    return plant | {"chart": {"type": kind, "sided": rng.choice(["one", "two"]), **change}}
