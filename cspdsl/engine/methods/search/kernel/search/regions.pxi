# A region is a part of the root. Regions are searched one after another, and each decides for
# itself what pays, so an unrelated rule or variable costs the others nothing. By then constraints
# that are always true have been forgotten.

cdef int begin_region(State* s, Part* part) except -1 nogil:
    cdef Level* level = s.levels
    cdef Var* v
    cdef int i, j
    while level <= level_of(s, part.n):
        level[0] = Level(tuning.first_tries * CREDIT, tuning.first_tries * CREDIT, 0)
        level += 1
    s.region, s.region_start, s.packing_tried, s.has_table = part[0], s.nodes, False, False
    s.packed_limit = 64 if s.adaptive else tuning.packed_most
    s.window_nodes = s.window_gains = s.merges = 0
    unpack(&s.packing)
    s.n_names = 0
    if s.adaptive and not s.record and is_plain(s, part):
        s.n_names = number_of_names(s, part) if may_use(s, RENAMING) else 0
        for i in range(part.n if may_use(s, ROW_COUNTS) and not s.first else 0):
            v = var_in(s, part, i)
            for j in range(v.n_occs):
                s.has_table |= v.occs[j].constraint.kind == Kind.TABLE
    note_use(s, RENAMING, s.n_names != 0)
    return 0


cdef bint is_plain(State* s, Part* part) noexcept nogil:
    """Whether every solution of it counts once: nothing is hidden, and nothing has a cost."""
    cdef int i
    for i in range(part.n):
        if var_in(s, part, i).column == HIDDEN or var_in(s, part, i).cost != NULL:
            return False
    return True


cdef int count_by_rows(State* s, Part* part) except -1 nogil:
    """Where one table is all that is left of a part, its live rows are the solutions."""
    cdef Constraint* c = NULL
    cdef Var* v
    cdef int i, j
    for i in range(part.n):
        v = var_in(s, part, i)
        for j in range(v.n_occs):
            if is_live(v.occs[j]):
                if c != NULL and c != v.occs[j].constraint:
                    return 0
                c = v.occs[j].constraint
    if c == NULL or c.kind != Kind.TABLE or c.own.table.negated or c.own.table.rows.has_wildcard:
        return 0
    cdef i64 n_open = 0
    for i in range(c.n):
        n_open += not is_fixed(c.occs[i].var)
    if n_open != part.n:  # the part was not split, and has a free variable
        return 0
    for i in range(part.n):
        v = var_in(s, part, i)
        for j in range(v.n_arcs):
            if not is_fixed(v.arcs[j].other) and arc_is_live(v, &v.arcs[j]):
                return 0
    update_rows(s, c)
    s.work += c.n_open
    s.result_cost = 0
    set_count(&s.result, count_live_rows(c))
    note_use(s, ROW_COUNTS, True)
    return 1


cdef int by_size(const void* a, const void* b) noexcept nogil:
    cdef Part* x = <Part*>a
    cdef Part* y = <Part*>b
    return x.n - y.n if x.n != y.n else 1 if x.start > y.start else -1
