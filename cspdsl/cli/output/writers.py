"""How each format for programs opens, parts and closes its rows."""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import count
from typing import Any, Protocol, TextIO, TypeAlias

from cspdsl.api.exchange.result_format import (
    Json,
)
from cspdsl.cli.exits import CommandError, ExitCode
from cspdsl.cli.output import data_writer
from cspdsl.model.budget import Status
from cspdsl.model.problem import Problem

Write: TypeAlias = Callable[[str], object]
Block: TypeAlias = Sequence[Iterable[Any]]  # texts, but for `Texts` the values themselves
_PLAIN_YAML = re.compile(r"(?!(?i:y|n|yes|no|on|off|true|false|null)$)[A-Za-z][\w.-]*", re.ASCII)


def json_listing(items: Iterable[Json], as_lines: bool) -> Iterator[str]:
    """One item a line, as JSON lines or else as an array."""
    before = "["
    for text in map(json.dumps, items):
        yield f"{text}\n" if as_lines else f"{before}\n {text}"
        before = ","
    if not as_lines:
        yield "[]\n" if before == "[" else "\n]\n"


class Writer(Protocol):
    def add(self, rows: Block, /) -> None: ...
    def close(self, status: Status, truncated: bool) -> None: ...


class Lines:
    """One row a line."""

    def __init__(self, write: Write, opening: str, separator: str, closing: str) -> None:
        self._write, self._separator = write, separator
        self._opening, self._closing = opening, f"{closing}\n"

    def add(self, rows: Block) -> None:
        text = (self._closing + self._opening).join(map(self._separator.join, rows))
        self._write(f"{self._opening}{text}{self._closing}")

    def close(self, status: Status, truncated: bool) -> None:
        """These formats have no ending."""


class JsonArray:
    """One JSON array of objects."""

    def __init__(self, write: Write) -> None:
        self._write, self._before = write, "[\n {"

    def add(self, rows: Block) -> None:
        self._write(self._before + "},\n {".join(map(", ".join, rows)))
        self._before = "},\n {"

    def close(self, status: Status, truncated: bool) -> None:
        self._write("[]\n" if self._before.startswith("[") else "}\n]\n")


class YamlList(Lines):
    """A YAML list, with each mapping on one line."""

    def __init__(self, write: Write) -> None:
        super().__init__(write, "- {", ", ", "}")
        self._empty = True

    def add(self, rows: Block) -> None:
        self._empty = False
        super().add(rows)

    def close(self, status: Status, truncated: bool) -> None:
        self._write("[]\n" * self._empty)


class Texts:
    """A text for each solution: the line of a template, or a configuration."""

    def __init__(
        self, stream: TextIO, format: str, names: Sequence[str], problem: Problem, rows: int
    ) -> None:
        from cspdsl.cli.output import features
        from cspdsl.cli.output.template import Template

        self._files = stream.texts if isinstance(stream, features.Folder) else None
        self._write, self._numbers = data_writer(stream), count(1)
        if self._files is None and format == "featureide" and rows > 1:
            message = f"a file holds one configuration, and there are {rows:,}: write `-o FOLDER/`"
            raise CommandError(message, ExitCode.USAGE)
        self._text = (
            format.bound(names, problem)
            if isinstance(format, Template)
            else features.configuration(problem, names, format, apart=self._files is None)
        )

    def add(self, rows: Block) -> None:
        texts = [self._text(next(self._numbers), tuple(row)) for row in rows]
        if self._files is None:
            self._write("".join(texts))
        else:
            self._files += texts

    def close(self, status: Status, truncated: bool) -> None:
        """These have no ending."""


def yaml_text(item: Json) -> str:
    """Text is quoted unless every version of YAML takes it for text."""
    if isinstance(item, list):
        return f"[{', '.join(map(yaml_text, item))}]"
    if isinstance(item, float):
        return re.sub(r"^(-?\d+)e", r"\1.0e", repr(item))
    if not isinstance(item, str):
        return json.dumps(item)
    if _PLAIN_YAML.fullmatch(item):
        return item
    escaped = (
        c if c.isprintable() and c not in '"\\' else f"\\{c}" if c in '"\\' else f"\\U{ord(c):08x}"
        for c in item
    )
    return f'"{"".join(escaped)}"'
