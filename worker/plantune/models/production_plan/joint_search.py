"""The best maintenance and lots by the formula, chosen together.

Each period's maintenance plans are listed, and one lot problem picks among them. Where a heuristic did the
listing, more plans are listed near the best one until that stays the same.
"""

from collections.abc import Callable

from plantune.models.production_plan.arrays import Plant
from plantune.models.production_plan.evaluate import FIRST_PLAN_TIME
from plantune.models.production_plan.lots.solve import Outcome, solve
from plantune.models.production_plan.maintenance.candidates import Candidates, can_mix
from plantune.progress import Stopwatch

# Shares of the time that is left when each step starts.
_LISTING_TIME, _ROUND_TIME = 0.4, 0.5


class JointSearch:
    def __init__(self, plant: Plant, report: Callable[[Outcome], None]) -> None:
        self._scenario, self._report = plant.scenario, report
        self.candidates = Candidates(plant)

    @property
    def mixes(self) -> bool:
        return can_mix(self._scenario) and self.candidates.level_mix == "any"

    @property
    def mixing_skipped(self) -> bool:
        return can_mix(self._scenario) and not self.mixes and self._scenario.search.level_mix is None

    def gap(self, outcome: Outcome) -> float | None:
        """A gap proves nothing if some plans were never listed."""
        return None if self.candidates.narrowed or self.candidates.cut_short else outcome.gap

    def list_maintenance(self, watch: Stopwatch) -> None:
        self.candidates.list_uniform(Stopwatch(_LISTING_TIME * watch.remaining))
        problem = self.candidates.problem().without_unaffordable()
        if not (first := problem.lot_for_lot()).shortage:
            self._report(Outcome(problem.plans[first.options], first.lots, first.profit, None, False))
        if self.mixes:
            self.candidates.list_mixed(Stopwatch(_LISTING_TIME * watch.remaining))

    def run(self, start: Outcome | None, watch: Stopwatch) -> Outcome:
        names, gap, candidates = self._scenario.product_names, self._scenario.search.gap, self.candidates

        def report(outcome: Outcome) -> None:
            self._report(outcome._replace(gap=self.gap(outcome)))

        def solved(share: float, start: Outcome | None) -> Outcome:
            problem, part = candidates.problem(), Stopwatch(share * watch.remaining)
            return solve(problem, names, gap, part, report, start, FIRST_PLAN_TIME)

        if not (self.mixes and candidates.narrowed):
            return solved(1, start)
        best = solved(_ROUND_TIME, start)
        while candidates.list_near(best.plans, Stopwatch(_LISTING_TIME * watch.remaining)):
            best = solved(_ROUND_TIME, best)
        return best if best.finished else solved(1, best)
