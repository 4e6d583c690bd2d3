"""Slips in a condition: a misspelt value, or a case in which Python would raise."""

from __future__ import annotations

import ast
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from itertools import islice
from typing import Final, NamedTuple

from cspdsl.formats.read.python.items import Bag, Item, Items
from cspdsl.language.warnings.small_search import Condition, SmallSearch
from cspdsl.model.algebra.ranges import reach
from cspdsl.model.expressions import Expr, Node, Variable, scope
from cspdsl.model.kinds import NONE, NUMERIC, SYMBOL
from cspdsl.model.text import value_text
from cspdsl.model.text.typos import meant_for
from cspdsl.model.text.wording import listed, quoted
from cspdsl.model.values import Domain, Value

_MOST_VALUES: Final = 5_000
_MOST_RISKS: Final = 50


class _Risk(NamedTuple):
    """Python raises if it gets here while the variable has one of these values."""

    variable: Variable
    values: list[Value]
    guards: tuple[Expr, ...]
    is_lookup: bool


class Slips:
    """Is told of one condition's parts as they are translated."""

    def __init__(self, items: Items) -> None:
        self._items = items
        # For each constant, what it must equal, and whether beside constants of the other kind.
        self._equated: dict[str | int | Fraction, list[tuple[Variable | Node, bool]]] = {}
        self._guards: list[Expr] = []
        self._risks: list[_Risk] = []

    @contextmanager
    def given(self, guard: Expr) -> Iterator[None]:
        """For the parts that Python reaches only where a condition holds."""
        self._guards.append(guard)
        try:
            yield
        finally:
            self._guards.pop()

    def compared(self, op: ast.cmpop, left: Item, right: Item, mixed: bool = False) -> None:
        if isinstance(op, ast.In | ast.NotIn) and isinstance(right, list | tuple | dict | Bag):
            options = [x for _, x in right.entries] if isinstance(right, Bag) else [*right]
            mixed = len({isinstance(option, str) for option in options}) > 1
            for option in options:
                self.compared(ast.Eq(), left, option, mixed)
        elif isinstance(op, ast.Eq | ast.NotEq):
            if isinstance(left, list | tuple) and isinstance(right, list | tuple):
                for a, b in zip(left, right, strict=False):
                    self.compared(op, a, b)
            for expr, constant in ((left, right), (right, left)):
                if isinstance(expr, Variable | Node) and isinstance(constant, str | int | Fraction):
                    self._equated.setdefault(constant, []).append((expr, mixed))
        elif isinstance(op, ast.Lt | ast.LtE | ast.Gt | ast.GtE):
            self.as_numbers(left, right)

    def as_numbers(self, *operands: Item) -> None:
        kinds = [self._items.kind(operand) for operand in operands]
        if all(kind & NUMERIC for kind in kinds):
            for operand, kind in zip(operands, kinds, strict=True):
                if isinstance(operand, Variable) and kind & (NONE | SYMBOL):
                    values = islice(operand.domain, _MOST_VALUES)
                    self._risk(operand, [v for v in values if isinstance(v, str | None)], False)

    def looked_up(self, mapping: Item, key: Item) -> None:
        if isinstance(mapping, dict) and isinstance(key, Variable):
            self._risk(key, [v for v in islice(key.domain, _MOST_VALUES) if v not in mapping], True)

    def _risk(self, variable: Variable, values: list[Value], is_lookup: bool) -> None:
        if values and len(self._risks) < _MOST_RISKS:
            self._risks.append(_Risk(variable, values[:20], tuple(self._guards), is_lookup))

    def check(self, condition: Expr) -> None:
        for constant, sides in self._equated.items():
            self._check_constant(constant, sides)
        for risk in self._risks:
            self._check_risk(risk, condition)

    def _check_constant(
        self, constant: str | int | Fraction, sides: list[tuple[Variable | Node, bool]]
    ) -> None:
        """One that a loop compares with several things need only suit one of them."""
        builder, span = self._items.builder, self._items.span
        kind = SYMBOL if isinstance(constant, str) else NUMERIC
        fits = any(self._items.kind(expr) & kind for expr, _ in sides)
        if fits and kind == NUMERIC:
            return
        domains = [_values_of(expr) for expr, _ in sides]
        if any(domain is not None and constant in domain for domain in domains):
            return
        (expr, mixed), domain = sides[0], domains[0]
        name = quoted(expr.name) if isinstance(expr, Variable) else "the other side"
        message = f"{name} is never {_written(constant)}"
        spellings = {_text(v): v for d in domains for v in islice(d or (), _MOST_VALUES)}
        text = _text(constant)
        unnamed = (spelling for spelling, v in spellings.items() if v not in self._equated)
        like = text if text in spellings else meant_for(text, unnamed)
        if like is not None and spellings[like] in self._equated:
            return
        if like is not None:
            hint = f"did you mean {_written(spellings[like])}? If not, remove the comparison"
            builder.slip("never-taken", message, span, hint)
        elif not fits and not mixed:
            hint = "it is never a string" if kind == SYMBOL else "it is never a number"
            builder.slip("type", message, span, hint)
        elif fits and domain is not None:
            builder.warn("never-taken", message, span, f"it takes {listed(domain)}")

    def _check_risk(self, risk: _Risk, condition: Expr) -> None:
        """It is a slip if neither a guard nor an earlier condition keeps that case away."""
        builder, variable = self._items.builder, risk.variable
        earlier = [c.expr for c in builder.constraints[-200:] if variable in scope(c.expr)]
        conditions = [Condition(expr, True) for expr in (*risk.guards, *earlier)]
        if not risk.is_lookup:  # and only if the other parts leave the result open
            conditions += [Condition(condition, wanted, lenient=True) for wanted in (True, False)]
        others = (v for c in conditions for v in scope(c.expr))
        variables = list(dict.fromkeys([variable, *others]))
        found = SmallSearch(()).find(variables[:100], conditions, {variable: risk.values})
        if found is None:
            return
        name, value = variable.name, _python(found[variable])
        if risk.is_lookup:
            message = f"the dict has no {quoted(value)}, which {quoted(name)} can be"
            hint = f"add it, or rule it out with `{name} != {value} and …`"
        else:
            message = f"this needs a number, but {quoted(name)} can be {quoted(value)}"
            hint = f"write `{name} == {value} or …` to keep that, or `{name} != {value} and …`"
        builder.slip("undefined-removes", message, self._items.span, hint)


def _values_of(expr: Variable | Node) -> Domain | None:
    if isinstance(expr, Variable):
        return expr.domain
    return found.domain if (found := reach(expr, _MOST_VALUES)) else None


def _text(value: Value) -> str:
    return value if isinstance(value, str) else _python(value)


def _python(value: Value) -> str:
    return repr(value) if isinstance(value, str | bool | None) else value_text(value)


def _written(value: Value) -> str:
    return quoted(_python(value))
