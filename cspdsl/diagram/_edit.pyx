# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
"""New diagrams from old: with other leaves, multiplied, or cut into independent groups."""

cimport cython
from cpython cimport array
from libc.stdint cimport int64_t
from libc.string cimport memcpy

from cspdsl.diagram._diagram cimport AND, EMPTY, LEAF, OR, UNIT, Diagram, breathe
from cspdsl.model.native._memory cimport Block

import array


@cython.final
cdef class Builder:
    """Copies nodes, children first, leaving out whatever has become empty or needless."""

    cdef array.array words
    cdef array.array starts
    cdef int size
    cdef list columns  # the old number of each column, where they are numbered afresh

    def __cinit__(self):
        self.words = array.array("i", [OR, AND])
        self.starts = array.array("q", [0, 1, 2])
        self.size = 2
        self.columns = []

    cdef int* reserve(self, int64_t count) except NULL:
        cdef int64_t used = self.starts.data.as_longlongs[self.size]
        if used + count > len(self.words):
            array.resize(self.words, used + used // 2 + count)
        return self.words.data.as_ints + used

    cdef int close(self, int64_t count) except -1:
        """Make a node of the first `count` words reserved."""
        if self.size + 2 > len(self.starts):
            array.resize(self.starts, self.size + self.size // 2 + 2)
        cdef long long* starts = self.starts.data.as_longlongs
        starts[self.size + 1] = starts[self.size] + count
        self.size += 1
        return self.size - 1

    cdef int leaf(self, int column, tuple runs) except -1:
        cdef int* words = self.reserve(len(runs) + 2)
        cdef Py_ssize_t at
        words[0], words[1] = LEAF, column
        for at in range(len(runs)):
            words[at + 2] = runs[at]
        return self.close(len(runs) + 2) if runs else EMPTY

    cdef int copy(self, Diagram diagram, int node, int column, const int* copies) except -1:
        """Copy a leaf into another column, or any other node given the copies of its children."""
        cdef const int* old = diagram.words + diagram.starts[node]
        cdef int64_t length = diagram.starts[node + 1] - diagram.starts[node]
        if old[0] != LEAF:
            return self.combine(old, length, copies)
        (<int*>memcpy(self.reserve(length), old, length * sizeof(int)))[1] = column
        return self.close(length)

    cdef int combine(self, const int* old, int64_t length, const int* copies) except -1:
        cdef int* words = self.reserve(length)
        cdef int kind = old[0], child
        cdef int neutral = UNIT if kind == AND else EMPTY
        cdef int64_t at, count = 1
        for at in range(1, length):
            child = copies[old[at]]
            if child == EMPTY and kind == AND:
                return EMPTY
            if child != neutral:
                words[count] = child
                count += 1
        if count <= 2:
            return words[1] if count == 2 else neutral
        words[0] = kind
        return self.close(count)

    cdef Diagram finish(self, int root, int width):
        array.resize(self.words, self.starts.data.as_longlongs[self.size])
        array.resize(self.starts, self.size + 1)
        return Diagram(self.words, self.starts, root, width)


def rewrite(Diagram diagram not None, changes):
    """The diagram with `changes[column](runs)` in place of the runs of those columns."""
    cdef const int* last = diagram.last_uses()
    cdef Block block = Block(diagram.size, sizeof(int))
    cdef int* copies = <int*>block.data
    cdef Builder builder = Builder()
    cdef dict made = {}
    cdef const int* words
    cdef int node
    copies[UNIT] = UNIT
    for node in range(UNIT + 1, diagram.size):
        breathe(node)
        if not last[node]:
            continue
        words = diagram.words + diagram.starts[node]
        if words[0] != LEAF or words[1] not in changes:
            copies[node] = builder.copy(diagram, node, words[1] if words[0] == LEAF else 0, copies)
            continue
        column, runs = key = words[1], diagram.runs(node)
        if key not in made:
            made[key] = builder.leaf(column, changes[column](runs))
        copies[node] = made[key]
    return builder.finish(copies[diagram.root], diagram.width)


def multiply(factors, int width):
    """The product of diagrams, each given with the new number of each of its columns."""
    cdef Builder builder = Builder()
    cdef array.array roots = array.array("i"), top = array.array("i", [AND, *range(len(factors))])
    cdef Diagram diagram
    cdef Block block
    cdef int* copies
    cdef const int* last
    cdef const int* words
    cdef int node, column
    for diagram, places in factors:
        last, block = diagram.last_uses(), Block(diagram.size, sizeof(int))
        copies = <int*>block.data
        copies[UNIT] = UNIT
        for node in range(UNIT + 1, diagram.size):
            breathe(node)
            words = diagram.words + diagram.starts[node]
            if last[node]:
                column = places[words[1]] if words[0] == LEAF else 0
                copies[node] = builder.copy(diagram, node, column, copies)
        roots.append(copies[diagram.root])
    return builder.finish(builder.combine(top.data.as_ints, len(top), roots.data.as_ints), width)


def split(Diagram diagram not None):
    """The parts that the root multiplies, each as its columns and a diagram of its own.

    The bare leaves make one part. With fewer than two parts the list is empty.
    """
    cdef list factors = diagram.flatten(diagram.root, AND)
    cdef list loose = [factor for factor in factors if diagram.kind(factor) == LEAF]
    cdef list parts = [[factor] for factor in factors if diagram.kind(factor) != LEAF]
    if loose:
        parts.append(loose)
    if len(parts) < 2:
        return []

    # Parts share no column, so a node that has one lies below exactly one part.
    cdef Block owner_block = Block(diagram.size, sizeof(int))
    cdef Block column_block = Block(diagram.width, sizeof(int))
    cdef int* owners = <int*>owner_block.data  # counting from 1
    cdef int* places = <int*>column_block.data  # first a column's owner, then its new number
    cdef int node, owner, column
    cdef int64_t at
    for owner in range(len(parts)):
        for node in parts[owner]:
            owners[node] = owner + 1
    for node in range(diagram.root, UNIT, -1):
        breathe(node)
        if owners[node] and diagram.words[diagram.starts[node]] == LEAF:
            places[diagram.words[diagram.starts[node] + 1]] = owners[node]
        elif owners[node]:
            for at in range(diagram.starts[node] + 1, diagram.starts[node + 1]):
                owners[diagram.words[at]] = owners[node]

    cdef list builders = [Builder() for _ in parts]
    cdef Builder builder
    for column in range(diagram.width):
        if not places[column]:
            raise ValueError("the root of the recording lacks a column")
        builder = builders[places[column] - 1]
        places[column] = len(builder.columns)
        builder.columns.append(column)

    cdef Block copy_block = Block(diagram.size, sizeof(int))
    cdef int* copies = <int*>copy_block.data
    cdef const int* words
    copies[UNIT] = UNIT
    for node in range(UNIT + 1, diagram.size):
        breathe(node)
        if owners[node]:
            builder = builders[owners[node] - 1]
            words = diagram.words + diagram.starts[node]
            column = places[words[1]] if words[0] == LEAF else 0
            copies[node] = builder.copy(diagram, node, column, copies)

    cdef array.array top
    cdef list result = []
    for builder, part in zip(builders, parts):
        breathe(len(result))
        top = array.array("i", [AND, *part])
        node = builder.combine(top.data.as_ints, len(top), copies)
        result.append((builder.columns, builder.finish(node, len(builder.columns))))
    return result
