# Fewer and shorter clauses, by assuming a clause false and propagating (vivification, after
# Piette, Hamadi and Saïs). Exporters write out much that the other clauses imply, and each such
# clause makes the graph wider than the model is.

cdef int nearest_first(Cnf* f) except -1 nogil:
    """Sort each literal's consequences so that one comes before those that it implies."""
    cdef int literal
    cdef i64 i, j, at = 0
    f.waiting.n = 0
    for i in range(2 * f.n - 1, -1, -1):
        literal = f.topological[i] ^ 1
        put(&f.waiting, f.implied[literal].n)
        put_all(&f.waiting, f.implied[literal].at, f.implied[literal].n)
        f.implied[literal].n = 0
    for i in range(2 * f.n - 1, -1, -1):
        for j in range(f.waiting.at[at]):
            put(&f.implied[f.waiting.at[at + 1 + j] ^ 1], f.topological[i])
        at += 1 + f.waiting.at[at]
    return 0


cdef void forget_edge(Cnf* f, int literal, int other) noexcept nogil:
    cdef Ints* implied = &f.implied[literal]
    cdef i64 i = implied.n - 1
    while implied.at[i] != other:
        i -= 1
    implied.n -= 1
    memmove(implied.at + i, implied.at + i + 1, (implied.n - i) * sizeof(int))
    f.effort.work += (implied.n - i) >> 2
    f.changes += 1


cdef int probe(Cnf* f, int literal) except -1 nogil:
    """Drop the binary clauses of a literal that its others imply, and fix it if it fails."""
    cdef Ints* implied = &f.implied[literal]
    cdef i64 i, size = implied.n, kept = 0
    cdef int other
    implied.n = 0
    make_true(f, literal, DECIDED)
    cdef bint consistent = propagate_units(f)
    for i in range(size):
        other = implied.at[i]
        if consistent and f.holds[other]:
            forget_edge(f, other ^ 1, literal ^ 1)
            continue
        implied.at[kept] = other
        kept += 1
        if f.holds[other ^ 1]:
            consistent = False
        elif consistent:
            make_true(f, other, DECIDED)
            consistent = propagate_units(f)
    implied.n = kept
    back_to(f, f.n_fixed)
    return 0 if consistent else fix(f, literal ^ 1)


cdef int probe_all(Cnf* f) except -1 nogil:
    cdef int i, literal
    nearest_first(f)
    for i in range(2 * f.n):
        literal = f.topological[i]
        if not worth_going_on(f):
            break
        if f.implied[literal].n and not (f.holds[literal] or f.holds[literal ^ 1]):
            probe(f, literal)
    return 0


cdef int learn(Cnf* f) except -1 nogil:
    """Add to `learned` the negations of the assumptions that led to `clash`."""
    cdef int literal, reason, i
    f.stamp += 1
    while f.clash.n:
        f.clash.n -= 1
        literal = f.clash.at[f.clash.n]
        if f.marks[literal] == f.stamp or f.place[literal >> 1] < f.n_fixed:
            continue
        f.marks[literal] = f.stamp
        f.effort.work += 2
        reason = f.reason[literal >> 1]
        if reason == DECIDED:
            put(&f.learned, literal ^ 1)
        elif reason < 0:
            put(&f.clash, -2 - reason)
        else:
            for i in range(f.arena.at[reason + SIZE]):
                if f.arena.at[reason + HEADER + i] != literal:
                    put(&f.clash, f.arena.at[reason + HEADER + i] ^ 1)
    return 0


cdef int deny(Cnf* f, int literal) except -1 nogil:
    """Assume a literal false. If it cannot be, return 0 and leave the reason in `learned`."""
    if f.holds[literal ^ 1]:
        return 1
    f.learned.n = 0
    if f.holds[literal]:
        put(&f.learned, literal)
        f.clash.n = 0
        put(&f.clash, literal)
    else:
        make_true(f, literal ^ 1, DECIDED)
        if propagate_units(f):
            return 1
    learn(f)
    return 0


cdef int compare_candidates(const void* a, const void* b) noexcept nogil:
    """Each points at a clause's place, its size, and the ranks of its literals."""
    cdef const int* x = (<int**>a)[0]
    cdef const int* y = (<int**>b)[0]
    cdef int i
    for i in range(2, 2 + min(x[1], y[1])):
        if x[i] != y[i]:
            return x[i] - y[i]
    return y[1] - x[1] if x[1] != y[1] else x[0] - y[0]


cdef int drop_implied(Cnf* f) except -1 nogil:
    """Drop the long clauses that the others imply."""
    cdef Vec blocks = Vec(NULL, 0, 0)
    try:
        return drop_in_order(f, &blocks)
    finally:
        free_blocks(&blocks)


cdef int drop_in_order(Cnf* f, Vec* blocks) except -1 nogil:
    """Common literals are denied first, so neighbouring clauses share most of the propagation."""
    cdef u64* by_rank = <u64*>new_block(blocks, 2 * f.n, sizeof(u64))
    cdef int* rank = new_ints(blocks, 2 * f.n)
    cdef int* copies = new_ints(blocks, f.arena.n)
    cdef int** sorted = <int**>new_block(blocks, f.arena.n // (HEADER + 3), sizeof(int*))
    cdef int* trail_before = new_ints(blocks, f.n + 1)
    cdef int* clause
    cdef int* previous = NULL
    cdef int i, literal, depth = 0, shared, n_used = 0
    cdef i64 at = 0, k, n = 0
    cdef bint follows = False
    while at < f.arena.n:
        for i in range(f.arena.at[at + SIZE]):
            rank[f.arena.at[at + HEADER + i]] += 1
        at = next_clause(f, at)
    for literal in range(2 * f.n):
        if rank[literal]:
            by_rank[n_used] = <u64>(0x7FFFFFFF - rank[literal]) << 32 | literal
            n_used += 1
    sort_words(by_rank, n_used)
    for i in range(n_used):
        rank[<int>by_rank[i]] = i
    at = 0
    while at < f.arena.n:
        if f.arena.at[at + SIZE]:
            clause = sorted[n] = copies + at
            n += 1
            clause[0], clause[1] = at, f.arena.at[at + SIZE]
            for i in range(2, 2 + clause[1]):
                clause[i] = rank[f.arena.at[at + i]]
            sort_ints(clause + 2, clause[1])
        at = next_clause(f, at)
    qsort(sorted, n, sizeof(int*), compare_candidates)
    trail_before[0] = f.n_fixed
    for k in range(n):
        if not worth_going_on(f):
            break
        clause, shared = sorted[k], 0
        while shared < min(depth, clause[1]) and clause[2 + shared] == previous[2 + shared]:
            shared += 1
        for i in range(2):  # nothing that stays assumed may rest on this clause
            literal = f.arena.at[clause[0] + HEADER + i]
            if f.holds[literal] and f.reason[literal >> 1] == clause[0]:
                while shared and trail_before[shared] > f.place[literal >> 1]:
                    shared -= 1
        back_to(f, trail_before[shared])
        f.ignored, previous, depth = clause[0], clause, shared
        while depth < clause[1]:
            literal = <int>by_rank[clause[2 + depth]]
            follows = f.holds[literal]
            if not deny(f, literal):
                break
            depth += 1
            trail_before[depth] = f.n_trail
        f.ignored = -1
        if depth == clause[1]:
            depth = shared  # its watches were passed over from there on
            continue
        drop_clause(f, clause[0])
        if f.learned.n <= 2 and not follows:  # propagation alone did not know this
            back_to(f, f.n_fixed)
            add_clause(f, f.learned.at, f.learned.n)
            depth, trail_before[0] = 0, f.n_fixed
    back_to(f, f.n_fixed)
    return 0


cdef int needs_all(Cnf* f, const int* literals, int n) except -1 nogil:
    """Deny all but one of the literals, for each in turn. Halving takes n log n assumptions."""
    cdef int side, i, half = n // 2, before = f.n_trail
    if n == 1:
        return 1
    for side in range(2):
        for i in range(half if side else 0, n if side else half):
            if not deny(f, literals[i]):
                return 0
        if not (needs_all(f, literals, half) if side else needs_all(f, literals + half, n - half)):
            return 0
        back_to(f, before)
    return 1


cdef int shorten_all(Cnf* f) except -1 nogil:
    """Take out of long clauses the literals that they hold without."""
    cdef i64 at = 0
    cdef int size
    cdef bint needed
    while at < f.arena.n and worth_going_on(f):
        size, f.waiting.n = f.arena.at[at + SIZE], 0
        if size:
            put_all(&f.waiting, f.arena.at + at + HEADER, size)
            needed = needs_all(f, f.waiting.at, size)
            back_to(f, f.n_fixed)
            if not needed:
                drop_clause(f, at)
                add_clause(f, f.learned.at, f.learned.n)
        at = next_clause(f, at)
    return 0
