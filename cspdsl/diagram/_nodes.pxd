# The numbers in a `Recording`, which says what they mean, and one that is being written.

from libc.stdint cimport int64_t

from cspdsl.model.native._memory cimport (
    Ints, Vec, discard, extend_ints, out_of_memory, push, release, to_array,
)

cpdef enum:
    LEAF, AND, OR

cpdef enum:
    EMPTY, UNIT

cdef struct Nodes:
    Ints words  # those past the last of `starts` mean nothing
    Vec starts


cdef inline int last_node(Nodes* nodes) noexcept nogil:
    return nodes.starts.n - 2


cdef inline int* new_node(Nodes* nodes, int kind, int64_t n) except NULL nogil:
    # Add a node, and return the place for its n further words. If that fails, none is added.
    if nodes.starts.n >= 0x7FFFFFFF:
        out_of_memory()
    nodes.words.n = nodes.starts.at[nodes.starts.n - 1]
    cdef int* words = extend_ints(&nodes.words, n + 1)
    words[0] = kind
    push(&nodes.starts, nodes.words.n)
    return words + 1


cdef inline void drop_last_node(Nodes* nodes) noexcept nogil:
    nodes.starts.n -= 1


cdef inline int start_nodes(Nodes* nodes) except -1 nogil:
    nodes.starts.n = 0
    push(&nodes.starts, 0)
    new_node(nodes, OR, 0)
    new_node(nodes, AND, 0)
    return 0


cdef inline void free_nodes(Nodes* nodes) noexcept nogil:
    discard(&nodes.words, 1)
    release(&nodes.starts)


cdef inline tuple hand_over(Nodes* nodes, int root):
    # The fields of a Recording. Each array is freed as soon as it is copied.
    words = to_array("i", nodes.words.at, nodes.starts.at[nodes.starts.n - 1] * sizeof(int))
    discard(&nodes.words, 1)
    starts = to_array("q", nodes.starts.at, nodes.starts.n * sizeof(int64_t))
    release(&nodes.starts)
    return words, starts, root
