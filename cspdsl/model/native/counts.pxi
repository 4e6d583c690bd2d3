# Counts of any size. One is a Vec of limbs, the least significant first. Zero has none.

cdef inline int set_count(Vec* count, u64 value) except -1 nogil:
    count.n = 0
    return push(count, value) if value else 0


cdef inline int scale_count(Vec* count, u64 factor) except -1 nogil:
    """Multiply by a factor that is not zero."""
    cdef u64 carry = 0
    cdef i64 i
    if factor == 1:
        return 0
    for i in range(count.n):
        count.at[i] = multiply_add(count.at[i], factor, 0, &carry)
    return push(count, carry) if carry else 0


cdef int multiply_count(Vec* count, Vec* factor, Vec* spare) except -1 nogil:
    """Multiply two counts that are not zero."""
    cdef u64 carry
    cdef i64 i, j
    if factor.n == 1:
        return scale_count(count, factor.at[0])
    cdef u64* limbs = zeroed(spare, count.n + factor.n)
    for i in range(count.n):
        carry = 0
        for j in range(factor.n):
            limbs[i + j] = multiply_add(count.at[i], factor.at[j], limbs[i + j], &carry)
        limbs[i + factor.n] = carry
    count.n = 0
    return append(count, limbs, spare.n - (limbs[spare.n - 1] == 0))


cdef inline int add_count(Vec* count, Vec* term) except -1 nogil:
    cdef u64 carry = 0
    cdef i64 i
    while count.n < term.n:
        push(count, 0)
    for i in range(count.n):
        count.at[i] = add_carry(count.at[i], term.at[i] if i < term.n else 0, &carry)
    return push(count, 1) if carry else 0


cdef inline void subtract_count(Vec* count, Vec* less) noexcept nogil:
    cdef u64 carry = 1
    cdef i64 i
    for i in range(count.n):
        count.at[i] = add_carry(count.at[i], ~less.at[i] if i < less.n else FULL, &carry)
    while count.n and not count.at[count.n - 1]:
        count.n -= 1


cdef object count_to_int(Vec* count):
    return int.from_bytes((<char*>count.at)[:count.n * 8], "little") if count.n else 0
