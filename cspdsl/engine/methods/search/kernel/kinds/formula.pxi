# Any other constraint, as a program over intervals. Its residual is the steps that are still
# open, with the settled arguments of each aggregate folded into one number.

cdef int load_formula(Loader loader, Constraint* c, formula) except -1:
    source = formula.program
    if source in loader.shared:
        c.own.formula = <Program*><size_t>loader.shared[source]
        return 0
    cdef Program* program = <Program*>loader.new(1, sizeof(Program))
    cdef Step* step
    cdef int i, j
    loader.shared[source] = <size_t>program
    program.n, program.holds = len(source.steps), <void*>source
    program.steps = <Step*>loader.new(program.n, sizeof(Step))
    loader.longest = max(loader.longest, program.n)
    for i, (code, args, numbers, slot, view) in enumerate(source.steps):
        step = &program.steps[i]
        step.op, step.n_args, step.n_numbers, step.slot = code, len(args), len(numbers), slot
        if view is not None:
            step.view = loader.view(view, c.occs[step.slot].var)
            continue
        step.numbers = <i64*>loader.new(step.n_numbers + step.n_args, sizeof(i64))
        step.args = <int*>(step.numbers + step.n_numbers)
        for j in range(step.n_numbers):
            step.numbers[j] = numbers[j]
        for j in range(step.n_args):
            step.args[j] = args[j]
    c.own.formula = program
    return 0


cdef int filter_formula(State* s, Constraint* c) except -1 nogil:
    spend(s, 2 * c.n)
    cdef Interval* root = evaluate(s, c)
    cdef Occ* occ
    cdef Var* last = NULL
    cdef int i, n_open = 0
    if root.lo == root.hi:
        return root.lo and store(s, &c.dead, True)
    if not demand(s, c, c.own.formula.n - 1, 1, 1):
        return 0
    # Evaluating again also clears what `demand` assumed, even where no domain changed.
    root = evaluate(s, c)
    if root.lo == root.hi:
        return root.lo and store(s, &c.dead, True)
    s.spare.n = 0
    s.stamp += 1
    write_step(s, c, c.own.formula.n - 1, &s.spare, True)
    for i in range(c.n):
        occ = &c.occs[i]
        if occ.dead or is_fixed(occ.var):
            continue
        if occ.var.stamp == s.stamp:
            n_open += 1
            last = occ.var
        else:
            store(s, &occ.dead, True)
    if n_open > 1:
        return 1
    store(s, &c.dead, True)
    if n_open == 0:
        return ask_python(s, c)
    collect_supported(s, c, last, first_of(last), last_of(last), cleared_mask(s, last))
    return keep_words(s, last, s.mask)


cdef int ask_python(State* s, Constraint* c) except -1 with gil:
    """Decide exactly, when every variable that matters is fixed."""
    s.work += 200 * c.own.formula.n
    return bool((<object>c.own.formula.holds)([first_of(c.occs[i].var) for i in range(c.n)]))


cdef int collect_supported(
    State* s, Constraint* c, Var* v, i64 lo, i64 hi, u64* kept
) except -1 nogil:
    """Mark the members from lo to hi that satisfy a formula whose only open variable is v.

    Halving lets intervals decide a long stretch of a wide domain at once.
    """
    cdef i64 w, middle, mark = s.trail.n
    if v.words == NULL:
        store(s, &v.bits, v.bits & bits_from(lo) & bits_to(hi))
    else:
        set_window(s, v, lo, hi, hi - lo + 1)
    cdef Interval* root = evaluate(s, c)
    cdef bint undecided = root.lo != root.hi
    s.checks += 1
    if ask_python(s, c) if undecided and lo == hi else root.lo:
        for w in range(lo >> 6, (hi >> 6) + 1):
            kept[w] |= word_of(v, w)
    undo(s, mark)
    if not undecided or lo == hi:
        return 0
    if hi - lo < 16:
        while 0 <= lo <= hi:
            collect_supported(s, c, v, lo, lo, kept)
            lo = next_from(v, lo + 1)
        return 0
    middle = (lo + hi) >> 1
    collect_supported(s, c, v, lo, previous_from(v, middle), kept)
    return collect_supported(s, c, v, next_from(v, middle + 1), hi, kept)


cdef int write_formula(State* s, Constraint* c, Vec* out) except -1 nogil:
    evaluate(s, c)
    return write_step(s, c, c.own.formula.n - 1, out, False)


cdef int write_step(State* s, Constraint* c, int at, Vec* out, bint mark_vars) except -1 nogil:
    """Write the residual below a step, and optionally stamp the variables that it depends on."""
    cdef Interval* own = &s.intervals[at]
    cdef Step* step = &c.own.formula.steps[at]
    cdef Interval* divisor
    if is_settled(own):
        push(out, 2 * at + 1)
        return push(out, NO_VALUE if is_undefined(own) else own.lo)
    push(out, 2 * at)
    if own.written:
        return 0
    own.written = True
    if step.op == Code.LEAF and mark_vars:
        c.occs[step.slot].var.stamp = s.stamp
    if step.op == Code.MOD and c.own.formula.steps[step.args[0]].op == Code.ADD:
        divisor = &s.intervals[step.args[1]]
        if is_settled(divisor):  # only the remainder of the sum so far matters
            push(out, divisor.lo)
            step = &c.own.formula.steps[step.args[0]]
            return write_arguments(s, c, step, out, mark_vars, divisor.lo)
        push(out, 0)
    return write_arguments(s, c, step, out, mark_vars, 0)


cdef int write_arguments(
    State* s, Constraint* c, Step* step, Vec* out, bint mark_vars, i64 modulus
) except -1 nogil:
    cdef Interval* x
    cdef i64 i, first = 0, stop = step.n_args
    cdef i64 remainder
    cdef Wide folded
    if step.op == Code.CHOICE or step.op == Code.ITEM:
        x = &s.intervals[step.args[0]]
        if is_settled(x):
            first = 2 - x.lo if step.op == Code.CHOICE else x.lo + 1
            stop = first + 1
        elif step.op == Code.ITEM:
            write_step(s, c, step.args[0], out, mark_vars)
            first, stop = max(x.lo, 0) + 1, min(x.hi + 2, stop)
    folded = widened(NO_VALUE * ((step.op == Code.MIN) - (step.op == Code.MAX)))
    folded.low += step.op == Code.MUL
    for i in range(first, stop):
        x = &s.intervals[step.args[i]]
        if not is_settled(x) or not fold(step, i, x.lo, &folded):
            write_step(s, c, step.args[i], out, mark_vars)
    if modulus:
        wide_divide(folded, max(modulus, -modulus), &remainder)
        folded = widened(remainder)
    if step.n_args:
        push(out, FULL)
        push(out, folded.low)
        if step.op == Code.ADD:
            push(out, folded.high)
    return 0


cdef inline bint fold(Step* step, i64 i, i64 number, Wide* folded) noexcept nogil:
    """Take a settled argument into its aggregate, if the step is one."""
    cdef i64 so_far = <i64>folded.low
    if step.op == Code.ADD:
        folded[0] = wide_sum(folded[0], wide_product(number, step.numbers[i]))
    elif step.op == Code.MUL and -EXACT <= capped(wide_product(so_far, number)) <= EXACT:
        folded[0] = widened(so_far * number)
    elif step.op == Code.MIN:
        folded[0] = widened(min(so_far, number))
    elif step.op == Code.MAX:
        folded[0] = widened(max(so_far, number))
    else:
        return step.op == Code.AND or step.op == Code.OR
    return True


cdef int tabulate_from(State* s, Constraint* c, int column, u64* rows) except -1 nogil:
    """Fill one row of the last variable's supports for each combination of the others."""
    cdef Var* v = c.occs[column].var
    cdef i64 a, stride = c.occs[c.n - 1].var.n_words, mark = s.trail.n
    cdef int i
    if column == c.n - 1:
        return collect_supported(s, c, v, 0, v.capacity - 1, rows)
    for i in range(column + 1, c.n - 1):
        stride *= c.occs[i].var.capacity
    for a in range(v.capacity):
        fix(s, v, a)
        tabulate_from(s, c, column + 1, rows + a * stride)
        undo(s, mark)
    return 0
