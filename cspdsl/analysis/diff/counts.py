"""The solutions that an edit adds and removes.

The two diagrams branch in different orders, so the engine finds what they share, by solving both
problems at once. The counts then follow by subtraction.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import islice

from cspdsl.analysis.bundles import Bundle
from cspdsl.analysis.derived import as_shown, file_span, restated, showing, whole_set
from cspdsl.analysis.diff.examples import outside
from cspdsl.analysis.diff.reweighting import factors_of, pict_weights_differ, weigh_differently
from cspdsl.analysis.solved import Solved
from cspdsl.model.algebra.copier import Copier
from cspdsl.model.budget import Budget
from cspdsl.model.expressions import Expr, Node, Op, Variable, call
from cspdsl.model.problem import Constraint, Problem, Shown


@dataclass(frozen=True)
class Diff:
    """What an edit changes, counted over the `variables` that both sides have.

    It is true when anything changed.
    """

    added: int
    removed: int
    kept: int
    added_examples: tuple[Bundle, ...]
    removed_examples: tuple[Bundle, ...]
    variables: tuple[str, ...]
    added_variables: tuple[str, ...]
    removed_variables: tuple[str, ...]
    reweighted: bool = False  # some kept solution has another weight

    def __bool__(self) -> bool:
        variables = self.added_variables or self.removed_variables
        return bool(self.added or self.removed or variables or self.reweighted)


def diff(old: Solved, new: Solved, examples: int, budget: Budget) -> Diff:
    if examples < 0:
        raise ValueError("the number of examples cannot be negative")
    old.require_complete()
    new.require_complete()
    shared = tuple(name for name in old.names if name in new.places)
    added_variables = tuple(name for name in new.names if name not in old.places)
    removed_variables = tuple(name for name in old.names if name not in new.places)
    before, after = (showing(restated(side, budget), shared) for side in (old, new))
    if removed_variables:
        old = whole_set(before, budget)
    if added_variables:
        new = whole_set(after, budget)
    empty = [side for side in (old, new) if side.part.is_empty]
    both, reweighted = (empty[0], False) if empty else _shared(before, after, old, new, budget)
    kept = both.part.count
    return Diff(
        added=new.part.count - kept,
        removed=old.part.count - kept,
        kept=kept,
        added_examples=tuple(islice(outside(new, both, budget), examples)),
        removed_examples=tuple(islice(outside(old, both, budget), examples)),
        variables=shared,
        added_variables=added_variables,
        removed_variables=removed_variables,
        reweighted=reweighted,
    )


def _shared(
    before: Problem, after: Problem, old: Solved, new: Solved, budget: Budget
) -> tuple[Solved, bool]:
    """The solutions that both have, and whether any of them has changed its weight."""
    problem, weights = _conjunction(before, after, factors_of(old), factors_of(new))
    both = whole_set(problem, budget)
    if both.part.is_empty:
        return both, False
    return both, pict_weights_differ(old, new) or weigh_differently(problem, *weights, budget)


def _conjunction(
    old: Problem, new: Problem, old_weights: list[Expr], new_weights: list[Expr]
) -> tuple[Problem, tuple[list[Expr], list[Expr]]]:
    """Both problems, agreeing on their columns. Each keeps its hidden variables to itself."""
    span = file_span(old)
    copier = Copier()
    twins: dict[Variable, Variable] = {}
    for variable in old.variables:
        copier.declare(variable, variable.domain, variable.helper)
    columns = [Shown(name, copier.copy(expr)) for name, expr in old.columns]
    rules = {copier.copy(rule.expr): rule for rule in old.constraints}
    old_weights = [*map(copier.copy, old_weights)]

    links: list[Expr] = []
    for (_, mine), (_, theirs) in zip(columns, new.columns, strict=True):
        if isinstance(mine, Variable) and isinstance(theirs, Variable) and theirs not in twins:
            twins[theirs] = mine
            if mine.domain.parts != theirs.domain.parts:
                links.append(Node(Op.IN, (mine,), theirs.domain))
    for variable in new.variables:
        if variable in twins:
            copier.copies[variable] = twins[variable]
        else:
            copier.declare(variable, variable.domain, variable.helper)
    rules.update((copier.copy(rule.expr), rule) for rule in new.constraints)
    for (_, mine), (_, theirs) in zip(columns, new.columns, strict=True):
        if (copy := copier.copy(theirs)) is not mine:
            links.append(call(Op.EQ, as_shown(mine), as_shown(copy)))

    constraints = [rule._replace(expr=expr) for expr, rule in rules.items()]
    constraints += (Constraint(link, span) for link in links)
    problem = Problem(old.title, tuple(copier.variables), tuple(constraints))
    if tuple(columns) != problem.columns:
        problem = replace(problem, shown=tuple(columns))
    return problem, (old_weights, [*map(copier.copy, new_weights)])
