"""Expressions that differ only in their variables have one shape, and are worked out once."""

from __future__ import annotations

from collections.abc import Hashable
from enum import Enum
from typing import Final, TypeAlias

from cspdsl.model.evaluate import Result, evaluate
from cspdsl.model.expressions import Expr, Node, Variable, walk
from cspdsl.model.values import Domain

# Up to this many values, an expression of one variable is evaluated on each of them.
SMALL_DOMAIN: Final = 2048

Shape: TypeAlias = tuple[Hashable, ...]
_CONSTANT, _VARIABLE, _REPEAT, _LIST = -1, -2, -3, -4
_LONG_LIST: Final = 32


class Uses(Enum):
    NOTHING = 0
    SEVERAL = 2


class Shapes:
    def __init__(self) -> None:
        self._domains: dict[Domain, Domain] = {}
        self._by_content: dict[Hashable, Domain] = {}
        self._uses: dict[Node, Variable | Uses] = {}
        self._lists: dict[tuple[int, ...], tuple[int | None, object]] = {}
        self._numbered: dict[tuple[Expr, ...], int] = {}
        self._results: dict[Shape, list[Result]] = {}

    def forget_nodes(self) -> None:
        """Between constraints: few nodes are shared, and there may be millions."""
        self._uses.clear()

    def domain(self, domain: Domain) -> Domain:
        """One object for all equal domains."""
        if domain not in self._domains:
            self._domains[domain] = self._by_content.setdefault(domain.parts, domain)
        return self._domains[domain]

    def uses(self, expr: Expr) -> Variable | Uses:
        """The one variable of an expression, if it has just one."""
        if not isinstance(expr, Node):
            return expr if isinstance(expr, Variable) else Uses.NOTHING
        found = self._uses.get(expr)
        if found is None:
            found = Uses.NOTHING
            for arg in expr.args:
                if type(arg) is not Node and type(arg) is not Variable:
                    continue
                used = self.uses(arg)
                if used is not Uses.NOTHING and used is not found:
                    found = used if found is Uses.NOTHING else Uses.SEVERAL
                    if found is Uses.SEVERAL:
                        break
            self._uses[expr] = found
        return found

    def shape(self, expr: Expr) -> tuple[Shape, list[Variable]]:
        """The shape, and the variables in order of appearance."""
        tokens: list[Hashable] = []
        seen: dict[Node | Variable, int] = {}
        variables = []
        stack = [expr]
        while stack:
            item = stack.pop()
            if not isinstance(item, (Node, Variable)):
                tokens += _CONSTANT, item
            elif item in seen:
                tokens += _REPEAT, seen[item]
            elif isinstance(item, Node):
                seen[item] = len(seen)
                data = self.domain(item.data) if isinstance(item.data, Domain) else item.data
                tokens += item.op, len(item.args), data
                if len(item.args) > _LONG_LIST and (number := self._list(item.args)) is not None:
                    tokens += _LIST, number
                    stack.append(item.args[0])
                else:
                    stack += item.args[::-1]
            else:
                seen[item] = len(seen)
                variables.append(item)
                tokens += _VARIABLE, self.domain(item.domain)
        return tuple(tokens), variables

    def _list(self, args: tuple[Expr, ...]) -> int | None:
        """A number for the arguments after the first, if they are all constants.

        Lookups in one list hold the same objects, and hashing those again would be slow.
        """
        if isinstance(args[1], Node | Variable):
            return None
        objects = tuple(map(id, args[1:]))
        if objects not in self._lists:
            number = None
            if not any(isinstance(arg, Node | Variable) for arg in args[1:]):
                number = self._numbered.setdefault(args[1:], len(self._numbered))
            self._lists[objects] = number, args  # which keeps the objects alive
        return self._lists[objects][0]

    def results(self, expr: Expr, variable: Variable) -> list[Result]:
        """An expression of one variable on each of its values. Equal shapes get the same list."""
        shape, _ = self.shape(expr)
        if shape not in self._results:
            self._results[shape] = (
                list(variable.domain)
                if expr is variable
                else [evaluate(expr, {variable.index: value}) for value in variable.domain]
            )
        return self._results[shape]

    def is_small(self, expr: Expr, variable: Variable) -> bool:
        """Whether `results` is the way to handle this expression of one variable."""
        if expr is variable or len(variable.domain) <= SMALL_DOMAIN:
            return True
        # What the problem spells out, as a domain or as a list to look in, has cost as much.
        enough = (len(variable.domain) - SMALL_DOMAIN) // 8
        return sum(len(p) for p in variable.domain.parts if isinstance(p, tuple)) > enough or any(
            isinstance(node, Node) and len(node.args) > enough for node in walk(expr)
        )
