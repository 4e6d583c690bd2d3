"""`cover --keep X -o X` replaces X only if that loses nothing but the rows that had to change."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING

from cspdsl.api.exchange.assignments import Assignment, Extras, read_assignments
from cspdsl.api.files import is_workbook_name
from cspdsl.api.solutions import SolutionSet
from cspdsl.cli.exits import CommandError, ExitCode
from cspdsl.cli.output.forms import WHOLE_ROWS
from cspdsl.inputs.source import read_source
from cspdsl.model.text.wording import quoted

if TYPE_CHECKING:
    from cspdsl import CoverReport


def require_only_rows(
    path: str, format: str | None, solutions: SolutionSet, carried: Sequence[str]
) -> None:
    """Before the search."""
    if not solutions:
        message = f"there is no solution, so {path} was left as it was; `cspdsl explain` tells why"
        raise CommandError(message, ExitCode.NO)
    if format in (None, "table"):
        raise _refusal(path, "be replaced by a drawing, which --keep cannot read", "give --format")
    if format in WHOLE_ROWS:
        raise _refusal(path, "be replaced by something that is no table", "keep the rows as CSV")
    extras = Extras(carried, tolerated=True)
    rows = read_assignments(path, solutions, extras)
    written = {*solutions.variables, *carried}
    unshown = (name for row in rows for name in row.values if name not in written)
    if lost := [*dict.fromkeys([*extras.passed_over, *unshown])]:
        columns = f"column{'s' * (len(lost) > 1)} {', '.join(map(quoted, lost[:5]))}"
        raise _refusal(path, f"lose its {columns}", "take that along with --carry, delete it")
    # A workbook that anyone has edited is refused before this.
    if (
        rows
        and not is_workbook_name(path)
        and _has_more_than(read_source(path).text, len(rows), format)
    ):
        raise _refusal(path, "lose its comments, or whatever else is no row", "delete that")


def require_no_lost_notes(
    path: str, old: Sequence[Assignment], report: CoverReport, carried: Sequence[str]
) -> None:
    """After it: a row that goes takes its carried cells with it."""
    for row, fate in zip(old, report.fates, strict=True):
        notes = [name for name in carried if row.values.get(name) is not None]
        if notes and fate in ("dropped", "merged"):
            what = f"lose the {quoted(notes[0])} of line {row.span.line}, whose row is {fate}"
            raise _refusal(path, what, "delete that row")


def _has_more_than(text: str, rows: int, format: str | None) -> bool:
    if format in ("csv", "pict"):
        unquoted = re.sub(r'(?m)(?:^|(?<=[,;|\t])) *"(?:[^"]|"")*"', "cell", text)
        return sum(bool(line.strip(" ,;|\t")) for line in unquoted.split("\n")) > rows + 1
    if format != "yaml":
        # One mapping that holds all the rows has more to say than they do.
        return re.match(r'\s*\{\s*"(?:include"\s*:\s*\[|format_version")', text) is not None
    import yaml

    tokens = list(yaml.scan(text))
    ends = [0, *(token.end_mark.index for token in tokens)]
    gaps = (text[end : token.start_mark.index] for end, token in zip(ends, tokens, strict=False))
    return any("#" in gap for gap in gaps) or not isinstance(yaml.compose(text), yaml.SequenceNode)


def _refusal(path: str, fate: str, remedy: str) -> CommandError:
    return CommandError(f"{path} would {fate}: {remedy}, or give -o another name", ExitCode.USAGE)
