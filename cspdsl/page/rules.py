"""What each rule allows, so that the page can name the labels behind a conflict (blame.js).

A rule goes out as a diagram over numbered variables: not its text, nor any name or constant.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterator, Sequence
from contextlib import suppress
from typing import Any

from cspdsl.analysis.derived import file_span, run_through
from cspdsl.analysis.solved import Solved
from cspdsl.diagram.part import TooLargeError
from cspdsl.engine.meter import Meter
from cspdsl.engine.method import SECOND
from cspdsl.engine.prepare.columns import equals
from cspdsl.language.reader import NamedProblem
from cspdsl.model.algebra.build import conjuncts
from cspdsl.model.budget import Budget
from cspdsl.model.expressions import Expr, Node, Variable, copied, scope, walk
from cspdsl.model.problem import Constraint, PackedConstraints, Problem
from cspdsl.model.runs import Runs, length_of, values_at
from cspdsl.model.values import Domain
from cspdsl.page.nodes import nodes_of

_ALWAYS = -1  # in place of a diagram's number
_MOST_RULES = 20_000
_MOST_HIDDEN_VALUES = 10_000
_MOST_WORDS = 30_000  # of one rule's diagram
_WORK_EACH, _WORK_IN_ALL = SECOND, 10 * SECOND


def rules_of(solved: Solved, listed: Sequence[Runs], budget: Budget) -> dict[str, Any] | None:
    """None where no rule has a label."""
    problem = solved.problem
    if isinstance(problem.constraints, PackedConstraints) or len(problem.constraints) > _MOST_RULES:
        return None
    own = _own_labels(problem)
    if not own:
        return None
    labels = {label: number for number, label in enumerate(own)}
    conditions = [
        (labels.get(rule.label or "", -1), part)
        for rule in problem.constraints
        for part in conjuncts(rule.expr)
    ]
    # The page's columns come first, each with the values that it lists.
    domains: dict[Variable, Domain] = {}
    shared: dict[tuple[Domain, Runs], Domain] = {}
    for (name, expr), (_, whole), runs in zip(problem.columns, solved.columns, listed, strict=True):
        if (whole, runs) not in shared:
            is_whole = length_of(runs) == len(whole)
            shared[whole, runs] = (
                Domain(*whole.parts) if is_whole else Domain.of(values_at(whole, runs))
            )
        domain = shared[whole, runs]
        if not isinstance(expr, Variable) or expr in domains:
            variable = Variable(
                len(problem.variables) + len(domains), name, domain, file_span(problem)
            )
            conditions.append((-1, equals(variable, expr, None in domain)))
            expr = variable
        domains[expr] = domain
    hidden = (v for v in problem.variables if len(v.domain) <= _MOST_HIDDEN_VALUES)
    domains |= {variable: variable.domain for variable in hidden if variable not in domains}
    numbers = {variable: number for number, variable in enumerate(domains)}

    shapes: dict[Hashable, int | None] = {}
    diagrams: list[dict[str, Any]] = []
    rules, missing = [], {-1} if problem.objective else set()
    used = Meter()
    for label, condition in conditions:
        budget.check()
        variables, number = scope(condition), None
        if domains.keys() >= set(variables):
            if (shape := tuple(_shape(condition, domains))) not in shapes:
                found = _diagram(condition, domains, used, budget)
                shapes[shape] = len(diagrams) if found else None if found is None else _ALWAYS
                diagrams += [found] if found else []
            number = shapes[shape]
        if number is None:
            missing.add(label)
        elif number != _ALWAYS:
            rules.append([label, number, [numbers[variable] for variable in variables]])
    # A rule that only kept a row off the page explains nothing, and its label may name the row.
    needed = missing | {rule[0] for rule in rules}
    return {
        "labels": [label if number in needed else "" for label, number in labels.items()],
        "sizes": [len(domain) for domain in domains.values()],
        "diagrams": diagrams,
        "rules": rules,
        "missing": sorted(missing),
    }


def _own_labels(problem: Problem) -> list[str]:
    """Those that an author wrote. Some readers make a label of the rule's own text."""
    labelled = {rule.label: rule for rule in problem.constraints if rule.label}
    if isinstance(problem, NamedProblem):
        return list(labelled)
    names = {variable.name for variable in problem.variables}
    return [
        label
        for label, rule in labelled.items()
        if label not in names and label.rstrip("…") in rule.span.source.text
    ]


def _shape(condition: Expr, domains: dict[Variable, Domain]) -> Iterator[Hashable]:
    """The same for conditions that differ only in their variables, as a loop's turns may."""
    numbers = {item: number for number, item in enumerate(walk(condition))}
    if not numbers:
        yield condition
    for item in numbers:
        if isinstance(item, Node):
            args = (numbers[a] if isinstance(a, Node | Variable) else (a,) for a in item.args)
            yield item.op, id(item.data), *args
        else:
            yield domains[item]


def _diagram(
    condition: Expr, domains: dict[Variable, Domain], used: Meter, budget: Budget
) -> dict[str, Any] | None:
    """None for a rule that is too hard or too large by itself, and empty if it always holds."""
    copies = {
        v: Variable(at, f"v{at}", domains[v], v.span) for at, v in enumerate(scope(condition))
    }
    if not copies or used.work >= _WORK_IN_ALL:
        return None
    variables = tuple(copies.values())
    rule = Constraint(copied(condition, dict(copies.items())), variables[0].span)
    alone = Problem("rule", variables, (rule,))
    patience = min(_WORK_EACH, _WORK_IN_ALL - used.work)
    with suppress(TooLargeError), used.in_force(), budget.in_force():
        allowed = Solved.of(alone, run_through(alone, budget, patience=patience))
        if allowed.part.count == math.prod(len(v.domain) for v in variables):
            return {}
        nodes = nodes_of(allowed)
        if len(nodes["words"]) <= _MOST_WORDS:
            return nodes
    return None
