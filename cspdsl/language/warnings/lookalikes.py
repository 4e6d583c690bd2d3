"""Dates, times, codes, ranges and versions that are not read as what they look like."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

from cspdsl.language.syntax import tree as s
from cspdsl.model.diagnostics import Diagnostic, Source, Span

_DATE = re.compile(
    r"[0-9]{4}([-/])[0-9]{1,2}\1[0-9]{1,2}|[0-9]{1,2}([-/])[0-9]{1,2}\2(?:19|20)[0-9]{2}"
)
_SPAN = re.compile(r"([0-9]{1,9})-([0-9]{1,9})")
_RANGE = re.compile(r"-?[0-9.]*[0-9]\.\.-?[0-9][0-9.]*(?:step-?[0-9.]+)?")
_PADDED = re.compile(r"0[0-9]{1,20}")
_VERSION = re.compile(r"([0-9]{1,4})\.(0|[1-9][0-9]?)")
_TIME = re.compile(r"(?:[01]?[0-9]|2[0-4]):[0-5][0-9]")


def member_warning(
    source: Source, members: Iterable[s.Expression], *, braces: bool
) -> Diagnostic | None:
    """For the first doubtful member. Lists often pad and subtract, so there only dates count."""
    for member in members:
        if not isinstance(member, s.Number | s.Chain):
            continue
        span = Span(source, member.start, member.end)
        text = _unspaced(span)
        if _DATE.fullmatch(text):
            return _warning(span, "is arithmetic, not a date", f'write `"{text}"`')
        if not braces:
            continue
        if (ends := _SPAN.fullmatch(text)) and int(ends[1]) < int(ends[2]):
            hint = f'for a range write `{ends[1]}..{ends[2]}`, and for text `"{text}"`'
            return _warning(span, f"is the number {int(ends[1]) - int(ends[2])}", hint)
        if _PADDED.fullmatch(text):
            hint = f'for a code write `"{text}"`; thousands are grouped as in `1_000`'
            return _warning(span, f"is the number {int(text)}", hint)
    return None


def times_warning(source: Source, domain: s.Expression) -> Diagnostic | None:
    """For a domain like `{9:30, 10:30}`, which is a mapping and gives only the hours."""
    if not isinstance(domain, s.MappingDisplay):
        return None
    spans = [Span(source, entry.start, entry.end) for entry in domain.entries]
    if not all(_TIME.fullmatch(_unspaced(span)) for span in spans):
        return None
    hint = f'write `"{_unspaced(spans[0])}"`'
    return _warning(spans[0], "is an entry of a mapping, not a time", hint)


def range_warning(members: Iterable[Span]) -> Diagnostic | None:
    """For `1..5` without quotes in data, which has no ranges."""
    for span in members:
        if _RANGE.fullmatch(_unspaced(span)):
            message = f"`{span.text}` is one symbol here: data has no ranges"
            hint = "list the values, or give the two ends as parameters"
            return Diagnostic("range-as-text", message, span, hint, "warning")
    return None


def _unspaced(span: Span) -> str:
    # The formatter adds spaces, and must not silence a warning.
    return span.text.replace(" ", "") if span.end - span.start < 40 else ""


def _warning(span: Span, meaning: str, hint: str) -> Diagnostic:
    return Diagnostic("text-as-number", f"`{span.text}` {meaning}", span, hint, "warning")


def version_warning(numbers: Sequence[Span]) -> Diagnostic | None:
    """A warning if some decimals look like `3.9` and `3.10`, rather than `0.5` and `0.50`."""
    found = {(m[1], int(m[2])): span for span in numbers if (m := _VERSION.fullmatch(span.text))}
    for (major, minor), span in found.items():
        if minor < 10 or minor % 10:
            continue
        # As versions these come just before it, but as numbers they do not.
        near = [*range(minor // 10, 10)] if minor <= 20 else []
        if major == "0":  # probably fractions, unless they are written in the order of versions
            near = [n for n in near if found.get((major, n), span).start < span.start]
        else:
            near += [minor - 1, minor + 1]
        if any((major, other) in found for other in near):
            message = f"{span.text} is the number {major}.{minor // 10}"
            hint = f'if these are versions, put each in quotes: `"{span.text}"`'
            return Diagnostic("version-as-number", message, span, hint, "warning")
    return None
