"""Diagnostics as a compiler shows them: the message, the source line, and what to try."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress

from rich.cells import cell_len
from rich.text import Text

from cspdsl.cli.render.screen import Screen
from cspdsl.model.diagnostics import Diagnostic, Span

_TAB = "    "
_MOST_LINES = 4  # of one span
_CUT = "..."


def report(diagnostics: Iterable[Diagnostic]) -> None:
    """Print diagnostics on standard error."""
    screen = Screen(sys.stderr)
    with suppress(OSError):
        screen.show(diagnostic_lines(screen, diagnostics))


def diagnostic_lines(screen: Screen, diagnostics: Iterable[Diagnostic]) -> Iterator[Text]:
    for position, diagnostic in enumerate(diagnostics):
        if position:
            yield Text()
        yield from _one(screen, diagnostic)


def _one(screen: Screen, diagnostic: Diagnostic) -> Iterator[Text]:
    span, message, hint = diagnostic.span, diagnostic.message, diagnostic.hint
    severity = (f"{diagnostic.severity}[{diagnostic.code}]", diagnostic.severity)
    if not span.source.text:
        place = "" if span.file in message else f"{span.file}: "
        rest = screen.safe(f": {place}{message}" + (f" ({hint})" if hint else ""))
        yield Text.assemble(severity, rest)
        return
    yield Text.assemble(severity, (f": {screen.safe(message)}", "title"))
    spans = [span, *(other for other, _ in diagnostic.related)]
    margin = " " * max(len(str(s.source.position(max(s.start, s.end - 1))[0])) for s in spans)

    def arrow(place: Span) -> Text:
        return Text.assemble((f"{margin}--> ", "gutter"), screen.safe(repr(place)))

    def remark(kind: str, text: str) -> Text:
        return Text.assemble((f"{margin} = ", "gutter"), (kind, "hint"), f": {screen.safe(text)}")

    bar = f"{margin} |"
    yield arrow(span)
    yield Text(bar, "gutter")
    yield from _underlined(screen, span, margin, "^", diagnostic.severity, "")
    source = span.source
    for other, label in diagnostic.related:
        if not other.source.text:
            yield remark("note", f"{other.file}: {label}")
            continue
        yield Text(bar, "gutter") if other.source is source else arrow(other)
        source = other.source
        yield from _underlined(screen, other, margin, "-", "gutter", label)
    if hint:
        yield remark("hint", hint)


def _underlined(
    screen: Screen, span: Span, margin: str, mark: str, style: str, label: str
) -> Iterator[Text]:
    source = span.source
    start = min(span.start, len(source.text.rstrip("\n")))  # the end of a file has no line
    end = max(start, start + len(source.text[start : span.end].rstrip()))
    first, last = source.position(start)[0], source.position(end)[0]
    numbers = [*range(first, min(last, first + _MOST_LINES - 1)), last]
    for number in numbers:
        if number == last and last - first >= _MOST_LINES:
            yield Text(_CUT, "gutter")
        line = source.line_span(number)
        text = line.text
        left = start - line.start if number == first else len(text) - len(text.lstrip())
        right = min(end, line.end) - line.start
        before, inside, after = _window(screen, text, left, right, len(margin) + 3)
        yield Text.assemble((f"{number:>{len(margin)}} | ", "gutter"), before + inside + after)
        if inside or first == last:
            marks = mark * max(cell_len(inside), 1)
            if label and number == last:
                marks += f" {screen.safe(label)}"
            yield Text.assemble((f"{margin} | ", "gutter"), " " * cell_len(before), (marks, style))


def _window(screen: Screen, line: str, start: int, end: int, indent: int) -> tuple[str, str, str]:
    """What is before, inside and after a span, cut so that the line does not wrap."""
    room = screen.source_columns - indent
    before, inside, after = (
        screen.safe(text.replace("\t", _TAB))
        for text in (
            line[max(0, start - 2 * room) : start],
            line[start : min(end, start + 2 * room)],
            line[end : end + 2 * room].rstrip(),
        )
    )
    if cell_len(before + inside + after) <= room:
        return before, inside, after
    wanted = cell_len(inside) + min(cell_len(after), room // 4)
    before = _clip(before[::-1], max(room - wanted, room // 4))[::-1]
    room -= cell_len(before)
    if cell_len(inside) > room - (len(_CUT) if after else 0):
        return before, _clip(inside + after, room), ""
    return before, inside, _clip(after, room - cell_len(inside))


def _clip(text: str, width: int) -> str:
    if cell_len(text) <= width:
        return text
    while text and cell_len(text) > width - len(_CUT):
        text = text[:-1]
    return text + _CUT
