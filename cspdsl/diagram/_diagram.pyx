# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
"""Counting over a recorded diagram, and what follows from counts: indexing and tallies.

Children come before their parents, so each pass is a loop and no depth is too great.
"""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport int64_t, uint64_t

from cspdsl.model.native._memory cimport items_of

from bisect import bisect_right

include "../model/native/platform.pxi"

cdef enum:
    SOLUTIONS
    BUNDLES
    LARGEST  # the solutions in the largest bundle

include "numbers.pxi"


cdef object weight_of(tuple runs, list sums):
    return sum([sums[runs[at + 1]] - sums[runs[at]] for at in range(0, len(runs), 2)])


cdef uint64_t weighted_position(tuple runs, list sums, object index) except? 0:
    """The position of a leaf that has this index into its weight, marked with BIG."""
    cdef Py_ssize_t at = 0
    while (index := index + sums[runs[at]]) >= sums[runs[at + 1]]:
        index -= sums[runs[at + 1]]
        at += 2
    return BIG | <uint64_t>(bisect_right(sums, index) - 1)


cdef inline object cell_of(list tables, int column, int64_t position):
    return position if tables is None else tables[column][position]


@cython.final
cdef class Diagram:
    """A `Recording` over `width` columns, and the numbers worked out from it so far."""

    def __cinit__(self, words, starts, int root, int width):
        self.size = max(root, UNIT) + 1
        if root < 0 or len(starts) <= self.size or starts[self.size] > len(words):
            raise ValueError("the recording does not hold its root")
        self.arrays = words, starts
        self.words = <int*>items_of(words, sizeof(int))
        self.starts = <long long*>items_of(starts, 8)
        self.root = root
        self.width = width
        self.totals = {}
        self.numbers = {}

    def __reduce__(self):
        return Diagram, (*self.arrays, self.root, self.width)

    @property
    def is_empty(self):
        return self.root == EMPTY

    def recording(self):
        return *self.arrays, self.root

    def kind(self, int node):
        return self.words[self.starts[node]]

    def children(self, int node):
        return [self.words[at] for at in range(self.starts[node] + 1, self.starts[node + 1])]

    def leaf(self, int node):
        return self.words[self.starts[node] + 1], self.runs(node)

    cpdef tuple runs(self, int node):
        cdef int64_t at
        return tuple([self.words[at] for at in range(self.starts[node] + 2, self.starts[node + 1])])

    def flatten(self, int node, int kind):
        """What the node combines, looking through nodes of this kind and nodes of one child."""
        cdef Stack todo = Stack()
        cdef list found = []
        cdef int64_t at, begin, end
        todo.push(node)
        while todo.size:
            breathe(len(found))
            node = todo.pop()
            begin, end = self.starts[node], self.starts[node + 1]
            if self.words[begin] == kind or end - begin == 2:
                for at in range(end - 1, begin, -1):
                    todo.push(self.words[at])
            else:
                found.append(node)
        return found

    def nodes(self):
        """Those in the root's reach, children first."""
        cdef const int* last = self.last_uses()
        return [node for node in range(self.size) if last[node]]

    def weighted(self, dict sums not None):
        """Counts and indexes take each solution as often as the product of its values' weights.

        No leaf may have a value of weight 0. Tallies leave out the value's own weight.
        """
        cdef Diagram result = Diagram(*self.arrays, self.root, self.width)
        result.sums = sums
        return result

    cdef list sums_of(self, int node):
        if self.sums is None or self.words[self.starts[node]] != LEAF:
            return None
        return self.sums.get(self.words[self.starts[node] + 1])

    cdef const int* last_uses(self) except NULL:
        cdef int node, child
        cdef const int* words = self.words
        cdef const long long* starts = self.starts
        cdef int* last
        if self.uses is None:
            uses = Block(self.size, sizeof(int))
            last = <int*>uses.data
            last[self.root] = self.size
            for node in range(self.root, UNIT, -1):
                breathe(node)
                if last[node] and words[starts[node]] != LEAF:
                    for child in words[starts[node] + 1:starts[node + 1]]:
                        last[child] = max(last[child], node)
            if self.uses is None:  # another thread may have got there first
                self.uses = uses
        return <int*>self.uses.data

    cdef uint64_t leaf_size(self, int node) noexcept:
        cdef uint64_t size = 0
        cdef int64_t at
        for at in range(self.starts[node] + 2, self.starts[node + 1], 2):
            size += self.words[at + 1] - self.words[at]
        return size

    cdef bint leaf_has(self, int node, int position) noexcept:
        cdef int64_t first = self.starts[node] + 2, middle
        cdef int64_t low = first, high = self.starts[node + 1]
        while low < high:
            middle = (low + high) // 2
            if self.words[middle] <= position:
                low = middle + 1
            else:
                high = middle
        return (low - first) & 1

    cdef Numbers measure(self, int what, bint keep_all):
        """One pass upward. Without `keep_all`, a big number is dropped after its last use."""
        cdef const int* last = self.last_uses()
        cdef Numbers numbers = Numbers(self.size)
        cdef uint64_t* small = numbers.small
        cdef uint64_t word
        cdef int node, kind
        cdef const int* first
        cdef const int* end
        cdef const int* child
        small[UNIT] = 1
        for node in range(UNIT + 1, self.size):
            breathe(node)
            if not last[node]:
                continue
            kind = self.words[self.starts[node]]
            if kind == LEAF and what == SOLUTIONS and (sums := self.sums_of(node)) is not None:
                numbers.put(node, weight_of(self.runs(node), sums))
                continue
            if kind == LEAF:
                small[node] = 1 if what == BUNDLES else self.leaf_size(node)
                continue
            first = child = self.words + self.starts[node] + 1
            end = self.words + self.starts[node + 1]
            word = kind == AND
            while child < end and not word & BIG:
                if small[child[0]] & BIG:
                    word = BIG
                elif kind == AND:
                    if product_overflows(word, small[child[0]], &word):
                        word = BIG
                elif what == LARGEST:
                    word = max(word, small[child[0]])
                else:
                    word += small[child[0]]
                child += 1
            if not word & BIG:
                small[node] = word
                continue
            PyErr_CheckSignals()
            if kind == AND:
                numbers.put(node, big_product(numbers, first, end))
            else:
                numbers.put(node, big_union(numbers, first, end, what == LARGEST))
            while first < end and not keep_all:
                if last[first[0]] == node:
                    numbers.release(first[0])
                first += 1
        return numbers

    cdef object total(self, int what):
        if what not in self.totals:
            self.totals[what] = self.measure(what, False).get(self.root)
        return self.totals[what]

    cdef Numbers every(self, int what):
        if what not in self.numbers:
            self.numbers[what] = self.measure(what, True)
            self.totals[what] = self.numbers[what][self.root]
        return self.numbers[what]

    def count(self):
        return self.total(SOLUTIONS)

    def bundle_count(self):
        return self.total(BUNDLES)

    def counts(self):
        return self.every(SOLUTIONS)

    def largest(self):
        return self.every(LARGEST)

    def solution(self, index, list tables=None):
        """The values of one solution. The first child of an AND is the most significant."""
        cdef const uint64_t* small = self.every(SOLUTIONS).small
        cdef Stack todo = Stack()  # pairs: a node with a small count, and an index into it
        cdef list row = [None] * self.width
        cdef uint64_t rest
        cdef int64_t at, steps = 0
        cdef int node, column
        if not 0 <= index < self.count():
            raise IndexError(index)
        self.descend_big(index, todo)
        while todo.size:
            breathe(steps)
            steps += 1
            rest = todo.pop()
            node = todo.pop()
            at = self.starts[node] + 1
            if self.words[at - 1] == AND:
                self.deal(at, self.starts[node + 1], rest, todo)
            elif self.words[at - 1] == OR:
                while rest >= small[self.words[at]]:
                    rest -= small[self.words[at]]
                    at += 1
                todo.push(self.words[at])
                todo.push(rest)
            elif (sums := self.sums_of(node)) is not None:
                if not rest & BIG:
                    rest = weighted_position(self.runs(node), sums, rest)
                row[self.words[at]] = cell_of(tables, self.words[at], rest ^ BIG)
            else:
                column = self.words[at]
                while rest >= <uint64_t>(self.words[at + 2] - self.words[at + 1]):
                    rest -= self.words[at + 2] - self.words[at + 1]
                    at += 2
                row[column] = cell_of(tables, column, self.words[at + 1] + <int>rest)
        return row

    cdef int deal(self, int64_t begin, int64_t end, uint64_t index, Stack todo) except -1:
        """Share an index out, in mixed radix, among these children of an AND."""
        cdef const uint64_t* small = self.every(SOLUTIONS).small
        cdef uint64_t count
        cdef int64_t at
        for at in range(end - 1, begin - 1, -1):
            count = small[self.words[at]]
            todo.push(self.words[at])
            if count == 1:
                todo.push(0)
            else:
                todo.push(index % count)
                index //= count
        return 0

    cdef int descend_big(self, object index, Stack todo) except -1:
        """Follow an index through the nodes with big counts, leaving the rest to do."""
        cdef Numbers counts = self.every(SOLUTIONS)
        cdef list big = [(self.root, index)]
        cdef uint64_t word, factor, grown
        cdef int64_t at, begin, end
        cdef int node
        while big:
            node, index = big.pop()
            begin, end = self.starts[node] + 1, self.starts[node + 1]
            if not counts.small[node] & BIG:
                todo.push(node)
                todo.push(index)
            elif self.words[begin - 1] == LEAF:
                todo.push(node)
                todo.push(weighted_position(self.runs(node), self.sums_of(node), index))
            elif self.words[begin - 1] == OR:
                PyErr_CheckSignals()
                while index >= (count := counts.get(self.words[begin])):
                    index -= count
                    begin += 1
                big.append((self.words[begin], index))
            else:
                while end > begin:
                    PyErr_CheckSignals()
                    # One long division serves as many children as fit in a word.
                    at, word = end, 1
                    while at > begin:
                        factor = counts.small[self.words[at - 1]]
                        if product_overflows(word, factor, &grown) or grown & BIG:
                            break
                        at, word = at - 1, grown
                    if at == end:
                        end -= 1
                        index, share = divmod(index, counts.get(self.words[end]))
                        big.append((self.words[end], share))
                    else:
                        index, share = divmod(index, <object>word) if word > 1 else (index, 0)
                        self.deal(at, end, share, todo)
                        end = at
        return 0

    def tally_changes(self):
        """For each column, by how much the number of solutions changes at each position.

        One pass downward finds how many solutions go through each node.
        """
        cdef Numbers counts = self.every(SOLUTIONS)
        cdef Numbers through = Numbers(self.size)
        cdef bint fits = not counts.small[self.root] & BIG
        cdef list changes = [{} for _ in range(self.width)]
        cdef dict column
        cdef uint64_t ways
        cdef int64_t at, begin, end
        cdef int node, kind, child
        through.put(self.root, counts.get(self.root))
        for node in range(self.root, UNIT, -1):
            breathe(node if fits else 0)
            if not through.small[node]:
                continue
            begin, end = self.starts[node] + 1, self.starts[node + 1]
            kind = self.words[begin - 1]
            if kind == LEAF:
                each = through.get(node) // counts.get(node)
                column = changes[self.words[begin]]
                for at in range(begin + 1, end, 2):
                    column[self.words[at]] = column.get(self.words[at], 0) + each
                    column[self.words[at + 1]] = column.get(self.words[at + 1], 0) - each
            elif fits:
                ways = through.small[node] // (counts.small[node] if kind == OR else 1)
                for at in range(begin, end):
                    child = self.words[at]
                    through.small[child] += ways * counts.small[child] if kind == OR else ways
            else:
                each = through.get(node) // counts.get(node) if kind == OR else through.get(node)
                for at in range(begin, end):
                    child = self.words[at]
                    through.add(child, each * counts.get(child) if kind == OR else each)
            through.release(node)
        return changes


def renumber(all_words, all_starts, int64_t base, int shift):
    cdef int* words = <int*>items_of(all_words, sizeof(int))
    cdef int64_t* starts = <int64_t*>items_of(all_starts, 8)
    cdef int64_t node, i
    for node in range(shift, len(all_starts) - 1):
        starts[node + 1] += base
        if words[starts[node]] != LEAF:
            for i in range(starts[node] + 1, starts[node + 1]):
                words[i] += shift
