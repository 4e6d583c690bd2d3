"""A YAML, JSON or TOML document as plain values, which can say where each part was written."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from typing import Any, Literal, TypeAlias

from cspdsl.inputs.events import Event, json_events, yaml_events
from cspdsl.inputs.scalars import NUMBER, read_scalar
from cspdsl.inputs.source import ending_of
from cspdsl.model.diagnostics import Diagnostic, ProblemError, Source, Span, error
from cspdsl.model.evaluate import NumberTooLargeError
from cspdsl.model.limits import MAX_NESTING
from cspdsl.model.text import value_text
from cspdsl.model.text.wording import did_you_mean, quoted
from cspdsl.model.values import Domain

MAX_ALIASED = 1_000_000  # items that aliases may add to a document

Path: TypeAlias = tuple[Any, ...]
Places: TypeAlias = dict[tuple[Path, bool], Span]  # by path, and whether it is the key's
Syntax: TypeAlias = Literal["yaml", "json", "toml"]
_SYNTAXES: dict[str, Syntax] = {".json": "json", ".toml": "toml"}
_NO_KEY = object()


class Document:
    """`value` is made of dicts, lists, exact numbers, text, Booleans and None.

    YAML's `{a, b}`, a mapping with no values, is a set, and becomes a `Domain`.
    """

    _events: Callable[[Source], Iterator[Event]]

    def __init__(self, source: Source, syntax: Syntax | None = None) -> None:
        """By default the source's name tells the syntax, and one that does not means YAML."""
        self.source = source
        self.syntax = syntax or _SYNTAXES.get(ending_of(source.name), "yaml")
        self._events = json_events if self.syntax == "json" else yaml_events
        if self.syntax == "toml":
            from cspdsl.inputs.toml import toml_events

            self._events = toml_events
        builder = _Builder(source, 2)
        self.value: Any = builder.build(self._events(source))
        self._shallow_places = builder.places  # of the first two levels

    @cached_property
    def _places(self) -> Places:
        builder = _Builder(self.source, MAX_NESTING)
        builder.build(self._events(self.source))
        return builder.places

    def at(self, path: Path) -> Any:
        value = self.value
        for step in path:
            value = value[step]
        return value

    def put(self, path: Path, value: Any) -> None:
        if path:
            self.at(path[:-1])[path[-1]] = value
        else:
            self.value = value

    def path_to(self, part: str | None) -> Path:
        """The keys that `a.b` names. A key may have dots of its own."""
        path: Path = ()
        while part:
            holder, wanted = self.at(path), part.partition(".")[0]
            keys = {value_text(key): key for key in holder} if isinstance(holder, dict) else {}
            fitting = [key for key in keys if f"{part}.".startswith(f"{key}.")]
            if not fitting:
                owner = quoted(".".join(map(value_text, path))) if path else "this file"
                hint = f"it has {', '.join(map(quoted, [*keys][:10]))}" if keys else None
                span = self.span_of(path, key=True)
                message = f"{owner} has no key {quoted(wanted)}"
                raise error("unknown-part", message, span, did_you_mean(wanted, keys) or hint)
            found = max(fitting, key=len)
            path, part = (*path, keys[found]), part[len(found) + 1 :]
        return path

    def span_of(self, path: Iterable[Any] = (), *, key: bool = False) -> Span:
        """Where the value at a path of keys and positions starts, or its key.

        A path that is not there gives the nearest place that is.
        """
        path = tuple(path)
        places = self._shallow_places if len(path) <= 2 else self._places
        for length in range(len(path), -1, -1):
            for wanted in (key, not key):
                if found := places.get((path[:length], wanted)):
                    return found
            key = True
        return self.source.line_span(1)


class _Frame:
    """A list or mapping that is still open."""

    def __init__(
        self, mapping: bool, start: int, anchor: str | None, path: Path, size: int
    ) -> None:
        self.items: Any = {} if mapping else []
        self.start = start
        self.anchor = anchor
        self.path = path
        self.size_before = size
        self.height = 1
        self.key: Any = _NO_KEY
        self.keys: dict[Any, Span] = {}
        self.merged: list[Any] = []
        self.has_values = False


class _Builder:
    def __init__(self, source: Source, depth: int) -> None:
        self.source = source
        self.depth = depth  # to which places are kept
        self.places: Places = {}
        self.errors: list[Diagnostic] = []
        self._anchors: dict[str, tuple[Any, int, int]] = {}  # value, size, height
        self._scalars: dict[str, Any] = {}
        self._size = self._aliased = 0

    def build(self, events: Iterable[Event]) -> Any:
        root = _Frame(False, 0, None, (), 0)
        stack = [root]
        for sort, text, start, end, anchor in events:
            frame, size, height = stack[-1], 1, 0
            is_cell = len(stack) > self.depth + 1 and type(frame.items) is list and anchor is None
            if is_cell and (sort == "text" or (sort == "plain" and text in self._scalars)):
                frame.items.append(text if sort == "text" else self._scalars[text])
                self._size += 1
                continue
            if sort == "[" or sort == "{":
                self._check_height(len(stack), start, end)
                path = self._path(frame) if 1 < len(stack) <= self.depth + 1 else ()
                stack.append(_Frame(sort == "{", start, anchor, path, self._size))
                continue
            if sort == "end":
                closed, frame = stack.pop(), stack[-1]
                value, start, anchor = self._close(closed), closed.start, closed.anchor
                size, height = self._size - closed.size_before + 1, closed.height
                self._size += 1
            elif sort == "alias":
                value, size, height = self._resolve(text, start, end)
                self._check_height(len(stack) + height, start, end)
            else:
                value = text if sort == "text" else self._scalar(sort, text, start, end)
                self._size += 1
            if anchor is not None:
                self._anchors[anchor] = value, size, height
            if height >= frame.height:
                frame.height = height + 1
            if type(frame.items) is dict and frame.key is _NO_KEY:
                self._start_entry(frame, value, Span(self.source, start, end), len(stack))
                continue
            if len(stack) <= self.depth + 1:
                path = self._path(frame) if frame is not root else ()
                self.places[path, False] = self._first_line(start, end)
            if type(frame.items) is list:
                frame.items.append(value)
            else:
                self._end_entry(frame, value, written=end > start)
        if self.errors:
            raise ProblemError(self.errors)
        return root.items[0] if root.items else None

    def _first_line(self, start: int, end: int) -> Span:
        line_end = self.source.text.find("\n", start, end)
        return Span(self.source, start, end if line_end < 0 else line_end)

    def _path(self, frame: _Frame) -> Path:
        return (*frame.path, len(frame.items) if type(frame.items) is list else frame.key)

    def _check_height(self, height: int, start: int, end: int) -> None:
        if height > MAX_NESTING + 1:
            message = f"this nests deeper than the limit of {MAX_NESTING}"
            raise error("limit", message, Span(self.source, start, end))

    def _scalar(self, sort: str, text: str, start: int, end: int) -> Any:
        try:
            if sort == "key":
                # JSON has to quote a number that is a key. It may write "1e-05", but not "1.10".
                number = read_scalar(text) if NUMBER.fullmatch(text) else text
                return number if value_text(number) == text or "e" in text else text
            if text not in self._scalars:
                self._scalars[text] = read_scalar(text)
        except NumberTooLargeError as cause:
            raise error("limit", str(cause), Span(self.source, start, end)) from None
        return self._scalars[text]

    def _resolve(self, name: str, start: int, end: int) -> tuple[Any, int, int]:
        span = Span(self.source, start, end)
        if name not in self._anchors:
            message = f"the alias {quoted('*' + name)} has no finished anchor before it"
            raise error("yaml-syntax", message, span, "put text that starts with `*` in quotes")
        size = self._anchors[name][1]
        self._size += size
        self._aliased += size
        if self._aliased > MAX_ALIASED:
            message = f"aliases repeat more than the limit of {MAX_ALIASED:,} items"
            raise error("limit", message, span)
        return self._anchors[name]

    def _start_entry(self, frame: _Frame, key: Any, span: Span, level: int) -> None:
        frame.key = key = _hashable(key, span)
        first = frame.keys.setdefault(key, span)
        if first is not span:
            message = f"the key {quoted(span.text)} is given twice"
            related = ((first, "first here"),)
            self.errors.append(Diagnostic("duplicate-key", message, span, related=related))
        if level <= self.depth + 1:
            self.places[self._path(frame), True] = span

    def _end_entry(self, frame: _Frame, value: Any, *, written: bool) -> None:
        key, frame.key = frame.key, _NO_KEY
        frame.has_values |= written
        if frame.keys[key].text != "<<":
            frame.items[key] = value
            return
        frame.merged = value if isinstance(value, list) else [value]
        if not all(isinstance(other, dict) for other in frame.merged):
            raise error("yaml-syntax", "`<<` merges mappings only", frame.keys[key])

    def _close(self, frame: _Frame) -> Any:
        if frame.keys and not frame.has_values:
            text, last = self.source.text, list(frame.keys.values())[-1]
            if text[frame.start] in "{!&" and not text.startswith(":", last.end):
                return Domain.of(frame.items)
        for other in frame.merged:
            for key, value in other.items():
                frame.items.setdefault(key, value)
        return frame.items


def _hashable(key: Any, span: Span) -> Any:
    if isinstance(key, dict | Domain):
        raise error("yaml-syntax", "a mapping cannot be a key", span)
    return tuple([_hashable(item, span) for item in key]) if isinstance(key, list) else key
