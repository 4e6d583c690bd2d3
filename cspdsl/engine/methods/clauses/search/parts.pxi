# Splitting what is left of a part into independent parts.
#
# A part is its key: the set of its open variables and rules. That says all, since an open rule is
# left with just its open literals. A key is its length, and then words of a block's number and 32
# places.

cdef inline int write_key(Vec* keys, const int* places, i64 n) except -1 nogil:
    cdef u64* key = extend(keys, n + 1)
    cdef u64* word = key
    cdef int block = -1
    cdef i64 i
    for i in range(n):
        if places[i] >> 5 != block:
            block = places[i] >> 5
            word += 1
            word[0] = <u64>block << 32
        word[0] |= bit(places[i] & 31)
    key[0] = word - key
    keys.n = word + 1 - keys.at
    return 0


cdef inline int first_in(u64* key, const unsigned* places) noexcept nogil:
    cdef u64 i, mask
    for i in range(1, key[0] + 1):
        mask = key[i] & places[key[i] >> 32]
        if mask:
            return (key[i] >> 32 << 5) + lowest_bit(mask)
    return -1


cdef inline int list_places(u64* key, const unsigned* among, int* places) noexcept nogil:
    cdef u64 i, mask
    cdef int n = 0
    for i in range(1, key[0] + 1):
        mask = key[i] & among[key[i] >> 32]
        while mask:
            places[n] = (key[i] >> 32 << 5) + lowest_bit(mask)
            n += 1
            mask &= mask - 1
    return n


cdef inline int reach(State* s, int place, int n) noexcept nogil:
    if has(s.open, place) and s.stamps[place] != s.stamp:
        s.stamps[place], s.queue[n] = s.stamp, place
        return n + 1
    return n


cdef int reach_part(State* s, int place) noexcept nogil:
    """Stamp all that is tied to a place, and return how much that is."""
    cdef int i, v, done = 0, n = reach(s, place, 0)
    cdef i64 work = 0
    while done < n:
        v = s.queue[done]
        done += 1
        for i in range(s.rules[v].size):
            n = reach(s, s.rules[v].literals[i] >> 1, n)
        work += 4 + s.rules[v].size
        if s.rules[v].size:
            continue
        for i in range(s.implied.starts[2 * v], s.implied.starts[2 * v + 2]):
            n = reach(s, s.implied.items[i] >> 1, n)
        for i in range(s.clauses.starts[2 * v], s.clauses.starts[2 * v + 2]):
            n = reach(s, s.clauses.items[i], n)
        for i in range(s.groups.starts[2 * v], s.groups.starts[2 * v + 2]):
            n = reach(s, s.groups.items[i], n)
        work += s.implied.starts[2 * v + 2] - s.implied.starts[2 * v]
        work += s.clauses.starts[2 * v + 2] - s.clauses.starts[2 * v]
    s.work += work
    return n


cdef int split_by_graph(State* s, Frame* frame) except -1 nogil:
    """Push the keys of the parts of a branch, and take its free variables as factors."""
    cdef int i, v, n_placed = 0, n = list_places(s.keys.at + frame.key, s.open, s.places)
    cdef i64 before = s.stamp
    cdef int* ends
    s.found.n = 0
    for i in range(n):
        v = s.places[i]
        if s.stamps[v] <= before:
            s.stamp += 1
            put(&s.found, n_placed)
            n_placed += reach_part(s, v)
        ends = s.found.at + (s.stamps[v] - before - 1)
        s.members[ends[0]] = v
        ends[0] += 1
    n_placed = 0
    for i in range(s.found.n):
        if s.found.at[i] - n_placed == 1:
            take_free(s, frame, s.members[n_placed])
        else:
            write_key(&s.keys, s.members + n_placed, s.found.at[i] - n_placed)
        n_placed = s.found.at[i]
    return 0


cdef inline bint is_free(State* s, int v) noexcept nogil:
    cdef int i
    if s.rules[v].size:
        return False
    for i in range(s.implied.starts[2 * v], s.implied.starts[2 * v + 2]):
        if has(s.open, s.implied.items[i] >> 1):
            return False
    for i in range(s.clauses.starts[2 * v], s.clauses.starts[2 * v + 2]):
        if has(s.open, s.clauses.items[i]):
            return False
    for i in range(s.groups.starts[2 * v], s.groups.starts[2 * v + 2]):
        if has(s.open, s.groups.items[i]):
            return False
    return True


cdef int split_by_tree(State* s, Frame* frame) except -1 nogil:
    """The first open place has nothing open above it, so its subtree stands alone."""
    cdef i64 at = frame.key + 1, stop = at + s.keys.at[frame.key], key = -1
    cdef int place, base, end = 0
    cdef u64 word, mask, within
    s.work += 3 * (stop - at)
    while at < stop:
        word = s.keys.at[at]
        base, mask = word >> 32 << 5, word & s.open[word >> 32]
        while mask:
            place = base + lowest_bit(mask)
            if place >= end:
                s.work += 6
                if is_free(s, place):
                    take_free(s, frame, place)
                    mask &= mask - 1
                    continue
                key, end = s.keys.n, s.end[place]
                push(&s.keys, 0)
            within = mask if end - base >= 32 else mask & (bit(end - base) - 1)
            push(&s.keys, word >> 32 << 32 | within)
            s.keys.at[key] += 1
            mask ^= within
        at += 1
    return 0


cdef inline int split(State* s, Frame* frame) except -1 nogil:
    """Below an open long rule the tree splits nothing, and so the graph has to."""
    cdef int top
    if s.along_tree and frame.literal >= 0:
        top = first_in(s.keys.at + frame.key, s.open)
        if top < 0 or not s.rules[top].size:
            return split_by_tree(s, frame)
    return split_by_graph(s, frame)
