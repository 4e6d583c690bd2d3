"""A quick part of the `estimates` benchmark: statements hold, and draws are uniform."""

import math
from collections import Counter

import pytest

import cspdsl
from cspdsl.analysis.estimates.weighing import by_column
from cspdsl.engine.goals import Estimate
from cspdsl.engine.meter import Meter
from cspdsl.engine.methods.estimator import estimating, touring
from cspdsl.engine.options import Options
from cspdsl.engine.solver import Solving
from cspdsl.model.budget import LimitError

QUEENS = """var q[1..9] in 1..9
require alldifferent(q)
require abs(q[i] - q[j]) != j - i for i in 1..9 for j in i+1..9
"""
ORDER = "var p[1..10] in 1..10\nrequire alldifferent(p)\n"
KNOWN = {
    "few solutions": (QUEENS, 352),
    "a permutation": (ORDER + "require p[i] != i for i in 1..10", 1_334_961),
    "a projection": (ORDER + "show p[1], p[2], p[3], p[4], p[5]", math.perm(10, 5)),
    "a wide sum": ("var x[1..6] in 0..900\nrequire sum(x) == 900", math.comb(905, 5)),
    "a rare choice": (
        "var s in 1..20\nvar x[1..12] in 0..3\nrequire s == 7 or x[i] <= x[i + 1] for i in 1..11",
        4**12 + 19 * math.comb(15, 3),
    ),
    "weights": (
        "var s[0..29] in bool\nweight 4 for i in 0..29 if s[i] == s[(i + 1) % 30]",
        5**30 + 3**30,
    ),
}


@pytest.fixture(autouse=True)
def _in_miniature(monkeypatch):
    monkeypatch.setattr(touring, "_EXACT_WORK", 0)
    monkeypatch.setattr(touring, "_TOUR_WORK", 20_000)
    monkeypatch.setattr(estimating, "_EXACT_WORK", 0)
    monkeypatch.setattr(estimating, "_PILOT_WORK", 150_000)


def estimated(problem, seed, work, draws=0):
    wider, weights = by_column(problem)
    solving = Solving(wider, Estimate(0.05, seed, draws, weights), Options())
    with Meter().in_force() as used:
        while (outcome := solving.advance(200_000)) is None and used.work < work:
            pass
    return (outcome or solving.stopped(LimitError("timeout"))).estimate


@pytest.mark.parametrize("kind", KNOWN)
def test_nine_statements_in_ten_hold(kind):
    text, count = KNOWN[kind]
    problem, truth = cspdsl.parse(text), math.log2(count)
    found = [estimated(problem, seed, 5_000_000) for seed in range(20)]
    assert sum(own.low <= truth <= (own.high or math.inf) for own in found) >= 18
    assert sum(own.high is not None for own in found) >= 10


def test_each_solution_is_drawn_equally_often(monkeypatch):
    monkeypatch.setattr(touring, "_TOUR_WORK", 200_000)
    found = estimated(cspdsl.parse(QUEENS), 1, math.inf, draws=7000)
    weights = Counter()
    for draw in found.draws:
        weights[draw.row] += draw.weight
    assert weights.keys() == set(cspdsl.solve(cspdsl.parse(QUEENS)).rows())
    distance = sum(abs(weight / weights.total() - 1 / 352) for weight in weights.values()) / 2
    assert distance < 0.14  # as many independent draws give about 0.09
