"""Lifetime fits beside surpyval and reliability, and the growth of both fits to a million records.

Each side fits all four families. Plantune's time also covers checking the data and the survival curve.
"""

import tempfile
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.measure import Row, duration, timed, times, with_peak_memory
from plantune import fitting
from plantune.fitting.lifetime.data import Lives

KINDS = ("survivors", "late entry", "regular inspections", "irregular inspections")
USUAL_RECORDS = 5_000
_PEER_NAMES = {
    "weibull": ("Weibull", "Fit_Weibull_2P"),
    "exponential": ("Exponential", "Fit_Exponential_1P"),
    "gamma": ("Gamma", "Fit_Gamma_2P"),
    "lognormal": ("LogNormal", "Fit_Lognormal_2P"),
}


def run(quick: bool) -> Iterator[Row]:
    cases = [(50, "survivors")] + [(USUAL_RECORDS, kind) for kind in KINDS if not quick]
    for records, kind in cases:
        yield from _beside_peers(records, kind, repeats=1 if quick else 5)
    for route in ("lifetime", "process")[: 1 if quick else None]:
        yield _growth(route, 2_000 if quick else 100_000)


def _lives(records: int, kind: str) -> Lives:
    """Weibull lives, about a third of which outlast their observation."""
    rng = np.random.default_rng(1)
    life, stop = 1000 * rng.weibull(1.8, 2 * records), rng.uniform(1, 2500, 2 * records)
    entry = stop * rng.random(stop.size) * (rng.random(stop.size) < 0.5) * (kind == "late entry")
    life, stop, entry = (column[life > entry][:records] for column in (life, stop, entry))
    failed = life <= stop
    time = last_ok = np.minimum(life, stop)
    if kind.endswith("inspections"):
        gap = 50 if kind.startswith("regular") else rng.uniform(20, 200, records)
        last_ok = gap * np.floor(time / gap)
        time = last_ok + gap * failed
    return Lives(time, failed, np.ones(records), entry, last_ok)


def _ours(lives: Lives) -> list[float]:
    columns = {name: getattr(lives, name).tolist() for name in ("time", "failed", "entry", "last_ok")}
    fits = fitting.fit_lifetime(fitting.LifetimeData(**columns)).fits
    return [getattr(fits, family).log_likelihood for family in _PEER_NAMES]


def _surpyval(lives: Lives) -> list[float]:
    import surpyval

    # It refuses an age of 0. Such a survivor says nothing, and such an interval is censored on the left.
    time, failed, _, entry, last_ok = (column[lives.time > 0] for column in lives)
    is_between, is_left = last_ok < time, last_ok == 0
    data = {"x": time, "c": np.select([is_left, is_between, ~failed], [-1, 2, 1], 0)}
    if is_between.any():
        data["x"] = np.column_stack([np.where(is_left, time, last_ok), time])
    if entry.any():
        data["tl"] = entry
    return [-float(getattr(surpyval, name).fit(**data).neg_ll()) for name, _ in _PEER_NAMES.values()]


def _reliability(lives: Lives) -> list[float]:
    from reliability import Fitters

    data = {"failures": lives.time[lives.failed], "right_censored": lives.time[~lives.failed]}
    return [
        getattr(Fitters, name)(**data, show_probability_plot=False, print_results=False).loglik
        for _, name in _PEER_NAMES.values()
    ]


def _beside_peers(records: int, kind: str, repeats: int) -> Iterator[Row]:
    lives, work = _lives(records, kind), f"four families, {records:,} records with {kind}"
    peers: dict[str, Callable[[Lives], list[float]]] = {"surpyval": _surpyval}
    # It has neither late entry nor intervals.
    if kind == "survivors":
        peers["reliability"] = _reliability
    seconds, ours = timed(partial(_ours, lives), 5 * repeats)
    with warnings.catch_warnings(action="ignore"):
        theirs = {name: timed(partial(peer, lives), repeats + 1) for name, peer in peers.items()}
    ratio = min(taken for taken, _ in theirs.values()) / seconds
    gains = np.array(ours) - np.array([likelihoods for _, likelihoods in theirs.values()])
    yield Row(
        work,
        duration(seconds),
        ", ".join(f"{name} {duration(taken)}" for name, (taken, _) in theirs.items()),
        f"{times(ratio)} as fast; log-likelihoods higher by {gains.min():.1g} to {gains.max():.1g}",
    )


def _csv(route: str, records: int) -> str:
    if route == "process":
        values = np.random.default_rng(1).normal(500, 2, records).tolist()
        return "sample,value\n" + "".join(f"{row // 5},{value:.4f}\n" for row, value in enumerate(values))
    lives = _lives(records, "survivors")
    rows = zip(lives.time.tolist(), lives.failed.tolist(), strict=True)
    return "time,failed\n" + "".join(f"{time:.6f},{failed:d}\n" for time, failed in rows)


def _read_and_fit(route: str, path: Path) -> float:
    if route == "process":
        return timed(lambda: fitting.fit_process(fitting.read_measurements(path.read_bytes())))[0]
    return timed(lambda: fitting.fit_lifetime(fitting.read_lifetimes(path.read_bytes())))[0]


def _growth(route: str, records: int) -> Row:
    """A run on 20 records stands for what a fresh process costs, and is taken off the memory."""
    measured = []
    with tempfile.TemporaryDirectory() as folder:
        for size in (20, records, 10 * records):
            (path := Path(folder) / "table.csv").write_text(_csv(route, size))
            measured.append(with_peak_memory(_read_and_fit, route, path))
    (idle, _), (small_memory, small_time), (memory, seconds) = measured
    time_growth, memory_growth = seconds / small_time, (memory - idle) / max(small_memory - idle, 1)
    return Row(
        f"read a CSV and fit its {route}, {10 * records:,} records",
        f"{duration(seconds)}, {memory:.0f} MB",
        f"{records:,} records: {duration(small_time)}, {small_memory:.0f} MB",
        f"{times(time_growth)} the time, {times(memory_growth)} the memory above {idle:.0f} MB",
    )
