"""The texts of a problem as they are sent: without comments, and with no folder in any name."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from itertools import count

from cspdsl.api.saved.origin import Origin
from cspdsl.formats import recognise
from cspdsl.formats.comments import without_comments
from cspdsl.formats.registry import format_of
from cspdsl.inputs.source import decode, decompress, source_of
from cspdsl.language.reader import named_files
from cspdsl.language.syntax import tree as s
from cspdsl.language.syntax.parser import parse
from cspdsl.model.diagnostics import ProblemError, Source
from cspdsl.model.problem import Problem
from cspdsl.model.text.spelling import read_name, write_string

_FIELD = re.compile(r"[\w\])`]\s*\.([^\W\d]\w*|`(?:[^`\n]|``)+`)")
_PADDED = (r"([0-9]+)\.([0-9]*0)", r"([0-9]{1,3}(?:,[0-9]{3})+)\.([0-9]*0)")
_PADDED_AFTER_COMMA = r"([0-9][0-9.]*),([0-9]*0)"


def bare_texts(origin: Origin, problem: Problem) -> Origin:
    """The origin with those texts, and no data file."""
    main = _main_source(origin)
    format = origin.format or format_of(main.name) or "csp"
    if format == "xcsp3" and not origin.format:
        format = recognise.xml_format(main)
    names = {main.name: _base_name(main.name)}
    texts: dict[str, str] = {}
    links: dict[tuple[str, str], str] = {}
    sources = [main]
    for source in sources:
        text = without_comments(source, format, problem)
        edits, paths = [], list(_paths(Source(source.name, text), format))
        taken = {written for written, start, end, _ in paths if start == end}
        for written, start, end, is_problem in paths:
            short = _base_name(written)
            if is_problem:
                name, content = origin.files[source.name, written]
                assert isinstance(name, str)
                assert isinstance(content, bytes)
                if name not in names:
                    names[name] = _unused(_base_name(name), set(names.values()))
                    sources.append(decode(decompress(content, name), name))
                taken.add(short := _unused(short, taken) if start < end else written)
                links[names[source.name], short] = name
            if start < end:
                edits.append((start, end, _spelled_path(short, format)))
        for start, end, path in sorted(edits, reverse=True):
            text = text[:start] + path + text[end:]
        texts[source.name] = text
    return origin._replace(
        text=texts[main.name],
        name=names[main.name],
        format=format,
        data=(),
        files={link: (names[name], texts[name].encode()) for link, name in links.items()},
        where=tuple(without_comments(Source("", rule), "csp", problem) for rule in origin.where),
    )


def _main_source(origin: Origin) -> Source:
    if isinstance(origin.text, str):
        return source_of(origin.text, origin.name)
    return decode(decompress(origin.text, origin.name), origin.name)


def _paths(source: Source, format: str) -> Iterator[tuple[str, int, int, bool]]:
    """Each path, where it can be replaced, and whether it names a problem."""
    if format == "csp":
        for written, span, is_problem in named_files(source):
            yield written, span.start, span.end, is_problem
    elif format == "uvl" and "imports" in source.text:
        from cspdsl.formats.read.uvl.syntax import imports_of, parse_uvl

        for alias, written, span in imports_of(parse_uvl(source), source):
            # Without `as`, the path is the start of its features' names, and has to stay.
            stays = f"{alias.replace('.', '/')}.uvl" == written
            yield written, span.start, span.start if stays else span.end, True


def _spelled_path(name: str, format: str) -> str:
    return write_string(name) if format == "csp" else f'"{os.path.splitext(name)[0]}"'


def _base_name(path: str) -> str:
    return re.split(r"[/\\]", path)[-1]


def _unused(name: str, taken: set[str]) -> str:
    stem, ending = os.path.splitext(name)
    return next(
        new for n in count(1) if (new := f"{stem}_{n}{ending}" if n > 1 else name) not in taken
    )


def written_columns(origin: Origin) -> tuple[set[str], dict[str, str]]:
    """The names after a dot in some bare texts, and each parameter's column after `by`."""
    texts = _own_language(origin)
    asked = "\n".join([*texts, *origin.where, *(origin.show or ())])
    unquoted = re.sub(r'"(?:[^"\\\n]|\\.)*+"', "", asked)
    keys = {
        statement.name.name: statement.key.name
        for statement in _params(texts)
        if statement.key is not None
    }
    return set(map(read_name, _FIELD.findall(unquoted))), keys


def loaded_parameters(origin: Origin) -> list[str]:
    """Those that some bare texts read from a file."""
    return [statement.name.name for statement in _params(_own_language(origin))]


def _own_language(origin: Origin) -> list[str]:
    included = [found[1].decode() for found in origin.files.values() if isinstance(found[1], bytes)]
    return [str(origin.text), *included] if origin.format == "csp" else []


def _params(texts: list[str]) -> Iterator[s.Param]:
    for text in texts:
        if re.search(r'from\s*"', text):
            for statement in parse(Source("", text), bulk=True).statements:
                if isinstance(statement, s.Param) and statement.path:
                    yield statement


def padded_numbers(origin: Origin) -> set[str]:
    """The numbers that are written with a last decimal of 0, as prices are."""
    files = [*origin.files.values(), *((file.path, file.content) for file in origin.data)]
    texts = [_main_source(origin).text, " ".join(origin.padded)]
    for name, content in (file for file in files if len(file) == 2):
        if isinstance(name, str) and isinstance(content, bytes):
            try:
                texts.append(decode(decompress(content, name), name).text)
            except ProblemError:  # a workbook is no text
                continue
    return {
        f"{re.sub('[.,]', '', whole)}.{decimals}"
        for text in texts
        for pattern in (*_PADDED, *[_PADDED_AFTER_COMMA] * (";" in text))
        for whole, decimals in set(re.findall(rf"(?<![0-9]){pattern}(?![0-9])", text))
        if len(whole) + len(decimals) < 30
    }
