# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
"""Covering arrays under constraints: the inner loops.

The values of all columns are numbered through, and a row holds one for each column, or FREE.
Every row is part of a solution at all times. Work is counted in units of roughly a nanosecond,
never by the clock, so a result is the same on every run.
"""

cimport cython
from libc.math cimport log
from libc.stdint cimport int64_t
from libc.string cimport memchr, memcpy, memset

from cspdsl.diagram._diagram cimport AND, LEAF, Diagram
from cspdsl.diagram.parts._choices cimport Choices
from cspdsl.model.native._memory cimport Stack, allocate

include "../../model/native/platform.pxi"
include "../../model/native/table.pxi"

cdef enum:
    FREE = -1


cdef inline int words_for(i64 bits) noexcept:
    return (bits + 63) >> 6


cdef inline bint has_bit(const u64* bits, i64 at) noexcept:
    return bits[at >> 6] >> (at & 63) & 1


cdef inline void flip_bit(u64* bits, i64 at) noexcept:
    bits[at >> 6] ^= <u64>1 << (at & 63)


cdef inline int* ints(list blocks, i64 count) except NULL:
    return <int*>allocate(blocks, count + 1, sizeof(int))


cdef inline i64* longs(list blocks, i64 count) except NULL:
    return <i64*>allocate(blocks, count + 1, sizeof(i64))


cdef inline u64* bitset(list blocks, i64 words) except NULL:
    return <u64*>allocate(blocks, words + 1, sizeof(u64))


include "arrays/factors.pxi"
include "arrays/space.pxi"
include "arrays/ledger.pxi"
include "arrays/greedy.pxi"
include "arrays/table.pxi"
include "arrays/repair.pxi"
include "arrays/search.pxi"
