"""Taking a problem's Boolean rules out, simplifying them, and solving those that stand alone."""

from __future__ import annotations

from array import array
from collections.abc import Callable
from dataclasses import replace
from itertools import chain
from typing import Final, NamedTuple

from cspdsl.engine import boolean
from cspdsl.engine.boolean._search import ELSEWHERE
from cspdsl.engine.boolean.cases import Cases
from cspdsl.engine.boolean.model import Model
from cspdsl.engine.boolean.rules import put_rules, take_rules
from cspdsl.engine.options import Options
from cspdsl.engine.search import Found, Meter, lower, nothing
from cspdsl.model.clauses import PackedConstraints
from cspdsl.model.problem import Problem
from cspdsl.network.lowering import Lowering
from cspdsl.network.network import SILENT, Network

# Rules that the kernel has to search keep their own form, and any symmetry that it shows,
# unless they shrink to this share.
_WORTH_REWRITING: Final = 0.7


class _Simplified(NamedTuple):
    """A problem as simplified rules, and a network of all that cannot be said so."""

    model: Model
    rest: Network
    better: bool  # than the lowered network, for the kernel


def solve_booleans(
    problem: Problem,
    columns: list[int],
    options: Options,
    meter: Meter,
    search: Callable[[Network], Found],
) -> Found:
    """The solutions. `search` gets a network of what is tied to other kinds of constraint."""
    lowering, simple = _simplified(problem, columns, options, meter)
    if simple is None:
        return search(lowering.network)
    model, rest, better = simple
    own, tied, variables = model.apart(_seeds(rest, options))
    if not better and len(columns) - len(variables) < boolean.LEAST_VARIABLES:
        return search(lowering.network)
    meter.techniques.add("clause-search")
    sizes = lowering.network.sizes

    def kernel(part: Model) -> Found:
        return search(_network(part, Network(sizes, columns)))

    with meter.timing():
        found = Cases(options, meter, kernel).solve(own)
    if not variables or found.is_empty:
        return found
    if found.status not in ("complete", "first"):
        return Found(found.status, nothing(options))
    return found.times(search(_network(tied, rest)))


def _network(model: Model, rest: Network) -> Network:
    """Both together. The variables that the model leaves out keep their places, with one value."""
    variables = [x for x, column in enumerate(model.columns) if column != ELSEWHERE]
    sizes, columns = [1] * len(rest.sizes), [SILENT] * len(rest.sizes)
    for x in variables:
        sizes[x], columns[x] = rest.sizes[x], rest.columns[x]
    network = replace(rest, sizes=sizes, columns=columns)
    put_rules(network, model.same, model.rules, variables)
    return network


def lower_simplified(
    problem: Problem, columns: list[int], options: Options, meter: Meter
) -> Lowering:
    """As `lower`, with fewer and shorter clauses where there are many."""
    lowering, simple = _simplified(problem, columns, options, meter)
    if simple is not None and simple.better:
        put_rules(simple.rest, simple.model.same, simple.model.rules, range(len(columns)))
        lowering.network, lowering.clauses = simple.rest, set()
    return lowering


def _simplified(
    problem: Problem, columns: list[int], options: Options, meter: Meter
) -> tuple[Lowering, _Simplified | None]:
    """With a second item, the lowering lacks the problem's packed clauses."""
    if not boolean.applies(problem, options):
        return lower(problem, columns, options), None
    packed = array("i")
    if isinstance(problem.constraints, PackedConstraints):
        packed = problem.constraints.clauses.rules
        problem = replace(problem, constraints=problem.constraints.others)
    lowering = lower(problem, columns, options)
    if lowering.network.impossible:
        return lowering, None
    with meter.timing():
        given, rest = take_rules(lowering.network)
        model = Model.of(packed + given, columns).simplified(options.budget.check, options.without)
    if model is None:
        lowering.network.impossible = True
        return lowering, None
    meter.techniques.add("boolean")
    better = bool(packed) or len(model.rules) < _WORTH_REWRITING * len(given)
    return lowering, _Simplified(model, rest, better)


def _seeds(rest: Network, options: Options) -> list[int]:
    """The variables that only the kernel can search."""
    everything = "clause-search" in options.without
    scopes = chain(rest.pairs, (constraint.scope for constraint in rest.constraints))
    wide = [x for x, size in enumerate(rest.sizes) if size != 2 or everything]
    return [*wide, *chain.from_iterable(scopes)]
