"""What `cspdsl fmt` and the language server need to know about `.csp` text. It is not public."""

from __future__ import annotations

import os
from functools import cached_property
from typing import NamedTuple

from cspdsl.formats.registry import format_of
from cspdsl.inputs.source import decode, display_name, plain_text, read_bytes, source_of
from cspdsl.language.editing.formatter import format_source
from cspdsl.language.editing.outline import Declaration, Outline
from cspdsl.language.grounding.builtins import BUILTINS
from cspdsl.language.grounding.context import Binding
from cspdsl.language.grounding.objects import Keyed, Thing, describe
from cspdsl.language.reader import analyse
from cspdsl.model.diagnostics import Diagnostic, error, whole_file
from cspdsl.model.expressions import Variable
from cspdsl.model.spelling import RESERVED, STATEMENT_KEYWORDS, write_name
from cspdsl.model.wording import counted, listed, spelled

__all__ = [
    "BUILTINS",
    "RESERVED",
    "STATEMENT_KEYWORDS",
    "Declaration",
    "Draft",
    "Findings",
    "Reformatted",
    "plain_text",
    "reformat_file",
    "write_name",
]

_ENTRIES_SHOWN = 6


class Reformatted(NamedTuple):
    name: str
    before: str  # both with `\n` line ends
    after: str
    saved: str  # `after`, with the file's own line ends
    changed: bool  # also if only the encoding differs


def reformat_file(path: str | os.PathLike[str]) -> Reformatted:
    """A file, or standard input for `-`, in the standard style. Nothing is written."""
    name = display_name(path)
    if format_of(path) not in (None, "csp"):
        raise error("unknown-format", "only .csp files can be formatted", whole_file(name))
    data = read_bytes(path)
    source = decode(data, name)
    after = format_source(source)
    saved = _with_line_ends_of(data.replace(b"\0", b"").decode("latin-1"), after)
    return Reformatted(name, source.text, after, saved, saved.encode() != data)


def _with_line_ends_of(original: str, text: str) -> str:
    return text.replace("\n", "\r\n") if original.partition("\n")[0].endswith("\r") else text


class Findings(NamedTuple):
    diagnostics: list[Diagnostic]
    values: dict[str, str]  # a few words on each top-level name that has a value


class Draft:
    """One version of a text in an editor. Offsets refer to `source`, its plain form."""

    def __init__(self, text: str, name: str) -> None:
        self.text = text
        self.source = source_of(text, name)

    @cached_property
    def outline(self) -> Outline:
        return Outline(self.source)

    def formatted(self) -> str:
        return _with_line_ends_of(self.text, format_source(self.source))

    def check(self) -> Findings:
        """This takes as long as loading the problem does."""
        diagnostics, names = analyse(self.source, {})
        values = {name: _summary(binding) for name, binding in names.items()}
        return Findings(diagnostics, {name: text for name, text in values.items() if text})


def _summary(binding: Binding) -> str:
    value = binding.value
    if binding.role == "var":
        cells = _cells(value)
        domains = list({cell.domain: None for cell in cells})
        size = f"{counted(len(cells), 'variable')}, each with " if isinstance(value, Keyed) else ""
        if not domains or any(domain.parts != domains[0].parts for domain in domains):
            return counted(len(cells), "variable")
        return f"{size}{counted(len(domains[0]), 'value')}: {listed(domains[0])}"
    if binding.role not in ("param", "let"):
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
