"""What `cspdsl fmt` and the language server need to know about `.csp` text. It is not public."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

from cspdsl.formats.registry import format_of
from cspdsl.inputs.endings import DOCUMENT_ENDINGS
from cspdsl.inputs.paths import Files, refuse_link_out
from cspdsl.inputs.sheets import read_sheet
from cspdsl.inputs.source import decode, display_name, encode_like, read_bytes, source_of
from cspdsl.language.editing.dots import words_after_dot
from cspdsl.language.editing.formatter import format_source
from cspdsl.language.editing.outline import Declaration, Outline
from cspdsl.language.grounding.builtins import BUILTINS
from cspdsl.language.grounding.context import Binding
from cspdsl.language.grounding.fields import column_words
from cspdsl.language.grounding.objects import Keyed, Thing, describe
from cspdsl.language.grounding.terms import Origins
from cspdsl.language.reader import analyse
from cspdsl.model.diagnostics import Diagnostic, ProblemError, Source, Span, error, whole_file
from cspdsl.model.expressions import Variable
from cspdsl.model.text.spelling import read_string
from cspdsl.model.text.wording import counted, listed, spelled

__all__ = ["BUILTINS", "Declaration", "Draft", "Findings", "Reformatted", "reformat_file"]

_ENTRIES_SHOWN = 6
_AFTER_BY = re.compile(r'\bfrom\s+("[^"\n]*")\s+by\s+\w*\Z')


class Reformatted(NamedTuple):
    name: str
    before: str  # both with `\n` line ends
    after: str
    saved: bytes  # `after`, with the file's own encoding and line ends
    changed: bool


def reformat_file(path: str | os.PathLike[str]) -> Reformatted:
    """A file, or standard input for `-`, in the standard style. Nothing is written."""
    name = display_name(path)
    if format_of(path) not in (None, "csp"):
        raise error("unknown-format", "only .csp files can be formatted", whole_file(name))
    refuse_link_out(path)
    data = read_bytes(path)
    source = decode(data, name)
    after = format_source(source)
    saved = _with_line_ends_of(data.replace(b"\0", b"").decode("latin-1"), after)
    content = encode_like(saved, data)
    return Reformatted(name, source.text, after, content, content != data)


def _with_line_ends_of(original: str, text: str) -> str:
    return text.replace("\n", "\r\n") if original.partition("\n")[0].endswith("\r") else text


class Findings(NamedTuple):
    diagnostics: list[Diagnostic]
    values: dict[str, str]  # a few words on each top-level name that has a value
    names: Mapping[str, Binding] = {}
    origins: Origins = Origins()
    imported: Mapping[str, tuple[Declaration, Outline]] = {}  # the names from included files


class Draft:
    """One version of a text in an editor. Offsets refer to `source`, its plain form."""

    def __init__(self, text: str, name: str, *, base: str | None = None) -> None:
        """With a `base`, the text is the file `name`, and may read others in that folder."""
        self.text = text
        self.source = source_of(text, name)
        self._path, self._base = base and name, base

    @cached_property
    def outline(self) -> Outline:
        return Outline(self.source)

    def formatted(self) -> str:
        return _with_line_ends_of(self.text, format_source(self.source))

    def check(self, fetch: Callable[[str], bytes] = read_bytes) -> Findings:
        """This takes as long as loading the problem does. `fetch` reads the files that it names."""
        diagnostics, names, origins = analyse(self.source, {}, self._files(fetch))
        values = {name: text for name, binding in names.items() if (text := _summary(binding))}
        others = {binding.span.source for binding in names.values()} - {self.source}
        imported = {
            found.name: (found, outline)
            for outline in map(Outline, others)
            for found in outline.declarations
            if found.name in names and names[found.name].span == found.span
        }
        return Findings(diagnostics, values, names, origins, imported)

    def file_at(self, offset: int, fetch: Callable[[str], bytes]) -> Source | None:
        """The file that the path at an offset names."""
        path = self.outline.path_at(offset)
        with suppress(ProblemError):
            return self._files(fetch).read(path, Span(self.source, 0, 0)) if path else None
        return None

    def columns_at(
        self, offset: int, findings: Findings, fetch: Callable[[str], bytes]
    ) -> list[str] | None:
        """The words that fit after a dot, or after `by`. None anywhere else."""
        text = self.source.text
        if not (keyed := _AFTER_BY.search(text, max(offset - 400, 0), offset)):
            return words_after_dot(text, offset, findings.names, findings.origins)
        with suppress(ProblemError):
            table = self._files(fetch).read(read_string(keyed[1]), Span(self.source, 0, 0))
            if not table.name.lower().endswith(DOCUMENT_ENDINGS):
                return column_words(read_sheet(table).header.cells)
        return []

    def _files(self, fetch: Callable[[str], bytes]) -> Files:
        files = Files(self._path, self._base, fetch)
        files.start(self.source)
        return files


def _summary(binding: Binding) -> str:
    value = binding.value
    if binding.role == "var":
        cells = _cells(value)
        domains = list({cell.domain: None for cell in cells})
        size = f"{counted(len(cells), 'variable')}, each with " if isinstance(value, Keyed) else ""
        if not domains or any(domain.parts != domains[0].parts for domain in domains):
            return counted(len(cells), "variable")
        return f"{size}{counted(len(domains[0]), 'value')}: {listed(domains[0])}"
    if binding.role not in ("param", "let", "enum"):
        return ""
    if isinstance(value, Keyed) and not value.array:
        keys = value.keys.domain[:_ENTRIES_SHOWN]
        entries = [f"{spelled(key)}: {describe(value.entries[key])}" for key in keys]
        return f"{{{', '.join(entries)}{', …' * (len(value.entries) > len(keys))}}}"
    return describe(value)


def _cells(thing: Thing) -> list[Variable]:
    if isinstance(thing, Keyed):
        return [cell for item in thing.items for cell in _cells(item)]
    return [thing] if isinstance(thing, Variable) else []
