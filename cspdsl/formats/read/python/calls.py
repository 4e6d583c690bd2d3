"""The functions and methods that an expression may call."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cmp_to_key, partial, reduce
from typing import Any, Final

from cspdsl.formats.builder import over_limit, unsupported
from cspdsl.formats.read.python.items import SEQUENCES, Bag, Item
from cspdsl.formats.read.python.operators import Operators
from cspdsl.inputs.scalars import NUMBER, read_number
from cspdsl.model.algebra.build import all_of, any_of, choice, fold, implies, times, total
from cspdsl.model.expressions import Expr, Node, Op
from cspdsl.model.kinds import LIST, SYMBOL
from cspdsl.model.limits import MAX_DOMAIN
from cspdsl.model.text.wording import quoted

_MATH: Final[dict[str, Callable[..., Any]]] = {
    name: getattr(math, name)
    for name in ("exp", "gcd", "isqrt", "lcm", "log", "log2", "log10", "sqrt")
}
_METHODS: Final = {
    str: ("count", "endswith", "isdigit", "lower", "split", "startswith", "strip", "upper"),
    int: ("bit_count", "bit_length"),
}
_ROUNDINGS: Final = ("abs", "fabs", "float", "floor", "ceil", "int", "trunc")


class Calls(Operators):
    def call(self, name: str, *args: Item) -> Item:
        """A built-in function, or one of `math`."""
        match name, args:
            case "range", [_] | [_, _] | [_, _, _]:
                return self.tabulate(self._range, *args)
            case "list" | "tuple", [items]:
                return self.joined("list" if name == "list" else "tuple", [items])
            case "set" | "frozenset", [] | [_]:
                return self.set_of(self.entries(args[0]) if args else ())
            case "reversed", [items]:
                entries = self.entries(items)[::-1]
                return self.settled(Bag("list", entries, self.is_ordered(items)))
            case "zip" | "enumerate", [_, *_]:
                return self._paired(name, *args)
            case "sorted", [items]:
                return self.tabulate(self._sorted, items)
            case "len", [items]:
                return self.lift(self._length, self.split(items))
            case "sum" | "prod", [items, *start] if len(start) < 2:
                return self._accumulated(name, items, start)
            case "all", [items]:
                return all_of(implies(guard, self.truth(x)) for guard, x in self.entries(items))
            case "any", [items]:
                return any_of(all_of((guard, self.truth(x))) for guard, x in self.entries(items))
            case "min" | "max", [first, *rest]:
                return self._extreme(Op.MIN if name == "min" else Op.MAX, args if rest else first)
            case "pow", [base, exponent]:
                return self.power(self.number(base), self.number(exponent))
            case "divmod", [_, _]:
                return self.apply(Op.FLOORDIV, *args), self.apply(Op.MOD, *args)
            case "bool", [item]:
                return self.truth(item)
            case "int" | "float", [item] if self.kind(item) & SYMBOL:
                return self.tabulate(partial(self._parsed, name), item)
            case _, [item] if name in _ROUNDINGS:
                return _rounded(name, self.number(item))
            case "round", [_] | [_, _]:
                return self.tabulate(self._round, *args)
            case "bin", [item]:
                return self.tabulate(lambda number: bin(self._integer(number)), item)
            case _, [_, *_] if name in _MATH:
                return self.tabulate(partial(self.inexact, _MATH[name]), *args)
        raise unsupported(f"this call of {quoted(name)}", self.span)

    def method(self, name: str, owner: Item, *args: Item) -> Item:
        if name == "get" and isinstance(owner, dict) and len(args) in (1, 2):
            return self.tabulate(lambda key: owner.get(self.value(key), (*args, None)[1]), args[0])
        if name == "is_integer" and not args:
            return fold(Op.EQ, self.apply(Op.MOD, owner, 1), 0)
        if not any(name in names for names in _METHODS.values()) or self.kind(owner) == LIST:
            raise unsupported(f"this call of {quoted(name)}", self.span)
        return self.tabulate(partial(self._method, name), owner, *args)

    def _method(self, name: str, owner: Item, *args: Item) -> Item:
        if isinstance(owner, tuple):
            raise unsupported(f"this call of {quoted(name)}", self.span)
        try:
            return getattr(owner, name)(*args)
        except (ArithmeticError, AttributeError, TypeError, ValueError) as fault:
            raise self.raises(f"this has no value: {fault}") from None

    def _integer(self, item: Item) -> int:
        if not isinstance(item, int):
            raise self.raises("expected an integer")
        return item

    def _range(self, *ends: Item) -> range:
        if ends[2:] == (0,):
            raise self.raises("the step of a range cannot be 0")
        if (numbers := range(*map(self._integer, ends)))[MAX_DOMAIN:]:
            raise over_limit(f"{MAX_DOMAIN:,} values in a range", self.span)
        return numbers

    def _length(self, items: Item) -> Expr:
        if isinstance(items, (*SEQUENCES, str, dict)):
            return len(items)
        return total(guard for guard, _ in self.entries(items))

    def _paired(self, name: str, *args: Item) -> Item:
        if not all(isinstance(arg, SEQUENCES) or self.is_known(arg) for arg in args) or not all(
            map(self.is_ordered, args)
        ):
            return self.in_order(partial(self._paired, name), *args)
        lists = [[x for _, x in self.entries(arg)] for arg in (args if name == "zip" else args[:1])]
        if name == "zip":
            return list(zip(*lists, strict=False))
        return list(enumerate(lists[0], self._integer(args[1]) if args[1:] else 0))

    def _sorted(self, items: Item) -> list[Item]:
        members = [item for _, item in self.entries(items)]
        if all(isinstance(member, int | Fraction) for member in members):
            return sorted(members)
        self.spend(len(members) * len(members).bit_length())
        return sorted(members, key=cmp_to_key(lambda a, b: -self.order(Op.LT, a, b)))

    def _accumulated(self, name: str, items: Item, start: list[Item]) -> Expr:
        neutral = 0 if name == "sum" else 1
        terms = [
            self.either(guard, self.where(guard, self.number, item), neutral)
            for guard, item in [*self.entries(items), *((True, item) for item in start)]
        ]
        if name == "sum":
            return total(terms)
        return self.apply(Op.MUL, 1, *terms)

    def _extreme(self, op: Op, items: Item) -> Item:
        entries = self.entries(items)
        if any(self.kind(item) & (LIST | SYMBOL) for _, item in entries):
            return self.tabulate(partial(self._end, op), items)
        if not entries:
            raise self.raises("an empty list has no least or greatest item", "undefined")
        if all(guard is True for guard, _ in entries):
            return self.apply(op, *(item for _, item in entries))
        guarded = (Node(Op.GUARDED, (g, self.where(g, self.number, x))) for g, x in entries)
        return Node(op, tuple(guarded))

    def _end(self, op: Op, items: Item) -> Item:
        members = [item for _, item in self.entries(items)]
        if not members:
            raise self.raises("an empty list has no least or greatest item", "undefined")
        better = Op.LT if op is Op.MIN else Op.GT
        return reduce(lambda best, x: x if self.order(better, x, best) else best, members)

    def _parsed(self, name: str, item: Item) -> Item:
        if isinstance(item, str):
            text = item.strip()
            if not (NUMBER.fullmatch(text) or (text.isascii() and text.isdigit())):
                if any(map(str.isdigit, text)) or text.lower().lstrip("+-")[:3] in ("inf", "nan"):
                    raise unsupported(f"reading {quoted(text)} as a number", self.span)
                raise self.raises(f"{quoted(text)} is not a number")
            if name == "int" and not text.lstrip("+-").replace("_", "").isdigit():
                raise self.raises(f"{quoted(text)} is not an integer")
            item = read_number(text)
        return _rounded(name, self.number(item))

    def _round(self, number: Item, places: Item = None) -> Item:
        scale = self.apply(Op.POW, 10, 0 if places is None else self._integer(places))
        scaled: Any = self.apply(Op.MUL, number, scale)
        return self.apply(Op.DIV, round(scaled), scale)


def _rounded(name: str, number: Expr) -> Expr:
    if name in ("abs", "fabs", "float"):
        return fold(Op.ADD if name == "float" else Op.ABS, number)
    floor, ceil = fold(Op.FLOORDIV, number, 1), times(-1, fold(Op.FLOORDIV, number, -1))
    if name in ("int", "trunc"):
        return choice(fold(Op.LT, number, 0), ceil, floor)
    return floor if name == "floor" else ceil
