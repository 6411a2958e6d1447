"""Reports as the service gives them. tests/service/page opens them in a browser."""

import re

import pytest

from tests.service.report.reading import Page, faults_in
from tests.support.examples import ROOT, busy_for, example
from tests.support.stack import eventually, is_gone

HOSTILE = '</text></svg><script>alert(1)</script>$\\frac$ "&{{7*7}} 工'
HAND_PLAN = {"schedule": "custom", "sample_times": [2, 5], "sample_size": 1, "control_limit": 3}


def report_of(api, task, request):
    body = {"content": request} if isinstance(request, bytes) else {"json": request}
    job = api.ended(api.post(f"/v1/{task}", **body).json()["id"])
    response = api.get(job["links"]["report"])
    assert response.status_code == 200, response.text
    assert response.headers["content-security-policy"].startswith("default-src 'none'")
    report = Page(response.text)
    links = [value for name, value in report.attributes if name in ("src", "href", "xlink:href")]
    assert all(link.startswith("#") for link in links)
    assert not re.search(r"https?:|url\([^#]", response.text)
    assert HOSTILE in report.text or faults_in(report.text) == {}
    return report


def table(name):
    return (ROOT / "examples" / "data" / f"{name}.csv").read_bytes()


def sweep(name, *factors, method="sweep"):
    return example(name, sensitivity={"method": method, "factors": list(factors)})


def test_it_opens_with_the_plan_then_warnings_pictures_and_inputs(api):
    text = report_of(api, "optimize", example("two-machine-line")).text
    in_order = [
        "Take 12 items at 4.88 h, 6.91 h",
        "Service the line when it has run 19.5 h",
        "It earns 244.33 USD per h: 5.85 more than today's plan, 24.9 more than maintenance alone",
        "In round numbers",
        "least run length in control",
        "Running time (h)",
        "Profit against sample size",
        "Where the money goes",
        "Inputs",
    ]
    places = [text.index(words) for words in in_order]
    assert places == sorted(places)


@pytest.mark.parametrize(
    ("task", "request_", "words"),
    [
        ("optimize", example("age-replacement", time_unit=None, currency=None), "per unit of time"),
        (
            "evaluate",
            example("bottle-line", plan=HAND_PLAN | {"maintenance_time": None}),
            "Take 1 item at 2 h and 5 h",
        ),
        ("evaluate", example("press"), "One sample in 5 is marked"),
        ("evaluate", example("xbar-chart", plan={"sampling_interval": None}), "Take no samples"),
        ("evaluate", example("xbar-chart", mean_time_to_shift=1e7), "the band shows"),
        ("evaluate", example("ewma-chart"), "when the EWMA (smoothing"),
        ("optimize", example("minimal-repair"), "Service the machine every 1,207 h"),
        ("optimize", example("three-products"), "Machine's age (month)"),
        ("optimize", example("three-products", machine=None, plan=None, search=None), "Lots of P3"),
        ("simulate", example("bottle-line"), "Share of outcomes (%)"),
        ("simulate", example("three-products", simulation={"cycles": 50}), "The chance of meeting demand"),
        (
            "sensitivity",
            sweep("xbar-chart", {"path": "/chart/shift", "values": [1, 2]}),
            "Sample size against",
        ),
        (
            "sensitivity",
            sweep("xbar-chart", {"path": "/chart/shift", "low": 1, "high": 3}, method="tornado"),
            "Low",
        ),
        (
            "sensitivity",
            sweep("xbar-chart", {"path": "/chart/shift", "low": 1, "high": 3}, method="plackett_burman"),
            "Effect (USD per h)",
        ),
        ("batch", example("whole-plant"), "3 of 3 items succeeded"),
        ("fit/lifetime", table("maintenance-log"), "Probability plot"),
        ("fit/process", table("fill-volumes"), "Mean of volume"),
        (
            "fit/process?value=a&value=b&sample_size=1",
            b"a,b\n1,2\n2,1\n3,5\n4,3\n2,2\n5,9\n",
            "Hotelling's T²",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_every_kind_of_result_has_its_report(api, task, request_, words):
    assert words in report_of(api, task, request_).text


def test_names_and_metadata_stay_text(api):
    scenario = example("three-products", name=HOSTILE, metadata={HOSTILE: HOSTILE}, plan=None)
    scenario |= {"time_unit": HOSTILE[:40], "currency": HOSTILE[-40:]}
    scenario["products"][0]["name"] = scenario["machine"]["maintenance_levels"][0]["name"] = HOSTILE
    report = report_of(api, "optimize", scenario)
    assert "script" not in report.tags
    assert HOSTILE in report.pieces
    assert f"Calendar time ({HOSTILE[:40]})" in report.pieces


def test_a_job_with_no_result_has_no_report(api):
    job_id = api.submit("simulate", busy_for(600))
    assert api.get(f"/v1/jobs/{job_id}/report").status_code == 409
    api.delete(f"/v1/jobs/{job_id}")


def test_reports_are_drawn_by_a_process_that_is_replaced_if_it_dies(api):
    report_of(api, "batch", example("whole-plant"))
    (drawing,) = api.program.descendants("^plantune reports")
    drawing.kill()
    eventually(lambda: is_gone(drawing))
    assert "Feed pump" in report_of(api, "batch", example("whole-plant")).text


def test_a_plan_far_from_its_optimum_is_not_called_flat(api):
    assert "At 5, it would gain" in report_of(api, "evaluate", example("serviced-machine")).text
