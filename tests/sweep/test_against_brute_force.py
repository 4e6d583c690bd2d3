"""Every question on a swept part, with each technique on and off, against listed solutions."""

import pickle
from collections import Counter
from random import Random

import pytest
from support import brute_force
from support.alike import alike_problem
from support.programs import programs
from support.properties import for_all, seeds
from support.sweeping import (
    assert_answers,
    assert_holds,
    lower_thresholds,
    one_attempt,
    positions,
    swept,
)

import cspdsl
from cspdsl.diagram.parts.explicit import Explicit

TECHNIQUES = ["alike-blocks", "alike-values", "dense-tables", "polytopes"]


@pytest.fixture(autouse=True)
def small_thresholds(monkeypatch):
    lower_thresholds(monkeypatch)


def test_every_question_on_alike_and_wide_problems(monkeypatch):
    used = Counter()
    for seed in seeds(90):
        one_attempt(monkeypatch, seed // 3)
        random, problem = Random(seed), cspdsl.parse(alike_problem(seed))
        outcome = swept(problem)
        used.update(outcome.stats.techniques)
        rows = positions(outcome, brute_force.solutions(problem))
        part, sizes = outcome.whole(), [len(column.domain) for column in outcome.columns]
        print(seed, alike_problem(seed))
        assert_holds(part, rows, sizes, random)
        if outcome.implicit:
            assert_answers(part, rows, sizes, random)
            assert set(map(tuple, Explicit(part.spelled_out()).rows())) == rows
            assert pickle.loads(pickle.dumps(part)).solution(0) == part.solution(0)
        for technique in TECHNIQUES:
            off = swept(problem, technique, record=False)
            assert off.found == len(rows), technique
            assert technique not in off.stats.techniques
    assert all(used[technique] for technique in TECHNIQUES[:3])


@for_all(400, program=programs())
def test_any_program_means_the_same_as_a_circuit(program):
    problem = cspdsl.parse(program.text)
    outcome = swept(problem)
    assert sorted(map(tuple, outcome.whole().rows())) == sorted(
        positions(outcome, program.solutions)
    )
    assert swept(problem, record=False).found == len(program.solutions)


@pytest.mark.parametrize("test", ["== 2", "!= 2", "< 2", ">= 2", "in {1, 3}", "not in {1, 3}"])
@pytest.mark.parametrize("rule", ["x[x[1]] {}", "not [x[2], 4 // x[3], 2][x[x[1]]] {}"])
def test_a_picked_item_may_be_missing_or_undefined(rule, test):
    problem = cspdsl.parse(f"var x[1..3] in {{none, 0..4}}\nrequire {rule.format(test)}")
    assert swept(problem, record=False).found == len(brute_force.solutions(problem))


@pytest.mark.parametrize(
    "rule", ["alldifferent([a, b, c])", "a + b + c <= 12", "alldifferent([a, b]) and b != c"]
)
def test_alike_variables_may_be_narrowed_from_unlike_ranges(rule):
    text = "var a in {}\nvar b in {}\nvar c in {}\nrequire v in {{2, 3, 5, 7}} for v in [a, b, c]\n"
    long = cspdsl.parse(text.format("0..99", "-9..199", "2..299") + f"require {rule}")
    short = cspdsl.parse(text.format(*["0..9"] * 3) + f"require {rule}")
    outcome = swept(long)
    assert outcome.implicit and "narrowing" in outcome.stats.techniques
    rows = positions(outcome, brute_force.solutions(short))
    assert_holds(outcome.whole(), rows, [100, 209, 298], Random(0))
    assert_answers(outcome.whole(), rows, [100, 209, 298], Random(0))


def test_a_sum_with_very_many_values_is_left_to_the_search():
    text = "var a, b, c in 0..3\nrequire max(a * 10**15 + b, c) - c >= 2"
    outcome = swept(problem := cspdsl.parse(text), record=False)
    assert outcome.found == len(brute_force.solutions(problem))
