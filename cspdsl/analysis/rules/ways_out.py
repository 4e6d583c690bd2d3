"""Which of a user's choices must go for a solution to remain.

A way out takes one choice from every conflict. This is Reiter's tree of hitting sets, searched
smallest first, with conflicts found as they are needed.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from heapq import heappop, heappush

from cspdsl.analysis.rules.conflicts import Conflict
from cspdsl.analysis.rules.witnesses import Witnesses

MOST_WAYS = 100


def ways_out(
    witnesses: Witnesses, choices: Sequence[Sequence[int]], known: Sequence[int]
) -> Iterator[tuple[int, ...]]:
    """The minimal sets of choices to drop, by their places. Each choice is some rules' numbers.

    `known` is a conflict to start from.
    """
    owners = {number: choice for choice, numbers in enumerate(choices) for number in numbers}
    fixed = set(range(len(witnesses.rules))) - owners.keys()
    conflicts = [{owners[number] for number in known if number in owners}]
    ways: list[tuple[int, ...]] = []
    queue: list[tuple[int, int, tuple[int, ...]]] = [(0, 0, ())]  # least size, -size, the choices
    queued = {queue[0][2]}
    while queue and len(ways) < MOST_WAYS:
        witnesses.budget.check()
        least, depth, path = heappop(queue)
        dropped = set(path)
        if any(dropped.issuperset(way) for way in ways):
            continue
        unmet = sorted((c for c in conflicts if dropped.isdisjoint(c)), key=len)
        if (bound := len(path) + _disjoint(unmet)) > least:
            heappush(queue, (bound, depth, path))
            continue
        if not unmet:
            kept = [number for number, choice in owners.items() if choice not in dropped]
            found = Conflict(witnesses, fixed, kept).minimal()
            if found is None:
                ways.append(path)
                yield path
                continue
            if not found:
                break  # the problem's own rules conflict
            conflicts.append({owners[number] for number in found})
        for choice in unmet[0] if unmet else conflicts[-1]:
            if (longer := tuple(sorted((*path, choice)))) not in queued:
                queued.add(longer)
                heappush(queue, (max(least, len(longer)), -len(longer), longer))


def _disjoint(conflicts: list[set[int]]) -> int:
    """How many of them, taken greedily, share no choice. Each of those costs one."""
    taken: set[int] = set()
    count = 0
    for conflict in conflicts:
        if taken.isdisjoint(conflict):
            taken |= conflict
            count += 1
    return count
