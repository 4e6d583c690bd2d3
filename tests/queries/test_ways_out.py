"""Ways out of a conflict, and stopping after some solutions."""

import json
from itertools import combinations
from random import Random
from unittest import mock

import pytest
from support import cli
from support.priced import priced
from support.programs import random_program
from support.properties import seeds

import cspdsl
from cspdsl.engine import solver

WHERES = [
    "a == 2",
    "a < 1",
    "b == 1",
    "a == b",
    "k == red",
    "on",
    "opt == none",
    "opt == a",
    "d > a",
]
WHERES += ["false", "a != v for v in 0..1"]


@pytest.mark.parametrize("seed", seeds(12))
def test_the_ways_out_are_every_minimal_one(seed):
    text, wheres = priced(seed, "\n")[0], Random(seed).sample(WHERES, 5)
    wanted = []
    for size in range(6):
        for dropped in map(set, combinations(wheres, size)):
            kept = [where for where in wheres if where not in dropped]
            if not any(way <= dropped for way in wanted) and cspdsl.count(
                cspdsl.parse(text, where=kept)
            ):
                wanted.append(dropped)
    options = [word for where in wheres for word in ("--where", where)]
    answer = json.loads(cli.cspdsl("explain", "-", *options, "-f", "json", stdin=text).out)
    assert [{rule["text"] for rule in way} for way in answer.get("drop", [[]])] == wanted


def test_narrowed_choices_and_many_conflicts():
    solutions = cspdsl.solve(
        cspdsl.parse("var x[1..30], y[1..30] in bool\nrequire x[i] != y[i] for i in 1..30")
    )
    ways = solutions.narrow({"x[1]": True, "y[1]": True, "x[2]": True}).explain().drop
    assert [[rule.label for rule in way] for way in ways] == [["x[1] is true"], ["y[1] is true"]]
    ways = solutions.narrow(dict.fromkeys(solutions.variables, True)).explain().drop
    assert list(map(len, ways)) == [30] * 100


def test_the_ways_out_on_the_screen():
    wheres = ["--where", "x > 2", "--where", "x < 2", "--where", "x == 1"]
    assert cli.cspdsl("explain", "-", *wheres, stdin="var x in 1..3").out.endswith(
        cli.as_typed("  - --where 'x > 2'\n  - --where 'x < 2' --where 'x == 1'\n")
    )


@pytest.mark.parametrize("search", ["auto", "fc-dnpi-dld"])
def test_stop_after_gives_exactly_so_many(search):
    for seed in seeds(30):
        program = random_program(seed)
        problem, count = cspdsl.parse(program.text), len(program.solutions)
        for n in {1, count // 2 + 1, count + 1}:
            some = cspdsl.solve(problem, search=search, stop_after=n)
            rows = set(some.rows())
            assert rows <= program.solutions and some.count == len(rows) == min(n, count), seed
            assert n == count or some.status == ("first" if n < count else "complete"), seed


def test_stop_after_does_not_finish_the_search():
    text = """var q[1..30] in 1..30
require alldifferent(q) and alldifferent(q[i] + i for i in 1..30)
require alldifferent(q[i] - i for i in 1..30)"""
    ran = cli.cspdsl("solve", "-", "--stop-after", 200, "-f", "json", stdin=text)
    result = json.loads(ran.out)
    assert (ran.code, result["status"], result["solutions"]) == (0, "first", "200")
    assert cli.cspdsl("solve", "-", "--stop-after", 2, "--first", stdin=text).code == 2


def test_a_saved_set_gives_some_and_the_best_without_a_search(tmp_path):
    path = tmp_path / "dice.cspset"
    cspdsl.solve(cspdsl.parse("var a, b in 1..6\nlet total = a + b\nweight a")).save(path)
    with mock.patch.object(solver, "prepared", side_effect=AssertionError):
        assert cspdsl.solve(cspdsl.load(path), stop_after=8).count == 8
        assert cli.cspdsl("best", path, "--max", "total", "-f", "csv").out == "value,a,b\n12,6,6\n"
        found = json.loads(cli.cspdsl("values", path, "--of", "total", "-f", "json").out)
    assert found["values"][0] == {"value": 2, "solutions": "1", "share": 1 / 126}
