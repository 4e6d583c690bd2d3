# The two moves. Bundles that agree on all columns but one are joined. Bundles that agree on all
# but two are rectangles in one plane, which is cut afresh along either column. A cut into as many
# pieces is taken too, since it gives the next moves other rows to match.
#
# Such bundles are found by halving: rows that agree outside a range of columns are told apart by
# one half of it, and only those that still agree go on to the other half. A wide table in which
# few rows are alike then costs a few passes, and not one for each pair of columns.

cdef enum:
    FEW_ROWS = 6  # up to which comparing them all beats hashing
    PATIENCE = 2  # rounds that gain under 1 in LEAST_GAIN, before giving up
    LEAST_GAIN = 50
    SMALL = 1000  # cells: a table that will be read whole is worth more rounds

cdef struct Range:
    int start
    int stop

cdef struct Cut:
    int size
    uint64_t along[64]  # disjoint
    uint64_t across[64]


@cython.final
cdef class Moves:
    cdef Table table
    cdef int64_t work, allowed
    cdef bint planes  # whether this round re-cuts, or only joins
    cdef uint64_t coin  # pseudo-random, for two cuts that are equally good
    cdef Stack rows  # the groups on the way down, each a stretch of row numbers
    cdef Stack runs
    cdef Block blocks, flags
    cdef char* gone  # by row
    cdef char* wide  # by column
    cdef HashTable groups  # scratch space: the last member of each group,
    cdef int* links  # and the member before, plus 1

    def __cinit__(self, Table table, int64_t allowed):
        self.table = table
        self.allowed = allowed
        self.rows, self.runs = Stack(), Stack()
        self.blocks = Block(table.size, sizeof(int))
        self.links = <int*>self.blocks.data
        self.flags = Block(table.size + table.width, sizeof(char))
        self.gone = <char*>self.flags.data
        self.wide = self.gone + table.size
        for place, column in enumerate(table.columns):
            self.wide[<int>place] = (<Column>column).wide

    def __dealloc__(self):
        release(&self.groups.slots)

    cdef int64_t improve(self, check) except -1:
        """Returns the work done."""
        cdef int before, first = self.table.size, idle = 0
        cdef int patience = PATIENCE * (8 if first * self.table.width < SMALL else 1)
        while idle < patience and self.work < self.allowed and self.table.size > 1:
            check()
            before = self.table.size
            self.round()
            if self.planes and self.table.size == first and not self.coin:
                break  # nothing has moved, so nothing will
            if (before - self.table.size) * LEAST_GAIN < before:
                idle += self.planes
            self.planes = True
        return self.work

    cdef int round(self) except -1:
        cdef Table table = self.table
        cdef int row, kept = 0
        self.rows.size = 0
        for row in range(table.size):
            self.rows.push(row)
        self.within(0, table.size, Range(0, table.width))
        for row in range(table.size):
            if not self.gone[row]:
                if kept != row:
                    memcpy(table.row(kept), table.row(row), table.width * sizeof(uint64_t))
                kept += 1
        memset(self.gone, 0, table.size)
        self.work += <int64_t>table.size * table.width // 2 + OBJECT_WORK
        table.size = kept
        return 0

    cdef int within(self, int64_t begin, int64_t end, Range free) except -1:
        """Every move on the `free` columns, for rows that agree on all the others."""
        cdef int middle = (free.start + free.stop) // 2
        cdef Range low = Range(free.start, middle), high = Range(middle, free.stop)
        if middle == free.start:
            return self.join(begin, end, middle)
        self.refine(begin, end, low, high, Range(0, 0))
        self.refine(begin, end, high, low, Range(0, 0))
        return self.between(begin, end, low, high) if self.planes else 0

    cdef int between(self, int64_t begin, int64_t end, Range one, Range other) except -1:
        """Every re-cut on a column of each range, for rows that agree outside both."""
        if one.stop - one.start < other.stop - other.start:
            one, other = other, one
        cdef int middle = (one.start + one.stop) // 2
        cdef Range low = Range(one.start, middle), high = Range(middle, one.stop)
        if middle == one.start:
            return self.plane(begin, end, one.start, other.start)
        self.refine(begin, end, low, high, other)
        return self.refine(begin, end, high, low, other)

    cdef int refine(
        self, int64_t begin, int64_t end, Range fixed, Range one, Range other
    ) except -1:
        """Go on with each group of these rows that also agree on the `fixed` columns."""
        if self.work >= self.allowed:
            return 0
        cdef int64_t base = self.rows.size, at = base, size
        self.group(begin, end, fixed)
        cdef int64_t top = self.rows.size
        while at < top:
            size = self.rows.items[at]
            if size == 2:
                self.pair(at + 1, one, other)
            elif other.start == other.stop:
                self.within(at + 1, at + 1 + size, one)
            else:
                self.between(at + 1, at + 1 + size, one, other)
            at += 1 + size
        self.rows.size = base
        return 0

    cdef int pair(self, int64_t begin, Range one, Range other) except -1:
        """As `within` or `between` for two rows, which most groups are, without any halving."""
        cdef const uint64_t* a = self.table.row(self.rows.items[begin])
        cdef const uint64_t* b = self.table.row(self.rows.items[begin + 1])
        cdef int column, first = 0, last = 0, n_one = 0, n_other = 0
        self.work += 2 * (one.stop - one.start + other.stop - other.start + ROW_WORK)
        for column in range(one.start, one.stop):
            if a[column] != b[column]:
                first, last, n_one = last, column, n_one + 1
        for column in range(other.start, other.stop):
            if a[column] != b[column]:
                first, last, n_other = last, column, n_other + 1
        if n_one + n_other == 1:
            return self.join(begin, begin + 2, last)
        if n_one + n_other == 2 and self.planes and n_other == (other.start != other.stop):
            return self.plane(begin, begin + 2, first, last)
        return 0

    cdef int group(self, int64_t begin, int64_t end, Range fixed) except -1:
        """Push each group of two or more rows that agree on these columns, after its size."""
        cdef int count = end - begin, width = fixed.stop - fixed.start, at, slot
        cdef const int64_t* rows = self.rows.items + begin
        cdef const uint64_t* cells
        cdef int64_t head
        cdef Probe probe
        cdef int* links = self.links
        self.work += <int64_t>count * (width + ROW_WORK)
        empty_table(&self.groups, count)
        for at in range(count):
            links[at] = 0
            if self.gone[rows[at]]:
                continue
            cells = self.table.row(rows[at]) + fixed.start
            slot = first_match(&self.groups, hash_words(cells, width * (count > FEW_ROWS)), &probe)
            while slot >= 0 and not same_words(
                cells, self.table.row(rows[slot]) + fixed.start, width
            ):
                slot = next_match(&self.groups, &probe)
            links[at] = slot + 1
            if slot >= 0:
                replace_item(&self.groups, &probe, at)
            else:
                add_item(&self.groups, &probe, at)
        for at in range(count - 1, 0, -1):
            if links[at]:
                head = self.rows.size
                self.rows.push(0)
                slot = at
                while slot >= 0:
                    self.rows.push(self.rows.items[begin + slot])
                    links[slot], slot = 0, links[slot] - 1
                self.rows.items[head] = self.rows.size - head - 1
        return 0

    cdef int join(self, int64_t begin, int64_t end, int column) except -1:
        cdef const int64_t* rows = self.rows.items
        cdef int64_t at
        self.table.row(rows[end - 1])[column] = self.united(begin, end, column, column, 0)
        for at in range(begin, end - 1):
            self.gone[rows[at]] = True
        return 0

    cdef uint64_t united(
        self, int64_t begin, int64_t end, int column, int where, uint64_t value
    ) except? 0:
        """The union in one column of all these rows, or of those with a `value` in another."""
        cdef const uint64_t* row
        cdef uint64_t cell = 0
        cdef int64_t at
        self.runs.size = 0
        for at in range(begin, end):
            row = self.table.row(self.rows.items[at])
            if row[where] & value != value:
                continue
            if self.wide[column]:
                (<Column>self.table.columns[column]).push_runs(row[column], self.runs)
            cell |= row[column]
        self.work += end - begin
        if not self.wide[column]:
            return cell
        self.work += OBJECT_WORK + NODE_WORK * self.runs.size
        return (<Column>self.table.columns[column]).union(self.runs)

    cdef int plane(self, int64_t begin, int64_t end, int one, int other) except -1:
        cdef Cut cuts[2]
        cdef int64_t at, live = begin
        cdef int64_t* rows = self.rows.items
        cdef uint64_t* row
        for at in range(begin, end):
            if not self.gone[rows[at]]:
                rows[live], rows[at] = rows[at], rows[live]
                live += 1
        if live - begin < 2:
            return 0
        self.cut(begin, live, one, other, &cuts[0])
        self.cut(begin, live, other, one, &cuts[1])
        cdef int side = cuts[1].size < cuts[0].size
        if cuts[side].size > live - begin:
            return 0
        if cuts[0].size == cuts[1].size:
            self.coin = mixed(self.coin, 1)
            side = self.coin >> 63
        if side:
            one, other = other, one
        for at in range(live - begin):
            if at < cuts[side].size:
                row = self.table.row(rows[begin + at])
                row[one], row[other] = cuts[side].along[at], cuts[side].across[at]
            else:
                self.gone[rows[begin + at]] = True
        return 0

    cdef int cut(self, int64_t begin, int64_t end, int along, int across, Cut* cut) except -1:
        """The values of `along` in classes, by the values of `across` that go with them."""
        cdef uint64_t partners[64]
        cdef uint64_t seen = 0, left, value, cell
        cdef const uint64_t* row
        cdef int64_t at
        cdef int piece
        cut.size = MOST_BUNDLES + 1
        if self.wide[along]:
            return 0
        for at in range(begin, end):
            row = self.table.row(self.rows.items[at])
            left = row[along]
            self.work += popcount(left) + 2
            while left:
                piece = lowest_bit(left)
                left &= left - 1
                partners[piece] = row[across] | (partners[piece] if seen >> piece & 1 else 0)
            seen |= row[along]
        cut.size = 0
        while seen:
            piece = lowest_bit(seen)
            value, cell = bit(piece), partners[piece]
            seen ^= value
            if self.wide[across]:
                cell = self.united(begin, end, across, along, value)
            piece = 0
            while piece < cut.size and cut.across[piece] != cell:
                piece += 1
            if piece == cut.size:
                cut.along[piece], cut.across[piece] = 0, cell
                cut.size += 1
            cut.along[piece] |= value
            self.work += 2 + piece // 2
        return 0
