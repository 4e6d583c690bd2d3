"""What every writer shares: names that do not clash, and which subexpressions deserve one."""

from __future__ import annotations

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Container, Iterable
from itertools import product
from typing import Final

from cspdsl.model.expressions import Expr, Node, Op
from cspdsl.model.problem import Array
from cspdsl.model.values import Value

_REPEATED_SIZE: Final = 12  # a smaller expression is clearer written out again
_DEEPEST: Final = 40  # well inside the nesting that any reader allows


class Names:
    """Hands out each name once."""

    def __init__(self, reserved: Iterable[str] = ()) -> None:
        self.taken = set(reserved)
        self._copies: Counter[str] = Counter()

    def claim(self, wanted: str) -> str:
        name = wanted
        while name in self.taken:
            self._copies[wanted] += 1
            name = f"{wanted}_{self._copies[wanted] + 1}"
        self.taken.add(name)
        return name


def identifier(text: str) -> str:
    """The nearest name of ASCII letters, digits and `_` that starts with a letter."""
    letters = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    name = "_".join(re.findall(r"\w+", letters)).lstrip("_")
    return name if name[:1].isalpha() else f"v{name}"


def one_line(text: str) -> str:
    """Text that cannot end a comment or hold a control character."""
    return text if text.isprintable() else "".join(c if c.isprintable() else " " for c in text)


def worth_naming(roots: Iterable[Expr], always: Container[Expr] = ()) -> list[Node]:
    """The nodes that would be repeated at length or nest too deep, each after those it uses."""
    uses: Counter[Node] = Counter()
    order: list[Node] = []

    def visit(expr: Expr) -> None:
        if isinstance(expr, Node):
            uses[expr] += 1
            if uses[expr] == 1:
                for arg in expr.args:
                    visit(arg)
                order.append(expr)

    for root in roots:
        visit(root)
    named = []
    measures: dict[Node, tuple[int, int]] = {}  # size and depth, as written
    for node in order:
        inner = [measures[arg] if isinstance(arg, Node) else (1, 0) for arg in node.args]
        size = 1 + sum(size for size, _ in inner)
        depth = 1 + max((depth for _, depth in inner), default=0)
        if node.op is not Op.GUARDED and (
            node in always or depth > _DEEPEST or (uses[node] > 1 and size > _REPEATED_SIZE)
        ):
            named.append(node)
            size, depth = 1, 0
        measures[node] = size, depth
    return named


def axes(array: Array) -> list[list[Value]] | None:
    """The index sets of an array that has a cell for each combination, in order."""
    indexes = [list(dict.fromkeys(column)) for column in zip(*array.cells, strict=True)]
    if not indexes or math.prod(map(len, indexes)) != len(array.cells):
        return None
    return indexes if list(product(*indexes)) == list(array.cells) else None
