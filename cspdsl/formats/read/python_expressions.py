"""Python expressions, translated from their syntax tree and never executed.

Constants are worked out with the model's own exact arithmetic, so `0.1 + 0.2 == 0.3` holds.
"""

from __future__ import annotations

import ast
import warnings
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any, Final, TypeAlias

from cspdsl.formats.builder import Builder, exact_number, over_limit, unknown, unsupported
from cspdsl.model.build import all_of, any_of, choice, fold, is_constant, member, one_of, total
from cspdsl.model.diagnostics import ProblemError, Span, error
from cspdsl.model.evaluate import NumberTooLargeError
from cspdsl.model.expressions import Expr, Node, Op, Variable, walk
from cspdsl.model.limits import MAX_DOMAIN, MAX_NESTING
from cspdsl.model.ranges import extremes
from cspdsl.model.values import Value
from cspdsl.model.wording import quoted

Item: TypeAlias = "Expr | list[Item] | range"  # a tuple is read as a list
Names: TypeAlias = "Mapping[str, Item]"

_MAX_TEXT: Final = 1_000_000
_STEP_COST: Final = 10  # of the file's terms; so a file has about a million steps of evaluation
_ARITHMETIC: Final[dict[type, Op]] = {
    ast.Mult: Op.MUL,
    ast.Div: Op.DIV,
    ast.FloorDiv: Op.FLOORDIV,
    ast.Mod: Op.MOD,
    ast.Pow: Op.POW,
}
_RELATIONS: Final[dict[type, Op]] = {
    ast.Eq: Op.EQ,
    ast.NotEq: Op.NE,
    ast.Lt: Op.LT,
    ast.LtE: Op.LE,
    ast.Gt: Op.GT,
    ast.GtE: Op.GE,
}
_JSON_WORDS: Final = {"true": True, "false": False}  # as files write values of type bool


class Translator:
    """For one text, at `span`, whose free names are `variables`."""

    def __init__(self, builder: Builder, variables: Mapping[str, Variable], span: Span) -> None:
        self.builder = builder
        self.variables = variables
        self.span = span
        self._depth = 0
        self._kinds: dict[Node, frozenset[type]] = {}

    def values(self, text: str) -> Sequence[Value]:
        items = self._sequence(self._item(self._parse(text), {}))
        return items if isinstance(items, range) else list(map(self._value, items))

    def condition(self, text: str) -> Expr:
        return self._test(self._parse(text), {})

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

    def _wrong(self, message: str) -> ProblemError:
        return error("type", message, self.span)

    def _spend(self, steps: int) -> None:
        self.builder.spend(_STEP_COST * steps, self.span)

    def _value(self, item: Item) -> Any:
        if isinstance(item, list | range):
            self._spend(len(item))
            return tuple(map(self._value, item))
        return item

    def _sequence(self, item: Item) -> list[Any] | range:
        if not isinstance(item, list | range):
            raise self._wrong("expected a list or a range")
        return item

    def _copy(self, item: Item) -> list[Any]:
        self._spend(len(items := self._sequence(item)) // 4)
        return list(items)

    def _scalar(self, item: Item) -> Expr:
        """One expression, where a list is a tuple."""
        if isinstance(item, list | range):
            self._spend(len(item))
            return fold(Op.TUPLE, *map(self._scalar, item))
        return item

    def _kinds_of(self, expr: Expr) -> frozenset[type]:
        if isinstance(expr, Variable):
            return frozenset(map(type, extremes(expr.domain)))
        if not isinstance(expr, Node):
            return frozenset({type(expr)})
        if expr.op not in (Op.IF, Op.ELEMENT):
            return frozenset(
                {bool if expr.op.is_boolean else tuple if expr.op is Op.TUPLE else int}
            )
        if expr not in self._kinds:
            self._kinds[expr] = frozenset().union(*map(self._kinds_of, expr.args[1:]))
        return self._kinds[expr]

    def _number(self, item: Item) -> Expr:
        expr = self._scalar(item)
        if (kinds := self._kinds_of(expr)) and kinds.isdisjoint((int, bool, Fraction)):
            raise unsupported("arithmetic or ordering on what is not a number", self.span)
        return expr

    def _integer(self, item: Item) -> int:
        if not isinstance(item, int):
            raise self._wrong("expected a constant integer")
        return item

    def _truth(self, item: Item) -> Expr:
        if not isinstance(item, Variable | Node):
            return bool(item)
        kinds = self._kinds_of(item)
        if kinds == {bool}:
            return item
        empty: dict[type, Value] = {str: "", type(None): None, tuple: ()}
        falsy = dict.fromkeys(empty.get(kind, 0) for kind in sorted(kinds, key=str))
        return all_of(fold(Op.NE, item, value) for value in falsy)

    def _test(self, node: ast.expr, names: Names) -> Expr:
        """An expression of which only the truth matters."""
        return self._truth(self._item(node, names, True))

    def _item(self, node: ast.expr, names: Names, testing: bool = False) -> Item:
        self._spend(1)
        self._depth += 1
        if self._depth > MAX_NESTING:
            raise over_limit(f"{MAX_NESTING} levels of nesting", self.span)
        try:
            item = self._translate(node, names, testing)
        except NumberTooLargeError as fault:
            raise error("limit", str(fault), self.span) from None
        self._depth -= 1
        return item

    def _translate(self, node: ast.expr, names: Names, testing: bool) -> Item:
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
            case ast.List(elts=parts) | ast.Tuple(elts=parts) | ast.Set(elts=parts):
                items: list[Item] = []
                for part in parts:
                    if isinstance(part, ast.Starred):
                        items += self._copy(self._item(part.value, names))
                    else:
                        items.append(self._item(part, names))
                return self._set(items) if isinstance(node, ast.Set) else items
            case ast.ListComp() | ast.GeneratorExp() | ast.SetComp():
                items = [self._item(node.elt, n) for n in self._turns(node.generators, names)]
                return self._set(items) if isinstance(node, ast.SetComp) else items
            case ast.UnaryOp(op=ast.Not()):
                return fold(Op.NOT, self._test(node.operand, names))
            case ast.UnaryOp(op=ast.USub() | ast.UAdd()):
                operand = self._number(self._item(node.operand, names))
                return self._apply(Op.NEG if isinstance(node.op, ast.USub) else Op.ADD, operand)
            case ast.BinOp(op=ast.Add() | ast.Sub()):
                return self._sum(node, names)
            case ast.BinOp():
                return self._binary(
                    node, self._item(node.left, names), self._item(node.right, names)
                )
            case ast.BoolOp():
                return self._junction(node, names, testing)
            case ast.Compare():
                sides = [self._item(side, names) for side in (node.left, *node.comparators)]
                return all_of(list(map(self._compare, node.ops, sides, sides[1:])))
            case ast.IfExp():
                if is_constant(test := self._test(node.test, names)):
                    return self._item(node.body if test else node.orelse, names)
                then, otherwise = (self._item(part, names) for part in (node.body, node.orelse))
                return choice(test, self._scalar(then), self._scalar(otherwise))
            case ast.Subscript():
                return self._subscript(self._sequence(self._item(node.value, names)), node, names)
            case (
                ast.Call(func=ast.Name(id=name), keywords=[])
                | ast.Call(func=ast.Attribute(value=ast.Name(id="math"), attr=name), keywords=[])
            ):
                return self._call(name, [self._item(arg, names) for arg in node.args])
        raise self._refuse(node)

    def _refuse(self, node: ast.expr) -> ProblemError:
        shown = quoted(ast.unparse(node)) if sum(1 for _ in ast.walk(node)) < 200 else "this"
        return unsupported(f"the Python in {shown}", self.span)

    def _set(self, items: list[Any]) -> list[Item]:
        if not all(is_constant(self._scalar(item)) for item in items):
            return items
        return list({self._value(item): item for item in items}.values())

    def _turns(self, loops: list[ast.comprehension], names: Names) -> Iterator[Names]:
        if not loops:
            yield names
            return
        if len(loops) > MAX_NESTING:
            raise over_limit(f"{MAX_NESTING} levels of nesting", self.span)
        loop = loops[0]
        self._spend(len(items := self._sequence(self._item(loop.iter, names))))
        for item in items:
            inner = {**names, **self._bind(loop.target, item)}
            test: Expr = True
            for condition in loop.ifs:
                test = test and self._test(condition, inner)
                if not is_constant(test):
                    raise unsupported("a comprehension whose `if` uses a parameter", self.span)
            if test:
                yield from self._turns(loops[1:], inner)

    def _bind(self, target: ast.expr, item: Item) -> Names:
        if isinstance(target, ast.Name):
            return {target.id: item}
        if isinstance(target, ast.Tuple) and len(target.elts) == len(parts := self._sequence(item)):
            bound = map(self._bind, target.elts, parts)
            return {name: value for names in bound for name, value in names.items()}
        raise self._refuse(target)

    def _apply(self, op: Op, *args: Expr) -> Expr:
        result = fold(op, *args)
        if isinstance(result, int | Fraction):
            self._spend((result.numerator.bit_length() + result.denominator.bit_length()) // 64)
        elif not self.variables:
            raise error("undefined", "these values need a result that is undefined", self.span)
        return result

    def _sum(self, node: ast.expr, names: Names) -> Item:
        """A chain of `+` and `-` is not nesting, however long."""
        chain = []
        while isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add | ast.Sub):
            chain.append((isinstance(node.op, ast.Sub), node.right))
            node = node.left
        terms = [(minus, self._item(x, names)) for minus, x in [(False, node), *reversed(chain)]]
        if all(isinstance(term, list) and not minus for minus, term in terms):
            return [item for _, term in terms for item in self._copy(term)]
        numbers = [(minus, self._number(term)) for minus, term in terms]
        return total(fold(Op.NEG, term) if minus else term for minus, term in numbers)

    def _binary(self, node: ast.BinOp, left: Item, right: Item) -> Item:
        if isinstance(node.op, ast.Mult) and isinstance(left, list):
            copies = max(self._integer(right), 0) if left else 0
            self._spend(len(left) * copies)
            return left * copies
        if isinstance(node.op, ast.LShift | ast.RShift):
            op = Op.MUL if isinstance(node.op, ast.LShift) else Op.FLOORDIV
            return self._apply(op, self._number(left), self._apply(Op.POW, 2, self._number(right)))
        if isinstance(node.op, ast.BitAnd | ast.BitOr):
            sides = self._scalar(left), self._scalar(right)
            if all(self._kinds_of(side) == {bool} for side in sides):
                return all_of(sides) if isinstance(node.op, ast.BitAnd) else any_of(sides)
        if type(node.op) not in _ARITHMETIC:
            raise self._refuse(node)
        op, operands = _ARITHMETIC[type(node.op)], (self._number(left), self._number(right))
        return self._power(*operands) if op is Op.POW else self._apply(op, *operands)

    def _power(self, base: Expr, exponent: Expr) -> Expr:
        nodes = [node for node in walk(exponent) if isinstance(node, Node)]
        parts = (exponent, *(arg for node in nodes for arg in node.args))
        if any(n.op is Op.DIV for n in nodes) or any(Fraction in self._kinds_of(p) for p in parts):
            raise unsupported("an exponent that may not be whole", self.span)
        return self._apply(Op.POW, base, exponent)

    def _junction(self, node: ast.BoolOp, names: Names, testing: bool) -> Item:
        """Where more than their truth matters, `and` and `or` give one of their operands."""
        is_or = isinstance(node.op, ast.Or)
        operands: list[tuple[Item, Expr]] = []
        for part in node.values:
            item = self._item(part, names, testing)
            operands.append((item, self._truth(item)))
            if operands[-1][1] is is_or:
                break
        if testing:
            return (any_of if is_or else all_of)(test for _, test in operands)
        if len(operands) > 8:
            raise over_limit("8 operands of an `and` or `or` that is used as a value", self.span)
        result = operands[-1][0]
        for item, test in reversed(operands[:-1]):
            if not is_constant(test):
                branches = self._scalar(item), self._scalar(result)
                result = choice(test, *(branches if is_or else branches[::-1]))
        return result

    def _compare(self, op: ast.cmpop, left: Item, right: Item) -> Expr:
        if isinstance(op, ast.In | ast.NotIn):
            item, options = self._scalar(left), self._sequence(right)
            if isinstance(options, range):
                inside = member(item, options)
            else:
                inside = one_of(item, list(map(self._scalar, options)))
            return inside if isinstance(op, ast.In) else fold(Op.NOT, inside)
        if isinstance(op, ast.Is | ast.IsNot):
            if right is not None:
                raise unsupported("`is` with anything but None", self.span)
            return fold(Op.EQ if isinstance(op, ast.Is) else Op.NE, self._scalar(left), None)
        read = self._scalar if isinstance(op, ast.Eq | ast.NotEq) else self._number
        return fold(_RELATIONS[type(op)], read(left), read(right))

    def _subscript(self, items: list[Any] | range, node: ast.Subscript, names: Names) -> Item:
        if isinstance(cut := node.slice, ast.Slice):
            start, stop, step = (
                None if end is None else self._integer(self._item(end, names))
                for end in (cut.lower, cut.upper, cut.step)
            )
            if step != 0:
                return self._copy(items[start:stop:step])
        elif -len(items) <= (index := self._integer(self._item(cut, names))) < len(items):
            item: Item = items[index]
            return item
        raise error("undefined", "this index is not in its list", self.span)

    def _call(self, name: str, args: list[Item]) -> Item:
        match name, args:
            case "range", [_] | [_, _] | [_, _, _]:
                return self._range(list(map(self._integer, args)))
            case "list" | "tuple", [items]:
                return self._copy(items)
            case "set", [items]:
                return self._set(self._copy(items))
            case "reversed", [items]:
                return self._copy(items)[::-1]
            case "sorted", [items]:
                numbers = self._copy(items)
                if not all(isinstance(number, int | Fraction) for number in numbers):
                    raise unsupported("sorting what is not a constant number", self.span)
                return sorted(numbers)
            case "len", [items]:
                return len(self._sequence(items))
            case "sum", [items]:
                return total(map(self._number, self._copy(items)))
            case "all" | "any", [items]:
                return (all_of if name == "all" else any_of)(map(self._truth, self._copy(items)))
            case "min" | "max", [first, *rest]:
                operands = map(self._number, args if rest else self._copy(first))
                return self._apply(Op.MIN if name == "min" else Op.MAX, *operands)
            case "pow", [base, exponent]:
                return self._power(self._number(base), self._number(exponent))
            case "bool", [item]:
                return self._truth(item)
            case "abs" | "float" | "floor" | "ceil" | "int", [item]:
                return _rounded(name, self._number(item))
            case "round", [int() | Fraction() as number, *places] if len(places) < 2:
                scale = self._apply(Op.POW, 10, self._integer(places[0]) if places else 0)
                scaled: Any = self._apply(Op.MUL, number, scale)
                return self._apply(Op.DIV, round(scaled), scale)
        raise unsupported(f"this call of {quoted(name)}", self.span)

    def _range(self, ends: list[int]) -> range:
        if ends[2:] == [0]:
            raise self._wrong("the step of a range cannot be 0")
        if (numbers := range(*ends))[MAX_DOMAIN:]:
            raise over_limit(f"{MAX_DOMAIN:,} values in a range", self.span)
        return numbers


def _rounded(name: str, number: Expr) -> Expr:
    if name in ("abs", "float"):
        return fold(Op.ABS if name == "abs" else Op.ADD, number)
    floor, ceil = fold(Op.FLOORDIV, number, 1), fold(Op.NEG, fold(Op.FLOORDIV, number, -1))
    if name == "int":
        return choice(fold(Op.LT, number, 0), ceil, floor)
    return floor if name == "floor" else ceil
