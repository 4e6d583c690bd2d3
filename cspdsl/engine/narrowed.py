"""Solving with shorter ranges, and telling the answer in terms of the declared ones.

A range past MAX_DOMAIN keeps its narrowed domain as a column, so nothing later can list it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Final

from cspdsl.diagram._diagram import Diagram
from cspdsl.diagram.part import Part, PerValue, Row
from cspdsl.diagram.recording import Recording
from cspdsl.engine.options import Column, Options, Outcome
from cspdsl.model.expressions import Expr, Node, Variable
from cspdsl.model.problem import Problem, Shown
from cspdsl.model.runs import Candidates, Runs, merged, pairs, runs_of, values_at
from cspdsl.model.values import Domain, Steps
from cspdsl.network.narrowing import Kept, domain_at, is_huge, narrowed_values, size_of

NARROWING: Final = "narrowing"
_LEAST_GAIN: Final = 4  # a slightly shorter range would only keep rules from sharing their tables


def run_narrowed(
    problem: Problem, options: Options, run: Callable[[Problem, Options], Outcome]
) -> Outcome:
    """`run` gets the problem with its long ranges narrowed."""
    wanted = options.search == "auto" and NARROWING not in options.without
    huge = set(filter(is_huge, problem.variables))
    found = narrowed_values(problem) if wanted or huge else {}
    kept = {
        v: left
        for v, left in found.items()
        if v in huge or (wanted and size_of(left) * _LEAST_GAIN <= len(v.domain))
    }
    if not kept:
        return run(problem, options)
    outcome = run(_with_domains(problem, kept), options)
    outcome.stats.techniques = tuple(sorted({*outcome.stats.techniques, NARROWING}))
    columns, places = list(outcome.columns), {}
    for column, (name, expr) in enumerate(problem.columns):
        if isinstance(expr, Variable) and expr in huge:
            columns[column] = Column(name, Candidates(*columns[column].domain.parts))
        elif isinstance(expr, Variable) and expr in kept:
            columns[column] = Column(name, expr.domain)
            places[column] = Domain(*map(Steps, kept[expr]))
    solutions = outcome.found
    if places and isinstance(solutions, Recording):
        solutions = Recording(*_widened(Diagram(*solutions, len(columns)), places).recording())
    implicit = tuple(
        part if places.keys().isdisjoint(part.columns) else _Widened(part, places)
        for part in outcome.implicit
    )
    return replace(outcome, columns=tuple(columns), found=solutions, implicit=implicit)


def _with_domains(problem: Problem, kept: dict[Variable, Kept]) -> Problem:
    shared: dict[object, Domain] = {}
    variables = list(problem.variables)
    copies: dict[Variable | Node, Expr] = {}
    for variable, left in kept.items():
        domain = shared.setdefault((variable.domain, *left), domain_at(variable, left))
        copies[variable] = variables[variable.index] = replace(variable, domain=domain)

    def copy(expr: Expr) -> Expr:
        if isinstance(expr, Node) and expr not in copies:
            copies[expr] = Node(expr.op, tuple(map(copy, expr.args)), expr.data)
        return copies.get(expr, expr) if isinstance(expr, Node | Variable) else expr

    objective, shown = problem.objective, problem.shown
    return replace(
        problem,
        variables=tuple(variables),
        constraints=tuple(rule._replace(expr=copy(rule.expr)) for rule in problem.constraints),
        arrays=tuple(
            array._replace(cells={key: variables[v.index] for key, v in array.cells.items()})
            for array in problem.arrays
        ),
        shown=shown and tuple(Shown(name, copy(expr)) for name, expr in shown),
        objective=objective and objective._replace(expr=copy(objective.expr)),
    )


# `places` has, for a column, the declared position of each narrowed value, as a Domain.


def _outer(places: Domain, runs: Runs) -> Runs:
    spans: list[tuple[int, int]] = []
    for part in values_at(places, runs).parts:
        assert isinstance(part, Steps)
        at = part.numerators
        spans += [(at.start, at.stop)] if at.step == 1 else ((a, a + 1) for a in at)
    return merged(spans)


def _widened(diagram: Diagram, places: Mapping[int, Domain]) -> Diagram:
    from cspdsl.diagram._edit import rewrite

    return rewrite(diagram, {column: partial(_outer, own) for column, own in places.items()})


class _Widened(Part):
    """A part over narrowed domains, with the positions of the declared ones."""

    def __init__(self, inner: Part, places: Mapping[int, Domain]) -> None:
        self._inner, self._places, self.columns = inner, places, inner.columns
        self._own = {at: places[c] for at, c in enumerate(self.columns) if c in places}

    @property
    def count(self) -> int:
        return self._inner.count

    @property
    def bundle_count(self) -> int:
        return self._inner.bundle_count

    def _row(self, row: Sequence[int]) -> Row:
        return [_place(self._own[at], a) if at in self._own else a for at, a in enumerate(row)]

    def _per_value(self, numbers: PerValue) -> PerValue:
        return {
            c: [own[a] for a in self._places[c] if isinstance(a, int)] if c in self._places else own
            for c, own in numbers.items()
        }

    def solution(self, index: int) -> Row:
        return self._row(self._inner.solution(index))

    def index(self, row: Sequence[int]) -> int | None:
        found = [self._own[at].find(a) if at in self._own else a for at, a in enumerate(row)]
        inner = [a for a in found if a is not None]
        return self._inner.index(inner) if len(inner) == len(row) else None

    def rows(self) -> Iterator[Row]:
        return map(self._row, self._inner.rows())

    def _bundle(self, bundle: list[Runs]) -> list[Runs]:
        return [_outer(self._own[at], r) if at in self._own else r for at, r in enumerate(bundle)]

    def bundles(self) -> Iterator[list[Runs]]:
        return map(self._bundle, self._inner.bundles())

    def largest_bundles(self) -> Iterator[list[Runs]]:
        return map(self._bundle, self._inner.largest_bundles())

    def tallies(self) -> list[dict[int, int]]:
        tallies = list(self._inner.tallies())
        for at, places in self._own.items():
            changes: dict[int, int] = {}
            ends, solutions = sorted(tallies[at]), 0
            for start, stop in zip(ends, [*ends[1:], len(places)], strict=False):
                solutions += tallies[at][start]
                for first, last in pairs(_outer(places, (start, stop)) if solutions else ()):
                    changes[first] = changes.get(first, 0) + solutions
                    changes[last] = changes.get(last, 0) - solutions
            tallies[at] = changes
        return tallies

    def narrowed(self, allowed: Mapping[int, Runs]) -> Part:
        inner = dict(allowed)
        for c in allowed.keys() & self._places.keys():
            wanted = Domain(*(Steps(range(*span)) for span in pairs(allowed[c])))
            inner[c] = runs_of(self._places[c], wanted)
        return _Widened(self._inner.narrowed(inner), self._places)

    def ranked(self, costs: PerValue) -> Iterator[tuple[int, Row]]:
        return ((cost, self._row(row)) for cost, row in self._inner.ranked(self._per_value(costs)))

    def spread(self, costs: PerValue) -> dict[int, int]:
        return self._inner.spread(self._per_value(costs))

    def weighted(self, weights: PerValue) -> Part:
        return _Widened(self._inner.weighted(self._per_value(weights)), self._places)

    def spelled_out(self) -> Diagram:
        return _widened(self._inner.spelled_out(), self._own)


def _place(places: Domain, position: int) -> int:
    place = places[position]
    assert isinstance(place, int)
    return place
