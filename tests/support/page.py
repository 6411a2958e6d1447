"""What a user does on the page, for the tests that drive it in Chromium."""

import json

DROP = """([name, bytes]) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([new Uint8Array(bytes)], name));
    document.body.dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true}));
}"""
PASTE = """(target, text) => {
    const clipboardData = new DataTransfer();
    clipboardData.setData("text/plain", text);
    target.dispatchEvent(new ClipboardEvent("paste", {clipboardData, bubbles: true, cancelable: true}));
}"""


def press(page, name):
    page.get_by_role("button", name=name).click()


def drop(page, name, content):
    page.evaluate(DROP, [name, list(content.encode() if isinstance(content, str) else content)])


def open_scenario(page, scenario):
    drop(page, "scenario.json", json.dumps(scenario))
    page.locator("#run").wait_for()


def box(page, pointer):
    return page.locator(f'[id="form:{pointer}"]')


def field(page, pointer):
    return page.locator(f'#form [data-pointer="{pointer}"]')


def saved(page):
    """The scenario, as its file has it."""
    with page.expect_download() as saving:
        press(page, "Save to a file")
    return json.loads(saving.value.path().read_text())


def report(page):
    return page.frame_locator("iframe:visible").locator("body")


def fits_the_screen(page):
    return all(frame.evaluate("document.documentElement.scrollWidth <= innerWidth") for frame in page.frames)
