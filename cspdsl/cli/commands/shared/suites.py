"""What `cover` and `coverage` share: which combinations count, and the rows of a test suite."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Annotated

from cspdsl.api.exchange.assignments import Assignment, Extras, read_assignments
from cspdsl.api.solutions import SolutionSet
from cspdsl.cli.exits import CommandError, ExitCode, note
from cspdsl.cli.parser import Option
from cspdsl.model.diagnostics import error
from cspdsl.model.text.wording import first_few, nearest, quoted, share
from cspdsl.model.values import Domain

Strength = Annotated[
    int, Option("--strength", metavar="T", min=1, help="2 for pairs, 3 for triples.")
]
Vary = Annotated[
    list[str] | None,
    Option("--vary", metavar="A,B", help="Cover only these variables."),
]
Groups = Annotated[
    list[str] | None,
    Option("--group", metavar="A,B,C:T", help="A higher strength for some."),
]

HEAD_START = 3  # seconds of search for the whole set, on which covering is far quicker
_MOST_NAMES = 5


def names_in(lists: Iterable[str]) -> list[str]:
    """Names between commas. A cell's own commas, as in `x[1,2]`, do not part it."""
    found = (name for text in lists for name in re.findall(r"(?:`[^`]*`|\[[^]]*\]|[^,])+", text))
    tight = (re.sub(r"(?<=,) +(?=[^[]*\]$)", "", name.strip()) for name in found)
    return list(dict.fromkeys(name.strip("`") for name in tight if name))


def groups_in(texts: Iterable[str]) -> dict[tuple[str, ...], int]:
    """A group with no strength has every combination of its variables."""
    groups: dict[tuple[str, ...], int] = {}
    for text in texts:
        match = re.fullmatch(r"(?s)(.*?)(?::\s*([-+]?\d{0,9})\s*)?", text)
        assert match is not None
        names = tuple(names_in([match[1]]))
        if not names or (match[2] is not None and not re.fullmatch(r"0*[1-9]\d*", match[2])):
            message = f"--group {text}: write variables and a strength, as in os,arch,compiler:3"
            raise CommandError(message, ExitCode.USAGE)
        groups[names] = max(int(match[2] or len(names)), groups.get(names, 0))
    return groups


def read_suite(paths: Iterable[str], solutions: SolutionSet, extras: Extras) -> list[Assignment]:
    """Rows with one value in each cell."""
    rows = [row for path in paths for row in read_assignments(path, solutions, extras)]
    for span, values in rows:
        for name, value in values.items():
            if isinstance(value, Domain):
                if len(value) != 1:
                    message = f"{quoted(name)} has several values here, and a test has one"
                    raise error(
                        "bad-rows", message, span, "`solve --expand` lists single solutions"
                    )
                values[name] = value[0]
    return rows


def require_variables(
    rows: Sequence[Assignment], solutions: SolutionSet, extras: Extras, verb: str
) -> None:
    """Rows that say nothing about the problem come from the wrong file."""
    if rows and not any(solutions.domains.keys() & row.values.keys() for row in rows):
        message = f"{rows[0].span.file}: none of its columns is a variable to {verb}"
        for column in islice(extras.passed_over, _MOST_NAMES):
            if name := nearest(column, solutions.variables):
                raise CommandError(f"{message}; by {quoted(column)}, did you mean {quoted(name)}?")
        raise CommandError(message)


def note_passed_over(extras: Extras, hint: str = "") -> None:
    if names := [*map(quoted, extras.passed_over)]:
        shown = first_few(names, _MOST_NAMES)
        note(f"passed over columns that are no variables: {shown}{hint}")


def combination(strength: int, plain: bool, plural: bool = False) -> str:
    """What is covered. It is not `plain` where some variables have strengths of their own."""
    s = "s" * plural
    if not plain:
        return f"combination{s} asked for"
    named = {1: f"value{s}", 2: f"pair{s} of values", 3: f"triple{s} of values"}
    return named.get(strength, f"combination{s} of {strength} values")


def is_plain(solutions: SolutionSet, *options: Sequence[str] | None) -> bool:
    model = solutions.problem.pict
    return not any(options) and not (model and (model.submodels or model.orders))


def share_covered(covered: int, feasible: int, what: str) -> str:
    percent = share(covered, feasible) if feasible else "100%"
    return f"{covered:,} of {feasible:,} feasible {what} ({percent})"
