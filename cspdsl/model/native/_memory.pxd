# Memory for the compiled modules. Every allocation here raises MemoryError where it fails.
#
# The structs need no GIL, start as all zeros, and are freed by hand. The classes free themselves.
# Whatever grows may move, so keep offsets into it and not pointers.

cimport cython
from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memset


cdef struct Vec:
    uint64_t* at
    int64_t n, room

cdef struct Ints:
    int* at
    int64_t n, room


cdef int out_of_memory() except -1 nogil
# The one way in which an array grows: to at least `wanted` items. The new ones are not cleared.
cdef void* enlarged(void* at, int64_t* room, int64_t wanted, size_t item_size) except NULL nogil
cdef void release(Vec* vec) noexcept nogil
cdef void discard(Ints* lists, int64_t n) noexcept nogil  # n of them, unless `lists` is NULL

# Cleared memory that lasts until `free_blocks`, or as long as the list.
cdef void* new_block(Vec* blocks, int64_t n, size_t item_size) except NULL nogil
cdef void free_blocks(Vec* blocks) noexcept nogil
cdef void* allocate(list blocks, size_t n, size_t item_size) except NULL

# The items of a buffer, which the caller keeps alive. A typed memoryview would add 20,000 lines of
# C to each module.
cdef void* items_of(object buffer, size_t item_size) except NULL
cdef object to_array(str code, const void* items, int64_t n_bytes)  # a copy, as an array.array
cdef void sort_ints(int* items, int64_t n) noexcept nogil
cdef void sort_words(uint64_t* items, int64_t n) noexcept nogil


cdef inline uint64_t* extend(Vec* vec, int64_t n) except NULL nogil:
    # Add n words, not cleared, and return the first.
    if vec.n + n >= vec.room:
        vec.at = <uint64_t*>enlarged(vec.at, &vec.room, vec.n + n + 1, sizeof(uint64_t))
    vec.n += n
    return vec.at + vec.n - n


cdef inline int push(Vec* vec, uint64_t word) except -1 nogil:
    extend(vec, 1)[0] = word
    return 0


cdef inline int append(Vec* vec, const uint64_t* words, int64_t n) except -1 nogil:
    cdef uint64_t* to = extend(vec, n)
    cdef int64_t i
    for i in range(n):
        to[i] = words[i]
    return 0


cdef inline uint64_t* zeroed(Vec* vec, int64_t n) except NULL nogil:
    # Make it n zeros. If that fails, it is as it was.
    extend(vec, n - vec.n)
    return <uint64_t*>memset(vec.at, 0, n * sizeof(uint64_t))


cdef inline int* extend_ints(Ints* ints, int64_t n) except NULL nogil:
    if ints.n + n >= ints.room:
        ints.at = <int*>enlarged(ints.at, &ints.room, ints.n + n + 1, sizeof(int))
    ints.n += n
    return ints.at + ints.n - n


cdef inline int put(Ints* ints, int item) except -1 nogil:
    if ints.n == ints.room:
        ints.at = <int*>enlarged(ints.at, &ints.room, ints.n + 1, sizeof(int))
    ints.at[ints.n] = item
    ints.n += 1
    return 0


cdef inline int put_all(Ints* ints, const int* items, int64_t n) except -1 nogil:
    cdef int* to = extend_ints(ints, n) if n else NULL
    cdef int64_t i
    for i in range(n):
        to[i] = items[i]
    return 0


# Block(n, item_size) is cleared memory, with one item to spare.
@cython.final
cdef class Block:
    cdef void* data
    cdef int64_t room  # in bytes

    cdef inline void* grown(self, int64_t n_bytes) except NULL:
        if n_bytes > self.room:
            self.data = enlarged(self.data, &self.room, n_bytes, 1)
        return self.data


@cython.final
cdef class Stack:
    cdef int64_t* items
    cdef int64_t size, room

    cdef inline int push(self, int64_t item) except -1:
        if self.size == self.room:
            self.items = <int64_t*>enlarged(self.items, &self.room, self.size + 64, sizeof(item))
        self.items[self.size] = item
        self.size += 1
        return 0

    cdef inline int64_t pop(self) noexcept:
        self.size -= 1
        return self.items[self.size]
