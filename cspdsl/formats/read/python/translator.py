"""From Python's syntax tree to items."""

from __future__ import annotations

import ast
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack
from functools import partial
from typing import Final, TypeAlias

from cspdsl.formats.builder import Builder, exact_number, over_limit, unknown, unsupported
from cspdsl.formats.read.python.calls import Calls
from cspdsl.formats.read.python.items import SCALARS, SEQUENCES, Bag, Entry, Item
from cspdsl.formats.read.python.slips import Slips
from cspdsl.model.algebra.build import all_of, any_of, fold, is_constant, opposite, total
from cspdsl.model.diagnostics import ProblemError, Span, error
from cspdsl.model.evaluate import NumberTooLargeError
from cspdsl.model.expressions import Expr, Node, Op, Variable
from cspdsl.model.kinds import LIST, SYMBOL
from cspdsl.model.limits import MAX_NESTING
from cspdsl.model.text.wording import quoted
from cspdsl.model.values import Value

Names: TypeAlias = "Mapping[str, Item]"

_MAX_TEXT: Final = 1_000_000
_JSON_WORDS: Final = {"true": True, "false": False}  # as files write values of type bool


class Translator(Calls):
    """For one text, at `span`, whose free names are `variables`."""

    def __init__(self, builder: Builder, variables: Mapping[str, Variable], span: Span) -> None:
        super().__init__(builder, span)
        self.variables = variables
        self._depth = 0
        self._slips = Slips(self)

    def values(self, text: str) -> Sequence[Value]:
        items = self._item(self._parse(text), {})
        if isinstance(items, range):
            return items
        if not isinstance(items, (*SEQUENCES, Bag)):
            raise self.raises("expected a list or a range")
        return [self.value(item) for guard, item in self.entries(items) if self.value(guard)]

    def expression(self, text: str) -> Expr:
        """One value, or a tuple of them."""
        item = self._item(self._parse(text), {})
        parts = item if isinstance(item, list | tuple) else [item]
        if not all(isinstance(part, SCALARS) for part in parts):
            raise self.raises("expected a value, or a tuple of them")
        return Node(Op.TUPLE, tuple(parts)) if parts is item else parts[0]

    def condition(self, text: str) -> Expr:
        condition = self._test(self._parse(text), {})
        self._slips.check(condition)
        return condition

    def _parse(self, text: str) -> ast.expr:
        if len(text) > _MAX_TEXT:
            raise over_limit(f"{_MAX_TEXT:,} characters in an expression", self.span)
        try:
            with warnings.catch_warnings(action="ignore"):
                return ast.parse(text.strip(), mode="eval").body
        except (SyntaxError, ValueError) as fault:
            reason = getattr(fault, "msg", fault)
            raise error("syntax", f"this is not a Python expression: {reason}", self.span) from None
        except (RecursionError, MemoryError):  # how Python's parser reports its own depth limit
            raise over_limit(f"{MAX_NESTING} levels of nesting", self.span) from None

    def _test(self, node: ast.expr, names: Names) -> Expr:
        """An expression of which only the truth matters."""
        return self.truth(self._item(node, names, True))

    def _item(self, node: ast.expr, names: Names, testing: bool = False) -> Item:
        self.spend(1)
        self._depth += 1
        if self._depth > MAX_NESTING:
            raise over_limit(f"{MAX_NESTING} levels of nesting", self.span)
        try:
            item = self._translate(node, names, testing)
        except NumberTooLargeError as fault:
            raise error("limit", str(fault), self.span) from None
        except RecursionError:
            raise over_limit(f"{MAX_NESTING} levels of nesting", self.span) from None
        self._depth -= 1
        return item

    def _translate(self, node: ast.expr, names: Names, testing: bool) -> Item:
        def item(part: ast.expr | None) -> Item:
            return None if part is None else self._item(part, names)

        match node:
            case ast.Constant(value=float(number)):
                if number == float("inf"):
                    raise unsupported("an infinite number", self.span)
                return exact_number(repr(number), self.span)
            case ast.Constant(value=int() | str() | None as value):
                return value
            case ast.Name(id=name):
                for scope in (names, self.variables, _JSON_WORDS):
                    if name in scope:
                        return scope[name]
                raise unknown("parameter", name, self.variables, self.span)
            case ast.Attribute() if (dotted := ast.unparse(node)) in self.variables:
                return self.variables[dotted]
            case ast.List(elts=parts) | ast.Tuple(elts=parts) | ast.Set(elts=parts):
                runs = [item(x.value) if isinstance(x, ast.Starred) else [item(x)] for x in parts]
                joined = self.joined("tuple" if isinstance(node, ast.Tuple) else "list", runs)
                return self.set_of(self.entries(joined)) if isinstance(node, ast.Set) else joined
            case ast.Dict() if None not in node.keys:
                keys = list(map(item, node.keys))
                if self.is_known(keys):
                    return dict(zip(map(self.value, keys), map(item, node.values), strict=True))
            case ast.ListComp() | ast.GeneratorExp() | ast.SetComp():
                bag = Bag("list", [], ordered=True)
                for guard, inner in self._turns(node.generators, names, bag):
                    with self._slips.given(guard):
                        bag.entries.append((guard, self._item(node.elt, inner)))
                return (
                    self.set_of(bag.entries) if isinstance(node, ast.SetComp) else self.settled(bag)
                )
            case ast.UnaryOp(op=ast.Not()):
                return fold(Op.NOT, self._test(node.operand, names))
            case ast.UnaryOp():
                sign = Op.ADD if isinstance(node.op, ast.UAdd) else Op.NEG
                signed = self.lift(partial(self.apply, sign), item(node.operand))
                return total((signed, -1)) if isinstance(node.op, ast.Invert) else signed
            case ast.BinOp(op=ast.Add() | ast.Sub()):
                return self._sum(node, names)
            case ast.BinOp():
                left, right = item(node.left), item(node.right)
                self._slips.as_numbers(left, right)
                return self.lift(self.binary, type(node.op), left, right)
            case ast.BoolOp():
                return self._junction(node, names, testing)
            case ast.Compare():
                sides = list(map(item, (node.left, *node.comparators)))
                for op, left, right in zip(node.ops, sides, sides[1:], strict=False):
                    self._slips.compared(op, left, right)
                compare = partial(self.lift, self.compare)
                return all_of(list(map(compare, map(type, node.ops), sides, sides[1:])))
            case ast.IfExp():
                if is_constant(test := self._test(node.test, names)):
                    return item(node.body if test else node.orelse)
                with self._slips.given(test):
                    then = item(node.body)
                with self._slips.given(opposite(test)):
                    return self.either(test, then, item(node.orelse))
            case ast.Subscript(slice=at):
                ends = (at.lower, at.upper, at.step) if isinstance(at, ast.Slice) else (at,)
                whole, *keys = map(item, (node.value, *ends))
                self._slips.looked_up(whole, keys[0])
                return self.tabulate(partial(self.lift, self.subscript, self.split(whole)), *keys)
            case (
                ast.Call(func=ast.Name(id=name), keywords=[])
                | ast.Call(func=ast.Attribute(value=ast.Name(id="math"), attr=name), keywords=[])
            ):
                return self.lift(self.call, name, *map(item, node.args))
            case ast.Call(func=ast.Attribute(value=owner, attr=name), keywords=[]):
                return self.lift(self.method, name, item(owner), *map(item, node.args))
        raise self._refuse(node)

    def _refuse(self, node: ast.expr) -> ProblemError:
        shown = quoted(ast.unparse(node)) if sum(1 for _ in ast.walk(node)) < 200 else "this"
        return unsupported(f"the Python in {shown}", self.span)

    def _turns(self, loops: list[ast.comprehension], names: Names, bag: Bag) -> Iterator[Entry]:
        """The names in each turn, after the condition on which it is taken."""
        if not loops:
            yield True, names
            return
        if len(loops) > MAX_NESTING:
            raise over_limit(f"{MAX_NESTING} levels of nesting", self.span)
        loop = loops[0]
        items = self._item(loop.iter, names)
        bag.ordered &= self.is_ordered(items)
        self.spend(len(entries := self.entries(items)))
        for guard, item in entries:
            inner = {**names, **self._bind(loop.target, item)}
            for condition in loop.ifs:
                with self._slips.given(guard):
                    guard = guard and all_of((guard, self._test(condition, inner)))
            if guard is not False:
                for further, innermost in self._turns(loops[1:], inner, bag):
                    yield all_of((guard, further)), innermost

    def _bind(self, target: ast.expr, item: Item) -> Names:
        if isinstance(target, ast.Name):
            return {target.id: item}
        if isinstance(target, ast.Tuple | ast.List) and isinstance(item, SEQUENCES):
            if len(target.elts) != len(item):
                raise self.raises(
                    f"a row of {len(item)} does not fit {quoted(ast.unparse(target))}"
                )
            bound = map(self._bind, target.elts, item)
            return {name: value for names in bound for name, value in names.items()}
        raise self._refuse(target)

    def _sum(self, node: ast.expr, names: Names) -> Item:
        """A chain of `+` and `-` is not nesting, however long."""
        chain = []
        while isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add | ast.Sub):
            chain.append((type(node.op), self._item(node.right, names)))
            node = node.left
        result = self._item(node, names)
        self._slips.as_numbers(result, *(term for _, term in chain))
        if not any(self.kind(term) & (LIST | SYMBOL) for _, term in (*chain, (None, result))):
            signed = (self.binary(op, 0, term) for op, term in reversed(chain))
            return total((self.number(result), *signed))
        for op, term in reversed(chain):
            result = self.lift(self.binary, op, result, term)
        return result

    def _junction(self, node: ast.BoolOp, names: Names, testing: bool) -> Item:
        """Where more than their truth matters, `and` and `or` give one of their operands."""
        is_or = isinstance(node.op, ast.Or)
        operands: list[tuple[Item, Expr]] = []
        with ExitStack() as reached:
            for part in node.values:
                item = self._item(part, names, testing)
                operands.append((item, test := self.truth(item)))
                if test is is_or:
                    break
                reached.enter_context(self._slips.given(opposite(test) if is_or else test))
        if testing:
            return (any_of if is_or else all_of)(test for _, test in operands)
        if len(operands) > 8:
            raise over_limit("8 operands of an `and` or `or` that is used as a value", self.span)
        result = operands[-1][0]
        for item, test in reversed(operands[:-1]):
            result = self.either(test, *((item, result) if is_or else (result, item)))
        return result
