"""Rows of assignments for `check`, `cover` and `coverage`, from any file that has them.

Whatever `solve`, `sample` and `cover` write reads back, bundles too.
"""

from __future__ import annotations

import os
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache, cached_property
from itertools import count, groupby
from typing import NamedTuple

from cspdsl.api.exchange.configurations import Mention, Selections, in_xml
from cspdsl.api.exchange.csv_cells import as_meant, csv_cell, listed_values, read_cell
from cspdsl.api.exchange.result_format import FORMAT_VERSION
from cspdsl.api.files import ROWS_SHEET, files_below, is_problem
from cspdsl.api.loading import parse_document
from cspdsl.api.solutions import SolutionSet
from cspdsl.inputs.data import data_source
from cspdsl.inputs.documents import Document, Path
from cspdsl.inputs.endings import split_part
from cspdsl.inputs.numerals import DoubtError, Numerals, money
from cspdsl.inputs.scalars import literal
from cspdsl.inputs.sheets import flaws_of, read_sheet
from cspdsl.inputs.source import display_name, ending_of, plain_text, read_bytes
from cspdsl.inputs.tables import numerals_of, read_lone_cell
from cspdsl.inputs.workbooks.worksheet import Worksheet
from cspdsl.model.diagnostics import ProblemError, Source, Span, error, whole_file
from cspdsl.model.limits import MAX_DOMAIN
from cspdsl.model.text import value_text
from cspdsl.model.text.typos import folded
from cspdsl.model.text.wording import did_you_mean, quoted
from cspdsl.model.values import Domain, Steps, Value

_JSON_LINES = re.compile(r"\s*\{.*\}\s*\n\{")
_JSON_START = re.compile(r"\s*(\{|\[\s*[]{])")
_YAML_START = re.compile(r"\s*(#|- |---|[^,;\t\n]*:\s)")
_OF_BEST = ("value", "proven", "bound")  # the columns that it writes beside the variables
_NOTES = re.compile(r"(?i)(?:readme|licen[cs]e)(?:\.\w+)?|.*\.md")
_MATRIX = "include"  # the key under which a GitHub matrix lists its rows


class Assignment(NamedTuple):
    span: Span
    values: dict[str, Value | Domain]  # a Domain stands for each of its values


@dataclass
class Extras:
    """For the rows of a test suite: what becomes of columns that are no variables.

    In such rows an empty cell is also left open, unless its variable can be `none`.
    """

    carried: Collection[str] = ()
    tolerated: bool = False  # the others are passed over, where they would be errors
    passed_over: dict[str, None] = field(default_factory=dict)


def read_assignments(
    path: str, solutions: SolutionSet, extras: Extras | None = None
) -> list[Assignment]:
    """The rows of a file, or of all files in a folder but its problems and notes."""
    reader, paths = _Reader(solutions, extras), [path]
    if os.path.isdir(path):
        found = (file for file in files_below(path) if not _NOTES.fullmatch(file.name))
        paths = [str(file) for file in found if file.is_file() and not is_problem(file)]
        if not paths:
            raise error("bad-rows", "this folder has no file of rows", whole_file(path))
    return [row for each in paths for row in reader.file(each)]


class _Reader:
    def __init__(self, solutions: SolutionSet, extras: Extras | None) -> None:
        problem = solutions.problem
        self._extras, self._pict = extras, problem.pict
        self._domains: dict[str, Sequence[Value]] = {
            **{variable.name: variable.domain for variable in problem.variables},
            **solutions.domains,
        }
        self._shown = set(solutions.variables)
        self._arrays = {array.name: array for array in problem.arrays}
        flags = (name for name, own in solutions.domains.items() if len(own) == 2)
        flags = (name for name in flags if all(type(v) is bool for v in self._domains[name]))
        self._selections = Selections(problem.features, flags, self._spelt)
        self._has_tuples = cache(
            lambda name: any(isinstance(v, tuple) for v in listed_values(self._domains[name]))
        )

    @cached_property
    def _as_read(self) -> dict[str, str]:
        """Each name, under the form that it has once read from a file."""
        return {plain_text(name).strip(): name for name in self._domains}

    @cached_property
    def _by_folded(self) -> dict[str, list[str]]:
        names: dict[str, list[str]] = {}
        for name in dict.fromkeys((*self._domains, *self._arrays)):
            names.setdefault(folded(name), []).append(name)
        return names

    def _spelt(self, name: str) -> str:
        """`OS` is `os`, and `Max watts` is `max_watts`, unless that leaves a doubt."""
        if self._has(name) or self._is_read(name):
            return name
        fitting = self._by_folded.get(folded(name), [])
        return fitting[0] if len(fitting) == 1 else name

    def file(self, path: str) -> Iterable[Assignment]:
        path, part = split_part(path)
        source = data_source(read_bytes(path), display_name(path), part, ROWS_SHEET)
        ending, text = ending_of(source.name)[1:], source.text
        if ending in ("xml", "config") and not text.strip():
            hint = "check that it arrived whole; if nothing is selected, list the root"
            raise error("bad-rows", "this configuration is empty", whole_file(source.name), hint)
        if ending in ("csv", "tsv", "tab") or isinstance(source, Worksheet):
            return self.sheet(source)
        if text.lstrip().startswith("<"):
            return [self._configuration(*in_xml(source))]
        if ending in ("yaml", "yml", "toml") and text.strip() and not _JSON_LINES.match(text):
            return self.document(parse_document(source), part)
        if ending == "config":
            return self._lists(source)
        if ending in ("jsonl", "ndjson") or _JSON_LINES.match(text) or not text.strip():
            return self.lines(source)
        if ending == "json" or _JSON_START.match(text):
            return self.document(parse_document(source, "json"), part)
        if not re.search(r"(?m)^[^#\n]*:\s|^- ", text) and self._selections.is_list(source):
            return self._lists(source)
        if _YAML_START.match(text):
            return self.document(parse_document(source, "yaml"), part)
        return self.sheet(source)

    def _lists(self, source: Source) -> Iterator[Assignment]:
        for mentions in self._selections.apart(self._selections.in_lines(source)):
            span = source.line_span(mentions[0].span.line if mentions else 1)
            yield self._configuration(span, mentions)

    def _configuration(self, span: Span, mentions: Iterable[Mention]) -> Assignment:
        row = self._selections.row(mentions, self._known)
        return Assignment(span, {name: row[name] for name in row if name in self._domains})

    def sheet(self, source: Source) -> Iterator[Assignment]:
        sheet = read_sheet(source, keep_empty=True)
        header = source.line_span(sheet.header.line)
        cells = [row.cells[0] for row in (sheet.header, *sheet.rows) if any(row.cells)]
        if len(sheet.header.cells) == 1 < len(cells) and all(map(self._selections.has, cells)):
            yield self._configuration(header, [Mention(name, header) for name in cells])
            return
        written = list(map(_unmarked, sheet.header.cells))
        names = [
            name
            if name in _OF_BEST and self._shown.issubset(written)
            else self._known(name if name in self._domains else name.removeprefix("'"), header)
            for name in written
        ]
        if flaws := [flaw for at, flaw in flaws_of(sheet).items() if self._is_read(names[at])]:
            raise ProblemError(dict.fromkeys(flaws))
        if len(set(kept := [*filter(self._is_read, names)])) < len(kept):
            twice = next(name for name in kept if kept.count(name) > 1)
            raise error("bad-rows", f"there are two columns for `{twice}`", header)

        domains = [self._domains.get(name, ()) for name in names]
        numerals = numerals_of(
            sheet,
            (
                found[1] if (found := money(text)) and not sheet.is_typed else text
                for at, domain in enumerate(domains)
                for text in {row.cells[at] for row in sheet.rows}
                if domain and text not in domain
            ),
        )

        @cache
        def cell(at: int, text: str) -> Value | Domain:
            domain = domains[at]
            if names[at] not in self._domains and sheet.is_typed:
                return _unmarked(text) or None
            if names[at] not in self._domains:
                return text[1:] if csv_cell(text[1:]) == text != text[1:] else text or None
            if text not in domain and text in (printed := self._as_pict_prints(names[at])):
                return printed[text]
            if text and text not in domain:
                read = read_lone_cell(sheet, numerals, text, domain)
                if read not in domain and _unmarked(text) != text:
                    return read_cell(_unmarked(text), domain)
                if read in domain or (not isinstance(read, str) and literal(text) != read):
                    return read
            return read_cell(text, domain)

        # Results write a row of `none` as empty cells. Anywhere else such a row is padding.
        may_be_empty = all(None in domain for domain in domains)
        for line, cells in sheet.rows:
            span = source.line_span(line)
            if any(cells) or (may_be_empty and span.text.strip(" ")):
                values = zip(names, map(cell, count(), cells), cells, domains, strict=True)
                stated = {
                    name: value
                    for name, value, text, domain in values
                    if self._is_read(name) and (text or self._extras is None or value in domain)
                }
                yield Assignment(span, stated)

    def _is_read(self, name: str) -> bool:
        return name in self._domains or bool(self._extras and name in self._extras.carried)

    def _as_pict_prints(self, name: str) -> dict[str, Value]:
        """A PICT parameter's values, by each name that its tables give them."""
        written = self._pict.values.get(name, ()) if self._pict else ()
        values = reversed([*zip(written, self._domains[name], strict=False)])
        return {text: value for own, value in values for text in own.printed}

    def lines(self, source: Source) -> Iterator[Assignment]:
        for match in re.finditer(r"\S.*", source.text):
            span = Span(source, *match.span())
            try:
                row = parse_document(Source(source.name, match[0]), "json").value
            except ProblemError as cause:
                fault = cause.diagnostics[0]
                place = Span(source, span.start + fault.span.start, span.start + fault.span.end)
                raise error(fault.code, fault.message, place, fault.hint) from None
            yield self._assignment(row, span)

    def document(self, document: Document, part: str | None) -> Iterator[Assignment]:
        value = document.at(path := document.path_to(part))
        if isinstance(value, dict) and value.keys() >= {"format_version", "bundles"} and not path:
            yield from self._result(document)
        elif isinstance(value, list) and not self._is_selection(value):
            yield from self._listed(document, path, value)
        elif isinstance(value, dict) and [*value] == [_MATRIX] and not self._has(_MATRIX):
            yield from self._listed(document, (*path, _MATRIX), value[_MATRIX])
        elif value is not None:
            yield self._assignment(value, document.span_of(path))

    def _is_selection(self, row: object) -> bool:
        names = row if isinstance(row, list) else []
        return all(isinstance(n, str) for n in names) and any(map(self._selections.has, names))

    def _listed(self, document: Document, path: Path, rows: object) -> Iterator[Assignment]:
        for position, row in enumerate(rows if isinstance(rows, list) else [rows]):
            yield self._assignment(row, document.span_of((*path, position)))

    def _has(self, name: str) -> bool:
        return name in self._domains or name in self._arrays

    def _result(self, document: Document) -> Iterator[Assignment]:
        result = document.value
        if result["format_version"] != FORMAT_VERSION:
            message = "this result is in a format of a later version of cspdsl"
            raise error("bad-rows", message, document.span_of(("format_version",)))
        names, bundles = result.get("variables"), result["bundles"]
        if not isinstance(names, list) or not isinstance(bundles, list):
            message = "a result has a list of `variables` and a list of `bundles`"
            raise error("bad-rows", message, document.span_of())
        for position, bundle in enumerate(bundles):
            span = document.span_of(("bundles", position))
            if not isinstance(bundle, list) or len(bundle) != len(names):
                raise error("bad-rows", "a bundle has one list of values for each variable", span)
            yield self._assignment(dict(zip(map(str, names), bundle, strict=True)), span, True)

    def _assignment(self, row: object, span: Span, is_bundle: bool = False) -> Assignment:
        if isinstance(row, list) and self._is_selection(row):
            return self._configuration(span, [Mention(name, span) for name in row])
        if not isinstance(row, dict):
            hint = 'write rows like {"x": 1, "colour": "red"}'
            raise error("bad-rows", "a row maps variables to values", span, hint)
        values: dict[str, Value | Domain] = {}
        for key, given in row.items():
            name = self._spelt(value_text(key))
            is_array = name in self._arrays and name not in self._domains
            for cell, item in self._cells(name, given, span) if is_array else [(name, given)]:
                known = self._known(cell, span)
                if known in self._domains:
                    values[known] = self._choice(item, known, span, is_bundle)
                elif self._is_read(known):
                    values[known] = _value(item, span)
        return Assignment(span, values)

    def _cells(self, name: str, given: object, span: Span) -> list[tuple[str, object]]:
        """A whole array, as nested lists in order or as mappings by index."""
        cells = self._arrays[name].cells

        def below(
            keys: list[tuple[Value, ...]], depth: int, item: object
        ) -> list[tuple[str, object]]:
            if keys and depth == len(keys[0]):
                return [(cells[keys[0]].name, item)]
            parts = {index: list(run) for index, run in groupby(keys, lambda key: key[depth])}
            if isinstance(item, list) and len(item) == len(parts):
                item = dict(zip(parts, item, strict=True))
            if not isinstance(item, dict) or not item.keys() <= parts.keys():
                hint = f"give a list of {len(parts):,} items, or a mapping from its indexes"
                raise error("bad-rows", f"this does not have the shape of `{name}`", span, hint)
            return [cell for at in item for cell in below(parts[at], depth + 1, item[at])]

        return below(list(cells), 0, given)

    def _known(self, name: str, span: Span) -> str:
        if name in self._domains:
            return name
        if (tight := name.replace(" ", "")) in self._domains:
            return tight
        if name in self._as_read:
            return self._as_read[name]
        if self._is_read(spelt := self._spelt(name)):
            return spelt
        if self._extras and self._extras.tolerated:
            self._extras.passed_over[name] = None
            return name
        if (start := span.text.find(name)) >= 0:
            span = Span(span.source, span.start + start, span.start + start + len(name))
        hint = did_you_mean(name, self._domains)
        if hint is None and self._extras:
            hint = "to take it along into the result, name it in --carry"
        raise error("unknown-name", f"the problem has no variable `{name}`", span, hint)

    def _choice(self, given: object, name: str, span: Span, is_bundle: bool) -> Value | Domain:
        """A list is a set of values or, where the variable takes tuples, perhaps one of those."""
        domain = self._domains[name]
        if isinstance(given, Domain):
            given = list(given)
        if not isinstance(given, list):
            return _single(given, domain, span)
        if not given:
            raise error("bad-rows", "a variable has an empty list of values here", span)
        if not is_bundle and self._has_tuples(name) and not any(map(_is_run, given)):
            whole = tuple(_value(item, span) for item in given)
            if whole in domain or not any(isinstance(v, tuple) or v in domain for v in whole):
                return as_meant(whole, domain)
        parts = (
            _run(item, span) if _is_run(item) else (_single(item, domain, span),) for item in given
        )
        return Domain(*parts)


def _unmarked(cell: str) -> str:
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell


def _single(item: object, domain: Sequence[Value], span: Span) -> Value:
    value = as_meant(_value(item, span), domain)
    if not isinstance(value, str) or value in domain or not (found := money(value)):
        return value
    try:
        amount = Numerals(",", [found[1]]).read_amount(*found, domain)
    except DoubtError:
        message = f"{quoted(value)} could be a decimal or a whole number"
        raise error("ambiguous-number", message, span, "write a plain number") from None
    return value if isinstance(amount, str) else amount


def _is_run(item: object) -> bool:
    return isinstance(item, dict) and item.keys() == {"from", "to"}


def _run(item: dict[str, object], span: Span) -> Steps:
    low, high = _value(item["from"], span), _value(item["to"], span)
    if type(low) is not int or type(high) is not int or not 0 <= high - low < MAX_DOMAIN:
        message = f"`from` and `to` are ascending integers, less than {MAX_DOMAIN:,} apart"
        raise error("bad-rows", message, span)
    return Steps(range(low, high + 1))


def _value(item: object, span: Span) -> Value:
    if isinstance(item, list):
        return tuple(_value(member, span) for member in item)
    if isinstance(item, dict) and item.keys() == {"number"} and isinstance(item["number"], str):
        return literal(item["number"])
    if item is None or isinstance(item, int | Fraction | str):
        return item
    raise error("bad-rows", "a value is a number, a Boolean, a text or null", span)
