"""The one way from a text and its options to a problem, which remembers them as its origin."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping
from typing import cast

from cspdsl.api.files import PathLike
from cspdsl.api.saved.origin import Origin, set_origin
from cspdsl.formats import registry
from cspdsl.inputs.paths import Files
from cspdsl.inputs.source import source_of
from cspdsl.language.parameters import DataFile, read_data
from cspdsl.language.reader import NamedProblem, paused_collector, read_expression, refine
from cspdsl.model.expressions import Expr
from cspdsl.model.limits import MAX_DOMAIN
from cspdsl.model.problem import Problem


def parse_with(
    files: Files,
    text: str | bytes,
    name: str,
    params: Mapping[str, object] | None = None,
    data: PathLike | Iterable[PathLike | DataFile] = (),
    where: str | Iterable[str] = (),
    show: str | Iterable[str] | None = None,
    format: str | None = None,
) -> Problem:
    own = dict(params or {})
    read: list[DataFile] = []
    with paused_collector():
        from_files = read_data(data_items(data), read)
    given = own | {key: value for key, value in from_files.items() if key not in own}
    if isinstance(text, str):
        problem = registry.read_source(source_of(text, name), format, given, files)
    else:
        problem = registry.read(text, name, format, given, files)
    rules, shown = several(where), None if show is None else several(show)
    problem = refine(problem, rules, shown)
    if any(len(variable.domain) > MAX_DOMAIN for variable in problem.variables):
        from cspdsl.network.narrowing import narrowed_values

        narrowed_values(problem)  # refuses a range that stays too long
    # As they were taken: the caller may change her own, and an iterator is spent.
    values = {str(key): cast(NamedProblem, problem).names[key].value for key in given}
    set_origin(problem, Origin(text, name, format, values, tuple(read), files.packed, rules, shown))
    return problem


def data_items(data: PathLike | Iterable[PathLike | DataFile]) -> Iterable[PathLike | DataFile]:
    if isinstance(data, Mapping):
        raise TypeError('data lists files, as in ["name=FILE.csv"]: give values as params')
    return [data] if isinstance(data, str | os.PathLike) else data


def several(items: str | Iterable[str]) -> tuple[str, ...]:
    return (items,) if isinstance(items, str) else tuple(items)


def expression(problem: Problem, text: str, origin: str = "<expression>") -> Expr:
    """What some text means in a problem's names, and in the syntax that its rules were given in."""
    if not isinstance(text, str):
        raise TypeError(f'expected an expression as a string, such as "price", not {text!r}')
    own: Callable[[str, str], Expr] | None = getattr(problem, "expression", None)  # of a Space
    return own(text, origin) if own else read_expression(problem, text, origin)
