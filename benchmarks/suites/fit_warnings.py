"""How often the fits' warnings fire on seeded tables: sound ones, and those with a departure."""

from collections.abc import Callable, Iterator

import numpy as np
from scipy import signal

from benchmarks.measure import Row
from plantune import fitting
from plantune.arrays import Floats

Draw = Callable[[np.random.Generator, int], Floats]

_CODES = {"poor_fit", "autocorrelated", "not_normal", "nearly_redundant"}
_OBSERVATIONS = ("complete", "survivors", "late entry", "inspections", "rounded")
_SOUND_LIVES: tuple[Draw, ...] = (
    lambda rng, size: rng.weibull(rng.uniform(0.7, 4), size),
    lambda rng, size: rng.lognormal(-0.2, rng.uniform(0.3, 1), size),
    lambda rng, size: rng.gamma(shape := rng.uniform(1, 6), 1 / shape, size),
)


def run(quick: bool) -> Iterator[Row]:
    for size, tables in ((25, 15),) if quick else ((25, 600), (100, 600), (1_000, 300), (20_000, 30)):
        yield _row(f"{size:,} sound lives", tables, _lives, size, None)
        yield _row(f"{size:,} lives of two modes", tables // 3, _lives, size, _two_modes)
        for shape in ((1, 1), (2, 1), (5, 1), (1, 3), (4, 3)):
            work = f"{size:,} samples of {shape[0]}, {shape[1]} characteristics"
            yield _row(f"{work}, sound", tables, _process, size, _normal, *shape)
        yield _row(f"{size:,} items, with a shift", tables, _process, size, _shifted, 1, 1)
        yield _row(f"{size:,} items, lognormal", tables // 3, _process, size, _skewed, 1, 1)
        yield _row(f"{size:,} items, correlated by 0.7", tables // 3, _process, size, _wandering, 1, 1)


def _row(work: str, tables: int, warnings: Callable[..., set[str]], *given: object) -> Row:
    fired = sum(bool(warnings(np.random.default_rng(seed), *given) & _CODES) for seed in range(tables))
    return Row(work, f"{fired} of {tables} tables warned", "", f"{fired / tables:.1%}")


def _two_modes(rng: np.random.Generator, size: int) -> Floats:
    return np.where(rng.random(size) < 0.25, rng.exponential(0.05, size), rng.weibull(5, size))


def _lives(rng: np.random.Generator, size: int, draw: Draw | None) -> set[str]:
    life = (draw or _SOUND_LIVES[rng.integers(len(_SOUND_LIVES))])(rng, 3 * size)
    observation = rng.choice(_OBSERVATIONS)
    entry = rng.uniform(-0.7, 0.7, life.size).clip(0) * (observation == "late entry")
    life, entry = (column[life > entry][:size] for column in (life, entry))
    stop = entry + (np.inf if observation == "complete" else rng.uniform(0.2, 3, size))
    time = last_ok = np.minimum(life, stop)
    if observation == "rounded":
        time = last_ok = np.maximum(time.round(2), 0.003)
    elif observation == "inspections":
        last_ok = np.floor(np.minimum(life, np.floor(stop * 5) / 5) * 5) / 5
        stop = np.floor(stop * 5) / 5
        time = last_ok + 0.2 * (life <= stop)
    columns = {"time": time, "failed": life <= stop, "entry": entry, "last_ok": last_ok}
    data = fitting.LifetimeData.model_validate({name: column.tolist() for name, column in columns.items()})
    return {warning.code for warning in fitting.fit_lifetime(data).warnings}


def _normal(rng: np.random.Generator, size: int) -> Floats:
    return rng.normal(size=size)


def _shifted(rng: np.random.Generator, size: int) -> Floats:
    return rng.normal(size=size) + 3 * (np.arange(size) > 0.8 * size)


def _skewed(rng: np.random.Generator, size: int) -> Floats:
    return rng.lognormal(0, 0.6, size)


def _wandering(rng: np.random.Generator, size: int) -> Floats:
    return np.asarray(signal.lfilter([1], [1, -0.7], rng.normal(size=size)))


def _process(rng: np.random.Generator, samples: int, draw: Draw, size: int, dimension: int) -> set[str]:
    """The characteristics are correlated, and the gauge reads to a step of 0.03 to 0.5 of their own sigma."""
    values = np.cumsum([draw(rng, samples * size) for _ in range(dimension)], axis=0)
    data = fitting.ProcessData(
        characteristics=[f"x{index}" for index in range(dimension)],
        values=(rng.random() + values * rng.uniform(2, 30)).round().tolist(),
        samples=list(map(str, range(samples))),
        sample_sizes=[size] * samples,
    )
    return {warning.code for warning in fitting.fit_process(data).warnings}
