# For every state and running total, the size of the largest bundle that finishes from there.

cdef double steps_through(Layer layer) noexcept:
    """How many choices there are, over all cells."""
    cdef double steps = 0, choices
    cdef int64_t node
    cdef Member member
    cdef Window window
    for node in range(layer.nodes):
        member, window = layer.member(node), layer.window(node)
        if member.first < member.stop and window.lo <= window.hi:
            choices = at(&layer.starts, member.stop) - at(&layer.starts, member.first)
            steps += choices * (window.hi - window.lo + 1)
    return steps


@cython.final
cdef class Maximizing(Filling):
    """Choices share a bundle as the BUNDLES table has it: if `joins`, and in the `last` layer."""

    cdef int fill(self, Table table, bint joins, bint last) except -1:
        cdef Layer layer = self.layer
        cdef int64_t node, total, choice, first, stop, edges, edge, limbs = self.own.limbs
        cdef uint64_t size, live
        cdef uint64_t* block = self.cleared(self.sum_store, 1, limbs)
        # By next state, the values that lead to it so far.
        cdef uint64_t* joined = self.cleared(self.run_store, self.later.layer.nodes + 1, 1)
        cdef uint64_t* best
        cdef uint64_t* cell
        cdef Member member
        cdef Window window
        for node in range(layer.nodes):
            member, window = layer.member(node), layer.window(node)
            if member.first >= member.stop:
                continue
            edges = layer.family(member.family).edges
            first, stop = at(&layer.starts, member.first), at(&layer.starts, member.stop)
            for total in range(window.lo, window.hi + 1):
                best, live = self.own.cell(node, total), 0
                for choice in range(first, stop):
                    cell = table.follow(layer, self.later, edges, choice, total)
                    if cell == NULL or is_zero(cell, self.later.limbs):
                        continue
                    size = at(&layer.weights, choice)
                    edge = layer.edges[edges + at(&layer.moves_of, choice)]
                    if last:
                        size = live = live + size
                    elif joins and not edge & 1:
                        joined[edge >> 1] += size
                        size = joined[edge >> 1]
                    memset(block, 0, limbs * 8)
                    add_cells(block, limbs, cell, self.later.limbs, 1, size)
                    if is_less(best, block, limbs):
                        memcpy(best, block, limbs * 8)
                for choice in range(first, stop if joins else first):
                    edge = layer.edges[edges + at(&layer.moves_of, choice)]
                    if edge >= 0:
                        joined[edge >> 1] = 0
                self.spend(stop - first)
        return 0
