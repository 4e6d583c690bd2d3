# Machine words and growing arrays.

from libc.stdlib cimport calloc, free, qsort, realloc
from libc.string cimport memcpy, memmove, memset


cdef inline u64 bit(i64 position) noexcept nogil:
    return (<u64>1) << (position & 63)


cdef inline u64 bits_from(i64 position) noexcept nogil:
    return FULL << (position & 63)


cdef inline u64 bits_to(i64 position) noexcept nogil:
    return FULL >> (63 - (position & 63))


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


cdef u64* words_from_int(Vec* owner, object mask, i64 n) except NULL:
    cdef bytes data = mask.to_bytes(n * 8, "little")
    return <u64*>memcpy(allocate(owner, n, sizeof(u64)), <char*>data, n * 8)
