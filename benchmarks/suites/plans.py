"""The suite `plans`: one plan, the best, or why there is none, beside an expert's CP-SAT model."""

from __future__ import annotations

import json
import sys
from fnmatch import fnmatch

from benchmarks.plans import PLANS, problems
from benchmarks.report import Ratio, footprint, speedup, summary, table
from benchmarks.session import CSPDSL, Measured, Session, suite

_COMMANDS = {"one": ["solve", "--first"], "best": ["best", "--format", "json"], "why": ["explain"]}
_PEER = "import sys; from benchmarks.plans import PLANS; print(PLANS[sys.argv[1]]().peer())"
_HEADER = ["Problem", "Question", "Answer", "cspdsl", "CP-SAT", "Times faster"]


def _answer(ask: str, output: str) -> str:
    """In the words of the peer."""
    if ask == "best":
        return str(json.loads(output)[0]["value"])
    return str("cannot all hold" not in output if ask == "why" else "no solution" not in output)


@suite(limit=30)
def plans(session: Session) -> list[str]:
    rows: dict[bool, list[list[object]]] = {True: [], False: []}
    ratios: list[Ratio | None] = []
    for name, make in PLANS.items():
        if not fnmatch(name, f"*{session.pattern}*"):
            continue
        plan = make()
        command, *options = _COMMANDS[plan.ask]
        ours = session.whole(
            name, CSPDSL, command, session.write(f"{name}.csp", plan.text), *options
        )
        peer = session.absent("ortools") or session.whole(
            f"{name} CP-SAT", sys.executable, "-c", _PEER, name
        )
        answer = _answer(plan.ask, ours.process.output) if isinstance(ours, Measured) else None
        if answer and isinstance(peer, Measured) and answer != peer.process.output.strip():
            session.fault(name, f"answered {answer}, not {peer.process.output.strip()}")
        ratios.append(speedup(ours, peer))
        rows[make.__module__ == problems.__name__].append(
            [name, plan.ask, answer, footprint(ours), footprint(peer), ratios[-1]]
        )
    return [
        "Whole processes. The peer has one worker.",
        table(_HEADER, rows[True]),
        "Other kinds of plan:",
        table(_HEADER, rows[False]),
        summary("cspdsl against the expert's model", ratios),
    ]
