"""Rules that limit the load at each time, gathered into one `cumulative`.

People write `sum(use[t] for t in tasks if start[t] <= day < start[t] + days[t]) <= 12` for each
day. That is a literal for each task and day, and none of the reasoning on energy.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import Final, NamedTuple

from cspdsl.model.algebra.build import conjuncts
from cspdsl.model.expressions import Expr, Node, Op, Variable
from cspdsl.model.runs import as_range

_FEWEST_TIMES: Final = 8
_FROM_BELOW: Final = {Op.GT: Op.LT, Op.GE: Op.LE}


class _Task(NamedTuple):
    start: Variable
    length: int
    use: int


class _Limit(NamedTuple):
    time: int
    capacity: int
    rule: Expr


def with_cumulatives(rules: Iterable[Expr]) -> Iterator[Expr]:
    """Rules that together mean the same."""
    timelines: dict[tuple[_Task, ...], list[_Limit]] = {}
    for rule in rules:
        if found := _load(rule):
            timelines.setdefault(found[0], []).append(found[1])
        else:
            yield rule
    for tasks, limits in timelines.items():
        if len(limits) < _FEWEST_TIMES:
            yield from (limit.rule for limit in limits)
        else:
            yield _cumulative(tasks, limits)


def _cumulative(tasks: tuple[_Task, ...], limits: list[_Limit]) -> Node:
    """Fixed tasks take up what a time allows less than the most."""
    allowed: dict[int, int] = {}
    for time, capacity, _ in limits:
        allowed[time] = min(capacity, allowed.get(time, capacity))
    starts = [as_range(task.start.domain) or range(0) for task in tasks]
    # The load is greatest where some task starts.
    times = range(min(run.start for run in starts), max(run.stop for run in starts))
    capacity = max(allowed.values())
    if min(allowed.values()) < capacity:
        times = range(times.start, times.stop + max(task.length for task in tasks) - 1)
    if len(times) > len(allowed) or not all(time in allowed for time in times):
        capacity = max(capacity, sum(task.use for task in tasks))
    rows: list[tuple[Expr, int, int]] = list(tasks)
    ordered = enumerate(sorted(allowed.items()))
    for (_, most), stretch in groupby(ordered, lambda item: (item[1][0] - item[0], item[1][1])):
        if most < capacity:
            listed = list(stretch)
            rows.append((listed[0][1][0], len(listed), capacity - most))
    return Node(Op.CUMULATIVE, (*(row[i] for i in range(3) for row in rows), capacity))


def _load(rule: Expr) -> tuple[tuple[_Task, ...], _Limit] | None:
    match _rising(rule):
        case (Node(Op.ADD, terms), int(bound), strict) if bound >= strict:
            pass
        case _:
            return None
    tasks, times = [], set()
    for term in terms:
        match term:
            case 0:
                continue
            case Node(Op.IF, (test, int(use), 0)) | Node(
                Op.MUL, (int(use), test) | (test, int(use))
            ):
                pass
            case _:
                test, use = term, 1
        if use < 0 or (window := _window(test)) is None:
            return None
        start, first, last = window
        tasks.append(_Task(start, last - first + 1, int(use)))
        times.add(last)
    return (tuple(tasks), _Limit(times.pop(), bound - strict, rule)) if len(times) == 1 else None


def _rising(test: Expr) -> tuple[Expr, Expr, bool] | None:
    """The smaller side of a comparison, the larger, and whether they must differ."""
    if not isinstance(test, Node) or not Op.LT <= test.op <= Op.GE:
        return None
    low, high = test.args[::-1] if test.op in _FROM_BELOW else test.args
    return low, high, _FROM_BELOW.get(test.op, test.op) is Op.LT


def _window(test: Expr) -> tuple[Variable, int, int] | None:
    """A variable over a range of integers, and the first and last value for which a test holds."""
    firsts, lasts = [], []
    for part in conjuncts(test):
        match _rising(part):
            case (int(bound), side, strict) if shifted := _shifted(side):
                firsts.append((shifted[0], bound - shifted[1] + strict))
            case (side, int(bound), strict) if shifted := _shifted(side):
                lasts.append((shifted[0], bound - shifted[1] - strict))
            case _:
                return None
    match firsts, lasts:
        case [(start, first)], [(same, last)] if start is same and first <= last:
            return (start, first, last) if as_range(start.domain) else None
    return None


def _shifted(expr: Expr) -> tuple[Variable, int] | None:
    """A variable, and a whole number that is added to it."""
    match expr:
        case Variable():
            return expr, 0
        case Node(Op.ADD, args):
            rest = [arg for arg in args if not isinstance(arg, int)]
            if len(rest) == 1 and (inner := _shifted(rest[0])):
                return inner[0], inner[1] + sum(arg for arg in args if isinstance(arg, int))
    return None
