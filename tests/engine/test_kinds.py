"""The propagators that keep state between calls, on cases that random programs rarely reach."""

from dataclasses import replace
from itertools import product
from random import Random

import pytest
from support.brute_force import solutions
from support.properties import seeds

import cspdsl
from cspdsl.engine.methods.search._kernel import Kernel
from cspdsl.engine.methods.search.assumptions import Assumptions
from cspdsl.engine.methods.search.runs import lowering_of
from cspdsl.engine.options import SEARCHES, Options
from cspdsl.model.budget import Budget
from cspdsl.model.expressions import Op, call
from cspdsl.network.network import Clause, Element, Network

SEEDS = seeds(100)


def elements(random):
    """Lookups whose index, items and value may share variables, and whose index may miss."""
    domains = ["1..3", "0..2", "2..4", "1..4", "{1, 3, 4}", "bool"]
    domains = random.choice([domains[:1], domains[:4], domains])
    lines = [f"var x{i} in {random.choice(domains)}" for i in range(6)]

    def term():
        x = f"x{random.randrange(6)}"
        return random.choice([x, x, x, x, x, f"{x} + 1", str(random.randint(0, 5))])

    for _ in range(random.randint(1, 3)):
        items = ", ".join(term() for _ in range(random.randint(3, 5)))
        lines.append(f"require [{items}][x{random.randrange(6)} + {random.randint(0, 1)}]")
        lines[-1] += f" == {term()}"
    return lines


def tables(random):
    """Tables of many words, over narrow and wide columns, some with wildcards."""
    sizes = random.sample([random.choice([7, 64, 70]), 6, 4, 3], 4)
    lines = [f"var x{i} in 1..{size}" for i, size in enumerate(sizes)]
    for _ in range(random.randint(1, 3)):
        scope, wild = random.sample(range(4), 3), random.choice([0, 0, 0.03])
        rows = [
            ", ".join("*" if random.random() < wild else str(value) for value in row)
            for row in product(*(range(1, sizes[x] + 1) for x in scope))
            if random.random() < 0.3
        ]
        names, sign = ", ".join(f"x{x}" for x in scope), random.choice(["in", "in", "not in"])
        lines.append(f"require ({names}) {sign} {{({'), ('.join(rows)})}}")
    lines.append(f"require x{random.randrange(4)} <= {random.choice([1, 2, 70])}")
    return lines


def sums(random):
    lines = [f"var x{i} in {random.choice(['0..3', '-1..1', '{0, 1, 5}'])}" for i in range(6)]
    for _ in range(random.randint(1, 3)):
        scope = random.sample(range(6), random.randint(3, 6))
        forms = ["x{}", "-x{}", "2 * x{}", "abs(x{})", "(x{} > 0)"]
        total = " + ".join(random.choice(forms).format(x) for x in scope)
        sign = random.choice(["==", "==", "<=", ">=", "!="])
        if random.random() < 0.4:
            total = f"({total} + x0 * x1) % {random.choice([3, -4, 'x5', '2.5'])} + x2 - x3"
        lines.append(f"require {total} {sign} {random.randint(0, 5)}")
    return lines


def huge(random):
    """Products and sums on both sides of what a machine word holds."""
    base = random.choice([2**15, 2**20, 2**30, 2**32, 2**59, -(2**32)])
    lines = [f"var x{i} in {base - 1}..{base + 1}" for i in range(6)]
    scope = [f"x{x}" for x in random.sample(range(6), 6)]
    left, right = random.choice(
        [
            (" * ".join(scope), base**6),
            (" * ".join(scope[:3]) + " - " + " * ".join(scope[3:]), 0),
            (" + ".join(f"2**40 * max({x}, x0 * x1)" for x in scope), 6 * 2**40 * base**2),
            (f"({' + '.join(scope)} + x0 * x1) % 7", 3),
        ]
    )
    return [*lines, f"require {left} {random.choice(['<=', '>', '!='])} {right}"]


def long_sums(random):
    unit = random.choice([2**58, 2**62, 2**64 - 1, 2**127, 10**50])
    lines = [f"var x{i} in {random.choice(['0..3', '-1..1', '{0, 5, 1}'])}" for i in range(6)]
    for _ in range(random.randint(1, 2)):
        forms = ["x{}", "x{}", "abs(x{})"]
        factors = [random.randint(-2, 2) * unit + random.randint(-1, 1) for _ in range(6)]
        total = " + ".join(
            f"({n}) * {random.choice(forms).format(i)}" for i, n in enumerate(factors)
        )
        bound = random.choice([0, 0, 1, 2, 99]) * unit + random.randint(-1, 1)
        lines.append(f"require {total} {random.choice(['==', '<=', '>', '!='])} {bound}")
    return lines


def _beside(random):
    """A rule that makes the search cut across a whole-list condition."""
    return "require " + random.choice(["true", "x1 < x4", "x0 + x3 != x5", "x2 != 2", "x4 == 1"])


def circuits(random):
    domains = ["1..6", "1..6", "1..6", "{1, 3, 4, 6}", "{5, 2, 1, 9}", "2..5"]
    lines = [f"var x{i} in {random.choice(domains)}" for i in range(6)]
    items = [random.choice(["x{}"] * 6 + ["x{} % 4 + 1", "7 - x{}"]).format(i) for i in range(6)]
    items = random.sample(items, random.choice([2, 5, 6, 6]))
    return [*lines, f"require circuit([{', '.join(items)}])", _beside(random)]


def schedules(random):
    domains = ["0..3", "1..4", "{5, 0, 2}", "-1..1", "6..8"]
    lines = [f"var x{i} in {random.choice(domains)}" for i in range(6)]
    starts = [random.choice(["x{}"] * 5 + ["2 * x{}", "x{} // 2"]).format(i) for i in range(6)]
    lengths, uses = (random.choices([0, 1, 1, 2, 2, 3], k=6) for _ in range(2))
    rule = f"cumulative([{', '.join(starts)}], {lengths}, {uses}, {random.randint(2, 5)})"
    return [*lines, f"require {rule}", _beside(random)]


def patterns(random):
    lines = [f"var x{i} in {random.choice(['1..3', '1..3', '0..2', '1..2'])}" for i in range(6)]
    pieces = ["1", "2?", ".*", "[1 3]+", "(1 2)*", "[^2]{1,3}", "(1|2 2)", ".", "3*"]
    for _ in range(random.randint(1, 2)):
        items = [random.choice(["x{}"] * 6 + ["2 // x{}"]).format(i) for i in range(6)]
        items = ", ".join(random.sample(items, random.randint(4, 6)))
        lines.append(f'require matches([{items}], "{" ".join(random.choices(pieces, k=3))} .*")')
    return [*lines, _beside(random)]


def problem_of(make, seed):
    random = Random(seed)
    ending = random.choice(["", "", "", "show x0, x2", "minimize x1 - x3"])
    return cspdsl.parse("\n".join([*make(random), ending]))


@pytest.mark.parametrize(
    "make", [elements, tables, sums, huge, long_sums, circuits, schedules, patterns]
)
def test_bundles_are_exactly_the_solutions(make):
    for seed in SEEDS:
        problem = problem_of(make, seed)
        expected = solutions(problem)
        for search in ("auto", SEARCHES[1 + seed % 24]):
            rows = list(cspdsl.solve(problem, search=search).rows())
            assert (len(rows), set(rows)) == (len(expected), expected), (seed, search)
        assert cspdsl.count(problem) == len(expected), seed


def test_many_of_those_lookups_get_the_element_kind():
    networks = (
        lowering_of(problem_of(elements, seed), list(range(6)), Options()).network
        for seed in range(50)
    )
    assert sum(Element in map(type, network.constraints) for network in networks) > 20


def test_restarts_find_a_solution_exactly_when_there_is_one(monkeypatch):
    monkeypatch.setattr("cspdsl.engine.methods.search.runs._FIRST_RESTART", 10)
    monkeypatch.setattr("cspdsl.engine.methods.search.planning._SMALL_SPACE", 0)
    for seed, make in product(SEEDS, [elements, sums]):
        problem = problem_of(make, seed)
        expected, found = solutions(problem), set(cspdsl.solve(problem, first=True).rows())
        assert found <= expected, seed
        assert bool(found) == bool(expected), seed


def test_the_kernel_refuses_a_kind_that_it_does_not_know():
    network = Network([2, 2, 2], [0, 1, 2], constraints=[Clause((0, 1, 2), (1, 1, 1), kind=99)])
    with pytest.raises(NotImplementedError, match="kind 99"):
        Kernel(network, lambda: None)


@pytest.mark.parametrize("make", [elements, tables, sums])
def test_any_rules_can_be_assumed_in_turn(make):
    for seed in SEEDS[::4]:
        random = Random(seed)
        problem = cspdsl.parse("\n".join([*make(random), "require x0 < x1", "require x1 != 2"]))
        rules = [*problem.constraints]
        rules += [rule._replace(expr=call(Op.NOT, rule.expr)) for rule in rules[-3:]]
        engine = Assumptions(problem.variables, Budget())
        for _ in range(4):
            chosen = random.sample(rules, random.randint(0, 4))
            expected = solutions(replace(problem, constraints=tuple(chosen)))
            changes = engine.solve(chosen)
            assert (changes is not None) == bool(expected), seed
            engine.move(changes or {})
            assert not expected or tuple(engine.near) in expected, seed
