"""A trace as a page, in a real browser."""

from pathlib import Path

import pytest
from support.cli import cspdsl

AXE = Path(__file__).parents[2] / ".ci/javascript/node_modules/axe-core/axe.min.js"
TALKS = """problem "</title><script>alert(1)</script>"
var a in {"<i>x</i>", "y"}
var b, c in 1..3
var far in 1..100
require "<b>late</b>": a == "y" or b > 1
require b != c and c != 3
require far <= b
"""


@pytest.fixture
def page(tab, tmp_path):
    target = tmp_path / "trace.html"
    searches = "--search", "fc-bt-sld", "--search", "fc-dnpi-sld"
    assert cspdsl("trace", "-", *searches, "-o", target, stdin=TALKS).code == 0
    opened = tab(offline=True)
    opened.goto(target.as_uri())
    return opened


def test_it_steps_forwards_and_back_with_the_domains(page):
    first = page.locator(".search").first

    def chips(tag):
        return first.locator(f"td {tag}").all_inner_texts()

    assert page.title() == "</title><script>alert(1)</script>: trace"
    assert (chips("mark"), chips("del")) == ([], ["3"])
    assert "3 of 100" in chips("span")
    page.get_by_text("Forward").click()
    assert (chips("mark"), chips("del"), chips("s")) == (["<i>x</i>"], ["1"], ["y", "3"])
    assert "<b>late</b>" in page.locator("footer").inner_text()
    page.keyboard.press("ArrowLeft")
    assert chips("mark") == []
    first.locator("button").last.click()
    assert len(chips("mark")) == 4
    assert [("It is done" in now) for now in page.locator(".now").all_inner_texts()] == [True] * 2


@pytest.mark.skipif(not AXE.exists(), reason="`npm ci` in .ci/javascript installs axe-core")
def test_axe_finds_no_violation(page):
    page.get_by_text("Forward").click()
    page.evaluate(f"() => {{ {AXE.read_text(encoding='utf-8')} }}")
    assert page.evaluate("axe.run().then(({violations}) => violations)") == []
