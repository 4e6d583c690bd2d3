# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
"""The states of a sweep, a layer for each variable, and the tables that are worked out over them.

`_graph.pyi` says what the methods do.
"""

from array import array
from collections import namedtuple

cimport cython
from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset

from cspdsl.model.native._memory cimport Block, allocate, items_of, to_array

include "../../../model/native/platform.pxi"
include "../../../model/native/words.pxi"
include "../../../model/native/table.pxi"

cpdef enum Kind:
    TEST  # whether a sum lies between `lo` and `hi`
    SUM  # a sum, modulo `hi + 1`
    DISTINCT  # whether no two inputs are equal; it has a flag for each of its `hi` values
    DIFFERENT  # the same for two inputs, holding the first one's value in place of flags
    PAIR  # any function of two inputs, as a table
    AUTOMATON  # a table from state and input to the next state; inputs must come in their order
    AXIS  # the one sum that is kept out of the states, and runs along their tables
    PIECES  # of a graph, counted up to `lo`; such gates have a label for each of `hi` nodes
    FOREST  # whether the edges in use have no ring
    RING  # whether they are one ring

include "compiled/storage.pxi"
include "compiled/steps.pxi"
include "compiled/connectivity.pxi"
include "compiled/layers.pxi"
include "compiled/tables.pxi"
include "compiled/flows.pxi"
include "compiled/largest.pxi"
include "compiled/renaming.pxi"
include "compiled/records.pxi"


@cython.final
cdef class Graph:
    cdef readonly list layers
    cdef readonly int64_t work
    cdef readonly object filling
    cdef Window goal
    cdef bint dense, at_most

    def __cinit__(self, goal, int64_t start=0):
        cdef Layer root = Layer(goal is not None)
        cdef uint64_t key = 0
        self.layers, self.dense = [root], goal is not None
        root.keys, root.nodes = Keys(1), 1
        root.keys.number(&key)
        if self.dense:
            self.goal, self.at_most = Window(goal[0], goal[1]), goal[0] == 0 == start
            root.windows = <Window*>root.window_store.grown(sizeof(Window))
            root.windows[0] = Window(0, start)

    @property
    def axis(self):
        return (self.goal.lo, self.goal.hi) if self.dense else None

    @property
    def swapped(self):
        return any([layer.swapped for layer in self.layers])

    def begin(self, program, choices):
        cdef Layer layer = self.layers[len(self.layers) - 1]
        layer.prepare(program, choices)
        self.work += layer.step.work + 8 * layer.nodes * layer.guarded
        self.layers.append(Layer(self.dense))
        return layer.edge_count

    def expand(self, int64_t work):
        cdef Layer layer = self.layers[len(self.layers) - 2]
        cdef int64_t before = layer.step.work
        cdef bint done = layer.expand(self.layers[len(self.layers) - 1], self.goal, work)
        self.work += layer.step.work - before
        return done

    def records(self, poll):
        cdef Tracing tracing = Tracing() if self.swapped else None
        cdef Layer layer, after
        for layer, after in zip(self.layers, self.layers[1:]):
            if layer.step is None:
                yield record_of(layer, layer.record.renamings, layer.record.links)
            elif tracing is None:
                yield record_of(layer, None, None)
            else:
                renamings, links = tracing.trace(layer, after.nodes, poll)
                yield record_of(layer, renamings, links)
            poll()

    @staticmethod
    def restored(goal, list choices, list records):
        require(goal is None or 0 <= goal[0] <= goal[1] <= LARGEST, "has an axis out of range")
        cdef Graph graph = Graph(goal)
        cdef Layer layer, after = Layer(graph.dense)
        cdef int64_t depth
        after.nodes = 1
        graph.layers += [None] * (len(records) - 1) + [after]
        for depth in range(len(records) - 1, -1, -1):
            layer = graph.layers[depth] = Layer(graph.dense) if depth else graph.layers[0]
            restore(layer, choices[depth], records[depth], after.nodes)
            after = layer
        require(len(records) > 0 and after.nodes == 1, "that is first has several states")
        return graph

    cdef int fit(self) except -1:
        """In one go, so that no other thread meets a restored graph half fitted."""
        cdef Layer layer, after
        for layer, after in zip(self.layers, self.layers[1:] if self.dense else ()):
            layer.retrace(after, self.goal)
        self.finish(False)
        return 0

    def finish(self, bint least):
        cdef Layer layer, after = None
        work = 0
        for layer in reversed(self.layers):
            work += layer.fit(after, self.goal, self.at_most, least)
            if least and after is not None:
                work += int(layer.work_of_least())
            after = layer
        self.filling = work

    def table(self, Measure measure, int64_t cut, bint keep, poll):
        if self.filling is None:
            self.fit()
        cdef Layer layer = self.layers[len(self.layers) - 1]
        cdef Cells own, later = Cells(layer, 1, self.at_most)
        cdef list rows = [None] * len(self.layers)
        cdef bint bundles = measure == BUNDLES
        cdef int64_t i
        for i in range(layer.cells):
            later.data[i] = measure != LEAST
        for i in range(len(self.layers) - 2, -1, -1):
            layer = self.layers[i]
            if keep:
                rows[i + 1] = later
            if measure == LEAST:
                own = Cells(layer, 1, self.at_most)
                Minimizing(own, later, poll).fill()
            else:
                own = later.following(layer, layer.choices.bits)
                Counting(own, later, poll).fill(bundles, bundles and self.joins(i))
                if i == cut or (bundles and i == cut - 1):
                    own.flatten()
            later = own
            poll()
        rows[0] = later
        return Table(rows, measure == LEAST)

    cpdef bint joins(self, int64_t depth):
        cdef Layer layer = self.layers[depth]
        return not (layer.guarded or layer.gate_shifts or layer.choices.shifted)

    def largest(self, Table counts, int64_t cut, double patience, poll):
        cdef list rows = list(counts.rows)
        cdef Cells later
        cdef Layer layer
        cdef int64_t i
        for layer in self.layers[:cut]:
            patience -= steps_through(layer)
        if patience < 0:
            return None
        for i in range(cut - 1, -1, -1):
            layer, later = self.layers[i], rows[i + 1]
            rows[i] = later.following(layer, layer.choices.bits)
            Maximizing(rows[i], later, poll).fill(counts, self.joins(i), i == cut - 1)
        return Table(rows, False)

    def flows(self, Table table, list counted, poll):
        cdef Cells reached, ways = Cells(self.layers[0], 1, self.at_most)
        cdef Layer layer
        cdef int64_t i
        if ways.layer.cells:
            ways.data[0] = 1
        for i in range(len(counted)):
            layer, reached = self.layers[i], None
            if i + 1 < len(counted):
                # Room for the sum of all its cells, which running totals may reach.
                more = layer.choices.bits + (<object>layer.cells).bit_length()
                reached = ways.following(self.layers[i + 1], more)
            yield Flowing(ways, table.rows[i + 1], poll).flow(reached, counted[i])
            ways = reached


@cython.final
cdef class Table:
    cdef list rows
    cdef bint least

    def __cinit__(self, list rows, bint least):
        self.rows, self.least = rows, least

    def totals(self):
        cdef Window window = (<Cells>self.rows[0]).layer.window(0)
        return range(window.lo, window.hi + 1)

    def value(self, int64_t depth, int64_t node, int64_t total):
        cdef Cells cells = self.rows[depth]
        cdef uint64_t* cell = cells.cell(node, total)
        if self.least:
            return None if cell == NULL or cell[0] >= NEVER else cell[0]
        return 0 if cell == NULL else number_of(cell, cells.limbs)

    cdef inline uint64_t* follow(
        self, Layer layer, Cells later, int64_t edges, int64_t choice, int64_t total
    ) noexcept:
        cdef int64_t edge = edges + at(&layer.moves_of, choice)
        if layer.edges[edge] < 0:
            return NULL
        total += at(&layer.shifts, choice) + layer.edge_shift(edge)
        return later.cell(layer.edges[edge] >> 1, total)

    def edge(self, int64_t depth, int64_t node, int64_t total, int64_t choice):
        cdef Layer layer = (<Cells>self.rows[depth]).layer
        cdef Cells later = self.rows[depth + 1]
        cdef Member member = layer.member(node)
        cdef int64_t edge, edges
        cdef uint64_t* cell
        if member.first >= member.stop:
            return None
        edges = layer.family(member.family).edges
        choice = max(choice, at(&layer.starts, member.first))
        while choice < at(&layer.starts, member.stop):
            cell = self.follow(layer, later, edges, choice, total)
            if cell != NULL and (cell[0] < NEVER if self.least else not is_zero(cell, later.limbs)):
                edge = edges + at(&layer.moves_of, choice)
                total += at(&layer.shifts, choice) + layer.edge_shift(edge)
                return choice, layer.edges[edge] >> 1, total, layer.edges[edge] & 1
            choice += 1
        return None

    def detour(self, int64_t depth, int64_t node, int64_t total, int64_t extra, int64_t choice):
        cdef Cells own = self.rows[depth], later = self.rows[depth + 1]
        cdef Layer layer = own.layer
        cdef Member member = layer.member(node)
        cdef int64_t first = at(&layer.starts, member.first), stop = at(&layer.starts, member.stop)
        cdef int64_t edges = layer.family(member.family).edges, best = own.cell(node, total)[0]
        cdef int64_t k, more, candidate, found = -1, least = FAR
        cdef uint64_t* cell
        choice = max(choice + 1, first)
        for k in range(stop - first):  # from the next choice on, so that a tie is met soon
            candidate = choice + k if choice + k < stop else choice + k - (stop - first)
            cell = self.follow(layer, later, edges, candidate, total)
            if cell == NULL or cell[0] >= NEVER:
                continue
            more = <int64_t>cell[0] + at(&layer.costs, candidate) - best
            if more == extra and candidate >= choice:
                return more, candidate
            if extra < more and (more < least or (more == least and candidate < found)):
                least, found = more, candidate
        return None if found < 0 else (least, found)

    def live(self, int64_t depth, int64_t node, int64_t total):
        cdef Layer layer = (<Cells>self.rows[depth]).layer
        cdef Cells later = self.rows[depth + 1]
        cdef Member member = layer.member(node)
        cdef int64_t choice, edges = layer.family(member.family).edges
        cdef int64_t stop = at(&layer.starts, member.stop)
        cdef uint64_t* cell
        cdef list ends = []
        for choice in range(at(&layer.starts, member.first), stop):
            cell = self.follow(layer, later, edges, choice, total)
            if (cell != NULL and not is_zero(cell, later.limbs)) != len(ends) % 2:
                ends.append(choice)
        return (*ends, stop) if len(ends) % 2 else tuple(ends)

    def scan(self, int64_t depth, int64_t node, int64_t total, index, int64_t stop):
        cdef Cells own = self.rows[depth], later = self.rows[depth + 1]
        cdef Layer layer = own.layer
        cdef Member member = layer.member(node)
        cdef int64_t limbs = own.limbs, edges = layer.family(member.family).edges
        cdef int64_t choice = at(&layer.starts, member.first)
        cdef bytearray store = bytearray(index.to_bytes(limbs * 8, "little") + bytes(limbs * 8))
        cdef uint64_t* rest = <uint64_t*><char*>store
        cdef uint64_t* block = rest + limbs
        cdef uint64_t* cell
        while choice < min(stop, at(&layer.starts, member.stop)):
            cell = self.follow(layer, later, edges, choice, total)
            if cell != NULL:
                memset(block, 0, limbs * 8)
                add_cells(block, limbs, cell, later.limbs, 1, at(&layer.weights, choice))
                if is_less(rest, block, limbs):
                    break
                subtract_cells(rest, limbs, block, limbs, 1)
            choice += 1
        return choice, number_of(rest, limbs)
