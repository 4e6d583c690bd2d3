"""Pieces of messages: quoted source text, values, counts, and the nearest name."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from itertools import islice

from cspdsl.model.text import integer_text, value_text, values_text
from cspdsl.model.text.spelling import is_plain_name, write_string
from cspdsl.model.values import Value

JOIN = "sets have no operators: write `{v for part in [a, b] for v in part if …}`"
_SPELT_OUT_BELOW = 10**15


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
    return values_text(values, 6, spelled) or "nothing"


def first_few(texts: Sequence[str], most: int) -> str:
    """As in `a, b, …`."""
    return ", ".join(texts[:most]) + ", …" * (len(texts) > most)


def exact(number: int) -> str:
    """Every digit, in groups of three."""
    digits = integer_text(number)
    head = len(digits) % 3 or 3
    return ",".join([digits[:head], *(digits[i : i + 3] for i in range(head, len(digits), 3))])


def brief(number: int) -> str:
    """A count in a few characters: exact while short, otherwise as `~5.3e22`."""
    if number < _SPELT_OUT_BELOW:
        return f"{number:,}"
    exponent, fraction = divmod(math.log10(number), 1)
    mantissa, _, carry = f"{10**fraction:.1e}".partition("e")
    return f"~{mantissa}e{int(exponent) + int(carry)}"


def counted(number: int, noun: str) -> str:
    """As in `1 bundle` and `1,200 bundles`."""
    return f"{brief(number)} {noun}{'' if number == 1 else 's'}"


def share(part: int, whole: int) -> str:
    """A percentage that is `0%` or `100%` only when exactly so."""
    if part in (0, whole):
        return "100%" if part else "0%"
    percent = 100 * part / whole
    if percent < 0.1:
        return "<0.1%"
    return ">99.9%" if percent > 99.9 else f"{percent:.1f}%"


def nearest(word: str, candidates: Iterable[object]) -> str | None:
    """The candidate that a misspelt word most likely stands for."""
    from difflib import get_close_matches

    known = {c.casefold(): c for c in islice(candidates, 5000) if isinstance(c, str) and c != word}
    close = get_close_matches(word.casefold()[:200], known, n=1, cutoff=0.65)
    return known[close[0]] if close else None


def did_you_mean(word: object, candidates: Iterable[object]) -> str | None:
    match = nearest(word, candidates) if isinstance(word, str) else None
    return None if match is None else f"did you mean {quoted(match)}?"


def did_you_mean_value(value: object, candidates: Iterable[object]) -> str | None:
    """As `did_you_mean`, for a symbol, which may need its quotes."""
    match = nearest(value, candidates) if isinstance(value, str) else None
    return None if match is None else f"did you mean {quoted(spelled(match))}?"
