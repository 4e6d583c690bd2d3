"""The suites that need no peer: `bundles`, `large`, `jobs`, `startup` and `loading`."""

from __future__ import annotations

import random
import sys
from collections.abc import Callable
from functools import partial
from itertools import product
from statistics import geometric_mean

from benchmarks.process import ROOT
from benchmarks.report import footprint, number, seconds, speedup, table
from benchmarks.session import CSPDSL, REPEATS, Measured, Result, Session, suite
from benchmarks.suites.race import PAPERS_BEST, WORKLOADS
from cspdsl.api.loading import load, parse
from cspdsl.api.solving import solve
from cspdsl.experiments.generator import generate

TIGHTNESSES = (0.04, 0.12, 0.20, 0.28)
DENSITIES = (0.1, 0.5, 0.9)
INSTANCES = 20
LINES = 100_000
QUEENS_15 = 2_279_184  # OEIS A000170


@suite()
def bundles(session: Session) -> list[str]:
    rows, shares = [], []
    for tightness, density in product(TIGHTNESSES, DENSITIES):
        auto = plain = 0
        for seed in range(INSTANCES):
            text = generate(variables=10, values=5, density=density, tightness=tightness, seed=seed)
            ours, papers = (solve(parse(text), search=name) for name in ("auto", PAPERS_BEST))
            if ours.count != papers.count:
                session.fault(f"t={tightness} d={density} seed={seed}", "the counts differ")
            auto += ours.bundle_count
            plain += papers.bundle_count
        shares.append(auto / plain)
        means = (number(auto / INSTANCES), number(plain / INSTANCES))
        rows.append([f"{tightness:.2f}", density, *means, f"{shares[-1]:.2f}"])
    return [
        table(["Tightness", "Density", "auto", PAPERS_BEST, "Share"], rows),
        f"`auto` needs **{geometric_mean(shares):.2f}** of the bundles, in the geometric mean.",
    ]


@suite(limit=60)
def large(session: Session) -> list[str]:
    rows = []
    for path in session.select(sorted((ROOT / "tests" / "cases" / "large").glob("*.csp"))):
        expectation = load(path).expectation
        assert expectation
        rows.append([path.name, footprint(session.count_command(path, expectation.solutions))])

    listed, listing = WORKLOADS / "n16a6d20t25.csp", session.scratch / "bundles.csv"
    streamed = session.whole("CSV", CSPDSL, "solve", listed, "--format", "csv", "-o", listing)
    size = ""
    if isinstance(streamed, Measured):
        with listing.open("rb") as file:
            size = f" ({sum(1 for _ in file) - 1:,} rows, {file.tell() / 2**20:,.0f} MB)"
    return [
        table(["cspdsl count", "Whole process"], rows),
        table(
            ["Chain", "20,000 variables", "200,000 variables", "Times as long"],
            [_chain(session, "!="), _chain(session, "<=")],
        ),
        f"Writing every bundle of `{listed.stem}` as CSV{size}: {footprint(streamed)}.",
    ]


def _chain(session: Session, operator: str) -> list[object]:
    results = []
    for n in (20_000, 200_000):
        text = f"var x[1..{n}] in 1..3\nrequire x[i] {operator} x[i + 1] for i in 1..{n - 1}\n"
        expected = 3 * 2 ** (n - 1) if operator == "!=" else (n + 1) * (n + 2) // 2
        results.append(session.count_command(session.write(f"chain{n}.csp", text), expected))
    short, long = results
    return [f"`x[i] {operator} x[i + 1]`", footprint(short), footprint(long), speedup(short, long)]


@suite(limit=60)
def jobs(session: Session) -> list[str]:
    queens = (WORKLOADS / "queens13.csp").read_text().split("expect")[0]
    path = session.write("queens15.csp", queens.replace("n = 13", "n = 15"))
    tasks = [("ours.count", path, "auto", 1), ("ours.count", path, "auto", 2), ("ours.twice", path)]
    one, two, twice = _fastest(
        [partial(session.task, "15-queens", *task, expected=QUEENS_15) for task in tasks]
    )
    row = ["15-queens", seconds(one), seconds(two), speedup(two, one), speedup(twice, one)]
    return [table(["Problem", "1 job, s", "2 jobs, s", "Times faster", "Two cores allow"], [row])]


def _fastest(runs: list[Callable[[], Result]]) -> list[Result]:
    """The best result of each. They take turns, so that a slow spell hits them alike."""
    rounds = [[run() for run in runs] for _ in range(REPEATS)]
    return [
        min(results, key=lambda result: result.seconds if isinstance(result, Measured) else -1)
        for results in zip(*rounds, strict=True)
    ]


@suite()
def startup(session: Session) -> list[str]:
    commands: dict[str, list[object]] = {
        "python -c pass": [sys.executable, "-c", "pass"],
        "cspdsl count problems/bike.csp": [CSPDSL, "count", ROOT / "problems" / "bike.csp"],
        "cspdsl solve problems/zebra.csp": [CSPDSL, "solve", ROOT / "problems" / "zebra.csp"],
    }
    results = _fastest([partial(session.whole, name, *line) for name, line in commands.items()])
    rows: list[list[object]] = [
        [f"`{name}`", seconds(result), speedup(results[0], result)]
        for name, result in zip(commands, results, strict=True)
    ]
    return [table(["Command", "Seconds", "Times Python's own start"], rows)]


@suite()
def loading(session: Session) -> list[str]:
    draw, rows = random.Random(1), []
    array = "var x[1..2000] in 1..9"
    singles = f"var {', '.join(f'v{number}' for number in range(1, 2001))} in bool"
    for head, rule in (
        (array, "require x[{}] != x[{}]"),
        (singles, "require v{} or not v{} or v{}"),
        (array, 'require "rule": x[{}] + x[{}] <= 12 -> x[{}] != 3'),
    ):
        lines = (rule.format(*draw.sample(range(1, 2001), 3)) for _ in range(LINES))
        path, shown = session.write("rules.csp", "\n".join([head, *lines])), rule.format(1, 2, 3)
        rows.append([f"`{shown}`", footprint(session.whole(shown, CSPDSL, "validate", path))])
    return [table([f"{LINES:,} lines like", "`cspdsl validate`"], rows)]
