"""Python's operators on items. Numbers use the model's exact arithmetic: `0.1 + 0.2 == 0.3`."""

from __future__ import annotations

import ast
import operator
from collections.abc import Callable, Iterable
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any, Final

from cspdsl.formats.builder import unsupported
from cspdsl.formats.read.python.items import SCALARS, SEQUENCES, Bag, Entry, Item, Items, Row
from cspdsl.inputs.scalars import python_number
from cspdsl.model.algebra.build import (
    all_of,
    any_of,
    defined,
    difference,
    fold,
    implies,
    is_constant,
    member,
    one_of,
    opposite,
    times,
    total,
)
from cspdsl.model.algebra.ranges import Ranges, extremes
from cspdsl.model.evaluate import apply
from cspdsl.model.expressions import Expr, Node, Op, Variable, walk
from cspdsl.model.kinds import BOOLEAN, LIST, NUMERIC, SYMBOL

_ARITHMETIC: Final[dict[type, Op]] = {
    ast.Mult: Op.MUL,
    ast.Div: Op.DIV,
    ast.FloorDiv: Op.FLOORDIV,
    ast.Mod: Op.MOD,
}
_BITS: Final[dict[type, Callable[[int, int], int]]] = {
    ast.BitAnd: operator.and_,
    ast.BitOr: operator.or_,
    ast.BitXor: operator.xor,
}
_ORDERS: Final[dict[type, Op]] = {ast.Lt: Op.LT, ast.LtE: Op.LE, ast.Gt: Op.GT, ast.GtE: Op.GE}
_PARTIAL: Final = (Op.DIV, Op.FLOORDIV, Op.MOD, Op.POW, Op.ELEMENT)


def sort_of(item: Item) -> str | None:
    """The type of a collection, by its name."""
    if isinstance(item, Bag):
        return item.sort
    return type(item).__name__.lower() if isinstance(item, (*SEQUENCES, dict)) else None


def _alike(left: Item, right: Item) -> bool:
    sorts = {sort_of(left), sort_of(right)}
    return None not in sorts and (len(sorts) == 1 or sorts in ({"row", "list"}, {"row", "tuple"}))


class Operators(Items):
    """But for `equal`, the methods that take items expect no `Cases`: call them through `lift`."""

    def number(self, item: Item) -> Expr:
        if not self.kind(item) & NUMERIC and self.kind(item):
            raise self.raises("this needs a number, and gets what is not a number")
        number: Expr = item
        return number

    def apply(self, op: Op, *args: Item) -> Expr:
        result = fold(op, *map(self.number, args))
        if isinstance(result, int | Fraction):
            self.spend((result.numerator.bit_length() + result.denominator.bit_length()) // 64)
        return result

    def inexact(self, function: Callable[..., Any], *args: Item) -> Item:
        """A function of Python's own, on constant numbers."""
        try:
            result = function(*(float(x) if isinstance(x, Fraction) else x for x in args))
            return python_number(result) if isinstance(result, float) else operator.index(result)
        except (ArithmeticError, TypeError, ValueError) as fault:
            raise self.raises(f"this has no value: {fault}", "undefined") from None

    def is_integral(self, expr: Expr) -> bool:
        """Whether an expression is plainly made of integers alone."""
        parts: list[Any] = [expr]
        for item in walk(expr):
            if isinstance(item, Variable):
                parts += extremes(item.domain)
            elif item.op is Op.DIV or (item.op is Op.POW and Ranges()(item.args[1])[0] < 0):
                return False
            else:
                parts += item.args
        return all(isinstance(part, int | Variable | Node) for part in parts)

    def set_of(self, entries: Iterable[Entry]) -> Bag:
        fixed: dict[object, Item] = {}
        rest = []
        for guard, item in entries:
            if guard is True and self.is_known(item):
                fixed.setdefault(self.value(item), item)
            else:
                rest.append((guard, item))
        bag = Bag("set", [(True, item) for item in fixed.values()])
        for guard, item in rest:
            bag.entries.append((all_of((guard, opposite(self._among(item, bag)))), item))
        return bag

    def binary(self, op: type, left: Item, right: Item) -> Item:
        if sort_of(left) == sort_of(right) == "set" and (op in _BITS or op is ast.Sub):
            return self._set_operation(op, left, right)
        kinds = self.kind(left) & (LIST | SYMBOL), self.kind(right) & (LIST | SYMBOL)
        if op is ast.Add and all(kinds):
            return self.lift(self._concatenate, self.split(left), self.split(right))
        if op is ast.Mult and any(kinds):
            return self.lift(self._repeat, self.split(left), self.split(right))
        if op is ast.Mod and kinds[0] == self.kind(left) == SYMBOL:
            raise unsupported("formatting a string", self.span)
        left, right = self.number(left), self.number(right)
        if op in (ast.Add, ast.Sub):
            return total((left, right)) if op is ast.Add else difference(left, right)
        if op in (ast.LShift, ast.RShift):
            scale = self.apply(Op.POW, 2, right)
            if not self.is_integral(scale):  # a negative count raises
                scale = self.join(fold(Op.GE, right, 0), {True: scale})
            return self.apply(Op.MUL if op is ast.LShift else Op.FLOORDIV, left, scale)
        if op in _BITS:
            return self._bitwise(op, left, right)
        if op is ast.Pow:
            return self.power(left, right)
        if op not in _ARITHMETIC:
            raise unsupported("the operator `@`", self.span)
        return self.apply(_ARITHMETIC[op], left, right)

    def power(self, base: Item, exponent: Item) -> Item:
        if self.is_integral(exponent):
            return self.apply(Op.POW, base, exponent)

        def case(power: Item) -> Item:
            if isinstance(power, Fraction):
                return self.tabulate(partial(self.inexact, operator.pow), base, power)
            return self.apply(Op.POW, base, power)

        return self.lift(case, self.split(exponent))

    def _bitwise(self, op: type, left: Expr, right: Expr) -> Item:
        if self.kind(left) == self.kind(right) == BOOLEAN:
            if op is ast.BitXor:
                return fold(Op.NE, left, right)
            return (all_of if op is ast.BitAnd else any_of)((left, right))
        constant = is_constant(left) and is_constant(right)
        if constant or not (self.is_integral(left) and self.is_integral(right)):
            return self.tabulate(partial(self.inexact, _BITS[op]), left, right)
        bounds = Ranges()
        width = max(abs(end) for end in (*bounds(left), *bounds(right))).bit_length()
        self.spend(8 * width)
        shifted = [
            [fold(Op.FLOORDIV, side, 1 << place) for side in (left, right)]
            for place in range(width + 1)
        ]
        # Past the last bit, a negative number is -1 and any other is 0.
        terms = [times(-1 << width, times(*shifted.pop()))]
        for place, sides in enumerate(shifted):
            bits = [fold(Op.MOD, side, 2) for side in sides]
            terms += [] if 0 in bits else [times(1 << place, times(*bits))]
        both = total(terms)
        if op is ast.BitAnd:
            return both
        return total((left, right, times(-1 if op is ast.BitOr else -2, both)))

    def _set_operation(self, op: type, left: Bag, right: Bag) -> Bag:
        def part(bag: Bag, other: Bag, inside: bool) -> list[Entry]:
            found = [(guard, self._among(item, other), item) for guard, item in bag.entries]
            return [(all_of((g, hit if inside else opposite(hit))), x) for g, hit, x in found]

        own = left.entries if op is ast.BitOr else part(left, right, op is ast.BitAnd)
        others = part(right, left, False) if op in (ast.BitOr, ast.BitXor) else []
        bag: Bag = self.settled(Bag("set", own + others))
        return bag

    def _concatenate(self, left: Item, right: Item) -> Item:
        if isinstance(left, str) and isinstance(right, str):
            self.spend(len(left + right) // 16)
            return left + right
        sorts = {sort_of(left), sort_of(right)}
        if not _alike(left, right) or sorts & {"set", "range", "dict"}:
            return total((self.number(left), self.number(right)))
        joined = self.joined("list" if "list" in sorts else "tuple", (left, right))
        return Row(joined) if sorts == {"row"} else joined

    def _repeat(self, left: Item, right: Item) -> Item:
        if isinstance(left, int):
            left, right = right, left
        if not isinstance(right, int) or not isinstance(left, str | list | tuple | Bag):
            return self.apply(Op.MUL, left, right)
        if sort_of(left) == "set":
            raise self.raises("a set cannot be repeated")
        parts: Any = left.entries if isinstance(left, Bag) else left
        self.spend(len(parts) * (copies := max(right, 0) if parts else 0))
        if isinstance(left, Bag):
            return self.settled(replace(left, entries=parts * copies))
        return type(left)(parts * copies)

    def compare(self, op: type, left: Item, right: Item) -> Item:
        if op in (ast.Is, ast.IsNot):
            if right is not None:
                raise unsupported("`is` with anything but None", self.span)
            op = ast.Eq if op is ast.Is else ast.NotEq
        if op in _ORDERS:
            return self.order(_ORDERS[op], left, right)
        if op is ast.NotEq and isinstance(left, SCALARS) and isinstance(right, SCALARS):
            return fold(Op.NE, left, right)
        holds = (self.equal if op in (ast.Eq, ast.NotEq) else self._inside)(left, right)
        if op in (ast.Eq, ast.In):
            return holds
        partial_ = isinstance(left, Node) and any(
            isinstance(part, Node) and part.op in _PARTIAL for part in walk(left)
        )
        return all_of((defined(left) if partial_ else True, opposite(holds)))

    def equal(self, left: Item, right: Item) -> Expr:
        holds: Expr = self.lift(self._equal, left, right)
        return holds

    def _equal(self, left: Item, right: Item) -> Item:
        self.spend(1)
        if isinstance(left, SCALARS) and isinstance(right, SCALARS):
            return fold(Op.EQ, left, right)
        for scalar, other in ((left, right), (right, left)):
            if isinstance(scalar, SCALARS):
                return bool(self.kind(scalar) & LIST) and self.equal(self.split(scalar), other)
        if not _alike(left, right):
            return False
        if isinstance(left, range):
            return left == right
        if isinstance(left, dict):
            return left.keys() == right.keys() and all_of(
                self.equal(left[k], right[k]) for k in left
            )
        if sort_of(left) == "set":
            return all_of((self._subset(left, right), self._subset(right, left)))
        if isinstance(left, Bag) or isinstance(right, Bag):
            return self.in_order(self.equal, left, right)
        return len(left) == len(right) and all_of(map(self.equal, left, right))

    def in_order(self, operation: Callable[..., Item], *args: Item) -> Item:
        """An operation that needs to know the place of each member of a Bag."""
        if not all(map(self.is_ordered, args)):
            raise unsupported("relying on the order of a set", self.span, "use `sorted`")
        return self.tabulate(operation, *args)

    def _subset(self, left: Bag, right: Bag) -> Expr:
        return all_of(implies(guard, self._among(item, right)) for guard, item in left.entries)

    def order(self, op: Op, left: Item, right: Item) -> Item:
        if sort_of(left) == sort_of(right) == "set":
            small, large = (left, right) if op in (Op.LT, Op.LE) else (right, left)
            proper = op in (Op.LE, Op.GE) or opposite(self._subset(large, small))
            return all_of((self._subset(small, large), proper))
        if not self.kind(left) & self.kind(right) & (LIST | SYMBOL):
            return self.apply(op, left, right)
        if isinstance(left, Variable | Node) or isinstance(right, Variable | Node):
            return self.lift(partial(self.order, op), self.split(left), self.split(right))
        if isinstance(left, str):
            return apply(op, (left > right, left < right))
        if not _alike(left, right) or isinstance(left, range | dict):
            raise self.raises("these two cannot be put in order")
        if isinstance(left, Bag) or isinstance(right, Bag):
            return self.in_order(partial(self.order, op), left, right)
        pairs = [(self.equal(a, b), a, b) for a, b in zip(left, right, strict=False)]
        pairs = [pair for pair in pairs if pair[0] is not True]
        holds: Item = apply(op, (len(left), len(right)))
        for at, (same, a, b) in reversed(list(enumerate(pairs))):
            # A later pair is only ordered if the first one is equal.
            decided = self.where(not at or pairs[0][0], partial(self.order, op), a, b)
            holds = self.either(same, holds, decided or False)
        return holds

    def _inside(self, item: Item, collection: Item) -> Item:
        if isinstance(collection, Variable | Node):
            return self.lift(self._inside, item, self.split(collection))
        if isinstance(collection, str):
            return self.lift(partial(self._substring, collection), self.split(item))
        if isinstance(collection, range):
            return isinstance(item, SCALARS) and member(item, collection)
        return self._among(item, collection)

    def _substring(self, text: str, part: Item) -> bool:
        if not isinstance(part, str):
            raise self.raises("only a string can be in a string")
        return part in text

    def _among(self, item: Item, collection: Item) -> Expr:
        flat = type(item) in (list, tuple) and all(not self.kind(part) & LIST for part in item)
        plain: list[Expr] = []
        others = []
        for guard, option in self.entries(collection):
            if guard is True and isinstance(item, SCALARS) and isinstance(option, SCALARS):
                plain.append(option)
            elif guard is True and flat and type(option) is type(item) and _are_constants(option):
                plain.append(tuple(option))
            else:
                others.append(all_of((guard, self.equal(item, option))))
        return any_of(
            (bool(plain) and one_of(fold(Op.TUPLE, *item) if flat else item, plain), *others)
        )

    def subscript(self, items: Item, *at: Item) -> Item:
        """An index, or the three parts of a slice. All are constant."""
        if isinstance(items, Bag):
            if items.sort == "set":
                raise self.raises("a set has no indexes")
            return self.in_order(self.subscript, items, *at)
        if not isinstance(items, (*SEQUENCES, str, dict)):
            raise self.raises("expected a list or a range")
        try:
            found = items[slice(*at) if at[1:] else at[0]]
        except (LookupError, ValueError):
            raise self.raises("this index is not in its list", "undefined") from None
        except TypeError:
            raise self.raises("an index is an integer") from None
        if at[1:] and not isinstance(found, range):
            self.spend(len(found) // 4)
        return Row(found) if at[1:] and isinstance(items, Row) else found


def _are_constants(items: Iterable[Item]) -> bool:
    return all(isinstance(item, int | Fraction | str | None) for item in items)
