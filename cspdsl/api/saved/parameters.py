"""The values of parameters in their stored form, and back. Reading raises ValueError."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from cspdsl.api.saved.plain import item_at, read_value, stored_value, typed
from cspdsl.api.trimming.tables import header_with_gaps, names_with_gaps
from cspdsl.language.grounding.objects import Header, Keyed, Members, Record, Run, Star, record
from cspdsl.language.parameters import convert
from cspdsl.model.limits import MAX_NESTING
from cspdsl.model.values import Domain, Number


def stored_parameters(params: Mapping[str, Any]) -> dict[str, Any]:
    """The values are the language's own."""
    headers: dict[Header, int] = {}

    def stored(value: Any) -> Any:
        match value:
            case Record():
                number = headers.setdefault(value.header, len(headers))
                return {"row": stored_value(value), "of": number}
            case tuple() | list():
                return [stored(item) for item in value]
            case Run():
                return {"run": stored_value((value.first, value.last, value.step))}
            case Members():
                return {"set": [stored_value(member) for member in value.domain]}
            case Keyed():
                entries = [[stored_value(key), stored(v)] for key, v in value.entries.items()]
                return {"record" if value.is_row else "mapping": entries}
        return stored_value(value)

    values = {name: stored(value) for name, value in params.items()}
    return {"params": values, "tables": [names_with_gaps(header) for header in headers]}


def read_parameters(problem: dict[str, Any]) -> dict[str, object]:
    headers = [
        header_with_gaps(name if name is None else typed(name, str) for name in typed(names, list))
        for names in typed(problem.get("tables", []), list)
    ]

    def read(item: Any, depth: int) -> object:
        if depth > MAX_NESTING + 1:
            raise ValueError("a parameter nests too deeply")
        match item:
            case list():
                return [read(member, depth + 1) for member in item]
            case {"row": list(cells), "of": number}:
                if len(cells) != len((header := item_at(headers, number)).names):
                    raise ValueError("a row does not fit its table")
                return record([Star(c) if c == "*" else read_value(c) for c in cells], header)
            case {"run": [_, _, _] as ends}:
                first, last, step = (n for n in map(read_value, ends) if isinstance(n, Number))
                if step:
                    return Run(first, last, step)
            case {"range": [start, stop, step]}:
                return range(*(typed(read_value(end), int) for end in (start, stop, step)))
            case {"mapping": list(entries)} | {"record": list(entries)}:
                mapping = convert({read_value(key): read(v, depth + 1) for key, v in entries})
                typed(mapping, Keyed).is_row = "record" in item
                return mapping
            case {"set": list(members)}:
                return Domain.of(map(read_value, members))
            case {"unordered": list(members)}:
                return frozenset(map(read_value, members))
        return read_value(item)

    return {name: read(value, 0) for name, value in typed(problem["params"], dict).items()}
