"""The scenario's form, its JSON and its result, in a real Chromium."""

import codecs
import json

import pytest
from playwright.sync_api import expect

from tests.support.examples import ROOT, busy_for, example
from tests.support.page import PASTE, box, drop, field, open_scenario, press, report, saved

SELECTED = "area => area.value.slice(area.selectionStart, area.selectionEnd)"
MARKUP = "<img src=x onerror=alert(1)>"


def latest_request(api, task):
    job = api.get(f"/v1/jobs?task={task}&limit=1").json()["jobs"][0]
    return job, api.get(f"/v1/jobs/{job['id']}/request").json()


def test_a_question_is_answered_by_keyboard_alone(page):
    def tab_to(target):
        for _ in range(40):
            page.keyboard.press("Tab")
            if target.evaluate("target => target === document.activeElement"):
                return
        pytest.fail(f"Tab never reached {target}")

    tab_to(page.get_by_role("button", name="At what age should I replace a part?"))
    page.keyboard.press("Enter")
    tab_to(page.locator("#run"))
    page.keyboard.press("Enter")
    expect(box(page, "/breakdown/in_control/shape")).to_be_focused()
    expect(field(page, "/breakdown/in_control/shape")).to_contain_text("This is required.")
    page.keyboard.type("2.5")
    numbers = {
        "/breakdown/in_control/scale": 1000,
        "/breakdown/corrective/cost": 500,
        "/preventive/cost": 100,
    }
    for pointer, number in numbers.items():
        tab_to(box(page, pointer))
        page.keyboard.type(str(number))
    page.keyboard.press("Control+Enter")
    # The least of (100 S(t) + 500 F(t)) / ∫ S, on a grid.
    expect(report(page)).to_contain_text("493 h")


def test_the_form_and_the_json_keep_in_step_and_errors_point_into_both(page):
    open_scenario(page, example("bottle-line"))
    box(page, "/preventive/cost").fill("1,500")
    box(page, "/reactive/0/cost").fill("-2")
    expect(field(page, "/preventive/cost")).to_contain_text("could be 1500 or 1.5")
    box(page, "/preventive/cost").fill("1500,5")
    press(page, "Find the best plan")
    expect(field(page, "/reactive/0/cost")).to_contain_text("must be 0 or more")

    page.get_by_role("tab", name="JSON").click()
    area = page.locator("#json")
    text = area.input_value()
    assert json.loads(text)["preventive"]["cost"] == 1500.5
    press(page, "Maintenance after a shift › Cost")
    assert area.evaluate(SELECTED) == '"cost": -2'
    area.fill(text.replace("17.5", "17,5"))
    press(page, "Find the best plan")
    expect(page.locator("#result")).to_contain_text("a decimal comma")
    assert area.evaluate(SELECTED).startswith("5}}]")

    area.fill(text.replace("17.5", "20").replace('"sigma"', '"sigm"'))
    page.get_by_role("tab", name="Form").click()
    expect(box(page, "/units/0/time_to_shift/mean")).to_have_value("20")
    expect(field(page, "/chart/sigm")).to_contain_text("does not know this input")


def test_a_new_field_in_the_api_appears_with_its_unit_and_help(api, page):
    document = api.get("/openapi.json").json()
    added = {"type": "number", "description": "What the floor space costs (money / time)."}
    document["components"]["schemas"]["ControlChartScenario"]["properties"]["floor_rent"] = added
    page.route("**/openapi.json", lambda route: route.fulfill(json=document))
    page.reload()
    press(page, "How should I set up a control chart?")
    page.get_by_label("Currency").fill("CHF")
    page.get_by_text("More inputs").click()
    page.get_by_role("textbox", name="Floor rent (CHF / h)").fill("4")
    expect(field(page, "/floor_rent")).to_contain_text("What the floor space costs.")
    assert saved(page)["floor_rent"] == 4


def test_every_example_shows_whole_and_in_words(page):
    """With every fold open, each number has a box, and no label or help shows a name from the JSON."""
    survey = """async texts => {
        const { openScenario } = await import("./page/scenario/view.js");
        const { numbersOf } = await import("./page/scenario/factors.js");
        const { questionOf } = await import("./page/scenario/questions.js");
        const faults = [];
        for (const text of texts) {
            await openScenario(text);
            const scenario = JSON.parse(text);
            for (const { pointer, value } of numbersOf(questionOf(scenario).root, scenario)) {
                const shown = document.getElementById(`form:${pointer}`)?.value;
                if (!(Math.abs(shown - value) <= 1e-5 * Math.abs(value))) faults.push(pointer);
            }
            const words = document.getElementById("form").textContent;
            faults.push(...(words.match(/[a-z]+_[a-z]+|`|undefined|does not know/g) ?? []));
        }
        return faults;
    }"""
    assert page.evaluate(survey, [path.read_text() for path in (ROOT / "examples").glob("*.json")]) == []


def test_products_are_pasted_as_a_spreadsheet_copies_them(page):
    press(page, "What should I make in each period?")
    cells = 'Product\tOutput\tJan\tFeb\tPrice (€)\tColour\r\n"Cap\n2"""\t1.450\t45\t30\t170,50 €\tred\r\n'
    box(page, "/products/0/name").evaluate(PASTE, f"{cells}{MARKUP}\t400\t50\t1.040\t320\tblue\r\n")
    expect(page.get_by_role("dialog")).to_contain_text("Left out: Colour.")
    press(page, "Replace the table with 2 rows")
    box(page, "/products/1/price").evaluate(PASTE, "3,5\r\n1 200\r\n")
    scenario = saved(page)
    assert scenario["period_count"] == 2
    assert scenario["products"] == [
        {"name": 'Cap\n2"', "rate": 1450, "demand": [45, 30], "price": 170.5},
        {"name": MARKUP, "rate": 400, "demand": [50, 1040], "price": [3.5, 1200]},
    ]

    box(page, "/products/0/name").evaluate(PASTE, "Name\tRate\tDemand\nA\t1,500\t20\n")
    expect(page.get_by_role("button", name="Replace the table")).to_be_disabled()
    page.get_by_label("1,500 means").select_option(label="1500")
    press(page, "Replace the table")
    expect(box(page, "/products/0/rate")).to_have_value("1500")
    press(page, "Undo")
    assert saved(page) == scenario


def test_units_in_pasted_headers_are_converted_or_pointed_out(page):
    press(page, "What should I make in each period?")
    cells = [
        "SKU\tUnits/min\tJan\tFeb\tSetup time (min)\tNonconforming fraction (%)\tHolding cost per year",
        "A\t2\t-\t30\t45\t0.5\t6",
        "Total\t\t0\t30",
    ]
    box(page, "/products/0/name").evaluate(PASTE, "\n".join(cells))
    expect(page.locator("#paste")).to_contain_text("“Holding cost per year” is not converted")
    press(page, "Replace the table with 1 row")
    converted = {"rate": 120, "setup_time": 0.75, "nonconforming_fraction": 0.005}
    assert saved(page)["products"] == [{"name": "A", "demand": [0, 30], "holding_cost": 6} | converted]


def test_a_number_that_the_users_language_reads_otherwise_is_not_guessed(page):
    page.add_init_script("sessionStorage.de && Object.defineProperty(navigator, 'language', {value: 'de'})")
    page.evaluate("sessionStorage.de = true")
    page.reload()
    press(page, "At what age should I replace a part?")
    box(page, "/preventive/cost").fill("1.500")
    box(page, "/breakdown/corrective/cost").fill("12.000,50")
    box(page, "/breakdown/in_control/shape").fill("1.946")
    expect(field(page, "/preventive/cost")).to_contain_text("could be 1.5 or 1500")
    breakdown = saved(page)["breakdown"]
    assert (breakdown["corrective"]["cost"], breakdown["in_control"]["shape"]) == (12000.5, 1.946)


def test_a_result_offers_its_own_plan_to_simulate_vary_and_use(api, page):
    open_scenario(page, example("age-replacement", search={"maintenance_time": {"min": 600}}))
    press(page, "Find the best plan")
    expect(field(page, "/search").locator(".mark.warning")).to_be_visible()
    job, _ = latest_request(api, "optimize")
    best = api.get(job["links"]["result"]).json()["plan"]
    assert best["maintenance_time"] == pytest.approx(600)

    box(page, "/preventive/cost").fill("7")
    expect(page.locator("#stale")).to_be_visible()
    press(page, "Simulate it")
    expect(page.locator("#result")).to_contain_text("the best plan just found")
    _, played = latest_request(api, "simulate")
    assert (played["plan"], played["preventive"]["cost"]) == (best, 100)

    press(page, "What matters most")
    expect(page.locator("#result")).to_contain_text("4 estimates")
    _, varied = latest_request(api, "sensitivity")
    assert {"path": "/preventive/cost", "low": 80, "high": 120} in varied["sensitivity"]["factors"]
    press(page, "Use this plan")
    assert saved(page)["plan"] == best


def test_a_gauge_starts_an_adaptive_plan_that_takes_samples(api, page):
    press(page, "What should follow each reading of a gauge?")
    scenario = example("in-line-gauge")
    assert saved(page)["search"]["schedules"] == scenario["search"]["schedules"]
    open_scenario(page, scenario)
    press(page, "Find the best plan")
    press(page, "Check samples against it")
    box(page, "/samples/0/time").fill("2")
    box(page, "/samples/0/values").fill("25,0015")
    press(page, "Check the samples")
    answer = api.post("/v1/check", json=saved(page)).json()
    assert answer["risk"] > 0
    next_sample = f"take 1 item at a running time of {answer['next_sample_time']:g} h"
    expect(page.locator("#result")).to_contain_text(next_sample)


def test_work_survives_a_reload_and_is_never_replaced_unasked(page):
    scenario = busy_for(600) | {"name": MARKUP}
    open_scenario(page, scenario)
    press(page, "Simulate today's plan")
    box(page, "/chart/shift").fill("2")
    expect(page.locator("#result")).to_contain_text("cycles played")
    page.reload()
    expect(box(page, "/chart/shift")).to_have_value("2")
    expect(page.locator("#result")).to_contain_text("cycles played")
    press(page, "Cancel")
    expect(report(page).locator("h1")).to_have_text(MARKUP)

    check = codecs.BOM_UTF16_LE + json.dumps(example("bottle-line-check")).encode("utf-16-le")
    drop(page, "check.json", check)
    press(page, "Cancel")
    expect(box(page, "/chart/shift")).to_have_value("2")
    drop(page, "check.json", check)
    with page.expect_download() as saving:
        press(page, "Save it first")
    assert json.loads(saving.value.path().read_text())["chart"]["shift"] == 2
    press(page, "Check the samples")
    expect(page.locator("#result h2")).to_have_text("Inspect the line")

    page.get_by_role("link", name="Start", exact=True).click()
    page.locator("#jobs button", has_text=MARKUP).first.click()
    expect(report(page).locator("h1")).to_have_text(MARKUP)
    assert saved(page) == scenario


def test_it_works_under_a_sub_path_and_asks_for_a_key(stack, open_page):
    api = stack.serve(api_keys="right-key", slots=1, root_path="/tools/plantune")
    page = open_page(api, path="/tools/plantune/")
    page.locator("#key").fill("wrong-key")
    page.keyboard.press("Enter")
    expect(page.get_by_text("That key is not known.")).to_be_visible()
    page.locator("#key").fill("right-key")
    page.keyboard.press("Enter")
    press(page, "Open the example")
    press(page, "Evaluate today's plan")
    expect(report(page).locator("h1")).to_have_text("Bottle line")
    with page.expect_download() as saving:
        press(page, "CSV")
    assert saving.value.path().read_text().startswith("action,time")
    page.get_by_role("link", name="Start", exact=True).click()
    page.get_by_role("link", name="API reference").click()
    expect(page.get_by_text("/v1/fit/lifetime").first).to_be_visible()
