"""What a program asked of an explicit set, it can ask of one with an implicit part."""

from functools import partial
from itertools import combinations

import pytest

import cspdsl
from cspdsl.analysis.cover import frame
from cspdsl.engine.methods.frontier import implicit, sweeping
from cspdsl.engine.options import Options

RING = "var x[0..5] in 1..3\nrequire x[i] != x[(i + 1) % 6] for i in 0..5"


@pytest.fixture
def ring(monkeypatch):
    monkeypatch.setattr("cspdsl.engine.methods.frontier.spelling.MAX_BRANCHES", 0)
    with monkeypatch.context() as patch:
        options = partial(Options, without=frozenset({"head-start"}))
        patch.setattr("cspdsl.api.solving.Options", options)
        solutions = cspdsl.solve(cspdsl.parse(RING))
    assert not solutions._solved.is_explicit
    return solutions


def pairs_in(rows):
    return {pair for row in rows for pair in combinations(row.items(), 2)}


def test_a_cover_of_many_columns_searches_for_a_diagram(ring, monkeypatch):
    monkeypatch.setattr(frame, "_MOST_ASKED", 2)
    narrowed = ring.narrow({"x[0]": [1, 2]})
    monkeypatch.setattr(implicit.Implicit, "narrowed", None)  # as a sweep for each choice would
    rows = narrowed.cover()
    assert all(row in narrowed for row in rows)
    assert pairs_in(rows) == pairs_in(narrowed)


@pytest.mark.parametrize(
    "ask",
    [
        lambda s: s.cover(timeout=50),
        lambda s: s.coverage([], timeout=50),
        lambda s: s.check([{"x[0]": 1}], timeout=50),
    ],
)
def test_a_question_hands_its_limit_to_every_sweep(ring, monkeypatch, ask):
    limits, real = [], sweeping.circuit_of

    def circuit_of(rules, budget, work):
        limits.append(budget.seconds_left)
        return real(rules, budget, work)

    monkeypatch.setattr(sweeping, "circuit_of", circuit_of)
    ask(ring)
    assert limits and None not in limits
