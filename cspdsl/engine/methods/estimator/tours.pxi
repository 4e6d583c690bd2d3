# Knuth's estimator with a population, depth first: PERM (Grassberger, 1997).
#
# A tour walks a random subtree of the search. A child is entered with some chance, and its weight
# is divided by that chance, so the leaves' weights add up to the count on average, whatever the
# chances. They are set so that about `width` nodes are entered at each depth, those with the most
# promise: their weight, times a power of the combinations that are left.

cdef enum:
    N_POWERS = 3
    N_RANGES = 16  # into which a domain of over 64 values is cut
    MOST_LISTED = 10_000  # values, among which some are drawn
    MOST_DRAWS = 64  # from one leaf
    FINISHING_WORK = 1500  # that may be spent on weighing a part exactly

cdef struct Mass:  # of the promise that has reached a depth: `sum` times 2 to the `scale`
    double scale, sum

cdef struct Depth:
    Mass masses[N_POWERS]
    i64 split_credit
    double visits, work  # of its nodes, and of making their children
    double growth, squares  # sums of the factors by which a node's promise grows in its children

cdef struct Child:
    i64 lo, hi
    double boost  # of its weight, for the values that were not tried
    double chance
    double promise[N_POWERS]

cdef struct Tours:
    Scales w
    # One power is fitted to the problem. The others keep its mistakes from hiding solutions.
    double powers[N_POWERS]
    double shares[N_POWERS]
    double toll  # bits that each open variable takes off the combinations, under the first power
    i64 count  # of the tours so far
    double width
    i64 most_tried  # values of a node, drawn at random where it has more; or 0 for all
    i64 until  # work, after which a tour enters only one child of each node
    Vec depths, children
    i64 finishing_credits[N_LEVELS]
    Part everything
    double total  # of this tour
    bint is_whole  # it has left nothing out
    double draw_weight  # a leaf gives a draw for each such weight
    Vec draws  # each its weight, and then every variable's value


cdef inline Child* child_at(Tours* t, i64 number) noexcept nogil:
    return <Child*>t.children.at + number


cdef Depth* depth_at(Tours* t, i64 depth) except NULL nogil:
    while depth * <i64>sizeof(Depth) >= 8 * t.depths.n:
        memset(extend(&t.depths, sizeof(Depth) // 8), 0, sizeof(Depth))
    return <Depth*>t.depths.at + depth


cdef inline void add_mass(Mass* mass, double promise) noexcept nogil:
    if mass.sum == 0 or promise > mass.scale + 100:
        mass[0] = Mass(promise, mass.sum * exp2(mass.scale - promise) if mass.sum else 0)
    mass.sum += exp2(promise - mass.scale)


cdef double settle(Tours* t, Part* part, i64 work) except? 1e308 nogil:
    """Take out of a part what can be weighed exactly with this much work each, and weigh it."""
    cdef State* s = t.w.s
    cdef i64 i, first = s.parts.n, offset = first
    cdef double own, factor = push_components(&t.w, part, False)
    cdef i64* credit
    cdef Part small
    part[0] = Part(s.lists.n, 0, 0)
    while offset < s.parts.n and factor > -INFINITY:
        small, offset = part_at(s, offset)[0], offset + PART_WORDS
        credit, own = t.finishing_credits + (level_of(s, small.n) - s.levels), NAN
        if credit[0] >= 0 or work > FINISHING_WORK:
            own = weigh(&t.w, small, s.work + work)
            credit[0] = credit[0] - 200 if isnan(own) else min(credit[0] + 100, 1000)
        if not isnan(own):
            factor += own
            continue
        credit[0] += 1
        part.n += small.n
        for i in range(small.n):
            push(&s.lists, s.lists.at[small.start + i])
    s.parts.n = first
    return factor


cdef double drop_fixed(Tours* t, Part* part) except? 1e308 nogil:
    cdef State* s = t.w.s
    cdef i64 i, start = s.lists.n
    cdef double factor = 0
    for i in range(part.n):
        if not is_fixed(var_in(s, part, i)):
            push(&s.lists, <u64>var_in(s, part, i))
        elif t.w.weights[var_in(s, part, i).index] != NULL:
            factor += log_weight(&t.w, var_in(s, part, i))
    part[0] = Part(start, s.lists.n - start, 0)
    return factor


cdef int reach_leaf(Tours* t, double weight) except -1 nogil:
    cdef State* s = t.w.s
    cdef double rate = exp2(min(weight - t.draw_weight, 30))
    cdef i64 i, trail = s.trail.n, n = min(<i64>(rate + uniform(&t.w)), <i64>MOST_DRAWS)
    t.total = log_add(t.total, weight)
    for _ in range(n):
        draw(&t.w, t.everything)
        (<double*>extend(&t.draws, 1))[0] = weight - log2(min(rate, MOST_DRAWS))
        for i in range(s.n_vars):
            push(&t.draws, first_of(&s.vars[i]))
        undo(s, trail)
    return 0


cdef int push_children(Tours* t, Part* part, Var* v, Depth* at, double weight) except -1 nogil:
    """Those that propagation does not refute."""
    cdef State* s = t.w.s
    cdef i64 i, k, lo = first_of(v), trail = s.trail.n
    cdef i64 step = 1 if size_of(v) <= 64 else (last_of(v) - lo) // N_RANGES + 1
    cdef double space, bias, n_open
    cdef Child* child
    cdef Var* other
    cdef double due = 0, chance = 1
    if 0 < t.most_tried < size_of(v) <= MOST_LISTED:
        step, chance, due, t.is_whole = 1, <double>t.most_tried / size_of(v), uniform(&t.w), False
    while lo >= 0:
        due -= chance
        if due >= 0:
            lo = next_from(v, lo + step)
            continue
        due += 1
        s.nodes += 1
        if keep_between(s, v, lo, lo + step - 1) and propagate(s):
            space, bias, n_open = 0, weight - log2(chance), 0
            for i in range(part.n):
                other = var_in(s, part, i)
                space += log_size(&t.w, other)
                n_open += other.column != HIDDEN and not is_fixed(other)
                if t.w.weights[other.index] != NULL:
                    bias += log_weight(&t.w, other) - log_size(&t.w, other)
            spend(s, 20 + part.n // 2)
            child = <Child*>extend(&t.children, sizeof(Child) // 8)
            child.lo, child.hi, child.boost = lo, lo + step - 1, -log2(chance)
            for k in range(N_POWERS):
                child.promise[k] = bias + t.powers[k] * (space - (k == 0) * t.toll * n_open)
                add_mass(&at.masses[k], child.promise[k])
        undo(s, trail)
        lo = next_from(v, lo + step)
    return 0


cdef void note_growth(Tours* t, Depth* at, i64 first, i64 end, double promise) noexcept nogil:
    cdef double growth = 0
    cdef i64 i
    for i in range(first, end):
        growth += exp2(min(child_at(t, i).promise[0] - promise, 100))
    at.visits, at.growth, at.squares = at.visits + 1, at.growth + growth, at.squares + growth**2


cdef double breadth_of(Tours* t, i64 depth) except -1 nogil:
    """Neyman's allocation: more nodes where they differ more, and where they cost less."""
    cdef Depth* at = depth_at(t, depth)
    cdef Depth* root = depth_at(t, 0)
    if at.visits < 30:
        return 1
    cdef double variance = at.visits * at.squares / at.growth**2 - 1 if at.growth > 1e-100 else 1
    cdef double cheapness = root.work / root.visits / (at.work / at.visits)
    return min(max(sqrt((min(variance, 1) + 0.03) / 0.25 * cheapness), 0.3), 8)


cdef void set_chances(Tours* t, Depth* at, i64 first, i64 end, double entered) noexcept nogil:
    """A whole number of children is entered where it can be, since a coin adds variance."""
    cdef double expected = 0
    cdef Child* child
    cdef i64 i, k
    for i in range(first, end):
        child = child_at(t, i)
        child.chance = 1e-300
        for k in range(N_POWERS):
            child.chance += (
                t.shares[k] * entered * exp2(child.promise[k] - at.masses[k].scale)
                / at.masses[k].sum
            )
        expected += child.chance
    cdef double scale = 3 if expected < 1.0 / 3 else max(<i64>min(expected, 1e9), 1) / expected
    if t.w.s.work > t.until:
        scale = 1 / expected
    for i in range(first, end):
        child_at(t, i).chance = min(child_at(t, i).chance * scale, 1)


cdef int tour_below(Tours* t, Part part, i64 depth, double weight, double promise) except -1 nogil:
    cdef State* s = t.w.s
    cdef i64 lists = s.lists.n, trail = s.trail.n, words = t.children.n, work = s.work
    cdef double entered = t.count * t.width * (breadth_of(t, depth + 1) if depth else 1)
    cdef Depth* at = depth_at(t, depth)
    weight += drop_fixed(t, &part)
    cdef int before = part.n
    if at.split_credit >= 0:
        weight += settle(t, &part, FINISHING_WORK)
        at.split_credit = min(at.split_credit + (100 if part.n < before else -30), 1000)
    at.split_credit += 1
    cdef Var* v = choose_variable(s, &part) if part.n and weight > -INFINITY else NULL
    if v != NULL and v.column == HIDDEN:
        weight, v = weight + weigh(&t.w, part, NO_VALUE), NULL
    if v == NULL:
        s.lists.n = lists
        return reach_leaf(t, weight) if weight > -INFINITY else 0
    push_children(t, &part, v, at, weight)
    cdef i64 i, first = 8 * words // sizeof(Child), end = 8 * t.children.n // sizeof(Child)
    at.work += s.work - work + 50
    note_growth(t, at, first, end, promise)
    if end > first:
        set_chances(t, at, first, end, entered)
    cdef double boost, due = uniform(&t.w)  # systematic sampling
    cdef Child child
    for i in range(first, end):
        child = child_at(t, i)[0]
        t.is_whole &= child.chance == 1
        due -= child.chance
        if due < 0:
            due += 1
            keep_between(s, v, child.lo, child.hi)
            propagate(s)
            boost = -log2(child.chance)
            tour_below(t, part, depth + 1, weight + child.boost + boost, child.promise[0] + boost)
            undo(s, trail)
    s.lists.n, t.children.n = lists, words
    return 0


@cython.final
cdef class Sampler:
    """`_kernel.pyi` says what it does."""

    cdef Tours t
    cdef Kernel kernel
    cdef Part rest
    cdef double factor

    def __cinit__(self, Kernel kernel not None, ordering, ranks, dict weights, u64 seed, int tried):
        cdef State* s = &kernel.s
        cdef Tours* t = &self.t
        cdef i64 i
        self.kernel, t.w.s, t.w.random, s.ordering = kernel, s, seed, ordering
        t.most_tried = tried
        t.w.weights = <double**>new_block(&s.blocks, s.n_vars, sizeof(double*))
        for i, numbers in weights.items():
            t.w.weights[i] = <double*>new_block(&s.blocks, len(numbers), sizeof(double))
            memcpy(t.w.weights[i], items_of(numbers, 8), 8 * len(numbers))
        for i in range(1, 65):
            t.w.logs[i] = log2(i)
        for i in range(s.n_vars):
            s.vars[i].rank = 0 if ranks is None else ranks[i]
            push(&s.lists, <u64>&s.vars[i])
        self.rest = t.everything = Part(0, s.n_vars, s.n_vars)
        t.powers, t.shares = [0.5, 0, 1], [0.9, 0.05, 0.05]

    def __dealloc__(self):
        release(&self.t.depths)
        release(&self.t.children)
        release(&self.t.draws)

    def settle(self, i64 work):
        with nogil:
            self.factor += settle(&self.t, &self.rest, work)
        memset(self.t.finishing_credits, 0, sizeof(self.t.finishing_credits))
        cdef State* s = self.t.w.s
        space = sum([log_size(&self.t.w, var_in(s, &self.rest, i)) for i in range(self.rest.n)])
        return self.factor, space

    def restart(self, double power, double toll):
        self.t.powers[0], self.t.toll, self.t.count, self.t.depths.n = power, toll, 0, 0

    def tour(self, double width, i64 work, double draw_weight):
        cdef Tours* t = &self.t
        t.count, t.width, t.until = t.count + 1, width, t.w.s.work + work
        t.draw_weight = draw_weight
        t.total, t.is_whole, t.draws.n = -INFINITY, True, 0
        with nogil:
            tour_below(t, self.rest, 0, self.factor, 0)
        cdef i64 at, n = t.w.s.n_vars
        draws = [
            ((<double*>t.draws.at)[at], to_array("q", t.draws.at + at + 1, 8 * n))
            for at in range(0, t.draws.n, n + 1)
        ]
        return t.total, t.is_whole, draws
