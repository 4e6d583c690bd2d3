# All different, over values shifted by an offset each. Once the fixed values have left the other
# domains, those domains are the whole residual.

cdef struct Distinct:
    bint compact  # every value plus its offset is below 64


cdef int load_distinct(Constraint* c, distinct) except -1:
    """Each item has its offset as `number`."""
    cdef int i
    c.own.distinct.compact = True
    for i, item in enumerate(distinct.items):
        c.occs[i].number = item[1]
        c.own.distinct.compact &= c.occs[i].number + c.occs[i].var.capacity <= 64
    return 0


cdef int filter_distinct(State* s, Constraint* c) except -1 nogil:
    spend(s, 2 * c.n)
    return filter_compact_distinct(s, c) if c.own.distinct.compact else filter_wide_distinct(s, c)


cdef int filter_compact_distinct(State* s, Constraint* c) except -1 nogil:
    """Also counts pigeons and holes, and places a value that has one place left and is needed."""
    cdef u64 taken, once, twice, values, only
    cdef i64 n_open
    cdef Occ* occ
    cdef int i
    while True:
        taken = once = twice = n_open = 0
        for i in range(c.n):
            values = c.occs[i].var.bits << c.occs[i].number
            if values & (values - 1):
                twice |= once & values
                once |= values
                n_open += 1
            elif taken & values:
                return 0
            else:
                taken |= values
        if not once & taken:
            break
        for i in range(c.n):
            occ = &c.occs[i]
            values = occ.var.bits
            if values & (values - 1):
                if not keep_bits(s, occ.var, ~(taken >> occ.number)):
                    return 0
    if twice == 0:
        return store(s, &c.dead, True)
    if popcount(once) < n_open:
        return 0
    if popcount(once) == n_open and once != twice:
        for i in range(c.n):
            occ = &c.occs[i]
            only = occ.var.bits & ((once & ~twice) >> occ.number)
            if only and (only & (only - 1) or not keep_bits(s, occ.var, only)):
                return 0
    return 1


cdef int filter_wide_distinct(State* s, Constraint* c) except -1 nogil:
    cdef Occ* occ
    cdef Occ* other
    cdef i64 taken, n_open = 0
    cdef int i, j
    for i in range(c.n):
        occ = &c.occs[i]
        if occ.dead:
            continue
        if not is_fixed(occ.var):
            n_open += 1
            continue
        store(s, &occ.dead, True)
        taken = first_of(occ.var) + occ.number
        s.work += c.n
        for j in range(c.n):
            other = &c.occs[j]
            if not other.dead and not remove_value(s, other.var, taken - other.number):
                return 0
    return store(s, &c.dead, True) if n_open <= 1 else 1
