"""The `lists` suite: conditions on whole lists, as whole processes, beside MiniZinc with Gecode."""

from __future__ import annotations

import math
import shutil

from benchmarks.report import seconds, table
from benchmarks.session import Measured, Session, suite

# Our text, its count, and MiniZinc's model where the solutions are few enough to list.
CASES: dict[str, tuple[str, int, str | None]] = {
    "Closed knight's tours, 6 by 6": (
        "let hops(s) = {t for t in 0..35 if abs(s // 6 - t // 6) * abs(s % 6 - t % 6) == 2}\n"
        "var next[s in 0..35] in hops(s)\nrequire circuit(next)",
        19_724,  # twice OEIS A001230(3)
        'include "circuit.mzn";\narray[1..36] of var 1..36: next;\n'
        "constraint forall(s in 0..35)(next[s + 1] in\n"
        "  {t + 1 | t in 0..35 where abs(s div 6 - t div 6) * abs(s mod 6 - t mod 6) = 2});\n"
        "constraint circuit(next);\nsolve satisfy;",
    ),
    "30 dice show four values": (
        "var d[1..30] in 1..6\nrequire countdistinct(d) == 4",
        math.comb(6, 4) * sum((-1) ** k * math.comb(4, k) * (4 - k) ** 30 for k in range(4)),
        None,
    ),
    "The best three of ten dice are sixes": (
        "var d[1..10] in 1..6\nrequire sum(sorted(d)[8..10]) == 18",
        sum(math.comb(10, k) * 5 ** (10 - k) for k in range(3, 11)),
        None,
    ),
    "Six falling rows of 20 bits": (
        "var m[1..6, 1..20] in 0..1\nrequire m[i] > m[i + 1] for i in 1..5",
        math.comb(2**20, 6),
        None,
    ),
}


@suite()
def lists(session: Session) -> list[str]:
    rows: list[list[object]] = []
    for name, (text, count, model) in CASES.items():
        ours = seconds(session.count_command(session.write("lists.csp", text), count))
        rows.append([name, count, ours, _gecode(session, name, model, count)])
    return [table(["Problem", "Solutions", "cspdsl, s", "MiniZinc with Gecode, s"], rows)]


def _gecode(session: Session, name: str, model: str | None, count: int) -> str:
    if model is None:
        return "too many to list"
    if not session.peers or not shutil.which("minizinc"):
        return "not installed" if session.peers else "not run"
    path = session.write("lists.mzn", model)
    result = session.whole(f"{name} MiniZinc", "minizinc", "--solver", "gecode", "-a", path)
    if isinstance(result, Measured) and result.process.output.count("-" * 10) != count:
        session.fault(name, "MiniZinc lists another number of solutions")
    return seconds(result)
