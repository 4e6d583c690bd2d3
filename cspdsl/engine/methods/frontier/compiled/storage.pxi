# Series, sets of keys, and numbers of several words.

# Integers by index: a table, or evenly spaced where `table` is NULL.
cdef struct Series:
    const int64_t* table
    int64_t base
    int64_t step
    int64_t size


cdef Series series_of(object items) except *:
    """From one integer for all, a range, or an array of type "q" that the caller keeps alive."""
    if isinstance(items, int):
        return Series(NULL, items, 0, 0)
    cdef Series series = Series(NULL, 0, 0, len(items))
    if isinstance(items, range):
        series.base, series.step = items.start, items.step
    elif series.size:
        series.table = <const int64_t*>items_of(items, 8)
    return series


cdef inline int64_t at(const Series* series, int64_t index) noexcept:
    if series.table != NULL:
        return series.table[index]
    return series.base + series.step * index


@cython.final
cdef class Keys:
    """Numbers distinct keys in order of arrival. Whole keys are compared, never hashes alone."""

    cdef Block keys
    cdef HashTable table
    cdef int64_t words, size

    def __cinit__(self, int64_t words):
        self.keys, self.words = Block(0, 8), words

    def __dealloc__(self):
        release(&self.table.slots)

    cdef inline uint64_t* key(self, int64_t number) noexcept:
        return <uint64_t*>self.keys.data + number * self.words

    cdef inline int64_t number(self, const uint64_t* key) except -1:
        cdef Probe probe
        cdef int64_t known = first_match(&self.table, hash_words(key, self.words), &probe)
        while known >= 0:
            if same_words(self.key(known), key, self.words):
                return known
            known = next_match(&self.table, &probe)
        self.keys.grown((self.size + 1) * self.words * 8)
        memcpy(self.key(self.size), key, self.words * 8)
        add_item(&self.table, &probe, self.size)
        self.size += 1
        return self.size - 1


# A count is `limbs` words, the lowest first. Arithmetic wraps around, so a running total may
# overflow on the way as long as the result fits.

cdef inline void add_cells(
    uint64_t* target, int64_t limbs, const uint64_t* source, int64_t source_limbs,
    int64_t cells, uint64_t factor,
) noexcept:
    """Adds `factor` times each cell of the source, whose cells are no longer."""
    cdef int64_t i, k
    cdef uint64_t carry
    if limbs == 1 and factor == 1:
        for i in range(cells):
            target[i] += source[i]
        return
    for i in range(cells):
        carry = 0
        for k in range(source_limbs):
            target[k] = multiply_add(source[k], factor, target[k], &carry)
        for k in range(source_limbs, limbs):
            target[k] += carry
            carry = target[k] < carry
        target += limbs
        source += source_limbs


cdef inline void subtract_cells(
    uint64_t* target, int64_t limbs, const uint64_t* source, int64_t source_limbs, int64_t cells
) noexcept:
    cdef int64_t _cell, k
    cdef uint64_t carry
    for _cell in range(cells):
        carry = 1
        for k in range(limbs):
            target[k] = add_carry(target[k], ~(source[k] if k < source_limbs else 0), &carry)
        target += limbs
        source += source_limbs


cdef inline void add_product(
    uint64_t* target, int64_t limbs, const uint64_t* a, int64_t a_limbs,
    const uint64_t* b, int64_t b_limbs,
) noexcept:
    """The target has at least as many limbs as the two together."""
    cdef int64_t k
    for k in range(a_limbs):
        if a[k]:
            add_cells(target + k, limbs - k, b, b_limbs, 1, a[k])


cdef inline bint is_zero(const uint64_t* cell, int64_t limbs) noexcept:
    cdef int64_t k
    for k in range(limbs):
        if cell[k]:
            return False
    return True


cdef inline bint is_less(const uint64_t* a, const uint64_t* b, int64_t limbs) noexcept:
    cdef int64_t k
    for k in range(limbs - 1, -1, -1):
        if a[k] != b[k]:
            return a[k] < b[k]
    return False


cdef int64_t longest_bits(const uint64_t* cells, int64_t limbs, int64_t count) noexcept:
    cdef int64_t i, k
    cdef uint64_t seen
    for k in range(limbs - 1, -1, -1):
        seen = 0
        for i in range(count):
            seen |= cells[i * limbs + k]
        if seen:
            return 64 * k + highest_bit(seen) + 1
    return 0


cdef object from_bytes = int.from_bytes


cdef object number_of(const uint64_t* cell, int64_t limbs):
    if is_zero(cell + 1, limbs - 1):
        return cell[0]
    return from_bytes((<const char*>cell)[: limbs * 8], "little")
