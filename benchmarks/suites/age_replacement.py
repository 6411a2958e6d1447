"""Classical age replacement, beside the two libraries that solve it."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import plantune
from benchmarks.measure import Row, duration, timed, times


class Part(NamedTuple):
    family: str
    shape: float
    scale: float
    preventive: float
    corrective: float


PARTS = [Part("weibull", 2.5, 1000, 100, 500), Part("weibull", 4, 12, 1, 3), Part("gamma", 3, 20, 1, 10)]


def run(quick: bool) -> Iterator[Row]:
    repeats = 3 if quick else 30
    for part in PARTS[:1] if quick else PARTS:
        seconds, age = timed(partial(_plantune, part), repeats)
        peers = {
            name: timed(partial(solve, part), repeats)
            for name, solve in (("repyability", _repyability), ("relife", _relife))
        }
        ratio = min(peer_seconds for peer_seconds, _ in peers.values()) / seconds
        difference = max(abs(peer_age / age - 1) for _, peer_age in peers.values())
        yield Row(
            work=f"{part.family}, shape {part.shape:g}, costs {part.preventive:g} and {part.corrective:g}",
            ours=duration(seconds),
            beside="; ".join(f"{name}, {duration(taken)}" for name, (taken, _) in peers.items()),
            outcome=f"{times(ratio)} as fast as the faster; the ages differ by at most {difference:.0e}",
        )


def _plantune(part: Part) -> float:
    lifetime = {"family": part.family, "shape": part.shape, "scale": part.scale}
    scenario = {
        "model": "inspection_cycle",
        "breakdown": {"in_control": lifetime, "corrective": {"cost": part.corrective}},
        "preventive": {"cost": part.preventive},
    }
    return plantune.optimize(scenario).plan.maintenance_time


def _repyability(part: Part) -> float:
    import surpyval
    from repyability import NonRepairable

    if part.family == "weibull":
        policy = NonRepairable(surpyval.Weibull.from_params([part.scale, part.shape]))
    else:
        policy = NonRepairable(surpyval.Gamma.from_params([part.shape, 1 / part.scale]))
    policy.set_costs_planned_and_unplanned(part.preventive, part.corrective)
    return policy.find_optimal_replacement()


def _relife(part: Part) -> float:
    from relife.lifetime_models import Gamma, Weibull
    from relife.policies import AgeReplacementPolicy

    lifetime = (Weibull if part.family == "weibull" else Gamma)(part.shape, 1 / part.scale)
    return float(AgeReplacementPolicy(lifetime).compute_optimal_ar(cf=part.corrective, cp=part.preventive))
