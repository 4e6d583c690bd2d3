"""A constructor may simplify, but means what the plain node means."""

from itertools import product

import pytest

from cspdsl.model.algebra import build
from cspdsl.model.diagnostics import whole_file
from cspdsl.model.evaluate import evaluate, truth
from cspdsl.model.expressions import Op, Variable, call, scope
from cspdsl.model.values import BOOLEANS, integers

P, Q, X = (
    Variable(index, name, domain, whole_file("test"))
    for index, (name, domain) in enumerate(
        [("p", BOOLEANS), ("q", BOOLEANS), ("x", integers(-1, 2))]
    )
)
CONDITIONS = [
    True,
    False,
    P,
    call(Op.NOT, Q),
    call(Op.AND, P, Q),
    call(Op.OR, Q, call(Op.LT, X, 1)),
]
NUMBERS = [0, 1, -1, 3, X, call(Op.ADD, X, 2), call(Op.FLOORDIV, 2, X)]


def results(expr):
    return [evaluate(expr, values) for values in product(P.domain, Q.domain, X.domain)]


@pytest.mark.parametrize(
    ("op", "keeping", "folding"),
    [
        (Op.AND, build.conjunction, build.all_of),
        (Op.OR, build.disjunction, build.any_of),
        (Op.IMPLIES, lambda pair: build.implication(*pair), lambda pair: build.implies(*pair)),
    ],
)
def test_both_rules_of_folding_mean_the_same_and_one_keeps_the_variables(op, keeping, folding):
    for pair in product(CONDITIONS, repeat=2):
        plain = call(op, *pair)
        assert results(keeping(pair)) == results(plain)
        assert list(map(truth, results(folding(pair)))) == results(plain)
        assert scope(keeping(pair)) == scope(plain)


def test_only_the_folding_rule_lets_a_constant_decide():
    assert build.all_of([P, False]) is False
    assert build.never(build.conjunction([P, False]))
    assert build.opposite(call(Op.NOT, P)) is P


def test_arithmetic_stays_undefined_where_it_was():
    for a, b in product(NUMBERS, repeat=2):
        assert results(build.total((a, b))) == results(call(Op.ADD, a, b))
        assert results(build.times(a, b)) == results(call(Op.MUL, a, b))
        assert results(build.choice(P, a, b)) == results(call(Op.IF, P, a, b))
        assert results(build.one_of(a, [b, 2])) == results(
            call(Op.OR, call(Op.EQ, a, b), call(Op.EQ, a, 2))
        )
