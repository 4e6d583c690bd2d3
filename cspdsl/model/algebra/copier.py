"""Expressions of one problem in the variables of another."""

from __future__ import annotations

from collections.abc import Iterable

from cspdsl.model.automaton import Automaton
from cspdsl.model.expressions import Data, Expr, Node, Op, Variable, copied
from cspdsl.model.graph import Graph
from cspdsl.model.values import Domain


class Copier:
    """Carries expressions over to a new problem. Equal ones become one object."""

    def __init__(self, kept: Iterable[Variable] = ()) -> None:
        self.variables: list[Variable] = []
        self.copies: dict[Variable | Node, Variable | Node] = {v: v for v in kept}
        self._nodes: dict[object, Node] = {}
        self._data: dict[object, Data] = {None: None}

    def declare(self, old: Variable, domain: Domain, helper: bool = False) -> None:
        self.variables.append(Variable(len(self.variables), old.name, domain, old.span, helper))
        self.copies[old] = self.variables[-1]

    def copy(self, expr: Expr) -> Expr:
        """Every variable of the expression must have a copy already."""
        return copied(expr, self.copies, self._node)

    def _node(self, op: Op, args: tuple[Expr, ...], data: Data) -> Node:
        data = self._shared(data)
        key = (op, args, tuple(map(type, args)), data)  # the types tell 1 from true
        return self._nodes.setdefault(key, Node(op, args, data))

    def _shared(self, data: Data) -> Data:
        if data is not None and data not in self._data:
            content: object
            if isinstance(data, Automaton):
                moves = tuple(tuple(moves.items()) for moves in data.moves)
                content = moves, tuple(data.otherwise), data.accepting
            elif isinstance(data, Graph):
                content = data
            else:
                content = data.parts if isinstance(data, Domain) else tuple(data.rows)
            self._data[data] = self._data.setdefault((type(data), content), data)
        return self._data[data]
