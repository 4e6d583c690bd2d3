"""Which rules conflict, and which remove nothing."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from cspdsl.analysis.conflicts import Witnesses
from cspdsl.analysis.derived import choice_rules, objective_rules, run_through, showing
from cspdsl.analysis.repair import Changes
from cspdsl.analysis.solved import Solved
from cspdsl.analysis.ways_out import ways_out
from cspdsl.engine.goals import Count
from cspdsl.engine.options import Optimum
from cspdsl.model.budget import Budget
from cspdsl.model.diagnostics import Span
from cspdsl.model.evaluate import UNDEFINED, evaluate
from cspdsl.model.expressions import Op, Variable, call
from cspdsl.model.problem import Constraint
from cspdsl.model.text import value_text
from cspdsl.model.values import Value

_FAR = 8  # changed variables, from which an answer is a better start than the base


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


class Rulebook:
    """Everything that bounds a solution set: its problem's rules, its choices, its objective."""

    def __init__(self, solved: Solved, budget: Budget) -> None:
        self.solved = solved
        self.budget = budget
        self.stated = (*solved.problem.constraints, *choice_rules(solved))
        self.rules = (*self.stated, *objective_rules(solved, budget))
        self.defining = {number for number, rule in enumerate(self.rules) if rule.defining}

    @cached_property
    def witnesses(self) -> Witnesses:
        return Witnesses(self.solved.problem.variables, self.rules, self.budget)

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
        for end in sorted({len(self.stated), len(self.rules)}):
            found = self.witnesses.conflict(self.defining, set(range(end)) - self.defining, goals)
            if found is not None:
                return found or self.witnesses.conflict((), self.defining, goals)
        return None

    def ways_out(self) -> tuple[tuple[Rule, ...], ...]:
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
        ways = ways_out(self.witnesses, choices) if choices else []
        return tuple(tuple(rules[choice] for choice in way) for way in ways)


def explain(solved: Solved, budget: Budget) -> Explanation:
    book = Rulebook(solved, budget)
    if book.empty_domain:
        return Explanation(conflict=(book.empty_domain,))
    if book.witnesses.unmet:
        conflict = tuple(rule_of(book.rules[n]) for n in book.conflict() or ())
        return Explanation(conflict=conflict, drop=book.ways_out())
    judge = _Judge(book)
    rules = enumerate(solved.problem.constraints)
    idle = [rule_of(rule) for number, rule in rules if not rule.defining and judge.is_idle(number)]
    return Explanation(redundant=tuple(idle))


class _Judge:
    """Decides whether dropping one rule would leave a non-empty solution set as it is."""

    def __init__(self, book: Rulebook) -> None:
        self.book = book
        self.problem = showing(book.solved.problem, book.solved.names)
        self.columns = self.problem.columns
        shown = {column.expr for column in self.columns if isinstance(column.expr, Variable)}
        self.hides = any(v not in shown and not v.helper for v in self.problem.variables)

    def is_idle(self, number: int) -> bool:
        rule = self.book.rules[number]
        broken = rule._replace(expr=call(Op.NOT, rule.expr))
        changes, _ = self.book.witnesses.find(lambda n: n != number, [broken])
        if changes is None:
            return True
        is_new = not self.hides or self.is_new(changes)
        if len(changes) > _FAR:  # the next rule is often about the same things
            self.book.witnesses.move(changes, [number])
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
        outcome = run_through(problem, self.book.budget, Count())
        return outcome.found, outcome.optimum
