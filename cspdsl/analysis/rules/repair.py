"""A quick, incomplete search for an assignment close to one that breaks only a few rules.

This is min-conflicts, and it changes no variable twice. Its cost follows the rules that it touches,
while each question to the engine costs a pass over all the variables. Without it, `explain` takes 4
to 6 times as long on a tree or chain of 5,000 rules.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Final, NamedTuple, TypeAlias

from cspdsl.model.expressions import Variable
from cspdsl.model.values import Domain, Value

Changes: TypeAlias = dict[int, Value]  # by variable index

_LOOKS: Final = 1000  # at the variables of rules, after which the engine is the quicker way
_VALUES_TRIED: Final = 8  # of each variable


class Rules(NamedTuple):
    """The rules to meet, by number."""

    holds: Callable[[int], bool]  # for the values as they are now
    scope: Callable[[int], Sequence[int]]
    users: Callable[[int], Sequence[int]]  # the rules on a variable


class Repair:
    """Works in `values`, and leaves them as they were. `met` gathers the rules in its way."""

    def __init__(self, variables: Sequence[Variable], values: list[Value], rules: Rules) -> None:
        self._variables, self._values, self._rules = variables, values, rules
        self._undo: Changes = {}
        self.met: set[int] = set()
        self.looks = 0

    def run(self, broken: set[int]) -> Changes | None:
        """The changes that mend every rule, if a short search finds some."""
        try:
            while broken:
                self.met.add(target := min(broken, key=lambda rule: len(self._rules.scope(rule))))
                moves = self._moves(target, broken)
                best = min(moves, key=lambda move: (target in move[1], len(move[1])), default=None)
                if best is None:
                    return None
                change, broken = best
                self._undo |= swap(self._values, change)
            return {index: self._values[index] for index in self._undo}
        finally:
            swap(self._values, self._undo)

    def _moves(self, target: int, broken: set[int]) -> Iterator[tuple[Changes, set[int]]]:
        """Changes to one variable of a rule, each with the rules that are broken afterwards."""
        holds, scope, users = self._rules
        for index in (index for index in scope(target) if index not in self._undo):
            touched = users(index)
            size = sum(len(scope(rule)) for rule in touched)
            for value in others_than(self._values[index], self._variables[index].domain):
                if self.looks > _LOOKS:
                    return
                self.looks += size
                undo = swap(self._values, {index: value})
                try:
                    left = broken.difference(touched) | {n for n in touched if not holds(n)}
                finally:
                    swap(self._values, undo)
                yield {index: value}, left
                if not left:
                    return


def swap(values: list[Value], changes: Changes) -> Changes:
    """Make changes, and give those that undo them."""
    undo = {index: values[index] for index in changes}
    for index, value in changes.items():
        values[index] = value
    return undo


def others_than(value: Value, domain: Domain) -> list[Value]:
    """Of a long domain, the value's neighbours and a few that are spread over it."""
    last, at = len(domain) - 1, domain.find(value) or 0
    places: Iterable[int] = range(last + 1)
    if last >= _VALUES_TRIED:
        spread = (last * step // (_VALUES_TRIED - 1) for step in range(_VALUES_TRIED))
        places = dict.fromkeys([*spread, max(at - 1, 0), min(at + 1, last)])
    return [domain[place] for place in places if place != at]
