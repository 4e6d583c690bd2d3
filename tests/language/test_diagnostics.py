"""Messages, as the user sees them.

A snapshot holds inputs, each under a `=== name` line, and after `---` what is printed for it.
Run with CSPDSL_UPDATE_SNAPSHOTS=1 to rewrite the printed parts, then review the difference.
"""

import ast
import os
import re
from pathlib import Path

import pytest
from support.cli import plain

from cspdsl.api.internal.validating import validate_file
from cspdsl.api.loading import parse
from cspdsl.language.editing.formatter import format_source
from cspdsl.language.statements import files
from cspdsl.model.diagnostics import ProblemError, Source

HERE = Path(__file__).parent
MARKED = sorted(
    path for kind in ("invalid", "suspect") for path in HERE.parent.glob(f"cases/{kind}/*")
)


def diagnostics_of(text):
    try:
        return parse(text, name="input.csp").warnings
    except ProblemError as cause:
        return cause.diagnostics


@pytest.mark.parametrize("path", sorted(HERE.glob("snapshots/*.txt")), ids=lambda path: path.stem)
def test_snapshot(path):
    stored, printed = path.read_text(encoding="utf-8"), []
    for name, text in re.findall(r"(?ms)^=== (.*?)\n(.*?)^---$", stored):
        found = diagnostics_of(text)
        assert found, name
        printed.append(f"=== {name}\n{text}---\n{plain(found)}")
    if os.environ.get("CSPDSL_UPDATE_SNAPSHOTS"):
        path.write_text("\n".join(printed), encoding="utf-8")
    else:
        assert "\n".join(printed) == stored


@pytest.mark.parametrize("path", MARKED, ids=lambda path: path.stem)
def test_marked_case(path):
    marks = {
        (number, match[1]): match[2]
        for number, line in enumerate(path.read_text(encoding="utf-8").splitlines(), 1)
        if (match := re.search(r"# (error|warning): (.*)", line))
    }
    found = validate_file(path)
    assert [(d.span.line, d.severity) for d in found] == list(marks)
    for diagnostic, comment in zip(found, marks.values(), strict=True):
        for words in re.findall(r"`(.*?)`", comment):
            assert words in f"{diagnostic.message} {diagnostic.hint}"


@pytest.mark.parametrize(
    "text",
    [
        "var a in {red, green\nrequire a == red\nshow a",
        "var a in 1..n\nlet b = a + 1\nrequire b > a\nminimize b",
        "vra a in 1..3\nrequire a > 1",
        "let f(v) = v +\nvar a in 1..3\nrequire f(a) > 1",
        "param n\nvar q[1..n] in 1..n\nrequire alldifferent(q)\nexpect n solutions",
        "require x[i] > y for i in 1..3 if x[1] = 2",
        "let m = {a: 1 // 0}\nvar k in m\nrequire k == a",
        "let days = [mon, tue]\nvar d in days\nrequire d != mon",
        "let days = [(mon, 1), (tue, 2)]",
        "let n = 3\nvar x[1..n] in 1..n\nrequire x[i] != x[j] for i, j in 1..n",
        "let weight = 2\nvar x in 1..3\nrequire x <\nweight",
        "var a in {1,\n2\n3,\n4}\nrequire a > 1",
    ],
)
def test_one_mistake_gives_one_message(text):
    assert len(diagnostics_of(text)) == 1


@pytest.mark.parametrize(
    "text",
    [
        "let w = [1, none]\nvar x[1..2] in 1..3\n"
        "require x[i] <= w[i] for i in 1..2 if w[i] != none",
        "let w = [1, none]\nvar k in 1..2\nrequire k != 2 -> w[k] > 0",
        "let grid = [01, 02, 10, 3 - 5]\nvar n in {10 - 1, 2024 - 1}",
        "let minutes = {1: 30, 2: 45}\nvar k in minutes",
        "var x[1..1] in 1..3\nrequire alldifferent(x) and sum(x[i] for i in 1..1) > 1",
        "var x[1..2], y[1..2] in 1..3\nrequire alldifferent(x, y)",
        "var on in bool\nvar k in {1, none}\nrequire on <-> k != none\nrequire on -> [5][k] > 0",
        "var on in bool\nvar k in {1, none}\nrequire on -> k != none\nrequire on -> [5][k] > 0",
        "var x in -3..3\nrequire x<-1 or x < -1",
    ],
)
def test_what_only_resembles_a_mistake_passes(text):
    assert diagnostics_of(text) == ()


def test_many_warnings_are_looked_through_once(monkeypatch):
    sizes, has_errors = [], files.has_errors
    monkeypatch.setattr(files, "has_errors", lambda ds: sizes.append(len(ds)) or has_errors(ds))
    found = diagnostics_of("var x in 1..3\n" + "require x != 7\n" * 1200 + "require y\n" * 2)
    assert [d.severity for d in found] == ["warning"] * 100 + ["error"]
    assert sum(sizes) == 1201


def test_formatting_silences_no_warning():
    text = "var a in {2024-01-02}\nvar b in {9:30}\nvar c in {1-5}\nvar d in {1,000}\n"
    formatted = format_source(Source("input.csp", text))
    assert formatted != text
    assert [found.code for found in diagnostics_of(formatted)] == ["text-as-number"] * 4


def raised_codes():
    """The first plain text among the arguments of each call that makes a diagnostic."""
    makers = {"Diagnostic", "diagnostic", "error", "_cell_error", "refuse", "doubt", "slip", "warn"}
    for path in (HERE.parents[1] / "cspdsl").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Call) and ast.unparse(node.func).split(".")[-1] in makers:
                texts = [arg.value for arg in node.args if isinstance(arg, ast.Constant)]
                yield from (text for text in texts[:1] if re.fullmatch("[a-z-]+", str(text)))
            elif isinstance(node, ast.Assign):
                yield from re.findall(r"^code = '([a-z-]+)'$", ast.unparse(node))
            elif isinstance(node, ast.arguments):
                yield from re.findall(r"\bcode: str='([a-z-]+)'", ast.unparse(node))


def test_the_manual_lists_every_code():
    manual = (HERE.parents[1] / "docs" / "diagnostics.md").read_text("utf-8")
    listed = set(re.findall(r"(?m)^\| `([a-z-]+)`", manual))
    assert listed == set(raised_codes()) - {"warning"}  # a severity, after a code in a variable
