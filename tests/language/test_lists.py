"""Enums, records, slices, whole lists and tie-breaks: random programs, and corners by hand."""

import pytest
from support.programs.lists import list_program
from support.properties import seeds

import cspdsl
from cspdsl.language.editing.formatter import format_source
from cspdsl.model.diagnostics import Source
from cspdsl.model.evaluate import evaluate


def rows(problem):
    return set(cspdsl.solve(problem).rows())


@pytest.mark.parametrize("seed", seeds(100))
def test_random_programs_against_brute_force(seed):
    program = list_program(seed)
    problem = cspdsl.parse(format_source(Source("random.csp", program.text)))
    solutions = cspdsl.solve(problem)
    assert set(solutions.rows()) == program.solutions
    assert cspdsl.count(problem) == len(program.solutions)
    if problem.objective:
        assert tuple(solutions.optimum) == (program.best, True)


@pytest.mark.parametrize("seed", seeds(50))
def test_random_programs_survive_conversion(seed):
    program = list_program(seed)
    problem = cspdsl.parse(program.text)
    again = cspdsl.parse(cspdsl.dumps(problem))
    assert rows(again) == program.solutions
    assert len(again.weights) == len(problem.weights)
    assert list(again.orders["s"]) == ["tiny", "big", "huge"]
    xcsp3 = cspdsl.parse(cspdsl.dumps(problem, "xcsp3", solutions_only=True), format="xcsp3")
    assert cspdsl.count(xcsp3) == len(program.solutions)


TWO = "enum Up = {a, b, c}\nenum Down = {d, b, a}\n"
SHELVES = """let a = {x: {p: 1}, y: {p: 2}}
let b = {z: {p: 3}}
let c = {x: {p: 5}, y: {p: 6}}
"""
CUBE = "var c[1..2, 1..2, 1..2] in 0..1\nvar k in 1..2\n"


@pytest.mark.parametrize(
    ("text", "count"),
    [
        (TWO + "var x in Up\nrequire x < b", 1),
        (TWO + "var x in Down\nrequire x <= b", 2),
        (TWO + "var x in {a, b}\nrequire x < c", 2),
        (TWO + "var x in {v for v in Down if v > b}", 1),
        (TWO + "var x in {v for v in Down if v != d}\nrequire x > b", 1),
        (TWO + "let low(v) = v < a\nvar n in 0..count(low(v) for v in Down)", 3),
        (TWO + "var x[v in Down] in 1..position(Down, v)", 6),
        (TWO + "var x[1..2] in Down\nrequire x > [b, b]", 4),
        (TWO + "var x, y in Up\nrequire (if x == a then x else y) < b", 5),
        (TWO + "var x in b..c", 2),
        (TWO + "var x in Down when true\nrequire not x < a", 1),
        (TWO + "var x in 1..3\nrequire max(v for v in Down if position(Down, v) <= x) == b", 1),
        ('enum V = ["3.9", "3.10"]\nvar v in V\nrequire "3.9" < v <= "3.10"', 1),
        ("var x[1..2] in {1, none}\nrequire not x < [2, 0]", 3),
        ("var x[1..2, 1..2] in 0..1\nrequire sum(x[*, 1..2]) == 1", 4),
        (CUBE + "require sum(c[*, k, *]) == 1", 2 * 4 * 2**4),
        (CUBE + "require max(c[1..2, k]) == 0", 2 * 2**4),
        (CUBE + "require countdistinct(c[k, *, *]) == 2", 2 * 14 * 2**4),
        (CUBE + "var d[{1}, {1}, 1..2, 1..2] in bool\nrequire all(d[k // k, *, k])", 2 * 4 * 2**8),
        ("var x[1..3] in 0..1\nrequire sum(x[3..2]) == 0 and x[{1, 3}] == [1, 1]", 2),
        ("var x[0..2] in 0..1\nrequire x[*][1] > x[1..2][1]\nshow x[0..1]", 1),
        ("var x in [row[2] for row in sorted([(2, 7), (1, 9), (1, 8)])[1..2]]", 2),
        ("var x in {round(2.5), round(3.5), round(-0.5), floor(-0.5), ceil(-0.5)}", 4),
        ("var next[{a, b, c}] in {a, b, c}\nrequire circuit(next)", 2),
        ("var m[1..2, 0..2] in 0..2\nvar k in 1..3\nrequire circuit(m[k])", 2 * 2 * 3**3),
        ("var m[1..2, {u, v}] in {u, v}\nvar k in 1..2\nrequire not circuit(m[k])", 2 * 3 * 4),
        ("let m = {p: {u: v, v: u}, q: {u: u, v: v}}\nvar k in m\nrequire circuit(m[k])", 1),
        (
            "var x[0..1], y[1..2] in 0..2\nvar b in bool\nrequire circuit(if b then x else y)",
            2 * 3**2,
        ),
        (SHELVES + "var v in {k for m in [a, b] for k in m}\nrequire v.p > 1", 2),
        (SHELVES + "var v in {k for m in [a, c] for k in m if k.p < 5}\nrequire v.p == 1", 1),
        (SHELVES + "var v in a\nvar on in bool\nrequire (if on then v else none).p == 2", 1),
        ("var next[1..1] in 1..2\nrequire circuit(next)", 1),
        ("var t[1..2] in 0..1 step 0.5\nrequire cumulative(t, [1, 0.5], [1, 1], 1)", 4),
        ("var x in 0..2\nrequire not countdistinct(1, 2 // x) > 0", 1),
        ('var x[1..2] in {"c++", "3.10", none}\nrequire matches(x, "(\'c++\' | 3.10) none")', 2),
        ('var x[1..2] in bool\nrequire matches(x, "true .")', 2),
        ('var x[1..2] in {-1, 0.5}\nrequire matches(x, "-1 0.50|")', 1),
        ("var x[1..2], k in 1..2\nlet m = [k + 1]\nshow x[k], x[k], m, m[1], x[1..1], *, x", 8),
        ("var x, y in {1, 2, none}\nmaximize (x == 1, y)", 1),
        ("let sorted(v) = -v\nlet zip = 2\nvar x in 1..3\nrequire sorted(x) < -zip", 1),
        ('let m = {"in": 1, "show": 2}\nvar x in m.in..m.show', 2),
    ],
)
def test_count(text, count):
    assert cspdsl.count(cspdsl.parse(text)) == count
    assert cspdsl.count(cspdsl.parse(cspdsl.dumps(cspdsl.parse(text)))) == count


@pytest.mark.parametrize(
    ("text", "code"),
    [
        (SHELVES + "var v in a\nrequire (if v == x then v else y).p == 2", "not-a-record"),
        (SHELVES + "var v in a\nvar i in 1..2\nrequire [v, y][i].p == 2", "not-a-record"),
        (SHELVES + "var v in {k for m in [a, c] for k in m}\nrequire v.p == 1", "not-a-record"),
        (CUBE + 'require matches(c[k], ". .")', "not-a-value"),
        (CUBE + "require countdistinct([[c[1, 1], c[1, 2]], c[1]][k]) == 1", "not-constant"),
        ('var a, b in bool\nlet m = {1: a, "1": b}\nshow m[1]\nshow m["1"]', "duplicate-name"),
        ("var x[1..2], k in 1..2\nlet `x[k]` = k\nshow x[k], `x[k]`", "duplicate-name"),
        ("var x[1..2] in bool\nlet `x[1]` = all(x)\nshow `x[1]`, *", "duplicate-name"),
        ("var t in {(1, 2), none}\nrequire t < (2, 1)", "not-a-collection"),
    ],
)
def test_what_has_no_one_meaning_is_refused(text, code):
    with pytest.raises(cspdsl.ProblemError) as raised:
        cspdsl.parse(text)
    assert [found.code for found in raised.value.diagnostics] == [code]


def test_weights_are_factors_with_their_conditions():
    text = "var x[1..2] in 1..3\nlet both = x[1] + x[2]\nweight x[i] for i in 1..2 if x[i] > 2"
    problem = cspdsl.parse(text)
    assert [evaluate(factor, [3, 2]) for factor in problem.weights] == [3, 1]
    shown = cspdsl.parse("var x, y in 1..3\nlet both = x + y\nweight both\nshow both")
    assert cspdsl.count(cspdsl.parse(cspdsl.dumps(shown))) == 5


def test_a_long_pattern_rule_loads_and_counts():
    problem = cspdsl.parse('var x[1..300] in {a, b}\nrequire matches(x, "a* b*")')
    assert cspdsl.count(problem) == 301
    problem = cspdsl.parse('var x[1..300] in {a, b}\nrequire not matches(x, "a* b*")')
    assert cspdsl.count(problem) == 2**300 - 301


def test_a_long_mapping_reads_as_a_short_one_does():
    entries = [f"k{n}: {n - 150}.5" for n in range(300)]
    entries[200:203] = ['"a, b": true,  # c: d\n7: none', "`x y`: other", "sum: 1 + 2"]
    text = f"let m = {{{', '.join(entries)}}}\nvar k in m\nrequire m[k] in {{-2.5, 3, other, true}}"
    assert rows(cspdsl.parse(text)) == {("k148",), ("sum",), ("x y",), ("a, b",)}
    with pytest.raises(cspdsl.ProblemError) as raised:
        cspdsl.parse(text.replace("k250", "k100"))
    (found,) = raised.value.diagnostics
    assert (found.code, found.span.text, found.span.line) == ("duplicate-key", "k100", 2)
