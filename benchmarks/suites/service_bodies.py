"""The memory that the API takes for the costliest bodies, and how long other callers wait meanwhile."""

import contextlib
import json
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil

from benchmarks.measure import Row, duration, timed
from tests.support.examples import ROOT, example
from tests.support.stack import Api, Stack

CHECK = example("bottle-line-check")
# A table is read on a thread, like a small check, so it would be the first to wait.
SMALL_TABLE = (ROOT / "examples" / "data" / "maintenance-log.csv").read_bytes()


def run(quick: bool) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder, Stack(Path(folder)) as stack:
        _, url = stack.store()
        for work, path, body in _bodies(0.02 if quick else 1):
            api = stack.api(redis_url=url)
            yield _row(api, f"{work} ({len(body) / 2**20:.0f} MB)", path, body)
            api.program.stop()


def _bodies(scale: float) -> Iterator[tuple[str, str, str]]:
    def compact(document: object) -> str:
        return json.dumps(document, separators=(",", ":"))

    def check(samples: int, values: list[object]) -> str:
        return compact(CHECK | {"samples": [{"time": 1, "values": values}] * int(samples * scale)})

    def batch(scenario: object) -> str:
        return compact({"items": [{"task": "evaluate", "scenario": scenario}] * int(1000 * scale)})

    def line(sample_times: list[object]) -> object:
        plan = {"schedule": "custom", "sample_times": sample_times, "sample_size": 5, "control_limit": 3}
        return example("bottle-line", plan=plan | {"maintenance_time": None})

    rows = range(int(1_000_000 * scale))
    yield "a check of blank values", "/v1/check", check(100_000, [""] * 18)
    yield "a check of 100,000 samples", "/v1/check", check(100_000, [10.1] * 10)
    yield "a check of 4 million values", "/v1/check", check(40, [9] * 100_000)
    yield "a batch of blank values", "/v1/batch", batch(line([""] * 9999))
    yield "a batch of 3 million times", "/v1/batch", batch(line([time + 0.5 for time in range(3000)]))
    yield "a batch of empty objects", "/v1/batch", batch([{}] * 22_000)
    lives = "time,failed\n" + "".join(f"{row % 9973 + 1}.{row % 97},{row % 2}\n" for row in rows)
    yield "a million lifetimes as CSV", "/v1/fit/lifetime", lives
    volumes = "sample,volume\n" + "".join(f"{row // 5},500.{row * row % 9973}\n" for row in rows)
    yield "a million measurements as CSV", "/v1/fit/process", volumes
    records = [{"time": row % 9973 + 1.5, "failed": row % 2 == 0} for row in rows[: len(rows) // 2]]
    yield "500,000 lifetimes as JSON", "/v1/fit/lifetime", compact({"records": records})


def _row(api: Api, work: str, path: str, body: str) -> Row:
    peaks, waits, start = {}, [], time.perf_counter()
    with ThreadPoolExecutor(2) as threads:
        answer = threads.submit(api.post, path, content=body)

        def other_caller() -> None:
            while not answer.done():
                waits.append(timed(lambda: api.post("/v1/fit/lifetime", content=SMALL_TABLE))[0])
                time.sleep(0.2)

        threads.submit(other_caller)
        while not answer.done():
            for process in (psutil.Process(api.program.process.pid), *api.program.descendants()):
                with contextlib.suppress(psutil.Error):
                    peaks[process.pid] = max(peaks.get(process.pid, 0), process.memory_info().rss / 2**20)
            time.sleep(0.01)
    own, *sides = peaks.values()
    return Row(
        work,
        f"the API {own:.0f} MB, its reader {max(sides, default=0):.0f} MB",
        f"another caller waits {duration(max(waits, default=0))}",
        f"{answer.result().status_code} in {duration(time.perf_counter() - start)}",
    )
