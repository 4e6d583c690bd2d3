# A list that an automaton accepts, with a layer of states for each variable (Pesant, 2004). In
# every layer state 0 rejects, and at the end state 1 accepts. The residual is where each stretch of
# fixed variables leads from each state that can reach it. Only `auto` has this kind.

cdef struct Layer:
    int* after  # by state and then by value
    int n_states
    int* marks  # scratch, by state

cdef struct Regular:
    Layer* layers  # and one more for the end
    i64 first, state  # trailed: the first variable that may be open, and the state before it

cdef enum:
    REACHED = 1
    ACCEPTED = 2


cdef int load_regular(Loader loader, Constraint* c, regular) except -1:
    cdef Layer* layers = <Layer*>loader.new(c.n + 1, sizeof(Layer))
    cdef int i
    for i, after in enumerate(regular.layers):
        layers[i].after = <int*>loader.copy(after)
        layers[i].n_states = len(after) // c.occs[i].var.capacity
    layers[c.n].n_states = 2
    for i in range(c.n + 1):
        layers[i].marks = <int*>loader.new(layers[i].n_states, sizeof(int))
    c.own.regular = Regular(layers, 0, regular.start)
    return 0


cdef inline int state_after(Constraint* c, i64 i, i64 state, i64 a) noexcept nogil:
    return c.own.regular.layers[i].after[state * c.occs[i].var.capacity + a]


cdef int reach_states(State* s, Constraint* c) except -1 nogil:
    """Mark the states that the domains reach. Return whether any way leads to a rejection."""
    cdef Regular* own = &c.own.regular
    cdef Layer* layer = &own.layers[own.first]
    cdef bint rejects = own.state == 0
    cdef i64 i, a, state
    cdef Var* v
    memset(layer.marks, 0, layer.n_states * sizeof(int))
    layer.marks[own.state] = REACHED
    for i in range(own.first, c.n):
        layer, v = &own.layers[i], c.occs[i].var
        memset(layer[1].marks, 0, layer[1].n_states * sizeof(int))
        spend(s, 2 + layer.n_states * size_of(v))
        for state in range(1, layer.n_states):
            a = first_of(v) if layer.marks[state] else -1
            while a >= 0:
                layer[1].marks[state_after(c, i, state, a)] = REACHED
                a = next_from(v, a + 1)
        rejects |= layer[1].marks[0]
    return rejects


cdef int filter_regular(State* s, Constraint* c) except -1 nogil:
    cdef Regular* own = &c.own.regular
    cdef i64 a, i = own.first, state = own.state
    cdef Layer* layer
    cdef u64* kept
    cdef Var* v
    while i < c.n and is_fixed(c.occs[i].var):
        state, i = state_after(c, i, state, first_of(c.occs[i].var)), i + 1
    if i != own.first:
        store(s, &own.first, i)
        store(s, &own.state, state)
    if not reach_states(s, c):
        return store(s, &c.dead, True)
    if not own.layers[c.n].marks[1]:
        return 0
    own.layers[c.n].marks[1] = ACCEPTED
    for i in range(c.n - 1, own.first - 1, -1):
        layer, v = &own.layers[i], c.occs[i].var
        kept = cleared_mask(s, v)
        for state in range(1, layer.n_states):
            a = first_of(v) if layer.marks[state] else -1
            while a >= 0:
                if layer[1].marks[state_after(c, i, state, a)] == ACCEPTED:
                    layer.marks[state] = ACCEPTED
                    kept[a >> 6] |= bit(a)
                a = next_from(v, a + 1)
        if not keep_words(s, v, kept):
            return 0
    return 1


cdef int write_regular(State* s, Constraint* c, Vec* out) except -1 nogil:
    cdef Regular* own = &c.own.regular
    cdef i64 i, state, led_to, start = own.first, stop
    reach_states(s, c)
    while start <= c.n:
        stop = start
        while stop < c.n and is_fixed(c.occs[stop].var):
            stop += 1
        for state in range(own.layers[start].n_states if stop > start or start == own.first else 0):
            if own.layers[start].marks[state] and (state or start == own.first):
                led_to = state
                for i in range(start, stop):
                    led_to = state_after(c, i, led_to, first_of(c.occs[i].var))
                push(out, led_to)
        start = stop + 1
    return 0
