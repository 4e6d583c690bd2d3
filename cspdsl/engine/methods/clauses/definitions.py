"""Hidden variables that the shown ones define (Lagniez, Lonca and Marquis, 2016).

To branch on one splits no solution, so the order of the search need not keep it for last.
"""

from __future__ import annotations

from array import array
from collections.abc import Callable, Iterable
from functools import cache
from typing import Final

from cspdsl.engine.methods.clauses._simplify import CLAUSE
from cspdsl.model.budget import paced
from cspdsl.model.problem import each_rule

_MOST_INPUTS: Final = 12  # of a definition that is found by its truth table


def defined(
    rules: array[int], given: Iterable[int], poll: Callable[[], None]
) -> tuple[set[int], bool]:
    """The given variables and what they define, and whether that is all that the rules have."""
    known = set(given)
    waiting: dict[int, list[tuple[list[int], set[int]]]] = {}
    ready: dict[int, list[list[int]]] = {}  # clauses in which only this variable is unknown
    for kind, literals in paced(each_rule(rules), poll, 4):
        unknown = {literal >> 1 for literal in literals} - known
        for variable in unknown:
            waiting.setdefault(variable, []).append((literals if kind == CLAUSE else [], unknown))
        if len(unknown) == 1 and kind == CLAUSE:
            ready.setdefault(min(unknown), []).append(literals)
    due = dict.fromkeys(ready)
    while due:
        variable, _ = due.popitem()
        if variable not in known and _is_forced(variable, ready[variable]):
            poll()
            known.add(variable)
            for literals, unknown in waiting[variable]:
                unknown.discard(variable)
                if len(unknown) == 1 and literals:
                    ready.setdefault(min(unknown), []).append(literals)
                    due[min(unknown)] = None
    return known, known >= waiting.keys()


def _is_forced(variable: int, clauses: list[list[int]]) -> bool:
    """Whether no values of the others let both of its own pass these clauses."""
    rests = [
        [literal for literal in clause if literal >> 1 != variable]
        for clause in clauses
        if not (2 * variable in clause and 2 * variable + 1 in clause)
    ]
    units = {rest[0] for rest in rests if len(rest) == 1}
    if any(all(literal ^ 1 in units for literal in rest) for rest in rests):  # AND and OR gates
        return True
    places: dict[int, int] = {}
    passing = (1 << (1 << _MOST_INPUTS)) - 1
    for rest in sorted(rests, key=len):
        if len(places.keys() | {literal >> 1 for literal in rest}) <= _MOST_INPUTS:
            holds = 0
            for literal in rest:
                holds |= _column(places.setdefault(literal >> 1, len(places)), literal & 1)
            passing &= holds
    return not passing


@cache
def _column(place: int, value: int) -> int:
    """The rows of a truth table in which an input has this value, as bits."""
    return sum(1 << row for row in range(1 << _MOST_INPUTS) if row >> place & 1 == value)
