"""A numeric operator as a linear expression, with a new variable only where it is not linear."""

from __future__ import annotations

from typing import Any

from cspdsl.integers.cpsat.model import Linear, indicator, minus, weighted
from cspdsl.integers.cpsat.translator import Translator
from cspdsl.integers.terms import is_boolean
from cspdsl.model.algebra.build import choice
from cspdsl.model.expressions import Expr, Node, Op, Variable


def defined_number(flat: Translator, node: Node) -> Linear:
    op, args = node.op, node.args
    if op in (Op.ADD, Op.NEG):
        sign = 1 if op is Op.ADD else -1
        return weighted([(sign, flat.linear(arg)) for arg in args])
    if op is Op.MUL:
        return _product(flat, node)
    if op is Op.IF:
        return _conditional(flat, node)
    if op is Op.ELEMENT:
        return _element(flat, node)
    if op in (Op.FLOORDIV, Op.MOD):
        return _division(flat, node)
    items = list(map(flat.linear, args))
    if op is Op.MAX:
        return _operation(flat, "lin_max", node, *items)
    negated = [weighted([(-1, item)]) for item in items]
    if op is Op.ABS:
        return _operation(flat, "lin_max", node, *items, *negated)
    assert op is Op.MIN, op
    low, high = flat.terms.bounds(node)
    return weighted([(-1, flat.model.result("lin_max", negated, -high, -low))])


def _result(flat: Translator, node: Node) -> Linear:
    low, high = flat.terms.bounds(node)
    return flat.model.integer((low, high + 1))


def _operation(flat: Translator, kind: str, node: Node, *operands: Linear) -> Linear:
    return flat.model.result(kind, operands, *flat.terms.bounds(node))


def _product(flat: Translator, node: Node) -> Linear:
    factor = 1
    switches: list[Expr] = []
    numbers: list[Expr] = []
    for arg in _factors(node):
        if isinstance(arg, int):
            factor *= arg
        else:
            (switches if is_boolean(arg) or _is_bit(flat, arg) else numbers).append(arg)
    if factor == 0:
        return Linear({})
    rest: Expr = Node(Op.MUL, tuple(numbers)) if len(numbers) > 1 else numbers[0] if numbers else 1
    if switches:
        product = flat.linear(choice(Node(Op.AND, tuple(switches)), rest, 0))
    elif isinstance(rest, Node) and len(numbers) > 1:
        product = flat.affine(numbers[0])
        so_far = numbers[0]
        for number in numbers[1:]:
            so_far = Node(Op.MUL, (so_far, number))
            product = _operation(flat, "int_prod", so_far, product, flat.affine(number))
    else:
        product = flat.linear(rest)
    return weighted([(factor, product)])


def _factors(node: Node) -> list[Expr]:
    """With one level of brackets opened, so that `3 * (a * b)` is one product."""
    nested = [arg for arg in node.args if not isinstance(arg, int)]
    if len(nested) == 1:
        return list(node.args)
    return [
        factor
        for arg in node.args
        for factor in (arg.args if isinstance(arg, Node) and _is_scaled(arg) else (arg,))
    ]


def _is_scaled(node: Node) -> bool:
    return node.op is Op.MUL and any(isinstance(arg, int) for arg in node.args)


def _is_bit(flat: Translator, expr: Expr) -> bool:
    return isinstance(expr, Variable) and flat.terms.bounds(expr) == (0, 1)


def _conditional(flat: Translator, node: Node) -> Linear:
    test = flat.literal(node.args[0])
    then, otherwise = map(flat.linear, node.args[1:])
    if not (gain := minus(then, otherwise)).terms:
        return weighted(((gain.constant, indicator(test)), (1, otherwise)))
    result = _result(flat, node)
    flat.model.equal(result, then, (test,))
    flat.model.equal(result, otherwise, (~test,))
    return result


def _element(flat: Translator, node: Node) -> Linear:
    index, *items = node.args
    keys: Any = node.data
    constants = [item for item in items if isinstance(item, int)]
    if isinstance(index, Variable) and len(constants) == len(items):
        finite, least = flat.finite(index), int(min(constants))
        costs = zip(keys, constants, strict=True)
        return weighted(((c - least, indicator(finite.equals(key))) for key, c in costs), least)
    model, result = flat.model, _result(flat, node)
    if isinstance(index, Variable):
        for key, item in zip(keys, items, strict=True):
            model.equal(result, flat.linear(item), (flat.finite(index).equals(key),))
        return result
    fields = model.fields("linear_index", flat.affine(index)) + model.fields(
        "linear_target", result
    )
    model.add("element", fields + model.fields("exprs", *map(flat.affine, items)))
    return result


def _division(flat: Translator, node: Node) -> Linear:
    """The lowering makes sure of the operands' signs, but CP-SAT wants to see them in domains."""
    operands = []
    for least, arg in enumerate(node.args):
        low, high = flat.terms.bounds(arg)
        operand = flat.affine(arg)
        if flat.model.bounds(operand)[0] < least:
            named = flat.model.integer((max(low, least), max(high, least) + 1))
            flat.model.equal(named, operand)
            operand = named
        operands.append(operand)
    return _operation(flat, "int_div" if node.op is Op.FLOORDIV else "int_mod", node, *operands)
