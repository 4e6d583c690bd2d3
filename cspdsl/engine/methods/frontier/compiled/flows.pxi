# The pass from the first variable on: how many ways lead to each state, and so through each choice.

@cython.final
cdef class Flowing(Filling):
    """`own` has the ways to this layer's states, and `later` the ways to finish from the next's."""

    cdef Cells reached  # the ways to the next layer's states, or None where they are not wanted
    cdef uint64_t* flows  # by choice, or NULL
    cdef int64_t flow_limbs

    cdef list flow(self, Cells reached, bint counted):
        cdef Layer layer = self.layer
        cdef int64_t i, move, choices = at(&layer.starts, layer.moves)
        cdef Window window
        self.reached, self.flow_limbs = reached, self.own.limbs + self.later.limbs + 1
        if counted:
            self.flows = <uint64_t*>allocate(self.blocks, choices, self.flow_limbs * 8)
        for i in range(layer.family_count):
            window = self.hulls[i] if layer.guarded else layer.window(i)
            if window.lo > window.hi:
                continue
            if layer.guarded:
                self.flow_family(layer.families[i], window)
            else:
                for move in range(layer.moves):
                    self.send(self.own.row(i), window, move, i * layer.moves + move)
        if not counted:
            return None
        return [
            number_of(self.flows + i * self.flow_limbs, self.flow_limbs) for i in range(choices)
        ]

    cdef int flow_family(self, Family family, Window hull) except -1:
        cdef int64_t move, node, limbs = self.own.limbs
        cdef uint64_t* sums = self.cleared(self.sum_store, hull.hi - hull.lo + 1, limbs)
        cdef Window window
        for move in range(family.first, family.stop):
            node = self.beginning[family.edges + move] - 1
            while node >= 0:
                window = self.layer.window(node)
                add_cells(
                    sums + (window.lo - hull.lo) * limbs, limbs, self.own.row(node), limbs,
                    window.hi - window.lo + 1, 1,
                )
                node = self.next_beginning[node] - 1
            self.send(sums, hull, move, family.edges + move)
            node = self.ending[family.edges + move] - 1
            while node >= 0:
                window = self.layer.window(node)
                subtract_cells(
                    sums + (window.lo - hull.lo) * limbs, limbs, self.own.row(node), limbs,
                    window.hi - window.lo + 1,
                )
                node = self.next_ending[node] - 1
        return 0

    cdef int send(self, const uint64_t* ways, Window window, int64_t move, int64_t edge) except -1:
        cdef Layer layer = self.layer
        cdef int64_t node = layer.edges[edge] >> 1, limbs = self.own.limbs
        cdef int64_t first = at(&layer.starts, move), stop = at(&layer.starts, move + 1)
        cdef int64_t choice, shift, total, lo, hi
        cdef const uint64_t* cell
        cdef Window child
        cdef bint by_run
        if node < 0:
            return 0
        child = self.later.layer.window(node)
        if child.lo > child.hi:
            return 0
        by_run = layer.work_by_run(move, edge, window, child) < (stop - first) * <double>(
            2 + window.hi - window.lo
        )
        if by_run and self.reached is not None:
            self.send_run(ways, window, move, edge)
        if self.flows == NULL and (by_run or self.reached is None):
            return 0
        for choice in range(first, stop):
            shift = at(&layer.shifts, choice) + layer.edge_shift(edge)
            lo = window.lo if self.own.at_most else max(window.lo, child.lo - shift)
            hi = min(window.hi, child.hi - shift)
            for total in range(lo, hi + 1):
                cell = ways + (total - window.lo) * limbs
                if is_zero(cell, limbs):
                    continue
                if self.flows != NULL:
                    add_product(
                        self.flows + choice * self.flow_limbs, self.flow_limbs, cell, limbs,
                        self.later.cell(node, total + shift), self.later.limbs,
                    )
                if self.reached is not None and not by_run:
                    add_cells(
                        self.reached.cell(node, total + shift), self.reached.limbs, cell, limbs,
                        1, at(&layer.weights, choice),
                    )
            self.spend(4 * max(hi - lo, 0))
        return 0

    cdef int send_run(
        self, const uint64_t* ways, Window window, int64_t move, int64_t edge
    ) except -1:
        cdef Layer layer = self.layer
        cdef int64_t node = layer.edges[edge] >> 1, limbs = self.reached.limbs
        cdef Window shifts = layer.shifts_of(move, edge)
        cdef int64_t stride = abs(layer.shifts.step), beyond = shifts.hi - shifts.lo + stride
        cdef int64_t i, cells = window.hi - window.lo + 1, origin = window.lo + shifts.lo
        cdef int64_t size = self.later.layer.windows[node].hi - origin + 1
        cdef uint64_t* sums
        cdef uint64_t* cell
        if size <= 0:
            return 0
        sums = self.cleared(self.run_store, size, limbs)
        add_cells(sums, limbs, ways, self.own.limbs, min(cells, size), 1)
        cells = min(cells, size - beyond)
        subtract_cells(sums + beyond * limbs, limbs, ways, self.own.limbs, cells)
        for i in range(size):
            if i >= stride:
                add_cells(sums + i * limbs, limbs, sums + (i - stride) * limbs, limbs, 1, 1)
            cell = self.reached.cell(node, origin + i)
            if cell != NULL:
                add_cells(cell, limbs, sums + i * limbs, limbs, 1, layer.weights.base)
        return self.spend(4 * size)
