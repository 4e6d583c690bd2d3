"""The Boolean techniques, on and off, against brute force and against the kernel."""

import random
from itertools import combinations, product

import pytest
from support.clauses import cnf, satisfies
from support.properties import seeds
from support.solving import outcome_of

import cspdsl
from cspdsl.engine.goals import Some
from cspdsl.engine.methods.clauses import cases
from cspdsl.engine.options import Options
from cspdsl.engine.solver import run

TECHNIQUES = [
    "equivalences",
    "shortening",
    "groups",
    "clause-search",
    "tree-splitting",
    "subtraction",
    "more-orders",
    "cases",
    "running-totals",
    "resolution",
    "definitions",
    "cheapest-of-all",
    "dense-parts",
]


@pytest.fixture(autouse=True)
def _small_models_too(monkeypatch):
    monkeypatch.setattr("cspdsl.engine.method.LEAST_BOOLEANS", 1)
    monkeypatch.setattr("cspdsl.engine.methods.clauses.solving.LEAST_BOOLEANS", 1)


def hurry(monkeypatch, rng, size=30):
    """Have even a small search change its order and style, and treat short rules as long."""
    monkeypatch.setattr(cases, "_FIRST_TURN", rng.choice([size, 10**7]))
    monkeypatch.setattr(cases, "_TURN_A_LITERAL", 0)
    monkeypatch.setattr(cases, "_NARROW", rng.choice([0, 99]))
    monkeypatch.setattr(cases, "_SPLIT_GAIN", rng.choice([(0.75, 1), (1.9, 1.9)]))
    monkeypatch.setattr(cases, "_FITS", rng.choice([0, 10**7]))
    monkeypatch.setattr(cases, "_CLEAR_GAIN", 1.9)
    monkeypatch.setattr(cases, "_CANDIDATES", 2)
    monkeypatch.setattr(cases, "_MOST_ORDERS", 5)
    monkeypatch.setattr(cases, "_LONGEST", rng.choice([(2,), (3, 2), (20,)]))


def random_clauses(rng, n, reach):
    """Like a feature model: implications, equivalences, groups and a few longer clauses."""
    clauses = []
    for _ in range(rng.randint(0, n + n // 3)):
        first = rng.randint(1, max(1, n - reach))
        near = range(first, min(first + reach, n) + 1)
        size = min(rng.choice([1] + [2, 2, 2, 3, 3, 3, 4, 5, 7] * (1 + n // 8)), len(near))
        literals = [v * rng.choice([1, 1, -1]) for v in rng.sample(near, size)]
        shape = rng.random()
        if shape < 0.15 and size > 2:
            clauses += [[-a, -b] for a, b in combinations(literals, 2)]
        elif shape < 0.3 and size == 2:
            clauses += [literals, [-x for x in literals]]
        elif shape < 0.5 and clauses:  # a near copy, for there to be something to shorten
            old = rng.choice(clauses)
            clauses.append([*old[:-1], rng.choice([1, -1]) * old[-1], literals[0]])
        else:
            clauses.append(literals)
    return clauses


def dimacs(n, clauses, shown=None):
    return cspdsl.parse(cnf(n, clauses, shown), format="dimacs")


def rows_in(outcome):
    domains = [column.domain for column in outcome.columns]
    rows = outcome.whole().rows()
    return sorted(tuple(d[at] for d, at in zip(domains, row, strict=True)) for row in rows)


def rows_of(problem, **options):
    return rows_in(outcome_of(problem, **options))


def assert_some_of(expected, problem, wanted):
    some = cspdsl.solve(problem, stop_after=wanted)
    rows = list(some.rows())
    assert len(rows) == len(set(rows) & set(expected)) == min(wanted, len(expected))
    assert wanted == len(expected) or (some.status == "first") == (wanted < len(expected))


def count_of(problem, **options):
    return outcome_of(problem, record=False, **options).found


def some_off(rng):
    return frozenset(name for name in TECHNIQUES if rng.random() < 0.2)


def test_clauses_agree_with_brute_force(monkeypatch):
    for seed in seeds(500):
        rng = random.Random(seed)
        hurry(monkeypatch, rng)
        n = rng.randint(1, 10)
        clauses = random_clauses(rng, n, n)
        shown = sorted(rng.sample(range(1, n + 1), rng.randint(0, n))) if seed % 3 == 0 else None
        expected = {
            row if shown is None else tuple(row[v - 1] for v in shown)
            for row in product((False, True), repeat=n)
            if satisfies(row, clauses)
        }
        problem = dimacs(n, clauses, shown)
        for without in (frozenset(), some_off(rng)):
            assert rows_of(problem, without=without) == sorted(expected), (seed, without)
            assert count_of(problem, without=without) == len(expected), (seed, without)
        assert_some_of(expected, problem, rng.randint(1, 40))
        first = run(problem, Some(), Options())
        assert set(rows_in(first)) <= expected, seed
        assert first.whole().bundle_count == bool(expected), seed


def test_larger_models_agree_with_the_kernel(monkeypatch):
    for seed in seeds(150):
        rng = random.Random(seed)
        hurry(monkeypatch, rng, 3000)
        n = rng.randint(20, 140)
        clauses = random_clauses(rng, n, rng.randint(4, 10))
        clauses.append([v * rng.choice([1, -1]) for v in rng.sample(range(1, n + 1), 8)])
        shown = rng.sample(range(1, n + 1), 12) if seed % 3 == 0 else None
        problem = dimacs(n, clauses, shown)
        expected = count_of(problem, without=frozenset({"boolean"}))
        small = {"cache_bytes": rng.choice([20_000, 1 << 30])}
        assert count_of(problem, **small) == expected, seed
        assert count_of(problem, without=some_off(rng), jobs=1 + seed % 2) == expected, seed
        assert outcome_of(problem, **small).whole().count == expected, seed
        assert cspdsl.solve(problem, stop_after=300).count == min(300, expected), seed


def random_rule(rng, n):
    """As text for the language, and for Python."""
    names = [f"x[{i}]" for i in rng.sample(range(n), rng.randint(2, n))]
    a, b, *_ = names
    items = [rng.choice([name, name, f"(not {name})"]) for name in names]
    weighted = [f"{rng.randint(1, 3)} * {name}" for name in names]
    relation = f"{rng.choice(['<=', '==', '>=', '!='])} {rng.choice([1, 1, 2, len(names) - 1])}"
    return rng.choice(
        [
            " or ".join(items),
            f"not {a} or {b}",
            f"{a} == {b}",
            f"{a} != {b}",
            f"{' + '.join(items)} {relation}",
            f"{' + '.join(items)} <= 1",
            f"{' + '.join(weighted)} {relation}",
            f"not {a} or {' + '.join(items)} {relation}",
            f"not {a} or k > 1",
            f"({a} or {b}) == (two == 5)",
        ]
    )


def meaning(text):
    """Our own generated text, which is also Python, as a function."""
    return eval(f"lambda x, k, two: {text}")


def test_mixed_problems_agree_with_brute_force(monkeypatch):
    monkeypatch.setattr("cspdsl.engine.methods.clauses.solving._WORTH_REWRITING", 99)
    monkeypatch.setattr("cspdsl.engine.methods.clauses.totals._MOST_TERMS", 99)
    monkeypatch.setattr("cspdsl.engine.methods.clauses.solving._LEAST_RULES", 0)
    for seed in seeds(250):
        rng = random.Random(seed)
        hurry(monkeypatch, rng)
        monkeypatch.setattr(
            "cspdsl.engine.methods.clauses.rules._MOST_CLAUSES", rng.choice([4, 512])
        )
        n = rng.randint(2, 7)
        rules = [random_rule(rng, n) for _ in range(rng.randint(1, 5))]
        names = [*(f"x[{i}]" for i in range(n)), "k", "two"]
        shown = rng.sample(names, rng.randint(1, n)) if seed % 3 == 0 else names
        cost = " + ".join(
            f"{rng.randint(-2, 3)} * {name}"
            for name in rng.sample(names[: n + 2 * (seed % 4 == 1)], 2)
        )
        text = f"var x[0..{n - 1}] in bool\nvar k in 1..3\nvar two in {{2, 5}}\n"
        text += "".join(f"require {rule}\n" for rule in rules[1:]) + f"show {', '.join(shown)}\n"
        holds = meaning(" and ".join(f"({rule})" for rule in rules))
        space = product(product((False, True), repeat=n), (1, 2, 3), (2, 5))
        found = [point for point in space if holds(*point)]
        if seed % 2:
            text += f"minimize {cost}\n"
            costs = [meaning(cost)(*point) for point in found]
            found = [point for point, c in zip(found, costs, strict=True) if c == min(costs)]
        row = meaning(f"({', '.join(shown)},)")
        expected = sorted({row(*point) for point in found})
        problem = cspdsl.parse(text, where=rules[0])
        for without in (frozenset(), some_off(rng)):
            assert rows_of(problem, without=without) == expected, (seed, without)
        assert cspdsl.count(problem) == len(expected), seed
        assert_some_of(expected, problem, 9)


def test_large_given_groups_survive_fixed_and_merged_members():
    for seed in seeds(60):
        rng = random.Random(seed)
        text = "var x[1..40] in bool\nrequire sum(x[i] for i in 1..32) <= 1\n"
        for _ in range(rng.randint(1, 4)):
            a, b = rng.sample(range(25, 41), 2)
            forms = [f"x[{a}] == x[{b}]", f"x[{a}] != x[{b}]", f"x[{a}]", f"not x[{a}]"]
            text += f"require {rng.choice(forms)}\n"
        problem = cspdsl.parse(text)
        assert count_of(problem) == count_of(problem, without=frozenset({"boolean"})), seed


def test_sums_as_running_totals_agree_with_brute_force(monkeypatch):
    monkeypatch.setattr("cspdsl.engine.methods.clauses.totals._MOST_TERMS", 99)
    monkeypatch.setattr("cspdsl.engine.methods.clauses.solving._LEAST_RULES", 0)
    monkeypatch.setattr("cspdsl.engine.methods.clauses.rules._MOST_CLAUSES", 0)
    for seed in seeds(100):
        rng = random.Random(seed)
        hurry(monkeypatch, rng, 300)
        clauses = random_clauses(rng, 8, 8)[:4]
        weights = [rng.choice([-3, 1, 1, 2, 5]) for _ in range(8)]
        lo, hi = rng.choice([-99, 1, 4]), rng.choice([4, 7, 99])
        total = " + ".join(f"{weight} * x{v}" for v, weight in enumerate(weights, 1))
        shown = rng.choice([8, 8, 4])
        problem = cspdsl.parse(
            cnf(8, clauses),
            format="dimacs",
            where=[f"{total} >= {lo}", f"{total} <= {hi}"],
            show=[f"x{v + 1}" for v in range(shown)],
        )
        expected = {
            row[:shown]
            for row in product((False, True), repeat=8)
            if lo <= sum(w * x for w, x in zip(weights, row, strict=True)) <= hi
            and satisfies(row, clauses)
        }
        assert rows_of(problem) == sorted(expected), seed
        assert count_of(problem) == len(expected), seed


def test_gates_over_shown_and_hidden_inputs(monkeypatch):
    used = 0
    for seed in seeds(150):
        rng = random.Random(seed)
        hurry(monkeypatch, rng)
        inputs, n = rng.randint(2, 5), rng.randint(6, 10)
        clauses = [[rng.choice([v, -v]) for v in rng.sample(range(1, n + 1), 3)] for _ in range(3)]
        for v in range(inputs + 1, n + 1):
            a, b = (rng.choice([x, -x]) for x in rng.sample(range(1, v), 2))
            both = [[-v, a], [-v, b], [v, -a, -b]]
            either = [[-v, a, b], [-v, -a, -b], [v, -a, b], [v, a, -b]]
            clauses += rng.choice([both, either, both, either, both[:2], either[1:]])
        shown = list(range(1, inputs + 1 - seed % 2))
        rows = product((False, True), repeat=n)
        expected = {row[: len(shown)] for row in rows if satisfies(row, clauses)}
        outcome = outcome_of(problem := dimacs(n, clauses, shown), without=some_off(rng))
        assert rows_in(outcome) == sorted(expected), seed
        assert count_of(problem) == len(expected), seed
        used += "definitions" in outcome.stats.techniques
    assert used > len(seeds(150)) // 8
