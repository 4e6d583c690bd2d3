"""The arrays that a page draws as tables (`Grid` in grid.js)."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from cspdsl.analysis.solved import Solved
from cspdsl.model.problem import Array
from cspdsl.model.text import cell_name, value_text
from cspdsl.model.values import Value

_MOST_BUTTONS = 1500  # in all grids: each is redrawn on every click
_MOST_ACROSS = 62
_MOST_DOWN = 24  # values, in an array of one dimension
_MOST_IN_A_CELL = 9


def grids_of(solved: Solved, domains: Sequence[dict[str, Any]]) -> list[dict[str, Any]]:
    """`domains` has each column's, as the page does."""
    places = {id(expr): solved.places.get(name, -1) for name, expr in solved.problem.columns}
    grids, room = [], _MOST_BUTTONS
    for array in solved.problem.arrays:
        cells = {key: at for key, v in array.cells.items() if (at := places.get(id(v), -1)) >= 0}
        own = [domains[place] for place in cells.values()]
        buttons = sum(len(domain["labels"]) for domain in own)
        if len(cells) > 1 and buttons <= room and not any(domain["facts"] for domain in own):
            found = list(_grids(array, cells, own))
            if found and all(len(grid["across"]) <= _MOST_ACROSS for grid in found):
                grids += found
                room -= buttons
    return grids


def _grids(
    array: Array, cells: dict[tuple[Value, ...], int], domains: list[dict[str, Any]]
) -> Iterator[dict[str, Any]]:
    if len(next(iter(cells))) == 1:
        # The values are its other dimension, as people are in `on_call[day]`.
        first = domains[0]
        fits = first["kind"] != "boolean" and 1 < len(first["labels"]) <= _MOST_DOWN
        if fits and all(domain is first for domain in domains):
            across = [value_text(index) for (index,) in cells]
            yield {
                "name": array.name,
                "across": across,
                "down": None,
                "cells": [[*cells.values()]],
            }
        return
    if max(len(domain["labels"]) for domain in domains) > _MOST_IN_A_CELL:
        return
    sheets: dict[tuple[Value, ...], dict[tuple[Value, ...], int]] = {}
    for key, place in cells.items():
        sheets.setdefault(key[:-2], {})[key[-2:]] = place
    for start, sheet in sheets.items():
        down, others = (_in_order([key[side] for key in sheet]) for side in (0, 1))
        yield {
            "name": cell_name(array.name, start) if start else array.name,
            "across": list(map(value_text, others)),
            "down": list(map(value_text, down)),
            "cells": [[sheet.get((row, column), -1) for column in others] for row in down],
        }


def _in_order(indexes: list[Any]) -> list[Value]:
    """In a ragged array, a low number may first appear late."""
    distinct = list(dict.fromkeys(indexes))
    return sorted(distinct) if all(type(index) is int for index in distinct) else distinct
