# Value symmetry, for counting. Where a region says only "different", as in a colouring or
# a Latin square, renaming the values changes no count. Values that the same variables still have
# are then counted once, and a part is cached under one naming of its values.

cdef int number_of_names(State* s, Part* part) noexcept nogil:
    """How many values the part's variables draw on, or 0 unless all that it says is "different"."""
    cdef Var* v
    cdef i64 i, j, a
    cdef int n = 0
    for i in range(part.n):
        v = var_in(s, part, i)
        if v.words != NULL:
            return 0
        n = max(n, v.capacity)
        for j in range(v.n_occs):
            if v.occs[j].constraint.kind != Kind.DISTINCT or v.occs[j].number:
                return 0
        for j in range(v.n_arcs):
            if v.arcs[j].other.words != NULL:
                return 0
            for a in range(v.capacity):
                if v.bits & bit(a) and ~(v.arcs[j].rows[a] ^ bit(a)) & v.arcs[j].other.bits:
                    return 0
    return n


cdef int alike_values(State* s, Part* part, u64* classes) noexcept nogil:
    """Group the values by which variables have them, in an order that ignores their names."""
    cdef int j, capacity = s.n_names, n = 1
    cdef u64 values
    cdef i64 i
    classes[0] = bits_to(capacity - 1)
    for i in range(part.n):
        values, j = var_in(s, part, i).bits, 0
        while j < n:
            if classes[j] & values and classes[j] & ~values:
                memmove(classes + j + 1, classes + j, (n - j) * sizeof(u64))
                classes[j] &= values
                classes[j + 1] &= ~values
                n += 1
            j += 1
        if n == capacity:
            break
    return n


cdef int write_renamed_domains(State* s, Part* part, Vec* out) except -1 nogil:
    cdef u64 classes[64]
    cdef int j, n = alike_values(s, part, classes)
    cdef u64 has_class, everything = bits_to(s.n_names - 1)
    cdef Var* v
    cdef i64 i
    push(out, n)
    for j in range(n):
        push(out, popcount(classes[j]))
    for i in range(part.n):
        v = var_in(s, part, i)
        if v.bits != everything:
            has_class = 0
            for j in range(n):
                has_class |= bit(j) if v.bits & classes[j] else 0
            if n > 32:
                push(out, v.index)
            push(out, has_class if n > 32 else (<u64>v.index) << 32 | has_class)
    return 0


cdef int symmetric_bundles(State* s, Part* part, Var* v) except -1 nogil:
    """These are not true bundles, but each of their values leads to as many solutions."""
    cdef u64 classes[64]
    cdef i64 offset
    cdef int j
    if is_free(v):
        whole_bundle(s, v)
        return 0
    for j in range(alike_values(s, part, classes)):
        if v.bits & classes[j]:
            offset = new_bundle(s, v, lowest_bit(classes[j]))
            bundle_at(s, offset).size = popcount(classes[j])
    return 0
