import csv

import pytest

import plantune
from tests.service.report.test_reports import HOSTILE, report_of, table


def test_a_log_fits_as_a_form_as_in_the_library_and_gives_its_csv(api):
    options = {"time_unit": "d", "observed_until": "2026-01-01", "asset_value": ["Filler 1", "Filler 2"]}
    files = {"file": ("orders.csv", table("work-orders"))}
    job = api.post("/v1/fit/history?wait=60", files=files, data=options).json()
    assert job["result"] == plantune.fit_history(table("work-orders"), **options).model_dump(mode="json")
    text = api.get(f"/v1/jobs/{job['id']}/result?format=csv").text
    estimates = {row["parameter"]: row for row in list(csv.DictReader(text.splitlines()))[:3]}
    # What examples/data/generate.py drew the log from.
    for name, truth in {"shape": 2.5, "scale": 1500 / 24, "factor": 0.7}.items():
        assert float(estimates[name]["lower"]) < truth < float(estimates[name]["upper"])


def test_unknown_words_are_refused_at_once_with_their_counts(api):
    response = api.post("/v1/fit/history", content=table("work-orders").replace(b"Preventive", b"PM02"))
    (error,) = response.json()["errors"]
    assert (response.status_code, error["pointer"]) == (422, "/columns/Work type")
    assert '"PM02" (60)' in error["detail"]


def test_counts_take_their_size_from_the_query(api):
    job = api.post("/v1/fit/counts?wait=60&sample_size=50", content="defective\n3\n5").json()
    assert job["result"]["fraction_in_control"] == 0.08
    assert api.get(f"/v1/jobs/{job['id']}/result?format=csv").text.startswith("fraction_in_control,")


@pytest.mark.parametrize(
    ("task", "body", "words"),
    [
        ("history", table("work-orders"), ["A service removes", "Failures per machine", "Filler 4"]),
        ("history", b"hours\n100", ["a constant rate", "There is no fit of renewal"]),
        (
            "history",
            {"records": [{"asset": a, "time": t} for a in (HOSTILE, "B") for t in (5, 9, 20)]},
            [HOSTILE],
        ),
        ("counts", table("leak-tests"), ["is 1.54%", "Out of control: sample 11", "Defective (%)"]),
        ("counts", b"defects\n0", ["No sample is out of control", "Defects per item"]),
    ],
    ids=range(5),
)
def test_the_reports(api, task, body, words):
    report = report_of(api, f"fit/{task}", body)
    assert [phrase for phrase in words if phrase not in report.text] == []
    assert "script" not in report.tags
