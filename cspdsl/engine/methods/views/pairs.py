"""Rules that hold between every two cells of an array, as one relation on their values."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise
from typing import NamedTuple

from cspdsl.engine.methods.search.runs import tabulate
from cspdsl.model.algebra.shapes import Shape, Shapes
from cspdsl.model.budget import budget_in_force
from cspdsl.model.expressions import Expr, Variable, scope
from cspdsl.network.formulas import compile_program
from cspdsl.network.network import positions, row_bits
from cspdsl.network.views import Views


class Pairs(NamedTuple):
    rules: list[Expr]
    rows: list[int]  # by the position of a member's value, those that a later member may have
    is_chain: bool  # the members rise; otherwise the relation is symmetric
    members: list[Variable]

    def cliques(self) -> Iterator[list[int]]:
        """Sets of positions of which at most one is taken. They cover all that exclude another."""
        size, rows = len(self.rows), self.rows
        against = [
            sum(1 << b for b in range(size) if a != b and not rows[min(a, b)] >> max(a, b) & 1)
            for a in range(size)
        ]
        left = list(against)
        for first in range(size):
            while left[first]:
                clique, common, candidates = 1 << first, against[first], left[first]
                while candidates:
                    _, best = max(
                        ((against[b] & common).bit_count(), b) for b in positions(candidates)
                    )
                    clique |= 1 << best
                    candidates = common = common & against[best]
                for member in positions(clique):
                    left[member] &= ~clique
                yield positions(clique)


def between_all(members: list[Variable], rules: Sequence[Expr]) -> Pairs | None:
    """The members have one domain, which ascends. None unless they are a chain, or alike."""
    shapes, places = Shapes(), {member: place for place, member in enumerate(members)}
    alike: dict[tuple[Shape, bool], dict[tuple[int, ...], Expr]] = {}
    for rule in rules:
        if len(pair := scope(rule)) == 2 and all(map(places.__contains__, pair)):
            shape, (a, b) = shapes.shape(rule)
            key = shape, places[a] < places[b]
            alike.setdefault(key, {})[tuple(sorted((places[a], places[b])))] = rule
    size, numbers = len(members[0].domain), range(len(members))
    rows, used = [(1 << size) - 1] * size, list[Expr]()
    for found in alike.values():
        if found.keys() >= set(pairwise(numbers)):
            program = compile_program(found[0, 1], members[:2], shapes, Views(shapes))
            bits = tabulate(program, budget_in_force())
            own = [bits >> a * row_bits(size) & (1 << size) - 1 for a in range(size)]
            is_transitive = all(own[b] | row == row for row in own for b in positions(row))
            if is_transitive or found.keys() == set(combinations(numbers, 2)):
                rows = [a & b for a, b in zip(rows, own, strict=True)]
                used += found.values()
    back = [sum((row >> b & 1) << a for a, row in enumerate(rows)) for b in range(size)]
    for relation, order in (rows, members), (back, members[::-1]):
        if not any(row & (1 << a) - 1 for a, row in enumerate(relation)):
            return Pairs(used, relation, True, order)
    return Pairs(used, rows, False, members) if rows == back else None
