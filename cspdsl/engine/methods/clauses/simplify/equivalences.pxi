# Literals that imply each other are one. They are the strong components of the binary clauses,
# found by Tarjan's method, which also leaves the literals in topological order.

cdef int merge_equivalents(Cnf* f) except -1 nogil:
    cdef Vec blocks = Vec(NULL, 0, 0)
    cdef int v
    try:
        find_cycles(f, &blocks)
    finally:
        free_blocks(&blocks)
    for v in range(f.n):  # the least literal stands for the rest, so that one is up to date
        f.same[v] = standing_for(f, f.same[v])
    return 0


cdef int find_cycles(Cnf* f, Vec* blocks) except -1 nogil:
    cdef int* number = new_ints(blocks, 2 * f.n)
    cdef int* low = new_ints(blocks, 2 * f.n)
    cdef int* next_edge = new_ints(blocks, 2 * f.n)
    cdef int* path = new_ints(blocks, 2 * f.n)
    cdef int* open = new_ints(blocks, 2 * f.n)
    cdef int root, literal, other, least, first, i
    cdef int depth = 0, n_open = 0, n_seen = 0, n_closed = 0, closed = 2 * f.n + 1
    for root in range(2 * f.n):
        if not number[root]:
            path[0], depth = root, 1
        while depth:
            literal = path[depth - 1]
            if not number[literal]:
                n_seen += 1
                number[literal] = low[literal] = n_seen
                open[n_open] = literal
                n_open += 1
            while next_edge[literal] < f.implied[literal].n:
                other = f.implied[literal].at[next_edge[literal]]
                if not number[other]:
                    path[depth] = other
                    depth += 1
                    break
                low[literal] = min(low[literal], low[other])
                next_edge[literal] += 1
            else:
                depth -= 1
                if low[literal] != number[literal]:
                    continue
                first, least = n_open - 1, literal
                while open[first] != literal:
                    least = min(least, open[first])
                    first -= 1
                for i in range(first, n_open):
                    other = f.topological[n_closed] = open[i]
                    n_closed += 1
                    low[other] = closed
                    if other == least ^ 1:
                        f.impossible = True
                    elif other != least and other & 1:
                        f.same[other >> 1] = least
                        f.changes += 1
                n_open = first
    return 0
