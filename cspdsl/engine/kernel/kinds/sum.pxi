# Sums of one term a variable, between bounds or different from a number. The residual is what
# the settled terms add up to. Lowering has made sure that nothing here overflows.

cdef int filter_sum(State* s, Constraint* c) except -1 nogil:
    cdef Interval* term
    cdef Occ* occ
    cdef i64 k, least = 0, most = 0, widest = 0, settled = c.settled, n_open = c.n_open
    s.work += 2 * n_open
    for k in range(n_open - 1, -1, -1):
        occ, term = &c.occs[c.open[k]], &s.intervals[c.open[k]]
        view_bounds(occ.view, occ.var, term)
        least += term.lo
        most += term.hi
        widest = max(widest, term.hi - term.lo)
        if term.lo == term.hi:
            settled += term.lo
            close_item(s, c, k)
            if not is_fixed(occ.var):
                store(s, &occ.dead, True)
    least, most = least + c.settled, most + c.settled
    if settled != c.settled:
        store(s, &c.settled, settled)
    if most < c.lo or least > c.hi:
        return store(s, &c.dead, True) if c.negated else 0
    if least >= c.lo and most <= c.hi:
        return 0 if c.negated else store(s, &c.dead, True)
    occ = &c.occs[c.open[0]]
    if c.n_open == 1:
        store(s, &c.dead, True)
        return keep_seen(s, occ.var, occ.view, c.lo - settled, c.hi - settled, not c.negated)
    if c.negated:
        return 1
    if c.n_open == 2 and c.lo == c.hi and counts(occ) and counts(&c.occs[c.open[1]]):
        return match_pair(s, occ, &c.occs[c.open[1]], c.lo - settled)
    cdef i64 slack = min(c.hi - least, most - c.lo)
    for k in range(c.n_open if widest > slack else 0):
        occ, term = &c.occs[c.open[k]], &s.intervals[c.open[k]]
        if term.hi - term.lo > slack and not keep_seen(
            s, occ.var, occ.view, c.lo - (most - term.hi), c.hi - (least - term.lo), True
        ):
            return 0
    return 1


cdef inline bint counts(Occ* occ) noexcept nogil:
    """Whether it is narrow, and its term goes up or down in steps of 1."""
    return occ.var.words == NULL and occ.view.table == NULL and -1 <= occ.view.step <= 1


cdef int match_pair(State* s, Occ* x, Occ* y, i64 total) except -1 nogil:
    """With two terms left in an equation, holes in one domain carry over to the other."""
    cdef u64 values = x.var.bits, kept_x = 0, kept_y = 0
    cdef i64 a, b
    total -= x.view.base + y.view.base
    while values:
        a = lowest_bit(values)
        b = (total - a * x.view.step) * y.view.step
        values &= values - 1
        if has(y.var, b):
            kept_x |= bit(a)
            kept_y |= bit(b)
    return keep_bits(s, x.var, kept_x) and keep_bits(s, y.var, kept_y)


cdef int write_sum(Constraint* c, Vec* out) except -1 nogil:
    cdef Interval term
    cdef i64 k, settled = c.settled
    for k in range(c.n_open):
        view_bounds(c.occs[c.open[k]].view, c.occs[c.open[k]].var, &term)
        if term.lo == term.hi:
            settled += term.lo
    return push(out, settled)
