"""A minimal set of rules that cannot all hold (a MUS), found by deletion.

Showing that most of a large problem has a solution can be far harder than proving the conflict. So
the first passes give up on hard questions and keep those rules, and later passes are more patient.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from itertools import groupby, islice
from typing import Final

from cspdsl.analysis.repair import Changes, others_than, swap
from cspdsl.analysis.witnesses import GLANCE, Witnesses, holds
from cspdsl.diagram.part import TooLargeError
from cspdsl.engine.method import SECOND
from cspdsl.model.problem import Constraint

_MANY: Final = 64  # rules, which are first dropped by whole statements
_MOST_MOVES: Final = 64  # that are tried on one rule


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
            elif self._witnesses.is_hard and len(self._kept) > _MANY:
                self._drop((), patience)  # CP-SAT now knows to give a core
            self._shrink(patience)
            patience *= 8
        return sorted(self._kept)

    def _shrink(self, patience: float) -> None:
        rules = self._witnesses.rules
        if len(untested := sorted(self._kept - self._needed)) > _MANY:
            statements = [list(own) for _, own in groupby(untested, lambda n: rules[n].span)]
            for statement in reversed(statements if 1 < len(statements) <= _MANY else ()):
                if self._needed.isdisjoint(own := self._kept.intersection(statement)) and own:
                    self._drop(own, patience)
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

    def _drop(self, dropped: Collection[int], patience: float) -> bool:
        """For good, if the others are found to conflict."""
        witnesses, gone = self._witnesses, set(dropped)
        if not gone.isdisjoint(self._needed):
            return False

        def active(number: int) -> bool:
            return number in self._fixed or (number in self._kept and number not in gone)

        witnesses.budget.check()
        try:
            changes, core = witnesses.find(
                active, self._goals, self._core or (), patience, for_core=True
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
            self._needed |= gone
            self._rotate(gone.pop(), changes)
        return False

    def _rotate(self, number: int, changes: Changes) -> None:
        """Model rotation (Marques-Silva and Lynce, 2011). The changed base breaks only this rule.
        If one more change mends it and breaks just one other, then that is needed too."""
        witnesses = self._witnesses
        with witnesses.applied(changes) as values:
            path: list[tuple[Changes, list[Changes]]] = [({}, self._moves(number))]
            try:
                while path and len(self._needed) < len(self._kept):
                    witnesses.budget.check()
                    if not path[-1][1]:
                        swap(values, path.pop()[0])
                        continue
                    path.append((swap(values, move := path[-1][1].pop()), []))
                    if (other := self._only_broken(*move)) is not None:
                        self._needed.add(other)
                        path[-1][1].extend(self._moves(other))
            finally:
                for undo, _ in reversed(path):
                    swap(values, undo)

    def _moves(self, number: int) -> list[Changes]:
        witnesses = self._witnesses
        moves = (
            {index: value}
            for index in witnesses.scopes[number]
            for value in others_than(witnesses.base[index], witnesses.variables[index].domain)
        )
        return list(islice(moves, _MOST_MOVES))

    def _only_broken(self, index: int) -> int | None:
        """Of the rules on a variable, if that one is not known to be needed."""
        witnesses, found = self._witnesses, None
        users = [n for n in witnesses.users[index] if n in self._kept or n in self._fixed]
        if all(n in self._needed or n in self._fixed for n in users):
            return None
        for number in users:
            if not witnesses.holds(number, witnesses.base):
                if found is not None or number in self._needed or number in self._fixed:
                    return None
                found = number
        return found if all(holds(goal, witnesses.base) for goal in self._goals) else None
