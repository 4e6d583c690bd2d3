# For every state and running total, the number of ways to finish, or the least cost of one.

cpdef enum Measure:
    SOLUTIONS
    BUNDLES
    LEAST

cdef uint64_t NEVER = <uint64_t>1 << 62  # the least cost where there is no way


cdef inline int64_t bytes_of(int64_t cells, int64_t limbs) except -1:
    if <double>cells * limbs > 1e15:
        raise MemoryError
    return cells * limbs * 8


@cython.final
cdef class Cells:
    """One layer's share of a table."""

    cdef Layer layer
    cdef Block store
    cdef uint64_t* data
    cdef int64_t limbs
    cdef bint at_most

    def __cinit__(self, Layer layer, int64_t limbs, bint at_most):
        self.layer, self.limbs, self.at_most = layer, limbs, at_most
        self.store = Block(bytes_of(layer.cells, limbs) + 8, 1)
        self.data = <uint64_t*>self.store.data

    cdef inline uint64_t* row(self, int64_t node) noexcept:
        return self.data + self.layer.offset(node) * self.limbs

    cdef inline uint64_t* cell(self, int64_t node, int64_t total) noexcept:
        """NULL outside of the window, where there is no way to finish."""
        cdef Window window = self.layer.window(node)
        if self.at_most:
            total = max(total, window.lo)
        if total < window.lo or total > window.hi:
            return NULL
        return self.row(node) + (total - window.lo) * self.limbs

    cdef Cells following(self, Layer layer, int64_t more_bits):
        """Room for numbers that have this many more bits."""
        cdef int64_t bits = longest_bits(self.data, self.limbs, self.layer.cells) + more_bits
        return Cells(layer, max(self.limbs, (bits + 63) // 64), self.at_most)

    cdef void flatten(self) noexcept:
        """Any number of ways becomes one."""
        cdef int64_t i
        cdef uint64_t* cell
        for i in range(self.layer.cells):
            cell = self.data + i * self.limbs
            if not is_zero(cell, self.limbs):
                memset(cell, 0, self.limbs * 8)
                cell[0] = 1


cdef class Filling:
    """Works out a layer's cells from those of the next, a family at a time."""

    cdef Layer layer
    cdef Cells own, later
    cdef object poll
    cdef int64_t work
    cdef list blocks
    cdef Block sum_store, run_store
    cdef Window* hulls
    # With guards: for each edge, a list of the states whose moves begin with it, or end with it.
    cdef int32_t* beginning
    cdef int32_t* ending
    cdef int32_t* next_beginning
    cdef int32_t* next_ending

    def __cinit__(self, Cells own, Cells later, poll):
        cdef Layer layer = own.layer
        cdef Member member
        cdef Window window
        cdef int64_t node, edge
        self.layer, self.own, self.later, self.poll = layer, own, later, poll
        self.blocks, self.sum_store, self.run_store = [], Block(0, 1), Block(0, 1)
        if not layer.guarded:
            return
        self.hulls = layer.hulls(self.blocks)
        self.beginning = <int32_t*>allocate(self.blocks, 2 * (layer.edge_count + layer.nodes), 4)
        self.ending = self.beginning + layer.edge_count
        self.next_beginning = self.ending + layer.edge_count
        self.next_ending = self.next_beginning + layer.nodes
        for node in range(layer.nodes):
            member, window = layer.members[node], layer.window(node)
            if member.first < member.stop and window.lo <= window.hi:
                edge = layer.families[member.family].edges + member.first
                self.next_beginning[node], self.beginning[edge] = self.beginning[edge], node + 1
                edge += member.stop - member.first - 1
                self.next_ending[node], self.ending[edge] = self.ending[edge], node + 1

    cdef inline int spend(self, int64_t work) except -1:
        self.work += work + 4
        if self.work > 5_000_000:
            self.work = 0
            self.poll()
        return 0

    cdef inline uint64_t* cleared(self, Block store, int64_t cells, int64_t limbs) except NULL:
        cdef int64_t size = bytes_of(cells, limbs)
        return <uint64_t*>memset(store.grown(size), 0, size)


@cython.final
cdef class Counting(Filling):
    cdef bint bundles
    cdef Block tail_store
    cdef uint64_t* tails  # by total, what is still to be added to it and to every lower one
    cdef int64_t tails_end
    cdef Window summed  # the totals that `sum_up` has left in `run_store`
    cdef int32_t* marks  # by next state, the last family that had a plain edge to it

    cdef int fill(self, bint bundles, bint joins) except -1:
        cdef Layer layer = self.layer
        cdef int64_t number, move
        cdef Family family
        cdef Window window
        cdef Run run
        self.bundles, self.tail_store = bundles, Block(0, 1)
        if joins:
            self.marks = <int32_t*>allocate(self.blocks, self.later.layer.nodes, 4)
        for number in range(layer.family_count):
            family = layer.family(number)
            window = self.hulls[number] if layer.guarded else layer.window(number)
            if window.lo > window.hi:
                continue
            if self.own.at_most:
                self.tails = self.cleared(
                    self.tail_store, window.hi - window.lo + 1, self.own.limbs
                )
            if layer.guarded:
                run = layer.run_of(self.later.layer, number, window)
                if run.work < (family.stop - family.first) * <double>(window.hi - window.lo + 1):
                    self.fill_by_run(family, window, run)
                else:
                    self.fill_family(family, window)
                continue
            for move in range(layer.moves):
                if not (joins and self.is_joined(number, layer.edges[family.edges + move])):
                    self.add_move(self.own.row(number), window, move, family.edges + move)
            self.add_tails(self.own.row(number))
        return 0

    cdef inline bint is_joined(self, int64_t number, int64_t edge) noexcept:
        if edge < 0 or edge & 1:
            return False
        if self.marks[edge >> 1] == number + 1:
            return True
        self.marks[edge >> 1] = number + 1
        return False

    cdef int fill_family(self, Family family, Window hull) except -1:
        """A state's cells are a difference between two running totals over the moves."""
        cdef int64_t move, node, limbs = self.own.limbs
        cdef uint64_t* sums = self.cleared(self.sum_store, hull.hi - hull.lo + 1, limbs)
        cdef Window window
        for move in range(family.first, family.stop):
            node = self.beginning[family.edges + move] - 1 if move > family.first else -1
            while node >= 0:
                window = self.layer.window(node)
                subtract_cells(
                    self.own.row(node), limbs, sums + (window.lo - hull.lo) * limbs, limbs,
                    window.hi - window.lo + 1,
                )
                node = self.next_beginning[node] - 1
            self.add_move(sums, hull, move, family.edges + move)
            self.add_tails(sums)
            node = self.ending[family.edges + move] - 1
            while node >= 0:
                window = self.layer.window(node)
                add_cells(
                    self.own.row(node), limbs, sums + (window.lo - hull.lo) * limbs, limbs,
                    window.hi - window.lo + 1, 1,
                )
                node = self.next_ending[node] - 1
        return 0

    cdef inline void add_tails(self, uint64_t* target) noexcept:
        cdef int64_t i, limbs = self.own.limbs
        if self.tails_end:
            for i in range(self.tails_end - 1, 0, -1):
                add_cells(self.tails + (i - 1) * limbs, limbs, self.tails + i * limbs, limbs, 1, 1)
            add_cells(target, limbs, self.tails, limbs, self.tails_end, 1)
            memset(self.tails, 0, self.tails_end * limbs * 8)
            self.tails_end = 0

    cdef inline int add_move(
        self, uint64_t* target, Window window, int64_t move, int64_t edge
    ) except -1:
        cdef Layer layer = self.layer
        cdef int64_t limbs = self.own.limbs, later_limbs = self.later.limbs
        cdef int64_t choice, shift, lo, hi, first, stop
        cdef uint64_t weight
        cdef const uint64_t* source
        cdef Window child
        if layer.edges[edge] < 0:
            return 0
        child = self.later.layer.window(layer.edges[edge] >> 1)
        source = self.later.row(layer.edges[edge] >> 1)
        first, stop = at(&layer.starts, move), at(&layer.starts, move + 1)
        if child.lo > child.hi:
            return 0
        if layer.work_by_run(move, edge, window, child) < (stop - first) * <double>(
            2 + min(window.hi - window.lo, child.hi - child.lo)
        ):
            return self.add_run(target, window, move, edge)
        for choice in range(first, stop):
            weight = 1 if self.bundles else at(&layer.weights, choice)
            shift = at(&layer.shifts, choice) + layer.edge_shift(edge)
            lo, hi = max(window.lo, child.lo - shift), min(window.hi, child.hi - shift)
            if lo <= hi:
                add_cells(
                    target + (lo - window.lo) * limbs, limbs,
                    source + (lo + shift - child.lo) * later_limbs, later_limbs,
                    hi - lo + 1, weight,
                )
            if self.own.at_most and lo > window.lo:
                lo = min(lo - 1, window.hi) - window.lo
                add_cells(self.tails + lo * limbs, limbs, source, later_limbs, 1, weight)
                self.tails_end = max(self.tails_end, lo + 1)
            self.spend(window.hi - window.lo)
        return 0

    cdef int add_run(self, uint64_t* target, Window window, int64_t move, int64_t edge) except -1:
        cdef Window shifts = self.layer.shifts_of(move, edge)
        self.sum_up(self.layer.edges[edge] >> 1, window.lo + shifts.lo)
        self.add_summed(target, window, shifts)
        return 0

    cdef int fill_by_run(self, Family family, Window hull, Run run) except -1:
        """Its states share one pass of running totals, whatever stretch of the run each has."""
        cdef Layer layer = self.layer
        cdef int64_t move, node, first, stop
        cdef int64_t origin = hull.lo + layer.shifts_between(run.first, run.stop).lo
        self.sum_up(layer.edges[family.edges + run.first] >> 1, origin)
        for move in range(family.first, run.stop):
            node = self.beginning[family.edges + move] - 1
            while node >= 0:
                first, stop = max(move, run.first), min(layer.members[node].stop, run.stop)
                if first < stop:
                    self.add_summed(
                        self.own.row(node), layer.window(node), layer.shifts_between(first, stop)
                    )
                node = self.next_beginning[node] - 1
        return 0

    cdef int sum_up(self, int64_t node, int64_t origin) except -1:
        """For each total from the origin on, its cell and every later one at the shifts' stride."""
        cdef int64_t i, limbs = self.own.limbs, stride = abs(self.layer.shifts.step)
        cdef int64_t size = max(self.later.layer.windows[node].hi - origin + 1, 0)
        cdef uint64_t weight = 1 if self.bundles else self.layer.weights.base
        cdef uint64_t* sums = self.cleared(self.run_store, size + 1, limbs)
        cdef uint64_t* cell
        self.summed = Window(origin, origin + size - 1)
        for i in range(size - 1, -1, -1):
            cell = self.later.cell(node, origin + i)
            if cell != NULL:
                add_cells(sums + i * limbs, limbs, cell, self.later.limbs, 1, weight)
            if i + stride < size:
                add_cells(sums + i * limbs, limbs, sums + (i + stride) * limbs, limbs, 1, 1)
        return self.spend(4 * size)

    cdef inline void add_summed(self, uint64_t* target, Window window, Window shifts) noexcept:
        cdef const uint64_t* sums = <uint64_t*>self.run_store.data
        cdef int64_t limbs = self.own.limbs, cells = window.hi - window.lo + 1
        cdef int64_t size = self.summed.hi - self.summed.lo + 1
        cdef int64_t first = window.lo + shifts.lo - self.summed.lo
        cdef int64_t beyond = first + shifts.hi - shifts.lo + abs(self.layer.shifts.step)
        if first < size:
            add_cells(target, limbs, sums + first * limbs, limbs, min(cells, size - first), 1)
        if beyond < size:
            subtract_cells(target, limbs, sums + beyond * limbs, limbs, min(cells, size - beyond))


@cython.final
cdef class Minimizing(Filling):
    cdef int fill(self) except -1:
        cdef Layer layer = self.layer
        cdef int64_t i, move
        cdef Member member
        cdef Family family
        for i in range(layer.cells):
            self.own.data[i] = NEVER
        for i in range(layer.family_count if layer.guarded else 0):
            if self.hulls[i].lo <= self.hulls[i].hi:
                self.fill_from_end(layer.families[i], self.hulls[i], True)
                self.fill_from_end(layer.families[i], self.hulls[i], False)
        for i in range(layer.nodes):
            member = layer.member(i)
            if member.first >= member.stop:
                continue
            family = layer.family(member.family)
            if not layer.guarded or (family.first < member.first and member.stop < family.stop):
                for move in range(member.first, member.stop):
                    self.take_move(self.own.row(i), layer.window(i), move, family.edges + move)
        return 0

    cdef int fill_from_end(self, Family family, Window hull, bint rising) except -1:
        """A running minimum serves the states whose moves reach one end of the family's."""
        cdef int64_t i, move, node, cells = hull.hi - hull.lo + 1
        cdef uint64_t* least = self.cleared(self.sum_store, cells, 1)
        cdef Member member
        cdef Window window
        for i in range(cells):
            least[i] = NEVER
        for i in range(family.stop - family.first):
            move = family.first + i if rising else family.stop - 1 - i
            self.take_move(least, hull, move, family.edges + move)
            node = (self.ending if rising else self.beginning)[family.edges + move] - 1
            while node >= 0:
                member, window = self.layer.members[node], self.layer.window(node)
                if member.first == family.first if rising else member.stop == family.stop:
                    memcpy(
                        self.own.row(node), least + window.lo - hull.lo,
                        (window.hi - window.lo + 1) * 8,
                    )
                node = (self.next_ending if rising else self.next_beginning)[node] - 1
        return 0

    cdef int take_move(self, uint64_t* target, Window window, int64_t move, int64_t edge) except -1:
        cdef Layer layer = self.layer
        cdef int64_t choice, shift, total, lo
        cdef uint64_t cost
        cdef const uint64_t* source
        cdef Window child
        if layer.edges[edge] < 0:
            return 0
        child = self.later.layer.window(layer.edges[edge] >> 1)
        source = self.later.row(layer.edges[edge] >> 1)
        if child.lo > child.hi:
            return 0
        for choice in range(at(&layer.starts, move), at(&layer.starts, move + 1)):
            cost = at(&layer.costs, choice)
            shift = at(&layer.shifts, choice) + layer.edge_shift(edge)
            lo = window.lo if self.own.at_most else max(window.lo, child.lo - shift)
            for total in range(lo, min(window.hi, child.hi - shift) + 1):
                target[total - window.lo] = min(
                    target[total - window.lo], cost + source[max(total + shift - child.lo, 0)]
                )
            self.spend(window.hi - window.lo)
        return 0
