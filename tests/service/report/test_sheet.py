"""The operators' sheet: what it says, that its sums are the check's, and that it prints on one page."""

import math
import re

import pytest
from playwright.sync_api import sync_playwright

import plantune
from plantune_service.report.sheet.html import to_sheet
from tests.service.report.reading import Page, solved
from tests.support.examples import example
from tests.support.plants.production_plan import large_plant

SAMPLES = [[10.3, 9.1, 11.0], [10.9, 10.4, 10.2]]


def sheet_text(scenario, task="evaluate"):
    return Page(to_sheet(*solved(scenario, task))).text


def checked(scenario, samples):
    return plantune.check(scenario, [{"time": 1 + i, "values": x} for i, x in enumerate(samples)]).samples


def on_chart(kind, **decisions):
    chart = {"type": kind, "shift": 1, "mean": 10, "sigma": 1, "sided": "one"}
    plan = {"sample_size": 3, "sampling_interval": 1, "control_limit": 3, **decisions}
    return example("xbar-chart", chart=chart, plan=plan)


def test_the_ewma_by_hand_is_that_of_the_check():
    scenario = on_chart("ewma", smoothing=0.25)
    pattern = r"EWMA: (\S+) × the sample's mean \+ (\S+) × .* is (\S+)\. If .* Upper limit (\S+)"
    newest, rest, average, limit = map(float, re.search(pattern, sheet_text(scenario)).groups())
    for values, point in zip(SAMPLES, checked(scenario, SAMPLES), strict=True):
        average = newest * sum(values) / 3 + rest * average
        assert (average, limit) == pytest.approx((point.statistic, point.upper_limit), abs=0.001)


def test_the_cusum_by_hand_is_that_of_the_check():
    scenario, total = on_chart("cusum", reference_value=0.5), 0
    pattern = r"the sample's mean − ([\d.]+); if below 0.* Upper limit (\S+)"
    reference, limit = map(float, re.search(pattern, sheet_text(scenario)).groups())
    for values, point in zip(SAMPLES, checked(scenario, SAMPLES), strict=True):
        total = max(0, total + sum(values) / 3 - reference)
        assert (total, limit) == pytest.approx((point.statistic, point.upper_limit), abs=0.005)


def test_chi_square_by_hand_is_that_of_the_check():
    plan = {
        "schedule": "periodic",
        "first_interval": 1,
        "intervals": 9,
        "sample_size": 2,
        "control_limit": 12,
    }
    scenario = example("multivariate-line", plan=plan)
    pattern = r"chi-square = \((\S+) × A\)² \+ \((\S+) × A \+ (\S+) × B\)²"
    first, cross, second = map(float, re.search(pattern, sheet_text(scenario).replace("−", "-")).groups())
    by_hand = (first * 1.5) ** 2 + (cross * 1.5 + second * -0.5) ** 2
    assert math.isclose(by_hand, checked(scenario, [[[1, 0], [2, -1]]])[0].statistic, rel_tol=1e-3)


@pytest.mark.parametrize(
    ("scenario", "words"),
    [
        (example("bottle-line"), "If nothing is wrong, renew it all the same"),
        (example("xbar-chart", plan={"sampling_interval": None}), "This plan takes none"),
        (example("minimal-repair"), "after every 2,000 h of running"),
        (example("three-products"), "months: minor. At 1 month: renew."),
        (example("age-replacement", preventive={"cost": 100, "duration": 4000}), "may hold a mistake"),
        (
            example(
                "multivariate-line", plan=example("multivariate-line")["plan"] | {"on_signal": "service"}
            ),
            "Stop the line and service it, with no inspection.",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_it_says_what_the_model_assumes(scenario, words):
    assert words in sheet_text(scenario)


def test_the_route_gives_the_rounded_plan_unless_asked_for_the_best(api):
    name = "<script>alert(1)</script>"
    sheet = f"/v1/jobs/{api.ended(api.submit('optimize', example('xbar-chart', name=name)))['id']}/sheet"
    usual, best, rounded = (api.get(sheet + query) for query in ("", "?plan=best", "?plan=rounded"))
    assert usual.headers["content-security-policy"].startswith("default-src 'none'")
    assert usual.text == rounded.text
    assert "Take 5 items every 45 min." in usual.text
    assert "Take 5 items every 0.815 h." in best.text
    assert "script" not in Page(usual.text).tags
    assert api.get(f"{sheet}?plan=cheap").status_code == 422


@pytest.mark.parametrize(("task", "name"), [("evaluate", "xbar-chart"), ("batch", "whole-plant")])
def test_a_job_with_no_such_plan_says_so(api, task, name):
    response = api.get(f"/v1/jobs/{api.ended(api.submit(task, example(name)))['id']}/sheet?plan=rounded")
    assert response.status_code == 409


def test_the_fullest_sheets_print_on_one_page(chromium):
    uneven = {"schedule": "constant_hazard", "first_interval": 3, "intervals": 400, "sample_size": 5}
    two_charts = example(
        "multivariate-line",
        name="A line with a name so long that it takes a second row at the head of the sheet",
        chart={"type": "xbar_s", "shift": 1, "sigma_ratio": 2},
        plan=uneven | {"control_limit": 3, "spread_limit": 2},
    )
    weeks = large_plant(1, 10, 12) | {"plan": {"periods": [{}] * 12}, "search": {"time_limit": 0.3}}
    scenarios = [two_charts, weeks, example("cusum-chart"), example("age-replacement")]
    with sync_playwright() as playwright:
        offline = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
        page = playwright.chromium.launch(executable_path=chromium, args=offline).new_page()
        for scenario in scenarios:
            page.set_content(to_sheet(*solved(scenario, "evaluate")))
            for paper in ("A4", "Letter"):
                assert len(re.findall(rb"/Type /Page\b", page.pdf(format=paper))) == 1, scenario.get("name")
