# From a table back to a diagram, in which equal nodes are one node.


@cython.final
cdef class Nesting:
    cdef Nodes nodes
    cdef HashTable known  # of the nodes
    cdef Stack pending  # the words of the nodes in the making, the innermost last
    cdef Table table
    cdef Stack rows  # each a leaf in the high half, and a row of the table in the low
    cdef Stack open  # the columns that still vary, for each level on the way down

    def __cinit__(self):
        start_nodes(&self.nodes)
        self.pending, self.rows, self.open = Stack(), Stack(), Stack()

    def __dealloc__(self):
        free_nodes(&self.nodes)
        release(&self.known.slots)

    cdef int shared(self, int node) except -1:
        """An equal node that came before this newest one, or else itself."""
        cdef const int64_t* starts = <int64_t*>self.nodes.starts.at
        cdef const int* words = self.nodes.words.at
        cdef int64_t at, other, length = starts[node + 1] - starts[node]
        cdef uint64_t key = 1
        cdef Probe probe
        for at in range(starts[node], starts[node + 1]):
            key = mixed(key, words[at])
        other = first_match(&self.known, key, &probe)
        while other >= 0:
            if starts[other + 1] - starts[other] == length and not memcmp(
                words + starts[other], words + starts[node], length * sizeof(int)
            ):
                drop_last_node(&self.nodes)
                return other
            other = next_match(&self.known, &probe)
        add_item(&self.known, &probe, node)
        return node

    cdef int close(self, int64_t base) except -1:
        """The node for the words pending from `base` on."""
        cdef int64_t at, length = self.pending.size - base
        self.pending.size = base
        if length <= 2:
            return self.pending.items[base + 1] if length == 2 else UNIT
        cdef int* words = new_node(&self.nodes, self.pending.items[base], length - 1)
        for at in range(1, length):
            words[at - 1] = self.pending.items[base + at]
        return self.shared(last_node(&self.nodes))

    cdef int leaf(self, int column, runs) except -1:
        self.pending.push(LEAF)
        self.pending.push(column)
        for end in runs:
            self.pending.push(end)
        return self.close(0)

    cdef int make_leaves(self, Table table, int place) except -1:
        """Turn a column's cells into leaves, numbered as their values rise. Returns how many."""
        cdef Column column = table.columns[place]
        cdef uint64_t recent[256]  # in front of `numbers`, which is slow
        cdef int recent_numbers[256]
        cdef dict numbers = {}
        cdef list sets = []
        cdef uint64_t cell
        cdef int row, slot
        memset(recent_numbers, -1, sizeof(recent_numbers))
        for row in range(table.size):
            cell = table.row(row)[place]
            slot = mixed(cell, 0) >> 56
            if recent_numbers[slot] < 0 or recent[slot] != cell:
                recent[slot], recent_numbers[slot] = cell, numbers.setdefault(cell, len(sets))
                if recent_numbers[slot] == len(sets):
                    self.rows.size = 0
                    column.push_runs(cell, self.rows)
                    sets.append([self.rows.items[at] for at in range(self.rows.size)])
            table.row(row)[place] = recent_numbers[slot]
        cdef Block block = Block(len(sets), sizeof(int))
        cdef int* leaves = <int*>block.data
        for slot in sorted(range(len(sets)), key=sets.__getitem__):
            leaves[slot] = self.leaf(column.number, sets[slot])
        for row in range(table.size):
            table.row(row)[place] = leaves[table.row(row)[place]]
        return len(sets)

    cdef int nest(self, Table table) except -1:
        cdef int row, place
        # Columns with few leaves go on top, where they part the rows the least.
        cdef list kinds = [(self.make_leaves(table, place), place) for place in range(table.width)]
        self.table = table
        self.rows.size = self.open.size = 0
        for row in range(table.size):
            self.rows.push(row)
        for _, place in sorted(kinds):
            self.open.push(place)
        return self.branch(0, table.size, 0)

    cdef int branch(self, int64_t begin, int64_t end, int64_t first) except -1:
        """The node for some rows, on the open columns from `first` on."""
        cdef int64_t* rows = self.rows.items
        cdef int64_t base = self.pending.size, below = self.open.size, at, place, inner, stop
        cdef const uint64_t* top = self.table.row(<int>rows[begin])
        cdef int column
        breathe(self.nodes.starts.n)
        self.pending.push(AND)
        for place in range(first, below):
            column, at = self.open.items[place], begin + 1
            while at < end and self.table.row(<int>rows[at])[column] == top[column]:
                at += 1
            if at == end:
                self.pending.push(top[column])
            else:
                self.open.push(column)
        if self.open.size > below:
            column = self.open.items[below]
            for at in range(begin, end):
                rows[at] = self.table.row(<int>rows[at])[column] << 32 | <int>rows[at]
            sort_words(<uint64_t*>rows + begin, end - begin)
            inner = self.pending.size
            self.pending.push(OR)
            while begin < end:
                stop = begin + 1
                while stop < end and rows[stop] >> 32 == rows[begin] >> 32:
                    stop += 1
                self.pending.push(self.branch(begin, stop, below))
                begin = stop
            self.pending.push(self.close(inner))
            self.open.size = below
        return self.close(base)

    cdef int copy(self, Diagram diagram, dict replaced) except -1:
        """The root of another diagram, in which some nodes are replaced by ones made here."""
        cdef Block block = Block(diagram.size, sizeof(int))
        cdef int* copies = <int*>block.data
        cdef const int* words = diagram.words
        cdef const long long* starts = diagram.starts
        cdef int64_t at
        cdef int node
        copies[diagram.root] = 1  # says that a node is needed, until it is copied
        for node, made in replaced.items():
            copies[node] = made
        for node in range(diagram.size - 1, UNIT, -1):
            if copies[node] == 1 and words[starts[node]] != LEAF:
                for at in range(starts[node] + 1, starts[node + 1]):
                    copies[words[at]] = copies[words[at]] or 1
        for node in range(UNIT + 1, diagram.size):
            breathe(node)
            if copies[node] == 1:
                self.pending.push(words[starts[node]])
                for at in range(starts[node] + 1, starts[node + 1]):
                    self.pending.push(
                        words[at] if words[starts[node]] == LEAF else copies[words[at]]
                    )
                copies[node] = self.close(0)
        return copies[diagram.root]

    cdef object finish(self, list factors):
        self.pending.push(AND)
        for node in factors:
            self.pending.push(node)
        return Recording(*hand_over(&self.nodes, self.close(0)))
