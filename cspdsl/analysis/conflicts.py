"""Whether some of a problem's rules can hold together, asked thousands of times over.

Solving the whole problem for each question would take too long, so each starts from one known
assignment and stays near it. A local repair settles most. Otherwise the engine solves only the
rules found to matter so far, and those that its answer breaks are added for the next round.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import NamedTuple

from cspdsl.analysis.bundles import cells
from cspdsl.analysis.derived import Copier, run_through
from cspdsl.analysis.repair import Changes, Repair, Rules, swap
from cspdsl.analysis.solved import Solved
from cspdsl.engine.goals import Some
from cspdsl.engine.methods.search.assumptions import Assumptions, TooHardError
from cspdsl.model.budget import Budget
from cspdsl.model.diagnostics import error
from cspdsl.model.evaluate import NumberTooLargeError, evaluate, truth
from cspdsl.model.expressions import Variable, scope
from cspdsl.model.problem import Constraint, Problem
from cspdsl.model.values import Value

_REMEMBERED_WORDS = 4_000_000
_LOCAL_ROUNDS = 10  # then the engine gets every rule


class Answer(NamedTuple):
    """The changes to the base that meet the rules; or None, and rules that cannot all hold."""

    changes: Changes | None
    core: Collection[int] = ()


def holds(constraint: Constraint, values: Mapping[int, Value] | Sequence[Value]) -> bool:
    try:
        return truth(evaluate(constraint.expr, values))
    except NumberTooLargeError as fault:
        raise error("limit", str(fault), constraint.span) from None


class Witnesses:
    """Rules go by their place in `rules`. No variable may have an empty domain."""

    def __init__(
        self, variables: Sequence[Variable], rules: Sequence[Constraint], budget: Budget
    ) -> None:
        self.variables = variables
        self.rules = rules
        self.budget = budget
        self.scopes = [[variable.index for variable in scope(rule.expr)] for rule in rules]
        self.users: list[list[int]] = [[] for _ in variables]
        for number, indexes in enumerate(self.scopes):
            for index in indexes:
                self.users[index].append(number)
        self._verdicts: dict[tuple[object, ...], bool] = {}
        self._remembered = 0

    def holds(self, number: int, values: list[Value]) -> bool:
        """Remembered, because a rule meets the same few combinations again and again."""
        key = (number, *map(values.__getitem__, self.scopes[number]))
        verdict = self._verdicts.get(key)
        if verdict is None:
            self._remembered += 10 + len(key)
            if self._remembered > _REMEMBERED_WORDS:
                self._verdicts, self._remembered = {}, 0
            verdict = self._verdicts[key] = holds(self.rules[number], values)
        return verdict

    @cached_property
    def base(self) -> list[Value]:
        """An assignment that meets all the rules or, failing that, a long prefix of them."""
        left_out = 0
        while (found := self._changes(self.rules[: max(0, len(self.rules) - left_out)])) is None:
            left_out = 4 * left_out + 1
        self._engine.move(found)
        return self._engine.near.copy()

    @cached_property
    def unmet(self) -> list[int]:
        """The rules that the base breaks."""
        return [number for number, rule in enumerate(self.rules) if not holds(rule, self.base)]

    def move(self, changes: Changes, unmet: list[int]) -> None:
        """Change the base for good. It then breaks exactly the rules in `unmet`."""
        swap(self.base, changes)
        self._engine.move(changes)
        self.unmet = unmet

    @contextmanager
    def applied(self, changes: Changes) -> Iterator[list[Value]]:
        """The base with these changes, for a while."""
        undo = swap(self.base, changes)
        try:
            yield self.base
        finally:
            swap(self.base, undo)

    @cached_property
    def _engine(self) -> Assumptions:
        return Assumptions(self.variables, self.budget)

    def solve(self, rules: Sequence[Constraint]) -> Changes | None:
        """Values for the variables of these rules that meet them."""
        if (changes := self._changes(rules)) is None:
            return None
        indexes = (variable.index for rule in rules for variable in scope(rule.expr))
        return {index: self._engine.near[index] for index in indexes} | changes

    def _changes(self, rules: Sequence[Constraint]) -> Changes | None:
        """What the engine changes in the base to meet these rules."""
        try:
            return self._engine.solve(rules)
        except TooHardError:
            return self._solve_afresh(rules, self._engine.near)

    def _solve_afresh(self, rules: Sequence[Constraint], near: Sequence[Value]) -> Changes | None:
        copier = Copier()
        old: list[Variable] = []
        copies = []
        for rule in rules:
            for variable in scope(rule.expr):
                if variable not in copier.copies:
                    copier.declare(variable, variable.domain)
                    old.append(variable)
            copies.append(Constraint(copier.copy(rule.expr), rule.span))
        problem = Problem("", tuple(copier.variables), tuple(copies))
        solved = Solved.of(problem, run_through(problem, self.budget, Some()))
        for bundle in cells(solved, lambda _, values: values):
            return {
                variable.index: values[0]
                for variable, values in zip(old, bundle, strict=True)
                if near[variable.index] not in values
            }
        return None

    def find(
        self, active: Callable[[int], bool], goals: Sequence[Constraint], seed: Iterable[int] = ()
    ) -> Answer:
        """Meet the goals and the active rules. `seed` names rules that are likely to matter."""
        unmet = [number for number in self.unmet if active(number)]
        working = {*unmet, *filter(active, seed)}
        if (changes := self._repair(active, goals, unmet, working)) is not None:
            return Answer(changes)
        # Local rounds stop before they have cost half as much as solving everything.
        allowance = len(self.rules) // 2
        for attempt in range(_LOCAL_ROUNDS):
            allowance -= len(working)
            if allowance < 0:
                break
            changes = self._changes([*goals, *(self.rules[n] for n in sorted(working))])
            if changes is None:
                return Answer(None, working)
            touched = {number for index in changes for number in self.users[index]} - working
            with self.applied(changes) as values:
                broken = {n for n in touched if active(n) and not self.holds(n, values)}
            if not broken:
                return Answer(changes)
            working.update(filter(active, touched) if attempt else broken)
        everything = list(filter(active, range(len(self.rules))))
        changes = self._changes([*goals, *(self.rules[n] for n in everything)])
        return Answer(changes, everything)

    def _repair(
        self,
        active: Callable[[int], bool],
        goals: Sequence[Constraint],
        unmet: list[int],
        met: set[int],
    ) -> Changes | None:
        """Try a local repair, adding the rules in its way to `met`. Goals get negative numbers."""
        values = self.base
        scopes = [[variable.index for variable in scope(goal.expr)] for goal in goals]
        users: dict[int, list[int]] = defaultdict(list)
        for number, indexes in enumerate(scopes):
            for index in indexes:
                users[index].append(~number)
        rules = Rules(
            lambda n: holds(goals[~n], values) if n < 0 else self.holds(n, values),
            lambda n: scopes[~n] if n < 0 else self.scopes[n],
            lambda index: [*users.get(index, ()), *filter(active, self.users[index])],
        )
        repair = Repair(self.variables, values, rules, self.budget)
        missed = (~number for number in range(len(goals)) if not rules.holds(~number))
        changes = repair.run({*unmet, *missed})
        met.update(number for number in repair.met if number >= 0)
        return changes

    def conflict(
        self, fixed: Collection[int], droppable: Collection[int], goals: Sequence[Constraint] = ()
    ) -> list[int] | None:
        """A minimal set of droppable rules that cannot hold with the fixed ones and the goals."""
        kept = set(droppable)

        def active(number: int) -> bool:
            return number in kept or number in fixed

        answer = self.find(active, goals)
        if answer.changes is not None:
            return None
        core = answer.core
        kept.intersection_update(core)
        untested = sorted(kept)
        stride = len(untested) // 2
        # Drop rules by the handful, which shrinks where they prove to be needed.
        while untested:
            stride = max(stride, 1)
            dropped = untested[-stride:]
            kept.difference_update(dropped)
            answer = self.find(active, goals, core)
            if answer.changes is None:
                core = set(answer.core)
                kept.intersection_update(core)
                untested = [number for number in untested if number in kept]
                stride = min(2 * stride, len(untested) // 2)
            else:
                kept.update(dropped)
                if stride == 1:
                    untested.pop()
                stride //= 2
        return sorted(kept)
