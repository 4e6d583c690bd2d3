"""Checks a cover with none of the engine's or the cover's code.

Every row must meet every rule, by the plain evaluator. Every combination that no row has must be
refuted, by unit propagation and plain backtracking on the rules written as clauses.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from itertools import chain, product
from typing import TypeAlias

from cspdsl.model.evaluate import evaluate, truth
from cspdsl.model.expressions import Expr, Node, Op, scope
from cspdsl.model.problem import Problem
from cspdsl.model.values import Value

Clause: TypeAlias = list[tuple[int, int]]  # variables, each with the bits of the values that do
Domains: TypeAlias = list[int]


class CoverError(Exception):
    """A row is no solution, or a feasible combination is missing."""


def check_cover(problem: Problem, rows: Sequence[Sequence[Value]], strength: int) -> int:
    """The number of feasible combinations, all of which the rows have."""
    variables = problem.variables
    having = [[0] * len(variable.domain) for variable in variables]
    for number, row in enumerate(rows):
        if not all(truth(evaluate(rule.expr, row)) for rule in problem.constraints):
            raise CoverError(f"row {number + 1} is no solution")
        for variable, value in zip(variables, row, strict=True):
            having[variable.index][list(variable.domain).index(value)] |= 1 << number
    if not rows:
        raise CoverError("there are no rows")
    rules = _Rules(problem)

    def count(chosen: list[str], shared: int, start: int, domains: Callable[[], Domains]) -> int:
        total, last = 0, len(chosen) + 1 == strength
        for x in range(start, len(variables)):
            for at, own in enumerate(having[x]):
                if last and shared & own:
                    total += 1
                    continue
                named = [*chosen, f"{variables[x].name} = {variables[x].domain[at]}"]
                if shared & own:
                    narrowed = cache(partial(rules.assume, domains, x, at))
                    total += count(named, shared & own, x + 1, narrowed)
                elif rules.can_have(domains(), x, at):
                    raise CoverError(f"no row has {', '.join(named)}")
        return total

    return count([], (1 << len(rows)) - 1, 0, lambda: rules.start)


class _Rules:
    def __init__(self, problem: Problem) -> None:
        self.start = [(1 << len(variable.domain)) - 1 for variable in problem.variables]
        self._clauses: list[list[Clause]] = [[] for _ in problem.variables]  # by variable
        for rule in problem.constraints:
            for clause in _clauses(rule.expr):
                for x, _ in clause:
                    self._clauses[x].append(clause)
        self._propagate(self.start, list(range(len(self.start))), [])

    def assume(self, before: Callable[[], Domains], x: int, at: int) -> Domains:
        """For a value that some row has along with those before."""
        domains = before().copy()
        domains[x] = 1 << at
        self._propagate(domains, [x], [])
        return domains

    def can_have(self, domains: Domains, x: int, at: int) -> bool:
        """`domains` must allow a solution."""
        return bool(domains[x] >> at & 1) and self._holds(domains, x, 1 << at, [])

    def _holds(self, domains: Domains, x: int, values: int, touched: list[Clause]) -> bool:
        """Only clauses that a change has touched need be met: a known solution meets the rest."""
        domains, touched = domains.copy(), touched.copy()
        domains[x] &= values
        if not self._propagate(domains, [x], touched):
            return False
        touched = [c for c in touched if all(domains[y] & ~good for y, good in c)]
        if not touched:
            return True
        y, good = next((y, good) for y, good in touched[-1] if domains[y] & good)
        return self._holds(domains, y, good, touched) or self._holds(domains, y, ~good, touched)

    def _propagate(self, domains: Domains, changed: list[int], touched: list[Clause]) -> bool:
        while changed:
            for clause in self._clauses[changed.pop()]:
                left = [(x, good) for x, good in clause if domains[x] & good]
                if not left:
                    return False
                x, good = left[0]
                if len(left) > 1:
                    touched.append(clause)
                elif domains[x] & ~good:
                    domains[x] &= good
                    changed.append(x)
        return True


def _clauses(expr: Expr, wanted: bool = True) -> Iterator[Clause]:
    """Clauses that hold exactly where the expression's truth is as wanted."""
    variables = list(scope(expr))
    if len(variables) == 1:
        (v,) = variables
        holds = (truth(evaluate(expr, {v.index: value})) == wanted for value in v.domain)
        yield [(v.index, sum(hold << at for at, hold in enumerate(holds)))]
    elif isinstance(expr, Node) and expr.op in (Op.AND, Op.OR, Op.IMPLIES):
        parts = [
            _clauses(part, wanted != (expr.op is Op.IMPLIES and at == 0))
            for at, part in enumerate(expr.args)
        ]
        if (expr.op is Op.AND) == wanted:
            yield from chain.from_iterable(parts)
            return
        for clauses in product(*parts):
            literals: dict[int, int] = {}
            for x, good in chain.from_iterable(clauses):
                literals[x] = literals.get(x, 0) | good
            yield list(literals.items())
    else:
        for places in product(*(range(len(variable.domain)) for variable in variables)):
            cells = list(zip(variables, places, strict=True))
            if truth(evaluate(expr, {v.index: v.domain[at] for v, at in cells})) != wanted:
                yield [(v.index, ~(1 << at)) for v, at in cells]
