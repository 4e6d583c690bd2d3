# The layout of a diagram is that of `Recording` in recording.py.

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport int64_t, uint64_t

from cspdsl.diagram._nodes cimport AND, EMPTY, LEAF, OR, UNIT
from cspdsl.model.native._memory cimport Block, Stack


# A number for each node: a machine word below 2**63, and a Python int from there on.
@cython.final
cdef class Numbers:
    cdef Block block
    cdef uint64_t* small  # the top bit says that the number is in `big`
    cdef list big  # None until a number needs it
    cdef int size

    cdef object get(self, int node)
    cdef int put(self, int node, object number) except -1
    cdef int add(self, int node, object number) except -1
    cdef int release(self, int node) except -1


@cython.final
cdef class Diagram:
    cdef object arrays  # keeps `words` and `starts` alive
    cdef const int* words
    cdef const long long* starts
    cdef readonly int root
    cdef readonly int width  # the number of columns
    cdef int size  # no node from here on is in the root's reach
    cdef Block uses
    cdef dict totals  # by measure, the root's number
    cdef dict numbers  # by measure, every node's
    cdef dict sums  # by weighted column, the weight below each position; None without weights

    # For each node its last parent, or 0 if it is out of the root's reach.
    cdef const int* last_uses(self) except NULL
    cpdef tuple runs(self, int node)
    cdef Numbers measure(self, int what, bint keep_all)
    cdef object total(self, int what)
    cdef Numbers every(self, int what)
    cdef uint64_t leaf_size(self, int node) noexcept
    cdef list sums_of(self, int node)
    cdef bint leaf_has(self, int node, int position) noexcept
    cdef int deal(self, int64_t begin, int64_t end, uint64_t index, Stack todo) except -1
    cdef int descend_big(self, object index, Stack todo) except -1


cdef inline int breathe(int64_t step) except -1:
    # Lets Ctrl-C and alarms through, for a loop whose steps are cheap.
    return PyErr_CheckSignals() if step & 1023 == 0 else 0
