"""Each technique of the kernel against brute force, and against a search without it."""

from itertools import combinations
from random import Random

import pytest
from support.brute_force import solutions
from support.properties import seeds

import cspdsl
from cspdsl.diagram._diagram import Diagram
from cspdsl.engine.meter import Meter
from cspdsl.engine.methods.search import _kernel, runs
from cspdsl.engine.methods.search.clustering import clustered
from cspdsl.engine.methods.search.cubes import searched
from cspdsl.engine.methods.search.runs import Search, Wanted, lowering_of
from cspdsl.engine.options import Options
from cspdsl.engine.prepare.columns import with_columns
from cspdsl.engine.scheduler import finish
from cspdsl.model.budget import Budget

EVERYTHING = frozenset({"bundling", "splitting", "caching", "packing", "renaming", "row-counts"})


@pytest.fixture(autouse=True)
def pack_at_once():
    before = _kernel.tune(packed_after=0, trial_credit=300)
    yield
    _kernel.tune(**before)


def network_of(problem):
    problem, _, columns = with_columns(problem, lambda _: None)
    return lowering_of(problem, columns, Options()).network


def search(network, without=frozenset(), record=False):
    with Meter().in_force() as meter:
        run = searched(network, Options(without=without), Wanted(record))
        found = finish(run, Budget()).solutions
    count = Diagram(*found, max(network.columns) + 1).count() if record else found
    return count, meter.techniques


def colourings(random):
    """Two graphs side by side. One rule or column may break the symmetry of either."""
    lines = [f"var x{i} in 1..{random.choice([3, 3, 4])}" for i in range(8)]
    for group in (range(4), range(4, 8)):
        pairs = (pair for pair in combinations(group, 2) if random.random() < 0.7)
        lines += [f"require x{i} != x{j}" for i, j in pairs]
    odd = [
        "x0 < x1",
        "x5 != 2",
        "x0 + x1 + x2 >= 3",
        "x4 + x5 + x6 <= 8",
        "x3 != x4",
        "x2 != x3 + 1",
    ]
    odd += ["alldifferent(x0, x1, x2, x3)", "alldifferent(x4, x5, x6, x7 + 1)", "x0 + x7 >= 2"]
    lines += [f"require {rule}" for rule in random.sample(odd, random.randint(0, 2))]
    return [*lines, random.choice(["", "", "", "show x0, x1, x2, x3, x4"])]


def tables(random):
    sizes = random.sample([random.choice([9, 66, 150]), random.choice([3, 65]), 4, 3], 4)
    lines = [f"var x{i} in 1..{size}" for i, size in enumerate(sizes)]
    for _ in range(random.randint(1, 2)):
        scope = random.sample(range(4), random.randint(3, 4))
        rows = [tuple(random.randint(1, sizes[x]) for x in scope) for _ in range(300)]
        lines.append(f"require ({', '.join(f'x{x}' for x in scope)}) in {{{str(rows)[1:-1]}}}")
    return [*lines, random.choice(["", "", "require x0 < x1", "require x0 + x2 != x3"])]


def wide_pairs(random):
    lines = [f"var x{i} in 1..{random.choice([5, 63, 64, 65, 130])}" for i in range(4)]
    forms = ["x{} != x{}", "(x{} * 3 + x{}) % 7 < 3", "abs(x{} - x{}) <= 9", "x{} < x{}"]
    lines += [f"require {random.choice(forms).format(*pair)}" for pair in combinations(range(4), 2)]
    return [*lines, random.choice(["", "require alldifferent(x0, x1 + 2, x2, x3 - 1)"])]


@pytest.mark.parametrize(
    ("make", "technique", "n"),
    [
        (colourings, "renaming", 40),
        (colourings, "packing", 40),
        (tables, "row-counts", 25),
        (wide_pairs, "packing", 12),
    ],
)
def test_a_technique_changes_no_count(make, technique, n):
    used = 0
    for seed in seeds(n):
        problem = cspdsl.parse("\n".join(make(Random(seed))))
        network = network_of(problem)
        count, techniques = search(network)
        plain, none = search(network, EVERYTHING)
        assert count == plain == search(network, frozenset({technique}))[0], seed
        assert none <= {"splitting"}
        assert count == search(network, record=True)[0], seed
        if make is not wide_pairs and seed % 8 == 0:
            assert count == len(solutions(problem)), seed
        used += technique in techniques
    assert used >= len(seeds(n)) // 3


def test_values_with_equal_terms_share_a_bundle():
    for seed in seeds(3):
        random = Random(seed)
        first, second = (random.choices(range(9), k=600) for _ in range(2))
        text = f"""var a, b in 1..600\nvar c in 1..3
require {first}[a] + {second}[b] + c <= 9\nrequire {second}[a] - {second}[b] + c != 3"""
        expected = sum(
            p + r + c <= 9 and q - r + c != 3
            for p, q in zip(first, second, strict=True)
            for r in second
            for c in (1, 2, 3)
        )
        network = network_of(cspdsl.parse(text))
        assert search(network)[0] == search(network, record=True)[0] == expected, seed


def ships(random):
    lines = [
        "var r[1..3], c[1..3] in 1..3",
        "var d[1..3] in bool",
        "var u, v in 1..3",
        "var w in 1..70",
    ]
    apart = ["r[{0}] + d[{0}] < r[{1}] or c[{0}] != c[{1}] + d[{1}]"]
    apart += ["r[{0}] + c[{0}] + d[{0}] != r[{1}] + c[{1}] + d[{1}]"]
    apart += ["r[{0}] * c[{1}] + d[{0}] <= c[{0}] * r[{1}] + d[{1}] + 2"]
    lines += [f"require {random.choice(apart).format(*p)}" for p in combinations((1, 2, 3), 2)]
    odd = ["r[1] + d[1] <= 3", "u < v", "u != r[2]", "c[3] == 2", "r[1] < r[2]", "u + v + r[1] > 2"]
    odd += ["r[1] + r[2] + r[3] == 6", "r[2] + c[2] + d[2] > 3", "u * v * c[1] * c[2] >= 1"]
    odd += ["alldifferent(u, v, r[1] + 1, r[2] + 2)", "w * u % 5 != r[3]", "w * w % 7 < u"]
    return lines + [f"require {rule}" for rule in random.sample(odd, random.randint(0, 3))]


@pytest.mark.parametrize("pairs", [1 << 18, 0])
def test_clustering_changes_no_count(pairs, monkeypatch):
    monkeypatch.setattr("cspdsl.network.rules.context._MAX_PAIR_CELLS", pairs)
    used = 0
    for seed in seeds(40):
        network = network_of(cspdsl.parse("\n".join(ships(Random(seed)))))
        kernel = Search(network, Options(), Wanted()).kernel
        if kernel and (binary := clustered(kernel, network, lambda: None)):
            assert search(binary[0])[0] == search(network, EVERYTHING)[0], seed
            used += 1
    assert used > len(seeds(40)) // 3


def test_a_clustered_search_takes_over_unless_it_is_switched_off(monkeypatch):
    monkeypatch.setattr(runs, "_HEAD_START", 1)
    monkeypatch.setattr("cspdsl.engine.scheduler.SLICE", 5000)
    network = network_of(cspdsl.parse(FLEET))
    (count, used), (plain_count, plain) = search(network), search(network, {"clustering"})
    assert count == plain_count
    assert "clustering" in used - plain


FLEET = """var row[1..4], col[1..4] in 1..5
var down[1..4] in bool
let bottom(s) = row[s] + (if down[s] then 1 else 0)
let right(s) = col[s] + (if down[s] then 0 else 1)
require bottom(a) < row[b] or bottom(b) < row[a] or right(a) < col[b] or right(b) < col[a] \
for a in 1..4 for b in a+1..4"""
