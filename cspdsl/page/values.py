"""Values as a visitor reads them, with the columns of their rows (`Domain` in choices.js)."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from typing import Any, TypeGuard

from cspdsl.api.exchange.csv_cells import cell_of, csv_quote
from cspdsl.api.trimming.tables import ROW_NUMBER, names_with_gaps
from cspdsl.api.trimming.trim import Trimmed
from cspdsl.language.grounding.fields import column_key
from cspdsl.language.grounding.objects import Keyed, Record, is_constant, plain
from cspdsl.model.runs import Candidates
from cspdsl.model.text import number_text, printable, value_text
from cspdsl.model.values import Domain, Number, Value
from cspdsl.page.size import LISTED_IN_FULL


def is_number(value: object) -> TypeGuard[Number]:
    return isinstance(value, Number) and not isinstance(value, bool)


class Decimals:
    """How many decimals numbers were written with, which the numbers themselves do not keep."""

    def __init__(self, padded: Iterable[str]) -> None:
        self._padded = {(Fraction(text), len(text.partition(".")[2])) for text in padded}

    def of(self, values: Iterable[object]) -> int:
        """Those of a column such as 189.50, 79 and 12.25; 0 if it is not written so."""
        numbers = {value for value in values if is_number(value)} if self._padded else set()
        telling = {number for number in numbers if number.denominator > 1} or numbers
        for places in sorted({n for number, n in self._padded if number in numbers}):
            if all((n, places) in self._padded or places_in(n) == places for n in telling):
                return places
        return 0


def places_in(number: Number) -> int:
    return len(number_text(number).partition(".")[2])


def domain_of(values: Sequence[Value], whole: Domain, decimals: Decimals) -> dict[str, Any]:
    """`values` are those of the `whole` that the page lists."""
    kind = "other"
    if list(values) == [False, True] and all(isinstance(value, bool) for value in values):
        kind = "boolean"
    elif any(map(is_number, values)) and all(v is None or is_number(v) for v in values):
        kind = "numbers"
    plainly = [value_text(value) for value in values]
    uses = Counter(plainly)
    # Quotes tell the symbol "1" from the number, and show what a browser would not.
    labels = [
        json.dumps(value, ensure_ascii=False)
        if isinstance(value, str) and (uses[label] > 1 or not _is_plain(label))
        else label
        for value, label in zip(values, plainly, strict=True)
    ]
    texts = None
    if places := decimals.of(values):
        texts = [_padded(v, places) or label for v, label in zip(values, labels, strict=True)]
    return {
        "kind": kind,
        "isWhole": (len(values) == len(whole) or len(whole) <= LISTED_IN_FULL)
        and not isinstance(whole, Candidates),
        "labels": labels,
        "texts": texts,
        "cells": [csv_quote(cell_of(value, whole)) for value in values],
        "facts": [],
    }


def _is_plain(label: str) -> bool:
    return label[:1] not in '"' and label == printable(" ".join(label.split()))


def _padded(value: Value, places: int) -> str | None:
    if not is_number(value) or "/" in (text := number_text(value)):
        return None
    whole, _, decimals = text.partition(".")
    return f"{whole}.{decimals.ljust(places, '0')}"


def with_facts(
    domain: dict[str, Any],
    values: Sequence[Value],
    rows: Keyed,
    sent: Trimmed,
    owner: str,
    decimals: Decimals,
) -> dict[str, Any]:
    """With the columns of each value's row, which are noted in `sent`.

    Of a mapping, only the named keys go out, and they are noted under `owner`.
    """
    cells = [dict(_cells(rows.entries.get(value), sent)) for value in values]
    row = next(iter(rows.entries.values()), None)
    owner = sent.owners.get(row.header, owner) if isinstance(row, Record) else owner
    names = dict.fromkeys(name for row in cells for name in row)
    columns = {name: [row.get(name) for row in cells] for name in names}
    titles: Sequence[Value] = values
    if any(isinstance(value, tuple) and value in rows.entries for value in values):
        size = sum(map(bool, cells))  # a value that is a row goes by its name, if it has one
        naming = (c for c in columns.values() if len({v for v in c if type(v) is str}) == size)
        if (found := next(naming, None)) is not None:
            titles = [name or value for name, value in zip(found, values, strict=True)]
            domain = domain | {"texts": [printable(value_text(title)) for title in titles]}
    facts = []
    for name, column in columns.items():
        distinct = list({(type(v), v): v for v in column if v is not None}.values())
        if column != list(titles) and distinct and name != ROW_NUMBER:
            if all(isinstance(value, Number) for value in distinct):
                distinct.sort()
            places: dict[object, int] = {
                (type(value), value): at for at, value in enumerate(distinct)
            }
            own = domain_of(distinct, Domain(tuple(distinct)), decimals)
            of = [places.get((type(value), value), -1) for value in column]
            facts.append({"name": name, "domain": own | {"cells": []}, "of": of})
            sent.columns.put_in.append((owner, name))
    return domain | {"facts": facts}


def is_shown(key: object, sent: Trimmed) -> bool:
    """For a key of a mapping, or an attribute of a feature."""
    return bool({column_key(key), "*"} & sent.named) and not sent.columns.withholds(None, key)


def _cells(row: object, sent: Trimmed) -> Iterator[tuple[str, Value]]:
    if isinstance(row, Record):
        columns = zip(names_with_gaps(row.header), row, strict=True)
        param, withholds = sent.owners.get(row.header), sent.columns.withholds
        yield from ((n, plain(cell)) for n, cell in columns if n and not withholds(param, n))
    elif isinstance(row, Keyed):
        for key, cell in row.entries.items():
            if is_shown(key, sent) and is_constant(cell):
                yield str(key), plain(cell)
