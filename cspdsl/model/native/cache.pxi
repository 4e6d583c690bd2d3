# A search's results by key, both as words. Whole keys are compared, never hashes alone.
#
# There are two generations. When the young one has half the room, the old one is dropped, and a
# hit in the old one is copied to the young one, so what is in use survives.

cdef struct Generation:
    HashTable table  # of offsets into the entries
    Vec entries  # each the sizes of its key and its value in one word, and then those two

cdef struct Cache:
    Generation young, old
    i64 room  # in words


cdef inline u64* find_entry(Generation* g, const u64* key, i64 size, u64 hashed) noexcept nogil:
    cdef Probe probe
    cdef i64 offset = first_match(&g.table, hashed, &probe)
    cdef u64* entry
    while offset >= 0:
        entry = g.entries.at + offset
        if entry[0] >> 32 == <u64>size and same_words(entry + 1, key, size):
            return entry
        offset = next_match(&g.table, &probe)
    return NULL


cdef void drop_generation(Generation* g) noexcept nogil:
    release(&g.table.slots)
    release(&g.entries)
    g.table.n = 0


cdef void clear_cache(Cache* cache) noexcept nogil:
    drop_generation(&cache.young)
    drop_generation(&cache.old)


cdef int remember(Cache* cache, const u64* key, i64 size, u64 hashed, Vec* value) except -1 nogil:
    cdef Generation* g = &cache.young
    cdef Probe probe
    if 2 * (g.entries.n + 2 * g.table.slots.n) > min(cache.room, <i64>1 << 32):
        drop_generation(&cache.old)
        cache.old = cache.young
        memset(g, 0, sizeof(Generation))
    cdef i64 offset = g.entries.n
    extend(&g.entries, 1 + size + value.n)[0] = size << 32 | value.n
    g.entries.n = offset + 1
    append(&g.entries, key, size)
    append(&g.entries, value.at, value.n)
    first_match(&g.table, hashed, &probe)
    return add_item(&g.table, &probe, offset)


cdef inline int recall(
    Cache* cache, const u64* key, i64 size, u64 hashed, Vec* value
) except -1 nogil:
    """On a hit, set the value and return 1."""
    cdef u64* entry = find_entry(&cache.young, key, size, hashed)
    cdef bint aged = entry == NULL
    if aged:
        entry = find_entry(&cache.old, key, size, hashed)
    if entry == NULL:
        return 0
    value.n = 0
    append(value, entry + 1 + size, entry[0] << 32 >> 32)
    if aged:
        remember(cache, key, size, hashed, value)
    return 1
