# Tasks of fixed length and use, which never use more than the capacity together. Filtering is by
# the timetable of the stretches that tasks must cover. The residual is the load of the fixed tasks
# at the times that could still be overloaded. Only `auto` has this kind.

cdef struct Task:
    View* start  # from 0
    i64 length, use  # both positive
    i64 earliest, latest  # scratch

cdef struct Cumulative:
    i64 capacity, horizon
    i64* low  # scratch, by time: the load that is certain
    i64* high  # and the load that is possible
    i64* before  # how many earlier times have some property


cdef int load_cumulative(Loader loader, Constraint* c, source) except -1:
    cdef Task* tasks = <Task*>loader.new(c.n, sizeof(Task))
    cdef i64 n = source.horizon + 1
    cdef i64* at = <i64*>loader.new(3 * n, sizeof(i64))
    cdef int i
    c.own.cumulative = Cumulative(source.capacity, n - 1, at, at + n, at + 2 * n)
    for i, (view, length, use) in enumerate(source.tasks):
        tasks[i] = Task(loader.view(view, c.occs[i].var), length, use, 0, 0)
        c.occs[i].data = &tasks[i]
    return 0


cdef int add_up_loads(State* s, Constraint* c, bint only_fixed) except -1 nogil:
    """Fill `low` and `high`. A dead task covers only times that are safe in any case."""
    cdef Cumulative* own = &c.own.cumulative
    cdef Interval starts
    cdef Task* task
    cdef i64 i
    memset(own.low, 0, 2 * (own.horizon + 1) * sizeof(i64))
    spend(s, own.horizon + 4 * c.n)
    for i in range(c.n):
        if c.occs[i].dead:
            continue
        task = <Task*>c.occs[i].data
        view_bounds(task.start, c.occs[i].var, &starts)
        task.earliest, task.latest = starts.lo, starts.hi
        own.high[starts.lo] += task.use
        own.high[starts.hi + task.length] -= task.use
        if is_fixed(c.occs[i].var) if only_fixed else starts.hi < starts.lo + task.length:
            own.low[starts.hi] += task.use
            own.low[starts.lo + task.length] -= task.use
    for i in range(own.horizon):
        own.low[i + 1] += own.low[i]
        own.high[i + 1] += own.high[i]
    return 0


cdef int filter_cumulative(State* s, Constraint* c) except -1 nogil:
    cdef Cumulative* own = &c.own.cumulative
    cdef Task* task
    cdef i64 i, t, n_open = 0
    add_up_loads(s, c, False)
    own.before[0] = 0
    for t in range(own.horizon):
        if own.low[t] > own.capacity:
            return 0
        own.before[t + 1] = own.before[t] + (own.high[t] > own.capacity)
    for i in range(c.n):
        task = <Task*>c.occs[i].data
        if c.occs[i].dead or is_fixed(c.occs[i].var):
            continue
        if own.before[task.latest + task.length] == own.before[task.earliest]:
            store(s, &c.occs[i].dead, True)
        else:
            n_open += 1
    for i in range(c.n):
        if not c.occs[i].dead and not is_fixed(c.occs[i].var):
            if not keep_fitting_starts(s, own, <Task*>c.occs[i].data, c.occs[i].var):
                return 0
    return store(s, &c.dead, True) if n_open <= 1 else 1


cdef int keep_fitting_starts(State* s, Cumulative* own, Task* task, Var* v) except -1 nogil:
    cdef i64 t, a = first_of(v), stop = task.latest + task.length
    cdef bint covered
    s.work += stop - task.earliest
    own.before[task.earliest] = 0
    for t in range(task.earliest, stop):
        covered = task.latest <= t < task.earliest + task.length
        own.before[t + 1] = own.before[t] + (not covered and own.low[t] + task.use > own.capacity)
    if own.before[stop] == 0:
        return 1
    cdef u64* kept = cleared_mask(s, v)
    while a >= 0:
        t = seen_through(task.start, a)
        if own.before[t + task.length] == own.before[t]:
            kept[a >> 6] |= bit(a)
        a = next_from(v, a + 1)
    return keep_words(s, v, kept)


cdef int write_cumulative(State* s, Constraint* c, Vec* out) except -1 nogil:
    """Each time at which the fixed load changes, with -1 for a load that cannot matter."""
    cdef Cumulative* own = &c.own.cumulative
    cdef i64 t, load, previous = -1
    add_up_loads(s, c, True)
    for t in range(own.horizon):
        load = own.low[t] if own.high[t] > own.capacity else -1
        if load != previous:
            push(out, t)
            push(out, load)
        previous = load
    return 0
