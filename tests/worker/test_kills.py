"""Processes are really killed here, under `plantune serve`, on the embedded store and on Redis."""

import signal
from dataclasses import dataclass

import psutil
import pytest

from tests.support.chaos import run_chaos
from tests.support.examples import busy_for, example
from tests.support.stack import Api, Program, Stack, eventually, is_gone

LINE = example("bottle-line")
ENDINGS = "plantune_jobs_ended_total"


@dataclass
class Plant:
    api: Api
    external_store: Program | None

    def part(self, title):
        if title == "store" and self.external_store:
            return psutil.Process(self.external_store.process.pid)
        pattern = "valkey-server" if title == "store" else f"^plantune {title}$"
        return eventually(lambda: self.api.program.descendants(pattern))[0]

    def long_solver(self):
        return eventually(lambda: self.part("worker slot 1").children())[0]

    def start_job(self, seconds):
        job_id = self.api.submit("simulate", busy_for(seconds))
        self.api.reaches(job_id, "running")
        return job_id

    def attempts(self, job_id):
        return sum(event["job_id"] == job_id for event in self.api.program.events("attempt started"))

    def kill_everything(self):
        programs = [program for program in (self.external_store, self.api.program) if program]
        for step in (Program.kill, Program.start):
            for program in programs:
                step(program)


@pytest.fixture(scope="module", params=["embedded", "redis-server"])
def running_plant(request, tmp_path_factory):
    with Stack(tmp_path_factory.mktemp("kills")) as stack:
        store, url = (None, "")
        if request.param == "redis-server":
            store, url = stack.store(request.getfixturevalue("redis_server"))
        yield Plant(stack.serve(redis_url=url, slots=1, lease_seconds=2, max_attempts=2), store)


@pytest.fixture
def plant(running_plant):
    running_plant.api.wait_until()
    return running_plant


@pytest.mark.parametrize("victim", ["solver", "worker slot 1", "worker", "api", "store"])
def test_a_running_job_survives_sigkill_and_ends_once(plant, victim):
    endings = plant.api.metric(ENDINGS)
    job_id = plant.start_job(1)
    (plant.long_solver() if victim == "solver" else plant.part(victim)).kill()
    if victim == "store" and plant.external_store:
        plant.external_store.process.wait()
        plant.external_store.start()
    assert plant.api.ended(job_id)["status"] == "succeeded"
    assert plant.api.metric(ENDINGS) == endings + 1
    assert plant.attempts(job_id) == (1 if victim in ("api", "store") else 2)


def test_restarts_of_everything_lose_nothing_and_are_not_held_against_a_job(plant):
    done = plant.api.ended(plant.api.submit("evaluate", LINE))
    job_id = plant.start_job(1.5)
    batch_id = plant.api.submit("batch", {"items": [{"task": "evaluate", "scenario": LINE}] * 3})
    for attempt in (2, 3):
        plant.kill_everything()
        eventually(lambda attempt=attempt: plant.attempts(job_id) == attempt)
    assert plant.api.ended(job_id)["status"] == "succeeded"
    assert [item["status"] for item in plant.api.ended(batch_id)["result"]["items"]] == ["succeeded"] * 3
    assert plant.api.job(done["id"]) == done


def test_a_job_that_loses_its_worker_each_time_fails_with_the_reason(plant):
    job_id = plant.start_job(60)
    plant.part("worker slot 1").kill()
    eventually(lambda: plant.attempts(job_id) == 2)
    plant.long_solver().kill()
    error = plant.api.ended(job_id)["error"]
    assert error["type"].endswith("worker_lost")
    assert "after 2 attempts" in error["detail"]
    assert "signal 9" in error["detail"]


def test_jobs_whose_whole_worker_dies_are_not_blamed_for_it(stack):
    _, url = stack.store()
    settings = {"redis_url": url, "lease_seconds": 2, "max_attempts": 1}
    api, worker = stack.api(**settings), stack.plantune("worker", slots=2, **settings)
    ids = [api.submit("simulate", busy_for(2)) for _ in range(2)]
    eventually(lambda: all("cycles played" in api.job(job_id)["progress"]["message"] for job_id in ids))
    worker.kill()
    worker.start()
    assert [api.ended(job_id)["status"] for job_id in ids] == ["succeeded"] * 2
    assert api.metric("plantune_attempts_lost_total") == 2


def test_a_frozen_store_gives_503_and_costs_no_attempt(plant):
    job_id, store = plant.start_job(1), plant.part("store")
    store.send_signal(signal.SIGSTOP)
    try:
        answers = [plant.api.get(f"/v1/jobs/{job_id}"), plant.api.get("/health/ready")]
        assert plant.api.get("/health/live").status_code == 200
    finally:
        store.send_signal(signal.SIGCONT)
    assert [(answer.status_code, "Retry-After" in answer.headers) for answer in answers] == [(503, True)] * 2
    assert plant.api.ended(job_id)["status"] == "succeeded"
    assert plant.attempts(job_id) == 1


def test_cancel_frees_a_slot_whose_solver_never_answers(plant):
    job_id, solver = plant.start_job(600), plant.long_solver()
    solver.send_signal(signal.SIGSTOP)
    plant.api.post(f"/v1/jobs/{job_id}/cancel")
    eventually(lambda: is_gone(solver))
    assert plant.api.ended(plant.api.submit("simulate", busy_for(0.1)))["status"] == "succeeded"


@pytest.mark.parametrize("server", ["embedded", "redis-server"])
def test_chaos_in_short(stack, request, server):
    binary = request.getfixturevalue("redis_server") if server == "redis-server" else None
    verdict = run_chaos(stack, job_count=40, kill_count=6, seed=7, server=binary)
    assert verdict.statuses.keys() == {"succeeded", "part succeeded"}
    assert (verdict.statuses["succeeded"], verdict.surplus_jobs, verdict.surplus_endings) == (40, 0, 0)
