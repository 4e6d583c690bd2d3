"""TOML as the events of a document. `tomllib` gives the values, and their places are looked up."""

from __future__ import annotations

import datetime
import re
import tomllib
from bisect import bisect_left
from collections.abc import Iterator

from cspdsl.inputs.events import Event
from cspdsl.inputs.source import plain_text
from cspdsl.model.diagnostics import Source, Span, error, whole_file
from cspdsl.model.limits import MAX_NESTING

_TOKEN = re.compile(
    r'''#.*|"""(?:[^\\]|\\[\s\S])*?"{3,5}|"(?:[^"\\\n]|\\.)*+"'''
    r"""|'''[\s\S]*?'{3,5}|'[^'\n]*'|[\w+:.-]+"""
)
_WHERE = re.compile(r"(?s)(.*) \(at (?:line (\d+), column (\d+)|end of document)\)")


class _Decimal(str):
    """A number as it is written, which a float would round."""


def toml_events(source: Source) -> Iterator[Event]:
    try:
        value = tomllib.loads(source.text, parse_float=_Decimal)
    except RecursionError:
        message = f"this nests deeper than the limit of {MAX_NESTING}"
        raise error("limit", message, whole_file(source.name)) from None
    except ValueError as cause:
        match = _WHERE.fullmatch(str(cause))
        start = len(source.text)
        if match and match[2]:
            start = source.rest_of_line(int(match[2]), int(match[3]) - 1)[0]
        reason = match[1] if match else "a number has too many digits"
        hint = "put text in quotes" if reason == "Invalid value" else None
        message = f"this is not TOML: {reason[0].lower()}{reason[1:]}"
        span = Span(source, start, min(start + 1, len(source.text)))
        raise error("toml-syntax", message, span, hint) from None
    return _Walk(source).events(value, 0, 1)


class _Walk:
    """Takes each key and value to stand at the next token that spells it."""

    def __init__(self, source: Source) -> None:
        self._source, self._at = source, 0
        self._tokens: dict[str, list[tuple[int, int]]] = {}
        for match in _TOKEN.finditer(source.text):
            token = match[0]
            if token[0] in "\"'":
                self._tokens.setdefault(token.strip(token[0]), []).append(match.span())
            elif token[0] != "#":
                self._tokens.setdefault(token, []).append(match.span())
                for key in re.finditer(r"[^.]+", token) if "." in token else ():
                    start = match.start() + key.start()
                    self._tokens.setdefault(key[0], []).append((start, start + len(key[0])))

    def _find(self, text: str, fallback: tuple[int, int]) -> tuple[int, int]:
        if not (places := self._tokens.get(text)):
            return fallback
        place = places[min(bisect_left(places, (self._at, 0)), len(places) - 1)]
        self._at = place[1]
        return place

    def events(self, value: object, start: int, end: int) -> Iterator[Event]:
        """A list or table stands where its key does."""
        if isinstance(value, dict):
            yield "{", "", start, end, None
            for key, item in value.items():
                place = self._find(key, (start, end))
                yield "key", plain_text(key), *place, None
                yield from self.events(item, *place)
            yield "end", "", start, end, None
        elif isinstance(value, list):
            yield "[", "", start, end, None
            for item in value:
                yield from self.events(item, start, end)
            yield "end", "", start, end, None
        elif isinstance(value, datetime.date | datetime.time):
            yield "text", value.isoformat(), *self._find(value.isoformat(), (start, end)), None
        elif type(value) is str:
            yield "text", plain_text(value), *self._find(value, (start, end)), None
        else:
            text = str(value).lower() if isinstance(value, bool) else str(value)
            place = self._find(text, (start, end))
            if text.endswith(("inf", "nan")):
                message = f"{text} is not an exact number"
                raise error("toml-syntax", message, Span(self._source, *place))
            yield "plain", text.replace("_", ""), *place, None
