"""A set's columns with each group of exclusive Booleans as one, whose values are their names."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple
from weakref import WeakKeyDictionary

from cspdsl.analysis.choices.finding import Group, groups_of
from cspdsl.analysis.solved import Solved
from cspdsl.analysis.tallies import Tally
from cspdsl.diagram._diagram import Diagram
from cspdsl.diagram.part import TooLargeError
from cspdsl.diagram.parts.explicit import Explicit
from cspdsl.diagram.recut._recut import DROPPED, KEPT, fold, recut
from cspdsl.engine.options import Column
from cspdsl.model.problem import Problem
from cspdsl.model.text import shared_length
from cspdsl.model.values import Domain, Value

_RECUT_WORK = 20_000_000  # about 0.06 s
_MOST_SPELT = 20_000  # bundles of an implicit set
_KNOWN: WeakKeyDictionary[Problem, dict[str, Group]] = WeakKeyDictionary()  # by member


class _Choice(NamedTuple):
    name: str
    members: dict[str, Value]  # what each is called in the column
    implied: list[str]  # parents that hold just when one of their members does


class Folding:
    """A member that is itself a choice gives way to its own members, so a tree is one column."""

    def __init__(self, problem: Problem, names: Sequence[str]) -> None:
        choices = _choices(problem, names)
        self._owners = {name: c for c in choices for name in (*c.implied, *c.members)}
        self.choices = {choice.name: choice for choice in choices}
        self.names = list(dict.fromkeys(map(self._name, names)))

    def _name(self, name: str) -> str:
        return self._owners[name].name if name in self._owners else name

    def domain(self, name: str) -> Domain:
        return Domain((*self.choices[name].members.values(), None))

    def solution(self, row: Mapping[str, Value]) -> list[Value]:
        return [
            self._chosen(name, row) if name in self.choices else row[name] for name in self.names
        ]

    def _chosen(self, name: str, row: Mapping[str, Value]) -> Value:
        members = self.choices[name].members
        return next((value for member, value in members.items() if row[member]), None)

    def bundle(self, bundle: Mapping[str, Sequence[Value]]) -> list[Sequence[Value]]:
        def chosen(members: dict[str, Value]) -> list[Value]:
            some = [value for member, value in members.items() if True in bundle[member]]
            return some + [None] * all(False in bundle[member] for member in members)

        choices = self.choices
        return [chosen(choices[n].members) if n in choices else bundle[n] for n in self.names]

    def possible(self, solved: Solved, name: str, tallies: Sequence[Tally]) -> Domain:
        """The values that a choice has in some solution, given the tally of each column."""
        members = self.choices[name].members
        having = {value: tallies[solved.places[m]][-1][2] for m, value in members.items()}
        having[None] = solved.part.count - sum(having.values())
        return Domain(tuple(value for value, solutions in having.items() if solutions))

    def solved(self, solved: Solved) -> Solved:
        """The same solutions, one for one. Bundles that differ only in a choice are joined.

        A set that is implicit and too large to spell out stays as it is.
        """
        if not self.choices or solved.part.is_empty or not _has_diagram(solved):
            return solved
        places = {name: place for place, name in enumerate(self.names)}
        positions = {m: at for c in self.choices.values() for at, m in enumerate(c.members)}
        targets = [
            (places[self._name(n)], positions.get(n, DROPPED if n in self._owners else KEPT))
            for n in solved.names
        ]
        nones = {places[name]: len(choice.members) for name, choice in self.choices.items()}
        diagram = Diagram(*fold(solved.diagram, targets, nones), len(places))
        if fewer := recut(diagram, _RECUT_WORK, lambda: None, inside=True):
            diagram = Diagram(*fewer, len(places))
        part = Explicit(diagram)
        columns = []
        for name, runs in zip(self.names, part.possible(), strict=True):
            if name in self.choices:  # `none` is no value of a choice that has to be made
                size = max(runs[-1], nones[places[name]])
                columns.append(Column(name, Domain(tuple(self.domain(name)[:size]))))
            else:
                columns.append(solved.columns[solved.places[name]])
        return replace(solved, columns=tuple(columns), part=part)


def _has_diagram(solved: Solved) -> bool:
    if solved.is_explicit or solved.part.bundle_count <= _MOST_SPELT:
        with suppress(TooLargeError):
            return solved.diagram is not None
    return False


def _choices(problem: Problem, names: Sequence[str]) -> list[_Choice]:
    groups = _groups_among(problem, names)
    members = {name for group in groups for name in group.members}
    parents = Counter(group.parent for group in groups if group.exact)
    nested = {
        group.parent: group
        for group in groups
        if group.exact and group.parent in members and parents[group.parent] == 1
    }
    present = set(names)
    found: list[tuple[Group, list[str], list[str]]] = []
    for group in groups:
        if nested.get(group.parent or "") is group or len(group.members) == 1:
            continue
        leaves, implied = [], []
        if group.exact and group.parent in present and group.parent not in members:
            implied.append(str(group.parent))
            present.remove(implied[0])
        pending = list(reversed(group.members))
        while pending:
            present.remove(name := pending.pop())
            if name in nested:
                implied.append(name)
                pending += reversed(nested[name].members)
            else:
                leaves.append(name)
        found.append((group, leaves, implied))
    arrays = problem.arrays if found else ()
    cells = {v.name: (array.name, key[0]) for array in arrays for key, v in array.cells.items()}
    used = Counter(present)
    choices = []
    for group, leaves, implied in found:
        values: list[Value] = [*leaves]
        homes = {cells[leaf][0] if leaf in cells else None for leaf in leaves}
        array = homes.pop() if len(homes) == 1 and not group.parent else None
        if array and None not in (keys := [cells[leaf][1] for leaf in leaves]):
            values = keys
        name = group.parent or array or _common_start(leaves) or "one of"
        if name in present:
            name += " (which)"
        used[name] += 1
        while used[name] > 1:
            name = f"{name} ({used[name]})"
            used[name] += 1
        choices.append(_Choice(name, dict(zip(leaves, values, strict=True)), implied))
    return choices


def _groups_among(problem: Problem, names: Iterable[str]) -> list[Group]:
    """The problem's groups, less their members that are not among these columns."""
    if problem not in _KNOWN:
        # `a != b` is a rule about two things, unless something says that they are of one kind.
        groups = (
            group
            for group in groups_of(problem)
            if len(group.members) > 2 or group.parent or _common_start(group.members)
        )
        _KNOWN[problem] = {name: group for group in groups for name in group.members}
    known = _KNOWN[problem]
    present: dict[int, list[str]] = {}
    for name in names:
        if name in known:
            present.setdefault(id(known[name]), []).append(name)
    return [
        Group(tuple(some), group.parent, group.exact and len(some) == len(group.members))
        for some in present.values()
        if len(some) >= min(2, len((group := known[some[0]]).members))
    ]


def _common_start(names: Sequence[str]) -> str:
    """`os` for `os_linux` and `os_mac`."""
    start = names[0][: shared_length(min(names), max(names))]
    return start[: max(0, *map(start.rfind, "_ .-["))].strip("_ .-")
