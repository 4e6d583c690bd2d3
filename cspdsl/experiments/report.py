"""What an experiment leaves behind: every run as JSON Lines and CSV, and one HTML page."""

from __future__ import annotations

import json
from base64 import b64encode
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from html import escape
from importlib.util import find_spec
from typing import Any

from cspdsl.api.exchange.csv_cells import csv_line
from cspdsl.api.exchange.result_format import json_value
from cspdsl.api.files import atomic_write
from cspdsl.experiments.manifest import Manifest
from cspdsl.experiments.store import Store
from cspdsl.experiments.summary import MEASURES, Group, Record, disagreements, tabulate
from cspdsl.experiments.tasks import Result, release
from cspdsl.inputs.scalars import literal
from cspdsl.model.values import Value

FORMAT_VERSION = 1
OUTPUTS = ("runs.jsonl", "runs.csv", "report.html")
_FIGURES = ("solutions", "bundle_count", "nodes", "checks", "seconds", "cpu_seconds")
_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #222; background: #fff;
       max-width: 60rem; margin: 2rem auto; padding: 0 1rem; }
img { width: 100%; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { padding: .15rem .7rem; text-align: left; border-bottom: 1px solid #e4e4e4; }
th { position: sticky; top: 0; background: #fff; }
tr > :nth-last-child(-n+6) { text-align: right; }
.failed { border: 2px solid #b00020; color: #b00020; padding: 0 1rem; }
"""


def records_of(manifest: Manifest, results: Iterable[Result]) -> list[Record]:
    version, build = release()
    return [
        {
            "format_version": FORMAT_VERSION,
            "instance": number,
            "problem": case.problem,
            "file": case.file,
            "settings": {name: json_value(value) for name, value in case.settings.items()},
            "search": search,
            "repeat": repeat,
            "status": result.status,
            **{name: getattr(result, name) for name in _FIGURES},
            "message": result.message,
            "version": version,
            "build": build,
            "machine": result.machine,
        }
        for (number, case, search, repeat), result in zip(manifest.runs(), results, strict=True)
    ]


def can_plot() -> bool:
    return find_spec("matplotlib") is not None


def write_outputs(
    store: Store, manifest: Manifest, records: Sequence[Record], groups: Sequence[Group]
) -> None:
    folder = store.folder
    with store.lock():  # so that the three files come from one run
        store.claim(OUTPUTS)
        with atomic_write(folder / "runs.jsonl") as stream:
            stream.writelines(json.dumps(record) + "\n" for record in records)
        with atomic_write(folder / "runs.csv") as stream:
            stream.writelines(_csv(records))
        with atomic_write(folder / "report.html") as stream:
            stream.writelines(line + "\n" for line in _html(manifest, records, groups))


def _csv(records: Sequence[Record]) -> Iterator[str]:
    """Each setting has a column, with a prefix, since a parameter may be called `nodes`."""
    names = list(dict.fromkeys(name for record in records for name in record["settings"]))
    for position, record in enumerate(records):
        row: dict[str, Any] = {}
        for key, value in record.items():
            if key == "settings":
                row.update((f"settings.{name}", value.get(name)) for name in names)
            else:
                row[key] = value
        if not position:
            yield csv_line(row)
        yield csv_line(map(cell_value, row.values()))


def cell_value(value: Any) -> Value:
    """A value of a JSON record, as the CSV writer takes it."""
    if isinstance(value, dict):
        return literal(value["number"])
    if isinstance(value, list):
        return tuple(map(cell_value, value))
    plain: Value = Fraction(repr(value)) if isinstance(value, float) else value
    return plain


def _html(manifest: Manifest, records: Sequence[Record], groups: Sequence[Group]) -> Iterator[str]:
    title = escape(manifest.title)
    yield '<!doctype html>\n<html lang="en">\n<head>\n<meta charset="utf-8">'
    yield '<meta name="viewport" content="width=device-width, initial-scale=1">'
    yield f"<title>{title}</title>\n<style>{_STYLE}</style>\n</head>\n<body>\n<h1>{title}</h1>"
    if conflicts := disagreements(records):
        yield '<div class="failed">\n<h2>Failed: the searches disagree on a count</h2>\n<ul>'
        yield from (f"<li>{escape(conflict)}</li>" for conflict in conflicts)
        yield "</ul>\n</div>"
    if manifest.description:
        yield f"<p>{escape(manifest.description)}</p>"
    statuses = Counter(record["status"] for record in records)
    machines = dict.fromkeys(record["machine"] for record in records if record["machine"])
    yield f"<p>Runs: {', '.join(f'{n:,} {status}' for status, n in statuses.items())}."
    yield f"Average: {manifest.average}, of the runs that finished.<br>"
    yield f"cspdsl {release()[0]}; {escape('; '.join(machines))}</p>"
    yield from _plots(manifest, groups)
    heading, *rows = tabulate(groups, manifest.group_by)
    yield f"<h2>Averages</h2>\n<table>\n{_row('th', heading)}"
    yield from (_row("td", row) for row in rows)
    yield "</table>\n</body>\n</html>"


def _plots(manifest: Manifest, groups: Sequence[Group]) -> Iterator[str]:
    if not can_plot():
        yield '<p>For plots, run <code>pip install ".[plot]"</code> in a clone of cspdsl.</p>'
        return
    from cspdsl.experiments.plots import plot

    counts = () if manifest.first else ("solutions",)  # a first bundle's size says nothing
    for measure in (*counts, "nodes", "checks", "bundle_count", "seconds"):
        image = b64encode(plot(groups, manifest.group_by, measure).encode()).decode()
        name = MEASURES[measure].capitalize()
        yield f'<h2>{name}</h2>\n<img alt="{name}" src="data:image/svg+xml;base64,{image}">'


def _row(tag: str, cells: Iterable[str]) -> str:
    return f"<tr>{''.join(f'<{tag}>{escape(cell)}</{tag}>' for cell in cells)}</tr>"
