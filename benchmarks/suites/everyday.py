"""The suite `everyday`: counting questions, each beside the plain program that answers it."""

from __future__ import annotations

import time
from collections import defaultdict
from fnmatch import fnmatch
from pathlib import Path

from benchmarks.everyday import general, questions, variations
from benchmarks.everyday.questions import QUESTIONS
from benchmarks.process import ROOT
from benchmarks.report import footprint, seconds, table
from benchmarks.session import CSPDSL, Session, suite
from cspdsl.api.loading import load

_OTHER_COMMANDS = (["solve"], ["sample", "-n", 100], ["values"])
_HEADER = ["Question", "Plain program, s", "count", "solve, s", "sample -n 100, s", "values, s"]


def _row(session: Session, path: Path, plain: str, expected: int) -> list[object]:
    counted = session.count_command(path, expected)
    others = (
        session.whole(f"{path.name} {name}", CSPDSL, name, path, *options)
        for name, *options in _OTHER_COMMANDS
    )
    return [path.stem, plain, footprint(counted), *map(seconds, others)]


@suite(limit=30)
def everyday(session: Session) -> list[str]:
    tables: dict[str, list[list[object]]] = defaultdict(list)
    for name, make in QUESTIONS.items():
        if fnmatch(name, f"*{session.pattern}*"):
            text, program = make()
            started = time.process_time()
            expected = program()
            plain = f"{time.process_time() - started:.2f}"
            path = session.write(f"{name}.csp", f"{text}\nexpect {expected} solutions\n")
            tables[make.__module__].append(_row(session, path, plain, expected))
    harder = []
    for path in session.select(sorted((ROOT / "benchmarks" / "everyday" / "harder").iterdir())):
        expectation = load(path).expectation
        assert expectation
        harder.append(_row(session, path, "", expectation.solutions))
    return [
        "Times of cspdsl are whole processes. A plain program is timed without starting Python.",
        table(_HEADER, tables[questions.__name__]),
        "Harder ones:",
        table(_HEADER, harder),
        "In other words and sizes, or with one more rule:",
        table(_HEADER, tables[variations.__name__]),
        "Those that need another view, and those on graphs:",
        table(_HEADER, tables[general.__name__]),
    ]
