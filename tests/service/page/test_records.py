"""From a plant's own files to a scenario and the operators' sheet, in a real Chromium."""

import csv
import io
import math

import openpyxl
import pytest
from playwright.sync_api import expect

from tests.support.examples import ROOT, example
from tests.support.page import PASTE, box, drop, field, fits_the_screen, open_scenario, press, report, saved

DATA = ROOT / "examples" / "data"
LIVES = "Age ({}),failed\n5,1\n7,1\n8,0\n9,1\n12,1\n6,1\n"


def workbook_of_volumes():
    workbook, content = openpyxl.Workbook(), io.BytesIO()
    for row in [["Age", "Failed"], [5, 1], [7, 0], [9, 1], [4, 1]]:
        workbook.active.append(row)
    volumes = workbook.create_sheet("Volumes")
    volumes.append(["Subgroup", "Volume (ml)"])
    for row in csv.DictReader(io.StringIO((DATA / "fill-volumes.csv").read_text())):
        volumes.append([int(row["sample"]), float(row["volume"])])
    workbook.save(content)
    return content.getvalue()


def test_from_a_log_and_a_workbook_to_the_operators_sheet_on_a_phone(api, open_page):
    """The plant of docs/walk-through.md, whose figures come from the command line, with a plant's codes."""
    page = open_page(api, width=360)
    log = (DATA / "work-orders.csv").read_text().replace("Corrective", "PM01").replace("Preventive", "PM02")
    drop(page, "orders.csv", log)
    expect(page.get_by_role("radio", name="A log of work orders")).to_be_checked()
    expect(page.get_by_role("region", name="The first rows")).to_contain_text("WO-1001")
    page.get_by_label("PM01").select_option(label="A failure")
    expect(page.locator("#fit")).to_contain_text("codes such as PM02")
    page.get_by_label("PM02").select_option(label="A service")
    page.get_by_label("The log ends").fill("2026-01-01")
    expect(report(page)).to_contain_text("2.574")
    assert fits_the_screen(page)
    press(page, "Start a new scenario")

    drop(page, "volumes.xlsx", workbook_of_volumes())
    expect(page.get_by_role("radio", name="Lives")).to_be_checked()
    page.get_by_role("combobox", name="Sheet").select_option("Volumes")
    expect(page.get_by_role("checkbox", name="Volume (ml)")).to_be_checked()
    page.get_by_label("Lower specification limit").fill("494")
    page.get_by_label("Upper specification limit").fill("506")
    press(page, "Leave out 18")
    press(page, "Put it into the scenario")

    numbers = {
        "Repair after a failure": {"Cost": "1500"},
        "Preventive maintenance": {"Cost": "800"},
        "Shifts from other causes": {"Mean time to a shift": "200", "Size of a shift": "1,5"},
        "Removing the cause": {"Cost": "300", "Duration": "0.5"},
        "Production": {"Output": "2 000", "Cost of an item not made": "0.1", "Cost of a reject": "0.6"},
        "Sampling": {"Cost per sample": "8", "Cost per item": "0.5"},
        "False alarm": {"Cost": "60"},
    }
    for group, boxes in numbers.items():
        for label, number in boxes.items():
            page.get_by_role("group", name=group).get_by_role("textbox", name=label).fill(number)
    press(page, "Find the best plan")
    expect(report(page)).to_contain_text("Take 8 items")
    expect(report(page)).to_contain_text("10.66")
    press(page, "Operators' sheet")
    expect(report(page)).to_contain_text("On a signal")
    expect(report(page)).to_contain_text("Centre 499.6")
    assert fits_the_screen(page)
    page.locator("iframe:visible").evaluate("frame => { frame.contentWindow.print = () => (printed = true) }")
    press(page, "Print")
    assert page.evaluate("printed")


def test_a_fit_is_converted_to_the_scenarios_unit_or_refused(api, page):
    open_scenario(page, example("age-replacement"))
    drop(page, "lives.csv", LIVES.format("days"))
    press(page, "Put it into the scenario as the time to failure")
    expect(page.locator("#news")).to_contain_text("at 24 h to 1 d")
    in_days = api.post("/v1/fit/lifetime?wait=60", content=LIVES.format("days")).json()["result"]["best"]
    assert in_days["family"] == "lognormal"
    in_hours = in_days | {"mu": in_days["mu"] + math.log(24)}
    assert saved(page)["breakdown"]["in_control"] == pytest.approx(in_hours)

    page.get_by_role("link", name="Records", exact=True).click()
    page.locator("#options").get_by_label("Unit of time").fill("cycles")
    expect(page.locator("#uses")).to_contain_text("does not convert")
    expect(page.get_by_role("button", name="Put it into")).to_have_count(0)


def test_a_new_scenario_holds_only_the_fit_that_started_it(page):
    drop(page, "volumes.csv", (DATA / "fill-volumes.csv").read_bytes())
    press(page, "Start a new scenario")
    box(page, "/chart/shift").fill("3")
    sigma = saved(page)["chart"]["sigma"]
    expect(field(page, "/chart/shift")).to_contain_text(f"moves the mean by {3 * sigma:.3g} ")
    drop(page, "lives.csv", LIVES.format("h"))
    expect(page.get_by_role("button", name="and that of volumes.csv")).to_be_visible()
    page.get_by_label("Plan with").select_option("exponential")
    press(page, "At what age should I replace a part?")
    scenario = saved(page)
    assert scenario["breakdown"]["in_control"] == pytest.approx({"family": "exponential", "mean": 47 / 5})
    assert not {"chart", "units"} & scenario.keys()


def test_a_fit_can_be_undone_and_clears_limits_that_are_not_its_own(page):
    open_scenario(page, example("serviced-machine"))
    drop(page, "volumes.csv", (DATA / "fill-volumes.csv").read_bytes())
    press(page, "Put it into the scenario")
    expect(page.locator("#news")).to_contain_text("were cleared")
    expect(box(page, "/production/specification/upper")).to_have_value("")
    expect(box(page, "/production/specification/mean")).to_have_value("499.858")
    press(page, "Undo")
    assert saved(page) == example("serviced-machine")


def test_errors_of_one_kind_are_said_once_and_their_advice_is_a_button(page):
    page.get_by_role("link", name="Records", exact=True).click()
    rows = "".join(f"{age}\t1\n" for age in ["5", "7", *["<b>soon</b>"] * 8, "9"])
    page.get_by_label("Paste cells").evaluate(PASTE, f"time\tfailed\n{rows}")
    expect(page.locator("#fit li")).to_have_count(1)
    expect(page.locator("#fit li")).to_contain_text("Likewise rows 5, 6, 7, 8, 9 and more")
    expect(page.locator("#fit li")).to_contain_text("<b>soon</b>")

    drop(page, "volumes.csv", (DATA / "fill-volumes.csv").read_bytes())
    expect(page.locator("#file-name")).to_have_text("volumes.csv")
    page.get_by_role("radio", name="Lives").check()
    press(page, "the fit for measurements")
    press(page, "Leave out 18")
    expect(report(page)).to_contain_text("145 items")
    page.reload()
    expect(page.get_by_label("Samples to leave out")).to_have_value("18")
    expect(report(page)).to_contain_text("145 items")
