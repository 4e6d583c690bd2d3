"""Exclusive Booleans as one column: the same solutions, one for one."""

from collections import Counter
from itertools import combinations, product
from random import Random

import pytest
from support.properties import seeds

import cspdsl
from cspdsl.api.internal.listing import folded, folding

ABC = "var p, a, b, c in bool\n"
BELOW = "require (a -> p) and (b -> p) and (c -> p)\n"
PAIRS = "require not (a and b) and (a -> not c) and (not b or not c)\n"


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        (ABC + "require a + b + c == 1", {"one of": ["a", "b", "c"]}),
        (ABC + "require 2 > sum([a, b, c])", {"one of": ["a", "b", "c", None]}),
        (ABC + "require a + b + c == p", {"p": ["a", "b", "c", None]}),
        (ABC + BELOW + "require p -> a + b + c == 1", {"p": ["a", "b", "c", None]}),
        (ABC + PAIRS + "require p <-> (a or b or c)", {"p": ["a", "b", "c", None]}),
        (ABC + PAIRS + BELOW, {"p (which)": ["a", "b", "c", None]}),
        (ABC + "require a != b", {}),
        ("var os_mac, os_bsd in bool\nrequire os_mac != os_bsd", {"os": ["os_mac", "os_bsd"]}),
        ("var at[1..4] in bool\nrequire count(at[i] for i in 1..4) == 1", {"at": [1, 2, 3, 4]}),
        (ABC + "require a + b + c == 1\nshow a, c", {"one of": ["a", "c", None]}),
        (ABC + "require p -> a + b + c == 1", {}),
        (ABC + "require a + b + c <= 2", {}),
        (ABC + "require not (a + b + c == 1)", {}),
        (ABC + "require not (a and b)", {}),
        ("var x[1..2, 1..3] in bool\nrequire sum(x) == 1", {}),
    ],
)
def test_the_ways_to_say_it(text, columns):
    solutions = cspdsl.solve(cspdsl.parse(text))
    domains = folded(solutions).domains
    assert {name: list(domains[name]) for name in folding(solutions).choices} == columns


def test_clauses_as_dimacs_has_them():
    names = "".join(f"c {n} {name}\n" for n, name in enumerate(["Disk", "SSD", "HDD", "Fan"], 1))
    clauses = "p cnf 4 5\n1 -2 0\n-3 1 0\n2 -1 3 0\n-2 -3 0\n-4 -2 0\n"
    solutions = folded(cspdsl.solve(cspdsl.parse(names + clauses, format="dimacs")))
    assert solutions.domains == {"Disk": ["SSD", "HDD", None], "Fan": [False, True]}
    assert solutions.count == 5


def random_model(random):
    names = [f"f{n}" for n in range(random.randint(3, 10))]
    rules, done = [], 1
    while done < len(names):
        parent, group = random.choice(names[:done]), names[done : done + random.randint(1, 4)]
        done += len(group)
        some = " or ".join(group)
        rules += [f"{member} -> {parent}" for member in group if random.random() < 0.95]
        rules += random.choice([[], [f"{parent} -> ({some})"], [f"{parent} -> ({some})"], [some]])
        pairs = [f"not ({a} and {b})" for a, b in combinations(group, 2) if random.random() < 0.95]
        rules += random.choice([[], pairs, pairs, [f"{' + '.join(group)} <= 1"]])
    for _ in range(random.randint(0, 3)):
        a, b, c = random.sample(names, 3)
        rules.append(
            random.choice(
                [f"{a} -> {b}", f"{a} != {b}", f"{a} -> n > 1", f"{a} + {b} == {c}", f"{a} <-> {b}"]
            )
        )
    text = f"var {', '.join(names)} in bool\nvar n in 1..3\n"
    text += "".join(f"require {rule}\n" for rule in rules)
    if random.random() < 0.3:
        text += f"show {', '.join(random.sample(names, len(names) - 1))}"
    return text


def test_every_solution_is_there_once_and_can_be_told_from_the_others():
    folds = 0
    for seed in seeds(400):
        random = Random(seed)
        search = random.choice(["auto", "fc-dnpi-dld", "fc-bt-sld"])
        solutions = cspdsl.solve(cspdsl.parse(random_model(random)), search=search)
        columns = folding(solutions)
        if not solutions or not columns.choices:
            continue
        folds += 1
        rows = Counter(tuple(columns.solution(row)) for row in solutions)
        assert len(rows) == solutions.count, seed
        assert Counter(folded(solutions).rows()) == rows, seed
        spelt = (product(*columns.bundle(bundle)) for bundle in solutions.bundles())
        assert Counter(row for bundle in spelt for row in bundle) == rows, seed
    assert folds > len(seeds(400)) // 3


def test_a_notebook_has_the_one_column():
    html = cspdsl.solve(cspdsl.parse(ABC + "require a + b + c == p\nrequire not b"))._repr_html_()
    assert "<th>p</th><th>solutions</th>" in html
    assert "<td>a, c, none</td><td>3</td>" in html
