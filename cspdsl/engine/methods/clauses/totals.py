"""A few sums on a large Boolean model, as clauses over the bits of their running totals.

One such sum would otherwise send all that it touches to the kernel. The bits are new variables,
which the model's own fix in every solution, so the count stays the same.
"""

from __future__ import annotations

from array import array
from itertools import accumulate
from typing import Final

from cspdsl.engine.methods.clauses._simplify import CLAUSE
from cspdsl.engine.methods.clauses.rules import both_values
from cspdsl.network.network import Network, Sum

_MOST_STATES: Final = 3000  # running totals, over all the terms of all the sums
# Sums with more terms than this share of the variables are the problem, and not one more rule.
_MOST_TERMS: Final = 1 / 8


def as_clauses(rest: Network) -> tuple[array[int], int] | None:
    """Clauses for all of a network's constraints, and how many variables they add."""
    sums = [c for c in rest.constraints if isinstance(c, Sum) and not c.negated]
    scopes = [x for total in sums for x in total.terms]
    if (
        rest.pairs
        or not 0 < len(sums) == len(rest.constraints)
        or len(scopes) > _MOST_TERMS * len(rest.sizes)
        or any(rest.sizes[x] != 2 for x in scopes)
    ):
        return None
    rules, n, states = array("i"), len(rest.sizes), 0

    def add(literals: list[int]) -> None:
        rules.extend((2 * len(literals) + CLAUSE, *literals))

    for total in sums:
        terms = [(x, both_values(view)) for x, view in sorted(total.terms.items())]
        most_after = [*accumulate((max(both) for _, both in terms[:0:-1]), initial=0)][::-1]
        codes: dict[int | None, list[int]] = {0: []}  # by total, the literals that spell it
        for (x, both), most in zip(terms, most_after, strict=True):
            steps: list[tuple[list[int], int | None]] = []
            for before, code in codes.items():
                for position, value in enumerate(both):
                    unless = [literal ^ 1 for literal in (*code, 2 * x + position)]
                    if before is None or total.lo <= before + value <= total.hi - most:
                        steps.append((unless, None))  # the sum holds, whatever follows
                    elif total.lo - most <= before + value <= total.hi:
                        steps.append((unless, before + value))
                    else:
                        add(unless)
            reached = list(dict.fromkeys(after for _, after in steps))
            if (states := states + len(reached)) > _MOST_STATES:
                return None
            width = max(len(reached) - 1, 0).bit_length()
            spelled = [
                [2 * (n + b) + (k >> b & 1) for b in range(width)] for k in range(1 << width)
            ]
            codes, n = dict(zip(reached, spelled, strict=False)), n + width
            for unused in spelled[len(reached) :]:
                add([literal ^ 1 for literal in unused])
            for unless, after in steps:
                for literal in codes[after]:
                    add([*unless, literal])
    return rules, n - len(rest.sizes)
