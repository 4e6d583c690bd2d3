"""Rules for `and`, `or`, `not` and their kin."""

from __future__ import annotations

from cspdsl.model.algebra.build import is_op
from cspdsl.model.algebra.shapes import Uses
from cspdsl.model.expressions import Node, Op, call
from cspdsl.network.clauses import Literals, connective
from cspdsl.network.network import Clause
from cspdsl.network.rewriting import pairwise_different
from cspdsl.network.rules.context import Conjunct, Context, Rest, by_index, is_small_pair, signed


def split(context: Context, conjunct: Conjunct) -> Rest:
    """A conjunction as its items."""
    found = conjunct.connective
    return found[1] if found and (found[0] or len(found[1]) == 1) else None


def as_clauses(context: Context, conjunct: Conjunct) -> Rest:
    """Boolean structure over conditions on one variable each, and all that has fewer than two."""
    clauses = context.clause_maker.clauses(conjunct.expr, conjunct.holds)
    if clauses is None:
        return None
    for clause in clauses:
        _post_clause(context, clause)
    return ()


def _post_clause(context: Context, clause: Literals) -> None:
    network, variables = context.network, sorted(clause, key=by_index)
    if is_small_pair(variables):
        x, y = variables
        sizes = network.sizes[x.index], network.sizes[y.index]
        relation = context.relations.of_clause((clause[x], clause[y]), sizes)
        context.relations.post(network, x.index, y.index, relation)
    elif len(clause) > 1:
        posted = Clause(tuple(map(by_index, variables)), tuple(map(clause.__getitem__, variables)))
        if posted not in context.clauses:  # exported CNF repeats many
            context.clauses.add(posted)
            network.constraints.append(posted)
    elif clause:
        network.restrict(variables[0].index, clause[variables[0]])
    else:
        network.impossible = True


def distribute(context: Context, conjunct: Conjunct) -> Rest:
    """`f -> a and b` as `f -> a` and `f -> b`, whose scopes are smaller."""
    items = conjunct.connective[1] if conjunct.connective else []
    wide = [item for item in items if context.shapes.uses(item[0]) is Uses.SEVERAL]
    if len(wide) != 1:
        return None
    expr, holds = wide[0]
    found = connective(expr, holds)
    if holds and isinstance(expr, Node) and expr.op is Op.ALLDIFFERENT:
        found = True, [(part, True) for part in pairwise_different(expr)]
    if found is None:
        return None
    others = [signed(*item) for item in items if item is not wide[0]]
    parts = [signed(*item) for item in found[1]]
    if not found[0]:
        return [(call(Op.OR, *others, *parts), True)]
    if is_op(expr, Op.NOT):  # the part itself would only be negated again
        inner = connective(*found[1][0])
        if inner is None:
            return None
        parts = [call(Op.AND if inner[0] else Op.OR, *(signed(*i) for i in inner[1]))]
    return [(call(Op.OR, *others, part), True) for part in parts]
