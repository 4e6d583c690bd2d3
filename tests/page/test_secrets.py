"""What a shop keeps from its visitors: a column of costs, and a part that is not for sale."""

import json
from pathlib import Path

import pytest
from support.cli import cspdsl as run
from support.pages import content_of

from cspdsl.api.saved.container import unpack
from cspdsl.page import size

ROWS = [("bolt", 30, 7771), ("gear", 50, 7772), ("Proto X", 6661, 7773)]
BY = 'param parts from "parts.csv" by name\nvar part in parts\nlet price = part.price\n'
BARE = BY.replace(" by name", "")
COST = "let cost = part.cost\nlet double = 2 * cost\n"
MARGIN = "require part.cost - part.price > 0\n"


@pytest.fixture(autouse=True)
def _project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("parts.csv").write_text(
        "Name,Price,Cost\n" + "".join("{},{},{}\n".format(*r) for r in ROWS)
    )
    keys = "name", "price", "cost"
    Path("parts.json").write_text(json.dumps([dict(zip(keys, r, strict=True)) for r in ROWS]))
    Path("cost.csp").write_text(BY + COST)


def made(text, *options, command="page"):
    Path("p.csp").write_text(text)
    return run(command, "p.csp", "-o", "-" if command == "page" else "p.cspset", *options)


def page(text, *options):
    ran = made(text, "--of", "price", *options)
    assert ran.code == 0, ran.err
    return content_of(ran.out), ran.err.partition("put in")[2].partition("\n")[0]


@pytest.mark.parametrize(
    "text",
    [
        BY + COST,
        BARE + COST,
        BY.replace(".csv", ".json") + COST,
        'include "cost.csp"',
        BY + COST + 'require "within cost": price > 0',
        BY + 'let cost(p) = parts[p].cost\nlet other = parts[part]["cost"]',
        BY + COST + "let sizes = {big, small}\nvar s in {1, 2}\nrequire s == 1 or big != small",
        'let parts = {bolt: {"price": 30, "cost": 7771}}\n' + BY.partition("\n")[2] + COST,
    ],
)
def test_an_unused_definition_names_no_column(text):
    content, put_in = page(text)
    assert ("777" in content, "cost" in put_in.lower()) == (False, False)
    assert ('"30"' in content, "price" in put_in.lower()) == (True, True)


@pytest.mark.parametrize("source", ["parts.csv", "parts.json"])
@pytest.mark.parametrize("option", ["-Cost", "*,-parts.cost"])
def test_a_column_that_a_rule_uses_is_told_and_can_be_withheld(source, option):
    text = BY.replace("parts.csv", source) + MARGIN
    content, put_in = page(text)
    assert ("7771" in content, "cost" in put_in.lower()) == (True, True)
    content, put_in = page(text, "--columns", option)
    assert ("777" in content, "cost" in put_in.lower()) == (False, False)


@pytest.mark.parametrize(
    ("text", "column", "command"),
    [(BARE + MARGIN, "-cost", "page"), (BY, "-name", "page"), (BY + MARGIN, "-cost", "compile")],
)
def test_what_cannot_be_withheld_is_refused(text, column, command):
    ran = made(text, "--columns", column, command=command)
    assert (ran.code, ran.out, "cannot be withheld" in ran.err) == (1, "", True)


def test_a_misspelt_column_is_not_taken_as_withheld():
    assert "did you mean `cost`" in made(BY + MARGIN, "--columns", "-cots").err


def test_a_saved_set_answers_for_a_definition_unless_its_column_is_withheld():
    assert "(Name, Price, Cost)" in made(BY + COST, command="compile").err
    assert run("count", "p.cspset", "--where", "cost < 7773").out == "2\n"
    assert "(Name, Price)" in made(BY + COST, "--columns", "-cost", command="compile").err
    header, blocks = unpack(Path("p.cspset").read_bytes(), "p.cspset")
    assert b"7771" not in json.dumps(header).encode() + b"".join(map(bytes, blocks))
    assert run("count", "p.cspset", "--where", "price < 99").out == "2\n"


@pytest.mark.parametrize(
    "text",
    [
        BY + 'require "Proto X comes in May": part != "Proto X"',
        BY + 'require "cheap": price < 99\nshow part, price',
        BY.replace(".csv", ".json") + "require price < 99",
        BARE + 'require part.name != "Proto X"',
        'param parts from "parts.csv"\nvar part in {p.name for p in parts}\nlet price = 1\n'
        'require part != "Proto X"',
    ],
)
def test_a_row_that_no_solution_has_stays_out(text):
    content, _ = page(text)
    assert ("gear" in content, "Proto" in content, "6661" in content) == (True, False, False)


def test_such_a_row_stays_out_where_the_page_applies_the_limit(monkeypatch):
    monkeypatch.setattr(size, "MAX_WORDS", 300)
    text = 'param parts from "parts.csv" by name\nvar part[1..30] in parts\n'
    text += "let price = sum(p.price for p in part)\nrequire price <= 1200"
    content, _ = page(text)
    assert ('"ceiling":{' in content, "Proto" in content) == (True, False)
