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
from cspdsl.engine.boolean.totals import as_clauses
from cspdsl.engine.options import Options
from cspdsl.engine.search import Found, Meter, lower, nothing
from cspdsl.model.problem import PackedConstraints, Problem
from cspdsl.network.lowering import Lowering
from cspdsl.network.network import HIDDEN, SILENT, Network

# Rules that the kernel has to search keep their own form, and any symmetry that it shows,
# unless they shrink to this share.
_WORTH_REWRITING: Final = 0.7
_LEAST_RULES: Final = 2  # items of the flat array for each variable; a tree has 3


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
    lowering, simple = _simplified(problem, columns, options, meter, alone=True)
    if simple is None:
        return search(lowering.network)
    model, rest, better = simple
    seeds = _seeds(rest, options)
    if not better and len(rest.sizes) - len(model.apart(seeds)[2]) < boolean.LEAST_VARIABLES:
        return search(lowering.network)
    cases = Cases(
        options, meter, lambda part: search(_network(part, Network(rest.sizes, rest.columns)))
    )

    def solve(model: Model | None) -> Found:
        if model is None:
            return Found("complete", nothing(options))
        own, tied, variables = model.apart(seeds)
        found = cases.solve(own, 0 if variables else 1)
        if not variables or found.is_empty:
            return found
        if found.status not in ("complete", "first"):
            return Found(found.status, nothing(options))
        split = [] if options.first else cases.hard_split(tied)
        if not split:
            return found.times(search(_network(tied, rest.copy())))
        either = solve(split[0].simplified(options.budget.check, options.without))
        if either.status == "complete":
            either = either.plus(solve(split[1].simplified(options.budget.check, options.without)))
        return found.times(either)

    meter.techniques.add("clause-search")
    with meter.timing():
        return solve(model)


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
    problem: Problem, columns: list[int], options: Options, meter: Meter, alone: bool = False
) -> tuple[Lowering, _Simplified | None]:
    """With a second item, the lowering lacks the problem's packed clauses.

    With `alone`, no constraint will be added, so variables may come and go.
    """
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
        mostly_clauses = len(packed) + len(given) >= _LEAST_RULES * len(columns)
        wanted = alone and mostly_clauses and "running-totals" not in options.without
        summed = as_clauses(rest) if wanted else None
        if summed is not None:
            given += summed[0]
            columns = columns + [HIDDEN if HIDDEN in columns else SILENT] * summed[1]
            rest.sizes, rest.columns, rest.constraints = rest.sizes + [2] * summed[1], columns, []
        whole, poll = Model.of(packed + given, columns), options.budget.check
        if alone and HIDDEN in columns and "resolution" not in options.without:
            shown = [x for x, column in enumerate(columns) if column != HIDDEN]
            model = whole.projected(shown + _seeds(rest, options), poll, options.without)
        else:
            model = whole.simplified(poll, options.without)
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
