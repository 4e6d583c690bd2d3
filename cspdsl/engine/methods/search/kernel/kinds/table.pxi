# Tables of allowed or forbidden rows, with the live rows as a bitset, after Compact-Table
# (Demeulenaere and others, 2016).

cdef struct Table:
    Rows* rows
    u64* live  # trailed: the rows that are still possible, in the words that are open
    int* places  # of each word in `open`
    bint negated  # the rows are forbidden


cdef enum:
    UNCHANGED = -2
    SEVERAL = -3


cdef int load_table(Loader loader, Constraint* c, table) except -1:
    """The open items are the words with a live row. `number` is a column's last version."""
    cdef Table* own = &c.own.table
    key = id(table.cells)
    if key not in loader.shared:
        own.rows = <Rows*>loader.new(1, sizeof(Rows))
        own.rows.cells, own.rows.n = <int*>loader.copy(table.cells), len(table.cells) // c.n
        index_rows(loader.s, c)
        loader.shared[key] = <size_t>own.rows
    own.rows, own.negated = <Rows*><size_t>loader.shared[key], table.negated
    own.live = <u64*>loader.new(own.rows.n_words, sizeof(u64))
    own.places = <int*>loader.new(own.rows.n_words, sizeof(int))
    loader.open_items(c, own.rows.n_words)
    revive_rows(c)
    loader.widest = max(loader.widest, own.rows.n_words)
    return 0


cdef inline i64 version_of(Var* v) noexcept nogil:
    """A number that changes whenever the domain shrinks, and is never 0."""
    return v.bits if v.words == NULL else v.size


cdef inline int keep_rows(State* s, Constraint* c, i64 k, u64 mask) except -1 nogil:
    """Filter the k-th open word. Go through them backwards, as this may close it."""
    cdef Table* own = &c.own.table
    cdef u64* word = &own.live[c.open[k]]
    if not word[0] & mask:
        swap_words(c, k, c.n_open - 1)
        store(s, &c.n_open, c.n_open - 1)
    elif word[0] & ~mask:
        store(s, word, word[0] & mask)
    return 0


cdef inline int update_narrow_column(State* s, Constraint* c, int i) except -1 nogil:
    """Go by the values that left or by those that remain, whichever are fewer."""
    cdef Table* own = &c.own.table
    cdef Var* v = c.occs[i].var
    cdef Column* column = &own.rows.columns[i]
    cdef u64 gone = c.occs[i].number & ~v.bits, values, rows
    cdef bint by_gone = gone != 0 and popcount(gone) < popcount(v.bits)
    cdef i64 k, w
    s.work += c.n_open * popcount(gone if by_gone else v.bits)
    for k in range(c.n_open - 1, -1, -1):
        w, values, rows = c.open[k], gone if by_gone else v.bits, 0
        while values:
            rows |= column.dense[w * v.capacity + lowest_bit(values)]
            values &= values - 1
        keep_rows(s, c, k, ~rows if by_gone else rows | column.wild[w])
    return 0


cdef int update_wide_column(State* s, Constraint* c, int i) except -1 nogil:
    """Go by the rows of the values or by the live rows, whichever are fewer."""
    cdef Table* own = &c.own.table
    cdef Var* v = c.occs[i].var
    cdef Column* column = &own.rows.columns[i]
    cdef i64 k, w, cell, a = v.lo
    cdef u64 rows, kept
    if v.size == 1 and not own.rows.has_wildcard:
        if column.starts[a + 1] - column.starts[a] <= 8 * c.n_open:
            return keep_rows_of_value(s, c, column, a)
    cdef i64 n_live = count_live_rows(c)
    cdef i64 n_supports = v.size * (1 + column.starts[v.capacity] // v.capacity)
    s.work += c.n_open + min(n_live, n_supports)
    if n_live <= n_supports:
        for k in range(c.n_open - 1, -1, -1):
            w, kept = c.open[k], 0
            rows = own.live[w]
            while rows:
                cell = own.rows.cells[(w * 64 + lowest_bit(rows)) * c.n + i]
                kept |= rows & -rows if cell < 0 or has(v, cell) else 0
                rows &= rows - 1
            keep_rows(s, c, k, kept)
        return 0
    for k in range(c.n_open):
        s.mask[c.open[k]] = column.wild[c.open[k]]
    while a >= 0:
        for k in range(column.starts[a], column.starts[a + 1]):
            s.mask[column.supports[k].word] |= column.supports[k].rows
        a = next_from(v, a + 1)
    for k in range(c.n_open - 1, -1, -1):
        keep_rows(s, c, k, s.mask[c.open[k]])
    return 0


cdef int keep_rows_of_value(State* s, Constraint* c, Column* column, i64 a) except -1 nogil:
    """Bring its words to the front, which closes all the others at once."""
    cdef Table* own = &c.own.table
    cdef i64 k, n_kept = 0
    cdef u64 rows
    s.work += column.starts[a + 1] - column.starts[a]
    for k in range(column.starts[a], column.starts[a + 1]):
        rows = live_rows(c, &column.supports[k])
        if rows:
            store(s, &own.live[column.supports[k].word], rows)
            swap_words(c, n_kept, own.places[column.supports[k].word])
            n_kept += 1
    return store(s, &c.n_open, n_kept)


cdef inline int update_rows(State* s, Constraint* c) except -1 nogil:
    """Drop the rows that have lost a value. Return the column that changed, if just one did."""
    cdef int i, changed = UNCHANGED
    cdef Occ* occ
    for i in range(c.n):
        occ = &c.occs[i]
        if occ.number == version_of(occ.var):
            continue
        changed = i if changed == UNCHANGED and occ.number else SEVERAL
        if occ.var.words == NULL:
            update_narrow_column(s, c, i)
        else:
            update_wide_column(s, c, i)
        store(s, &occ.number, version_of(occ.var))
    return changed


cdef int filter_table(State* s, Constraint* c) except -1 nogil:
    cdef Table* own = &c.own.table
    spend(s, 2 * c.n)
    cdef int changed = update_rows(s, c)
    if c.n_open == 0:
        return store(s, &c.dead, True) if own.negated else 0
    if changed == UNCHANGED:
        return 1
    return filter_forbidden(s, c) if own.negated else filter_allowed(s, c, changed)


cdef inline u64 unsupported_values(State* s, Constraint* c, int i) noexcept nogil:
    """Of a narrow column, the values that are in no live row."""
    cdef Table* own = &c.own.table
    cdef Var* v = c.occs[i].var
    cdef Column* column = &own.rows.columns[i]
    cdef u64 missing = v.bits, values, live
    cdef u64* dense
    cdef i64 k = 0
    while missing and k < c.n_open:
        live, dense, values = own.live[c.open[k]], column.dense + c.open[k] * v.capacity, missing
        if live & column.wild[c.open[k]]:
            return 0
        s.work += popcount(values)
        while values:
            missing ^= values & -values if live & dense[lowest_bit(values)] else 0
            values &= values - 1
        k += 1
    return missing


cdef int filter_wide_column(State* s, Constraint* c, int i, i64 n_live) except -1 nogil:
    cdef Table* own = &c.own.table
    cdef Var* v = c.occs[i].var
    cdef Column* column = &own.rows.columns[i]
    cdef i64 a, k, lo = v.capacity, hi = 0
    for k in range(c.n_open):
        if own.live[c.open[k]] & column.wild[c.open[k]]:
            return 1
    cdef u64* kept
    s.work += min(n_live, v.size)
    if n_live < v.size * (1 + column.starts[v.capacity] // (8 * v.capacity)):
        list_rows(s, c, False)
        for k in range(n_live):
            a = s.listed.at[k] = own.rows.cells[s.listed.at[k] * c.n + i]
            lo, hi = min(lo, a), max(hi, a)
        keep_between(s, v, lo, hi)
        kept = cleared_mask(s, v)
        for k in range(n_live):
            kept[s.listed.at[k] >> 6] |= bit(s.listed.at[k])
        return keep_words(s, v, kept)
    kept = cleared_mask(s, v)
    a = v.lo
    while a >= 0:
        for k in range(column.starts[a], column.starts[a + 1]):
            if live_rows(c, &column.supports[k]):
                kept[a >> 6] |= bit(a)
                break
        a = next_from(v, a + 1)
    return keep_words(s, v, kept)


cdef int filter_allowed(State* s, Constraint* c, int changed) except -1 nogil:
    """Where only one column has changed, its own values still have their rows."""
    cdef Table* own = &c.own.table
    cdef i64 n_live = count_live_rows(c), n_open = 0, combinations = 1
    cdef Var* v
    cdef int i
    for i in range(c.n):
        v = c.occs[i].var
        if is_fixed(v):
            continue
        if i != changed:
            if v.words == NULL:
                keep_bits(s, v, ~unsupported_values(s, c, i))
            else:
                filter_wide_column(s, c, i, n_live)
            if c.occs[i].number != version_of(v):
                store(s, &c.occs[i].number, version_of(v))
        n_open += not is_fixed(v)
        combinations = min(combinations * size_of(v), n_live + 1)
    if n_open <= 1 or (has_blank_row(c) if own.rows.has_wildcard else combinations == n_live):
        store(s, &c.dead, True)
    return 1


cdef bint has_blank_row(Constraint* c) noexcept nogil:
    """Whether a live row has a wildcard for every variable that is not fixed."""
    cdef Table* own = &c.own.table
    cdef u64 blank
    cdef i64 k
    cdef int i
    for k in range(c.n_open):
        blank = own.live[c.open[k]]
        for i in range(c.n):
            if not is_fixed(c.occs[i].var):
                blank &= own.rows.columns[i].wild[c.open[k]]
        if blank:
            return True
    return False


cdef int filter_forbidden(State* s, Constraint* c) except -1 nogil:
    cdef Table* own = &c.own.table
    cdef i64 k, n_open = 0
    cdef int i, last
    cdef int* cells
    for i in range(c.n):
        n_open += not is_fixed(c.occs[i].var)
    if n_open > 1 and not own.rows.has_wildcard:
        return 1
    list_rows(s, c, False)
    for k in range(s.listed.n):
        s.work += c.n
        cells, last = own.rows.cells + s.listed.at[k] * c.n, -1
        for i in range(c.n):
            if cells[i] < 0:
                continue
            if not has(c.occs[i].var, cells[i]):
                break
            if not is_fixed(c.occs[i].var):
                if last >= 0:
                    break
                last = i
        else:
            if last < 0 or not remove_value(s, c.occs[last].var, cells[last]):
                return 0
    return store(s, &c.dead, True) if n_open <= 1 else 1


cdef int write_table(State* s, Constraint* c, Vec* out, bint brief) except -1 nogil:
    """The live rows without their fixed columns; or, to be brief, the values that led to them."""
    cdef Table* own = &c.own.table
    update_rows(s, c)
    cdef i64 k, n_live = count_live_rows(c)
    cdef int i
    brief = brief and n_live * c.n > 32
    push(out, FULL if brief else n_live)  # with every column fixed, this alone says if it holds
    if brief:
        for i in range(c.n):
            if is_fixed(c.occs[i].var):
                push(out, first_of(c.occs[i].var))
        return 0
    list_rows(s, c, True)
    for k in range(n_live):
        for i in range(c.n):
            if not is_fixed(c.occs[i].var):
                push(out, own.rows.cells[s.listed.at[k] * c.n + i])
    return 0
