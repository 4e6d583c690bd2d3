"""A minimal set of rules that cannot all hold (a MUS), found by deletion.

Showing that most of a large problem has a solution can be far harder than proving the conflict. So
the first passes give up on hard questions and keep those rules, and later passes are more patient.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Collection, Sequence
from itertools import groupby
from random import Random
from typing import Final

from cspdsl.analysis.rules.repair import Changes, others_than, swap
from cspdsl.analysis.rules.witnesses import GLANCE, Witnesses, holds
from cspdsl.diagram.part import TooLargeError
from cspdsl.engine.method import SECOND
from cspdsl.model.diagnostics import Span
from cspdsl.model.problem import Constraint

_MANY: Final = 64  # rules, which are first dropped by whole statements
_FEW: Final = 12  # are not worth asking CP-SAT for a core, which can be far harder than the proof
_MOST_MOVED: Final = 24  # variables of one rule
_WORK_OF_A_MOVE: Final = 50_000


class Conflict:
    """Among the droppable rules, given the fixed ones and the goals."""

    def __init__(
        self,
        witnesses: Witnesses,
        fixed: Collection[int],
        droppable: Collection[int],
        goals: Sequence[Constraint] = (),
    ) -> None:
        self._witnesses, self._fixed, self._goals = witnesses, fixed, goals
        self._kept = set(droppable)
        self._needed: set[int] = set()
        self._fruitless: Counter[Span] = Counter()  # rotations in a row, from each statement
        self._random = Random(0)
        self._core: Collection[int] | None = None

    @property
    def so_far(self) -> list[int] | None:
        """The fewest rules that are known to conflict."""
        return None if self._core is None else sorted(self._kept)

    def minimal(self) -> list[int] | None:
        """None if they can all hold."""
        before = self._witnesses.work
        if not self._drop((), math.inf):
            return None
        patience = 2 * (self._witnesses.work - before) + SECOND
        while self._kept - self._needed:
            if self._drop((), GLANCE):
                self._shrink(GLANCE)
            self._shrink(patience)
            patience *= 8
        return sorted(self._kept)

    def _shrink(self, patience: float) -> None:
        rules = self._witnesses.rules
        if len(untested := sorted(self._kept - self._needed)) > _MANY:
            statements = [list(own) for _, own in groupby(untested, lambda n: rules[n].span)]
            statements.sort(key=lambda own: (len(own), own[0]), reverse=True)
            for statement in statements if 1 < len(statements) <= _MANY else ():
                if self._needed.isdisjoint(own := self._kept.intersection(statement)) and own:
                    self._drop(own, patience)
        if patience != GLANCE and self._witnesses.is_hard and len(self._kept - self._needed) > _FEW:
            self._drop((), patience, for_core=True)
        untested = sorted(self._kept - self._needed)
        stride = len(untested) // 2
        # Drop rules by the handful, which shrinks where they prove to be needed.
        while untested:
            stride = max(stride, 1)
            known = len(self._needed)
            if is_dropped := self._drop(untested[-stride:], patience):
                stride *= 2
            else:
                del untested[len(untested) - (stride == 1) :]
                stride //= 2
            if is_dropped or len(self._needed) > known + 1:
                untested = [n for n in untested if n in self._kept and n not in self._needed]
                stride = min(stride, len(untested) // 2)

    def _drop(self, dropped: Collection[int], patience: float, for_core: bool = False) -> bool:
        """For good, if the others are found to conflict."""
        witnesses, gone = self._witnesses, set(dropped)
        if not gone.isdisjoint(self._needed):
            return False

        def active(number: int) -> bool:
            return number in self._fixed or (number in self._kept and number not in gone)

        witnesses.budget.check()
        before = witnesses.work
        try:
            changes, core = witnesses.find(
                active, self._goals, self._core or (), patience, for_core=for_core
            )
        except TooLargeError:
            if patience == math.inf:
                raise
            return False
        if changes is None:
            self._core = core
            self._kept.intersection_update(core)
            return True
        if witnesses.doubts:  # a whole solution is the better start for other questions
            witnesses.move(changes, active)
            changes = {}
        if len(gone) == 1:
            self._needed.add(number := gone.pop())
            known, span = len(self._needed), witnesses.rules[number].span
            detours = (witnesses.work - before) // _WORK_OF_A_MOVE >> self._fruitless[span]
            self._rotate(number, changes, detours)
            self._fruitless[span] = 0 if len(self._needed) > known else self._fruitless[span] + 1
        return False

    def _rotate(self, number: int, changes: Changes, detours: int) -> None:
        """Model rotation (Marques-Silva and Lynce, 2011). The changed base breaks only this rule.

        Where one more change leaves just one rule broken, that is needed too. For so many moves
        after each find, the walk also goes on through rules that are known to be needed.
        """
        witnesses, left = self._witnesses, detours
        with witnesses.applied(changes) as values:
            path: list[tuple[Changes, list[Changes]]] = [({}, self._moves(number))]
            try:
                while path and len(self._needed) < len(self._kept):
                    witnesses.budget.check()
                    if not path[-1][1]:
                        swap(values, path.pop()[0])
                        continue
                    path.append((swap(values, move := path[-1][1].pop()), []))
                    left -= 1
                    other = self._only_broken(next(iter(move)), left > 0)
                    if other is not None:
                        left = left if other in self._needed else detours
                        self._needed.add(other)
                        path[-1][1].extend(self._moves(other))
            finally:
                for undo, _ in reversed(path):
                    swap(values, undo)

    def _moves(self, number: int) -> list[Changes]:
        witnesses, indexes = self._witnesses, self._witnesses.scopes[number]
        moves = [
            {index: value}
            for index in self._random.sample(indexes, min(len(indexes), _MOST_MOVED))
            for value in others_than(witnesses.base[index], witnesses.variables[index].domain)
        ]
        self._random.shuffle(moves)
        return moves

    def _only_broken(self, index: int, even_if_needed: bool) -> int | None:
        """Of the rules on a variable."""
        witnesses, found = self._witnesses, None
        users = [n for n in witnesses.users[index] if n in self._kept or n in self._fixed]
        passed = {
            n for n in users if n in self._fixed or (n in self._needed and not even_if_needed)
        }
        for number in users if len(passed) < len(users) else ():
            if not witnesses.holds(number, witnesses.base):
                if found is not None or number in passed:
                    return None
                found = number
        return found if all(holds(goal, witnesses.base) for goal in self._goals) else None
