# The rows under local search. For each value a bitset says which rows have it, so the rows that
# have a combination are an AND, and nothing is stored for most combinations. A changed cell
# matters only where at most one other row has the combination, which the first word nearly always
# rules out.

@cython.final
cdef class Weights:
    """The weights of combinations that have gone missing, by a hash. They only steer the search."""

    cdef HashTable table  # of offsets into the entries
    cdef Stack entries  # each a key and its weight

    def __cinit__(self):
        self.entries = Stack()

    def __dealloc__(self):
        release(&self.table.slots)

    cdef inline i64 find(self, u64 key, Probe* probe) noexcept:
        cdef i64 at = first_match(&self.table, key, probe)
        while at >= 0 and <u64>self.entries.items[at] != key:
            at = next_match(&self.table, probe)
        return at

    cdef inline i64 of(self, u64 key) noexcept:
        cdef Probe probe
        cdef i64 at = self.find(key, &probe)
        return self.entries.items[at + 1] if at >= 0 else 0

    cdef inline i64 add(self, u64 key, i64 amount) except -1:
        cdef Probe probe
        cdef i64 at = self.find(key, &probe)
        if at < 0:
            at = self.entries.size
            self.entries.push(key)
            self.entries.push(0)
            add_item(&self.table, &probe, at)
        self.entries.items[at + 1] += amount
        return self.entries.items[at + 1]


cdef enum:
    BASE_WEIGHT = 1


@cython.final
cdef class Table:
    cdef Space space
    cdef list demands, blocks
    cdef int width, height, stride, strongest
    cdef int* cells  # row after row
    cdef char* pinned  # by cell
    cdef int* origins  # by row, its place among the rows given
    cdef u64* rows_of  # by value, `stride` words
    cdef u64* values_of  # by row, the space's `words`
    cdef u64* keys  # by value; a combination's hash is their XOR

    # While `tracking`, these follow every change. Otherwise only `worth` and `count` do.
    cdef bint tracking
    cdef i64* losses  # by cell, the weight of the combinations that need it
    cdef Weights weights
    cdef Stack missing  # records of `strongest + 2`: the size, the weight, the members
    cdef double worth  # won, less lost
    cdef i64 count

    # The state of one `visit`.
    cdef Demand demand
    cdef int row, sign, others, words
    cdef int* members
    cdef int* scratch
    cdef int* other_values
    cdef u64* first_words  # of `other_values`
    cdef u64* shared  # for each member, the rows that have it and those before it

    def __init__(self, Ledger ledger not None, list rows, list pins, bint tracking):
        cdef Space space = ledger.space
        cdef Demand demand
        cdef int row, column, value
        cdef list blocks = []
        self.space, self.blocks, self.tracking = space, blocks, tracking
        self.demands = [demand for demand in ledger.demands if not (tracking and demand.implied)]
        self.width, self.height, self.strongest = space.width, len(rows), ledger.strongest
        self.stride = words_for(self.height)
        self.weights, self.missing = Weights(), Stack()
        cdef i64 size = <i64>self.width * self.height
        self.cells, self.losses = ints(blocks, size), longs(blocks, size)
        self.pinned = <char*>allocate(blocks, size + 1, 1)
        self.origins, self.keys = ints(blocks, self.height), bitset(blocks, space.values)
        self.rows_of = bitset(blocks, <i64>space.values * self.stride)
        self.values_of = bitset(blocks, <i64>space.words * self.height)
        self.members, self.scratch = ints(blocks, self.strongest), ints(blocks, self.strongest)
        self.other_values, self.first_words = ints(blocks, self.width), bitset(blocks, self.width)
        self.shared = bitset(blocks, <i64>self.strongest * self.stride)
        for value in range(space.values):
            self.keys[value] = space.chance()
        for row in range(self.height):
            self.origins[row] = row
            for column in range(self.width):
                self.cells_of(row)[column] = value = rows[row][column]
                self.toggle(row, value)
                self.pinned[<i64>row * self.width + column] = not space.active[column] or (
                    row < len(pins) and pins[row][column] != FREE
                )
            space.spend(30 * self.width)
            space.hasten(20 * space.words)
        if tracking:
            self.weigh_anew()

    cdef inline int* cells_of(self, int row) noexcept:
        return self.cells + <i64>row * self.width

    cdef inline u64* bits_of(self, int row) noexcept:
        return self.values_of + <i64>row * self.space.words

    cdef inline u64* rows_with(self, int value) noexcept:
        return self.rows_of + <i64>value * self.stride

    cdef inline void toggle(self, int row, int value) noexcept:
        if value != FREE:
            flip_bit(self.rows_with(value), row)
            flip_bit(self.bits_of(row), value)

    cdef int weigh_anew(self) except -1:
        """Forget the weights, and count each cell's combinations that no other row has."""
        cdef int row, column, value
        self.weights = Weights()
        for row in range(self.height):
            memset(self.losses + <i64>row * self.width, 0, self.width * sizeof(i64))
            for column in range(self.width):
                value = self.cells_of(row)[column]
                if value != FREE:
                    self.toggle(row, value)
                    self.visit(row, value, 0, column)
                    self.toggle(row, value)
        return 0

    cdef int lift(self, int row, int column) except -1:
        cdef int value = self.cells_of(row)[column]
        if value == FREE:
            return 0
        self.cells_of(row)[column] = FREE
        self.toggle(row, value)
        return self.visit(row, value, -1, self.width)

    cdef int put(self, int row, int value) except -1:
        self.visit(row, value, 1, self.width)
        self.cells_of(row)[self.space.column_of[value]] = value
        self.toggle(row, value)
        return 0

    cdef int change(self, int row, const int* values, int count) except -1:
        """All cells are lifted first, so that only feasible combinations ever come and go."""
        cdef int at
        for at in range(count):
            self.lift(row, self.space.column_of[values[at]])
        for at in range(count):
            self.put(row, values[at])
        return 0

    cdef int drop(self, int row) except -1:
        """Take a row away. The last one gets its place."""
        cdef int column, last = self.height - 1
        cdef i64 here = <i64>row * self.width, there = <i64>last * self.width
        for column in range(self.width):
            self.lift(row, column)
        for column in range(self.width if row != last else 0):
            self.toggle(last, self.cells[there + column])
            self.toggle(row, self.cells[there + column])
            self.cells[here + column] = self.cells[there + column]
            self.losses[here + column] = self.losses[there + column]
            self.pinned[here + column] = self.pinned[there + column]
        self.origins[row], self.height = self.origins[last], last
        return 0

    cdef int visit(self, int row, int value, int sign, int below) except -1:
        """Account for the combinations of a value with the row's cells below a column.

        The row is not in the value's bitset. It gains them if `sign` is 1 and loses them if it is
        -1. With 0 it had them all along.
        """
        cdef Demand demand
        cdef const int* cells = self.cells_of(row)
        cdef int at, other, count, column = self.space.column_of[value]
        self.row, self.sign, self.words, self.members[0] = row, sign, words_for(self.height), value
        memcpy(self.shared, self.rows_with(value), self.words * sizeof(u64))
        for demand in self.demands:
            if demand.place_of[column] < 0:
                continue
            self.demand, count = demand, 0
            for at in range(demand.size if below == self.width else demand.place_of[column]):
                other = cells[demand.columns[at]]
                self.other_values[count] = other
                if other != FREE:
                    self.first_words[count] = self.rows_of[<i64>other * self.stride]
                    count += 1
            self.others = count
            self.space.spend(30 + 2 * count)
            if demand.strength == 1:
                self.examine(self.shared, value)
            else:
                self.extend(1, 0)
        return 0

    cdef int extend(self, int n, int start) except -1:
        cdef u64* shared = self.shared + <i64>(n - 1) * self.stride
        cdef const u64* first_words = self.first_words
        cdef const u64* rows
        cdef u64 both, first = shared[0]
        cdef int at, word, stop = self.others - (self.demand.strength - 1 - n)
        if n == self.demand.strength - 1:
            for at in range(start, stop):
                both = first & first_words[at]
                if not both & (both - 1):
                    self.members[n] = self.other_values[at]
                    self.examine(shared, self.other_values[at])
            self.space.work += 12 + (stop - start) // 2
            return 0
        for at in range(start, stop):
            self.members[n] = self.other_values[at]
            rows = self.rows_with(self.members[n])
            for word in range(self.words):
                shared[self.stride + word] = shared[word] & rows[word]
            self.extend(n + 1, at + 1)
        return self.space.spend((stop - start) * self.words if stop > start else 0)

    cdef inline int examine(self, const u64* shared, int value) except -1:
        """Pass the combination in `members` on, if at most one other row has it."""
        cdef const u64* rows = self.rows_with(value)
        cdef u64 both
        cdef int word, owner = -1
        for word in range(self.words):
            both = shared[word] & rows[word]
            if both:
                if owner >= 0 or both & (both - 1):
                    self.space.work += 8 + word
                    return 0
                owner = 64 * word + lowest_bit(both)
        self.space.work += 10 + self.words
        if owner >= 0 and not (self.tracking and self.sign):
            return 0
        return self.account(owner)

    cdef int account(self, int owner) except -1:
        cdef Space space = self.space
        cdef int n, size = self.demand.strength
        cdef double worth = self.demand.times
        cdef u64 key = 0
        space.work += 5 * size
        if not self.demand.plain and not self.demand.wants(space, self.members, self.scratch):
            return 0
        if not self.tracking:
            for n in range(size):
                worth *= space.worth[self.members[n]]
            self.worth += self.sign * worth
            self.count += self.sign
            return 0
        for n in range(size):
            key ^= self.keys[self.members[n]]
        cdef i64 weight = BASE_WEIGHT + self.weights.of(key)
        cdef i64* losses = self.losses + <i64>(owner if owner >= 0 else self.row) * self.width
        cdef i64 change = weight if not self.sign or (self.sign > 0) == (owner < 0) else -weight
        for n in range(size):
            losses[space.column_of[self.members[n]]] += change
        if owner < 0 and self.sign < 0:
            self.missing.push(size)
            self.missing.push(weight)
            for n in range(self.strongest):
                self.missing.push(self.members[n])
        return 0

    cdef bint covers(self, const int64_t* members, int size) noexcept:
        cdef int word, n
        cdef u64 rows
        for word in range(words_for(self.height)):
            rows = FULL
            for n in range(size):
                rows &= self.rows_of[members[n] * self.stride + word]
            if rows:
                return True
        return False
