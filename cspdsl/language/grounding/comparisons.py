"""Chains of comparisons: order, equality and membership."""

from __future__ import annotations

import operator
from itertools import pairwise
from typing import TYPE_CHECKING

from cspdsl.language.grounding.collections import compile_candidates
from cspdsl.language.grounding.context import Code, Site
from cspdsl.language.grounding.equality import Comparison, equal
from cspdsl.language.grounding.membership import Membership
from cspdsl.language.grounding.objects import CONSTANT_TYPES, NUMBER_TYPES, NUMERIC, Thing
from cspdsl.language.grounding.operands import RANKS, as_number, compile_number, undefined
from cspdsl.language.grounding.terms import PICKING, conjunction
from cspdsl.language.syntax import tree as s
from cspdsl.model.expressions import Expr, Node, Op, Variable

if TYPE_CHECKING:
    from cspdsl.language.grounding.expressions import Compiler

_ORDER = {
    "<": (Op.LT, operator.lt),
    "<=": (Op.LE, operator.le),
    ">": (Op.GT, operator.gt),
    ">=": (Op.GE, operator.ge),
}


def compile_comparison(compiler: Compiler, node: s.Chain) -> Code:
    if len(node.operators) > 1:
        return _chain(compiler, node)
    sign, (a, b) = node.operators[0], node.operands
    if sign in _ORDER:
        site = Site(compiler, node)
        left, right = compile_number(compiler, a, RANKS), compile_number(compiler, b, RANKS)
        return lambda: _ordered(site, sign, left(), right())
    used = compiler.parameters_used
    left = compiler.compile(a)
    right = compiler.compile(b) if sign in ("==", "!=") else compile_candidates(compiler, b)
    comparison = _comparison(compiler, node, a, b, used)
    if sign in ("==", "!="):
        return _equality(comparison, left, right, sign == "!=")
    membership = Membership(comparison, sign == "not in")
    return lambda: membership.test(left(), right())


def _comparison(
    compiler: Compiler, node: s.Chain, a: s.Expression, b: s.Expression, used: int
) -> Comparison:
    site = Comparison(compiler, node, (s.bare(a), s.bare(b)))
    site.computed = any(isinstance(side, s.Chain | s.Call) for side in site.sides)
    site.lenient = compiler.parameters_used > used or compiler.function is not None
    return site


def _ordered(site: Site, sign: str, a: Thing, b: Thing) -> Expr:
    op, holds = _ORDER[sign]
    if type(a) not in CONSTANT_TYPES or type(b) not in CONSTANT_TYPES:
        return Node(op, (a, b))
    if type(a) in NUMBER_TYPES and type(b) in NUMBER_TYPES:
        return bool(holds(a, b))
    raise undefined(site, op, (a, b))


def _equality(site: Comparison, left: Code, right: Code, negated: bool) -> Code:
    op, kinds = Op.NE if negated else Op.EQ, site.compiler.terms.kinds

    def equality() -> Thing:
        a, b = left(), right()
        # Loops mostly compare numbers, which need few of the checks.
        if type(a) is Variable and kinds[a.index] & NUMERIC:
            if type(b) is int:
                site.fine = True
                site.watch(a, (b,))
                return Node(op, (a, b))
            if type(b) is Variable and kinds[b.index] & NUMERIC:
                site.fine = True
                return Node(op, (a, b))
        elif type(b) is int:
            if type(a) is int:
                site.fine = True
                return (a == b) != negated
            if type(a) is Node and a.op not in PICKING:
                site.fine = True
                return Node(op, (a, b))
        return equal(site, a, b, negated)

    return equality


def _chain(compiler: Compiler, node: s.Chain) -> Code:
    used = compiler.parameters_used
    codes = [compiler.compile(operand) for operand in node.operands]
    if set(node.operators) == {"!="}:
        operands = ", ".join(map(Site(compiler, node).written, node.operands[:6]))
        message = "a chain of `!=` would not compare its first and last"
        return compiler.refuse(
            "chained-comparison", message, node, f"write `alldifferent({operands})`"
        )
    for sign in node.operators:
        if sign != "==" and sign not in _ORDER:
            hint = "join the comparisons with `and`, or put one in parentheses"
            return compiler.refuse("chained-comparison", f"`{sign}` does not chain", node, hint)
    operand_sites = [Site(compiler, operand) for operand in node.operands]
    sites = [_comparison(compiler, node, a, b, used) for a, b in pairwise(node.operands)]

    def chain() -> Thing:
        things = [code() for code in codes]
        parts = []
        for position, sign in enumerate(node.operators):
            a, b = things[position : position + 2]
            if sign == "==":
                parts.append(equal(sites[position], a, b, False))
            else:
                as_number(operand_sites[position], a, RANKS)
                as_number(operand_sites[position + 1], b, RANKS)
                parts.append(_ordered(sites[position], sign, a, b))
        return conjunction(parts)

    return chain
