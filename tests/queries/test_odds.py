"""Total weights, probabilities, rules as text and hard spreads, against plain enumeration."""

import json
import math
from collections import Counter
from fractions import Fraction
from itertools import product
from random import Random

import pytest
from support.cli import cspdsl as run

import cspdsl
from cspdsl.analysis.measures.sums import as_sum
from cspdsl.analysis.measures.weights import weighted
from cspdsl.analysis.spread import halves, spreads
from cspdsl.model.budget import Budget

DICE = """\
var a, b, c in 1..6
require a + b != c
weight 0.5 if a == 6
weight 0 if c == 1
weight b + c if a == b
weight 3
"""
ROLLS = {
    (a, b, c): (Fraction(1, 2) if a == 6 else 1) * (c != 1) * (b + c if a == b else 1) * 3
    for a, b, c in product(range(1, 7), repeat=3)
    if a + b != c
}
CONDITIONS = ["a > 4", "a > 4 and c != 2", "a + b + c >= 12", "a * b == c or b == 1", "2 > 3"]


def solved(text, **options):
    return cspdsl.solve(cspdsl.parse(text, **options))


def meeting(*conditions):
    holds = lambda text, row: eval(text, dict(zip("abc", row, strict=True)))  # noqa: E731
    return {row: w for row, w in ROLLS.items() if all(holds(text, row) for text in conditions)}


def test_weights_add_up_by_value():
    dice, by_a, by_sum = solved(DICE), Counter(), Counter()
    for (a, b, _), weight in ROLLS.items():
        by_a[a] += weight
        by_sum[a + b] += weight
    assert dice.total_weight == sum(ROLLS.values())
    assert dice.values(weighted=True)["a"] == by_a
    assert dice.values(weighted=True)["c"][1] == 0
    assert dice.distribution("a + b", weighted=True) == by_sum
    assert solved("var a in 1..4").total_weight == 4


@pytest.mark.parametrize("given", ["1 < 2", "b < 3", "a + c > 7"])
@pytest.mark.parametrize("condition", CONDITIONS)
def test_a_rule_as_text_narrows_and_has_a_probability(condition, given):
    dice, both = solved(DICE), meeting(condition, given)
    narrowed = dice.narrow(given).narrow(condition)
    assert (set(narrowed.rows()), narrowed.total_weight) == (set(both), sum(both.values()))
    wanted = Fraction(sum(both.values()), sum(meeting(given).values()))
    assert dice.probability(condition, given) == wanted
    assert narrowed.distribution("a * c") == Counter(a * c for a, _, c in both)


def test_mappings_are_conditions_too():
    dice = solved(DICE)
    assert dice.probability({"a": [5, 6]}, {"b": 2}) == dice.probability("a > 4", "b == 2")


def test_what_has_no_probability_is_refused():
    dice = solved(DICE)
    assert dice.narrow("c == 1").total_weight == 0
    assert dice.narrow("c == 1").distribution("a", weighted=True) == {}
    for given in ("c == 1", "a > b + 6"):
        with pytest.raises(ValueError, match="no solution that meets `given`"):
            dice.probability("a > 2", given)
    with pytest.raises(cspdsl.ProblemError):
        dice.probability("a + b")
    with pytest.raises(ValueError, match="not shown"):
        solved("var a, b in 1..6\nshow a").narrow("b > 2")


@pytest.mark.parametrize(("rule", "rows"), [("a > b", {(2, 1)}), ("a + b > 3", set())])
def test_a_rule_keeps_to_the_best_solutions_and_is_saved(tmp_path, rule, rows):
    narrowed = solved("var a, b in 1..4\nrequire a != b\nminimize a + b").narrow(rule)
    narrowed.save(tmp_path / "s.cspset")
    again = cspdsl.open_set(tmp_path / "s.cspset")
    assert set(narrowed.rows()) == set(again.rows()) == rows
    assert cspdsl.count(cspdsl.load(tmp_path / "s.cspset", where="a + b > 0")) == len(rows)


def test_a_saved_set_keeps_the_column_that_its_rule_names(tmp_path):
    (tmp_path / "p.csv").write_text("name,price,mass,note\nbolt,3,1,x\ngear,5,9,y\n")
    parts = solved('param parts from "p.csv" by name\nvar part in parts', base=tmp_path)
    parts.narrow("part.mass > 2").save(tmp_path / "s.cspset")
    assert cspdsl.open_set(tmp_path / "s.cspset").distribution("part.mass") == {9: 1}


def test_a_space_takes_a_rule_in_python():
    space = cspdsl.solve(cspdsl.space({"x": range(4), "lr": [0.5, 1.0]}))
    assert list(space.narrow("x * lr > 2 if x else False")) == [{"x": 3, "lr": 1.0}]
    assert space.probability("x in (0, 1) and lr < 1") == Fraction(1, 4)


@pytest.mark.parametrize("seed", range(20))
def test_a_weighted_dimacs_file_is_counted_by_weight(seed):
    random, projected = Random(seed), seed % 2
    literals = [*range(1, 7), *range(-6, 0)]
    clauses = [random.sample(literals, 3) for _ in range(7)]
    lines = [f"c t {'pwmc' if projected else 'wmc'}", "p cnf 6 7"]
    lines += [f"{a} {b} {c} 0" for a, b, c in clauses] + ["c p show 1 2 3 4 0"] * projected
    weights = dict.fromkeys(literals, 1)
    for literal in (1, -2, 3):
        text = random.choice(["0.25", "1e-1", "2/7", "0", "1"])
        lines.append(f"c p weight {literal} {text} 0")
        weights[literal], weights[-literal] = Fraction(text), 1 - Fraction(text)
    lines.append("c p weight -3 1.5 0")
    weights[-3] = Fraction(3, 2)
    rows = product(*((n, -n) for n in range(1, 7)))
    models = {r[: 6 - 2 * projected] for r in rows if all({*r} & {*c} for c in clauses)}
    wanted = sum(math.prod(map(weights.get, model)) for model in models)
    text = "\n".join(lines)
    assert Fraction(run("count", "-", "--from", "dimacs", stdin=text).out.strip()) == wanted
    plain = run("count", "-", "--from", "dimacs", "--unweighted", stdin=text)
    assert plain.out == f"{len(models)}\n"
    converted = cspdsl.dumps(cspdsl.parse(text, format="dimacs"))
    assert Fraction(run("count", "-", "--weighted", stdin=converted).out.strip()) == wanted


@pytest.mark.parametrize(
    ("condition", "words", "fraction"),
    [
        ("a + b == 12", "probability 1/36: 1 in 36.", "1/36"),
        ("a + b == 8", "probability 5/36: 1 in 7.2.", "5/36"),
        ("a == 1 or b == 1", "probability 11/36: about 1 in 3.27.", "11/36"),
        ("a + b > 2", "35/36: all but 1 in 36.", "35/36"),
        ("a + b > 12", "never holds", "0/1"),
    ],
)
def test_a_condition_gets_its_odds(condition, words, fraction):
    asked, dice = ("values", "-", "--of", condition), "var a, b in 1..6"
    assert words in run(*asked, stdin=dice).out
    assert json.loads(run(*asked, "-f", "json", stdin=dice).out)["exact_probability"] == fraction


@pytest.mark.parametrize("seed", range(12))
def test_terms_of_several_columns(seed):
    random = Random(seed)
    price = [Fraction(random.randrange(-50, 900), 100) for _ in range(3)]
    text = f"let price = [{', '.join(map(str, price))}]\nvar p, r in 1..3\nvar q in {{0, 2, 5}}\n"
    text += "var on in bool\nvar t in 1..3\nrequire on or p != r\nrequire q + t > r\n"
    text += "weight q + 1\nweight 3 if on and t == 2\n"
    total = "price[p] * q + (if on then price[r] else 1) - t"
    counts, weights = Counter(), Counter()
    for p, r, q, on, t in product((1, 2, 3), (1, 2, 3), (0, 2, 5), (0, 1), (1, 2, 3)):
        if (on or p != r) and q + t > r and (seed % 2 or p > 1):
            value = price[p - 1] * q + (price[r - 1] if on else 1) - t
            counts[value] += 1
            weights[value] += (q + 1) * (3 if on and t == 2 else 1)
    found = solved(text) if seed % 2 else solved(text).narrow({"p": [2, 3]})
    assert found.distribution(total) == counts
    assert found.distribution(total, weighted=True) == weights
    above = sum(weight for value, weight in weights.items() if value > 2)
    assert found.probability(f"{total} > 2") == Fraction(above, weights.total())


@pytest.mark.parametrize("seed", range(24))
def test_both_ways_to_spread_under_a_limit(seed):
    random, relation = Random(seed), ["<=", "<", ">=", ">"][seed % 4]
    cents, watts = ([random.choices(range(top), k=4) for _ in range(5)] for top in (12, 3))
    text = f"let cents = {cents}\nlet watts = {watts}\nvar x[1..5] in 1..4\nweight x[2] - 1\n"
    text += "require x[1] != x[2]\nrequire x[3] <= x[1] or x[5] == 2\n"
    text += f"require sum(cents[i][x[i]] / 4 for i in 1..5) {relation} 7\n"
    found, budget = solved(text), Budget()
    expr = found._expression("sum(watts[i][x[i]] for i in 1..5)")
    heavy, weights = weighted(found._solved, budget) if seed % 3 else (found._solved, {})
    total, wanted = as_sum(heavy, expr, budget), Counter()
    for row in product(range(4), repeat=5):
        spent = sum(map(list.__getitem__, cents, row))
        if row[0] != row[1] and (row[2] <= row[0] or row[4] == 1) and eval(f"{spent}{relation}28"):
            wanted[sum(map(list.__getitem__, watts, row))] += row[1] if weights else 1
    limit, classes = halves.longest_limit(heavy, budget), spreads._classes(total.costs)
    for spread in (
        halves.by_halves(heavy, limit, total.costs, weights, budget),
        spreads._by_cases(heavy.part, classes, weights, budget),
    ):
        assert {total.value(cost): n for cost, n in spread.items()} == +wanted


def test_a_spread_that_would_take_too_long_names_the_estimate():
    random = Random(1)
    cents, watts = ([random.sample(range(top), 100) for _ in range(8)] for top in (20_000, 900))
    text = f"let cents = {cents}\nlet watts = {watts}\nvar x[1..8] in 1..100\n"
    text += "require sum(cents[i][x[i]] for i in 1..8) <= 70000\n"
    done = run("values", "-", "--of", "sum(watts[i][x[i]] for i in 1..8)", stdin=text)
    assert done.code == 3 and "--estimate" in done.err


def test_a_large_spread_under_a_limit_has_the_mean_that_the_tallies_give():
    random = Random(2)
    cents, watts = ([random.sample(range(top), 25) for _ in range(6)] for top in (9000, 200))
    text = f"let cents = {cents}\nlet watts = {watts}\nvar x[1..6] in 0..24\nrequire x[1] != x[4]\n"
    found = solved(text + "require sum(cents[i][x[i] + 1] for i in 1..6) <= 25000")
    spread = found.distribution("sum(watts[i][x[i] + 1] for i in 1..6)")
    tallies = zip(watts, found.values().values(), strict=True)
    assert sum(spread.values()) == found.count
    assert sum(map(math.prod, spread.items())) == sum(
        table[part] * n for table, counts in tallies for part, n in counts.items()
    )


def test_slow_cases_are_given_up_unless_there_is_a_time_limit(monkeypatch):
    monkeypatch.setattr(spreads, "_PATIENCE", -1)
    part, classes = solved("var a in 1..5")._solved.part, spreads._classes({0: range(5)})
    with pytest.raises(spreads.TooLargeError):
        spreads._by_cases(part, classes, {}, Budget())
    assert spreads._by_cases(part, classes, {}, Budget(600)) == dict.fromkeys(range(5), 1)
