"""A solution set as the plain data that the page's script reads (`Content` in main.js)."""

from __future__ import annotations

import json
import math
from collections import Counter
from collections.abc import Sequence
from functools import partial
from itertools import pairwise
from typing import Any

from cspdsl.analysis.measures.sums import Sum, as_sum
from cspdsl.analysis.measures.weights import weighted
from cspdsl.analysis.solved import Solved
from cspdsl.api.csv_cells import cell_of, csv_cell, csv_quote
from cspdsl.api.parsing import expression
from cspdsl.diagram._coding import decoded, encoded
from cspdsl.diagram._edit import rewrite
from cspdsl.diagram.part import PerValue
from cspdsl.model.budget import Budget
from cspdsl.model.runs import Candidates, Runs, each_in, length_of, merged, pairs, values_at
from cspdsl.model.text import integer_text, printable, value_text
from cspdsl.model.values import Domain, Number
from cspdsl.model.wording import quoted
from cspdsl.page.size import excess_of, listed_positions, require_room

_ROLES = {"root": "", "optional": "", "alternative": "one of", "or": "one or more"}


def content_of(solved: Solved, of: str | None, budget: Budget) -> dict[str, Any]:
    """Raises ValueError, with what would help, for a set that is too large."""
    expr = None if of is None else expression(solved.problem, of, "--of")
    require_room(solved, budget)
    listed = listed_positions(solved)
    keys = [(column.domain, runs) for column, runs in zip(solved.columns, listed, strict=True)]
    domains = {key: at for at, key in enumerate(dict.fromkeys(keys))}
    columns = zip(solved.names, keys, _branches(solved), strict=True)
    measure = None
    if of is not None and not solved.part.is_empty:
        summed = as_sum(solved, expr, budget)
        if summed.solved.part.is_empty:
            raise ValueError(f"--of needs a number, and {quoted(of)} is not one in any solution")
        measure = {"name": of, **_measure(summed, solved, listed, budget)}
    return {
        "title": solved.problem.title,
        "domains": [_domain(*key) for key in domains],
        "columns": [
            {"name": name, "heading": csv_quote(csv_cell(name)), "domain": domains[key], **branch}
            for name, key, branch in columns
        ],
        "nodes": _nodes(solved, listed),
        "measure": measure,
        "odds": _odds(solved, listed, budget),
    }


def _domain(domain: Domain, listed: Runs) -> dict[str, Any]:
    values = list(values_at(domain, listed))
    numbers = [v for v in values if isinstance(v, Number) and not isinstance(v, bool)]
    kind = "other"
    if values == [False, True] and all(isinstance(value, bool) for value in values):
        kind = "boolean"
    elif len(numbers) == len(values) and all(a < b for a, b in pairwise(numbers)):
        kind = "numbers"
    labels = [value_text(value) for value in values]
    uses = Counter(labels)
    return {
        "kind": kind,
        "isWhole": len(values) == len(domain) and not isinstance(domain, Candidates),
        "labels": [
            # Quotes tell the symbol "1" from the number, and show what a browser would not.
            json.dumps(value, ensure_ascii=False)
            if isinstance(value, str) and (uses[label] > 1 or not _is_plain(label))
            else label
            for value, label in zip(values, labels, strict=True)
        ],
        "cells": [csv_quote(cell_of(value, domain)) for value in values],
    }


def _is_plain(label: str) -> bool:
    return label[:1] not in '"' and label == printable(" ".join(label.split()))


def _branches(solved: Solved) -> list[dict[str, Any]]:
    """For each column, that of the nearest feature above it or -1, and its role there."""
    places = {id(expr): solved.places.get(name, -1) for name, expr in solved.problem.columns}
    branches = [{"parent": -1, "role": ""}] * len(solved.columns)
    nearest: dict[int, int] = {}  # for each feature, its own column or the nearest above
    for feature in solved.problem.features:
        above, own = nearest.get(id(feature.parent), -1), places.get(id(feature.variable), -1)
        nearest[id(feature.variable)] = above if own < 0 else own
        if own >= 0:
            branches[own] = {"parent": above, "role": _ROLES.get(feature.kind, feature.kind)}
    return branches


def _nodes(solved: Solved, listed: Sequence[Runs]) -> dict[str, Any]:
    """The diagram, with positions that count only the listed values."""
    changes = {
        place: partial(_renumbered, _ranks(runs))
        for place, runs in enumerate(listed)
        if runs != (0, len(solved.columns[place].domain))
    }
    code, root = encoded(rewrite(solved.diagram, changes))
    words, lengths = decoded(code)
    return {"words": words.tolist(), "lengths": lengths.tolist(), "root": root}


def _ranks(listed: Runs) -> dict[int, int]:
    return {position: rank for rank, position in enumerate(each_in(listed))}


def _renumbered(ranks: dict[int, int], runs: Runs) -> Runs:
    return merged((ranks[start], ranks[start] + stop - start) for start, stop in pairs(runs))


def _measure(summed: Sum, solved: Solved, listed: list[Runs], budget: Budget) -> dict[str, Any]:
    if _is_other(summed.solved, solved):
        require_room(summed.solved, budget, "leave out --of, or give it a plain sum")
    scale = math.lcm(summed.unit.denominator, summed.offset.denominator)
    return {
        "offset": integer_text(int(summed.offset * scale)),
        "scale": integer_text(scale),
        **_tables(summed.solved, summed.costs, int(summed.unit * scale), solved, listed),
    }


def _odds(solved: Solved, listed: list[Runs], budget: Budget) -> dict[str, Any] | None:
    """None without weights. Those that `sample` refuses, or that do not fit, cost only the odds."""
    if not solved.problem.weights:
        return None
    try:
        own, weights = weighted(solved, budget)
    except ValueError:
        return None
    if _is_other(own, solved) and excess_of(own):
        return None
    return _tables(own, weights, 1, solved, listed)


def _is_other(own: Solved, solved: Solved) -> bool:
    return own.names != solved.names or own.part.count != solved.part.count


def _tables(
    own: Solved, tables: PerValue, unit: int, solved: Solved, listed: list[Runs]
) -> dict[str, Any]:
    """A number for each value, and a diagram if `own` has further columns or fewer solutions."""
    if is_other := _is_other(own, solved):
        listed = [*listed, *listed_positions(own)[len(listed) :]]
    return {
        "tables": [
            [place, [integer_text(unit * table[position]) for position in each_in(listed[place])]]
            for place, table in tables.items()
        ],
        "nodes": _nodes(own, listed) if is_other else None,
        "sizes": [length_of(runs) for runs in listed[len(solved.columns) :]],
    }
