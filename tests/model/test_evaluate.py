"""Evaluation on whole and on partial assignments."""

from itertools import product

import pytest

import cspdsl
from cspdsl.model.evaluate import UNDEFINED, UNKNOWN, apply, evaluate, evaluate_partly
from cspdsl.model.expressions import Op

HEAD = "var x, y in 0..2\nvar z in {0, 1, none}\nrequire "
RULES = [
    "x > 0 and y // x == 1",
    "x == 0 or z < y",
    "x == 1 -> z + y > 1",
    "(if x == 0 then y else z) == 1",
    "[y, z][x] != 1",
    "min(v for v in [y, z] if x > 0) == 1",
    "alldifferent(v for v in [x, y, z] if v != 0)",
]


def rule(text):
    return cspdsl.parse(HEAD + text).constraints[0].expr


@pytest.mark.parametrize("text", RULES)
def test_a_settled_result_holds_for_every_completion(text):
    expr = rule(text)
    for values in product((0, 1, 2), (0, 1, 2), (0, 1, None)):
        whole = evaluate(expr, values)
        assert evaluate_partly(expr, dict(enumerate(values))) == whole
        for kept in product((False, True), repeat=3):
            some = {index: value for index, value in enumerate(values) if kept[index]}
            assert evaluate_partly(expr, some) in (UNKNOWN, whole)


def test_one_part_can_settle_a_condition():
    assert evaluate_partly(rule(RULES[0]), {0: 0}) is False
    assert evaluate_partly(rule(RULES[1]), {0: 0}) is True
    assert evaluate_partly(rule(RULES[1]), {0: 1}) is UNKNOWN


def test_lenient_evaluation_leaves_an_undefined_comparison_open():
    assert evaluate_partly(rule("z < 1"), {2: None}) is False
    assert evaluate_partly(rule("z < 1"), {2: None}, lenient=True) is UNKNOWN


def test_arithmetic_on_a_symbol_is_undefined():
    assert apply(Op.ADD, (1, "a")) is UNDEFINED


@pytest.mark.parametrize("op", [Op.GUARDED, 999])
def test_an_operator_without_a_meaning_is_refused(op):
    with pytest.raises(ValueError, match="has no value"):
        apply(op, (True, 1))
