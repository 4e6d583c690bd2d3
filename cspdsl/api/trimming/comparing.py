"""Whether a problem is still the same once its tables have lost some columns."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import fields, is_dataclass
from typing import Any

from cspdsl.language.grounding.objects import Choice, Keyed, Members, Run
from cspdsl.model.expressions import Node, Variable
from cspdsl.model.graph import Graph
from cspdsl.model.problem import Problem
from cspdsl.model.values import Domain, Number, Value


def is_same_problem(old: Problem, new: Problem, rows: Mapping[Value, Value]) -> bool:
    """`rows` has what became of each row. The `let` names count, as questions may use them."""
    seen: set[tuple[int, int]] = set()
    pending: list[tuple[Any, Any]] = [(held := _meaning(old), others := _meaning(new))]
    while pending:
        a, b = pending.pop()
        if a is None or isinstance(a, str | Number):
            if a != b:
                return False
        elif isinstance(a, tuple) and isinstance(b, tuple) and _became(a, rows) == b:
            continue
        elif type(a) is not type(b):
            return False
        elif (id(a), id(b)) not in seen:
            seen.add((id(a), id(b)))
            held.append(left := _parts(a, b))  # so that no identity is used twice
            others.append(right := _parts(b, b))
            if len(left) != len(right):
                return False
            pending += zip(left, right, strict=True)
    return True


def _became(row: tuple[Any, ...], rows: Mapping[Value, Value]) -> Value:
    try:
        return rows.get(row)
    except TypeError:  # it holds a list, so it is no row
        return None


def _meaning(problem: Problem) -> list[Any]:
    names = getattr(problem, "names", {})
    return [
        [variable.domain for variable in problem.variables],
        [rule.expr for rule in problem.constraints],
        [column.expr for column in problem.columns],
        problem.objective and problem.objective.expr,
        list(problem.weights),
        [binding.value for binding in names.values() if binding.role in ("let", "enum")],
    ]


def _parts(thing: Any, new: Any) -> Sequence[Any]:
    match thing:
        case Variable():
            return [thing.index]
        case Node():
            return [thing.op, thing.data, *thing.args]
        case Domain():
            return thing.parts
        case Run():
            return [thing.first, thing.step, thing.size]
        case Graph():
            return [thing.nodes, *thing.edges]
        case Members():
            return [thing.domain]
        case Choice():
            return [thing.selector, thing.keys, *thing.options]
        case Keyed() if thing.entries.keys() > new.entries.keys():  # a row that was cut
            return [thing.entries[key] for key in new.entries]
        case Keyed():
            return [*thing.entries, *thing.entries.values()]
        case tuple() | list():
            return thing
        case dict():
            return [*thing.items()]
    if is_dataclass(thing):  # a table, an automaton, a graph, or what a later operator brings
        return [getattr(thing, field.name) for field in fields(thing)]
    return [thing == new]
