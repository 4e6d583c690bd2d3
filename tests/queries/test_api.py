"""The public names and signatures, which later releases keep, and the API's edges."""

import dataclasses
import inspect
import subprocess
import sys
import tomllib
from pathlib import Path

import pandas
import pytest
from support.diagrams import chain

import cspdsl

LIMITS = "timeout=None, memory=None"
RUNNING = f"{LIMITS}, jobs=1, executor=None, progress=None"
READING = "params=None, data=(), where=(), show=None, format=None, base=None"
FUNCTIONS = {
    "load": f"(path, *, {READING})",
    "parse": f"(text, *, name='<text>', {READING})",
    "dumps": "(problem, format='csp', *, solutions_only=False)",
    "solve": f"(problem, *, search='auto', first=False, stop_after=None, {RUNNING})",
    "best": f"(problem, n=1, apart=0, reuse=None, *, floats=False, {LIMITS})",
    "explain": f"(problem, *, {LIMITS})",
    "estimate": "(problem, *, error=5.0, seed=None, weighted=None, timeout=10.0, memory=None, "
    "jobs=1, progress=None)",
    "open_set": "(path)",
    "space": "(values, rules=())",
    "count": f"(problem, *, search='auto', {RUNNING})",
}
METHODS = {
    "bundles": "(self, largest_first=False)",
    "check": f"(self, assignments, *, {LIMITS})",
    "cover": "(self, strength=2, include=(), *, rows=None, keep=(), carry=(), vary=None, "
    f"groups=None, seed=0, effort=1, report=None, {LIMITS})",
    "coverage": f"(self, rows, strength=2, *, vary=None, groups=None, limit=100000, {LIMITS})",
    "diff": f"(self, new, *, examples=5, {LIMITS})",
    "explain": f"(self, *, {LIMITS})",
    "groups": "(self)",
    "narrow": "(self, choices)",
    "rows": "(self, *, floats=False)",
    "sample": "(self, n, seed=None, *, replace=False, balanced=False, apart=0, floats=False)",
    "best": f"(self, expr, n=1, largest=False, *, floats=False, {LIMITS})",
    "bounds": f"(self, expr, *, {LIMITS})",
    "distribution": f"(self, expr, *, weighted=False, {LIMITS})",
    "index": "(self, row)",
    "neighbours": "(self, row, *, floats=False)",
    "nearest": "(self, row, *, floats=False)",
    "save": "(self, path, *, columns=())",
    "tree": "(self)",
    "values": "(self, *, weighted=False)",
}
MEMBERS = {
    "SolutionSet": "problem search status stats optimum variables domains count bundle_count space "
    + " ".join(["found total_weight probability", *METHODS]),
    "Bundle": "count get items keys values",
    "CoverReport": "covered feasible fates sources status",
    "Coverage": "covered feasible share missing invalid",
    "Estimate": "value low high exact sample values",
    "Tree": "count values parts",
    "Rule": "span label bindings values file line text",
    "Explanation": "conflict redundant drop gist status minimal unjudged",
    "Verdict": "assignment valid whole broken jointly",
    "Diff": "added removed kept added_examples removed_examples variables added_variables "
    "removed_variables reweighted",
    "Diagnostic": "code message span hint severity related",
}
ERRORS = {
    "ProblemError": ValueError,
    "PartialError": ValueError,
    "LimitError": Exception,
    "Interrupted": KeyboardInterrupt,
}
QUEENS = """
var q[1..30] in 1..30
require alldifferent(q)
require abs(q[i] - q[j]) != j - i for i in 1..30 for j in i+1..30
"""


def signature(function):
    parameters = inspect.signature(function).parameters.values()
    return str(inspect.Signature([p.replace(annotation=p.empty) for p in parameters]))


def test_the_public_api_is_what_was_promised():
    assert set(cspdsl.__all__) == {*FUNCTIONS, *MEMBERS, *ERRORS, "Problem", "SEARCHES"}
    assert {name: signature(getattr(cspdsl, name)) for name in FUNCTIONS} == FUNCTIONS
    assert {name: signature(getattr(cspdsl.SolutionSet, name)) for name in METHODS} == METHODS
    assert all(issubclass(getattr(cspdsl, name), base) for name, base in ERRORS.items())
    assert len(cspdsl.SEARCHES) == 25
    for name, members in MEMBERS.items():
        kind = getattr(cspdsl, name)
        fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
        public = {member for member in dir(kind) if not member.startswith("_")}
        assert public | {field.name for field in fields} == set(members.split())


def test_the_version_is_that_of_the_package():
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]
    assert cspdsl.__version__ == project["version"]


def test_importing_the_package_imports_nothing_else_of_it():
    code = (
        "import sys, cspdsl; print([m for m in sys.modules if m.startswith(('cspdsl.', 'lark'))])"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "[]\n"


@pytest.mark.parametrize(
    "question",
    [
        lambda s: s.sample(1),
        lambda s: s.values(),
        lambda s: s.cover(),
        lambda s: s.diff(chain(2)),
        lambda s: chain(2).diff(s),
        lambda s: s.narrow({"x0": True}).values(),
        lambda s: {"x0": True, "x1": True} in s,
    ],
)
def test_a_partial_set_gives_no_answer_that_may_be_wrong(question):
    with pytest.raises(cspdsl.PartialError, match="timeout"):
        question(chain(2, "timeout"))


def test_limits_stop_solving_counting_and_questions():
    problem = cspdsl.parse(QUEENS)
    partial = cspdsl.solve(problem, timeout=0.05)
    assert partial.status == "timeout"
    assert "so far (timeout)" in repr(partial)
    with pytest.raises(cspdsl.LimitError):
        cspdsl.count(problem, timeout=0.05)
    with pytest.raises(cspdsl.LimitError):
        partial.explain(timeout=0)
    with pytest.raises(cspdsl.LimitError):
        chain(20).cover(timeout=0)


def test_ctrl_c_keeps_what_was_found():
    def press(_):
        raise KeyboardInterrupt

    with pytest.raises(cspdsl.Interrupted) as caught:
        cspdsl.solve(cspdsl.parse(QUEENS), progress=press, timeout=20)
    assert caught.value.partial.status == "interrupted"


HIDING = "var x[1..2], y in 1..3\nshow x"


@pytest.mark.parametrize(
    ("mistake", "kind", "words"),
    [
        (lambda s: s.narrow({"x00": 1}), ValueError, "no variable 'x00': did you mean 'x0'"),
        (lambda s: s.check([{"y": 1}]), ValueError, "no variable 'y'"),
        (lambda s: s.check({"x0": 1}), TypeError, "a list of assignments"),
        (lambda s: s.narrow({"x0": object()}), ValueError, "is not a number"),
        (lambda s: s.sample(-1), ValueError, "negative"),
        (lambda s: s.cover(0), ValueError, "at least 1"),
        (lambda s: s[s.count], IndexError, "out of range"),
        (lambda s: s.diff(s.problem), TypeError, "solve it first"),
        (cspdsl.dumps, TypeError, "expected a Problem"),
        (lambda _: cspdsl.parse("param t", data={"t": "t.csv"}), TypeError, "name=FILE"),
        (lambda _: cspdsl.solve(cspdsl.parse(HIDING)).narrow({"x": 1}), ValueError, r"'x\[1\]'"),
        (lambda _: cspdsl.solve(cspdsl.parse(HIDING)).narrow({"y": 1}), ValueError, "`show`"),
        (list, OverflowError, r"use \.count"),
        (lambda _: cspdsl.solve("zebra.csp"), TypeError, r"load\(path\)"),
    ],
)
def test_mistakes_are_named(mistake, kind, words):
    with pytest.raises(kind, match=words):
        mistake(chain(100))


def test_a_notebook_table_keeps_text_as_text():
    text = 'problem "<b>"\nvar `<i>` in {"<script>", "a&b", c}\nvar n in 1..9\nvar m in bool'
    html = cspdsl.solve(cspdsl.parse(text + '\nrequire n > 2 and `<i>` != "c"'))._repr_html_()
    assert "&lt;b&gt;: 28 solutions in 1 bundle" in html
    assert "<th>&lt;i&gt;</th>" in html
    assert "<td>&lt;script&gt;, a&amp;b</td><td>3..9</td><td>any</td><td>28</td>" in html


def test_rows_go_to_pandas_and_come_back():
    solutions = cspdsl.solve(cspdsl.parse("var on in bool\nvar size in 1..2 when on"))
    frame = pandas.DataFrame(solutions)
    assert (list(frame.columns), len(frame)) == (["on", "size"], 3)
    assert all(solutions.check(frame.to_dict("records")))
    assert solutions.narrow({"size": frame["size"].unique()}).count == 3
