"""Parameters from a caller, `-p` or `--data`, as the language's own values."""

from __future__ import annotations

import numbers
import os
import re
from array import array
from collections.abc import Callable, Iterable, Iterator, Mapping, Set
from decimal import Decimal
from fractions import Fraction
from itertools import islice
from typing import TYPE_CHECKING, NamedTuple

from cspdsl.inputs.scalars import python_number, read_scalar
from cspdsl.inputs.source import decode, display_name, ending_of, plain_text, read_bytes, source_of
from cspdsl.language.grounding.objects import (
    CONSTANT_TYPES,
    Header,
    Items,
    Keyed,
    Members,
    Record,
    Run,
    Star,
    Thing,
    are_constant,
    make_list,
    record,
)
from cspdsl.language.warnings.lookalikes import (
    lost_in_column,
    range_warning,
    shortened_version,
    version_warning,
)
from cspdsl.model.diagnostics import Diagnostic, ProblemError, Source, Span, error, whole_file
from cspdsl.model.kinds import kind_of_constants
from cspdsl.model.limits import MAX_NESTING
from cspdsl.model.spelling import read_name
from cspdsl.model.values import Domain

if TYPE_CHECKING:
    from cspdsl.inputs.documents import Document
    from cspdsl.inputs.sheets import Sheet

TABLE_ENDINGS = (".csv", ".tsv", ".tab")
DOCUMENT_ENDINGS = (".yaml", ".yml", ".json")
_STAR = Star("*")
_ROWS_INSPECTED = 1000
_TRAILING_ZERO = re.compile(r"[0-9]\.[1-9]0(?![0-9\"'])")


class ParameterName(str):
    """A key of `params` that knows where it was written."""

    span: Span
    if_domain: tuple[Diagnostic, ...] = ()  # warnings, should its value become a domain


def _located(name: str, span: Span, if_domain: tuple[Diagnostic, ...] = ()) -> ParameterName:
    key = ParameterName(name)
    key.span, key.if_domain = span, if_domain
    return key


def convert(value: object, lists: int = 0, depth: int = 0) -> Thing:
    """A Python value as a constant. `lists` counts those directly around it. Raises ValueError."""
    if value is None or type(value) is int or type(value) is bool:
        return value
    if isinstance(value, Record | Keyed | Members | Run):  # the language has made it already
        return value
    if isinstance(value, str):
        return _STAR if value == "*" and lists > 1 else plain_text(str.__str__(value))
    if isinstance(value, numbers.Real | Decimal):
        return python_number(value)
    if depth > MAX_NESTING:
        raise ValueError(f"it nests deeper than the limit of {MAX_NESTING}")
    if isinstance(value, range):
        return Run(value.start, value.stop - (1 if value.step > 0 else -1), value.step)
    if isinstance(value, Mapping):
        keys = [convert(key, 0, depth + 1) for key in value]
        if not are_constant(keys):
            raise ValueError("a key of a mapping is a collection")
        items = [convert(item, 0, depth + 1) for item in value.values()]
        entries = dict(zip(keys, items, strict=True))
        return Keyed(entries, array=False, key_kind=kind_of_constants(keys))
    if not isinstance(value, Iterable) or isinstance(value, bytes | bytearray):
        raise ValueError(f"the language has nothing like a Python {type(value).__name__}")
    items = [item if type(item) is int else convert(item, lists + 1, depth + 1) for item in value]
    if not isinstance(value, Set | Domain):
        return make_list(items)
    if isinstance(value, set | frozenset):
        # Python's order changes from run to run.
        items.sort(key=lambda v: (0, v) if isinstance(v, int | Fraction) else (1, repr(v)))
    if not are_constant(items):
        raise ValueError("a set holds a collection")
    return Members(Domain.of(items), kind_of_constants(items), items)


def same(a: Thing, b: Thing) -> bool:
    """Whether two constants are the same in every respect, so that a problem is unchanged."""
    if isinstance(a, str) and isinstance(b, str):
        return a == b and (type(a) is Star) == (type(b) is Star)
    if type(a) is not type(b):
        return False
    if type(a) is Record and type(b) is Record and a.header.names != b.header.names:
        return False
    if type(a) is Keyed and type(b) is Keyed:
        return same(tuple(a.entries), tuple(b.entries)) and same(Items(a.items), Items(b.items))
    if type(a) is Members and type(b) is Members:
        return len(a.domain) == len(b.domain) and all(map(same, a.domain, b.domain))
    if type(a) is Run and type(b) is Run:
        return (a.first, a.step, a.size) == (b.first, b.step, b.size)
    if isinstance(a, tuple | list) and isinstance(b, tuple | list):
        return len(a) == len(b) and all(map(same, a, b))
    return type(a) in CONSTANT_TYPES and bool(a == b)


def header_of(table: Thing) -> Header | None:
    return (
        table[0].header if isinstance(table, tuple) and table and type(table[0]) is Record else None
    )


def with_columns_of(default: Thing, given: Thing) -> Thing:
    """Bare rows that replace a table take its columns' names."""
    header = header_of(default)
    if header is None or not isinstance(given, tuple):
        return given
    rows = [row for row in given if type(row) is tuple and len(row) == len(header.names)]
    bare = Header(header.names)
    return tuple([record(row, bare) for row in rows]) if len(rows) == len(given) else given


def parse_document(source: Source, json: bool | None = None) -> Document:
    """YAML, or JSON where `json` or else the source's name says so."""
    from cspdsl.inputs.documents import Document

    return Document(source, json=ending_of(source.name) == ".json" if json is None else json)


def read_parameter(assignment: str) -> tuple[str, object]:
    """The name and value of `name=value`, where the value is YAML."""
    whole = source_of(assignment, "-p")
    name, equals, text = whole.text.partition("=")
    span = Span(whole, 0, len(name))
    if not equals or not name.strip():
        raise error("bad-parameter", "a parameter is given as `name=value`", span)
    name, text = read_name(name.strip()), text.strip()
    # YAML takes a while to import, and would read `#fff` as a comment.
    if re.fullmatch(r"-?[0-9]{1,99}|[^\W\d]\w*|#\S*", text):
        return _located(name, span), read_scalar(text)
    document = parse_document(Source(f"-p {name}", text), json=False)
    return _located(name, span, _domain_warnings(document, ())), document.value


class DataFile(NamedTuple):
    """A `FILE` or `param=FILE` item, already read."""

    param: str | None
    path: str
    content: bytes


def read_data(
    specs: Iterable[str | os.PathLike[str] | DataFile], read: list[DataFile] | None = None
) -> dict[str, object]:
    """The parameters in some `FILE` and `name=FILE` items. A later file overrides an earlier.

    The files are added to `read`.
    """
    params: dict[str, object] = {}
    errors: list[Diagnostic] = []
    for spec in specs:
        try:
            file = spec if isinstance(spec, DataFile) else _data_file(spec)
            if read is not None:
                read.append(file)
            for name, value in _read_item(file).items():
                params.pop(name, None)  # so that the later key, with its span, is the one kept
                params[name] = value
        except ProblemError as cause:
            errors.extend(cause.diagnostics)
    if errors:
        raise ProblemError(errors)
    return params


def _parameters_in(document: Document) -> dict[ParameterName, object]:
    """A document that maps names to values."""
    if document.value is None:
        return {}
    if not isinstance(document.value, dict):
        hint = "write lines like `n: 8`, or give all of it to one parameter with `--data name=FILE`"
        message = "a data file maps parameter names to values"
        raise error("bad-data", message, document.span_of(), hint)
    params = {}
    for key, value in document.value.items():
        span = document.span_of((key,), key=True)
        name = key if isinstance(key, str) else span.text.strip('"')
        params[_located(name, span, _domain_warnings(document, (key,)))] = value
    return params


def _data_file(spec: str | os.PathLike[str]) -> DataFile:
    text = os.fspath(spec)
    name, equals, path = text.partition("=")
    if not equals or not isinstance(spec, str) or os.path.exists(text) or os.path.dirname(name):
        if text.lower().endswith(TABLE_ENDINGS):
            hint = f"write `--data NAME={text}`"
            raise error(
                "bad-data", "a table needs the name of its parameter", whole_file(text), hint
            )
        return DataFile(None, text, read_bytes(text))
    return DataFile(name, path, read_bytes(path))


def _read_item(file: DataFile) -> dict[ParameterName, object]:
    path, source = file.path, decode(file.content, display_name(file.path))
    if file.param is None:
        return _parameters_in(parse_document(source))
    option = source_of(f"{file.param}={path}", "--data")
    name = option.text.partition("=")[0]
    span = Span(option, 0, len(name))
    value, if_domain = read_value(source)
    return {_located(read_name(name), span, if_domain): value}


def read_value(source: Source) -> tuple[object, tuple[Diagnostic, ...]]:
    """All of a data file as one value, and the warnings for its use as a domain."""
    if ending_of(source.name) in DOCUMENT_ENDINGS:
        document = parse_document(source)
        return document.value, _domain_warnings(document, ())
    from cspdsl.inputs.sheets import read_table

    sheet, rows, warnings = read_table(source, lenient=True)
    lines = array("q", [row.line for row in sheet.rows])
    header = Header(sheet.header.cells, [*warnings, *_versions_in_sheet(sheet)], source, lines)
    del sheet  # its text takes more memory than the values do
    if "*" in source.text:
        rows = [tuple([_STAR if cell == "*" else cell for cell in row]) for row in rows]
    return [record(row, header) for row in rows], ()


def _versions_in_sheet(sheet: Sheet) -> Iterator[tuple[int, Diagnostic]]:
    from cspdsl.inputs.sheets import cell_span

    for at, name in enumerate(sheet.header.cells):
        rows = {row.cells[at]: row for row in sheet.rows[:_ROWS_INSPECTED]}
        if text := lost_in_column(name, rows):
            yield at, shortened_version(cell_span(sheet, rows[text], text), '="{}"')


def _versions_in_records(
    document: Document, path: tuple[object, ...], value: object
) -> Iterator[Diagnostic]:
    """For the columns of a list of mappings, or of a mapping to them."""
    if not isinstance(value, dict | list) or len(value) > _ROWS_INSPECTED:
        return
    if not _TRAILING_ZERO.search(document.source.text):  # finding cells reads the text again
        return
    columns: dict[object, dict[str, Span]] = {}
    for at, row in value.items() if isinstance(value, dict) else enumerate(value):
        for name, cell in row.items() if isinstance(row, dict) else ():
            if isinstance(cell, Fraction):
                span = document.span_of((*path, at, name))
                columns.setdefault(name, {})[span.text] = span
    for name, spans in columns.items():
        if text := lost_in_column(str(name), spans):
            yield shortened_version(spans[text])


def _domain_warnings(document: Document, path: tuple[object, ...]) -> tuple[Diagnostic, ...]:
    """For members or keys that may be meant as version labels, or as ranges."""
    value = document.value[path[0]] if path else document.value
    if not isinstance(value, Iterable) or isinstance(value, str):
        return ()
    keyed = not isinstance(value, list)

    def spans(wanted: Callable[[object], object]) -> list[Span]:
        parts = islice((at if keyed else n for n, at in enumerate(value) if wanted(at)), 1000)
        return [document.span_of((*path, at), key=keyed) for at in parts]

    version = version_warning(spans(lambda member: isinstance(member, Fraction)))
    dotted = spans(lambda member: isinstance(member, str) and ".." in member)
    in_records = _versions_in_records(document, path, value)
    return (*filter(None, (version, range_warning(dotted))), *in_records)
