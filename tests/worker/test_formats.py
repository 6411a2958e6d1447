"""What any release has stored opens whole. A fixture is never written again."""

import pytest
import redis

from plantune_worker.store.layout import FORMAT, record_key
from tests.support.examples import example
from tests.worker.formats.released import load_release


@pytest.mark.parametrize("version", range(1, FORMAT + 1))
def test_a_store_in_each_released_format_opens_whole(stack, version):
    _, url = stack.store()
    fixture = load_release(url, version)
    api = stack.serve(redis_url=url, api_keys=fixture["api_key"], lease_seconds=2, slots=2)
    api.headers["X-API-Key"] = fixture["api_key"]

    for job_id, answered in fixture["ended"].items():
        assert api.job(job_id).items() >= answered.items()
        if answered["result"]:
            assert (
                api.get(f"/v1/jobs/{job_id}/result").text == fixture["keys"][record_key(job_id)][1]["result"]
            )
            assert api.get(f"/v1/jobs/{job_id}/result?format=csv").status_code == 200
            assert api.get(f"/v1/jobs/{job_id}/report").status_code == 200
            if answered["task"] in ("optimize", "evaluate"):
                assert api.get(f"/v1/jobs/{job_id}/sheet").status_code == 200
                assert api.get(f"/v1/jobs/{job_id}/request").json()["model"] == answered["model"]
    assert {api.ended(job_id)["status"] for job_id in fixture["open"]} == {"succeeded"}
    listed = {job["id"] for job in api.get("/v1/jobs").json()["jobs"]}
    assert listed == {job_id for job_id in [*fixture["ended"], *fixture["open"]] if "-" not in job_id}
    repeat = fixture["repeat"]
    assert (
        api.submit("optimize", repeat["scenario"], headers={"Idempotency-Key": repeat["key"]}) == repeat["id"]
    )


def test_a_job_in_a_later_format_or_of_a_later_task_is_left_as_it_is(stack):
    _, url = stack.store()
    api = stack.api(redis_url=url)
    later, unknown, ours = (api.submit("evaluate", example("bottle-line")) for _ in range(3))
    with redis.from_url(url) as store:
        store.hset(record_key(later), "format", FORMAT + 1)
        store.hset(record_key(unknown), "task", "foretell")
        stack.plantune("worker", redis_url=url, slots=1)
        assert api.ended(ours)["status"] == "succeeded"
        assert api.job(later)["type"].endswith("newer_format")
        assert store.hget(record_key(later), "status") == b"queued"
        assert api.job(unknown)["status"] == "queued"
