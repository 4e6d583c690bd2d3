# Removing hidden variables by resolution, where that adds no clauses (Davis and Putnam, bounded as
# by Eén and Biere). Unlike every other step, this keeps only the solutions of the other variables.

cdef struct Store:
    Ints rules  # each follows a flag that says whether it is still there
    Ints* uses  # by literal, where its rules start
    i64* marks  # by literal
    i64 stamp
    Ints resolvents
    Effort effort


cdef int store_rules(Store* store, const int* rules, i64 size) except -1 nogil:
    cdef i64 i, at = 0
    while at < size:
        put(&store.rules, True)
        for i in range(at + 1, after_rule(rules, at)):
            put(&store.uses[rules[i]], store.rules.n)
        put_all(&store.rules, rules + at, after_rule(rules, at) - at)
        at = after_rule(rules, at)
    return 0


cdef bint only_in_clauses(Store* store, int literal) noexcept nogil:
    """Also clears its list of the rules that are gone."""
    cdef Ints* uses = &store.uses[literal]
    cdef i64 i, kept = 0
    cdef bint clauses = True
    store.effort.work += uses.n
    for i in range(uses.n):
        if store.rules.at[uses.at[i] - 1]:
            clauses = clauses and store.rules.at[uses.at[i]] & 1 == CLAUSE
            uses.at[kept] = uses.at[i]
            kept += 1
    uses.n = kept
    return clauses


cdef int resolve(Store* store, const int* a, const int* b, int v) except -1 nogil:
    """Add the resolvent of two clauses, unless it always holds. Returns its size plus 1, or 0."""
    cdef Ints* out = &store.resolvents
    cdef const int* clause
    cdef i64 start = out.n
    cdef int side, i
    store.stamp += 1
    store.effort.work += (a[0] + b[0]) >> 1
    put(out, 0)
    for side in range(2):
        clause = b if side else a
        for i in range(1, 1 + (clause[0] >> 1)):
            if store.marks[clause[i] ^ 1] == store.stamp:
                out.n = start
                return 0
            if clause[i] >> 1 != v and store.marks[clause[i]] != store.stamp:
                store.marks[clause[i]] = store.stamp
                put(out, clause[i])
    out.at[start] = 2 * (out.n - start - 1) + CLAUSE
    return out.n - start


cdef int resolve_away(Store* store, int v) except -1 nogil:
    """Says whether it did."""
    cdef Ints* uses = &store.uses[2 * v]
    cdef int* rules = store.rules.at
    cdef int size
    cdef i64 i, j, n = 0
    if not (only_in_clauses(store, 2 * v) and only_in_clauses(store, 2 * v + 1)):
        return 0
    if uses[0].n + uses[1].n == 0 or uses[0].n * uses[1].n > MOST_RESOLUTIONS:
        return 0
    store.resolvents.n = 0
    for i in range(uses[0].n):
        for j in range(uses[1].n):
            size = resolve(store, rules + uses[0].at[i], rules + uses[1].at[j], v)
            n += size > 0
            if n > uses[0].n + uses[1].n + SPARE_RESOLVENTS or size > LONGEST_RESOLVENT:
                return 0
    for i in range(2):
        for j in range(uses[i].n):
            rules[uses[i].at[j] - 1] = False
    store_rules(store, store.resolvents.at, store.resolvents.n)
    return 1


cdef int resolve_hidden(Store* store, int n, const char* kept, Ints* out) except -1 nogil:
    cdef int v, removed = 1
    cdef i64 at = 1
    while removed:
        removed = 0
        for v in range(n):
            store.effort.work += 1
            if not kept[v] and may_go_on(&store.effort):
                removed += resolve_away(store, v)
    while at < store.rules.n:
        if store.rules.at[at - 1]:
            put_all(out, store.rules.at + at, after_rule(store.rules.at, at) - at)
        at = after_rule(store.rules.at, at) + 1
    return 0
