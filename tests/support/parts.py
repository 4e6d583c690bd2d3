"""A plain `Part` over listed rows, to stand in for the implicit ones."""

import math
from collections import Counter
from dataclasses import replace
from random import Random

from support.diagrams import Recorder

from cspdsl.api.solutions import SolutionSet
from cspdsl.diagram._diagram import Diagram
from cspdsl.diagram.part import Part, TooLargeError
from cspdsl.diagram.parts.explicit import Explicit
from cspdsl.diagram.parts.product import Product
from cspdsl.diagram.recording import AND, EMPTY, OR
from cspdsl.model.runs import pairs


class Listed(Part):
    def __init__(self, columns, rows, spells=False):
        self.columns, self.listed, self.spells = tuple(columns), [list(r) for r in rows], spells

    @property
    def count(self):
        return len(self.listed)

    bundle_count = count

    def solution(self, index):
        return self.listed[index]

    def index(self, row):
        return self.listed.index(list(row)) if list(row) in self.listed else None

    def bundles(self):
        return ([(at, at + 1) for at in row] for row in self.listed)

    def tallies(self):
        changes = [Counter() for _ in self.columns]
        for row in self.listed:
            for column, at in zip(changes, row, strict=True):
                column.update({at: 1, at + 1: -1})
        return changes

    def _entries(self, tables, row):
        return [(tables[c], at) for c, at in zip(self.columns, row, strict=True) if c in tables]

    def narrowed(self, allowed):
        def kept(row):
            entries = self._entries(allowed, row)
            return all(any(a <= at < b for a, b in pairs(runs)) for runs, at in entries)

        return Listed(self.columns, filter(kept, self.listed), self.spells)

    def ranked(self, costs):
        totals = (sum(table[at] for table, at in self._entries(costs, r)) for r in self.listed)
        return iter(sorted(zip(totals, self.listed, strict=True)))

    def spread(self, costs):
        return dict(Counter(total for total, _ in self.ranked(costs)))

    def weighted(self, weights):
        def copies(row):
            return math.prod(table[at] for table, at in self._entries(weights, row))

        return Listed(self.columns, [row for row in self.listed for _ in range(copies(row))])

    def spelled_out(self):
        if not self.spells:
            raise TooLargeError("this part is too large to spell out")
        recorder = Recorder()
        rows = [recorder.node(AND, *map(recorder.leaf, range(len(r)), r)) for r in self.listed]
        root = recorder.node(OR, *rows) if rows else EMPTY
        return Diagram(recorder.words, recorder.starts, root, len(self.columns))


def with_implicit(solutions, seed=0, spells=False):
    """The same set, with its first group and some others held as listed parts."""
    solved, random, parts = solutions._solved, Random(seed), []
    for group in solved.groups():
        columns = [solved.places[name] for name in group.names]
        if parts and random.random() < 0.5:
            parts.append(Explicit(group.diagram, columns))
        else:
            parts.append(Listed(columns, group.part.rows(), spells))
    random.shuffle(parts)
    return SolutionSet(replace(solved, part=Product(parts)), solutions.search, solutions.stats)
