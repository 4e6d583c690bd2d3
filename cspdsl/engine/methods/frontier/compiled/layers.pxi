# The states before one variable, and the edges that its moves give them.
#
# With guards, states that differ only in which moves they allow form a family and share edges.
# Without, each state is its own family.

cdef struct Window:  # running totals, both ends included; empty if lo > hi
    int64_t lo
    int64_t hi

cdef struct Member:
    int32_t family
    int32_t first
    int32_t stop

cdef struct Family:
    int64_t edges  # where the edge of move 0 would be
    int32_t first
    int32_t stop

cdef struct Run:  # moves of a family that differ only in evenly spaced shifts
    int64_t first
    int64_t stop
    double work

cdef int64_t FAR = <int64_t>1 << 62
cdef Window NOWHERE = Window(FAR, -FAR)


cdef inline void widen(Window* window, int64_t lo, int64_t hi) noexcept:
    window.lo, window.hi = min(window.lo, lo), max(window.hi, hi)


cdef Window* nowhere(list blocks, int64_t count) except NULL:
    cdef Window* windows = <Window*>allocate(blocks, count, sizeof(Window))
    cdef int64_t i
    for i in range(count):
        windows[i] = NOWHERE
    return windows


@cython.final
cdef class Layer:
    cdef readonly int64_t nodes, edge_count, cells
    cdef readonly bint swapped  # whether any edge leads to its state only after swaps
    cdef Step step  # None in a layer that comes from a record
    cdef object choices, record  # they keep the arrays alive
    cdef list swaps  # each as its pairs of names
    cdef Series starts, moves_of, shifts, weights, costs
    cdef int64_t moves, family_count, expanded, most_later
    cdef bint dense, guarded, gate_shifts
    cdef Keys keys  # of the states, and then of the families
    cdef list blocks, entry_blocks
    cdef Block family_store, window_store  # these grow
    cdef Member* members
    cdef Family* families
    cdef int32_t* edges  # twice the next state, plus one if swaps led there; or -1
    cdef int64_t* edge_shifts
    cdef Window* windows  # first what can reach a state, and later what its table holds
    cdef Window* entries  # with guards, what can reach each edge
    cdef int64_t* offsets  # of each state's cells
    cdef const int32_t* renamings  # these two only from a record
    cdef const int32_t* links

    def __cinit__(self, bint dense):
        self.dense, self.blocks = dense, []
        self.family_store, self.window_store = Block(0, 1), Block(0, 1)

    cdef inline Member member(self, int64_t node) noexcept:
        return self.members[node] if self.guarded else Member(node, 0, self.moves)

    cdef inline Family family(self, int64_t family) noexcept:
        return self.families[family] if self.guarded else Family(family * self.moves, 0, self.moves)

    cdef inline Window window(self, int64_t node) noexcept:
        return self.windows[node] if self.dense else Window(0, 0)

    cdef inline int64_t offset(self, int64_t node) noexcept:
        return self.offsets[node] if self.dense else node

    cdef inline int64_t edge_shift(self, int64_t edge) noexcept:
        return self.edge_shifts[edge] if self.gate_shifts else 0

    cdef inline Window shifts_of(self, int64_t move, int64_t edge) noexcept:
        cdef Window own = self.shifts_between(move, move + 1)
        return Window(own.lo + self.edge_shift(edge), own.hi + self.edge_shift(edge))

    cdef inline Window shifts_between(self, int64_t first, int64_t stop) noexcept:
        """The choices of one move, or of a run, are in order of shift, one way or the other."""
        cdef int64_t a = at(&self.shifts, at(&self.starts, first))
        cdef int64_t b = at(&self.shifts, at(&self.starts, stop) - 1)
        return Window(min(a, b), max(a, b))

    cdef int take_choices(self, choices) except -1:
        self.starts, self.moves_of = series_of(choices.starts), series_of(choices.moves)
        self.shifts, self.weights = series_of(choices.shifts), series_of(choices.weights)
        self.costs = series_of(choices.costs)
        self.choices, self.moves = choices, self.starts.size - 1
        return 0

    cdef int prepare(self, program, choices) except -1:
        self.step, self.swaps = Step(program), program.names
        self.take_choices(choices)
        self.most_later, self.gate_shifts = program.most_later, program.gate_shifts
        self.guarded = self.step.guard_count > 0
        if self.guarded:
            self.form_families()
        else:
            self.family_count, self.edge_count = self.nodes, self.nodes * self.moves
        return 0

    cdef int form_families(self) except -1:
        cdef Step step = self.step
        cdef Keys keys = Keys(step.words_before)
        cdef int64_t node, first, stop
        self.members = <Member*>allocate(self.blocks, self.nodes, sizeof(Member))
        for node in range(self.nodes):
            step.load(self.keys.key(node))
            first, stop = 0, self.moves
            step.guard(&first, &stop)
            if first >= stop:
                continue
            step.pack(step.state, &step.before, &step.before_bits)
            self.members[node] = Member(keys.number(step.key), first, stop)
            self.join_family(self.members[node])
        self.keys = keys
        self.place_families()
        return 0

    cdef inline int join_family(self, Member member) except -1:
        """Its family is a known one, or the next."""
        cdef Family* family
        if member.family == self.family_count:
            self.family_count += 1
            self.families = <Family*>self.family_store.grown(self.family_count * sizeof(Family))
            self.families[member.family] = Family(0, member.first, member.stop)
        family = self.families + member.family
        family.first, family.stop = min(family.first, member.first), max(family.stop, member.stop)
        return 0

    cdef void place_families(self) noexcept:
        cdef Family* family
        cdef int64_t number
        for number in range(self.family_count):
            family = self.families + number
            family.edges = self.edge_count - family.first
            self.edge_count += family.stop - family.first

    cdef int find_entries(self) except -1:
        """An edge is taken only by states whose moves begin before it, and end after it."""
        cdef list scratch = []
        self.entry_blocks = []
        cdef Window* begun = nowhere(self.entry_blocks, self.edge_count)
        cdef Window* ended = nowhere(scratch, self.edge_count)
        cdef Member member
        cdef Family family
        cdef int64_t i, edge
        for i in range(self.nodes):
            member = self.members[i]
            if member.first < member.stop:
                edge = self.families[member.family].edges
                widen(begun + edge + member.first, self.windows[i].lo, self.windows[i].hi)
                widen(ended + edge + member.stop - 1, self.windows[i].lo, self.windows[i].hi)
        for i in range(self.family_count):
            family = self.families[i]
            for edge in range(family.edges + family.first + 1, family.edges + family.stop):
                widen(begun + edge, begun[edge - 1].lo, begun[edge - 1].hi)
            for edge in range(family.edges + family.stop - 2, family.edges + family.first - 1, -1):
                widen(ended + edge, ended[edge + 1].lo, ended[edge + 1].hi)
        for edge in range(self.edge_count):
            begun[edge].lo = max(begun[edge].lo, ended[edge].lo)
            begun[edge].hi = min(begun[edge].hi, ended[edge].hi)
        self.entries = begun
        return 0

    cdef int expand(self, Layer after, Window goal, int64_t work) except -1:
        """Makes edges for about this much work. Says whether all are made."""
        cdef Step step = self.step
        cdef Family family
        cdef int64_t move
        if after.keys is None:
            after.keys = Keys(step.words_after)
            empty_table(&after.keys.table, min(self.nodes, 1 << 19))  # most layers are alike
            self.edges = <int32_t*>allocate(self.blocks, self.edge_count, sizeof(int32_t))
            if self.gate_shifts:
                self.edge_shifts = <int64_t*>allocate(self.blocks, self.edge_count, 8)
            if self.dense and self.guarded:
                self.find_entries()
        work += step.work
        while self.expanded < self.family_count and step.work < work:
            family = self.family(self.expanded)
            step.load(self.keys.key(self.expanded))
            for move in range(family.first, family.stop):
                self.edges[family.edges + move] = self.edge(after, goal, family.edges, move)
            self.expanded += 1
        if self.expanded < self.family_count:
            return False
        self.keys = self.entry_blocks = None
        return True

    cdef inline int64_t edge(self, Layer after, Window goal, int64_t edges, int64_t move) except -2:
        cdef Step step = self.step
        cdef int64_t child, other = step.twin(move, self.edges + edges)
        cdef bint swapped
        cdef Window reach
        if other >= 0:
            if self.gate_shifts:
                self.edge_shifts[edges + move] = self.edge_shifts[edges + other]
            return self.edges[edges + other]
        if not step.move(move):
            return -1
        if self.dense:
            if self.gate_shifts:
                self.edge_shifts[edges + move] = step.shift
            reach = self.reach(goal, self.expanded, move)
            reach.lo = max(reach.lo, goal.lo - self.most_later)
            if reach.lo > reach.hi:
                return -1
        swapped = step.sorting and step.sort(None)
        self.swapped |= swapped
        step.pack(step.result, &step.after, &step.after_bits)
        step.work += 6 + step.width // 4
        child = after.keys.number(step.key)
        if self.dense:
            after.windows = <Window*>after.window_store.grown(after.keys.size * sizeof(Window))
            if child == after.nodes:
                after.windows[child] = NOWHERE
            widen(after.windows + child, reach.lo, reach.hi)
        after.nodes = after.keys.size
        return 2 * child + swapped

    cdef inline Window reach(self, Window goal, int64_t family, int64_t move) noexcept:
        """The totals with which an edge can arrive."""
        cdef int64_t edge = self.family(family).edges + move
        cdef Window before = self.entries[edge] if self.guarded else self.windows[family], shifts
        if before.lo > before.hi:
            return NOWHERE
        shifts = self.shifts_of(move, edge)
        return Window(before.lo + shifts.lo, min(before.hi + shifts.hi, goal.hi))

    cdef int retrace(self, Layer after, Window goal) except -1:
        """Finds what can reach the next layer's states, as `expand` does on its way."""
        cdef int64_t number, move, edge
        cdef Family family
        cdef Window reach
        after.windows = nowhere(after.blocks, after.nodes)
        if self.guarded:
            self.find_entries()
        for number in range(self.family_count):
            family = self.family(number)
            for move in range(family.first, family.stop):
                edge, reach = self.edges[family.edges + move], self.reach(goal, number, move)
                if edge >= 0 and reach.lo <= reach.hi:
                    widen(after.windows + (edge >> 1), reach.lo, reach.hi)
        self.entry_blocks = None
        return 0

    cdef int64_t fit(self, Layer after, Window goal, bint at_most, bint least) except -1:
        """Cuts each window down to the totals that its table needs. Gives the work of filling it.

        Under `at_most`, the first cell of a window stands for every lower total as well.
        """
        cdef list scratch = []
        cdef Window* useful
        cdef Window* window
        cdef Window need, child, shifts
        cdef Family family
        cdef Member member
        cdef int64_t i, move, edge
        cdef double each, work = self.edge_count + self.nodes
        self.cells = self.nodes
        if not self.dense:
            return <int64_t>work
        useful = nowhere(scratch, self.family_count)
        for i in range(self.family_count):
            family = self.family(i)
            for move in range(family.first, family.stop):
                edge = family.edges + move
                if self.edges[edge] >= 0:
                    child, shifts = after.windows[self.edges[edge] >> 1], self.shifts_of(move, edge)
                    if child.lo <= child.hi:
                        widen(useful + i, child.lo - shifts.hi, child.hi - shifts.lo)
        self.offsets = <int64_t*>allocate(self.blocks, self.nodes, 8)
        self.cells = 0
        for i in range(self.nodes):
            window = self.windows + i
            if after is None:
                need = Window(goal.hi if at_most else goal.lo, goal.hi)
            else:
                member = self.member(i)
                need = useful[member.family] if member.first < member.stop else NOWHERE
            window.lo = max(window.lo, min(need.lo, window.hi) if at_most else need.lo)
            window.hi = min(window.hi, need.hi)
            self.offsets[i] = self.cells
            self.cells = min(self.cells + max(window.hi - window.lo + 1, 0), FAR // 2)
        if after is not None:
            useful = self.hulls(scratch)
            for i in range(self.family_count):
                each = self.work_of(after, i, useful[i])
                work += each if least else min(each, self.run_of(after, i, useful[i]).work / 3)
        return <int64_t>min(work + self.cells, <double>FAR / 2**20)

    cdef Window* hulls(self, list blocks) except NULL:
        """For each family, a window that holds those of its states."""
        cdef Window* hulls = nowhere(blocks, self.family_count)
        cdef Window window
        cdef Member member
        cdef int64_t i
        for i in range(self.nodes):
            window, member = self.window(i), self.member(i)
            if window.lo <= window.hi and member.first < member.stop:
                widen(hulls + member.family, window.lo, window.hi)
        return hulls

    cdef double work_of(self, Layer after, int64_t number, Window hull) noexcept:
        cdef Family family = self.family(number)
        cdef Window child
        cdef int64_t move, edge
        cdef double each, work = 0
        for move in range(family.first, family.stop if hull.lo <= hull.hi else 0):
            edge = family.edges + move
            if self.edges[edge] >= 0:
                child = after.windows[self.edges[edge] >> 1]
                each = 2 + max(min(hull.hi - hull.lo, child.hi - child.lo), 0)
                work += min(
                    each * (at(&self.starts, move + 1) - at(&self.starts, move)),
                    self.work_by_run(move, edge, hull, child),
                ) + self.guarded * (hull.hi - hull.lo)
        return work / 3

    cdef double work_of_least(self) noexcept:
        """Least costs have no differences, so runs and inner stretches are gone through in full."""
        cdef int64_t node
        cdef double choices, work = 0
        cdef Member member
        cdef Family family
        for node in range(self.nodes):
            member = self.member(node)
            if member.first < member.stop:
                family = self.family(member.family)
                choices = at(&self.starts, member.stop) - at(&self.starts, member.first)
                if self.guarded and (member.first == family.first or member.stop == family.stop):
                    choices /= member.stop - member.first
                work += choices * max(self.window(node).hi - self.window(node).lo + 1, 0)
        return work / 3

    cdef inline bint is_even(self) noexcept:
        return self.shifts.step != 0 and self.weights.table == NULL and self.weights.step == 0

    cdef Run run_of(self, Layer after, int64_t number, Window hull) noexcept:
        """All of a family's edges as one run. Its work is endless unless they are one."""
        cdef Family family = self.family(number)
        cdef const int32_t* edges = self.edges + family.edges
        cdef Run run = Run(family.first, family.stop, <double>FAR * FAR)
        cdef int64_t move
        if not (self.guarded and self.is_even()) or self.gate_shifts or hull.lo > hull.hi:
            return run
        while run.first < run.stop and edges[run.first] < 0:
            run.first += 1
        while run.first < run.stop and edges[run.stop - 1] < 0:
            run.stop -= 1
        for move in range(run.first + 1, run.stop):
            if edges[move] >> 1 != edges[run.first] >> 1:
                return run
        if run.first < run.stop:
            run.work = 4.0 * max(after.windows[edges[run.first] >> 1].hi - hull.lo, 1)
        return run

    cdef inline double work_by_run(
        self, int64_t move, int64_t edge, Window hull, Window child
    ) noexcept:
        """Evenly spaced choices are one pass of running totals."""
        cdef int64_t choices = at(&self.starts, move + 1) - at(&self.starts, move)
        if choices < 4 or not self.is_even():
            return <double>FAR * FAR
        return 4.0 * max(child.hi - hull.lo - self.shifts_of(move, edge).lo, hull.hi - hull.lo, 1)
