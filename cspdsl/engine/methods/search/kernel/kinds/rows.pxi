# A table's rows, indexed by the value in each column. A narrow column has a word of rows for each
# value. A wide one lists only the words that are not zero, so its size follows the table's.

cdef struct Support:
    i64 word
    u64 rows

cdef struct Column:
    u64* wild  # the rows with a wildcard here
    u64* dense  # narrow: the rows with a value, by word and then by value
    i64* starts  # wide: into supports, by value
    Support* supports

cdef struct Rows:
    int* cells  # row by row; -1 matches any value
    i64 n, n_words
    bint has_wildcard
    Column* columns


cdef int index_rows(State* s, Constraint* c) except -1 nogil:
    cdef Table* own = &c.own.table
    cdef Rows* rows = own.rows
    cdef Column* column
    cdef i64 row, cell, capacity
    cdef int i
    rows.n_words = (rows.n + 63) >> 6
    rows.columns = <Column*>new_block(&s.blocks, c.n, sizeof(Column))
    for i in range(c.n):
        column, capacity = &rows.columns[i], c.occs[i].var.capacity
        column.wild = <u64*>new_block(&s.blocks, rows.n_words, sizeof(u64))
        if c.occs[i].var.words == NULL:
            column.dense = <u64*>new_block(&s.blocks, rows.n_words * capacity, sizeof(u64))
        else:
            index_wide_column(s, c, i)
        for row in range(rows.n):
            cell = rows.cells[row * c.n + i]
            if cell < 0:
                rows.has_wildcard = True
                column.wild[row >> 6] |= bit(row)
            elif column.dense != NULL:
                column.dense[(row >> 6) * capacity + cell] |= bit(row)
    return 0


cdef int index_wide_column(State* s, Constraint* c, int i) except -1 nogil:
    """A counting sort."""
    cdef Table* own = &c.own.table
    cdef Column* column = &own.rows.columns[i]
    cdef i64 row, cell, capacity = c.occs[i].var.capacity
    cdef i64* starts = <i64*>new_block(&s.blocks, capacity + 1, sizeof(i64))
    cdef u64* last_word = zeroed(&s.spare, capacity)
    spend(s, capacity + own.rows.n)
    for row in range(own.rows.n):
        cell = own.rows.cells[row * c.n + i]
        if cell >= 0:
            starts[cell] += last_word[cell] != <u64>(row >> 6) + 1
            last_word[cell] = (row >> 6) + 1
    for cell in range(capacity):
        starts[cell + 1] += starts[cell]  # its end for now; filling backwards gives its start
    column.starts = starts
    column.supports = <Support*>new_block(&s.blocks, starts[capacity], sizeof(Support))
    last_word = zeroed(&s.spare, capacity)
    for row in range(own.rows.n - 1, -1, -1):
        cell = own.rows.cells[row * c.n + i]
        if cell >= 0:
            starts[cell] -= last_word[cell] != <u64>(row >> 6) + 1
            last_word[cell] = (row >> 6) + 1
            column.supports[starts[cell]].word = row >> 6
            column.supports[starts[cell]].rows |= bit(row)
    return 0


cdef void revive_rows(Constraint* c) noexcept nogil:
    cdef Table* own = &c.own.table
    cdef i64 w
    c.n_open = own.rows.n_words
    for w in range(c.n_open):
        own.live[w], c.open[w] = bits_to(min(own.rows.n - 64 * w, 64) - 1), w
        own.places[w] = w


cdef inline i64 count_live_rows(Constraint* c) noexcept nogil:
    cdef Table* own = &c.own.table
    cdef i64 k, n_live = 0
    for k in range(c.n_open):
        n_live += popcount(own.live[c.open[k]])
    return n_live


cdef int list_rows(State* s, Constraint* c, bint in_order) except -1 nogil:
    """Put the live rows in State.listed."""
    cdef Table* own = &c.own.table
    cdef i64 k
    cdef u64 word
    if in_order and c.n_open > 1:
        sort_ints(c.open, c.n_open)
    s.listed.n = 0
    for k in range(c.n_open):
        word, own.places[c.open[k]] = own.live[c.open[k]], k
        while word:
            push(&s.listed, <i64>c.open[k] * 64 + lowest_bit(word))
            word &= word - 1
    s.work += s.listed.n
    return 0


cdef inline void swap_words(Constraint* c, i64 j, i64 k) noexcept nogil:
    c.open[j], c.open[k] = c.open[k], c.open[j]
    c.own.table.places[c.open[j]], c.own.table.places[c.open[k]] = j, k


cdef inline u64 live_rows(Constraint* c, Support* support) noexcept nogil:
    cdef Table* own = &c.own.table
    return own.live[support.word] & support.rows if own.places[support.word] < c.n_open else 0


cdef int drop_dead_rows(State* s, Constraint* c) except -1 nogil:
    """Give a constraint its own, shorter table where most rows are dead at the root."""
    cdef Table* own = &c.own.table
    cdef i64 n_live = count_live_rows(c), k
    cdef int i
    if own.rows.n_words < 2 or 4 * n_live > own.rows.n:
        return 0
    for i in range(c.n):
        if c.occs[i].var.capacity > own.rows.n:  # a new index would be larger than the old table
            return 0
    cdef Rows* rows = <Rows*>new_block(&s.blocks, 1, sizeof(Rows))
    rows.cells = <int*>new_block(&s.blocks, n_live * c.n, sizeof(int))
    list_rows(s, c, True)
    rows.n = n_live
    for k in range(n_live):
        memcpy(rows.cells + k * c.n, own.rows.cells + s.listed.at[k] * c.n, c.n * sizeof(int))
    own.rows = rows
    index_rows(s, c)
    revive_rows(c)
    return spend(s, n_live * c.n)
