# Clauses over literals `x in S`, with one literal a variable. A live one's residual is its open
# literals, which the domains give.

cdef inline int wake_clause(State* s, Occ* occ) except -1 nogil:
    cdef Constraint* c = occ.constraint
    cdef int seen = overlap(occ.var, occ.members)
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
    return keep_words(s, occ.var, occ.members)
