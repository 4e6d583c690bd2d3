cimport cython
from libc.stdint cimport int64_t

from cspdsl.diagram._diagram cimport Diagram
from cspdsl.model.native._memory cimport Stack


# Only some columns take part, in the caller's order. Their values are numbered through.
@cython.final
cdef class Choices:
    cdef Diagram diagram
    cdef list blocks
    cdef int* first  # column `c` has the values from first[c] to first[c + 1]
    cdef int* positions  # by value, its position in the domain
    cdef char* is_open  # by value, as of the last `survey` of its column
    cdef int64_t work  # roughly the steps taken, which bounds effort the same way on every run

    # Lists by owner: those of the nodes hold their parents, those of the columns their leaves.
    cdef int64_t* list_starts
    cdef int* lists
    cdef int* live  # by node, its live parents (0 if it is dead) and its live children
    cdef int* live_at_start
    cdef Stack dying

    cdef int reset(self) except -1
    cdef int choose(self, int column, int value) except -1
    cdef int survey(self, int column) except -1
    cdef int kill(self, int node) except -1
    cdef int link(self, const int* places, bint fill) except -1
