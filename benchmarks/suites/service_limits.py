"""How the service grows with stored jobs and waiting clients, and how soon it reacts."""

import contextlib
import resource
import signal
import socket
import statistics
import tempfile
from collections.abc import Iterator
from pathlib import Path

import psutil
import redis

from benchmarks.load import http_request, latencies
from benchmarks.measure import Row, duration, timed, times
from tests.support.examples import busy_for, example
from tests.support.stack import Api, Program, Stack, eventually

TINY_JOB = example("minimal-repair")


def run(quick: bool) -> Iterator[Row]:
    scale = 50 if quick else 1
    with tempfile.TemporaryDirectory() as folder, Stack(Path(folder)) as stack:
        store, url = stack.store()
        api = stack.serve(redis_url=url, slots=1)
        yield _stored_jobs(api, url, 1000 // scale)
        yield _waiting_clients(stack, url, 500 // scale)
        yield _cancel(api, 1 if quick else 10)
        yield _frozen_store(api, store)


def _stored_jobs(api: Api, url: str, usual: int) -> Row:
    port, submit = api.base_url.port, http_request("/v1/evaluate?wait=60", TINY_JOB)
    figures = []
    with redis.from_url(url) as store:
        empty = store.info("memory")["used_memory"]
        for added in (usual, 9 * usual):
            latencies(port, [submit], added, 16)
            used_mb = (store.info("memory")["used_memory"] - empty) / 2**20
            requests = (submit, http_request("/v1/jobs?status=succeeded&limit=20"))
            seconds = sum(
                statistics.median(latencies(port, [request], usual // 10)[0]) for request in requests
            )
            figures.append((seconds, used_mb))
    return _growth("a job and a listing, among {:,} stored jobs", usual, figures, expected_time=1)


def _waiting_clients(stack: Stack, url: str, usual: int) -> Row:
    _, most = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (min(most, 20 * usual + 1024), most))
    figures = []
    for count in (usual, 10 * usual):
        api = stack.api(redis_url=url)
        job_id, process = api.submit("simulate", busy_for(600)), psutil.Process(api.program.process.pid)
        before = process.memory_info().rss
        with contextlib.ExitStack() as sockets:
            clients = []
            for _ in range(count):
                clients.append(
                    sockets.enter_context(socket.create_connection(("127.0.0.1", api.base_url.port)))
                )
                clients[-1].sendall(http_request(f"/v1/jobs/{job_id}?wait=60"))
            eventually(lambda process=process: process.cpu_percent(0.3) < 10)
            used_mb = (process.memory_info().rss - before) / 2**20
            figures.append(
                (
                    timed(lambda api=api, job_id=job_id, clients=clients: _wake(api, job_id, clients))[0],
                    used_mb,
                )
            )
        api.program.stop()
    return _growth("answering {:,} waiting clients", usual, figures, expected_time=10)


def _wake(api: Api, job_id: str, clients: list[socket.socket]) -> None:
    api.post(f"/v1/jobs/{job_id}/cancel")
    assert all(b"200 OK" in client.recv(100) for client in clients)


def _growth(work: str, usual: int, figures: list[tuple[float, float]], expected_time: float) -> Row:
    (seconds, mb), (more_seconds, more_mb) = figures
    time_ratio, memory_ratio = more_seconds / seconds, more_mb / max(mb, 0.1)
    return Row(
        work.format(10 * usual),
        f"{duration(more_seconds)}, {more_mb:.0f} MB",
        f"with {usual:,}: {duration(seconds)}, {mb:.1f} MB",
        f"{times(time_ratio)} the time, {times(memory_ratio)} the memory",
    )


def _cancel(api: Api, repeats: int) -> Row:
    """A stopped solver stands for one inside C code: it answers nothing."""
    seconds = []
    for _ in range(repeats):
        first, second = (api.submit("simulate", busy_for(600)) for _ in range(2))
        api.reaches(first, "running")
        api.program.descendants("^plantune worker slot 1")[0].children()[0].send_signal(signal.SIGSTOP)
        seconds.append(timed(lambda first=first, second=second: _take_over(api, first, second))[0])
        api.delete(f"/v1/jobs/{second}")
    work = f"a cancel, until the next job has the slot (the worst of {repeats})"
    return Row(work, duration(max(seconds)))


def _take_over(api: Api, running: str, queued: str) -> None:
    api.post(f"/v1/jobs/{running}/cancel")
    api.reaches(queued, "running")


def _frozen_store(api: Api, store: Program) -> Row:
    store.process.send_signal(signal.SIGSTOP)
    seconds, response = timed(lambda: api.post("/v1/evaluate", json=TINY_JOB))
    return Row("a submission to a frozen store", duration(seconds), "", str(response.status_code))
