"""A random program that can lose statements and still know its solutions, so that it shrinks."""

import re
from collections.abc import Callable
from typing import NamedTuple

from support.programs.terms import UNDEFINED, Term

_DECLARED = re.compile(r"(?:var|let|param) (`[^`]*`|\w+)")
_MOST_ROWS = 20_000


class Program(NamedTuple):
    text: str
    names: tuple[str, ...]  # the shown columns, in order
    solutions: set[tuple]

    def _repr_pretty_(self, printer, cycle):
        """How Hypothesis reports it."""
        printer.text(f'"""\n{self.text}"""  # {len(self.solutions)} solutions')


class Step(NamedTuple):
    """What a statement does to the list of solutions."""

    statement: str
    change: Callable
    widens: bool  # it adds a variable


class Draft(NamedTuple):
    statements: list[str]
    steps: list[Step]
    shown: list[Term]
    variables: list[Term]
    rows: list[tuple]  # of all variables, after all steps

    def whole(self):
        return _program(self.statements, self.shown, self.rows)

    def without(self, unwanted):
        """Less these statements, but for declarations in use. None if too large, or empty."""
        kept = []
        for statement in reversed(self.statements):
            if statement not in unwanted or _is_used(statement, kept):
                kept.insert(0, statement)
        if len(kept) == len(self.statements):
            return self.whole()
        rows = [()]
        for step in self.steps:
            if step.statement in kept:
                rows = step.change(rows)
            elif step.widens:
                rows = [(*row, None) for row in rows]
            if len(rows) > _MOST_ROWS:
                return None
        declared = [step.statement in kept for step in self.steps if step.widens]
        gone = [term for term, stays in zip(self.variables, declared, strict=True) if not stays]
        shown = self.shown if any(line.startswith("show ") for line in kept) else self.variables
        shown = [term for term in shown if term not in gone]
        return _program(kept, shown, rows) if any(declared) else None


def _is_used(statement, later):
    name = _DECLARED.match(statement)
    return name and re.search(rf"(?<!\w){re.escape(name[1])}(?!\w)", "\n".join(later))


def _program(statements, shown, rows):
    values = ([term.value(row, {}) for term in shown] for row in rows)
    solutions = {tuple(None if value is UNDEFINED else value for value in row) for row in values}
    names = tuple(term.text.strip("`") for term in shown)
    return Program("\n".join([*statements, ""]), names, solutions)
