"""The lines that open a result: its title, its exact count, and whether it is whole."""

from __future__ import annotations

import re
from collections.abc import Iterator

from rich.text import Text

from cspdsl.api.solutions import SolutionSet
from cspdsl.cli.exits import stopped_by
from cspdsl.cli.render.layout import fill, prose
from cspdsl.cli.render.screen import Screen
from cspdsl.cli.render.words import brief, counted, exact
from cspdsl.model.text import number_text

_LONGEST_COUNT = 540  # characters; more would push the solutions off the screen
_ENDS = 23


def heading(screen: Screen, solutions: SolutionSet) -> Iterator[Text]:
    yield from prose(screen, solutions.problem.title, "title")
    count, whole = solutions.count, solutions.status == "complete"
    digits = exact(count)
    size = len(digits) - digits.count(",")
    shortened = len(digits) > _LONGEST_COUNT
    if shortened:
        digits = f"{digits[:_ENDS].rpartition(',')[0]},{screen.ellipsis},{digits[-_ENDS:]}"
    found = f"{digits} solution{'' if count == 1 else 's'}"
    found += "" if whole else " so far"
    rest = f" in {counted(solutions.bundle_count, 'bundle')}" if count else ""
    if solutions.variables:
        rest += f", out of {counted(solutions.space, 'combination')}"
    style = "warning" if not whole else "count" if count else "error"
    if len(found + rest) <= screen.columns:
        yield Text.assemble((found, style), rest)
    else:
        groups = re.split(r"(?<=[, ])", found)
        yield from (Text(line, style) for line in fill(groups, screen.columns))
        yield from prose(screen, rest.lstrip(", "))
    if shortened:
        hint = f"That is {brief(count)}. `cspdsl count` prints all {size:,} digits."
        yield from prose(screen, hint, "quiet")
    optimum, objective = solutions.optimum, solutions.problem.objective
    if optimum is not None and optimum.value is not None and objective is not None:
        best = "maximum" if objective.maximize else "minimum"
        claim = f"The {best} is" if optimum.proven else f"Not proven to be the {best}:"
        yield from prose(screen, f"{claim} {number_text(optimum.value)}.")
    if not whole:
        why = f"Partial result: {stopped_by(solutions.status)}. There may be more solutions."
        yield from prose(screen, why, "warning")
