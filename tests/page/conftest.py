"""A headless browser for the tests of the page.

It is the `chromium` on PATH, or the program in CSPDSL_BROWSER, which may be a Firefox.
"""

import os
import shutil
from pathlib import Path

import pytest
from support.cli import cspdsl

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
PROGRAM = shutil.which(os.environ.get("CSPDSL_BROWSER", "chromium"))
IS_FIREFOX = "firefox" in str(PROGRAM)


@pytest.fixture(scope="module")  # its event loop must be gone before other tests start theirs
def browser():
    if PROGRAM is None:
        pytest.skip("there is no chromium")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        if IS_FIREFOX:
            yield playwright.firefox.launch(channel="moz-firefox", executable_path=PROGRAM)
        else:
            yield playwright.chromium.launch(
                executable_path=PROGRAM, args=["--disable-gpu", *QUIET]
            )


@pytest.fixture
def tab(browser):
    """Opens an empty tab. An error on it fails the test."""
    faults, contexts = [], []

    def open_tab(**settings):
        if IS_FIREFOX:  # a stock one is driven by WebDriver BiDi, which emulates less
            settings = {key: settings[key] for key in settings.keys() & {"viewport"}}
        contexts.append(browser.new_context(**settings))
        page = contexts[-1].new_page()
        page.set_default_timeout(15_000)
        page.on("pageerror", lambda error: faults.append(error.message))
        page.on("console", lambda message: faults.append(message.text))
        page.on(
            "request",
            lambda request: (
                ".html" in request.url
                or request.url.startswith(("data:", "blob:"))
                or faults.append(request.url)
            ),
        )
        return page

    yield open_tab
    for context in contexts:
        context.close()
    assert faults == []


@pytest.fixture
def opened(tab, tmp_path):
    """Writes the page of a problem, given as text or as a path, and opens it."""

    def open_page(problem, *options, name="problem.csp", address="", **settings):
        source, target = tmp_path / name, tmp_path / f"{len([*tmp_path.iterdir()])}.html"
        if not isinstance(problem, Path):
            source.write_text(problem, encoding="utf-8")
        ran = cspdsl(
            "page", problem if isinstance(problem, Path) else source, "-o", target, *options
        )
        assert ran.code == 0, ran.err
        page = tab(offline=True, **settings)
        page.goto(target.as_uri() + address)
        page.wait_for_selector("body:not(.loading)")
        return page

    return open_page
