"""An independent part of a problem, as the sweep takes it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from cspdsl.diagram.part import PerValue
from cspdsl.engine.methods import Technique
from cspdsl.engine.methods.frontier.states import States
from cspdsl.engine.prepare.parts import independent_parts
from cspdsl.model.expressions import Expr, Variable
from cspdsl.model.problem import Array, Problem
from cspdsl.model.runs import Runs, intersection, runs_of
from cspdsl.model.values import Domain


@dataclass(frozen=True)
class Rules:
    variables: tuple[Variable, ...]
    column_of: tuple[int, ...]  # for each variable; negative where it is not shown
    domains: tuple[Domain, ...]  # in which positions count; they may be longer than its own
    allowed: tuple[Runs, ...]
    conditions: tuple[Expr, ...]
    arrays: tuple[Array, ...]  # they suggest orders, and which values belong together
    without: frozenset[Technique]
    weights: PerValue = field(default_factory=dict)
    costs: PerValue | None = None
    objective: Expr | None = None  # costs, as a sum of terms of one variable each

    @property
    def columns(self) -> tuple[int, ...]:
        return tuple(sorted(column for column in self.column_of if column >= 0))

    def narrowed(self, allowed: Mapping[int, Runs]) -> Rules:
        runs = (
            intersection(old, allowed[column]) if column in allowed else old
            for column, old in zip(self.column_of, self.allowed, strict=True)
        )
        return replace(self, allowed=tuple(runs))

    def over(self, domains: Mapping[int, Domain]) -> Rules:
        """With these columns' positions counted in other domains. It must not be narrowed yet."""
        own, allowed = list(self.domains), list(self.allowed)
        for at, column in enumerate(self.column_of):
            if column in domains:
                own[at], allowed[at] = domains[column], runs_of(domains[column], own[at])
        return replace(self, domains=tuple(own), allowed=tuple(allowed))


@dataclass(frozen=True)
class Aim:
    """What a sweep is for, where that changes how it must go."""

    first: int | None = None  # the source to begin with
    spread: bool = False  # the cost is the axis
    steady: bool = False  # sums with different bounds are never alike
    like: States | None = None  # a sweep of nearly the same rules, whose order goes first


def rules_of(
    problem: Problem,
    column_of: Sequence[int],
    without: frozenset[Technique],
    indexes: Sequence[int],
    constraints: Sequence[int],
) -> Rules:
    """Some variables of a problem, and some constraints on those."""
    variables = tuple(problem.variables[index] for index in indexes)
    columns = tuple(column_of[index] for index in indexes)
    domains = tuple(variable.domain for variable in variables)
    allowed = tuple((0, len(domain)) for domain in domains)
    conditions = tuple(problem.constraints[number].expr for number in constraints)
    return Rules(variables, columns, domains, allowed, conditions, problem.arrays, without)


def rules_for(problem: Problem, column_of: Sequence[int]) -> Rules:
    """All the parts that have a column, as one. The others must have a solution."""
    indexes = {index for index, column in enumerate(column_of) if column >= 0}
    numbers: list[int] = []
    for variables, constraints in independent_parts(problem):
        if not indexes.isdisjoint(variables):
            indexes.update(variables)
            numbers += constraints
    return rules_of(problem, column_of, frozenset(), sorted(indexes), numbers)
