# Recovering "at most one of these" from the binary clauses that say it a pair at a time.

cdef int gather_groups(Cnf* f) except -1 nogil:
    """Move cliques from `implied` to `groups`, greedily, and return how many there were."""
    cdef Ints* members = &f.learned
    cdef Ints* candidates = &f.waiting
    cdef int literal, found = 0
    cdef i64 i, tried
    for literal in range(2 * f.n):
        tried = 0
        while f.implied[literal].n - tried >= SMALLEST_GROUP - 1 and may_go_on(&f.effort):
            members.n = candidates.n = 0
            put(members, literal)
            for i in range(tried, f.implied[literal].n):
                put(candidates, f.implied[literal].at[i] ^ 1)
                if i == tried and f.implied[candidates.at[0]].n < SMALLEST_GROUP - 1:
                    break
            while candidates.n and members.n + candidates.n >= SMALLEST_GROUP:
                take_candidate(f, members, candidates)
            if members.n < SMALLEST_GROUP:
                tried += 1
                continue
            put_rule(&f.groups, GROUP, members.at, members.n)
            drop_pairs_within(f, members)
            found += 1
    return found


cdef int take_candidate(Cnf* f, Ints* members, Ints* candidates) except -1 nogil:
    """Make the first a member, and keep the others that it excludes."""
    cdef Ints* implied = &f.implied[candidates.at[0]]
    cdef i64 i, kept = 0
    put(members, candidates.at[0])
    f.stamp += 1
    f.effort.work += implied.n + candidates.n
    for i in range(implied.n):
        f.marks[implied.at[i] ^ 1] = f.stamp
    for i in range(1, candidates.n):
        if f.marks[candidates.at[i]] == f.stamp:
            candidates.at[kept] = candidates.at[i]
            kept += 1
    candidates.n = kept
    return 0


cdef void drop_pairs_within(Cnf* f, Ints* members) noexcept nogil:
    cdef Ints* implied
    cdef i64 i, j, kept
    f.stamp += 1
    for i in range(members.n):
        f.marks[members.at[i] ^ 1] = f.stamp
    for i in range(members.n):
        implied, kept = &f.implied[members.at[i]], 0
        for j in range(implied.n):
            if f.marks[implied.at[j]] != f.stamp:
                implied.at[kept] = implied.at[j]
                kept += 1
        implied.n = kept
