"""Reading and driving a page in a browser."""

import base64
import json
import re
import zlib
from pathlib import Path

PROBLEMS = Path(__file__).parents[2] / "problems"
BIKE = (PROBLEMS / "bike.csp").read_text()
PHONE = """features
    Phone
        mandatory
            Screen
                alternative
                    Basic
                    Colour
        optional
            Camera
constraints
    Camera => Colour
"""
KEEP_DOWNLOAD = """() => {
  URL.createObjectURL = (blob) => ((window.saved = blob), "");
  HTMLAnchorElement.prototype.click = () => {};
}"""
MOBILE = {"viewport": {"width": 340, "height": 640}, "is_mobile": True, "has_touch": True}


def value(page, name, label):
    """A value's button, in a row or in a grid."""
    row = page.locator(f".row[aria-label={json.dumps(name)}] .value")
    cell = page.locator(".grid .value").filter(has=page.get_by_text(f"{name} =", exact=True))
    text = page.locator("span", has_text=re.compile(f"^{re.escape(label)}$"))
    return row.or_(cell).filter(has=text)


def count(page):
    page.wait_for_selector("#left[aria-busy=false]", state="attached")
    return int(page.text_content("#exact").replace(",", ""))


def names(page):
    return page.locator(".name span").all_text_contents()


def choices(page):
    return page.locator(".choice").all_text_contents()


def address(page):
    return page.evaluate("location.hash")


def download(page, control="#download"):
    """The text of the file that a click saves."""
    if page.context.browser.browser_type.name != "chromium":  # the driver reports no downloads
        page.evaluate(KEEP_DOWNLOAD)
        page.click(control)
        return page.evaluate("saved.text()")
    with page.expect_download() as coming:
        page.click(control)
    return coming.value.path().read_text(encoding="utf-8")


def content_of(text):
    """What a page holds, as JSON."""
    return zlib.decompress(base64.b64decode(re.search('id="content">([^<]*)', text)[1])).decode()
