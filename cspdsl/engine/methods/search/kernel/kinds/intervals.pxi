# What each step of a formula can still be, computed from the leaves up.
#
# Bounds past EXACT widen to HUGE_NUMBER and never overflow. Such an interval is never a single
# number, so whatever depends on it stays undecided until Python is asked.

cdef struct Step:
    int op, n_args
    int slot  # leaf: which of the formula's variables
    int* args  # earlier steps
    i64* numbers
    i64 n_numbers
    View* view

cdef struct Program:
    Step* steps  # the last is the root
    int n
    void* holds  # a Python callable, for what machine integers cannot decide

# What a step of a formula can still be. It is certainly undefined where lo > hi.
cdef struct Interval:
    i64 lo, hi
    bint partial  # it may be undefined
    bint written  # a shared step goes into a residual once


cdef inline i64 lower_bound(i64 number) noexcept nogil:
    return -HUGE_NUMBER if number < -EXACT else min(number, EXACT)


cdef inline i64 upper_bound(i64 number) noexcept nogil:
    return -lower_bound(-number)


cdef inline i64 capped(Wide number) noexcept nogil:
    """The number itself wherever it is exact."""
    return clamped(number, HUGE_NUMBER)


cdef inline i64 floor_divide(i64 a, i64 b) noexcept nogil:
    cdef i64 quotient = a // b
    return quotient - (quotient * b != a and (a < 0) != (b < 0))


cdef inline bint is_undefined(Interval* x) noexcept nogil:
    return x.lo > x.hi


cdef inline bint is_settled(Interval* x) noexcept nogil:
    return x.lo > x.hi or (x.lo == x.hi and not x.partial)


cdef inline bint is_bounded(Interval* x) noexcept nogil:
    return x.lo > -HUGE_NUMBER and x.hi < HUGE_NUMBER


cdef inline void set_undefined(Interval* out) noexcept nogil:
    out.lo, out.hi, out.partial = NO_VALUE, -NO_VALUE, True


cdef inline void set_truth(Interval* out, bint always, bint never) noexcept nogil:
    out.lo, out.hi, out.partial = always and not never, not never, False


cdef inline void widen(Interval* out, Interval* x) noexcept nogil:
    out.lo, out.hi, out.partial = min(out.lo, x.lo), max(out.hi, x.hi), out.partial or x.partial


# The bounds of a weighted sum, with the unbounded terms counted apart.
cdef struct Total:
    Wide lo, hi
    int lo_unbounded, hi_unbounded


cdef inline void add_term(Total* total, Interval* x, i64 factor, int sign) noexcept nogil:
    cdef i64 lo = x.lo if factor > 0 else x.hi, hi = x.hi if factor > 0 else x.lo
    if lo == HUGE_NUMBER or lo == -HUGE_NUMBER:
        total.lo_unbounded += sign
    else:
        total.lo = wide_sum(total.lo, wide_product(lo, factor * sign))
    if hi == HUGE_NUMBER or hi == -HUGE_NUMBER:
        total.hi_unbounded += sign
    else:
        total.hi = wide_sum(total.hi, wide_product(hi, factor * sign))


cdef inline Total total_of(Step* step, Interval* known) noexcept nogil:
    cdef Total total = Total(widened(0), widened(0), 0, 0)
    cdef int i
    for i in range(step.n_args):
        add_term(&total, &known[step.args[i]], step.numbers[i], 1)
    return total


cdef inline void multiply_interval(Interval* out, Interval* x) noexcept nogil:
    cdef i64 a = capped(wide_product(out.lo, x.lo)), b = capped(wide_product(out.lo, x.hi))
    cdef i64 c = capped(wide_product(out.hi, x.lo)), d = capped(wide_product(out.hi, x.hi))
    out.lo, out.hi = lower_bound(min(a, b, c, d)), upper_bound(max(a, b, c, d))


cdef void divide_interval(int op, Interval* a, Interval* b, Interval* out) noexcept nogil:
    cdef i64 p, q, reach
    if b.lo == 0 and b.hi == 0:
        set_undefined(out)
        return
    out.partial |= b.lo <= 0 <= b.hi
    cdef i64 lo = b.lo + (b.lo == 0), hi = b.hi - (b.hi == 0)
    if op == Code.MOD:
        out.lo = -HUGE_NUMBER if lo == -HUGE_NUMBER else min(lo + 1, 0)
        out.hi = HUGE_NUMBER if hi == HUGE_NUMBER else max(hi - 1, 0)
        if lo == hi and is_bounded(a):
            p = floor_divide(a.lo, lo)
            if p == floor_divide(a.hi, lo):
                out.lo, out.hi = a.lo - p * lo, a.hi - p * lo
    elif not is_bounded(a) or not is_bounded(b):
        out.lo, out.hi = -HUGE_NUMBER, HUGE_NUMBER
    elif lo < 0 < hi:
        reach = max(-a.lo, a.hi)
        out.lo, out.hi = -reach, reach
    else:
        p, q = floor_divide(a.lo, lo), floor_divide(a.lo, hi)
        out.lo, out.hi = min(p, q), max(p, q)
        p, q = floor_divide(a.hi, lo), floor_divide(a.hi, hi)
        out.lo, out.hi = min(out.lo, p, q), max(out.hi, p, q)


cdef inline void evaluate_arithmetic(Step* step, Interval* known, Interval* out) noexcept nogil:
    cdef Interval* x
    cdef Total total
    cdef int i
    out.partial = False
    for i in range(step.n_args):
        x = &known[step.args[i]]
        if is_undefined(x):
            set_undefined(out)
            return
        out.partial |= x.partial
    x = &known[step.args[0]]
    out.lo, out.hi = x.lo, x.hi
    if step.op == Code.ADD:
        total = total_of(step, known)
        out.lo = -HUGE_NUMBER if total.lo_unbounded else lower_bound(capped(total.lo))
        out.hi = HUGE_NUMBER if total.hi_unbounded else upper_bound(capped(total.hi))
    elif step.op == Code.ABS:
        out.lo, out.hi = max(x.lo, -x.hi, 0), max(-x.lo, x.hi)
    elif step.op == Code.FLOORDIV or step.op == Code.MOD:
        divide_interval(step.op, x, &known[step.args[1]], out)
    else:
        for i in range(1, step.n_args):
            x = &known[step.args[i]]
            if step.op == Code.MUL:
                multiply_interval(out, x)
            elif step.op == Code.MIN:
                out.lo, out.hi = min(out.lo, x.lo), min(out.hi, x.hi)
            else:
                out.lo, out.hi = max(out.lo, x.lo), max(out.hi, x.hi)


cdef inline i64 run_reaching(Step* step, i64 number) noexcept nogil:
    """Of an IN's runs, where the first that reaches this number starts in `numbers`."""
    cdef i64 lo = 0, hi = step.n_numbers // 2, middle
    while lo < hi:
        middle = (lo + hi) >> 1
        if step.numbers[2 * middle + 1] < number:
            lo = middle + 1
        else:
            hi = middle
    return 2 * lo


cdef inline void evaluate_test(Step* step, Interval* known, Interval* out) noexcept nogil:
    cdef Interval* a = &known[step.args[0]]
    cdef Interval* b = &known[step.args[step.n_args - 1]]
    cdef bint always, never
    cdef i64 run
    if is_undefined(a) or is_undefined(b):
        set_truth(out, False, True)
        return
    if step.op == Code.LE:  # a + numbers[0] <= b
        always, never = a.hi + step.numbers[0] <= b.lo, a.lo + step.numbers[0] > b.hi
    elif step.op == Code.IN:
        run = run_reaching(step, a.lo)
        never = run == step.n_numbers or step.numbers[run] > a.hi
        always = not never and step.numbers[run] <= a.lo and a.hi <= step.numbers[run + 1]
    else:
        always, never = a.lo == a.hi and b.lo == b.hi and a.lo == b.lo, a.hi < b.lo or b.hi < a.lo
        if step.op == Code.NE:
            always, never = never, always
    set_truth(out, always and not a.partial and not b.partial, never)


cdef void evaluate_element(
    Constraint* c, Step* step, Interval* known, Interval* out
) noexcept nogil:
    cdef Interval* index = &known[step.args[0]]
    cdef Step* source = &c.own.formula.steps[step.args[0]]
    cdef i64 a, position, n_items = step.n_args - 1
    set_undefined(out)
    out.partial = index.partial or index.lo < 0 or index.hi >= n_items
    if source.op == Code.LEAF and c.occs[source.slot].var.words == NULL:
        a = first_of(c.occs[source.slot].var)
        while a >= 0:
            position = seen_through(source.view, a)
            if 0 <= position < n_items:
                widen(out, &known[step.args[position + 1]])
            a = next_from(c.occs[source.slot].var, a + 1)
    else:
        for position in range(max(index.lo, 0), min(index.hi + 1, n_items)):
            widen(out, &known[step.args[position + 1]])


cdef Interval* evaluate(State* s, Constraint* c) except NULL nogil:
    """Fill State.intervals, and return the root's."""
    cdef Interval* known = s.intervals
    cdef Interval* out = known
    cdef Interval* x
    cdef Step* step
    cdef int i, j
    spend(s, 2 * c.own.formula.n)
    for i in range(c.own.formula.n):
        step, out = &c.own.formula.steps[i], &known[i]
        out.written = False
        if step.op == Code.LEAF:
            s.work += view_bounds(step.view, c.occs[step.slot].var, out)
        elif step.op <= Code.OPAQUE:
            out.lo, out.hi, out.partial = step.numbers[0], step.numbers[1], step.numbers[2]
        elif step.op <= Code.MAX:
            evaluate_arithmetic(step, known, out)
        elif step.op == Code.CHOICE:
            set_undefined(out)
            out.partial, x = False, &known[step.args[0]]
            if x.hi:
                widen(out, &known[step.args[1]])
            if not x.lo:
                widen(out, &known[step.args[2]])
        elif step.op == Code.ITEM:
            evaluate_element(c, step, known, out)
        elif step.op <= Code.IN:
            evaluate_test(step, known, out)
        elif step.op == Code.NOT:
            set_truth(out, not known[step.args[0]].hi, known[step.args[0]].lo)
        else:
            set_truth(out, step.op == Code.AND, step.op == Code.OR)
            for j in range(step.n_args):
                x = &known[step.args[j]]
                if step.op == Code.AND:
                    out.lo, out.hi = out.lo & x.lo, out.hi & x.hi
                else:
                    out.lo, out.hi = out.lo | x.lo, out.hi | x.hi
    return out
