"""The commands that put a question to a solution set, and `validate` and `convert`."""

import json
from itertools import combinations
from pathlib import Path

import pytest
from support.cli import cspdsl

BIKE = "problems/bike.csp"


def answer(*arguments, code=0, stdin=""):
    ran = cspdsl(*arguments, "--format", "json", stdin=stdin)
    assert ran.code == code, ran.err
    return json.loads(ran.out)


def test_sample_is_seeded_and_never_repeats():
    rows = answer("sample", BIKE, "-n", 50, "--seed", 7)
    assert len({tuple(row.items()) for row in rows}) == 50
    assert all(row in answer("solve", BIKE, "--expand") for row in rows[:3])
    lines = cspdsl("sample", BIKE, "-n", 50, "--seed", 7, "--format", "jsonl").out.splitlines()
    assert list(map(json.loads, lines)) == rows
    assert answer("sample", BIKE, "-n", 50, "--seed", 8) != rows


def test_a_sample_larger_than_the_set_says_so():
    ran = cspdsl("sample", "tiny.csp", "-n", 9, "--format", "jsonl")
    assert len(ran.out.splitlines()) == 5
    assert "5 solutions" in ran.err


def test_cover_has_every_pair_and_starts_with_the_included_rows():
    def pairs(rows):
        return {pair for row in rows for pair in combinations(row.items(), 2)}

    Path("must.yaml").write_text("- {os: macos, python: 3.10}\n")
    rows = answer("cover", "problems/ci-matrix.csp", "--include", "must.yaml")
    assert pairs(rows) == pairs(answer("solve", "problems/ci-matrix.csp", "--expand"))
    assert (rows[0]["os"], rows[0]["python"]) == ("macos", "3.10")


def test_a_carried_column_tells_one_from_true():
    rows = "- {colour: red, tag: 1}\n- {colour: blue, tag: true}\n"
    first, second, *_ = answer("cover", "tiny.csp", "--include", "-", "--carry", "tag", stdin=rows)
    assert repr([first["tag"], second["tag"]]) == "[1, True]"


def test_cover_refuses_a_row_that_no_solution_has():
    ran = cspdsl("cover", "tiny.csp", "--include", "-", stdin="colour,x[1]\ngreen,1\n")
    assert (ran.code, ran.out, ran.err.count("\n")) == (1, "", 1)


def test_values():
    assert answer("values", "tiny.csp", "--where", "colour != blue")["colour"] == [
        {"value": "red", "solutions": "2"},
        {"value": "blue", "solutions": "0"},
        {"value": "green", "solutions": "1"},
    ]
    lines = cspdsl("values", "tiny.csp", "--format", "csv").out.splitlines()
    assert lines[:2] == ["variable,value,solutions", "colour,red,2"]


def test_values_marks_always_and_never_and_joins_wide_runs():
    out = cspdsl("values", "-", stdin="var a in 1..5\nvar p in 1..1000000\nrequire a == 2").out
    assert [line.split("█")[0].rstrip("▏ ").split() for line in out.splitlines()[5:]] == [
        ["a", "2", "1,000,000", "always"],
        ["1,", "3..5", "0", "never"],
        ["p", "1..1000000", "each", "1", "<0.1%"],
    ]


def test_explain_names_the_conflict():
    arguments = ["explain", "tiny.csp", "--where", "colour == green and x[1] == 1"]
    assert answer(*arguments) == {
        "conflict": [
            {"file": "tiny.csp", "line": 4, "label": "green is three"},
            {"file": "--where", "line": 1, "label": None},
        ],
        "drop": [[{"file": "--where", "line": 1, "label": None, "text": arguments[-1]}]],
    }
    assert "tiny.csp:4: green is three\n  4 | require" in cspdsl(*arguments).out
    assert "= for i = 1, j = 2" in cspdsl("explain", "problems/queens.csp", "-p", "n=2").out


def test_explain_lists_rules_that_remove_nothing():
    text = 'var x in 1..9\nrequire x < 5\nrequire "loose": x < 7'
    redundant = [{"file": "<stdin>", "line": 3, "label": "loose"}]
    assert answer("explain", "-", stdin=text) == {"conflict": [], "redundant": redundant}
    assert "<stdin>:3: loose" in cspdsl("explain", "-", stdin=text).out


ROWS = {
    "rows.json": '[{"colour": "red", "x[1]": 1}, {"colour": "green"}, {"colour": "red", "x": [3]}]',
    "rows.jsonl": '{"colour":"red","x[1]":1}\n\n{"colour":"green"}\n{"x[1]":3,"colour":"red"}',
    "rows.yaml": "- {colour: red, x: {1: 1}}\n- colour: green\n- {colour: red, 'x[1]': [1, 3]}\n",
    "rows.csv": "colour;x[1]\r\nred;1\r\ngreen; 3\r\nred;{1..3}\r\n",
}


@pytest.mark.parametrize("name", ROWS)
def test_check_reads_rows_by_ending_or_by_content(name):
    Path(name).write_text(ROWS[name])
    for rows in (name, "-"):
        verdicts = answer("check", "tiny.csp", rows, code=4, stdin=ROWS[name])
        assert [verdict["valid"] for verdict in verdicts] == [True, True, False]
        (broken,) = verdicts[2]["broken"]
        assert (broken["label"], broken["values"]) == (
            "green is three",
            {"colour": "red", "x[1]": 3},
        )


@pytest.mark.parametrize(
    ("cell", "valid"),
    [
        ("[1, 3]", True),
        ("[2, 3]", False),
        ("[a, b]", True),
        ("[null]", True),
        ("[[1, 3], a]", True),
        ("[[2, 3], a]", False),
        ("[7, 7]", False),
    ],
)
@pytest.mark.parametrize("values", ["a, b, none, (1, 3), (2, 3)", "(1, 3), (2, 3), a, b, none"])
def test_check_tells_a_tuple_from_a_set_wherever_the_domain_has_tuples(values, cell, valid):
    Path("p.csp").write_text(f"var v in {{{values}}}\nrequire v != (2, 3)")
    assert cspdsl("check", "p.csp", "-", stdin=f"- v: {cell}").code == (0 if valid else 4)


def test_a_result_s_bundle_is_never_taken_for_a_tuple():
    Path("p.csp").write_text("var v in {(1, 2), 1, 2}")
    written = cspdsl("solve", "p.csp", "--where", "v != (1, 2)", "--format", "json").out
    assert cspdsl("check", "p.csp", "-", "--where", "v != (1, 2)", stdin=written).code == 0
    assert cspdsl("check", "p.csp", "-", "--where", "v != 2", stdin=written).code == 4


def test_check_shows_the_rule_and_the_values():
    ran = cspdsl("check", "tiny.csp", "-", stdin=ROWS["rows.json"])
    for words in (
        "1 is a solution",
        "2 can be completed",
        "3 breaks 1 rule",
        "colour = red, x[1] = 3",
    ):
        assert words in ran.out


@pytest.mark.parametrize("form", ["json", "jsonl", "csv"])
@pytest.mark.parametrize("expand", [[], ["--expand", "--limit", 60]])
def test_awkward_values_read_back(form, expand):
    Path("p.csp").write_text(
        'var `=a`, `b, c` in {"=1", "x|y", " p ", "", "\'", "{z}", "1", 1, "3.10", "none", none}\n'
        "var n in {0..300, 1/3, 2**70}\nvar d in 0..1 step 0.25\nlet pair = (d, d > 0)\n"
        "require `=a` == `b, c` or n == 7\nshow `=a`, `b, c`, n, pair"
    )
    written = cspdsl("solve", "p.csp", "--format", form, *expand).out
    verdicts = answer("check", "p.csp", "-", stdin=written)
    assert len(verdicts) > 10
    assert all(verdict["whole"] for verdict in verdicts)
    ran = cspdsl("check", "p.csp", "-", "--where", "`=a` != 1", "--format", "json", stdin=written)
    failed = [not verdict["valid"] for verdict in json.loads(ran.out)]
    listed = answer("solve", "p.csp", *expand)
    ones = [row["=a"] == 1 for row in listed] if expand else [1 in b[0] for b in listed["bundles"]]
    assert failed == ones


@pytest.mark.parametrize("form", ["json", "jsonl", "csv"])
@pytest.mark.parametrize("expand", [[], ["--expand"]])
def test_text_that_reading_evens_out_reads_back(form, expand):
    Path("p.csp").write_text(
        r'let odd = {"a\rb", "c\u00a0d", "e\u0301"}'
        "\nvar x[odd] in odd\nvar pair in {(v, 1) for v in odd}"
    )
    written = cspdsl("solve", "p.csp", "--format", form, *expand).out
    verdicts = answer("check", "p.csp", "-", stdin=written)
    assert [verdict["valid"] for verdict in verdicts] == [True] * (3**4 if expand else 1)


@pytest.mark.parametrize(
    ("rows", "complaint"),
    [
        ('{"color": "red"}', "did you mean `colour`?"),
        ("colour,colour\nred,red", "two columns"),
        ('{"colour": "red"}\n{"colour": }', "<stdin>:2:"),
        ('[{"x": [1, 2]}]', "shape of `x`"),
        ('[{"colour": []}]', "empty list"),
        ('[{"colour": {"a": 1}}]', "a value is"),
        ('[{"x[1]": [{"from": 3, "to": 1}]}]', "ascending"),
        ("- 3", "a row maps"),
        ('{"format_version": 2, "bundles": []}', "later version"),
    ],
)
def test_check_refuses_bad_rows(rows, complaint):
    ran = cspdsl("check", "tiny.csp", "-", stdin=rows)
    assert (ran.code, ran.out) == (1, "")
    assert complaint in ran.err


def test_diff():
    Path("new.csp").write_text(Path("tiny.csp").read_text().replace("<->", "->"))
    change = answer("diff", "tiny.csp", "new.csp", code=4)
    assert (change["added"], change["removed"], change["kept"]) == ("2", "0", "5")
    assert change["added_examples"] == [{"colour": ["red", "blue"], "x[1]": [3]}]
    assert "0 added, 2 removed, 5 kept" in cspdsl("diff", "new.csp", "tiny.csp").out
    assert answer("diff", "tiny.csp", "tiny.csp")["added"] == "0"


def test_diff_accounts_for_other_variables():
    ran = cspdsl("diff", "tiny.csp", "-", stdin="var colour in {red, blue, green}\nvar y in bool")
    assert ran.code == 4
    assert "Only the old one has x[1].\nOnly the new one has y." in ran.out


def test_diff_does_not_call_unrelated_problems_alike():
    ran = cspdsl("diff", "tiny.csp", "-", stdin="var other in 1..2")
    assert ran.code == 4
    assert ran.out.endswith("no variable in common to compare.\n")


def test_validate_covers_a_folder():
    Path("all/deep").mkdir(parents=True)
    Path("all/deep/a.csp").write_text("var x in 1..3\nrequire y > 1\n")
    Path("all/data.yaml").write_text("n: 1\nn: 2\n")
    Path("all/notes.md").write_text("not ours")
    found = answer("validate", "all", "tiny.csp", code=1)
    assert [(Path(item["file"]), item["line"], item["column"]) for item in found] == [
        (Path("all/data.yaml"), 2, 1),
        (Path("all/deep/a.csp"), 2, 9),
    ]
    assert list(found[0]) == ["file", "line", "column", "severity", "code", "message", "hint"]
    ran = cspdsl("validate", "all", "tiny.csp")
    assert ran.err == ""
    assert ran.out.endswith("3 files checked: 2 errors.\n")


def test_validate_knows_a_manifest():
    Path("run.yaml").write_text("problems: [tiny.csp]\nsearches: [fc-dnpi-dlb]\n")
    assert 2 in [item["line"] for item in answer("validate", "run.yaml", code=1)]


def test_validate_fails_on_warnings_only_when_strict():
    assert answer("validate", "tiny.csp", "--strict") == []
    assert cspdsl("validate", "-", stdin="var x in {}").code == 0
    assert cspdsl("validate", "-", "--strict", stdin="var x in {}").code == 1


def test_validate_refuses_a_folder_with_nothing_to_check():
    Path("empty").mkdir()
    assert [item["code"] for item in answer("validate", "empty", code=1)] == ["no-files"]


@pytest.mark.parametrize("name", ["out.csp", "out.xml", "out.csp.gz", "OUT.XML.XZ", "out.csp.lzma"])
def test_convert_keeps_the_count(name):
    assert cspdsl("convert", BIKE, "-p", "budget=900", "-o", name) == (0, "", "")
    assert cspdsl("count", name).out == cspdsl("count", BIKE, "-p", "budget=900").out


def test_convert_to_standard_output():
    assert cspdsl("count", "-", stdin=cspdsl("convert", "tiny.csp").out).out == "5\n"
    assert "solve satisfy" in cspdsl("convert", "tiny.csp", "--to", "minizinc").out
