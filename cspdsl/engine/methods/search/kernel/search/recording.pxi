# Building the diagram that diagram.recording.Recording describes. Children wait in State.pending.

cdef enum:
    MAX_RECENT = 1 << 18


cdef int start_recording(State* s) except -1 nogil:
    zeroed(&s.recent, 256)
    return start_nodes(&s.diagram)


cdef i64 close_node(State* s, int kind, i64 start) except -1 nogil:
    """Make a node of what is pending from `start` on, or reuse an equal one."""
    cdef u64* items = s.pending.at + start
    cdef u64* starts = s.diagram.starts.at
    cdef i64 i, n = s.pending.n - start
    s.pending.n = start
    if n <= 1:
        return items[0] if n else UNIT_NODE if kind == AND_NODE else EMPTY_NODE
    if s.diagram.starts.n > s.recent.n and s.recent.n < MAX_RECENT:
        zeroed(&s.recent, 4 * s.recent.n)
    cdef u64 hashed = hash_words(items, n) + kind
    cdef u64* slot = &s.recent.at[hashed & (s.recent.n - 1)]
    cdef i64 node = slot[0] & 0x7FFFFFFF
    cdef int* words
    if slot[0] >> 32 == hashed >> 32 and starts[node + 1] - starts[node] == <u64>n + 1:
        words = s.diagram.words.at + starts[node]
        i = 0
        while i < n and words[i + 1] == <int>items[i]:
            i += 1
        if i == n and words[0] == kind:
            return node
    words = new_node(&s.diagram, kind, n)
    for i in range(n):
        words[i] = <int>items[i]
    node = last_node(&s.diagram)
    slot[0] = hashed >> 32 << 32 | node
    return node


cdef inline int add_factor(State* s, i64 node) except -1 nogil:
    return 0 if node == UNIT_NODE else push(&s.pending, node)


cdef i64 narrow_leaf(State* s, Var* v, u64 mask) except -1 nogil:
    if v.column < 0:
        return UNIT_NODE
    cdef bint single = mask & (mask - 1) == 0
    cdef int a = lowest_bit(mask)
    if single and v.leaves[a]:
        return v.leaves[a]
    cdef i64 start = s.pending.n
    cdef u64 starts = mask & ~(mask << 1), ends = mask & ~(mask >> 1)
    push(&s.pending, v.column)
    while starts:
        push(&s.pending, lowest_bit(starts))
        push(&s.pending, lowest_bit(ends) + 1)
        starts &= starts - 1
        ends &= ends - 1
    cdef i64 node = close_node(s, LEAF_NODE, start)
    if single:
        v.leaves[a] = node
    return node


cdef i64 bundle_leaf(State* s, Var* v, Bundle* bundle) except -1 nogil:
    cdef i64 run = bundle.head, start = s.pending.n
    if v.words == NULL:
        return narrow_leaf(s, v, bundle.mask)
    if v.column < 0:
        return UNIT_NODE
    push(&s.pending, v.column)
    while run >= 0:
        push(&s.pending, run_at(s, run).start)
        push(&s.pending, run_at(s, run).stop)
        run = run_at(s, run).next
    return close_node(s, LEAF_NODE, start)


cdef inline int take_bundle(State* s, Frame* frame, Var* v, Bundle* bundle) except -1 nogil:
    """Make a bundle one factor of the current branch."""
    frame.cost += bundle.cost
    if s.record:
        return add_factor(s, bundle_leaf(s, v, bundle))
    return 0 if v.column == HIDDEN else scale_count(&frame.product, bundle.size)


cdef int take_domain(State* s, Frame* frame, Var* v) except -1 nogil:
    """Make the cheapest values of a variable that nothing constrains one factor."""
    cdef Interval costs
    cdef i64 runs = s.runs.n
    if v.cost != NULL:
        view_bounds(v.cost, v, &costs)
        keep_seen(s, v, v.cost, costs.lo, costs.lo, True)
        clear_queues(s)
    elif not s.record:
        return 0 if v.column == HIDDEN else scale_count(&frame.product, size_of(v))
    cdef i64 whole = whole_bundle(s, v)
    take_bundle(s, frame, v, bundle_at(s, whole))
    s.bundles.n -= BUNDLE_WORDS
    s.runs.n = runs
    return 0


cdef dict changes_in(State* s, i64 root):
    """Of the first bundle, a value for each variable whose preferred one it lacks."""
    cdef int* words = s.diagram.words.at
    cdef i64 node, start, stop, i
    changes = {}
    set_count(&s.spare, root)
    while s.spare.n:
        s.spare.n -= 1
        node = s.spare.at[s.spare.n]
        start, stop = s.diagram.starts.at[node], s.diagram.starts.at[node + 1]
        if words[start] != LEAF_NODE:
            for i in range(start + 1, stop if words[start] == AND_NODE else start + 2):
                push(&s.spare, words[i])
            continue
        for i in range(start + 2, stop, 2):
            if words[i] <= s.vars[words[start + 1]].preferred < words[i + 1]:
                break
        else:
            changes[words[start + 1]] = words[start + 2]
    return changes
