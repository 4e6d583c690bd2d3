"""A cover as PICT prints one."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import cycle, repeat
from typing import TYPE_CHECKING

from cspdsl.api.solutions import SolutionSet
from cspdsl.cli.exits import CommandError
from cspdsl.model.text import value_text
from cspdsl.model.text.wording import quoted
from cspdsl.model.values import Value

if TYPE_CHECKING:
    pass


def pict_lines(
    solutions: SolutionSet, rows: list[dict[str, Value]], carried: list[str]
) -> Iterator[str]:
    """Cells between tabs. A negative value has its `~`, and aliases take turns."""
    model = solutions.problem.pict
    turns: dict[tuple[str, Value], Iterator[str]] = {}
    for name, domain in solutions.domains.items():
        for value, own in zip(domain, model.values.get(name, ()) if model else (), strict=False):
            turns[name, value] = cycle(own.printed)

    def line(cells: list[str]) -> str:
        for cell in cells:
            if not set(cell).isdisjoint("\t\r\n"):
                raise CommandError(
                    f"a PICT table cannot hold the tab or line end in {quoted(cell)}"
                )
        return "\t".join(map(_guarded, cells)) + "\n"

    def text(name: str, value: Value) -> str:
        return next(turns.get((name, value)) or repeat("" if value is None else value_text(value)))

    yield line([*solutions.variables, *carried])
    yield from (line([text(*cell) for cell in row.items()]) for row in rows)


def _guarded(cell: str) -> str:
    """As in CSV, a leading `'` keeps a spreadsheet from running text, also text in quotes."""
    is_formula = re.match(r"""[\s"]*[-=+@]|'""", cell)
    return (
        f"'{cell}"
        if is_formula and not re.fullmatch(r"[-+][\d.]+([eE][-+]?\d+)?|-\d+/\d+", cell)
        else cell
    )
