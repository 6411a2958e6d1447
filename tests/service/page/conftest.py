import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.stack import PATIENCE

# Chromium would otherwise call its maker's hosts.
OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


@pytest.fixture(scope="module")
def browser(chromium):
    expect.set_options(timeout=1000 * PATIENCE)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=OFFLINE)


@pytest.fixture
def open_page(browser):
    """Fails the test if the page throws, breaks its own policy, or asks for anything outside its address."""
    context, complaints = browser.new_context(), []
    context.set_default_timeout(1000 * PATIENCE)

    def open_page(api, width=1280, path=""):
        page, address = context.new_page(), f"{api.base_url}{path}"
        page.set_viewport_size({"width": width, "height": 800})
        page.on("pageerror", lambda error: complaints.append(error))
        page.on("dialog", lambda dialog: complaints.append(dialog.message))
        page.on("console", lambda line: "Content Security" in line.text and complaints.append(line.text))
        page.on("request", lambda request: address in request.url or complaints.append(request.url))
        page.goto(address)
        page.locator("nav [aria-current]").wait_for()
        return page

    yield open_page
    context.close()
    assert complaints == []


@pytest.fixture
def page(api, open_page):
    return open_page(api)
