"""Reports speak in words, and lead with what matters. test_reports.py reads their pictures too."""

import json
import re

import pytest

from plantune.models.registry import MODELS
from plantune.progress import ignore_progress
from plantune.schema.result import Notice
from plantune.tasks import TASKS
from plantune.tasks.check import CHECK
from plantune_service.examples import examples
from plantune_service.parameters import read_parameters
from plantune_service.report import html
from plantune_service.report.field_names import OPTION_LABELS, vocabulary
from plantune_service.report.sheet.choice import why_no_sheet
from plantune_service.report.sheet.html import to_sheet
from plantune_service.report.warnings import in_words, is_likely_mistake
from tests.service.report.reading import Page, faults_in, report_text, solved
from tests.support.examples import ROOT, example


@pytest.fixture(autouse=True)
def without_drawing(monkeypatch):
    monkeypatch.setattr(html, "_drawings", lambda picture, index: [])


def run(task, content):
    shapes = CHECK if task == "check" else TASKS[task]
    content = content if isinstance(content, bytes) else json.dumps(content).encode()
    request = shapes.read_file(content, read_parameters(shapes.options, []))
    return task, request, shapes.run(request, ignore_progress)


def every_task(given):
    if given.task not in ("optimize", "sensitivity"):
        yield run(given.task, given.path.read_bytes())
        return
    scenario = example(given.name)
    scenario["search"] = scenario.get("search", {}) | {"time_limit": 0.4}
    if study := scenario.get("sensitivity"):
        scenario["sensitivity"] = {"method": study["method"], "factors": study["factors"][:2]}
    yield (first := run(given.task, scenario))
    if not study:
        pasted = scenario | {"plan": first[2].plan.model_dump(mode="json"), "simulation": {"cycles": 100}}
        yield run("evaluate", pasted)
        yield run("simulate", pasted)


@pytest.mark.parametrize("given", examples(), ids=lambda given: given.name)
def test_no_report_or_sheet_of_an_example_speaks_to_programmers(given):
    for task, request, result in every_task(given):
        texts = [report_text(task, request, result)]
        if not why_no_sheet(task):
            texts.append(re.sub("__+", "", Page(to_sheet(task, request, result)).text))
        for text in texts:
            assert faults_in(text) == {}, task
            if getattr(request, "model", None) == "control_chart":
                assert not re.search("servic|maint", text, re.IGNORECASE)


def test_the_scan_finds_each_fault():
    assert len(faults_in("Set search.min_arl to `1.9599639845828296`.")) == 4


@pytest.mark.parametrize(
    ("message", "words"),
    [
        (
            "The plan sits on search.sample_size.max = 100. Move it.",
            "The plan sits on the search's upper bound on the sample size (100). Move it.",
        ),
        ("preventive.cost is 0.", "The cost of preventive maintenance is 0."),
        ("With no machine.inspection_cost, it is free.", "With no inspection cost, it is free."),
        ("A lower search.time_limit helps.", "A lower time limit helps."),
        ("and units[1].time_to_shift is 3.1e+02", "and the time to a shift of unit 2 is 310"),
        ('Or set "planning" to "fixed_lots".', 'Or set planning to "fixed lots".'),
        ("corrective has no cost.", "The repair after a failure has no cost."),
        ("Or set sample_size=N.", 'Or set "sample size" to a number.'),
        ("Demand of cap_28 and lid.rate is unmet.", "Demand of cap_28 and lid.rate is unmet."),
    ],
)
def test_a_warning_names_fields_in_words_and_keeps_the_users_names(message, words):
    known = frozenset().union(*(vocabulary(model.scenario) for model in MODELS.values()))
    assert in_words(message, known) == words


def test_a_likely_mistake_comes_before_the_plan():
    text = report_text(*solved(example("age-replacement", preventive={"cost": 100, "duration": 4000})))
    assert text.index("The duration of preventive maintenance is 4000 h") < text.index("Service the line")
    assert faults_in(text) == {}


def test_the_likely_mistakes_are_those_of_the_manual():
    _, mistakes, plans, *_ = (ROOT / "docs" / "warnings.md").read_text().split("\n## ")
    for section, are_mistakes in ((mistakes, True), (plans, False)):
        codes = re.findall(r"^\| `(\w+)`", section, re.MULTILINE)
        assert {is_likely_mistake(Notice(code=code, message="")) for code in codes} == {are_mistakes}


@pytest.mark.parametrize("scenario", [example("age-replacement"), example("minimal-repair", horizon=5000)])
def test_a_pump_is_compared_with_running_to_failure(scenario):
    text = report_text(*solved(scenario))
    assert "less than running to failure" in text
    assert not re.search("(chart|maintenance) alone|the same|no scheduled", text, re.IGNORECASE)


def test_the_plan_in_round_numbers_can_be_continued_and_has_its_price():
    text = report_text(*solved(example("two-machine-line")))
    assert (
        "Take 13 items at 5 h, 7 h and 9 h, then every 1 h up to 17 h, then every 30 min up to 19.5 h."
        in text
    )
    assert "Rounding costs 0.36 USD per h, or 0.15% of the profit." in text


@pytest.mark.parametrize(("line_runs", "action"), [(False, "stop"), (True, "look for the cause")])
def test_a_chart_of_counts_reads_as_a_rule(line_runs, action):
    plan = {"sample_size": 69, "sampling_interval": 0.75, "control_limit": 3}
    scenario = example("np-chart", plan=plan, diagnosis={"line_runs": line_runs})
    text = report_text(*solved(scenario, "evaluate"))
    assert f"Inspect 69 items every 45 min; {action} if more than 3 are defective." in text


@pytest.mark.parametrize(
    "scenario",
    [example("three-products"), example("minimal-repair", horizon=3000)],
)
def test_where_the_formula_is_poor_the_simulated_figure_leads(scenario):
    lead = Page(html.to_html(*solved(scenario, "evaluate")).partition('class="lead">')[2]).text
    assert lead.startswith("Simulated, this plan")


def test_a_search_that_was_cut_short_headlines_no_gain_over_what_it_had_to_find():
    task, scenario, result = solved(example("two-machine-line"))
    result = result.model_copy(update={"solver": result.solver.model_copy(update={"status": "time_limit"})})
    text = report_text(task, scenario, result)
    assert "No gain over the chart alone is established." in text
    assert "Gain over the chart alone" not in text
    assert "Gain over today's plan" in text


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({}, "plays the plan that the scenario gives"),
        ({"plan": None}, "so this plays the best one"),
        ({"metadata": {"played_plan": "best"}}, "plays the best plan that was found"),
    ],
)
def test_a_simulation_says_whose_plan_it_plays(changes, words):
    assert words in report_text(
        *solved(example("xbar-chart", simulation={"cycles": 100}, **changes), "simulate")
    )


def test_a_check_gives_clock_times_at_the_plants_offset_and_the_samples_names():
    text = report_text(*run("check", example("leak-test-check")))
    assert "The next sample, of 80 items, is due at 15:30 on 2026-03-02 (UTC+01)" in text
    assert "QC-1042 2026-03-02 12:30 6 80 3 5" in text


def test_a_check_gives_the_spread():
    plan = {"sample_size": 3, "sampling_interval": 1, "control_limit": 3, "spread_limit": 2}
    scenario = example("xbar-s-chart", plan=plan)
    scenario["chart"] |= {"mean": 10, "sigma": 1}
    text = report_text(*run("check", {"scenario": scenario, "samples": [{"time": 1, "values": [7, 10, 13]}]}))
    assert "Spread Spread limit Signal 1 3 10 8.27 11.73 3 2 yes" in text


def test_a_fits_options_have_the_labels_of_the_page():
    page = (ROOT / "service" / "plantune_service" / "page" / "records" / "kinds.js").read_text()
    assert [name for name, words in OPTION_LABELS.items() if f'{name}: "{words}"' not in page] == []
