"""The encodings that random programs rarely reach, and how a search is watched and stopped."""

import signal
import subprocess
import sys
from _thread import start_new_thread
from contextlib import suppress
from fractions import Fraction
from random import Random

import pytest
from support.cpsat import check
from support.foreign import instance, read
from support.processes import wait_for
from support.xcsp3_cases import XCSP3_RULES

import cspdsl
from cspdsl.integers.cpsat import EncodingError
from cspdsl.integers.cpsat.encoding import Encoding
from cspdsl.model.expressions import Op, call

pytest.importorskip("ortools")
pytestmark = pytest.mark.filterwarnings("ignore")

PAIRS = "for a in 1..3 for b in 1..3 if a < b"
TASKS = "let d = [2, 1, 3]\nlet u = [2, 1, 2]\nvar s[1..3] in 0..4\n"
APART = "s[a] + d[a] <= s[b] or s[b] + d[b] <= s[a]"
LOAD = "sum(u[t] for t in 1..3 if s[t] <= day < s[t] + d[t])"
# Each with the constraint of CP-SAT that it has to become.
GATHERED = [
    ("no_overlap{", f"{TASKS}require {APART} {PAIRS}\nminimize max(s)"),
    ("no_overlap{", f"{TASKS}require s[b] - s[a] >= d[a] or not s[a] < s[b] + d[b] {PAIRS}"),
    ("no_overlap{", f"{TASKS}var m[1..3] in {{p, q}}\nrequire m[a] != m[b] or {APART} {PAIRS}"),
    ("no_overlap{", f"{TASKS}var m[1..3] in 1..2\nrequire m[a] == m[b] -> {APART} {PAIRS}"),
    ("no_overlap{", f"{TASKS}var m[1..3] in bool\nrequire m[a] and m[b] -> {APART} {PAIRS}"),
    ("no_overlap{", f"var d[1..3] in 1..2\nvar s[1..3] in 0..3\nrequire {APART} {PAIRS}"),
    (
        "no_overlap_2d{",
        f"let d = [2, 1, 2]\nvar s[1..3] in 0..2\nvar y[1..3] in 0..2\n"
        f"require {APART} or y[a] + a <= y[b] or y[b] + b <= y[a] {PAIRS}",
    ),
    ("cumulative{", f"{TASKS}require {LOAD} <= 3 for day in 0..9\nminimize sum(s)"),
    ("cumulative{", f"{TASKS}require {LOAD} <= 3 for day in 3..12"),
    ("cumulative{", f"{TASKS}require {LOAD} < 2 + day % 4 for day in -1..9"),
    ("cumulative{", f"{TASKS}require {LOAD} <= 2 + day % 2 for day in -4..4"),
    ("cumulative{", f"{TASKS}require 2 >= {LOAD} for day in -3..9 if day != 2"),
    (
        "cumulative{",
        f"{TASKS}require count(day >= s[t] and day <= s[t] + d[t] - 1 for t in 1..3) <= 1"
        " for day in 0..8",
    ),
    ("circuit{", "var n[1..4] in 1..4\nrequire circuit(n)\nminimize sum(i * n[i] for i in 1..4)"),
    ("circuit{", "var n[1..4] in 1..4\nrequire subcircuit(n)\nmaximize n[1] - n[2]"),
    ("circuit{", "var n[1..3] in 1..3\nvar b in bool\nrequire b <-> subcircuit(n)"),
    ("circuit{", "var e[grid(2, 3)] in bool\nrequire loop(e)\nminimize count(e)"),
    ("circuit{", "var e[grid(2, 3)] in bool\nrequire path(e, (1, 1), (2, 2))"),
    (
        "circuit{",
        "var e[{(1, 2, p), (1, 2, q), (2, 3, p), (1, 3, p)}] in bool\nvar end in 1..3\n"
        "require path(e, 1, end) or loop(e)",
    ),
    ("automaton{", 'var x[1..4] in {a, b, none}\nrequire matches(x, "a* [b none]+ a?")'),
    (
        "all_diff{",
        "var x[1..3] in 1..2\nvar y[1..3] in {a, b}\n"
        "require alldifferent((x[i], y[i]) for i in 1..3)",
    ),
]
OTHERS = [
    "var e[grid(2, 3)] in bool\nrequire acyclic(e)\nminimize 2 * components(e) + count(e)",
    "var x[1..3] in {1, 900, 2000}\nrequire alldifferent(x[i] for i in 1..3 if x[i] > 1)",
    "var x[1..2] in 0..7\nrequire abs(x[1] // 3 - x[2] // 3) == 1\nmaximize x[1] * x[2]",
    "var x[1..2] in 0..9\npenalty 3 if abs(x[1] - x[2]) != 1\npenalty x[1]",
    "var x in 0..6000 step 5\nvar y in bool\nrequire y <-> x in 10..9000 step 7\nrequire x < 99",
    "var x in {a, b}\nvar y in 1..3\n"
    "require cumulative([y, 1], [y - 2, 2], [1, y], y - 1) or x == a",
    "var n[1..3] in 0..3\nvar b in bool\nrequire b <-> circuit(n)",
    "let w = [3, 2, 2, 1]\nvar van[1..4] in 1..3\nminimize countdistinct(van)\n"
    "require sum(w[i] for i in 1..4 if van[i] == v) <= 4 for v in 1..3",
    "var open[1..2] in bool\nvar at[1..3] in 1..2\nrequire open[at[i]] for i in 1..3\n"
    "require sum(i for i in 1..3 if at[i] == d) <= 4 + d for d in 1..2\n"
    "minimize 3 * open[1] + 4 * open[2]",
]


@pytest.mark.parametrize(("kind", "text"), GATHERED)
def test_a_natural_wording_becomes_a_global_constraint(kind, text):
    problem = cspdsl.parse(text)
    flat = Encoding(problem)._flat
    flat.settle()
    assert kind in flat.model.take_text()
    check(problem)


@pytest.mark.parametrize("text", OTHERS)
def test_rare_encodings(text):
    check(cspdsl.parse(text))


@pytest.mark.parametrize("rule", XCSP3_RULES)
def test_xcsp3_constraints(rule):
    check(read(instance(rule, '<array id="x" size="[5]"> 0..2 </array>'), "xcsp3"))


@pytest.mark.parametrize("seed", range(5))
def test_packed_clauses(seed):
    random = Random(seed)
    clauses = [[random.choice([-v, v]) for v in random.sample(range(1, 8), 3)] for _ in range(25)]
    lines = "".join(f"{a} {b} {c} 0\n" for a, b, c in clauses)
    check(read(f"p cnf 7 25\n{lines}", "dimacs"), seed)


def test_huge_ranges_are_not_listed():
    problem = cspdsl.parse(
        "var x in 10**12 - 1 - 7 * 10**6..10**12 + 10**7 step 7\n"
        "var y in 0..1000 step 0.25 when x > 5\n"
        "require x + y == 10**12 + 0.5\nminimize y"
    )
    answer = Encoding(problem).solve(10)
    assert answer.values == (10**12 - 1, Fraction(3, 2))
    assert answer.bound == Fraction(3, 2)


@pytest.mark.parametrize(
    "text",
    [
        "var v in 4294967295..4294967296\nvar a[1..2] in 1..3\nvar b in bool\n"
        "require (if b then v * a[1] + 1 else a[1] + 1) + a[2] not in {2, 4}\nrequire not b",
        "var x in {2**40, 2}\nvar y in -1..2\nvar z in {3, 2**32 - 1}\n"
        "require (if x > y then x + y else (if x > y then z else y)) != x",
    ],
)
def test_an_overflow_in_cp_sat_never_loses_a_solution(text):
    """Version 9.15 calls such models infeasible."""
    with suppress(EncodingError):
        assert Encoding(cspdsl.parse(text)).solve(1).values


def test_numbers_beyond_63_bits_are_refused():
    with pytest.raises(EncodingError, match="62 bits"):
        Encoding(cspdsl.parse("var x[1..2] in {1, 2, 2**64}\nrequire x[1] * x[2] > 7")).solve(1)


RULER = """var x[1..11] in 0..200
require x[i] < x[i + 1] for i in 1..10
require alldifferent(x[j] - x[i] for i in 1..11 for j in 1..11 if i < j)
maximize -x[11] / 2"""


def test_a_limit_gives_the_same_solution_and_an_honest_bound_each_time():
    problem, heard, bounds = cspdsl.parse(RULER), [], []
    answer = Encoding(problem).solve(
        0.25, on_solution=lambda _, value: heard.append(value), on_bound=bounds.append
    )
    assert answer == Encoding(problem).solve(0.25)
    assert answer.status == "feasible"
    assert heard == sorted(set(heard)) and heard[-1] == answer.objective
    assert answer.objective <= -36 <= answer.bound == min(bounds)  # the shortest ruler is 72 long


def test_a_new_aim_replaces_the_old():
    problem = cspdsl.parse("var x in 1..5\nvar y in 1..5\nrequire x + y <= 7\nmaximize (x, y)")
    x, y = problem.variables
    encoding = Encoding(problem)
    encoding.aim(x, maximize=True)
    encoding.require(call(Op.EQ, x, encoding.solve(1).objective))
    encoding.aim(y, maximize=True)
    assert encoding.solve(1).values == (5, 2)


def test_a_poll_that_raises_ends_the_search():
    def poll():
        raise KeyboardInterrupt

    threads, handler = set(sys._current_frames()), signal.getsignal(signal.SIGINT)
    with pytest.raises(KeyboardInterrupt):
        Encoding(cspdsl.parse(RULER)).solve(1e6, poll=poll)
    wait_for(lambda: set(sys._current_frames()) <= threads)
    assert signal.getsignal(signal.SIGINT) == handler


def test_ctrl_c_as_the_search_starts_leaves_none_running(monkeypatch):
    def interrupted(*arguments):
        start_new_thread(*arguments)
        raise KeyboardInterrupt

    monkeypatch.setattr("cspdsl.integers.cpsat.search.start_new_thread", interrupted)
    threads = set(sys._current_frames())
    with pytest.raises(KeyboardInterrupt):
        Encoding(cspdsl.parse(RULER)).solve(1e6)
    wait_for(lambda: set(sys._current_frames()) <= threads)


def test_ctrl_c_while_the_library_loads_is_no_import_error():
    script = """
import sys
def audit(event, about):
    if event == "import" and about[0].endswith("sorted_interval_list"):
        raise KeyboardInterrupt
sys.addaudithook(audit)
try:
    import cspdsl.integers.cpsat.search
except KeyboardInterrupt:
    print("interrupted")
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "interrupted\n"


def test_solving_does_not_import_pandas():
    script = (
        "import sys, cspdsl; from cspdsl.integers.cpsat.encoding import Encoding;"
        "Encoding(cspdsl.parse('var x in 1..3')).solve(1);"
        "print(sorted({'numpy', 'ortools', 'pandas'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "['ortools']\n"
