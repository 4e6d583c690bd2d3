"""The questions on small problems whose answers can be read off."""

from collections import Counter
from dataclasses import replace
from fractions import Fraction
from itertools import combinations
from unittest import mock

import pytest

import cspdsl
from cspdsl.analysis.rules import witnesses

BIKE = """
let price = {steel: 300, alloy: 500, carbon: 1100}
var frame in {steel, alloy, carbon}
var gears in {1, 7, 21}
var motor in bool
var battery in {250, 500} when motor
let total = price[frame] + 20 * gears + (if motor then 400 + battery else 0)
require "no motor on carbon": frame == carbon -> not motor
require "budget": total <= 1500
require "harmless": total >= 100
require "motors need gears": motor -> gears > 1
"""


def solve(text, **options):
    return cspdsl.solve(cspdsl.parse(text, **options))


def labels(rules):
    return [rule.label for rule in rules]


def test_samples_are_uniform_on_a_lopsided_problem():
    # One branch holds 36 of the 42 solutions, in a single bundle.
    solutions = solve("var x in 0..6\nvar y, z in 1..6\nrequire x > 0 -> y == x and z == x")
    assert solutions.count == 42
    for place in range(2):
        seen = Counter(tuple(solutions.sample(2, seed)[place].values()) for seed in range(4200))
        assert len(seen) == 42
        # With 41 degrees of freedom, 1 in 1,000 fair runs is above 74.7.
        assert sum((n - 100) ** 2 / 100 for n in seen.values()) < 74.7


def test_samples_of_a_huge_set_are_seeded_and_spread_out():
    solutions = solve("var x[1..200] in 0..9\nrequire x[1] < x[200]")
    sample = solutions.sample(200, seed=1)
    assert sample[:5] == solutions.sample(5, seed=1) != solutions.sample(5, seed=2)
    assert all(row in solutions for row in sample)
    assert all(len({row[name] for row in sample}) >= 7 for name in solutions.variables)


def test_explain_gives_loop_values_and_lines():
    text = (
        "var x[1..3] in 1..2\nvar y in 1..2\nrequire y > 1\nrequire x[i] < x[i + 1] for i in 1..2"
    )
    conflict = solve(text).explain().conflict
    assert [(rule.line, rule.bindings) for rule in conflict] == [(4, {"i": 1}), (4, {"i": 2})]


def test_explain_says_why_a_choice_is_impossible():
    explanation = solve(BIKE).narrow({"frame": "carbon", "gears": 21}).explain()
    assert labels(explanation.conflict) == ["budget", "frame is carbon", "gears is 21"]


def test_explain_blames_the_objective_only_when_it_must():
    best = solve(BIKE + "minimize total")
    assert labels(best.narrow({"gears": 7}).explain().conflict) == [
        "gears is 7",
        "the minimum is 320",
    ]
    impossible = best.narrow({"gears": 1, "motor": True}).explain()
    assert "motors need gears" in labels(impossible.conflict)


def test_explain_blames_declarations_when_there_is_no_rule():
    (rule,) = solve("var x in 1..2\nvar y in {}").explain().conflict
    assert (rule.line, rule.label) == (2, "y has no value to take")
    text = "var on in bool\nvar x in {} when on\nvar y in {} when not on"
    assert [rule.line for rule in solve(text).explain().conflict] == [2, 3]


def test_what_removes_nothing_depends_on_what_is_shown():
    assert labels(solve(BIKE).explain().redundant) == ["no motor on carbon", "harmless"]
    assert len(solve(BIKE, show="frame").explain().redundant) == 4


def test_explain_copes_with_thousands_of_rules():
    text = """
var x[1..1500] in bool
require x[i] -> x[i // 2] for i in 2..1500
require "implied": x[1000] -> x[125]
"""
    assert labels(solve(text).explain().redundant) == ["implied"]
    conflict = solve(text, where=["x[1024]", "not x[1]"]).explain().conflict
    assert [rule.bindings["i"] for rule in conflict if rule.bindings] == [
        2**n for n in range(1, 11)
    ]


def test_a_conflict_through_a_long_sum_needs_no_new_problem_for_each_rule():
    text = (
        "var x[1..150] in 0..150\nrequire x[i] >= x[i + 1] for i in 1..149\nrequire sum(x) == 150"
    )
    with mock.patch.object(witnesses, "run", wraps=witnesses.run) as run:
        assert len(cspdsl.explain(cspdsl.parse(text, where="x[1] == 0")).conflict) == 151
    assert run.call_count < 10


def test_check_reports_broken_rules_with_their_values():
    good, bad, stray, partial = solve(BIKE).check(
        [
            {"frame": "steel", "gears": 7, "motor": False, "battery": None},
            {"frame": "carbon", "gears": 7, "motor": True, "battery": 250},
            {"gears": 5},
            {"frame": "alloy", "battery": 500},
        ]
    )
    assert good
    assert labels(bad.broken) == ["no motor on carbon", "budget"]
    assert bad.broken[0].values == {"frame": "carbon", "motor": True}
    assert labels(stray.broken) == ["5 is not a value of gears"]
    assert (partial.whole, partial.jointly) == (False, True)
    assert labels(partial.broken) == ["budget", "motors need gears"]


def test_check_takes_bundles_and_hidden_variables():
    solutions = solve("var x, y in 1..1000\nrequire x + y < 1990")
    assert all(solutions.check(solutions.bundles()))
    (verdict,) = solutions.check([{"x": range(1, 991), "y": range(1, 1001)}])
    assert verdict.broken[0].values == {"x": 990, "y": 1000}
    shown = solve(BIKE + "show total")
    rows = [{"total": 320, "frame": "steel"}, {"total": 320, "frame": "alloy"}, {"total": 1}]
    assert [verdict.valid for verdict in shown.check(rows)] == [True, False, False]


def test_check_works_out_helper_variables():
    problem = cspdsl.parse(
        'var x, h in 0..3\nrequire h == 3 - x\nrequire "a": h > 1\nrequire "b": h != 0'
    )
    problem.variables[1].helper = True
    rules = (problem.constraints[0]._replace(defining=True), *problem.constraints[1:])
    (verdict,) = cspdsl.solve(replace(problem, constraints=rules)).check([{"x": 3}])
    assert (labels(verdict.broken), verdict.jointly) == (["a", "b"], False)


def test_diff_finds_one_solution_among_very_many():
    text = "var x[1..100] in 0..9\n"
    diff = solve(text).diff(solve(text + "require any(x[i] != 4 for i in 1..100)"))
    assert (diff.added, diff.removed, diff.kept) == (0, 1, 10**100 - 1)
    assert [list(bundle.values()) for bundle in diff.removed_examples] == [[[4]] * 100]


def test_diff_accounts_for_variables_and_domains():
    old = solve("var x in 1..5000000\nvar y in bool")
    diff = old.diff(solve("var z in {a, b}\nvar x in 3..5000001"))
    assert (diff.variables, diff.added_variables, diff.removed_variables) == (
        ("x",),
        ("z",),
        ("y",),
    )
    assert (diff.added_examples, diff.removed_examples) == (({"x": [5000001]},), ({"x": [1, 2]},))


def test_diff_of_narrowed_sets():
    bikes = solve(BIKE)
    assert not bikes.diff(solve(BIKE))
    diff = bikes.narrow({"frame": "steel"}).diff(bikes.narrow({"motor": False}))
    assert (diff.added, diff.removed, diff.kept) == (5, 3, 3)


@pytest.mark.parametrize(
    ("text", "rows"),
    [("var x[1..4] in 1..3", 9), ("var x[1..13] in 1..3", 15), ("var x[1..35] in bool", 8)],
)
def test_cover_reaches_the_best_known_sizes(text, rows):
    cover = solve(text).cover()
    assert len(cover) == rows
    assert cover == solve(text).cover()


def test_cover_starts_with_the_included_rows():
    bikes = solve(BIKE)
    include = [{"frame": "carbon", "gears": 7}, bikes[0], bikes[0]]
    cover = bikes.cover(include=include)
    assert include[0].items() <= cover[0].items()
    assert cover[1] == bikes[0]
    assert cover.count(bikes[0]) == 1
    for a, b in combinations(bikes.variables, 2):
        assert {(row[a], row[b]) for row in cover} == {(row[a], row[b]) for row in bikes}
    with pytest.raises(ValueError, match="row 2 of those to include is in no solution"):
        bikes.cover(include=[{}, {"frame": "carbon", "motor": True}])


def test_floats_mean_their_decimals():
    solutions = solve("var rate in 0.1..0.5 step 0.1")
    assert {"rate": 0.3} in solutions
    assert list(solutions.narrow({"rate": [0.1, 0.25]})) == [{"rate": Fraction(1, 10)}]


def test_booleans_and_numbers_keep_their_types():
    solutions = solve("var on in bool\nvar n in 0..1\nrequire on\nrequire n == 1")
    rows = [solutions[0], *solutions, *solutions.cover(), *solutions.sample(1)]
    assert {repr(row) for row in rows} == {"{'on': True, 'n': 1}"}
    assert repr(list(solutions.bundles())) == "[Bundle({'on': [True], 'n': [1]})]"
