import csv
import io
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta

import pytest

from tests.support.examples import busy_for, example
from tests.support.stack import eventually

LINE = example("bottle-line")


def test_optimize_answers_within_the_wait(api):
    response = api.post("/v1/optimize?wait=60", json=LINE | {"metadata": {"order": "A-17"}})
    job = response.json()
    assert (response.status_code, job["status"], job["error"]) == (200, "succeeded", None)
    assert (job["task"], job["model"], job["name"]) == ("optimize", "inspection_cycle", LINE["name"])
    assert job["metadata"] == {"order": "A-17"}
    assert job["progress"]["fraction"] == 1
    # Rasay et al., single-unit model, Table 3, reach 130.9 with periodic sampling.
    assert 125 < job["result"]["objective"]["value"] < 130.9
    times = [
        datetime.fromisoformat(job[f"{name}_at"]) for name in ("created", "started", "finished", "expires")
    ]
    assert times == sorted(times)
    assert times[3] - times[2] == timedelta(days=7)
    assert api.get(job["links"]["result"]).json() == job["result"]


def test_without_a_wait_it_answers_202_and_says_where_to_look(api):
    response = api.post("/v1/evaluate", json=LINE)
    assert (response.status_code, response.json()["result"]) == (202, None)
    assert int(response.headers["Retry-After"]) >= 1
    job = api.get(response.headers["Location"], headers={"Prefer": "respond-async, wait=60"}).json()
    assert job["status"] == "succeeded"


@pytest.mark.parametrize("name", ["bottle-line", "press"])
def test_the_best_plan_pastes_back(api, name):
    best = api.result("optimize", example(name))
    again = api.result("evaluate", example(name, plan=best["plan"]))
    assert again["objective"] == pytest.approx(best["objective"])


def test_a_wait_that_runs_out_then_a_cancel_that_keeps_the_work_so_far(api):
    response = api.post("/v1/simulate?wait=0.2", json=busy_for(60))
    job_id = response.json()["id"]
    assert response.status_code == 202
    assert api.get(f"/v1/jobs/{job_id}?wait=0.1").status_code == 200
    assert api.get(f"/v1/jobs/{job_id}/result").status_code == 409
    eventually(lambda: "cycles played" in api.job(job_id)["progress"]["message"])

    job = api.post(f"/v1/jobs/{job_id}/cancel").json()
    assert job["status"] == "cancelled"
    assert job["result"]["solver"]["status"] == "interrupted"
    assert api.post(f"/v1/jobs/{job_id}/cancel").json() == job


def test_cancel_leaves_an_ended_job_as_it_is_and_delete_forgets_it(api):
    job = api.ended(api.submit("evaluate", LINE))
    assert api.post(f"/v1/jobs/{job['id']}/cancel").json() == job
    assert api.delete(job["links"]["self"]).status_code == 204
    assert api.get(job["links"]["self"]).status_code == 404
    assert api.delete(job["links"]["self"]).status_code == 404
    assert job["id"] not in api.get("/v1/jobs").text


def test_an_impossible_constraint_fails_the_job_and_is_named(api):
    search = {"max_arl_out_of_control": 1.0001, "sample_size": {"max": 2}}
    job = api.ended(api.submit("optimize", LINE | {"search": search}))
    assert (job["status"], job["result"]) == ("failed", None)
    assert job["error"]["type"] == "urn:plantune:problem:unsolvable"
    assert job["error"]["errors"][0]["pointer"] == "/search/max_arl_out_of_control"


def test_listing_pages_newest_first_and_filters(api):
    ids = [api.ended(api.submit("evaluate", LINE))["id"] for _ in range(5)]
    cancelled = api.submit("simulate", busy_for(60))
    api.post(f"/v1/jobs/{cancelled}/cancel")

    first = api.get("/v1/jobs", params={"limit": 3, "status": "succeeded"}).json()
    api.ended(api.submit("evaluate", LINE))
    second = api.get(
        "/v1/jobs", params={"limit": 2, "status": "succeeded", "cursor": first["next_cursor"]}
    ).json()
    assert [job["id"] for job in first["jobs"] + second["jobs"]] == ids[::-1]
    assert "result" not in first["jobs"][0]
    assert api.get("/v1/jobs?status=cancelled").json()["jobs"][0]["id"] == cancelled
    assert api.get("/v1/jobs?limit=1000").json()["next_cursor"] is None


def test_an_idempotency_key_gives_one_job_even_at_the_same_moment(api):
    key = {"Idempotency-Key": "order-17"}
    with ThreadPoolExecutor(16) as pool:
        (job_id,) = set(pool.map(lambda _: api.submit("evaluate", LINE, headers=key), range(16)))
    assert api.post("/v1/evaluate?wait=60", json=LINE, headers=key).json()["id"] == job_id
    assert api.post("/v1/evaluate", json=LINE | {"name": "another"}, headers=key).status_code == 422
    assert api.post("/v1/optimize", json=LINE, headers=key).status_code == 422
    api.delete(f"/v1/jobs/{job_id}")
    assert api.submit("evaluate", LINE, headers=key) != job_id


def test_a_result_comes_as_csv(api):
    job = api.ended(api.submit("evaluate", LINE))
    response = api.get(job["links"]["result"], params={"format": "csv"})
    assert response.headers["Content-Type"].startswith("text/csv")
    rows = list(csv.DictReader(io.StringIO(response.text)))
    assert float(rows[0]["time"]) == LINE["plan"]["first_interval"]


def test_logs_tie_a_request_to_its_job_and_keep_text_as_text(api):
    job_id = api.submit("evaluate", LINE, headers={"X-Request-ID": "mes-42"})
    api.get('/v1/jobs/%0A{"message": "forged"}')
    eventually(lambda: any(event["job_id"] == job_id for event in api.program.events("attempt ended")))
    assert [
        event["job_id"] for event in api.program.events("request") if event["request_id"] == "mes-42"
    ] == [job_id]
    assert not api.program.events("forged")


def test_metrics_count_what_happens(api):
    series = (
        'plantune_jobs_ended_total{status="succeeded",task="evaluate"}',
        "plantune_job_run_seconds_count",
    )
    before = [api.metric(name) for name in series]
    api.result("evaluate", LINE)
    assert [api.metric(name) for name in series] == [count + 1 for count in before]
    assert (api.metric("plantune_workers"), api.metric("plantune_worker_slots")) == (1, 3)
    assert api.metric("plantune_job_wait_seconds_sum") > 0


def test_a_job_is_found_by_its_own_labels(api):
    def ids(query):
        return [job["id"] for job in api.get(f"/v1/jobs?{query}").raise_for_status().json()["jobs"]]

    first = api.submit(
        "evaluate", example("bottle-line", name="Füller 7", metadata={"po": "7:1", "cell": "a"})
    )
    second = api.submit("optimize", example("minimal-repair", metadata={"po": "7:1", "cell": "b"}))
    assert ids("metadata=po:7:1") == [second, first]
    assert ids("metadata=po:7:1&metadata=cell:a") == ids("name=Füller 7") == [first]
    assert ids("metadata=po:7:1&task=optimize") == [second]
    assert ids("metadata=po:7") == []
    for query, pointer in (("metadata=po", "?metadata"), ("task=optimise", "?task")):
        assert api.get(f"/v1/jobs?{query}").json()["errors"][0]["pointer"] == pointer


def test_the_request_of_a_job_or_of_a_part_can_be_posted_again(api):
    study = {"method": "sweep", "factors": [{"path": "/corrective/cost", "values": [7]}]}
    job = api.ended(api.submit("sensitivity", example("minimal-repair", sensitivity=study)))
    request = api.get(f"{job['links']['self']}/request").json()
    assert request["search"]["time_limit"] == 30
    assert api.result("sensitivity", request)["effects"] == job["result"]["effects"]

    run = job["result"]["runs"][-1]
    scenario = api.get(f"/v1/jobs/{run['id']}/request").json()
    assert scenario["corrective"]["cost"] == 7
    assert api.result("optimize", scenario)["objective"] == run["objective"]

    fit = api.submit("fit/lifetime", {"records": [{"time": 1}, {"time": 2}]})
    assert "send the table again" in api.get(f"/v1/jobs/{fit}/request").json()["detail"]
    assert api.get("/v1/jobs/none/request").status_code == 404
