# The whole state of a search.
#
# A value is its position in the variable's domain. Fields marked "trailed" are changed only
# through `store`, and come back on `undo`. Unless it says otherwise, a routine that filters
# returns 1, or 0 after a wipe-out, when the domains mean nothing until they are undone; -1 is a
# Python exception, from a limit or from memory.

cdef enum:
    N_LEVELS = 96  # classes of parts by their number of variables

cpdef enum Bundling:
    BT, NIC, DNPI

cpdef enum Technique:  # of `auto`, as bit numbers
    BUNDLING, SPLITTING, CACHING, PACKING, RENAMING, ROW_COUNTS

cpdef enum Ordering:
    SLD, DLD, PROMISE, PROMISE_FULL
    DEGREE  # least (size - 1) / live constraints, which gives few bundles
    CONFLICT  # least size / (live constraints + conflicts)

cdef i64 EXACT = (<i64>1) << EXACT_BITS  # numbers up to this size are exact
cdef i64 HUGE_NUMBER = 2 * EXACT  # stands for infinity; the codes of symbols lie above it
cdef i64 NO_VALUE = 4 * EXACT  # undefined

# A number for each value: `table[a]`, or `base + step * a` where there is no table.
cdef struct View:
    i64* table
    i64 base, step  # with a table, step is only the direction
    i64 monotone  # values before this are defined and in order
    i64 lowest, highest  # in a table that is always defined, a value with each extreme; or -1
    i64 odd  # in such a table, the one value whose number differs from all the others'; or -1

cdef struct Var:
    u64 bits  # trailed: the domain, where it has at most 64 values
    u64* words  # trailed: a wider domain is these bits from lo to hi; otherwise NULL
    i64 lo, hi, size  # trailed, for a wide domain only; lo and hi are members
    i64 assigned  # trailed: branched on, and narrowed to one value that stands for its bundle
    u64 stamp  # equals State.stamp once the current pass has seen it
    Arc* arcs  # by the other variable's index
    Occ** occs
    int n_arcs, n_occs
    int index, capacity, n_words, root_size
    int column  # in the solutions, or SILENT or HIDDEN
    int part, degree  # from the last split: its part, and its live constraints
    int rank  # from the structure: lower goes first
    bint queued
    bint plain  # it and its neighbours are narrow, and it has only arcs
    i64 conflicts
    int preferred  # a value to try first, or -1
    i64 merge_credit  # while positive, looking for bundles is worth its cost
    View* cost  # its term of the objective, or NULL
    void* packed  # its Field or Strip, once its region is packed
    int* leaves  # the recorded leaf of each single value, for a narrow domain

# A variable's place in a constraint of another kind.
cdef struct Occ:
    Constraint* constraint
    Var* var
    i64 dead  # trailed: the constraint no longer depends on this variable
    void* data  # these two are for the kind to use
    i64 number
    int* classes  # for NIC

cdef struct Constraint:
    i64 dead  # trailed: always true on the current domains
    u64 stamp
    Occ* occs
    int n, index
    Kind kind
    bint queued
    i64 n_open  # trailed, for the kind to use: how many of `open` still matter
    int* open
    Own own

# What one network has added to the kernel. Its parts take effect once it is linked.
cdef struct Group:
    Constraint* constraints
    Pair* pairs
    Restriction* restrictions
    i64 n_constraints, n_pairs, n_restrictions

cdef struct Restriction:
    Var* var
    u64* values

cdef struct Bundle:
    u64 mask  # its values, in a narrow domain
    i64 cost
    int first, size
    int head, tail  # its values in a wide domain, as a list in State.runs

cdef struct Run:
    int start, stop
    i64 next

# Variables that no live constraint ties to the rest: a slice of State.lists, in ascending order.
cdef struct Part:
    i64 start
    int n
    int n_future  # the named searches share one list, and skip what is assigned

# One part being solved: an OR over the bundles of `var`, each an AND of leaves and smaller parts.
cdef struct Frame:
    Part part
    Var* var
    bint in_branch
    bint found
    i64 bundle_start, bundle_next, bundle_end
    i64 part_start, part_next, part_end
    i64 key_start, key_size  # no key where the size is 0
    u64 key_hash
    i64 frame_trail, branch_trail, lists_mark, runs_mark
    i64 or_start, and_start  # in State.pending
    i64 best, cost  # of the finished branches, and of this one so far
    i64 effort  # State.effort on entry
    Vec total, product  # their counts, where nothing is recorded

# Counters that say what pays on parts of one size. Each try spends credit, and each gain earns it.
cdef struct Level:
    i64 split_credit, cache_credit, packed_credit

cdef struct State:
    # The problem and the search.
    Var* vars
    int n_vars
    Vec constraints, arcs, occs  # those that are linked
    bint reusable  # nothing is changed for good, so other groups can be linked later
    bint adaptive  # `auto`
    bint always_cache, always_split  # the ranks are made for it
    int allowed, used  # techniques, as bits
    bint mac, first, record, costed
    i64 extra, extra_left  # with `first`, further branches with solutions that may be taken
    Bundling bundling
    Ordering ordering

    # Propagation.
    Vec trail  # an address and its old content
    Vec changed, woken  # queues of variables and constraints
    i64 changed_next, woken_next

    # Stacks that grow with the depth.
    Vec frames, bundles, runs, parts, lists, keys, pending
    i64 depth
    Var* culprit  # its value failed at once, so it goes first until one holds

    # What the part that just finished comes to: a count, or a node as one limb, and its cost.
    Vec result
    i64 result_cost

    Cache cache
    Nodes diagram
    Vec recent  # its nodes by hash, one a slot, so that most repeats are shared

    # The region: the top-level part that is being searched. See regions.pxi.
    Part region
    i64 region_start  # State.nodes when it began
    int n_names  # its values are this many interchangeable names, or 0
    bint has_table, packing_tried
    Packing packing
    Level levels[N_LEVELS]
    i64 packed_limit, window_nodes, window_gains
    i64 merges  # bundles and free variables of several values

    # Scratch.
    u64 stamp
    u64* mask  # as wide as the widest domain or table
    Interval* intervals  # as long as the longest formula or sum
    Vec spare, listed, signatures, visits
    HashTable by_signature
    Vec blocks  # everything from `new_block`

    # Counters and limits.
    i64 nodes, checks
    i64 effort  # nodes, with those of the packed search weighed lightly
    i64 work, next_poll  # in rough units of a few nanoseconds, the same on every run
    double last_poll
    void* poll  # a Python callable that raises to stop the search
    void* tracer  # NULL, or a Python callable that hears of each node
    bint salvaging, abandoning


cdef inline Constraint* constraint_at(State* s, i64 i) noexcept nogil:
    return <Constraint*>s.constraints.at[i]


cdef inline bint may_use(State* s, Technique technique) noexcept nogil:
    return s.allowed >> <int>technique & 1


cdef inline void note_use(State* s, Technique technique, bint used) noexcept nogil:
    s.used |= used << <int>technique


cdef inline int store(State* s, void* address, u64 value) except -1 nogil:
    cdef u64* entry = extend(&s.trail, 2)
    entry[0] = <u64>address
    entry[1] = (<u64*>address)[0]
    (<u64*>address)[0] = value
    return 1


cdef inline int close_item(State* s, Constraint* c, i64 k) except -1 nogil:
    """Move an item past the open ones. Restoring their number brings it back."""
    c.open[k], c.open[c.n_open - 1] = c.open[c.n_open - 1], c.open[k]
    return store(s, &c.n_open, c.n_open - 1)


cdef inline void undo(State* s, i64 mark) noexcept nogil:
    cdef i64 n = s.trail.n
    cdef u64* trail = s.trail.at
    while n > mark:
        n -= 2
        (<u64*>trail[n])[0] = trail[n + 1]
    s.trail.n = n


cdef int call_poll(State* s) except -1 with gil:
    (<object>s.poll)()
    return 0


cdef int poll_if_due(State* s) except -1 nogil:
    cdef double now = seconds()
    s.next_poll = s.work + 50_000
    if now - s.last_poll < 0.02 or s.abandoning:
        return 0
    s.last_poll = now
    return call_poll(s)


cdef inline int spend(State* s, i64 work) except -1 nogil:
    """Count work, and now and then let signals and limits stop the search."""
    s.work += work
    return poll_if_due(s) if s.work > s.next_poll else 0
