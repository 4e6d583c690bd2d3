"""`cspdsl diff`."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Annotated

from rich.text import Text

from cspdsl import Bundle, Diff
from cspdsl.api.exchange.result_format import Json, json_values
from cspdsl.api.internal.listing import folding
from cspdsl.api.loading import DataFile, read_data, read_parameter
from cspdsl.api.solutions import SolutionSet
from cspdsl.cli.exits import CommandError, ExitCode, note
from cspdsl.cli.job import Job, asking
from cspdsl.cli.options import (
    Jobs,
    Output,
    ProblemOptions,
    ReportFormat,
    reads_problem,
    refuse_shared_stdin,
)
from cspdsl.cli.output import output
from cspdsl.cli.parser import Argument, Option
from cspdsl.cli.render.layout import prose, spaced
from cspdsl.cli.render.screen import Screen
from cspdsl.cli.render.solutions.cards import Cards
from cspdsl.cli.render.solutions.tables import Row, draw
from cspdsl.model.text import integer_text
from cspdsl.model.text.wording import counted, exact, quoted

Old = Annotated[str, Argument(metavar="OLD", help="The problem before the edit.")]
New = Annotated[
    str | None, Argument(metavar="NEW", help="The problem after it, if that has changed.")
]
OldData = Annotated[
    list[str] | None, Option("--old-data", metavar="FILE", help="As --data, for OLD only.")
]
NewData = Annotated[
    list[str] | None, Option("--new-data", metavar="FILE", help="As --data, for NEW only.")
]
Examples = Annotated[
    int, Option("--limit", metavar="N", min=0, help="Example bundles of each kind.")
]

_MOST_NAMES = 20


@reads_problem
def diff(
    old: Old,
    new: New = None,
    *,
    options: ProblemOptions,
    old_data: OldData = None,
    new_data: NewData = None,
    jobs: Jobs = 1,
    format: ReportFormat = None,
    limit: Examples = 5,
    path: Output = None,
) -> None:
    """Count the solutions that an edit adds and removes.

    Exits with 4 if anything changed, also a weight. The options apply to both problems, but for
    --old-data and --new-data.

    cspdsl diff bike.csp dearer.csp
    """
    if new is None and not (old_data or new_data):
        raise CommandError("give a NEW problem, or --old-data and --new-data", ExitCode.USAGE)
    new = old if new is None else new
    refuse_shared_stdin([old, new])
    with Job(options, jobs) as job:
        shared: list[DataFile] = []  # read once, as it may be a pipe
        read_data(options.data or (), shared)
        if not (old_data or new_data):
            _warn_of_overrides(shared, options.params or ())
        sides = [(old, old_data or []), (new, new_data or [])]
        problems = [job.load(x, data=[*shared, *own]) for x, own in sides]
        before, after = (job.solve(problem, answer_first=True) for problem in problems)
        old, new = (" with ".join(filter(None, (x, ", ".join(own)))) for x, own in sides)
        with asking("Comparing"):
            change = before.diff(after, examples=limit, **job.limits)
        with output(path) as stream:
            if format == "json":
                members = (f'"{key}": {json.dumps(item)}' for key, item in _json(change).items())
                stream.write("{" + ",\n ".join(members) + "}\n")
            else:
                screen = Screen(stream)
                screen.show(spaced(_blocks(screen, change, (old, before), (new, after))))
    job.check_not_empty(bool(before and after))
    raise SystemExit(ExitCode.NO if change else ExitCode.DONE)


def _warn_of_overrides(files: Sequence[DataFile], params: Iterable[str]) -> None:
    """`diff a.csp --data old.yaml a.csp --data new.yaml` compares the new data with itself."""
    for option, names in (
        ("--data", [name for file in files for name in read_data([file])] if files[1:] else []),
        ("-p", [read_parameter(text)[0] for text in params]),
    ):
        if twice := [name for name, times in Counter(names).items() if times > 1]:
            name = quoted(twice[0])
            note(f"warning: {option} gives {name} twice, and the later value holds on both sides")
            note("hint: to compare two values, use --old-data and --new-data")


def _json(change: Diff) -> dict[str, Json]:
    def examples(bundles: Sequence[Bundle]) -> Json:
        return [{name: json_values(values) for name, values in b.items()} for b in bundles]

    return {
        "added": integer_text(change.added),
        "removed": integer_text(change.removed),
        "kept": integer_text(change.kept),
        "reweighted": change.reweighted,
        "variables": [*change.variables],
        "added_variables": [*change.added_variables],
        "removed_variables": [*change.removed_variables],
        "added_examples": examples(change.added_examples),
        "removed_examples": examples(change.removed_examples),
    }


def _blocks(
    screen: Screen, change: Diff, old: tuple[str, SolutionSet], new: tuple[str, SolutionSet]
) -> Iterator[Iterable[Text]]:
    lines = []
    for side, (file, solutions) in (("Old", old), ("New", new)):
        lines += prose(screen, f"{side}: {counted(solutions.count, 'solution')} in {file}")
    for side, names in (("old", change.removed_variables), ("new", change.added_variables)):
        if names:
            more = f" and {len(names) - _MOST_NAMES:,} more" * (len(names) > _MOST_NAMES)
            text = f"Only the {side} one has {', '.join(names[:_MOST_NAMES])}{more}."
            lines += prose(screen, text, "warning")
    if change.added_variables or change.removed_variables:
        if not change.variables:
            yield [*lines, *prose(screen, "They have no variable in common to compare.", "title")]
            return
        shared = counted(len(change.variables), "variable")
        lines += prose(screen, f"Solutions are compared on the {shared} that both have.")
    if change.added or change.removed:
        counts = (exact(change.added), exact(change.removed), exact(change.kept))
        lines += prose(screen, "{} added, {} removed, {} kept".format(*counts), "title")
    else:
        lines.append(Text("No solution is added or removed.", "count"))
    if change.reweighted:
        lines += prose(screen, "Some solutions that both have weigh differently.", "warning")
    yield lines
    yield _examples(screen, "Added", "count", change.added, change.added_examples, new[1])
    yield _examples(screen, "Removed", "error", change.removed, change.removed_examples, old[1])


def _examples(
    screen: Screen, title: str, style: str, total: int, bundles: Sequence[Bundle], side: SolutionSet
) -> Iterator[Text]:
    if not bundles:
        return
    cards = Cards(screen, side.problem)
    columns = folding(side, list(bundles[0]))
    domains = [
        columns.domain(n) if n in columns.choices else side.domains[n] for n in columns.names
    ]
    rows = [
        Row([*map(cards.cell, columns.names, columns.bundle(b), domains)], b.count)
        for b in sorted(bundles, key=lambda bundle: -bundle.count)
    ]
    yield Text(f"{title}:", style)
    yield from draw(cards, columns.names, rows, None).lines
    if left := total - sum(row.solutions for row in rows):
        yield cards.more(left, "more solution")
