"""Which rules conflict, and which remove nothing."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from cspdsl.analysis.derived import choice_rules, finished, objective_rules, showing
from cspdsl.analysis.rules.conflicts import Conflict
from cspdsl.analysis.rules.crowding import crowding
from cspdsl.analysis.rules.repair import Changes
from cspdsl.analysis.rules.ways_out import ways_out
from cspdsl.analysis.rules.witnesses import Witnesses
from cspdsl.analysis.solved import Solved
from cspdsl.diagram.part import TooLargeError
from cspdsl.engine.goals import Count
from cspdsl.engine.method import SECOND
from cspdsl.engine.options import Optimum, Options
from cspdsl.engine.scheduler import STOPS
from cspdsl.engine.solver import run
from cspdsl.model.budget import Budget, Status, status_of
from cspdsl.model.diagnostics import Span
from cspdsl.model.evaluate import UNDEFINED, evaluate
from cspdsl.model.expressions import Op, Variable, call
from cspdsl.model.problem import Constraint
from cspdsl.model.text import value_text
from cspdsl.model.values import Value

_FAR = 8  # changed variables, from which an answer is a better start than the base
_JUDGING = 2 * SECOND  # of work on what is redundant in a hard problem, unless time is limited


@dataclass(frozen=True)
class Rule:
    """One rule at its source. Each turn of a loop is a rule of its own."""

    span: Span
    label: str | None = None
    bindings: Mapping[str, Value] = field(default_factory=dict)  # the loop's values
    values: Mapping[str, Value] = field(default_factory=dict)  # what `check` gave its variables

    @property
    def file(self) -> str:
        return self.span.file

    @property
    def line(self) -> int:
        return self.span.line

    @property
    def text(self) -> str:
        return self.span.text

    def __str__(self) -> str:
        known = {**self.bindings, **self.values}
        given = ", ".join(f"{name} = {value_text(value)}" for name, value in known.items())
        what = self.label or " ".join(self.text.split())
        return f"{self.file}:{self.line}: {what}" + (f" ({given})" if given else "")


def rule_of(constraint: Constraint, values: Mapping[str, Value] | None = None) -> Rule:
    return Rule(constraint.span, constraint.label, dict(constraint.bindings), values or {})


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


class Rulebook:
    """Everything that bounds a solution set: its problem's rules, its choices, its objective."""

    def __init__(self, solved: Solved, budget: Budget) -> None:
        self.solved = solved
        self.budget = budget
        self.stated = (*solved.problem.constraints, *choice_rules(solved))
        self.rules = (*self.stated, *objective_rules(solved, budget))
        self.latest: Conflict | None = None
        self.defining = {number for number, rule in enumerate(self.rules) if rule.defining}

    @cached_property
    def witnesses(self) -> Witnesses:
        return Witnesses(self.solved.problem, self.rules, self.budget)

    @cached_property
    def empty_domain(self) -> Rule | None:
        """The declaration of a variable with no value to take, which rules out everything."""
        for variable in self.solved.problem.variables:
            if not len(variable.domain):
                return Rule(variable.span, f"{variable.name} has no value to take")
        return None

    def conflict(self, goals: Sequence[Constraint] = ()) -> list[int] | None:
        """A minimal set of rules that rule the goals out; None if nothing does.

        The objective is blamed only where the rules are not enough, and a declaration only
        where no rule is needed.
        """
        witnesses, found = self.witnesses, None
        for end in sorted({len(self.stated), len(self.rules)}):
            if found is None:
                self.latest = Conflict(
                    witnesses, self.defining, {*range(end)} - self.defining, goals
                )
                found = self.latest.minimal()
        if found == []:
            self.latest = Conflict(witnesses, (), self.defining, goals)
            return self.latest.minimal()
        return found

    def ways_out(
        self, conflict: Sequence[int]
    ) -> Iterator[tuple[tuple[int, ...], tuple[Rule, ...]]]:
        """Each as the places of its choices, and as rules."""
        problem = self.solved.problem
        wheres: dict[Span, list[int]] = {}
        # To narrow is to choose among the best solutions, which another `where` would change.
        if not (problem.objective and self.solved.choices):
            for number, rule in enumerate(problem.constraints):
                if rule.span.file == "--where":
                    wheres.setdefault(rule.span, []).append(number)
        choices = [*wheres.values()]
        choices += ([number] for number in range(len(problem.constraints), len(self.stated)))
        firsts = (self.rules[numbers[0]] for numbers in choices)
        rules = [Rule(rule.span, rule.label) for rule in firsts]
        for way in ways_out(self.witnesses, choices, conflict):
            yield way, tuple(rules[choice] for choice in way)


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
            results = {name: evaluate(expr, values) for name, expr in self.columns}
        row = {name: None if value is UNDEFINED else value for name, value in results.items()}
        return not self.book.solved.admits(row)

    @cached_property
    def outcome(self) -> tuple[object, Optimum | None]:
        return self.outcome_without(-1)

    def outcome_without(self, dropped: int) -> tuple[object, Optimum | None]:
        rules = tuple(rule for number, rule in enumerate(self.book.rules) if number != dropped)
        problem = replace(self.problem, constraints=rules)
        outcome = finished(
            run(problem, Count(), Options(budget=self.book.budget, patience=self.patience))
        )
        return outcome.found, outcome.optimum
