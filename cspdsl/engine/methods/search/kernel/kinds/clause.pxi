# Clauses over literals `x in S`, with one literal a variable. A live one's residual is its open
# literals, which the domains give.

cdef int load_clause(Loader loader, Constraint* c, clause) except -1:
    """`n_open` counts the literals that may be true, and each has its values as `data`."""
    cdef int i
    c.n_open = c.n
    for i, mask in enumerate(clause.values):
        c.occs[i].data = loader.members(mask, c.occs[i].var)
    return 0


cdef inline int wake_clause(State* s, Occ* occ) except -1 nogil:
    cdef Constraint* c = occ.constraint
    cdef int seen = overlap(occ.var, <u64*>occ.data)
    s.checks += 1
    if seen == 3:
        return 1
    if seen == 1:
        return store(s, &c.dead, True)
    store(s, &occ.dead, True)
    store(s, &c.n_open, c.n_open - 1)
    if c.n_open > 1:
        return 1
    occ = c.occs
    while occ.dead:
        occ += 1
    store(s, &c.dead, True)
    return keep_words(s, occ.var, <u64*>occ.data)


cdef inline bint is_worth_a_mention(Constraint* c, bint brief) noexcept nogil:
    """In a key, one that has lost no literal goes without saying."""
    return not brief or c.n_open < c.n
