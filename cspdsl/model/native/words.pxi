# Bits in machine words, and runs of words as keys. Include platform.pxi first.

cdef inline u64 bit(i64 position) noexcept nogil:
    return (<u64>1) << (position & 63)


cdef inline u64 bits_from(i64 position) noexcept nogil:
    return FULL << (position & 63)


cdef inline u64 bits_to(i64 position) noexcept nogil:
    return FULL >> (63 - (position & 63))


cdef inline u64 mixed(u64 hashed, u64 word) noexcept nogil:
    hashed = (hashed ^ word) * 0x9E3779B97F4A7C15ULL
    return hashed ^ hashed >> 32


cdef inline u64 hash_words(const u64* words, i64 n) noexcept nogil:
    cdef u64 hashed = n
    cdef i64 i
    for i in range(n):
        hashed = mixed(hashed, words[i])
    return hashed


cdef inline bint same_words(const u64* a, const u64* b, i64 n) noexcept nogil:
    cdef i64 i
    for i in range(n):
        if a[i] != b[i]:
            return False
    return True
