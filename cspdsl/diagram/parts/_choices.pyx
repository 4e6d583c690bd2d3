# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
"""Choosing values one at a time, always knowing which others some solution still has.

A node dies when it has no solution left or the root can no longer reach it. Counters of live
parents and children find out which, so a whole row of choices visits each edge at most twice.
"""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport int64_t
from libc.string cimport memcpy, memset

from cspdsl.diagram._diagram cimport AND, LEAF, Diagram, breathe
from cspdsl.model.native._memory cimport Stack, allocate


@cython.final
cdef class Choices:
    """`columns` maps each column that takes part to some of its positions, ascending."""

    def __cinit__(self, Diagram diagram not None, dict columns not None):
        cdef int64_t at, owners = diagram.size + len(columns)
        cdef int place, value = 0
        self.diagram = diagram
        self.blocks = []
        self.dying = Stack()
        values = sum(map(len, columns.values()))
        self.first = <int*>allocate(self.blocks, len(columns) + 1, sizeof(int))
        self.positions = <int*>allocate(self.blocks, values, sizeof(int))
        self.is_open = <char*>allocate(self.blocks, values, sizeof(char))
        cdef int* places = <int*>allocate(self.blocks, diagram.width, sizeof(int))
        for place, (column, positions) in enumerate(columns.items()):
            places[<int>column] = place + 1
            for position in positions:
                self.positions[value] = position
                value += 1
            self.first[place + 1] = value

        self.list_starts = <int64_t*>allocate(self.blocks, owners + 1, sizeof(int64_t))
        self.link(places, False)
        for at in range(owners):
            self.list_starts[at + 1] += self.list_starts[at]
        self.lists = <int*>allocate(self.blocks, self.list_starts[owners], sizeof(int))
        self.link(places, True)

        self.live = <int*>allocate(self.blocks, diagram.size, 2 * sizeof(int))
        self.live_at_start = <int*>allocate(self.blocks, diagram.size, 2 * sizeof(int))
        for at in range(diagram.size):
            self.live_at_start[2 * at] = self.list_starts[at + 1] - self.list_starts[at]
            self.live_at_start[2 * at + 1] = diagram.starts[at + 1] - diagram.starts[at] - 1
        self.live_at_start[2 * <int64_t>diagram.root] = 1

    cdef int link(self, const int* places, bint fill) except -1:
        """Count the length of each list or, once they are laid out, fill them from their ends."""
        cdef const int* last = self.diagram.last_uses()
        cdef const int* words = self.diagram.words
        cdef int64_t at, begin, end, owner
        cdef int node
        cdef bint is_leaf
        for node in range(self.diagram.size):
            breathe(node)
            begin, end = self.diagram.starts[node] + 1, self.diagram.starts[node + 1]
            is_leaf = words[begin - 1] == LEAF
            if not last[node] or (is_leaf and not places[words[begin]]):
                continue
            for at in range(begin, begin + 1 if is_leaf else end):
                owner = self.diagram.size + places[words[at]] - 1 if is_leaf else words[at]
                if fill:
                    self.list_starts[owner] -= 1
                    self.lists[self.list_starts[owner]] = node
                else:
                    self.list_starts[owner] += 1
        return 0

    cdef int reset(self) except -1:
        """Take back every choice."""
        memcpy(self.live, self.live_at_start, 2 * sizeof(int) * self.diagram.size)
        self.work += self.diagram.size // 4
        return PyErr_CheckSignals()

    cdef int survey(self, int column) except -1:
        """Set `is_open` for the values of a column."""
        cdef const int* words = self.diagram.words
        cdef int64_t at, run, leaf, owner = self.diagram.size + column
        cdef int low, high, middle
        memset(self.is_open + self.first[column], 0, self.first[column + 1] - self.first[column])
        for at in range(self.list_starts[owner], self.list_starts[owner + 1]):
            leaf = self.lists[at]
            self.work += 1
            if not self.live[2 * leaf]:
                continue
            for run in range(self.diagram.starts[leaf] + 2, self.diagram.starts[leaf + 1], 2):
                low, high = self.first[column], self.first[column + 1]
                while low < high:
                    middle = (low + high) // 2
                    if self.positions[middle] < words[run]:
                        low = middle + 1
                    else:
                        high = middle
                while low < self.first[column + 1] and self.positions[low] < words[run + 1]:
                    self.is_open[low] = True
                    self.work += 1
                    low += 1
        return 0

    cdef int kill(self, int node) except -1:
        self.live[2 * <int64_t>node] = 0
        return self.dying.push(node)

    cdef int choose(self, int column, int value) except -1:
        """Keep only the solutions with this value, of which there must be some."""
        cdef const int* words = self.diagram.words
        cdef const long long* starts = self.diagram.starts
        cdef int* live = self.live
        cdef int64_t at, node, other, owner = self.diagram.size + column, steps = 0
        for at in range(self.list_starts[owner], self.list_starts[owner + 1]):
            node = self.lists[at]
            self.work += 2
            if live[2 * node] and not self.diagram.leaf_has(node, self.positions[value]):
                self.kill(node)
        while self.dying.size:
            steps += 1
            breathe(steps)
            node = self.dying.pop()
            self.work += 4 + 2 * (self.list_starts[node + 1] - self.list_starts[node])
            for at in range(self.list_starts[node], self.list_starts[node + 1]):
                other = self.lists[at]
                if live[2 * other]:
                    live[2 * other + 1] -= 1
                    if not live[2 * other + 1] or words[starts[other]] == AND:
                        self.kill(other)
            if words[starts[node]] != LEAF:
                self.work += 2 * (starts[node + 1] - starts[node])
                for at in range(starts[node] + 1, starts[node + 1]):
                    other = words[at]
                    if live[2 * other] == 1:
                        self.kill(other)
                    elif live[2 * other]:
                        live[2 * other] -= 1
        return 0

    def restart(self):
        self.reset()

    def open_leaves(self, int column):
        """The runs of each of a column's leaves that some solution still goes through."""
        cdef int64_t at, owner = self.diagram.size + column
        return [
            self.diagram.runs(self.lists[at])
            for at in range(self.list_starts[owner], self.list_starts[owner + 1])
            if self.live[2 * <int64_t>self.lists[at]]
        ]

    def take(self, int column, int position):
        """As `choose`, for any open position. It takes the place of the column's first value."""
        self.positions[self.first[column]] = position
        self.choose(column, self.first[column])
