"""`cover` and `coverage` on the command line, and what PICT models ask of them."""

import csv
import json
from collections import Counter
from itertools import combinations
from pathlib import Path

import pytest
import yaml
from support.cli import cspdsl

BUILDS = "var os in {linux, macos, windows}\nvar py in {a, b, c}\nvar lto in bool\n"


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("m.csp").write_text(BUILDS)


def table(model, *options):
    Path("m.pict").write_text(model)
    ran = cspdsl("cover", "m.pict", "-f", "pict", *options)
    assert ran.code == 0, ran.err
    header, *lines = (line.split("\t") for line in ran.out.splitlines())
    return [dict(zip(header, line, strict=True)) for line in lines]


def combos(rows, names, strength=2):
    return {c for row in rows for c in combinations([(n, row[n]) for n in names], strength)}


def test_rows_says_how_much_is_covered():
    ran = cspdsl("cover", "m.csp", "--rows", 3, "-f", "json")
    assert len(json.loads(ran.out)) == 3
    assert ran.err == "3 rows, with 9 of 21 feasible pairs of values (42.9%)\n"


def test_keep_rewrites_its_file_and_reports_the_changes():
    assert cspdsl("cover", "m.csp", "-o", "jobs.yml").code == 0
    old = yaml.safe_load(Path("jobs.yml").read_text())
    Path("m.csp").write_text(BUILDS.replace("a, b, c", "b, c, d"))
    ran = cspdsl("cover", "m.csp", "--keep", "jobs.yml", "-o", "jobs.yml")
    new = yaml.safe_load(Path("jobs.yml").read_text())
    assert all(row in new for row in old if row["py"] != "a")
    assert ran.err.startswith("kept 6 of 9 rows, mended 3, added 0\n  jobs.yml:")
    assert "mended py from a to d" in ran.err


def test_extra_columns_are_carried_or_passed_over():
    Path("old.csv").write_text("note,os,py,lto,owner\n'=007,linux,a,,x\n0.10,macos,b,true,y\n")
    ran = cspdsl("cover", "m.csp", "--keep", "old.csv", "--carry", "note", "-f", "csv")
    rows = list(csv.DictReader(ran.out.splitlines()))
    noted = {row["note"]: row["os"] for row in rows if row["note"]}
    assert (noted, list(rows[0])) == (
        {"'=007": "linux", "0.10": "macos"},
        ["os", "py", "lto", "note"],
    )
    assert "`owner`" in ran.err
    assert "0.10" in cspdsl("cover", "m.csp", "--keep", "old.csv", "--carry", "note").out
    ran = cspdsl("cover", "m.csp", "--include", "old.csv")
    assert (ran.code, "--carry" in ran.err) == (1, True)


def test_yaml_keeps_every_value_as_it_is():
    values = ["3.10", "no", "1e3", "a: b", "#", "", "a\\tb", "é😀", "x", 'q\\"']
    domain = ", ".join(["(1, 2)", *(f'"{value}"' for value in values), "0.00001", "2.5", "none"])
    Path("m.csp").write_text(f"var on in {{{domain}}}", "utf-8")
    ran, expected = (cspdsl("cover", "m.csp", "-f", format) for format in ("yaml", "json"))
    assert yaml.safe_load(ran.out) == json.loads(expected.out)
    assert cspdsl("check", "m.csp", "-", stdin=ran.out).code == 0
    assert cspdsl("cover", "m.csp", "-f", "pict").code == 1
    assert cspdsl("cover", "m.csp", "--where", "on == x and on == none", "-f", "yaml").out == "[]\n"


@pytest.mark.parametrize(("size", "noted"), [(256, False), (257, True)])
def test_a_note_past_githubs_limit(size, noted):
    ran = cspdsl("cover", "-", "-f", "json", stdin=f"var x in 1..{size}")
    assert ("GitHub" in ran.err) == noted


def test_groups_and_vary_take_cells_and_arrays():
    Path("m.csp").write_text("var x[1..2, 1..2] in bool\nvar y in 1..5")
    options = ["--vary", "x", "--group", "x[1,1], x[1, 2],x[2,1]:3", "-f", "json"]
    rows = json.loads(cspdsl("cover", "m.csp", *options).out)
    assert len(rows) == len(combos(rows, ["x[1,1]", "x[1,2]", "x[2,1]"], 3)) == 8


@pytest.mark.parametrize(
    ("arguments", "code"),
    [
        ("cover m.csp --group os,py:0", 2),
        ("cover m.csp --group :2", 2),
        ("cover m.csp --group os,pi:2", 1),
        ("cover m.csp --rows 0", 2),
        ("cover m.csp --keep other.csv", 1),
        ("cover m.csp --keep bundle.csv", 1),
        ("coverage m.csp other.csv --at-least 101", 2),
        ("coverage m.csp missing.csv", 1),
        ("coverage - -", 2),
    ],
)
def test_bad_input(arguments, code):
    Path("other.csv").write_text("p,q\n1,2\n")
    Path("bundle.csv").write_text('os\n"{linux, macos}"\n')
    ran = cspdsl(*arguments.split())
    assert (ran.code, ran.out) == (code, "")


def test_coverage():
    Path("t.csv").write_text("name,os,py,lto\nfirst,linux,a,true\nsecond,beos,a,true\n")
    ran = cspdsl("coverage", "m.csp", "t.csv", "-f", "json", "--at-least", "14.28")
    found = json.loads(ran.out)
    assert (ran.code, found["covered"], found["feasible"]) == (0, "3", "21")
    assert len(found["missing"]) == 18
    assert {"os": "linux", "py": "b"} in found["missing"]
    assert "t.csv:3" in ran.err
    assert cspdsl("coverage", "m.csp", "t.csv", "--at-least", "14.29").code == 4


def test_rows_may_stand_under_the_key_of_a_matrix():
    Path("t.yml").write_text("include:\n- {os: linux, py: a, lto: true}\n")
    assert json.loads(cspdsl("coverage", "m.csp", "t.yml", "-f", "json").out)["covered"] == "3"


def test_coverage_refuses_rows_about_something_else():
    Path("t.yml").write_text("jobs:\n- {os: linux}\n")
    ran = cspdsl("coverage", "m.csp", "t.yml")
    assert ran.code == 1
    assert "none of its columns is a variable" in ran.err
    Path("t.csv").write_text("oss\nlinux\n")
    assert "by `oss`, did you mean `os`?" in cspdsl("coverage", "m.csp", "t.csv").err


NEGATIVE = "A: ~-1, 0, 1\nB: ~-1, 0, 1\nC: ~-1, 0, 1\n"


def test_valid_pairs_occur_in_rows_with_no_negative_value():
    rows = table(NEGATIVE)
    clean = [row for row in rows if "~-1" not in row.values()]
    assert (len(combos(clean, "ABC")), len(combos(rows, "ABC")), len(rows)) == (12, 24, 10)


def test_a_pair_that_only_a_negative_value_allows_is_covered_too():
    rows = table(NEGATIVE + "IF [A] = 0 AND [B] = 0 THEN [C] = -1;")
    assert {"A": "0", "B": "0", "C": "~-1"} in rows


def test_coverage_does_not_count_a_pair_beside_a_negative_value():
    Path("m.pict").write_text(NEGATIVE)
    ran = cspdsl("coverage", "m.pict", "-", "-f", "json", stdin="A\tB\tC\n0\t0\t~-1\n")
    assert (json.loads(ran.out)["covered"], json.loads(ran.out)["feasible"]) == ("2", "24")


BITS = "".join(f"{name}: 0, 1\n" for name in "ABCD")


def test_sub_models_and_orders_set_the_strength():
    assert len(combos(table(BITS + "{A, B, C} @ 3"), "ABC", 3)) == 8
    rows = table("A: 1, 2, 3, 4\nB: 1, 2, 3, 4\nC: x, y\n{A, B} @ 1")
    assert (len(rows), len(combos(rows, "AC")), len(combos(rows, "BC"))) == (8, 8, 8)
    rows = table("A: 1, 2, 3, 4\nB: 1, 2, 3, 4\nC: x, y\n{A, B, C} @ 1\n{A, B} @ 2")
    assert len(combos(rows, "AB")) == 16
    assert len(table(BITS.replace(":", " @ 3:") + "E @ 1: 1, 2, 3, 4, 5, 6, 7")) == 8


def test_weights_decide_where_coverage_does_not():
    rows = table("A: 1, 2, 3, 4, 5, 6\nB: 1, 2, 3, 4, 5, 6\nC: x, y (50)")
    assert Counter(row["C"] for row in rows)["x"] <= 10
    assert len(combos(rows, "ABC")) == 60


def test_aliases_take_turns_and_read_back():
    model = "A: a | b, ~c | d\nB: 1, 2, 3.0, 4\n"
    rows = table(model)
    assert Counter(row["A"] for row in rows) == dict.fromkeys(["a", "b", "~c", "~d"], 2)
    Path("old.txt").write_text(cspdsl("cover", "m.pict", "-f", "pict").out)
    assert cspdsl("check", "m.pict", "old.txt").code == 0
    assert table(model, "--keep", "old.txt", "--seed", 5) == rows
