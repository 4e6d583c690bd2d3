# The swaps that an edge makes, and what they do to the names on a path.

@cython.final
cdef class Naming:
    cdef list layers
    cdef Block name_store, key_store
    cdef int64_t* names
    cdef int64_t size, depth, key_bytes

    def __cinit__(self, list layers, int64_t size):
        cdef int64_t i
        self.layers, self.size = layers, size
        self.name_store, self.key_store = Block(size, 8), Block(1, 8)
        self.names = <int64_t*>self.name_store.data
        for i in range(size):
            self.names[i] = i

    def copy(self):
        cdef Naming twin = Naming(self.layers, self.size)
        twin.depth, twin.key_bytes = self.depth, self.key_bytes
        memcpy(twin.names, self.names, self.size * 8)
        memcpy(twin.key_store.grown(self.key_bytes), self.key_store.data, self.key_bytes)
        return twin

    def real(self, int64_t name):
        return self.names[name]

    def standing_for(self, int64_t real):
        cdef int64_t name = 0
        while self.names[name] != real:
            name += 1
        return name

    def take(self, int64_t node, int64_t choice):
        cdef Layer layer = self.layers[self.depth]
        cdef int64_t a, b, k, link, move = at(&layer.moves_of, choice)
        cdef int64_t edges = layer.family(layer.member(node).family).edges
        cdef list trail = []
        cdef tuple pairs
        if layer.step is not None:
            layer.step.replay(<uint64_t*>self.key_store.data, move, layer.edges + edges, trail)
            self.key_bytes = layer.step.words_after * 8
            memcpy(self.key_store.grown(self.key_bytes), layer.step.key, self.key_bytes)
        elif layer.swapped:
            link = layer.renamings[edges + move]
            while link:
                trail.append(layer.links[2 * link - 2])
                link = layer.links[2 * link - 1]
        for swap in trail:
            pairs = layer.swaps[swap]
            for k in range(0, len(pairs), 2):
                a, b = pairs[k], pairs[k + 1]
                self.names[a], self.names[b] = self.names[b], self.names[a]
        self.depth += 1


@cython.final
cdef class Tracing:
    """Writes down the swaps of every edge, a layer at a time, by making its states again."""

    cdef Block keys  # of the states of the layer that is next

    def __cinit__(self):
        self.keys = Block(1, 8)

    cdef tuple trace(self, Layer layer, int64_t later_nodes, poll):
        """Gives the layer's `renamings` and `links`."""
        cdef Step step = layer.step
        cdef Block later = Block(later_nodes, step.words_after * 8)
        cdef Keys links = Keys(1)
        cdef Member member
        cdef Family family
        cdef int64_t node, move, edge, words = step.words_after, edges_seen = 0
        cdef uint64_t link
        cdef list trail = []
        cdef bytearray made = bytearray(later_nodes), traced = bytearray(layer.family_count)
        renamings = array("i", [0]) * layer.edge_count
        cdef int* first_links = <int*>items_of(renamings, 4)
        for node in range(layer.nodes):
            member = layer.member(node)
            if member.first >= member.stop or traced[member.family]:
                continue
            family, traced[member.family] = layer.family(member.family), True
            for move in range(family.first, family.stop):
                edge = layer.edges[family.edges + move]
                if edge < 0 or (made[edge >> 1] and not edge & 1):
                    continue
                step.replay(
                    <uint64_t*>self.keys.data + node * step.words_before,
                    move, layer.edges + family.edges, trail,
                )
                memcpy(<uint64_t*>later.data + (edge >> 1) * words, step.key, words * 8)
                made[edge >> 1], link = True, 0
                while trail:
                    link |= <uint64_t>trail.pop() << 32
                    link = links.number(&link) + 1
                first_links[family.edges + move] = link
                edges_seen += 1
                if edges_seen % 16384 == 0:
                    poll()
        self.keys, linked = later, array("i")
        for node in range(links.size):
            linked.extend((links.key(node)[0] >> 32, <int32_t>links.key(node)[0]))
        return renamings, linked
