"""Each whole-list operator, its decomposition and the engine, against a definition of its own."""

import random
import re
from fractions import Fraction
from itertools import product

import pytest

import cspdsl
from cspdsl.model.algebra.decompositions import decomposed
from cspdsl.model.automaton import determinised
from cspdsl.model.diagnostics import whole_file
from cspdsl.model.evaluate import UNDEFINED, evaluate
from cspdsl.model.expressions import ON_GRAPHS, WHOLE_LIST, Node, Op, Variable, call
from cspdsl.model.problem import Constraint, Problem
from cspdsl.model.values import Domain

SPAN = whole_file("test")
DOMAINS = [(0, 1, 2), (1, 2, 3), (-1, 2), (0, 1, None), (Fraction(1, 2), 1, 2), (1, 2, "a")]


def no_two_ones(states):
    """The moves of an automaton whose state is whether the last item was 1."""
    return {1: frozenset({True} if False in states else ())}, frozenset({False})


def random_node(op, rng, variables):
    def item():
        x, y = rng.choice(variables), rng.choice(variables)
        return rng.choice([x, x, x, x, rng.randint(0, 3), call(Op.FLOORDIV, x, y)])

    n = rng.randint(1, 4)
    items = [item() for _ in range(n)]
    match op:
        case Op.NTH:
            return call(op, rng.randint(1, n), *items)
        case Op.COUNT_DISTINCT:
            guarded = call(Op.GUARDED, call(Op.GT, item(), 0), item())
            return call(op, *items, *[guarded] * rng.randint(0, 1))
        case Op.LEX_LT | Op.LEX_LE:
            return call(op, *items, *(item() for _ in items))
        case Op.CIRCUIT:
            return Node(op, tuple(items[:3]), Domain((1, 2, 0)[:n]))
        case Op.CUMULATIVE:
            return call(op, *(item() for _ in range(3 * min(n, 3) + 1)))
    automaton = determinised(frozenset({False}), no_two_ones, frozenset({False, True}), n)
    return Node(op, tuple(items), automaton)


def by_definition(node, values):
    args = []
    for arg in node.args:
        guard, arg = arg.args if getattr(arg, "op", None) is Op.GUARDED else (True, arg)
        if evaluate(guard, values):
            args.append(evaluate(arg, values))
    numbers, n = all(isinstance(arg, int | Fraction) for arg in args), len(args)
    match node.op:
        case Op.NTH:
            return sorted(args[1:])[args[0] - 1] if numbers else UNDEFINED
        case Op.COUNT_DISTINCT:
            return UNDEFINED if UNDEFINED in args else len(set(args))
        case Op.LEX_LT:
            return numbers and args[: n // 2] < args[n // 2 :]
        case Op.LEX_LE:
            return numbers and args[: n // 2] <= args[n // 2 :]
        case Op.CIRCUIT:
            following = dict(zip(node.data, args, strict=True))
            walks = [[key] for key in following]
            for walk in walks * n:
                walk.append(following.get(walk[-1], "lost"))
            return all(w[0] == w[-1] and set(w) == set(following) for w in walks)
        case Op.CUMULATIVE:
            k = n // 3
            return numbers and all(
                sum(args[2 * k + i] for i in range(k) if args[i] <= t / 2 < args[i] + args[k + i])
                <= args[-1]
                for t in range(-14, 26)
            )
    word = "".join("1" if arg == 1 else "0" for arg in args)
    return UNDEFINED not in args and not re.search("11", word)


@pytest.mark.parametrize("op", sorted(WHOLE_LIST - ON_GRAPHS), ids=lambda op: op.name)
@pytest.mark.parametrize("by_values", [True, False])
def test_operator(op, by_values, monkeypatch):
    if not by_values:
        monkeypatch.setattr("cspdsl.model.algebra.decompositions._STRETCH", 2)
        monkeypatch.setattr("cspdsl.model.algebra.decompositions.reach", lambda *_: None)
    rng = random.Random(op.name + str(by_values))
    for _ in range(40):
        domains = [Domain(rng.choice(DOMAINS[: rng.choice([2, 6])])) for _ in range(3)]
        variables = [Variable(i, f"x{i}", domain, SPAN) for i, domain in enumerate(domains)]
        node = random_node(op, rng, variables)
        plain, results = decomposed(node), []
        for values in product(*domains):
            results.append(by_definition(node, values))
            assert evaluate(node, values) == results[-1], (node, values)
            assert evaluate(plain, values) == results[-1], (node, values)
        rule = node if op.is_boolean else call(Op.EQ, node, 1)
        for expr, count in [
            (rule, results.count(1)),
            (call(Op.NOT, rule), len(results) - results.count(1)),
        ]:
            problem = Problem("test", tuple(variables), (Constraint(expr, SPAN),))
            assert cspdsl.count(problem) == count, expr
