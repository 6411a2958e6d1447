"""Logs of machines whose laws are known, drawn event by event with no code of the fit."""

import math
from typing import NamedTuple

import numpy as np


class Plant(NamedTuple):
    """Services come every half to one and a half `interval`. `model` may also be `renewal`."""

    shape: float = 2.5
    scale: float = 1000.0
    factor: float = 0.6
    model: str = "kijima_2"
    interval: float = 800.0
    assets: int = 8
    horizon: float = 8000.0


def simulate(plant, seed):
    """Rows of (asset, running age, event), each machine's in order."""
    rng = np.random.default_rng(seed)
    rows = []
    for number in range(1, plant.assets + 1):
        now = age = age_after_service = 0.0
        service = plant.interval * rng.uniform(0.5, 1.5)
        while True:
            hazard = (age / plant.scale) ** plant.shape + rng.exponential()
            failure = now + plant.scale * hazard ** (1 / plant.shape) - age
            if (then := min(failure, service)) >= plant.horizon:
                break
            now, age = then, age + then - now
            rows.append((f"M{number}", now, "failure" if failure < service else "service"))
            if failure >= service:
                age -= plant.factor * (age - age_after_service * (plant.model == "kijima_1"))
                age_after_service, service = age, now + plant.interval * rng.uniform(0.5, 1.5)
            if plant.model == "renewal":
                age = 0.0
        rows.append((f"M{number}", plant.horizon, "end"))
    return rows


def log_likelihood(rows, shape, scale, factor, model):
    """Of minimal repair, stretch by stretch."""
    total, machine = 0.0, None
    for asset, time, event in rows:
        if asset != machine:
            machine, now, age, age_after_service = asset, 0.0, 0.0, 0.0
        total += (age / scale) ** shape
        now, age = time, age + time - now
        total -= (age / scale) ** shape
        if event == "failure":
            total += math.log(shape / scale) + (shape - 1) * math.log(age / scale)
        elif event == "service":
            age = age_after_service = age - factor * (age - age_after_service * (model == "kijima_1"))
    return total


def as_csv(rows, header="asset,hours,event"):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)]).encode()
