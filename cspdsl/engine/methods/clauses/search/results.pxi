# Products and sums of results, as counts or as the nodes of a diagram.

cdef int add_leaf(State* s, int column, int start, int stop) except -1 nogil:
    cdef int* words = new_node(&s.diagram, LEAF, 3)
    words[0], words[1], words[2] = column, start, stop
    return last_node(&s.diagram)


cdef int add_either(State* s, int a, int b) except -1 nogil:
    cdef int* words = new_node(&s.diagram, OR, 2)
    words[0], words[1] = a, b
    return last_node(&s.diagram)


cdef int close_product(State* s, i64 start) except -1 nogil:
    """Make one node of those that are pending from `start` on."""
    cdef i64 n = s.pending.n - start
    s.pending.n = start
    if n <= 1:
        return s.pending.at[start] if n else UNIT
    memcpy(new_node(&s.diagram, AND, n), s.pending.at + start, n * sizeof(int))
    return last_node(&s.diagram)


cdef inline int take_node(State* s, int node) except -1 nogil:
    return 0 if node == UNIT else put(&s.pending, node)


cdef inline int take_word(State* s, Frame* frame, u64 factor) except -1 nogil:
    cdef u64 product
    if product_overflows(frame.small, factor, &product):
        s.work += frame.product.n
        scale_count(&frame.product, frame.small)
        product = factor
    frame.small = product
    return 0


cdef inline bint takes_second_branch(State* s) noexcept nogil:
    if s.second_branches == 0:
        s.cut_short = True
        return False
    s.second_branches -= s.second_branches > 0
    return True


cdef inline int take_free(State* s, Frame* frame, int v) except -1 nogil:
    cdef int node = s.either_nodes[v]
    if not has(s.is_seen, v):
        return 0
    if not s.record:
        return take_word(s, frame, 2)
    if s.diagram.words.at[s.diagram.starts.at[node]] == OR and not takes_second_branch(s):
        node = s.literal_nodes[2 * v]
    return take_node(s, node)


cdef inline int take_result(State* s, Frame* frame) except -1 nogil:
    """Make State.result the factor of the frame's next child."""
    frame.next_child += s.keys.at[frame.next_child] + 1
    if s.result.n == 0:
        frame.failed = True
    elif s.record:
        take_node(s, s.result.at[0])
    elif s.result.n == 1:
        take_word(s, frame, s.result.at[0])
    else:
        s.work += frame.product.n * s.result.n // 2
        multiply_count(&frame.product, &s.result, &s.spare)
    return 0


cdef inline bint is_on_clause(State* s, Frame* frame) noexcept nogil:
    return frame.literal >= 0 and s.rules[frame.literal >> 1].size


cdef int add_branch(State* s, Frame* frame) except -1 nogil:
    """Add a branch that has solutions to the frame's total."""
    cdef int i, node
    if not s.record:
        scale_count(&frame.product, frame.small)
        s.work += frame.product.n
        if is_on_clause(s, frame) and frame.literal & 1:
            subtract_count(&frame.total, &frame.product)
            return 0
        return add_count(&frame.total, &frame.product)
    for i in range(frame.n_trail, s.n_trail):
        take_node(s, s.literal_nodes[s.trail[i]])
    node = close_product(s, frame.pending)
    if frame.total.n:
        node = add_either(s, frame.total.at[0], node)
    return set_count(&frame.total, node)
