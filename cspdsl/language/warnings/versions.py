"""Spotting version labels that were written as numbers, where 3.10 is 3.1."""

from __future__ import annotations

import re
from collections.abc import Sequence

from cspdsl.model.diagnostics import Diagnostic, Span

_VERSION = re.compile(r"([0-9]{1,4})\.(0|[1-9][0-9]?)")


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
