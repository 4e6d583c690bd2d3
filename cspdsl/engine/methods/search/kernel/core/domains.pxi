# Domains as bitsets. A wide one also has bounds, so that moving them or fixing a value is cheap.

cdef inline i64 size_of(Var* v) noexcept nogil:
    return popcount(v.bits) if v.words == NULL else v.size


cdef inline bint is_fixed(Var* v) noexcept nogil:
    return v.bits & (v.bits - 1) == 0 if v.words == NULL else v.size == 1


cdef inline i64 first_of(Var* v) noexcept nogil:
    return lowest_bit(v.bits) if v.words == NULL else v.lo


cdef inline i64 last_of(Var* v) noexcept nogil:
    return highest_bit(v.bits) if v.words == NULL else v.hi


cdef inline u64 word_of(Var* v, i64 w) noexcept nogil:
    """Word w of the domain, which lies between the words of its first and last values."""
    if v.words == NULL:
        return v.bits
    cdef u64 word = v.words[w]
    if w == v.lo >> 6:
        word &= bits_from(v.lo)
    if w == v.hi >> 6:
        word &= bits_to(v.hi)
    return word


cdef inline bint has(Var* v, i64 a) noexcept nogil:
    if v.words == NULL:
        return 0 <= a < 64 and v.bits & bit(a) != 0
    return v.lo <= a <= v.hi and v.words[a >> 6] & bit(a) != 0


cdef inline i64 next_from(Var* v, i64 a) noexcept nogil:
    """The first value from a on, or -1."""
    if a > last_of(v):
        return -1
    if v.words == NULL:
        return lowest_bit(v.bits & bits_from(a))
    a = max(a, v.lo)
    cdef i64 w = a >> 6
    cdef u64 word = v.words[w] & bits_from(a)
    while word == 0:
        w += 1
        word = v.words[w]
    return w * 64 + lowest_bit(word)


cdef inline i64 previous_from(Var* v, i64 a) noexcept nogil:
    """The last value up to a, or -1."""
    if a < first_of(v):
        return -1
    a = min(a, last_of(v))
    if v.words == NULL:
        return highest_bit(v.bits & bits_to(a))
    cdef i64 w = a >> 6
    cdef u64 word = v.words[w] & bits_to(a)
    while word == 0:
        w -= 1
        word = v.words[w]
    return w * 64 + highest_bit(word)


cdef inline int overlap(Var* v, const u64* members) noexcept nogil:
    """Bit 0 is set if a value is among the members, and bit 1 if a value is not."""
    cdef int seen = 0
    cdef i64 w
    cdef u64 word
    for w in range(first_of(v) >> 6, (last_of(v) >> 6) + 1):
        word = word_of(v, w)
        seen |= (word & members[w] != 0) | (word & ~members[w] != 0) << 1
        if seen == 3:
            break
    return seen


cdef inline int note_change(State* s, Var* v) except -1 nogil:
    if not v.queued:
        v.queued = True
        push(&s.changed, <u64>v)
    return 1


cdef inline int keep_bits(State* s, Var* v, u64 mask) except -1 nogil:
    """Filter a narrow domain."""
    mask &= v.bits
    if mask == v.bits:
        return 1
    if mask == 0:
        return 0
    store(s, &v.bits, mask)
    return note_change(s, v)


cdef inline int set_window(State* s, Var* v, i64 lo, i64 hi, i64 size) except -1 nogil:
    store(s, &v.lo, lo)
    store(s, &v.hi, hi)
    return store(s, &v.size, size)


cdef int keep_words(State* s, Var* v, const u64* mask) except -1 nogil:
    if v.words == NULL:
        return keep_bits(s, v, mask[0])
    cdef i64 w, size = 0, lo = -1, hi = -1
    cdef u64 word, kept
    s.work += (v.hi - v.lo) >> 6
    for w in range(v.lo >> 6, (v.hi >> 6) + 1):
        kept = word_of(v, w) & mask[w]
        if kept:
            size += popcount(kept)
            hi = w * 64 + highest_bit(kept)
            if lo < 0:
                lo = w * 64 + lowest_bit(kept)
    if size == 0 or size == v.size:
        return size != 0
    set_window(s, v, lo, hi, size)
    for w in range(lo >> 6, (hi >> 6) + 1):
        word = v.words[w]
        if word & ~mask[w]:
            store(s, &v.words[w], word & mask[w])
    return note_change(s, v)


cdef int keep_between(State* s, Var* v, i64 lo, i64 hi) except -1 nogil:
    if lo <= first_of(v) and hi >= last_of(v):
        return 1
    lo = next_from(v, max(lo, 0))
    hi = previous_from(v, hi)
    if lo < 0 or hi < lo:
        return 0
    if v.words == NULL:
        return keep_bits(s, v, bits_from(lo) & bits_to(hi))
    cdef i64 w
    cdef bint has_holes = v.size != v.hi - v.lo + 1
    set_window(s, v, lo, hi, hi - lo + 1)
    if has_holes:
        s.work += (hi - lo) >> 6
        v.size = 0
        for w in range(lo >> 6, (hi >> 6) + 1):
            v.size += popcount(word_of(v, w))
    return note_change(s, v)


cdef int remove_value(State* s, Var* v, i64 a) except -1 nogil:
    if not has(v, a):
        return 1
    if v.words == NULL:
        return keep_bits(s, v, ~bit(a))
    if v.size == 1:
        return 0
    if a == v.lo:
        store(s, &v.lo, next_from(v, a + 1))
    elif a == v.hi:
        store(s, &v.hi, previous_from(v, a - 1))
    else:
        store(s, &v.words[a >> 6], v.words[a >> 6] & ~bit(a))
    store(s, &v.size, v.size - 1)
    return note_change(s, v)


cdef inline int fix(State* s, Var* v, i64 a) except -1 nogil:
    """Narrow the domain to one of its values, without queueing the change."""
    return store(s, &v.bits, bit(a)) if v.words == NULL else set_window(s, v, a, a, 1)


cdef inline int write_domain(Var* v, Vec* out) except -1 nogil:
    cdef i64 w
    if v.capacity <= 32:
        return push(out, (<u64>v.index) << 32 | v.bits)
    push(out, (<u64>v.index) << 32 | size_of(v))
    if v.words == NULL:
        return push(out, v.bits)
    push(out, v.lo << 32 | v.hi)
    if v.size != v.hi - v.lo + 1:
        for w in range(v.lo >> 6, (v.hi >> 6) + 1):
            push(out, word_of(v, w))
    return 0


cdef inline i64 seen_through(View* view, i64 a) noexcept nogil:
    return view.base + view.step * a if view.table == NULL else view.table[a]


cdef void find_extremes(View* view, i64 size) noexcept nogil:
    cdef i64 a, lowest = 0, highest = 0, n_lowest = 0, n_highest = 0
    for a in range(size):
        if view.table[a] == NO_VALUE:
            return
        lowest = a if view.table[a] < view.table[lowest] else lowest
        highest = a if view.table[a] > view.table[highest] else highest
    for a in range(size):
        n_lowest += view.table[a] == view.table[lowest]
        n_highest += view.table[a] == view.table[highest]
    view.lowest, view.highest = lowest, highest
    if size > 1 and n_lowest + n_highest == size:
        view.odd = lowest if n_lowest == 1 else highest if n_highest == 1 else -1


cdef inline i64 view_bounds(View* view, Var* v, Interval* out) noexcept nogil:
    """Return the work, where it is more than a few steps."""
    if view.table != NULL:
        return table_bounds(view, v, out)
    cdef i64 a = view.base + view.step * first_of(v), b = view.base + view.step * last_of(v)
    out.lo, out.hi, out.partial = min(a, b), max(a, b), False
    return 0


cdef i64 table_bounds(View* view, Var* v, Interval* out) noexcept nogil:
    cdef i64 a = first_of(v), b = last_of(v), number
    if (a == b and view.lowest >= 0) or (view.odd >= 0 and not has(v, view.odd)):
        out.lo, out.hi, out.partial = view.table[a], view.table[a], False
        return 0
    if view.odd >= 0 or (has(v, view.lowest) and has(v, view.highest)):
        out.lo, out.hi, out.partial = view.table[view.lowest], view.table[view.highest], False
        return 0
    out.lo, out.hi, out.partial = NO_VALUE, -NO_VALUE, False
    if a < view.monotone:
        number = b if b < view.monotone else previous_from(v, view.monotone - 1)
        out.lo, out.hi = seen_through(view, a), seen_through(view, number)
        if view.step < 0:
            out.lo, out.hi = out.hi, out.lo
    if b < view.monotone:
        return 0
    a = next_from(v, view.monotone)
    while a >= 0:
        number = view.table[a]
        if number == NO_VALUE:
            out.partial = True
        else:
            out.lo, out.hi = min(out.lo, number), max(out.hi, number)
        a = next_from(v, a + 1)
    return size_of(v) // 2


cdef i64 monotone_before(View* view, i64 number) noexcept nogil:
    """How many of the ordered values come before this number, in the view's direction."""
    cdef i64 lo = 0, hi = view.monotone, middle, seen
    while lo < hi:
        middle = (lo + hi) >> 1
        seen = seen_through(view, middle)
        if (seen > number) if view.step < 0 else (seen < number):
            lo = middle + 1
        else:
            hi = middle
    return lo


cdef int keep_seen(State* s, Var* v, View* view, i64 lo, i64 hi, bint inside) except -1 nogil:
    """Keep the values whose number is from lo to hi, or else those whose number is not."""
    cdef i64 a
    if inside and view.table == NULL and view.step == 1:
        return keep_between(s, v, lo - view.base, hi - view.base)
    if inside and view.table == NULL and view.step == -1:
        return keep_between(s, v, view.base - hi, view.base - lo)
    if v.words != NULL and inside and v.hi < view.monotone:
        if view.step < 0:
            return keep_between(s, v, monotone_before(view, hi), monotone_before(view, lo - 1) - 1)
        return keep_between(s, v, monotone_before(view, lo), monotone_before(view, hi + 1) - 1)
    if not inside and lo == hi and view.table == NULL and view.step != 0:
        a = monotone_before(view, lo)
        return remove_value(s, v, a) if seen_through(view, a) == lo else 1
    cdef u64* mask = cleared_mask(s, v)
    s.work += size_of(v)
    a = first_of(v)
    while a >= 0:
        if (lo <= seen_through(view, a) <= hi) == inside:
            mask[a >> 6] |= bit(a)
        a = next_from(v, a + 1)
    return keep_words(s, v, mask)


cdef inline u64* cleared_mask(State* s, Var* v) noexcept nogil:
    cdef i64 w
    for w in range(first_of(v) >> 6, (last_of(v) >> 6) + 1):
        s.mask[w] = 0
    return s.mask
