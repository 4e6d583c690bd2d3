"""Input up to each limit loads, and input past it is refused before the work is done."""

import pytest

from cspdsl.api.loading import parse
from cspdsl.model.diagnostics import ProblemError
from cspdsl.model.evaluate import evaluate
from cspdsl.model.expressions import Node
from cspdsl.model.limits import MAX_DEPTH

HALF = MAX_DEPTH // 2


def depth(expr):
    return 1 + max(map(depth, expr.args)) if isinstance(expr, Node) else 0


def definitions(first, template, count):
    return "\n".join([first, *(template.format(n=n, m=n - 1) for n in range(1, count))])


PAST = {
    "domain": "var y in 0..10_000_000",
    "spliced domain": "var y in {1..6_000_000, 7_000_000..12_000_000}",
    "astronomical domain": "var y in 0..1 step 1e-100",
    "variables": "var y[1..1001, 1..1000] in bool",
    "ragged variables": "var y[i in 1..10**5, 1..i] in bool",
    "two loops": "require x != i for i in 4..6_000_000 for j in 1..2",
    "loops of two rules": "require x != i for i in 4..6_000_000\n" * 2,
    "dependent loops": "require x != j for i in 1..10**5 if i > 2 for j in 1..i",
    "generator": "require sum(x for i in 1..10**5 for j in 1..10**5) > 1",
    "generator in a loop": "require sum(x * i for j in 1..10**5) > 1 for i in 1..10**5",
    "function in a loop": "let f(n) = sum(x for j in 1..n)\nrequire f(i) > 1 for i in 1..10**5",
    "comprehension": "let s = {i for i in 1..5000 for j in 1..5000}",
    "aggregate": "let s = sum(1..10**9)",
    "exponent": "let n = 1e999999999999",
    "small exponent": "let n = 1e-200000",
    "digits": "let n = " + "9" * 100_001,
    "power": "let n = 10**100_001",
    "product": "let n = product(1..10**6)",
    "squares": definitions("let a0 = 10", "let a{n} = a{m} * a{m}", 40),
    "brackets": "require " + "(" * 5000 + "x" + ")" * 5000,
    "prefixes": "require " + "not " * 5000 + "true",
    "remainders": "require x" + " % 7" * 2500 + " > 0",
    "definitions": definitions("let a0 = x", "let a{n} = a{m} + 1", 2100),
    "calls": definitions("let f0(v) = v", "let f{n}(v) = f{m}(v) + f{m}(v)", 40),
    "lists": definitions("let a0 = [1]", "let a{n} = [a{m}]", 300),
    "doubled lists": definitions("let a0 = [1]", "let a{n} = [a{m}, a{m}]", 60),
}


@pytest.mark.parametrize("name", PAST)
def test_past_a_limit(name):
    with pytest.raises(ProblemError) as caught:
        parse("var x in 1..3\n" + PAST[name])
    (found,) = caught.value.diagnostics
    assert found.code == "limit"
    assert "limit" in found.message


@pytest.mark.parametrize(
    "text",
    [
        "var y in 1..10_000_000",
        "var y in {0, 2..10_000_000} when x > 1",
        "var y[1..3000] in {2 * n for n in 1..4000}",
        "let n = 10**99_999 + " + "9" * 100_000,
        "require " + "abs(1 + -" * 200 + "(x)" + ")" * 200 + " < 2",
        "require " + "".join(f"if x == {n} then true else " for n in range(500)) + "false",
        definitions("let a0 = x", "let a{n} = a{m} + a{m}", HALF + 1) + f"\nrequire a{HALF} > 0",
    ],
    ids=[
        "domain",
        "optional domain",
        "array domain",
        "digits",
        "nesting",
        "else if",
        "definitions",
    ],
)
def test_within_the_limits(text):
    assert parse("var x in 1..3\n" + text).variables


@pytest.mark.parametrize(
    ("operator", "result"),
    [
        ("+", 3000),
        ("-", -2998),
        ("*", 1),
        ("/", 1),
        *((o, True) for o in ("and", "->", "<->", "<=")),
    ],
)
def test_a_chain_is_not_nesting(operator, result):
    problem = parse("var x in bool\nlet all = " + f" {operator} ".join(["x"] * 3000) + "\nshow all")
    expr = problem.shown[0].expr
    assert depth(expr) < 20
    assert evaluate(expr, [True]) == result
