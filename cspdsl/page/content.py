"""A solution set as the plain data that the page's script reads (`Content` in model.js)."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from cspdsl.analysis.measures.sums import Sum, as_sum
from cspdsl.analysis.measures.weights import weighted
from cspdsl.analysis.solved import Solved
from cspdsl.api.exchange.csv_cells import csv_cell, csv_quote
from cspdsl.api.parsing import expression
from cspdsl.api.trimming.texts import padded_numbers
from cspdsl.api.trimming.trim import Columns, Trimmed, trimmed
from cspdsl.language.grounding.fields import column_key
from cspdsl.language.reader import NamedProblem
from cspdsl.model.budget import Budget
from cspdsl.model.expressions import Expr, Node, Variable, walk
from cspdsl.model.runs import Runs, each_in, length_of, values_at
from cspdsl.model.text import integer_text, value_text
from cspdsl.model.text.wording import quoted
from cspdsl.page.ceiling import Ceiling, ceiling_of
from cspdsl.page.grids import grids_of
from cspdsl.page.nodes import nodes_of
from cspdsl.page.offered import offered_rows
from cspdsl.page.rules import rules_of
from cspdsl.page.size import excess_of, listed_positions, too_large
from cspdsl.page.values import Decimals, domain_of, is_shown, places_in, with_facts

_ROLES = {"root": "", "optional": "", "alternative": "one of", "or": "one or more"}
_EXACT_BITS = 52  # a browser adds whole numbers exactly up to here


class Made(NamedTuple):
    content: dict[str, Any]
    columns: Columns


def content_of(
    solved: Solved,
    of: str | None,
    budget: Budget,
    columns: Iterable[str] = (),
    sites: Sequence[str] = (),
) -> Made:
    """Raises ValueError, with what would help, for a set that is too large."""
    if of is not None:
        expression(solved.problem, of, "--of")  # its mistakes are reported against the whole data
    sent = trimmed(solved, columns, [] if of is None else [of])
    solved, origin = sent.solved, sent.origin
    offered = offered_rows(solved, origin.params if origin else {})
    total, ceiling = solved.part.count, None
    expr = None if of is None else expression(solved.problem, of, "--of")
    if excess := excess_of(solved):
        # A sum that nobody asked for may be that of a withheld column.
        is_allowed = of is not None or not sent.columns.withheld
        ceiling = ceiling_of(solved.problem, expr) if is_allowed else None
        if ceiling is None or excess_of(lifted := ceiling.lifted(budget)):
            other = None if ceiling or sent.columns.withheld else ceiling_of(solved.problem, None)
            remedy = other and f"leave out --of: a page can then apply the limit on {other.name}"
            raise too_large(solved, excess, budget, remedy)
        solved, expr, of = lifted.within(offered), ceiling.total, of or ceiling.name

    listed = [offered.get(at, runs) for at, runs in enumerate(listed_positions(solved))]
    decimals = Decimals(padded_numbers(origin) if origin and origin.format == "csp" else ())
    domains = _domains(solved, listed, sent, decimals)
    distinct = {id(domain): domain for domain in domains}
    numbers = {key: at for at, key in enumerate(distinct)}
    measure = None
    if of is not None and not solved.part.is_empty:
        summed = as_sum(solved, expr, budget)
        if summed.solved.part.is_empty:
            raise ValueError(f"--of needs a number, and {quoted(of)} is not one in any solution")
        measure = _measure(summed, solved, listed, ceiling, budget)
        measure |= {"name": of, "places": _places(expr, summed, decimals)}
    branches = _branches(solved, sent._replace(named=sent.named | {column_key(of)}))
    content = {
        "title": solved.problem.title,
        "total": integer_text(total),
        "domains": list(distinct.values()),
        "columns": [
            {"name": name, "heading": csv_quote(csv_cell(name)), "domain": numbers[id(own)]}
            | branch
            for name, own, branch in zip(solved.names, domains, branches, strict=True)
        ],
        "grids": grids_of(solved, domains),
        "nodes": nodes_of(solved, listed),
        "measure": measure,
        "odds": _odds(solved, listed, budget),
        "rules": rules_of(solved, listed, budget) if total else None,
        "sites": list(sites),
    }
    return Made(content, sent.columns)


def _domains(
    solved: Solved, listed: list[Runs], sent: Trimmed, decimals: Decimals
) -> list[dict[str, Any]]:
    """Each column's. Those that are alike are one object."""
    problem = solved.problem
    mappings = problem.origins.mappings if isinstance(problem, NamedProblem) else {}
    made: dict[object, dict[str, Any]] = {}
    found = []
    for (_, expr), (name, domain), runs in zip(
        problem.columns, solved.columns, listed, strict=True
    ):
        rows = mappings.get(expr) if isinstance(expr, Variable) else None
        if (key := (domain, runs, rows)) not in made:
            values = list(values_at(domain, runs))
            made[key] = domain_of(values, domain, decimals)
            if rows is not None:
                made[key] = with_facts(
                    made[key], values, rows, sent, name.partition("[")[0], decimals
                )
        found.append(made[key])
    return found


def _branches(solved: Solved, sent: Trimmed) -> list[dict[str, Any]]:
    """For each column, that of the nearest feature above it or -1, and its role there."""
    places = {id(expr): solved.places.get(name, -1) for name, expr in solved.problem.columns}
    branches = [{"parent": -1, "role": ""}] * len(solved.columns)
    nearest: dict[int, int] = {}  # for each feature, its own column or the nearest above
    for feature in solved.problem.features:
        above, own = nearest.get(id(feature.parent), -1), places.get(id(feature.variable), -1)
        nearest[id(feature.variable)] = above if own < 0 else own
        if own >= 0:
            notes = [_ROLES.get(feature.kind, feature.kind)]
            notes += (
                f"{key} {value_text(value)}"
                for key, value in feature.attributes.items()
                if is_shown(key, sent)
            )
            branches[own] = {"parent": above, "role": " · ".join(filter(None, notes))}
    return branches


def _measure(
    summed: Sum, solved: Solved, listed: list[Runs], ceiling: Ceiling | None, budget: Budget
) -> dict[str, Any]:
    own = summed.solved
    is_other = own.names != solved.names or own.part.count != solved.part.count
    if is_other and (excess := excess_of(own)):
        raise too_large(own, excess, budget, "leave out --of, or give it a plain sum")
    listed = [*listed, *listed_positions(own)[len(listed) :]]
    costs = {at: [table[n] for n in each_in(listed[at])] for at, table in summed.costs.items()}
    lost = max(sum(map(max, costs.values())).bit_length() - _EXACT_BITS, 0)
    if lost and ceiling:
        raise ValueError(f"{ceiling.name} has too many digits for a page to apply its limit")
    unit = Fraction(summed.unit) * 2**lost
    scale = math.lcm(unit.denominator, summed.offset.denominator)
    most = None
    if ceiling:
        room = (ceiling.most - summed.offset) / unit
        most = math.ceil(room) - 1 if ceiling.is_strict else math.floor(room)
    return {
        "offset": integer_text(int(summed.offset * scale)),
        "unit": integer_text(int(unit * scale)),
        "scale": integer_text(scale),
        "isRounded": bool(lost),
        "ceiling": ceiling and {"most": most, "label": ceiling.label},
        "tables": [[at, [cost >> lost for cost in table]] for at, table in costs.items()],
        "nodes": nodes_of(own, listed) if is_other else None,
        "sizes": [length_of(runs) for runs in listed[len(solved.columns) :]],
    }


def _places(expr: Expr, summed: Sum, decimals: Decimals) -> int:
    """The decimals of a total: those that its terms were written with, or that it needs."""
    written = (
        decimals.of(item.args if isinstance(item, Node) else item.domain[:1000])
        for item in walk(expr)
    )
    needed = max(places_in(summed.unit), places_in(summed.offset))
    return max([needed if needed <= 4 else 0, *written])


def _odds(solved: Solved, listed: list[Runs], budget: Budget) -> dict[str, Any] | None:
    """None without weights. Those that `sample` refuses, or that do not fit, cost only the odds."""
    if not solved.problem.weights:
        return None
    try:
        own, weights = weighted(solved, budget)
    except ValueError:
        return None
    # Without further columns, the page's own diagram will do: the weights of 0 say the rest.
    is_other = own.names != solved.names
    if is_other and excess_of(own):
        return None
    listed = [*listed, *listed_positions(own)[len(listed) :]]
    tables = {at: [table[n] for n in each_in(listed[at])] for at, table in weights.items()}
    greatest = {at: max(table, default=0) or 1 for at, table in tables.items()}
    return {
        "tables": [[at, [n / greatest[at] for n in table]] for at, table in tables.items()],
        "nodes": nodes_of(own, listed) if is_other else None,
        "sizes": [length_of(runs) for runs in listed[len(solved.columns) :]],
    }
