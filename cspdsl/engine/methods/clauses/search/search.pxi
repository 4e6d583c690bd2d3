# The search: branch on a variable, propagate, split, and look the parts up. It keeps its own
# stack, so that it can pause after any step.
#
# A count may also branch on a long clause that is at the top of a part: its solutions are those
# without the clause, less those that break it. Either way the clause no longer ties the part.

cdef inline int choose(State* s, u64* key) noexcept nogil:
    """The highest in the tree. Shown variables go first, or the branches would overlap."""
    cdef int place = first_in(key, s.is_seen)
    return place if place >= 0 else first_in(key, s.is_variable)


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
    return frame.total.n == 0 or (has(s.is_seen, frame.literal >> 1) and takes_second_branch(s))


cdef int advance(State* s, i64 until) except -1 nogil:
    """1 once the search is done, with its answer in State.result."""
    cdef Frame* frame
    cdef u64* key
    while s.depth and s.work < until:
        frame = &s.frames[s.depth - 1]
        if not frame.failed and frame.next_child < frame.end:
            key = s.keys.at + frame.next_child
            s.work += 20
            if recall(&s.cache, key + 1, key[0], hash_words(key + 1, key[0]), &s.result):
                take_result(s, frame)
            else:
                open_frame(s, frame.next_child, 2 * choose(s, key))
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
            key = s.keys.at + frame.key
            remember(&s.cache, key + 1, key[0], hash_words(key + 1, key[0]), &s.result)
            take_result(s, frame - 1)
    return s.depth == 0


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
