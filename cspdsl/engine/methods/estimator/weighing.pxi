# Weighing small parts exactly, and drawing from them. This is compiled into the search's kernel,
# whose propagation it uses. Every weight and count here is its logarithm to base 2.

from libc.math cimport INFINITY, NAN, exp2, isnan, log2, sqrt

cdef struct Scales:
    State* s
    double** weights  # by variable, a plain number for each value; or NULL where all weigh 1
    double logs[65]
    u64 random


cdef inline double uniform(Scales* w) noexcept nogil:
    """SplitMix64 (Steele, Lea and Flood, 2014)."""
    w.random += 0x9E3779B97F4A7C15ULL
    cdef u64 z = (w.random ^ w.random >> 30) * 0xBF58476D1CE4E5B9ULL
    z = (z ^ z >> 27) * 0x94D049BB133111EBULL
    return ((z ^ z >> 31) >> 11) / 9007199254740992.0


cdef inline double log_add(double a, double b) noexcept nogil:
    return max(a, b) if min(a, b) == -INFINITY else max(a, b) + log2(1 + exp2(-abs(a - b)))


cdef inline double log_size(Scales* w, Var* v) noexcept nogil:
    cdef i64 size = 1 if v.column == HIDDEN else size_of(v)
    return w.logs[size] if size <= 64 else log2(size)


cdef inline double log_weight(Scales* w, Var* v) noexcept nogil:
    """Of its whole domain."""
    if w.weights[v.index] == NULL:
        return log_size(w, v)
    cdef double total = 0
    cdef i64 a = first_of(v)
    while a >= 0:
        total += w.weights[v.index][a]
        a = next_from(v, a + 1)
    return log2(total)


cdef int fix_at_random(Scales* w, Var* v) except -1 nogil:
    cdef double* weights = w.weights[v.index]
    cdef double left = uniform(w) * (size_of(v) if weights == NULL else exp2(log_weight(w, v)))
    cdef i64 a = first_of(v)
    if weights == NULL and size_of(v) == last_of(v) - a + 1:
        return fix(w.s, v, a + <i64>left)
    while a != last_of(v):
        left -= 1 if weights == NULL else weights[a]
        if left < 0:
            break
        a = next_from(v, a + 1)
    return fix(w.s, v, a)


cdef double push_components(Scales* w, Part* whole, bint drawing) except? 1e308 nogil:
    """Push the parts that remain, and give the weight of the variables that are fixed or free."""
    cdef State* s = w.s
    cdef double factor = 0
    cdef i64 i, n
    cdef Var* v
    s.stamp += 1
    for i in range(whole.n):
        v = var_in(s, whole, i)
        if is_fixed(v):
            factor += log_weight(w, v)
        elif v.stamp != s.stamp:
            n = explore(s, v, 0)
            if v.degree:
                (<Part*>extend(&s.parts, PART_WORDS))[0] = Part(s.lists.n, n, n)
                append(&s.lists, s.visits.at, n)
                sort_words(s.lists.at + s.lists.n - n, n)
            elif drawing:
                fix_at_random(w, v)
            else:
                factor += log_weight(w, v)
    return factor


cdef double weigh_value(Scales* w, Part part, Var* v, i64 a, i64 until) except? 1e308 nogil:
    cdef State* s = w.s
    cdef i64 trail = s.trail.n, lists = s.lists.n, first = s.parts.n, offset = first
    cdef double total = -INFINITY
    s.nodes += 1
    if keep_between(s, v, a, a) and propagate(s):
        total = push_components(w, &part, False)
        while offset < s.parts.n and total > -INFINITY:
            total += weigh(w, part_at(s, offset)[0], until)
            offset += PART_WORDS
    undo(s, trail)
    s.lists.n, s.parts.n = lists, first
    return total


cdef double weigh(Scales* w, Part part, i64 until) except? 1e308 nogil:
    """The weight of a part's solutions, or NAN once the work counter has passed `until`."""
    cdef State* s = w.s
    cdef i64 key = s.keys.n
    cdef double own, total = -INFINITY
    if s.work > until:
        return NAN
    write_key(s, &part)
    cdef i64 size = s.keys.n - key
    cdef u64 hashed = hash_words(s.keys.at + key, size)
    if recall(&s.cache, s.keys.at + key, size, hashed, &s.result):
        s.keys.n = key
        return (<double*>s.result.at)[0]
    cdef Var* v = choose_variable(s, &part)
    cdef i64 a = first_of(v)
    while a >= 0 and not isnan(total) and not (v.column == HIDDEN and total == 0):
        own = weigh_value(w, part, v, a, until) if s.work <= until else NAN
        total = own if isnan(own) else log_add(total, own)
        a = next_from(v, a + 1)
    if not isnan(total):
        (<double*>zeroed(&s.result, 1))[0] = total
        remember(&s.cache, s.keys.at + key, size, hashed, &s.result)
    s.keys.n = key
    return total


cdef int draw(Scales* w, Part whole) except -1 nogil:
    """Fix the shown variables to one solution, by weight. There must be one."""
    cdef State* s = w.s
    cdef i64 a, chosen, lists = s.lists.n, first = s.parts.n, offset = first
    cdef double own, total
    cdef Part part
    cdef Var* v
    push_components(w, &whole, True)
    while offset < s.parts.n:
        part, offset = part_at(s, offset)[0], offset + PART_WORDS
        v = choose_variable(s, &part)
        if v.column == HIDDEN:
            continue
        a = chosen = first_of(v)
        total = -INFINITY
        while a >= 0:
            own = weigh_value(w, part, v, a, NO_VALUE)
            total = log_add(total, own)
            if own > -INFINITY and uniform(w) < exp2(own - total):
                chosen = a
            a = next_from(v, a + 1)
        keep_between(s, v, chosen, chosen)
        propagate(s)
        draw(w, part)
    s.lists.n, s.parts.n = lists, first
    return 0
