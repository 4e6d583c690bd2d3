"""The suites on estimates: how often their statements hold, and how soon they come."""

from __future__ import annotations

import json
import math
import sys
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from fnmatch import fnmatch
from fractions import Fraction
from random import Random
from statistics import median
from unittest import mock

import cspdsl
from benchmarks import known_counts
from benchmarks.report import number, table
from benchmarks.session import CSPDSL, Measured, Result, Session, suite
from cspdsl.analysis.estimates.shares import Observed
from cspdsl.analysis.estimates.weighing import by_column
from cspdsl.engine.goals import Estimate
from cspdsl.engine.meter import Meter
from cspdsl.engine.method import SECOND
from cspdsl.engine.methods.estimator import estimating, touring
from cspdsl.engine.options import Estimated, Options
from cspdsl.engine.solver import Solving
from cspdsl.model.budget import LimitError
from cspdsl.model.depth import deep

_SEEDS = 30
_FORMULA_SECONDS = 30
_USUAL = 4  # seconds of a run whose pilot and tours have their usual sizes
_DRAWN = {
    "10 queens": "q[1]",
    "30 dice make 160": "d[30]",
    "random 3-SAT at ratio 2.5": "x[0]",
    "starts of Hertzsprung's orders": "p[5]",
    "the same, unseen by propagation": "x[16]",
    "20 loaded dice make 80": "d[20]",
}
_APPROXMC = """import sys, pyapproxmc
counter = pyapproxmc.Counter()
for line in open(sys.argv[1]):
    if line[0] == "p":
        variables = list(range(1, int(line.split()[2]) + 1))
    else:
        counter.add_clause([int(word) for word in line.split()[:-1]])
cells, hashes = counter.count(variables)
print(cells << hashes)
"""


@contextmanager
def _in_miniature(seconds: float) -> Iterator[None]:
    """No part is counted exactly beforehand, and a short run has as many tours as a usual one."""
    scale = min(seconds / _USUAL, 1)
    with (
        mock.patch.multiple(touring, _EXACT_WORK=0, _TOUR_WORK=int(scale * touring._TOUR_WORK)),
        mock.patch.multiple(
            estimating, _EXACT_WORK=0, _PILOT_WORK=int(scale * estimating._PILOT_WORK)
        ),
    ):
        yield


@deep
def _estimated(problem: cspdsl.Problem, seed: int, seconds: float, draws: int = 0) -> Estimated:
    wider, weights = by_column(problem)
    solving, work = (
        Solving(wider, Estimate(0.05, seed, draws, weights), Options()),
        seconds * SECOND,
    )
    with Meter().in_force() as used:
        while (outcome := solving.advance(int(work / 40))) is None and used.work < work:
            pass
    outcome = outcome or solving.stopped(LimitError("timeout"))
    return outcome.estimate or Estimated(-math.inf, -math.inf, None)


def _statements(known: known_counts.Known, seconds: float) -> list[tuple[bool, float | None]]:
    """For each seed, whether the statement holds and, of an interval, its error in percent."""
    problem, truth = cspdsl.parse(known[0]), math.log2(known[1])
    runs = (_estimated(problem, seed, seconds) for seed in range(_SEEDS))
    return [
        (low <= truth, None)
        if high is None
        else (low <= truth <= high, 100 * (2 ** (high - at) - 1))
        for at, low, high, _ in runs
    ]


def _summary(statements: list[tuple[bool, float | None]]) -> list[object]:
    intervals = [(holds, error) for holds, error in statements if error is not None]
    return [
        f"{sum(holds for holds, _ in statements) / len(statements):.0%}",
        f"{sum(holds for holds, _ in intervals)} of {len(intervals)}",
        f"±{median(error for _, error in intervals):.1f}%" if intervals else "",
    ]


def _uniformity(text: str, column: str, seconds: float) -> list[object]:
    """The distance is the total variation from the exact shares, with all seeds' draws pooled."""
    problem = cspdsl.parse(text)
    solutions = cspdsl.solve(problem)
    weights, place = solutions.values(weighted=True)[column], solutions.variables.index(column)
    truth = {value: float(weight / solutions.total_weight) for value, weight in weights.items()}
    pooled, held, draws = Counter[object](), [], 0
    for seed in range(_SEEDS // 3):
        found = _estimated(problem, seed, seconds, draws=400)
        observed, draws = Observed(found.draws, found.high is not None), draws + len(found.draws)
        shares = observed.shares(draw.row[place] for draw in found.draws)
        pooled.update({value: share.value for value, share in shares.items()})
        for value, exact in truth.items():
            _, low, high = shares.get(value, observed.unseen)
            held.append(low <= exact <= high)
    ideal = Counter(Random(0).choices(list(truth), list(truth.values()), k=draws))
    distances = (
        sum(abs(seen[value] / (seen.total() or 1) - exact) for value, exact in truth.items()) / 2
        for seen in (pooled, ideal)
    )
    return [f"{draws:,}", f"{sum(held) / len(held):.0%}", *(f"{far:.3f}" for far in distances)]


@suite(limit=0.12)
def estimates(session: Session) -> list[str]:
    """`--limit` is the seconds of counted work in one run."""
    by_kind, by_problem, drawn = [], [], []
    with _in_miniature(session.limit):
        for kind, problems in known_counts.kinds().items():
            statements = []
            for name, known in problems.items():
                if not fnmatch(f"{kind} {name}", f"*{session.pattern}*"):
                    continue
                statements += (own := _statements(known, session.limit))
                by_problem.append([name, f"{known[1]:.3g}", *_summary(own)])
                print(" ", *by_problem[-1], file=sys.stderr)
                if name in _DRAWN:
                    drawn.append([name, *_uniformity(known[0], _DRAWN[name], 2 * session.limit)])
            if statements:
                by_kind.append([kind, len(statements), *_summary(statements)])
                if sum(holds for holds, _ in statements) < 0.9 * len(statements):
                    session.fault(kind, "under 90% of the statements hold")
    columns = ["Statements that hold", "Intervals that hold", "Median error"]
    return [
        f"The estimator alone, with {_SEEDS} seeds and {session.limit:g} s of counted work a run. "
        "A statement is an interval or, where a few tours carry the total, only a lower bound.",
        table(["Kind", "Runs", *columns], by_kind),
        table(["Problem", "Count", *columns], by_problem),
        "Draws, against the exact shares of one variable's values. The distance is the total "
        "variation, beside that of as many independent draws.",
        table(["Problem", "Draws", "Intervals that hold", "Distance", "If independent"], drawn),
    ]


def _ours(result: Result, truth: int | None) -> list[str]:
    if not isinstance(result, Measured):
        return [str(result), "", ""]
    found = json.loads(result.process.output)
    value, high = (Fraction(found[key] or 0) for key in ("estimate", "high"))
    claim = f"±{float(high / value - 1):.1%}" if high and value else "a lower bound"
    off = f"{float(value / truth - 1):+.1%}" if truth else ""
    cost = f"{number(result.process.cpu_seconds)} s, {result.process.megabytes:.0f} MB"
    return [cost, "exact" if found["exact"] else claim, off]


def _cnf(variables: int, clauses: list[list[int]]) -> str:
    lines = (" ".join(map(str, [*clause, 0])) for clause in clauses)
    return "\n".join([f"p cnf {variables} {len(clauses)}", *lines, ""])


def _formulas() -> dict[str, tuple[str, int | None]]:
    def random_sat(n: int, ratio: float) -> tuple[str, None]:
        random = Random(1)
        picks = (random.sample(range(1, n + 1), 3) for _ in range(int(n * ratio)))
        return _cnf(n, [[random.choice((at, -at)) for at in pick] for pick in picks]), None

    def one_each(groups: list[list[int]]) -> list[list[int]]:
        return groups + [[-a, -b] for group in groups for a in group for b in group if a < b]

    lines = [
        [1 + sum(step * at for step, at in zip(steps, (a, b, c), strict=True)) for c in range(6)]
        for steps in ((36, 6, 1), (1, 36, 6), (6, 1, 36))
        for a in range(6)
        for b in range(6)
    ]
    random, parities = Random(2), list[list[int]]()
    for last in range(31, 91):  # each defines a variable. ApproxMC would skip an unused one.
        names = [last - 30, *random.sample(range(last - 29, last), 2), last]
        signs = ([1 - 2 * (bits >> at & 1) for at in range(4)] for bits in range(16))
        parities += (
            [s * x for s, x in zip(own, names, strict=True)] for own in signs if math.prod(own) > 0
        )
    return {
        "random 3-SAT, 80 variables at ratio 2.5": random_sat(80, 2.5),
        "random 3-SAT, 150 variables at ratio 4": random_sat(150, 4),
        "Latin squares of 6": (_cnf(216, one_each(lines)), known_counts.latin(6)[1]),
        "60 parity rules on 90 variables": (_cnf(90, parities), 2**30),
    }


@suite(limit=62)
def estimate_speed(session: Session) -> list[str]:
    def ours(name: str, path: object, error: int, seed: int = 1) -> Result:
        options = "--estimate", "--error", error, "--seed", seed, "--timeout", session.limit - 2
        return session.whole(name, CSPDSL, "count", path, *options, "--format", "json")

    targets = {
        "sudoku grids": known_counts.SUDOKU,
        "Latin squares of 8": known_counts.latin(8),
        "27 queens": known_counts.queens(27),
    }
    published, clauses = [], []
    for name, (text, truth) in targets.items():
        for error, seed in ((5, 1), (5, 2), (5, 3), (1, 1)) if session.pattern in name else ():
            result = ours(name, session.write("target.csp", text), error, seed)
            published.append([name, f"±{error}%", seed, *_ours(result, truth)])
    session = replace(session, limit=min(session.limit, _FORMULA_SECONDS))
    for name, (text, count) in _formulas().items():
        if session.pattern in name:
            path = session.write("formula.cnf", text)
            result = ours(name, path, 5)
            peer = session.absent("pyapproxmc") or session.whole(
                f"{name} ApproxMC", sys.executable, "-c", _APPROXMC, path
            )
            clauses.append([name, *_ours(result, count), *_peer(peer, result, count)])
    columns = ["cspdsl", "It claims", "Off by"]
    return [
        "Whole processes on one core, in seconds of the processor.",
        table(["Problem", "Asked for", "Seed", *columns], published),
        "ApproxMC has its defaults, and so proves a factor of 1.8 with 80% confidence. Where no "
        "count is known, it is set against ours.",
        table(["Formula", *columns, "ApproxMC", "Off by"], clauses),
    ]


def _peer(peer: Result, ours: Result, truth: int | None) -> list[str]:
    if not isinstance(peer, Measured):
        return [str(peer), ""]
    own = json.loads(ours.process.output)["estimate"] if isinstance(ours, Measured) else None
    known = truth or int(own or 0)
    off = f"{int(peer.process.output) / known - 1:+.1%}" if known else ""
    return [f"{number(peer.process.cpu_seconds)} s", off]
