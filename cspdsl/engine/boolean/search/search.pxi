# The search: branch on a variable, propagate, split, and look the parts up. It keeps its own
# stack, so that it can pause after any step.
#
# A count may also branch on a long clause that is at the top of a part: its solutions are those
# without the clause, less those that break it. Either way the clause no longer ties the part.

cdef inline float pressure(State* s, int literal) noexcept nogil:
    """How much making a literal true would do."""
    cdef int i, total = 1
    cdef Rule* rule
    for i in range(s.implied.starts[literal], s.implied.starts[literal + 1]):
        total += 4 * has(s.open, s.implied.items[i] >> 1)
    for i in range(s.groups.starts[literal], s.groups.starts[literal + 1]):
        rule = &s.rules[s.groups.items[i]]
        total += 4 * (rule.size - rule.n_false - 1)
    for i in range(s.clauses.starts[literal ^ 1], s.clauses.starts[(literal ^ 1) + 1]):
        rule = &s.rules[s.clauses.items[i]]
        if not rule.n_true:
            total += 4 if rule.size - rule.n_false == 2 else 2
    s.work += total >> 1
    return total


cdef int choose(State* s, u64* key) noexcept nogil:
    """Shown variables go first, or the branches would overlap."""
    cdef unsigned* among = s.is_seen
    cdef int i, v, best = first_in(key, among)
    cdef float score, most = 0
    if best < 0:
        among = s.is_variable
        best = first_in(key, among)
    for i in range(list_places(key, among, s.places) if s.style == ADAPTING else 0):
        v = s.places[i]
        if s.rules[v].size:
            continue
        score = pressure(s, 2 * v) * pressure(s, 2 * v + 1)
        score *= 1 + CONFLICT_WEIGHT * s.conflicts[v] / s.bump
        if score > most:
            best, most = v, score
    return best


cdef bint may_subtract(State* s, int place) noexcept nogil:
    """Whether this is a clause with a subtree of its own, on shown variables only."""
    cdef Rule* rule = &s.rules[place]
    cdef int i
    for i in range(rule.size):
        if not has(s.is_seen, rule.literals[i] >> 1):
            return False
    return rule.size != 0 and s.end[place] != 0 and (rule.literals - 1)[0] & 1 == CLAUSE


cdef bint take_branch(State* s, int literal) noexcept nogil:
    """False on a conflict."""
    cdef Rule* rule = &s.rules[literal >> 1]
    cdef int i, member
    s.nodes += 1
    if not rule.size:
        return decide(s, literal)
    count_true(s, literal >> 1, 1)
    for i in range(rule.size if literal & 1 else 0):
        member = rule.literals[i]
        if s.holds[member] or not (s.holds[member ^ 1] or decide(s, member ^ 1)):
            return False
    return True


cdef int open_branch(State* s, Frame* frame) except -1 nogil:
    cdef i64 checks = s.checks
    frame.next_child = frame.children
    frame.failed = frame.literal >= 0 and not take_branch(s, frame.literal)
    s.work += 20 + s.checks - checks
    if not frame.failed:
        frame.small = 1
        set_count(&frame.product, 1)
        split(s, frame)
    frame.end = s.keys.n
    return 0


cdef inline void leave_branch(State* s, Frame* frame) noexcept nogil:
    undo_to(s, frame.n_trail)
    if is_on_clause(s, frame):
        count_true(s, frame.literal >> 1, -1)
    s.keys.n, s.pending.n = frame.children, frame.pending


cdef int open_frame(State* s, i64 key, int literal) except -1 nogil:
    cdef Frame* frame = &s.frames[s.depth]
    s.depth += 1
    s.most_frames = max(s.most_frames, s.depth)
    frame.key, frame.literal, frame.n_trail, frame.total.n = key, literal, s.n_trail, 0
    frame.children, frame.pending = s.keys.n, s.pending.n
    return open_branch(s, frame)


cdef inline bint needs_second_branch(State* s, Frame* frame) noexcept nogil:
    if frame.literal & 1:
        return False
    if is_on_clause(s, frame):
        return frame.total.n != 0
    return frame.total.n == 0 or (has(s.is_seen, frame.literal >> 1) and not s.one_bundle)


cdef int advance(State* s, i64 until) except -1 nogil:
    """1 once the search is done, with its answer in State.result."""
    cdef Frame* frame
    while s.depth and s.work < until:
        frame = &s.frames[s.depth - 1]
        if not frame.failed and frame.next_child < frame.end:
            if recall(s, s.keys.at + frame.next_child):
                take_result(s, frame)
            else:
                open_frame(s, frame.next_child, 2 * choose(s, s.keys.at + frame.next_child))
            continue
        if not frame.failed:
            add_branch(s, frame)
        leave_branch(s, frame)
        if needs_second_branch(s, frame):
            frame.literal += 1
            open_branch(s, frame)
            continue
        s.result, frame.total = frame.total, s.result
        s.depth -= 1
        if s.depth:
            remember(s, s.keys.at + frame.key)
            take_result(s, frame - 1)
    return s.depth == 0


cdef void restart(State* s) noexcept nogil:
    """Start the current top-level part again. What is cached stays true in any order."""
    while s.depth > 1:
        s.depth -= 1
        leave_branch(s, &s.frames[s.depth])


cdef double fraction_done(State* s) noexcept nogil:
    cdef double done = 0, share = 1
    cdef Frame* frame
    cdef int depth
    for depth in range(min(s.depth, 60)):
        frame = &s.frames[depth]
        if depth:
            share /= 2
            done += share * (frame.literal & 1)
        if frame.next_child < frame.end:
            share /= frame.end - frame.children
            done += share * (frame.next_child - frame.children)
            share *= s.keys.at[frame.next_child] + 1
    return done
