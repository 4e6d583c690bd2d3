# Binary constraints, as a row of supports for each value.

# One direction of a binary constraint.
cdef struct Arc:
    Var* other
    u64* rows  # for each value, the other's supports, in other.n_words words
    i64 max_conflicts  # with more values than this left, the arc removes nothing
    int* classes  # for NIC

cdef struct Pair:
    Var* x
    Var* y
    Arc* both  # from x and from y, without their ends


cdef Arc* load_relation(Loader loader, source, Var* x, Var* y) except NULL:
    """The rows of both directions."""
    if source in loader.shared:
        return <Arc*><size_t>loader.shared[source]
    cdef Arc* both = <Arc*>loader.new(2, sizeof(Arc))
    cdef i64 a, b, w, v
    cdef u64[64] block
    loader.shared[source] = <size_t>both
    both[0].rows = loader.words(source.bits, <i64>x.capacity * y.n_words)
    both[1].rows = <u64*>loader.new(<i64>y.capacity * x.n_words, sizeof(u64))
    for w in range(x.n_words):
        for v in range(y.n_words):
            for a in range(w << 6, (w + 1) << 6):
                block[a & 63] = both[0].rows[a * y.n_words + v] if a < x.capacity else 0
            transpose(block)
            for b in range(v << 6, min((v + 1) << 6, y.capacity)):
                both[1].rows[b * x.n_words + w] = block[b & 63]
    both[0].max_conflicts = most_missing(both[1].rows, y, x)
    both[1].max_conflicts = most_missing(both[0].rows, x, y)
    spend(loader.s, <i64>x.capacity * y.capacity)
    return both


cdef void transpose(u64* block) noexcept nogil:
    """64 by 64 bits, by swapping the off-diagonal quarters of ever smaller squares."""
    cdef int row, side = 32
    cdef u64 differing, low = bits_to(31)
    while side:
        for row in range(64):
            if not row & side:
                differing = (block[row] >> side ^ block[row + side]) & low
                block[row] ^= differing << side
                block[row + side] ^= differing
        side >>= 1
        low ^= low << side


cdef inline void add_arc(Var* v, Var* other, Arc* shared) noexcept nogil:
    v.arcs[v.n_arcs] = Arc(other, shared.rows, shared.max_conflicts, NULL)
    v.n_arcs += 1
    v.plain &= other.words == NULL


cdef i64 most_missing(u64* rows, Var* x, Var* y) noexcept nogil:
    """The most values of y that one value of x forbids."""
    cdef i64 a, w, missing, most = 0
    for a in range(x.capacity):
        missing = y.capacity
        for w in range(y.n_words):
            missing -= popcount(rows[a * y.n_words + w])
        most = max(most, missing)
    return most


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
