"""`cover` is beside PICT; `cover_sizes` is beside the published records."""

from __future__ import annotations

import csv
import json
import re
import shlex
import shutil
from pathlib import Path
from statistics import geometric_mean

from benchmarks.report import table
from benchmarks.session import CSPDSL, Measured, Result, Session, suite
from benchmarks.sides.cover_check import CoverError, check_cover
from cspdsl.api.exchange.result_format import json_value
from cspdsl.api.loading import load


def _checked(session: Session, path: Path, strength: int) -> tuple[Result, int | str, int | None]:
    """A run of the command, its number of rows or what went wrong, and the combinations."""
    label = f"{path.name} at strength {strength}"
    result = session.whole(label, CSPDSL, "cover", path, "-f", "json", "--strength", strength)
    if not isinstance(result, Measured):
        return result, str(result), None
    problem = load(path)
    values = [{json_value(value): value for value in v.domain} for v in problem.variables]
    rows = [
        [known[cell] for known, cell in zip(values, row.values(), strict=True)]
        for row in json.loads(result.process.output)
    ]
    try:
        return result, len(rows), check_cover(problem, rows, strength)
    except CoverError as fault:
        session.fault(label, str(fault))
        return result, "wrong", None


@suite()
def cover(session: Session) -> list[str]:
    rows: list[list[object]] = []
    for path in session.corpus("pict"):
        _, ours, feasible = _checked(session, path, 2)
        plain = session.write(path.name, re.sub(r"(?m)^\s*\{.*$", "", path.read_text("utf-8")))
        rows.append([path.name, feasible, ours, *(_pict_rows(session, m) for m in (path, plain))])
    totals = [
        sum(c for c in column if isinstance(c, int)) if {*map(type, column)} == {int} else None
        for column in zip(*rows, strict=True)
    ]
    header = ["Model", "Feasible pairs", "cspdsl", "PICT", "PICT without sub-models"]
    return [table(header, [*rows, ["Total", *totals[1:]]])]


def _pict_rows(session: Session, model: Path) -> int | str:
    command = shlex.split(session.pict)
    if not session.peers:
        return "not run"
    if not shutil.which(command[0]):
        return "not installed"
    result = session.whole(f"{model.name} PICT", *command, model)
    if not isinstance(result, Measured):
        return str(result)
    return len(result.process.output.splitlines()) - 1


@suite(limit=60)
def cover_sizes(session: Session) -> list[str]:
    folder = session.folder("cover")
    with (folder / "index.csv").open(encoding="utf-8", newline="") as index:
        cases = [case for case in csv.DictReader(index) if session.select([Path(case["file"])])]
    rows, ratios = [], []
    for case in cases:
        strength, best = int(case["strength"]), int(case["best_published_rows"])
        result, ours, feasible = _checked(session, folder / case["file"], strength)
        ratio = seconds = ""
        if isinstance(ours, int):
            ratios.append(ours / best)
            ratio = f"{ratios[-1]:.2f}"
        if isinstance(result, Measured):
            seconds = f"{result.process.cpu_seconds:.1f}"
        combinations = feasible and f"{feasible:,}"
        rows.append([case["file"], strength, combinations, best, ours, ratio, seconds])
    header = ["Model", "Strength", "Combinations", "Published", "cspdsl", "Ratio", "CPU, s"]
    summary = ratios and (
        f"Over {len(ratios)} of {len(cases)} cases we need **{geometric_mean(ratios):.3f}** times "
        f"the published rows in the geometric mean, and {max(ratios):.2f} at the most."
    )
    return [table(header, rows), summary or ""]
