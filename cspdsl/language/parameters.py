"""Parameters from a caller, `-p` or `--data`, as the language's own values."""

from __future__ import annotations

import numbers
import os
import re
from array import array
from collections.abc import Iterable, Mapping, Set
from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple

from cspdsl.inputs.endings import DOCUMENT_ENDINGS, TABLE_ENDINGS, split_part
from cspdsl.inputs.scalars import python_number, read_scalar
from cspdsl.inputs.source import display_name, ending_of, plain_text, read_bytes, source_of
from cspdsl.inputs.stored import is_stored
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
from cspdsl.language.warnings.documents import Doubts, examine
from cspdsl.model.diagnostics import Diagnostic, ProblemError, Source, Span, error, whole_file
from cspdsl.model.kinds import kind_of_constants
from cspdsl.model.limits import MAX_NESTING
from cspdsl.model.text.spelling import read_name
from cspdsl.model.text.wording import quoted
from cspdsl.model.values import Domain

if TYPE_CHECKING:
    from cspdsl.inputs.documents import Document, Path, Syntax

_STAR = Star("*")


class ParameterName(str):
    """A key of `params` that knows where it was written."""

    span: Span
    doubts = Doubts()
    written: Span | None = None  # its value, if that is a single one


def _located(name: str, span: Span, doubts: Doubts, written: Span | None = None) -> ParameterName:
    key = ParameterName(name)
    key.span, key.doubts, key.written = span, doubts, written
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


def parse_document(source: Source, syntax: Syntax | None = None) -> Document:
    from cspdsl.inputs.documents import Document

    return Document(source, syntax)


def _examined(document: Document, path: Path, name: str) -> Doubts:
    """Settles how a parameter's value is read, so take that afterwards."""
    from cspdsl.inputs.amounts import read_amounts

    read_amounts(document, path)
    return examine(document, path, name)


def read_parameter(assignment: str) -> tuple[str, object]:
    """The name and value of `name=value`, where the value is YAML."""
    whole = source_of(assignment, "-p")
    name, equals, text = whole.text.partition("=")
    span = Span(whole, 0, len(name))
    if not equals or not name.strip():
        raise error("bad-parameter", "a parameter is given as `name=value`", span)
    name, text = read_name(name.strip()), text.strip()
    if not text:
        hint = f'is a shell variable unset? For no value write `{name}=none`, and for no text `""`'
        raise error("bad-parameter", f"{quoted(name)} is given nothing", span, hint)
    source = Source(f"-p {name}", text)
    written = Span(source, 0, len(text))
    # YAML takes a while to import, and would read `#fff` as a comment.
    if re.fullmatch(r"-?[0-9]{1,99}|[^\W\d]\w*|#\S*", text):
        return _located(name, span, Doubts(), written), read_scalar(text)
    document = parse_document(source, "yaml")
    return _located(name, span, _examined(document, (), name), written), document.value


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


def _parameters_in(document: Document, path: Path) -> dict[ParameterName, object]:
    """The part of a document that maps names to values."""
    if (values := document.at(path)) is None and not path:
        return {}
    if not isinstance(values, dict):
        hint = "write lines like `n: 8`, or give all of it to one parameter with `--data name=FILE`"
        message = "a data file maps parameter names to values"
        raise error("bad-data", message, document.span_of(path), hint)
    params = {}
    for key in values:
        span = document.span_of((*path, key), key=True)
        name = key if isinstance(key, str) else span.text.strip('"')
        doubts, written = _examined(document, (*path, key), name), document.span_of((*path, key))
        if values[key] is None and not written.text and not is_stored():
            hint = "give it one; for no value, write `none`"
            raise error("bad-parameter", f"{quoted(name)} has no value here", span, hint)
        params[_located(name, span, doubts, written)] = values[key]
    return params


def _data_file(spec: str | os.PathLike[str]) -> DataFile:
    text = os.fspath(spec)
    name, equals, path = text.partition("=")
    if not equals or not isinstance(spec, str) or os.path.exists(text) or os.path.dirname(name):
        if split_part(text)[0].lower().endswith(TABLE_ENDINGS):
            hint = f"write `--data NAME={text}`"
            raise error(
                "bad-data", "a table needs the name of its parameter", whole_file(text), hint
            )
        return DataFile(None, text, read_bytes(split_part(text)[0]))
    return DataFile(name, path, read_bytes(split_part(path)[0]))


def _read_item(file: DataFile) -> dict[ParameterName, object]:
    from cspdsl.inputs.data import data_source

    path, part = split_part(file.path)
    source = data_source(file.content, display_name(path), part)
    if file.param is None:
        document = _filled(parse_document(source))
        return _parameters_in(document, document.path_to(part))
    option = source_of(f"{file.param}={file.path}", "--data")
    name = option.text.partition("=")[0]
    span = Span(option, 0, len(name))
    value, doubts = read_value(source, name, part)
    return {_located(read_name(name), span, doubts): value}


def read_value(source: Source, name: str, part: str | None) -> tuple[object, Doubts]:
    """A data file, or a `part` of a document, as the value of a parameter."""
    if ending_of(source.name) in DOCUMENT_ENDINGS:
        document = _filled(parse_document(source))
        doubts = _examined(document, path := document.path_to(part), name)
        return document.at(path), doubts
    from cspdsl.inputs.data import require_table
    from cspdsl.inputs.tables import read_table

    require_table(source)
    sheet, rows, faults, keys = read_table(source, lenient=True)
    lines = array("q", [row.line for row in sheet.rows])
    names = [re.sub(r'^="(.*)"$', r"\1", cell) for cell in sheet.header.cells]
    header = Header(sheet.header.cells if is_stored() else names, faults, source, lines, keys)
    del sheet  # its text takes more memory than the values do
    if "*" in source.text:
        rows = [tuple([_STAR if cell == "*" else cell for cell in row]) for row in rows]
    return [record(row, header) for row in rows], Doubts()


def _filled(document: Document) -> Document:
    if not document.source.text.strip() and not is_stored():
        hint = "check that it arrived whole; for no data, write `{}` or `[]`"
        raise error("bad-data", "this file is empty", whole_file(document.source.name), hint)
    return document
