# Local search on whole tables.
#
# `shrink` drops the least useful row, and works what it alone had into the others, one missing
# combination at a time. Those that stay missing gain weight, which moves the search out of local
# minima. `anneal` makes a fixed number of rows worth more.

# On the public benchmarks the sizes hardly depend on these. Adding weight after every move, and
# not only after one that gained nothing, costs 3 to 5%, as does a `BREADTH` of 1.
cdef enum:
    BREADTH = 8  # missing combinations that one move chooses among
    OTHER_ROWS = 2  # tried for each, beside those that lack only one member
    TABU = 4  # the most moves for which a changed cell stays as it is
    WALK = 1000  # one move in so many is random
    MENDED_ROWS = 6  # tried where a guess fails, as far as MENDING_WORK goes
    MENDING_WORK = 100_000
    MOST_WEIGHTS = 2_000_000


@cython.final
cdef class Search:
    """`pins` are the fixed cells of the first rows. The first `staying` rows are never dropped."""

    cdef Space space
    cdef Table table
    cdef Repair repair
    cdef list blocks
    cdef int staying, record
    cdef i64 moves
    cdef i64* free_at  # by cell, the move from which it may change again

    # The missing combinations by value, as linked lists, made anew for each move.
    cdef i64* listed_at
    cdef i64* first_link
    cdef Stack links

    # The best change found for this move.
    cdef i64 top, chosen_record
    cdef int chosen_row, chosen_count, ties
    cdef int* chosen_values

    cdef int* best  # the best table so far
    cdef int* best_origins
    cdef int best_height

    def __init__(self, Ledger ledger not None, list rows, list pins, int staying, bint shrinking):
        cdef i64 size = <i64>len(rows) * ledger.space.width
        self.space, self.staying, self.blocks, self.links = ledger.space, staying, [], Stack()
        self.table = Table(ledger, rows, pins, shrinking)
        self.repair, self.record = Repair(self.table), ledger.strongest + 2
        self.free_at, self.best = longs(self.blocks, size), ints(self.blocks, size)
        self.listed_at = longs(self.blocks, self.space.values)
        self.first_link = longs(self.blocks, self.space.values)
        self.chosen_values = ints(self.blocks, self.space.width)
        self.best_origins = ints(self.blocks, len(rows))
        self.keep()

    cdef void keep(self) noexcept:
        cdef Table table = self.table
        self.best_height = table.height
        memcpy(self.best, table.cells, <i64>table.height * table.width * sizeof(int))
        memcpy(self.best_origins, table.origins, table.height * sizeof(int))
        self.space.work += <i64>table.height * table.width // 4

    def result(self):
        """The best rows, by their places among those given. No search can follow."""
        cdef i64 row, column, width = self.space.width
        self.table, self.repair = None, None  # makes room for the lists
        return {
            self.best_origins[row]: [self.best[row * width + column] for column in range(width)]
            for row in range(self.best_height)
        }

    def shrink(self, int fewest, i64 work, i64 patience):
        """Go down to `fewest` rows, within `work`. One row may take `patience` moves."""
        cdef Table table = self.table
        cdef i64 give_up = self.moves + patience, limit = self.space.work + work
        while self.space.work < limit and self.moves < give_up:
            if self.list_missing():
                self.move()
                continue
            self.keep()
            if table.height <= max(fewest, self.staying, 1):
                break
            if table.weights.table.n >= MOST_WEIGHTS:
                table.weigh_anew()
            table.drop(self.least_useful())
            give_up = self.moves + patience

    cdef int least_useful(self) noexcept:
        cdef Table table = self.table
        cdef i64 own, cell, least = HOPELESS
        cdef int row, chosen = 0
        for row in range(self.staying, table.height):
            own = 0
            for cell in range(<i64>row * table.width, <i64>(row + 1) * table.width):
                own += table.losses[cell]
            if own <= least:
                least, chosen = own, row
        self.space.work += <i64>table.height * (4 + table.width // 2)
        return chosen

    cdef i64 list_missing(self) except -1:
        """Forget what is no longer missing, and make the rest heavier. Gives their number."""
        cdef Table table = self.table
        cdef int64_t* items = table.missing.items
        cdef i64 at = 0, value
        cdef u64 key
        cdef int n
        self.moves += 1
        self.links.size = 0
        self.space.spend(table.missing.size * (6 + table.stride // 2))
        while at < table.missing.size:
            if table.covers(items + at + 2, items[at]):
                table.missing.size -= self.record
                for n in range(self.record):
                    items[at + n] = items[table.missing.size + n]
                continue
            key = 0
            for n in range(items[at]):
                value = items[at + 2 + n]
                key ^= table.keys[value]
                self.links.push(at)
                self.links.push(self.first_link[value] * (self.listed_at[value] == self.moves))
                self.first_link[value], self.listed_at[value] = self.links.size - 1, self.moves
            if self.top <= 0 and table.weights.table.n < MOST_WEIGHTS:
                items[at + 1] = BASE_WEIGHT + table.weights.add(key, 1)
            at += self.record
        return table.missing.size // self.record

    cdef i64 gain(self) noexcept:
        """The weight of the missing combinations that the guess has."""
        cdef Repair repair = self.repair
        cdef const int64_t* record
        cdef i64 link, total = 0
        cdef int at, earlier, n, value
        for at in range(repair.count):
            value = repair.values[at]
            link = self.first_link[value] if self.listed_at[value] == self.moves else 0
            while link:
                record = self.table.missing.items + self.links.items[link - 1]
                link = self.links.items[link]
                self.space.work += 5
                for n in range(2, 2 + record[0]):
                    if not has_bit(repair.bits, record[n]):
                        break
                else:
                    # It counts at the first of the new values that it has.
                    for earlier in range(at * record[0]):
                        if repair.values[earlier // record[0]] == record[2 + earlier % record[0]]:
                            break
                    else:
                        total += record[1]
        return total

    cdef void consider(self, int row, i64 record) noexcept:
        cdef Repair repair = self.repair
        cdef const int64_t* items = self.table.missing.items + record
        cdef const i64* free_at = self.free_at + <i64>row * self.space.width
        cdef i64 gain, score = -HOPELESS
        cdef int at, direct
        if repair.begin(row, items + 2, items[0]):
            gain, direct = self.gain(), repair.count
            if gain - repair.cost >= self.top and repair.spread(gain - self.top):
                score = (gain if repair.count == direct else self.gain()) - repair.cost
        repair.undo()
        if score == -HOPELESS or score < self.top:
            return
        for at in range(repair.count):
            if free_at[self.space.column_of[repair.values[at]]] > self.moves:
                return
        self.offer(row, record, score)

    cdef void offer(self, int row, i64 record, i64 score) noexcept:
        """Let the repair's changes compete to be the move."""
        self.ties = self.ties + 1 if score == self.top else 1
        if not self.space.below(self.ties):
            self.top, self.chosen_row, self.chosen_record = score, row, record
            self.chosen_count = self.repair.count
            memcpy(self.chosen_values, self.repair.values, self.chosen_count * sizeof(int))

    cdef void consider_rows(self, i64 record) noexcept:
        """Try the rows that lack one member of a missing combination, and a few others."""
        cdef Table table = self.table
        cdef const int64_t* items = table.missing.items + record
        cdef u64 whole, nearly, rows
        cdef int word, n
        for word in range(words_for(table.height)):
            whole, nearly = FULL, 0
            for n in range(items[0]):
                rows = table.rows_with(items[2 + n])[word]
                whole, nearly = whole & rows, nearly & rows | whole & ~rows
            self.space.work += 3 * items[0]
            while nearly and 64 * word + lowest_bit(nearly) < table.height:
                self.consider(64 * word + lowest_bit(nearly), record)
                nearly &= nearly - 1
        for n in range(OTHER_ROWS):
            self.consider(self.space.below(table.height), record)

    cdef int move(self) except -1:
        """Work one of a few missing combinations into the row where it costs least."""
        cdef Space space = self.space
        cdef Table table = self.table
        cdef Repair repair = self.repair
        cdef i64 at, cell, count = table.missing.size // self.record
        self.top, self.chosen_row, self.ties = -HOPELESS + 1, -1, 0
        self.chosen_record = space.below(count) * self.record
        if space.below(WALK):
            for at in range(min(count, <i64>BREADTH)):
                self.consider_rows((space.below(count) if count > BREADTH else at) * self.record)
        if self.chosen_row < 0 or not repair.is_right(
            self.chosen_row, self.chosen_values, self.chosen_count
        ):
            self.choose_by_mending()
        if self.chosen_row >= 0:
            for at in range(self.chosen_count):
                cell = <i64>self.chosen_row * table.width + space.column_of[self.chosen_values[at]]
                self.free_at[cell] = self.moves + 2 + space.below(TABU)
            table.change(self.chosen_row, self.chosen_values, self.chosen_count)
        return space.spend(60)

    cdef int choose_by_mending(self) except -1:
        """The best of a few sure repairs. The first is of the row that a guess liked."""
        cdef Space space = self.space
        cdef Table table = self.table
        cdef Repair repair = self.repair
        cdef i64 score, record = self.chosen_record, limit = space.work + MENDING_WORK
        cdef int attempt, row = self.chosen_row
        cdef const int64_t* items = table.missing.items + record
        self.top, self.chosen_row, self.ties = -HOPELESS + 1, -1, 0
        for attempt in range(MENDED_ROWS if row >= 0 else 1):
            if attempt or row < 0:
                row = self.likely_row(items + 2, items[0])
            if repair.mend(row, items + 2, items[0], self.free_at + <i64>row * table.width,
                           self.moves):
                repair.redo(row, repair.values, repair.count)
                score = self.gain() - repair.cost
                repair.undo()
                if score >= self.top:
                    self.offer(row, record, score)
            if space.work > limit:
                break
        return 0

    cdef int likely_row(self, const int64_t* members, int size) noexcept:
        """Of some random rows, the one where the members alone cost least."""
        cdef int row, chosen = 0
        cdef i64 cost, least = HOPELESS + 1
        for _ in range(BREADTH):
            row = self.space.below(self.table.height)
            cost = self.repair.cost if self.repair.begin(row, members, size) else HOPELESS
            self.repair.undo()
            if cost < least:
                least, chosen = cost, row
        return chosen

    cdef bint attempt(self, int row, int64_t value, double slack) except -1:
        """Give a row a value, if that loses no more worth than `slack`, or nothing if negative."""
        cdef Repair repair = self.repair
        cdef Table table = self.table
        cdef double worth = table.worth
        cdef i64 count = table.count
        cdef int at
        if not self.space.alive[value] or not repair.begin(row, &value, 1) or not repair.count:
            return False
        cdef bint guessed = repair.spread(0)
        repair.undo()
        if not (guessed and repair.is_right(row, repair.values, repair.count)):
            if not repair.mend(row, &value, 1, self.free_at, 0):
                return False
        for at in range(repair.count):
            self.chosen_values[at] = table.cells_of(row)[self.space.column_of[repair.values[at]]]
        table.change(row, repair.values, repair.count)
        if table.count >= count if slack < 0 else table.worth >= worth - slack:
            return True
        table.change(row, self.chosen_values, repair.count)
        table.worth = worth
        return False

    def anneal(self, i64 work, i64 moves):
        """Simulated annealing, which cools over `work` or `moves`, whichever ends first."""
        cdef Space space = self.space
        cdef i64 done = 0, start = space.work
        cdef double age = 0, top = 0, heat
        while age < 1:
            heat = 0.5 * (1 - age) * (1 - age)
            self.attempt(
                space.below(self.table.height), space.below(space.values),
                -heat * log(1 - space.fraction()) + 1e-9,
            )
            if self.table.worth > top + 1e-9:
                top = self.table.worth
                self.keep()
            space.spend(40)
            done += 1
            age = max(<double>(space.work - start) / work, <double>done / moves)

    def favour(self, list worth not None, i64 work):
        """Draw again, by their worth, the values that no combination needs."""
        cdef Space space = self.space
        cdef i64 limit = space.work + work
        cdef int row, column, value, chosen
        cdef double total
        uneven = [
            column for column in range(space.width)
            if len(set(worth[space.first[column]:space.first[column + 1]])) > 1
        ]
        for row in range(self.table.height):
            for column in uneven if space.work < limit else ():
                total, chosen = 0, FREE
                for value in range(space.first[column], space.first[column + 1]):
                    total += worth[value]
                    if space.fraction() * total < worth[value]:
                        chosen = value
                space.spend(50 * (space.first[column + 1] - space.first[column]))
                self.attempt(row, chosen, -1)
        self.keep()
