"""Taking a problem's Boolean rules out, simplifying them, and solving those that stand alone."""

from __future__ import annotations

from array import array
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import Final, NamedTuple

from cspdsl.engine.combining import Product, Union
from cspdsl.engine.meter import meter
from cspdsl.engine.method import LEAST_BOOLEANS, Result, Run, Task
from cspdsl.engine.methods import Technique
from cspdsl.engine.methods.clauses._search import ELSEWHERE
from cspdsl.engine.methods.clauses.cases import Cases
from cspdsl.engine.methods.clauses.model import Model
from cspdsl.engine.methods.clauses.rules import put_rules, take_rules
from cspdsl.engine.methods.clauses.totals import as_clauses
from cspdsl.engine.methods.search.cubes import searched
from cspdsl.engine.methods.search.runs import Wanted, lower
from cspdsl.engine.options import Options
from cspdsl.engine.scheduler import Known, Script, Steps, later
from cspdsl.model.problem import PackedConstraints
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


def solved(task: Task) -> Callable[[Wanted], Run[Result]]:
    """A search of the task, of which the kernel gets what is tied to other kinds of constraint."""
    lowering, simple = _simplified(task, alone=True)
    if simple is not None:
        seeds = _seeds(simple.rest, task.options)
        loose = len(simple.rest.sizes) - len(simple.model.apart(seeds)[2])
        if simple.better or loose >= LEAST_BOOLEANS:
            meter().techniques.add(Technique.CLAUSE_SEARCH)
            return lambda wanted: _in_parts(simple.model, simple.rest, task.options, wanted)
        lowering = _unsimplified(task, lowering)
    return partial(searched, lowering.network, task.options)


def _in_parts(whole: Model, rest: Network, options: Options, wanted: Wanted) -> Run[Result]:
    def kernel(model: Model, others: Network) -> Run[Result]:
        return searched(_network(model, others), options, wanted)

    bare = Network(rest.sizes, rest.columns, names=rest.names, preferred=rest.preferred)
    cases = Cases(options, wanted, lambda model: kernel(model, bare.copy()))

    def with_the_rest(tied: Model) -> Steps[Result]:
        split = [] if wanted.first else (yield from cases.hard_split(tied))
        if not split:
            return kernel(tied, rest.copy())
        return Union(later(partial(solve, case, False)) for case in split)

    def solve(given: Model, is_simplified: bool) -> Run[Result]:
        model = given if is_simplified else given.simplified(options.budget.check, options.without)
        if model is None:
            return Known(wanted.nothing)
        own, tied, variables = model.apart(_seeds(rest, options))
        if not variables:
            return cases.solve(own)
        return Product([cases.solve(own), Script(with_the_rest(tied))], [0, 1])

    return later(partial(solve, whole, True))


def _network(model: Model, rest: Network) -> Network:
    """Both together. The variables that the model leaves out keep their places, with one value."""
    variables = [x for x, column in enumerate(model.columns) if column != ELSEWHERE]
    sizes, columns = [1] * len(rest.sizes), [SILENT] * len(rest.sizes)
    for x in variables:
        sizes[x], columns[x] = rest.sizes[x], rest.columns[x]
    near = [at * (size > 1) for at, size in zip(rest.preferred, sizes, strict=False)]
    network = replace(rest, sizes=sizes, columns=columns, preferred=near)
    put_rules(network, model.same, model.rules, variables)
    return network


def lower_simplified(task: Task) -> Lowering:
    """As `lower`, with fewer and shorter clauses where there are many."""
    lowering, simple = _simplified(task)
    if simple is not None and simple.better:
        put_rules(simple.rest, simple.model.same, simple.model.rules, range(len(task.column_of)))
        lowering.network, lowering.clauses = simple.rest, set()
        return lowering
    return lowering if simple is None else _unsimplified(task, lowering)


def _unsimplified(task: Task, lowering: Lowering) -> Lowering:
    return lower(task) if task.problem.features else lowering


def _simplified(task: Task, alone: bool = False) -> tuple[Lowering, _Simplified | None]:
    """With a second item, the lowering lacks packed clauses, and a feature model's plain ones.

    With `alone`, no constraint will be added, so variables may come and go.
    """
    if not task.is_boolean:
        return lower(task), None
    problem, columns, options = task.problem, task.column_of, task.options
    packed = plain = array("i")
    if isinstance(problem.constraints, PackedConstraints):
        packed = problem.constraints.clauses.rules
        problem = replace(problem, constraints=problem.constraints.others)
    elif problem.features:
        from cspdsl.model.algebra.packing import as_packed

        plain, others = as_packed(problem.constraints)
        problem = replace(problem, constraints=others)
    lowering = lower(replace(task, problem=problem))
    if lowering.network.impossible:
        return lowering, None
    given, rest = take_rules(lowering.network)
    given = plain + given
    mostly_clauses = len(packed) + len(given) >= _LEAST_RULES * len(columns)
    wanted = alone and mostly_clauses and Technique.RUNNING_TOTALS not in options.without
    summed = as_clauses(rest) if wanted else None
    if summed is not None:
        given += summed[0]
        columns = columns + [HIDDEN if HIDDEN in columns else SILENT] * summed[1]
        rest.sizes, rest.columns, rest.constraints = rest.sizes + [2] * summed[1], columns, []
    whole, poll = Model.of(packed + given, columns), options.budget.check
    defines = alone and HIDDEN in columns and options.allows(Technique.DEFINITIONS)
    if defines:  # all or none, since resolution may do better with the others
        whole = _with_definitions(whole, poll, only_if_all=True)
        columns = list(whole.columns)
    if alone and HIDDEN in columns and Technique.RESOLUTION not in options.without:
        shown = [x for x, column in enumerate(columns) if column != HIDDEN]
        model = whole.projected(shown + _seeds(rest, options), poll, options.without)
    else:
        model = whole.simplified(poll, options.without)
    if model is None:
        lowering.network.impossible = True
        return lowering, None
    if defines and HIDDEN in columns:
        model = _with_definitions(model, poll, only_if_all=False)
    if defines:
        rest.columns = list(model.columns)
    meter().techniques.add(Technique.CLAUSES)
    better = bool(packed) or len(model.rules) < _WORTH_REWRITING * len(given)
    return lowering, _Simplified(model, rest, better)


def _with_definitions(model: Model, poll: Callable[[], None], only_if_all: bool) -> Model:
    """The hidden variables that the others define are silent."""
    from cspdsl.engine.methods.clauses.definitions import defined

    both = zip(model.same, model.columns, strict=True)
    shown = {literal >> 1 for literal, column in both if literal >= 0 and column != HIDDEN}
    known, is_all = defined(model.rules, shown, poll)
    if (only_if_all and not is_all) or known == shown:
        return model
    meter().techniques.add(Technique.DEFINITIONS)
    columns = (
        SILENT if x in known and own == HIDDEN else own for x, own in enumerate(model.columns)
    )
    return model._replace(columns=array("i", columns))


def _seeds(rest: Network, options: Options) -> list[int]:
    """The variables that only the kernel can search."""
    everything = Technique.CLAUSE_SEARCH in options.without
    scopes = chain(rest.pairs, (constraint.scope for constraint in rest.constraints))
    wide = [x for x, size in enumerate(rest.sizes) if size != 2 or everything]
    return [*wide, *chain.from_iterable(scopes)]
