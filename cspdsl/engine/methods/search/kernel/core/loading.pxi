# Copying networks into the state. What constraints share in Python they share here.

@cython.final
cdef class Loader:
    cdef State* s
    cdef dict shared
    cdef list networks  # they own the programs that the state calls back
    cdef i64 widest, longest  # what State.mask and State.intervals must hold
    cdef int n_loaded

    cdef void* new(self, i64 n, size_t size) except NULL:
        return new_block(&self.s.blocks, n, size)

    cdef void* copy(self, data) except NULL:
        cdef bytes raw = data.tobytes()
        return memcpy(self.new(len(raw), 1), <char*>raw, len(raw))

    cdef u64* words(self, number, i64 n) except NULL:
        cdef bytes raw = number.to_bytes(n * 8, "little")
        return <u64*>memcpy(self.new(n, sizeof(u64)), <char*>raw, n * 8)

    cdef u64* members(self, mask, Var* v) except NULL:
        key = mask, v.n_words
        if key not in self.shared:
            self.shared[key] = <size_t>self.words(mask, v.n_words)
        return <u64*><size_t>self.shared[key]

    cdef View* view(self, source, Var* v) except NULL:
        if source in self.shared:
            return <View*><size_t>self.shared[source]
        cdef View* view = <View*>self.new(1, sizeof(View))
        cdef i64* table
        cdef i64 a = 0, rise
        self.shared[source] = <size_t>view
        view[0] = View(NULL, source.base, source.step, v.capacity, -1, -1, -1)
        if source.table is not None:
            view.table = table = <i64*>self.copy(source.table)
            view.step = 0
            while a < v.capacity and table[a] != NO_VALUE:
                rise = (table[a] > table[a - 1]) - (table[a] < table[a - 1]) if a else 0
                if rise * view.step < 0:
                    break
                view.step |= rise
                a += 1
            view.monotone = a
            find_extremes(view, v.capacity)
        return view

    cdef int open_items(self, Constraint* c, int n) except -1:
        cdef int i
        c.open, c.n_open = <int*>self.new(n, sizeof(int)), n
        for i in range(n):
            c.open[i] = i
        return 0

    cdef int load_variables(self, State* s, network) except -1:
        cdef Var* v
        cdef int i
        self.s, self.shared, self.networks, self.widest, self.longest = s, {}, [], 1, 1
        s.n_vars = len(network.sizes)
        s.vars = <Var*>self.new(s.n_vars, sizeof(Var))
        extend(&s.visits, s.n_vars)
        for i, (size, column) in enumerate(zip(network.sizes, network.columns)):
            v = &s.vars[i]
            v.index, v.capacity, v.column, v.preferred = i, size, column, -1
            v.n_words = (v.capacity + 63) >> 6
            v.merge_credit = tuning.merge_credit * (8 if s.record else 1)
            self.widest = max(self.widest, v.n_words)
            if v.capacity > 64:
                v.words = <u64*>memset(self.new(v.n_words, sizeof(u64)), 255, v.n_words * 8)
                v.hi, v.size = v.capacity - 1, v.capacity
            else:
                v.bits = bits_to(v.capacity - 1)
                v.leaves = <int*>self.new(v.capacity, sizeof(int)) if s.record else NULL
        for i, position in enumerate(network.preferred):
            s.vars[i].preferred = position
        for i, view in network.costs.items():
            s.vars[i].cost, s.costed = self.view(view, &s.vars[i]), True
        return 0

    cdef Group* load_group(self, network) except NULL:
        cdef State* s = self.s
        cdef Group* g = <Group*>self.new(1, sizeof(Group))
        cdef i64 i, widest = self.widest, longest = self.longest
        cdef Var* x
        cdef Var* y
        constraints = network.constraints
        self.networks.append(network)
        g.n_restrictions, g.n_pairs = len(network.allowed), len(network.pairs)
        g.restrictions = <Restriction*>self.new(g.n_restrictions, sizeof(Restriction))
        for i, (index, mask) in enumerate(network.allowed.items()):
            x = &s.vars[<int>index]
            g.restrictions[i] = Restriction(x, self.members(mask, x))
        g.pairs = <Pair*>self.new(g.n_pairs, sizeof(Pair))
        for i, pair in enumerate(sorted(network.pairs)):
            x, y = &s.vars[<int>pair[0]], &s.vars[<int>pair[1]]
            g.pairs[i] = Pair(x, y, load_relation(self, network.pairs[pair], x, y))
        g.n_constraints = len(constraints)
        g.constraints = <Constraint*>self.new(g.n_constraints, sizeof(Constraint))
        kinds = [source.kind for source in constraints]  # the cheap ones are filtered first
        for i, index in enumerate(sorted(range(g.n_constraints), key=kinds.__getitem__)):
            self.load_constraint(&g.constraints[i], constraints[index], self.n_loaded + index)
        self.n_loaded += g.n_constraints
        if s.mask == NULL or self.widest > widest or self.longest > longest:
            s.mask = <u64*>self.new(self.widest, sizeof(u64))
            s.intervals = <Interval*>self.new(self.longest, sizeof(Interval))
        return g

    cdef int load_constraint(self, Constraint* c, source, int index) except -1:
        scope = source.scope
        cdef int i, x
        c.kind, c.index, c.n = <Kind><int>source.kind, index, len(scope)
        c.occs = <Occ*>self.new(c.n, sizeof(Occ))
        for i, x in enumerate(scope):
            c.occs[i].constraint, c.occs[i].var = c, &self.s.vars[x]
        spend(self.s, 50 * c.n)
        return load_kind(self, c, source)


cdef int link(State* s, Group** groups, i64 n) except -1 nogil:
    """Make these groups the problem. Return 0 where their restrictions leave a domain empty."""
    cdef i64 i, j, n_arcs = 0, n_occs = 0
    cdef Constraint* c
    cdef Pair* pair
    cdef Var* v
    s.constraints.n = s.arcs.n = s.occs.n = 0
    for i in range(s.n_vars):
        s.vars[i].n_arcs = s.vars[i].n_occs = 0
    for i in range(n):
        n_arcs += 2 * groups[i].n_pairs
        for j in range(groups[i].n_pairs):
            groups[i].pairs[j].x.n_arcs += 1
            groups[i].pairs[j].y.n_arcs += 1
        for j in range(groups[i].n_constraints):
            push(&s.constraints, <u64>&groups[i].constraints[j])
    for i in range(s.constraints.n):
        c = constraint_at(s, i)
        n_occs += c.n
        for j in range(c.n):
            c.occs[j].var.n_occs += 1
    cdef Arc* arcs = <Arc*>extend(&s.arcs, n_arcs * sizeof(Arc) // sizeof(u64))
    cdef Occ** occs = <Occ**>extend(&s.occs, n_occs)
    for i in range(s.n_vars):
        v = &s.vars[i]
        v.arcs, v.occs, v.plain = arcs, occs, v.words == NULL and v.n_occs == 0
        arcs, occs = arcs + v.n_arcs, occs + v.n_occs
        v.n_arcs = v.n_occs = 0
    for i in range(s.constraints.n):
        c = constraint_at(s, i)
        for j in range(c.n):
            v = c.occs[j].var
            v.occs[v.n_occs] = &c.occs[j]
            v.n_occs += 1
    for i in range(n):
        for j in range(groups[i].n_pairs):
            pair = &groups[i].pairs[j]
            add_arc(pair.x, pair.y, &pair.both[0])
            add_arc(pair.y, pair.x, &pair.both[1])
        for j in range(groups[i].n_restrictions):
            if not keep_words(s, groups[i].restrictions[j].var, groups[i].restrictions[j].values):
                return 0
    return 1


cdef int forget_search(State* s) except -1 nogil:
    """Go back to the declared domains. Only the conflict counts and the credits stay."""
    cdef int i
    clear_queues(s)
    undo(s, 0)
    s.depth, s.culprit = 0, NULL
    clear_cache(&s.cache)
    for i in range(s.n_vars):
        if s.vars[i].leaves != NULL:
            memset(s.vars[i].leaves, 0, s.vars[i].capacity * sizeof(int))
    return start_recording(s)
