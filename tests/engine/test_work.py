"""Each fast path of `auto` has a problem that needs it, and a ceiling on the work counter.

The counter is the same on every run and machine. A ceiling is a few times the present figure, so
that tuning passes and a lost path does not.
"""

from math import comb, factorial
from pathlib import Path
from random import Random

import pytest
from support.solving import outcome_of
from support.work import CeilingError, work_of

import cspdsl
from cspdsl.engine.meter import Meter
from cspdsl.engine.methods import Technique
from cspdsl.engine.methods.search.cubes import searched
from cspdsl.engine.methods.search.runs import Wanted
from cspdsl.engine.options import Options
from cspdsl.engine.scheduler import finish
from cspdsl.model.budget import Budget
from cspdsl.network.network import Network, Tuples
from cspdsl.network.relations import cells_of

WORKLOADS = Path(__file__).parents[2] / "benchmarks" / "workloads"


def workload(name):
    return (WORKLOADS / f"{name}.csp").read_text(encoding="utf-8")


# The problem, its count where it has no `expect`, and the ceiling.
CASES = {
    "bundling": (
        "var x[1..6] in 1..60\nrequire x[i] // 20 <= x[j] // 20 for i in 1..6 for j in i+1..6\n"
        "require x[i] < 60 and x[i] >= 20 for i in 1..6",
        7 * 20**6,
        8_000,
    ),
    "splitting": (
        "var x[1..40, 1..3] in 1..3\nvar hub in 1..4\n"
        "require x[i, j] != x[i, j % 3 + 1] for i in 1..40 for j in 1..3\n"
        "require x[i, 1] != hub for i in 1..40",
        3 * 4**40 + 6**40,
        250_000,
    ),
    "caching": (
        "var x[1..300] in 1..5\nrequire x[i] <= x[i + 1] for i in 1..299",
        comb(304, 4),
        15_000_000,
    ),
    "a sweep across a grid": (workload("grid8"), None, 8_000_000),
    "an elimination order": (workload("n40a5d02t20"), None, 25_000_000),
    "centroids": (
        "var x[1..3000] in 1..3\nrequire x[i] <= x[i + 1] for i in 1..2999",
        comb(3002, 2),
        90_000_000,
    ),
    "packed subtrees": (workload("queens12"), None, 4_000_000),
    "interchangeable values": (workload("myciel4"), None, 3_000_000),
    "sums": ("var x[1..60] in bool\nrequire sum(x) == 30", comb(60, 30), 2_500_000),
    "all different": ("var x[1..12] in 1..12\nrequire alldifferent(x)", factorial(12), 10_000),
    "pigeons": ("var x[1..14] in 1..13\nrequire alldifferent(x)", 0, 1_000),
    "clauses": ("var x[1..200] in bool\nrequire any(x)", 2**200 - 1, 800_000),
    "elements": (
        "var x[1..7] in 1..7\nrequire x[x[i]] == i for i in 1..7",
        232,  # OEIS A000085
        120_000,
    ),
    "tables": (
        "var x[1..40] in 0..9\nlet rows = {(a, b, (a + b) % 10) for a in 0..9 for b in 0..9}\n"
        "require (x[i], x[i + 1], x[i + 2]) in rows for i in 1..38",
        100,
        400_000,
    ),
    "intervals": ("var a, b, c in 1..100000\nrequire a * b * c <= 4", 13, 400),
    "hidden variables": (
        "var q[1..14] in 1..14\nrequire alldifferent(q)\n"
        "require abs(q[i] - q[j]) != j - i for i in 1..14 for j in i+1..14\nshow q[1]",
        14,
        600_000,
    ),
    "best costs of parts": (
        "var x[1..81] in 1..3\nrequire x[i] != x[i + 1] for i in 1..80\nminimize sum(x)",
        1,
        700_000,
    ),
}


# The techniques that can be switched off, each with a case that must then pass its ceiling.
NEEDED = {
    "bundling": "bundling",
    "splitting": "an elimination order",
    "caching": "caching",
    "packing": "packed subtrees",
    "renaming": "interchangeable values",
    "narrowing": "intervals",
}
OTHER_ENGINES = ["sweep", "boolean"]  # they would hide a path that the search has lost


@pytest.mark.parametrize("path", CASES)
def test_the_work_stays_under_its_ceiling(path):
    text, expected, ceiling = CASES[path]
    count, _ = work_of(cspdsl.parse(text), ceiling, OTHER_ENGINES)
    assert expected == count or f"expect {count} solutions" in text.replace("_", "")


@pytest.mark.parametrize("technique", NEEDED)
def test_a_lost_technique_passes_a_ceiling(technique):
    text, _, ceiling = CASES[NEEDED[technique]]
    with pytest.raises(CeilingError):
        work_of(cspdsl.parse(text), ceiling, [*OTHER_ENGINES, technique])


@pytest.mark.parametrize("name", ["myciel4", "queens12", "langford11", "n16a6d20t25"])
def test_an_idle_or_unrelated_addition_costs_little(name):
    text = workload(name).partition("\nexpect")[0]
    names = [variable.name for variable in cspdsl.parse(text).variables]
    count, work = work_of(cspdsl.parse(text), 10**7)
    for more, factor in {
        "var unused in 1..100": 100,
        f"require {' + '.join(names)} >= 0": 1,
        "var ua, ub, uc, ud in 1..9\nrequire ua + ub + uc + ud == 8": comb(7, 3),
    }.items():
        new_count, new_work = work_of(cspdsl.parse(f"{text}\n{more}"), 10**7)
        assert (new_count, new_work <= 1.5 * work) == (count * factor, True), more


def queens_on(n):
    rule = "q[i] != q[j] and abs(q[i] - q[j]) != j - i for i in 1..5 for j in i+1..5"
    return f"var q[1..5] in 1..{n}\nrequire {rule}"


def lookups(n):
    total = " + ".join(f"price[sku[{i}]]" for i in (1, 2, 3))
    prices = [i * i % 97 for i in range(n)]
    return f"let price = {prices}\nvar sku[1..3] in 1..{n}\nrequire {total} <= 120"


def knapsack(bits):
    weights = [(i % 7 + 1) * 2 ** (bits - 7) + i % 2 for i in range(30)]
    total = f"sum({weights}[i] * x[i] for i in 1..30)"
    return f"var x[1..30] in bool\nrequire {total} <= {sum(weights) // 2}"


@pytest.mark.parametrize(
    ("make", "below", "above"), [(queens_on, 63, 65), (lookups, 2048, 2049), (knapsack, 59, 70)]
)
def test_a_threshold_is_no_cliff(make, below, above):
    less, more = sorted(work_of(cspdsl.parse(make(n)), 10**8)[1] for n in (below, above))
    assert more <= 3 * less


def test_the_work_on_a_table_follows_its_rows():
    def work(n):
        rows = sorted({(i, i * 7 % 31, i * i % 101) for i in range(n)})
        table = Tuples((0, 1, 2), cells_of(rows), False)
        network = Network([n, 31, 101], [0, 1, 2], constraints=[table])
        with Meter().in_force() as meter:
            finish(searched(network, Options(), Wanted()), Budget())
        return meter.work

    assert work(50_000) <= 20 * work(5000)


@pytest.mark.parametrize(
    ("rule", "count"),
    [("sum(q) == 36", 92), ("sum(q) != 36", 0), ("sum(x * x for x in q) < 204", 0)],
)
def test_a_sum_over_a_permutation_is_decided_without_a_search(rule, count):
    queens = workload("queens12").replace("n = 12", "n = 8").split("expect")[0]
    problem = cspdsl.parse(f"{queens}require {rule}")
    outcome = outcome_of(problem, record=False)
    assert outcome.found == count
    assert outcome.stats.nodes == 0 or "packing" in outcome.stats.techniques


def test_a_search_that_always_seems_nearly_done_lets_the_sweep_in():
    random, n = Random(1), 160
    parents = [1, *(random.randrange(1, i) for i in range(2, n + 1))]
    costs = [random.randint(1, 5) for _ in parents]
    skills = cspdsl.parse(
        f"let parent = {parents}\nlet cost = {costs}\nvar has[1..{n}] in bool\n"
        f"require has[i] -> has[parent[i]] for i in 2..{n}\n"
        f"require sum(cost[i] * has[i] for i in 1..{n}) <= 60"
    )
    assert outcome_of(skills).stats.work < 500_000_000


def test_a_long_chain_keeps_its_tree_past_the_limit_for_dense_graphs(monkeypatch):
    monkeypatch.setattr("cspdsl.network.tree_decomposition._MAX_ELIMINATION_WORK", 1000)
    chain = cspdsl.parse("var x[1..5000] in 1..3\nrequire x[i] <= x[i + 1] for i in 1..4999")
    outcome = outcome_of(chain, record=False, without=frozenset({Technique.FRONTIER}))
    assert outcome.found == comb(5002, 2)
    assert outcome.stats.work < 80_000_000
