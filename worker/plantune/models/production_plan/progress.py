"""Tells the caller the best profit and gap so far, and hands over the plan to keep if the job is stopped."""

from collections.abc import Callable
from typing import Generic, Protocol, TypeVar

from plantune.models.production_plan.result import ProductionPlanResult
from plantune.progress import Progress, Stopwatch, ignore_progress
from plantune.schema.result import Solver

_LEAST_PAUSE = 0.25
# A large plant's result is costly to build and store, so each report is followed by this much more solving.
_PAUSE_PER_SECOND_REPORTING = 15


class Incumbent(Protocol):
    @property
    def profit(self) -> float: ...
    @property
    def gap(self) -> float | None: ...


IncumbentT = TypeVar("IncumbentT", bound=Incumbent)


class Reporter(Generic[IncumbentT]):
    """May be called as often as is convenient. A message never names a profit whose plan was not sent."""

    def __init__(
        self,
        progress: Progress,
        watch: Stopwatch,
        build: Callable[[IncumbentT, Solver], ProductionPlanResult],
    ) -> None:
        self._progress, self._watch, self._build = progress, watch, build
        self._best: IncumbentT | None = None
        self._sent: tuple[float, float | None] | None = None
        self._message = ""
        self._next_report = 0.0

    def __call__(self, incumbent: IncumbentT) -> None:
        if self._best is None or incumbent.profit >= self._best.profit:
            self._best = incumbent
        best, now = self._best, self._watch.elapsed
        if now < self._next_report or self._watch.expired or self._progress is ignore_progress:
            return
        result = None
        if self._sent != (best.profit, best.gap):
            result = self._build(best, Solver(status="interrupted", gap=best.gap, seconds=now))
            self._sent, self._message = (best.profit, best.gap), _message(result)
        self._progress(now / self._watch.limit, self._message, best=result)
        spent = self._watch.elapsed - now
        self._next_report = now + max(_LEAST_PAUSE, _PAUSE_PER_SECOND_REPORTING * spent)


def _message(result: ProductionPlanResult) -> str:
    if result.objective.standard_error is not None:
        return f"best simulated profit {result.objective.value:,.8g}"
    gap = "not known" if result.solver.gap is None else f"{result.solver.gap:.2%}"
    return f"best profit {result.objective.value:,.8g}, gap {gap}"
