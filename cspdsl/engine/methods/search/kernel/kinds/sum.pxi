# Sums of one term a variable, between bounds or different from a number. The residual is what
# the settled terms add up to. Lowering has made sure that nothing here overflows.

cdef struct Sum:
    i64 lo, hi
    i64 settled  # trailed: the total of the terms that are not open
    bint negated  # it is anything but lo


cdef int load_sum(Loader loader, Constraint* c, total) except -1:
    """The open items are the terms that may vary, and each has its view as `data`."""
    cdef int i
    c.own.sum = Sum(total.lo, total.hi, 0, total.negated)
    loader.open_items(c, c.n)
    loader.longest = max(loader.longest, c.n)
    for i, view in enumerate(total.terms.values()):
        c.occs[i].data = loader.view(view, c.occs[i].var)
    return 0


cdef inline View* term_of(Occ* occ) noexcept nogil:
    return <View*>occ.data


cdef int filter_sum(State* s, Constraint* c) except -1 nogil:
    cdef Sum* own = &c.own.sum
    cdef Interval* term
    cdef Occ* occ
    cdef i64 k, least = 0, most = 0, widest = 0, settled = own.settled, n_open = c.n_open
    cdef i64 work = 4 + 2 * n_open
    for k in range(n_open - 1, -1, -1):
        occ, term = &c.occs[c.open[k]], &s.intervals[c.open[k]]
        work += view_bounds(term_of(occ), occ.var, term)
        least += term.lo
        most += term.hi
        widest = max(widest, term.hi - term.lo)
        if term.lo == term.hi:
            settled += term.lo
            close_item(s, c, k)
            if not is_fixed(occ.var):
                store(s, &occ.dead, True)
    spend(s, work)
    least, most = least + own.settled, most + own.settled
    if settled != own.settled:
        store(s, &own.settled, settled)
    if most < own.lo or least > own.hi:
        return store(s, &c.dead, True) if own.negated else 0
    if least >= own.lo and most <= own.hi:
        return 0 if own.negated else store(s, &c.dead, True)
    occ = &c.occs[c.open[0]]
    if c.n_open == 1:
        store(s, &c.dead, True)
        least, most = own.lo - settled, own.hi - settled
        return keep_seen(s, occ.var, term_of(occ), least, most, not own.negated)
    if own.negated:
        return 1
    if c.n_open == 2 and own.lo == own.hi and counts(occ) and counts(&c.occs[c.open[1]]):
        return match_pair(s, occ, &c.occs[c.open[1]], own.lo - settled)
    cdef i64 slack = min(own.hi - least, most - own.lo)
    for k in range(c.n_open if widest > slack else 0):
        occ, term = &c.occs[c.open[k]], &s.intervals[c.open[k]]
        if term.hi - term.lo > slack and not keep_seen(
            s, occ.var, term_of(occ), own.lo - (most - term.hi), own.hi - (least - term.lo), True
        ):
            return 0
    return 1


cdef inline bint counts(Occ* occ) noexcept nogil:
    """Whether it is narrow, and its term goes up or down in steps of 1."""
    return occ.var.words == NULL and term_of(occ).table == NULL and -1 <= term_of(occ).step <= 1


cdef int match_pair(State* s, Occ* x, Occ* y, i64 total) except -1 nogil:
    """With two terms left in an equation, holes in one domain carry over to the other."""
    cdef u64 values = x.var.bits, kept_x = 0, kept_y = 0
    cdef i64 a, b
    total -= term_of(x).base + term_of(y).base
    while values:
        a = lowest_bit(values)
        b = (total - a * term_of(x).step) * term_of(y).step
        values &= values - 1
        if has(y.var, b):
            kept_x |= bit(a)
            kept_y |= bit(b)
    return keep_bits(s, x.var, kept_x) and keep_bits(s, y.var, kept_y)


cdef int write_sum(Constraint* c, Vec* out) except -1 nogil:
    cdef Interval term
    cdef i64 k, settled = c.own.sum.settled
    for k in range(c.n_open):
        view_bounds(term_of(&c.occs[c.open[k]]), c.occs[c.open[k]].var, &term)
        if term.lo == term.hi:
            settled += term.lo
    return push(out, settled)
