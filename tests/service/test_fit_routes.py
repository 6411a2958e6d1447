import csv
import io

import openpyxl
import pytest

from tests.support.examples import ROOT, example

LOG = (ROOT / "examples/data/maintenance-log.csv").read_text()
VOLUMES = (ROOT / "examples/data/fill-volumes.csv").read_text()


def fitted(api, route, params=None, **request):
    job = api.post(f"/v1/fit/{route}", params={"wait": 60} | (params or {}), **request).json()
    assert job.get("status") == "succeeded", job
    return job


def test_a_log_fits_alike_as_csv_json_and_xlsx_and_as_a_form(api):
    rows = [
        {"time": float(row["time"]), "failed": row["failed"] == "yes"}
        | ({"last_ok": float(row["last_ok"])} if row["last_ok"] else {})
        for row in csv.DictReader(LOG.splitlines())
    ]
    book = openpyxl.Workbook()
    for row in [["time", "failed", "last_ok"], *(list(row.values()) for row in rows)]:
        book.active.append(row)
    book.save(xlsx := io.BytesIO())
    european = LOG.replace(",", ";").replace(".", ",").encode("utf-16")
    expected = fitted(api, "lifetime", content=LOG)["result"]
    for request in (
        {"json": {"records": rows}},
        {"content": xlsx.getvalue()},
        {"content": european},
        {"files": {"file": ("log.xlsx", xlsx.getvalue())}},
    ):
        assert fitted(api, "lifetime", **request)["result"] == expected


def test_the_fits_paste_into_a_scenario(api):
    lifetime, process = fitted(api, "lifetime", content=LOG), fitted(api, "process", content=VOLUMES)
    scenario = example("bottle-line", units=[{"time_to_shift": lifetime["result"]["best"]}])
    scenario["chart"] |= {name: process["result"][name] for name in ("mean", "sigma")}
    assert api.result("evaluate", scenario)["objective"]["value"] > 0


def test_the_process_fit_pastes_into_a_chart_for_the_mean_and_the_spread(api):
    process = fitted(api, "process", content=VOLUMES)["result"]
    chart = {"type": "xbar_s", "shift": 1, "sigma_ratio": 1.5} | {
        name: process[name] for name in ("mean", "sigma")
    }
    scenario = example("bottle-line", chart=chart)
    scenario["plan"] |= {"spread_limit": 2}
    assert api.result("evaluate", scenario)["objective"]["value"] > 0


def test_the_reports_give_the_b10_life_and_the_capability(api):
    def report(job):
        return api.get(f"/v1/jobs/{job['id']}/report").text

    assert "B10 life" in report(fitted(api, "lifetime", content=LOG))
    job = fitted(api, "process", {"lsl": "494", "usl": "508"}, content=VOLUMES)
    cp = job["result"]["capability"]["cp"]
    assert cp == pytest.approx(14 / 6 / job["result"]["sigma"])
    assert f">{cp:.2f}<" in report(job)


def test_a_sample_that_signals_can_be_excluded_by_a_form_field(api):
    first = fitted(api, "process", {"value": "volume", "name": "Filler"}, content=VOLUMES)
    assert (first["name"], first["result"]["out_of_control"]) == ("Filler", ["18", "19"])
    job = fitted(api, "process", files={"file": ("volumes.csv", VOLUMES.encode())}, data={"exclude": "18,19"})
    assert job["result"]["out_of_control"] == []
    assert (job["result"]["mean"], job["result"]["sigma"]) == pytest.approx((500, 2), abs=0.4)
    table = api.get(f"/v1/jobs/{job['id']}/result?format=csv").content.decode("utf-8-sig")
    assert float(next(csv.DictReader(table.splitlines()))["sigma"]) == job["result"]["sigma"]


@pytest.mark.parametrize(
    ("route", "body", "pointer", "cause"),
    [
        ("lifetime", '{"records": [{"time": 5, "failed": false}]}', "/records", "no failure"),
        ("lifetime", "time,failed\n5,1\n5,1", "/rows", "no finite maximum"),
        ("lifetime", "time;failed\n1,234;1\n5;1", "/rows/2/time", "decimal=comma"),
        ("lifetime?faild=x", LOG, "?faild", "failed"),
        ("lifetime?time=age", LOG, "?time", "no column"),
        ("process?sigma_method=iqr", VOLUMES, "?sigma_method", "pooled"),
        ("process?exclude=99", VOLUMES, "?exclude", "99"),
        ("process?value=a&value=b", "a,b\n1,7\n2,7\n4,7", "/columns/b", "constant"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_input_is_refused_before_it_is_queued(api, route, body, pointer, cause):
    response = api.post(f"/v1/fit/{route}", content=body)
    assert response.status_code == 422
    assert cause in {error["pointer"]: error["detail"] for error in response.json()["errors"]}[pointer]


def test_a_measurement_picked_among_other_numbers_is_said_to_be(api):
    table = "sample,time,temperature\n1,5.1,20\n1,5.2,21\n2,5.0,22\n2,5.3,20\n"
    result = api.post("/v1/fit/process?wait=60", content=table).json()["result"]
    assert "column_assumed" in [warning["code"] for warning in result["warnings"]]
