"""Narrowing long ranges never changes a set, and lets very long ones be solved."""

from math import comb, isqrt
from random import Random

import pytest
from support.brute_force import solutions
from support.properties import seeds
from support.solving import outcome_of

import cspdsl
from cspdsl.diagram._diagram import Diagram
from cspdsl.engine.prepare import ranges as narrowed
from cspdsl.network import narrowing

RANGES = ["1..12", "-6..6", "0..9", "0..22 step 2", "-1..2 step 0.25", "{0, 3, none}", "bool"]
RULES = [
    "{t} {c} {t}",
    "{t} {c} {n}",
    "{t} + {t} {c} {n} - {t}",
    "not {t} {c} {n}",
    "{t} {c} {n} or {t} {c} {n}",
    "{t} {c} {n} -> {t} {c} {t}",
    "{t} {c} {n} <-> {t} {c} {n}",
    "{t} * {t} == {n}",
    "{n} % {t} == {r}",
    "({t}) % {n} == {r}",
    "not {t} % {t} != {n}",
    "({n} / {v}) % {t} == {r}",
    "{n} / {t} == {t}",
    "{t} in {{{n}, {n}, {r}}}",
    "({v}, {v}) in {{({r}, {r}), ({r}, *)}}",
]
TERMS = [
    *["{v}"] * 8,
    *("({v} + {r})", "(3 * {v} - 1)", "(-{v})", "({v} * {v})", "({v} / 2)", "abs({v} - {r})"),
    *("({n} // {v})", "({v} // {v})", "({v} % {v})", "({v} ** {r})", "(2 ** {v})", "({v} / {v})"),
    *("min({v}, {v})", "max({v}, {r})", "[3, 1, 8][{v}]", "(if {v} > 2 then {v} else {n})"),
]


class Draws(dict):
    def __init__(self, random):
        self.random = random

    def __missing__(self, key):
        choice = self.random.choice
        return choice(
            {
                "t": TERMS,
                "v": "xyz",
                "c": ["==", "==", "<", "<=", ">", ">=", "!="],
                "n": ["1", "2", "4", "6", "12", "36", "(-6)", "0.5"],
                "r": "00123",
            }[key]
        ).format_map(self)


def test_no_solution_is_lost(monkeypatch):
    monkeypatch.setattr(narrowing, "_LONG", 2)
    monkeypatch.setattr(narrowed, "_SHORT", 2)
    monkeypatch.setattr(narrowed, "_LEAST_GAIN", 1)
    used = 0
    for seed in seeds(80):
        random = Random(seed)
        lines = [f"var {v} in {random.choice(RANGES[: 5 if v < 'z' else 7])}" for v in "xyz"]
        rules = random.choices(RULES, k=random.randint(1, 2))
        lines += [f"require {rule.format_map(Draws(random))}" for rule in rules]
        lines.append(random.choice(["", "", "", "show x", "minimize x - y"]))
        try:
            problem = cspdsl.parse("\n".join(lines))
        except cspdsl.ProblemError:
            continue
        found = cspdsl.solve(problem)
        assert set(found.rows()) == solutions(problem), lines
        used += "narrowing" in found.stats.techniques
    assert used > len(seeds(80)) // 4


@pytest.mark.parametrize(
    ("text", "count"),
    [
        ("var a, b in 1..2**31\nrequire 2**31 % a == 0\nrequire 2**31 // a % b == 0", comb(33, 2)),
        ("var a, b in 1..10**12\nrequire 10**12 % (a * b) == 0", comb(14, 2) ** 2),
        ("var a, b, c in 1..2**40\nrequire a * b * c == 2**40", comb(42, 2)),
        ("var a, b in -2**40..2**40\nrequire (a + 1) * (2 * b) == 720720", 2 * 192),
        ("var a, b in 1..10**15\nrequire 10**15 / a == b", 16 * 16),
        (
            "var a, b in 1..2**26\nrequire not 2**26 % a != 0\nrequire (2**26 / a) % b == 0",
            comb(28, 2),
        ),
        ("var x in 0..2**31\nrequire x % 4096 == 5", 2**19),
        ("var x in 0..2**31\nrequire x % 1000 == 0 and x % 1024 == 0", 2**31 // 128_000 + 1),
        ("var x in 1..2**60\nvar k in 0..70\nrequire x == 2**k", 61),
        ("var x in 1..2**31\nrequire x <= 10 or x > 2**31 - 5", 15),
        ("var x in 1..2**31\nrequire x * x <= 10**9", isqrt(10**9)),
        ("var x[1..50] in 0..2**31\nrequire sum(x) <= 3", comb(53, 3)),
        ("var a, b in 1..2**31\nrequire a < b\nrequire b <= 100", comb(100, 2)),
        ("var x in 1..2**31\nvar y in 1..2**31\nrequire x < 0", 0),
    ],
)
def test_very_long_ranges(text, count):
    assert cspdsl.count(cspdsl.parse(text)) == count


def test_a_range_that_stays_too_long_is_refused_when_it_is_read():
    with pytest.raises(cspdsl.ProblemError, match="`x` has more than the limit"):
        cspdsl.parse("var x in 1..2**31\nrequire x > 5")
    assert cspdsl.count(cspdsl.parse("var x in 1..2**31", where="x < 5")) == 4


@pytest.mark.filterwarnings("ignore:.* has no value:UserWarning")
def test_questions_about_a_very_long_range():
    found = cspdsl.solve(cspdsl.parse("var x in 1..2**31\nrequire 2**31 % x == 0"))
    assert list(found.domains["x"]) == [2**k for k in range(32)]
    assert [found.narrow({"x": x}).count for x in (5, 2**31, range(1, 2**30))] == [0, 1, 30]


def test_a_shorter_range_keeps_its_declared_domain():
    problem = cspdsl.parse("var x, y in 1..5000\nrequire x * y == 3600")
    found, plain = cspdsl.solve(problem), outcome_of(problem, without=frozenset({"narrowing"}))
    assert (len(found.domains["x"]), found.count) == (5000, Diagram(*plain.found, 2).count())
    assert "narrowing" in set(found.stats.techniques) - set(plain.stats.techniques)
