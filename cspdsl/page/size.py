"""Whether a set fits on a page and, if it does not, what would make it fit."""

from __future__ import annotations

from itertools import accumulate

from cspdsl.analysis.solved import Solved
from cspdsl.diagram._coding import decoded, encoded
from cspdsl.diagram.part import TooLargeError
from cspdsl.model.budget import Budget
from cspdsl.model.platform import command_line
from cspdsl.model.runs import Runs, length_of
from cspdsl.model.text.spelling import write_name
from cspdsl.model.text.wording import spelled
from cspdsl.model.values import Value

# A click is a few passes over the words and the values, and these limits keep it within 100 ms.
MAX_WORDS = 4_000_000
MAX_VALUES = 500_000
LISTED_IN_FULL = 1000
_MOST_CHOICES_TRIED = 4


def listed_positions(solved: Solved) -> list[Runs]:
    """For each column, what the page lists. A long domain keeps only values that occur."""
    sizes = [len(column.domain) for column in solved.columns]
    possible = solved.possible() if max(sizes, default=0) > LISTED_IN_FULL else []
    return [possible[at] if size > LISTED_IN_FULL else (0, size) for at, size in enumerate(sizes)]


def too_large(solved: Solved, excess: str, budget: Budget, remedy: str | None) -> ValueError:
    remedy = remedy or _remedy(solved, budget)
    return ValueError(f"this set is too large for a page: {excess}. To make it fit, {remedy}")


def excess_of(solved: Solved) -> str | None:
    values = sum(map(length_of, listed_positions(solved)))
    if values > MAX_VALUES:
        return f"its variables take {values:,} values, and the limit is {MAX_VALUES:,}"
    try:
        words = len(decoded(encoded(solved.diagram)[0])[0])
    except TooLargeError:
        return "its diagram is too large to write out"
    if words > MAX_WORDS:
        return f"its diagram has {words:,} entries, and the limit is {MAX_WORDS:,}"
    return None


def _remedy(solved: Solved, budget: Budget) -> str:
    """Tries fixing the variables with the most values, each to its commonest."""
    generic = "keep fewer variables with --show, or fewer of their values with --where"
    conditions: list[str] = []
    for _ in range(_MOST_CHOICES_TRIED):
        budget.check()
        sizes = [length_of(runs) for runs in solved.possible()]
        if max(sizes, default=0) < 2:
            break
        name = solved.names[sizes.index(max(sizes))]
        value = _commonest(solved, name)
        conditions.append(f"{_as_written(solved, name)} == {spelled(value)}")
        solved = solved.narrow({name: [value]})
        if not excess_of(solved):
            return f"{generic}, such as --where {command_line([' and '.join(conditions)])}"
    return generic


def _commonest(solved: Solved, name: str) -> Value:
    place = solved.place(name)
    positions, changes = zip(*sorted(solved.part.tallies()[place].items()), strict=True)
    counts = list(accumulate(changes))
    position: int = positions[counts.index(max(counts))]
    return solved.columns[place].domain[position]


def _as_written(solved: Solved, name: str) -> str:
    is_cell = any(array.name == name.partition("[")[0] for array in solved.problem.arrays)
    return name if is_cell else write_name(name)
