"""A solution set as an HTML table, for notebooks."""

from __future__ import annotations

from html import escape
from itertools import islice

from cspdsl.analysis.bundles import bundles
from cspdsl.analysis.choices.folding import Folding
from cspdsl.analysis.solved import Solved
from cspdsl.model.runs import Candidates
from cspdsl.model.text import values_text
from cspdsl.model.text.wording import brief, counted

_ROWS = 20
_COLUMNS = 40


def table(solved: Solved) -> str:
    """The counts, and the largest bundles."""
    count, bundle_count = solved.part.count, solved.part.bundle_count
    caption = f"{solved.problem.title}: {counted(count, 'solution')}"
    if count:
        caption += f" in {counted(bundle_count, 'bundle')}"
    if solved.status != "complete":
        caption += f", found before the search stopped ({solved.status})"
    solved = Folding(solved.problem, solved.names).solved(solved)
    if solved.part.bundle_count != bundle_count:
        caption += f", which make {counted(solved.part.bundle_count, 'row')}"
    if solved.part.bundle_count > _ROWS:
        caption += f"; the {_ROWS} largest are shown" if solved.is_explicit else "; some are shown"
    columns, orders = solved.columns[:_COLUMNS], solved.problem.orders
    if len(solved.columns) > _COLUMNS:
        caption += f"; {counted(len(solved.columns) - _COLUMNS, 'variable')} left out"
    rows = [_row("th", [*(name for name, _ in columns), "solutions"])]
    for bundle in islice(bundles(solved, largest_first=True), _ROWS):
        cells = [
            "any"
            if len(bundle[name]) == len(domain) > 1 and not isinstance(domain, Candidates)
            else values_text(bundle[name], order=orders.get(name))
            for name, domain in columns
        ]
        rows.append(_row("td", [*cells, brief(bundle.count)]))
    # The classes keep MathJax from reading the text between two dollar signs as a formula.
    return (
        f'<table class="tex2jax_ignore mathjax_ignore"><caption>{escape(caption)}</caption>\n'
        f"<thead>{rows[0]}</thead>\n<tbody>{''.join(rows[1:])}</tbody></table>"
    )


def _row(tag: str, cells: list[str]) -> str:
    return f"<tr>{''.join(f'<{tag}>{escape(cell)}</{tag}>' for cell in cells)}</tr>\n"
