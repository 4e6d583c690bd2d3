"""The suite `paths`: corner-to-corner paths of a grid, as whole processes, beside Graphillion."""

from __future__ import annotations

import sys

from benchmarks.report import footprint, speedup, summary, table
from benchmarks.session import Session, suite

# By the nodes on a side: OEIS A007764.
COUNTS = {
    7: 575780564,
    8: 789360053252,
    9: 3266598486981642,
    10: 41044208702632496804,
    11: 1568758030464750013214100,
    12: 182413291514248049241470885236,
}
OURS = "var taken[grid({n}, {n})] in bool\nrequire path(taken, (1, 1), ({n}, {n}))\n"
GRAPHILLION = """\
from graphillion import GraphSet, Universe
n = {n}
edges = [(v, v + s) for v in range(n * n) for s in (1, n) if v + s < n * n and (s > 1 or (v + 1) % n)]
Universe.set_universe(edges, traversal="as-is")
print(GraphSet.paths(0, n * n - 1).len())
"""  # noqa: E501


@suite(limit=60)
def paths(session: Session) -> list[str]:
    rows, ratios = [], []
    for n, count in COUNTS.items():
        if session.pattern in (name := f"{n}x{n}"):
            ours = session.count_command(session.write(f"{name}.csp", OURS.format(n=n)), count)
            peer = session.absent("graphillion") or session.whole(
                f"{name} Graphillion", sys.executable, "-c", GRAPHILLION.format(n=n), expected=count
            )
            ratios.append(speedup(ours, peer))
            rows.append([f"{n}×{n}", f"{count:.3g}", footprint(ours), footprint(peer), ratios[-1]])
    return [
        table(["Nodes", "Paths", "cspdsl count", "Graphillion", "Times faster"], rows),
        summary("Speed beside Graphillion", ratios),
    ]
