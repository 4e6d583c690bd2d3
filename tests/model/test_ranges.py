"""Bounds and reaches hold every value that evaluation gives."""

import random
from fractions import Fraction
from itertools import product

import pytest
from support.properties import seeds

from cspdsl.model.algebra import ranges
from cspdsl.model.algebra.ranges import Ranges, reach
from cspdsl.model.diagnostics import whole_file
from cspdsl.model.evaluate import UNDEFINED, NumberTooLargeError, evaluate
from cspdsl.model.expressions import Node, Op, Variable, call
from cspdsl.model.values import Domain, Steps, integers
from cspdsl.network.bounds import Bounder, of_domain

WHOLE = [integers(-3, 4), Domain((0, 2, 7)), integers(-4, -1), integers(0, 1), integers(2, 4)]
FRACTIONAL = [Domain(Steps(range(-3, 4), 2)), Domain((Fraction(1, 3), Fraction(3, 4)))]
ARITIES = {
    **dict.fromkeys((Op.NEG, Op.ABS), 1),
    **dict.fromkeys((Op.FLOORDIV, Op.MOD, Op.POW, Op.LT, Op.EQ, Op.GUARDED, Op.NTH), 2),
    **dict.fromkeys((Op.ADD, Op.MUL, Op.MIN, Op.MAX, Op.IF, Op.ELEMENT, Op.COUNT_DISTINCT), 3),
}


def expression(draw, variables, whole, depth=3):
    if not depth:
        return draw.choice([*variables, draw.randint(-4, 4)])
    op = draw.choice([*ARITIES, *[Op.DIV] * (not whole)])
    count = ARITIES.get(op, 2)
    args = [expression(draw, variables, whole, draw.randrange(depth)) for _ in range(count)]
    match op:
        case Op.POW if whole:
            return call(op, args[0], call(Op.ABS, args[1]))
        case Op.GUARDED:
            guarded = (call(op, call(Op.GT, arg, 1), arg) for arg in args)
            return call(draw.choice([Op.MIN, Op.MAX]), *guarded)
        case Op.NTH:
            return call(op, draw.randint(1, 2), *args)
    return Node(op, tuple(args), integers(0, 1) if op is Op.ELEMENT else None)


@pytest.mark.parametrize("whole", [True, False])
@pytest.mark.parametrize("listed", [0, 20_000])
def test_every_result_is_within_reach_and_within_bounds(whole, listed, monkeypatch):
    monkeypatch.setattr(ranges, "_MAX_COMBINATIONS", listed)
    checked = 0
    for seed in seeds(250):
        draw = random.Random(seed + listed)
        domains = draw.choices(WHOLE if whole else WHOLE + FRACTIONAL, k=2)
        variables = [Variable(i, "xy"[i], d, whole_file("test")) for i, d in enumerate(domains)]
        expr = expression(draw, variables, whole)
        bounds = Bounder(lambda variable: of_domain(variable.domain))(expr)
        try:
            results = {evaluate(expr, values) for values in product(*domains)}
            ends, found = whole and Ranges()(expr), reach(expr, 10**6)
        except NumberTooLargeError:
            continue
        if UNDEFINED in results:
            assert not (bounds and bounds.sure) and (not found or found.partial), seed
        for result in results - {UNDEFINED}:
            assert not ends or ends[0] <= result <= ends[1], seed
            assert not found or result in found.domain, seed
            assert not bounds or bounds.lo <= result <= bounds.hi, seed
            assert not (bounds and bounds.whole) or result.denominator == 1, seed
        checked += bool(bounds and found)
    assert checked > len(seeds(250)) / 5


def test_a_wide_reach_is_not_listed():
    wide = Variable(0, "w", integers(1, 10**6), whole_file("test"))
    doubled = call(Op.MUL, wide, 2)
    assert (reach(doubled, 10**7).domain[-1], reach(doubled, 1000)) == (2 * 10**6, None)
