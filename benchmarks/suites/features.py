"""Feature models beside sharpSAT and SharpSAT-TD, as whole processes."""

from __future__ import annotations

import csv
import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from statistics import geometric_mean

from benchmarks.process import CommandError, UnfinishedError, execute
from benchmarks.report import number, seconds, table
from benchmarks.session import CSPDSL, REPEATS, Measured, Result, Session, suite
from benchmarks.sides.clauses import to_cnf
from cspdsl.api.loading import load
from cspdsl.inputs.source import decompress

FLOOR = 0.02  # seconds; anything quicker counts as this
REPEATED_BELOW = 1.0  # seconds
_COUNT = re.compile(r"^(?:# solutions\s+|c s exact arb int )?([0-9]+)$", re.MULTILINE)


def _models(session: Session) -> Iterator[tuple[Path, int | None]]:
    """Each file, unpacked, and its count. One with no known count runs only if it is asked for."""
    yield from session.corpus("uvl", "cnf").items()
    folder = session.folder("features")
    with (folder / "index.csv").open(encoding="utf-8", newline="") as index:
        counts = {folder / row["file"]: row["count"] for row in csv.DictReader(index)}
    for path in session.select(counts):
        if counts[path] or session.pattern:
            plain = session.scratch / path.name.removesuffix(".xz")
            plain.write_bytes(decompress(path.read_bytes(), path.name))
            yield plain, int(counts[path]) if counts[path] else None


def _whole(
    session: Session,
    label: str,
    command: Sequence[object],
    count: int | None,
    before: Callable[[], object] = lambda: None,
) -> Result:
    """The best of several whole processes, if they are short."""

    def once() -> Measured:
        before()
        process = execute(command, session.limit)
        if not (counts := _COUNT.findall(process.output)):
            raise CommandError(f"no count in {process.output[-600:]}")
        return Measured({"count": int(counts[-1]), "seconds": process.seconds}, process)

    def best(_: int) -> Measured:
        runs = [once()]
        runs += [once() for _ in range(REPEATS - 1) if runs[0].seconds < REPEATED_BELOW]
        return min(runs, key=lambda run: run.seconds)

    return session.measure(label, best, count, repeat=False)


def _peers(session: Session, name: str, cnf: Path, count: int | None) -> list[Result]:
    commands: dict[str, list[object]] = {"sharpSAT": [], "SharpSAT-TD": []}
    if session.sharpsat:  # it writes a file into the working folder
        commands["sharpSAT"] = ["env", "-C", session.scratch, session.sharpsat]
    if session.sharpsat_td:  # it looks for its decomposer in the working folder
        program = session.sharpsat_td
        settings = ["-decot", 0.1, "-decow", 100, "-cs", 3500, "-tmpdir", session.scratch]
        commands["SharpSAT-TD"] = ["env", "-C", program.parent, program, *settings]
    return [
        _whole(session, f"{name} {peer}", [*command, cnf], count)
        if command and session.peers
        else UnfinishedError("not run")
        for peer, command in commands.items()
    ]


def _as_dimacs(session: Session, path: Path) -> Path:
    variables, clauses = to_cnf(load(path))
    lines = (" ".join(map(str, [*clause, "0\n"])) for clause in clauses)
    return session.write("model.cnf", f"p cnf {variables} {len(clauses)}\n{''.join(lines)}")


def _summary(subject: str, ratios: list[float]) -> str:
    if not ratios:
        return ""
    return (
        f"On {len(ratios)} {subject}, we take **{number(geometric_mean(ratios))}** times the "
        f"faster peer's time in the geometric mean, and {number(max(ratios))} at the most."
    )


@suite()
def features(session: Session) -> list[str]:
    tiny = session.write("tiny.cnf", "p cnf 2 1\n1 2 0\n")
    starts: list[float] = []

    def start_up() -> None:
        """Timed before each of our runs, as it drifts by more than a small model takes."""
        starts.append(execute([CSPDSL, "count", tiny], session.limit).seconds)

    rows: dict[bool, list[list[object]]] = {True: [], False: []}
    ratios: dict[bool, list[float]] = {True: [], False: []}
    whole_ratios = []
    for path, count in _models(session):
        is_dimacs = path.suffix == ".dimacs"
        starts.clear()
        ours = _whole(session, f"{path.name} cspdsl", [CSPDSL, "count", path], count, start_up)
        start = min(starts)
        alone = session.task(path.name, "ours.count", path, expected=count) if count else ours
        wanted = session.peers and (session.sharpsat or session.sharpsat_td)
        cnf = _as_dimacs(session, path) if wanted and not is_dimacs else path
        peers = _peers(session, path.name, cnf, count)
        finished = [peer.seconds for peer in peers if isinstance(peer, Measured)]
        ratio = None
        if finished and isinstance(ours, Measured):
            fastest = max(min(finished), FLOOR)
            ratios[is_dimacs].append(max(ours.seconds - start, FLOOR) / fastest)
            whole_ratios += [max(ours.seconds, FLOOR) / fastest] * is_dimacs
            ratio = number(ratios[is_dimacs][-1])
        shown = seconds(ours), number(start), seconds(alone) if count else None
        rows[is_dimacs].append([path.name, *shown, *map(seconds, peers), ratio])
    header = ["Model", "cspdsl", "Start-up", "Solving alone", "sharpSAT", "SharpSAT-TD", "Ratio"]
    return [
        f"Seconds for the whole process, but for solving alone. The ratio is our time less "
        f"start-up, over the faster peer's, with anything under {FLOOR:g} s counted as that.",
        table(header, rows[True]),
        _summary("DIMACS files", ratios[True]),
        _summary("DIMACS files, with start-up left in", whole_ratios),
        "UVL and FeatureIDE files. The peers get them as clauses, made beforehand:",
        table(header, rows[False]),
        _summary("such files", ratios[False]),
    ]
