# An order to branch in: the elimination tree of a minimum-fill order, from the top down.
#
# A long rule is a vertex of its own and not a clique, since all that one side of it tells the
# other is whether it is met. Fill is kept exact by counting each vertex's triangles.

cdef enum:  # what a variable is to the search
    ABSENT  # fixed, equal to another, or left to the kernel
    UNSEEN  # projected away. These are eliminated first, and so are branched on last.
    SEEN

cdef struct Layout:  # variables, and rules other than binary clauses, in preorder
    int n
    int* place  # by variable
    int* rule_place  # in the order of the rules
    int* end  # by place, where its subtree ends
    double* blame  # by variable, the cost of the bags that it is in
    int width
    double cost  # of the search, if nothing were ever ruled out

cdef struct Graph:
    int n_variables, n  # the other vertices are long rules
    Effort effort
    Ints* adjacent  # may still list eliminated vertices
    Vec edges  # a hash set
    i64 n_edges
    int* degree
    int* weight  # the degree before any fill
    i64* triangles
    int* height  # of the tree that is eliminated below it
    int* step  # when it was eliminated, from 1
    int* order
    int n_eliminated
    const char* roles
    int longest  # rules with more literals have a vertex
    int widest  # a bag beyond this ends the effort
    u64 seed
    int* position  # by vertex, where the order is given
    u64* score  # by vertex; a heap item that differs is stale
    Vec heap
    Ints touched
    char* is_touched
    Vec blocks


cdef void free_graph(Graph* g) noexcept nogil:
    discard(g.adjacent, g.n)
    discard(&g.touched, 1)
    release(&g.edges)
    release(&g.heap)
    free_blocks(&g.blocks)


cdef inline u64* edge_slot(Vec* edges, u64 edge) noexcept nogil:
    cdef u64 slot = edge * 0x9E3779B97F4A7C15ULL >> 32 & (edges.n - 1)
    while edges.at[slot] and edges.at[slot] != edge:
        slot = (slot + 1) & (edges.n - 1)
    return edges.at + slot


cdef inline u64 edge_of(int a, int b) noexcept nogil:
    return <u64>min(a, b) << 32 | max(a, b)


cdef inline int touch(Graph* g, int v) except -1 nogil:
    if g.is_touched[v]:
        return 0
    g.is_touched[v] = True
    return put(&g.touched, v)


cdef void drop_eliminated(Graph* g, Ints* adjacent) noexcept nogil:
    cdef i64 i, kept = 0
    for i in range(adjacent.n):
        if not g.step[adjacent.at[i]]:
            adjacent.at[kept] = adjacent.at[i]
            kept += 1
    adjacent.n = kept


cdef int connect(Graph* g, int a, int b) except -1 nogil:
    cdef u64* slot = edge_slot(&g.edges, edge_of(a, b))
    cdef Vec old
    cdef i64 i, common = 0
    cdef int c
    g.effort.work += 2
    if slot[0]:
        return 0
    slot[0] = edge_of(a, b)
    if g.degree[a] > g.degree[b]:
        a, b = b, a
    if g.adjacent[a].n > g.degree[a]:
        drop_eliminated(g, &g.adjacent[a])
    g.effort.work += 8 + 2 * g.degree[a]
    for i in range(g.degree[a]):
        c = g.adjacent[a].at[i]
        if edge_slot(&g.edges, edge_of(b, c))[0]:
            common += 1
            g.triangles[c] += 1
            touch(g, c)
    for i in range(2):
        put(&g.adjacent[a], b)
        g.degree[a] += 1
        g.triangles[a] += common
        a, b = b, a
    g.n_edges += 1
    if 2 * g.n_edges > g.edges.n:
        old, g.edges = g.edges, Vec(NULL, 0, 0)
        push(&g.blocks, <u64>old.at)
        zeroed(&g.edges, 4 * old.n)
        for i in range(old.n):
            if old.at[i]:
                edge_slot(&g.edges, old.at[i])[0] = old.at[i]
    return 0


cdef int build_graph(Graph* g, const int* rules, i64 size) except -1 nogil:
    cdef i64 at = 0
    cdef int i, j, n = g.n_variables, hub = n, longest = g.longest
    while at < size:
        n += rules[at] >> 1 > longest
        at = after_rule(rules, at)
    if n > VERTEX_MASK:
        out_of_memory()
    g.adjacent = <Ints*>new_block(&g.blocks, n, sizeof(Ints))
    g.n = n
    g.triangles = <i64*>new_block(&g.blocks, n, sizeof(i64))
    g.score = <u64*>new_block(&g.blocks, n, sizeof(u64))
    g.is_touched = <char*>new_block(&g.blocks, n, 1)
    g.degree = new_ints(&g.blocks, n)
    g.weight = new_ints(&g.blocks, n)
    g.height = new_ints(&g.blocks, n)
    g.step = new_ints(&g.blocks, n)
    g.order = new_ints(&g.blocks, n)
    zeroed(&g.edges, <i64>2 << highest_bit(size + 16))
    at = 0
    while at < size and may_go_on(&g.effort):
        n = rules[at] >> 1
        for i in range(1, n + 1):
            if n > longest:
                connect(g, rules[at + i] >> 1, hub)
            for j in range(1, i if n <= longest else 0):
                connect(g, rules[at + i] >> 1, rules[at + j] >> 1)
        hub += n > longest
        at = after_rule(rules, at)
    memcpy(g.weight, g.degree, g.n * sizeof(int))
    return 0


cdef void list_as_declared(Graph* g, const int* rules, i64 size, int* position) noexcept nogil:
    """That order often sweeps across a grid. A long rule goes with its last variable."""
    cdef int v, hub = g.n_variables
    cdef i64 i, at = 0
    for v in range(hub):
        position[v] = v if g.seed == DECLARED else hub - v
    while at < size:
        if rules[at] >> 1 > g.longest:
            for i in range(at + 1, after_rule(rules, at)):
                position[hub] = max(position[hub], position[rules[i] >> 1])
            hub += 1
        at = after_rule(rules, at)


cdef inline u64 score_of(Graph* g, int v) noexcept nogil:
    """Less goes first. Counting height cuts up a long thin graph, which is slow to walk along."""
    cdef i64 degree = g.degree[v], tie = min(g.weight[v] if degree > 2 else g.height[v], 255)
    cdef i64 fill = 0 if degree <= 2 else degree * (degree - 1) // 2 - g.triangles[v]
    cdef u64 noise
    fill = 16 * fill + (g.height[v] >> 2) * (g.height[v] > EASY_HEIGHT)
    if g.position:
        fill = g.position[v]
    elif g.seed and degree > 2:
        noise = (g.seed + v) * 0x9E3779B97F4A7C15ULL
        noise = (noise ^ noise >> 29) * 0xBF58476D1CE4E5B9ULL >> 56
        fill += (g.seed & 3) * 8 * degree
        fill += fill * noise >> (8 + (g.seed >> 2 & 3))
    cdef u64 shown = v >= g.n_variables or g.roles[v] == SEEN
    return shown << 63 | <u64>min(fill, 0x3FFFFFFF) << 32 | <u64>tie << 24 | v


cdef int rescore(Graph* g, int v) except -1 nogil:
    cdef u64 score = score_of(g, v)
    cdef i64 at = g.heap.n
    if score + 1 == g.score[v]:
        return 0
    g.score[v] = score + 1
    g.effort.work += 8
    push(&g.heap, score)
    while at and g.heap.at[(at - 1) >> 1] > score:
        g.heap.at[at] = g.heap.at[(at - 1) >> 1]
        at = (at - 1) >> 1
    g.heap.at[at] = score
    return 0


cdef int best_vertex(Graph* g) noexcept nogil:
    cdef u64* heap = g.heap.at
    cdef u64 best, last
    cdef i64 at, child
    while True:
        g.heap.n -= 1
        best, last, at, child = heap[0], heap[g.heap.n], 0, 1
        while child < g.heap.n:
            child += child + 1 < g.heap.n and heap[child + 1] < heap[child]
            if heap[child] >= last:
                break
            heap[at], at, child = heap[child], child, 2 * child + 1
        heap[at] = last
        if g.score[best & VERTEX_MASK] == best + 1 and not g.step[best & VERTEX_MASK]:
            return best & VERTEX_MASK


cdef int eliminate_all(Graph* g) except -1 nogil:
    """Once the graph is too dense or the work too much, the rest go by their present scores."""
    cdef int v, i, j, other
    cdef Ints* bag
    cdef bint exact = True
    for v in range(g.n):
        if v >= g.n_variables or g.roles[v] != ABSENT:
            rescore(g, v)
    cdef int n = g.heap.n
    cdef i64 most_edges = g.n_edges + g.n + MOST_FILL  # cutting up a chain adds one a vertex
    while g.n_eliminated < n:
        v = best_vertex(g)
        bag = &g.adjacent[v]
        if not may_go_on(&g.effort) or g.degree[v] > g.widest or g.n_edges > most_edges:
            exact = False
        drop_eliminated(g, bag)
        for i in range(bag.n if exact else 0):
            for j in range(i):
                connect(g, bag.at[i], bag.at[j])
        g.order[g.n_eliminated] = v
        g.n_eliminated += 1
        g.step[v] = g.n_eliminated
        if not exact:
            g.degree[v] = WIDEST_BAG
            continue
        for i in range(bag.n):
            other = bag.at[i]
            g.degree[other] -= 1
            g.triangles[other] -= bag.n - 1
            g.height[other] = max(g.height[other], g.height[v] + 1)
            touch(g, other)
        for i in range(g.touched.n):
            other = g.touched.at[i]
            g.is_touched[other] = False
            if not g.step[other]:
                rescore(g, other)
        g.touched.n = 0
    return 0


cdef int lay_out(Graph* g, const int* rules, i64 length, Layout* layout) except -1 nogil:
    """A short rule comes just after its lowest variable, so within the subtree of each."""
    cdef int* parent = new_ints(&g.blocks, g.n)
    cdef int* size = new_ints(&g.blocks, g.n + 1)
    cdef int* owned = new_ints(&g.blocks, g.n)
    cdef int* next_place = new_ints(&g.blocks, g.n + 1)
    cdef int* start = new_ints(&g.blocks, g.n)
    cdef int k, v, first, hub = g.n_variables, n_rules = 0
    cdef i64 i, at = 0
    cdef double cost
    while at < length:
        if rules[at] != BINARY:
            v = rules[at + 1] >> 1
            for i in range(at + 2, after_rule(rules, at)):
                v = rules[i] >> 1 if g.step[rules[i] >> 1] < g.step[v] else v
            if rules[at] >> 1 > g.longest:
                v = hub
                hub += 1
            layout.rule_place[n_rules] = v
            owned[v] += 1
            n_rules += 1
        at = after_rule(rules, at)
    for k in range(g.n_eliminated):
        v, first = g.order[k], g.n + 1
        for i in range(g.adjacent[v].n):
            first = min(first, g.step[g.adjacent[v].at[i]])
        if g.degree[v] == WIDEST_BAG:
            first = k + 2
        parent[v] = g.order[first - 1] if first <= g.n_eliminated else g.n
        owned[v] += v < g.n_variables
        size[v] += owned[v]
        size[parent[v]] += size[v]
        layout.width = max(layout.width, g.degree[v])
        cost = ldexp(1 + size[v] / 256.0, g.degree[v])
        layout.cost += cost
        for i in range(g.adjacent[v].n):
            if g.adjacent[v].at[i] < g.n_variables:
                layout.blame[g.adjacent[v].at[i]] += cost
    layout.n = size[g.n]
    for k in range(g.n_eliminated - 1, -1, -1):
        v = g.order[k]
        start[v] = next_place[parent[v]]
        next_place[parent[v]] += size[v]
        next_place[v] = start[v] + owned[v]
        layout.end[start[v]] = start[v] + size[v]
        if v < g.n_variables:
            layout.place[v] = start[v]
    for k in range(n_rules):
        v = layout.rule_place[k]
        owned[v] -= 1
        layout.rule_place[k] = start[v] + owned[v]
    return 0
