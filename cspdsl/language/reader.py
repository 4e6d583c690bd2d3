"""`.csp` text to a `Problem`, and `--where` and `--show` on a problem of any format."""

from __future__ import annotations

import gc
import os
import re
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import cast

from cspdsl.inputs.paths import Files
from cspdsl.inputs.source import source_of
from cspdsl.inputs.stored import is_stored, is_trusted
from cspdsl.language.grounding.context import Binding
from cspdsl.language.grounding.objects import Keyed, Members
from cspdsl.language.grounding.terms import Origins
from cspdsl.language.parameters import ParameterName
from cspdsl.language.statements.files import MAX_ERRORS, Program, declared_names, ground, has_errors
from cspdsl.language.statements.grounder import Grounder
from cspdsl.language.syntax import tree as s
from cspdsl.language.syntax.parser import parse, parse_option
from cspdsl.model.diagnostics import Diagnostic, ProblemError, Source, Span, error, whole_file
from cspdsl.model.expressions import Expr, Node, Op, Variable
from cspdsl.model.kinds import NONE, SYMBOL
from cspdsl.model.problem import Array, Problem, Shown
from cspdsl.model.text.wording import nearest, quoted
from cspdsl.model.values import Domain

_MAY_NAME_FILES = re.compile(r"""(?:include|from)\s*["'#]""")
_STATING = s.Var | s.Require | s.Show | s.Expect
_LISTED = re.compile(r"(?:\[[^\[\]]*\]|[^,])+")  # a comma in `x[1,2]` separates nothing


@dataclass(frozen=True, eq=False, repr=False)
class NamedProblem(Problem):
    """A problem that remembers what its text declared, so that it can be refined."""

    names: Mapping[str, Binding] = field(default_factory=dict)
    origins: Origins = field(default_factory=Origins)


def read(source: Source, params: Mapping[str, object], files: Files | None = None) -> Problem:
    """The problem in a text. Raises ProblemError with every mistake found."""
    grounder = _ground(source, params, files)
    if not (grounder.is_stated or has_errors(grounder.diagnostics) or is_trusted()):
        hint = "if it was downloaded or piped, check that it arrived whole"
        if grounder.scope.names:
            raise error(
                "no-variables", "this has no `var` and no rule", whole_file(source.name), hint
            )
        raise error("empty-problem", "this problem is empty", whole_file(source.name), hint)
    return NamedProblem(
        title=os.path.splitext(os.path.basename(source.name))[0]
        if grounder.title is None
        else grounder.title,
        variables=tuple(grounder.terms.variables),
        constraints=tuple(grounder.constraints),
        arrays=tuple(grounder.arrays),
        shown=_columns(grounder),
        objective=grounder.objective,
        expectation=None if grounder.changed else grounder.expectation,
        warnings=_warnings(grounder.diagnostics),
        weights=tuple(factor for factor, _ in grounder.weights),
        weight_spans=tuple(span for _, span in grounder.weights),
        penalties=grounder.scope.wishes.penalties,
        orders=_orders(grounder),
        names=grounder.scope.names,
        origins=grounder.terms.origins,
    )


def named_files(source: Source) -> Iterator[tuple[str, Span, bool]]:
    """Each path in a text, its place, and whether it names a problem. Nothing is grounded."""
    if _MAY_NAME_FILES.search(source.text):
        for statement in parse(source, bulk=True).statements:
            if isinstance(statement, s.Include | s.Param) and (path := statement.path):
                yield path.value, Span(source, path.start, path.end), type(statement) is s.Include


def analyse(
    source: Source, params: Mapping[str, object], files: Files | None = None
) -> tuple[list[Diagnostic], Mapping[str, Binding], Origins]:
    """The diagnostics and the names of a text, whatever its mistakes."""
    grounder = _ground(source, params, files)
    return grounder.diagnostics, grounder.scope.names, grounder.terms.origins


def refine(problem: Problem, where: Sequence[str], show: Sequence[str] | None) -> Problem:
    """The problem with more constraints, or other columns. Each of `show` may list several."""
    if not where and show is None:
        return problem
    grounder = _resumed(problem)
    told = [found for header in grounder.terms.origins.headers for found in header.due(())]
    columns = {column.name: column for column in problem.columns}
    for text in where:
        _ground_option(grounder, "require", source_of(text, "--where"))
    grounder.shown = []
    for text in show or ():
        # A column's name needs no backticks here, whatever it holds.
        parts = [text] if text in columns else [part.strip() for part in _LISTED.findall(text)]
        if parts and all(part in columns for part in parts):
            grounder.shown.extend(columns[part] for part in parts)
        else:
            _ground_option(grounder, "show", source_of(text, "--show"))
    _add_surprises(grounder, problem, told)
    return replace(
        problem,
        constraints=problem.constraints + tuple(grounder.constraints),
        shown=problem.shown if show is None else _columns(grounder),
        orders={**problem.orders, **_orders(grounder)},
        expectation=None,
        warnings=problem.warnings + _warnings(grounder.diagnostics),
    )


def read_expression(problem: Problem, text: str, origin: str) -> Expr:
    """An expression in the names of a problem of any format. A list is a tuple."""
    if text in (columns := dict(problem.columns)):
        return columns[text]
    source = source_of(text, origin)
    statement = parse_option("require", source)
    if isinstance(statement, Diagnostic):
        raise ProblemError([statement])
    if not isinstance(statement, s.Require) or statement.label or statement.clauses:
        raise error("syntax", "expected one expression", Span(source, 0, len(source.text)))
    grounder, (start, end) = _resumed(problem), statement.body[:2]
    told = [found for header in grounder.terms.origins.headers for found in header.due(())]
    name = s.Name(start, end, f"{text}\n")  # which no declared name can equal
    ground(grounder, source, grounder.scope, s.Let(start, end, name, None, statement.body))
    ground(grounder, source, grounder.scope, s.Show(start, end, (name,)))
    for header in grounder.terms.origins.headers:
        grounder.diagnostics += (d for d in header.due(grounder.terms.texts) if d not in told)
    _warnings(grounder.diagnostics)
    items = [column for column in grounder.shown or () if column]
    if len(items) == 1 and items[0].name == name.name:
        return items[0].expr
    return Node(Op.TUPLE, tuple(column.expr for column in items))


def _resumed(problem: Problem) -> Grounder:
    """A grounder that goes on from a finished problem."""
    grounder = Grounder({})
    scope, terms = grounder.scope, grounder.terms
    for variable in problem.variables:
        terms.add_variable(variable)
    scope.names.update(_names_of(problem))
    if isinstance(problem, NamedProblem):
        terms.origins = problem.origins.copy()
    values = (binding.value for binding in scope.names.values())
    scope.enums = {v.order: None for v in values if type(v) is Members and v.order}
    terms.has_enums = bool(scope.enums)
    return grounder


def _orders(grounder: Grounder) -> dict[str, Domain]:
    declared = grounder.terms.origins.orders.items()
    orders = {v.name: order for v, order in declared if isinstance(v, Variable)}
    return {name: order.symbols for name, order in (orders | grounder.shown_orders).items()}


@contextmanager
def paused_collector() -> Iterator[None]:
    """Reading makes millions of objects and no garbage, so looking for cycles only costs time."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


def _ground(source: Source, params: Mapping[str, object], files: Files | None) -> Grounder:
    grounder = Grounder(params, files)
    with paused_collector():
        program = Program(grounder, source)
        unknown = list(_unknown_parameters(program, params)) if params and program.complete else []
        grounder.misspelt = {meant for _, meant in unknown}
        program.ground()
        statements = (statement for file in program.trees.values() for statement in file.statements)
        grounder.is_stated = any(isinstance(statement, _STATING) for statement in statements)
        if headers := grounder.terms.origins.headers:
            from cspdsl.language.warnings.blanks import note_tests_for_blanks

            texts = [file.source.text for file in program.trees.values()]
            note_tests_for_blanks(headers, texts, grounder.scope.names)
        del program  # or the collector would go through its trees on waking
        grounder.diagnostics += (found for found, _ in unknown)
        _add_surprises(grounder, None, ())
    grounder.diagnostics = _tidy(grounder.diagnostics, source)
    return grounder


def _ground_option(grounder: Grounder, keyword: str, source: Source) -> None:
    statement = parse_option(keyword, source)
    if isinstance(statement, Diagnostic):
        grounder.diagnostics.append(statement)
    else:
        ground(grounder, source, grounder.scope, statement)


def _add_surprises(grounder: Grounder, base: Problem | None, told: Container[Diagnostic]) -> None:
    for header in grounder.terms.origins.headers:
        due = header.due(grounder.terms.texts)
        grounder.diagnostics += (found for found in due if found not in told)
    grounder.diagnostics += _namesakes(grounder)
    # With a statement left out, a guard may be missing too.
    if has_errors(grounder.diagnostics):
        return
    terms = grounder.terms
    facts = (base.constraints if base else ()) + tuple(grounder.constraints)
    has_gaps = terms.lookups or terms.picks_labels or any(k & (NONE | SYMBOL) for k in terms.kinds)
    if has_gaps and not is_trusted():
        from cspdsl.language.warnings.undefined import find_surprises

        shown = [column for column in grounder.shown or () if column is not None]
        for found in find_surprises(terms, grounder.constraints, grounder.objective, shown, facts):
            # As a question, `version >= 15` plainly leaves out what has no version.
            asks = base is not None and found.code == "undefined-removes"
            grounder.diagnostics.append(replace(found, severity="warning") if asks else found)
    if grounder.weights:
        from cspdsl.language.warnings.weights import doubtful_weights, hidden_weights

        grounder.diagnostics += doubtful_weights(grounder.weights, facts)
        if (columns := _columns(grounder)) is not None:
            grounder.diagnostics += hidden_weights(grounder.weights, columns)


def _namesakes(grounder: Grounder) -> Iterator[Diagnostic]:
    """An error for each variable that `*` shows under the name of another shown item."""
    if None in (shown := grounder.shown or ()):
        columns = {column.name: column.expr for column in shown if column}
        for variable in grounder.terms.variables:
            if not variable.helper and columns.get(variable.name, variable) is not variable:
                message = f"two shown items would both be called {quoted(variable.name)}"
                yield Diagnostic("duplicate-name", message, variable.span)


def _unknown_parameters(
    program: Program, params: Mapping[str, object]
) -> Iterator[tuple[Diagnostic, str | None]]:
    """An error for each name that is no parameter, and the parameter that it may stand for."""
    statements = [st for file in program.trees.values() for st in file.statements]
    declared = [st.name.name for st in statements if isinstance(st, s.Param)]
    guessed = {name.name for st in statements if isinstance(st, s.Broken) for name in st.names}
    others = {name.name for st in statements for name in declared_names(st)}
    for name in params:
        if name in declared or name in guessed:
            continue
        meant = nearest(str(name), declared)
        hint = f"its parameters are {', '.join(declared[:10])}" if declared else "it has none"
        if name in others:
            hint = "to let callers set it, declare it with `param`"
        elif meant:
            hint = f"did you mean {quoted(meant)}?"
        span = name.span if isinstance(name, ParameterName) else whole_file(program.source.name)
        message = f"the problem has no parameter {quoted(str(name))}"
        yield Diagnostic("unknown-parameter", message, span, hint), meant


def _columns(grounder: Grounder) -> tuple[Shown, ...] | None:
    if grounder.shown is None or (grounder.shown and not any(grounder.shown)):
        return None
    everything = [Shown(v.name, v) for v in grounder.terms.variables if not v.helper]
    columns: dict[str, Shown] = {}
    for written in grounder.shown:
        for column in everything if written is None else [written]:
            columns.setdefault(column.name, column)
    return tuple(columns.values())


def _warnings(diagnostics: Sequence[Diagnostic]) -> tuple[Diagnostic, ...]:
    if has_errors(diagnostics):
        raise ProblemError(diagnostics)
    return tuple(diagnostics)


def _tidy(diagnostics: list[Diagnostic], source: Source) -> list[Diagnostic]:
    """In the order of the text, each mistake once a line, and not too many."""
    distinct: dict[object, Diagnostic] = {}
    for found in sorted(
        diagnostics, key=lambda d: (d.span.source is source, d.span.file, d.span.start)
    ):
        distinct.setdefault((found.span.source, found.span.line, found.message), found)
    kept: list[Diagnostic] = []
    counts = {"error": 0, "warning": 0}
    for found in distinct.values():
        counts[found.severity] += 1
        if counts[found.severity] <= MAX_ERRORS:
            kept.append(found)
    return kept


def _names_of(problem: Problem) -> dict[str, Binding]:
    """What an option may mention: declared names, variables, then the symbols that results show."""
    from cspdsl.model.features import passed_over, totals

    names = dict(problem.names) if isinstance(problem, NamedProblem) else {}
    for array in problem.arrays:
        if array.name not in names and array.cells:
            span = next(iter(array.cells.values())).span
            names[array.name] = Binding("var", span, _nested(array))
    variables = [variable for variable in problem.variables if not variable.helper]
    for column in problem.shown or ():
        names.setdefault(column.name, Binding("let", whole_file(problem.title), column.expr))
    for variable in variables:
        names.setdefault(variable.name, Binding("var", variable.span, variable))
    for name, amount in totals(problem.features).items():
        slip = None if is_stored() else passed_over(problem.features, name)
        total = Binding("let", whole_file(problem.title), amount, is_total=True, if_used=slip)
        names.setdefault(name, total)
    listed: list[tuple[Iterable[object], Span]] = [
        (part, span)
        for domain, span in {v.domain: v.span for v in variables}.items()
        for part in domain.parts
        if isinstance(part, tuple)
    ]
    listed += ((a.cells, next(iter(a.cells.values())).span) for a in problem.arrays if a.cells)
    for values, span in listed:
        for symbol in _symbols(values):
            names.setdefault(symbol, Binding("symbol", span, symbol))
    return names


def _symbols(values: Iterable[object]) -> Iterator[str]:
    for value in values:
        if isinstance(value, str):
            yield value
        elif isinstance(value, tuple):
            yield from _symbols(value)


def _nested(array: Array) -> Keyed:
    root = Keyed({}, array=True)
    for key, variable in array.cells.items():
        row = root
        for part in key[:-1]:
            row = cast(Keyed, row.entries.setdefault(part, Keyed({}, array=True)))
        row.entries[key[-1]] = variable
    return root
