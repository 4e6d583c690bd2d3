"""Fixed charges: a capacity is only there where its van or depot is paid for.

If every item of `sum(size * x) <= capacity` implies a literal `used` that the objective counts,
then `sum(size * x) <= capacity * used` holds too, and has a far stronger linear relaxation.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Container

from cspdsl.integers.cpsat.model import Model, indicator, weighted


def tie_capacities(model: Model, charged: Container[int]) -> None:
    """`charged` has the objective's variables."""
    knapsacks, model.knapsacks = model.knapsacks, []
    implied: dict[int, set[int]] = defaultdict(set)
    for pair in model.binary_clauses if knapsacks else ():
        for one, other in (pair, pair[::-1]):
            if max(other, ~other) in charged:
                implied[~one].add(other)
    for load, most in knapsacks if implied else ():
        items = [variable if size > 0 else ~variable for variable, size in load.terms.items()]
        if shared := set.intersection(*(implied[item] for item in items)):
            empty = model.bounds(load)[0]
            excess = weighted(((1, load), (empty - most, indicator(min(shared)))), -empty)
            model.within(excess, (model.bounds(excess)[0], 1))
    model.knapsacks.clear()
