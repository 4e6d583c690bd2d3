"""Sets of values in few characters: `1..5, 8`, `any`, `not red`."""

from __future__ import annotations

import re
from collections.abc import Sequence
from fractions import Fraction

from rich.cells import cell_len

from cspdsl.cli.render.layout import Cell, clip
from cspdsl.cli.render.screen import Screen
from cspdsl.model.limits import MAX_DOMAIN
from cspdsl.model.runs import Candidates
from cspdsl.model.text import pieces, value_text
from cspdsl.model.values import Value

# A symbol that would read as something else.
_MISLEADING = re.compile(r'^(any|none|true|false|)$|^not |[,"]|\.\.|^\s|\s$')
_LONG = 20  # characters, past which it pays to name what is missing instead
_SMALL_DOMAIN = 1000


def word(screen: Screen, value: Value) -> str:
    if isinstance(value, str) and _MISLEADING.search(value):
        return screen.safe(f'"{value}"')
    return screen.safe(value_text(value))


def value_cell(screen: Screen, value: Value) -> Cell:
    whole = word(screen, value)
    text = clip(screen, whole, _room(screen))
    style = "quiet" if value is None or value is False else ""
    return Cell(text, style, right=type(value) in (int, Fraction), cut=text != whole)


def values_cell(screen: Screen, values: Sequence[Value], domain: Sequence[Value]) -> Cell:
    if len(values) == 1:
        return value_cell(screen, values[0])
    if isinstance(domain, Candidates):  # the declared range is far longer
        domain = range(MAX_DOMAIN + 1)
    if len(values) == len(domain):
        return Cell("any", "good")
    text = listed(screen, values, _room(screen))
    if len(text) > _LONG and len(domain) <= _SMALL_DOMAIN and len(domain) - len(values) <= 2:
        missing = [value for value in domain if value not in values]
        text = min(text, f"not {' or '.join(word(screen, value) for value in missing)}", key=len)
    return Cell(text, "good", cut=screen.ellipsis in text)


def listed(screen: Screen, values: Sequence[Value], room: int) -> str:
    """The values with runs joined, and a count of those that there is no room for."""
    text = cut = ""
    left = len(values)
    for piece, size in pieces(values, lambda value: word(screen, value)):
        text += f", {piece}" if text else piece
        left -= size
        if cell_len(text) > room:
            return cut or clip(screen, text, room)
        if cell_len(shorter := f"{text}, {screen.ellipsis} {left:,} more") <= room:
            cut = shorter
    return text


def _room(screen: Screen) -> int:
    return screen.columns * 5 // 8
