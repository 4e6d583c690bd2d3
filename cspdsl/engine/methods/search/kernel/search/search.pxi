# The one search loop. It keeps its own stack of frames, so it can pause, and can wind down with
# what it has found.
#
# The named searches treat all future variables as one part. `auto` splits and caches them. With
# costs, a frame keeps only its cheapest branches; it never prunes by a bound from outside itself,
# so its result stays fit for the cache.

cdef inline Frame* frame_at(State* s, i64 depth) noexcept nogil:
    return <Frame*>s.frames.at + depth


cdef Frame* push_frame(State* s, Part part) except NULL nogil:
    cdef i64 n_words = sizeof(Frame) // sizeof(u64)
    if s.depth * n_words == s.frames.n:
        memset(extend(&s.frames, n_words), 0, sizeof(Frame))
    cdef Frame* frame = frame_at(s, s.depth)
    frame.part, frame.var, frame.in_branch, frame.found = part, NULL, False, False
    frame.bundle_start = frame.bundle_next = frame.bundle_end = s.bundles.n
    frame.part_start = frame.part_next = frame.part_end = s.parts.n
    frame.key_start, frame.key_size = s.keys.n, 0
    frame.frame_trail = frame.branch_trail = s.trail.n
    frame.lists_mark, frame.runs_mark = s.lists.n, s.runs.n
    frame.or_start = frame.and_start = s.pending.n
    frame.best, frame.effort, frame.total.n = 0, s.effort, 0
    s.depth += 1
    return frame


cdef int enter(State* s, Part part) except -1 nogil:
    """Start on a part. Return 1 where State.result already has its answer."""
    cdef Level* level = level_of(s, part.n)
    cdef i64 saved, key_start = s.keys.n, key_size = 0
    cdef u64 hashed = 0
    if s.depth == 1:
        begin_region(s, &part)
    if s.has_table and count_by_rows(s, &part):
        return 1
    if (level.cache_credit > 0 or s.always_cache) and may_use(s, CACHING):
        write_key(s, &part)
        key_size = s.keys.n - key_start
        hashed = hash_words(s.keys.at + key_start, key_size)
        s.keys.n = key_start
        saved = recall_part(s, key_start, key_size, hashed)
        level.cache_credit += (tuning.cache_gain * min(saved, 1 << 20) - 1) * CREDIT
        if saved:
            s.window_gains += 1
            note_use(s, CACHING, True)
            return 1
    saved = s.effort
    if try_packed(s, &part):
        earn(s, &part, s.effort - saved)
        if key_size:
            remember_part(s, key_start, key_size, hashed, s.effort - saved)
        return 1
    cdef Frame* frame = push_frame(s, part)
    frame.key_size, frame.key_hash = key_size, hashed
    s.keys.n += key_size
    if goes_by_promise(s):
        return choose_by_promise(s, frame)
    frame.var = choose_variable(s, &part)
    if s.n_names:
        symmetric_bundles(s, &part, frame.var)
    elif s.adaptive:
        partition_if_it_pays(s, frame.var)
    else:
        partition(s, frame.var)
    frame.bundle_end = s.bundles.n
    if frame.var.preferred >= 0:
        prefer(s, frame.bundle_start, frame.var.preferred)
    return 0


cdef inline void earn(State* s, Part* part, i64 effort) noexcept nogil:
    """Above a large subtree, splitting and caching cost nothing worth saving."""
    level_of(s, part.n).cache_credit += effort + 1
    level_of(s, part.n).split_credit += effort // 16 + 1


cdef inline int begin_branch(State* s, Frame* frame) except -1 nogil:
    frame.in_branch, frame.cost = True, 0
    frame.branch_trail, frame.and_start = s.trail.n, s.pending.n
    frame.part_next = frame.part_end = frame.part_start
    return 0 if s.record else set_count(&frame.product, 1)


cdef inline void end_branch(State* s, Frame* frame) noexcept nogil:
    frame.in_branch = False
    undo(s, frame.branch_trail)
    s.pending.n, s.parts.n, s.lists.n = frame.and_start, frame.part_start, frame.lists_mark


cdef int push_parts(State* s, Frame* frame) except -1 nogil:
    cdef Part rest = frame.part
    if s.adaptive:
        split(s, frame)
    else:
        rest.n_future -= frame.var != NULL
        if rest.n_future:
            (<Part*>extend(&s.parts, PART_WORDS))[0] = rest
    frame.part_end = s.parts.n
    return 0


cdef inline int look_ahead(State* s, Var* v) except -1 nogil:
    if s.adaptive:
        note_change(s, v)
        return propagate(s)
    cdef i64 checks = s.checks
    cdef bint holds = forward_check(s, v)
    if s.bundling == DNPI or goes_by_promise(s):
        s.checks = checks  # paid when the bundle was chosen
    if holds and s.mac:
        return propagate(s)
    clear_queues(s)
    return holds


cdef int call_tracer(State* s, Var* v, Bundle* bundle, int holds) except -1 with gil:
    cdef i64 run = bundle.head
    values = bundle.mask
    while run >= 0:
        values |= (<object>1 << run_at(s, run).stop) - (<object>1 << run_at(s, run).start)
        run = run_at(s, run).next
    (<object>s.tracer)(s.depth - 1, v.index, values, None if holds < 0 else holds != 0)
    return 0


cdef int try_bundle(State* s, Frame* frame) except -1 nogil:
    cdef Bundle bundle = bundle_at(s, frame.bundle_next)[0]
    cdef Var* v = frame.var
    frame.bundle_next += BUNDLE_WORDS
    s.nodes += 1
    s.effort += 1
    if s.adaptive:
        tune_packed_limit(s)
    if s.tracer != NULL:
        call_tracer(s, v, &bundle, -1)
    begin_branch(s, frame)
    store(s, &v.assigned, True)
    fix(s, v, bundle.first)
    cdef bint holds = look_ahead(s, v)
    if s.tracer != NULL:
        call_tracer(s, v, &bundle, holds)
    if holds:
        take_bundle(s, frame, v, &bundle)
        push_parts(s, frame)
        if s.culprit == v:
            s.culprit = NULL
        if not (s.costed and frame.found and least_cost(s, frame) > frame.best):
            return 0
    elif s.first and s.culprit == NULL:
        s.culprit = v
    end_branch(s, frame)
    return 0


cdef i64 least_cost(State* s, Frame* frame) noexcept nogil:
    cdef i64 i, offset, cost = frame.cost
    cdef Interval costs
    cdef Var* v
    for offset from frame.part_next <= offset < frame.part_end by PART_WORDS:
        for i in range(part_at(s, offset).n):
            v = var_in(s, part_at(s, offset), i)
            if v.cost != NULL:
                view_bounds(v.cost, v, &costs)
                cost += costs.lo
    return cost


cdef inline int absorb(State* s, Frame* frame) except -1 nogil:
    """Multiply the current branch by State.result."""
    frame.part_next += PART_WORDS
    frame.cost += s.result_cost
    if s.result.n == 0 or (s.costed and frame.found and least_cost(s, frame) > frame.best):
        end_branch(s, frame)
        return 0
    if s.record:
        return add_factor(s, s.result.at[0])
    return multiply_count(&frame.product, &s.result, &s.spare)


cdef inline bint wants_one(State* s, Frame* frame, i64 extra) noexcept nogil:
    """Under `show`, a part with only hidden variables counts 0 or 1."""
    return (s.first and extra <= 0) or (frame.var != NULL and frame.var.column == HIDDEN)


cdef int complete_branch(State* s, Frame* frame) except -1 nogil:
    cdef i64 node = close_node(s, AND_NODE, frame.and_start) if s.record else 0
    cdef bint better = not frame.found or frame.cost < frame.best
    end_branch(s, frame)
    if better:
        frame.found, frame.best, frame.total.n = True, frame.cost, 0
        s.pending.n = frame.or_start
    elif frame.cost > frame.best or wants_one(s, frame, s.extra):
        return 0
    else:
        s.extra_left -= 1
    return push(&s.pending, node) if s.record else add_count(&frame.total, &frame.product)


cdef int has_bundle(State* s, Frame* frame) except -1 nogil:
    if s.abandoning or (frame.found and s.salvaging):
        return 0
    if frame.found and wants_one(s, frame, s.extra_left) and not s.costed:
        return 0
    if frame.bundle_next < frame.bundle_end:
        return 1
    if not goes_by_promise(s) or frame.bundle_end == frame.bundle_start:
        return 0
    # The bundle's values leave the domain, and the choice is made afresh.
    frame.bundle_next = frame.bundle_end = frame.bundle_start
    if not remove_bundle(s, frame.var, bundle_at(s, frame.bundle_start)):
        clear_queues(s)
        return 0
    if s.mac and not propagate(s):
        return 0
    clear_queues(s)
    choose_by_promise(s, frame)
    return frame.bundle_next < frame.bundle_end


cdef int leave(State* s, Frame* frame) except -1 nogil:
    """Pop a finished frame into State.result."""
    s.result_cost = frame.best
    if s.record:
        set_count(&s.result, close_node(s, OR_NODE, frame.or_start))
    else:
        s.result, frame.total = frame.total, s.result
        if frame.total.room + frame.product.room > 64:  # a deep stack of these would add up
            release(&frame.total)
            release(&frame.product)
    if frame.key_size and not s.salvaging:
        remember_part(s, frame.key_start, frame.key_size, frame.key_hash, s.effort - frame.effort)
    earn(s, &frame.part, s.effort - frame.effort)
    undo(s, frame.frame_trail)
    s.bundles.n, s.runs.n, s.keys.n = frame.bundle_start, frame.runs_mark, frame.key_start
    s.depth -= 1
    return 0


cdef int presolve(State* s, i64 probing) except -1 nogil:
    """Make the root arc-consistent, for good. As in the paper, its checks are not counted."""
    cdef int i
    for i in range(s.n_vars):
        note_change(s, &s.vars[i])
    cdef bint holds = propagate(s) and probe(s, probing)
    s.trail.n, s.checks = s.trail.n if s.reusable else 0, 0
    if not holds:
        return 0
    for i in range(s.n_vars):
        s.vars[i].root_size = size_of(&s.vars[i])
    for i in range(s.constraints.n if s.adaptive and not s.reusable else 0):
        if not constraint_at(s, i).dead:
            shrink_for_good(s, constraint_at(s, i))
    for i in range(s.n_vars if s.adaptive else 0):
        forget_dead_constraints(&s.vars[i])
    if s.bundling == NIC:
        find_nic_classes(s)
    return 1


cdef int start_search(State* s) except -1 nogil:
    """Push the root, which is one branch over every variable."""
    cdef int i
    if s.depth:
        undo(s, frame_at(s, 0).frame_trail)
    s.depth = s.bundles.n = s.runs.n = s.parts.n = s.lists.n = s.keys.n = s.pending.n = 0
    s.extra_left = s.extra
    for i in range(s.n_vars):
        push(&s.lists, <u64>&s.vars[i])
    cdef Frame* root = push_frame(s, Part(0, s.n_vars, s.n_vars))
    begin_branch(s, root)
    push_parts(s, root)
    if not s.record and s.parts.n:  # a small part may show that there is nothing to count
        qsort(s.parts.at, s.parts.n // PART_WORDS, sizeof(Part), by_size)
    return 0


cdef int advance(State* s, i64 until) except -1 nogil:
    """Search until the work counter passes `until`. Return 1 when State.result is the root's."""
    cdef Frame* frame
    while s.depth:
        frame = frame_at(s, s.depth - 1)
        if s.work > until:
            return 0
        spend(s, 4 + frame.part.n // 4)
        if not frame.in_branch:
            if has_bundle(s, frame):
                try_bundle(s, frame)
            else:
                leave(s, frame)
                if s.depth:
                    absorb(s, frame_at(s, s.depth - 1))
        elif frame.part_next == frame.part_end:
            complete_branch(s, frame)
        elif s.abandoning:
            end_branch(s, frame)
        elif enter(s, part_at(s, frame.part_next)[0]):
            absorb(s, frame)
    return 1


cdef void drop_current_step(State* s) noexcept nogil:
    """After an exception, give up what the top frame was doing, which may be half done."""
    clear_queues(s)
    if s.depth == 0:
        return
    cdef Frame* frame = frame_at(s, s.depth - 1)
    if frame.in_branch:
        end_branch(s, frame)
    undo(s, frame.frame_trail)
    frame.bundle_next = frame.bundle_end = frame.bundle_start


cdef double fraction_done(State* s) noexcept nogil:
    cdef double done = 0, share = 1
    cdef Frame* frame
    cdef i64 depth, offset, total, before, n
    for depth in range(s.depth):
        frame = frame_at(s, depth)
        if frame.bundle_end > frame.bundle_start:
            share *= <double>BUNDLE_WORDS / (frame.bundle_end - frame.bundle_start)
            done += share * ((frame.bundle_next - frame.bundle_start) // BUNDLE_WORDS)
            done -= share * frame.in_branch
        if not frame.in_branch or frame.part_next == frame.part_end or share < 1e-300:
            break
        total = before = 0  # a large part is taken to be most of the work
        for offset from frame.part_start <= offset < frame.part_end by PART_WORDS:
            before = total if offset == frame.part_next else before
            n = part_at(s, offset).n
            if depth or offset >= frame.part_next or n >= part_at(s, frame.part_next).n:
                total += n * n  # having finished a smaller region says nothing
        done += share * before / total
        share *= <double>part_at(s, frame.part_next).n * part_at(s, frame.part_next).n / total
    return done
