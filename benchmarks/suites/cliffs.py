"""The `cliffs` suite: small changes to a problem, which should cost little."""

from __future__ import annotations

from collections.abc import Callable
from math import comb
from random import Random

from benchmarks.report import footprint, seconds, speedup, table
from benchmarks.session import CSPDSL, Measured, Result, Session, suite
from benchmarks.suites.race import WORKLOADS
from cspdsl.api.loading import parse

# What to add to a workload, given some of its variables, and by what that multiplies the count.
ADDITIONS: dict[str, tuple[str, int]] = {
    "Unused variable": ("var unused in 1..100", 100),
    "Always true": ("require {} + {} + {} + {} + {} + {} >= 0", 1),
    "Unrelated problem": ("var ua, ub, uc, ud in 1..9\nrequire ua + ub + uc + ud == 8", comb(7, 3)),
}


def _lookups(n: int) -> str:
    prices = Random(0).choices(range(1, 500), k=n)
    total = " + ".join(f"price[sku[{i}]]" for i in (1, 2, 3))
    return f"let price = {prices}\nvar sku[1..3] in 1..{n}\nrequire {total} <= 600"


def _queens(n: int) -> str:
    rule = "q[i] != q[j] and abs(q[i] - q[j]) != j - i for i in 1..5 for j in i+1..5"
    return f"var q[1..5] in 1..{n}\nrequire {rule}"


def _colours(n: int) -> str:
    edges = "x[i] != x[j] for i in 1..9 for j in i+1..9 if (i * j + i + j) % 3 != 0"
    return f"var x[1..9] in 1..{n}\nrequire {edges}"


def _pairs(n: int) -> str:
    rule = "(x[i] * 7 + x[j] * x[j]) % 11 < 5 for i in 1..3 for j in i+1..3"
    return f"var x[1..3] in 1..{n}\nrequire {rule}"


def _distances(n: int) -> str:
    return f"var x[1..3] in 1..{n}\nrequire sum(abs(x[i] - 1000) for i in 1..3) <= 1500"


def _coefficients(bits: int) -> str:
    random = Random(0)
    weights = [random.randint(1, 20) * 2 ** (bits - 9) + random.randint(0, 1) for _ in range(36)]
    total = f"sum({weights}[i] * x[i] for i in 1..36)"
    return f"var x[1..36] in bool\nrequire {total} <= {sum(weights) // 2}"


THRESHOLDS: dict[str, tuple[Callable[[int], str], int, int]] = {
    "64 values: five queens": (_queens, 63, 65),
    "64 values: a colouring": (_colours, 64, 65),
    "2,048 values: `price[sku]`": (_lookups, 2048, 2049),
    "2,048 values: a sum of distances": (_distances, 2048, 2049),
    "2¹⁸ pairs": (_pairs, 512, 513),
    "60 bits: a knapsack": (_coefficients, 59, 70),
}
# The values of each column, given the number of rows, and a rule beside the table.
TABLES: dict[str, tuple[Callable[[int], list[int]], str]] = {
    "Six columns of 20 values": (lambda _: [20] * 6, "true"),
    "Three of 1,000, and a rule": (lambda _: [1000] * 3, "x[1] < x[2] + x[3]"),
    "A key, and a rule": (lambda n: [n, 50, 1000], "x[1] % 7 != x[2] % 7"),
}


@suite(limit=60)
def cliffs(session: Session) -> list[str]:
    return [_additions(session), _thresholds(session), _tables(session)]


def _solve(session: Session, label: str, text: str, expected: int | None = None) -> Result:
    return session.task(
        label, "ours.count", session.write("cliff.csp", text), "auto", 1, expected=expected
    )


def _additions(session: Session) -> str:
    rows = []
    for path in session.select(sorted(WORKLOADS.glob("*.csp"))):
        text, _, expectation = path.read_text(encoding="utf-8").partition("\nexpect")
        count, names = int(expectation.split()[0]), [v.name for v in parse(text).variables]
        plain = _solve(session, path.stem, text, count)
        others = (
            _solve(
                session, f"{path.stem}, {name}", f"{text}\n{more.format(*names)}", count * factor
            )
            for name, (more, factor) in ADDITIONS.items()
        )
        rows.append([path.stem, seconds(plain, "call"), *(_times(plain, o) for o in others)])
    return table(["Workload", "Seconds", *(f"{name}, times as long" for name in ADDITIONS)], rows)


def _times(plain: Result, other: Result) -> str:
    if isinstance(plain, Measured) and isinstance(other, Measured):
        return f"{other.figures['call'] / plain.figures['call']:.2f}"
    return "" if isinstance(other, Measured) else str(other)


def _thresholds(session: Session) -> str:
    rows = []
    for name, (make, *sizes) in THRESHOLDS.items():
        if session.pattern in name:
            below, above = (_solve(session, f"{name}, {n}", make(n)) for n in sizes)
            figures = seconds(below, "call"), seconds(above, "call"), _times(below, above)
            rows.append([name, "{:,} and {:,}".format(*sizes), *figures])
    return table(["Threshold", "Sizes", "Below, s", "Above, s", "Times as long"], rows)


def _tables(session: Session) -> str:
    rows = []
    for name, (sizes_of, rule) in TABLES.items():
        if session.pattern in name:
            small, large = (_table(session, n, sizes_of(n), rule) for n in (10**5, 10**6))
            rows.append([name, footprint(small), footprint(large), speedup(small, large)])
    return table(["Table, whole process", "100,000 rows", "A million rows", "Times as long"], rows)


def _table(session: Session, n: int, sizes: list[int], rule: str) -> Result:
    random = Random(0)
    columns = [map(str, random.choices(range(1, size + 1), k=n)) for size in sizes]
    header = ",".join(f"c{i}" for i in range(len(sizes)))
    data = session.write(
        "rows.csv", "\n".join([header, *map(",".join, zip(*columns, strict=True))])
    )
    cells = ", ".join(f"x[{i + 1}]" for i in range(len(sizes)))
    text = f"param rows\nvar x[i in 1..{len(sizes)}] in 1..{sizes}[i]\nrequire ({cells}) in rows"
    path = session.write("table.csp", f"{text}\nrequire {rule}")
    return session.whole(f"{n:,} rows", CSPDSL, "count", path, "--data", f"rows={data}")
