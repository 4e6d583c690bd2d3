# The columns, their values, and one draft of a row that can always be completed.

cdef enum:
    POLL_WORK = 5_000_000
    MAX_CLASH_WORDS = 16_000_000


@cython.final
cdef class Space:
    """`alive` has, for each column, whether a solution has each value. A column that is not
    `active` is in no combination, and stays FREE unless a given row fixes it."""

    cdef readonly i64 work
    cdef public object poll
    cdef i64 next_poll
    cdef u64 state  # of the random numbers
    cdef list blocks
    cdef list factors
    cdef int width, values, words  # `words` hold a bit for each value
    cdef int* first  # column `c` has the values from first[c] to first[c + 1]
    cdef int* column_of
    cdef int* active
    cdef int* factor_of  # by column; -1 if no rule ties it
    cdef int* inner  # by column, its number in its factor
    cdef char* alive
    cdef double* worth  # by value; that of a combination is the product
    cdef bint weighted
    cdef u64** clashes  # by value, those that no solution has with it; NULL if not known
    cdef int* draft
    cdef i64 drafts
    # While `guessing`, a dear factor is not asked, and only its clashes limit the draft.
    cdef bint can_guess, guessing
    cdef char* unclashed  # by value

    def __init__(self, list alive, list active, list factors, list worth, u64 seed, poll):
        cdef Factor factor
        cdef int column, value, at
        self.blocks, self.factors, self.poll, self.state = [], factors, poll, seed
        self.width, self.values = len(alive), sum(map(len, alive))
        self.words = words_for(self.values)
        self.first, self.draft = ints(self.blocks, self.width + 1), ints(self.blocks, self.width)
        self.active, self.inner = ints(self.blocks, self.width), ints(self.blocks, self.width)
        self.factor_of = ints(self.blocks, self.width)
        self.column_of = ints(self.blocks, self.values)
        self.alive = <char*>allocate(self.blocks, self.values + 1, 1)
        self.unclashed = <char*>allocate(self.blocks, self.values + 1, 1)
        self.worth = <double*>allocate(self.blocks, self.values + 1, sizeof(double))
        self.clashes = <u64**>allocate(self.blocks, self.values + 1, sizeof(u64*))
        self.weighted = bool(worth)
        for column in range(self.width):
            self.first[column + 1] = self.first[column] + len(alive[column])
            self.active[column], self.factor_of[column] = active[column], -1
            for value in range(self.first[column], self.first[column + 1]):
                self.column_of[value] = column
                self.alive[value] = alive[column][value - self.first[column]]
                self.worth[value] = worth[value] if worth else 1
                self.hasten(50)
        for number, factor in enumerate(factors):
            for at in range(factor.width):
                self.factor_of[factor.columns[at]], self.inner[factor.columns[at]] = number, at

    cdef inline u64 chance(self) noexcept:
        """Steele, Lea and Flood's SplitMix64."""
        self.state += 0x9E3779B97F4A7C15ULL
        cdef u64 z = (self.state ^ self.state >> 30) * 0xBF58476D1CE4E5B9ULL
        z = (z ^ z >> 27) * 0x94D049BB133111EBULL
        return z ^ z >> 31

    cdef inline i64 below(self, i64 bound) noexcept:
        return (self.chance() >> 32) * bound >> 32

    cdef inline double fraction(self) noexcept:
        return <i64>(self.chance() >> 11) / 9007199254740992.0

    cdef inline int spend(self, i64 work) except -1:
        self.work += work
        if self.work > self.next_poll:
            self.next_poll = self.work + POLL_WORK
            self.poll()
        return 0

    cdef inline int hasten(self, i64 work) except -1:
        """Poll sooner, for fresh memory or Python's objects. The limits of effort leave it out."""
        self.next_poll -= work
        return self.spend(0)

    cdef inline int charge(self, Factor factor) except -1:
        cdef i64 work = factor.work
        factor.work = 0
        return self.spend(work)

    cdef int begin(self, bint guessing=False) except -1:
        self.drafts += 1
        self.guessing = guessing
        if guessing:
            memcpy(self.unclashed, self.alive, self.values)
        memset(self.draft, FREE, self.width * sizeof(int))
        return self.spend(10 + self.width // 8)

    cdef const char* survey(self, int column) except NULL:
        """By rank, the values that the column can have beside those of the draft."""
        if self.factor_of[column] < 0:
            return self.alive + self.first[column]
        cdef Factor factor = <Factor>self.factors[self.factor_of[column]]
        cdef int first = self.first[column], size = self.first[column + 1] - first
        if self.guessing and factor.dear:
            # At a dead end any value will do, since the guess is then found wrong.
            if memchr(self.unclashed + first, 1, size):
                return self.unclashed + first
            return self.alive + first
        if factor.draft != self.drafts:
            factor.draft = self.drafts
            factor.reset()
        self.charge(factor)
        return factor.survey(self.inner[column])

    cdef bint place(self, int value) except -1:
        """Put a value in the draft, if some solution has it along with the others there."""
        if value == FREE:
            return True
        cdef int column = self.column_of[value], rank = value - self.first[column]
        if self.draft[column] == FREE and self.survey(column)[rank]:
            self.draft[column] = value
            if self.factor_of[column] >= 0:
                self.tell(<Factor>self.factors[self.factor_of[column]], column, value)
        return self.draft[column] == value

    cdef inline int tell(self, Factor factor, int column, int value) except -1:
        cdef int other
        if not (self.guessing and factor.dear):
            return factor.choose(self.inner[column], value - self.first[column])
        for other in range(self.values):
            self.unclashed[other] &= not has_bit(self.clashes[value], other)
        return self.spend(self.values)

    cdef bint guessed_right(self) except -1:
        cdef Factor factor
        cdef bint right = True
        for factor in self.factors:
            right = right and (not factor.dear or factor.holds(self.draft, self.first))
            self.charge(factor)
        return right

    cdef int strike_closed(self, int column, u64* bits) except -1:
        """Clear the values that the draft rules out, in the factor's columns below this one."""
        cdef Factor factor = <Factor>self.factors[self.factor_of[column]]
        cdef const char* open
        cdef int at, other, value
        for at in range(factor.width):
            other = factor.columns[at]
            if other < column:
                open = self.survey(other) - self.first[other]
                self.work += self.first[other + 1] - self.first[other]
                for value in range(self.first[other], self.first[other + 1]):
                    if not open[value] and has_bit(bits, value):
                        flip_bit(bits, value)
        return 0

    def find_clashes(self):
        """Tabulate the pairs of values that exclude each other, unless they are too many."""
        cdef Factor factor
        cdef int value, other, word, at
        cdef u64 asked
        cdef u64* partners = bitset(self.blocks, self.values)
        tied = [v for v in range(self.values) if self.factor_of[self.column_of[v]] >= 0]
        if <i64>len(tied) * self.words > MAX_CLASH_WORDS:
            return
        cdef u64* bits = bitset(self.blocks, <i64>len(tied) * self.words)
        for value in tied:
            self.clashes[value], bits = bits, bits + self.words
        self.can_guess = any([factor.dear for factor in self.factors])
        for word in range(self.words):
            askers = {}
            for value in range(64 * word, min(64 * word + 64, self.values)):
                at = self.factor_of[self.column_of[value]]
                askers[at] = askers.get(at, 0) | <u64>1 << value % 64
            askers.pop(-1, None)
            for number, asked in askers.items():
                factor = self.factors[number]
                memset(partners, 0, self.values * sizeof(u64))
                factor.meet(word, self.first, partners)
                for at in range(factor.width):
                    other = factor.columns[at]
                    for value in range(self.first[other], self.first[other + 1]):
                        self.clashes[value][word] |= asked & ~partners[value]
                self.charge(factor)
                self.hasten(1000 * factor.width)
        for value in tied:
            at = self.column_of[value]
            for other in range(self.first[at], self.first[at + 1]):
                self.clashes[value][other >> 6] &= ~(<u64>1 << other % 64)

    cdef list drafted(self):
        cdef int column
        self.hasten(5000 + 200 * self.width)
        return [self.draft[column] for column in range(self.width)]

    def fit(self, values):
        """A row of as many of these values as go together, with the earlier ones preferred."""
        self.begin()
        for value in values:
            self.place(value)
        return self.drafted()

    def admits(self, values):
        self.hasten(5000 + 200 * self.width)
        self.begin()
        for value in values:
            if not self.place(value):
                return False
        return True
