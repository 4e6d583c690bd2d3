# Remembering parts. One with the same variables, domains and residuals as an earlier one is that
# one. Whole keys are compared, never hashes alone.
#
# There are two generations. When the young one has half the cap, the old one is dropped, and a
# hit in the old one is copied to the young one, so what is in use survives.

cdef struct Entry:  # followed by the key and the result
    u64 hashed
    int key_size, result_size
    i64 cost, effort

cdef enum:
    ENTRY_WORDS = 4


cdef int write_key(State* s, Part* part) except -1 nogil:
    cdef Vec* out = &s.keys
    cdef i64 i, start = out.n, n_blocks
    cdef u64 block = FULL
    cdef Constraint* c
    cdef Var* v
    cdef int j
    extend(out, 1 + part.n)
    out.n = start + 1
    for i in range(part.n):  # the variables, 32 to a word
        v = var_in(s, part, i)
        if <u64>(v.index >> 5) != block:
            block = v.index >> 5
            out.at[out.n] = block << 32
            out.n += 1
        out.at[out.n - 1] |= bit(v.index & 31)
    n_blocks = out.n - start
    if s.n_names:
        write_renamed_domains(s, part, out)
    else:
        for i in range(part.n):
            v = var_in(s, part, i)
            if size_of(v) != v.root_size:
                write_domain(v, out)
    out.at[start] = n_blocks << 32 | (out.n - start)
    s.stamp += 1
    for i in range(part.n if s.constraints.n and not s.n_names else 0):
        v = var_in(s, part, i)
        s.work += v.n_occs
        for j in range(v.n_occs):
            c = v.occs[j].constraint
            if is_live(v.occs[j]) and c.stamp != s.stamp:
                c.stamp = s.stamp
                write_residual(s, c, out, True)
    return spend(s, 20 + part.n + out.n - start)


cdef inline Entry* find_entry(Generation* g, u64* key, i64 size, u64 hashed) noexcept nogil:
    if g.n == 0:
        return NULL
    cdef u64 wrap = g.slots.n - 1, slot = hashed & wrap
    cdef u64* words
    while g.slots.at[slot]:
        if g.slots.at[slot] >> 40 == hashed >> 40:
            words = g.entries.at + (g.slots.at[slot] << 24 >> 24) - 1
            if (<Entry*>words).key_size == size and same_words(words + ENTRY_WORDS, key, size):
                return <Entry*>words
        slot = (slot + 1) & wrap
    return NULL


cdef inline void place_entry(Generation* g, i64 offset) noexcept nogil:
    cdef u64 hashed = g.entries.at[offset], wrap = g.slots.n - 1, slot = hashed & wrap
    while g.slots.at[slot]:
        slot = (slot + 1) & wrap
    g.slots.at[slot] = hashed >> 40 << 40 | (offset + 1)


cdef void drop_generation(Generation* g) noexcept nogil:
    release(&g.slots)
    release(&g.entries)
    g.n = 0


cdef int remember(State* s, u64* key, i64 size, u64 hashed, i64 effort) except -1 nogil:
    """Store State.result under a key."""
    cdef Generation* g = &s.young
    cdef Entry* entry
    cdef i64 offset = 0
    if 2 * (g.entries.n + 2 * g.slots.n) > s.cache_words:
        drop_generation(&s.old)
        s.old = s.young
        memset(g, 0, sizeof(Generation))
    if 2 * g.n >= g.slots.n:
        zeroed(&g.slots, max(2 * g.slots.n, 16))
        while offset < g.entries.n:
            place_entry(g, offset)
            entry = <Entry*>(g.entries.at + offset)
            offset += ENTRY_WORDS + entry.key_size + entry.result_size
    offset = g.entries.n
    entry = <Entry*>extend(&g.entries, ENTRY_WORDS + size + s.result.n)
    entry[0] = Entry(hashed, size, s.result.n, s.result_cost, effort)
    g.entries.n = offset + ENTRY_WORDS
    append(&g.entries, key, size)
    append(&g.entries, s.result.at, s.result.n)
    place_entry(g, offset)
    g.n += 1
    return 0


cdef i64 recall(State* s, u64* key, i64 size, u64 hashed) except -1 nogil:
    """On a hit, set State.result and return the effort saved, which is at least 1."""
    cdef Entry* entry = find_entry(&s.young, key, size, hashed)
    cdef bint aged = entry == NULL
    if aged:
        entry = find_entry(&s.old, key, size, hashed)
    if entry == NULL:
        return 0
    cdef i64 effort = entry.effort
    s.result.n, s.result_cost = 0, entry.cost
    append(&s.result, <u64*>entry + ENTRY_WORDS + size, entry.result_size)
    if aged:
        remember(s, key, size, hashed, effort)
    return effort + 1
