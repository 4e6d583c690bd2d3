"""Conditions on graphs for CP-SAT."""

import pytest
from support.cpsat import check
from support.programs.graphs import graph_program
from support.properties import seeds

import cspdsl
from cspdsl.integers.cpsat.encoding import Encoding
from cspdsl.model.evaluate import evaluate

pytest.importorskip("ortools")

GRID = "var on[grid(2, 3)] in bool\n"


@pytest.mark.parametrize(
    "text",
    [
        GRID + "require loop(on)",
        GRID + "require path(on, (1, 1), (2, 3))\nmaximize count(on)",
        GRID + "var c in 1..3\nrequire path(on, (1, 1), (1, c))",
        "var on[{(1, 1), (1, 2), (1, 2, 2), (2, 3), (3, 1)}] in bool\nrequire loop(on)",
        "var next[1..4] in 0..4\nrequire subcircuit(next)\nminimize next[2]",
        "var next[{a, b, c}] in {a, b, c}\nvar on in bool\nrequire on -> subcircuit(next)",
    ],
)
def test_a_line_becomes_a_circuit(text):
    problem = cspdsl.parse(text)
    assert "circuit{" in Encoding(problem)._model.take_text()
    check(problem)


@pytest.mark.parametrize(
    "text",
    [
        # Neither the only solutions nor the best hang from earlier nodes alone.
        "var x[1..3, 1..3] in bool\nrequire region(x) and not x[2, 2] and count(x) == 7\n"
        "require not x[1, 1] or not x[3, 3]\nmaximize x[1, 1] + 2 * x[3, 3]",
        "var x[1..2, 1..3] in bool\nrequire region(x)\nmaximize sum(x) - 9 * x[1, 2]",
        "var x[1..2, 1..3] in bool\nrequire region(x)\nmaximize sum(x) - 9 * x[2, 2]",
        GRID + "require connected(on)\nminimize count(on) + 3 * on[((1, 1), (1, 2))]",
        GRID + "require connected(on)\nminimize count(on) + 3 * on[((2, 2), (2, 3))]",
        GRID + "require components(on) <= 2 and acyclic(on)",
        "var n[1..3] in 1..3\nrequire alldifferent(n) and "
        "region({k: n[k] != k for k in 1..3}, [(1, 2), (2, 3)])",
    ],
)
def test_pieces(text):
    check(cspdsl.parse(text))


@pytest.mark.parametrize("seed", seeds(30))
def test_random_programs(seed):
    check(cspdsl.parse(graph_program(seed).text), seed)


def test_a_plan_of_districts_is_found():
    problem = cspdsl.parse(
        "var d[1..10, 1..10] in 1..5\n"
        "require region([[d[r, c] == k for c in 1..10] for r in 1..10]) for k in 1..5\n"
        "require count(d[r, c] == k for r in 1..10 for c in 1..10) == 20 for k in 1..5"
    )
    values = Encoding(problem).solve(10).values
    assert all(evaluate(rule.expr, values) for rule in problem.constraints)


def test_a_path_of_a_given_length_is_found_in_a_large_grid():
    problem = cspdsl.parse(
        "var e[grid(20, 20)] in bool\nrequire path(e, (1, 1), (20, 20)) and count(e) == 60"
    )
    values = Encoding(problem).solve(5).values
    assert all(evaluate(rule.expr, values) for rule in problem.constraints)


def test_a_region_that_is_cut_in_two_is_refuted():
    text = "var x[1..9, 1..9] in bool\nrequire region(x) and x[1, 1] and x[9, 9] and not any(x[5])"
    assert Encoding(cspdsl.parse(text)).solve(10).status == "infeasible"
