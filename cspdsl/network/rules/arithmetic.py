"""Rules for constraints that are computed, not listed."""

from __future__ import annotations

from typing import Final

from cspdsl.model.expressions import Node
from cspdsl.network.network import Distinct, Formula, Network, Sum
from cspdsl.network.rules.context import Conjunct, Context, Rest, by_index, signed

_RULES_SCANNED: Final = 1000


def as_sum(context: Context, conjunct: Conjunct) -> Rest:
    """A comparison of sums whose terms have one variable each. Two bounds in a row are joined."""
    assert isinstance(conjunct.expr, Node)
    total = context.linearizer.comparison(conjunct.expr, conjunct.holds, not context.pairwise)
    if total is None:
        return None
    network, posted = context.network, context.network.constraints
    last = posted[-1] if posted else None
    if not total.terms:
        network.impossible |= (total.lo <= 0 <= total.hi) == total.negated
    elif isinstance(total, Sum) and (fixed := _over_a_permutation(network, total)) is not None:
        network.impossible |= (total.lo <= fixed <= total.hi) == total.negated
    elif (
        isinstance(last, Sum)
        and isinstance(total, Sum)
        and last.terms == total.terms
        and not (total.negated or last.negated)
    ):
        lo, hi = max(total.lo, last.lo), min(total.hi, last.hi)
        network.impossible |= lo > hi
        posted[-1] = Sum(total.terms, lo, hi, False)
    else:
        posted.append(total)
    return ()


def _over_a_permutation(network: Network, total: Sum) -> int | None:
    """The sum's only value, if an earlier `alldifferent` makes its terms take every value once."""
    n, view = len(total.terms), next(iter(total.terms.values()))
    if any(other is not view or network.sizes[x] != n for x, other in total.terms.items()):
        return None
    for posted in network.constraints[:_RULES_SCANNED]:
        if isinstance(posted, Distinct) and sorted(posted.items) == [
            (x, 0) for x in sorted(total.terms)
        ]:
            return sum(view.table or (view.base + view.step * value for value in range(n)))
    return None


def as_formula(context: Context, conjunct: Conjunct) -> Rest:
    """Anything at all, evaluated on intervals."""
    shape, variables = context.shape(conjunct)
    if shape not in context.programs:
        context.programs[shape] = context.program(signed(conjunct.expr, conjunct.holds), variables)
    scope = tuple(map(by_index, variables))
    context.network.constraints.append(Formula(scope, context.programs[shape]))
    return ()
