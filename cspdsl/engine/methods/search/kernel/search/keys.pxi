# Remembering parts. One with the same variables, domains and residuals as an earlier one is that
# one. Its value in the cache is its result, its cost, and the effort that it took.

cdef int write_key(State* s, Part* part) except -1 nogil:
    cdef Vec* out = &s.keys
    cdef i64 i, start = out.n, n_blocks
    cdef u64 block = FULL
    cdef Constraint* c
    cdef Var* v
    cdef int j
    extend(out, 1 + part.n)
    out.n = start + 1
    for i in range(part.n):  # the variables, 32 to a word
        v = var_in(s, part, i)
        if <u64>(v.index >> 5) != block:
            block = v.index >> 5
            out.at[out.n] = block << 32
            out.n += 1
        out.at[out.n - 1] |= bit(v.index & 31)
    n_blocks = out.n - start
    if s.n_names:
        write_renamed_domains(s, part, out)
    else:
        for i in range(part.n):
            v = var_in(s, part, i)
            if size_of(v) != v.root_size:
                write_domain(v, out)
    out.at[start] = n_blocks << 32 | (out.n - start)
    s.stamp += 1
    for i in range(part.n if s.constraints.n and not s.n_names else 0):
        v = var_in(s, part, i)
        s.work += v.n_occs
        for j in range(v.n_occs):
            c = v.occs[j].constraint
            if is_live(v.occs[j]) and c.stamp != s.stamp:
                c.stamp = s.stamp
                write_residual(s, c, out, True)
    return spend(s, 20 + part.n + out.n - start)


cdef int remember_part(State* s, i64 key, i64 size, u64 hashed, i64 effort) except -1 nogil:
    """Store State.result under a key in State.keys."""
    push(&s.result, s.result_cost)
    push(&s.result, effort)
    remember(&s.cache, s.keys.at + key, size, hashed, &s.result)
    s.result.n -= 2
    return 0


cdef i64 recall_part(State* s, i64 key, i64 size, u64 hashed) except -1 nogil:
    """On a hit, set State.result and return the effort saved, which is at least 1."""
    if not recall(&s.cache, s.keys.at + key, size, hashed, &s.result):
        return 0
    s.result.n -= 2
    s.result_cost = s.result.at[s.result.n]
    return s.result.at[s.result.n + 1] + 1
