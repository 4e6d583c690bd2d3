# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
"""A diagram from two plain arrays that nobody vouches for."""

from cpython cimport array
from libc.stdint cimport int64_t, uint64_t

from cspdsl.diagram._diagram cimport AND, EMPTY, LEAF, OR, UNIT, Diagram, breathe
from cspdsl.model.native._memory cimport Block, items_of

import array
import os


# Stands for a multiset of columns: their number, and two sums of a random key for each. Keys are
# drawn afresh for every file, so no file can be made to pass but by a chance below 2**-60.
cdef struct Scope:
    int64_t size
    uint64_t first
    uint64_t second


def verified(array.array words not None, array.array lengths not None, int root, list sizes):
    """The diagram, if every pass can safely run on it. Raises ValueError with the first fault.

    `sizes` are those of the columns' domains. That the children of an OR are disjoint is the one
    rule that is not checked: no pass needs it to stay in bounds, and it has no quick test.
    """
    cdef const int* word = <int*>items_of(words, sizeof(int))
    cdef const int* length = <int*>items_of(lengths, sizeof(int))
    cdef Py_ssize_t node, count = len(lengths), width = len(sizes)
    cdef array.array offsets = array.clone(array.array("q"), count + 1, True)
    cdef long long* starts = offsets.data.as_longlongs
    for node in range(count):
        if length[node] < 1:
            raise ValueError(f"node {node} has no words")
        starts[node + 1] = starts[node] + length[node]
    if starts[count] != len(words):
        raise ValueError("the nodes' lengths do not add up to the words")
    if count < 2 or starts[2] != 2 or word[EMPTY] != OR or word[UNIT] != AND:
        raise ValueError("the first two nodes are not the empty set and the unit")
    if not 0 <= root < count:
        raise ValueError("the root is no node")

    cdef Block block = Block(count, sizeof(Scope))
    cdef Scope* scopes = <Scope*>block.data
    drawn = array.array("Q", os.urandom(16 * width + 8))
    cdef const uint64_t* keys = <uint64_t*>items_of(drawn, 8)
    cdef const int* first
    cdef Py_ssize_t column
    for node in range(UNIT + 1, count):
        breathe(node)
        first = &word[starts[node]]
        if length[node] < 3:
            raise ValueError(f"node {node} is too short")
        if first[0] == LEAF:
            column = first[1]
            if not 0 <= column < width or not are_runs(first + 2, length[node] - 2, sizes[column]):
                raise ValueError(f"node {node} has values outside its column")
            scopes[node] = Scope(1, keys[2 * column], keys[2 * column + 1])
        elif first[0] == AND or first[0] == OR:
            combine(scopes, node, first, length[node], width)
        else:
            raise ValueError(f"node {node} is of no known kind")

    cdef Scope whole = Scope(width, 0, 0)
    for column in range(width):
        whole.first += keys[2 * column]
        whole.second += keys[2 * column + 1]
    # With each column once at the root, no AND below it can have one twice.
    if root != EMPTY and not same(scopes[root], whole):
        raise ValueError("the root does not have each column once")
    return Diagram(words, offsets, root, width)


cdef bint are_runs(const int* ends, int count, int64_t size) noexcept:
    cdef int at
    for at in range(1, count):
        if ends[at] <= ends[at - 1]:
            return False
    return count % 2 == 0 and ends[0] >= 0 and ends[count - 1] <= size


cdef inline bint same(Scope a, Scope b) noexcept:
    return a.size == b.size and a.first == b.first and a.second == b.second


cdef int combine(Scope* scopes, int node, const int* words, int length, int64_t width) except -1:
    cdef Scope* own = scopes + node
    cdef Scope* child
    cdef int at
    for at in range(1, length):
        if not UNIT < words[at] < node:
            raise ValueError(f"node {node} has a child that does not come before it")
        child = scopes + words[at]
        if words[0] == AND or at == 1:
            own.size += child.size
            own.first += child.first
            own.second += child.second
        elif not same(own[0], child[0]):
            raise ValueError(f"the children of node {node} differ in their columns")
    if own.size > width:
        raise ValueError(f"node {node} has a column twice")
    return 0
