# Which variable to branch on. Ties go to the one declared first, and shown variables come before
# hidden ones, or bundles would overlap.

cdef inline Var* var_in(State* s, Part* part, i64 i) noexcept nogil:
    return <Var*>s.lists.at[part.start + i]


cdef Var* choose_variable(State* s, Part* part) noexcept nogil:
    """The least rank, and within it the least size for its weight."""
    cdef Var* best = NULL
    cdef Var* v
    cdef i64 i, rank, best_rank = NO_VALUE, size, best_size = 0, weight = 1, best_weight = 1
    for i in range(part.n):
        v = var_in(s, part, i)
        rank = (<i64>(v.column == HIDDEN)) << 32 | v.rank
        if v.assigned or rank > best_rank:
            continue
        size = v.root_size if s.ordering == SLD else size_of(v)
        if s.ordering == DEGREE:
            size, weight = size - 1, v.degree
        elif s.ordering == CONFLICT:
            size, weight = 0 if v == s.culprit else size, v.degree + v.conflicts
        if rank < best_rank or <double>size * best_weight < <double>best_size * weight:
            best, best_rank, best_size, best_weight = v, rank, size, weight
    return best


cdef inline bint goes_by_promise(State* s) noexcept nogil:
    return s.ordering == PROMISE or s.ordering == PROMISE_FULL


cdef double promise_of(State* s, Part* part, Var* v, i64 a) except -1 nogil:
    """How many combinations forward checking leaves (Geelen, 1992)."""
    cdef i64 i, j, mark = s.trail.n, checks = s.checks
    cdef double promise = 1
    cdef Constraint* c
    fix(s, v, a)
    if not forward_check(s, v):
        promise = 0
    elif s.ordering == PROMISE_FULL:
        for i in range(part.n):
            promise *= size_of(var_in(s, part, i))
    else:
        s.stamp += 1
        for i in range(v.n_arcs):
            promise *= size_once(s, v.arcs[i].other)
        for i in range(v.n_occs):
            c = v.occs[i].constraint
            for j in range(c.n):
                promise *= size_once(s, c.occs[j].var)
    clear_queues(s)
    undo(s, mark)
    if s.bundling == DNPI:
        s.checks = checks  # partitioning has paid for these
    return promise


cdef inline i64 size_once(State* s, Var* v) noexcept nogil:
    if v.stamp == s.stamp:
        return 1
    v.stamp = s.stamp
    return size_of(v)


cdef int choose_by_promise(State* s, Frame* frame) except -1 nogil:
    """Leave the most promising bundle of the least promising variable, or none at a dead end."""
    cdef double promise, total, greatest, least = -1
    cdef i64 i, offset, chosen = 0, start = frame.bundle_start, runs
    cdef bint hidden = choose_variable(s, &frame.part).column == HIDDEN
    cdef Var* v
    s.bundles.n, s.runs.n = start, frame.runs_mark
    extend(&s.bundles, BUNDLE_WORDS)
    for i in range(frame.part.n):
        v = var_in(s, &frame.part, i)
        if v.assigned or (v.column == HIDDEN) != hidden:
            continue
        spend(s, frame.part.n)
        runs, total, greatest = s.runs.n, 0, -1
        partition(s, v)
        for offset from start + BUNDLE_WORDS <= offset < s.bundles.n by BUNDLE_WORDS:
            promise = promise_of(s, &frame.part, v, bundle_at(s, offset).first)
            total += promise
            if promise > greatest:
                greatest, chosen = promise, offset
        if least < 0 or total < least:
            least, frame.var = total, v
            bundle_at(s, start)[0] = bundle_at(s, chosen)[0]
        else:
            s.runs.n = runs
        s.bundles.n = start + BUNDLE_WORDS
    frame.bundle_next = start
    frame.bundle_end = start + BUNDLE_WORDS if least > 0 else start
    return 0
