"""The bundles of one set that a subset of it lacks.

They come from comparing the tallies of the two, which needs no negation and so works under `show`.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from cspdsl.analysis.bundles import Bundle, bundles
from cspdsl.analysis.solved import Solved
from cspdsl.analysis.tallies import Tally, side_by_side, tallies, tally_of
from cspdsl.diagram._walk import leaves
from cspdsl.diagram.part import Part
from cspdsl.diagram.parts.explicit import Explicit
from cspdsl.model.budget import Budget
from cspdsl.model.runs import Runs, complement, merged, pairs, runs_of, values_at
from cspdsl.model.values import Domain


class _Stretch(NamedTuple):
    """Neighbouring positions of a column, with the solutions that each has in both diagrams."""

    start: int
    stop: int
    whole: int
    inner: int


def outside(side: Solved, both: Solved, budget: Budget) -> Iterator[Bundle]:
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
