"""best, bounds and distribution, against brute force."""

import json
import math
from collections import Counter
from fractions import Fraction
from itertools import permutations
from random import Random
from unittest import mock

import pytest
from support import cli
from support.priced import priced, random_sum, results, variants
from support.properties import seeds

import cspdsl
from cspdsl.analysis import derived
from cspdsl.analysis.picking import best
from cspdsl.analysis.spread.distribution import Distribution
from cspdsl.cli.commands.values.histogram import Histogram
from cspdsl.diagram.part import TooLargeError

DICE = "var a, b in 1..6\nlet total = a + b\n"


def assert_best(found, scores, n, largest):
    wanted = sorted((score for score in scores.values() if score is not None), reverse=largest)
    assert [value for value, _ in found] == wanted[:n]
    rows = [tuple(row.values()) for _, row in found]
    assert len(set(rows)) == len(rows) and [scores[row] for row in rows] == wanted[:n]


@pytest.mark.parametrize("seed", seeds(40))
def test_against_brute_force(seed):
    text, expr = priced(seed)
    sets = variants(text, seed)
    every = results(sets[1], expr)
    for solutions in sets:
        scores = {row: every[row] for row in solutions.rows()}
        distribution = solutions.distribution(expr)
        assert distribution == Counter(scores.values())
        numbers = sorted({score for score in scores.values() if score is not None})
        assert [*distribution][: len(numbers)] == numbers
        if not numbers:
            with pytest.raises(ValueError, match=r"no solution|not a number"):
                solutions.bounds(expr)
            continue
        assert solutions.bounds(expr) == (numbers[0], numbers[-1])
        for n, largest in ((7, True), (1000, False)):
            assert_best(solutions.best(expr, n, largest), scores, n, largest)


@pytest.mark.parametrize("seed", seeds(15))
def test_ties_are_broken_in_dictionary_order(seed):
    random = Random(seed)
    expr = f"({random_sum(random)}, {random_sum(random)}, -b)"
    solutions = cspdsl.solve(cspdsl.parse(priced(seed, "\n")[0]))
    scores = results(solutions, expr)
    if any(scores.values()):
        assert_best(solutions.best(expr, 30, seed % 2), scores, 30, seed % 2)


@pytest.mark.parametrize("seed", seeds(15))
def test_optimising_afresh_for_each_value_agrees(seed):
    text, expr = priced(seed)
    solutions = cspdsl.solve(cspdsl.parse(text)).narrow({"b": [1, 2]})
    with mock.patch.object(best, "_from_set", side_effect=TooLargeError):
        assert_best(solutions.best(expr, 9, seed % 2), results(solutions, expr), 9, seed % 2)


def test_a_problem_too_hard_to_solve_whole():
    text = """var q[1..24] in 1..24
require alldifferent(q) and alldifferent(q[i] + i for i in 1..24)
require alldifferent(q[i] - i for i in 1..24)"""
    with mock.patch.object(best, "_HEAD_START", 0):
        ran = cli.cspdsl("best", "-", "--max", "q[1] + q[2]", "-n", 3, "-f", "json", stdin=text)
    found = json.loads(ran.out)
    assert [entry["value"] for entry in found] == [46] * 3
    assert len({tuple(entry["solution"].values()) for entry in found}) == 3


def test_a_narrowed_set_needs_no_new_search():
    solutions = cspdsl.solve(cspdsl.parse(DICE))
    assert solutions.bounds("a * b") == (1, 36)
    with mock.patch.object(derived, "run", side_effect=AssertionError):
        narrowed = solutions.narrow({"a": [2, 3]})
        assert (narrowed.bounds("a * b"), narrowed.bounds("total")) == ((2, 18), (3, 9))
        assert narrowed.distribution("total > 7") == {False: 9, True: 3}


def test_wide_domains():
    solutions = cspdsl.solve(cspdsl.parse("var x, y in 1..1_500_000\nrequire y <= 30"))
    assert solutions.bounds("y * y - 2 * x") == (1 - 3 * 10**6, 898)
    assert solutions.best("y * y - x", 2, True)[1] == (898, {"x": 2, "y": 30})
    assert solutions.nearest({"x": 77, "y": 31})["x"] == 77


def test_a_spread_of_many_totals_and_large_counts():
    solutions = cspdsl.solve(cspdsl.parse("var x[1..12] in 0..999"))
    found = solutions.distribution("sum(x)")
    for total in (0, 999, 1000, 5994, 11_988):
        ways = (
            math.comb(12, k) * math.comb(total - 1000 * k + 11, 11)
            for k in range(total // 1000 + 1)
        )
        assert found[total] == sum(n * (-1) ** k for k, n in enumerate(ways))


def test_very_many_totals_are_a_mapping():
    found = cspdsl.solve(cspdsl.parse("var x, y in 0..60_000")).distribution("(x + y) / 4")
    assert (len(found), found[Fraction(3, 4)], found[30_000]) == (120_001, 4, 1)
    assert Fraction(1, 8) not in found and None not in found and next(iter(found)) == 0


def test_a_tour():
    distance = [[Random(i * j).randint(1, 30) for j in range(1, 7)] for i in range(1, 7)]
    text = f"""let far = {distance}
var stop[1..6] in 1..6
require alldifferent(stop)
minimize sum(far[stop[i], stop[i + 1]] for i in 1..5)"""
    lengths = [sum(distance[p[i]][p[i + 1]] for i in range(5)) for p in permutations(range(6))]
    ran = cli.cspdsl("best", "-", "-n", 20, "-f", "jsonl", stdin=text)
    assert [json.loads(line)["value"] for line in ran.out.splitlines()] == sorted(lengths)[:20]


def test_symbols_have_a_distribution_but_no_best():
    solutions = cspdsl.solve(cspdsl.parse("var k in {red, blue}\nvar n in 1..3 when k == red"))
    assert list(solutions.distribution("k").items()) == [("red", 3), ("blue", 1)]
    with pytest.raises(ValueError, match="not a number"):
        solutions.best("k")


def test_the_best_command():
    def run(*arguments, text=DICE):
        return cli.cspdsl("best", "-", *arguments, stdin=text)

    assert run("--max", "total", "-f", "csv").out == "value,a,b\n12,6,6\n"
    assert (
        "The best 2 of 36 solutions, with the least total first"
        in run("--min", "total", "-n", 2).out
    )
    assert run("--min", "a", "--where", "a > 9", "-f", "json").out == "[]\n"
    # Another expression ranks only the solutions that the objective leaves.
    ran = run("--min", "a", "-n", 9, "-f", "json", text=f"{DICE}maximize b")
    assert [entry["solution"] for entry in json.loads(ran.out)] == [
        {"a": a, "b": 6} for a in range(1, 7)
    ]
    for arguments, code, words in [
        ((), 2, "no objective"),
        (("--min", "a", "--max", "b"), 2, "not both"),
        (("--min", "totl"), 1, "did you mean `total`?"),
        (("--min", "a for a in 1..2"), 1, "one expression"),
        (("--min", "total", "--show", "a"), 1, "`b`, which is not shown"),
    ]:
        ran = run(*arguments)
        assert (ran.code, ran.out) == (code, "") and words in ran.err


def test_values_of_an_expression():
    def run(*arguments, text=DICE):
        return cli.cspdsl("values", "-", *arguments, stdin=text).out

    found = json.loads(run("--of", "total", "-f", "json"))
    assert [found[key] for key in ("min", "max", "mean", "quartiles")] == [2, 12, 7, [5, 7, 9]]
    assert found["values"] == [{"value": t, "solutions": str(6 - abs(t - 7))} for t in range(2, 13)]
    binned = run("--of", "total / 2", "--bins", 2, "-f", "csv")
    assert binned == "from,to,solutions\n1,3,15\n3.5,6,21\n"
    assert "--of total" in " ".join(run("--show", "total").split())
    loaded = json.loads(run("--of", "total", "-f", "json", text=f"{DICE}weight 5 if a == 6"))
    assert (loaded["mean"], loaded["weighted_mean"]) == (7, 8)
    assert loaded["values"][-1] == {"value": 12, "solutions": "1", "share": 5 / 60}


@pytest.mark.parametrize("expr", ["x + y", "x * 0.07 - y / 3", "7 * x + 700 * y + 3", "x * y"])
def test_bins_fit_a_screen_and_lose_nothing(expr):
    found = cspdsl.solve(cspdsl.parse("var x, y in -17..40")).distribution(expr)
    histogram = Histogram(Distribution.of(found.items()), None)
    assert histogram.mean() == Fraction(sum(value * n for value, n in found.items()), 58**2)
    for wanted in (None, 1, 7):
        bins = histogram.bins(wanted)
        assert len(bins) == wanted or (wanted is None and 8 <= len(bins) <= 21)
        inside = [sum(n for value, n in found.items() if b.low <= value <= b.high) for b in bins]
        assert inside == [b.solutions for b in bins] and sum(inside) == 58**2
