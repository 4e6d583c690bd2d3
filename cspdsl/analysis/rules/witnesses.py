"""Whether some of a problem's rules and some goals can hold together, asked thousands of times.

Solving the whole problem for each question would take too long, so each starts from the last
assignment and stays near it. A local repair settles most. Otherwise the search solves only the
rules found to matter so far, and those that its answer breaks are added for the next round. What is
still open goes to all the engine's methods.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cache, cached_property
from typing import Final, NamedTuple

from cspdsl.analysis.derived import finished
from cspdsl.analysis.rules.repair import Changes, Repair, Rules, swap
from cspdsl.diagram.part import TooLargeError
from cspdsl.engine.goals import Decide, Some
from cspdsl.engine.method import SECOND
from cspdsl.engine.methods import Technique
from cspdsl.engine.methods.search.assumptions import Assumptions, TooHardError
from cspdsl.engine.options import Options, Outcome
from cspdsl.engine.solver import run
from cspdsl.model.algebra.copier import Copier
from cspdsl.model.budget import Budget, paced
from cspdsl.model.diagnostics import error
from cspdsl.model.evaluate import NumberTooLargeError, evaluate, truth
from cspdsl.model.expressions import Expr, scope
from cspdsl.model.problem import Array, Constraint, Problem
from cspdsl.model.values import Value

GLANCE: Final = 0  # the patience for little more than propagation
_REMEMBERED_WORDS: Final = 4_000_000
_LOCAL_ROUNDS: Final = 10  # then the engine gets every rule
_MOST_DOUBTS: Final = 64  # rules that the base may break, for a question to start locally
_TRIES: Final = 8  # restarts of the search, of which the last takes as long as all the others
_WORK_A_RULE: Final = 1000  # of a question to the search; a new problem takes 30 times that
_WIDE: Final = 2000  # values, for which narrowing is far quicker than the search
_MOST_CREDIT: Final = 200
_COST_OF_FAILING: Final = 12
_STREAK: Final = 3  # hard questions with a solution, after which the next is taken to have one


class Answer(NamedTuple):
    """The changes to the base that meet the rules; or None, and rules that cannot all hold."""

    changes: Changes | None
    core: Collection[int] = ()


def holds(constraint: Constraint, values: Mapping[int, Value] | Sequence[Value]) -> bool:
    try:
        return truth(evaluate(constraint.expr, values))
    except NumberTooLargeError as fault:
        raise error("limit", str(fault), constraint.span) from None


def _is_wide(rule: Expr, is_shrinking: bool) -> bool:
    """Whether it is too much for the search. While a conflict shrinks, a long sum is not: those
    questions are many, and far looser than the whole problem."""
    sizes = [len(variable.domain) for variable in scope(rule)]
    return max(sizes, default=0) > _WIDE or (sum(sizes) > 10 * _WIDE and not is_shrinking)


class Witnesses:
    """Rules go by their place in `rules`. No variable may have an empty domain.

    A question that needs more work than its `patience` raises TooLargeError.
    """

    def __init__(self, problem: Problem, rules: Sequence[Constraint], budget: Budget) -> None:
        self.variables = variables = problem.variables
        self._arrays = problem.arrays
        self.rules = rules
        self.budget = budget
        self.scopes = [
            [variable.index for variable in scope(rule.expr)]
            for rule in paced(rules, budget.check, 10)
        ]
        self.users: list[list[int]] = [[] for _ in variables]
        for number, indexes in enumerate(self.scopes):
            for index in indexes:
                self.users[index].append(number)
        self.base = [variable.domain[0] for variable in variables]
        self.doubts = set(range(len(rules)))  # the base meets all the other rules
        self._is_wide = cache(_is_wide)
        self._may_be_wide = any(len(v.domain) > _WIDE // 20 for v in variables)
        self._sweeping = 0  # the work in which a frontier search has made the last hard proof
        self._solved_running = 0
        self._is_shrinking = False
        self._credit = _MOST_CREDIT  # for repairs, which are tried less where they mostly fail
        self.work = 0
        self.is_hard = False  # a question has needed CP-SAT
        self._tries, self._asked_afresh = _TRIES, False
        self._local_patience = math.inf  # a few of the rules can be far harder than all of them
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

    def move(self, changes: Changes, meets: Callable[[int], bool] = lambda _: False) -> None:
        """Change the base for good. It is known that it then `meets` some rules."""
        swap(self.base, changes)
        self._engine.move(changes)
        self.doubts.update(number for index in changes for number in self.users[index])
        self.doubts = {number for number in self.doubts if not meets(number)}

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
        if (changes := self._decided(rules, (), math.inf, False).changes) is None:
            return None
        indexes = (variable.index for rule in rules for variable in scope(rule.expr))
        return {index: self.base[index] for index in indexes} | changes

    def find(
        self,
        active: Callable[[int], bool],
        goals: Sequence[Constraint],
        seed: Collection[int] = (),
        patience: float = math.inf,
        *,
        for_core: bool = False,
    ) -> Answer:
        """Meet the goals and the active rules. `seed` is a conflict that is being shrunk."""
        self._is_shrinking = bool(seed)
        self.budget.check()
        doubts = list(filter(active, self.doubts))
        if len(doubts) <= _MOST_DOUBTS:
            unmet = sorted(number for number in doubts if not self.holds(number, self.base))
            self.doubts.difference_update({*doubts} - {*unmet})
            with suppress(TooHardError):
                return self._nearby(active, goals, unmet, {*unmet, *filter(active, seed)}, patience)
        everything = list(filter(active, range(len(self.rules))))
        return self._decided(goals, everything, patience, for_core)

    def _nearby(
        self,
        active: Callable[[int], bool],
        goals: Sequence[Constraint],
        unmet: list[int],
        working: set[int],
        patience: float,
    ) -> Answer:
        self._credit = min(self._credit + 1, _MOST_CREDIT)
        if self._credit > 0:
            if (changes := self._repair(active, goals, unmet, working)) is not None:
                return Answer(changes)
            self._credit -= _COST_OF_FAILING
        elif not unmet and all(holds(goal, self.base) for goal in goals):
            return Answer({})
        # Local rounds stop before they have cost half as much as solving everything.
        allowance = len(self.rules) // 2
        for attempt in range(_LOCAL_ROUNDS):
            allowance -= len(working)
            if allowance < 0:
                break
            rules = [*goals, *(self.rules[number] for number in sorted(working))]
            if self._has_wide(rules):
                break
            try:
                changes = self._searched(rules, min(patience, self._local_patience))
            except TooHardError:
                self._local_patience = GLANCE
                raise
            if changes is None:
                return Answer(None, working)
            touched = {number for index in changes for number in self.users[index]} - working
            with self.applied(changes) as values:
                broken = {n for n in touched if active(n) and not self.holds(n, values)}
            if not broken:
                return Answer(changes)
            working.update(filter(active, touched) if attempt else broken)
        raise TooHardError

    def _has_wide(self, rules: Sequence[Constraint]) -> bool:
        return self._may_be_wide and any(self._is_wide(r.expr, self._is_shrinking) for r in rules)

    def _searched(self, rules: Sequence[Constraint], patience: float) -> Changes | None:
        self.work += _WORK_A_RULE * (len(rules) + 100)
        return self._engine.solve(rules, 1 if patience == GLANCE else self._tries)

    def _decided(
        self, goals: Sequence[Constraint], numbers: Sequence[int], patience: float, for_core: bool
    ) -> Answer:
        rules = [*goals, *(self.rules[number] for number in numbers)]
        if not self._has_wide(rules):
            with suppress(TooHardError):
                changes = self._searched(rules, patience)
                self._tries = min(self._tries + (patience != GLANCE), _TRIES)
                return Answer(changes, numbers)
            if patience != GLANCE:
                self._tries = max(self._tries // 2, 1)
        if patience == GLANCE:
            raise TooLargeError
        changes, core = self._afresh(rules, patience, for_core)
        return Answer(changes, [numbers[at - len(goals)] for at in core if at >= len(goals)])

    def _afresh(self, rules: Sequence[Constraint], patience: float, for_core: bool) -> Answer:
        """As a problem of their own. The core is by places in `rules`."""
        used = {variable.index for rule in rules for variable in scope(rule.expr)}
        copier, old = Copier(), [self.variables[index] for index in sorted(used)]
        for variable in old:
            copier.declare(variable, variable.domain)
        copies = tuple(Constraint(copier.copy(rule.expr), rule.span) for rule in rules)
        new = dict(zip(old, copier.variables, strict=True))
        arrays = (  # which tell a frontier search its order
            Array(name, {key: new[cell] for key, cell in cells.items() if cell in new})
            for name, cells in self._arrays
        )
        problem = Problem("", tuple(new.values()), copies, tuple(a for a in arrays if a.cells))
        near = {at: self.base[variable.index] for at, variable in enumerate(old)}
        options = Options(budget=self.budget, patience=patience, near=near)
        outcome = self._run(problem, for_core, options)
        if (found := outcome.whole()).is_empty:
            return Answer(None, range(len(rules)) if outcome.core is None else outcome.core)
        changes = {}
        for variable, column, at in zip(old, outcome.columns, found.solution(0), strict=True):
            if column.domain[at] != self.base[variable.index]:
                changes[variable.index] = column.domain[at]
        return Answer(changes)

    def _run(self, problem: Problem, for_core: bool, options: Options) -> Outcome:
        """The method that has settled the last question goes first. Else CP-SAT does, since a
        series of hard questions repays its import."""
        tries = [options]
        if self.is_hard or self._asked_afresh:
            # Its presolve narrows ranges sooner than we do.
            skipped = frozenset({Technique.NARROWING} if self.is_hard else ())
            tries = [replace(options, lead=Technique.CP_SAT, without=skipped)]
        if self._sweeping:
            patience = min(options.patience, 4 * self._sweeping)
            tries.append(replace(options, without=frozenset({Technique.CP_SAT}), patience=patience))
            if self._solved_running >= _STREAK:  # a frontier search is quicker only at proofs
                tries.append(replace(tries[0], patience=patience))
        self._asked_afresh = True
        while True:
            self.work += 30 * _WORK_A_RULE * len(problem.constraints) + SECOND // 100
            own = tries.pop()
            try:
                outcome = finished(run(problem, Decide() if for_core else Some(), own))
                break
            except TooLargeError:
                self.work += int(min(own.patience, 100 * SECOND))
                if not tries:
                    raise
        used, work = outcome.stats.techniques, outcome.stats.work
        self.work += work
        self.is_hard |= Technique.CP_SAT in used
        if outcome.whole().is_empty:
            self._solved_running = 0
            self._sweeping = max(self._sweeping, work) if Technique.FRONTIER in used else 0
        else:
            self._solved_running += 1
        return outcome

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
        repair = Repair(self.variables, values, rules)
        missed = (~number for number in range(len(goals)) if not rules.holds(~number))
        changes = repair.run({*unmet, *missed})
        self.work += _WORK_A_RULE * (20 + repair.looks // 2)
        met.update(number for number in repair.met if number >= 0)
        return changes
