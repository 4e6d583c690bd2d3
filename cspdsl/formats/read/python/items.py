"""What a Python expression stands for while its parameters are unknown.

An item is a constant, an expression of the model, or a collection of items. Where the model has no
operator for something, the operands are split into the values that they can take, and each case is
worked out on constants. A case in which Python would raise is left out, and so is undefined.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from typing import Any, Final, Literal, TypeAlias

from cspdsl.formats.builder import Builder, unsupported
from cspdsl.model.algebra.build import all_of, any_of, choice, fold, member
from cspdsl.model.algebra.ranges import reach
from cspdsl.model.diagnostics import Diagnostic, ProblemError, Span
from cspdsl.model.evaluate import UNDEFINED, evaluate
from cspdsl.model.expressions import Expr, Node, Op, Variable, scope
from cspdsl.model.kinds import (
    BOOLEAN,
    KIND_OF_OP,
    LIST,
    NONE,
    NUMERIC,
    PICKING,
    SYMBOL,
    any_kind,
    kind_of_constants,
)
from cspdsl.model.values import Domain, Value

# An Expr; a list, tuple or range; a dict with constant keys; a Bag; or Cases.
Item: TypeAlias = Any
Entry: TypeAlias = "tuple[Expr, Item]"  # an item, after the condition on which it is there

SCALARS: Final = (int, Fraction, str, type(None), Variable, Node)
SEQUENCES: Final = (list, tuple, range)
_STEP_COST: Final = 10  # of the file's terms; so a file has about a million steps of evaluation
_MOST_CASES: Final = 100_000
_EMPTY: Final[dict[int, Value]] = {NUMERIC: 0, SYMBOL: "", NONE: None, LIST: ()}


@dataclass(eq=False)
class Bag:
    """A set, or a sequence whose members depend on parameters or whose order comes from a set."""

    sort: Literal["set", "list", "tuple"]
    entries: list[Entry]  # of a set, no two that are there are equal
    ordered: bool = False


@dataclass(eq=False)
class Cases:
    """One of several items, by the value of a selector."""

    selector: Expr
    options: dict[Value, Item]


class Row(tuple[Any, ...]):
    """A parameter's value, which may have been written as a list or as a tuple."""


class RaisesError(ProblemError):
    """Python would raise on these operands."""


class Items:
    """For one text, at `span`."""

    def __init__(self, builder: Builder, span: Span) -> None:
        self.builder = builder
        self.span = span
        self._kinds: dict[Node | Variable, int] = {}
        self._splits: dict[Node | Variable, Cases] = {}

    def spend(self, steps: int) -> None:
        self.builder.spend(_STEP_COST * steps, self.span)

    def raises(self, message: str, code: str = "type") -> RaisesError:
        return RaisesError([Diagnostic(code, message, self.span)])

    def kind(self, item: Item) -> int:
        if not isinstance(item, Variable | Node):
            return kind_of_constants((item,)) if isinstance(item, SCALARS) else LIST
        if item not in self._kinds:
            if isinstance(item, Variable):
                self._kinds[item] = kind_of_constants(item.domain)
            elif item.op in PICKING:
                self._kinds[item] = any_kind(map(self.kind, item.args[1:]))
            else:
                self._kinds[item] = KIND_OF_OP[item.op]
        return self._kinds[item]

    def lift(self, operation: Callable[..., Item], *args: Item) -> Item:
        """An operation on each combination of its arguments' cases."""
        at = next((at for at, arg in enumerate(args) if isinstance(arg, Cases)), None)
        if at is None:
            return operation(*args)
        results = {}
        fault = self.raises("this has no value", "undefined")
        for key, option in args[at].options.items():
            self.spend(1)
            try:
                results[key] = self.lift(operation, *args[:at], option, *args[at + 1 :])
            except RaisesError as cause:
                fault = cause
        if args[at].options and not results:
            raise fault
        return self.join(args[at].selector, results)

    def where(self, guard: Expr, operation: Callable[..., Item], *args: Item) -> Item:
        """`lift` for what Python only reaches under a guard. It is None where that would raise."""
        try:
            return self.lift(operation, *args)
        except RaisesError:
            if guard is True:
                raise
            return None

    def join(self, selector: Expr, options: dict[Value, Item]) -> Item:
        if not all(isinstance(option, SCALARS) for option in options.values()):
            return Cases(selector, options)
        if all(isinstance(option, bool) for option in options.values()):
            return member(selector, [key for key, holds in options.items() if holds])
        return Node(Op.ELEMENT, (selector, *options.values()), Domain.of(options))

    def either(self, test: Expr, then: Item, otherwise: Item) -> Item:
        if not isinstance(test, Variable | Node):
            return then if test else otherwise
        if isinstance(then, SCALARS) and isinstance(otherwise, SCALARS):
            return choice(test, then, otherwise)
        return Cases(fold(Op.EQ, test, True), {True: then, False: otherwise})

    def split(self, item: Item) -> Item:
        """An expression as the cases of its values. Any other item stays as it is."""
        if isinstance(item, Cases):
            return Cases(item.selector, {k: self.split(x) for k, x in item.options.items()})
        if not isinstance(item, Variable | Node):
            return item
        if item not in self._splits:
            if (found := reach(item, _MOST_CASES)) is None:
                what = f"this operation on an expression with over {_MOST_CASES:,} values"
                raise unsupported(what, self.span)
            self._splits[item] = Cases(item, {value: _as_item(value) for value in found.domain})
        return self._splits[item]

    def tabulate(self, operation: Callable[..., Item], *args: Item) -> Item:
        """An operation that needs its arguments to be constant throughout."""
        unknowns = list(dict.fromkeys(self._unknowns(args)))
        if not unknowns:
            return operation(*args)
        variables = scope(Node(Op.TUPLE, tuple(self._expressions(unknowns))))
        assignments = math.prod(len(variable.domain) for variable in variables)
        if len(unknowns) > 1 and assignments <= min(_MOST_CASES, 8 ** len(unknowns)):
            # Parts that share few parameters have fewer cases together than apart.
            def assigned(*values: Value) -> Item:
                assignment = {v.index: value for v, value in zip(variables, values, strict=True)}
                return operation(*self._mapped(args, partial(self._evaluated, assignment)))

            return self.lift(assigned, *map(self.split, variables))

        def given(value: Item) -> Item:
            known = self._mapped(args, lambda item: value if item is unknowns[0] else item)
            return self.tabulate(operation, *known)

        return self.lift(given, self.split(unknowns[0]))

    def is_known(self, item: Item) -> bool:
        return next(self._unknowns(item), None) is None

    def _unknowns(self, item: Item) -> Iterator[Item]:
        if isinstance(item, Variable | Node | Cases):
            yield item
        elif isinstance(item, list | tuple | dict | Bag):
            parts = item.entries if isinstance(item, Bag) else item
            self.spend(len(parts) // 4)
            for part in parts.values() if isinstance(parts, dict) else parts:
                yield from self._unknowns(part)

    def _expressions(self, items: Item) -> Iterator[Expr]:
        for item in self._unknowns(items):
            if isinstance(item, Cases):
                yield item.selector
                yield from self._expressions(item.options)
            else:
                yield item

    def _evaluated(self, assignment: dict[int, Value], item: Item) -> Item:
        result = evaluate(item.selector if isinstance(item, Cases) else item, assignment)
        if result is UNDEFINED or (isinstance(item, Cases) and result not in item.options):
            raise self.raises("this has no value", "undefined")
        if isinstance(item, Cases):
            return self._mapped(item.options[result], partial(self._evaluated, assignment))
        return _as_item(result)

    def _mapped(self, item: Item, change: Callable[[Item], Item]) -> Item:
        """An item with each of its unknown parts changed."""
        if isinstance(item, Variable | Node | Cases):
            return change(item)
        if isinstance(item, Bag):
            self.spend(len(item.entries) // 4)
            guarded = ((self._mapped(guard, change), part) for guard, part in item.entries)
            entries = [(guard, self._mapped(part, change)) for guard, part in guarded if guard]
            return self.settled(replace(item, entries=entries))
        if isinstance(item, dict):
            return dict(self._mapped(list(item.items()), change))
        if isinstance(item, list | tuple):
            self.spend(len(item) // 4)
            return type(item)(self._mapped(part, change) for part in item)
        return item

    def settled(self, bag: Bag) -> Item:
        """A plain list or tuple, where the order and the members are known."""
        entries = [entry for entry in bag.entries if entry[0] is not False]
        if not bag.ordered or any(guard is not True for guard, _ in entries):
            return replace(bag, entries=entries)
        return (list if bag.sort == "list" else tuple)(item for _, item in entries)

    def entries(self, item: Item) -> list[Entry]:
        """What a loop over an item goes through."""
        if isinstance(item := self.split(item), Cases):
            return [
                (all_of((fold(Op.EQ, item.selector, key), guard)), part)
                for key, option in item.options.items()
                if len(item.options) == 1 or not isinstance(option, int | Fraction | None)
                for guard, part in self.entries(option)
            ]
        if isinstance(item, Bag):
            self.spend(len(item.entries) // 4)
            return item.entries
        if not isinstance(item, (*SEQUENCES, str, dict)):
            raise self.raises("expected a list or a range")
        self.spend(len(item) // 4)
        return [(True, part) for part in item]

    def is_ordered(self, item: Item) -> bool:
        if isinstance(item, Cases):
            return all(map(self.is_ordered, item.options.values()))
        return not isinstance(item, Bag) or item.ordered

    def joined(self, sort: Literal["list", "tuple"], parts: Iterable[Item]) -> Item:
        """The members of several collections, in one."""
        parts = list(parts)
        entries = [entry for part in parts for entry in self.entries(part)]
        return self.settled(Bag(sort, entries, all(map(self.is_ordered, parts))))

    def truth(self, item: Item) -> Expr:
        if isinstance(item, Cases):
            truth: Expr = self.lift(self.truth, item)
            return truth
        if isinstance(item, Bag):
            return any_of(guard for guard, _ in item.entries)
        if not isinstance(item, Variable | Node):
            return bool(item)
        if (kind := self.kind(item)) == BOOLEAN:
            return item
        return all_of(fold(Op.NE, item, empty) for bits, empty in _EMPTY.items() if kind & bits)

    def value(self, item: Item) -> Value:
        """A constant as the model has it."""
        if isinstance(item, SEQUENCES):
            self.spend(len(item))
            return tuple(map(self.value, item))
        if isinstance(item, Variable | Node | Cases):
            raise self.raises("these values need a result that is undefined", "undefined")
        if isinstance(item, Bag | dict):
            raise unsupported("a set or a dict as one value", self.span)
        constant: Value = item
        return constant


def _as_item(value: Value) -> Item:
    return Row(map(_as_item, value)) if isinstance(value, tuple) else value
