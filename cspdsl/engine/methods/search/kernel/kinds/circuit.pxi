# One cycle through all the places. Variable i is the successor of place i, and its view gives the
# place of each value. Fixed successors form chains, and the residual is where the chain of each
# open variable begins. Only `auto` has this kind.

cdef struct Circuit:  # all is scratch, by place
    int* begin  # of the chain that ends in this open place
    int* end  # of the chain that begins here, or -1 where the place has a fixed predecessor
    int* n_ways  # into the chain that begins here
    int* way  # the place that the last of those comes from
    int* queue


cdef int load_circuit(Loader loader, Constraint* c, circuit) except -1:
    cdef int* at = <int*>loader.new(5 * c.n, sizeof(int))
    cdef int i
    c.own.circuit = Circuit(at, at + c.n, at + 2 * c.n, at + 3 * c.n, at + 4 * c.n)
    for i, view in enumerate(circuit.places):
        c.occs[i].data = loader.view(view, c.occs[i].var)
    return 0


cdef inline i64 place_of(Constraint* c, int i, i64 a) noexcept nogil:
    """Negative for a value that is no place."""
    return seen_through(<View*>c.occs[i].data, a)


cdef int find_chains(Constraint* c) noexcept nogil:
    """Return their number, which is 0 for the whole cycle, or -1 where there can be none."""
    cdef Circuit* own = &c.own.circuit
    cdef int i, at, n_chains = 0, n_seen = 0
    for i in range(c.n):
        own.end[i] = own.n_ways[i] = 0
    for i in range(c.n):
        if is_fixed(c.occs[i].var):
            at = own.queue[i] = place_of(c, i, first_of(c.occs[i].var))
            if at < 0 or own.end[at] < 0:
                return -1
            own.end[at] = -1
        else:
            own.queue[i] = -1
    for i in range(c.n):
        if own.end[i] >= 0:
            at, n_chains, n_seen = i, n_chains + 1, n_seen + 1
            while own.queue[at] >= 0:
                at, n_seen = own.queue[at], n_seen + 1
            own.begin[at], own.end[i] = i, at
    if n_chains == 0:
        at, n_seen = own.queue[0], 1
        while at:
            at, n_seen = own.queue[at], n_seen + 1
    return n_chains if n_seen == c.n else -1


cdef int filter_circuit(State* s, Constraint* c) except -1 nogil:
    """A chain leads to the beginning of another, each has a way in, and one reaches them all."""
    cdef Circuit* own = &c.own.circuit
    cdef int i, head = 0, n_reached = 1, n_chains = find_chains(c)
    cdef i64 a, to
    cdef Var* v
    spend(s, 4 * c.n)
    if n_chains <= 0:
        return n_chains == 0 and store(s, &c.dead, True)
    own.queue[0] = 0
    while own.end[own.queue[0]] < 0:
        own.queue[0] += 1
    while head < n_reached:
        i = own.end[own.queue[head]]
        v, head = c.occs[i].var, head + 1
        a = first_of(v)
        s.work += 2 * size_of(v)
        while a >= 0:
            to = place_of(c, i, a)
            if to < 0 or own.end[to] < 0 or (to == own.begin[i] and n_chains > 1):
                if not remove_value(s, v, a):
                    return 0
            else:
                if own.n_ways[to] == 0 and to != own.queue[0]:
                    own.queue[n_reached] = to
                    n_reached += 1
                own.n_ways[to] += 1
                own.way[to] = i
            a = next_from(v, a + 1)
    if n_reached < n_chains or own.n_ways[own.queue[0]] == 0:
        return 0
    for head in range(n_chains):
        to = own.queue[head]
        if own.n_ways[to] == 1:
            i = own.way[to]
            if not keep_seen(s, c.occs[i].var, <View*>c.occs[i].data, to, to, True):
                return 0
    return 1


cdef int write_circuit(Constraint* c, Vec* out) except -1 nogil:
    cdef int i
    if find_chains(c) < 0:
        return push(out, FULL)
    for i in range(c.n):
        if not is_fixed(c.occs[i].var) and c.own.circuit.begin[i] != i:
            push(out, (<u64>i) << 32 | c.own.circuit.begin[i])
    return 0
