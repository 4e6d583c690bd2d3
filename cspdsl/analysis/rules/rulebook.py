"""All the rules that bound a solution set, numbered, and the conflicts among them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property

from cspdsl.analysis.derived import choice_rules, objective_rules
from cspdsl.analysis.rules.conflicts import Conflict
from cspdsl.analysis.rules.rule import Rule
from cspdsl.analysis.rules.ways_out import ways_out
from cspdsl.analysis.rules.witnesses import Witnesses
from cspdsl.analysis.solved import Solved
from cspdsl.model.budget import Budget
from cspdsl.model.diagnostics import Span
from cspdsl.model.problem import Constraint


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
