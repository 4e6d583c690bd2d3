# Splitting what is left into independent parts, whose counts multiply (Bayardo and Pehoushek,
# 2000). A constraint that has become always true ties nothing together.

cdef enum:
    PART_WORDS = 2


cdef inline Part* part_at(State* s, i64 offset) noexcept nogil:
    return <Part*>(s.parts.at + offset)


cdef inline Level* level_of(State* s, i64 n_vars) noexcept nogil:
    return &s.levels[n_vars if n_vars < 64 else 58 + highest_bit(n_vars)]


cdef inline i64 visit(State* s, Var* v, Var** queue, i64 n) noexcept nogil:
    if v.stamp == s.stamp:
        return n
    v.stamp, queue[n] = s.stamp, v
    return n + 1


cdef i64 explore(State* s, Var* start, int label) noexcept nogil:
    """Label the variables that live constraints tie to this one, and count them."""
    cdef Var** queue = <Var**>s.visits.at
    cdef i64 head = 0, n = visit(s, start, queue, 0), work = 0
    cdef Constraint* c
    cdef Arc* arc
    cdef Var* v
    cdef int i, j, degree
    while head < n:
        v = queue[head]
        head += 1
        degree = 0
        for i in range(v.n_arcs):
            arc = &v.arcs[i]
            if not is_fixed(arc.other) and arc_is_live(v, arc):
                degree += 1
                n = visit(s, arc.other, queue, n)
        for i in range(v.n_occs):
            if not is_live(v.occs[i]):
                continue
            c = v.occs[i].constraint
            degree += weight_of(c)
            if c.stamp != s.stamp:
                c.stamp = s.stamp
                for j in range(c.n):
                    if not c.occs[j].dead and not is_fixed(c.occs[j].var):
                        n = visit(s, c.occs[j].var, queue, n)
        v.part, v.degree = label, degree
        work += 2 + v.n_arcs + v.n_occs
    s.work += work
    return n


cdef int split(State* s, Frame* frame) except -1 nogil:
    """Take the settled variables of a branch as factors, and push the parts that remain."""
    cdef Part whole = frame.part
    cdef Level* level = level_of(s, whole.n)
    cdef bint analyse = s.depth == 1 or (
        (level.split_credit > 0 or s.always_split) and may_use(s, SPLITTING)
    )
    cdef i64 i, n, gains = 0, start = s.parts.n
    cdef Var* v
    s.stamp += 1
    for i in range(whole.n):
        v = var_in(s, &whole, i)
        if v.assigned or is_fixed(v):
            v.part = -1
            if not v.assigned:
                take_domain(s, frame, v)
        elif not analyse:
            if s.parts.n == start:
                (<Part*>extend(&s.parts, PART_WORDS))[0] = Part(0, 0, 0)
            v.part = start
            part_at(s, start).n += 1
        elif v.stamp != s.stamp:
            n = explore(s, v, s.parts.n)
            if v.degree:
                gains += s.parts.n > start
                (<Part*>extend(&s.parts, PART_WORDS))[0] = Part(0, n, 0)
            else:
                v.part = -1
                gains += 1
                s.merges += 1
                take_domain(s, frame, v)
    if analyse:
        level.split_credit += (tuning.split_gain if gains else -1) * CREDIT
        s.window_gains += gains > 0 and whole.n > 2  # the last variable is always free
        note_use(s, SPLITTING, s.parts.n > start + PART_WORDS)
    return list_parts(s, &whole, start)


cdef int list_parts(State* s, Part* whole, i64 start) except -1 nogil:
    cdef Part* part
    cdef Var* v
    cdef i64 i, offset
    if s.parts.n == start + PART_WORDS:
        # A sweep leaves the tail of its list, and copying that would take quadratic memory.
        part, i = part_at(s, start), 0
        while var_in(s, whole, i).part < 0:
            i += 1
        if i + part.n == whole.n:
            part.start, part.n_future = whole.start + i, part.n
            return 0
    for offset from start <= offset < s.parts.n by PART_WORDS:
        part_at(s, offset).start = s.lists.n
        extend(&s.lists, part_at(s, offset).n)
    for i in range(whole.n):
        v = var_in(s, whole, i)
        if v.part >= 0:
            part = part_at(s, v.part)
            s.lists.at[part.start + part.n_future] = <u64>v
            part.n_future += 1
    return 0
