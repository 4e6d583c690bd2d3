"""The solutions that an edit adds and removes.

The two diagrams branch in different orders, so the engine finds what they share, by solving both
problems at once. The counts then follow by subtraction. Examples come from comparing each side's
tallies with those of the shared part, which needs no negation and so works under `show` too.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from itertools import islice
from typing import NamedTuple

from cspdsl.analysis.bundles import Bundle, bundles
from cspdsl.analysis.derived import Copier, as_shown, file_span, restated, run_through, showing
from cspdsl.analysis.diff.reweighting import factors_of, pict_weights_differ, weigh_differently
from cspdsl.analysis.solved import Solved
from cspdsl.analysis.tallies import Tally, side_by_side, tallies, tally_of
from cspdsl.diagram._walk import leaves
from cspdsl.diagram.part import Part
from cspdsl.diagram.parts.explicit import Explicit
from cspdsl.model.budget import Budget
from cspdsl.model.expressions import Expr, Node, Op, Variable, call
from cspdsl.model.problem import Constraint, Problem, Shown
from cspdsl.model.runs import Runs, complement, merged, pairs, runs_of, values_at
from cspdsl.model.values import Domain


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
        old = _solved(before, budget)
    if added_variables:
        new = _solved(after, budget)
    empty = [side for side in (old, new) if side.part.is_empty]
    both, reweighted = (empty[0], False) if empty else _shared(before, after, old, new, budget)
    kept = both.part.count
    return Diff(
        added=new.part.count - kept,
        removed=old.part.count - kept,
        kept=kept,
        added_examples=tuple(islice(_outside(new, both, budget), examples)),
        removed_examples=tuple(islice(_outside(old, both, budget), examples)),
        variables=shared,
        added_variables=added_variables,
        removed_variables=removed_variables,
        reweighted=reweighted,
    )


def _solved(problem: Problem, budget: Budget) -> Solved:
    return Solved.of(problem, run_through(problem, budget))


def _shared(
    before: Problem, after: Problem, old: Solved, new: Solved, budget: Budget
) -> tuple[Solved, bool]:
    """The solutions that both have, and whether any of them has changed its weight."""
    problem, weights = _conjunction(before, after, factors_of(old), factors_of(new))
    both = _solved(problem, budget)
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


class _Stretch(NamedTuple):
    """Neighbouring positions of a column, with the solutions that each has in both diagrams."""

    start: int
    stop: int
    whole: int
    inner: int


def _outside(side: Solved, both: Solved, budget: Budget) -> Iterator[Bundle]:
    """Disjoint bundles that make up `side` less `both`, which must be a subset of it."""
    places = [both.places[name] for name in side.names]
    domains = [
        (own, both.columns[at].domain) for at, (_, own) in zip(places, side.columns, strict=True)
    ]
    inward = [partial(_translated, own, other) for own, other in domains]
    outward = [partial(_translated, other, own) for own, other in domains]
    sizes = [len(own) for own, _ in domains]
    todo: list[tuple[Part, Part, dict[int, Runs]]] = [(side.part, both.part, {})]
    while todo:
        budget.check()
        whole, inner, allowed = todo.pop()
        if allowed:
            whole = whole.narrowed(allowed)
            inner = inner.narrowed({places[at]: inward[at](runs) for at, runs in allowed.items()})
        if inner.is_empty:
            yield from bundles(replace(side, part=whole), largest_first=True)
            continue
        if whole.count == inner.count:
            continue
        inside = tallies(inner, [len(domain) for _, domain in both.columns])
        columns = [
            _stretches(tally, _moved(inside[places[at]], *domains[at]))
            for at, tally in enumerate(tallies(whole, sizes))
        ]
        # No solution outside has a value that is as common inside.
        narrower = {
            at: merged((s.start, s.stop) for s in column if s.whole > s.inner)
            for at, column in enumerate(columns)
            if any(s.whole == s.inner for s in column)
        }
        if narrower:
            todo.append((whole, inner, narrower))
            continue
        if isinstance(whole, Explicit) and isinstance(inner, Explicit):
            mine, theirs = leaves(whole.diagram), leaves(inner.diagram)
            varied = [len({*mine[n], *map(outward[n], theirs[at])}) for n, at in enumerate(places)]
        else:
            varied = [sum(s.stop - s.start for s in column) for column in columns]
        at, runs = _best_cut(columns, varied)
        todo.append((whole, inner, {at: complement(runs, sizes[at])}))
        todo.append((whole, inner, {at: runs}))


def _translated(source: Domain, target: Domain, runs: Runs) -> Runs:
    return runs if source is target else runs_of(target, values_at(source, runs))


def _moved(tally: Tally, target: Domain, source: Domain) -> Tally:
    """A tally by the positions that its values have in another domain."""
    if source is target:
        return tally
    changes: dict[int, int] = defaultdict(int)
    for start, stop, solutions in tally:
        for first, end in pairs(_translated(source, target, (start, stop)) if solutions else ()):
            changes[first] += solutions
            changes[end] -= solutions
    return tally_of(changes, len(target))


def _stretches(whole: Tally, inner: Tally) -> list[_Stretch]:
    """The two tallies side by side, where the first is not zero."""
    return [_Stretch(*both) for both in side_by_side(whole, inner) if both[2]]


def _best_cut(columns: Sequence[list[_Stretch]], leaf_counts: Sequence[int]) -> tuple[int, Runs]:
    """A column, and some but not all of its values: those most likely to be outside."""
    clear = [[s for s in column if not s.inner] for column in columns]
    if any(clear):
        gains = [sum(s.whole * (s.stop - s.start) for s in found) for found in clear]
        at = gains.index(max(gains))
        return at, merged((s.start, s.stop) for s in clear[at])
    # A column with the same leaf everywhere has no bearing on the difference.
    candidates = (
        (at, s) for at, column in enumerate(columns) if leaf_counts[at] > 1 for s in column
    )
    at, best = min(candidates, key=lambda item: Fraction(item[1].inner, item[1].whole))
    return at, (best.start, best.stop if len(columns[at]) > 1 else (best.start + best.stop) // 2)
