"""What every benchmark suite uses: a clock, a memory gauge and the row that it reports."""

import multiprocessing
import resource
import statistics
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from typing import Any, NamedTuple, TypeVar

T = TypeVar("T")


class Row(NamedTuple):
    """One comparison, in words and figures ready to print."""

    work: str
    ours: str
    beside: str = ""
    outcome: str = ""
    """The ratio and the quality of the answer."""


def timed(work: Callable[[], T], repeats: int = 1) -> tuple[float, T]:
    """The median seconds on the clock, and the last value. Repeated work is warmed up first."""
    if repeats > 1:
        work()
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        value = work()
        seconds.append(time.perf_counter() - start)
    return statistics.median(seconds), value


def with_peak_memory(work: Callable[..., T], *arguments: Any) -> tuple[float, T]:
    """Runs a module-level function in a fresh process: its peak MB, imports included, and its value."""
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_then_peak, work, arguments).result()


def _then_peak(work: Callable[..., T], arguments: tuple[Any, ...]) -> tuple[float, T]:
    value = work(*arguments)
    if sys.platform == "linux":
        # Not getrusage, whose peak survives the fork and exec from a larger parent.
        with open("/proc/self/status") as status:  # noqa: PTH123
            return next(int(line.split()[1]) for line in status if line.startswith("VmHWM")) / 2**10, value
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20, value


def duration(seconds: float) -> str:
    for unit, size in (("h", 3600), ("min", 60), ("s", 1)):
        if seconds >= (size if unit == "s" else 2 * size):
            return f"{seconds / size:.3g} {unit}"
    return f"{seconds * 1000:.3g} ms" if seconds < 0.9995 else "1 s"


def times(ratio: float) -> str:
    return f"{float(f'{ratio:.3g}'):,.0f}×" if ratio >= 100 else f"{ratio:.3g}×"
