"""Whether given assignments are solutions, and which rules they break."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from cspdsl.analysis.derived import choice, confined, count_of, file_span
from cspdsl.analysis.given import as_choice
from cspdsl.analysis.rules.repair import Changes
from cspdsl.analysis.rules.rule import Rule, rule_of
from cspdsl.analysis.rules.rulebook import Rulebook
from cspdsl.analysis.rules.uncounted import Uncounted
from cspdsl.analysis.rules.witnesses import holds
from cspdsl.analysis.solved import Solved, unknown_variable
from cspdsl.diagram._diagram import product
from cspdsl.diagram.part import TooLargeError
from cspdsl.engine.method import SECOND
from cspdsl.model.budget import Budget
from cspdsl.model.expressions import Variable
from cspdsl.model.problem import Constraint, Shown
from cspdsl.model.runs import values_at
from cspdsl.model.text import value_text
from cspdsl.model.values import Domain, Value

_FEW = 16  # combinations of a bundle that are quicker tried one by one than counted


@dataclass(frozen=True)
class Verdict:
    """What `check` says of one assignment. It is true when the assignment is valid."""

    assignment: Mapping[str, object]
    valid: bool  # it is a solution, or can be completed to one
    whole: bool  # it gives every variable of the solution set
    broken: tuple[Rule, ...] = ()
    jointly: bool = False  # no rule is false yet, but no completion meets all of `broken`

    def __bool__(self) -> bool:
        return self.valid


class Checker:
    """A row may name any column of the problem, and any variable, shown or not."""

    def __init__(self, solved: Solved, budget: Budget) -> None:
        self.solved = solved
        self.budget = budget
        problem = solved.problem
        self.columns = {v.name: Shown(v.name, v) for v in problem.variables if not v.helper}
        self.own_variables = len(self.columns)
        self.columns.update((column.name, column) for column in problem.columns)
        self.complete = solved.status == "complete" and not isinstance(solved.part, Uncounted)

    @cached_property
    def book(self) -> Rulebook:
        part = self.solved.part
        return (
            part.known.book if isinstance(part, Uncounted) else Rulebook(self.solved, self.budget)
        )

    def verdict(self, assignment: Mapping[str, object]) -> Verdict:
        """A cell with several values stands for each of them, and the first fault is reported."""
        bundle = {name: as_choice(given, self.domain(name)) for name, given in assignment.items()}
        for name, values in bundle.items():
            if not len(values):
                raise ValueError(f"a row gives {name!r} an empty collection of values")
        whole = bundle.keys() >= self.solved.places.keys()
        for row in self.suspects(bundle):
            self.budget.check()
            broken, jointly = self.faults(row)
            if broken:
                return Verdict(assignment, False, whole, tuple(broken), jointly)
        return Verdict(assignment, True, whole)

    def domain(self, name: str) -> Domain:
        if name in self.solved.places:
            return self.solved.columns[self.solved.places[name]].domain
        if name not in self.columns:
            raise unknown_variable(name, self.columns, self.solved.problem)
        expr = self.columns[name].expr
        return expr.domain if isinstance(expr, Variable) else Domain()

    def suspects(self, bundle: dict[str, Domain]) -> Iterator[dict[str, Value]]:
        """The combinations of a bundle, less those that a count shows to be solutions."""
        todo = [bundle]
        while todo:
            bundle = todo.pop()
            size = product([len(values) for values in bundle.values()])
            if size == 1:
                yield {name: values[0] for name, values in bundle.items()}
            elif size <= _FEW or self.solutions_in(bundle) < size:
                self.budget.check()
                name, values = max(bundle.items(), key=lambda item: len(item[1]))
                halves = (len(values) // 2, len(values)), (0, len(values) // 2)
                todo += ({**bundle, name: values_at(values, half)} for half in halves)

    def solutions_in(self, bundle: dict[str, Domain]) -> int:
        """How many of its combinations are in a solution, or 0 if that is hard to tell."""
        if self.complete and bundle.keys() == self.solved.places.keys():
            return self.solved.narrow(bundle).part.count
        shown = tuple(self.columns[name] for name in bundle)
        problem = replace(
            self.solved.problem, constraints=self.book.rules, objective=None, shown=shown
        )
        try:
            return count_of(confined(problem, list(bundle.values())), self.budget, SECOND)
        except TooLargeError:
            return 0

    def faults(self, row: dict[str, Value]) -> tuple[list[Rule], bool]:
        """The rules that a row breaks, and whether it breaks them only jointly."""
        in_diagram = self.complete and row.keys() <= self.solved.places.keys()
        if in_diagram and self.solved.admits(row):
            return [], False
        given: Changes = {}
        outside = []
        for name, value in row.items():
            if isinstance(variable := self.columns[name].expr, Variable):
                position = variable.domain.find(value)
                if position is None:
                    label = f"{value_text(value)} is not a value of {name}"
                    outside.append(Rule(variable.span, label, values={name: value}))
                else:
                    given[variable.index] = variable.domain[position]
        if self.book.empty_domain:
            return outside or [self.book.empty_domain], False

        span = file_span(self.solved.problem)
        goals = [choice(self.columns[name], Domain((value,)), span) for name, value in row.items()]
        known = given if outside else self.with_helpers(given, goals)
        witnesses = self.book.witnesses
        settled = (n for n, scope in enumerate(witnesses.scopes) if all(i in known for i in scope))
        broken = [number for number in settled if not holds(self.book.rules[number], known)]
        if broken or outside:
            return outside + self.described(broken, given), False
        if len(known) == len(witnesses.variables) and all(holds(goal, known) for goal in goals):
            return [], False
        conflict = self.book.conflict(goals)
        if conflict == []:
            label = "the shown expressions cannot have these values, whatever the rules"
            return [Rule(span, label, values=row)], False
        return self.described(conflict or (), given), True

    def with_helpers(self, given: Changes, goals: list[Constraint]) -> Changes:
        """Once every other variable is given, a reader's helpers follow from them."""
        if not self.own_variables == len(given) < len(self.solved.problem.variables):
            return given
        witnesses, rules = self.book.witnesses, self.book.rules
        helped = [
            rules[number]
            for number in sorted(self.book.defining)
            if any(index not in given for index in witnesses.scopes[number])
        ]
        return {**(witnesses.solve([*goals, *helped]) or {}), **given}

    def described(self, numbers: Iterable[int], given: Changes) -> list[Rule]:
        variables, scopes = self.solved.problem.variables, self.book.witnesses.scopes
        return [
            rule_of(
                self.book.rules[n], {variables[i].name: given[i] for i in scopes[n] if i in given}
            )
            for n in numbers
        ]
