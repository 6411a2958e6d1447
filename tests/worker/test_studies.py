"""Studies run as jobs of their own, spread over the slots."""

import csv

import pytest

import plantune
from tests.support.examples import busy_for, example
from tests.support.stack import eventually

LINE = example("bottle-line")
IMPOSSIBLE = LINE | {"search": {"max_arl_out_of_control": 1.0001, "sample_size": {"max": 2}}}


def test_a_batch_lists_each_item_and_one_failure_does_not_sink_the_rest(api):
    items = [
        {"task": "evaluate", "scenario": LINE},
        {"scenario": IMPOSSIBLE},
        {"task": "simulate", "scenario": LINE},
    ]
    job = api.ended(api.submit("batch", {"name": "Plant", "items": items}))
    listed = job["result"]["items"]
    assert [item["status"] for item in listed] == ["succeeded", "failed", "succeeded"]
    assert "max_arl_out_of_control" in listed[1]["error"]["detail"]
    part = api.job(listed[0]["id"])
    assert (part["result"]["objective"], part["expires_at"]) == (listed[0]["objective"], job["expires_at"])
    assert part["id"] not in api.get("/v1/jobs").text
    api.delete(job["links"]["self"])
    assert api.get(part["links"]["self"]).status_code == 404


def test_an_invalid_item_is_refused_with_its_place(api):
    items = [
        {"scenario": LINE | {"preventive": {"cost": -1}}},
        {"task": "evaluate", "scenario": example("press", plan=None)},
    ]
    errors = api.post("/v1/batch", json={"items": items}).json()["errors"]
    assert [error["pointer"] for error in errors] == [
        "/items/0/scenario/preventive/cost",
        "/items/1/scenario/plan",
    ]


def test_a_study_gives_the_same_through_the_workers_as_in_one_process(api):
    served = api.result("sensitivity", example("bottle-line-sweep"))
    local = plantune.sensitivity(plantune.read_scenario(example("bottle-line-sweep")))
    assert [run["regret"] for run in served["runs"]] == pytest.approx([run.regret for run in local.runs])
    assert api.job(served["runs"][3]["id"])["result"]["plan"] == served["runs"][3]["plan"]


def test_parts_run_side_by_side_starve_nobody_and_are_cancelled_with_their_parent(api):
    items = [{"task": "evaluate", "scenario": LINE}] + [{"task": "simulate", "scenario": busy_for(600)}] * 30
    batch = api.submit("batch", {"items": items})
    eventually(lambda: [api.job(f"{batch}-{index}").get("status") for index in (1, 2)] == ["running"] * 2)
    job = api.job(batch)
    assert (job["status"], job["progress"]["message"]) == ("running", "1 of 31 done")
    assert api.metric("plantune_queue_depth") < 10
    assert api.result("optimize", LINE)["plan"]

    api.post(f"/v1/jobs/{batch}/cancel")
    assert [api.job(f"{batch}-{index}")["status"] for index in (0, 1, 30)] == [
        "succeeded",
        "cancelled",
        "cancelled",
    ]
    assert api.metric("plantune_jobs_running") + api.metric("plantune_queue_depth") == 0


def test_a_part_can_be_cancelled_or_deleted_alone(api):
    batch = api.submit("batch", {"items": [{"task": "simulate", "scenario": busy_for(600)}] * 2})
    api.reaches(f"{batch}-0", "running")
    api.post(f"/v1/jobs/{batch}-0/cancel")
    api.delete(f"/v1/jobs/{batch}-1")
    assert [item["status"] for item in api.ended(batch)["result"]["items"]] == ["cancelled"] * 2


def test_an_item_that_is_fetched_and_deleted_early_keeps_its_outcome(api):
    quick = {"task": "evaluate", "scenario": LINE | {"metadata": {"order": "A-17"}}}
    batch = api.submit("batch", {"items": [quick, {"task": "simulate", "scenario": busy_for(600)}]})
    api.reaches(f"{batch}-0", "succeeded")
    objective = api.job(f"{batch}-0")["result"]["objective"]
    assert [api.delete(f"/v1/jobs/{batch}-0").status_code for _ in range(2)] == [204, 404]
    api.post(f"/v1/jobs/{batch}-1/cancel")
    item = api.ended(batch)["result"]["items"][0]
    assert (item["status"], item["objective"], item["metadata"]) == (
        "succeeded",
        objective,
        {"order": "A-17"},
    )
    row = next(csv.DictReader(api.get(f"/v1/jobs/{batch}/result?format=csv").text.splitlines()))
    assert (row["schedule"], row["sample_size"]) == (
        LINE["plan"]["schedule"],
        str(LINE["plan"]["sample_size"]),
    )


def test_a_simulated_item_gives_its_simulated_mean(api):
    scenario = example("three-products", simulation={"cycles": 500})
    (item,) = api.result("batch", {"items": [{"task": "simulate", "scenario": scenario}]})["items"]
    assert item["simulation"].items() <= api.result("simulate", scenario)["simulation"].items()
