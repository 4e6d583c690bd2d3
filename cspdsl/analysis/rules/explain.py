"""Which rules conflict, and which remove nothing."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from cspdsl.analysis.derived import (
    run_through,
    showing,
    shown_value,
)
from cspdsl.analysis.rules.crowding import crowding
from cspdsl.analysis.rules.repair import Changes
from cspdsl.analysis.rules.rule import Rule, rule_of
from cspdsl.analysis.rules.rulebook import Rulebook
from cspdsl.analysis.solved import Solved
from cspdsl.diagram.part import TooLargeError
from cspdsl.engine.goals import Count
from cspdsl.engine.method import SECOND
from cspdsl.engine.options import Optimum
from cspdsl.engine.scheduler import STOPS
from cspdsl.model.budget import Budget, Status, status_of
from cspdsl.model.expressions import Op, Variable, call

_FAR = 8  # changed variables, from which an answer is a better start than the base
_JUDGING = 2 * SECOND  # of work on what is redundant in a hard problem, unless time is limited


@dataclass(frozen=True)
class Explanation:
    """Why there is no solution, or else which rules make no difference."""

    conflict: tuple[Rule, ...] = ()  # cannot all hold, though any fewer of them can
    redundant: tuple[Rule, ...] = ()  # dropping any one of them leaves the same solutions
    # With a conflict: minimal sets of `where` and `narrow` choices without which it is solvable.
    drop: tuple[tuple[Rule, ...], ...] = ()
    gist: str | None = None  # the conflict in a sentence, where it is of a known kind
    status: Status = "complete"  # or the limit that cut the answer short
    minimal: bool = True  # false if a limit came while the conflict might still have shrunk
    unjudged: int = 0  # rules that may be redundant too


def explain(solved: Solved, budget: Budget) -> Explanation:
    """A limit becomes the status, once it is known whether there is a solution."""
    # The optimum is of no use until then.
    is_open = solved.problem.objective and not (solved.optimum and solved.optimum.proven)
    is_open = is_open and solved.status != "complete" and not solved.choices
    book = Rulebook(replace(solved, optimum=Optimum(None, True)) if is_open else solved, budget)
    if book.empty_domain:
        return Explanation(conflict=(book.empty_domain,))
    try:
        conflict = book.conflict()
    except STOPS as stop:
        if not (book.latest and book.latest.so_far):
            raise
        return replace(_told(book, book.latest.so_far), status=status_of(stop), minimal=False)
    if conflict is None:
        return _redundancy(solved, book, bool(is_open))
    ways, told = {}, _told(book, conflict)
    try:
        for places, way in book.ways_out(conflict):
            ways[len(places), places] = way
    except STOPS as stop:
        told = replace(told, status=status_of(stop))
    return replace(told, drop=tuple(ways[key] for key in sorted(ways)))


def _told(book: Rulebook, conflict: Sequence[int]) -> Explanation:
    rules = [book.rules[number] for number in conflict]
    return Explanation(conflict=tuple(map(rule_of, rules)), gist=crowding(rules))


def _redundancy(solved: Solved, book: Rulebook, is_open: bool) -> Explanation:
    todo = [n for n, rule in enumerate(solved.problem.constraints) if not rule.defining][::-1]
    idle: list[Rule] = []
    status: Status = "complete"
    try:
        if is_open:
            is_hard, book = book.witnesses.is_hard, Rulebook(solved, book.budget)
            book.witnesses.is_hard = is_hard
            book.conflict()  # which moves the base to a solution
        judge = _Judge(book)
        while todo:
            if judge.is_idle(todo[-1]):
                idle.append(rule_of(book.rules[todo[-1]]))
            todo.pop()
    except TooLargeError:
        pass
    except STOPS as stop:
        status = status_of(stop)
    return Explanation(redundant=tuple(idle), status=status, unjudged=len(todo))


class _Judge:
    """Decides whether dropping one rule would leave a non-empty solution set as it is."""

    def __init__(self, book: Rulebook) -> None:
        self.book = book
        self.problem = showing(book.solved.problem, book.solved.names)
        self.columns = self.problem.columns
        self._until = book.witnesses.work + _JUDGING
        shown = {column.expr for column in self.columns if isinstance(column.expr, Variable)}
        self.hides = any(v not in shown and not v.helper for v in self.problem.variables)

    @property
    def patience(self) -> float:
        witnesses = self.book.witnesses
        if not witnesses.is_hard or self.book.budget.seconds_left is not None:
            return math.inf
        if witnesses.work >= self._until:
            raise TooLargeError
        return self._until - witnesses.work

    def is_idle(self, number: int) -> bool:
        rule = self.book.rules[number]
        broken = rule._replace(expr=call(Op.NOT, rule.expr))
        changes, _ = self.book.witnesses.find(lambda n: n != number, [broken], (), self.patience)
        if changes is None:
            return True
        is_new = not self.hides or self.is_new(changes)
        if len(changes) > _FAR:  # the next rule is often about the same things
            self.book.witnesses.move(changes, lambda n: n != number)
        if is_new:
            return False
        # It rules out an assignment, but one that looks like a solution. Only a count can tell.
        return self.outcome_without(number) == self.outcome

    def is_new(self, changes: Changes) -> bool:
        """Whether the diagram proves that this assignment shows as no solution."""
        if self.book.solved.status != "complete":
            return False
        with self.book.witnesses.applied(changes) as values:
            row = {name: shown_value(expr, values) for name, expr in self.columns}
        return not self.book.solved.admits(row)

    @cached_property
    def outcome(self) -> tuple[object, Optimum | None]:
        return self.outcome_without(-1)

    def outcome_without(self, dropped: int) -> tuple[object, Optimum | None]:
        rules = tuple(rule for number, rule in enumerate(self.book.rules) if number != dropped)
        problem = replace(self.problem, constraints=rules)
        outcome = run_through(problem, self.book.budget, Count(), self.patience)
        return outcome.found, outcome.optimum
