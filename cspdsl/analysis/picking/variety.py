"""Rows that really differ: far apart, or with no value used too often."""

from __future__ import annotations

import operator
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any, Final

from cspdsl.analysis.derived import choice, file_span, restated, whole_set, with_rules
from cspdsl.analysis.measures.weights import with_unit
from cspdsl.analysis.picking.sampling import draws, require_size
from cspdsl.analysis.solved import Solved
from cspdsl.diagram.part import Row
from cspdsl.model.budget import budget_in_force
from cspdsl.model.expressions import Expr, Op, call
from cspdsl.model.problem import Constraint, Problem
from cspdsl.model.values import Domain, Value

_MOST_MISSES: Final = 1000  # draws in a row, after which the set is solved without what is near


class Variety:
    """What the rows so far ask of the next. It differs from each of them in any case."""

    def __init__(self, problem: Problem, apart: int = 0, reuse: int | None = None) -> None:
        if operator.index(apart) < 0:
            raise ValueError("apart cannot be negative")
        if reuse is not None and operator.index(reuse) < 1:
            raise ValueError("reuse must be at least 1")
        self.apart, self.reuse = apart, reuse
        self._problem = problem
        self._columns, self._span = problem.columns, file_span(problem)
        self._rows: dict[tuple[Value, ...], None] = {}
        self._uses: Counter[tuple[int, Value]] = Counter()

    def fresh(self) -> Variety:
        """The same demands, with no rows yet."""
        return Variety(self._problem, self.apart, self.reuse)

    @property
    def is_asked(self) -> bool:
        return self.apart > 1 or self.reuse is not None

    def admits(self, row: Sequence[Value]) -> bool:
        """Whether it is far enough from the others."""
        if self.apart <= 1:
            return tuple(row[: len(self._columns)]) not in self._rows
        return all(sum(map(operator.ne, row, old)) >= self.apart for old in reversed(self._rows))

    def add(self, row: Sequence[Value]) -> list[tuple[int, Value]]:
        """The columns and values that this row uses up."""
        self._rows[own := tuple(row[: len(self._columns)])] = None
        if self.reuse is None:
            return []
        used = [(place, value) for place, value in enumerate(own) if value is not False]
        self._uses.update(used)
        return [cell for cell in used if self._uses[cell] == self.reuse]

    def without(self, place: int, value: Value) -> Expr:
        return call(Op.NOT, choice(self._columns[place], Domain((value,)), self._span).expr)

    def apart_from(self, row: Sequence[Value]) -> Constraint:
        differences = [self.without(*cell) for cell in enumerate(row[: len(self._columns)])]
        if self.apart <= 1:
            return Constraint(call(Op.OR, *differences) if differences else False, self._span)
        return Constraint(call(Op.GE, call(Op.ADD, 0, *differences), self.apart), self._span)


def draws_apart(solved: Solved, n: int, seed: Any, balanced: bool, apart: int) -> Iterator[Row]:
    """Each row is drawn from those that are far enough from all the earlier ones."""
    require_size(n)
    budget = budget_in_force()
    solved.require_complete()
    problem = restated(solved, budget)
    variety, left, rules = Variety(problem, apart), solved, list[Constraint]()
    while len(rules) < n:
        misses = 0
        for row in draws(left, left.part.count, seed, False, balanced):
            values = list(map(operator.getitem, left.tables, row))
            misses += 1
            if variety.admits(values):
                variety.add(values)
                rules.append(variety.apart_from(values))
                misses = 0
                yield [c.domain.find(v) or 0 for c, v in zip(solved.columns, values, strict=True)]
            if len(rules) == n or misses > _MOST_MISSES:
                break
        else:
            return
        if misses:
            left = whole_set(with_rules(problem, *rules), budget)
            if with_unit(left, budget)[0].solved.part.is_empty:  # nothing that is left has weight
                return
