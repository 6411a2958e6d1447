"""Submits jobs while killing processes at random, then checks that each job ended well, and once.

python -m tests.support.chaos [--jobs 500] [--kills 30] [--seed 1] [--server redis-server]
"""

import argparse
import contextlib
import random
import tempfile
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import psutil

from tests.support.examples import busy_for, example
from tests.support.stack import Api, Program, Stack, eventually

SECONDS_BETWEEN_KILLS = 1.5
VICTIMS = ("solver", "slot", "worker", "api", "store", "everything")


class Verdict(NamedTuple):
    statuses: Counter[str]
    """How the accepted jobs stand at the end."""
    surplus_jobs: int
    """Jobs beyond those submitted: a retry that made a second one."""
    surplus_endings: int
    """Endings that the store counted beyond one for each job and part."""
    kills: Counter[str]
    lost_attempts: int


def _request(rng: random.Random) -> tuple[str, dict[str, Any]]:
    line = example("bottle-line")
    choices = [
        ("evaluate", line),
        ("optimize", line),
        ("simulate", busy_for(0.7)),
        ("batch", {"items": [{"task": "evaluate", "scenario": line}] * 4}),
    ]
    return rng.choices(choices, weights=(10, 4, 3, 2))[0]


def _submit(api: Api, key: str, task: str, document: object) -> str:
    """As a careful MES would: again under the same key, until it has its 202."""

    def accepted() -> str | None:
        response = api.post(f"/v1/{task}", json=document, headers={"Idempotency-Key": key})
        assert response.status_code in (202, 503), response.text
        return response.json().get("id")

    return eventually(accepted, "a 202")


def _kill(victim: str, programs: dict[str, list[Program]], rng: random.Random) -> None:
    if victim in ("solver", "slot"):
        candidates = eventually(
            lambda: [p for worker in programs["worker"] for p in worker.descendants(victim)]
        )
        busy = [process for process in candidates if _is_busy(process)]
        with contextlib.suppress(psutil.Error):
            rng.choice(busy or candidates).kill()
        return
    everything = [program for group in programs.values() for program in group]
    chosen = everything if victim == "everything" else [rng.choice(programs[victim])]
    for program in chosen:
        program.kill()
    time.sleep(rng.uniform(0, 0.5))
    for program in chosen:
        program.start()


def _is_busy(process: psutil.Process) -> bool:
    try:
        return any(one.status() == psutil.STATUS_RUNNING for one in [process, *process.children()])
    except psutil.Error:
        return False


def run_chaos(stack: Stack, job_count: int, kill_count: int, seed: int, server: str | None) -> Verdict:
    rng = random.Random(seed)
    store, url = stack.store(server)
    workers = [stack.plantune("worker", redis_url=url, slots=1, lease_seconds=3) for _ in range(2)]
    api = stack.api(redis_url=url, lease_seconds=3).wait_until()
    programs = {"store": [store], "api": [api.program], "worker": workers}
    requests = [_request(rng) for _ in range(job_count)]
    victims = [VICTIMS[index % len(VICTIMS)] for index in range(kill_count)]
    rng.shuffle(victims)

    def feed() -> list[str]:
        ids = []
        for index, (task, document) in enumerate(requests):
            ids.append(_submit(api, f"chaos-{index}", task, document))
            time.sleep(kill_count * SECONDS_BETWEEN_KILLS / job_count)
        return ids

    with ThreadPoolExecutor(1) as pool:
        feeding = pool.submit(feed)
        for victim in victims:
            time.sleep(rng.uniform(0.5, 1.5) * SECONDS_BETWEEN_KILLS)
            _kill(victim, programs, rng)
        ids = feeding.result()
    api.wait_until()
    jobs = [api.ended(job_id) for job_id in ids]
    parts = [item for job in jobs for item in (job["result"] or {}).get("items", [])]
    return Verdict(
        statuses=Counter(job["status"] for job in jobs) + Counter(f"part {part['status']}" for part in parts),
        surplus_jobs=len(api.get("/v1/jobs", params={"limit": 1000}).json()["jobs"]) - job_count,
        surplus_endings=int(api.metric("plantune_jobs_ended_total")) - len(jobs) - len(parts),
        kills=Counter(victims),
        lost_attempts=int(api.metric("plantune_attempts_lost_total")),
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=500, help="at most 999")
    parser.add_argument("--kills", type=int, default=30)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--server", help="a server's binary; by default the embedded one's")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder, Stack(Path(folder)) as stack:
        verdict = run_chaos(stack, options.jobs, options.kills, options.seed, options.server)
    for name, value in verdict._asdict().items():
        print(f"{name}: {dict(value) if isinstance(value, Counter) else value}")
    all_succeeded = all(status.endswith("succeeded") for status in verdict.statuses)
    return int(not all_succeeded or bool(verdict.surplus_jobs or verdict.surplus_endings))


if __name__ == "__main__":
    raise SystemExit(main())
