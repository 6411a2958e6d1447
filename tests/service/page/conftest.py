import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.stack import PATIENCE

# Chromium would otherwise call its maker's hosts.
OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


@pytest.fixture(scope="module")
def tab(chromium):
    """One for all the tests of a file, since a new one costs more than most of them do."""
    expect.set_options(timeout=1000 * PATIENCE)
    with sync_playwright() as playwright:
        tab = playwright.chromium.launch(executable_path=chromium, args=OFFLINE).new_page()
        tab.set_default_timeout(1000 * PATIENCE)
        yield tab


@pytest.fixture
def open_page(tab):
    """Fails the test if the page throws, breaks its own policy, or asks for anything outside its address."""
    complaints, address = [], ""
    listeners = {
        "pageerror": lambda error: complaints.append(error),
        "dialog": lambda dialog: complaints.append(dialog.message),
        "console": lambda line: "Content Security" in line.text and complaints.append(line.text),
        "request": lambda request: address in request.url or complaints.append(request.url),
    }

    def open_page(api, width=1280, path=""):
        nonlocal address
        address = f"{api.base_url}{path}"
        tab.set_viewport_size({"width": width, "height": 800})
        tab.goto(address)
        tab.locator("nav [aria-current]").wait_for()
        return tab

    for event, listener in listeners.items():
        tab.on(event, listener)
    yield open_page
    for event, listener in listeners.items():
        tab.remove_listener(event, listener)
    tab.unroute_all()
    # On a document with no script, so that nothing is stored again.
    tab.goto(f"{address.rstrip('/')}/health/live")
    tab.evaluate("localStorage.clear(); sessionStorage.clear()")
    assert complaints == []


@pytest.fixture
def page(api, open_page):
    return open_page(api)
