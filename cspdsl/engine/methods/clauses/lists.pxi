# Lists of rules, and the meter that every stage spends its work on.
#
# A literal is 2 * variable + value, so `literal ^ 1` is its negation. Between stages, rules travel
# in one flat list: each is 2 * size + kind, and then its literals.

cpdef enum:
    CLAUSE = 0  # at least one of the literals holds
    GROUP = 1  # at most one does

cdef enum:
    BINARY = 2 * 2 + CLAUSE  # how a binary clause starts
    POLL_WORK = 1 << 21


cdef inline int put_rule(Ints* rules, int kind, const int* literals, i64 n) except -1 nogil:
    put(rules, 2 * n + kind)
    return put_all(rules, literals, n)


cdef inline i64 after_rule(const int* rules, i64 at) noexcept nogil:
    return at + 1 + (rules[at] >> 1)


cdef inline int* new_ints(Vec* blocks, i64 n) except NULL nogil:
    return <int*>new_block(blocks, n, sizeof(int))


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
