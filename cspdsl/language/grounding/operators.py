"""Arithmetic, logic and `if`. A chain of operators becomes a flat or balanced expression."""

from __future__ import annotations

import operator
from collections.abc import Sequence
from typing import cast

from cspdsl.language.grounding.comparisons import compile_comparison
from cspdsl.language.grounding.context import Code, Compiler, ExprCode, Site
from cspdsl.language.grounding.indexing import spread
from cspdsl.language.grounding.objects import (
    Thing,
    are_constant,
    is_constant,
    is_number,
    make_list,
)
from cspdsl.language.grounding.operands import (
    add,
    as_number,
    compile_boolean,
    compile_number,
    compile_operand,
    fold,
    is_list,
    multiply,
    unary,
    what_is,
)
from cspdsl.language.syntax import tree as s
from cspdsl.language.warnings.lookalikes import date_slip
from cspdsl.model.algebra.build import conjunction, disjunction, implication, negation, never
from cspdsl.model.expressions import Expr, Node, Op, Variable
from cspdsl.model.on_use import on_use

_BINARY = {"/": Op.DIV, "//": Op.FLOORDIV, "%": Op.MOD}
_SMALL = 1 << 256  # products of these need no check against the limit on digits


def compile_unary(compiler: Compiler, node: s.Unary) -> Code:
    if node.operator == "not":
        condition = compile_boolean(compiler, node.operand)
        return lambda: negation(condition())
    site, operand = Site(compiler, node), compile_number(compiler, node.operand)
    if node.operator == "+":
        return lambda: add(site, (operand(),))
    return unary(site, Op.NEG, operand, operator.neg)


def compile_chain(compiler: Compiler, node: s.Chain) -> Code:
    if len(node.operands) == 3 and (slip := date_slip(compiler.source, node)):
        compiler.warn(slip)
    return _CHAINS.get(node.operators[0], compile_comparison)(compiler, node)


def compile_conditional(compiler: Compiler, node: s.Conditional) -> Code:
    condition = compile_boolean(compiler, node.condition)
    with compiler.perhaps():
        then, otherwise = compiler.compile(node.then), compiler.compile(node.otherwise)
    choose = compiler.terms.choose

    def conditional() -> Thing:
        test = condition()
        if type(test) is bool:
            return then() if test else otherwise()
        if never(test):
            return choose(test, None, (otherwise(),) * 2)
        return choose(test, None, (then(), otherwise()))

    return conditional


def _sum(compiler: Compiler, node: s.Chain) -> Code:
    site = Site(compiler, node)
    joining = False  # whether an operand has ever been a list

    def summand(inner: Site, thing: Thing) -> Thing:
        nonlocal joining
        if "-" in node.operators or not is_list(inner, thing):
            return as_number(inner, thing)
        joining = True
        return thing

    terms = [cast(ExprCode, compile_operand(compiler, x, summand)) for x in node.operands]
    for position, sign in enumerate(node.operators, 1):
        if sign == "-":
            terms[position] = unary(site, Op.NEG, terms[position], operator.neg)

    def many() -> Thing:
        things = [term() for term in terms]
        return _join(site, things) if joining else add(site, things)

    if len(terms) > 2:
        return many
    left, right = terms

    def pair() -> Thing:
        a, b = left(), right()
        if type(a) is int and type(b) is int:
            return a + b
        if joining:
            return _join(site, (a, b))
        if type(a) is Variable and (type(b) is Node or type(b) is Variable):
            return Node(Op.ADD, (a, b))
        return add(site, (a, b))

    return pair


def _join(site: Site, things: Sequence[Expr]) -> Thing:
    if not any(is_list(site, thing) for thing in things):
        return add(site, things)
    joined: list[Thing] = []
    for thing in things:
        if not is_list(site, thing):
            message = f"{site.text} adds a list and {what_is(site, thing)}"
            hint = "index the list, or add up its items with `sum`; to join, write `a + [x]`"
            raise site.error("not-a-number", message, hint)
        items = spread(site, thing) or ()
        site.compiler.spend(len(items), site)
        joined += items
    return make_list(joined)


def _product(compiler: Compiler, node: s.Chain) -> Code:
    site = Site(compiler, node)
    first, *rest = [compile_number(compiler, operand) for operand in node.operands]
    compiler.deep |= len(rest) > 3
    if node.operators == ("*",):

        def pair() -> Thing:
            a, b = first(), rest[0]()
            if type(a) is int and type(b) is int and -_SMALL < a < _SMALL and -_SMALL < b < _SMALL:
                return a * b
            return multiply(site, (a, b))

        return pair
    if len(rest) == 1:
        op = _BINARY[node.operators[0]]
        return lambda: _divide(site, op, first(), rest[0]())

    def quotient(factors: Sequence[Expr], divisors: Sequence[Expr]) -> Expr:
        top = multiply(site, factors) if factors[1:] else factors[0]
        if not divisors:
            return top
        return _divide(site, Op.DIV, top, multiply(site, divisors) if divisors[1:] else divisors[0])

    def chain() -> Thing:
        factors: list[Expr] = [first()]
        divisors: list[Expr] = []
        for sign, code in zip(node.operators, rest, strict=True):
            operand = code()
            if sign == "*":
                factors.append(operand)
            elif sign != "/":
                factors = [_divide(site, _BINARY[sign], quotient(factors, divisors), operand)]
                divisors = []
            elif is_constant(operand) and not divisors and are_constant(factors):
                factors = [fold(site, Op.DIV, (quotient(factors, divisors), operand))]
            else:
                divisors.append(operand)
        return quotient(factors, divisors)

    return chain


def _divide(site: Site, op: Op, a: Expr, b: Expr) -> Expr:
    if type(a) is int and type(b) is int and b and op is not Op.DIV:
        site.fine = True
        return a % b if op is Op.MOD else a // b
    if is_constant(a) and is_constant(b):
        return fold(site, op, (a, b))
    if is_number(b) and not b:
        message = f"{site.text} divides by zero, so it is always undefined"
        site.suspect("always-undefined", message, "mend the divisor, or guard this with `!= 0`")
    else:
        site.fine = True
    return Node(op, (a, b))


def _power(compiler: Compiler, node: s.Chain) -> Code:
    site = Site(compiler, node)
    left, right = (compile_number(compiler, operand) for operand in node.operands)

    def power() -> Thing:
        base, exponent = left(), right()
        if is_number(exponent) and exponent.denominator != 1:
            hint = "to take a root, raise the other side to a power"
            raise site.error(
                "undefined", f"the exponent in {site.text} is not a whole number", hint
            )
        if are_constant((base, exponent)):
            return fold(site, Op.POW, (base, exponent))
        return Node(Op.POW, (base, exponent))

    return power


def _conditions(compiler: Compiler, node: s.Chain) -> list[ExprCode]:
    codes = [compile_boolean(compiler, node.operands[0])]
    with compiler.perhaps():
        for operand in node.operands[1:]:
            hint = _hint(compiler, node, operand)
            if hint and compiler.found and compiler.found[-1].hint == hint:
                continue  # `n == 1 or 2 or 3` is one mistake
            codes.append(compile_boolean(compiler, operand, hint))
    return codes


def _hint(compiler: Compiler, node: s.Chain, operand: s.Expression) -> str | None:
    """What `n == 1 or 2` was meant to say."""
    first = s.bare(node.operands[0])
    if not isinstance(first, s.Chain) or first.operators not in (("==",), ("!=",)):
        return None
    if not isinstance(operand, s.Number | s.String) and compiler.role_of(operand) != "symbol":
        return None
    written = Site(compiler, node).written
    values = ", ".join(map(written, (first.operands[1], *node.operands[1:8])))
    test = "in" if first.operators == ("==",) else "not in"
    return f"write `{written(first.operands[0])} {test} {{{values}}}`"


def _junction(compiler: Compiler, node: s.Chain) -> Code:
    codes = _conditions(compiler, node)
    decisive = node.operators[0] == "or"
    join = disjunction if decisive else conjunction

    def junction() -> Thing:
        parts = []
        for code in codes:
            parts.append(part := code())
            if part is decisive:
                break
        return join(parts)

    return junction


def _implication(compiler: Compiler, node: s.Chain) -> Code:
    *premises, conclusion = _conditions(compiler, node)

    def implies() -> Thing:
        # `a -> b -> c` is `a and b -> c`.
        parts = []
        for premise in premises:
            parts.append(part := premise())
            if never(part):
                return negation(conjunction(parts))
        return implication(conjunction(parts), conclusion())

    return implies


def _equivalence(compiler: Compiler, node: s.Chain) -> Code:
    codes = [compile_boolean(compiler, operand) for operand in node.operands]
    return lambda: _balanced([code() for code in codes])


def _balanced(parts: Sequence[Expr]) -> Expr:
    """`<->` is associative, so a long chain need not be deep."""
    if len(parts) == 1:
        return parts[0]
    middle = (len(parts) + 1) // 2
    a, b = _balanced(parts[:middle]), _balanced(parts[middle:])
    if type(a) is bool:
        a, b = b, a
    if type(b) is bool:
        return a if b else negation(a)
    return Node(Op.IFF, (a, b))


_membership = on_use("cspdsl.language.grounding.membership", "compile_membership")
_CHAINS = {
    **dict.fromkeys(("+", "-"), _sum),
    **dict.fromkeys(("*", "/", "//", "%"), _product),
    **dict.fromkeys(("in", "not in"), _membership),
    "**": _power,
    "and": _junction,
    "or": _junction,
    "->": _implication,
    "<->": _equivalence,
}
