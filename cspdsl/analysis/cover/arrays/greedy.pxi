# One row at a time, as in AETG (Cohen, Dalal, Fredman and Patton): start from a combination that is
# missing, and give each other column the value that wins most. There are three ways to do it, and
# the one that won last is used, with a look at the others now and then.

cdef enum Way:
    DOWNWARDS  # from the highest column, which reads the ledger a run at a time
    PACKING  # as many missing combinations as fit, which is best once they are few
    SHUFFLED  # columns in any order, so that a rule on many does not starve the lowest

cdef enum:
    RETRIAL = 8  # rows
    GUESSES = 16  # wrong ones that a right one pays for
    MOST_SHUFFLING_WORK = 300_000  # values times runs


@cython.final
cdef class Greedy:
    cdef Ledger ledger
    cdef Space space
    cdef list blocks
    cdef double* scores  # by value, what it would win with the columns above it
    cdef u64* usable  # the values not known to conflict with the draft
    cdef int* order
    cdef int way, ways
    cdef i64 made, credit

    def __init__(self, Ledger ledger not None):
        cdef Demand demand
        self.ledger, self.space, self.blocks = ledger, ledger.space, []
        self.scores = <double*>allocate(self.blocks, self.space.values + 1, sizeof(double))
        self.usable = bitset(self.blocks, self.space.words)
        self.order = ints(self.blocks, self.space.width)
        self.credit = GUESSES
        runs = sum([demand.runs for demand in ledger.demands])
        self.ways = 3 if runs * self.space.values <= MOST_SHUFFLING_WORK else 2

    def add_row(self, start, int tries):
        """Complete a feasible partial row, or with None make one that has something missing."""
        cdef double gain, top = -1
        cdef int attempt, way, favourite = self.way
        for attempt in range(max(tries, self.ways if self.made % RETRIAL == 0 else 1)):
            way = (favourite + attempt) % self.ways
            gain = self.draft(start, way, self.space.can_guess and self.credit > 0)
            if self.space.guessing and self.space.guessed_right():
                self.credit += GUESSES
            elif self.space.guessing:
                self.credit -= 1
                gain = self.draft(start, way, False)
            if gain > top:
                top, best, self.way = gain, self.space.drafted(), way
        self.made += 1
        self.ledger.add(best)
        return best

    cdef double draft(self, start, int way, bint guessing) except -1:
        self.space.begin(guessing)
        for value in start or ():
            self.space.place(value)
        if way == PACKING or start is None:
            self.seed(way == PACKING)
        if way == SHUFFLED:
            self.fill_shuffled()
        return self.fill()

    cdef int fill_shuffled(self) except -1:
        cdef Space space = self.space
        cdef Demand demand
        cdef const char* open
        cdef int at, other, column, value
        memset(self.usable, 0, space.words * sizeof(u64))  # here, the values of the draft
        for at in range(space.width):
            other = space.below(at + 1)
            self.order[at] = self.order[other]
            self.order[other] = at
            if space.draft[at] != FREE:
                flip_bit(self.usable, space.draft[at])
        for at in range(space.width):
            column = self.order[at]
            if space.draft[column] != FREE or not space.active[column]:
                continue
            open = space.survey(column) - space.first[column]
            for value in range(space.first[column], space.first[column + 1]):
                self.scores[value] = 0
                for demand in self.ledger.demands if open[value] else ():
                    if demand.place_of[column] >= 0:
                        self.scores[value] += demand.times * self.winnings(
                            demand, demand.strength - 1, demand.size, 0, value
                        )
            self.place_best(column)
            flip_bit(self.usable, space.draft[column])
        return 0

    cdef double winnings(self, Demand demand, int n, int below, i64 word, int value) noexcept:
        """The missing combinations of the draft that go on from a word, and have the value.

        The value is FREE once it is among the members.
        """
        cdef Space space = self.space
        cdef const i64* terms = demand.terms + <i64>n * space.values
        cdef double total = 0
        cdef int at, member, own = 0 if value == FREE else demand.place_of[space.column_of[value]]
        if n == 0 and value != FREE:
            return has_bit(demand.missing + word, value)
        if n == 0:
            for at in range(words_for(space.first[demand.columns[below]])):
                total += popcount(demand.missing[word + at] & self.usable[at])
            return total
        space.work += 10 + 3 * (below - own)
        for at in range(max(n, own), below):
            member = value if value != FREE and at == own else space.draft[demand.columns[at]]
            if member != FREE:
                total += (1 if member == value else space.worth[member]) * self.winnings(
                    demand, n - 1, at, word + terms[member], FREE if member == value else value
                )
        return total

    cdef int place_best(self, int column) except -1:
        cdef Space space = self.space
        cdef const char* open = space.survey(column) - space.first[column]
        cdef double score, top = -1
        cdef int value, chosen = FREE, ties = 0
        for value in range(space.first[column], space.first[column + 1]):
            score = self.scores[value] * space.worth[value]
            if open[value] and score >= top:
                ties = ties + 1 if score == top else 1
                if ties == 1 or not space.below(ties):
                    top, chosen = score, value
        return space.place(chosen)

    cdef int seed(self, bint packing) except -1:
        """Put the last missing combination in the draft, and if `packing` others that fit."""
        cdef Space space = self.space
        cdef Demand demand
        cdef int* members = self.ledger.members
        cdef i64 word, effort, spent
        cdef u64 bits
        cdef int place, n
        memset(self.usable, 0xFF, space.words * sizeof(u64))
        for n in range(space.width):
            if space.draft[n] != FREE:
                self.rule_out_rivals(space.draft[n])
        for demand in self.ledger.demands:
            if not demand.left:
                continue
            while not demand.missing[demand.cursor - 1]:
                demand.cursor -= 1
            word, spent = demand.cursor, 0
            effort = 40 * (demand.runs + 10 * space.width)
            while word and spent < effort:
                word -= 1
                spent += 1
                bits = demand.missing[word]
                if not bits:
                    continue
                spent += 20 * demand.strength
                place = demand.decode(space, word, members)
                while bits & self.usable[place] and self.are_usable(members, demand.strength):
                    members[0] = 64 * place + highest_bit(bits & self.usable[place])
                    bits ^= <u64>1 << members[0] % 64
                    if self.take(members, demand.strength) and not packing:
                        return 0
            space.spend(spent)
        return 0

    cdef inline bint are_usable(self, const int* members, int count) noexcept:
        cdef int n
        for n in range(1, count):
            if not has_bit(self.usable, members[n]):
                return False
        return True

    cdef void rule_out_rivals(self, int value) noexcept:
        cdef Space space = self.space
        cdef int at, column = space.column_of[value]
        for at in range(space.first[column], space.first[column + 1]):
            if at != value:
                self.usable[at >> 6] &= ~(<u64>1 << at % 64)
        for at in range(space.words if space.clashes[value] else 0):
            self.usable[at] &= ~space.clashes[value][at]

    cdef bint take(self, const int* members, int count) except -1:
        cdef int n
        for n in range(count - 1, -1, -1):
            if self.space.draft[self.space.column_of[members[n]]] == members[n]:
                continue
            if not self.space.place(members[n]):
                self.usable[members[n] >> 6] &= ~(<u64>1 << members[n] % 64)
                return False
            self.rule_out_rivals(members[n])
        return True

    cdef double fill(self) except -1:
        """Complete the draft from the highest column down. Gives the worth that it wins."""
        cdef Space space = self.space
        cdef Demand demand
        cdef double total = 0
        cdef int column, value
        memset(self.scores, 0, space.values * sizeof(double))
        space.spend(300 + 3 * space.values + 40 * space.width)
        for demand in self.ledger.demands:
            if demand.strength == 1:
                self.score_run(demand.missing, demand.words, demand.times)
        for column in range(space.width - 1, -1, -1):
            if not space.active[column]:
                continue
            if space.draft[column] == FREE:
                self.place_best(column)
            value = space.draft[column]
            total += self.scores[value] * space.worth[value]
            for demand in self.ledger.demands:
                if demand.strength > 1 and 0 < demand.place_of[column]:
                    self.score(demand, 1, demand.place_of[column], 0, demand.times,
                               words_for(space.first[column]))
        return total

    cdef int score(self, Demand demand, int n, int place, i64 word, double worth,
                   int words) except -1:
        """Score the runs whose n-th member is the draft's value at this place."""
        cdef Space space = self.space
        cdef int at, value = space.draft[demand.columns[place]]
        cdef int stop = demand.size - demand.strength + n + 2
        cdef const i64* terms = demand.terms + <i64>n * space.values
        if place >= stop - 1:
            return 0
        word += terms[value]
        worth *= space.worth[value]
        if n == demand.strength - 1:
            self.score_run(demand.missing + word, words, worth)
        elif n == demand.strength - 2:
            terms += space.values
            for at in range(place + 1, stop):
                value = space.draft[demand.columns[at]]
                self.score_run(demand.missing + word + terms[value], words,
                               worth * space.worth[value])
        else:
            for at in range(place + 1, stop):
                self.score(demand, n + 1, at, word, worth, words)
        return space.spend(5)

    cdef inline void score_run(self, const u64* run, int words, double worth) noexcept:
        cdef u64 bits
        cdef int at
        cdef double* scores = self.scores
        cdef i64 work = 6 + words
        for at in range(words):
            bits = run[at]
            if bits:
                work += 8 + popcount(bits)
            while bits:
                scores[64 * at + lowest_bit(bits)] += worth
                bits &= bits - 1
        self.space.work += work
