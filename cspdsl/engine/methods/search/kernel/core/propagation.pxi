# Forward checking (Haralick and Elliott, 1980), and propagation to a fixpoint.
#
# Every kind of constraint that a named search gets filters its last open variable exactly, and is
# then dead.

cdef int blame(Constraint* c) noexcept nogil:
    """Count a wipe-out against a constraint's variables, for the conflict-driven order."""
    cdef int i
    for i in range(c.n):
        c.occs[i].var.conflicts += 1
    return 0


cdef inline bint is_live(Occ* occ) noexcept nogil:
    return not occ.dead and not occ.constraint.dead


cdef void forget_dead_constraints(Var* v) noexcept nogil:
    """What is always true at the root need never be looked at again."""
    cdef int i, n_occs = v.n_occs, n_arcs = v.n_arcs
    v.n_occs = v.n_arcs = 0
    for i in range(n_occs):
        if is_live(v.occs[i]):
            v.occs[v.n_occs] = v.occs[i]
            v.n_occs += 1
    for i in range(n_arcs):
        if arc_is_live(v, &v.arcs[i]):
            v.arcs[v.n_arcs] = v.arcs[i]
            v.n_arcs += 1


cdef inline int forward_check(State* s, Var* v) except -1 nogil:
    """Filter once by each constraint on a fixed variable. The changes stay queued."""
    cdef int i
    s.work += v.n_arcs + v.n_occs
    if not revise_arcs(s, v):
        return 0
    for i in range(v.n_occs):
        if is_live(v.occs[i]) and not filter_constraint(s, v.occs[i].constraint, v.occs[i]):
            return 0
    return 1


cdef inline void clear_queues(State* s) noexcept nogil:
    cdef i64 i
    for i in range(s.changed_next, s.changed.n):
        (<Var*>s.changed.at[i]).queued = False
    for i in range(s.woken_next, s.woken.n):
        (<Constraint*>s.woken.at[i]).queued = False
    s.changed.n = s.changed_next = s.woken.n = s.woken_next = 0


cdef inline u64 dequeue(Vec* queue, i64* head) noexcept nogil:
    cdef u64 item = queue.at[head[0]]
    head[0] += 1
    if head[0] == queue.n:
        head[0] = queue.n = 0
    return item


cdef int drain_queues(State* s) except -1 nogil:
    cdef Constraint* c
    cdef Occ* occ
    cdef Var* v
    cdef int i
    while True:
        while s.changed.n:
            v = <Var*>dequeue(&s.changed, &s.changed_next)
            v.queued = False
            spend(s, v.n_arcs + v.n_occs + 2)
            if not revise_arcs(s, v):
                return 0
            for i in range(v.n_occs):
                occ = v.occs[i]
                if is_live(occ) and not wake(s, occ):
                    return blame(occ.constraint)
        if not s.woken.n:
            return 1
        c = <Constraint*>dequeue(&s.woken, &s.woken_next)
        c.queued = False
        if not c.dead and not filter_constraint(s, c, NULL):
            return blame(c)


cdef inline int propagate(State* s) except -1 nogil:
    """Follow the queued changes until nothing changes, and leave the queues empty."""
    if drain_queues(s):
        return 1
    clear_queues(s)
    return 0


cdef int probe(State* s, i64 work) except -1 nogil:
    """Remove the values of small domains that fail at once, until that stops or work runs out."""
    cdef i64 a, mark, end = s.work + work
    cdef bint again = True, holds
    cdef Var* v
    cdef int i
    while again:
        again = False
        for i in range(s.n_vars):
            v = &s.vars[i]
            a = first_of(v) if size_of(v) <= 4 else -1
            while a >= 0 and not is_fixed(v):
                if s.work >= end:
                    return 1
                mark = s.trail.n
                holds = keep_between(s, v, a, a) and propagate(s)
                undo(s, mark)
                if not holds:
                    again = True
                    if not remove_value(s, v, a) or not propagate(s):
                        return 0
                a = next_from(v, a + 1)
    return 1


cdef int mark_survivors(State* s, i64 at, i64 number, char* flags) except -1 nogil:
    """Flag each combination that propagation does not refute.

    State.lists has each variable, its first value and its number of values.
    """
    if at == s.lists.n:
        flags[number] = True
        return 0
    cdef Var* v = <Var*>s.lists.at[at]
    cdef i64 a = first_of(v), mark = s.trail.n
    cdef i64 base = number * <i64>s.lists.at[at + 2] - <i64>s.lists.at[at + 1]
    cdef bint free = at == s.lists.n - 3 and is_free(v)
    while a >= 0:
        if free or (keep_between(s, v, a, a) and propagate(s)):
            mark_survivors(s, at + 3, base + a, flags)
        undo(s, mark)
        a = next_from(v, a + 1)
    return 0
