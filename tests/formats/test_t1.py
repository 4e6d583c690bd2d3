import json
import math
import random
from fractions import Fraction
from itertools import product

import pytest
from support.brute_force import solutions
from support.foreign import T1, read, refusal, space
from support.properties import seeds
from support.python_conditions import DOMAINS, condition

import cspdsl
from cspdsl.model.evaluate import evaluate, truth


def test_a_whole_file():
    problem = read(T1, "t1")
    assert problem.title == "demo"
    everything = set(product((1, 2, 8), (Fraction(1, 2), 2), "xy"))
    assert everything - solutions(problem) == {(1, 2, "x"), (8, Fraction(1, 2), "x")}
    assert problem.constraints[0].span.line == 7


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("[1, 2] + list(range(32, 96+1, 32))", [1, 2, 32, 64, 96]),
        ("range(5, 0, -2)", [5, 3, 1]),
        ("(4, 2, 4)", [4, 2]),
        ("[i * j for i in (1, 2) for j in [3, 5] if i + j != 7]", [3, 5, 6]),
        ("[a - b for a, b in [(5, 1), (2, 2)]]", [4, 0]),
        ("sorted({1 << i % 3 for i in range(9)})[1:]", [2, 4]),
        ("[0.1 * i for i in range(1, 4)]", [Fraction(i, 10) for i in (1, 2, 3)]),
        ("[round(2 / 3, 2), int(-2.5), math.ceil(0.1), *[7] * 2]", [Fraction(67, 100), -2, 1, 7]),
        ("[True, false]", [True, False]),
        ("['a', None]", ["a", None]),
        ([1, 0.25, "b"], [1, Fraction(1, 4), "b"]),
    ],
)
def test_values(text, values):
    assert list(read(space({"p": text}), "t1").variables[0].domain) == values


@pytest.mark.parametrize(
    ("text", "holds"),
    [
        ("-2 < a <= b != 3", lambda a, b, s: -2 < a <= b != 3),
        ("a // b == -1 or a % b == 2", lambda a, b, s: a // b == -1 or a % b == 2),
        ("4 % (b / 2) == 0", lambda a, b, s: 4 % (b / 2) == 0),
        ("a and not b % 2", lambda a, b, s: a and not b % 2),
        ("(a or 7) + (a and b) > 3", lambda a, b, s: (a or 7) + (a and b) > 3),
        ("s or a ** 2 == b", lambda a, b, s: s or a**2 == b),
        ("(a if s == 'on' else b) in [1, b - 1]", lambda a, b, s: (a if s else b) in [1, b - 1]),
        ("(a, b) not in [(0, 1), (2, 2)]", lambda a, b, s: (a, b) not in [(0, 1), (2, 2)]),
        ("max(abs(a), 2) in range(3)", lambda a, b, s: abs(a) < 3),
        ("any(a == k * b for k in (-1, 2))", lambda a, b, s: a in (-b, 2 * b)),
        ("int(a / b) == math.floor(a / b)", lambda a, b, s: int(a / b) == math.floor(a / b)),
        ("(a > 0) & (b > 1) | (a < -2)", lambda a, b, s: (a > 0 and b > 1) or a < -2),
    ],
)
def test_a_condition_means_what_it_does_in_python(text, holds):
    problem = read(space({"a": "range(-3, 4)", "b": "[1, 2, 3, 4]", "s": "['', 'on']"}, text), "t1")
    rows = product(range(-3, 4), range(1, 5), ("", "on"))
    assert solutions(problem) == {row for row in rows if holds(*row)}


@pytest.mark.parametrize(
    ("values", "text", "count"),
    [
        ("[1, 2]", "len({x, y}) == 2", 2),
        ("[1, 2]", "{x, y} == {1, 2}", 2),
        ("[1, 2]", "[x, y] == (1, 2)", 0),
        ("range(1, 9)", "x & (x - 1) == 0 and y == 1", 4),
        ("range(1, 100_000)", "x & (x - 1) == 0 and y == 1", 17),
        ("[0, 1, 2]", "[4, 8, 16][x] > 4", 6),
        ("['row_major', 'col_major']", "'row' in x", 2),
        ("[1, 2]", "x in 2 * [1]", 2),
        ("[[1, 2], [3, 4]]", "x == [1, 2] and y[0] > 1", 1),
        ("[1, 2, 4]", "{1: 64, 2: 32}.get(x, 0) * y <= 64", 6),
        ("range(1, 17)", "math.log2(x).is_integer() and y ** 0.5 == 3", 5),
        ("[0, 1]", "1 / x not in [5]", 2),
        ("[-1, 1]", "4 << x > 0", 2),
        ("['1.5', '1']", "int(x) == 1", 2),
        ("[1, 40]", "(min(v for v in [x // 39, y] if v > 2) & -1) == 40", 2),
        ("[(1, 2), (3, 0)]", "x < (y[0], 'a')", 1),
        ("[0, 1]", "sum([v for v in [1, 'a'] if x] if y else [2]) == 0", 1),
        ("[0, 1]", "max([2, *(v for v in [None] if x)] if y else [1]) == 2", 1),
    ],
)
def test_counts(values, text, count):
    assert cspdsl.count(read(space({"x": values, "y": values}, text), "t1")) == count


def test_generated_conditions_mean_what_they_do_in_python():
    rows = [dict(zip(DOMAINS, row, strict=True)) for row in product(*DOMAINS.values())]
    parameters = {name: repr(values) for name, values in DOMAINS.items()}
    compared = refused = 0
    for seed in seeds(400):
        text = condition(random.Random(seed))
        code = compile(text, "<condition>", "eval")
        try:
            rules = read(space(parameters, text), "t1").constraints
        except cspdsl.ProblemError:
            refused += 1
            continue
        for row in rows:
            try:
                expected = bool(eval(code, {"math": math, **row}))
            except (ArithmeticError, LookupError, TypeError, ValueError):
                continue
            values = list(row.values())
            assert all(truth(evaluate(r.expr, values)) for r in rules) == expected, (text, row)
            compared += 1
    assert refused < len(seeds(400)) / 8 and compared > len(seeds(400)) * len(rows) / 2


def test_python_is_never_executed(tmp_path):
    target = tmp_path / "made"
    for text in (f"open({str(target)!r}, 'w')", f"__import__('os').mkdir({str(target)!r})"):
        assert refusal(space({"p": text}), "t1").code == "unsupported"
        assert refusal(space({"p": "[1]"}, text), "t1").code == "unsupported"
    assert not target.exists()


def test_of_two_parameters_with_one_name_the_later_holds():
    document = json.loads(space({"p": "[1]", "q": "[2, 3]"}).replace('"q"', '"p"'))
    problem = read(json.dumps(document), "t1")
    assert (solutions(problem), problem.warnings[0].code) == ({(2,), (3,)}, "duplicate-name")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[1,\n2", "not JSON"),
        ("{}", "`ConfigurationSpace`"),
        ('{"ConfigurationSpace": {"TuningParameters": 3}}', "expected a list"),
        (space({"p": "[1,"}), "not a Python expression"),
        (space({"p": "3"}), "expected a list"),
        (space({"p": "[1 / 0]"}), "undefined"),
        (space({"p": "[0, True]"}), "mix numbers and Booleans"),
        (space({"size": "[1]"}, "sise > 0"), "no parameter `sise`"),
        (space({"p": "[1]"}, "p.real"), "`p.real`"),
        (space({"p": "[4]"}, "list({p, 2})[0] == 2"), "order of a set"),
        (space({"p": "[4]"}, "[1, 2][p] == 2"), "not in its list"),
        (space({"p": "['a']"}, "p < 1"), "not a number"),
    ],
)
def test_errors_name_the_cause(text, words):
    assert words in refusal(text, "t1").message
