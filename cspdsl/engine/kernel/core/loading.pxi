# Copying a network.Network into the state. What constraints share in Python they share here.

@cython.final
cdef class Loader:
    cdef State* s
    cdef dict shared
    cdef i64 widest, longest

    cdef void* new(self, i64 n, size_t size) except NULL:
        return allocate(&self.s.blocks, n, size)

    cdef void* copy(self, data) except NULL:
        cdef bytes raw = data.tobytes()
        return memcpy(self.new(len(raw), 1), <char*>raw, len(raw))

    cdef int load(self, State* s, network) except -1:
        self.s, self.shared, self.widest, self.longest = s, {}, 1, 1
        self.load_variables(network)
        self.load_pairs(network.pairs)
        kinds = (
            network.clauses, network.sums, network.distincts,
            network.tables, network.formulas, network.elements,
        )
        s.constraints = <Constraint*>self.new(sum(map(len, kinds)), sizeof(Constraint))
        for literals in network.clauses:
            self.load_clause(literals)
        for total in network.sums:
            self.load_sum(total)
        for items in network.distincts:
            self.load_distinct(items)
        for table in network.tables:
            self.load_table(table)
        for formula in network.formulas:
            self.load_formula(formula)
        for element in network.elements:
            self.load_element(element)
        self.link_occurrences()
        s.mask = <u64*>self.new(self.widest, sizeof(u64))
        s.intervals = <Interval*>self.new(self.longest, sizeof(Interval))
        extend(&s.visits, s.n_vars)
        return 0

    cdef int load_variables(self, network) except -1:
        cdef State* s = self.s
        cdef Var* v
        cdef int i
        s.n_vars = len(network.sizes)
        s.vars = <Var*>self.new(s.n_vars, sizeof(Var))
        for i, (size, column) in enumerate(zip(network.sizes, network.columns)):
            v = &s.vars[i]
            v.index, v.capacity, v.column, v.preferred = i, size, column, -1
            v.n_words = (v.capacity + 63) >> 6
            v.merge_credit = 4096 if s.record else 512
            s.projected |= v.column == HIDDEN
            self.widest = max(self.widest, v.n_words)
            if v.capacity > 64:
                v.words = <u64*>memset(self.new(v.n_words, sizeof(u64)), 255, v.n_words * 8)
                v.hi, v.size = v.capacity - 1, v.capacity
            else:
                v.bits, v.plain = bits_to(v.capacity - 1), True
                v.leaves = <int*>self.new(v.capacity, sizeof(int)) if s.record else NULL
        for i, allowed in network.allowed.items():
            keep_words(s, &s.vars[i], self.members(allowed, &s.vars[i]))
        for i, position in enumerate(network.preferred):
            s.vars[i].preferred = position
        for i, view in network.costs.items():
            s.vars[i].cost, s.costed = self.view(view, &s.vars[i]), True
        return 0

    cdef u64* members(self, mask, Var* v) except NULL:
        key = mask, v.n_words
        if key not in self.shared:
            self.shared[key] = <size_t>words_from_int(&self.s.blocks, mask, v.n_words)
        return <u64*><size_t>self.shared[key]

    cdef View* view(self, source, Var* v) except NULL:
        if source in self.shared:
            return <View*><size_t>self.shared[source]
        cdef View* view = <View*>self.new(1, sizeof(View))
        cdef i64* table
        cdef i64 a = 0, rise
        self.shared[source] = <size_t>view
        view[0] = View(NULL, source.base, source.step, v.capacity)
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
        return view

    cdef int load_pairs(self, dict pairs) except -1:
        cdef Var* variables = self.s.vars
        cdef Arc* both
        cdef int x, y
        for x, y in pairs:
            variables[x].n_arcs += 1
            variables[y].n_arcs += 1
        cdef Arc* arcs = <Arc*>self.new(2 * len(pairs), sizeof(Arc))
        for x in range(self.s.n_vars):
            variables[x].arcs = arcs
            arcs += variables[x].n_arcs
            variables[x].n_arcs = 0
        for pair in sorted(pairs):
            x, y = pair
            both = self.relation(pairs[pair], &variables[x], &variables[y])
            add_arc(&variables[x], &variables[y], &both[0])
            add_arc(&variables[y], &variables[x], &both[1])
        return 0

    cdef Arc* relation(self, source, Var* x, Var* y) except NULL:
        """The rows of both directions."""
        if source in self.shared:
            return <Arc*><size_t>self.shared[source]
        cdef Arc* both = <Arc*>self.new(2, sizeof(Arc))
        cdef i64 a, b
        self.shared[source] = <size_t>both
        both[0].rows = words_from_int(&self.s.blocks, source.bits, <i64>x.capacity * y.n_words)
        both[1].rows = <u64*>self.new(<i64>y.capacity * x.n_words, sizeof(u64))
        for a in range(x.capacity):
            for b in range(y.capacity):
                if both[0].rows[a * y.n_words + (b >> 6)] & bit(b):
                    both[1].rows[b * x.n_words + (a >> 6)] |= bit(a)
        both[0].max_conflicts = most_missing(both[1].rows, y, x)
        both[1].max_conflicts = most_missing(both[0].rows, x, y)
        spend(self.s, <i64>x.capacity * y.capacity)
        return both

    cdef Constraint* new_constraint(self, Kind kind, scope) except NULL:
        cdef Constraint* c = &self.s.constraints[self.s.n_constraints]
        cdef int i, x
        c.kind, c.index, c.n = kind, self.s.n_constraints, len(scope)
        c.occs = <Occ*>self.new(c.n, sizeof(Occ))
        self.s.n_constraints += 1
        for i, x in enumerate(scope):
            c.occs[i].constraint, c.occs[i].var = c, &self.s.vars[x]
            self.s.vars[x].n_occs += 1
            self.s.vars[x].plain = False
        spend(self.s, 50 * c.n)
        return c

    cdef int open_items(self, Constraint* c, int n) except -1:
        cdef int i
        c.open, c.n_open = <int*>self.new(n, sizeof(int)), n
        for i in range(n):
            c.open[i] = i
        return 0

    cdef int link_occurrences(self) except -1:
        cdef State* s = self.s
        cdef Occ* occ
        cdef int i, j
        for i in range(s.n_vars):
            if s.vars[i].n_occs:
                s.vars[i].occs = <Occ**>self.new(s.vars[i].n_occs, sizeof(Occ*))
                s.vars[i].n_occs = 0
        for i in range(s.n_constraints):
            for j in range(s.constraints[i].n):
                occ = &s.constraints[i].occs[j]
                occ.var.occs[occ.var.n_occs] = occ
                occ.var.n_occs += 1
        return 0

    cdef int load_clause(self, tuple literals) except -1:
        cdef Constraint* c = self.new_constraint(CLAUSE, [x for x, _ in literals])
        cdef int i
        c.n_open = c.n
        for i, (_, mask) in enumerate(literals):
            c.occs[i].members = self.members(mask, c.occs[i].var)
        return 0

    cdef int load_sum(self, total) except -1:
        cdef Constraint* c = self.new_constraint(SUM, total.terms)
        cdef int i
        c.lo, c.hi, c.negated = total.lo, total.hi, total.negated
        self.open_items(c, c.n)
        self.longest = max(self.longest, c.n)
        for i, view in enumerate(total.terms.values()):
            c.occs[i].view = self.view(view, c.occs[i].var)
        return 0

    cdef int load_distinct(self, items) except -1:
        cdef Constraint* c = self.new_constraint(DISTINCT, [item[0] for item in items])
        cdef int i
        c.compact = True
        for i, item in enumerate(items):
            c.occs[i].number = item[1]
            c.compact &= c.occs[i].number + c.occs[i].var.capacity <= 64
        return 0

    cdef int load_element(self, element) except -1:
        parts = [*element.items, element.value]
        scope = [element.chooser, *[x for x, _ in parts if x is not None]]
        cdef Constraint* c = self.new_constraint(ELEMENT, scope)
        cdef int i, used = 0
        c.cases = <Occ**>self.new(len(parts), sizeof(Occ*))
        for i, (x, offset) in enumerate(parts):
            if x is None:  # a constant is a fixed variable that nothing else knows of
                c.cases[i] = <Occ*>self.new(1, sizeof(Occ))
                c.cases[i].var = <Var*>self.new(1, sizeof(Var))
                c.cases[i].var.bits = 1
            else:
                used += 1
                c.cases[i] = &c.occs[used]
            c.cases[i].number = offset
        c.value = c.cases[len(element.items)]
        return self.open_items(c, len(element.items))

    cdef int load_table(self, table) except -1:
        cdef Constraint* c = self.new_constraint(TABLE, table.scope)
        key = id(table.cells)
        if key not in self.shared:
            c.rows = <Rows*>self.new(1, sizeof(Rows))
            c.rows.cells, c.rows.n = <int*>self.copy(table.cells), len(table.cells) // c.n
            index_rows(self.s, c)
            self.shared[key] = <size_t>c.rows
        c.rows, c.negated = <Rows*><size_t>self.shared[key], table.negated
        c.live = <u64*>self.new(c.rows.n_words, sizeof(u64))
        self.open_items(c, c.rows.n_words)
        revive_rows(c)
        self.widest = max(self.widest, c.rows.n_words)
        return 0

    cdef int load_formula(self, formula) except -1:
        cdef Constraint* c = self.new_constraint(FORMULA, formula.scope)
        c.program = self.program(formula.program, c)
        return 0

    cdef Program* program(self, source, Constraint* c) except NULL:
        if source in self.shared:
            return <Program*><size_t>self.shared[source]
        cdef Program* program = <Program*>self.new(1, sizeof(Program))
        cdef Step* step
        cdef int i, j
        self.shared[source] = <size_t>program
        program.n, program.holds = len(source.steps), <void*>source
        program.steps = <Step*>self.new(program.n, sizeof(Step))
        self.longest = max(self.longest, program.n)
        for i, (code, args, numbers, slot, view) in enumerate(source.steps):
            step = &program.steps[i]
            step.op, step.n_args, step.n_numbers, step.slot = code, len(args), len(numbers), slot
            if view is not None:
                step.view = self.view(view, c.occs[step.slot].var)
                continue
            step.numbers = <i64*>self.new(step.n_numbers + step.n_args, sizeof(i64))
            step.args = <int*>(step.numbers + step.n_numbers)
            for j in range(step.n_numbers):
                step.numbers[j] = numbers[j]
            for j in range(step.n_args):
                step.args[j] = args[j]
        return program


cdef inline void add_arc(Var* v, Var* other, Arc* shared) noexcept nogil:
    v.arcs[v.n_arcs] = Arc(other, shared.rows, shared.max_conflicts, NULL)
    v.n_arcs += 1
    v.plain &= other.words == NULL


cdef i64 most_missing(u64* rows, Var* x, Var* y) noexcept nogil:
    """The most values of y that one value of x forbids."""
    cdef i64 a, w, missing, most = 0
    for a in range(x.capacity):
        missing = y.capacity
        for w in range(y.n_words):
            missing -= popcount(rows[a * y.n_words + w])
        most = max(most, missing)
    return most
