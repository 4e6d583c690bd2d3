"""Values as machine integers: decimals are scaled, and symbols get codes."""

from __future__ import annotations

from array import array
from collections.abc import Hashable
from enum import Enum
from fractions import Fraction

from cspdsl.model.algebra.ranges import common_denominator, steps_of
from cspdsl.model.algebra.shapes import Shapes
from cspdsl.model.evaluate import UNDEFINED, Result, truth
from cspdsl.model.expressions import Expr, Variable
from cspdsl.network.network import EXACT, HUGE, NO_VALUE, View


class Need(Enum):
    """What a place in an expression makes of a value."""

    VALUE = 0
    NUMBER = 1  # anything else is undefined
    TRUTH = 2


def view_of(numbers: list[int]) -> View:
    step = numbers[1] - numbers[0] if len(numbers) > 1 else 0
    if max(numbers) <= EXACT and all(n == numbers[0] + step * a for a, n in enumerate(numbers)):
        return View(numbers[0], step)
    return View(table=array("q", numbers))


class Views:
    def __init__(self, shapes: Shapes) -> None:
        self._shapes = shapes
        self._symbols: dict[Result, int] = {}
        self._views: dict[Hashable, View | None] = {}
        self._scales: dict[int, int] = {}

    def code(self, result: Result, scale: int, need: Need) -> int | None:
        """The machine integer for a result, or None if it is too large for one."""
        if need is Need.TRUTH:
            return int(truth(result))
        if isinstance(result, (int, Fraction)):
            number = int(result * scale)
            return number if -EXACT <= number <= EXACT else None
        if result is UNDEFINED or need is Need.NUMBER:
            return NO_VALUE
        return self._symbols.setdefault(result, HUGE + 2 + len(self._symbols))

    def scale(self, expr: Expr, variable: Variable) -> int:
        """The least factor that makes an expression of one variable whole."""
        if steps := steps_of(expr):
            return steps.denominator
        results = self._shapes.results(expr, variable)
        if id(results) not in self._scales:
            self._scales[id(results)] = common_denominator(results)
        return self._scales[id(results)]

    def view(self, expr: Expr, variable: Variable, scale: int, need: Need) -> View | None:
        steps = None if need is Need.TRUTH else steps_of(expr)
        key = steps or id(self._shapes.results(expr, variable)), scale, need
        if key not in self._views:
            self._views[key] = None
            if steps:
                span, factor = steps.numerators, scale // steps.denominator
                if max(abs(span[0]), abs(span[-1])) * factor <= EXACT:
                    step = span.step * factor if len(span) > 1 else 0
                    self._views[key] = View(span[0] * factor, step)
            else:
                codes = [self.code(r, scale, need) for r in self._shapes.results(expr, variable)]
                if None not in codes:
                    self._views[key] = view_of([code for code in codes if code is not None])
        return self._views[key]

    def positions(self, variable: Variable) -> View:
        """Each value as its own position."""
        view = self._views.setdefault(len(variable.domain), View(0, 1))
        assert view is not None
        return view
