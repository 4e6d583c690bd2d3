# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
"""The cheapest solutions of a recording. The stub says what the function does."""

from libc.stdint cimport int64_t

from cspdsl.diagram._diagram cimport AND, LEAF, OR, breathe

from array import array


def cheapest(const int[::1] words, const long long[::1] starts, int root, const int64_t[::1] costs):
    new_words, new_starts = array("i", [0]) * starts[root + 1], array("q", [0]) * (root + 2)
    cdef int[::1] out = new_words
    cdef long long[::1] ends = new_starts
    cdef long long[::1] least = array("q", [0]) * (root + 1)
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
