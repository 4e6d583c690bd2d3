"""Order on numbers, on the symbols of an enum, and on lists."""

from __future__ import annotations

import operator
from collections.abc import Sequence
from fractions import Fraction

from cspdsl.language.grounding.context import Site
from cspdsl.language.grounding.indexing import spread
from cspdsl.language.grounding.objects import Order, Thing, are_constant, is_constant, is_number
from cspdsl.language.grounding.operands import (
    RANKS,
    as_number,
    as_value,
    is_list,
    undefined,
    what_is,
)
from cspdsl.language.grounding.terms import symbols_in
from cspdsl.model.diagnostics import ProblemError
from cspdsl.model.evaluate import apply
from cspdsl.model.expressions import Expr, Node, Op, Variable
from cspdsl.model.kinds import NUMERIC, SYMBOL
from cspdsl.model.text.spelling import write_name
from cspdsl.model.text.wording import counted, did_you_mean, listed, quoted, spelled

SIGNS = {
    "<": (Op.LT, operator.lt),
    "<=": (Op.LE, operator.le),
    ">": (Op.GT, operator.gt),
    ">=": (Op.GE, operator.ge),
}


def as_ordered(site: Site, thing: Thing, subject: str = "") -> Expr:
    """A number, or something that `ranked` may find an enum for."""
    if isinstance(thing, str | Variable | Node) and _may_be_of_enum(site, thing):
        site.fine = True
        return thing
    return as_number(site, thing, RANKS, subject)


def as_comparable(site: Site, thing: Thing) -> Thing:
    return thing if is_list(site, thing) else as_ordered(site, thing)


def compare(site: Site, sign: str, a: Thing, b: Thing) -> Expr:
    """`a < b` and its like, for two things that passed `as_comparable`."""
    op = SIGNS[sign][0]
    if is_list(site, a) or is_list(site, b):
        left, right = _pairs(site, a, b)
        args = left + right
        if len(left) != 1:
            args = args if op in (Op.LT, Op.LE) else right + left
            op = Op.LEX_LT if op in (Op.LT, Op.GT) else Op.LEX_LE
    else:
        args = ranked(site, (a, b))[1]
    if not are_constant(args):
        return Node(op, tuple(args))
    if all(map(is_number, args)):
        return apply(op, args) is True
    raise undefined(site, op, args)


def _pairs(site: Site, a: Thing, b: Thing) -> tuple[list[Expr], list[Expr]]:
    """The numbers that stand for the items of two lists of one shape."""
    if not (is_list(site, a) or is_list(site, b)):
        x, y = ranked(site, (a, b))[1]
        for item in (x, y):
            kind = site.compiler.terms.kind(item)
            if kind & SYMBOL and not kind & NUMERIC:
                raise site.error("not-a-number", f"an item of {site.text} is a symbol", RANKS)
        return [x], [y]
    first, second = spread(site, a), spread(site, b)
    if first is None or second is None:
        message = f"{site.text} compares {what_is(site, a)} with {what_is(site, b)}"
        raise site.error("not-a-number", message, "index the list, or loop over its items")
    if len(first) != len(second):
        message = (
            f"a list of {len(first):,} has no order with one of {counted(len(second), 'item')}"
        )
        raise site.error("list-length", message, "take a slice of the longer, as in `x[1..3]`")
    site.compiler.spend(len(first), site)
    pairs = [_pairs(site, *pair) for pair in zip(first, second, strict=True)]
    return [x for xs, _ in pairs for x in xs], [y for _, ys in pairs for y in ys]


def ranked(site: Site, things: Sequence[Thing]) -> tuple[Order | None, list[Expr]]:
    """The enum of some things and their positions in it, or else None and the things."""
    terms = site.compiler.terms
    values = [as_value(site, thing) for thing in things]
    if not terms.has_enums or not any(_may_be_of_enum(site, thing) for thing in things):
        return None, values
    orders = dict.fromkeys(filter(None, map(terms.order_of, things)))
    for candidates in (filter(is_constant, values), values):
        orders = orders or dict.fromkeys(
            owners[0]
            for value in candidates
            for symbol in symbols_in(value)
            if len(owners := _owners(site, symbol)) == 1
        )
    if len(orders) == 1:
        order = next(iter(orders))
        return order, [rank(site, value, order) for value in values]
    owners = [order for value in values for s in symbols_in(value) for order in _owners(site, s)]
    first, second, *_ = (quoted(order.name) for order in orders or dict.fromkeys(owners))
    if orders:
        message = f"{site.text} mixes the enums {first} and {second}"
        raise site.error("mixed-enums", message, "compare their places, with `position`")
    message = f"the order in {site.text} could be that of {first} or of {second}"
    raise site.error("mixed-enums", message, "name the enum, with `position`")


def rank(site: Site, value: Expr, order: Order) -> Expr:
    """A position from 1 in an enum. It is no number where the value is not a member."""
    terms, symbols = site.compiler.terms, order.symbols
    if value is None:
        return None
    if not isinstance(value, Variable | Node):
        if (found := symbols.find(value)) is None:
            raise _outside(site, f"{quoted(spelled(value))} is not", order, value)
        return found + 1
    if (value, order) not in terms.ranks:
        if not any(symbol in symbols for symbol in symbols_in(value)):
            subject = quoted(value.name) if isinstance(value, Variable) else f"part of {site.text}"
            raise _outside(site, f"{subject} is never", order, None)
        keys = symbols
        if isinstance(value, Variable) and len(value.domain) <= 2 * len(symbols) + 100:
            keys = value.domain  # so that a warning can name a value that has no place
        places = (None if (at := symbols.find(key)) is None else at + 1 for key in keys)
        terms.ranks[value, order] = Node(Op.ELEMENT, (value, *places), keys)
    return terms.ranks[value, order]


def unranked(site: Site, place: Expr, order: Order | None) -> Expr:
    """The member at a position; the inverse of `rank`."""
    if order is None:
        return place
    if isinstance(place, int):
        return order.member(place)
    terms = site.compiler.terms
    node = Node(Op.ELEMENT, (place, *order.symbols), terms.counting(len(order.symbols)))
    terms.origins.orders[node], terms.ranks[node, order] = order, place
    return node


def _outside(site: Site, subject: str, order: Order, value: object) -> ProblemError:
    hint = did_you_mean(value, order.symbols) or f"it has {listed(order.symbols)}"
    if isinstance(value, int):
        hint = f"for a place in the enum, write `position({write_name(order.name)}, …)`"
    elif isinstance(value, Fraction):
        hint = 'an enum holds text: write a version as `"3.10"`, or in CSV as `="3.10"`'
    return site.error("not-in-enum", f"{subject} in the enum {quoted(order.name)}", hint)


def _owners(site: Site, symbol: str) -> list[Order]:
    return [order for order in site.compiler.scope.enums if symbol in order.symbols]


def _may_be_of_enum(site: Site, thing: Thing) -> bool:
    terms = site.compiler.terms
    if not terms.has_enums or terms.kind(thing) & (SYMBOL | NUMERIC) != SYMBOL:
        return False
    return bool(terms.order_of(thing)) or any(_owners(site, s) for s in symbols_in(thing))
