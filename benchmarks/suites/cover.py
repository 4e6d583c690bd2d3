"""The `cover` suite: pairwise test rows beside PICT, checked without the engine."""

from __future__ import annotations

import re
import shlex
import shutil
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations
from pathlib import Path

from benchmarks.report import table
from benchmarks.session import Measured, Session, suite
from cspdsl.api.loading import load
from cspdsl.api.solving import solve
from cspdsl.model.evaluate import evaluate, truth
from cspdsl.model.expressions import Variable, scope
from cspdsl.model.problem import Problem
from cspdsl.model.values import Value

Choice = tuple[int, Value]  # a variable's index, and a value


@suite()
def cover(session: Session) -> list[str]:
    rows: list[list[object]] = []
    for path in session.corpus("pict"):
        problem = load(path)
        ours = solve(problem).cover(2)
        feasible = feasible_pairs(problem)
        if fault := _fault(problem, ours, feasible):
            session.fault(path.name, fault)
        plain = session.write(path.name, re.sub(r"(?m)^\s*\{.*$", "", path.read_text("utf-8")))
        peers = (_pict_rows(session, model) for model in (path, plain))
        rows.append([path.name, len(feasible), "wrong" if fault else len(ours), *peers])
    totals = [
        sum(c for c in column if isinstance(c, int)) if {*map(type, column)} == {int} else None
        for column in zip(*rows, strict=True)
    ]
    header = ["Model", "Feasible pairs", "cspdsl", "PICT", "PICT without sub-models"]
    return [table(header, [*rows, ["Total", *totals[1:]]])]


def _pict_rows(session: Session, model: Path) -> int | str:
    command = shlex.split(session.pict)
    if not session.peers:
        return "not run"
    if not shutil.which(command[0]):
        return "not installed"
    result = session.whole(f"{model.name} PICT", *command, model)
    if not isinstance(result, Measured):
        return str(result)
    return len(result.process.output.splitlines()) - 1


def _fault(
    problem: Problem, rows: Sequence[Mapping[str, Value]], feasible: set[tuple[Choice, Choice]]
) -> str | None:
    missing = set(feasible)
    for row in rows:
        values = [row[variable.name] for variable in problem.variables]
        if not all(truth(evaluate(rule.expr, values)) for rule in problem.constraints):
            return f"{row} is no solution"
        missing.difference_update(combinations(enumerate(values), 2))
    return f"{len(missing)} feasible pairs are not covered" if missing else None


def feasible_pairs(problem: Problem) -> set[tuple[Choice, Choice]]:
    """The pairs of values that some solution has, by listing each connected group's solutions."""
    group = {variable: frozenset([variable]) for variable in problem.variables}
    for rule in problem.constraints:
        joined = frozenset[Variable]().union(*(group[variable] for variable in scope(rule.expr)))
        group.update(dict.fromkeys(joined, joined))
    pairs: set[tuple[Choice, Choice]] = set()
    earlier: set[Choice] = set()
    for members in set(group.values()):
        choices: set[Choice] = set()
        for solution in _solutions(problem, sorted(members, key=lambda v: v.index), {}):
            choices.update(solution.items())
            pairs.update(combinations(solution.items(), 2))
        pairs.update((a, b) if a[0] < b[0] else (b, a) for a in earlier for b in choices)
        earlier |= choices
    return pairs


def _solutions(
    problem: Problem, future: list[Variable], past: dict[int, Value]
) -> Iterator[dict[int, Value]]:
    if not future:
        yield past
        return
    variable, *rest = future
    due = [
        rule.expr
        for rule in problem.constraints
        if max((v.index for v in scope(rule.expr)), default=None) == variable.index
    ]
    for value in variable.domain:
        extended = past | {variable.index: value}
        if all(truth(evaluate(expr, extended)) for expr in due):
            yield from _solutions(problem, rest, extended)
