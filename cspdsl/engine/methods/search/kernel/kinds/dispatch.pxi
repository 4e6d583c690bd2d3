# Every switch on the kind of a constraint. Each lists all the kinds, and refuses any other, so one
# that is left out here is an error and never a wrong count. The C compiler inlines them.

cdef union Own:
    Sum sum
    Distinct distinct
    Table table
    Program* formula
    Element element
    Circuit circuit
    Cumulative cumulative
    Regular regular
    LongSum long_sum


cdef int unknown_kind(Constraint* c) except -1 with gil:
    raise NotImplementedError(f"the kernel has no case for constraints of kind {<int>c.kind}")


cdef int load_kind(Loader loader, Constraint* c, source) except -1:
    """Fill in what the kind keeps. The scope is there already."""
    if c.kind == Kind.CLAUSE:
        return load_clause(loader, c, source)
    elif c.kind == Kind.SUM:
        return load_sum(loader, c, source)
    elif c.kind == Kind.DISTINCT:
        return load_distinct(c, source)
    elif c.kind == Kind.TABLE:
        return load_table(loader, c, source)
    elif c.kind == Kind.FORMULA:
        return load_formula(loader, c, source)
    elif c.kind == Kind.ELEMENT:
        return load_element(loader, c, source)
    elif c.kind == Kind.CIRCUIT:
        return load_circuit(loader, c, source)
    elif c.kind == Kind.CUMULATIVE:
        return load_cumulative(loader, c, source)
    elif c.kind == Kind.REGULAR:
        return load_regular(loader, c, source)
    elif c.kind == Kind.LONG_SUM:
        return load_long_sum(loader, c, source)
    return unknown_kind(c)


cdef inline int filter_constraint(State* s, Constraint* c, Occ* changed) except -1 nogil:
    """Remove values, and mark it dead once it is always true. Only a clause needs `changed`."""
    if c.kind == Kind.CLAUSE:
        return wake_clause(s, changed)
    s.checks += c.n
    if c.kind == Kind.SUM:
        return filter_sum(s, c)
    elif c.kind == Kind.DISTINCT:
        return filter_distinct(s, c)
    elif c.kind == Kind.TABLE:
        return filter_table(s, c)
    elif c.kind == Kind.FORMULA:
        return filter_formula(s, c)
    elif c.kind == Kind.ELEMENT:
        return filter_element(s, c)
    elif c.kind == Kind.CIRCUIT:
        return filter_circuit(s, c)
    elif c.kind == Kind.CUMULATIVE:
        return filter_cumulative(s, c)
    elif c.kind == Kind.REGULAR:
        return filter_regular(s, c)
    elif c.kind == Kind.LONG_SUM:
        return filter_long_sum(s, c)
    return unknown_kind(c)


cdef int write_residual(State* s, Constraint* c, Vec* out, bint brief) except -1 nogil:
    """What a live constraint still demands, beyond what the domains say.

    A brief one may miss a likeness to save words, and assumes that the key has all the domains.
    """
    cdef i64 start = out.n
    if c.kind == Kind.DISTINCT or (c.kind == Kind.CLAUSE and not is_worth_a_mention(c, brief)):
        return 0
    push(out, 0)
    if c.kind == Kind.SUM:
        write_sum(c, out)
    elif c.kind == Kind.TABLE:
        write_table(s, c, out, brief)
    elif c.kind == Kind.FORMULA:
        write_formula(s, c, out)
    elif c.kind == Kind.ELEMENT:
        write_element(c, out)
    elif c.kind == Kind.CIRCUIT:
        write_circuit(c, out)
    elif c.kind == Kind.CUMULATIVE:
        write_cumulative(s, c, out)
    elif c.kind == Kind.REGULAR:
        write_regular(s, c, out)
    elif c.kind == Kind.LONG_SUM:
        write_long_sum(c, out)
    elif c.kind != Kind.CLAUSE:
        unknown_kind(c)
    out.at[start] = (<u64>c.index) << 32 | (out.n - start)
    return 0


# The rest only save time, and their default is right for any kind.

cdef inline int wake(State* s, Occ* occ) except -1 nogil:
    """React to a change of one variable: at once, or by joining the queue."""
    cdef Constraint* c = occ.constraint
    if c.kind == Kind.CLAUSE:
        return wake_clause(s, occ)
    if not c.queued and (c.kind != Kind.ELEMENT or is_news(occ)):
        c.queued = True
        push(&s.woken, <u64>c)
    return 1


cdef inline int weight_of(Constraint* c) noexcept nogil:
    """What it adds to the degree of each of its variables."""
    return c.n - 1 if c.kind == Kind.DISTINCT else 1


cdef int shrink_for_good(State* s, Constraint* c) except -1 nogil:
    """Use what the root's filtering has shown."""
    return drop_dead_rows(s, c) if c.kind == Kind.TABLE else 0
