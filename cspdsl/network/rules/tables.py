"""Rules that list a constraint's rows: support matrices for pairs, and tables for more."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import Final

from cspdsl.model.expressions import Node, Op, Table, Variable
from cspdsl.network.network import Tuples
from cspdsl.network.relations import cells_of, matrix_of_rows, rows_of_matrix, rows_of_table
from cspdsl.network.rules.context import Conjunct, Context, Rest, by_index, is_small_pair, signed

_MAX_TABLE_CELLS: Final = 1 << 12
_MAX_EQUATION_CELLS: Final = 1 << 14
_MAX_TABLE_ARITY: Final = 5
_COST_OF_A_ROW: Final = 100


def as_given_table(context: Context, conjunct: Conjunct) -> Rest:
    """A table that the problem lists, on plain variables and constants."""
    node = conjunct.asserts(Op.IN_TABLE, Op.NOT_IN_TABLE)
    if node is None or any(isinstance(arg, Node) for arg in node.args):
        return None
    assert isinstance(node.data, Table)
    rows = partial(rows_of_table, node.data, node.args)
    shape, variables = context.shape(conjunct)
    negated = node.op is Op.NOT_IN_TABLE
    if is_small_pair(variables):
        return _post_pair(
            context, conjunct, lambda pair: matrix_of_rows(rows(pair), _sizes(pair), negated)
        )
    if shape not in context.cells:
        context.cells[shape] = cells_of(rows(variables))
    return _post_rows(context, conjunct, negated)


def as_pair(context: Context, conjunct: Conjunct) -> Rest:
    """Anything on two variables of modest size."""
    shape, variables = context.shape(conjunct)
    if is_small_pair(variables) and (
        context.tabulation_left > 0
        or (shape, variables[0].index < variables[1].index) in context.matrices
    ):
        return _post_pair(context, conjunct, partial(_tabulate, context, conjunct))
    return None


def as_short_equation(context: Context, conjunct: Conjunct) -> Rest:
    """A sum sees only bounds, and a table also the holes. For `x + y == z` it is a short one."""
    if conjunct.asserts(Op.EQ) and context.tabulation_left > 0:
        variables = context.shape(conjunct)[1]
        if len(variables) == 3:
            return as_table(context, conjunct, _MAX_EQUATION_CELLS)
    return None


def as_table(context: Context, conjunct: Conjunct, most: int = _MAX_TABLE_CELLS) -> Rest:
    """Anything on a few variables with few combinations."""
    shape, variables = context.shape(conjunct)
    if shape not in context.cells:
        sizes = _sizes(variables)
        if context.tabulation_left <= 0 or len(sizes) > _MAX_TABLE_ARITY or math.prod(sizes) > most:
            return None
        context.tabulation_left -= math.prod(sizes) * _COST_OF_A_ROW
        bits = _tabulate(context, conjunct, variables)
        context.cells[shape] = cells_of(rows_of_matrix(bits, sizes))
    return _post_rows(context, conjunct, False)


def _sizes(variables: list[Variable]) -> list[int]:
    return [len(variable.domain) for variable in variables]


def _tabulate(context: Context, conjunct: Conjunct, order: list[Variable]) -> int:
    context.tabulation_left -= math.prod(_sizes(order)) * len(context.shape(conjunct)[0]) // 2
    return context.tabulate(context.program(signed(conjunct.expr, conjunct.holds), order))


def _post_pair(context: Context, conjunct: Conjunct, make: Callable[[list[Variable]], int]) -> Rest:
    shape, variables = context.shape(conjunct)
    x, y = pair = sorted(variables, key=by_index)
    key = shape, x is variables[0]
    if key not in context.matrices:
        context.matrices[key] = context.relations.of(make(pair), _sizes(pair))
    context.relations.post(context.network, x.index, y.index, context.matrices[key])
    return ()


def _post_rows(context: Context, conjunct: Conjunct, negated: bool) -> Rest:
    shape, variables = context.shape(conjunct)
    if cells := context.cells[shape]:
        context.network.constraints.append(Tuples(tuple(map(by_index, variables)), cells, negated))
    elif not negated:
        context.network.impossible = True
    return ()
