# Lists of machine integers, and the meter that every stage spends its work on.
#
# A literal is 2 * variable + value, so `literal ^ 1` is its negation. Between stages, rules travel
# in one flat list: each is 2 * size + kind, and then its literals.

from cpython.buffer cimport PyBUF_READ
from cpython.memoryview cimport PyMemoryView_FromMemory
from libc.stdlib cimport qsort

from array import array

cpdef enum:
    CLAUSE = 0  # at least one of the literals holds
    GROUP = 1  # at most one does

cdef enum:
    BINARY = 2 * 2 + CLAUSE  # how a binary clause starts
    POLL_WORK = 1 << 21


cdef struct Ints:
    int* at
    i64 n
    i64 room


cdef int widen(Ints* ints, i64 room) except -1 nogil:
    room = max(room, ints.room + ints.room // 2, 4)
    cdef void* moved = realloc(ints.at, room * sizeof(int))
    if moved == NULL:
        return out_of_memory()
    ints.at, ints.room = <int*>moved, room
    return 0


cdef inline int put(Ints* ints, int item) except -1 nogil:
    if ints.n == ints.room:
        widen(ints, 0)
    ints.at[ints.n] = item
    ints.n += 1
    return 0


cdef inline int put_all(Ints* ints, const int* items, i64 n) except -1 nogil:
    cdef i64 i
    if ints.n + n > ints.room:
        widen(ints, ints.n + n)
    for i in range(n):
        ints.at[ints.n + i] = items[i]
    ints.n += n
    return 0


cdef inline int put_rule(Ints* rules, int kind, const int* literals, i64 n) except -1 nogil:
    put(rules, 2 * n + kind)
    return put_all(rules, literals, n)


cdef inline i64 after_rule(const int* rules, i64 at) noexcept nogil:
    return at + 1 + (rules[at] >> 1)


cdef void discard(Ints* lists, i64 n) noexcept nogil:
    cdef i64 i
    for i in range(n if lists else 0):
        free(lists[i].at)
        memset(&lists[i], 0, sizeof(Ints))


cdef void free_blocks(Vec* blocks) noexcept nogil:
    cdef i64 i
    for i in range(blocks.n):
        free(<void*>blocks.at[i])
    release(blocks)


cdef inline int* new_ints(Vec* blocks, i64 n) except NULL nogil:
    return <int*>allocate(blocks, n, sizeof(int))


cdef int compare_ints(const void* a, const void* b) noexcept nogil:
    return ((<int*>a)[0] > (<int*>b)[0]) - ((<int*>a)[0] < (<int*>b)[0])


cdef int compare_words(const void* a, const void* b) noexcept nogil:
    return ((<u64*>a)[0] > (<u64*>b)[0]) - ((<u64*>a)[0] < (<u64*>b)[0])


cdef void sort_ints(int* items, i64 n) noexcept nogil:
    cdef i64 i, j
    cdef int item
    if n > 48:
        qsort(items, n, sizeof(int), compare_ints)
        return
    for i in range(1, n):
        item, j = items[i], i
        while j and items[j - 1] > item:
            items[j] = items[j - 1]
            j -= 1
        items[j] = item


cdef object copied_to_array(str code, void* items, i64 size):
    result = array(code)
    if size:
        result.frombytes(PyMemoryView_FromMemory(<char*>items, size, PyBUF_READ))
    return result


cdef struct Effort:
    i64 work  # about one unit for each list item looked at
    i64 limit
    i64 next_poll
    void* poll  # a Python function that raises to stop the work


cdef int call_poll(Effort* effort) except -1 with gil:
    effort.next_poll = effort.work + POLL_WORK
    (<object>effort.poll)()
    return 0


cdef inline int may_go_on(Effort* effort) except -1 nogil:
    if effort.work >= effort.next_poll:
        call_poll(effort)
    return effort.work < effort.limit
