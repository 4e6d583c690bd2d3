# What a formula's truth demands of its steps, pushed from the root down to the domains
# (HC4-revise, Benhamou and others, 1999). It may miss a demand, but never invents one.

cdef int demand(State* s, Constraint* c, int at, i64 lo, i64 hi) except -1 nogil:
    """Step `at` must be defined, and from lo to hi."""
    cdef Interval* known = s.intervals
    cdef Interval* own = &known[at]
    cdef Step* step = &c.own.formula.steps[at]
    cdef int i
    if lo <= own.lo <= own.hi <= hi and not own.partial:
        return 1
    lo, hi = max(lo, own.lo), min(hi, own.hi)
    if lo > hi:
        return 0
    own.lo, own.hi, own.partial = lo, hi, False
    spend(s, step.n_args + 1)
    if step.op == Code.LEAF:
        return keep_seen(s, c.occs[step.slot].var, step.view, lo, hi, True)
    if step.op <= Code.OPAQUE:
        return 1
    if step.op == Code.ADD:
        return demand_sum(s, c, step, lo, hi)
    if step.op == Code.MUL:
        return demand_product(s, c, step, lo, hi)
    if step.op == Code.ABS:
        return demand(
            s, c, step.args[0],
            lo if known[step.args[0]].lo > -lo else -hi,
            -lo if known[step.args[0]].hi < lo else hi,
        )
    if step.op <= Code.MAX:
        for i in range(step.n_args):
            if not demand(
                s, c, step.args[i],
                lo if step.op == Code.MIN else -HUGE_NUMBER,
                hi if step.op == Code.MAX else HUGE_NUMBER,
            ):
                return 0
        return 1
    if step.op == Code.CHOICE:
        return demand_choice(s, c, step, lo, hi)
    if step.op == Code.ITEM:
        return demand_element(s, c, step, lo, hi)
    if step.op <= Code.IN:
        return demand_test(s, c, step, lo)
    if step.op == Code.NOT:
        return demand(s, c, step.args[0], 1 - lo, 1 - lo)
    return demand_connective(s, c, step, lo)


cdef inline bint misses(Interval* x, i64 lo, i64 hi) noexcept nogil:
    return x.hi < lo or x.lo > hi or is_undefined(x)


cdef int demand_sum(State* s, Constraint* c, Step* step, i64 lo, i64 hi) except -1 nogil:
    cdef Total total = total_of(step, s.intervals), rest
    cdef Wide room
    cdef i64 factor, least, most, _
    cdef int i
    for i in range(step.n_args):
        if is_settled(&s.intervals[step.args[i]]):
            continue
        rest, factor = total, step.numbers[i]
        add_term(&rest, &s.intervals[step.args[i]], factor, -1)
        least, most = -HUGE_NUMBER, HUGE_NUMBER  # of the argument, times the factor's sign
        if lo > -HUGE_NUMBER and not rest.hi_unbounded:
            room = wide_sum(rest.hi, widened(-lo))
            least = lower_bound(-capped(wide_divide(room, max(factor, -factor), &_)))
        if hi < HUGE_NUMBER and not rest.lo_unbounded:
            room = wide_sum(wide_negated(rest.lo), widened(hi))
            most = upper_bound(capped(wide_divide(room, max(factor, -factor), &_)))
        if factor < 0:
            least, most = -most, -least
        if not demand(s, c, step.args[i], least, most):
            return 0
    return 1


cdef int demand_product(State* s, Constraint* c, Step* step, i64 lo, i64 hi) except -1 nogil:
    """Bounds follow only where no factor is negative."""
    cdef Interval positive  # the product of the factors that cannot be zero
    cdef Interval* x
    cdef i64 least, most, greatest = 1
    cdef int i, n_zero = 0
    cdef bint natural = True
    positive.lo = positive.hi = 1
    for i in range(step.n_args):
        x = &s.intervals[step.args[i]]
        natural = natural and x.lo >= 0
        greatest = upper_bound(capped(wide_product(greatest, x.hi)))
        if x.lo > 0:
            multiply_interval(&positive, x)
        else:
            n_zero += 1
    for i in range(step.n_args):
        x = &s.intervals[step.args[i]]
        least, most = -HUGE_NUMBER, HUGE_NUMBER
        if natural and not is_settled(x):
            if lo > 0:
                least = 1
                if 0 < greatest < HUGE_NUMBER and x.hi > 0:
                    least = (lo - 1) // max(greatest // x.hi, 1) + 1
            if hi < HUGE_NUMBER and (lo > 0 or n_zero == (x.lo == 0)):
                most = hi // max(positive.lo // max(x.lo, 1), 1)
        if not demand(s, c, step.args[i], least, most):
            return 0
    return 1


cdef int demand_choice(State* s, Constraint* c, Step* step, i64 lo, i64 hi) except -1 nogil:
    cdef Interval* condition = &s.intervals[step.args[0]]
    if not condition.hi or misses(&s.intervals[step.args[1]], lo, hi):
        return demand(s, c, step.args[0], 0, 0) and demand(s, c, step.args[2], lo, hi)
    if condition.lo or misses(&s.intervals[step.args[2]], lo, hi):
        return demand(s, c, step.args[0], 1, 1) and demand(s, c, step.args[1], lo, hi)
    return 1


cdef int demand_element(State* s, Constraint* c, Step* step, i64 lo, i64 hi) except -1 nogil:
    cdef Interval* index = &s.intervals[step.args[0]]
    cdef i64 position, first = -1, last = -1
    for position in range(max(index.lo, 0), min(index.hi + 1, step.n_args - 1)):
        if not misses(&s.intervals[step.args[position + 1]], lo, hi):
            last = position
            if first < 0:
                first = position
        elif first >= 0 and not exclude(s, c, step.args[0], position):
            return 0
    if first < 0 or not demand(s, c, step.args[0], first, last):
        return 0
    return demand(s, c, step.args[first + 1], lo, hi) if first == last else 1


cdef int exclude(State* s, Constraint* c, int at, i64 number) except -1 nogil:
    """Step `at` must not be this number."""
    cdef Step* step = &c.own.formula.steps[at]
    cdef Interval* own = &s.intervals[at]
    if misses(own, number, number):
        return 1
    if step.op == Code.LEAF:
        return keep_seen(s, c.occs[step.slot].var, step.view, number, number, False)
    if own.partial or not is_bounded(own) or not -EXACT < number < EXACT:
        return 1
    return demand(s, c, at, own.lo + (own.lo == number), own.hi - (own.hi == number))


cdef int demand_test(State* s, Constraint* c, Step* step, bint holds) except -1 nogil:
    cdef int left = step.args[0], right = step.args[step.n_args - 1]
    cdef Interval* a = &s.intervals[left]
    cdef Interval* b = &s.intervals[right]
    cdef i64 gap
    if holds:
        if not demand(s, c, left, a.lo, a.hi) or not demand(s, c, right, b.lo, b.hi):
            return 0
    elif a.partial or b.partial:
        return 1  # being undefined would make it false too
    if step.op == Code.IN:
        if not holds:
            return 1
        return demand(s, c, left, step.numbers[0], step.numbers[step.n_numbers - 1])
    if step.op == Code.LE:
        gap = step.numbers[0]
        if not holds:
            left, right, a, b, gap = right, left, b, a, 1 - gap
        return (
            demand(s, c, left, -HUGE_NUMBER, upper_bound(b.hi - gap))
            and demand(s, c, right, lower_bound(a.lo + gap), HUGE_NUMBER)
        )
    if holds == (step.op == Code.EQ):
        return demand(s, c, left, b.lo, b.hi) and demand(s, c, right, a.lo, a.hi)
    if a.lo == a.hi:
        return exclude(s, c, right, a.lo)
    return exclude(s, c, left, b.lo) if b.lo == b.hi else 1


cdef int demand_connective(State* s, Constraint* c, Step* step, i64 truth) except -1 nogil:
    cdef int i, able = -1
    if truth == (step.op == Code.AND):
        for i in range(step.n_args):
            if not demand(s, c, step.args[i], truth, truth):
                return 0
        return 1
    for i in range(step.n_args):
        if not misses(&s.intervals[step.args[i]], truth, truth):
            if able >= 0:
                return 1
            able = step.args[i]
    return able >= 0 and demand(s, c, able, truth, truth)
