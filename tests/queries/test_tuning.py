"""The API for tuners."""

import enum
import json
import math
import pickle
import warnings
from itertools import product
from random import Random

import numpy as np
import pytest
from support.priced import priced, variants
from support.properties import seeds

import cspdsl


class Level(enum.IntEnum):
    LOW = 1
    HIGH = 2


@pytest.mark.parametrize(
    "rule",
    [
        "opt == 'adma'",
        "n > 1 or 'adma' != opt",
        "opt in {'sgd', 'adma'}",
        "(n, opt) not in [(1, 'sgd'), (2, 'adma')]",
    ],
)
def test_a_misspelt_string_in_a_rule_is_refused(rule):
    values = {"opt": ["sgd", "adam"], "other": ["adam", "lion"], "n": [1, 2]}
    with pytest.raises(cspdsl.ProblemError, match=r"<rule 2>.*`opt` is never `'adma'`.*`'adam'`"):
        cspdsl.space(values, ["n in (1, 2, 3)", rule])
    meant = [rule.replace("adma", "adam"), "any(v == 'lion' for v in (opt, other))"]
    assert not cspdsl.space(values, meant).warnings


def test_a_space_has_the_rows_that_python_would_give():
    values = {"x": range(1, 9), "lr": [1.0, 0.1, 0.03], "kind": ["a", "b"], "on": [True, False]}
    rules = ["x * lr < 0.65 or kind == 'b'", "on or x % 2 == 0"]
    solutions = cspdsl.solve(cspdsl.space(values, rules))
    wanted = [
        (x, lr, kind, on)
        for x, lr, kind, on in product(*values.values())
        if (x * lr < 0.65 or kind == "b") and (on or x % 2 == 0)
    ]
    assert sorted(map(repr, solutions.rows())) == sorted(map(repr, wanted))
    assert solutions.values()["lr"][0.1] == sum(row[1] == 0.1 for row in wanted)
    assert solutions.best("x if on else -x", floats=True)[0][0] == -8
    row = solutions[5]
    json.dumps(
        [solutions.sample(3), solutions.cover(), solutions.neighbours(row), solutions.nearest(row)]
    )


def test_a_space_holds_the_callers_own_objects():
    values = {
        "f": [math.sin, math.cos, "sin"],
        "layers": [(8,), (8, 4), [2, 2]],
        "options": [{"a": 1}, None],
        "depth": [3, math.inf],
        "level": list(Level),
        "rate": list(np.array([0.1, 0.2], dtype=np.float32)),
    }
    solutions = cspdsl.solve(cspdsl.space(values, "depth > 5 or level == 1"))
    assert solutions.count == 3 * 3 * 2 * 3 * 2
    for k, row in enumerate(solutions):
        assert all(any(value is own for own in values[name]) for name, value in row.items())
        assert row in solutions and solutions.index(row) == k
    narrowed = solutions.narrow({"f": [math.cos], "depth": math.inf, "layers": (8, 4)})
    assert {(row["f"], row["layers"]) for row in narrowed} == {(math.cos, (8, 4))}
    assert all(solutions.check(solutions.sample(3))) and "cos" in narrowed._repr_html_()
    assert pickle.loads(pickle.dumps(solutions))[7] == solutions[7]


@pytest.mark.parametrize(
    ("values", "rules", "error", "words"),
    [
        ({"x": 3}, [], TypeError, "needs a list"),
        ({"x": [1, 1.0]}, [], ValueError, "count as one value"),
        ({"x": [1]}, [lambda x: x], TypeError, "must be a string"),
        ({"size": [1]}, ["sise > 0"], cspdsl.ProblemError, "sise"),
        ({"x": [1]}, ["__import__('os').getpid() > x"], cspdsl.ProblemError, "rule 1"),
    ],
)
def test_a_wrong_space(values, rules, error, words):
    with pytest.raises(error, match=words):
        cspdsl.space(values, rules)


@pytest.mark.parametrize("seed", seeds(10))
def test_index_neighbours_and_nearest(seed):
    random = Random(seed)
    for solutions in variants(priced(seed)[0], seed)[2:]:
        rows = list(solutions.rows())
        assert all(row in solutions for row in rows)
        assert list(map(solutions.index, rows)) == list(range(len(rows)))
        for _ in range(5 if rows else 0):
            guess = tuple(
                random.choice([*values, "other"]) for values in solutions.domains.values()
            )
            guess = random.choice([guess, random.choice(rows)])
            apart = {row: sum(a != b for a, b in zip(row, guess, strict=True)) for row in rows}
            found = [tuple(row.values()) for row in solutions.neighbours(guess)]
            assert sorted(found, key=rows.index) == [row for row in rows if apart[row] == 1]
            assert apart[tuple(solutions.nearest(guess).values())] == min(apart.values())
            if guess not in rows:
                with pytest.raises(ValueError, match="not a solution"):
                    solutions.index(guess)


def test_floats_and_numpy_seeds():
    solutions = cspdsl.solve(cspdsl.parse("var n in 1..2\nvar rate in 0..1 step 0.1"))
    assert repr(list(solutions.rows(floats=True))[9:11]) == "[(1, 0.9), (1, 1.0)]"
    rows = solutions.sample(22, np.int64(3), floats=True)
    assert rows == solutions.sample(22, 3, floats=True) == json.loads(json.dumps(rows))
    assert all(row in solutions for row in rows)
    assert solutions.sample(5, np.random.default_rng(1)) == solutions.sample(
        5, np.random.default_rng(1)
    )


@pytest.mark.parametrize(
    ("choices", "count", "words"),
    [
        ({"colour": "gren"}, 0, "'colour' has no value 'gren': did you mean 'green'?"),
        ({"colour": ["red", "Green"]}, 34, "did you mean 'green'?"),
        ({"n": 50}, 0, "did you mean 49?"),
        ({"n": "4"}, 0, "no value '4': did you mean 4?"),
        ({"colour": "xyz"}, 0, "its values are red, green"),
        ({"n": [1, 2, 3]}, 2, None),
        ({"n": range(500, 600)}, 0, None),
    ],
)
def test_narrowing_to_a_value_that_is_none_warns(choices, count, words):
    solutions = cspdsl.solve(cspdsl.parse("var colour in {red, green}\nvar n in 1..100 step 3"))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        assert solutions.narrow(choices).count == count
    assert [(w.filename, words in str(w.message)) for w in caught] == [(__file__, True)] * bool(
        words
    )


def test_a_name_may_have_dots():
    values = {"model.block.depth": [1, 2, 3], "model.width": [2, 4]}
    space = cspdsl.solve(cspdsl.space(values, ["model.block.depth * model.width <= 6"]))
    assert (space.count, space.bounds("model.block.depth + model.width")) == (4, (3, 5))
