"""`solve` and `count`: formats, options and exit codes."""

import csv
import io
import json
from fractions import Fraction
from itertools import product
from pathlib import Path

import jsonschema
import pytest
from support.cli import as_typed, cspdsl
from support.programs import random_program

SCHEMA = json.loads((Path(__file__).parents[2] / "schemas/result.schema.json").read_text())
VALIDATOR = jsonschema.Draft202012Validator(SCHEMA)
TINY = {("red", 1), ("red", 2), ("blue", 1), ("blue", 2), ("green", 3)}


def result(*arguments, stdin=""):
    ran = cspdsl("solve", *arguments, "--format", "json", stdin=stdin)
    assert ran.code == 0, ran.err
    VALIDATOR.validate(document := json.loads(ran.out))
    return document


def decoded(item):
    if isinstance(item, list):
        return tuple(map(decoded, item))
    if isinstance(item, dict):
        return Fraction(item["number"])
    return Fraction(repr(item)) if isinstance(item, float) else item


def expand(bundles):
    return [row for bundle in bundles for row in product(*map(decoded, bundle))]


def test_result_has_the_documented_members():
    document = result("tiny.csp")
    assert set(expand(document.pop("bundles"))) == TINY
    assert document.pop("stats").keys() == {"nodes", "checks", "seconds"}
    assert document == {
        "format_version": 1,
        "problem": "Tiny",
        "search": "auto",
        "status": "complete",
        "truncated": False,
        "variables": ["colour", "x[1]"],
        "solutions": "5",
        "bundle_count": "2",
    }


@pytest.mark.parametrize("seed", range(40))
def test_every_format_holds_exactly_the_solutions(seed):
    program = random_program(seed)
    Path("p.csp").write_text(program.text, encoding="utf-8")
    bundles = result("p.csp")["bundles"]
    rows = expand(bundles)
    assert (set(rows), len(rows)) == (program.solutions, len(program.solutions))
    lines = cspdsl("solve", "p.csp", "--format", "jsonl").out.splitlines()
    assert [list(json.loads(line).values()) for line in lines] == bundles
    objects = json.loads(cspdsl("solve", "p.csp", "--expand", "--format", "json").out)
    assert len(objects) == len(rows)
    assert {decoded([row[name] for name in program.names]) for row in objects} == set(rows)
    assert cspdsl("solve", "p.csp", "-o", "rows.csv").code == 0
    checked = cspdsl("check", "p.csp", "rows.csv", "--format", "json")
    assert checked.code == (0 if bundles else 1)  # no rows at all might be a broken pipe
    verdicts = json.loads(checked.out) if bundles else []
    assert [verdict["valid"] for verdict in verdicts] == [True] * len(bundles)


@pytest.mark.parametrize(
    ("domain", "listed"),
    [
        (
            "{0.1, 1/3, 2**53, 2**53 + 1}",
            [0.1, {"number": "1/3"}, 2**53, {"number": str(2**53 + 1)}],
        ),
        ("{0.1 + 1e-30}", [{"number": "0.100000000000000000000000000001"}]),
        ("{auto, none}", ["auto", None]),
        ("1..100", list(range(1, 101))),
        ("1..101", [{"from": 1, "to": 101}]),
        ("{-5, 1..60, 61..120, 500}", [-5, {"from": 1, "to": 120}, 500]),
        ("0..400 step 2", list(range(0, 401, 2))),
    ],
)
def test_values_in_json(domain, listed):
    assert result("-", stdin=f"var x in {domain}")["bundles"] == [[listed]]


def test_counts_have_every_digit():
    text = "var x[1..5000] in 0..9"
    assert cspdsl("count", "-", stdin=text).out == "1" + "0" * 5000 + "\n"
    assert result("-", "--limit", 0, stdin=text)["solutions"] == "1" + "0" * 5000


@pytest.mark.parametrize(
    ("limit", "truncated"), [(0, True), (1, True), (2, False), (10**30, False)]
)
def test_limit_cuts_the_listing_and_not_the_count(limit, truncated):
    document = result("tiny.csp", "--limit", limit)
    assert (document["solutions"], document["truncated"]) == ("5", truncated)
    assert len(document["bundles"]) == min(limit, 2)


def test_limit_zero_gives_the_counts_beside_a_format_without_them():
    ran = cspdsl("solve", "tiny.csp", "--format", "csv", "--limit", 0)
    assert ran == (0, "colour,x[1]\n", "5 solutions in 2 bundles; 0 rows listed\n")


@pytest.mark.parametrize("form", ["json", "jsonl", "csv"])
def test_a_flood_of_rows_needs_a_limit(form):
    ran = cspdsl("solve", "-", "--expand", "--format", form, stdin="var x[1..10] in 0..9")
    assert (ran.code, ran.out) == (2, "")
    assert "--limit" in ran.err


def test_first_is_marked_in_every_format():
    assert result("problems/queens.csp", "--first")["status"] == "first"
    for form in ("table", "tree", "jsonl", "csv"):
        ran = cspdsl("solve", "problems/queens.csp", "--first", "--format", form)
        assert ran.code == 0
        assert "stopped at the first bundle" in ran.out + ran.err


def test_objective():
    text = "var x in 1..3\nmaximize x / 9"
    assert result("-", stdin=text)["objective"] == {"value": {"number": "1/3"}, "proven": True}
    assert "The maximum is 1/3." in cspdsl("solve", "-", stdin=text).out


def test_csv_guards_formulas_and_leaves_numbers():
    text = 'var `=v` in {"=1+1", "-x", "@a", "+b", "\'q", "", -2, -0.5, none, "1", 1}'
    out = cspdsl("solve", "-", "--expand", "--format", "csv", stdin=text).out
    cells = [cell for (cell,) in csv.reader(io.StringIO(out))]
    assert cells == ["'=v", "'=1+1", "'-x", "'@a", "'+b", "''q", "'", "-2", "-0.5", "", "'1", "1"]


@pytest.mark.parametrize("form", ["json", "jsonl", "csv"])
def test_machine_formats_ignore_the_encoding_of_the_stream(form):
    ran = cspdsl("solve", "-", "--format", form, stdin="var x in {größe}", encoding="ascii")
    assert ("größe" if form == "csv" else json.dumps("größe")) in ran.out


def test_shared_options():
    Path("data.yaml").write_text("n: 6\n")
    queens = "problems/queens.csp"
    assert cspdsl("count", queens, "-p", "n=5").out == "10\n"
    assert cspdsl("count", queens, "--data", "data.yaml", "--jobs", 2).out == "4\n"
    assert cspdsl("count", queens, "--where", "q[1] == 1", "--search", "mac-bt-dld").out == "4\n"
    assert cspdsl("count", queens, "--show", "q[1]").out == "8\n"
    assert cspdsl("count", "-", "--from", "dimacs", stdin="p cnf 2 1\n1 2 0\n").out == "3\n"


def test_stats_stay_out_of_machine_formats():
    arguments = ["solve", "problems/queens.csp", "--search", "fc-bt-sld", "--stats"]
    assert "1,724 nodes" in cspdsl(*arguments).out
    ran = cspdsl(*arguments, "--format", "csv")
    assert len(ran.out.splitlines()) == 93
    assert "1,724 nodes" in ran.err


@pytest.mark.parametrize("command", ["solve", "count"])
def test_an_unmet_expectation_is_a_no(command):
    text = "var x in 1..3\nexpect 4 solutions"
    ran = cspdsl(command, "-", stdin=text)
    assert ran.code == 4
    assert "3" in ran.out
    assert "expected 4 solutions, but found 3 solutions" in ran.err
    assert cspdsl(command, "-", "--where", "x > 1", stdin=text).code == 0


@pytest.mark.parametrize("command", ["solve", "count", "sample", "cover", "values", "explain"])
def test_no_solution_fails_only_on_request(command):
    arguments = [command, "problems/queens.csp", "-p", "n=3"]
    assert cspdsl(*arguments).code == 0
    assert cspdsl(*arguments, "--fail-if-empty").code == 4


def test_no_solution_points_to_explain():
    ran = cspdsl("solve", "tiny.csp", "--where", "x[1] > 5")
    assert as_typed("cspdsl explain tiny.csp --where 'x[1] > 5'") in ran.out


def test_warnings_go_to_standard_error():
    ran = cspdsl("count", "-", stdin="var x in {}")
    assert (ran.code, ran.out) == (0, "0\n")
    assert ran.err.startswith("warning[")


@pytest.mark.parametrize(
    "arguments",
    [
        "",
        "slove tiny.csp",
        "solve",
        "solve tiny.csp --format xml",
        "solve tiny.csp --limit -1",
        "solve tiny.csp --limit many",
        "solve tiny.csp --format tree --expand",
        "count tiny.csp --search fc",
        "count tiny.csp --timeout -1",
        "count tiny.csp --memory nan",
        "count tiny.csp --jobs 0",
        "convert tiny.csp -o tiny.pdf",
        "diff - -",
        "diff - --new-data d.yaml",
        "check - -",
        "cover - --include -",
        "count - --data n=-",
    ],
)
def test_wrong_usage(arguments):
    assert cspdsl(*arguments.split()).code == 2


@pytest.mark.parametrize(
    ("option", "value", "unit"), [("--memory", "4G", "megabytes"), ("--timeout", "5m", "seconds")]
)
def test_a_limit_with_a_unit_is_told_the_right_one(option, value, unit):
    ran = cspdsl("count", "tiny.csp", option, value)
    assert ran.code == 2
    assert f"'{value}' is not a number of {unit}" in ran.err
