"""Taking a problem's Boolean rules out, simplifying them, and solving those that stand alone."""

from __future__ import annotations

from array import array
from collections.abc import Callable
from dataclasses import replace
from itertools import chain
from typing import Final, NamedTuple

from cspdsl.diagram.recording import EMPTY, Recording, multiply_recordings
from cspdsl.engine import boolean
from cspdsl.engine.boolean._search import ELSEWHERE
from cspdsl.engine.boolean._simplify import separated, simplified
from cspdsl.engine.boolean.portfolio import Portfolio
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


class _Model(NamedTuple):
    """A problem as simplified rules, and a network of all that cannot be said so."""

    same: array[int]
    rules: array[int]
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
    lowering, model = _simplified(problem, columns, options, meter)
    if model is None:
        return search(lowering.network)
    same, rules, rest, better = model
    own, tied_rules, tied = separated(same, rules, _seeds(rest, options))
    if not better and len(same) - len(tied) < boolean.LEAST_VARIABLES:
        return search(lowering.network)
    own_columns = array("i", columns)
    for x in tied:
        own_columns[x] = ELSEWHERE
    meter.techniques.add("clause-search")
    with meter.timing():
        found = Portfolio(same, own, own_columns, options, meter).complete()
    if not tied or _is_empty(found):
        return found
    put_rules(rest, same, tied_rules, tied)
    rest.sizes, rest.columns = [1] * len(same), [SILENT] * len(same)
    for x in tied:
        rest.sizes[x], rest.columns[x] = lowering.network.sizes[x], columns[x]
    if found.status not in ("complete", "first"):
        return Found(found.status, nothing(options))
    return _product(found, search(rest))


def lower_simplified(
    problem: Problem, columns: list[int], options: Options, meter: Meter
) -> Lowering:
    """As `lower`, with fewer and shorter clauses where there are many."""
    lowering, model = _simplified(problem, columns, options, meter)
    if model is not None and model.better:
        _, rules, everything = separated(model.same, model.rules, range(len(columns)))
        put_rules(model.rest, model.same, rules, everything)
        lowering.network, lowering.clauses = model.rest, set()
    return lowering


def _simplified(
    problem: Problem, columns: list[int], options: Options, meter: Meter
) -> tuple[Lowering, _Model | None]:
    """With a model, the lowering lacks the problem's packed clauses."""
    without = options.without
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
        result = simplified(
            len(columns),
            packed + given,
            options.budget.check,
            merge="equivalences" not in without,
            shorten="shortening" not in without,
            group="groups" not in without,
        )
    if result is None:
        lowering.network.impossible = True
        return lowering, None
    same, rules = result
    meter.techniques.add("boolean")
    better = bool(packed) or len(rules) < _WORTH_REWRITING * len(given)
    return lowering, _Model(same, rules, rest, better)


def _seeds(rest: Network, options: Options) -> list[int]:
    """The variables that only the kernel can search."""
    everything = "clause-search" in options.without
    scopes = chain(rest.pairs, (constraint.scope for constraint in rest.constraints))
    wide = [x for x, size in enumerate(rest.sizes) if size != 2 or everything]
    return [*wide, *chain.from_iterable(scopes)]


def _is_empty(found: Found) -> bool:
    return (
        found.solutions == 0 if isinstance(found.solutions, int) else found.solutions.root == EMPTY
    )


def _product(own: Found, other: Found) -> Found:
    if isinstance(own.solutions, Recording):
        assert isinstance(other.solutions, Recording)
        return other._replace(solutions=multiply_recordings([own.solutions, other.solutions]))
    assert isinstance(other.solutions, int)
    return other._replace(solutions=own.solutions * other.solutions)
