"""The page and its reports, in a real Chromium."""

import codecs
import json

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.examples import ROOT, busy_for, example
from tests.support.stack import PATIENCE

# Chromium would otherwise call its maker's hosts.
OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
SELECTED = "area => area.value.slice(area.selectionStart, area.selectionEnd)"
DROP = """bytes => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([new Uint8Array(bytes)], "dropped"));
    document.body.dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true}));
}"""


@pytest.fixture(scope="module")
def browser(chromium):
    expect.set_options(timeout=1000 * PATIENCE)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=OFFLINE)


@pytest.fixture
def open_page(browser):
    """Fails the test if the page throws, breaks its own policy, or asks another host for anything."""
    context, complaints = browser.new_context(), []

    def open_page(api, width=1280):
        page, address = context.new_page(), str(api.base_url)
        page.set_viewport_size({"width": width, "height": 800})
        page.on("pageerror", lambda error: complaints.append(error))
        page.on("dialog", lambda dialog: complaints.append(dialog.message))
        page.on("console", lambda line: "Content Security" in line.text and complaints.append(line.text))
        page.on("request", lambda request: address in request.url or complaints.append(request.url))
        page.goto(address)
        expect(page.locator("#editor")).to_have_value((ROOT / "examples" / "bottle-line.json").read_text())
        return page

    yield open_page
    context.close()
    assert complaints == []


def run(page, text=None, task=None):
    if text:
        page.locator("#editor").fill(text)
    if task:
        page.locator("#task").select_option(task)
    page.locator("#run").click()
    return page.frame_locator("#report")


@pytest.mark.parametrize("width", [1280, 360])
def test_an_example_runs_and_its_report_fits_the_screen(api, open_page, width):
    page = open_page(api, width)
    page.locator("#example").select_option("two-machine-line")
    report = run(page)
    expect(report.locator(".lead")).to_contain_text("It earns 244.33 USD per h")
    expect(report.locator("figure").first.locator("svg:visible")).to_have_count(1)
    for frame in page.frames:
        assert frame.evaluate("document.documentElement.scrollWidth <= innerWidth")
    with page.expect_download() as saving:
        page.get_by_role("button", name="CSV").click()
    assert saving.value.path().read_text().startswith("action,time")


def test_errors_point_at_their_field(api, open_page):
    page = open_page(api)
    editor = page.locator("#editor")
    text = editor.input_value()
    run(page, text.replace('"cost": 2000', '"cost": -2').replace('"sigma"', '"sigm"'))
    page.get_by_role("button", name="/reactive/0/cost").click()
    assert editor.evaluate(SELECTED) == '"cost": -2'
    expect(page.locator("#problem")).to_contain_text("did you mean 'sigma'?")
    run(page, text.replace("17.5", "17,5"))
    expect(page.locator("#problem")).to_contain_text("a decimal comma")
    assert editor.evaluate(SELECTED).startswith("5}}]")
    run(page, "time,failed\n5,1\n7,1\nsoon,0\n9,1", "fit_lifetime")
    expect(page.locator("#problem")).to_contain_text("soon")
    assert editor.evaluate(SELECTED) == "soon,0"


def test_a_long_job_shows_progress_and_can_be_cancelled(api, open_page):
    page, name = open_page(api), "<img src=x onerror=alert(1)>"
    report = run(page, json.dumps(busy_for(600) | {"name": name}), "simulate")
    expect(page.locator("#message")).to_contain_text("cycles played")
    page.locator("#cancel").click()
    expect(report.locator("h1")).to_have_text(name)
    page.reload()
    page.locator("#jobs button", has_text=name).click()
    expect(page.locator("#message")).to_have_text(f"{name}: cancelled")


def test_files_can_be_dropped_or_opened(api, open_page):
    page = open_page(api)
    check = json.dumps(example("bottle-line-check"))
    page.evaluate(DROP, list(codecs.BOM_UTF16_LE + check.encode("utf-16-le")))
    expect(page.locator("#editor")).to_have_value(check)
    run(page)
    expect(page.locator("#verdict h2")).to_have_text("Inspect the line")
    page.locator("#file").set_input_files(ROOT / "examples" / "data" / "fill-volumes.csv")
    page.locator("#parameters").fill("exclude=18")
    expect(run(page, task="fit_process").locator(".lead")).to_contain_text("145 items in 29 samples")


def test_it_asks_for_a_key_where_one_is_needed(stack, open_page):
    page = open_page(stack.serve(api_keys="right-key", slots=1))
    page.locator("#key").fill("wrong-key")
    page.keyboard.press("Enter")
    expect(page.locator("#problem")).to_contain_text("not known")
    page.locator("#key").fill("right-key")
    page.keyboard.press("Enter")
    expect(page.locator("#key-form")).to_be_hidden()
    expect(run(page, task="evaluate").locator("h1")).to_have_text("Bottle line")


def test_the_api_reference_needs_no_other_host(api, open_page):
    page = open_page(api)
    page.get_by_role("link", name="API reference").click()
    expect(page.get_by_text("/v1/fit/lifetime")).to_be_visible()
