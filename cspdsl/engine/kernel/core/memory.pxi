# Machine words, growing arrays, and counts of any size.

from libc.stdlib cimport calloc, free, realloc
from libc.string cimport memcpy, memmove, memset

cdef extern from * nogil:
    """
    #include <stdint.h>
    /* Without -mpopcnt, GCC calls a library routine that is several times slower. */
    static inline long long cspdsl_popcount(unsigned long long word) {
    #if defined(__x86_64__) && !defined(__POPCNT__)
        __asm__("popcnt %0, %0" : "+r"(word) : : "cc");
        return word;
    #else
        return __builtin_popcountll(word);
    #endif
    }
    """
    # Cython ranks these by the type named first. The 128-bit ones must outrank the others, or it
    # keeps a mixed product in a 64-bit temporary.
    ctypedef long i64 "int64_t"
    ctypedef unsigned long u64 "uint64_t"
    ctypedef long long i128 "__int128"
    ctypedef unsigned long long u128 "__uint128_t"
    i64 popcount "cspdsl_popcount"(u64)
    int lowest_bit "__builtin_ctzll"(u64)
    int leading_zeros "__builtin_clzll"(u64)
    bint product_overflows "__builtin_mul_overflow"(u64, u64, u64*)
    const u64 FULL "(~0ULL)"


cdef inline u64 bit(i64 position) noexcept nogil:
    return (<u64>1) << (position & 63)


cdef inline u64 bits_from(i64 position) noexcept nogil:
    return FULL << (position & 63)


cdef inline u64 bits_to(i64 position) noexcept nogil:
    return FULL >> (63 - (position & 63))


cdef inline int highest_bit(u64 word) noexcept nogil:
    return 63 - leading_zeros(word)


cdef inline u64 hash_words(const u64* words, i64 n) noexcept nogil:
    cdef u64 mixed = n
    cdef i64 i
    for i in range(n):
        mixed = (mixed ^ words[i]) * 0x9E3779B97F4A7C15ULL
        mixed ^= mixed >> 32
    return mixed


cdef inline bint same_words(const u64* a, const u64* b, i64 n) noexcept nogil:
    cdef i64 i
    for i in range(n):
        if a[i] != b[i]:
            return False
    return True


cdef struct Vec:
    u64* at  # moves when the array grows, so keep offsets and not pointers
    i64 n
    i64 room


cdef int out_of_memory() except -1 with gil:
    raise MemoryError


cdef int enlarge(Vec* vec, i64 room) except -1 nogil:
    room = max(room, vec.room + vec.room // 2, 4)
    cdef void* moved = realloc(vec.at, room * sizeof(u64))
    if moved == NULL:
        return out_of_memory()
    vec.at = <u64*>moved
    vec.room = room
    return 0


cdef inline u64* extend(Vec* vec, i64 n) except NULL nogil:
    """Add n words, not cleared, and return the first."""
    if vec.n + n >= vec.room:
        enlarge(vec, vec.n + n + 1)
    vec.n += n
    return vec.at + vec.n - n


cdef inline int push(Vec* vec, u64 word) except -1 nogil:
    extend(vec, 1)[0] = word
    return 0


cdef inline int append(Vec* vec, const u64* words, i64 n) except -1 nogil:
    cdef u64* to = extend(vec, n)
    cdef i64 i
    for i in range(n):
        to[i] = words[i]
    return 0


cdef inline u64* zeroed(Vec* vec, i64 n) except NULL nogil:
    vec.n = 0
    return <u64*>memset(extend(vec, n), 0, n * sizeof(u64))


cdef inline void release(Vec* vec) noexcept nogil:
    free(vec.at)
    memset(vec, 0, sizeof(Vec))


cdef void* allocate(Vec* owner, i64 n, size_t size) except NULL nogil:
    """Cleared memory that lasts until the owner's blocks are freed."""
    push(owner, 0)
    cdef void* block = calloc(max(n, 1), size)
    if block == NULL:
        out_of_memory()
    owner.at[owner.n - 1] = <u64>block
    return block


# A count is a Vec of limbs, the least significant first. Zero has none.

cdef inline int set_count(Vec* count, u64 value) except -1 nogil:
    count.n = 0
    return push(count, value) if value else 0


cdef inline int scale_count(Vec* count, u64 factor) except -1 nogil:
    """Multiply by a factor that is not zero."""
    cdef u128 carry = 0
    cdef i64 i
    if factor == 1:
        return 0
    for i in range(count.n):
        carry += <u128>count.at[i] * factor
        count.at[i] = <u64>carry
        carry >>= 64
    return push(count, <u64>carry) if carry else 0


cdef int multiply_count(Vec* count, Vec* factor, Vec* spare) except -1 nogil:
    """Multiply two counts that are not zero."""
    cdef u128 carry
    cdef i64 i, j
    if factor.n == 1:
        return scale_count(count, factor.at[0])
    cdef u64* limbs = zeroed(spare, count.n + factor.n)
    for i in range(count.n):
        carry = 0
        for j in range(factor.n):
            carry += <u128>count.at[i] * factor.at[j] + limbs[i + j]
            limbs[i + j] = <u64>carry
            carry >>= 64
        limbs[i + factor.n] = <u64>carry
    count.n = 0
    return append(count, limbs, spare.n - (limbs[spare.n - 1] == 0))


cdef inline int add_count(Vec* count, Vec* term) except -1 nogil:
    cdef u128 carry = 0
    cdef i64 i
    while count.n < term.n:
        push(count, 0)
    for i in range(count.n):
        carry += <u128>count.at[i] + (term.at[i] if i < term.n else 0)
        count.at[i] = <u64>carry
        carry >>= 64
    return push(count, 1) if carry else 0


cdef object count_to_int(Vec* count):
    return int.from_bytes((<char*>count.at)[:count.n * 8], "little") if count.n else 0


cdef u64* words_from_int(Vec* owner, object mask, i64 n) except NULL:
    cdef bytes data = mask.to_bytes(n * 8, "little")
    return <u64*>memcpy(allocate(owner, n, sizeof(u64)), <char*>data, n * 8)
