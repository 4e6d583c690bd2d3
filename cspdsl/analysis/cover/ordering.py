"""Putting rows in the order in which each adds the most to those before it."""

from __future__ import annotations

from collections.abc import Sequence
from heapq import heappop, heapreplace
from math import inf
from typing import Final, NamedTuple

from cspdsl.analysis.cover.frame import Frame, Row
from cspdsl.analysis.cover.starts import Start
from cspdsl.model.budget import LimitError, paced

_STEP_WORK: Final = 1000  # of the heap, for each look at a row


class Entry(NamedTuple):
    stage: int
    row: Row
    start: Start | None


def best_first(
    frame: Frame, tiers: Sequence[Sequence[Entry]], most: int | None, work: int
) -> list[Entry]:
    """The first `most` rows, tier after tier. Ties keep their order, so an order is stable.

    When `work` or a limit runs out, the rest follow as they are.
    """
    entries = [entry for tier in tiers for entry in tier]
    order: dict[int, None] = {}
    limit, taken = frame.work + work, 0
    heap: list[tuple[float, int, int]] = []
    try:
        for stage in frame.stages:
            stage.ledger.reset()
        for tier in tiers:
            # A row's gain only falls, so it need not be looked at until its last one is the best.
            numbers = paced(range(taken, taken + len(tier)), frame.poll)
            heap = [(-inf, number, -1) for number in numbers]
            taken += len(tier)
            while heap and len(order) != most and frame.work < limit:
                _, number, as_of = heap[0]
                ledger = frame.stages[entries[number].stage].ledger
                limit -= _STEP_WORK
                if as_of == len(order):
                    order[heappop(heap)[1]] = None
                    ledger.add(entries[number].row)
                else:
                    heapreplace(heap, (-ledger.gain(entries[number].row), number, len(order)))
            if heap:
                break
    except LimitError:
        pass
    if all(bound > -inf for bound, _, _ in heap):
        order.update(dict.fromkeys(number for _, number, _ in sorted(heap)))
    rest = (entry for number, entry in enumerate(entries) if number not in order)
    return [*map(entries.__getitem__, order), *rest][:most]
