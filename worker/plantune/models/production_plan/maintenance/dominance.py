"""Drops the maintenance plans of a period that another plan beats whatever the lots are.

Less scrap is not always better, since scrap may sell for more than it costs to make. Plan a beats plan b when
it can make any good units that b can, and C_a + max Σ_p (c_ap - c_bp) y_p ≤ C_b, where c is the cost of a
good unit and y ranges over what b can make. That maximum gives b's whole capacity to the worst product.
"""

import numpy as np

from plantune.arrays import Bools, Ints
from plantune.models.production_plan.lots.problem import LotProblem
from plantune.progress import Stopwatch

# Plans that differ by less than this share are equal: they are one plan, timed by two routes.
_SAME = 1e-12


def undominated(problem: LotProblem, watch: Stopwatch) -> Ints:
    """The options worth keeping, by period and then by cost. Once time is up, the rest are all kept."""
    plans = problem.plans
    keys = plans.constant_hazard, plans.slots, plans.out_of_control_time, -plans.available_time, plans.cost
    order = np.lexsort((*keys, problem.period))
    periods = np.split(order, np.flatnonzero(np.diff(problem.period[order])) + 1)
    return np.concatenate([_thin(problem, options, watch) for options in periods])


def _thin(problem: LotProblem, options: Ints, watch: Stopwatch) -> Ints:
    """An option only removes later ones, so of two equals one stays."""
    alive = np.ones(len(options), bool)
    # In a random order the list shrinks at once; from the cheapest up, it stays long until the end.
    for pivot in np.random.default_rng(0).permutation(len(options) - 1):
        if alive[pivot]:
            if watch.expired:
                break
            later = pivot + 1 + np.flatnonzero(alive[pivot + 1 :])
            alive[later] = ~_beats(problem, options[pivot], options[later])
    return options[alive]


def _beats(problem: LotProblem, one: int, others: Ints) -> Bools:
    plans, time = problem.plans, problem.plans.available_time[others]
    unit_time = problem.unit_time[:, others]
    slowdown = (problem.unit_time[:, one, None] / unit_time).max(axis=0)
    # The time that `one` needs is linear in the time spent on set-ups, so its two extremes are enough.
    setups = np.minimum(problem.market.setup_time.sum(), time)
    needed = np.maximum(slowdown * time, slowdown * (time - setups) + setups)
    extra_rate = ((problem.unit_cost[:, one, None] - problem.unit_cost[:, others]) / unit_time).max(axis=0)
    beats: Bools = needed <= plans.available_time[one] * (1 + _SAME)
    beats &= plans.cost[one] + np.maximum(extra_rate, 0) * time <= plans.cost[others] * (1 + _SAME)
    if np.isfinite(problem.budget):
        beats &= plans.level_cost[one] <= plans.level_cost[others]
    return beats
