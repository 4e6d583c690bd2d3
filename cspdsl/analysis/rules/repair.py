"""A quick, incomplete search for an assignment close to one that breaks only a few rules.

It mends one broken rule after another by changing a variable or two, never the same one twice.
At a dead end it jumps back to the latest change that had a part in it (Prosser's backjumping).

Its cost follows the rules that it touches, while each question to the engine costs a pass over all
the variables. Without it, `explain` takes 5 to 8 times as long on a tree or chain of 5,000 rules.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, product
from typing import NamedTuple, TypeAlias

from cspdsl.model.budget import Budget
from cspdsl.model.expressions import Variable
from cspdsl.model.values import Domain, Value

Changes: TypeAlias = dict[int, Value]  # by variable index

_LOOKS = 1000  # at the variables of rules, after which the engine is the quicker way
_DEAD_ENDS = 20
_VALUES_TRIED = 8  # of each variable
_MOVES_TRIED = 12  # that mend one rule
_PAIRS_UP_TO = 4  # variables of a rule, for two of them to change at once


def swap(values: list[Value], changes: Changes) -> Changes:
    """Make changes, and give those that undo them."""
    undo = {index: values[index] for index in changes}
    for index, value in changes.items():
        values[index] = value
    return undo


class Rules(NamedTuple):
    """The rules to meet, by number."""

    holds: Callable[[int], bool]  # for the values as they are now
    scope: Callable[[int], Sequence[int]]
    users: Callable[[int], Iterable[int]]  # the rules on a variable


class _Move(NamedTuple):
    changes: Changes
    broken: set[int]  # afterwards


@dataclass
class _Level:
    moves: list[_Move]  # still to try, the best last
    culprits: set[int]  # the earlier levels that have a part in this one's dead ends
    undo: Changes


class Repair:
    """Works in `values`, and leaves them as they were. `met` gathers the rules in its way."""

    def __init__(
        self, variables: Sequence[Variable], values: list[Value], rules: Rules, budget: Budget
    ) -> None:
        self.variables, self.values, self.rules, self.budget = variables, values, rules, budget
        self.met: set[int] = set()
        self.looks = 0
        self.levels: list[_Level] = []
        self.level_of: dict[int, int] = {}  # by changed variable

    def run(self, broken: set[int]) -> Changes | None:
        """The changes that mend every rule, if a short search finds some."""
        try:
            dead_ends = 0
            while broken:
                self.budget.check()
                if self.looks > _LOOKS:
                    return None
                self.levels.append(self.options(broken))
                while not self.levels[-1].moves:
                    dead_ends += 1
                    if dead_ends > _DEAD_ENDS or not self.jump_back():
                        return None
                changes, broken = self.levels[-1].moves.pop()
                self.levels[-1].undo = swap(self.values, changes)
                self.level_of.update(dict.fromkeys(changes, len(self.levels) - 1))
            return {index: self.values[index] for index in self.level_of}
        finally:
            for level in self.levels:
                swap(self.values, level.undo)

    def jump_back(self) -> bool:
        culprits = self.levels[-1].culprits
        if not culprits:
            return False
        target = max(culprits)
        for level in self.levels[target:]:
            swap(self.values, level.undo)
            for index in level.undo:
                del self.level_of[index]
            level.undo = {}
        del self.levels[target + 1 :]
        self.levels[target].culprits |= culprits - {target}
        return True

    def free(self, rule: int) -> list[int]:
        return [index for index in self.rules.scope(rule) if index not in self.level_of]

    def blame(self, rule: int, level: _Level) -> None:
        self.met.add(rule)
        scope = self.rules.scope(rule)
        level.culprits.update(self.level_of[index] for index in scope if index in self.level_of)

    def options(self, broken: set[int]) -> _Level:
        """The ways to mend the rule that has the fewest variables left to change."""
        target = min(broken, key=lambda rule: len(self.free(rule)))
        level = _Level([], set(), {})
        self.blame(target, level)
        for changes in self.candidates(self.free(target), level):
            if self.looks > 2 * _LOOKS:
                break
            undo = swap(self.values, changes)
            self.looks += len(self.rules.scope(target))
            try:
                if not self.rules.holds(target):
                    continue
                touched = {rule for index in changes for rule in self.rules.users(index)}
                now = {rule for rule in touched if rule != target and not self.rules.holds(rule)}
            finally:
                swap(self.values, undo)
            self.looks += sum(len(self.rules.scope(rule)) for rule in touched)
            stuck = next((rule for rule in now if changes.keys() >= {*self.free(rule)}), None)
            if stuck is not None:
                self.blame(stuck, level)
                continue
            level.moves.append(_Move(changes, broken - touched | now))
            if not level.moves[-1].broken or len(level.moves) == _MOVES_TRIED:
                break
        level.moves.sort(key=lambda move: -len(move.broken))
        return level

    def candidates(self, free: list[int], level: _Level) -> Iterator[Changes]:
        for index in free:
            yield from ({index: value} for value in self.other_values(index))
        if not level.moves and len(free) <= _PAIRS_UP_TO:
            for pair in combinations(free, 2):
                for values in product(*map(self.other_values, pair)):
                    yield dict(zip(pair, values, strict=True))

    def other_values(self, index: int) -> list[Value]:
        return others_than(self.values[index], self.variables[index].domain)


def others_than(value: Value, domain: Domain) -> list[Value]:
    """Of a long domain, the value's neighbours and a few that are spread over it."""
    last, at = len(domain) - 1, domain.find(value) or 0
    places: Iterable[int] = range(last + 1)
    if last >= _VALUES_TRIED:
        spread = (last * step // (_VALUES_TRIED - 1) for step in range(_VALUES_TRIED))
        places = dict.fromkeys([*spread, max(at - 1, 0), min(at + 1, last)])
    return [domain[place] for place in places if place != at]
