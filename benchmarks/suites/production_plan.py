"""production_plan beside the paper's enumeration and beside its own proven bound."""

import contextlib
import ctypes
import os
import random
from collections.abc import Iterator
from typing import Any

import plantune
from benchmarks.measure import Row, duration, timed, times, with_peak_memory
from tests.support import production_enumeration as paper
from tests.support.plants.production_plan import large_plant, paper_plant

SAMPLED_STRATEGIES = 200
TIME_LIMIT, AIMED_GAP = 30, 0.01
LARGE_SIZES, SEEDS = ((10, 12), (50, 26)), (0, 1, 2)
# The best profits that a separate implementation of the model found, by the number of slots.
BEST_KNOWN_MIXED = {10: 9424.287, 15: 12140.777}


def run(quick: bool) -> Iterator[Row]:
    yield from _the_example(quick)
    yield from _more_slots(quick)
    for products, periods in [(4, 8)] if quick else LARGE_SIZES:
        for seed in SEEDS[:1] if quick else SEEDS:
            yield _large(seed, products, periods, 2 if quick else TIME_LIMIT)
    if not quick:
        yield _growth(20, 12)


def _the_example(quick: bool) -> Iterator[Row]:
    plant, rng = paper_plant(gap=0) | {"equations": "published"}, random.Random(0)
    seconds, result = timed(lambda: plantune.optimize(plant), 1 if quick else 9)
    yield _proven("the paper's example", seconds, result)
    menus = paper.menus(plant)
    count = len(menus[0]) ** len(menus)
    sample = [[rng.choice(menu) for menu in menus] for _ in range(10 if quick else SAMPLED_STRATEGIES)]
    printed = [("none", "full", "none"), ("none", "full", "none"), ("none", "none", "none")]
    optimum = paper.profit(plant, [paper.maintenance(plant, 1, "periodic", levels) for levels in printed])
    with _silenced():
        sampled, profits = timed(lambda: [paper.profit(plant, strategy) for strategy in sample])
    theirs = sampled / len(sample) * count
    same = result.objective.value >= max(optimum, *profits) - 1e-6 * abs(optimum)
    yield Row(
        "the paper's example",
        duration(seconds),
        f"one MILP for each of {count:,} strategies, by SciPy's milp: {duration(theirs)}, "
        f"from a timed sample of {len(sample)}",
        f"{times(theirs / seconds)}; {'the same as' if same else 'worse than'} the paper's optimum",
    )


def _more_slots(quick: bool) -> Iterator[Row]:
    plant = paper_plant(maintenance_slots={"max": 20}, level_mix="uniform", gap=0)
    seconds, result = timed(lambda: plantune.optimize(plant), 1 if quick else 5)
    yield _proven("the example with 0 to 20 uniform slots", seconds, result)
    for slots in [15] if quick else BEST_KNOWN_MIXED:
        yield _mixed(slots)


def _proven(work: str, seconds: float, result: Any) -> Row:
    outcome = f"profit {result.objective.value:,.2f}, {result.solver.status}"
    return Row(work, duration(seconds), "", outcome)


@contextlib.contextmanager
def _silenced() -> Iterator[None]:
    """SciPy's copy of HiGHS prints a debugging line at times, which would land in the table."""
    saved, null = os.dup(1), os.open(os.devnull, os.O_WRONLY)
    os.dup2(null, 1)
    try:
        yield
    finally:
        ctypes.CDLL(None).fflush(None)
        os.dup2(saved, 1)
        os.close(saved)
        os.close(null)


def _mixed(slots: int) -> Row:
    plant = paper_plant(maintenance_slots={"min": slots, "max": slots}, level_mix="any", gap=0)
    seconds, result = timed(lambda: plantune.optimize(plant))
    return Row(
        f"the example with mixed levels in {slots} slots",
        duration(seconds),
        f"the best known profit, {BEST_KNOWN_MIXED[slots]:,.2f}",
        f"profit {result.objective.value:,.2f}, not proven",
    )


def _large(seed: int, products: int, periods: int, time_limit: float) -> Row:
    plant = large_plant(seed, products, periods)
    plant["search"]["time_limit"] = time_limit
    megabytes, (seconds, gap, to_aim) = with_peak_memory(_solve, plant)
    reached = f", within {AIMED_GAP:.0%} after {duration(to_aim)}" if to_aim else ""
    return Row(
        f"{products} products × {periods} periods, seed {seed}",
        f"{duration(seconds)}, {megabytes:.0f} MB",
        "the proven bound over uniform levels",
        "no bound" if gap is None else f"a gap of {gap:.2%}{reached}",
    )


def _growth(products: int, periods: int) -> Row:
    """The whole job, with the search told to stop at the aimed gap."""
    runs = []
    for count in products, 10 * products:
        plant = large_plant(0, count, periods)
        plant["search"] |= {"gap": AIMED_GAP, "time_limit": 60}
        runs.append(with_peak_memory(_solve, plant))
    (small_memory, (small_seconds, small_gap, _)), (memory, (seconds, gap, _)) = runs
    return Row(
        f"{10 * products} products × {periods} periods, to a gap of {AIMED_GAP:.0%}",
        f"{duration(seconds)}, {memory:.0f} MB",
        f"{products} products: {duration(small_seconds)}, {small_memory:.0f} MB",
        f"{times(seconds / small_seconds)} the time, {times(memory / small_memory)} the memory; "
        f"gaps of {gap:.2%} and {small_gap:.2%}",
    )


def _solve(plant: dict[str, Any]) -> tuple[float, float | None, float | None]:
    """The seconds, the final gap, and the seconds after which a progress report was first within the aim."""
    within_aim = []

    def progress(fraction: float, message: str, best: Any = None) -> None:
        if best and best.solver.gap is not None and best.solver.gap <= AIMED_GAP:
            within_aim.append(best.solver.seconds)

    # A fresh process has yet to load the solvers, which a worker has done before its first job.
    plantune.optimize(large_plant(0, 8, 4) | {"search": {"maintenance_slots": {"max": 1}, "gap": 0.1}})
    seconds, result = timed(lambda: plantune.optimize(plant, progress=progress))
    return seconds, result.solver.gap, min(within_aim, default=None)
