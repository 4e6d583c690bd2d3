# `items[index] == value`, where the items and the value are narrow. As in an alldifferent, two of
# their values are equal if they are after shifting by an offset each. The index comes first in the
# scope. A variable may be in it twice, so only `auto`, which filters to a fixpoint, has this kind.

cdef struct Element:
    Occ* value
    Occ** cases  # the item for each value of the index


cdef int load_element(Loader loader, Constraint* c, element) except -1:
    """The open items are the values of the index. Offsets are kept as `number`."""
    parts = [*element.items, element.value]
    cdef Occ** cases = <Occ**>loader.new(len(parts), sizeof(Occ*))
    cdef int i, used = 0
    for i, (x, offset) in enumerate(parts):
        if x is None:  # a constant is a fixed variable that nothing else knows of
            cases[i] = <Occ*>loader.new(1, sizeof(Occ))
            cases[i].var = <Var*>loader.new(1, sizeof(Var))
            cases[i].var.bits = 1
        else:
            used += 1
            cases[i] = &c.occs[used]
        cases[i].number = offset
    c.own.element = Element(cases[len(element.items)], cases)
    return loader.open_items(c, len(element.items))


cdef int filter_element(State* s, Constraint* c) except -1 nogil:
    cdef Var* index = c.occs[0].var
    cdef Occ* value = c.own.element.value
    cdef u64 wanted = value.var.bits << value.number, offered = 0, anywhere = 0, values
    cdef Occ* item
    cdef i64 k, a
    spend(s, 4 + 2 * c.n_open)
    for k in range(c.n_open - 1, -1, -1):
        a = c.open[k]
        item = c.own.element.cases[a]
        values = item.var.bits << item.number
        if values & wanted and has(index, a):
            offered |= values & wanted
            anywhere |= values
            continue
        if not remove_value(s, index, a):
            return 0
        store(s, &item.dead, True)
        close_item(s, c, k)
    if not keep_bits(s, value.var, offered >> value.number):
        return 0
    if c.n_open == 1:
        item = c.own.element.cases[c.open[0]]
        if not keep_bits(s, item.var, offered >> item.number):
            return 0
        anywhere = offered
    return store(s, &c.dead, True) if anywhere & (anywhere - 1) == 0 else 1


cdef inline bint is_news(Occ* occ) noexcept nogil:
    """An item among several matters once it cannot match. Its other changes can wait."""
    cdef Constraint* c = occ.constraint
    cdef Occ* value = c.own.element.value
    return (
        occ == c.occs or occ == value or c.n_open == 1
        or (occ.var.bits << occ.number) & (value.var.bits << value.number) == 0
    )


cdef int write_element(Constraint* c, Vec* out) except -1 nogil:
    """The fixed variables that still matter. The domains say the rest."""
    cdef int i
    for i in range(c.n):
        if not c.occs[i].dead and is_fixed(c.occs[i].var):
            push(out, (<u64>i) << 32 | first_of(c.occs[i].var))
    return 0
