"""Which rows of its tables a page offers. One that no solution has may be a secret."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping

from cspdsl.analysis.solved import Solved
from cspdsl.language.grounding.objects import Keyed, Record
from cspdsl.language.reader import NamedProblem
from cspdsl.model.expressions import Variable, scope
from cspdsl.model.runs import Runs, length_of, merged, pairs
from cspdsl.model.values import Domain
from cspdsl.page.size import LISTED_IN_FULL


def offered_rows(solved: Solved, data: Mapping[str, object]) -> dict[int, Runs]:
    """The positions to list, for each column that would otherwise show such a row, or a cell of it.

    Columns of one domain, as in a grid, list the same.
    """
    problem = solved.problem
    if not isinstance(problem, NamedProblem):
        return {}
    names = set(_row_names(data.values()))
    picking = {v for v, rows in problem.origins.mappings.items() if _has_rows(rows)}
    if not (names or picking):
        return {}
    short = {d for d in {v.domain for v in problem.variables} if len(d) <= LISTED_IN_FULL}
    naming = {domain for domain in short if not names.isdisjoint(domain)}
    picking |= {variable for variable in problem.variables if variable.domain in naming}
    places: dict[Domain, list[int]] = {}
    for at, ((_, expr), (_, domain)) in enumerate(
        zip(problem.columns, solved.columns, strict=True)
    ):
        if len(domain) > LISTED_IN_FULL or all(type(value) is bool for value in domain):
            continue
        if not picking.isdisjoint([expr] if isinstance(expr, Variable) else scope(expr)):
            places.setdefault(domain, []).append(at)
    possible = solved.possible() if places else []
    offered: dict[int, Runs] = {}
    for domain, alike in places.items():
        runs = merged(sorted(span for at in alike for span in pairs(possible[at])))
        if length_of(runs) < len(domain):
            offered |= dict.fromkeys(alike, runs)
    return offered


def _has_rows(mapping: Keyed) -> bool:
    return any(isinstance(row, Record | Keyed) for row in mapping.entries.values())


def _row_names(things: Iterable[object]) -> Iterator[object]:
    """The rows of sheets, and the text in data that may name one."""
    for thing in things:
        if isinstance(thing, Keyed):
            yield from _row_names([*thing.entries, *thing.entries.values()])
        elif isinstance(thing, tuple | list):
            yield from _row_names(thing)
        if isinstance(thing, str | Record):
            yield thing
