# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
"""The cheapest solutions of a recording. The stub says what the function does."""

from libc.stdint cimport int64_t

from cspdsl.diagram._diagram cimport AND, LEAF, OR, Diagram, breathe
from cspdsl.model.native._memory cimport Block, items_of

from array import array


def cheapest(Diagram diagram not None, by_column):
    cdef const int* words = diagram.words
    cdef const long long* starts = diagram.starts
    cdef const int64_t* costs = <int64_t*>items_of(by_column, 8)
    cdef int root = diagram.root
    new_words, new_starts = array("i", [0]) * starts[root + 1], array("q", [0]) * (root + 2)
    cdef int* out = <int*>items_of(new_words, sizeof(int))
    cdef long long* ends = <long long*>items_of(new_starts, 8)
    cdef Block block = Block(root + 1, 8)
    cdef long long* least = <long long*>block.data
    cdef long long at, first, last, n = 0
    cdef int node, column, start, stop
    for node in range(root + 1):
        breathe(node)
        first, last = starts[node] + 1, starts[node + 1]
        out[n] = words[first - 1]
        n += 1
        if words[first - 1] == LEAF and costs[2 * words[first]] != costs[2 * words[first] + 1]:
            column, start, stop = words[first], words[first + 1], words[first + 2]
            start += stop - start == 2 and costs[2 * column + 1] < costs[2 * column]
            least[node] = costs[2 * column + start]
            out[n], out[n + 1], out[n + 2] = column, start, start + 1
            n, first = n + 3, last
        for at in range(first, last):
            if words[first - 1] == AND:
                least[node] += least[words[at]]
            elif words[first - 1] == OR and (at == first or least[words[at]] < least[node]):
                least[node] = least[words[at]]
        for at in range(first, last):
            if words[first - 1] != OR or least[words[at]] == least[node]:
                out[n] = words[at]
                n += 1
        ends[node + 1] = n
    return least[root], new_words[:n], new_starts
