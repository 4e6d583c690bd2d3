# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
"""The cheapest solution below each node of a diagram, where every value has a cost."""

cimport cython
from libc.stdint cimport int64_t

from cspdsl.diagram._diagram cimport AND, LEAF, OR, UNIT, Diagram, breathe
from cspdsl.model.native._memory cimport Block, Stack

cdef enum:
    STRIDE = 128  # a long run is scanned by the minima of this many costs


@cython.final
cdef class Cheapest:
    """`costs` has, by column, an integer for each position or else None."""

    cdef Diagram diagram
    cdef list costs
    cdef dict strides  # by column, the cheapest position of each stride
    cdef Block block
    cdef int* choices  # by node, its first cheapest child or position
    cdef readonly list least  # by node

    def __cinit__(self, Diagram diagram not None, list costs not None):
        cdef const int* last = diagram.last_uses()
        cdef const int* words = diagram.words
        cdef list least = [0] * diagram.size
        cdef int64_t at, begin, end
        cdef int node, choice
        self.diagram, self.costs, self.least, self.strides = diagram, costs, least, {}
        self.block = Block(diagram.size, sizeof(int))
        self.choices = <int*>self.block.data
        for node in range(UNIT + 1, diagram.size):
            breathe(node)
            if not last[node]:
                continue
            begin, end = diagram.starts[node] + 1, diagram.starts[node + 1]
            if words[begin - 1] == AND:
                total = 0
                for at in range(begin, end):
                    total += least[words[at]]
                least[node] = total
            elif words[begin - 1] == OR:
                choice = words[begin]
                for at in range(begin + 1, end):
                    if least[words[at]] < least[choice]:
                        choice = words[at]
                self.choices[node], least[node] = choice, least[choice]
            else:
                table, choice = costs[words[begin]], words[begin + 1]
                if table is not None:
                    for at in range(begin + 1, end, 2):
                        choice = self.scan(words[begin], words[at], words[at + 1], choice)
                    least[node] = table[choice]
                self.choices[node] = choice

    cdef int scan(self, int column, int64_t start, int64_t stop, int best) except -1:
        """The cheapest of a run's positions and an earlier one."""
        cdef int position
        cdef list strides = None
        table = self.costs[column]
        if type(table) is range:
            return stop - 1 if table.step < 0 else best
        if stop - start > 4 * STRIDE and type(table) is list:
            strides = self.strides_of(column)
        least = table[best]
        while start < stop:
            if strides is not None and start % STRIDE == 0 and start + STRIDE <= stop:
                position = strides[start // STRIDE]
                start += STRIDE
            else:
                position = start
                start += 1
                breathe(start)
            if (cost := table[position]) < least:
                best, least = position, cost
        return best

    cdef list strides_of(self, int column):
        cdef int64_t start
        if column not in self.strides:
            self.strides[column] = [
                self.scan(column, start, start + STRIDE, start)
                for start in range(0, len(self.costs[column]) - STRIDE + 1, STRIDE)
            ]
        return self.strides[column]

    def trace(self, dict detours not None):
        """One solution, and the nodes on its way that offer a choice, in the order of the walk.

        The n-th of those takes the child or position `detours[n]`, or else its cheapest.
        """
        cdef const int* words = self.diagram.words
        cdef list row = [0] * self.diagram.width, forks = []
        cdef Stack todo = Stack()
        cdef int64_t at, begin, end, steps = 0
        cdef int node, kind, choice
        todo.push(self.diagram.root)
        while todo.size:
            steps += 1
            breathe(steps)
            node = todo.pop()
            begin, end = self.diagram.starts[node] + 1, self.diagram.starts[node + 1]
            kind, choice = words[begin - 1], self.choices[node]
            if kind == AND:
                for at in range(end - 1, begin - 1, -1):
                    todo.push(words[at])
                continue
            if (self.diagram.leaf_size(node) if kind == LEAF else <size_t>(end - begin)) > 1:
                choice = detours.get(len(forks), choice)
                forks.append(node)
            if kind == LEAF:
                row[words[begin]] = choice
            else:
                todo.push(choice)
        return row, forks
