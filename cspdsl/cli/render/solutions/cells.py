"""Sets of values in few characters: `1..5, 8`, `any`, `not red`."""

from __future__ import annotations

import re
from collections.abc import Sequence
from fractions import Fraction
from itertools import islice

from rich.cells import cell_len

from cspdsl.cli.render.layout import Cell, clip, told_apart
from cspdsl.cli.render.screen import Screen
from cspdsl.model.limits import MAX_DOMAIN
from cspdsl.model.runs import Candidates
from cspdsl.model.text import pieces, value_text
from cspdsl.model.values import Domain, Value

# A symbol that would read as something else.
_MISLEADING = re.compile(
    r'^(any|none|true|false|)$|^(not|all but) |^[-\d./]+ to [-\d./]+$|[,"]|\.\.|^\s|\s$'
)
_LONG = 20  # characters, past which it pays to name what is missing instead
_LONG_NUMBERS = 8
_FEW_MISSING = 3
_SHORTEST = 8  # characters worth keeping of a value
_SMALL_DOMAIN = 1000


def word(screen: Screen, value: Value) -> str:
    if isinstance(value, str) and _MISLEADING.search(value):
        return screen.safe(f'"{value}"')
    return screen.safe(value_text(value))


def value_cell(screen: Screen, value: Value, domain: Sequence[Value] = ()) -> Cell:
    whole = word(screen, value)
    text = _within(screen, whole, _room(screen), domain)
    style = "quiet" if value is None or value is False else ""
    return Cell(text, style, right=type(value) in (int, Fraction), cut=text != whole)


def values_cell(
    screen: Screen,
    values: Sequence[Value],
    domain: Sequence[Value],
    order: Domain | None = None,
    room: int | None = None,
) -> Cell:
    """`order` is the enum that the values are from."""
    if len(values) == 1:
        return value_cell(screen, values[0], domain)
    if isinstance(domain, Candidates):  # the declared range is far longer
        domain = range(MAX_DOMAIN + 1)
    if len(values) == len(domain):
        return Cell("any", "good")
    text = listed(screen, values, room or _room(screen), domain, order)
    if len(text) > _LONG_NUMBERS and 0 < len(domain) <= _SMALL_DOMAIN:
        if len(text) > _LONG and len(domain) - len(values) <= _FEW_MISSING:
            missing = [word(screen, value) for value in domain if value not in values]
            if len(missing) < len(values):
                but = "not" if len(missing) == 1 else "all but"
                text = min(text, f"{but} {', '.join(missing)}", key=len)
        if stretch := _stretch(values, domain):
            text = min(stretch, text, key=len)
    return Cell(text, "good", cut=screen.ellipsis in text)


def _stretch(values: Sequence[Value], domain: Sequence[Value]) -> str:
    """`8 to 128`, for all that a domain of uneven numbers has between the two."""
    numbers = [value for value in values if isinstance(value, int | Fraction)]
    if len(numbers) < len(values) or len(list(islice(pieces(values), 3))) < 3:
        return ""
    low, high = min(numbers), max(numbers)
    between = sum(isinstance(value, int | Fraction) and low <= value <= high for value in domain)
    return f"{value_text(low)} to {value_text(high)}" if between == len(values) else ""


def listed(
    screen: Screen,
    values: Sequence[Value],
    room: int,
    domain: Sequence[Value] = (),
    order: Domain | None = None,
) -> str:
    """The values with runs joined, and a count of those that there is no room for."""
    text = cut = ""
    left = len(values)
    for piece, size in pieces(values, lambda value: word(screen, value), order):
        text += f", {piece}" if text else piece
        left -= size
        if cell_len(text) > room:
            break
        if cell_len(shorter := f"{text}, {screen.ellipsis} {left:,} more") <= room:
            cut = shorter
    else:
        return text
    if cut:
        return cut
    first, size = next(pieces(values, lambda value: word(screen, value), order))
    rest = f", {screen.ellipsis} {len(values) - size:,} more" if size < len(values) else ""
    if room - len(rest) < _SHORTEST:
        return clip(screen, text, room)
    return _within(screen, first, room - len(rest), domain) + rest


def _within(screen: Screen, text: str, room: int, domain: Sequence[Value]) -> str:
    rivals = (word(screen, value) for value in islice(domain, _SMALL_DOMAIN))
    return told_apart(screen, text, room, rivals)


def _room(screen: Screen) -> int:
    return screen.columns * 5 // 8
