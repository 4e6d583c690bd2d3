"""Dates, times, codes and ranges that are not read as what they look like."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

from cspdsl.inputs.scalars import is_code
from cspdsl.inputs.stored import slip_severity
from cspdsl.language.syntax import tree as s
from cspdsl.model.diagnostics import Diagnostic, Source, Span

_YEAR, _DAY = "(?:19|20)[0-9]{2}", "(?:0?[1-9]|[12][0-9]|3[01])"
_DATE = rf"{_YEAR}([-/])(?:0?[1-9]|1[0-2])\1{_DAY}|{_DAY}([-/]){_DAY}\2{_YEAR}"
_SPAN = r"([0-9]{1,9})-([0-9]{1,9})"
_RANGE = r"-?[0-9.]*[0-9]\.\.-?[0-9][0-9.]*(?:step-?[0-9.]+)?"
_PADDED = r"0[0-9]{1,20}"
_TIME = r"(?:[01]?[0-9]|2[0-4]):[0-5][0-9]"


def date_slip(source: Source, node: s.Expression, *, is_member: bool = False) -> Diagnostic | None:
    """Outside a collection, `2000 / 10 / 2` is arithmetic: a date there has all eight digits."""
    span = Span(source, node.start, node.end)
    if not re.fullmatch(_DATE, text := _unspaced(span)) or not (is_member or len(text) == 10):
        return None
    hint = f'write `"{text}"`; for arithmetic, put one of the numbers in parentheses'
    return _slip(span, "is arithmetic, not a date", hint)


def member_slip(
    source: Source, members: Sequence[s.Expression], *, braces: bool
) -> Diagnostic | None:
    """For the first doubtful member. Lists often pad and subtract, so there only dates count."""
    for member in members:
        if not isinstance(member, s.Number | s.Chain):
            continue
        if found := date_slip(source, member, is_member=True):
            return found
        if not braces:
            continue
        span = Span(source, member.start, member.end)
        text = _unspaced(span)
        if (ends := re.fullmatch(_SPAN, text)) and int(ends[1]) < int(ends[2]):
            hint = f'write `{ends[1]}..{ends[2]}` for a range, `"{text}"` for text, or `({text})`'
            return _slip(span, f"is the number {int(ends[1]) - int(ends[2])}", hint)
        if re.fullmatch(_PADDED, text):
            hint = f'for a code write `"{text}"`, and for a number `{int(text)}` or `1_000`'
            found = _slip(span, f"is the number {int(text)}", hint)
            return found if len(text) > 2 else replace(found, severity="warning")  # a month
        is_coded = isinstance(member, s.Number) and (
            is_code(text) or re.fullmatch(r"\d+E\d+", text)
        )
        if is_coded and any(isinstance(other, s.Name | s.String) for other in members):
            hint = f'for a code write `"{text}"`, and for the number `({text})`'
            return _slip(span, "is a number, among symbols", hint)
    return None


def times_slip(source: Source, node: s.MappingDisplay) -> Diagnostic | None:
    """For a domain like `{9:30, 10:30}`, which is a mapping and gives only the hours."""
    spans = (Span(source, entry.start, entry.end) for entry in node.entries)
    if not all(re.fullmatch(_TIME, _unspaced(span)) for span in spans):
        return None
    first = Span(source, node.entries[0].start, node.entries[0].end)
    hint = f'write `"{_unspaced(first)}"`; for a mapping, put a value in parentheses'
    return _slip(first, "is an entry of a mapping, not a time", hint)


def range_slip(members: Iterable[Span]) -> Diagnostic | None:
    """For `1..5` without quotes in data, which has no ranges."""
    for span in members:
        if re.fullmatch(_RANGE, _unspaced(span)):
            message = f"`{span.text}` is one symbol here: data has no ranges"
            hint = "list the values, or give the two ends as parameters; text goes in quotes"
            return Diagnostic("range-as-text", message, span, hint, slip_severity())
    return None


def _unspaced(span: Span) -> str:
    # The formatter adds spaces, and must not hide a slip.
    return span.text.replace(" ", "") if span.end - span.start < 40 else ""


def _slip(span: Span, meaning: str, hint: str) -> Diagnostic:
    return Diagnostic("text-as-number", f"`{span.text}` {meaning}", span, hint, slip_severity())
