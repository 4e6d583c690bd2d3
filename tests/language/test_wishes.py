"""`penalty` statements, against totals worked out in plain Python."""

from itertools import product

import pytest
from support.cli import cspdsl as run

import cspdsl
from cspdsl.language.editing.formatter import format_source
from cspdsl.language.editing.outline import Outline
from cspdsl.model.diagnostics import Source
from cspdsl.model.evaluate import evaluate

WISHES = """var x[1..3] in 0..2
require sum(x) == 3
penalty "low": 3 for i in 1..3 if x[i] < i - 1
penalty abs(x[1] - 2)
penalty "alike": x[i] == x[i + 1] for i in 1..2
penalty 2 / x[2] if x[2] > 0
"""
ROWS = [x for x in product(range(3), repeat=3) if sum(x) == 3]


def total(x):
    low = 3 * sum(value < i for i, value in enumerate(x))
    return low + abs(x[0] - 2) + (x[0] == x[1]) + (x[1] == x[2]) + (x[1] and 2 // x[1])


def rows(problem):
    return sorted(tuple(row.values()) for row in cspdsl.solve(problem))


def codes(text, **options):
    with pytest.raises(cspdsl.ProblemError) as caught:
        cspdsl.parse(text, **options)
    return [found.code for found in caught.value.diagnostics]


def test_the_terms_add_up_to_the_total():
    penalties = cspdsl.parse(WISHES).penalties
    assert [(p.label, p.bindings) for p in penalties[2:4]] == [("low", (("i", 3),)), (None, ())]
    for x in ROWS:
        assert sum(evaluate(p.expr, dict(enumerate(x))) for p in penalties) == total(x)


@pytest.mark.parametrize(
    ("ending", "cost"),
    [
        ("", total),
        ("minimize penalty + 5 * x[3]", lambda x: total(x) + 5 * x[2]),
        ("let score = 9 * x[1] - penalty\nmaximize score", lambda x: total(x) - 9 * x[0]),
        ("minimize (x[2], penalty)", lambda x: (x[1], total(x))),
        ("require penalty > 6", lambda x: (total(x) <= 6, total(x))),
    ],
)
def test_the_best_rows_also_after_conversion(ending, cost):
    problem = cspdsl.parse(WISHES + ending)
    again = cspdsl.parse(cspdsl.dumps(problem))
    assert rows(problem) == rows(again) == [x for x in ROWS if cost(x) == min(map(cost, ROWS))]
    assert [p.label for p in again.penalties] == [p.label for p in problem.penalties]


def test_options_know_the_total():
    problem = cspdsl.parse(WISHES, where="penalty >= 7", show="penalty")
    least = min(total(x) for x in ROWS if total(x) >= 7)
    assert rows(problem) == rows(cspdsl.parse(cspdsl.dumps(problem))) == [(least,)]
    assert run("best", "-", "--max", "penalty", stdin=WISHES).code == 0


@pytest.mark.parametrize(
    ("text", "code"),
    [
        (WISHES + "minimize x[1]", "unused-penalty"),
        ("var a in bool\nmaximize a\npenalty a", "unused-penalty"),
        (WISHES + "let penalty = 3", "duplicate-name"),
        ("var penalty in 1..2\npenalty 3", "duplicate-name"),
        (WISHES + "require penalty < 9\npenalty x[1]", "unknown-name"),
        (WISHES + "penalty penalty", "unknown-name"),
        ("var a in {u, v}\npenalty a", "not-a-number"),
        ("var a in bool\npenalty none if a", "not-a-number"),
    ],
)
def test_mistakes(text, code):
    assert codes(text) == [code]


def test_penalty_is_no_reserved_word():
    assert cspdsl.count(cspdsl.parse("var penalty in 1..4\nrequire 2 <\n  penalty")) == 2


def test_no_wishes_at_all():
    assert rows(cspdsl.parse("var a in 1..2\npenalty 3 for w in [] if a == w")) == [(1,), (2,)]


def test_included_penalties_come_along_once(tmp_path):
    (tmp_path / "a.csp").write_text("var x in 1..4\npenalty x\nminimize penalty")
    (tmp_path / "b.csp").write_text('include "a.csp"\npenalty 2 if x == 1')
    problem = cspdsl.parse('include "a.csp"\ninclude "b.csp"\npenalty 2 if x == 2', base=tmp_path)
    assert (len(problem.penalties), rows(problem)) == (3, [(1,), (3,)])
    assert codes('include "a.csp"\nmaximize x', base=tmp_path) == ["unused-penalty"]


def test_format_and_outline():
    source = Source("p.csp", 'var x in 1..3\npenalty"far" :3  for i in 1..2 if x>i\nshow penalty')
    assert 'penalty "far": 3 for i in 1..2 if x > i\n' in format_source(source)
    outline = Outline(source)
    assert outline.declaration_at(source.text.index(">i") + 1).kind == "local"
    assert outline.declaration_at(len(source.text)).span.line == 2


@pytest.mark.parametrize(
    ("call", "text"),
    [
        ('join([1, 2.5, "a b", true], "-")', "1-2.5-a b-true"),
        ('join(1..3, "")', "123"),
        ('join([], " ")', ""),
        ('join([join(["1{", n, "}"], "") for n in [2, 1]], " 0+ ")', "1{2} 0+ 1{1}"),
    ],
)
def test_join(call, text):
    assert rows(cspdsl.parse(f"var t in [{call}]")) == [(text,)]


def test_a_pattern_from_data():
    text = """param runs
var x[1..5] in 0..1
require matches(x, join(["0*", join([join(["1{", n, "}"], "") for n in runs], " 0+ "), "0*"], " "))
"""
    assert cspdsl.count(cspdsl.parse(text, params={"runs": [2, 1]})) == 3
    assert codes('var x in 1..2\nlet t = join([x], " ")') == ["not-constant"]
