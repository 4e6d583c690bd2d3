"""What the command puts in a page, and what it refuses. These need no browser."""

import shlex
from pathlib import Path

import pytest
from support.cli import cspdsl as run
from support.pages import BIKE, PROBLEMS, content_of

from cspdsl.page import size
from cspdsl.page.sites import origin_of_site

TABLE = "name,price,supplier\nbolt,3.50,HIDDEN1\ngear,3.50,HIDDEN2\naxle,9,HIDDEN3\n"
ROWS = 'param parts from "parts.csv"\n'
RULE = 'require "cheap": part.price < 7654321  # HIDDEN\n'


@pytest.fixture(autouse=True)
def _project(tmp_path, monkeypatch):
    (folder := tmp_path / "HIDDEN").mkdir()
    monkeypatch.chdir(folder)
    Path("parts.csv").write_text(TABLE)


def held(text, *options, name="p.csp"):
    Path(name).write_text(text)
    ran = run("page", Path(name).resolve(), "-o", "-", *options)
    assert ran.code == 0, ran.err
    return ran.out + content_of(ran.out)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (ROWS + "var part in parts\n" + RULE, []),
        (ROWS + "var part in parts\n", ["--of", "part.price"]),
        (ROWS.replace('"\n', '" by name\n') + "var part in parts\n" + RULE, []),
        (ROWS + "var take[parts] in bool\n", ["--of", "sum(p.price * take[p] for p in parts)"]),
        (ROWS + "var n in 1..3\nlet part = parts[n]\nshow part\n" + RULE, []),
        ('let parts = {bolt: {price: 3.50, maker: "HIDDEN"}}\nvar part in parts\n' + RULE, []),
    ],
)
def test_no_unused_column_comment_folder_or_text_of_a_rule(text, options):
    page = held(text, *options)
    assert ("bolt" in page, "3.5" in page) == (True, True)
    assert ("HIDDEN" in page, "7654321" in page) == (False, False)


def test_an_option_names_further_columns():
    assert "HIDDEN2" in held(ROWS + "var part in parts", "--columns", "supplier")


def test_a_saved_set_gives_the_same_page():
    direct = held(ROWS + "var part in parts\n" + RULE, "--of", "part.price")
    run("compile", "p.csp", "-o", "p.cspset")
    assert '"3.50"' in direct
    assert direct.startswith(run("page", "p.cspset", "-o", "-", "--of", "part.price").out)


def test_a_label_that_a_reader_made_of_a_rule_stays_out():
    rule = "<rule>{}<imp><var>{}</var><var>B</var></imp></rule>"
    rules = rule.format("", "A") + rule.format("<description>needs it</description>", "C")
    features = "".join(f'<feature name="{name}"/>' for name in "ABC")
    tree = f'<struct><and name="R">{features}</and></struct>'
    page = held(
        f"<featureModel>{tree}<constraints>{rules}</constraints></featureModel>", name="m.xml"
    )
    assert '"labels":["needs it"]' in page


def test_the_expression_must_be_a_number():
    ran = run("page", "-", "-o", "-", "--of", "colour", stdin=BIKE)
    assert (ran.code, ran.out) == (1, "")
    assert "`colour` is not one" in ran.err


@pytest.mark.parametrize(("more", "says"), [("weight x", False), ("weight 0", True)])
def test_a_note_says_when_weights_are_passed_over(more, says):
    ran = run("page", "-", "-o", "-", stdin=f"var x in 1..3\n{more}")
    assert (ran.code, "whatever their `weight`" in ran.err) == (0, says)


def test_a_set_too_large_is_refused_with_what_makes_it_fit(monkeypatch):
    monkeypatch.setattr(size, "MAX_WORDS", 300)
    ran = run("page", PROBLEMS / "queens.csp", "-o", "a.html")
    assert (ran.code, Path("a.html").exists()) == (1, False)
    assert "the limit is 300" in ran.err
    advice = shlex.split(ran.err.partition("such as")[2])
    assert run("page", PROBLEMS / "queens.csp", "-o", "a.html", *advice).code == 0


def test_a_site_is_spelt_as_a_browser_spells_it():
    assert origin_of_site("Shop.example/cart") == "https://shop.example"
    assert origin_of_site("http://bücher.example:80") == "http://xn--bcher-kva.example"
    assert origin_of_site("https://shop.example:8443/") == "https://shop.example:8443"
    for site in "*", "https://*.example", "file:///a", "":
        assert run("page", "-", "-o", "-", "--site", site).code == 2
