# Boolean columns of which at most one holds, as one column that says which.
#
# A node owns such a column if one of its Booleans can hold below it. Whatever the node is combined
# with then has them all false, so no AND has two owners. Where an OR owns a column and one of its
# children does not, that child is the way to have none of them.

cpdef enum:
    KEPT = -1
    DROPPED = -2  # it follows from the others


def fold(Diagram diagram not None, list targets not None, dict nones not None):
    """`targets` has for each column its new one, and the position there that means it holds.

    `nones` has, for each new column of that kind, the last position, which means that none does.
    """
    cdef const int* last = diagram.last_uses()
    cdef const int* words = diagram.words
    cdef Block block = Block(diagram.size, sizeof(int))
    cdef int* copies = <int*>block.data
    cdef Nesting nesting = Nesting()
    cdef Stack pending = nesting.pending
    cdef list owned = [0] * diagram.size  # for each node, a bit for each choice
    cdef dict bits = {column: (<object>1) << place for place, column in enumerate(nones)}
    cdef list lacking = [nesting.leaf(column, (at, at + 1)) for column, at in nones.items()]
    cdef int64_t word, begin, end
    cdef int node, child, position
    copies[UNIT] = UNIT
    for node in range(UNIT + 1, diagram.size):
        breathe(node)
        if not last[node]:
            continue
        begin, end = diagram.starts[node], diagram.starts[node + 1]
        if words[begin] == LEAF:
            column, position = targets[words[begin + 1]]
            if position == KEPT:
                copies[node] = nesting.leaf(column, diagram.runs(node))
            elif position == DROPPED or words[end - 1] == 1:
                copies[node] = UNIT
            else:
                runs = position, position + 1
                if words[begin + 2] == 0:
                    none = nones[column]
                    runs = (position, none + 1) if none == runs[1] else runs + (none, none + 1)
                copies[node], owned[node] = nesting.leaf(column, runs), bits[column]
            continue
        own = 0
        for word in range(begin + 1, end):
            if owned[words[word]]:
                own |= owned[words[word]]
        owned[node] = own
        pending.push(words[begin])
        for word in range(begin + 1, end):
            child = words[word]
            if words[begin] == OR:
                pending.push(with_nones(nesting, copies[child], own ^ owned[child], lacking))
            elif copies[child] != UNIT:
                pending.push(copies[child])
        copies[node] = nesting.close(0)
    left = sum(bits.values()) ^ owned[diagram.root]
    return nesting.finish([with_nones(nesting, copies[diagram.root], left, lacking)])


cdef int with_nones(Nesting nesting, int node, object choices, list lacking) except -1:
    cdef int64_t base = nesting.pending.size
    nesting.pending.push(AND)
    if node != UNIT:
        nesting.pending.push(node)
    while choices:
        place = choices.bit_length() - 1
        choices ^= (<object>1) << place
        nesting.pending.push(lacking[place])
    return nesting.close(base)
