"""Functions that give a number for one thing."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Final

from cspdsl.language.grounding.context import Code, Compiler, Site
from cspdsl.language.grounding.indexing import elements
from cspdsl.language.grounding.objects import Members, Record, Run, Thing, is_constant, is_number
from cspdsl.language.grounding.operands import as_value, compile_number, unary, undefined, what_is
from cspdsl.language.grounding.ordering import rank
from cspdsl.language.syntax import tree as s
from cspdsl.model.expressions import Expr, Op, call
from cspdsl.model.kinds import NUMBER, UNDEFINED_BIT

_ON_CONSTANTS: Final = {"floor": math.floor, "ceil": math.ceil, "round": round}


def compile_abs(compiler: Compiler, node: s.Call) -> Code:
    operand = compile_number(compiler, s.bare(node.arguments[0]))
    return unary(Site(compiler, node), Op.ABS, operand, abs)


def compile_rounding(compiler: Compiler, node: s.Call) -> Code:
    site, name = Site(compiler, node), node.function.name
    operand = compile_number(compiler, node.arguments[0])
    compiler.deep = True

    def rounded() -> Expr:
        x = operand()
        if is_number(x):
            return int(_ON_CONSTANTS[name](x))  # type: ignore[operator]
        if is_constant(x):
            raise undefined(site, Op.ADD, (x,))
        if name == "floor":
            return call(Op.FLOORDIV, x, 1)
        if name == "ceil":
            return call(Op.NEG, call(Op.FLOORDIV, call(Op.NEG, x), 1))
        # Half up, and back down where that lands exactly on an odd number.
        raised = call(Op.ADD, x, Fraction(1, 2))
        odd = call(Op.EQ, call(Op.MOD, raised, 2), 1)
        return call(Op.ADD, call(Op.FLOORDIV, raised, 1), call(Op.NEG, odd))

    return rounded


def compile_position(compiler: Compiler, node: s.Call) -> Code:
    first, second = (Site(compiler, argument) for argument in node.arguments)
    enum, item = map(compiler.compile, node.arguments)

    def position() -> Expr:
        members = enum()
        if type(members) is not Members or members.order is None:
            message = f"{first.text} is {what_is(first, members)}, not an enum"
            hint = "declare it with `enum`, and write `position(Size, x)`"
            raise first.error("wrong-arguments", message, hint)
        place = rank(second, as_value(second, item()), members.order)
        if place is None:
            raise undefined(Site(compiler, node), Op.ADD, (None,))
        # The sum makes it undefined where it would be `none`.
        return (
            call(Op.ADD, place) if compiler.terms.kind(place) & ~(NUMBER | UNDEFINED_BIT) else place
        )

    return position


def compile_len(compiler: Compiler, node: s.Call) -> Code:
    argument = s.bare(node.arguments[0])
    site, collection = Site(compiler, argument), compiler.compile(argument)
    return lambda: _length(site, collection())


def _length(site: Site, thing: Thing) -> Expr:
    terms = site.compiler.terms
    if choice := terms.as_choice(thing):
        return terms.repick(choice, [_length(site, option) for option in choice.options])
    if type(thing) is Record:
        return len(thing)  # which uses no column
    return thing.size if type(thing) is Run else len(elements(site, thing))
