"""The `prices` suite: the best N, a price range and a histogram, beside CP-SAT."""

from __future__ import annotations

import ast
import json
import re
import time
from fractions import Fraction
from pathlib import Path
from random import Random
from typing import Any

from benchmarks.process import ROOT
from benchmarks.report import number, seconds, table
from benchmarks.session import CSPDSL, Measured, Result, Session, suite
from benchmarks.worker import Figures, Timed
from cspdsl.api.loading import load
from cspdsl.api.solving import solve

LINE_UP = ROOT / "benchmarks" / "everyday" / "harder" / "best-line-up.csp"
PARTS = 300
CHOSEN = 17  # the processor to narrow to
DOLLARS = {
    "cpu": (60, 700),
    "board": (60, 500),
    "ram": (20, 300),
    "gpu": (100, 1600),
    "disk": (25, 400),
    "cooler": (15, 200),
    "tower": (35, 300),
    "psu": (35, 300),
}
FACTS = {
    "cpu_socket": range(4),
    "board_socket": range(4),
    "board_ddr": (4, 5),
    "ram_ddr": (4, 5),
    "board_size": (1, 2, 3),
    "tower_size": (1, 2, 3),
    "gpu_length": range(200, 350, 10),
    "tower_length": range(280, 420, 20),
    "cooler_height": range(60, 170, 10),
    "tower_height": range(140, 190, 10),
    "cpu_watts": (65, 105, 125, 170),
    "gpu_watts": range(75, 450, 25),
    "psu_watts": (450, 550, 650, 750, 850, 1000),
}
RULES = [  # the facts on the left and a margin add up to the fact on the right, or to less
    (["cpu_socket"], 0, "==", "board_socket"),
    (["board_ddr"], 0, "==", "ram_ddr"),
    (["board_size"], 0, "<=", "tower_size"),
    (["gpu_length"], 0, "<=", "tower_length"),
    (["cooler_height"], 0, "<=", "tower_height"),
    (["cpu_watts", "gpu_watts"], 150, "<=", "psu_watts"),
]


def _columns() -> dict[str, list[int]]:
    random = Random(1)
    cents = {f"{kind}_price": range(100 * a, 100 * b) for kind, (a, b) in DOLLARS.items()}
    return {name: random.choices(values, k=PARTS) for name, values in (cents | FACTS).items()}


def _kind(column: str) -> str:
    return column.partition("_")[0]


def _catalogue() -> str:
    lines = [f"var {', '.join(DOLLARS)} in 1..{PARTS}"]
    for name, values in _columns().items():
        lines.append(f"let {name} = {[v / 100 if 'price' in name else v for v in values]}")
    for left, margin, relation, right in RULES:
        *terms, bound = (f"{name}[{_kind(name)}]" for name in (*left, right))
        lines.append(
            f"require {' + '.join(terms + [str(margin)] * (margin > 0))} {relation} {bound}"
        )
    lines.append(f"let total = {' + '.join(f'{kind}_price[{kind}]' for kind in DOLLARS)}")
    return "\n".join(lines)


@suite(limit=120)
def prices(session: Session) -> list[str]:
    path = session.write("catalogue.csp", _catalogue())
    inside = session.task("catalogue", "prices.questions", path, expected=None)
    solving = session.whole("solve", CSPDSL, "solve", path)
    cheapest = session.whole("best", CSPDSL, "best", path, "--min", "total", "-n", 10, "-f", "json")
    histogram = session.whole("values --of", CSPDSL, "values", path, "--of", "total")
    line_ups = session.whole("line-ups", CSPDSL, "best", LINE_UP, "-n", 150, "-f", "json")

    def peer(task: str, expected: int | None) -> str:
        absent = session.absent("ortools")
        return seconds(absent or session.task("CP-SAT", f"prices.{task}", expected=expected))

    ends = int(inside.figures["ends"]) if isinstance(inside, Measured) else None
    rows = [
        ["`solve`", seconds(inside, "solve"), seconds(solving), ""],
        [
            "The ten cheapest, with the solve",
            seconds(inside, "best"),
            seconds(cheapest),
            peer("ten_cheapest", _cents(cheapest)),
        ],
        [
            "The price range after a `narrow`",
            seconds(inside, "bounds"),
            "",
            peer("price_range", ends),
        ],
        ["The histogram", seconds(inside, "distribution"), seconds(histogram), ""],
        ["The best 150 line-ups", "", seconds(line_ups), peer("best_line_ups", _cents(line_ups))],
    ]
    paragraphs = [table(["Seconds for", "Python", "Command", "CP-SAT"], rows)]
    if isinstance(cheapest, Measured) and isinstance(solving, Measured):
        ratio = number(cheapest.seconds / solving.seconds)
        paragraphs.append(f"As commands, the ten cheapest take {ratio} times a `solve`.")
    return paragraphs


def _cents(result: Result) -> int | None:
    """The sum of the values that `best` printed, to compare the sides by."""
    if not isinstance(result, Measured):
        return None
    return sum(round(100 * entry["value"]) for entry in json.loads(result.process.output))


def questions(path: Path) -> Timed:
    """Each is put to a fresh set, so that none gains from another's work."""
    problem, clock = load(path), time.perf_counter

    def timed() -> Figures:
        start = clock()
        solutions = solve(problem)
        figures: Figures = {"count": solutions.count, "solve": clock() - start}

        start = clock()
        solve(problem).best("total", 10)
        figures["best"] = clock() - start

        solutions, start = solve(problem), clock()
        ends: Any = solutions.narrow({"cpu": CHOSEN}).bounds("total")
        figures |= {"bounds": clock() - start, "ends": int(100 * sum(ends))}

        solutions, start = solve(problem), clock()
        found: Any = solutions.distribution("total")
        figures["distribution"] = clock() - start
        columns, tallies = _columns(), solutions.values().items()
        cents = sum(
            columns[f"{k}_price"][part - 1] * n for k, t in tallies for part, n in t.items()
        )
        assert sum(n for _, n in found.items()) == solutions.count
        assert sum(total * n for total, n in found.items()) == Fraction(cents, 100)
        return figures

    return timed


def _catalogue_model() -> tuple[Any, Any, dict[str, list[Any]]]:
    from ortools.sat.python import cp_model

    model, columns = cp_model.CpModel(), _columns()
    picks = {kind: [model.new_bool_var("") for _ in range(PARTS)] for kind in DOLLARS}
    for flags in picks.values():
        model.add_exactly_one(flags)
    fact = {n: cp_model.LinearExpr.weighted_sum(picks[_kind(n)], v) for n, v in columns.items()}
    for left, margin, relation, right in RULES:
        slack = fact[right] - sum(map(fact.__getitem__, left)) - margin
        model.add(slack == 0 if relation == "==" else slack >= 0)
    return model, sum(fact[f"{kind}_price"] for kind in DOLLARS), picks


def _best(model: Any, flags: list[Any], n: int) -> int:
    """The sum of the `n` best values, each found with the earlier solutions forbidden."""
    from ortools.sat.python import cp_model

    solver, total = cp_model.CpSolver(), 0
    solver.parameters.num_workers = 1
    for _ in range(n):
        assert solver.solve(model) == cp_model.OPTIMAL
        total += round(solver.objective_value)
        if n > 1:
            model.add_bool_or([~flag for flag in flags if solver.value(flag)])
    return total


def ten_cheapest() -> Timed:
    model, total, picks = _catalogue_model()
    model.minimize(total)
    return lambda: {"count": _best(model, [f for flags in picks.values() for f in flags], 10)}


def price_range() -> Timed:
    model, total, picks = _catalogue_model()
    model.add(picks["cpu"][CHOSEN - 1] == 1)

    def timed() -> Figures:
        model.minimize(total)
        least = _best(model, [], 1)
        model.maximize(total)
        return {"count": least + _best(model, [], 1)}

    return timed


def best_line_ups() -> Timed:
    from ortools.sat.python import cp_model

    lets = dict(re.findall(r"(?m)^let (\w+) = (.*)$", LINE_UP.read_text(encoding="utf-8")))
    roles = re.findall(r": (\w+)", lets["role"])
    model, weighted_sum = cp_model.CpModel(), cp_model.LinearExpr.weighted_sum
    picks = [model.new_bool_var("") for _ in roles]
    for role, (least, most) in {
        "qb": (1, 1),
        "dst": (1, 1),
        "rb": (2, 9),
        "wr": (3, 9),
        "te": (1, 9),
    }.items():
        model.add_linear_constraint(
            weighted_sum(picks, [int(r == role) for r in roles]), least, most
        )
    model.add(sum(picks) == 9)
    model.add(weighted_sum(picks, ast.literal_eval(lets["cost"])) <= 50_000)
    model.maximize(weighted_sum(picks, [round(100 * p) for p in ast.literal_eval(lets["points"])]))
    return lambda: {"count": _best(model, picks, 150)}
