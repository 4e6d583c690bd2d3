"""The `workloads` suite: counting beside six peers."""

from __future__ import annotations

import math
import re
import shutil
import sys
from collections.abc import Callable, Sequence
from pathlib import Path

from benchmarks.process import ROOT, CommandError, OutOfTimeError, UnfinishedError, execute
from benchmarks.report import footprint, seconds, speedup, summary, table
from benchmarks.session import Measured, Result, Session, suite
from benchmarks.sides import encode
from benchmarks.sides.flat import Flat
from benchmarks.sides.flatten import flatten
from cspdsl.api.loading import load

WORKLOADS = ROOT / "benchmarks" / "workloads"
PAPERS_BEST = "fc-dnpi-dld"
# The likeliest winners run first, so that the others can be cut off early.
PEERS = ("Gecode", "toulbar2", "Ganak", "clingo", "CP-SAT", "python-constraint2")
_TASKS: dict[str, tuple[str, str, Callable[[Flat], tuple[object, ...]]]] = {
    "Ganak": ("pyganak", "peers.ganak", lambda flat: (encode.direct_cnf(flat),)),
    "clingo": ("clingo", "peers.clingo", lambda f: (encode.answer_set_program(f), f.is_puzzle)),
    "CP-SAT": ("ortools", "peers.cpsat", lambda flat: (flat,)),
    "python-constraint2": ("constraint", "peers.constraint", lambda flat: (flat,)),
}


class Peers:
    """Runs each peer on a flat model."""

    def __init__(self, session: Session) -> None:
        self.session = session
        self.gecode = self._build_gecode() if session.peers else None
        self.rounded: list[str] = []  # the workloads whose count toulbar2 rounded

    def _build_gecode(self) -> Path | None:
        program = self.session.scratch / "gecode"
        libraries = [f"-lgecode{name}" for name in ("search", "int", "kernel", "support")]
        source = ROOT / "benchmarks" / "sides" / "gecode.cpp"
        try:
            execute(["c++", "-O2", "-std=c++17", "-o", program, source, *libraries], limit=120)
        except CommandError as failure:
            print(f"  skipping Gecode, whose driver did not build: {failure}", file=sys.stderr)
            return None
        return program

    def race(self, name: str, flat: Flat, expected: int) -> dict[str, Result]:
        """Every peer's result. One that is past the cutoff and cannot win is stopped."""
        results, limit = {}, self.session.limit
        for peer in PEERS:
            results[peer] = result = self._run(peer, name, flat, expected, limit)
            if isinstance(result, Measured):
                limit = min(limit, max(result.seconds, self.session.cutoff))
        return results

    def _run(self, peer: str, name: str, flat: Flat, expected: int, limit: float) -> Result:
        session = self.session
        if peer in _TASKS:
            module, task, arguments = _TASKS[peer]
            return session.absent(module) or session.task(
                name, task, *arguments(flat), expected=expected, limit=limit
            )
        if peer == "Gecode" and self.gecode:
            model = session.write("model.txt", encode.gecode(flat))
            return session.driver(f"{name} Gecode", [self.gecode, model], expected, limit)
        if peer == "toulbar2" and shutil.which("toulbar2"):
            return self._toulbar2(name, flat, expected, limit)
        return UnfinishedError("not installed")

    def _toulbar2(self, name: str, flat: Flat, expected: int, limit: float) -> Result:
        model = self.session.write("model.wcsp", encode.wcsp(flat))
        counting = ["toulbar2", model, "-a", "-B=1", "-hbfs:"]
        # Neither the declared order nor min-fill always wins, and the loser can take minutes.
        command = min(counting, [*counting, "-O=-3"], key=_decomposition_width)

        def once() -> Measured:
            process = execute(command, limit)
            found = re.search(
                r"Number of solutions +: = +(\S+).*Time +: +(\S+)", process.output, re.S
            )
            if not found:
                raise CommandError(f"no count in {process.output[-600:]}")
            count = int(found[1])
            if count != expected and abs(count - expected) * 10**14 < expected:
                self.rounded += [name] * (name not in self.rounded)
                count = expected
            spent = max(float(found[2]), 0.0005)  # it rounds to milliseconds
            return Measured({"count": count, "seconds": spent}, process)

        def best(repeats: int) -> Measured:
            return min((once() for _ in range(repeats)), key=lambda run: run.seconds)

        return self.session.measure(f"{name} toulbar2", best, expected)


def _decomposition_width(toulbar2: Sequence[object]) -> float:
    try:
        output = execute([*toulbar2, "-bt=1"], limit=5).output
    except (CommandError, OutOfTimeError):
        return math.inf
    width = re.search(r"Tree decomposition width +: (\d+)", output)
    return int(width[1]) if width else math.inf


def _fastest(results: dict[str, Result]) -> Result:
    finished = [result for result in results.values() if isinstance(result, Measured)]
    late = [result for result in results.values() if isinstance(result, OutOfTimeError)]
    if finished:
        return min(finished, key=lambda result: result.seconds)
    return late[0] if late else UnfinishedError("not run")


@suite(limit=15)
def workloads(session: Session) -> list[str]:
    peers = Peers(session)
    names = PEERS if session.peers else ()
    solving, comparison, whole, ratios = [], [], [], []
    for path in session.select(sorted(WORKLOADS.glob("*.csp"))):
        name, problem = path.stem, load(path)
        assert problem.expectation
        expected = problem.expectation.solutions
        auto = session.task(name, "ours.count", path, expected=expected)
        plain = session.task(
            f"{name} {PAPERS_BEST}", "ours.count", path, PAPERS_BEST,
            expected=expected, limit=min(session.limit, session.cutoff),
        )  # fmt: skip
        command = session.count_command(path, expected)
        results = peers.race(name, flatten(problem), expected) if session.peers else {}
        fastest = _fastest(results)
        ratios.append(speedup(auto, fastest))
        solving.append([name, *map(seconds, (auto, plain, *results.values()))])
        comparison.append([
            name, ratios[-1], speedup(plain, results.get("Gecode", fastest)),
            seconds(auto, "call"), speedup(auto, fastest, "call"),
        ])  # fmt: skip
        whole.append([name, *map(footprint, (command, *results.values()))])

    ratio_names = ["auto / fastest peer", f"{PAPERS_BEST} / Gecode"]
    return [
        "Seconds for solving alone:",
        table(["Workload", "auto", PAPERS_BEST, *names], solving),
        f"toulbar2 rounded its count of {', '.join(peers.rounded)}." if peers.rounded else "",
        "How many times faster. The last two columns charge `auto` for building its tables too:",
        table(
            ["Workload", *ratio_names, "With tables, s", "With tables / fastest peer"], comparison
        ),
        summary("`auto` against the fastest peer on each, solving alone", ratios),
        "The whole process, and its peak memory:",
        table(["Workload", "cspdsl count", *names], whole),
    ]
