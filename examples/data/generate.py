"""Writes the sample tables of a bottling plant. Every figure in them is simulated.

Run it as `python examples/data/generate.py`; the seed makes it write the same files each time.
"""

import math
from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

SEED = 1

RUNS = 120
SHAPE, MEAN_TIME_TO_SHIFT = 2.0, 17.5  # hours
CHECK_INTERVAL = 1.5  # hours between the checks that find a shift
RUN_LENGTHS = (16.0, 24.0, 32.0)  # hours until the filler is reset anyway

SAMPLES, SAMPLE_SIZE = 30, 5
MEAN_VOLUME, SIGMA = 500.0, 2.0  # millilitres
SHIFTED_SAMPLE, SHIFT = 18, 2.5  # in sigmas

FILLERS = 6
STAMP = "%Y-%m-%d %H:%M"
FIRST_INSTALLED, LOG_ENDS = datetime(2023, 1, 9), datetime(2026, 1, 1)
FAILURE_SHAPE, FAILURE_SCALE = 2.5, 1500.0  # hours of running, for a new filler
RESTORATION = 0.7  # the share of its virtual age that a service removes
SERVICE_INTERVALS = (1200.0, 3200.0)  # hours of running, at least and at most
MEAN_REPAIR, MEAN_SERVICE = 5.0, 8.0  # hours

SHIFTS, TESTED = 30, (300, 400, 500)  # bottles in a shift's leak test
LEAKING = 0.012
BAD_SHIFT, LEAKING_THEN = 11, 0.05


def maintenance_log(rng: np.random.Generator) -> Iterator[str]:
    """One row for each run of the filler: it shifted between two checks, or was still good at its end."""
    yield "run,time,failed,last_ok"
    scale = MEAN_TIME_TO_SHIFT / math.gamma(1 + 1 / SHAPE)
    for run in range(1, RUNS + 1):
        shift, length = scale * rng.weibull(SHAPE), rng.choice(RUN_LENGTHS)
        last_ok = CHECK_INTERVAL * math.floor(shift / CHECK_INTERVAL)
        if shift > length:
            yield f"{run},{length:.1f},no,"
        else:
            yield f"{run},{min(last_ok + CHECK_INTERVAL, length):.1f},yes,{last_ok:.1f}"


def fill_volumes(rng: np.random.Generator) -> Iterator[str]:
    """One row for each bottle. Sample 18 was taken while the filler overfilled; 19 is wide by chance."""
    yield "sample,volume"
    for sample in range(1, SAMPLES + 1):
        mean = MEAN_VOLUME + SHIFT * SIGMA * (sample == SHIFTED_SAMPLE)
        for volume in rng.normal(mean, SIGMA, SAMPLE_SIZE):
            yield f"{sample},{volume:.1f}"


def _stops(rng: np.random.Generator, now: datetime) -> Iterator[tuple[datetime, datetime, str]]:
    """One filler's stops. A repair leaves its virtual age as it was, and a service lowers it."""
    age, service_age = 0.0, rng.uniform(*SERVICE_INTERVALS)
    while True:
        hazard = (age / FAILURE_SCALE) ** FAILURE_SHAPE + rng.exponential()
        failure_age = FAILURE_SCALE * hazard ** (1 / FAILURE_SHAPE)
        fails = failure_age < service_age
        start = now + timedelta(hours=min(failure_age, service_age) - age)
        now = start + timedelta(hours=rng.gamma(4, (MEAN_REPAIR if fails else MEAN_SERVICE) / 4))
        if now >= LOG_ENDS:
            return
        yield start, now, "Corrective" if fails else "Preventive"
        age = failure_age if fails else (1 - RESTORATION) * service_age
        if not fails:
            service_age = age + rng.uniform(*SERVICE_INTERVALS)


def work_orders(rng: np.random.Generator) -> Iterator[str]:
    """One row for each work order, by date, as a maintenance system exports them."""
    yield "Work order,Asset,Installed,Work type,Start date,End date"
    installed = {
        f"Filler {number + 1}": FIRST_INSTALLED + timedelta(weeks=4 * number) for number in range(FILLERS)
    }
    orders = sorted((*stop, filler) for filler, new in installed.items() for stop in _stops(rng, new))
    for number, (start, end, work, filler) in enumerate(orders, 1001):
        yield f"WO-{number},{filler},{installed[filler]:%Y-%m-%d},{work},{start:{STAMP}},{end:{STAMP}}"


def leak_tests(rng: np.random.Generator) -> Iterator[str]:
    """One row for each shift. Shift 11 ran with a bad batch of caps."""
    yield "sample,inspected,defective"
    for shift in range(1, SHIFTS + 1):
        tested = rng.choice(TESTED)
        yield f"{shift},{tested},{rng.binomial(tested, LEAKING_THEN if shift == BAD_SHIFT else LEAKING)}"


def write_tables(folder: Path) -> None:
    rng = np.random.default_rng(SEED)
    for rows in (maintenance_log, fill_volumes, work_orders, leak_tests):
        (folder / f"{rows.__name__.replace('_', '-')}.csv").write_text(
            "\n".join(rows(rng)) + "\n", newline="\n"
        )


if __name__ == "__main__":
    write_tables(Path(__file__).parent)
