"""Each variable in turn takes every value that fits all the values that the others have by then.

A value that does not fit never will, as the others only grow. So one pass gives a maximal bundle.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Final

from cspdsl.analysis.derived import choice, confined, file_span, fully_shown
from cspdsl.analysis.widening.boxes import Box
from cspdsl.analysis.widening.violations import Conditions, halves
from cspdsl.diagram.part import TooLargeError
from cspdsl.engine.goals import Count
from cspdsl.engine.options import Column
from cspdsl.model.algebra.build import conjuncts
from cspdsl.model.budget import Budget, LimitError
from cspdsl.model.expressions import Expr, Variable
from cspdsl.model.problem import Problem
from cspdsl.model.runs import Runs, complement, intersection, length_of, merged, pairs, values_at
from cspdsl.model.values import Domain

# Work is counted as in `violations.py`.
_WORK: Final = 500_000
_WORK_A_NODE: Final = 10  # of the problem, on top of that
_WORK_ON_HIDDEN: Final = 100_000
_MOST_RULES: Final = 200_000


def widened(
    problem: Problem, columns: Sequence[Column], bundle: Sequence[Runs], budget: Budget
) -> list[Runs]:
    """`bundle` is of the problem `fully_shown`, and the result is of the problem, which has no
    objective. If the work allowed or the budget runs out, that may not be maximal."""
    if len(problem.constraints) > _MOST_RULES:
        return list(bundle[: len(problem.columns)])
    growth = _Growth(problem, columns, bundle, budget)
    with suppress(TooLargeError, LimitError):
        growth.grow()
    return growth.bundle


def _corner(runs: Runs, high: bool) -> Runs:
    return (runs[-1] - 1, runs[-1]) if high else (runs[0], runs[0] + 1)


class _Growth:
    """Whatever is hidden or computed keeps its value at first, so that each rule stands alone."""

    def __init__(
        self, problem: Problem, columns: Sequence[Column], bundle: Sequence[Runs], budget: Budget
    ) -> None:
        self._problem, self._columns, self._budget = problem, columns, budget
        self._whole = list(bundle)
        self.bundle = self._whole[: len(problem.columns)]

    def grow(self) -> None:
        problem, columns = self._problem, self._columns
        places: dict[Variable, int] = {}
        conditions = [rule.expr for rule in problem.constraints]
        for place, column in enumerate(fully_shown(problem).columns):
            if isinstance(column.expr, Variable) and column.expr not in places:
                places[column.expr] = place
            else:
                values = values_at(columns[place].domain, self._whole[place])
                conditions.append(choice(column, values, file_span(problem)).expr)
        self._rules = rules = Conditions(problem.variables, conditions, self._budget)
        self._allowed = _WORK + _WORK_A_NODE * rules.size
        domains = [columns[places[v]].domain for v in problem.variables]
        runs = [self._whole[places[v]] for v in problem.variables]
        self._hidden = {v for v, place in places.items() if place >= len(self.bundle)}
        for variable in self._hidden:
            runs[variable.index] = _corner(runs[variable.index], False)
        self._box = Box(domains, runs, rules.parents)
        self._corners = [
            Box(domains, (_corner(own, high) for own in runs), rules.parents)
            for high in (False, True)
        ]
        shown = {place: v for v, place in places.items() if v not in self._hidden}
        for place, variable in shown.items():
            self._take(place, variable, self._fitting(variable, rules.users[variable.index]))
        if self._hidden:
            self._allowed = min(self._allowed, self._work + _WORK_ON_HIDDEN)
            self._grow_by_counting(shown)

    @property
    def _work(self) -> int:
        return self._rules.work + self._box.work + sum(box.work for box in self._corners)

    def _poll(self) -> None:
        self._rules.work += 1
        if self._rules.work % 256 == 0:
            self._budget.check()
        if self._work > self._allowed:
            raise TooLargeError

    def _take(self, place: int, variable: Variable | None, more: Runs) -> None:
        self.bundle[place] = runs = merged([*pairs(self.bundle[place]), *pairs(more)])
        if variable:
            self._box.put(variable, runs)
            for high, corner in enumerate(self._corners):
                corner.put(variable, _corner(runs, bool(high)))

    def _fitting(self, variable: Variable, rules: Sequence[Expr]) -> Runs:
        """The further values with which these rules hold throughout the box."""
        index = variable.index
        left = complement(self._box.runs[index], len(self._box.domains[index]))
        for rule in sorted(rules, key=lambda rule: len(self._rules.scopes[rule])):
            left = left and merged(self._holding(rule, variable, left))
        return left

    def _holding(self, rule: Expr, variable: Variable, runs: Runs) -> Iterator[tuple[int, int]]:
        """A counterexample to one value is tried on its neighbours too."""
        box, todo = self._box, [runs]
        probes = self._corners.copy()
        while todo:
            self._poll()
            box.put(variable, piece := todo.pop())
            if (verdict := box.verdict(rule)) is None:
                for probe in reversed(probes):
                    probe.put(variable, piece)
                    if probe.verdict(rule) is False:
                        break
                else:
                    if length_of(piece) > 1:
                        todo += reversed(halves(piece))
                    elif (found := self._rules.violation(rule, box, self._poll)) is None:
                        verdict = True
                    elif todo:
                        probes[2:] = [self._point(rule, found)]
            if verdict:
                yield from pairs(piece)

    def _point(self, rule: Expr, within: dict[Variable, Runs]) -> Box:
        point = Box(self._box.domains, self._box.runs, self._rules.parents)
        for variable in self._rules.scopes[rule]:
            point.put(variable, _corner(within.get(variable) or point.runs[variable.index], True))
        self._rules.work += len(self._rules.scopes[rule])
        return point

    def _grow_by_counting(self, shown: dict[int, Variable]) -> None:
        """What is hidden may differ by row, so only a count shows that all are solutions."""
        rules, stated = (
            self._rules,
            {p for r in self._problem.constraints for p in conjuncts(r.expr)},
        )
        for place in range(len(self.bundle)):
            domain = self._columns[place].domain
            left = complement(self.bundle[place], len(domain))
            if variable := shown.get(place):
                users = (rule for rule in rules.users[variable.index] if rule in stated)
                plain = [rule for rule in users if self._hidden.isdisjoint(rules.scopes[rule])]
                left = intersection(left, self._fitting(variable, plain))
            todo = [left] if left else []
            while todo:
                self._poll()
                trial = self.bundle.copy()
                trial[place] = piece = todo.pop()
                found, size = self._count(trial)
                if found == size:
                    self._take(place, variable, piece)
                elif found * length_of(piece) >= size:
                    todo += reversed(halves(piece))
            self._take(place, variable, ())

    def _count(self, bundle: list[Runs]) -> tuple[int, int]:
        """Of a bundle's solutions, and of its rows."""
        cells: list[Domain] = [values_at(c.domain, r) for c, r in zip(self._columns, bundle)]  # noqa: B905
        found = self._rules.asked(confined(self._problem, cells), Count()).found
        assert isinstance(found, int)
        return found, math.prod(map(len, cells))
