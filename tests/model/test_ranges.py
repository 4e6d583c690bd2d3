"""Bounds and reaches hold every value that evaluation gives."""

import random
from itertools import product

from cspdsl.model.algebra.ranges import Ranges, reach
from cspdsl.model.diagnostics import whole_file
from cspdsl.model.evaluate import UNDEFINED, evaluate
from cspdsl.model.expressions import Op, Variable, call
from cspdsl.model.values import Domain, integers

X, Y = (
    Variable(index, name, domain, whole_file("test"))
    for index, (name, domain) in enumerate([("x", integers(-3, 4)), ("y", Domain.of([0, 2, 7]))])
)


def expression(draw, depth):
    if not depth:
        return draw.choice([X, Y, draw.randint(-4, 4)])
    op = draw.choice([Op.ADD, Op.MUL, Op.MIN, Op.MAX, Op.FLOORDIV, Op.MOD, Op.LT, Op.NEG, Op.ABS])
    size = 1 if op in (Op.NEG, Op.ABS) else 2
    return call(op, *(expression(draw, draw.randrange(depth)) for _ in range(size)))


def test_every_result_is_within_reach_and_within_bounds():
    draw = random.Random(1)
    for _ in range(300):
        expr = expression(draw, 3)
        (low, high), found = Ranges()(expr), reach(expr, 10**6)
        for values in product(X.domain, Y.domain):
            if (result := evaluate(expr, values)) is UNDEFINED:
                assert found.partial, expr
            else:
                assert low <= result <= high and result in found.domain, expr


def test_a_wide_reach_is_not_listed():
    wide = Variable(0, "w", integers(1, 10**6), whole_file("test"))
    doubled = call(Op.MUL, wide, 2)
    assert (reach(doubled, 10**7).domain[-1], reach(doubled, 1000)) == (2 * 10**6, None)
