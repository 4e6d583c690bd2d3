"""Views, unranking and the gates on graphs: every question on their sets, by brute force."""

import pickle
from importlib import import_module
from math import comb
from random import Random

import pytest
from support import brute_force, wordings
from support.properties import seeds
from support.solving import outcome_of
from support.sweeping import assert_answers, assert_holds, one_attempt, positions, swept

import cspdsl
from cspdsl.diagram.part import TooLargeError
from cspdsl.engine import solver
from cspdsl.engine.methods import Technique

VIEWS = {"parity", "ranks", "dual", "tallies", "divisors", "partial-sums"}


def alone(monkeypatch, folder, problem, without=()):
    """The outcome where one method has the whole task to itself, or None if it gives up."""
    start, real = import_module(f"cspdsl.engine.methods.{folder}").start, solver.solve

    def solve(task, goal):
        monkeypatch.setattr(solver, "solve", real)
        return start(solver.replace(task, solver=real), goal)

    monkeypatch.setattr(solver, "solve", solve)
    try:
        return outcome_of(problem, without=without)
    except TooLargeError:
        return None


def check(problem, outcome, seed, questions=True):
    rows = positions(outcome, brute_force.solutions(problem))
    part, sizes = outcome.whole(), [len(column.domain) for column in outcome.columns]
    assert_holds(part, rows, sizes, Random(seed))
    if rows and questions:
        assert_answers(part, rows, sizes, Random(seed))
        assert pickle.loads(pickle.dumps(part)).count == len(rows)


@pytest.mark.parametrize(
    ("view", "kind"),
    [
        ("dual", wordings.permutation),
        ("ranks", wordings.permutation),
        ("tallies", wordings.dice),
        ("tallies", wordings.picks),
        ("parity", wordings.parities),
        ("parity", wordings.residues),
        ("divisors", wordings.divisors),
        ("partial-sums", wordings.quadratic),
    ],
)
def test_a_view_has_the_same_solutions(monkeypatch, view, kind):
    monkeypatch.setattr("cspdsl.engine.indexed._GLIMPSES", 2)
    monkeypatch.setattr("cspdsl.engine.methods.views.cases._MANY_PARTNERS", 2)
    used = 0
    for seed in seeds(16):
        print(text := wordings.worded(seed, kind))
        monkeypatch.setattr("cspdsl.engine.indexed._MOST_LISTED", 10**6 if seed % 4 else 0)
        if outcome := alone(monkeypatch, "views", problem := cspdsl.parse(text), VIEWS - {view}):
            used += view in outcome.stats.techniques
            check(problem, outcome, seed, questions=seed % 4)
    assert used >= len(seeds(16)) // 5


@pytest.mark.parametrize("kind", [wordings.dice, wordings.hidden, wordings.divisors])
def test_halving_numbers_every_solution_once(monkeypatch, kind):
    monkeypatch.setattr("cspdsl.engine.methods.unranking.halving._SMALL", 20)
    for seed in seeds(5):
        problem = cspdsl.parse(wordings.worded(seed, kind))
        check(problem, alone(monkeypatch, "unranking", problem), seed, questions=False)


def test_halving_tells_clusters_by_their_members(monkeypatch):
    monkeypatch.setattr("cspdsl.engine.methods.unranking.halving._SMALL", 20)
    problem = cspdsl.parse(WALKS.format(n=3))
    check(problem, alone(monkeypatch, "unranking", problem), 0, questions=False)


def test_the_gates_on_graphs_in_any_order(monkeypatch):
    used = 0
    for seed in seeds(150):
        one_attempt(monkeypatch, seed)
        print(text := wordings.worded(seed, wordings.graph))
        outcome = swept(problem := cspdsl.parse(text), Technique.VIEWS)
        used += "graphs" in outcome.stats.techniques
        assert set(map(tuple, outcome.whole().rows())) == positions(
            outcome, brute_force.solutions(problem)
        )
    assert used > len(seeds(150)) // 3


def test_alike_districts_are_swapped(monkeypatch):
    used = 0
    for seed in seeds(12):
        one_attempt(monkeypatch, seed)
        print(text := wordings.worded(seed, wordings.districts))
        outcome = swept(problem := cspdsl.parse(text), Technique.VIEWS)
        used += {"graphs", "alike-values"} <= set(outcome.stats.techniques)
        check(problem, outcome, seed)
    assert used > len(seeds(12)) // 3


WALKS = """var x[0..{n}], y[0..{n}] in -{n}..{n}
require x[0] == 0 and y[0] == 0
require abs(x[i] - x[i - 1]) + abs(y[i] - y[i - 1]) == 1 for i in 1..{n}
require alldifferent((x[i], y[i]) for i in 0..{n})"""
LINE = "var p[1..{n}] in 1..{n}\nrequire alldifferent(p)\nrequire "
GRID = "let edges = grid({n}, {n})\nvar e[edges] in bool\nrequire "

# Three stories for each view, with a count that is published or has a formula.
STORIES = {
    "alternating permutations, OEIS A000111": (
        LINE.format(n=20) + "(p[i] < p[i + 1]) == (i % 2 == 1) for i in 1..19",
        370371188237525,
    ),
    "records, a Stirling number": (
        LINE.format(n=20) + "count(p[i] == max(p[j] for j in 1..i) for i in 1..20) == 19",
        comb(20, 2),
    ),
    "descents, an Eulerian number": (
        LINE.format(n=22) + "count(p[i] > p[i + 1] for i in 1..21) == 2",
        3**22 - 23 * 2**22 + comb(23, 2),
    ),
    "rankings that differ from a judge's in three pairs, OEIS A005286": (
        "let judge = [7 * i % 19 for i in 1..18]\n"
        + LINE.format(n=18)
        + "count((p[a] < p[b]) != (judge[a] < judge[b]) for a in 1..18 for b in a+1..18) == 3",
        18 * (18**2 - 7) // 6,
    ),
    "two rows that rise, a Catalan number": (
        LINE.format(n=36) + "p[i] < p[i + 18] for i in 1..18\n"
        "require p[i] < p[i + 1] for i in 1..35 if i != 18",
        comb(36, 18) // 19,
    ),
    "parking functions": (
        "var p[1..14] in 1..14\nrequire sorted(p)[i] <= i for i in 1..14",
        15**13,
    ),
    "numbers of which no two add up to 101": (
        "var t[1..12] in 1..100\nrequire t[i] < t[i + 1] for i in 1..11\n"
        "require t[i] + t[j] != 101 for i in 1..12 for j in i+1..12",
        comb(50, 12) * 2**12,
    ),
    "different scores that rise and fall in turn": (
        "var p[1..10] in 1..100\nrequire alldifferent(p)\n"
        "require (p[i] < p[i + 1]) == (i % 2 == 1) for i in 1..9",
        comb(100, 10) * 50521,
    ),
    "even graphs": (
        "var e[[(a, b) for a in 1..16 for b in a+1..16]] in bool\nrequire count(e[(min(a, b), "
        "max(a, b))] for b in 1..16 if b != a) % 2 == 0 for a in 1..16",
        2 ** comb(15, 2),
    ),
    "self-avoiding walks, OEIS A001411": (WALKS.format(n=13), 881500),
    "the same in a wide field": (WALKS.replace("-{n}..{n}", "-50..50").format(n=13), 881500),
    "no neighbours stay together, OEIS A002464": (
        LINE.format(n=14) + "abs(p[i] - p[i + 1]) != 1 for i in 1..13",
        11661506218,
    ),
    "rows and columns modulo 5": (
        "var c[1..9, 1..9] in 0..4\nrequire sum(c[r, *]) % 5 == 0 and sum(c[*, r]) % 5 == 0 "
        "for r in 1..9",
        5**64,
    ),
    "inversions of a word, the partitions of 12": (
        "var w[1..30] in 0..1\nrequire sum(w) == 15\n"
        "require count(w[i] > w[j] for i in 1..30 for j in i+1..30) == 12",
        77,
    ),
    "five districts, OEIS A172477": (
        "var d[1..5, 1..5] in 1..5\nlet own(k) = [[d[r, c] == k for c in 1..5] for r in 1..5]\n"
        "require region(own(k)) and count(d[r, c] == k for r in 1..5 for c in 1..5) == 5 "
        "for k in 1..5",
        4006 * 120,
    ),
    "spanning trees, OEIS A007341": (
        GRID.format(n=6) + "connected(e) and acyclic(e)",
        32565539635200,
    ),
    "corner paths, OEIS A007764": (GRID.format(n=8) + "path(e, (1, 1), (8, 8))", 789360053252),
    "rings, OEIS A140517": (GRID.format(n=7) + "loop(e)", 487150371),
}


@pytest.mark.parametrize("name", STORIES)
def test_a_known_count_within_a_ceiling(name):
    text, count = STORIES[name]
    outcome = outcome_of(cspdsl.parse(text), record=False, patience=3_000_000_000)
    assert outcome.found == count
    assert outcome.stats.work < 200_000_000
