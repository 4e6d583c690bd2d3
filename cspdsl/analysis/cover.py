"""Few solutions that have every feasible combination of a few values."""

from __future__ import annotations

import operator
from bisect import bisect_left
from collections.abc import Mapping, Sequence
from itertools import accumulate

from cspdsl.analysis._cover import Cover
from cspdsl.analysis.solved import Solved
from cspdsl.diagram._choices import Choices
from cspdsl.diagram._walk import admits
from cspdsl.model.budget import Budget
from cspdsl.model.runs import pairs
from cspdsl.model.values import Value

MAX_COMBINATIONS = 100_000_000  # at eight bytes each


def cover(
    solved: Solved, strength: int, include: Sequence[Mapping[str, object]], budget: Budget
) -> list[tuple[Value, ...]]:
    if operator.index(strength) < 1:
        raise ValueError("the strength must be at least 1")
    solved.require_complete()
    included = [_feasible(solved, row, number) for number, row in enumerate(include, 1)]
    if solved.diagram.is_empty:
        return []
    possible = solved.possible()
    sizes = [sum(runs[1::2]) - sum(runs[::2]) for runs in possible]
    # A column of one value is covered by any row. Wide ones come first, as they need most rows.
    varying = sorted((at for at, size in enumerate(sizes) if size > 1), key=lambda at: -sizes[at])
    strength = min(strength, len(varying))
    _refuse_too_many([sizes[at] for at in varying], strength)

    found: list[list[int]] = [[]]
    if varying:
        columns = {
            at: [position for run in pairs(possible[at]) for position in range(*run)]
            for at in varying
        }
        found = _search(solved, columns, strength, included, budget)
    row = [runs[0] for runs in possible]
    rows: dict[tuple[Value, ...], None] = {}
    for positions in found:
        for at, position in zip(varying, positions, strict=True):
            row[at] = position
        rows[tuple(map(operator.getitem, solved.tables, row))] = None
    return list(rows)


def _feasible(solved: Solved, row: Mapping[str, object], number: int) -> list[int]:
    positions = solved.positions(row)
    if positions is None or not admits(solved.diagram, positions):
        raise ValueError(f"row {number} of those to include is in no solution: check tells why")
    return positions


def _refuse_too_many(sizes: list[int], strength: int) -> None:
    # ways[n] counts the n-tuples so far that enough later columns are left to extend.
    ways = [1] + [0] * strength
    for at, size in enumerate(sizes):
        for n in range(min(at + 1, strength), max(0, strength - len(sizes) + at), -1):
            ways[n] += ways[n - 1] * size
            if ways[n] > MAX_COMBINATIONS:
                raise ValueError(
                    f"strength {strength} means more than {MAX_COMBINATIONS:,} combinations "
                    "of values: lower it, show fewer variables, or use smaller domains"
                )


def _search(
    solved: Solved,
    columns: dict[int, list[int]],
    strength: int,
    included: list[list[int]],
    budget: Budget,
) -> list[list[int]]:
    """Rows of positions in these columns: the included ones, then the others in order."""
    width = len(columns)
    firsts = list(accumulate(map(len, columns.values()), initial=0))
    pinned = dict.fromkeys(
        tuple(
            -1 if row[at] < 0 else first + bisect_left(positions, row[at])
            for first, (at, positions) in zip(firsts, columns.items(), strict=False)
        )
        for row in included
    )
    search = Cover(Choices(solved.diagram, columns), width, strength, budget.check)
    cells = search.run([value for row in pinned for value in row])
    rows = [cells[start : start + width] for start in range(0, len(cells), width)]
    declared = sorted(range(width), key=list(columns).__getitem__)
    return rows[: len(pinned)] + sorted(rows[len(pinned) :], key=operator.itemgetter(*declared))
