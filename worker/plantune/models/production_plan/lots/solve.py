"""Solves a lot problem to a plan that keeps the backlog rule, or says why there is none."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from plantune.arrays import Bools, Floats
from plantune.errors import UnsolvableError
from plantune.models.production_plan.lots.problem import LotProblem
from plantune.models.production_plan.lots.search import LotSearch
from plantune.models.production_plan.lots.shortage import shortfall_error, try_to_meet_demand
from plantune.models.production_plan.maintenance.intervals import MaintenancePlans
from plantune.progress import Stopwatch

# The share of the time in which to look for any plan that meets demand, before looking for a good one.
_FEASIBILITY_TIME = 0.25


class Outcome(NamedTuple):
    """A maintenance plan for each period, the lots, and what is known of their profit."""

    plans: MaintenancePlans
    lots: Floats
    profit: float
    gap: float | None
    finished: bool

    @property
    def bound(self) -> float:
        """No plan that was searched earns more."""
        return np.inf if self.gap is None else self.profit + self.gap * abs(self.profit)


def solve(
    problem: LotProblem,
    names: list[str],
    gap: float,
    watch: Stopwatch,
    report: Callable[[Outcome], None] | None = None,
    start: Outcome | None = None,
    least_seconds: float = 0,
    setups: Bools | None = None,
    bound: float = np.inf,
) -> Outcome:
    """Never worse than `start`. With no plan, it looks for one, or for the cause, for `least_seconds`.

    `setups` are worth a try under the start's maintenance, and `bound` is one that is already proven.
    """
    whole, problem, start_options = problem, problem.without_unaffordable(), None
    if start:
        problem, start_options = problem.including(start.plans)

    def tell(search: LotSearch) -> None:
        if report and not search.best.shortage:
            report(_outcome(search))

    search = LotSearch(problem, gap, watch, tell)
    if start and start_options is not None:
        search.offer(problem.solution(start_options, start.lots))
        search.bound = bound
        if setups is not None:
            search.solve_lots(start_options, setups)
    if search.best.shortage:
        attempt = try_to_meet_demand(
            problem, Stopwatch(max(_FEASIBILITY_TIME * watch.remaining, least_seconds))
        )
        search.offer(attempt.closest)
        if attempt.impossible:
            search.bound = -np.inf
    if search.bound > -np.inf:
        search.run()
    if not search.best.shortage:
        return _outcome(search)
    if search.bound == -np.inf:
        raise shortfall_error(whole, names, Stopwatch(max(watch.remaining, least_seconds)))
    detail = (
        f'No plan that meets demand with backorders "{problem.market.backorders}" was found, nor was it '
        "shown that none exists. "
    )
    if search.finished:
        raise UnsolvableError(
            detail + "Check the units of rates and demands, or allow backorders.", "/backorders"
        )
    raise UnsolvableError(detail + "Raise search.time_limit, or allow backorders.", "/search/time_limit")


def _outcome(search: LotSearch) -> Outcome:
    best = search.best
    return Outcome(search.problem.plans[best.options], best.lots, best.profit, search.gap, search.finished)
