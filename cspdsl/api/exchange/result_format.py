"""Results as other programs read them: the JSON document and its values.

`docs/results.md` describes this format. What users have stored in it must keep opening.
"""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, TypeAlias

from cspdsl.model.runs import is_consecutive, with_runs
from cspdsl.model.text import integer_text, number_text
from cspdsl.model.values import Steps, Value

if TYPE_CHECKING:
    from cspdsl.api.solutions import SolutionSet
    from cspdsl.model.budget import Status

Json: TypeAlias = "bool | int | float | str | list[Json] | dict[str, Json] | None"

FORMAT_VERSION = 1
_LONGEST_LISTED_RUN = 100
_LARGEST_SAFE_INTEGER = 2**53


def json_value(value: Value) -> Json:
    """A value for `json.dumps`. A number that a double would change is `{"number": text}`."""
    if isinstance(value, tuple):
        return [json_value(item) for item in value]
    if value is None or isinstance(value, bool | str):
        return value
    if -_LARGEST_SAFE_INTEGER <= value <= _LARGEST_SAFE_INTEGER:
        if isinstance(value, int):
            return value
        if Fraction(repr(float(value))) == value:
            return float(value)
    return {"number": number_text(value)}


def json_values(values: Sequence[Value]) -> list[Json]:
    """One variable's values in a bundle, with long runs as `{"from": …, "to": …}`."""
    items: list[Json] = []
    for item in with_runs(values, _LONGEST_LISTED_RUN + 1):
        if not isinstance(item, Steps):
            items.append(json_value(item))
        elif is_consecutive(item):
            items.append({"from": json_value(item[0]), "to": json_value(item[-1])})
        else:
            items.extend(map(json_value, item))
    return items


def result_head(solutions: SolutionSet) -> dict[str, Json]:
    """The members of a result that come before its bundles."""
    head: dict[str, Json] = {
        "format_version": FORMAT_VERSION,
        "problem": solutions.problem.title,
        "search": solutions.search,
        "variables": [*solutions.variables],
        "solutions": integer_text(solutions.found),
        "bundle_count": integer_text(solutions.bundle_count),
    }
    if (optimum := solutions.optimum) is not None:
        head["objective"] = {"value": json_value(optimum.value), "proven": optimum.proven}
    stats = solutions.stats
    head["stats"] = {
        "nodes": stats.nodes,
        "checks": stats.checks,
        "seconds": round(stats.seconds, 6),
    }
    return head


def empty_head(title: str, search: str) -> dict[str, Json]:
    """The head for a run that was stopped before it had a problem or a result."""
    return {
        "format_version": FORMAT_VERSION,
        "problem": title,
        "search": search,
        "variables": [],
        "solutions": "0",
        "bundle_count": "0",
        "stats": {"nodes": 0, "checks": 0, "seconds": 0.0},
    }


class ResultWriter:
    """Streams the result document, one bundle a line.

    `status` and `truncated` come last, because a limit may still end the listing.
    """

    def __init__(self, write: Callable[[str], object], head: dict[str, Json]) -> None:
        self._write = write
        self._separator = "\n  "
        members = "".join(f'"{key}": {json.dumps(value)},\n ' for key, value in head.items())
        write(f'{{{members}"bundles": [')

    def add(self, bundles: Sequence[Iterable[str]]) -> None:
        """Write some bundles, each given as the JSON text of its variables' values."""
        if bundles:
            text = "],\n  [".join(map(", ".join, bundles))
            self._write(f"{self._separator}[{text}]")
            self._separator = ",\n  "

    def close(self, status: Status, truncated: bool) -> None:
        self._write(f'],\n "status": "{status}", "truncated": {json.dumps(truncated)}}}\n')
