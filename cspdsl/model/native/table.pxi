# The hash table. It finds items by a key that its user keeps and compares, since equal hashes
# prove nothing. An item is a number below 2**32 - 1. Include platform.pxi first.
#
#     item = first_match(&table, hashed, &probe)
#     while item >= 0 and not (it has the key):
#         item = next_match(&table, &probe)
#     if item < 0:
#         add_item(&table, &probe, the new one)

from cspdsl.model.native._memory cimport Vec, release, zeroed

cdef struct HashTable:  # starts as all zeros, and is freed by `release(&table.slots)`
    Vec slots  # by linear probing: half of the hash, and an item plus 1
    i64 n

cdef struct Probe:
    u64 tag, slot


cdef inline i64 match_from(HashTable* table, Probe* probe, u64 slot) noexcept nogil:
    cdef u64 wrap = table.slots.n - 1, held
    while True:
        probe.slot = slot & wrap
        held = table.slots.at[probe.slot]
        if not held or held >> 32 == probe.tag:
            return <i64>(held << 32 >> 32) - 1
        slot += 1


cdef inline i64 first_match(HashTable* table, u64 hashed, Probe* probe) noexcept nogil:
    """An item that may have the key, or -1."""
    probe.tag = hashed * 0x9E3779B97F4A7C15ULL >> 32
    return match_from(table, probe, probe.tag) if table.slots.n else -1


cdef inline i64 next_match(HashTable* table, Probe* probe) noexcept nogil:
    return match_from(table, probe, probe.slot + 1)


cdef inline void replace_item(HashTable* table, Probe* probe, i64 item) noexcept nogil:
    """In place of the last match."""
    table.slots.at[probe.slot] = probe.tag << 32 | (item + 1)


cdef inline void place_held(Vec* slots, u64 held, u64 slot) noexcept nogil:
    cdef u64 wrap = slots.n - 1
    slot &= wrap
    while slots.at[slot]:
        slot = (slot + 1) & wrap
    slots.at[slot] = held


cdef int grow_table(HashTable* table) except -1 nogil:
    cdef Vec slots = Vec(NULL, 0, 0)
    cdef i64 slot
    zeroed(&slots, max((4 if table.slots.n < 1 << 22 else 2) * table.slots.n, 16))
    for slot in range(table.slots.n):
        if table.slots.at[slot]:
            place_held(&slots, table.slots.at[slot], table.slots.at[slot] >> 32)
    release(&table.slots)
    table.slots = slots
    return 0


cdef inline int add_item(HashTable* table, Probe* probe, i64 item) except -1 nogil:
    if 2 * table.n >= table.slots.n:
        grow_table(table)
        probe.slot = probe.tag
    place_held(&table.slots, probe.tag << 32 | (item + 1), probe.slot)
    table.n += 1
    return 0


cdef inline int empty_table(HashTable* table, i64 expected) except -1 nogil:
    """With room for so many items, in the memory that it has."""
    zeroed(&table.slots, <i64>4 << highest_bit(expected | 1))
    table.n = 0
    return 0
