"""DIMACS CNF, with the comment lines that model counters and feature-model tools agree on."""

from __future__ import annotations

import re
from typing import Final

from cspdsl.formats.builder import Builder, unsupported
from cspdsl.model.diagnostics import Source, Span, error
from cspdsl.model.expressions import Expr, Node, Op
from cspdsl.model.problem import Constraint, Problem, Shown
from cspdsl.model.values import BOOLEANS
from cspdsl.model.wording import quoted

_HEADER: Final = re.compile(r"p\s+p?cnf\s+([0-9]{1,30})\s+([0-9]{1,30})(?:\s+[0-9]+)?")
_NAME: Final = re.compile(r"c\s+([0-9]{1,9})\$?\s+(\S.*)")
_PROJECTION: Final = re.compile(r"(?:c\s+ind|c\s+p\s+show|vp)((?:\s+-?[0-9].*)?)")
_WEIGHTS: Final = re.compile(r"c\s+p\s+weight\s|c\s+t\s+p?wmc\b|w\s")
_LITERAL: Final = re.compile(r"[-+]?[0-9]{1,30}")
_OTHER_LINES: Final = {"x": "an XOR clause", "a": "a quantifier", "e": "a quantifier"}


def read(source: Source) -> Problem:
    return _Reader(source).read()


class _Reader:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.builder = Builder(source)
        self.header: Span | None = None
        self.promised = 0  # clauses, by the header
        self.literals: dict[str, Expr] = {}  # by their text
        self.clause: list[Expr] = []  # the one not yet ended
        self.clause_start = 0
        self.names: dict[int, tuple[str, Span]] = {}
        self.projections: list[tuple[str, Span]] = []

    def read(self) -> Problem:
        start = 0
        for whole in self.source.text.split("\n"):
            line, span = whole.strip(), Span(self.source, start, start + len(whole))
            start = span.end + 1
            if line == "%":  # SATLIB's files end so
                break
            if line and line[0] in "-0123456789+":
                self._clauses(line, span)
            elif line:
                self._other(line, span)
        if self.header is None:
            hint = "a CNF file starts with `p cnf VARIABLES CLAUSES`"
            raise error("syntax", "the header line is missing", self.source.line_span(1), hint)
        if self.clause:
            self._end_clause(len(self.source.text.rstrip()))
        if (found := len(self.builder.constraints)) != self.promised:
            message = f"the header promises {self.promised} clauses, but there are {found}"
            self.builder.warn("clause-count", message, self.header, "is the file whole?")
        self._name_variables()
        return self.builder.problem(shown=self._shown())

    def _clauses(self, line: str, span: Span) -> None:
        if self.header is None:
            raise error("syntax", "a clause comes before the `p cnf` line", span)
        for word in line.split():
            if not self.clause:
                self.clause_start = span.start
            if word == "0":
                self._end_clause(span.end)
            elif (literal := self.literals.get(word)) is not None:
                self.clause.append(literal)
            elif number := self._number(word, span):
                variable = self.builder.variables[abs(number) - 1]
                self.literals[word] = variable if number > 0 else Node(Op.NOT, (variable,))
                self.clause.append(self.literals[word])
            else:
                self._end_clause(span.end)

    def _end_clause(self, end: int) -> None:
        clause = self.clause
        expr = Node(Op.OR, tuple(clause)) if len(clause) > 1 else clause[0] if clause else False
        span = Span(self.source, self.clause_start, end)
        self.builder.constraints.append(Constraint(expr, span))
        self.builder.spend(len(clause) + 1, span)
        clause.clear()

    def _number(self, word: str, span: Span) -> int:
        if not _LITERAL.fullmatch(word):
            raise error("syntax", f"expected a variable's number, found {quoted(word)}", span)
        if abs(number := int(word)) > (declared := len(self.builder.variables)):
            message = f"there is no variable {abs(number)}: the header declares {declared}"
            raise error("unknown-name", message, span)
        return number

    def _other(self, line: str, span: Span) -> None:
        if named := _NAME.fullmatch(line):
            self.names.setdefault(int(named[1]), (named[2], span))
        elif projection := _PROJECTION.fullmatch(line):
            self.projections.append((projection[1], span))
        elif _WEIGHTS.match(line):
            raise unsupported("weighted counting", span)
        elif line[0] == "p":
            self._header(line, span)
        elif line[0] in _OTHER_LINES and re.match(r".\s*-?[0-9]", line):
            raise unsupported(_OTHER_LINES[line[0]], span)
        elif line[0] != "c":
            raise error("syntax", f"expected a clause or a comment, found {quoted(line)}", span)

    def _header(self, line: str, span: Span) -> None:
        if self.header is not None:
            raise error("syntax", "this is a second header line", span)
        if not (match := _HEADER.fullmatch(line)):
            if (kind := re.match(r"p\s+(?!p?cnf)([a-z]\w*)", line)) is not None:
                raise unsupported(f"the DIMACS kind {quoted(kind[1])}", span, "only `cnf` is read")
            raise error("syntax", "expected `p cnf VARIABLES CLAUSES`", span)
        self.header, self.promised = span, int(match[2])
        self.builder.reserve(int(match[1]), span)
        for number in range(1, int(match[1]) + 1):
            self.builder.variable(f"x{number}", BOOLEANS, span)

    def _name_variables(self) -> None:
        variables = self.builder.variables
        # `c 3 clauses removed` is prose, unless every variable has such a line.
        complete = all(variable.index + 1 in self.names for variable in variables)
        taken: set[str] = set()
        for variable in variables:
            name, span = self.names.get(variable.index + 1, (variable.name, variable.span))
            if complete or len(name.split()) == 1:
                variable.name, variable.span = name, span
            while variable.name in taken:
                variable.name += f"_{variable.index + 1}"
            taken.add(variable.name)

    def _shown(self) -> tuple[Shown, ...] | None:
        if not self.projections:
            return None
        numbers: set[int] = set()
        for words, span in self.projections:
            numbers.update(self._number(word, span) for word in words.split())
            if min(numbers, default=0) < 0:
                raise error("syntax", "a projection lists variables, without signs", span)
        return tuple(Shown(v.name, v) for v in self.builder.variables if v.index + 1 in numbers)
