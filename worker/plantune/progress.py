"""How long work tells its caller where it stands, and keeps to its time limit."""

import math
import time
from collections.abc import Callable
from typing import Protocol

from plantune.schema.result import TaskResult

_SECONDS_BETWEEN_REPORTS = 0.5


class Progress(Protocol):
    """Told the share of the work done and, where there is one, the result to keep if it is stopped."""

    def __call__(self, fraction: float, message: str, best: TaskResult | None = None) -> None: ...


def ignore_progress(fraction: float, message: str, best: TaskResult | None = None) -> None:
    """For callers that only want the result."""


def part_of(progress: Progress, start: float, end: float) -> Progress:
    """Reports a step as the stretch from `start` to `end` of the whole. Its results are not the whole's."""

    def report(fraction: float, message: str, best: TaskResult | None = None) -> None:
        progress(start + fraction * (end - start), message)

    return report


class Stopwatch:
    """Seconds on the clock since it was made, against a limit."""

    def __init__(self, limit: float = math.inf) -> None:
        self.limit = limit
        self._start = time.perf_counter()

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self._start

    @property
    def remaining(self) -> float:
        return max(0.0, self.limit - self.elapsed)

    @property
    def expired(self) -> bool:
        return self.elapsed >= self.limit


def every_so_often(progress: Progress, message: str) -> Callable[[], None]:
    """A checkpoint for work that cannot tell how far it is. A caller's `progress` may raise to end it."""
    due = time.perf_counter() + _SECONDS_BETWEEN_REPORTS

    def checkpoint() -> None:
        nonlocal due
        if time.perf_counter() > due:
            due = time.perf_counter() + _SECONDS_BETWEEN_REPORTS
            progress(0.0, message)

    return checkpoint
