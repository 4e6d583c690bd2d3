"""DIMACS CNF, with the comment lines that model counters and feature-model tools agree on."""

from __future__ import annotations

import re
from dataclasses import replace
from itertools import count
from typing import Final

from cspdsl.formats.builder import MAX_TERMS, Builder, exact_number, unsupported
from cspdsl.formats.read._dimacs import Scanner
from cspdsl.formats.read.dimacs_weights import LiteralWeights
from cspdsl.inputs.stored import is_stored
from cspdsl.model.diagnostics import Source, Span, error
from cspdsl.model.expressions import Variable
from cspdsl.model.limits import MAX_DOMAIN
from cspdsl.model.problem import PackedClauses, PackedConstraints, Problem, Shown
from cspdsl.model.text.wording import counted, quoted
from cspdsl.model.values import BOOLEANS, integers

_HEADER: Final = re.compile(r"p\s+p?cnf\s+([0-9]{1,30})\s+([0-9]{1,30})(?:\s+[0-9]+)?")
_NAME: Final = re.compile(r"c\s+([0-9]{1,9})\$?\s+(\S.*)")
_PROJECTION: Final = re.compile(r"(c\s+ind|c\s+p\s+show|vp)((?:\s+-?[0-9].*)?)")
_TASK: Final = re.compile(r"c\s+t\s+(mc|pmc|wmc|pwmc|wpmc)")
_WEIGHT: Final = re.compile(r"c\s+p\s+weight\b(.*)")
_FACTOR: Final = re.compile(r"c\s+MUST MULTIPLY BY\b\s*(.*?)(?:\s+0)?")
_OTHER_WEIGHTS: Final = re.compile(r"c\s+t\s+amc\b|c\s+weights\s+[0-9.]|w\s")
_CLAUSE_LINE: Final = re.compile(r"^[ \t]*[-+]?0*[1-9].*", re.MULTILINE)
_UNENDED: Final = re.compile(r"[-+0-9]|c\s+(?:ind|p\s+show|p\s+weight)\s+-?[0-9]")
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
        self.scanner = Scanner(source.text)
        self.projections: list[tuple[str, str, Span]] = []  # the keyword, and the numbers
        self.task: tuple[str, Span] | None = None  # from a `c t` line
        self.weights = LiteralWeights(self.builder)
        self.factors: list[tuple[str, Span]] = []

    def read(self) -> Problem:
        text, start = self.source.text, 0
        while (start := self._scan(start)) < len(text):
            end = text.find("\n", start)
            end = len(text) if end < 0 else end
            line, span = text[start:end].strip(), Span(self.source, start, end)
            start = end + 1
            if line == "%":  # SATLIB's files end so
                self._check_rest(start)
                break
            if line and line[0] in "-0123456789+":
                self._clauses(line, span)
            elif line:
                self._other(line, span)
        if self.header is None:
            hint = "a CNF file starts with `p cnf VARIABLES CLAUSES`"
            raise error("syntax", "the header line is missing", self.source.line_span(1), hint)
        rules, spans = self.scanner.finish()
        self._check_whole(len(spans) // 2, self.header)
        self._name_variables()
        shown, weighted = self._shown(), self._is_weighted()
        extra = []
        for text, span in self.factors:
            if weighted:
                self.weights.multiply(text, span)
            else:
                extra += [Shown(v.name, v) for v in self._factor(text, span)]
        weights, places = self.weights.factors(shown)
        problem = self.builder.problem(
            shown=None if shown is None else (*shown, *extra),
            weights=weights,
            weight_spans=places,
            counts_weight=weighted,
        )
        clauses = PackedClauses(self.source, problem.variables, rules, spans)
        return replace(problem, constraints=PackedConstraints(clauses, tuple(problem.constraints)))

    def _scan(self, start: int) -> int:
        """Nearly all lines are plain, and are left to the scanner. Returns where it stopped."""
        declared = -1 if self.header is None else len(self.builder.variables)
        start = self.scanner.scan(start, declared, MAX_TERMS)
        if self.scanner.terms > MAX_TERMS:
            line = self.source.position(start - 1)[0]
            self.builder.spend(self.scanner.terms, self.source.line_span(line))
        return start

    def _check_whole(self, found: int, header: Span) -> None:
        """A file that was cut short has too many solutions, or others."""
        message = (
            f"the header promises {counted(self.promised, 'clause')}, but the file has {found:,}"
        )
        hint = f"if the file is whole, write `p cnf {len(self.builder.variables)} {found}`"
        if found < self.promised:
            self.builder.slip("clause-count", message, header, hint)
        elif found > self.promised:
            self.builder.warn("clause-count", message, header, hint)
        text = self.source.text
        last = Span(self.source, text.rfind("\n") + 1, len(text))
        if _UNENDED.match(last.text.strip()) and last.text.split()[-1] not in ("0", "-0", "+0"):
            hint = "if the file is whole, end it with `0`"
            self.builder.slip("cut-short", "the file ends in the middle of a line", last, hint)

    def _is_weighted(self) -> bool:
        if self.task and self.weights.lines and "w" not in (task := self.task[0]):
            message = f"`c t {task}` asks for a count without weights, but the file has some"
            hint = f"remove them, or write `c t {task.replace('mc', 'wmc')}`"
            raise error("weights", message, self.task[1], hint)
        return bool(self.weights.lines or (self.task and "w" in self.task[0]))

    def _check_rest(self, start: int) -> None:
        if clause := _CLAUSE_LINE.search(self.source.text, start):
            span, message = Span(self.source, *clause.span()), "this comes after the end, `%`"
            hint = "remove the `%` to read such clauses, or else remove them"
            self.builder.slip("ignored-line", message, span, hint)

    def _factor(self, text: str, span: Span) -> list[Variable]:
        """Free variables that stand for those a preprocessor removed, and restore the count."""
        if not (match := re.fullmatch(r"2\*\*([0-9]{1,30})|([0-9]+)(?:/1|\.0*)?", text)):
            raise unsupported("a factor that is not a whole number", span)
        factor = int(exact_number(match[2], span)) if match[2] else 1
        if not factor:
            self.builder.require(False, span)
            return []
        twos = int(match[1] or (factor & -factor).bit_length() - 1)
        odd = factor // (factor & -factor)
        if odd > MAX_DOMAIN:
            raise unsupported("so large a factor", span, "remove the line, and multiply the count")
        self.builder.reserve(twos + 1, span)
        taken = {variable.name for variable in self.builder.variables}
        names = (name for n in count(1) if (name := f"removed{n}") not in taken)
        domains = [BOOLEANS] * twos + [integers(1, odd)] * (odd > 1)
        return [self.builder.variable(next(names), domain, span) for domain in domains]

    def _clauses(self, line: str, span: Span) -> None:
        if self.header is None:
            raise error("syntax", "a clause comes before the `p cnf` line", span)
        for word in line.split():
            self.scanner.add(self._number(word, span), span.start, span.end)

    def _number(self, word: str, span: Span) -> int:
        if not _LITERAL.fullmatch(word):
            raise error("syntax", f"expected a variable's number, found {quoted(word)}", span)
        if abs(number := int(word)) > (declared := len(self.builder.variables)):
            message = f"there is no variable {abs(number)}: the header declares {declared}"
            raise error("unknown-name", message, span)
        return number

    def _other(self, line: str, span: Span) -> None:
        if named := _NAME.fullmatch(line):
            self.scanner.names.setdefault(int(named[1]), (named[2], span.start, span.end))
        elif projection := _PROJECTION.fullmatch(line):
            self.projections.append((" ".join(projection[1].split()), projection[2], span))
        elif task := _TASK.fullmatch(line):
            self.task = task[1], span
        elif weight := _WEIGHT.fullmatch(line):
            self.weights.lines.append((weight[1], span))
        elif factor := _FACTOR.fullmatch(line):
            self.factors.append((factor[1], span))
        elif _OTHER_WEIGHTS.match(line):
            hint = "give each weight as in `c p weight -1 0.4 0`"
            raise unsupported("this kind of weighted counting", span, hint)
        elif line[0] == "p":
            self._header(line, span)
        elif line[0] in _OTHER_LINES and re.match(r".\s*-?[0-9]", line):
            raise unsupported(_OTHER_LINES[line[0]], span)
        elif line[0] != "c":
            raise error("syntax", f"expected a clause or a comment, found {quoted(line)}", span)

    def _header(self, line: str, span: Span) -> None:
        if self.header is not None:
            if line.split() == self.header.text.split():  # as in the ISCAS circuits
                return
            raise error("syntax", "this is a second header line", span)
        if not (match := _HEADER.fullmatch(line)):
            if (kind := re.match(r"p\s+(?!p?cnf)([a-z]\w*)", line)) is not None:
                raise unsupported(f"the DIMACS kind {quoted(kind[1])}", span, "only `cnf` is read")
            raise error("syntax", "expected `p cnf VARIABLES CLAUSES`", span)
        self.header, self.promised = span, int(match[2])
        self.builder.reserve(int(match[1]), span)
        self.builder.variables += [Variable(n, "", BOOLEANS, span) for n in range(int(match[1]))]

    def _name_variables(self) -> None:
        variables, names = self.builder.variables, self.scanner.names
        # `c 3 clauses removed` is prose, unless every variable has such a line.
        complete = all(map(names.__contains__, range(1, len(variables) + 1)))
        taken: set[str] = set()
        for number, variable in enumerate(variables, 1):
            if (named := names.get(number)) and (complete or len(named[0].split()) == 1):
                name, variable.span = named[0], Span(self.source, named[1], named[2])
            else:
                name = f"x{number}"
            while name in taken:
                name += f"_{number}"
            variable.name = name
            taken.add(name)

    def _shown(self) -> tuple[Shown, ...] | None:
        kinds: dict[str, set[int]] = {}
        places: dict[str, Span] = {}
        for keyword, words, span in self.projections:
            listed = {self._number(word, span) for word in words.split()} - {0}
            if min(listed, default=0) < 0:
                raise error("syntax", "a projection lists variables, without signs", span)
            kinds.setdefault(keyword, set()).update(listed)
            places.setdefault(keyword, span)
        if self.task and not is_stored():
            self._keep_to_task(kinds, *self.task)
        if not kinds:
            return None
        numbers = set[int]().union(*kinds.values())
        if any(listed != numbers for listed in kinds.values()):
            message = f"the {' and '.join(map(quoted, kinds))} lines list different variables"
            hint = "remove the kind that is out of date"
            self.builder.slip("projection", message, places[[*kinds][-1]], hint)
        return tuple(Shown(v.name, v) for v in self.builder.variables if v.index + 1 in numbers)

    def _keep_to_task(self, kinds: dict[str, set[int]], task: str, span: Span) -> None:
        """In the competition's format `c ind` is a comment: at most a hint to the counter."""
        if "p" in task and not kinds:
            hint = f"add a `c p show` line, or write `c t {task.replace('p', '')}` to count all"
            raise error("projection", "no line lists the variables to project on", span, hint)
        if "p" not in task or "c p show" in kinds:
            kinds.pop("c ind", None)
        for keyword, listed in kinds.items():
            if "p" not in task and len(listed) < len(self.builder.variables):
                message = f"`c t {task}` counts every variable, but `{keyword}` lists only some"
                hint = f"remove `{keyword}`, or write `c t p{task}` to project on those"
                raise error("projection", message, span, hint)
