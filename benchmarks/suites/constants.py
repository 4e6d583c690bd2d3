"""The `constants` suite: what each constant of the kernel's tuning.pxi is worth."""

from __future__ import annotations

import time
from statistics import geometric_mean

from benchmarks.report import table
from benchmarks.session import Session, suite
from benchmarks.suites.race import WORKLOADS
from cspdsl.api.loading import load
from cspdsl.engine.goals import Count
from cspdsl.engine.methods import Technique
from cspdsl.engine.methods.search._kernel import tune
from cspdsl.engine.options import Options
from cspdsl.engine.solver import run
from cspdsl.model.problem import Problem

_REPEATS = 2


@suite()
def constants(session: Session) -> list[str]:
    problems = [load(path) for path in session.select(sorted(WORKLOADS.glob("*.csp")))]
    usual, rows = tune(), []
    base = list(map(_seconds, problems))
    for name, value in usual.items():
        shares = []
        for other in (value // 4, value * 4):
            tune(**{name: other})
            ratios = [_seconds(p) / before for p, before in zip(problems, base, strict=True)]
            shares.append(f"{geometric_mean(ratios):.2f} (worst {max(ratios):.1f})")
        tune(**usual)
        rows.append([f"`{name}`", value, *shares])
    return [table(["Constant", "Value", "Time with a quarter", "Time with four times"], rows)]


def _seconds(problem: Problem) -> float:
    """Processor time to count."""
    times = []
    for _ in range(_REPEATS):
        started = time.process_time()
        run(problem, Count(), Options(without=frozenset({Technique.FRONTIER})))
        times.append(time.process_time() - started)
    return min(times)
