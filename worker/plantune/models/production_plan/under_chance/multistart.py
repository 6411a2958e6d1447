"""The best design from several starts, polished on a larger sample and valued on runs that it never saw.

Every start is improved on a small sample, and the best few go on with the slower moves. The winner is tuned
once more on a larger sample, since the small one has been fitted too well.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from plantune.models.production_plan.figures import Figures, by_simulation
from plantune.models.production_plan.under_chance.design import Design, DesignSpace
from plantune.models.production_plan.under_chance.options import Menus
from plantune.models.production_plan.under_chance.sample import Sample
from plantune.models.production_plan.under_chance.search import LocalSearch
from plantune.progress import Stopwatch

# Shares of the time that is left: for all the starts, and then for the slower moves.
_STARTS_TIME, _MOVES_TIME = 0.5, 0.6
_FINALISTS = 3
# The search aims this much below the shortfall that a service level allows, since its sample flatters it.
_SHORTFALL_MARGIN, _MOST_CORRECTIONS = 0.03, 3


class Found(NamedTuple):
    figures: Figures
    settled: bool
    """Whether no quick move gained any more."""
    finished: bool
    """Whether no slow one did either."""
    budget_binds: bool = False
    service_level_binds: bool = False
    bound: float = np.inf
    """The most that its maintenance earns by the formula. Chance only adds costs, so it caps better lots."""


def best_design(
    space: DesignSpace,
    starts: Sequence[Design],
    watch: Stopwatch,
    menus: Menus | None = None,
    min_on_time_rate: float | None = None,
    report: Callable[[LocalSearch], None] = lambda search: None,
) -> Found:
    """`watch` leaves out the time of the last simulation. The plan may miss `min_on_time_rate`."""
    if watch.expired:
        return Found(by_simulation(space.plant, space.plan(starts[0])), settled=False, finished=False)
    allowed = None if min_on_time_rate is None else 1 - min_on_time_rate
    aim = allowed and (1 - _SHORTFALL_MARGIN) * allowed
    sample = Sample.small(space.plant, starts[0].options)
    searches = _from_each_start(
        space,
        starts,
        lambda start: LocalSearch(space, sample, start, menus, aim, report),
        Stopwatch(_STARTS_TIME * watch.remaining),
    )
    moving = Stopwatch(_MOVES_TIME * watch.remaining)
    for search in searches[: _FINALISTS if menus else 1]:
        search.run(moving, tunes_moves=True)
    best = search = max(searches, key=lambda search: search.rank)
    if not watch.expired:
        search = best.on(Sample.large(space.plant, best.best.design.options))
        search.run(Stopwatch(watch.remaining * (1 if allowed is None else 0.5)))
    figures = by_simulation(space.plant, space.plan(search.best.design))
    for _ in range(_MOST_CORRECTIONS):
        if allowed is None or (shortfall := 1 - figures.on_time_rate) <= allowed or watch.expired:
            break
        if not search.keeps_service_level:
            break
        search.aim_at(
            float(np.sum(search.best.shortfalls)) * (1 - _SHORTFALL_MARGIN) * allowed / shortfall, watch
        )
        figures = by_simulation(space.plant, space.plan(search.best.design))
    return Found(
        figures, best.settled, best.finished, search.budget_binds or best.budget_binds, search.multiplier > 0
    )


def _from_each_start(
    space: DesignSpace,
    starts: Sequence[Design],
    search_from: Callable[[Design], LocalSearch],
    watch: Stopwatch,
) -> list[LocalSearch]:
    """The best first, and only one of those that end with the same maintenance and set-ups.

    No single move leaves a plan whose set-ups and maintenance suit only each other, such as an idle period
    with no service. So, time allowing, the maintenance that a search ends with gets a fresh start: as it is,
    and with its commonest option in every period.
    """
    searches: list[LocalSearch] = []
    for done, start in enumerate(starts):
        if not searches or not watch.expired:
            searches.append(search_from(start))
            searches[-1].run(Stopwatch(watch.remaining / (len(starts) - done)))
    tried = {start.options for start in starts}
    for found in [search.best.design for search in sorted(searches, key=lambda x: x.rank, reverse=True)]:
        commonest = max(found.options, key=found.options.count)
        everywhere = tuple(commonest if x.length == commonest.length else x for x in found.options)
        for start in map(space.lot_for_lot, (everywhere, found.options)):
            if start.options not in tried and searches[0].is_affordable(start) and not watch.expired:
                tried.add(start.options)
                searches.append(search_from(start))
                searches[-1].run(watch)
    searches.sort(key=lambda search: search.rank)
    distinct = {(x.best.design.options, x.best.design.setups.tobytes()): x for x in searches}
    return sorted(distinct.values(), key=lambda search: search.rank, reverse=True)
