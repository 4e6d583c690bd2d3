"""`cspdsl trace`: the tree that a named search walks."""

from __future__ import annotations

import json
from collections.abc import Iterator
from itertools import zip_longest
from typing import Annotated, Literal

from rich.text import Text

from cspdsl.api.internal.tracing import MOST_NODES, Trace, Traces
from cspdsl.api.solving import SEARCHES
from cspdsl.cli.job import Job, asking
from cspdsl.cli.options import (
    CLASSIC_SEARCHES,
    File,
    Output,
    ProblemOptions,
    format_option,
    reads_problem,
)
from cspdsl.cli.output import output, write_data
from cspdsl.cli.parser import Option
from cspdsl.cli.render.layout import prose, rule, spaced, tiled
from cspdsl.cli.render.screen import Screen
from cspdsl.model.text.wording import counted

_USUAL = "fc-dnpi-dld"
_STYLES = {"without": "quiet", "prunes": "quiet", "dead end": "bad", "solution": "good"}


def _named(search: str) -> None:
    if search not in SEARCHES[1:]:
        raise ValueError(f"{search!r} is not a search that walks one tree. Use {CLASSIC_SEARCHES}")


Searches = Annotated[
    list[str] | None,
    Option(
        "--search",
        metavar="NAME",
        help=f"A classic search, by default {_USUAL}. Several stand side by side.",
        check=_named,
        completions=SEARCHES[1:],
    ),
]
First = Annotated[bool, Option("--first", help="Stop at the first bundle.")]
Nodes = Annotated[
    int, Option("--limit", metavar="N", min=1, max=MOST_NODES, help="Cut each tree after N nodes.")
]
Format = Annotated[
    Literal["text", "table", "json", "html"] | None, format_option("text", "json", "html")
]


@reads_problem
def trace(
    file: File,
    options: ProblemOptions,
    search: Searches = None,
    first: First = False,
    limit: Nodes = 200,
    format: Format = None,
    path: Output = None,
) -> None:
    """Show the tree of a classic search: each choice, what it prunes, and each dead end.

    cspdsl trace queens.csp -p n=4 --search fc-bt-dld --search mac-bt-dld
    cspdsl trace map.csp --search fc-bt-dld --search fc-dnpi-dld -o trace.html
    """
    with Job(options, shortcuts=["--first, if one bundle is enough"] * (not first)) as job:
        problem = job.load(file)
        job.standing.known.append("The totals take the whole search.")
        with asking("Tracing"):
            traces = Traces(problem, search or [_USUAL], first, limit, job.watchdog.budget)
        with output(path) as stream:
            if format == "json":
                write_data(stream, [json.dumps(traces.json()), "\n"])
            elif format == "html":
                from cspdsl.page.trace import trace_document

                write_data(stream, [trace_document(traces)])
            else:
                screen = Screen(stream)
                screen.show(spaced(_blocks(screen, traces)))
    if totals := traces.each[0].totals:
        if not first:
            job.check_expectation(problem, totals.solutions)
        job.check_not_empty(totals.solutions > 0)


def _blocks(screen: Screen, traces: Traces) -> Iterator[list[Text]]:
    yield prose(screen, traces.title, "title")
    trees = [_tree(screen, traces, trace) for trace in traces.each]
    # A file or a pipe has no edge to wrap at.
    yield from tiled(trees, screen.columns if screen.is_terminal else 10**6)
    if traces.legend:
        yield [Text(screen.safe(f"[{n}] {words}")) for n, words in enumerate(traces.legend, 1)]
    if any(trace.is_cut for trace in traces.each):
        yield prose(
            screen, "--limit N shows more nodes. The totals are of whole searches.", "quiet"
        )


def _tree(screen: Screen, traces: Traces, trace: Trace) -> list[Text]:
    steps = trace.steps
    has_sibling, later = [], set[int]()  # the depths at which a later node has the same parent
    for step in reversed(steps):
        has_sibling.append(step.depth in later)
        later = {depth for depth in later if depth < step.depth} | {step.depth}
    rows = [(Text(trace.search, "title"), "nodes", "checks")]
    stems: list[str] = []
    for step, goes_on, following in zip_longest(steps, reversed(has_sibling), steps[1:]):
        del stems[max(step.depth - 1, 0) :]
        fork = "".join(stems) + ("├ " if goes_on else "└ ") * bool(step.depth)
        stems += ["│ " if goes_on else "  "] * bool(step.depth)
        choice = Text.assemble((screen.glyphs(fork), "gutter"), screen.safe(traces.choice(step)))
        rows.append((choice, f"{step.nodes:,}", f"{step.checks:,}"))
        stem = "".join(stems) + ("│ " if following and following.depth > step.depth else "  ")
        for kind, words in traces.notes(step):
            note = screen.safe(words), _STYLES[kind]
            if kind == "solution":
                choice.append(": ").append(*note)
            else:
                rows.append((Text.assemble((screen.glyphs(stem), "gutter"), note), "", ""))
    if cut := traces.cut(trace):
        rows.append((Text(cut, "warning"), "", ""))
    if totals := trace.totals:
        found = Text(f"in all, {counted(totals.solutions, 'solution')}", "title")
        rows.append((found, f"{totals.nodes:,}", f"{totals.checks:,}"))
    else:
        rows.append((Text("--timeout S waits that long for totals"), "", ""))
    sizes = [max(len(row[at]) for row in rows) for at in (1, 2)]
    figures = sum(sizes) + 3
    width = max(text.cell_len + bool(nodes) * (figures + 1) for text, nodes, _ in rows)
    lines = [
        text
        + f"{' ' * (width - figures - text.cell_len)} {nodes:>{sizes[0]}}  {checks:>{sizes[1]}}"
        if nodes
        else text
        for text, nodes, checks in rows
    ]
    return [lines[0], rule(screen, width), *lines[1:-1], rule(screen, width), lines[-1]]
