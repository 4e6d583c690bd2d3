# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
"""A diagram in the few bytes that a saved set has for it, and back to plain arrays.

Unpacking a file takes most of the time of opening it, so the fewer bytes the better.
"""

cimport cython
from cpython cimport array
from libc.stdint cimport int64_t, uint8_t, uint64_t

from cspdsl.diagram._diagram cimport AND, LEAF, UNIT, Diagram, breathe
from cspdsl.model.native._memory cimport Block, Stack, items_of

import array

from cspdsl.diagram._edit import rewrite


@cython.final
cdef class Writer:
    cdef Block block
    cdef int64_t size

    def __cinit__(self):
        self.block = Block(0, 1)

    cdef inline int put(self, uint64_t number) except -1:
        cdef uint8_t* code = <uint8_t*>self.block.grown(self.size + 10)
        while number > 127:
            code[self.size] = number & 127 | 128
            self.size, number = self.size + 1, number >> 7
        code[self.size] = number
        self.size += 1
        return 0


def encoded(Diagram diagram not None):
    """The code and the root. No node has just one child.

    The leaves come first, for short numbers. An AND that only one other AND uses goes into it.
    """
    cdef Diagram tidy = rewrite(diagram, {})
    cdef const int* words = tidy.words
    cdef const long long* starts = tidy.starts
    cdef Block use_block = Block(tidy.size, 1), copy_block = Block(tidy.size, sizeof(int))
    cdef char* uses = <char*>use_block.data  # 1 where there is only one, and that by an AND
    cdef int* copies = <int*>copy_block.data  # -1 for a node that goes into its parent
    cdef Stack todo = Stack(), children = Stack()
    cdef Writer writer = Writer()
    cdef int64_t node, kind, at, child, made = 0
    for node in range(tidy.size):
        kind = words[starts[node]]
        if kind == LEAF or node <= UNIT:
            writer.put(4 * (starts[node + 1] - starts[node] - 1) + kind)
            copies[node], made = made, made + 1
        for at in range(starts[node] + 1, starts[node + 1]):
            if kind == LEAF:
                writer.put(words[at])
            else:
                uses[words[at]] = 1 if kind == AND and not uses[words[at]] else 2
    for node in range(UNIT + 1, tidy.size):
        breathe(node)
        kind = words[starts[node]]
        if kind == LEAF:
            continue
        copies[node] = -1
        if kind == AND and uses[node] == 1:
            continue
        todo.push(node)
        while todo.size:
            child = todo.pop()
            if copies[child] >= 0:
                children.push(copies[child])
                continue
            for at in range(starts[child + 1] - 1, starts[child], -1):
                todo.push(words[at])
        writer.put(4 * children.size + kind)
        for child in children.items[:children.size]:
            writer.put(min(2 * child, 2 * (made - child) - 1))
        copies[node], made, children.size = made, made + 1, 0
    return (<char*>writer.block.data)[:writer.size], copies[tidy.root]


def decoded(stored):
    """The words, and each node's number of them. They are yet to be verified."""
    cdef const uint8_t* code = <uint8_t*>items_of(stored, 1)
    cdef array.array words = array.clone(array.array("i"), len(stored), False)
    cdef array.array lengths = array.clone(array.array("i"), len(stored), False)
    cdef int* word = words.data.as_ints
    cdef int64_t at = 0, size = len(stored), used = 0, nodes = 0, left = 0, number, shift
    cdef bint is_leaf = False
    while at < size:
        number, shift, at = code[at] & 127, 7, at + 1
        while code[at - 1] > 127:
            if at == size or shift > 28:
                raise ValueError(f"node {nodes} has a number that does not end")
            number |= <int64_t>(code[at] & 127) << shift
            shift, at = shift + 7, at + 1
        if not left:
            breathe(nodes)
            left, number, is_leaf = (number >> 2) + 1, number & 3, number & 3 == LEAF
            lengths.data.as_ints[nodes], nodes = min(left, size), nodes + 1
        elif not is_leaf:
            number = nodes - 2 - (number >> 1) if number & 1 else number >> 1
        if not 0 <= number < 0x80000000LL:
            raise ValueError(f"node {nodes - 1} has a number that is out of range")
        word[used], used, left = number, used + 1, left - 1
    if left:
        raise ValueError(f"node {nodes - 1} runs past the end")
    array.resize(words, used)
    array.resize(lengths, nodes)
    return words, lengths
