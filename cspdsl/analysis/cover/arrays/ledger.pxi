# A bit for each combination of values. A combination's members are taken from the highest column
# down. All but the last pick a run of words, in which the last one is a bit, so a row is checked
# against 64 combinations at a time.

cdef i64 CHUNK = 1 << 17  # words that are copied between two looks at the limits


@cython.final
cdef class Demand:
    """Every feasible combination of `strength` of these columns, which ascend.

    A cap is some columns, and how many of them a combination may have at most. Each combination
    counts `times` times. An `implied` demand is met whenever the others are.
    """

    cdef readonly i64 feasible, left
    cdef int strength, size, words
    cdef int* columns
    cdef int* place_of  # by the space's column, or -1
    cdef double times
    cdef bint implied, plain  # `plain` if it wants every combination that a solution has
    cdef list caps, blocks
    cdef i64* terms  # a run starts at the sum of terms[n * values + member], for n from 1
    cdef i64 length, runs  # the words in all, and the runs that one row touches
    cdef i64 cursor  # nothing is missing from this word on
    cdef u64* wanted
    cdef u64* missing

    def __init__(self, Space space, list columns, int strength, list caps, times, bint implied):
        cdef int at, n, value, column
        self.blocks = []
        self.size, self.strength, self.caps = len(columns), strength, caps
        self.times, self.implied, self.plain = times, implied, not caps
        self.columns, self.place_of = ints(self.blocks, self.size), ints(self.blocks, space.width)
        memset(self.place_of, -1, space.width * sizeof(int))
        self.terms = longs(self.blocks, <i64>strength * space.values)
        # The words of the n-th members so far, where enough columns are left to extend them.
        cdef i64* before = longs(self.blocks, strength + 1)
        for at in range(self.size):
            self.columns[at] = column = columns[at]
            self.place_of[column] = at
            for n in range(min(at, strength - 1), max(1, strength - self.size + at) - 1, -1):
                for value in range(space.first[column], space.first[column + 1]):
                    self.terms[<i64>n * space.values + value] = before[n]
                    before[n] += before[n - 1] if n > 1 else words_for(space.first[column])
        self.words = words_for(space.first[self.columns[self.size - 1] + 1])
        self.length = before[strength - 1] if strength > 1 else self.words
        self.runs = 1
        for n in range(min(strength - 1, self.size - strength)):
            self.runs = self.runs * (self.size - 1 - n) // (n + 1)
        self.wanted = bitset(self.blocks, self.length)
        self.missing = bitset(self.blocks, self.length)

    cdef int decode(self, Space space, i64 word, int* members) noexcept:
        """Find the members from 1 on that lead to a word. Gives its place in their run."""
        cdef int n, low, high = self.size, middle, value
        cdef const i64* terms
        for n in range(self.strength - 1, 0, -1):
            terms, low = self.terms + <i64>n * space.values, n
            while high - low > 1:
                middle = (low + high) // 2
                if terms[space.first[self.columns[middle]]] <= word:
                    low = middle
                else:
                    high = middle
            value, high = space.first[self.columns[low]], low
            if space.first[self.columns[low] + 1] - value > 1:
                value += (word - terms[value]) // (terms[value + 1] - terms[value])
            members[n] = value
            word -= terms[value]
        return word

    cdef bint wants(self, Space space, const int* members, int* sorted) noexcept:
        cdef int n, at
        cdef i64 word = 0
        for n in range(self.strength):
            at = n
            while at and sorted[at - 1] > members[n]:
                sorted[at] = sorted[at - 1]
                at -= 1
            sorted[at] = members[n]
        for n in range(1, self.strength):
            word += self.terms[<i64>n * space.values + sorted[n]]
        return has_bit(self.wanted + word, sorted[0])


@cython.final
cdef class Ledger:
    """Which of the wanted combinations the rows so far lack."""

    cdef Space space
    cdef readonly list demands
    cdef list blocks
    cdef int strongest
    cdef int* members
    cdef int* row
    cdef u64* row_bits
    cdef u64* allowed  # for each member, the values that those above it leave

    def __init__(self, Space space not None, list demands not None):
        cdef Demand demand
        cdef u64* top
        cdef int at, value
        self.space, self.demands, self.blocks = space, demands, []
        self.strongest = max([1] + [demand.strength for demand in demands])
        self.members, self.row = ints(self.blocks, self.strongest), ints(self.blocks, space.width)
        self.row_bits = bitset(self.blocks, space.words)
        self.allowed = bitset(self.blocks, <i64>self.strongest * space.words)
        for demand in demands:
            top = self.allowed + <i64>(demand.strength - 1) * space.words
            memset(top, 0, space.words * sizeof(u64))
            for at in range(demand.size):
                for value in range(space.first[demand.columns[at]],
                                   space.first[demand.columns[at] + 1]):
                    if space.alive[value]:
                        flip_bit(top, value)
            self.find_feasible(demand, demand.strength - 1, demand.size, 0)
        self.reset()

    cdef int find_feasible(self, Demand demand, int n, int below, i64 word) except -1:
        """Enter the combinations that end in `members[n + 1:]`, the rest being below a place."""
        cdef Space space = self.space
        cdef u64* allowed = self.allowed + <i64>n * space.words
        cdef int at, column, value, bound
        if n == 0:
            bound = space.first[demand.columns[below]] if below < demand.size else 64 * demand.words
            if bound & 63:
                allowed[bound >> 6] &= (<u64>1 << (bound & 63)) - 1
            for at in range(words_for(bound)):
                demand.wanted[word + at] = allowed[at]
                demand.feasible += popcount(allowed[at])
            space.hasten(10 * space.words)
            return space.spend(20 + 3 * space.words)
        for at in range(n, below):
            column = demand.columns[at]
            for value in range(space.first[column], space.first[column + 1]):
                if has_bit(allowed, value):
                    self.members[n] = value
                    self.follow(demand, n, allowed - space.words)
                    self.find_feasible(
                        demand, n - 1, at, word + demand.terms[<i64>n * space.values + value]
                    )
        return 0

    cdef int follow(self, Demand demand, int n, u64* allowed) except -1:
        """Work out what the n-th member leaves of the values that those above it left."""
        cdef Space space = self.space
        cdef int value = self.members[n], column = space.column_of[value], at, other, together = 0
        cdef int factor = space.factor_of[column], words = words_for(space.first[column])
        memcpy(allowed, allowed + space.words, words * sizeof(u64))
        for columns, most in demand.caps:
            if column in columns:
                together = 0
                for at in range(n, demand.strength):
                    together += space.column_of[self.members[at]] in columns
                for other in columns if together == most else ():
                    for at in range(space.first[other], min(space.first[other + 1], 64 * words)):
                        allowed[at >> 6] &= ~(<u64>1 << (at & 63))
        if factor < 0:
            return 0
        together = 0
        for at in range(n, demand.strength):
            together += space.factor_of[space.column_of[self.members[at]]] == factor
        if together == 1 and space.clashes[value]:
            for at in range(words):
                allowed[at] &= ~space.clashes[value][at]
            return 0
        space.begin()
        for at in range(n, demand.strength):
            if space.factor_of[space.column_of[self.members[at]]] == factor:
                space.place(self.members[at])
        return space.strike_closed(column, allowed)

    def reset(self):
        """Forget all rows."""
        cdef Demand demand
        cdef i64 word, words
        for demand in self.demands:
            word = 0
            while word < demand.length:
                words = min(CHUNK, demand.length - word)
                memcpy(demand.missing + word, demand.wanted + word, words * sizeof(u64))
                self.space.hasten(10 * words)
                word += words
            demand.left, demand.cursor = demand.feasible, demand.length
            self.space.spend(demand.length)

    def leave_to(self, Ledger other not None):
        """Stop wanting what another ledger of the same shape wants."""
        cdef Demand demand, theirs
        cdef i64 word
        for demand, theirs in zip(self.demands, other.demands):
            demand.plain = False
            for word in range(demand.length):
                demand.feasible -= popcount(demand.wanted[word] & theirs.wanted[word])
                demand.wanted[word] &= ~theirs.wanted[word]
        self.reset()

    cdef double sweep(self, Demand demand, int n, int below, i64 word, bint mark) except -1:
        """The worth of the row's missing combinations that go on from a word, below a place."""
        cdef Space space = self.space
        cdef const i64* terms = demand.terms + <i64>n * space.values
        cdef double total = 0
        cdef int at, column, value
        if n == 0:
            return self.sweep_run(demand, word, demand.words, mark)
        for at in range(n, below):
            column = demand.columns[at]
            value = self.row[column]
            if value == FREE:
                continue
            if n == 1:
                total += space.worth[value] * self.sweep_run(
                    demand, word + terms[value], words_for(space.first[column]), mark
                )
            else:
                total += space.worth[value] * self.sweep(
                    demand, n - 1, at, word + terms[value], mark
                )
        space.spend(10 + below * (6 + demand.words // 2))
        return total

    cdef inline double sweep_run(self, Demand demand, i64 word, int words, bint mark) noexcept:
        cdef u64* run = demand.missing + word
        cdef u64 found
        cdef i64 count = 0
        cdef double total = 0
        cdef int at
        for at in range(words):
            found = run[at] & self.row_bits[at]
            if found:
                count += popcount(found)
                if mark:
                    run[at] ^= found
                while found and self.space.weighted:
                    total += self.space.worth[64 * at + lowest_bit(found)]
                    found &= found - 1
        if mark:
            demand.left -= count
        return total if self.space.weighted else count

    cdef double sweep_all(self, list row, bint mark) except -1:
        cdef Demand demand
        cdef double total = 0
        cdef int column
        memset(self.row_bits, 0, self.space.words * sizeof(u64))
        for column in range(self.space.width):
            self.row[column] = row[column]
            if self.row[column] != FREE:
                flip_bit(self.row_bits, self.row[column])
        self.space.spend(300 + 10 * self.space.width + self.space.words)
        for demand in self.demands:
            total += demand.times * self.sweep(demand, demand.strength - 1, demand.size, 0, mark)
        return total

    def gain(self, list row not None):
        """The worth of the missing combinations that a row has."""
        return self.sweep_all(row, False)

    def add(self, list row not None):
        return self.sweep_all(row, True)

    def lacking(self, Demand demand not None):
        """Yield the missing combinations."""
        cdef i64 word
        cdef u64 bits
        cdef int n, place
        for word in range(demand.length):
            bits = demand.missing[word]
            while bits:
                place = demand.decode(self.space, word, self.members)
                self.members[0] = 64 * place + lowest_bit(bits)
                yield [self.members[n] for n in range(demand.strength)]
                bits &= bits - 1

    def fewest_rows(self):
        """A lower bound: the combinations of a demand's last columns, as no row has two."""
        cdef Demand demand
        return max([0] + [self.corner(demand, demand.strength - 1, 0) for demand in self.demands])

    cdef i64 corner(self, Demand demand, int n, i64 word) noexcept:
        cdef Space space = self.space
        cdef int value, column = demand.columns[demand.size - demand.strength + n]
        cdef const i64* terms = demand.terms + <i64>n * space.values
        cdef i64 total = 0
        for value in range(space.first[column], space.first[column + 1]):
            if n:
                total += self.corner(demand, n - 1, word + terms[value])
            else:
                total += has_bit(demand.wanted + word, value)
        return total
