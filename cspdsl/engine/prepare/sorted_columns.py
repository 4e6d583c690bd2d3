"""Rules for columns that show a sorted list.

Shown variables are branched on first, and a rank's own formula sees a wrong value only once every
item is known. An order and a tally of each value see it at once.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from fractions import Fraction
from functools import cache
from itertools import pairwise
from typing import Final

from cspdsl.model.algebra.build import fold, total
from cspdsl.model.algebra.ranges import reach
from cspdsl.model.expressions import Expr, Node, Op, Variable
from cspdsl.model.values import Domain, Number

_MOST_LEVELS: Final = 256
_MOST_TESTS: Final = 50_000


def sorted_rules(shown: Mapping[Variable, Expr]) -> Iterator[tuple[list[Expr], list[Variable]]]:
    """For each list, some rules, and the variables which those define in full."""
    lists: dict[tuple[Expr, ...], dict[int, tuple[Variable, Expr]]] = {}
    levels_of = cache(_levels)
    for variable, expr in shown.items():
        if found := _rank(variable, expr, levels_of):
            (place, *items), number = found[0].args, found[1]
            assert isinstance(place, int)
            lists.setdefault(tuple(items), {})[place] = variable, number
    for listed, ranks in lists.items():
        if (levels := levels_of(listed)) is None:
            continue
        numbers = [ranks[place][1] for place in sorted(ranks)]
        rules = [fold(Op.LE, *pair) for pair in pairwise(numbers)]
        if len(ranks) < len(listed) or len(levels) * len(listed) > _MOST_TESTS:
            yield rules, []
            continue
        rules.append(fold(Op.EQ, total(numbers), total(listed)))
        rules += (fold(Op.EQ, _tally(numbers, level), _tally(listed, level)) for level in levels)
        yield rules, [variable for variable, _ in ranks.values()]


def _rank(
    variable: Variable, expr: Expr, levels_of: Callable[[tuple[Expr, ...]], list[Number] | None]
) -> tuple[Node, Expr] | None:
    """The rank that a column shows, and its number in terms of the column."""
    if not isinstance(expr, Node):
        return None
    if expr.op is Op.NTH:
        return expr, variable
    if expr.op is Op.ELEMENT and isinstance(nth := expr.args[0], Node) and nth.op is Op.NTH:
        keys, symbols = expr.data, [x for x in expr.args[1:] if isinstance(x, str)]  # of an enum
        assert isinstance(keys, Domain)
        levels = levels_of(nth.args[1:])
        if len(set(symbols)) == len(keys) and levels and all(level in keys for level in levels):
            return nth, Node(Op.ELEMENT, (variable, *keys), Domain(tuple(symbols)))
    return None


def _levels(items: Iterable[Expr]) -> list[Number] | None:
    """The values of the items, if they are few and always numbers."""
    levels: set[Number] = set()
    for item in items:
        values = reach(item, _MOST_LEVELS)
        if values is None or values.partial or len(values.domain) > _MOST_LEVELS:
            return None
        for value in values.domain:
            if isinstance(value, bool) or not isinstance(value, int | Fraction):
                return None
            levels.add(value)
    return sorted(levels) if len(levels) <= _MOST_LEVELS else None


def _tally(items: Iterable[Expr], level: Number) -> Expr:
    return total(fold(Op.EQ, item, level) for item in items)
