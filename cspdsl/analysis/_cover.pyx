# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
"""Covering arrays under constraints: greedy rows, then a local search that removes some.

Rows are built as in AETG (Cohen, Dalal, Fredman and Patton): start from a tuple that is still
missing, fill the other columns greedily, and keep the best of several tries. Then the least
useful row is dropped, and the tuples that it alone had are worked into the others. Tuples that
stay missing gain weight, which moves the search out of local minima. Every row is a solution
at all times. Effort is counted in steps, never in seconds, so the result is the same each run.
"""

cimport cython
from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy, memset

from cspdsl.diagram._diagram cimport Stack, breathe
from cspdsl.diagram._choices cimport Choices, allocate

cdef enum:
    FREE = -1  # a cell with no value yet
    GREEDY_WORK = 100_000_000  # spent on further tries of each row
    SEARCH_WORK = 400_000_000  # about a second
    POLL_WORK = 5_000_000
    MAX_TRIES = 20
    MAX_PATIENCE = 10_000  # moves without covering everything again
    REPAIRS = 6  # rows that one move tries to repair
    TABU = 4  # moves for which a changed cell stays as it is


@cython.final
cdef class Cover:
    """A row holds, for each column, a value as `Choices` numbers them.

    A tuple's number is the sum of `terms[n * values + value]` over its n-th value, counting from
    0 in column order. These numbers leave no gaps.
    """

    cdef Choices choices
    cdef object poll
    cdef list blocks
    cdef int width, values, strength
    cdef int64_t tuples, feasible, next_poll
    cdef uint64_t seed
    cdef int* column_of  # by value
    cdef int64_t* terms
    cdef int* covers  # by tuple, the rows that have it
    cdef int* weights  # by tuple; 0 if no solution has it
    cdef int64_t* wanted  # by value, its missing tuples; kept while rows are being added
    cdef int64_t* rows
    cdef int64_t height
    cdef Stack cells  # owns `rows`
    cdef Stack pins  # the first rows as the caller gave them
    cdef Stack found  # tuples, from `gather`
    cdef Stack missing  # tuples; some may have been covered since
    cdef int64_t* members  # the values of one tuple
    cdef int64_t* order  # the columns, shuffled
    cdef int64_t* draft
    cdef int64_t* best
    cdef int64_t* saved

    def __cinit__(self, Choices choices not None, int width, int strength, poll):
        cdef int column, n, value
        self.choices, self.width, self.strength, self.poll = choices, width, strength, poll
        self.values = choices.first[width]
        self.seed = 0x9E3779B97F4A7C15
        self.blocks = []
        self.cells, self.pins, self.found, self.missing = Stack(), Stack(), Stack(), Stack()
        self.column_of = <int*>allocate(self.blocks, self.values, sizeof(int))
        self.wanted = self.numbers(self.values)
        self.terms = self.numbers(<int64_t>self.values * strength)
        self.members, self.order = self.numbers(strength), self.numbers(width)
        self.draft, self.best = self.numbers(width), self.numbers(width)
        self.saved = self.numbers(width)
        # before[n] is the number of n-tuples over the columns so far, where they can be extended.
        cdef int64_t* before = self.numbers(strength + 1)
        before[0] = 1
        for column in range(width):
            self.order[column] = column
            for value in range(choices.first[column], choices.first[column + 1]):
                self.column_of[value] = column
            for n in range(strength - 1, max(0, strength - width + column) - 1, -1):
                for value in range(choices.first[column], choices.first[column + 1]):
                    self.terms[<int64_t>n * self.values + value] = before[n + 1]
                    before[n + 1] += before[n]
        self.tuples = before[strength]
        self.covers = <int*>allocate(self.blocks, self.tuples, sizeof(int))
        self.weights = <int*>allocate(self.blocks, self.tuples, sizeof(int))

    cdef int64_t* numbers(self, int64_t count) except NULL:
        return <int64_t*>allocate(self.blocks, count, sizeof(int64_t))

    cdef int64_t random(self, int64_t bound) noexcept:
        self.seed ^= self.seed << 13
        self.seed ^= self.seed >> 7
        self.seed ^= self.seed << 17
        return (self.seed >> 11) % bound

    cdef int spend(self, int64_t work) except -1:
        self.choices.work += work
        if self.choices.work > self.next_poll:
            self.next_poll = self.choices.work + POLL_WORK
            self.poll()
        return 0

    cdef int decode(self, int64_t number) except -1:
        """Put the values of a tuple in `members`."""
        cdef int n, low, middle, high = self.values
        cdef const int64_t* terms
        for n in range(self.strength - 1, -1, -1):
            terms, low = self.terms + <int64_t>n * self.values, 0
            while high - low > 1:
                middle = (low + high) // 2
                if terms[middle] <= number:
                    low = middle
                else:
                    high = middle
            self.members[n] = low
            number -= terms[low]
            high = self.choices.first[self.column_of[low]]
        return 0

    cdef int find_feasible(self, int n, int below, int64_t number) except -1:
        """Weigh each feasible tuple that ends in `members[n + 1:]`, the rest lying `below`."""
        cdef Choices choices = self.choices
        cdef const int64_t* terms = self.terms + <int64_t>n * self.values
        cdef int at, value
        choices.reset()
        for at in range(n + 1, self.strength):
            choices.choose(self.column_of[self.members[at]], self.members[at])
        for at in range(n, below):
            choices.survey(at)
        self.spend(choices.first[below])
        cdef list options = [
            value for value in range(choices.first[n], choices.first[below])
            if choices.is_open[value]
        ]
        for value in options:
            self.members[n] = value
            if n:
                self.find_feasible(n - 1, self.column_of[value], number + terms[value])
                continue
            self.weights[number + terms[value]] = 1
            self.feasible += 1
            for at in range(self.strength):
                self.wanted[self.members[at]] += 1
        return 0

    cdef int gather(self, const int64_t* row, int column, int below) except -1:
        """Put in `found` the row's tuples that have this column, and none from `below` on."""
        self.found.size = 0
        self.extend(row, self.strength - 1, below, column, 0)
        return self.spend(self.found.size + below)

    cdef int extend(self, const int64_t* row, int n, int below, int pivot, int64_t sum) except -1:
        cdef const int64_t* terms = self.terms + <int64_t>n * self.values
        cdef int column
        if n == 0 and pivot >= 0:
            return self.found.push(sum + terms[row[pivot]])
        for column in range(max(n, pivot), below):
            if row[column] == FREE:
                continue
            if n == 0:
                self.found.push(sum + terms[row[column]])
            else:
                self.extend(
                    row, n - 1, column, -1 if column == pivot else pivot, sum + terms[row[column]]
                )
        return 0

    cdef int64_t weigh(self, int covers) noexcept:
        """The weight of the tuples in `found` that this many rows have."""
        cdef int64_t at, weight = 0
        for at in range(self.found.size):
            if self.covers[self.found.items[at]] == covers:
                weight += self.weights[self.found.items[at]]
        return weight

    cdef int64_t change(self, int64_t* row, const int64_t* target, bint for_good) except? -1:
        """Make a row equal the target. Gives the weight of tuples won, less that of those lost."""
        cdef int64_t at, number, gain = 0
        cdef int column
        for column in range(self.width):
            if row[column] == target[column]:
                continue
            if row[column] != FREE:
                self.gather(row, column, self.width)
                for at in range(self.found.size):
                    number = self.found.items[at]
                    self.covers[number] -= 1
                    if not self.covers[number]:
                        gain -= self.weights[number]
                        if for_good and self.weights[number]:
                            self.missing.push(number)
            row[column] = target[column]
            if row[column] != FREE:
                self.gather(row, column, self.width)
                gain += self.weigh(0)
                for at in range(self.found.size):
                    self.covers[self.found.items[at]] += 1
        return gain

    cdef int64_t gain_of_draft(self, int64_t* row) except? -1:
        memcpy(self.saved, row, self.width * sizeof(int64_t))
        cdef int64_t gain = self.change(row, self.draft, False)
        self.change(row, self.saved, False)
        return gain

    cdef int begin(self, int64_t index) except -1:
        """Start a draft of this row with its pinned cells."""
        cdef int column, other
        self.choices.reset()
        memset(self.draft, FREE, self.width * sizeof(int64_t))
        for column in range(self.width):
            if index * self.width < self.pins.size:
                self.place(self.pins.items[index * self.width + column])
            other = self.random(column + 1)
            self.order[column], self.order[other] = self.order[other], self.order[column]
        return self.spend(8 * self.width)

    cdef bint place(self, int64_t value) except -1:
        """Put a value in the draft, if some solution has it along with the others there."""
        if value == FREE:
            return True
        cdef int column = self.column_of[value]
        if self.draft[column] == FREE and self.choices.allows(column, value):
            self.choices.choose(column, value)
            self.draft[column] = value
        return self.draft[column] == value

    cdef int64_t fill(self) except -1:
        """Complete the draft greedily. Gives the weight of the tuples that this wins."""
        cdef int64_t gain, total = 0
        cdef double score, top
        cdef int at, column, value, chosen
        for at in range(self.width):
            column = self.order[at]
            if self.draft[column] != FREE:
                continue
            self.choices.survey(column)
            top, chosen = -1, FREE
            for value in range(self.choices.first[column], self.choices.first[column + 1]):
                if self.choices.is_open[value]:
                    self.draft[column] = value
                    self.gather(self.draft, column, self.width)
                    gain = self.weigh(0)
                    # A tie goes to the value with most tuples missing, and then to chance.
                    score = gain + 1 - 1 / (2 + self.wanted[value] + self.random(256) / 256.0)
                    if score > top:
                        top, chosen = score, value
            self.draft[column] = chosen
            self.choices.choose(column, chosen)
            total += <int64_t>top
        return total

    cdef int add_row(self, int64_t number, int tries) except -1:
        """Add the best of some tries at a row, each with this tuple unless it is negative."""
        cdef int64_t gain, at, top = -1
        cdef int column, n
        for _ in range(tries):
            self.begin(self.height)
            if number >= 0:
                self.decode(number)
                for n in range(self.strength):
                    self.place(self.members[n])
            gain = self.fill()
            if gain > top:
                top = gain
                memcpy(self.best, self.draft, self.width * sizeof(int64_t))
        for column in range(self.width):
            self.cells.push(self.best[column])
            self.gather(self.best, column, column + 1)
            for at in range(self.found.size):
                breathe(at)
                self.covers[self.found.items[at]] += 1
                if self.covers[self.found.items[at]] == 1:
                    self.decode(self.found.items[at])
                    for n in range(self.strength):
                        self.wanted[self.members[n]] -= 1
        self.rows = self.cells.items
        self.height += 1
        return 0

    cdef int drop_row(self) except -1:
        """Drop the unpinned row that has the least weight to itself."""
        cdef int64_t index, own, least = -1, chosen = 0
        cdef int column
        for index in range(self.pins.size // self.width, self.height):
            own = 0
            for column in range(self.width):
                self.gather(self.rows + index * self.width, column, column + 1)
                own += self.weigh(1)
            if least < 0 or own <= least:
                least, chosen = own, index
        memset(self.draft, FREE, self.width * sizeof(int64_t))
        self.change(self.rows + chosen * self.width, self.draft, True)
        self.height -= 1
        for column in range(self.width):
            self.rows[chosen * self.width + column] = self.rows[self.height * self.width + column]
        return 0

    cdef int64_t weigh_missing(self) except -1:
        """Forget the tuples that are no longer missing, and make the others heavier."""
        cdef int64_t at, kept = 0
        for at in range(self.missing.size):
            if not self.covers[self.missing.items[at]]:
                self.weights[self.missing.items[at]] += 1
                self.missing.items[kept] = self.missing.items[at]
                kept += 1
        self.spend(self.missing.size)
        self.missing.size = kept
        return kept

    cdef list rank_rows(self, const int64_t* free_at, int64_t now):
        """The rows that could take `members`, best first, as if there were no constraints."""
        cdef int64_t index, cell
        cdef int n, changes
        cdef bint tabu
        cdef list ranked = []
        for index in range(self.height):
            changes, tabu = 0, False
            for n in range(self.strength):
                cell = index * self.width + self.column_of[self.members[n]]
                if self.rows[cell] != self.members[n]:
                    changes += 1
                    tabu |= free_at[cell] > now
            if tabu or (changes > 1 and self.random(self.height) >= REPAIRS):
                continue
            memcpy(self.draft, self.rows + index * self.width, self.width * sizeof(int64_t))
            for n in range(self.strength):
                self.draft[self.column_of[self.members[n]]] = self.members[n]
            gain = self.gain_of_draft(self.rows + index * self.width)
            ranked.append((-gain, self.random(1 << 20), index))
        self.spend(4 * self.height + 100 * len(ranked))
        ranked.sort()
        return ranked

    cdef int move(self, int64_t* free_at, int64_t now) except -1:
        """Work one missing tuple into the row where it costs least."""
        cdef int64_t index, loss, gain, top = 0, chosen = -1
        cdef int at
        cdef int64_t* row
        self.decode(self.missing.items[self.random(self.missing.size)])
        for loss, _, index in self.rank_rows(free_at, now)[:REPAIRS]:
            if chosen >= 0 and top >= -loss:
                break
            row = self.rows + index * self.width
            self.begin(index)
            if not all([self.place(self.members[at]) for at in range(self.strength)]):
                continue
            for at in range(self.width):
                self.place(row[self.order[at]])
            self.fill()
            gain = self.gain_of_draft(row)
            if chosen < 0 or gain > top:
                top, chosen = gain, index
                memcpy(self.best, self.draft, self.width * sizeof(int64_t))
        if chosen >= 0:
            row = self.rows + chosen * self.width
            for at in range(self.width):
                if row[at] != self.best[at]:
                    free_at[chosen * self.width + at] = now + 1 + self.random(TABU)
            self.change(row, self.best, True)
        return 0

    cdef list snapshot(self):
        cdef int64_t at
        self.spend(4 * self.height * self.width)
        return [self.choices.positions[self.rows[at]] for at in range(self.height * self.width)]

    def run(self, list pins):
        """The positions in the rows, end to end. `pins` holds the first ones, with -1 for any."""
        cdef int64_t number, now = 0, fewest = 0, corner = 1
        cdef int n, tries
        for value in pins:
            self.pins.push(value)
        self.find_feasible(self.strength - 1, self.width, 0)
        # The tuples of the first columns come first, and no row has two of them.
        for n in range(self.strength):
            corner *= self.choices.first[n + 1] - self.choices.first[n]
        for number in range(corner):
            fewest += self.weights[number]

        while self.height * self.width < self.pins.size:
            self.add_row(-1, 2)
        cdef int64_t spent = self.choices.work, limit = spent + GREEDY_WORK
        tries = 1
        for number in range(self.tuples):
            breathe(number)
            if self.weights[number] and not self.covers[number]:
                spent = self.choices.work
                self.add_row(number, tries)
                spent = (self.choices.work - spent) // tries + 1
                tries = max(1, min(MAX_TRIES, (limit - self.choices.work) // (8 * fewest * spent)))

        cdef list result = self.snapshot()
        cdef int64_t* free_at = self.numbers(self.height * self.width)
        cdef int64_t give_up, patience = min(MAX_PATIENCE, 10 * self.feasible)
        limit = self.choices.work + SEARCH_WORK
        while self.height > max(fewest, len(pins) // self.width) and self.choices.work < limit:
            self.drop_row()
            give_up = now + patience
            while self.weigh_missing():
                if now == give_up or self.choices.work > limit:
                    return result
                now += 1
                self.move(free_at, now)
            result = self.snapshot()
        return result
