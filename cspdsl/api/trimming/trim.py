"""A solved set as it is sent, in a file or a page: with only what its questions need.

The problem is read again while its tables note the columns that it takes. It is then read without
the others, and a cut stands only if that gives the same problem.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from cspdsl.analysis.solved import Solved
from cspdsl.api.parsing import expression
from cspdsl.api.saved.origin import Origin, origin_of
from cspdsl.api.saved.problem import read_again
from cspdsl.api.trimming.comparing import is_same_problem
from cspdsl.api.trimming.definitions import without_unused
from cspdsl.api.trimming.tables import ROW_NUMBER, Cut, Table, Tables, with_a_name
from cspdsl.api.trimming.texts import bare_texts, loaded_parameters, padded_numbers, written_columns
from cspdsl.inputs.stored import as_stored
from cspdsl.language.grounding.fields import column_key
from cspdsl.language.grounding.objects import Header, Keyed, Members, Thing, plain
from cspdsl.language.reader import NamedProblem
from cspdsl.model.diagnostics import ProblemError
from cspdsl.model.problem import Problem
from cspdsl.model.text.wording import did_you_mean, quoted
from cspdsl.model.values import Domain, Value

_MOST_TRIED_SINGLY = 30  # columns


class Trimmed(NamedTuple):
    solved: Solved
    origin: Origin | None  # None for a problem that no text gave
    named: set[str]  # the folded names of the columns that were written or asked for
    columns: Columns
    owners: dict[Header, str]  # the parameter of each sheet that the problem now has


class Columns(NamedTuple):
    """What became of the tables' columns, each with its parameter."""

    put_in: list[tuple[str, str]]
    left_out: list[tuple[str, str]]
    withheld: list[str]  # as they were asked for, without the `-`

    def withholds(self, param: str | None, name: object) -> bool:
        """In any table, if `param` is None."""
        texts = (t.removeprefix(f"{param or t.partition('.')[0]}.") for t in self.withheld)
        return column_key(name) in map(column_key, (*texts, *self.withheld))


def trimmed(
    solved: Solved, columns: Iterable[str] = (), asked: Sequence[str] | None = None
) -> Trimmed:
    """`columns` stay too, each a name or `param.name`, and those after a `-` go.

    A page knows all that will be `asked` of it. A saved set may be asked about any `let`.
    """
    is_page, asked = asked is not None, asked or ()
    problem = solved.problem
    _ = problem.variables  # reads the problem of an opened set, whose origin then has its values
    whole = origin_of(problem)
    wanted = [name.strip() for text in columns for name in text.split(",") if name.strip()]
    told = Columns([], [], [text[1:] for text in wanted if text[0] == "-"])
    wanted = [text for text in wanted if text[0] != "-"]
    if whole is None:
        if told.withheld:
            raise ValueError("this problem was changed after it was read, so no column can go")
        if "*" not in wanted:
            _refuse_whole_rows(solved)
        return Trimmed(solved, None, set(), told, {})
    with as_stored(whole.is_old):
        origin = bare_texts(whole, problem)
        padded = padded_numbers(whole) if origin.format == "csp" else set()
    params = _given_values(problem, loaded_parameters(origin), whole.params)
    tables = Tables(params)
    further = _wanted_columns(tables.all, wanted, problem)
    barred = _wanted_columns(tables.all, told.withheld, problem, use=False)

    def may_go(body: str) -> bool:
        if is_page:
            return bool(tables.all or "." in body)
        return any(told.withholds(None, word) for word in re.findall(r"(?<=`)[^`]+|\w+", body))

    def is_same(shorter: Origin) -> bool:
        with suppress(ProblemError):
            return _is_same(problem, read_again(shorter._replace(params=params)), {})
        return False

    if told.withheld or (is_page and (tables.all or _inline_columns(problem) != {"*"})):
        origin = without_unused(origin, asked, may_go, is_same)
    dotted, keys = written_columns(origin._replace(where=(*origin.where, *asked)))
    named = {column_key(name) for name in (*dotted, *(text.rpartition(".")[2] for text in wanted))}

    def sent(values: dict[str, Thing]) -> Origin:
        numbers = set(_numbers_in(values.values())) if padded else set()
        kept = sorted(text for text in padded if Fraction(text) in numbers)
        return origin._replace(params=values, padded=tuple(kept))

    if not tables.all:
        if told.withheld and not is_page:
            raise _needed(told.withheld[0], is_page)
        return Trimmed(solved, sent(params), named, told, {})

    def ask(values: Mapping[str, Thing]) -> Problem:
        again = read_again(origin._replace(params=values))
        for text in asked:
            expression(again, text, "--of")
        return again

    tables.watch(ask)
    dotted = set(map(column_key, dotted))
    # A column may be named where these parameters do not lead, as in the other branch of an `if`.
    unreached = dotted - {
        column_key(t.names[c]) for t in tables.all for c in t.read if c in t.names
    }
    values = _rows_as_values(solved)
    options = {}
    for table in tables.all:
        key = {column_key(keys[table.param])} if table.param in keys and table.depth == 1 else set()
        kept = (table.read & table.names.keys()) | table.matching(key)
        kept |= (table.matching(unreached) | further[table]) - barred[table]
        if table.header or _is_record(table, dotted):
            options[table] = list(_cuts(table, frozenset(kept), values))

    def attempt(cuts: Mapping[Table, Cut]) -> _Attempt | None:
        smaller, rows = tables.cut(cuts)
        with suppress(ProblemError):
            if _is_same(problem, new := ask(smaller), rows):
                return _Attempt(dict(cuts), smaller, rows, new)
        return None

    best = _most_cut({table: cuts for table, cuts in options.items() if cuts}, attempt)
    for table in tables.all:
        cut = best.cuts.get(table) if best else None
        is_value = table.header is not None and not values.isdisjoint(table.rows)
        for column, name in table.names.items():
            stays = cut is None or column in cut.kept
            is_key = table.depth == 1 and column_key(name) == column_key(keys.get(table.param))
            if stays and column in barred[table] and (is_value or is_key or not is_page):
                raise _needed(f"{table.param}.{name}", is_page)
            if name not in ("", ROW_NUMBER) and (cut or table.header or table.depth):
                if not stays:
                    told.left_out.append((table.param, name))
                elif is_value or is_key or not is_page:  # a page adds those that it shows
                    told.put_in.append((table.param, name))
    if best:
        solved, params = _moved(solved, best), best.params
    owners = {t.header: t.param for t in Tables(params).all if t.header} if is_page else {}
    return Trimmed(solved, sent(params), named, told, owners)


def _needed(column: str, is_page: bool) -> ValueError:
    cause = "a saved set holds the rules, which need it. Send a page instead"
    if is_page:
        cause = "it is part of a variable's values. Read the table `by` another column"
    return ValueError(f"{quoted(column)} cannot be withheld: {cause}")


def _is_same(old: Problem, new: Problem, rows: Mapping[Value, Value]) -> bool:
    """But for the definitions that were dropped."""
    if isinstance(old, NamedProblem) and isinstance(new, NamedProblem):
        old = replace(old, names={name: b for name, b in old.names.items() if name in new.names})
    return is_same_problem(old, new, rows)


class _Attempt(NamedTuple):
    cuts: dict[Table, Cut]
    params: dict[str, Thing]
    rows: dict[Value, Value]
    problem: Problem


def _given_values(problem: Problem, loaded: list[str], given: Iterable[str]) -> dict[str, Thing]:
    """The parameters whose values are not in the text."""
    if not (names := {*loaded, *given}):
        return {}
    bindings = problem.names  # type: ignore[attr-defined]
    return {name: bindings[name].value for name in sorted(names)}


def _refuse_whole_rows(solved: Solved) -> None:
    """Only a text can be read again with fewer columns."""
    if not isinstance(solved.problem, NamedProblem):
        return
    values = _rows_as_values(solved)
    bindings = solved.problem.names.items()
    for table in Tables({name: b.value for name, b in bindings if b.role == "param"}).all:
        header = table.header
        if (
            header
            and header.source
            and table.names.keys() - header.named
            and values & {*table.rows}
        ):
            raise ValueError(
                f"this problem was changed after it was read, so the rows of `{table.param}` "
                "would go out with every column: allow that with the columns `*`"
            )


def _numbers_in(things: Iterable[object]) -> Iterator[object]:
    for thing in things:
        if isinstance(thing, Keyed):
            yield from _numbers_in([*thing.entries, *thing.entries.values()])
        elif isinstance(thing, tuple | list | Members):
            yield from _numbers_in(thing.domain if isinstance(thing, Members) else thing)
        else:
            yield thing


def _wanted_columns(
    tables: list[Table], wanted: list[str], problem: Problem, use: bool = True
) -> dict[Table, set[Value]]:
    found: dict[Table, set[Value]] = {table: set() for table in tables}
    for text in wanted:
        is_known = False
        for table in tables:
            names = {column_key(text), column_key(text.removeprefix(f"{table.param}."))}
            columns = set(table.names) if "*" in names else table.matching(names)
            for column in columns if table.header and use else ():
                table.header.use(column)  # type: ignore[union-attr,arg-type]
            found[table] |= columns
            is_known |= bool(columns)
        if not is_known and column_key(text.rpartition(".")[2]) not in _inline_columns(problem):
            known = [column_key(name) for table in tables for name in table.names.values()]
            hint = did_you_mean(column_key(text), known)
            raise ValueError(f"no table has a column {quoted(text)}{f': {hint}' if hint else ''}")
    return found


def _inline_columns(problem: Problem) -> set[str]:
    """Those of the mappings that variables range over, which the text itself may hold."""
    mappings = problem.origins.mappings.values() if isinstance(problem, NamedProblem) else ()
    rows = (row for mapping in set(mappings) for row in mapping.entries.values())
    keys = {key for row in rows for key in getattr(row, "entries", ())}
    keys |= {key for feature in problem.features for key in feature.attributes}
    return {"*", *map(column_key, keys)}


def _is_record(table: Table, dotted: set[str]) -> bool:
    """A parameter's own keys are its rows, and stay, unless it is only ever read by dots."""
    if table.is_read_whole:
        return False
    return table.depth > 0 or (bool(table.read) and set(map(column_key, table.read)) <= dotted)


def _cuts(table: Table, kept: frozenset[Value], values: set[Value]) -> Iterator[Cut]:
    """Ways to cut a table, the best first."""
    is_value = table.header is not None and not values.isdisjoint(table.rows)
    kept = with_a_name(table, kept) if is_value else kept
    if kept >= table.names.keys() - table.matching({ROW_NUMBER}):
        return
    if is_value:
        yield Cut(kept, closes_up=True)
        yield Cut(kept, gap="")  # taking a row as a value counts as using each column
    elif not table.is_read_whole:
        yield Cut(kept)


def _most_cut(
    options: dict[Table, list[Cut]], attempt: Callable[[Mapping[Table, Cut]], _Attempt | None]
) -> _Attempt | None:
    if not options:
        return None
    if best := attempt({table: cuts[0] for table, cuts in options.items()}):
        return best
    for table, cuts in options.items():
        made: dict[Table, Cut] = best.cuts if best else {}
        if found := next(filter(None, (attempt(made | {table: cut}) for cut in cuts)), None):
            best = found
        elif cuts[0].closes_up:
            # A value that is a row does not know its table, so `part[2]` goes unnoticed.
            kept = frozenset(table.names)
            for column in [c for c in table.names if c not in cuts[-1].kept][:_MOST_TRIED_SINGLY]:
                if found := attempt(made | {table: Cut(kept - {column}, gap="")}):
                    best, kept = found, kept - {column}
    return best


def _rows_as_values(solved: Solved) -> set[Value]:
    """The tuples that variables take, columns show, or cells are named for."""
    problem = solved.problem
    domains = {v.domain for v in problem.variables} | {column.domain for column in solved.columns}
    pending: list[object] = [part for domain in domains for part in domain.parts]
    pending += (key for array in problem.arrays for key in array.cells)
    found: set[Value] = set()
    while pending:
        if isinstance(item := pending.pop(), tuple):
            found.add(item)
            pending += item
    return found


def _moved(solved: Solved, made: _Attempt) -> Solved:
    """The same solutions, in the names and values of the problem with fewer columns."""

    def value(old: Value) -> Value:
        if not isinstance(old, tuple):
            return old
        return plain(made.rows[old]) if old in made.rows else tuple(map(value, old))

    domains: dict[Domain, Domain] = {}

    def domain(old: Domain) -> Domain:
        if old not in domains:
            parts = [tuple(map(value, p)) if isinstance(p, tuple) else p for p in old.parts]
            domains[old] = old if tuple(parts) == old.parts else type(old)(*parts)
        return domains[old]

    pairs = zip(solved.problem.columns, made.problem.columns, strict=True)
    names = {old.name: new.name for old, new in pairs}
    columns = tuple(c._replace(name=names[c.name], domain=domain(c.domain)) for c in solved.columns)
    choices = tuple((names[name], domain(values)) for name, values in solved.choices)
    return replace(solved, problem=made.problem, columns=columns, choices=choices, memo={})
