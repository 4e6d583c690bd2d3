# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
"""The parts of _memory.pxd that need not be inlined."""

cimport cython
from cpython.buffer cimport PyBUF_ND, PyBUF_READ, PyBuffer_Release, PyObject_GetBuffer
from cpython.memoryview cimport PyMemoryView_FromMemory
from libc.stdint cimport SIZE_MAX, int64_t, uint64_t
from libc.stdlib cimport calloc, free, qsort, realloc

from array import array

ctypedef fused Number:
    int
    uint64_t


cdef int out_of_memory() except -1 nogil:
    with gil:
        raise MemoryError


cdef void* enlarged(void* at, int64_t* room, int64_t wanted, size_t item_size) except NULL nogil:
    wanted = max(wanted, room[0] + room[0] // 2, 4)
    at = realloc(at, wanted * item_size) if <uint64_t>wanted <= SIZE_MAX // item_size else NULL
    if at == NULL:
        out_of_memory()
    room[0] = wanted
    return at


cdef void release(Vec* vec) noexcept nogil:
    free(vec.at)
    vec[0] = Vec(NULL, 0, 0)


cdef void discard(Ints* lists, int64_t n) noexcept nogil:
    cdef int64_t i
    for i in range(n if lists else 0):
        free(lists[i].at)
        lists[i] = Ints(NULL, 0, 0)


cdef void* new_block(Vec* blocks, int64_t n, size_t item_size) except NULL nogil:
    push(blocks, 0)
    cdef void* block = calloc(max(n, 1), item_size)
    if block == NULL:
        out_of_memory()
    blocks.at[blocks.n - 1] = <uint64_t>block
    return block


cdef void free_blocks(Vec* blocks) noexcept nogil:
    cdef int64_t i
    for i in range(blocks.n):
        free(<void*>blocks.at[i])
    release(blocks)


cdef void* allocate(list blocks, size_t n, size_t item_size) except NULL:
    cdef Block block = Block(n, item_size)
    blocks.append(block)
    return block.data


cdef void* items_of(object buffer, size_t item_size) except NULL:
    cdef Py_buffer view
    PyObject_GetBuffer(buffer, &view, PyBUF_ND)
    cdef void* items = view.buf if view.len else <void*><char*>""
    cdef bint fits = <size_t>view.itemsize == item_size
    PyBuffer_Release(&view)
    if not fits:
        raise ValueError(f"a buffer's items do not have {item_size} bytes")
    return items


cdef object to_array(str code, const void* items, int64_t n_bytes):
    result = array(code)
    if n_bytes:
        result.frombytes(PyMemoryView_FromMemory(<char*>items, n_bytes, PyBUF_READ))
    return result


cdef int compare_ints(const void* a, const void* b) noexcept nogil:
    return ((<int*>a)[0] > (<int*>b)[0]) - ((<int*>a)[0] < (<int*>b)[0])


cdef int compare_words(const void* a, const void* b) noexcept nogil:
    return ((<uint64_t*>a)[0] > (<uint64_t*>b)[0]) - ((<uint64_t*>a)[0] < (<uint64_t*>b)[0])


cdef inline void sort(Number* items, int64_t n) noexcept nogil:
    """Most lists are short, and there insertion beats the calls that qsort makes."""
    cdef int64_t i, j
    cdef Number item
    if n > 48:
        qsort(items, n, sizeof(Number), compare_ints if Number is int else compare_words)
        return
    for i in range(1, n):
        item, j = items[i], i
        while j and items[j - 1] > item:
            items[j] = items[j - 1]
            j -= 1
        items[j] = item


cdef void sort_ints(int* items, int64_t n) noexcept nogil:
    sort(items, n)


cdef void sort_words(uint64_t* items, int64_t n) noexcept nogil:
    sort(items, n)


@cython.final
cdef class Block:
    def __cinit__(self, size_t n, size_t item_size):
        self.data = calloc(n + 1, item_size) if n < SIZE_MAX else NULL
        if self.data == NULL:
            raise MemoryError
        self.room = n * item_size

    def __dealloc__(self):
        free(self.data)


@cython.final
cdef class Stack:
    def __dealloc__(self):
        free(self.items)
