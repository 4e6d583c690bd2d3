"""Money in YAML, such as `$451.50` without quotes, read as it is in a table."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from cspdsl.inputs.numerals import CURRENCY, DoubtError, Numerals, money
from cspdsl.inputs.stored import is_stored
from cspdsl.model.diagnostics import Span, error
from cspdsl.model.text.wording import quoted

if TYPE_CHECKING:
    from cspdsl.inputs.documents import Document, Path


def read_amounts(document: Document, path: Path) -> None:
    """Put numbers in place of the sums of money in a part of a document."""
    if is_stored() or document.syntax != "yaml" or not CURRENCY.search(document.source.text):
        return
    sums = [
        (at, span, *found)
        for at, found in _sums(document.at(path), path)
        if (span := document.span_of(at)).text.endswith(document.at(at)) or span.text[:1] == "*"
        if not span.text.startswith("!")
    ]
    numerals = Numerals(",", (amount for *_, amount in sums))
    doubtful = numerals.thousands_in({amount for *_, amount in sums})
    columns = Counter(at[-1:] for at, *_ in sums)
    currencies: dict[Path, str] = {}
    for at, span, currency, amount in sums:
        column = at[-1:] if columns[at[-1:]] > 1 else ()
        if (first := currencies.setdefault(column, currency)) != currency:
            message = f"{quoted(span.text)} is in another currency than the `{first}` before it"
            raise error("text-among-numbers", message, span, "use one currency, or quote text")
        try:
            if amount in doubtful or _is_cut_by_a_comma(span):
                raise DoubtError
            value = numerals.read_amount(currency, amount)
        except DoubtError:
            message = f"the amount at {quoted(span.text)} can be read in two ways"
            hint = "write a plain number like `1200` or `1.20`, and a space after a list's comma"
            raise error("ambiguous-number", message, span, hint) from None
        if not isinstance(value, str):
            document.put(at, value)


def _sums(value: Any, path: Path) -> Iterator[tuple[Path, tuple[str, str]]]:
    if isinstance(value, str) and (found := money(value)):
        yield path, found
    elif isinstance(value, dict):
        for key, item in value.items():
            yield from _sums(item, (*path, key))
    elif isinstance(value, list):
        words = sum(isinstance(item, str) and not money(item) for item in value)
        for at, item in enumerate(value):
            # Among words, `$1` is more likely a word too.
            if not (2 * words > len(value) and isinstance(item, str) and len(item) == 2):
                yield from _sums(item, (*path, at))


def _is_cut_by_a_comma(span: Span) -> bool:
    """In brackets, YAML takes `$1,200` for two items."""
    text = span.source.text
    before, after = text[max(span.start - 2, 0) : span.start + 1], text[span.end - 1 : span.end + 2]
    return any(re.fullmatch(r"\d,\d", around) for around in (before, after))
