"""Expressions that know their own text and their own value: the oracle for random programs.

The meanings follow the language's manual. Nothing here comes from `cspdsl`, so a mistake in its
parser or evaluator is not repeated.
"""

import math
import operator
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

UNDEFINED = object()
WILDCARD = object()
NUMBERS = {int, bool, Fraction}

# How tightly a term's text binds, loosest first.
IF, IFF, IMPLIES, OR, AND, NOT, COMPARE, RANGE, ADD, MULTIPLY, NEGATE, POWER, ATOM = range(13)


class Term(NamedTuple):
    text: str
    level: int
    value: Callable  # of a row of the variables' values, and a dict of the local names' values

    def at(self, level):
        """The text, fit to stand where `level` or tighter is needed."""
        return self.text if self.level >= level else f"({self.text})"


class Loop(NamedTuple):
    """`for` and `if` clauses: every turn's local names, and a condition on variables."""

    text: str
    turns: list[dict]
    condition: Term | None = None

    def where(self, condition):
        return Loop(f"{self.text} if {condition.at(OR)}".strip(), self.turns, condition)

    def values(self, item, row, names):
        scopes = [names | turn for turn in self.turns] if names else self.turns
        if self.condition:
            scopes = [scope for scope in scopes if self.condition.value(row, scope) is True]
        return [item.value(row, scope) for scope in scopes]


def joined(terms):
    return ", ".join(term.text for term in terms)


def _whole(number):
    return number.numerator if number.denominator == 1 else number


def _number_literal(number):
    sign, size = "-" * (number < 0), abs(number)
    level = NEGATE if sign else ATOM
    if size.denominator == 1:
        return f"{number:_}" if size % 1000 == 0 else str(number), level
    if size == Fraction(1, 1000):
        return f"{sign}1e-3", level
    if 10**6 % size.denominator:
        return f"{number.numerator} / {number.denominator}", MULTIPLY
    units, millionths = divmod(int(size * 10**6), 10**6)
    return f"{sign}{units}.{millionths:06}".rstrip("0"), level


def literal(value, quoted=False):
    level = ATOM
    if value is WILDCARD:
        text = "*"
    elif value is None or isinstance(value, bool):
        text = str(value).lower()
    elif isinstance(value, tuple):
        text = f"({joined(map(literal, value))})"
    elif isinstance(value, str):
        text = value if value.isidentifier() and not quoted else f'"{value}"'
    else:
        value = _whole(value)
        text, level = _number_literal(value)
    return Term(text, level, lambda row, names: value)


def set_text(values):
    return f"{{{joined(map(literal, values))}}}"


def variable(text, position):
    return Term(text, ATOM, lambda row, names: row[position])


def local(name):
    return Term(name, ATOM, lambda row, names: names[name])


def named(name, term):
    """The use of `let name = term`."""
    return Term(name, ATOM, term.value)


def called(name, parameters, body, arguments):
    """The use of `let name(parameters) = body`."""

    def value(row, names):
        given = [argument.value(row, names) for argument in arguments]
        return body.value(row, dict(zip(parameters, given, strict=True)))

    return Term(f"{name}({joined(arguments)})", ATOM, value)


def tuple_of(items):
    def value(row, names):
        values = tuple(item.value(row, names) for item in items)
        return UNDEFINED if UNDEFINED in values else values

    return Term(f"({joined(items)})", ATOM, value)


def lookup(text, items, indexes, chained=False):
    """`text[indexes]`, where `items` maps tuples of keys to terms."""

    def value(row, names):
        item = items.get(tuple(index.value(row, names) for index in indexes))
        return UNDEFINED if item is None else item.value(row, names)

    inside = ("][" if chained else ", ").join(index.text for index in indexes)
    return Term(f"{text}[{inside}]", ATOM, value)


# The function, the operator's level, and the levels that its two operands need.
ARITHMETIC = {
    "+": (operator.add, ADD, ADD, MULTIPLY),
    "-": (operator.sub, ADD, ADD, MULTIPLY),
    "*": (operator.mul, MULTIPLY, MULTIPLY, NEGATE),
    "/": (Fraction, MULTIPLY, MULTIPLY, NEGATE),
    "//": (operator.floordiv, MULTIPLY, MULTIPLY, NEGATE),
    "%": (operator.mod, MULTIPLY, MULTIPLY, NEGATE),
    "**": (lambda base, exponent: Fraction(base) ** exponent, POWER, ATOM, NEGATE),
}


def arithmetic(left, sign, right):
    function, level, left_level, right_level = ARITHMETIC[sign]
    first, second = left.value, right.value

    def value(row, names):
        a, b = first(row, names), second(row, names)
        if type(a) not in NUMBERS or type(b) not in NUMBERS:
            return UNDEFINED
        try:
            return _whole(function(a, b))
        except ZeroDivisionError:
            return UNDEFINED

    return Term(f"{left.at(left_level)} {sign} {right.at(right_level)}", level, value)


def _unary(text, level, function, operand):
    def value(row, names):
        number = operand.value(row, names)
        return function(number) if type(number) in NUMBERS else UNDEFINED

    return Term(text, level, value)


def negative(operand):
    return _unary(f"-{operand.at(POWER)}", NEGATE, operator.neg, operand)


def absolute(operand):
    return _unary(f"abs({operand.text})", ATOM, abs, operand)


def _ordering(function):
    return lambda a, b: type(a) in NUMBERS and type(b) in NUMBERS and function(a, b)


COMPARISONS = {
    "==": lambda a, b: a is not UNDEFINED and a == b,
    "!=": lambda a, b: a is not UNDEFINED and b is not UNDEFINED and a != b,
    "<": _ordering(operator.lt),
    "<=": _ordering(operator.le),
    ">": _ordering(operator.gt),
    ">=": _ordering(operator.ge),
}


def compare(left, sign, right):
    test, first, second = COMPARISONS[sign], left.value, right.value
    text = f"{left.at(ADD)} {sign} {right.at(ADD)}"
    return Term(text, COMPARE, lambda row, names: test(first(row, names), second(row, names)))


def chain(left, first_sign, middle, second_sign, right):
    first, second = compare(left, first_sign, middle), compare(middle, second_sign, right)
    text = f"{first.text} {second_sign} {right.at(ADD)}"
    return Term(text, COMPARE, logic(first, "and", second).value)


def _membership(item, negated, text, holds):
    def value(row, names):
        found = item.value(row, names)
        result = UNDEFINED if found is UNDEFINED else holds(found, row, names)
        return result is not UNDEFINED and result != negated

    return Term(f"{item.at(ADD)} {'not in' if negated else 'in'} {text}", COMPARE, value)


def member(item, negated, text, values):
    members = set(values)
    return _membership(item, negated, text, lambda found, row, names: found in members)


def member_of_terms(item, negated, terms):
    def holds(found, row, names):
        values = [term.value(row, names) for term in terms]
        return UNDEFINED if UNDEFINED in values else found in values

    return _membership(item, negated, f"{{{joined(terms)}}}", holds)


def in_table(columns, negated, text, patterns):
    exact = {pattern for pattern in patterns if WILDCARD not in pattern}
    wild = [pattern for pattern in patterns if WILDCARD in pattern]

    def holds(found, row, names):
        return found in exact or any(
            all(cell is WILDCARD or cell == v for cell, v in zip(pattern, found, strict=True))
            for pattern in wild
        )

    return _membership(tuple_of(columns), negated, text, holds)


# As ARITHMETIC. Where a Boolean is needed, only `true` is true.
LOGIC = {
    "and": (operator.and_, AND, AND, NOT),
    "or": (operator.or_, OR, OR, AND),
    "->": (operator.le, IMPLIES, OR, IMPLIES),
    "<->": (operator.eq, IFF, IMPLIES, IMPLIES),
}


def logic(left, sign, right):
    function, level, left_level, right_level = LOGIC[sign]
    first, second = left.value, right.value
    return Term(
        f"{left.at(left_level)} {sign} {right.at(right_level)}",
        level,
        lambda row, names: function(first(row, names) is True, second(row, names) is True),
    )


def negation(operand):
    return Term(f"not {operand.at(NOT)}", NOT, lambda *state: operand.value(*state) is not True)


def conditional(condition, then, otherwise):
    def value(row, names):
        return (then if condition.value(row, names) is True else otherwise).value(row, names)

    return Term(f"if {condition.at(IFF)} then {then.at(IFF)} else {otherwise.text}", IF, value)


def _of_numbers(function):
    def result(values):
        if not NUMBERS.issuperset(map(type, values)) or (function in (min, max) and not values):
            return UNDEFINED
        return _whole(function(values))

    return result


AGGREGATES = {
    "sum": _of_numbers(sum),
    "product": _of_numbers(math.prod),
    "min": _of_numbers(min),
    "max": _of_numbers(max),
    "count": lambda values: sum(value is True for value in values),
    "all": lambda values: all(value is True for value in values),
    "any": lambda values: any(value is True for value in values),
    "alldifferent": lambda values: UNDEFINED not in values and len(set(values)) == len(values),
}


def aggregate(name, items, text=None):
    """An aggregate of several items. `text` names them together, as an array does."""
    function = AGGREGATES[name]
    return Term(
        f"{name}({text or joined(items)})",
        ATOM,
        lambda row, names: function([item.value(row, names) for item in items]),
    )


def aggregate_over(name, item, loop):
    function = AGGREGATES[name]
    text = f"{name}({item.at(IFF)} {loop.text})"
    return Term(text, ATOM, lambda row, names: function(loop.values(item, row, names)))


def repeated(rule, loop):
    """A rule with clauses after it, which only `require` takes."""
    return Term(f"{rule.at(IFF)} {loop.text}", IF, aggregate_over("all", rule, loop).value)
