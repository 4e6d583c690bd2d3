# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
"""Joins and re-cuts the bundles of each independent group of a diagram.

A search cuts along its own order of variables, and never sees that two far-apart branches differ
in one variable only. Here a group's bundles are spelt out as a table (table.pxi), improved by
local moves that keep them disjoint and their union the same (moves.pxi), and nested again
(nesting.pxi). Everything is bounded by counted work, so the result is the same on every run.

For people, Booleans that exclude each other are first made one column (folding.pxi).
"""

cimport cython
from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcmp, memcpy, memset

from cspdsl.diagram._diagram cimport AND, LEAF, OR, UNIT, Diagram, breathe
from cspdsl.diagram._nodes cimport (
    Nodes, drop_last_node, free_nodes, hand_over, last_node, new_node, start_nodes,
)
from cspdsl.model.native._memory cimport Block, Stack, sort_words

from cspdsl.diagram.recording import Recording

cdef enum:
    MOST_BUNDLES = 250000
    MOST_CELLS = 1 << 23  # 64 MB
    SMALL_NODE = 300  # bundles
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

include "../../model/native/platform.pxi"
include "../../model/native/words.pxi"
include "../../model/native/table.pxi"
include "table.pxi"
include "moves.pxi"
include "nesting.pxi"
include "folding.pxi"


def recut(Diagram diagram not None, int64_t work, check, bint inside=False):
    """The diagram's solutions in fewer bundles, or None if that much work found no fewer.

    With `inside`, a group that is too large is first improved from its small nodes upward.
    `check` is called now and then, and may raise.
    """
    cdef Reader reader
    best = None
    while work > 0:
        reader = Reader(diagram)
        fewer = one_pass(reader, work, check, inside)
        work -= reader.work
        if fewer is not None:
            best, diagram = fewer, Diagram(*fewer, diagram.width)
            work -= NODE_WORK * diagram.size
        if not inside:
            break
        inside = fewer is not None
    return best


cdef object one_pass(Reader reader, int64_t work, check, bint inside):
    cdef Diagram diagram = reader.diagram
    cdef Block block = Block(diagram.size, sizeof(int))
    cdef int* sizes = <int*>block.data
    count_bundles(diagram, sizes)
    cdef list tops = small_nodes(diagram, sizes) if inside else diagram.flatten(diagram.root, AND)
    cdef Nesting nesting = Nesting()
    cdef Table table
    cdef dict replaced = {}
    # The smallest first: they cost little, and are the ones that people read whole.
    for size, node in sorted([(sizes[<int>node], node) for node in tops if sizes[<int>node] > 1]):
        if reader.work >= work or size > MOST_BUNDLES:
            break
        table = improved(reader, node, size, work, check)
        if table is not None:
            replaced[node] = nesting.nest(table)
    return nesting.finish([nesting.copy(diagram, replaced)]) if replaced else None


cdef list small_nodes(Diagram diagram, const int* sizes):
    """The highest ORs that have few bundles."""
    cdef Block block = Block(diagram.size, sizeof(char))
    cdef char* reached = <char*>block.data
    cdef list found = []
    cdef int64_t at
    cdef int node
    reached[diagram.root] = True
    for node in range(diagram.root, UNIT, -1):
        if not reached[node] or sizes[node] == 1:
            continue
        if sizes[node] <= SMALL_NODE and diagram.words[diagram.starts[node]] == OR:
            found.append(node)
        else:
            for at in range(diagram.starts[node] + 1, diagram.starts[node + 1]):
                reached[diagram.words[at]] = True
    return found


cdef Table improved(Reader reader, int top, int size, int64_t work, check):
    """An OR in fewer bundles, or None. `reader.work` keeps the account."""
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
