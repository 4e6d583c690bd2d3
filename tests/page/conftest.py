"""One headless Chromium for all tests of the page. It is found on PATH, or by CSPDSL_CHROMIUM."""

import os
import shutil

import pytest
from support.cli import cspdsl

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]


@pytest.fixture(scope="package")
def browser():
    program = os.environ.get("CSPDSL_CHROMIUM") or shutil.which("chromium")
    if program is None:
        pytest.skip("there is no chromium")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=["--disable-gpu", *QUIET])


@pytest.fixture
def opened(browser, tmp_path):
    """Writes a problem's page and opens it. An error or a request on it fails the test."""
    faults, contexts = [], []

    def open_page(problem, *options, name="problem.csp", address="", **settings):
        source, target = tmp_path / name, tmp_path / f"{len(contexts)}.html"
        source.write_text(problem, encoding="utf-8")
        ran = cspdsl("page", source, "-o", target, *options)
        assert ran.code == 0, ran.err
        contexts.append(browser.new_context(offline=True, **settings))
        page = contexts[-1].new_page()
        page.on("pageerror", faults.append)
        page.on("console", lambda message: faults.append(message.text))
        page.on("request", lambda request: ".html" in request.url or faults.append(request.url))
        page.goto(target.as_uri() + address)
        page.wait_for_selector("body:not(.loading)")
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert faults == []
