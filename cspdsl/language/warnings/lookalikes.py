"""Dates, times, codes, ranges and versions that are not read as what they look like."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Sequence

from cspdsl.language.syntax import tree as s
from cspdsl.model.diagnostics import Diagnostic, Source, Span

_DATE = re.compile(
    r"[0-9]{4}([-/])[0-9]{1,2}\1[0-9]{1,2}|[0-9]{1,2}([-/])[0-9]{1,2}\2(?:19|20)[0-9]{2}"
)
_SPAN = re.compile(r"([0-9]{1,9})-([0-9]{1,9})")
_RANGE = re.compile(r"-?[0-9.]*[0-9]\.\.-?[0-9][0-9.]*(?:step-?[0-9.]+)?")
_PADDED = re.compile(r"0[0-9]{1,20}")
_VERSION = re.compile(r"([0-9]{1,4})\.(0|[1-9][0-9]?)")
_NAMES_VERSIONS = re.compile(r"(?i)version|release|python")
_MOST_MAJORS = 4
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
    spans = {span.text: span for span in numbers}
    text = _lost_version(sorted(spans, key=lambda text: spans[text].start))
    return None if text is None else shortened_version(spans[text])


def lost_in_column(name: str, cells: Collection[str]) -> str | None:
    """Likewise for the different cells of a column, where prices such as `3.10` are common."""
    found = [match for cell in cells if (match := _VERSION.fullmatch(cell))]
    if _NAMES_VERSIONS.search(name):
        return next((match[0] for match in found if _ends_in_zero(int(match[2]))), None)
    minors = {match[2] for match in found}
    padded = all(len(minor) == 2 for minor in minors) and not minors >= {"10", "11"}
    if padded or len({match[1] for match in found}) > _MOST_MAJORS:
        return None
    return _lost_version([match[0] for match in found])


def shortened_version(span: Span, spelling: str = '"{}"') -> Diagnostic:
    message = f"{span.text} is the number {span.text[:-1]}"
    way = "put each in quotes" if spelling.startswith('"') else "mark each as text"
    hint = f"if these are versions, {way}: `{spelling.format(span.text)}`"
    return Diagnostic("version-as-number", message, span, hint, "warning")


def _ends_in_zero(minor: int) -> bool:
    return minor >= 10 and minor % 10 == 0


def _lost_version(texts: Sequence[str]) -> str | None:
    found = {(m[1], int(m[2])): at for at, t in enumerate(texts) if (m := _VERSION.fullmatch(t))}
    for (major, minor), at in found.items():
        if not _ends_in_zero(minor):
            continue
        # As versions these come just before it, but as numbers they do not.
        near = [*range(minor // 10, 10)] if minor <= 20 else []
        if major == "0":  # probably fractions, unless they are written in the order of versions
            near = [n for n in near if found.get((major, n), at) < at]
        else:
            near += [minor - 1, minor + 1]
        if any((major, other) in found for other in near):
            return texts[at]
    return None
