# A group's bundles as a table of one machine word a cell.


@cython.final
cdef class Column:
    """The sets of values in one column, as cells. Equal sets are equal cells.

    The ends of the leaves' runs cut the domain into pieces. With at most 64 of them a cell has a
    bit for each. Otherwise the column is wide, and a cell is a place in `sets`.
    """

    cdef int number  # in the diagram
    cdef bint wide
    cdef list ends
    cdef list sets  # the runs of each, as the bytes of C ints
    cdef dict cells  # by runs

    def __cinit__(self, int number, set ends):
        self.number = number
        self.wide = len(ends) > 65
        self.ends = [] if self.wide else sorted(ends)
        self.sets = []
        self.cells = {}

    cdef uint64_t cell(self, const int* runs, int64_t length) except? 0:
        cdef uint64_t cell = 0
        cdef int64_t at = 0
        cdef int piece, end
        if self.wide:
            key = (<const char*>runs)[:length * sizeof(int)]
            cell = self.cells.setdefault(key, len(self.sets))
            if cell == <uint64_t>len(self.sets):
                self.sets.append(key)
            return cell
        for piece in range(len(self.ends) - 1):
            end = self.ends[piece]
            if at < length and runs[at] == end:
                at += 1
            cell |= <uint64_t>(at & 1) << piece
        return cell

    cdef int push_runs(self, uint64_t cell, Stack runs) except -1:
        cdef const int* ends
        cdef int piece
        if self.wide:
            ends = <const int*><const char*><bytes>self.sets[cell]
            for piece in range(len(<bytes>self.sets[cell]) // sizeof(int)):
                runs.push(ends[piece])
            return 0
        cdef uint64_t edges = cell ^ (cell << 1)
        while edges:
            runs.push(self.ends[lowest_bit(edges)])
            edges &= edges - 1
        return runs.push(self.ends[64]) if cell >> 63 else 0

    cdef uint64_t union(self, Stack runs) except? 0:
        """The cell for the runs of some disjoint cells, pushed one after another."""
        cdef int64_t at, count = runs.size // 2, length = 0
        cdef int start, stop
        cdef Block block = Block(runs.size, sizeof(int))
        cdef int* joined = <int*>block.data
        for at in range(count):
            runs.items[at] = runs.items[2 * at] << 32 | runs.items[2 * at + 1]
        sort_words(<uint64_t*>runs.items, count)
        for at in range(count):
            start, stop = runs.items[at] >> 32, runs.items[at] & 0x7FFFFFFF
            if not length or joined[length - 1] != start:
                joined[length] = start
                length += 2
            joined[length - 1] = stop
        return self.cell(joined, length)


@cython.final
cdef class Table:
    cdef list columns
    cdef int width, size
    cdef Block block
    cdef uint64_t* cells  # row after row

    def __cinit__(self, list columns, int room):
        self.columns = columns
        self.width = len(columns)
        self.block = Block(<size_t>(room + 1) * self.width, sizeof(uint64_t))
        self.cells = <uint64_t*>self.block.data

    cdef inline uint64_t* row(self, int64_t number) noexcept:
        return self.cells + number * self.width


# What is left to walk: some children of a node, and then what its parent had left.
cdef struct Rest:
    const int* at
    const int* end
    Rest* then


@cython.final
cdef class Reader:
    """Spells out nodes of one diagram."""

    cdef Diagram diagram
    cdef Block place_block, cell_block
    cdef int* places  # by node: 0 if unseen, and for a leaf its column in the table plus 1
    cdef uint64_t* cells  # by leaf
    cdef Stack seen  # the nodes that have a place
    cdef Table filling
    cdef int stop  # the size at which the walk ends
    cdef int64_t work

    def __cinit__(self, Diagram diagram):
        self.diagram = diagram
        self.seen = Stack()
        self.place_block = Block(diagram.size, sizeof(int))
        self.cell_block = Block(diagram.size, sizeof(uint64_t))
        self.places = <int*>self.place_block.data
        self.cells = <uint64_t*>self.cell_block.data

    cdef list columns(self, int top):
        """The columns below a node. Their leaves get their places and cells."""
        cdef const int* words = self.diagram.words
        cdef const long long* starts = self.diagram.starts
        cdef dict leaves = self.leaves(top)
        cdef list columns = []
        cdef int64_t at
        cdef Column column
        cdef int node
        for number in sorted(leaves):
            ends = set()
            for node in leaves[number]:
                for at in range(starts[node] + 2, starts[node + 1]):
                    ends.add(words[at])
            column = Column(number, ends)
            columns.append(column)
            for node in leaves[number]:
                at = starts[node] + 2
                self.places[node] = len(columns)
                self.cells[node] = column.cell(words + at, starts[node + 1] - at)
        return columns

    cdef Table table(self, list columns, int top, int room, int each):
        """Up to `room` bundles of an OR, and `each` of any one child. None if it nests too deep."""
        cdef const int* child = self.diagram.words + self.diagram.starts[top] + 1
        cdef const int* end = self.diagram.words + self.diagram.starts[top + 1]
        table = self.filling = Table(columns, room)
        while child < end and table.size < room:
            self.stop = min(table.size + each, room)
            if not self.walk(Rest(child, child + 1, NULL), 0) and table.size < self.stop:
                return None
            child += 1
        return table

    cdef dict leaves(self, int top):
        """The leaves below a node, by column."""
        cdef const int* words = self.diagram.words
        cdef Stack todo = Stack()
        cdef dict found = {}
        cdef int64_t at, begin
        cdef int node
        while self.seen.size:
            self.places[self.seen.pop()] = 0
        todo.push(top)
        while todo.size:
            node = todo.pop()
            self.seen.push(node)
            begin = self.diagram.starts[node]
            self.work += ROW_WORK
            if words[begin] == LEAF:
                self.work += OBJECT_WORK
                found.setdefault(words[begin + 1], []).append(node)
                continue
            for at in range(begin + 1, self.diagram.starts[node + 1]):
                if not self.places[words[at]]:
                    self.places[words[at]] = -1
                    todo.push(words[at])
        return found

    cdef bint walk(self, Rest rest, int depth) noexcept:
        """Add a row for each way to finish the one in the making. False if it broke off."""
        cdef const int* begin
        cdef const int* end
        cdef uint64_t* row = self.filling.row(self.filling.size)
        cdef int node
        while True:
            while rest.at == rest.end:
                if rest.then == NULL:
                    memcpy(row + self.filling.width, row, self.filling.width * sizeof(uint64_t))
                    self.filling.size += 1
                    return self.filling.size < self.stop
                rest = rest.then[0]
            node = rest.at[0]
            rest.at += 1
            if self.places[node] < 1:
                break
            row[self.places[node] - 1] = self.cells[node]
        if depth > DEEPEST:
            return False
        begin = self.diagram.words + self.diagram.starts[node] + 1
        end = self.diagram.words + self.diagram.starts[node + 1]
        if self.diagram.words[self.diagram.starts[node]] == AND:
            return self.walk(Rest(begin, end, &rest), depth + 1)
        while begin < end and self.walk(Rest(begin, begin + 1, &rest), depth + 1):
            begin += 1
        return begin == end
