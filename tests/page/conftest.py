"""Headless browsers for the tests of the page.

They are the Chromium and the Firefox on PATH, or the one program that CSPDSL_BROWSER names.
"""

import os
import shutil
from pathlib import Path

import pytest
from support.cli import cspdsl

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
FIREFOX = "firefox-esr" if shutil.which("firefox-esr") else "firefox"


def pytest_generate_tests(metafunc):
    if "browser" in metafunc.fixturenames:
        names = [name for name in ("chromium", FIREFOX) if shutil.which(name)] or ["chromium"]
        if getattr(metafunc.module, "ONE_BROWSER_IS_ENOUGH", False):
            names = names[:1]
        asked = os.environ.get("CSPDSL_BROWSER")
        metafunc.parametrize("browser", [asked] if asked else names, indirect=True, scope="module")


@pytest.fixture(scope="module")  # its event loop must be gone before other tests start theirs
def browser(request):
    program = shutil.which(request.param) or pytest.skip(f"there is no {request.param}")
    driver = pytest.importorskip("playwright.sync_api")
    with driver.sync_playwright() as playwright:
        if "firefox" not in request.param:
            yield playwright.chromium.launch(
                executable_path=program, args=["--disable-gpu", *QUIET]
            )
            return
        firefox = playwright.firefox.launch(channel="moz-firefox", executable_path=program)
        try:
            firefox.new_context().close()
        except driver.Error as error:
            if "unknown command" not in error.message:
                raise
            pytest.skip("this Playwright cannot drive this Firefox: see the pin in pyproject.toml")
        yield firefox


@pytest.fixture
def tab(browser):
    """Opens an empty tab. An error on it fails the test."""
    faults, contexts = [], []

    def open_tab(**settings):
        if browser.browser_type.name != "chromium":  # WebDriver BiDi emulates less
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
