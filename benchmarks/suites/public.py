"""The suites on public files: `corpus`, `tuning` and `queries`."""

from __future__ import annotations

import json

from benchmarks.report import footprint, number, seconds, speedup, table
from benchmarks.session import Measured, Session, suite
from cspdsl.api.loading import load

TUNING_SPACES = ("hotspot.json", "gemm_milo.json")


@suite()
def corpus(session: Session) -> list[str]:
    results = {path: session.count_command(path, n) for path, n in session.corpus().items()}
    right = sum(isinstance(result, Measured) for result in results.values())
    rows = [[f"{path.parent.name}/{path.name}", footprint(r)] for path, r in results.items()]
    return [
        f"**{right} of {len(results)}** files gave their count within {session.limit:g} s.",
        table(["cspdsl count", "Whole process"], rows),
    ]


@suite()
def tuning(session: Session) -> list[str]:
    rows = []
    for path, expected in session.corpus("tuning").items():
        if path.name not in TUNING_SPACES:
            continue
        domains = {variable.name: list(variable.domain) for variable in load(path).variables}
        space = json.loads(path.read_bytes())["ConfigurationSpace"]
        conditions = [condition["Expression"] for condition in space["Conditions"]]
        for task, figure in (("count", "call"), ("rows", "seconds")):
            ours = session.task(path.name, f"ours.{task}", path, expected=expected)
            peer = session.absent("constraint") or session.task(
                path.name, "peers.constraint_space", domains, conditions, task == "rows",
                expected=expected,
            )  # fmt: skip
            ratio = speedup(ours, peer, figure)
            rows.append([f"{path.name}, {task}", seconds(ours, figure), seconds(peer), ratio])
    return [table(["Space", "cspdsl, s", "python-constraint2, s", "Times faster"], rows)]


@suite()
def queries(session: Session) -> list[str]:
    rows: list[list[str]] = []
    for path, expected in session.corpus("uvl").items():
        if path.stem != "automotive01":
            continue
        result = session.task(path.name, "ours.queries", path, expected=expected)
        for query in ("solve", "values", "sample", "narrow"):
            known = result.figures if isinstance(result, Measured) else None
            share = number(known[query] / known["solve"]) if known else ""
            rows.append([f"`{query}`", seconds(result, query), share])
    return [table(["Query", "Seconds", "Times a `solve`"], rows)]
