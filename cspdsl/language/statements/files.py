"""Whole files, and `include`. Each file is grounded once, and has names of its own."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import groupby
from typing import Any

from cspdsl.inputs.endings import DOCUMENT_ENDINGS, TABLE_ENDINGS, split_part
from cspdsl.inputs.source import ending_of
from cspdsl.inputs.stored import is_stored
from cspdsl.language.grounding.context import Binding, Compiler, Scope
from cspdsl.language.grounding.expressions import RULES
from cspdsl.language.grounding.loops import compile_loop
from cspdsl.language.statements import definitions, rules, variables
from cspdsl.language.statements.grounder import TOO_DEEP, TOO_MANY, Grounder
from cspdsl.language.syntax import tree as s
from cspdsl.language.syntax.parser import parse
from cspdsl.model.diagnostics import Diagnostic, ProblemError, Source, Span, error
from cspdsl.model.limits import MAX_CONSTRAINTS, MAX_LOOP_TURNS
from cspdsl.model.on_use import on_use
from cspdsl.model.text.wording import quoted

MAX_ERRORS = 100
_OTHER_FORMATS = (".uvl", ".xml", ".cnf", ".dimacs", ".pict", ".mzn")


class Program:
    """A text and the files that it includes, parsed."""

    def __init__(self, grounder: Grounder, source: Source) -> None:
        self.grounder = grounder
        self.source = source
        self.trees = {source: parse(source, bulk=True)}
        self.complete = True  # whether every included file was found
        self._scopes: dict[Source, Scope] = {}
        waiting = [source]
        while waiting:
            for statement in self.trees[includer := waiting.pop()].statements:
                if isinstance(statement, s.Broken) and statement.includes:
                    self.complete = False
                elif isinstance(statement, s.Include):
                    try:
                        found = self._included(includer, statement)
                    except ProblemError:  # grounding the statement reports it
                        self.complete = False
                        continue
                    if found not in self.trees:
                        self.trees[found] = parse(found, bulk=True)
                        waiting.append(found)

    def _included(self, includer: Source, statement: s.Include) -> Source:
        path = statement.path
        span = Span(includer, path.start, path.end)
        if (ending := ending_of(split_part(path.value)[0])) in (
            *TABLE_ENDINGS,
            *DOCUMENT_ENDINGS,
            *_OTHER_FORMATS,
        ):
            hint = f"for data, write `param name from {span.text}`"
            if ending in _OTHER_FORMATS:
                hint = "`cspdsl convert` writes one from it"
            raise error("unknown-format", "`include` takes a `.csp` file", span, hint)
        source = self.grounder.files.read(path.value, span)
        if not source.text.strip() and not is_stored():
            raise error("empty-problem", f"{quoted(path.value)} is empty", span)
        return source

    def ground(self) -> None:
        self._ground_file(self.source, self.grounder.scope)
        if self.grounder.scope.wishes.statements:
            from cspdsl.language.statements.penalties import settle_penalties

            self.grounder.diagnostics += settle_penalties(self.grounder)

    def _ground_file(self, source: Source, scope: Scope) -> None:
        grounder, file = self.grounder, self.trees[source]
        for statement in file.statements:
            for name in declared_names(statement):
                scope.later.setdefault(name.name, Span(source, name.start, name.end))
        examined = 0  # of the diagnostics, which may be one warning for each rule
        for statement in _affordable(grounder, scope, file):
            if isinstance(statement, s.Include):
                self._include(source, scope, statement)
            elif source is self.source or not isinstance(statement, _WHEN_SOLVED_DIRECTLY):
                ground(grounder, source, scope, statement)
            if len(found := grounder.diagnostics) > 10 * MAX_ERRORS:
                if has_errors(found[examined:]):
                    break
                examined = len(found)
        grounder.diagnostics += file.errors

    def _include(self, includer: Source, scope: Scope, statement: s.Include) -> None:
        span = Span(includer, statement.path.start, statement.path.end)
        try:
            source = self._included(includer, statement)
            with self.grounder.files.inside(source, span):
                if source not in self._scopes:
                    self._ground_file(source, inner := Scope())
                    self._scopes[source] = inner
        except ProblemError as cause:
            self.grounder.diagnostics += cause.diagnostics
            scope.incomplete = True
        else:
            self.grounder.diagnostics += _merge(scope, self._scopes[source], span)


def _merge(scope: Scope, inner: Scope, span: Span) -> Iterator[Diagnostic]:
    """Bring an included file's names into view, and give an error for each that is taken."""
    scope.incomplete |= inner.incomplete
    scope.enums.update(inner.enums)
    yield from scope.wishes.extend(inner.wishes.statements)
    clashes: dict[str, tuple[Span, Span]] = {}
    for name, binding in inner.names.items():
        known = scope.names.setdefault(name, binding)
        roles = {known.role, binding.role}
        if known.span != binding.span and roles not in ({"symbol"}, {"total"}):
            scope.names[name] = Binding("broken", known.span)
            if "guessed" not in roles:
                clashes[name] = known.span, binding.span
    for name, variable in inner.variables.items():
        if (other := scope.variables.setdefault(name, variable)) is not variable and not clashes:
            clashes[name] = other.span, variable.span
    for name, (first, second) in clashes.items():
        related = ((first, "first declared here"), (second, "and again here"))
        message = f"this file declares {quoted(name)} a second time"
        yield Diagnostic("duplicate-name", message, span, "rename one of them", related=related)


def has_errors(diagnostics: Iterable[Diagnostic]) -> bool:
    return any(found.severity == "error" for found in diagnostics)


def _affordable(grounder: Grounder, scope: Scope, file: s.File) -> Iterator[s.Statement]:
    """The statements, without any run of rules that would pass the limit before it ends."""
    for _, group in groupby(file.statements, type):
        run = list(group)
        if _has_room_for(grounder, file.source, scope, run):
            yield from run


def ground(grounder: Grounder, source: Source, scope: Scope, statement: s.Statement) -> None:
    compiler = Compiler(RULES, source, scope, grounder.terms)
    declared = declared_names(statement)
    compiler.defining = tuple([name.name for name in declared])
    try:
        _RULES[type(statement)](grounder, compiler, statement)
        if not (compiler.verdicts or compiler.found or compiler.failed):
            return
        verdicts = [found for verdict in compiler.verdicts if (found := verdict())]
        errors = [found for found in verdicts if found.severity == "error"]
        compiler.found.extend(errors[:1] or verdicts)
    except ProblemError as cause:
        compiler.found.extend(() if compiler.failed else cause.diagnostics)
    except RecursionError:
        compiler.refuse("limit", TOO_DEEP, statement)
    if compiler.failed or any(found.severity == "error" for found in compiler.found):
        for name in declared:
            known = compiler.names.get(name.name)
            span = known.span if known else compiler.span(name)
            compiler.names[name.name] = Binding("broken", span)
    grounder.diagnostics.extend(compiler.found)


def _has_room_for(
    grounder: Grounder, source: Source, scope: Scope, rules: Iterable[s.Statement]
) -> bool:
    """Count the plain loops of some rules in advance, and report it if they are too many."""
    total = len(grounder.constraints)
    for rule in rules:
        if type(rule) is not s.Require or not rule.clauses or {*map(type, rule.clauses)} != {s.For}:
            continue
        compiler = Compiler(RULES, source, scope, grounder.terms)
        with suppress(ProblemError, RecursionError):  # grounding the rule reports these
            with compile_loop(compiler, rule.clauses) as loop:
                pass
            turns = 0 if compiler.failed else loop.count(MAX_LOOP_TURNS)
            total += turns if turns <= MAX_LOOP_TURNS else 0
        if total > MAX_CONSTRAINTS:
            grounder.diagnostics.append(Diagnostic("limit", TOO_MANY, compiler.span(rule)))
            return False
    return True


def _broken(_: Grounder, compiler: Compiler, statement: s.Broken) -> None:
    compiler.scope.incomplete |= statement.includes
    for name in (*statement.names, *statement.symbols):
        compiler.names.setdefault(name.name, Binding("guessed", compiler.span(name)))


def declared_names(statement: s.Statement) -> tuple[s.Name, ...]:
    if isinstance(statement, s.Var):
        return tuple(target.name for target in statement.targets)
    return (statement.name,) if isinstance(statement, s.Param | s.Enum | s.Let) else ()


_WHEN_SOLVED_DIRECTLY = s.Title | s.Show | s.Optimize | s.Expect
_RULES: dict[type, Callable[[Grounder, Compiler, Any], None]] = {
    s.Broken: _broken,
    s.Title: rules.ground_title,
    s.Param: definitions.ground_param,
    s.Enum: definitions.ground_enum,
    s.Let: definitions.ground_let,
    s.Var: variables.ground_var,
    s.Require: rules.ground_require,
    s.Weight: rules.ground_weight,
    s.Penalty: on_use("cspdsl.language.statements.penalties", "ground_penalty"),
    s.Show: rules.ground_show,
    s.Optimize: rules.ground_objective,
    s.Expect: rules.ground_expect,
}
