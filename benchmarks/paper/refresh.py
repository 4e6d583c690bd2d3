"""Rewrite the tables and plots of docs/paper.md and `tables/` from this folder's runs.

    cspdsl experiment benchmarks/paper/NAME.yaml    # for each manifest that should be renewed
    python benchmarks/paper/refresh.py

Parts for which there are no runs stay as they are. So does the prose: read it again.
"""

from __future__ import annotations

import argparse
import json
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import comparison
import matplotlib
from matplotlib.figure import Figure

from cspdsl.experiments import plots
from cspdsl.experiments.manifest import read_manifest
from cspdsl.experiments.summary import (
    FINISHED,
    MEASURES,
    Group,
    Record,
    disagreements,
    figure_text,
    summarise,
)

HERE = Path(__file__).parent
CONCLUSIONS = {
    "promise": [("*-promise", "*-dld"), ("*-promise", "*-sld")],
    "bundling": [("nic-*", "bt-*"), ("dnpi-*", "bt-*"), ("dnpi-*", "nic-*")],
    "ordering": [("*-dld", "*-sld")],
    "which": [("dnpi-sld", "bt-dld")],
}
# The measures that each study's table shows.
STUDIES = {
    "first-bundle": ("nodes", "checks", "solutions"),
    "interchangeability": ("nodes", "bundle_count"),
    "mac": ("nodes", "checks", "bundle_count"),
    "non-binary": ("nodes", "bundle_count"),
}
LONG_TABLES = ("table1", "table2", *STUDIES)  # these have files of their own


def parts(name: str, records: list[Record]) -> Iterator[tuple[str, str]]:
    """The page's blocks and plots that come from one manifest, by name."""
    manifest = read_manifest(HERE / f"{name}.yaml")
    groups = summarise(records, manifest.group_by, manifest.average)
    if name == "table1":
        ours, theirs = comparison.our_table(records), comparison.their_table()
        yield "machine", f"Measured with cspdsl {records[0]['version']} on {records[0]['machine']}."
        yield "agreement", comparison.agreement(ours, theirs)
        yield "table1", comparison.side_by_side(ours, theirs)
        for block, pairs in CONCLUSIONS.items():
            yield block, comparison.contests(ours, theirs, pairs)
        yield "agreement.svg", agreement_plot(ours, theirs)
        printed = [group for group in groups if float(group.point[0]) <= 0.44]
        yield "checks.svg", plots.plot(printed, manifest.group_by, "checks")
        yield "nodes.svg", plots.plot(printed, manifest.group_by, "nodes")
    elif name == "table2":
        yield name, comparison.puzzles(records)
    elif name == "beyond":
        yield name, comparison.against_best(comparison.our_table(records))
        yield "beyond.svg", plots.plot(groups, manifest.group_by, "bundle_count")
    else:
        yield name, study(groups, manifest.group_by, STUDIES[name])


def study(groups: Sequence[Group], group_by: Sequence[str], measures: Sequence[str]) -> str:
    """A row for each point and a column for each search."""
    rows: dict[tuple[str, ...], list[str]] = {}
    for group in groups:
        cell = " / ".join(figure_text(group.averages[measure]) for measure in measures)
        rows.setdefault(group.point, list(group.point)).append(cell)
    searches = dict.fromkeys(f"`{group.search}`" for group in groups)
    table = comparison.markdown([*group_by, *searches], rows.values(), len(group_by))
    return f"Mean {' / '.join(MEASURES[measure] for measure in measures)}:\n\n{table}"


def agreement_plot(ours: comparison.Table, theirs: comparison.Table) -> str:
    points = comparison.well_filled(theirs)
    with matplotlib.rc_context(plots.STYLE):
        figure = Figure(figsize=(9, 3.1), layout="constrained")
        for axes, measure in zip(figure.subplots(1, 3), comparison.COUNTED, strict=True):
            for place, search in enumerate(comparison.NINE):
                x = [theirs[*point, search][measure] for point in points]
                y = [ours[*point, search][measure] / a for point, a in zip(points, x, strict=True)]
                colour, (marker, _) = plots.COLOURS[place // 3], plots.STROKES[place % 3]
                axes.plot(x, y, marker, color=colour, markersize=4, mfc="none", label=search)
            axes.axhspan(0.5, 2, color="#f0f0f0", zorder=0)
            axes.set(xscale="log", yscale="log", xlabel=f"{measure} in the paper", ylim=(0.15, 5))
            axes.set_yticks([0.25, 0.5, 1, 2, 4], ["1/4", "1/2", "1", "2", "4"])
            axes.minorticks_off()
        figure.axes[0].set_ylabel("ours / the paper's")
        figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside right center")
        return plots.svg(figure)


def refresh(results: Path, page: Path) -> None:
    text = page.read_text(encoding="utf-8")
    for name in (*LONG_TABLES, "beyond"):
        if not (path := results / name / "runs.jsonl").exists():
            print(f"{name}: no runs in {path}")
            continue
        records = [json.loads(line) for line in path.read_text(encoding="utf-8").splitlines()]
        if disagreements(records) or any(run["status"] not in FINISHED for run in records):
            raise SystemExit(f"{name}: some runs failed, or disagree")
        for part, content in parts(name, records):
            if part.endswith(".svg"):
                (page.parent / "plots").mkdir(exist_ok=True)
                (page.parent / "plots" / part).write_text(compact(content), encoding="utf-8")
                continue
            if part in LONG_TABLES:
                method = "[The paper, reproduced](../../../docs/paper.md) has the method."
                table = f"# The runs of `{part}.yaml`\n\n{method}\n\n{content}\n"
                (HERE / "tables" / f"{part}.md").write_text(table, encoding="utf-8")
                continue
            opening, closing = f"<!-- {part} -->\n", "<!-- end -->"
            start = text.index(opening) + len(opening)
            text = f"{text[:start]}\n{content}\n\n{text[text.index(closing, start) :]}"
        print(f"{name}: {len(records):,} runs")
    page.write_text(text, encoding="utf-8")


def compact(svg: str) -> str:
    """Without indentation, and with coordinates to a hundredth of a point."""
    svg = re.sub(r"(\d\.\d\d)\d{2,}", r"\1", svg)
    return re.sub(r" *\n +", "\n", svg)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Rewrite docs/paper.md's tables and plots.")
    parser.add_argument("results", nargs="?", type=Path, default=Path("results"))
    parser.add_argument("--page", type=Path, default=HERE.parents[1] / "docs/paper.md")
    arguments = parser.parse_args()
    refresh(arguments.results, arguments.page)
