from fractions import Fraction

from cspdsl.model import kinds
from cspdsl.model.values import Domain, Steps


class Text(str):
    pass


def test_kinds_of_constants():
    assert kinds.kind_of_constants([1, Fraction(1, 2)]) == kinds.NUMBER
    assert kinds.kind_of_constants([True, Text("a")]) == kinds.BOOLEAN | kinds.SYMBOL
    assert kinds.kind_of_constants([]) == 0


def test_a_long_range_is_not_listed():
    domain = Domain(Steps(range(10**15)), (None,))
    assert kinds.kind_of_constants(domain) == kinds.NUMBER | kinds.NONE


def test_booleans_compare_with_numbers_and_symbols_do_not():
    assert kinds.comparable(kinds.BOOLEAN, kinds.NUMBER)
    assert not kinds.comparable(kinds.SYMBOL, kinds.NUMBER | kinds.NONE)
    assert not kinds.comparable(kinds.UNDEFINED_BIT, kinds.UNDEFINED_BIT)
