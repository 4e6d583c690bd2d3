"""Whether a text is a slip for a known one. Unlike a hint, this has to be sure enough to refuse."""

from __future__ import annotations

import re
from collections.abc import Iterable
from itertools import islice

_SEPARATORS = re.compile(r"(?<!\d)[\s_-]+|[\s_-]+(?!\d)")
_SERIES = r"\d+|(?<![^\W\d_])[^\W\d_](?![^\W\d_])|(?<=[a-z])[A-Z]$|[+#]+"


def folded(text: str) -> str:
    """Without case, spaces, dashes and underscores."""
    return _SEPARATORS.sub("", text.casefold()) or text


def meant_for(text: str, candidates: Iterable[object]) -> str | None:
    """The candidate that differs only in case or separators, or else by a slip of the fingers.

    Another number or letter of a series makes another thing: `gcc12` is no slip for `gcc13`, nor
    `room_c` for `room_b`.
    """
    known = {folded(c): c for c in islice(candidates, 5000) if isinstance(c, str) and c != text}
    word = folded(text)
    if word in known or len(word) > 100:
        return known.get(word)
    series = re.findall(_SERIES, text)
    close = (c for key, c in known.items() if abs(len(key) - len(word)) < 3 and _is_typo(word, key))
    return next((other for other in close if re.findall(_SERIES, other) == series), None)


def _is_typo(a: str, b: str) -> bool:
    longest = max(len(a), len(b))
    if longest < 4:  # `jun` is not `jul`
        return longest == 3 and sorted(a) == sorted(b) and _within(a, b, 1)
    if (a[1:] == b and a[0] != b[0]) or b == f"x{a}":
        return False  # a prefix, as in `xlarge` and `matx`
    return _within(a, b, 2 if longest >= 8 and a[:2] == b[:2] else 1)


def _within(a: str, b: str, edits: int) -> bool:
    """By the Damerau-Levenshtein distance."""
    same = next((at for at, letter in enumerate(a) if letter != b[at : at + 1]), len(a))
    a, b = a[same:], b[same:]
    if not (a and b and edits):
        return max(len(a), len(b)) <= edits
    rests = [(a[1:], b), (a, b[1:]), (a[1:], b[1:])]
    if a[:2] == b[1::-1]:
        rests.append((a[2:], b[2:]))
    return any(_within(x, y, edits - 1) for x, y in rests)
