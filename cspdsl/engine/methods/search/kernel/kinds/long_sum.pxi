# A sum whose numbers take several words each, the least significant first. The residual is what the
# fixed terms add up to. Only `auto` has this kind.

cdef struct LongSum:
    int width
    bint negated  # it is anything but lo
    u64* lo
    u64* hi
    u64* least  # these four are scratch
    u64* most
    u64* left
    u64* right


cdef int load_long_sum(Loader loader, Constraint* c, total) except -1:
    """Each term has its numbers as `data`."""
    cdef int i, n = (2 * (total.hi + sum(map(max, total.terms.values())))).bit_length() // 64 + 1
    cdef u64* at = <u64*>loader.new(4 * n, sizeof(u64))
    cdef u64* lo = loader.words(total.lo, n)
    cdef u64* hi = loader.words(total.hi, n)
    c.own.long_sum = LongSum(n, total.negated, lo, hi, at, at + n, at + 2 * n, at + 3 * n)
    for i, numbers in enumerate(total.terms.values()):
        words = b"".join([number.to_bytes(8 * n, "little") for number in numbers])
        c.occs[i].data = loader.copy(memoryview(words))
    return 0


cdef inline u64* long_plus(u64* out, const u64* a, const u64* b, int n) noexcept nogil:
    cdef u64 carry = 0
    cdef int i
    for i in range(n):
        out[i] = add_carry(a[i], b[i], &carry)
    return out


cdef inline bint long_less(const u64* a, const u64* b, int n) noexcept nogil:
    while n > 1 and a[n - 1] == b[n - 1]:
        n -= 1
    return a[n - 1] < b[n - 1]


cdef inline u64* long_term(Occ* occ, i64 a) noexcept nogil:
    return <u64*>occ.data + a * occ.constraint.own.long_sum.width


cdef inline void long_bounds(Occ* occ, u64** least, u64** most) noexcept nogil:
    cdef int n = occ.constraint.own.long_sum.width
    cdef i64 a = first_of(occ.var)
    least[0] = most[0] = long_term(occ, a)
    while a >= 0:
        if long_less(long_term(occ, a), least[0], n):
            least[0] = long_term(occ, a)
        elif long_less(most[0], long_term(occ, a), n):
            most[0] = long_term(occ, a)
        a = next_from(occ.var, a + 1)


cdef int filter_long_sum(State* s, Constraint* c) except -1 nogil:
    cdef LongSum* own = &c.own.long_sum
    cdef int i, n = own.width, n_open = 0
    cdef u64* least
    cdef u64* most
    memset(own.least, 0, 2 * n * sizeof(u64))
    for i in range(c.n):
        spend(s, n * size_of(c.occs[i].var))
        long_bounds(&c.occs[i], &least, &most)
        long_plus(own.least, own.least, least, n)
        long_plus(own.most, own.most, most, n)
        n_open += not is_fixed(c.occs[i].var)
    if long_less(own.most, own.lo, n) or long_less(own.hi, own.least, n):
        return store(s, &c.dead, True) if own.negated else 0
    if not long_less(own.least, own.lo, n) and not long_less(own.hi, own.most, n):
        return 0 if own.negated else store(s, &c.dead, True)
    for i in range(c.n if n_open == 1 or not own.negated else 0):
        if not is_fixed(c.occs[i].var) and not keep_long_terms(s, own, &c.occs[i]):
            return 0
    return store(s, &c.dead, True) if n_open == 1 else 1


cdef int keep_long_terms(State* s, LongSum* own, Occ* occ) except -1 nogil:
    """Both sides of each comparison are sums, so nothing is subtracted."""
    cdef i64 a = first_of(occ.var)
    cdef u64* kept = cleared_mask(s, occ.var)
    cdef int n = own.width
    cdef bint fits
    cdef u64* least
    cdef u64* most
    long_bounds(occ, &least, &most)
    while a >= 0:
        long_plus(own.left, own.least, long_term(occ, a), n)
        fits = not long_less(long_plus(own.right, own.hi, least, n), own.left, n)
        long_plus(own.left, own.most, long_term(occ, a), n)
        fits &= not long_less(own.left, long_plus(own.right, own.lo, most, n), n)
        if fits != own.negated:
            kept[a >> 6] |= bit(a)
        a = next_from(occ.var, a + 1)
    return keep_words(s, occ.var, kept)


cdef int write_long_sum(Constraint* c, Vec* out) except -1 nogil:
    cdef int i, n = c.own.long_sum.width
    cdef u64* total = <u64*>memset(extend(out, n), 0, n * sizeof(u64))
    for i in range(c.n):
        if is_fixed(c.occs[i].var):
            long_plus(total, total, long_term(&c.occs[i], first_of(c.occs[i].var)), n)
    return 0
