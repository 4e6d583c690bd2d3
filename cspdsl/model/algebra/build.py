"""Taking expressions apart, and building them with their constants folded.

There are two rules of folding. The language's constructors never turn an expression that has a
variable into a constant, so whether something "is a constant" can be told from the text. Those for
other formats also let one constant decide: `x and false` is false.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from cspdsl.model.evaluate import UNDEFINED, apply
from cspdsl.model.expressions import Expr, Node, Op, Row, Table, Variable, call
from cspdsl.model.values import Domain, Value


def is_constant(expr: Expr) -> bool:
    return not isinstance(expr, Variable | Node)


def is_op(expr: Expr, *ops: Op) -> bool:
    return isinstance(expr, Node) and expr.op in ops


def defined(expr: Expr) -> Node:
    return call(Op.EQ, expr, expr)


def guard_and_item(expr: Expr) -> tuple[Expr, Expr]:
    if isinstance(expr, Node) and expr.op is Op.GUARDED:
        return expr.args[0], expr.args[1]
    return True, expr


def tuple_items(expr: Expr) -> tuple[Expr, ...] | None:
    """The parts of what is plainly a tuple."""
    if isinstance(expr, Node) and expr.op is Op.TUPLE:
        return expr.args
    return expr if isinstance(expr, tuple) else None


def conjuncts(condition: Expr) -> tuple[Expr, ...]:
    return (
        condition.args if isinstance(condition, Node) and is_op(condition, Op.AND) else (condition,)
    )


# Constructors that keep every variable.


def conjunction(parts: Sequence[Any]) -> Expr:
    """AND of things that are exactly true or false."""
    return _joined(Op.AND, parts, True)


def disjunction(parts: Sequence[Any]) -> Expr:
    return _joined(Op.OR, parts, False)


def _joined(op: Op, parts: Sequence[Expr], neutral: bool) -> Expr:
    kept = [part for part in parts if part is not neutral]
    if len(kept) < 2:
        return kept[0] if kept else neutral
    if all(type(part) is bool for part in kept):
        return not neutral
    return Node(op, tuple(kept))


def negation(part: Expr) -> Expr:
    return not part if type(part) is bool else Node(Op.NOT, (part,))


def implication(condition: Expr, consequence: Expr) -> Expr:
    return consequence if condition is True else Node(Op.IMPLIES, (condition, consequence))


def never(condition: Expr) -> bool:
    """Whether a condition is false, or is an `and` that a constant made false."""
    if type(condition) is Node:
        return condition.op is Op.AND and condition.args[-1] is False
    return condition is False


# Constructors that fold all they can.


def fold(op: Op, *args: Expr) -> Expr:
    """A node, or its value where the arguments are constants and it has one."""
    if all(map(is_constant, args)) and (value := apply(op, args)) is not UNDEFINED:
        return value
    return Node(op, args)


def _junction(op: Op, items: Iterable[Expr], decisive: bool) -> Expr:
    kept: list[Expr] = []
    for item in items:
        if isinstance(item, Node) and item.op is op:
            kept += item.args
        elif isinstance(item, Variable | Node):
            kept.append(item)
        elif (item == 1) is decisive:
            return decisive
    if len(kept) > 1:
        return Node(op, tuple(kept))
    return kept[0] if kept else not decisive


def all_of(conditions: Iterable[Expr]) -> Expr:
    return _junction(Op.AND, conditions, False)


def any_of(conditions: Iterable[Expr]) -> Expr:
    return _junction(Op.OR, conditions, True)


def opposite(condition: Expr) -> Expr:
    if isinstance(condition, Node) and condition.op is Op.NOT:
        return condition.args[0]
    return fold(Op.NOT, condition)


def implies(premise: Expr, conclusion: Expr) -> Expr:
    if is_constant(premise) or is_constant(conclusion):
        return any_of((opposite(premise), conclusion))
    return Node(Op.IMPLIES, (premise, conclusion))


def choice(condition: Expr, then: Expr, otherwise: Expr) -> Expr:
    if is_constant(condition):
        return then if condition == 1 else otherwise
    return then if then == otherwise else Node(Op.IF, (condition, then, otherwise))


def member(expr: Expr, values: Iterable[Value]) -> Expr:
    """Whether an expression has one of some values."""
    domain = Domain.of(values)
    if is_constant(expr):
        return expr in domain
    if len(domain) > 1:
        return Node(Op.IN, (expr,), domain)
    return Node(Op.EQ, (expr, domain[0])) if domain else False


def equals(expr: Expr, other: Expr) -> Expr:
    """False at once for a variable and a value that it lacks."""
    if isinstance(expr, Variable) and is_constant(other) and other not in expr.domain:
        return False
    return fold(Op.EQ, expr, other)


def one_of(expr: Expr, options: Sequence[Expr]) -> Expr:
    """Whether an expression equals one of some others."""
    constants = [option for option in options if not isinstance(option, Variable | Node)]
    others = (fold(Op.EQ, expr, option) for option in options if not is_constant(option))
    if isinstance(expr, Node) and expr.op is Op.TUPLE:
        rows: list[Row] = [
            c for c in constants if isinstance(c, tuple) and len(c) == len(expr.args)
        ]
        return any_of((bool(rows) and Node(Op.IN_TABLE, expr.args, Table(rows)), *others))
    return any_of((member(expr, constants), *others))


def total(terms: Iterable[Expr]) -> Expr:
    """The sum of expressions that are numbers or undefined."""
    kept: list[Expr] = []
    constant: Any = 0
    for term in terms:
        for part in term.args if isinstance(term, Node) and term.op is Op.ADD else (term,):
            if is_constant(part):
                constant = apply(Op.ADD, (constant, part))
            else:
                kept.append(part)
    if constant or not kept:
        kept.append(constant)
    return kept[0] if len(kept) == 1 else Node(Op.ADD, tuple(kept))


def difference(left: Expr, right: Expr) -> Expr:
    return total((left, fold(Op.NEG, right)))


def times(left: Expr, right: Expr) -> Expr:
    """The product of two expressions that are numbers or undefined."""
    if is_constant(right):
        left, right = right, left
    if left == 1:
        return right
    return fold(Op.NEG, right) if left == -1 else fold(Op.MUL, left, right)
