# Remembering the results of parts. Whole keys are compared, never hashes alone.
#
# There are two generations. When the young one has half the room, the old one is dropped, and
# a hit in the old one is copied to the young one. An entry is a key and a result, each after its
# length. A slot has 24 bits of the hash, and the entry's offset plus 1.

cdef inline u64* slot_for(Generation* g, u64* key, u64 hashed) noexcept nogil:
    cdef u64 wrap = g.slots.n - 1, slot = hashed & wrap, word
    while True:
        word = g.slots.at[slot]
        if not word or (
            word >> 40 == hashed >> 40
            and same_words(g.entries.at + (word << 24 >> 24) - 1, key, key[0] + 1)
        ):
            return g.slots.at + slot
        slot = (slot + 1) & wrap


cdef inline void index_entry(Generation* g, i64 offset) noexcept nogil:
    cdef u64* key = g.entries.at + offset
    cdef u64 hashed = hash_words(key + 1, key[0])
    slot_for(g, key, hashed)[0] = hashed >> 40 << 40 | (offset + 1)


cdef void drop_generation(Generation* g) noexcept nogil:
    release(&g.slots)
    release(&g.entries)
    g.n = 0


cdef int remember(State* s, u64* key) except -1 nogil:
    cdef Generation* g = &s.young
    cdef i64 offset = 0
    if 2 * (g.entries.n + 2 * g.slots.n) > s.cache_words:
        drop_generation(&s.old)
        s.old = s.young
        memset(g, 0, sizeof(Generation))
    if 2 * g.n >= g.slots.n:
        zeroed(&g.slots, max(2 * g.slots.n, 16))
        while offset < g.entries.n:
            index_entry(g, offset)
            offset += g.entries.at[offset] + 1
            offset += g.entries.at[offset] + 1
    offset = g.entries.n
    append(&g.entries, key, key[0] + 1)
    push(&g.entries, s.result.n)
    append(&g.entries, s.result.at, s.result.n)
    index_entry(g, offset)
    g.n += 1
    return 0


cdef int recall(State* s, u64* key) except -1 nogil:
    """On a hit, set State.result and return 1."""
    cdef u64 word = 0, hashed = hash_words(key + 1, key[0])
    cdef Generation* g = &s.young
    s.work += 20
    if g.n:
        word = slot_for(g, key, hashed)[0]
    if not word and s.old.n:
        g = &s.old
        word = slot_for(g, key, hashed)[0]
    if not word:
        return 0
    cdef u64* result = g.entries.at + (word << 24 >> 24) + key[0]
    s.result.n = 0
    append(&s.result, result + 1, result[0])
    if g == &s.old:
        remember(s, key)
    return 1
