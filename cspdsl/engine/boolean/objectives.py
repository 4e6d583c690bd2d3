"""The best solutions of a large Boolean model, by recording them all and dropping the rest."""

from __future__ import annotations

from array import array
from collections.abc import Generator
from dataclasses import replace
from typing import Final

from cspdsl.diagram.recording import Recording
from cspdsl.engine.boolean._cheapest import cheapest
from cspdsl.engine.boolean.rules import both_values
from cspdsl.engine.boolean.solving import solve_booleans
from cspdsl.engine.options import Options, Progress
from cspdsl.engine.search import Found, Meter, Search, as_asked, nothing
from cspdsl.model.budget import raise_stop
from cspdsl.model.problem import Problem
from cspdsl.network.network import HIDDEN, View

_FIRST_TURN: Final = 150_000_000  # units of work; a failed turn is lost, so they grow fourfold
_LAST_TURN: Final = 3_000_000_000  # the diagram would take gigabytes


class _OutOfWorkError(Exception):
    pass


def by_recording(
    problem: Problem, columns: list[int], costs: dict[int, View], options: Options, meter: Meter
) -> Generator[None, None, tuple[Found, int] | None]:
    """Pauses between turns. Ends with the solutions and their cost, or None if it cannot."""
    plain = all(len(problem.variables[x].domain) == 2 and columns[x] >= 0 for x in costs)
    if not plain or HIDDEN in columns or options.first or "cheapest-of-all" in options.without:
        return None
    by_column = array("q", [0, 0]) * len(columns)
    for x, view in costs.items():
        by_column[2 * columns[x]], by_column[2 * columns[x] + 1] = both_values(view)
    turn = _FIRST_TURN
    while (found := _within(meter.work + turn, problem, columns, options, meter)) is None:
        if (turn := 4 * turn) > _LAST_TURN:
            return None
        yield
    raise_stop(found.status)
    if found.is_empty:
        return Found("complete", nothing(options)), 0
    assert isinstance(found.solutions, Recording)
    cost, words, starts = cheapest(*found.solutions, by_column)
    best = Recording(words, starts, found.solutions.root)
    meter.techniques.add("cheapest-of-all")
    return Found("complete", as_asked(best, max(columns) + 1, options)), cost


def _within(
    work: int, problem: Problem, columns: list[int], options: Options, meter: Meter
) -> Found | None:
    def watch(progress: Progress) -> None:
        if options.progress:
            options.progress(progress)
        if meter.work > work:
            raise _OutOfWorkError

    every = replace(options, record=True, progress=watch)
    try:
        return solve_booleans(
            problem, columns, every, meter, lambda network: Search(network, every, meter).complete()
        )
    except _OutOfWorkError:
        return None
