"""The simulator's speed and memory, and how a study spreads over workers."""

import statistics
import tempfile
from collections.abc import Iterator
from pathlib import Path

import plantune
from benchmarks.measure import Row, duration, timed, times, with_peak_memory
from tests.support.examples import example
from tests.support.stack import Api, Stack, eventually


def run(quick: bool) -> Iterator[Row]:
    cycles = 10_000 if quick else 1_000_000
    mb, (seconds, score) = with_peak_memory(_simulate, cycles)
    more_mb, (more_seconds, _) = with_peak_memory(_simulate, 10 * cycles)
    usual = f"{duration(seconds)}, {mb:.0f} MB"
    agreement = f"{score:.1f} standard errors from the formula"
    yield Row(f"{cycles:,} cycles of the bottle line", usual, "", agreement)
    yield Row(
        "ten times the cycles",
        f"{duration(more_seconds)}, {more_mb:.0f} MB",
        usual,
        f"{times(more_seconds / seconds)} the time",
    )
    yield _two_workers(
        example("bottle-line-sweep" if quick else "two-machine-line-screening"), 1 if quick else 15
    )


def _simulate(cycles: int) -> tuple[float, float]:
    scenario = plantune.read_scenario(example("bottle-line", simulation={"cycles": cycles}))
    seconds, result = timed(lambda: plantune.simulate(scenario))
    return seconds, abs(result.simulation.difference) / result.simulation.standard_error


def _two_workers(study: object, rounds: int) -> Row:
    """Two installations take turns, since the machine's speed drifts."""
    with tempfile.TemporaryDirectory() as folder, Stack(Path(folder)) as stack:
        apis = [_installation(stack, workers) for workers in (1, 2)]
        runs = max(len(api.result("sensitivity", study)["runs"]) for api in apis)
        seconds = [[_time(api, study) for api in apis] for _ in range(rounds)]
    one, two = map(statistics.median, zip(*seconds, strict=True))
    work = f"a study of {runs} runs on two single-slot workers"
    return Row(work, duration(two), f"on one: {duration(one)}", f"{times(one / two)} as fast")


def _installation(stack: Stack, workers: int) -> Api:
    _, url = stack.store()
    for _ in range(workers):
        stack.plantune("worker", redis_url=url, slots=1)
    api = stack.api(redis_url=url)
    eventually(lambda: api.metric("plantune_workers") == workers)
    return api


def _time(api: Api, study: object) -> float:
    return timed(lambda: api.result("sensitivity", study))[0]
