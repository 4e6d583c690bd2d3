# A search's results by key, both as words. Whole keys are compared, never hashes alone.
#
# There are two generations. When the young one has half the room, the old one is dropped, and a
# hit in the old one is copied to the young one, so what is in use survives.

cdef struct Entry:  # followed by the key and the value
    u64 hashed
    int key_size, value_size

cdef enum:
    ENTRY_WORDS = 2

cdef struct Generation:
    Vec slots  # by open addressing: 24 bits of the hash, and an entry's offset plus 1
    Vec entries
    i64 n

cdef struct Cache:
    Generation young, old
    i64 room  # in words


cdef inline Entry* find_entry(Generation* g, const u64* key, i64 size, u64 hashed) noexcept nogil:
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


cdef void clear_cache(Cache* cache) noexcept nogil:
    drop_generation(&cache.young)
    drop_generation(&cache.old)


cdef int remember(Cache* cache, const u64* key, i64 size, u64 hashed, Vec* value) except -1 nogil:
    cdef Generation* g = &cache.young
    cdef Entry* entry
    cdef i64 offset = 0
    if 2 * (g.entries.n + 2 * g.slots.n) > cache.room:
        drop_generation(&cache.old)
        cache.old = cache.young
        memset(g, 0, sizeof(Generation))
    if 2 * g.n >= g.slots.n:
        zeroed(&g.slots, max(2 * g.slots.n, 16))
        while offset < g.entries.n:
            place_entry(g, offset)
            entry = <Entry*>(g.entries.at + offset)
            offset += ENTRY_WORDS + entry.key_size + entry.value_size
    offset = g.entries.n
    entry = <Entry*>extend(&g.entries, ENTRY_WORDS + size + value.n)
    entry[0] = Entry(hashed, size, value.n)
    g.entries.n = offset + ENTRY_WORDS
    append(&g.entries, key, size)
    append(&g.entries, value.at, value.n)
    place_entry(g, offset)
    g.n += 1
    return 0


cdef inline int recall(
    Cache* cache, const u64* key, i64 size, u64 hashed, Vec* value
) except -1 nogil:
    """On a hit, set the value and return 1."""
    cdef Entry* entry = find_entry(&cache.young, key, size, hashed)
    cdef bint aged = entry == NULL
    if aged:
        entry = find_entry(&cache.old, key, size, hashed)
    if entry == NULL:
        return 0
    value.n = 0
    append(value, <u64*>entry + ENTRY_WORDS + size, entry.value_size)
    if aged:
        remember(cache, key, size, hashed, value)
    return 1
