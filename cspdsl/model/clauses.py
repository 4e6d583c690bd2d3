"""Clauses that stay in flat arrays until something asks for them as constraints."""

from __future__ import annotations

from array import array
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import overload

from cspdsl.model.diagnostics import Source, Span
from cspdsl.model.expressions import Expr, Node, Op, Variable
from cspdsl.model.problem import Constraint


@dataclass(eq=False)
class PackedClauses:
    """Clauses on Boolean variables, of which a file may have millions."""

    source: Source
    variables: tuple[Variable, ...]
    # For each clause twice its size, and then its literals: 2 * variable, plus 1 unless negated.
    rules: array[int]
    spans: array[int]  # for each clause, its start and end

    @cached_property
    def constraints(self) -> tuple[Constraint, ...]:
        literals = [x for v in self.variables for x in (Node(Op.NOT, (v,)), v)]
        found, at = [], 0
        for start, end in zip(self.spans[::2], self.spans[1::2], strict=True):
            first, at = at + 1, at + 1 + self.rules[at] // 2
            clause = tuple([literals[literal] for literal in self.rules[first:at]])
            expr: Expr = Node(Op.OR, clause) if len(clause) > 1 else clause[0] if clause else False
            found.append(Constraint(expr, Span(self.source, start, end)))
        return tuple(found)


@dataclass(frozen=True, eq=False)
class PackedConstraints(Sequence[Constraint]):
    """Packed clauses and then other constraints. It reads, and grows by `+`, as a tuple does."""

    clauses: PackedClauses
    others: tuple[Constraint, ...] = ()

    def __len__(self) -> int:
        return len(self.clauses.spans) // 2 + len(self.others)

    def __iter__(self) -> Iterator[Constraint]:
        return chain(self.clauses.constraints, self.others)

    @overload
    def __getitem__(self, index: int) -> Constraint: ...
    @overload
    def __getitem__(self, index: slice) -> tuple[Constraint, ...]: ...
    def __getitem__(self, index: int | slice) -> Constraint | tuple[Constraint, ...]:
        return self._all[index]

    def __add__(self, more: tuple[Constraint, ...]) -> PackedConstraints:
        return PackedConstraints(self.clauses, self.others + more)

    @cached_property
    def _all(self) -> tuple[Constraint, ...]:
        return self.clauses.constraints + self.others
