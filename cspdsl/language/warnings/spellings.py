"""A value that is compared with others, and is nearly one of them."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace
from itertools import islice

from cspdsl.language.grounding.context import Compiler
from cspdsl.language.grounding.objects import Keyed, Members
from cspdsl.language.warnings.cells import cells_where
from cspdsl.model.diagnostics import Diagnostic
from cspdsl.model.text import value_text
from cspdsl.model.text.typos import folded, meant_for
from cspdsl.model.text.wording import quoted, spelled
from cspdsl.model.values import Value

_CANDIDATES = 5000


def spellings_of(values: Collection[Value]) -> dict[str, list[Value]]:
    """Values that differ only in case or separators, under their folded text."""
    found: dict[str, list[Value]] = {}
    for value in islice(values, _CANDIDATES):
        found.setdefault(folded(value_text(value)), []).append(value)
    return found


def misspelling(
    compiler: Compiler, value: Value, among: Collection[Value], found: Diagnostic
) -> Diagnostic | None:
    """`found` as an error, if the value is a slip."""
    if isinstance(value, tuple):
        rows = [row for row in islice(among, _CANDIDATES) if isinstance(row, tuple)]
        for at, item in enumerate(value):
            column = {row[at]: None for row in rows if len(row) == len(value)}
            if item not in column and (slip := misspelling(compiler, item, column, found)):
                return slip
        return None
    if not isinstance(value, str):
        return None
    others = {value_text(v): v for v in islice(among, _CANDIDATES) if v != value}
    if value in among:  # then data may have it both ways, as `red` and `Red`
        if len(value) < 3:
            return None
        others = {text: v for text, v in others.items() if text.casefold() == value.casefold()}
    text = value if value in others else meant_for(value, others)  # `"1"` for 1, too
    if text is None:
        return None
    if is_known(compiler, value, meant := others[text]):
        return None
    hint = f"did you mean {quoted(spelled(meant))}? If they are two things, list both in an `enum`"
    if value in among:
        message = found.message.replace(" is never ", f" can be {quoted(spelled(meant))} or ")
        found = replace(found, message=message)
        hint = "spell them alike; if they are two things, list both in an `enum`"
    headers = compiler.terms.origins.headers
    own, other = (
        cells_where(headers, lambda row, at, _, v=v: row[at] == v)  # type: ignore[misc]
        for v in (value, meant)
    )
    if value in among and (cells := min(filter(None, (own, other)), key=len, default=None)):
        found = replace(found, span=cells[0][0], related=((found.span, "used here"),))
    elif own and value not in compiler.terms.texts and not found.related:
        found = replace(found, related=((own[0][0], "it is written here"),))
    return replace(found, hint=f"{found.hint}; {hint}" if found.hint else hint, severity="error")


def is_known(compiler: Compiler, value: Value, meant: Value) -> bool:
    """Whether the problem shows that a value is a thing of its own, like `mssql` beside `mysql`."""
    terms = compiler.terms
    if value in terms.origins.defaults or any(value in e.symbols for e in compiler.scope.enums):
        return True
    for binding in compiler.names.values():
        held = binding.value.keys if type(binding.value) is Keyed else binding.value
        if type(held) is Members and value in held.domain and meant in held.domain:
            return True
    is_other = not isinstance(meant, str) or folded(meant) != folded(str(value))
    domains = {variable.domain for variable in terms.variables}
    return any(value in domain and (is_other or meant in domain) for domain in domains)
