"""Tells the caller the best profit and gap so far, and hands over the plan to keep if the job is stopped."""

from collections.abc import Callable

from plantune.models.production_plan.lots.solve import Outcome
from plantune.models.production_plan.result import ProductionPlanResult
from plantune.progress import Progress, Stopwatch, ignore_progress
from plantune.schema.result import Solver

_LEAST_PAUSE = 0.25
# A large plant's result is costly to build and store, so each report is followed by this much more solving.
_PAUSE_PER_SECOND_REPORTING = 20


class Reporter:
    """May be called as often as is convenient. A message never names a profit whose plan was not sent."""

    def __init__(
        self,
        progress: Progress,
        watch: Stopwatch,
        build: Callable[[Outcome, Solver], ProductionPlanResult],
    ) -> None:
        self._progress, self._watch, self._build = progress, watch, build
        self._best: Outcome | None = None
        self._sent: tuple[float, float | None] | None = None
        self._next_report = 0.0

    def __call__(self, outcome: Outcome) -> None:
        if self._best is None or outcome.profit >= self._best.profit:
            self._best = outcome
        best, now = self._best, self._watch.elapsed
        if now < self._next_report or self._watch.expired or self._progress is ignore_progress:
            return
        result = None
        if self._sent != (best.profit, best.gap):
            result = self._build(best, Solver(status="interrupted", gap=best.gap, seconds=now))
            self._sent = best.profit, best.gap
        gap = "not known" if best.gap is None else f"{best.gap:.2%}"
        self._progress(now / self._watch.limit, f"best profit {best.profit:,.8g}, gap {gap}", best=result)
        spent = self._watch.elapsed - now
        self._next_report = now + max(_LEAST_PAUSE, _PAUSE_PER_SECOND_REPORTING * spent)
