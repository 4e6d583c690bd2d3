# Forward checking with least-domain ordering on all domains at once, for small binary regions.
#
# The domains of the future variables lie side by side in a few words, each under a guard bit that
# is clear. Trying a value is one AND a word. Adding the mask of all values then carries into the
# guard of every domain that is not empty. It visits the same nodes as the general search, several
# times faster, and takes over subtrees up to a number of nodes.

# A variable within the packed state, found by the position of its guard bit.
cdef struct Field:
    Var* var
    int word, shift
    u64 values
    u64* rows
    u64* neighbours

cdef struct Packing:
    int width  # in words; 0 where the region is not packed
    bint in_strips  # see packed_wide.pxi; the masks and fields are then unused
    u64 values[16]
    u64 guards[16]
    u64 lows[16]
    Field* fields
    u64* scratch
    i64 nodes, checks, limit
    bint bundling, counts_checks
    Vec blocks

cdef struct Words1:
    u64 at[1]

cdef struct Words2:
    u64 at[2]

cdef struct Words3:
    u64 at[3]

cdef struct Words4:
    u64 at[4]

cdef struct Words6:
    u64 at[6]

cdef struct Words8:
    u64 at[8]

cdef struct Words16:
    u64 at[16]

# One copy of the search for each width, so that the loops over words unroll.
ctypedef fused Words:
    Words1
    Words2
    Words3
    Words4
    Words6
    Words8
    Words16


cdef void unpack(Packing* p) noexcept nogil:
    free_blocks(&p.blocks)
    p.width = p.in_strips = 0


cdef bint can_pack(State* s) noexcept nogil:
    cdef Var* v
    cdef int i, j
    if s.first or not is_plain(s, &s.region):
        return False
    if not s.adaptive and (s.mac or s.bundling == NIC or s.ordering != DLD):
        return False
    for i in range(s.region.n):
        v = var_in(s, &s.region, i)
        for j in range(v.n_occs):
            if not s.adaptive or v.occs[j].constraint.kind != Kind.DISTINCT:
                return False
    return may_use(s, PACKING)


cdef int pack_region(State* s) except -1 nogil:
    cdef Packing* p = &s.packing
    cdef Field* field
    cdef Var* v
    cdef int i, word = 0, shift = 0
    cdef i64 n_values = 0
    if not can_pack(s):
        return 0
    p.bundling, p.counts_checks = s.bundling == DNPI and not s.adaptive, not s.adaptive
    p.fields = <Field*>new_block(&p.blocks, 16 * 64, sizeof(Field))
    for i in range(s.region.n):
        n_values += var_in(s, &s.region, i).root_size
    if s.adaptive and not s.record and n_values >= tuning.strips_from * s.region.n:
        return pack_in_strips(s)
    for i in range(16):
        p.values[i] = p.lows[i] = p.guards[i] = 0
    for i in range(s.region.n):
        v = var_in(s, &s.region, i)
        if shift + v.capacity > 63:
            word, shift = word + 1, 0
        if word == 16 or v.capacity > 63:
            return pack_in_strips(s) if s.adaptive and not s.record else 0
        field = &p.fields[word * 64 + shift + v.capacity]
        v.packed = field
        field[0] = Field(v, word, shift, bits_to(v.capacity - 1) << shift, NULL, NULL)
        p.values[word] |= field.values
        p.lows[word] |= bit(shift)
        p.guards[word] |= bit(shift + v.capacity)
        shift += v.capacity + 1
    p.width = word + 1 if word < 4 else 6 if word < 6 else 8 if word < 8 else 16
    p.scratch = <u64*>new_block(&p.blocks, 65 * p.width * (p.width + 1), sizeof(u64))
    for i in range(s.region.n):
        pack_rows(s, <Field*>var_in(s, &s.region, i).packed)
    return 0


cdef int pack_rows(State* s, Field* field) except -1 nogil:
    cdef Packing* p = &s.packing
    cdef Var* v = field.var
    cdef Field* other
    cdef Occ* occ
    cdef u64* row
    cdef i64 a, b, i, j
    field.neighbours = <u64*>new_block(&p.blocks, (v.capacity + 1) * p.width, sizeof(u64))
    field.rows = field.neighbours + p.width
    for a in range(v.capacity):
        row = field.rows + a * p.width
        memcpy(row, p.values, p.width * sizeof(u64))
        row[field.word] &= ~field.values
        for i in range(v.n_arcs):
            other = <Field*>v.arcs[i].other.packed
            if other != NULL:
                row[other.word] &= ~other.values | v.arcs[i].rows[a] << other.shift
                field.neighbours[other.word] |= other.values
        for i in range(v.n_occs):
            for j in range(v.occs[i].constraint.n):
                occ = &v.occs[i].constraint.occs[j]
                other, b = <Field*>occ.var.packed, a + v.occs[i].number - occ.number
                if other != NULL and other != field and 0 <= b < occ.var.capacity:
                    row[other.word] &= ~bit(b + other.shift)
                    field.neighbours[other.word] |= other.values
    return 0


cdef inline Field* least_domain(Packing* p, Words* state, Words* future) noexcept nogil:
    """Take one value from every domain at once, until one of them runs out."""
    cdef Words rest = state[0]
    cdef u64 emptied
    cdef int w, found = -1
    while found < 0:
        for w in range(sizeof(Words) // 8 - 1, -1, -1):
            rest.at[w] &= (rest.at[w] | p.guards[w]) - p.lows[w]
            emptied = future.at[w] & ~(rest.at[w] + p.values[w])
            found = w * 64 + lowest_bit(emptied | bit(63)) if emptied else found
    return &p.fields[found]


cdef inline bint packed_check(
    Packing* p, Words* state, Words* future, Field* field, i64 a, Words* out
) noexcept nogil:
    """Forward-check a value. After a wipe-out, `out` ends with the domain that it emptied."""
    cdef u64* row = field.rows + a * (sizeof(Words) // 8)
    cdef u64 emptied, any_emptied = 0, reached = FULL
    cdef int w
    for w in range(<int>sizeof(Words) // 8):
        out.at[w] = state.at[w] & row[w]
        any_emptied |= future.at[w] & ~(out.at[w] + p.values[w])
    if not p.counts_checks:
        return not any_emptied
    for w in range(<int>sizeof(Words) // 8):
        emptied = future.at[w] & ~(out.at[w] + p.values[w])
        reached &= emptied ^ (emptied - 1)
        p.checks += popcount(state.at[w] & field.neighbours[w] & reached)
        out.at[w] &= reached
        reached = 0 if emptied else <u64>(<i64>reached >> 63)
    return not any_emptied


cdef i64 packed_search(State* s, Words* state, u64* scratch) except -1 nogil:
    """The count or node for a state with no empty domain. Past the limit, it means nothing."""
    cdef Packing* p = &s.packing
    cdef Words future
    cdef int w, width = sizeof(Words) // 8
    cdef u64 others = 0
    for w in range(width):
        future.at[w] = (state.at[w] + p.values[w]) & p.guards[w]
    cdef Field* field = least_domain(p, state, &future)
    cdef u64 values = (state.at[field.word] & field.values) >> field.shift
    for w in range(width):
        future.at[w] &= ~bit(field - p.fields) if w == field.word else FULL
        others |= future.at[w]
    if not others and (p.bundling or not s.record or s.adaptive):
        p.nodes += 1 if p.bundling or s.adaptive else popcount(values)
        return narrow_leaf(s, field.var, values) if s.record else popcount(values)

    # Scratch holds each bundle's state and then its values. Those that fail are not searched.
    cdef u64* end = scratch
    cdef u64* bundle
    cdef u64 value, failing = 0
    while values:
        value = values & -values
        values ^= value
        failing |= 0 if packed_check(
            p, state, &future, field, lowest_bit(value), <Words*>end
        ) else value
        end[width] = 0
        bundle = scratch if p.bundling else end
        while bundle < end and not same_words(bundle, end, width):
            bundle += width + 1
        bundle[width] |= value
        p.nodes += bundle == end
        end += (width + 1) * (bundle == end and (p.bundling or not failing & value))

    cdef i64 below, start = s.pending.n
    cdef u64 total = 0, count
    bundle = scratch
    while bundle < end and p.nodes <= p.limit:
        if not bundle[width] & failing:
            below = packed_search(s, <Words*>bundle, end) if others else UNIT_NODE
            if not s.record:
                if product_overflows(below, popcount(bundle[width]), &count) or count >> 56:
                    p.limit = -1
                total += count
            elif below != EMPTY_NODE:
                add_factor(s, narrow_leaf(s, field.var, bundle[width]))
                add_factor(s, below)
                push(&s.pending, close_node(s, AND_NODE, start + total))
                total += 1
        bundle += width + 1
    return close_node(s, OR_NODE, start) if s.record else total & (FULL >> 1)


cdef int search_packed(State* s, Part* part) except -1 nogil:
    cdef Packing* p = &s.packing
    cdef Words16 state
    cdef void* words = &state
    cdef Field* field
    cdef i64 i, found
    memset(words, 0, sizeof(state))
    for i in range(part.n):
        if not var_in(s, part, i).assigned:
            field = <Field*>var_in(s, part, i).packed
            state.at[field.word] |= field.var.bits << field.shift
    if p.width == 1:
        found = packed_search(s, <Words1*>words, p.scratch)
    elif p.width == 2:
        found = packed_search(s, <Words2*>words, p.scratch)
    elif p.width == 3:
        found = packed_search(s, <Words3*>words, p.scratch)
    elif p.width == 4:
        found = packed_search(s, <Words4*>words, p.scratch)
    elif p.width == 6:
        found = packed_search(s, <Words6*>words, p.scratch)
    elif p.width == 8:
        found = packed_search(s, <Words8*>words, p.scratch)
    else:
        found = packed_search(s, &state, p.scratch)
    s.work += p.nodes * (2 + p.width // 2)
    if not p.counts_checks:
        p.checks = p.nodes * part.n
    return take_packed(s, found)


cdef int take_packed(State* s, u64 found) except -1 nogil:
    """Make what a packed search found State.result and return 1, unless it was cut off."""
    if s.packing.nodes > s.packing.limit:
        return 0
    s.nodes += s.packing.nodes
    s.checks += s.packing.checks
    s.effort += s.packing.nodes // 16
    s.result_cost = 0
    set_count(&s.result, found)
    return 1


cdef int try_packed(State* s, Part* part) except -1 nogil:
    """Search a part packed, if parts of its size have been small enough. 1 says that it did."""
    cdef Packing* p = &s.packing
    cdef Level* level = level_of(s, part.n_future)
    cdef i64 nodes = s.nodes - s.region_start
    if not s.packing_tried and nodes >= tuning.packed_after:
        s.packing_tried = True
        pack_region(s)
    # Where values merge, the general search gives fewer bundles.
    if p.width == 0 or (s.adaptive and s.record and s.merges * 32 > nodes):
        return 0
    if level.packed_credit < 0:
        level.packed_credit += 1
        return 0
    p.nodes, p.checks, p.limit = 0, 0, s.packed_limit
    if search_strips(s, part) if p.in_strips else search_packed(s, part):
        note_use(s, PACKING, s.adaptive)
        level.packed_credit = min(level.packed_credit + 8, 256)
        return 1
    level.packed_credit -= tuning.packed_miss
    return 0


cdef inline void tune_packed_limit(State* s) noexcept nogil:
    """The less that splitting and caching gain, the larger the subtrees that go without them."""
    s.window_nodes += 1
    if s.window_nodes < tuning.packed_window:
        return
    if s.window_gains < tuning.packed_window // 16:
        s.packed_limit = min(4 * s.packed_limit, tuning.packed_most)
    elif s.window_gains > tuning.packed_window // 4:
        s.packed_limit = max(s.packed_limit // 2, 32)
    s.window_nodes = s.window_gains = 0
