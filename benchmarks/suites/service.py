"""The service's overhead, beside bare Celery on the same store and beside an empty FastAPI route."""

import statistics
import sys
import tempfile
from collections import deque
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from benchmarks.load import http_request, latencies
from benchmarks.measure import Row, duration, timed, times
from tests.support.examples import ROOT, busy_for, example
from tests.support.stack import PATIENCE, Api, Stack, free_port

TINY_JOB = example("minimal-repair")
SLOTS = 2
CLIENTS = 16
# Each side is measured this often, in turn, and its median kept: the machine's speed drifts.
ROUNDS = 9
BARE_TASKS = {"evaluate": "the same evaluation", "nothing": "an empty task"}


def run(quick: bool) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder, Stack(Path(folder)) as stack:
        _, url = stack.store()
        api = stack.serve(redis_url=url, slots=SLOTS)
        yield from _beside_celery(stack, api, url, 10 if quick else 300)
        yield _beside_fastapi(stack, api, 100 if quick else 5000)


def _beside_celery(stack: Stack, api: Api, url: str, count: int) -> Iterator[Row]:
    from benchmarks.bare import celery_app

    command = [sys.executable, "-m", "celery", "-A", "benchmarks.bare", "worker", "--concurrency", str(SLOTS)]
    worker = stack.run(command, {"BARE_STORE_URL": url, "PYTHONPATH": str(ROOT)})
    celery, request = celery_app(url), http_request("/v1/evaluate?wait=60", TINY_JOB)

    def bare(task: str, count: int, in_flight: int) -> None:
        waiting: deque[Any] = deque()
        for sent in range(1, count + 1):
            waiting.append(celery.send_task(task, [TINY_JOB]))
            while waiting and (len(waiting) >= in_flight or sent == count):
                waiting.popleft().get(PATIENCE)

    bare("evaluate", 10, CLIENTS)
    latencies(api.base_url.port, [request], 10, CLIENTS)
    for clients in (1, CLIENTS):
        ours, theirs = [], {task: [] for task in BARE_TASKS}
        for _ in range(ROUNDS):
            ours.append(latencies(api.base_url.port, [request], count, clients)[1] / count)
            for task, seconds in theirs.items():
                seconds.append(
                    timed(lambda task=task, clients=clients: bare(task, count, clients))[0] / count
                )
        work = "a tiny job, submit to result" if clients == 1 else f"tiny jobs, {clients} at a time"
        shown = duration if clients == 1 else _rate
        for task, name in BARE_TASKS.items():
            our, their = statistics.median(ours), statistics.median(theirs[task])
            beside = f"bare Celery, {name}: {shown(their)}"
            yield Row(work, shown(our), beside, f"{times(our / their)} its time")
    worker.kill()


def _beside_fastapi(stack: Stack, api: Api, count: int) -> Row:
    port = free_port()
    command = [sys.executable, "-m", "uvicorn", "benchmarks.bare:api", "--port", str(port), "--no-access-log"]
    stack.client(port, stack.run(command, {"PYTHONPATH": str(ROOT)})).wait_until("/empty")
    # A job for each client, since the service reads a record once for all who ask for it together.
    jobs = [api.ended(api.submit("optimize", example("two-machine-line"))) for _ in range(CLIENTS)]
    polls = [http_request(job["links"]["self"]) for job in jobs]
    for job_id in [api.submit("simulate", busy_for(600)) for _ in range(SLOTS)]:
        api.reaches(job_id, "running")
    sides = ((api.base_url.port, polls), (port, [http_request("/empty")]))
    rounds = [[latencies(*side, count, CLIENTS)[1] / count for side in sides] for _ in range(ROUNDS)]
    ours, theirs = map(statistics.median, zip(*rounds, strict=True))
    return Row(
        "polling a finished job, workers busy",
        _rate(ours),
        f"an empty FastAPI route: {_rate(theirs)}",
        f"{theirs / ours:.0%} of its rate",
    )


def _rate(seconds: float) -> str:
    return f"{float(f'{1 / seconds:.3g}'):,.0f} a second"
