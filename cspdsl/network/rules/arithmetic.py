"""Rules for constraints that are computed, not listed."""

from __future__ import annotations

from cspdsl.model.expressions import Node
from cspdsl.network.network import Formula, Sum
from cspdsl.network.rules.context import Conjunct, Context, Rest, by_index, signed


def as_sum(context: Context, conjunct: Conjunct) -> Rest:
    """A comparison of sums whose terms have one variable each. Two bounds in a row are joined."""
    assert isinstance(conjunct.expr, Node)
    total = context.linearizer.comparison(conjunct.expr, conjunct.holds)
    if total is None:
        return None
    network, sums = context.network, context.network.sums
    if not total.terms:
        network.impossible |= (total.lo <= 0 <= total.hi) == total.negated
    elif sums and sums[-1].terms == total.terms and not (total.negated or sums[-1].negated):
        lo, hi = max(total.lo, sums[-1].lo), min(total.hi, sums[-1].hi)
        network.impossible |= lo > hi
        sums[-1] = Sum(total.terms, lo, hi, False)
    else:
        sums.append(total)
    return ()


def as_formula(context: Context, conjunct: Conjunct) -> Rest:
    """Anything at all, evaluated on intervals."""
    shape, variables = context.shape(conjunct)
    if shape not in context.programs:
        context.programs[shape] = context.program(signed(conjunct.expr, conjunct.holds), variables)
    scope = tuple(map(by_index, variables))
    context.network.formulas.append(Formula(scope, context.programs[shape]))
    return ()
