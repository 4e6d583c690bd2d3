"""A `.cspset` file to a solution set, or to a problem whose solutions are known."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from cspdsl.analysis.solved import Solved
from cspdsl.api.files import PathLike
from cspdsl.api.saved.blocks import Blocks
from cspdsl.api.saved.container import damaged, unpack
from cspdsl.api.saved.origin import known_solutions, origin_of, set_known_solutions, set_origin
from cspdsl.api.saved.parts import read_solutions
from cspdsl.api.saved.plain import item_at, read_domain, read_value, typed
from cspdsl.api.saved.problem import (
    UnreadProblem,
    has_columns,
    read_again,
    read_origin,
)
from cspdsl.api.solutions import SolutionSet
from cspdsl.engine.options import SEARCHES, Column, Optimum, Options, Stats
from cspdsl.inputs.source import display_name, read_bytes
from cspdsl.language.grounding.objects import Keyed
from cspdsl.language.parameters import DataFile, convert, read_data, with_columns_of
from cspdsl.language.reader import refine
from cspdsl.model.algebra.build import conjuncts
from cspdsl.model.budget import budget_in_force
from cspdsl.model.diagnostics import ProblemError, error, whole_file
from cspdsl.model.evaluate import evaluate, truth
from cspdsl.model.expressions import scope
from cspdsl.model.problem import Constraint, Problem
from cspdsl.model.runs import Candidates
from cspdsl.model.text import integer_text
from cspdsl.model.values import Domain, Number

if TYPE_CHECKING:
    from cspdsl.engine.methods.frontier.rules import Rules

_MOST_VALUES_TRIED = 100_000  # beyond this, a search is quicker than trying a rule on each value


def open_set(path: PathLike) -> SolutionSet:
    """The set that `SolutionSet.save` or `cspdsl compile` wrote.

    The whole file is verified first: one that is cut short, altered or in a newer format raises
    ProblemError.
    """
    return read_set(read_bytes(path), display_name(path))


def read_set(content: bytes, name: str) -> SolutionSet:
    header, blocks = unpack(content, name)
    try:
        return _read(typed(header, dict), Blocks(blocks), name)
    except ProblemError:
        raise
    except KeyError as fault:
        raise damaged(name, f"its header lacks {fault}") from None
    except (ValueError, TypeError, IndexError, OverflowError) as fault:
        raise damaged(name, fault) from None


def _read(header: dict[str, Any], blocks: Blocks, name: str) -> SolutionSet:
    domains = [read_domain(item) for item in typed(header["domains"], list)]
    for at in typed(header["abridged"], list):
        domains[at] = Candidates(*item_at(domains, at).parts)
    columns = tuple(
        Column(typed(column, str), item_at(domains, number))
        for column, number in typed(header["columns"], list)
    )
    choices = tuple((typed(c, str), read_domain(d)) for c, d in typed(header["choices"], list))
    names = {column.name for column in columns}
    is_group = typed(header["group"], bool)
    if len(names) < len(columns) or not (is_group or names >= dict(choices).keys()):
        raise ValueError("a column's name is repeated or unknown")
    if header["search"] not in SEARCHES:
        raise ValueError("it names no known search")
    optimum = None
    if header["optimum"] is not None:
        value = read_value(header["optimum"]["value"])
        optimum = Optimum(value, True)  # type: ignore[arg-type]
        parts = value if isinstance(value, tuple) else () if value is None else (value,)
        if not all(isinstance(part, Number) for part in parts):
            raise ValueError("its optimum is no number")

    origin = read_origin(typed(header["problem"], dict), blocks.content)

    def read_problem() -> Problem:
        problem = read_again(origin)
        known = dict(problem.columns).keys() >= dict(choices).keys()
        if not (known and has_columns(problem, columns, is_group)):
            message = "the problem in this saved set does not have the variables of its solutions"
            raise error("bad-set", message, whole_file(name), "compile the problem again")
        return problem

    title, weighted = typed(header["title"], str), typed(header["weighted"], bool)
    problem = UnreadProblem(title, weighted, origin, read_problem)
    miscount = damaged(name, "it does not have the stated number of solutions")
    sizes = [len(column.domain) for column in columns]
    part = read_solutions(header, blocks, sizes, lambda own: _rules_of(solved, own), miscount)
    if part is None:
        solved = _solved_again(problem, [column.name for column in columns], choices)
    else:
        solved = Solved(problem, columns, part, "complete", optimum, choices)
    if integer_text(solved.part.count) != header["solutions"]:
        raise miscount
    solutions = SolutionSet(solved, header["search"], Stats(0, 0, 0.0))
    if not choices and not is_group:
        set_known_solutions(problem, solved, solutions.search)
    return solutions


def _rules_of(solved: Solved, places: Sequence[int]) -> Rules:
    from cspdsl.analysis.derived import restated
    from cspdsl.engine.methods.frontier.rules import rules_for
    from cspdsl.engine.prepare.ranges import narrowed
    from cspdsl.engine.solver import prepared

    columns = {place: solved.columns[place] for place in places}
    alone = restated(replace(solved, columns=tuple(columns.values())), budget_in_force())
    options = Options(budget=budget_in_force())
    task, _ = prepared(narrowed(alone, options)[0], options)
    rules = rules_for(task.problem, [places[at] if at >= 0 else -1 for at in task.column_of])
    return rules.over({place: column.domain for place, column in columns.items()})


def _solved_again(
    problem: Problem, names: list[str], choices: Sequence[tuple[str, Domain]]
) -> Solved:
    """For a set that was too large to store."""
    from cspdsl.analysis.derived import restated, run_through

    solved = Solved.of(problem, run_through(problem, budget_in_force()))
    for name, values in choices:
        solved = solved.narrow({name: values})
    if list(solved.names) == names:
        return solved
    for group in solved.groups():
        if list(group.names) == names:
            return group
    # This release cuts the set into other groups than the one that saved it.
    columns = tuple(solved.columns[solved.place(name)] for name in names)
    alone = restated(replace(solved, columns=columns), budget_in_force())
    found = Solved.of(alone, run_through(alone, budget_in_force()))
    return replace(solved, columns=found.columns, part=found.part)


def saved_problem(
    solutions: SolutionSet,
    params: Mapping[str, object],
    data: Iterable[PathLike | DataFile],
    where: Sequence[str],
    show: Sequence[str] | None,
) -> Problem:
    """The problem of an opened set, with these options of `load` on top of those it was given."""
    solved, problem = solutions._solved, solutions.problem
    origin = origin_of(problem)
    assert origin is not None
    is_whole = known_solutions(problem) is not None
    if params := read_data(data) | dict(params):
        kept = {key: item for key, item in origin.params.items() if key not in params}
        given = {key: _like(origin.params.get(key), item) for key, item in params.items()}
        problem = read_again(origin._replace(params=kept | given), is_changed=True)
        solved = replace(solved, problem=problem, optimum=None)
    if not is_whole:
        from cspdsl.analysis.derived import restated

        problem = restated(solved, budget_in_force())
    refined = refine(problem, where, show)
    # Options may name the columns of an earlier `show`, which one origin cannot express.
    if (origin := origin_of(problem)) and (origin.show is None or not (where or show)):
        shown = origin.show if show is None else tuple(show)
        set_origin(refined, origin._replace(where=(*origin.where, *where), show=shown))
    if params or show is not None:
        return refined
    if not where:
        set_known_solutions(refined, solved, solutions.search)
    elif refined.objective is None:  # under an objective, a rule can bring in worse solutions
        allowed = _allowed(refined, refined.constraints[len(problem.constraints) :])
        if allowed is not None:
            left = replace(solved.narrow(allowed), problem=refined, choices=())
            set_known_solutions(refined, left, solutions.search)
    return refined


def _like(stored: object, given: object) -> object:
    """Bare rows that replace a table take its columns' names, as they do from its file."""
    rows = stored.items if isinstance(stored, Keyed) else stored
    if isinstance(rows, list | tuple) and isinstance(given, list | tuple):
        with suppress(ValueError):  # reading the problem reports it
            return with_columns_of(tuple(rows[:1]), convert(given))
    return given


def _allowed(problem: Problem, rules: Sequence[Constraint]) -> dict[str, Domain] | None:
    """The values that the rules leave to columns, if each rule is about a single one."""
    names = {id(column.expr): column.name for column in problem.columns}
    allowed: dict[str, Domain] = {}
    for condition in (part for rule in rules for part in conjuncts(rule.expr)):
        variables = scope(condition)
        if len(variables) != 1 or id(variable := variables[0]) not in names:
            return None
        values = allowed.get(names[id(variable)], variable.domain)
        if len(values) > _MOST_VALUES_TRIED:
            return None
        allowed[names[id(variable)]] = Domain.of(
            value for value in values if truth(evaluate(condition, {variable.index: value}))
        )
    return allowed
