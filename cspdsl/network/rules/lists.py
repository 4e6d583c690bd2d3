"""Rules for constraints on a whole list."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import count
from typing import Final

from cspdsl.model.algebra.build import is_op
from cspdsl.model.algebra.shapes import Uses
from cspdsl.model.evaluate import UNDEFINED, Result
from cspdsl.model.expressions import Expr, Node, Op, Table, Variable, call
from cspdsl.model.values import Domain, Number
from cspdsl.network.network import Distinct, Element
from cspdsl.network.rewriting import pairwise_different, simpler
from cspdsl.network.rules.context import Conjunct, Context, Rest

_MAX_ELEMENT_KEYS: Final = 256


def as_distinct(context: Context, conjunct: Conjunct) -> Rest:
    """Four or more items, each a variable plus a constant. Other lists are taken in pairs."""
    node = conjunct.asserts(Op.ALLDIFFERENT)
    if node is None:
        return None
    uses = context.shapes.uses
    items = [arg for arg in node.args if uses(arg) is not Uses.NOTHING]
    shifted = None if context.pairwise or len(items) < 4 else _shifted(context, items)
    if shifted is None or any(is_op(arg, Op.GUARDED) for arg in node.args):
        return [(pair, True) for pair in pairwise_different(node)]
    context.network.constraints.append(Distinct(shifted))
    constants = [arg for arg in node.args if uses(arg) is Uses.NOTHING]
    return [
        (len(set(shifted)) == len(shifted), True),
        (Node(Op.ALLDIFFERENT, tuple(constants)), True),
        *((call(Op.NE, item, constant), True) for constant in constants for item in items),
    ]


def as_element(context: Context, conjunct: Conjunct) -> Rest:
    """`items[i] == v` in a form that sees holes in domains, which a formula does not."""
    node = conjunct.asserts(Op.EQ)
    if node is None:
        return None
    element, value = node.args if is_op(node.args[0], Op.ELEMENT) else node.args[::-1]
    if not isinstance(element, Node) or element.op is not Op.ELEMENT:
        return None
    index, *items = element.args
    shapes, keys = context.shapes, element.data
    chooser = shapes.uses(index)
    assert isinstance(keys, Domain)
    if (
        len(keys) > _MAX_ELEMENT_KEYS
        or Uses.SEVERAL in (chooser, shapes.uses(value))
        or len(shapes.shape(element)[1]) < 3
    ):
        return None
    within = Node(Op.IN, (index,), keys), True
    if (
        not context.pairwise
        and isinstance(chooser, Variable)
        and len(chooser.domain) <= _MAX_ELEMENT_KEYS
    ):
        results = shapes.results(index, chooser)
        places = [None if key is UNDEFINED else keys.find(key) for key in results]
        # `within` rules out the values that have no item, so any item can stand for them.
        if coded := _coded(context, [*(items[place or 0] for place in places), value]):
            context.network.constraints.append(Element(chooser.index, coded[:-1], coded[-1]))
            return [within]
    cases = [
        (call(Op.IMPLIES, call(Op.EQ, index, key), call(Op.EQ, item, value)), True)
        for key, item in zip(keys, items, strict=True)
    ]
    return [within, *cases]


def rewrite(context: Context, conjunct: Conjunct) -> Rest:
    """An operator with no kind of its own, in simpler ones."""
    node = conjunct.expr
    # Spelled out, a table on expressions would be far larger than its formula.
    if not conjunct.holds or not isinstance(node, Node) or isinstance(node.data, Table):
        return None
    rewritten = simpler(node)
    return None if rewritten is None else [(rewritten, True)]


def _coded(context: Context, parts: list[Expr]) -> list[tuple[int | None, int]] | None:
    """The parts of an `Element`, if all their values fit in one machine word."""
    varying = [part for part in parts if isinstance(part, Node | Variable)]
    shifted = _shifted(context, varying) if varying else None
    if shifted is None or any(context.network.sizes[x] + offset > 64 for x, offset in shifted):
        return None
    codes: dict[Result, int] = {}
    coded: dict[Expr, tuple[int | None, int]] = dict(zip(varying, shifted, strict=True))
    constants = [part for part in parts if part not in coded]
    for part, (_, offset) in coded.items() if constants else ():
        variable = context.shapes.uses(part)
        assert isinstance(variable, Variable)
        codes.update(zip(context.shapes.results(part, variable), count(offset)))
    for constant in constants:
        assert not isinstance(constant, Node | Variable)
        coded[constant] = None, codes.setdefault(constant, max(codes.values()) + 1)
    return None if max(codes.values(), default=0) > 63 else [coded[part] for part in parts]


def _shifted(context: Context, items: Sequence[Expr]) -> list[tuple[int, int]] | None:
    """Each item as a variable and an offset, if two are equal just when those sums are."""
    shapes = context.shapes
    variables = [used for used in map(shapes.uses, items) if isinstance(used, Variable)]
    if len(variables) < len(items) or any(is_op(item, Op.GUARDED) for item in items):
        return None
    if variables == list(items) and len({shapes.domain(v.domain) for v in variables}) == 1:
        return [(variable.index, 0) for variable in variables]
    starts: list[Number] = []
    for item, variable in zip(items, variables, strict=True):
        start = context.linearizer.consecutive_from(item, variable)
        if start is None or start.denominator != 1 or abs(start.numerator) > 1 << 40:
            return None
        starts.append(start)
    least = min(starts)
    return [(v.index, int(start - least)) for v, start in zip(variables, starts, strict=True)]
