"""Between a network and flat Boolean rules. Any variable of two values is Boolean here."""

from __future__ import annotations

from array import array
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import combinations, product
from math import comb
from typing import Final, TypeAlias

from cspdsl.engine.methods.clauses._simplify import CLAUSE, GROUP
from cspdsl.model.problem import each_rule
from cspdsl.network.network import Clause, Constraint, Network, Sum, Tuples, View
from cspdsl.network.relations import Relations

Rule: TypeAlias = tuple[int, Sequence[int]]  # its kind and its literals

_MOST_CLAUSES: Final = 512  # that one table or sum may be written out as
_COUNTED: Final = View(1, -1), View(0, 1)  # 1 where the position is 0, or 1


def take_rules(network: Network) -> tuple[array[int], Network]:
    """What can be said as rules, and a network of the rest."""
    rules, sizes = array("i"), network.sizes
    rest = replace(network, allowed={}, pairs={}, constraints=[])
    for x, mask in network.allowed.items():
        if sizes[x] != 2:
            rest.allowed[x] = mask
        elif mask != 0b11:
            rules.extend((2 + CLAUSE, 2 * x + (mask >> 1)))
    for (x, y), relation in network.pairs.items():
        if sizes[x] == sizes[y] == 2:
            for a, b in ((0, 0), (0, 1), (1, 0), (1, 1)):
                if not relation.bits >> (64 * a + b) & 1:
                    rules.extend((4 + CLAUSE, 2 * x + 1 - a, 2 * y + 1 - b))
        else:
            rest.pairs[x, y] = relation
    for constraint in network.constraints:
        found = _as_rules(constraint) if all(sizes[x] == 2 for x in constraint.scope) else None
        if found is None:
            rest.constraints.append(constraint)
        for kind, literals in found or ():
            rules.append(2 * len(literals) + kind)
            rules.extend(literals)
    return rules, rest


def _as_rules(constraint: Constraint) -> Iterable[Rule] | None:
    if isinstance(constraint, Clause):
        pairs = zip(constraint.scope, constraint.values, strict=True)
        return [(CLAUSE, [2 * x + (mask >> 1) for x, mask in pairs])]
    if isinstance(constraint, Sum) and (found := _cardinality(constraint)) is not None:
        return found
    if not isinstance(constraint, Sum | Tuples) or 2 ** len(constraint.scope) > _MOST_CLAUSES:
        return None
    return [
        (CLAUSE, [2 * x + 1 - a for x, a in zip(constraint.scope, row, strict=True)])
        for row in _forbidden_rows(constraint)
    ]


def _forbidden_rows(constraint: Sum | Tuples) -> list[tuple[int, ...]]:
    width = len(constraint.scope)
    rows = product((0, 1), repeat=width)
    if isinstance(constraint, Sum):
        totals = map(sum, product(*map(both_values, constraint.terms.values())))
        met = [constraint.lo <= total <= constraint.hi for total in totals]
    else:
        listed: set[tuple[int, ...]] = set()
        for at in range(0, len(constraint.cells), width):
            cells = constraint.cells[at : at + width]
            listed.update(product(*((0, 1) if cell < 0 else (cell,) for cell in cells)))
        met = [row in listed for row in product((0, 1), repeat=width)]
    return [row for row, found in zip(rows, met, strict=True) if found == constraint.negated]


def both_values(view: View) -> tuple[int, int]:
    return (view.table[0], view.table[1]) if view.table else (view.base, view.base + view.step)


def _cardinality(total: Sum) -> list[Rule] | None:
    terms = {x: both_values(view) for x, view in total.terms.items()}
    if total.negated or not set(terms.values()) <= {(0, 1), (1, 0)}:
        return None
    literals = [2 * x + counts[1] for x, counts in terms.items()]
    upper = _at_most(total.hi, literals)
    lower = _at_most(len(literals) - total.lo, [literal ^ 1 for literal in literals])
    return None if upper is None or lower is None else upper + lower


def _at_most(most: int, literals: list[int]) -> list[Rule] | None:
    if most == 1:
        return [(GROUP, literals)]
    if 1 < most < len(literals) - 1 and (
        len(literals) > 32 or comb(len(literals), most + 1) > _MOST_CLAUSES
    ):
        return None
    negations = [literal ^ 1 for literal in literals]
    return [(CLAUSE, clause) for clause in combinations(negations, max(most + 1, 0))]


def put_rules(
    network: Network, same: array[int], rules: array[int], variables: Iterable[int]
) -> None:
    """Add simplified rules to a network, and what `same` says of these variables."""
    relations = Relations()

    def put_pair(first: int, second: int) -> None:
        a, b = sorted((first, second))
        relation = relations.of_clause((1 << (a & 1), 1 << (b & 1)), (2, 2))
        relations.post(network, a >> 1, b >> 1, relation)

    for x in variables:
        if same[x] < 0:
            network.restrict(x, 1 << (-1 - same[x]))
        elif same[x] >> 1 != x:
            put_pair(2 * x, same[x])
            put_pair(2 * x + 1, same[x] ^ 1)
    for kind, literals in each_rule(rules):
        ordered = sorted(literals)
        if kind == GROUP:
            terms = {literal >> 1: _COUNTED[literal & 1] for literal in ordered}
            network.constraints.append(Sum(terms, 0, 1, False))
        elif len(ordered) == 2:
            put_pair(*ordered)
        else:
            scope = tuple([literal >> 1 for literal in ordered])
            masks = tuple([1 << (literal & 1) for literal in ordered])
            network.constraints.append(Clause(scope, masks))
