"""Each rule of lowering, with what it is given and what it makes of it."""

from functools import partial

import pytest

import cspdsl
from cspdsl.engine.methods.search.runs import tabulate
from cspdsl.model.budget import Budget
from cspdsl.model.expressions import Op, call
from cspdsl.network.lowering import RULES, Lowering
from cspdsl.network.network import Network
from cspdsl.network.rules.context import Conjunct, signed
from cspdsl.network.rules.lists import rewrite

VARIABLES = "var a, b, c, d in 1..4\nvar p, q, r in bool\nvar u, v, w in 1..100\n"


def posted(network):
    """Each constraint as its kind and its variables."""
    found = [("Domain", [x]) for x in network.allowed] + [("Pair", xy) for xy in network.pairs]
    found += [(type(c).__name__, c.scope) for c in network.constraints]
    return [f"{kind} {''.join('abcdpqruvw'[x] for x in scope)}" for kind, scope in found]


def start(text):
    problem = cspdsl.parse(f"{VARIABLES}require {text}")
    sizes = [len(variable.domain) for variable in problem.variables]
    network = Network(sizes, list(range(len(sizes))))
    lowering = Lowering(network, partial(tabulate, budget=Budget()), Budget(), pairwise=False)
    return lowering, problem.constraints[0].expr


# The rule, a constraint that it is the first to take, what it posts, and what it leaves.
STEPS = [
    ("split", "not (p or a < b)", [], ["NOT(OR(p, LT(a, b)))"]),
    ("as_clauses", "a > 2", ["Domain a"], []),
    ("as_clauses", "p -> q and (r or a == 1)", ["Pair pq", "Clause apr"], []),
    (
        "distribute",
        "p -> a < b and c < d",
        [],
        ["OR(NOT(p), LT(a, b))", "OR(NOT(p), LT(c, d))"],
    ),
    ("as_distinct", "alldifferent(a, b, c, d + 1)", ["Distinct abcd"], ["True", "ALLDIFFERENT()"]),
    ("as_distinct", "alldifferent(a, b, c)", [], ["NE(a, b)", "NE(a, c)", "NE(b, c)"]),
    ("as_element", "[b, c, b, c][a] == d", ["Element abcbcd"], ["IN(a)"]),
    ("as_given_table", "(a, b, c) in {(1, 2, 3), (2, 2, 4)}", ["Tuples abc"], []),
    ("as_given_table", "(b, a) in {(1, 2), (2, 4)}", ["Pair ab"], []),
    ("as_circuit", "circuit([a, b, c, d])", ["Circuit abcd"], []),
    ("as_cumulative", "cumulative([a, b, c], [2, 0, 1], [1, 1, 2], 2)", ["Cumulative ac"], []),
    ("as_regular", 'matches([a, b, c], "1* 2*")', ["Regular abc"], ["True"]),
    ("as_sum", "2**70 * u + v <= 3**50 * w", ["LongSum uvw"], []),
    ("as_pair", "u * v < 50", ["Pair uv"], []),
    ("as_short_equation", "a + b == c", ["Tuples abc"], []),
    ("as_sum", "u + v == w", ["Sum uvw"], []),
    ("as_table", "a * b < c + d", ["Tuples abcd"], []),
    ("as_formula", "u * v < w", ["Formula uvw"], []),
]


@pytest.mark.parametrize(("name", "before", "constraints", "left"), STEPS)
def test_before_and_after(name, before, constraints, left):
    lowering, expr = start(before)
    conjunct = Conjunct(expr, True)
    rule, rest = next((r, rest) for r in RULES if (rest := r(lowering, conjunct)) is not None)
    assert rule.__name__ == name
    assert posted(lowering.network) == constraints
    assert [repr(signed(*item)) for item in rest] == left


def test_rewrite_compares_tuples_by_their_items():
    """The language does this by itself, so only other formats need the rule."""
    lowering, expr = start("alldifferent(a, b, c, d)")
    tuples = call(Op.EQ, call(Op.TUPLE, *expr.args[:2]), call(Op.TUPLE, *expr.args[2:]))
    assert repr(rewrite(lowering, Conjunct(tuples, True))) == "[(AND(EQ(a, c), EQ(b, d)), True)]"


def test_every_rule_has_a_step():
    assert {rule.__name__ for rule in RULES} == {"rewrite", *(step[0] for step in STEPS)}


def test_what_is_left_goes_through_the_rules_again():
    lowering, expr = start("not (p or a < b or u + v + w < 9 or u + v + w > 20)")
    lowering.require(expr)
    assert posted(lowering.network) == ["Domain p", "Pair ab", "Sum uvw"]


def test_a_fork_leaves_its_origin_alone():
    lowering, expr = start("a < b")
    fork = lowering.fork()
    fork.require(expr)
    assert (posted(lowering.network), posted(fork.network)) == ([], ["Pair ab"])
