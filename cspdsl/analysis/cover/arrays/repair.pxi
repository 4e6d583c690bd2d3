# Working a combination into a row so that it stays a solution. Asking the factors for every
# candidate row would take most of the time. So a guess follows the clashing pairs, and the longer
# forbidden combinations that failed guesses have taught us. Only the guess that wins is checked.
# Where guesses fail, as under a long sum, the factors find the cheapest repair themselves.

cdef enum:
    LONGEST_NOGOOD = 40
    MOST_NOGOOD_CELLS = 100_000
    GRAIN = 16  # costs are in these parts of a weight
    MOST_ALTERNATIVES = 32  # values tried for a cell that has to give way


@cython.final
cdef class Repair:
    cdef Space space
    cdef Table table
    cdef list blocks

    # A guess is made in the row itself, and then undone.
    cdef int row, count
    cdef int* cells
    cdef u64* bits
    cdef int* values  # the new values
    cdef int* former
    cdef i64* settled  # by column, the last guess that fixed it
    cdef i64 guesses
    cdef i64 cost  # the losses of the changed cells

    cdef Stack nogoods  # each is a size and the members
    cdef Stack links  # pairs of a nogood and the next link, which counts from 1
    cdef i64* first_link  # by value
    cdef i64* checked  # by factor, the last guess that touched it
    cdef int* core
    cdef i64* costs  # by value, for `mend`
    cdef int* mended
    cdef i64 learning, start  # the work spent on nogoods, and the space's at the beginning

    def __init__(self, Table table not None):
        self.table, self.space, self.blocks = table, table.space, []
        self.values, self.former = ints(self.blocks, table.width), ints(self.blocks, table.width)
        self.settled, self.core = longs(self.blocks, table.width), ints(self.blocks, table.width)
        self.costs = longs(self.blocks, self.space.values)
        self.mended = ints(self.blocks, table.width)
        self.nogoods, self.links = Stack(), Stack()
        self.first_link = longs(self.blocks, self.space.values)
        self.checked = longs(self.blocks, len(self.space.factors))
        self.start = self.space.work

    cdef inline i64 price(self, int column) noexcept:
        cdef i64 cell = <i64>self.row * self.table.width + column
        if self.settled[column] == self.guesses or self.table.pinned[cell]:
            return HOPELESS
        return self.table.losses[cell]

    cdef inline void set(self, int value) noexcept:
        cdef int column = self.space.column_of[value]
        self.cost += self.price(column)
        self.settled[column] = self.guesses
        self.values[self.count], self.former[self.count] = value, self.cells[column]
        self.count += 1
        flip_bit(self.bits, self.cells[column])
        flip_bit(self.bits, value)
        self.cells[column] = value

    cdef bint begin(self, int row, const int64_t* members, int size) noexcept:
        """Put the members in a row, unless a pinned cell is in the way. `undo` must follow."""
        cdef int n, column
        self.guesses += 1
        self.row, self.count, self.cost = row, 0, 0
        self.cells, self.bits = self.table.cells_of(row), self.table.bits_of(row)
        self.space.work += 15 + 5 * size
        for n in range(size):
            column = self.space.column_of[members[n]]
            if self.cells[column] == members[n]:
                self.settled[column] = self.guesses
            elif self.price(column) == HOPELESS:
                return False
            else:
                self.set(members[n])
        return True

    cdef void undo(self) noexcept:
        cdef int at
        for at in range(self.count):
            flip_bit(self.bits, self.values[at])
            flip_bit(self.bits, self.former[at])
            self.cells[self.space.column_of[self.values[at]]] = self.former[at]

    cdef bint spread(self, i64 most) noexcept:
        """Change the cells that are known to be in the way, at a cost of no more than `most`."""
        cdef Space space = self.space
        cdef const u64* clashes
        cdef const int64_t* nogood
        cdef i64 link, price, least
        cdef int word, n, value, cheapest, done = 0
        while done < self.count:
            value = self.values[done]
            done += 1
            clashes = space.clashes[value]
            if clashes:
                space.work += 10 + space.words
                for word in range(space.words):
                    while clashes[word] & self.bits[word]:
                        n = 64 * word + lowest_bit(clashes[word] & self.bits[word])
                        if not self.give_way(space.column_of[n]) or self.cost > most:
                            return False
            link = self.first_link[value]
            while link:
                nogood = self.nogoods.items + self.links.items[link - 1]
                link = self.links.items[link]
                space.work += 8
                least, cheapest = HOPELESS, -1
                for n in range(1, nogood[0] + 1):
                    if not has_bit(self.bits, nogood[n]):
                        break
                else:
                    for n in range(1, nogood[0] + 1):
                        price = self.price(space.column_of[nogood[n]])
                        if price < HOPELESS:
                            price += space.below(2 + min(price, 1 << 30))
                        if price < least:
                            least, cheapest = price, space.column_of[nogood[n]]
                    if cheapest < 0 or not self.give_way(cheapest) or self.cost > most:
                        return False
        return True

    cdef bint give_way(self, int column) noexcept:
        """Give a cell the other value that disturbs the row least."""
        cdef Space space = self.space
        cdef int first = space.first[column], size = space.first[column + 1] - first
        cdef int at, value, word, chosen = FREE, start = space.below(size)
        cdef i64 cost, least = HOPELESS
        cdef u64 bits
        if self.price(column) == HOPELESS:
            return False
        for at in range(min(size, MOST_ALTERNATIVES)):
            value = first + (start + at) % size
            if value == self.cells[column] or not space.alive[value]:
                continue
            cost = 0
            for word in range(space.words if size > 2 and space.clashes[value] else 0):
                bits = space.clashes[value][word] & self.bits[word]
                while bits and cost < HOPELESS:
                    cost += 1 + self.price(space.column_of[64 * word + lowest_bit(bits)])
                    bits &= bits - 1
            space.work += 20 + (space.words if size > 2 else 0)
            if cost < least:
                least, chosen = cost, value
                if not cost:
                    break
        if chosen != FREE:
            self.set(chosen)
        return chosen != FREE

    cdef void redo(self, int row, const int* values, int count) noexcept:
        """Make these changes in a row. `undo` must follow."""
        cdef int at
        self.guesses += 1
        self.row, self.count, self.cost = row, 0, 0
        self.cells, self.bits = self.table.cells_of(row), self.table.bits_of(row)
        for at in range(count):
            self.set(values[at])

    cdef bint is_right(self, int row, const int* values, int count) except -1:
        """Whether a row is still a solution after these changes. It learns from a failure."""
        cdef Space space = self.space
        cdef Factor factor
        cdef int at, number
        cdef bint right = True
        self.redo(row, values, count)
        try:
            for at in range(count):
                number = space.factor_of[space.column_of[self.values[at]]]
                if right and number >= 0 and self.checked[number] != self.guesses:
                    self.checked[number], factor = self.guesses, <Factor>space.factors[number]
                    right = factor.holds(self.cells, space.first)
                    space.charge(factor)
                    if not right:
                        self.learn(factor)
        finally:
            self.undo()
        return right

    cdef int learn(self, Factor factor) except -1:
        """Find a minimal forbidden combination in the row, which the factor has refused."""
        cdef Space space = self.space
        cdef int at, size = 0, culprit
        cdef i64 before = space.work
        cdef int* core = self.core
        if self.nogoods.size > MOST_NOGOOD_CELLS or 3 * self.learning > before - self.start:
            return 0
        while size < min(LONGEST_NOGOOD, 4 + factor.width // 8):
            space.begin()
            at = 0
            while at < size and space.place(core[at]):
                at += 1
            if at < size:
                for at in range(size):
                    self.links.push(self.nogoods.size)
                    self.links.push(self.first_link[core[at]])
                    self.first_link[core[at]] = self.links.size - 1
                self.nogoods.push(size)
                for at in range(size):
                    self.nogoods.push(core[at])
                self.learning += space.work - before
                return 0
            for at in range(-self.count, factor.width):
                culprit = self.values[~at] if at < 0 else self.cells[factor.columns[at]]
                if not space.place(culprit):
                    break
            core[size] = culprit
            size += 1
        # Long ones, as of a sum, seldom apply again, so this is soon given up there.
        self.learning += 10 * (space.work - before)
        return 0

    cdef bint mend(self, int row, const int64_t* members, int size, const i64* free_at,
                   i64 now) except -1:
        """The sure way: leave in `values` the cheapest changes that give a row the members."""
        cdef Space space = self.space
        cdef Factor factor
        cdef int n, at, number, column
        cdef bint found
        try:
            if not self.begin(row, members, size):
                return False
            for n in range(size):
                number = space.factor_of[space.column_of[members[n]]]
                if number < 0 or self.checked[number] == self.guesses:
                    continue
                self.checked[number], factor = self.guesses, <Factor>space.factors[number]
                for at in range(factor.width):
                    self.price_values(factor.columns[at], free_at[factor.columns[at]] > now)
                self.offer_gains(number)
                found = factor.cheapest(self.costs, space.first, self.mended)
                space.charge(factor)
                if not found:
                    return False
                for at in range(factor.width):
                    column = factor.columns[at]
                    if self.cells[column] != FREE and self.mended[column] != self.cells[column]:
                        self.set(self.mended[column])
            return True
        finally:
            self.undo()

    cdef void price_values(self, int column, bint tabu) noexcept:
        """Chance breaks the ties between costs."""
        cdef Space space = self.space
        cdef i64 price = self.price(column)
        cdef int value
        for value in range(space.first[column], space.first[column + 1]):
            if self.cells[column] == FREE:
                self.costs[value] = -HOPELESS
            elif value == self.cells[column]:
                self.costs[value] = 0
            elif price == HOPELESS:
                self.costs[value] = HOPELESS
            else:
                self.costs[value] = GRAIN * price * (1 + 3 * tabu) + 1 + space.below(GRAIN - 1)
        space.work += 5 * (space.first[column + 1] - space.first[column])

    cdef void offer_gains(self, int factor) noexcept:
        """Lower the cost of each value that is all that the row lacks of a missing combination."""
        cdef Space space = self.space
        cdef const int64_t* record = self.table.missing.items
        cdef int n, lacking, value
        while record < self.table.missing.items + self.table.missing.size:
            lacking = 0
            for n in range(2, 2 + record[0]):
                if not has_bit(self.bits, record[n]):
                    lacking, value = lacking + 1, record[n]
            if lacking == 1 and space.factor_of[space.column_of[value]] == factor:
                self.costs[value] -= GRAIN * record[1] * (self.costs[value] != HOPELESS)
            record += self.table.strongest + 2
        space.work += 2 * self.table.missing.size
