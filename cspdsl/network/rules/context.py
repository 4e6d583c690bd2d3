"""What a rule of lowering is given, and what it answers."""

from __future__ import annotations

from array import array
from collections.abc import Callable, Hashable, Sequence
from operator import attrgetter
from typing import Final, TypeAlias

from cspdsl.model.algebra.shapes import Shape, Shapes
from cspdsl.model.evaluate import truth
from cspdsl.model.expressions import Expr, Node, Op, Variable, call
from cspdsl.network.clauses import ClauseMaker, Signed, connective, everything
from cspdsl.network.formulas import compile_program
from cspdsl.network.linear import Linearizer
from cspdsl.network.network import Clause, Network, Program, Relation, mask_of
from cspdsl.network.relations import Relations
from cspdsl.network.views import Views

# Gives, for each combination of all but the last variable, a row of the last one's supports.
Tabulate: TypeAlias = Callable[[Program], int]
# The conjuncts that are left to lower, or None from a rule that does not apply.
Rest: TypeAlias = Sequence[Signed] | None

_MAX_PAIR_CELLS: Final = 1 << 18
# Steps evaluated for all tables together, about two seconds' worth. Later ones stay formulas.
_TABULATION_BUDGET: Final = 200_000_000

by_index = attrgetter("index")


def signed(expr: Expr, holds: bool) -> Expr:
    return expr if holds else call(Op.NOT, expr)


def is_small_pair(variables: Sequence[Variable]) -> bool:
    return (
        len(variables) == 2
        and len(variables[0].domain) * len(variables[1].domain) <= _MAX_PAIR_CELLS
    )


class Conjunct:
    """An expression that must be true, or else must not be."""

    __slots__ = "connective", "expr", "holds", "shape"

    def __init__(self, expr: Expr, holds: bool) -> None:
        self.expr, self.holds = expr, holds
        self.connective = connective(expr, holds)
        self.shape: tuple[Shape, list[Variable]] | None = None

    def asserts(self, *ops: Op) -> Node | None:
        """The expression, if it has one of these operators and must be true."""
        expr = self.expr
        return expr if self.holds and isinstance(expr, Node) and expr.op in ops else None


class Context:
    """The network so far, and what is worked out once for all constraints of one shape.

    With `pairwise`, alldifferent is binary, as in the paper.
    """

    def __init__(self, network: Network, tabulate: Tabulate, pairwise: bool) -> None:
        self.network = network
        self.pairwise = pairwise
        self.shapes = Shapes()
        self.linearizer = Linearizer(self.shapes)
        self.clauses: set[Clause] = set()  # those of `network`
        self.relations = Relations()
        self.programs: dict[Shape, Program] = {}
        self.matrices: dict[Hashable, Relation] = {}
        self.cells: dict[Hashable, array[int]] = {}
        self.automata: dict[Hashable, tuple[int, list[array[int]]]] = {}
        self.tabulation_left = _TABULATION_BUDGET
        self.tabulate = tabulate
        self._views = Views(self.shapes)
        self._literals: dict[Hashable, int] = {}
        self.start_constraint()

    def start_constraint(self) -> None:
        self.shapes.forget_nodes()
        self.clause_maker = ClauseMaker(self.shapes, self._literal)

    def shape(self, conjunct: Conjunct) -> tuple[Shape, list[Variable]]:
        if conjunct.shape is None:
            conjunct.shape = self.shapes.shape(signed(conjunct.expr, conjunct.holds))
        return conjunct.shape

    def program(self, expr: Expr, variables: list[Variable]) -> Program:
        return compile_program(expr, variables, self.shapes, self._views)

    def _literal(self, expr: Expr, variable: Variable) -> int:
        """The values on which a condition of one variable holds."""
        if isinstance(expr, Node) and expr.op in (Op.EQ, Op.NE) and expr.args[0] is variable:
            value = expr.args[1]
            if not isinstance(value, Node | Variable):
                position = variable.domain.find(value)
                mask = 0 if position is None else 1 << position
                return mask if expr.op is Op.EQ else mask ^ everything(variable)
        key = variable.domain if expr is variable else self.shapes.shape(expr)[0]
        if key not in self._literals:
            if self.shapes.is_small(expr, variable):
                mask = mask_of([truth(r) for r in self.shapes.results(expr, variable)])
            else:
                mask = self.tabulate(self.program(expr, [variable]))
            self._literals[key] = mask
        return self._literals[key]
