"""Numbers that are probably something else: versions, which lose a zero, and codes like `1E3`."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable
from fractions import Fraction

from cspdsl.inputs.stored import slip_severity
from cspdsl.model.diagnostics import Diagnostic, Span

_DECIMAL = r"([0-9]{1,9})\.([0-9]{1,9})"
_NAMES_VERSIONS = r"(?i)version|python|(?<![a-z])(?:py|ver|releases?)(?![a-z])"
_NAMES_AMOUNTS = r"(?i)price|cost|amount|(?<![a-z])(?:rate|fee|weight)s?(?![a-z])"
_MOST_MAJORS = 4
_LIKE_A_CODE = r"[0-9]+[eE][0-9]+"
_CODE = r"[\w-]*[^\W\d_][\w-]*[0-9][\w-]*"


def lost_version(name: str, texts: Iterable[str]) -> str | None:
    """The first that looks like `3.10` beside `3.9`, and not like `0.10` among prices.

    `name` is what the texts are called together, and they come in written order.
    """
    decimals = [match for text in dict.fromkeys(texts) if (match := re.fullmatch(_DECIMAL, text))]
    lost = [match for match in decimals if match[2][1:] == "0" and match[2] != "00"]
    if not lost or re.search(_NAMES_AMOUNTS, name):
        return None
    if re.search(_NAMES_VERSIONS, name):
        return lost[0][0]
    places = {(match[1], int(match[2])): at for at, match in enumerate(decimals)}
    if len({major for major, _ in places}) > _MOST_MAJORS or any(
        match[2][0] == "0" != match[2] or int(match[2]) > 44 for match in decimals
    ):
        return None
    if lost[1:] and all(len(match[2]) == 2 for match in decimals):
        return None  # as a sheet pads them
    for match in lost:
        major, minor = match[1], int(match[2])
        # As versions these come before it, but as numbers they do not.
        lower = range(minor // 10, 10) if minor <= 20 else ()
        at = places[major, minor]
        near = [n for n in lower if places.get((major, n), at) < at and (major != "0" or n > 7)]
        if major != "0":
            near += [minor - 1, minor + 1, *([1, 6, 7, 8, 12, 13, 14] if minor == 10 else [])]
        if any((major, other) in places for other in near):
            return match[0]
    return None


def may_be_versions(name: str, decimals: Collection[Fraction]) -> bool:
    """A first test for `lost_version`, which needs no spelling."""
    if not any((10 * number).denominator == 1 for number in decimals):
        return False
    few = len(decimals) > 1 and len(set(map(int, decimals))) <= _MOST_MAJORS
    return few or bool(re.search(_NAMES_VERSIONS, name))


def shortened_version(span: Span, spelling: str = '"{}"') -> Diagnostic:
    way = "put each in quotes" if spelling.startswith('"') else "mark each as text"
    hint = f"if these are versions, {way}: `{spelling.format(span.text)}`; "
    hint += f"for the number, write `{span.text[:-1]}`"
    message = f"{span.text} is the number {span.text[:-1]}"
    return Diagnostic("version-as-number", message, span, hint, slip_severity())


def codes_among(numbers: Iterable[str], labels: Iterable[str]) -> set[str]:
    """The numbers that are codes, like `1E3` beside `A12`, but not `1e3` beside `auto`."""
    doubtful, labels = {n for n in numbers if re.fullmatch(_LIKE_A_CODE, n)}, list(labels)
    if not (doubtful and labels):
        return set()
    coded = any(re.fullmatch(_CODE, label[:40]) for label in labels)
    return {text for text in doubtful if coded or "E" in text}
