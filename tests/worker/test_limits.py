"""Lanes, limits, expiry and a store that is full."""

import contextlib
import resource
import socket
import sys

import psutil
import pytest
import redis
import trustme

from tests.support.examples import busy_for, example
from tests.support.stack import eventually, free_port

LINE = example("bottle-line")


def test_quick_jobs_pass_long_ones_and_a_busy_slot_hoards_nothing(stack):
    _, url = stack.store()
    api = stack.serve(redis_url=url, slots=1)
    first, second = (api.submit("simulate", busy_for(600)) for _ in range(2))
    api.reaches(first, "running")
    assert api.ended(api.submit("optimize", LINE))["status"] == "succeeded"
    assert api.job(second)["status"] == "queued"
    assert api.metric('plantune_queue_depth{lane="long"}') == 1

    other_worker = stack.plantune("worker", redis_url=url, slots=1)
    api.reaches(second, "running")
    assert other_worker.stop() == 0
    assert api.job(second)["progress"]["message"] == "queued again: its worker was stopped"

    # Thousands of samples a cycle make this long, though nothing in it says so.
    plan = {
        "schedule": "periodic",
        "first_interval": 0.01,
        "intervals": 5000,
        "sample_size": 5,
        "control_limit": 5,
    }
    disguised = api.submit("simulate", LINE | {"plan": plan, "simulation": {"cycles": 2_000_000}})
    eventually(lambda: "too long for the quick lane" in api.job(disguised)["progress"]["message"])
    assert api.ended(api.submit("evaluate", LINE))["status"] == "succeeded"


def test_a_job_has_a_time_limit_and_only_ended_jobs_expire(stack):
    _, url = stack.store()
    api = stack.api(redis_url=url, retention_seconds=1)
    waiting, cancelled = api.submit("simulate", busy_for(600)), api.submit("evaluate", LINE)
    api.post(f"/v1/jobs/{cancelled}/cancel")
    eventually(lambda: api.get(f"/v1/jobs/{cancelled}").status_code == 404)
    assert [(job["id"], job["expires_at"]) for job in api.get("/v1/jobs").json()["jobs"]] == [(waiting, None)]

    api.submit("batch", {"items": [{"task": "evaluate", "scenario": LINE}]}, headers={"Idempotency-Key": "k"})
    stack.plantune("worker", redis_url=url, job_time_limit_seconds=0.5)
    assert "limit of 0.5 s" in api.ended(waiting)["error"]["detail"]
    with redis.from_url(url) as store:
        eventually(lambda: not store.keys("plantune:job:*"))
        assert store.keys("plantune:idempotency:*") == []
        assert store.keys("plantune:owner:*") == [b"plantune:owner:anyone:sequence"]


def test_a_job_has_a_memory_limit(stack):
    api = stack.serve(job_memory_limit_mb=10)
    assert "limit of 10 MB" in api.ended(api.submit("simulate", busy_for(600)))["error"]["detail"]


def test_lost_messages_are_sent_again_and_waiting_ones_are_not(stack):
    _, url = stack.store()
    api = stack.api(redis_url=url)
    with redis.from_url(url) as store:
        api.submit("simulate", busy_for(0.1))
        lost = api.submit("evaluate", LINE)
        eventually(lambda: store.delete("plantune:queue:quick"))
        eventually(lambda: store.llen("plantune:queue:quick"))
        assert store.llen("plantune:queue:long") == 1
    assert [event["job_id"] for event in api.program.events("a lost attempt or message was made good")] == [
        lost
    ]


def test_a_store_near_its_memory_limit_refuses_new_jobs_and_ends_the_accepted(stack):
    _, url = stack.store(None, "--maxmemory", "6mb", "--maxmemory-policy", "noeviction")
    api = stack.api(redis_url=url)
    heavy = LINE | {"metadata": {str(index): "x" * 2000 for index in range(50)}}
    accepted = []
    while (response := api.post("/v1/evaluate", json=heavy)).status_code == 202 and len(accepted) < 100:
        accepted.append(response.json()["id"])
    assert (response.status_code, response.json()["type"]) == (503, "urn:plantune:problem:store_full")
    with redis.from_url(url) as store:
        # The refused body itself may have been what passed the mark.
        store.config_set("maxmemory", int(store.info()["used_memory"] / 0.9))
    assert "near its memory limit" in api.get("/health/ready").json()["detail"]
    stack.plantune("worker", redis_url=url)
    assert {api.ended(job_id)["status"] for job_id in accepted} == {"succeeded"}
    for job_id in accepted:
        api.delete(f"/v1/jobs/{job_id}")
    eventually(lambda: api.post("/v1/evaluate", json=heavy).status_code == 202)


def test_accepted_jobs_end_even_past_the_memory_limit(stack):
    _, url = stack.store()
    api = stack.api(redis_url=url)
    batch_id = api.submit("batch", {"items": [{"task": "evaluate", "scenario": LINE}] * 60})
    with redis.from_url(url) as store:
        store.config_set("maxmemory", 1)
    stack.plantune("worker", redis_url=url, slots=1)
    assert [item["status"] for item in api.ended(batch_id)["result"]["items"]] == ["succeeded"] * 60


def test_a_nearly_full_disk_refuses_new_jobs_and_gets_back_the_room_of_deleted_ones(stack):
    api = stack.serve(slots=1)
    heavy = LINE | {"metadata": {str(index): "x" * 2000 for index in range(100)}}
    for _ in range(20):
        api.delete(f"/v1/jobs/{api.submit('evaluate', heavy)}")
    api.program.stop()

    def megabytes():
        return sum(path.stat().st_size for path in stack.folder.rglob("appendonly.*")) / 2**20

    assert megabytes() > 7
    api = stack.serve("/health/live", slots=1, min_free_disk_mb=10**12)
    eventually(lambda: "store_full" in api.get("/health/ready").text)
    response = api.post("/v1/evaluate", json=LINE)
    assert (response.status_code, response.json()["type"]) == (503, "urn:plantune:problem:store_full")
    eventually(lambda: megabytes() < 1)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux can limit another process's files")
def test_a_store_that_cannot_write_accepts_nothing_and_loses_nothing(stack):
    store, url = stack.store()
    api = stack.api(redis_url=url)
    accepted = api.submit("evaluate", LINE)
    resource.prlimit(store.process.pid, resource.RLIMIT_FSIZE, (1, 1))
    assert api.post("/v1/evaluate", json=LINE).status_code == 503
    store.kill()
    store.start()
    stack.plantune("worker", redis_url=url)
    assert api.ended(accepted)["status"] == "succeeded"


def test_500_waiting_clients_cost_no_thread_or_connection_each(stack):
    _, url = stack.store()
    api, other_api = stack.api(redis_url=url), stack.api(redis_url=url)
    job_id = api.submit("evaluate", LINE)
    process = psutil.Process(api.program.process.pid)
    with contextlib.ExitStack() as sockets, redis.from_url(url) as store:
        clients = [
            sockets.enter_context(socket.create_connection(("127.0.0.1", api.base_url.port)))
            for _ in range(500)
        ]
        for client in clients:
            client.sendall(f"GET /v1/jobs/{job_id}?wait=60 HTTP/1.1\r\nHost: localhost\r\n\r\n".encode())
        eventually(lambda: process.num_fds() > 500)
        # Requests are read in turn, so by this answer all the others are waiting.
        assert api.job(job_id, wait=0.1)["status"] == "queued"
        assert process.num_threads() < 12
        assert store.info("clients")["connected_clients"] < 25
        other_api.post(f"/v1/jobs/{job_id}/cancel")
        assert all(b"200 OK" in client.recv(100) for client in clients)


def test_a_tls_store_works_and_its_certificate_is_checked(stack, redis_server):
    authority, port = trustme.CA(), free_port()
    authority.cert_pem.write_to_path(ca := stack.folder / "ca.pem")
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(
        pem := stack.folder / "s.pem"
    )
    tls = ["--tls-port", str(port), "--tls-cert-file", str(pem), "--tls-key-file", str(pem)]
    stack.store(redis_server, "--port", "0", *tls, "--tls-auth-clients", "no")
    url = f"rediss://default:s3cret%2Fpw@127.0.0.1:{port}/1"
    assert (
        stack.serve(redis_url=f"{url}?ssl_ca_certs={ca}").result("evaluate", LINE)["objective"]["value"] > 0
    )
    assert stack.api(redis_url=url).post("/v1/evaluate", json=LINE).status_code == 503
