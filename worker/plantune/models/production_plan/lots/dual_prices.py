"""Finds the Lagrangian prices, and rounds the relaxation to a plan.

`price` minimises the smoothed bound over a few options, adds those that the prices favour (column
generation), and repeats with less smoothing. `dive` then fixes the options with the largest shares, a few
periods at a time, and updates the prices in between.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from plantune.arrays import Floats, Ints
from plantune.models.production_plan.lots.lagrangian import Prices, Relaxation
from plantune.models.production_plan.lots.problem import LotProblem, Solution, within_budget
from plantune.progress import Stopwatch

# Shares of the money in a lot. On the generated plants the last leaves the bound within 0.01% of its limit.
_SMOOTHINGS = (3, 1, 0.3, 0.1, 0.03, 0.01, 0.003, 0.001, 0.0003)
_ALWAYS_SMOOTHED, _DIVING_SMOOTHING = 0.1, 0.002
_STEPS = 60
_ROUNDS_PER_SMOOTHING = 5
_NEW_OPTIONS_PER_ROUND = 2
# An option with a smaller share in the relaxation is unused, and one with a larger is as good as chosen.
UNUSED, CHOSEN = 0.01, 0.9
# A dive fixes at least this share of the undecided periods between two updates of the prices.
_DIVE_PACE = 0.15
_RUNNERS_UP = 3


class Pricing(NamedTuple):
    bound: float
    penalties: Floats
    """No plan with an option earns more than the bound less that option's penalty."""
    shares: Floats
    """Of each option in the relaxation."""
    prices: Prices


def price(
    relaxation: Relaxation, known: Solution, gap: float, watch: Stopwatch, deadline: Stopwatch
) -> Pricing:
    """Lowers the bound while `watch` runs, or until it is within `gap` of the known solution.

    Only `deadline` cuts short the computing of a bound.
    """
    problem = relaxation.problem
    bound, penalties, prices = relaxation.bound(relaxation.first_prices(), deadline)
    best = Pricing(bound, penalties, np.zeros(len(penalties)), prices)
    # The dual is unbounded unless the options can meet the demand and the budget, so such options stay in.
    always_kept = np.union1d(
        problem.lot_for_lot().options, _lowest_spending(problem, problem.lowest(penalties))
    )
    options = np.union1d(always_kept, problem.lowest(penalties))
    enough = -np.inf if known.shortage else known.profit + gap * abs(known.profit)
    # Smoothing that is wider than the gap per lot only moves good prices away, so it is skipped.
    coarsest = 2 * (bound - known.profit + known.shortage) / (known.lots.size * problem.money_scale)
    for smoothing in (share for share in _SMOOTHINGS if share <= max(coarsest, _ALWAYS_SMOOTHED)):
        for _ in range(_ROUNDS_PER_SMOOTHING):
            if watch.expired or best.bound <= enough:
                return best
            prices, shares = relaxation.improve(
                prices, options, smoothing * problem.money_scale, _STEPS, watch
            )
            bound, penalties, prices = relaxation.bound(prices, deadline)
            if bound < best.bound:
                best = Pricing(bound, penalties, np.zeros(len(penalties)), prices)
                best.shares[options] = shares.options
            missed = np.minimum.reduceat(penalties[options], np.searchsorted(options, problem.first_option))
            entering = np.flatnonzero(problem.ranks(penalties) < _NEW_OPTIONS_PER_ROUND)
            if missed.mean() < smoothing * problem.money_scale:
                options = np.union1d(np.union1d(always_kept, entering), options[shares.options > UNUSED**2])
                break
            options = np.union1d(options, entering)
    return best


def dive(
    relaxation: Relaxation, pricing: Pricing, watch: Stopwatch, deadline: Stopwatch
) -> Iterator[tuple[Ints, Floats]]:
    """An option for each period and the shares of the set-ups, by fixing the largest shares first.

    Variants follow, in each of which one period has the option that came second.
    """
    problem, smoothing = relaxation.problem, _DIVING_SMOOTHING * relaxation.problem.money_scale
    options = np.union1d(np.flatnonzero(pricing.shares > UNUSED**2), problem.lowest(pricing.penalties))
    options = np.union1d(options, _lowest_spending(problem, options))
    prices, shares = relaxation.improve(pricing.prices, options, smoothing, _STEPS, watch)
    last_shares = np.zeros(len(problem.period))
    while len(options) > problem.shape[1]:
        last_shares[options] = shares.options
        options = _fix_largest_shares(problem, options, shares.options, 1 if watch.expired else _DIVE_PACE)
        if len(options) == problem.shape[1] and np.isfinite(problem.budget):
            _, losses, prices = relaxation.bound(prices._replace(budget=0), deadline)
            options = _spend_the_rest(problem, options, losses)
        prices, shares = relaxation.improve(prices, options, smoothing, _STEPS, watch)
    yield options, shares.setups
    last_shares[options] = 0
    for runner_up in np.argsort(-last_shares)[:_RUNNERS_UP]:
        changed = np.where(problem.period[options] == problem.period[runner_up], runner_up, options)
        if last_shares[runner_up] > UNUSED and problem.affordable(changed) and not watch.expired:
            yield changed, relaxation.improve(prices, changed, smoothing, 3 * _STEPS, watch)[1].setups


def _spend_the_rest(problem: LotProblem, options: Ints, losses: Floats) -> Ints:
    """Spends what is left of the budget: swaps options, each time for the best gain per extra cost."""
    cost, options = problem.plans.level_cost, options.copy()
    while True:
        held = options[problem.period]
        extra, gain = cost - cost[held], losses[held] - losses
        open_to = (extra > 0) & (gain > 0) & within_budget(cost[options].sum() + extra, problem.budget)
        if not open_to.any():
            return options
        best = np.flatnonzero(open_to)[(np.log(gain[open_to]) - np.log(extra[open_to])).argmax()]
        options[problem.period[best]] = best


def _lowest_spending(problem: LotProblem, otherwise: Ints) -> Ints:
    """The options that spend least of the budget, if there is one."""
    return problem.lowest(problem.plans.level_cost) if np.isfinite(problem.budget) else otherwise


def _fix_largest_shares(problem: LotProblem, options: Ints, shares: Floats, pace: float) -> Ints:
    """Never fixes an option that would leave too little budget for the other periods."""
    period, keep = problem.period[options], np.ones(len(options), bool)
    undecided = np.bincount(period) > 1
    to_fix = np.ceil(pace * undecided.sum())
    for index in np.argsort(-shares):
        if to_fix <= 0 and shares[index] < CHOSEN:
            break
        if undecided[period[index]]:
            trial = keep & (period != period[index])
            trial[index] = True
            rest = problem.only(options[trial])
            if rest.affordable(rest.lowest(rest.plans.level_cost)):
                keep, undecided[period[index]], to_fix = trial, False, to_fix - 1
    return options[keep]
