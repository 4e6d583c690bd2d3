# Clauses under simplification, with unit propagation by watched literals.
#
# Every step keeps the set of solutions exactly as it is, so the result serves under `show`,
# weights and objectives too. A variable leaves only by being fixed, or equal to another.

cdef enum:
    DECIDED = -1  # as a reason; below it, -2 - literal is the true literal of a binary clause
    SIZE = 0  # the header of a long clause; the size is 0 once it is dropped
    SCAN = 1  # where the last look for a new watch ended
    HEADER = 2

cdef struct Cnf:
    int n
    bint impossible
    Effort effort
    int* same  # by variable, the literal that its true literal equals
    Ints* implied  # by literal, what it implies through binary clauses
    Ints arena  # longer clauses, whose first two literals are watched
    Ints* watches  # by literal: pairs of a clause, and a literal that may satisfy it
    Ints groups  # rules; given groups that are too large to take in pairs
    char* holds  # by literal
    int* reason  # by variable
    int* place  # by variable, on the trail
    int* trail
    int n_trail, n_fixed  # the first n_fixed hold in every solution
    int n_propagated
    int ignored  # a long clause that does not propagate, or -1
    Ints clash  # after a conflict, true literals that cannot hold together
    Ints learned
    Ints spare
    Ints waiting  # rules on their way back into the lists
    int* topological  # the literals, each after all that it implies
    i64* marks  # by literal
    i64 stamp
    i64 changes_paid  # those that have earned more work already
    i64 changes  # clauses dropped or shortened, and variables fixed or merged
    Vec blocks


cdef int start_cnf(Cnf* f, int n) except -1 nogil:
    f.n, f.ignored = n, -1
    f.implied = <Ints*>new_block(&f.blocks, 2 * n, sizeof(Ints))
    f.watches = <Ints*>new_block(&f.blocks, 2 * n, sizeof(Ints))
    f.holds = <char*>new_block(&f.blocks, 2 * n, 1)
    f.marks = <i64*>new_block(&f.blocks, 2 * n, sizeof(i64))
    f.same = new_ints(&f.blocks, n)
    f.reason = new_ints(&f.blocks, n)
    f.place = new_ints(&f.blocks, n)
    f.trail = new_ints(&f.blocks, n)
    f.topological = new_ints(&f.blocks, 2 * n)
    return 0


cdef void free_cnf(Cnf* f) noexcept nogil:
    discard(f.implied, 2 * f.n)
    discard(f.watches, 2 * f.n)
    discard(&f.arena, 1)
    discard(&f.groups, 1)
    discard(&f.clash, 1)
    discard(&f.learned, 1)
    discard(&f.spare, 1)
    discard(&f.waiting, 1)
    free_blocks(&f.blocks)


cdef inline int worth_going_on(Cnf* f) except -1 nogil:
    """A pass earns more work with each change that it makes."""
    f.effort.limit += WORK_A_CHANGE * (f.changes - f.changes_paid)
    f.changes_paid = f.changes
    return may_go_on(&f.effort) and not f.impossible


cdef inline int standing_for(Cnf* f, int literal) noexcept nogil:
    return f.same[literal >> 1] ^ (~literal & 1)


cdef inline void make_true(Cnf* f, int literal, int reason) noexcept nogil:
    f.holds[literal] = True
    f.reason[literal >> 1], f.place[literal >> 1] = reason, f.n_trail
    f.trail[f.n_trail] = literal
    f.n_trail += 1


cdef inline void back_to(Cnf* f, int n_trail) noexcept nogil:
    while f.n_trail > n_trail:
        f.n_trail -= 1
        f.holds[f.trail[f.n_trail]] = False
    f.n_propagated = min(f.n_propagated, n_trail)


cdef int follow_watches(Cnf* f, int failed) except -1 nogil:
    """Visit the clauses that watch a literal that is now false. 0 on a conflict."""
    cdef Ints* watches = &f.watches[failed]
    cdef char* holds = f.holds
    cdef int* clause
    cdef int* literals
    cdef int at, other, k, left
    cdef i64 i = 0, kept = 0
    cdef bint consistent = True
    f.effort.work += watches.n >> 1
    while i < watches.n:
        at, other = watches.at[i], watches.at[i + 1]
        i += 2
        if consistent and not holds[other] and at != f.ignored:
            clause = f.arena.at + at
            if not clause[SIZE]:
                continue
            literals = clause + HEADER
            other = literals[0] ^ literals[1] ^ failed
            if not holds[other]:
                k, left = clause[SCAN], clause[SIZE] - 2
                while left and holds[literals[k] ^ 1]:
                    k = k + 1 if k + 1 < clause[SIZE] else 2
                    left -= 1
                f.effort.work += 2 + clause[SIZE] - left
                if left:
                    clause[SCAN] = k
                    literals[0], literals[1] = other, literals[k]
                    literals[k] = failed
                    put(&f.watches[literals[1]], at)
                    put(&f.watches[literals[1]], other)
                    continue
                if holds[other ^ 1]:
                    consistent, f.clash.n = False, 0
                    for k in range(clause[SIZE]):
                        put(&f.clash, literals[k] ^ 1)
                else:
                    make_true(f, other, at)
        watches.at[kept], watches.at[kept + 1] = at, other
        kept += 2
    watches.n = kept
    return consistent


cdef int propagate_units(Cnf* f) except -1 nogil:
    """0 on a conflict."""
    cdef int literal, other, through_pairs = f.n_propagated
    cdef Ints* implied
    cdef i64 i
    while f.n_propagated < f.n_trail:
        while through_pairs < f.n_trail:
            literal = f.trail[through_pairs]
            through_pairs += 1
            implied = &f.implied[literal]
            f.effort.work += 3 + implied.n
            for i in range(implied.n):
                other = implied.at[i]
                if f.holds[other ^ 1]:
                    f.clash.n = 0
                    put(&f.clash, literal)
                    put(&f.clash, other ^ 1)
                    return 0
                if not f.holds[other]:
                    make_true(f, other, -2 - literal)
        literal = f.trail[f.n_propagated]
        f.n_propagated += 1
        if f.watches[literal ^ 1].n and not follow_watches(f, literal ^ 1):
            return 0
    return 1


cdef int fix(Cnf* f, int literal) except -1 nogil:
    """Make a literal hold in every solution. Nothing may be assumed at the time."""
    if f.impossible or f.holds[literal]:
        return 0
    if f.holds[literal ^ 1]:
        f.impossible = True
        return 0
    make_true(f, literal, DECIDED)
    f.impossible = not propagate_units(f)
    f.n_fixed = f.n_trail
    f.changes += 1
    return 0


cdef int add_clause(Cnf* f, const int* given, i64 size) except -1 nogil:
    """Nothing may be assumed at the time."""
    cdef Ints* open = &f.spare
    cdef int literal, at = f.arena.n
    cdef i64 i
    open.n = 0
    f.stamp += 1
    f.effort.work += 4 + size
    for i in range(size):
        literal = standing_for(f, given[i])
        if f.holds[literal] or f.marks[literal ^ 1] == f.stamp:
            return 0
        if not f.holds[literal ^ 1] and f.marks[literal] != f.stamp:
            f.marks[literal] = f.stamp
            put(open, literal)
    if open.n == 0:
        f.impossible = True
    elif open.n == 1:
        fix(f, open.at[0])
    elif open.n == 2:
        put(&f.implied[open.at[0] ^ 1], open.at[1])
        put(&f.implied[open.at[1] ^ 1], open.at[0])
    else:
        put(&f.arena, open.n)
        put(&f.arena, 2)
        put_all(&f.arena, open.at, open.n)
        for i in range(2):
            put(&f.watches[open.at[i]], at)
            put(&f.watches[open.at[i]], open.at[1 - i])
    return 0


cdef int add_group(Cnf* f, const int* given, i64 size) except -1 nogil:
    """Merging may have made two members equal, or opposite."""
    cdef int pair[2]
    cdef int literal, taken = -1
    cdef i64 i, j, start = f.groups.n
    if size <= LARGEST_GROUP_IN_PAIRS:
        for i in range(size):
            for j in range(i):
                pair[0], pair[1] = given[i] ^ 1, given[j] ^ 1
                add_clause(f, pair, 2)
        return 0
    f.stamp += 1
    put(&f.groups, 0)
    for i in range(size):
        literal = standing_for(f, given[i])
        if f.marks[literal] == f.stamp:
            fix(f, literal ^ 1)
        elif f.holds[literal] or f.marks[literal ^ 1] == f.stamp:
            taken = i
        elif not f.holds[literal ^ 1]:
            put(&f.groups, literal)
        f.marks[literal] = f.stamp
    f.groups.at[start] = 2 * (f.groups.n - start - 1) + GROUP
    if taken >= 0:
        f.groups.n = start
        for i in range(size):
            literal = standing_for(f, given[i])
            if literal >> 1 != standing_for(f, given[taken]) >> 1:
                fix(f, literal ^ 1)
    return 0


cdef int add_rules(Cnf* f, const int* rules, i64 n) except -1 nogil:
    cdef i64 at = 0
    while at < n and not f.impossible:
        may_go_on(&f.effort)
        if rules[at] & 1 == GROUP:
            add_group(f, rules + at + 1, rules[at] >> 1)
        else:
            add_clause(f, rules + at + 1, rules[at] >> 1)
        at = after_rule(rules, at)
    return 0


cdef int list_long_rules(Cnf* f, Ints* rules) except -1 nogil:
    cdef i64 at = 0
    while at < f.groups.n:
        if f.groups.at[at] >> 1 >= 2:
            put_rule(rules, GROUP, f.groups.at + at + 1, f.groups.at[at] >> 1)
        at = after_rule(f.groups.at, at)
    at = 0
    while at < f.arena.n:
        if f.arena.at[at + SIZE]:
            put_rule(rules, CLAUSE, f.arena.at + at + HEADER, f.arena.at[at + SIZE])
        at = next_clause(f, at)
    return 0


cdef int list_pairs(Cnf* f, Ints* rules) except -1 nogil:
    """A repeated one comes once."""
    cdef int pair[2]
    cdef int literal
    cdef i64 i
    for literal in range(2 * f.n):
        f.stamp += 1
        for i in range(f.implied[literal].n):
            pair[0], pair[1] = literal ^ 1, f.implied[literal].at[i]
            if pair[0] < pair[1] and f.marks[pair[1]] != f.stamp:
                f.marks[pair[1]] = f.stamp
                put_rule(rules, CLAUSE, pair, 2)
    return 0


cdef inline i64 next_clause(Cnf* f, i64 at) noexcept nogil:
    return at + HEADER + (f.arena.at[at + SIZE] or f.arena.at[at + SCAN])


cdef inline void drop_clause(Cnf* f, i64 at) noexcept nogil:
    f.arena.at[at + SCAN] = f.arena.at[at + SIZE]
    f.arena.at[at + SIZE] = 0
    f.changes += 1


cdef int tidy_pairs(Cnf* f, int literal) except -1 nogil:
    """A literal that turns out to imply its own negation leaves a unit clause waiting."""
    cdef Ints* implied = &f.implied[literal]
    cdef i64 i, kept = 0
    cdef int other
    f.stamp += 1
    f.marks[literal] = f.stamp
    for i in range(0 if f.holds[literal] or f.holds[literal ^ 1] else implied.n):
        other = standing_for(f, implied.at[i])
        if other == literal ^ 1:
            put_rule(&f.waiting, CLAUSE, &other, 1)
        elif not f.holds[other] and f.marks[other] != f.stamp:
            f.marks[other], implied.at[kept] = f.stamp, other
            kept += 1
    implied.n = kept
    return 0


cdef int rebuild(Cnf* f) except -1 nogil:
    """Take the fixed and the merged variables out of all rules."""
    cdef int literal, before = -1
    cdef Ints* implied
    while f.n_fixed != before and not f.impossible:
        before, f.waiting.n = f.n_fixed, 0
        for literal in range(2 * f.n):
            implied, f.watches[literal].n = &f.implied[literal], 0
            if standing_for(f, literal) != literal:
                put_all(&f.implied[standing_for(f, literal)], implied.at, implied.n)
                implied.n = 0
        for literal in range(2 * f.n):
            tidy_pairs(f, literal)
        list_long_rules(f, &f.waiting)
        f.arena.n = f.groups.n = 0
        add_rules(f, f.waiting.at, f.waiting.n)
    return 0
