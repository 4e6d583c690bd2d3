# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
"""Joins and re-cuts the bundles of each independent group of a diagram.

A search cuts along its own order of variables, and never sees that two far-apart branches differ
in one variable only. Here a group's bundles are spelt out as a table (table.pxi), improved by
local moves that keep them disjoint and their union the same (moves.pxi), and nested again
(nesting.pxi). Everything is bounded by counted work, so the result is the same on every run.

For people, Booleans that exclude each other are first made one column (folding.pxi).
"""

cimport cython
from cpython cimport array
from libc.stdint cimport int64_t, uint64_t
from libc.stdlib cimport qsort
from libc.string cimport memcmp, memcpy, memset

from cspdsl.diagram._diagram cimport AND, LEAF, OR, UNIT, Block, Diagram, Stack, breathe

import array

from cspdsl.diagram.recording import Recording

cdef enum:
    MOST_BUNDLES = 250000
    MOST_CELLS = 1 << 23  # 64 MB
    DEEPEST = 2000  # of the recursion in C, and so also the most columns
    # A large group is first tried on so many bundles. Where none can be saved, as among
    # permutations, that takes 3 ms, and the whole would take as long again as the search.
    TRIAL = 2048
    # Work is counted in cells looked at, of about 3 ns each. These are priced to match.
    CELL_WORK = 5  # to spell one out and to nest it
    ROW_WORK = 6
    NODE_WORK = 20
    OBJECT_WORK = 150
    TABLE_WORK = 5000

include "../../engine/kernel/core/platform.pxi"
include "table.pxi"
include "moves.pxi"
include "nesting.pxi"
include "folding.pxi"


def recut(Diagram diagram not None, int64_t work, check):
    """The diagram's solutions in fewer bundles, or None if that much work found no fewer.

    `check` is called now and then, and may raise.
    """
    cdef Block block = Block(diagram.size, sizeof(int))
    cdef int* sizes = <int*>block.data
    count_bundles(diagram, sizes)
    cdef list factors = diagram.flatten(diagram.root, AND)
    cdef list order = sorted([
        (sizes[<int>node], place)
        for place, node in enumerate(factors)
        if 1 < sizes[<int>node] <= MOST_BUNDLES
    ])
    cdef Reader reader = Reader(diagram)
    cdef Nesting nesting = Nesting()
    cdef Table table
    cdef dict replaced = {}
    # The smallest first: they cost little, and are the ones that people read whole.
    for size, place in order:
        if reader.work >= work:
            break
        table = improved(reader, factors[place], size, work, check)
        if table is not None:
            replaced[place] = nesting.nest(table)
    if not replaced:
        return None
    kept = [node for place, node in enumerate(factors) if place not in replaced]
    copies = iter(nesting.copy(diagram, kept))
    return nesting.finish(
        [replaced[place] if place in replaced else next(copies) for place in range(len(factors))]
    )


cdef Table improved(Reader reader, int top, int size, int64_t work, check):
    """A factor in fewer bundles, or None. `reader.work` keeps the account."""
    cdef list columns = reader.columns(top)
    cdef int64_t cells = <int64_t>size * len(columns)
    reader.work += TABLE_WORK
    if len(columns) > DEEPEST or cells > MOST_CELLS or reader.work + 2 * CELL_WORK * cells > work:
        return None
    if size > 4 * TRIAL:
        children = len(reader.diagram.children(top))
        trial = reader.table(columns, top, TRIAL, max(TRIAL // children, TRIAL // 8))
        if not shrinks(trial, reader, work, check):
            return None
    table = reader.table(columns, top, size, size)
    return table if shrinks(table, reader, work, check) else None


cdef bint shrinks(Table table, Reader reader, int64_t work, check) except -1:
    if table is None:
        return False
    cdef int before = table.size
    reader.work += <int64_t>CELL_WORK * before * table.width
    reader.work += Moves(table, work - reader.work).improve(check)
    return table.size < before


cdef int count_bundles(Diagram diagram, int* sizes) except -1:
    """For each node its bundles, or MOST_BUNDLES + 1 for any more."""
    cdef int64_t at, size
    cdef int node, kind
    for node in range(UNIT, diagram.size):
        breathe(node)
        kind = diagram.words[diagram.starts[node]]
        size = kind != OR
        if kind != LEAF:
            for at in range(diagram.starts[node] + 1, diagram.starts[node + 1]):
                if kind == OR:
                    size += sizes[diagram.words[at]]
                else:
                    size *= sizes[diagram.words[at]]
                size = min(size, MOST_BUNDLES + 1)
        sizes[node] = size
    return 0
