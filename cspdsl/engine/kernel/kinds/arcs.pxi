# Binary constraints, as a row of supports for each value.

cdef inline int revise(State* s, Var* v, Arc* arc) except -1 nogil:
    """Keep the other variable's values that some value of v supports."""
    cdef Var* other = arc.other
    cdef u64 unsupported, values
    cdef i64 size
    if v.words != NULL or other.words != NULL:
        return revise_wide(s, v, arc)
    unsupported, values, size = other.bits, v.bits, popcount(other.bits)
    while values and unsupported:
        unsupported &= ~arc.rows[lowest_bit(values)]
        values &= values - 1
        s.checks += size
    return keep_bits(s, other, ~unsupported) if unsupported else 1


cdef int revise_wide(State* s, Var* v, Arc* arc) except -1 nogil:
    cdef Var* other = arc.other
    cdef u64* supported = cleared_mask(s, other)
    cdef i64 w, a = first_of(v)
    while a >= 0:
        s.checks += size_of(other)
        s.work += other.n_words
        for w in range(first_of(other) >> 6, (last_of(other) >> 6) + 1):
            supported[w] |= arc.rows[a * other.n_words + w]
        if overlap(other, supported) == 1:
            return 1
        a = next_from(v, a + 1)
    return keep_words(s, other, supported)


cdef inline int revise_arcs(State* s, Var* v) except -1 nogil:
    """Filter the future neighbours in order of declaration, up to the first wipe-out."""
    cdef i64 size = size_of(v)
    cdef Arc* arc = v.arcs
    cdef Arc* end = arc + v.n_arcs
    while arc < end:
        if not arc.other.assigned and (size <= arc.max_conflicts or size == 1):
            if not revise(s, v, arc):
                v.conflicts += 1
                arc.other.conflicts += 1
                return 0
        arc += 1
    return 1


cdef inline bint arc_is_live(Var* v, Arc* arc) noexcept nogil:
    """Whether it still forbids a pair. Being arc-consistent is not being always true."""
    cdef Var* other = arc.other
    cdef u64 values = v.bits
    cdef i64 a
    if v.words == NULL and other.words == NULL:
        while values:
            if other.bits & ~arc.rows[lowest_bit(values)]:
                return True
            values &= values - 1
        return False
    a = first_of(v)
    while a >= 0:
        if overlap(other, arc.rows + a * other.n_words) & 2:
            return True
        a = next_from(v, a + 1)
    return False
