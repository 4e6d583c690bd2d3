# The packed search for regions that do not fit its few words, when only counting. Each domain is a
# strip of whole words. The last two variables are counted a row at a time, without a branch.

cdef enum:
    MAX_STRIP_WORDS = 256  # of a whole state
    MAX_ROW_WORDS = 1 << 22

cdef struct Strip:
    Var* var
    int start, stop
    u64* rows  # for each value, the state that it allows


cdef int pack_in_strips(State* s) except -1 nogil:
    cdef Packing* p = &s.packing
    cdef Strip* strips
    cdef Var* v
    cdef i64 i, width = 0, n_rows = 0
    for i in range(s.region.n):
        width += var_in(s, &s.region, i).n_words
        n_rows += var_in(s, &s.region, i).capacity
    if width > MAX_STRIP_WORDS or width * n_rows > MAX_ROW_WORDS:
        return 0
    strips = <Strip*>new_block(&p.blocks, s.region.n, sizeof(Strip))
    cdef u64* rows = <u64*>new_block(&p.blocks, width * n_rows, sizeof(u64))
    memset(rows, 255, width * n_rows * sizeof(u64))
    p.scratch = <u64*>new_block(&p.blocks, width * (s.region.n + 1), sizeof(u64))
    for i in range(s.region.n):
        v = var_in(s, &s.region, i)
        strips[i] = Strip(v, p.width, p.width + v.n_words, rows)
        v.packed, rows = &strips[i], rows + width * v.capacity
        p.width += v.n_words
    for i in range(s.region.n):
        fill_rows(&strips[i], width)
    p.in_strips = True
    s.work += width * n_rows
    return 0


cdef void fill_rows(Strip* strip, i64 width) noexcept nogil:
    cdef Var* v = strip.var
    cdef Strip* other
    cdef Occ* occ
    cdef u64* row
    cdef i64 a, b, i, j
    for a in range(v.capacity):
        row = strip.rows + a * width
        for i in range(v.n_arcs):
            other = <Strip*>v.arcs[i].other.packed
            for j in range(other.var.n_words):
                row[other.start + j] &= v.arcs[i].rows[a * other.var.n_words + j]
        for i in range(v.n_occs):
            for j in range(v.occs[i].constraint.n):
                occ = &v.occs[i].constraint.occs[j]
                other, b = <Strip*>occ.var.packed, a + v.occs[i].number - occ.number
                if other != NULL and 0 <= b < occ.var.capacity:
                    row[other.start + (b >> 6)] &= ~bit(b)


cdef u64 strip_search(Packing* p, u64* state, Strip** future, int n) noexcept nogil:
    """The count of two or more variables, the least domain first. Past the limit it is wrong."""
    cdef u64* below = state + p.width
    cdef u64* row
    cdef u64 values, left, total = 0
    cdef i64 size, least = NO_VALUE
    cdef int i, w, x, chosen = 0
    for i in range(n):
        size = 0
        for x in range(future[i].start, future[i].stop):
            size += popcount(state[x])
        if size < least:
            least, chosen = size, i
    cdef Strip* strip = future[chosen]
    future[chosen], future[n - 1] = future[n - 1], strip
    p.nodes += 1 + least // 4 if n == 2 else least
    p.checks += least * (n - 1)
    for w in range(strip.start, strip.stop):
        values = state[w]
        while values and p.nodes <= p.limit:
            row = strip.rows + ((w - strip.start) * 64 + lowest_bit(values)) * p.width
            values &= values - 1
            if n == 2:
                for x in range(future[0].start, future[0].stop):
                    total += popcount(state[x] & row[x])
                continue
            for i in range(n - 1):
                left = 0
                for x in range(future[i].start, future[i].stop):
                    below[x] = state[x] & row[x]
                    left |= below[x]
                if not left:
                    break
            else:
                total += strip_search(p, below, future, n - 1)
    return total


cdef int search_strips(State* s, Part* part) except -1 nogil:
    cdef Packing* p = &s.packing
    cdef Strip* future[MAX_STRIP_WORDS]
    cdef Var* v
    cdef i64 i, w
    if part.n < 2:
        return 0
    for i in range(part.n):
        v = var_in(s, part, i)
        future[i] = <Strip*>v.packed
        for w in range(v.n_words):
            p.scratch[future[i].start + w] = (
                word_of(v, w) if first_of(v) >> 6 <= w <= last_of(v) >> 6 else 0
            )
    cdef u64 found = strip_search(p, p.scratch, future, part.n)
    s.work += p.checks * p.width // (2 * s.region.n) + p.nodes
    return take_packed(s, found)
