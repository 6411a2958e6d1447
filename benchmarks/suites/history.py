"""History fits on simulated logs: how often the intervals hold the truth, and growth to a million events."""

import math
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import plantune
from benchmarks.measure import Row, duration, times, with_peak_memory
from tests.support.event_logs import Plant, as_csv, simulate

PLANTS = {
    "kijima_2": Plant(),
    "kijima_1": Plant(model="kijima_1", factor=0.8),
    "one machine": Plant(assets=1, horizon=20_000),
    "perfect service": Plant(factor=1),
    "no service": Plant(shape=1.6, interval=math.inf, horizon=4000),
    "renewal": Plant(model="renewal"),
    "constant rate": Plant(shape=1),
}


def run(quick: bool) -> Iterator[Row]:
    for name, plant in PLANTS.items():
        yield _coverage(name, plant, 3 if quick else 200)
    for is_dated in (False, True):
        yield _growth(is_dated, 1_000 if quick else 100_000)


def _coverage(name: str, plant: Plant, logs: int) -> Row:
    truth = {"shape": plant.shape, "scale": plant.scale, "mean": plant.scale, "factor": plant.factor}
    right = "constant_rate" if plant.shape == 1 else "renewal" if name == "renewal" else "minimal_repair"
    fits = [plantune.fit_history(as_csv(simulate(plant, seed))) for seed in range(logs)]
    differ = sum(warning.code == "assets_differ" for fit in fits for warning in fit.warnings)
    held: dict[str, list[bool]] = {}
    for fit in fits:
        for parameter, bounds in getattr(fit.fits, right).confidence_intervals.items():
            held.setdefault(parameter, []).append(
                (bounds.lower or 0) <= truth[parameter] <= (bounds.upper or 1e30)
            )
    return Row(
        f"{logs} logs, {name}, about {np.mean([fit.data.failures for fit in fits]):.0f} failures each",
        ", ".join(f"{parameter} held {np.mean(hits):.0%}" for parameter, hits in held.items()),
        "95% intervals",
        f"right explanation {np.mean([fit.best == right for fit in fits]):.0%}, "
        f"wear claimed {np.mean([fit.ageing == 'wears' for fit in fits]):.0%}, "
        f"machines said to differ {differ / logs:.1%}",
    )


def _log(events: int, is_dated: bool) -> bytes:
    """About 20 events a machine. A log of dates is in order of time, and has a stop for each."""
    rows = simulate(Plant(assets=max(events // 20, 2), horizon=6000), 1)
    if not is_dated:
        return as_csv((asset, f"{age:.2f}", event) for asset, age, event in rows)
    rows.sort(key=lambda row: row[1])
    starts = np.datetime64("2024-01-01T00:00") + np.array([60 * row[1] for row in rows]).astype(
        "timedelta64[m]"
    )
    stamps = zip(rows, starts.astype(str).tolist(), (starts + 20).astype(str).tolist(), strict=True)
    return as_csv(((row[0], start, end, row[2]) for row, start, end in stamps), "asset,start,end,event")


def _read_and_fit(path: Path) -> tuple[float, int]:
    plantune.fit_history(as_csv(simulate(Plant(), 1)))
    start = time.process_time()
    data = plantune.fit_history(path).data
    return time.process_time() - start, data.failures + data.services + data.assets


def _growth(is_dated: bool, events: int) -> Row:
    """A run on 40 events stands for what a fresh process costs, and is taken off the memory."""
    measured = []
    with tempfile.TemporaryDirectory() as folder:
        for size in (40, events, 10 * events):
            (path := Path(folder) / "log.csv").write_bytes(_log(size, is_dated))
            measured.append(with_peak_memory(_read_and_fit, path))
    (idle, _), (small_memory, (small_time, few)), (memory, (seconds, many)) = measured
    return Row(
        f"read and fit a log of {'dates' if is_dated else 'meter readings'}, {many:,} events",
        f"{duration(seconds)} of CPU, {memory:.0f} MB",
        f"{few:,} events: {duration(small_time)}, {small_memory:.0f} MB",
        f"{times(seconds / small_time)} the time, "
        f"{times((memory - idle) / max(small_memory - idle, 1))} the memory above {idle:.0f} MB",
    )
