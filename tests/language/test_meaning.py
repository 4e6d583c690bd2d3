"""What programs mean: each count is worked out by hand, and checked without the engine."""

import pickle
from fractions import Fraction
from pathlib import Path

import pytest
from support.brute_force import solutions

from cspdsl.api.loading import load, parse
from cspdsl.language.reader import refine
from cspdsl.model.diagnostics import ProblemError
from cspdsl.model.expressions import scope

CASES = Path(__file__).parents[1] / "cases"

# Statements are separated by " | ". None of these may draw a warning.
COUNTS = [
    # Layout and names
    ("var x in {1,\n2,\n3\n} | require x >\n  1", 2),
    ("  var x in 1..3\n  require x > 1\n", 2),
    ("var x in 1..3 # one\n# two\n\n  # three\n  when true", 3),
    ("var count, step, solutions in 1..2 | require count < step", 2),
    ("let step = 2 | var x in step..step * 3 step step", 3),
    ("var `a b`, `in`, `x``y` in bool | require `a b` -> `in` and `x``y`", 5),
    ("var रंग in {लाल, नीला} | require रंग != लाल", 1),
    ('var s in {"a#b", "q\\"", "\\u00e9"} | require s != "é"', 2),
    ("var i in 1..3 | require all(i > 0 for i in 1..2)", 3),
    ("let n = 5 | let f(n) = n + 1 | var x in 1..f(1)", 2),
    ("let abs(v) = abs(v) + 1 | var x in -1..1 | require abs(x) == 2", 2),
    ("let f(v) = max(v, 2) | let max(a, b) = 0 | var x in 1..3 | require f(x) == 2", 2),
    ("let f() = 2 | let g(a, b) = a - b | var x in 1..g(g(9, f()), g(5, 1))", 3),
    ("let a = 1 | let b = {a, c} | var x in b | require x != c", 1),
    # Values
    ("require 0.1 + 0.2 == 0.3 and 1_000 == 1e3 and 2 ** -1 == 0.5 and -2**2 == -4", 1),
    ("require 2**3**2 == 512 and -7 // 2 == -4 and 7 % -2 == -1 and 8 / 4 / 2 * 3 == 3", 1),
    ("require true + true == 2 and true > false and 7 // 2 * 2 % 4 == 2", 1),
    ("var x in {1..3, 7, 2..4}", 5),
    ("var x in {150, 1..200, 180..400, 500..700, 600, auto}", 602),
    ("var x in 0..100 step 5", 21),
    ("var x in 10..1 step -3", 4),
    ("var x in 0.5..2 step 1 / 3 | require x > 1", 3),
    ("var x in [3, 1, 3]", 2),
    ("var x in {2**k for k in 0..5} | require x < 10", 4),
    ("var x in {1, none, auto} | require x != none", 2),
    ("var x in {true, false, auto} | require x", 1),
    ("var p in {(1, 2), (2, 2), (3, 1)} | require p[2] == 2", 2),
    ("var p in {(1, a), (2, a), (3, b)} | require p in {(*, a)}", 2),
    ("var p in {(1, 2), (2, 2)} | var x in 1..2 | require p == (x, 2)", 2),
    ("let m = {a: {x: 1, y: 2}, b: {x: 3}} | var i in m | var j in m[b] | require m[i, j] > 1", 1),
    (
        "let m = [[1, 2], [3, 4]] | var i, j in 1..2 | require m[i, j] > 1",
        3,
    ),
    ("let ok = {a: 1..2, b: {3}} | var k in ok | var x in 1..3 | require x in ok[k]", 3),
    ("let ok = {a: [1, 2], b: [3]} | var k in ok | require len(ok[k]) == 2", 1),
    ("let m = [[1, 2], [3, 4]] | var k in 1..2 | require sum(m[k]) == 7", 1),
    ("let m = [[1, 2], [3, 4]] | var k in 1..2 | require v > 2 for v in m[k]", 1),
    ("let m = {(1, 2): 5, (2, 1): 6} | var a in {1} | var b in {2} | require m[(a, b)] == 5", 1),
    ("var x[1..2] in 1..3 | require x == [1, 2]", 1),
    ("var x[1..2], y[1..2] in 1..2 | require x != y", 12),
    ("var x[1..2] in 1..3 | require 2 in x", 5),
    ("var x[1..2] in 1..3 | require x in {(1, *)}", 3),
    ("var x[1..2, 1..2] in bool | require any(row) for row in x", 9),
    ("var x[1..2, 1..2] in 1..2 | require alldifferent(x[r] for r in 1..2)", 12),
    ("var x[i in 1..3, j in 1..i - 1] in 1..j + 1 | require len(x[1]) == 0", 12),
    ("var x[(a, b) in [(1, 2), (2, 3)]] in a..b | require x[(1, 2)] == x[(2, 3)]", 1),
    ("var x[bool] in 1..2 | var b in bool | require x[b] == 1", 4),
    ("var x[{mon, tue}], y in bool | require x[mon] != y", 4),
    ("let rows = [(1, (2, 3))] | require a + b == c for a, (b, c) in rows", 1),
    ("var c in bool | require (if c then (1, 2) else (3, 4))[2] == 4", 1),
    ("var c in bool | var x in 1..4 | require x in (if c then {1} else 2..4)", 4),
    # Membership
    ("var x, y, z in 1..2 | require x in {y, z}", 6),
    ("var x, y in 1..4 | require x in {1..y, 4}", 13),
    ("var x, y in 1..4 | require x not in y..4 step 2", 10),
    ("var x in {0, 0.5, 10**20} | require x in 0..10**30", 2),
    ("var x in 1..3 | var d in 0..1 | require x in {1, 2 // d}", 2),
    ("var x in 1..3 | var d in 0..1 | require x not in {1, 2 // d}", 1),
    ("var x in 1..2 | var d in 0..1 | require (x, 1 // d) != (1, 1)", 1),
    ("var x in 1..2 | var d in 0..1 | require (x, 1 // d) not in {(1, *)}", 1),
    ("var x, y in 1..2 | require (x, y) in {(y, *)}", 2),
    ("var x, y in 1..2 | require ((x, y), x) in {((1, *), 1)}", 2),
    ("require (1, 2) in {(1, *)} and (2, 2) not in [(1, *)] and 3 in {3: 4}", 1),
    ("var x in 1..3 | require x in [(1,), (2,)]", 2),
    # Logic
    ("var a, b, c in bool | require a <-> b <-> c", 4),
    ("var a, b in bool | require a or b -> a and b <-> a", 2),
    ("var x, y in 1..3 | require 1 <= x < y == 3", 2),
    ("var a in bool | require if a then false else true", 1),
    ("var x in 1..3 | require (if x == 1 then 5 else if x == 2 then 6 else 7) > 5", 2),
    ("var c in bool | var b in bool when c | require not b", 2),
    ("var c in bool | var b in bool when c | require (true and b) == false", 2),
    ("var c in bool | var b[1..2] in bool when c | require count(b) == 0", 2),
    # Aggregates
    ("var x[1..2] in 1..3 | require product(v for v in x if v != 2) == 3", 4),
    ("var x[1..2] in 1..3 | require min(v for v in x if v > 2) == 3", 5),
    ("var x[1..2] in 1..3 | require not (max(v for v in x if v > 2) != 3)", 9),
    ("var x[1..2] in 1..3 | require all(v == 3 for v in x if v > 1)", 4),
    ("var x[1..2] in 1..3 | require any(v == 3 for v in x if v < 3)", 0),
    ("var x[1..2] in bool | require sum([i for i in 1..2 if x[i]]) == 2", 1),
    ("require sum(1..4) == 10 and max({1, 2}) == 2 and len({1, 1}) == 1 and product([]) == 1", 1),
    ("require all([]) and not any([]) and alldifferent(1, none) and len(1..10**30) == 10**30", 1),
    ("var c in bool | var x, y in 1..2 when c | require alldifferent(x, y)", 2),
    # Constants that are undefined, but skipped
    ("var q[1..2] in 1..2 | require i == 2 or q[i] < q[i + 1] for i in 1..2", 1),
    ("var q[1..2] in 1..2 | require any(i < 2 and q[i + 1] == 1 for i in 1..2)", 2),
    ("var q[1..2] in 1..2 | require (if i > 1 then q[i - 1] else 1) == 1 for i in 1..2", 2),
    ("var q[1..2] in bool | require q[i] and i < 2 -> q[i + 1] for i in 1..2", 3),
    ("let T = {1, auto, 2} | var x in 1..4 | require x != t * 2 for t in T if t != auto", 2),
    ('param limit = 3 | require limit == "auto" or limit > 2', 1),
    # Guards
    ("var c in bool | var p in 1..3 when c | require p != none -> p >= 2", 3),
    ("var c in bool | var p in 1..3 when c | require c -> p >= 2", 3),
    ("var c in bool | var p in 1..3 when c | require p >= 2 if c", 3),
    ("var c in bool | var p in 1..3 when c | require p == none or p >= 2", 3),
    ("var c in bool | var p in 1..3 when c | require c and p >= 2", 2),
    ("var c in bool | var p in 1..3 when c | require p != none and p >= 2", 2),
    ("var c in bool | var p in 1..3 when c | require c | require p >= 2", 2),
    ("var c in bool | var p in 1..3 when c | require not p < 3", 2),
    ("var c in bool | var p in 1..3 when c | var q in bool when p >= 3", 5),
    ("var c in bool | var p in 1..3 when c | require count(p > 1, c) < 2", 2),
    ("var c in bool | var p in 1..3 when c | maximize if c then p else 0", 1),
    (
        "var c in bool | var w[1..2] in 1..2 when c | require sum(v for v in w if c) <= 2",
        2,
    ),
    ("var x[i in 1..2] in 1..2 when i > 1 | require x[2] >= 2", 1),
    ("let p = {a: 1} | var k in {a, b} | require k != b -> p[k] > 0", 2),
    ("let p = {a: 1} | var k in {a, b} | require p[k] > 0 or k == b", 2),
    ("let p = {a: 1} | var k in {a, b} | let v = p[k] | require k in p -> v > 0", 2),
    ("let p = {a: 1} | var k in {a, b} | require k != b | require p[k] > 0", 1),
    ("let p = {a: 1} | var c in bool | var k in p when c | require (if c then p[k] else 0) < 1", 1),
    ("let a = [1, 2] | var k in 0..2 | require k > 0 -> a[k] > 1", 2),
    ("let a = [1, 2] | var k in 1..2 | require a[k + 1] > 1 if k < 2", 2),
    ("let a = [1, 2, 3] | var i, j in 1..2 | require a[i + j - 1] > 1", 3),
    ("var x[i in 1..2] in 1..i | require count(v == n for v in x) <= 1 for n in 1..2", 1),
    ("var x in 1..2 | require x != i + 1 for i in 1..2", 1),
    ("var p in {0.10, 0.25, 0.5, 0.50, 1.0, 2.50, 2.75}", 6),
    ("param n = 2 | let size = {small: n, large: 9} | var s in size", 2),
    # show, and objectives
    ("var x[1..2], y in 1..2 | show x[1], y", 4),
    ("var x[1..2, 1..2] in 1..2 | show x[1] | show x[1, 2]", 4),
    ("var x[1..0], y in 1..2 | show x", 1),
    ("var a in 1..2 | let t = a // 9 | show t, * | var b in 1..2", 4),
    ("var d in 0..2 | let q = 0 // d | show q", 2),
    ("var a, b in 1..3 | let both = [a + b, a > 3] | show both", 5),
    ("var d in 0..2 | minimize 0 // d", 2),
    ("var a, b in 1..3 | maximize a | require a < b | show b", 1),
    ("var a, b in bool | maximize a", 2),
]


@pytest.mark.parametrize(("text", "count"), COUNTS)
def test_count(text, count):
    problem = parse(text.replace(" | ", "\n"))
    assert len(solutions(problem)) == count
    assert problem.warnings == ()


@pytest.mark.parametrize("path", sorted(CASES.glob("valid/*.csp")), ids=lambda path: path.stem)
def test_valid_case(path):
    problem = load(path)
    assert len(solutions(problem)) == problem.expectation.solutions


def test_long_tables_read_like_short_ones():
    cells = ["1", "-2.5", "a", '"b, c)"', "*", "none", "`d e`", "n"]
    rows = [f"({left}, {right})" for left in cells for right in cells]
    padding = "#" * 2000
    for separator in (", ", ",  # (9, 9)\n "):
        text = f"let n = 7\nlet t = {{{separator.join(rows)}}}\nlet u = [{', '.join(cells * 20)}]"
        text += "\nvar x in bool"
        short, long = parse(text).names, parse(f"{text}\n{padding}").names
        assert list(long["t"].value.domain) == list(short["t"].value.domain)
        assert long["u"].value == short["u"].value
    assert long["t"].value.domain[11] == (Fraction(-5, 2), "b, c)")


def test_a_long_list_in_braces_declares_its_symbols():
    problem = parse("let m = {k: [(a, 1), (b, 2), (c, 3), (d, 4)]}\nvar x in m[k]\n" + "#" * 2000)
    assert problem.variables[0].domain[3] == ("d", 4)


def test_cells_are_named_by_their_keys():
    problem = parse('var x[1..2, {mon, "a b"}], y[{0.5}] in bool')
    names = [variable.name for variable in problem.variables]
    assert names == ["x[1,mon]", "x[1,a b]", "x[2,mon]", "x[2,a b]", "y[0.5]"]


def test_constraints_keep_their_label_and_loop_values():
    problem = parse('var x[1..2] in 1..3\nrequire "low": x[i] < 3 for i in 1..2')
    assert [(rule.label, rule.bindings, rule.span.line) for rule in problem.constraints] == [
        ("low", (("i", 1),), 2),
        ("low", (("i", 2),), 2),
    ]


def test_equal_domains_tables_and_definitions_are_shared():
    problem = parse(
        "var a in {1, 2}\nvar b in [1, 2]\nvar c in {true, false}\nvar d in {1, 0}\n"
        "let t = a + b\nrequire (a, b) in {(1, 2)}\nrequire (b, a) not in [(1, 2)]\n"
        "require t > 2\nrequire t < 4"
    )
    a, b, c, d = problem.variables
    first, second, third, fourth = (rule.expr for rule in problem.constraints)
    assert a.domain is b.domain and c.domain is not d.domain
    assert first.data is second.data
    assert third.args[0] is fourth.args[0]


BIKE = """
param budget = 5
let price = {steel: 3, alloy: 5, carbon: 9}
let twice(v) = 2 * v
var frame in price
var gear[1..2] in 1..2
let total = price[frame] + gear[1]
require total <= budget + 1
expect 6 solutions
"""


def test_where_and_show_see_every_name():
    problem = parse(BIKE, where=["twice(total) > 8", "frame != alloy"], show="total, gear[2]")
    assert solutions(problem) == {(5, 1), (5, 2)}
    assert [column.name for column in problem.columns] == ["total", "gear[2]"]
    assert problem.expectation is None


def test_a_pickled_problem_can_be_refined():
    problem = refine(pickle.loads(pickle.dumps(parse(BIKE))), ["twice(total) == 12"], ["frame"])
    assert solutions(problem) == {("alloy",)}
    assert set(scope(problem.constraints[-1].expr)) <= set(problem.variables)


def test_where_and_show_on_another_format():
    model = "Build type: debug, release\nOS: linux, mac os\n"
    where = '`Build type` == debug or OS == "mac os"'
    assert len(solutions(parse(model, format="pict", where=where))) == 3
    assert len(solutions(parse(model, format="pict", show="Build type"))) == 2


def test_options_take_names_as_results_print_them():
    text = "param keys\nparam pads\nvar x[keys, 1..2] in 1..2\nvar pad in pads\nvar a in 1..3"
    params = {"keys": ["api", "a", "big one"], "pads": [("A", 1), ("B", 2)]}
    where = ["x[api,1] == 2", "pad == (B, 2)", "a == 3"]
    problem = parse(text, params=params, where=where, show="x[api,1], x[big one,2],pad,a")
    assert solutions(problem) == {(2, 1, ("B", 2), 3), (2, 2, ("B", 2), 3)}


@pytest.mark.parametrize("option", [{"where": "frame = 1"}, {"where": ""}, {"show": "frme"}])
def test_a_mistake_in_an_option_names_the_option(option):
    with pytest.raises(ProblemError) as caught:
        parse(BIKE, **option)
    assert [found.span.file for found in caught.value.diagnostics] == [f"--{next(iter(option))}"]


def test_expect_holds_only_for_the_problem_as_written():
    assert parse(BIKE, params={"budget": 5}).expectation.solutions == 6
    assert parse(BIKE, params={"budget": 6}).expectation is None
