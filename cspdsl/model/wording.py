"""Pieces of messages: quoted source text, values, lists of them, and the nearest name."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import islice

from cspdsl.language.syntax.literals import is_plain_name, write_string
from cspdsl.model.text import value_text
from cspdsl.model.values import Value

JOIN = "sets have no operators: write `{v for part in [a, b] for v in part if …}`"


def shorten(text: str, width: int = 48) -> str:
    """Text on one line, cut to a length that suits a message."""
    text = " ".join(text[: 8 * width].split())
    return text if len(text) <= width else text[: width - 1] + "…"


def quoted(text: str) -> str:
    """Source text or a name, set off from the sentence around it."""
    text = shorten(text)
    return text if text.startswith("`") and text.endswith("`") else f"`{text}`"


def spelled(value: Value) -> str:
    """A value as a problem would write it."""
    if isinstance(value, str):
        return shorten(value if is_plain_name(value) else write_string(value))
    if isinstance(value, tuple):
        return shorten(f"({', '.join(map(spelled, value[:20]))})")
    if value is None or hasattr(value, "denominator"):
        return shorten(value_text(value))
    return "…"


def listed(values: Sequence[Value]) -> str:
    """Values in a few words: `1..8`, or the first of them."""
    if not values:
        return "nothing"
    first, last = values[0], values[-1]
    whole = type(first) is int and type(last) is int and last - first == len(values) - 1 > 1
    if whole and all(v == n for n, v in enumerate(islice(values, 1000), first)):  # type: ignore[arg-type]
        return f"{spelled(first)}..{spelled(last)}"
    return ", ".join(map(spelled, islice(values, 6))) + (", …" if len(values) > 6 else "")


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def nearest(word: str, candidates: Iterable[object]) -> str | None:
    """The candidate that a misspelt word most likely stands for."""
    from difflib import get_close_matches

    known = {c.casefold(): c for c in islice(candidates, 5000) if isinstance(c, str) and c != word}
    close = get_close_matches(word.casefold()[:200], known, n=1, cutoff=0.65)
    return known[close[0]] if close else None


def did_you_mean(word: object, candidates: Iterable[object]) -> str | None:
    match = nearest(word, candidates) if isinstance(word, str) else None
    return None if match is None else f"did you mean {quoted(match)}?"
