# The state of the search, and propagation.
#
# Variables and rules are known by their places in a Layout, and one set of bits says which of them
# are open: a variable with no value, or a rule that can still be broken. Rules count their
# literals to keep that set exact.

cdef struct Lists:  # one list for each literal, so those of a variable are side by side
    int* starts
    int* items

cdef struct Rule:
    int* literals
    int size  # 0 at the place of a variable
    int n_true  # kept for clauses. A group closes when all but one of its members are false.
    int n_false

cdef struct Frame:  # one part, and the branch of it that is being searched
    i64 key  # in State.keys: its length, and then its words
    i64 children, next_child, end  # likewise
    i64 pending  # where the branch's nodes start
    int literal  # -1 in the root, which does not branch
    int n_trail
    bint failed
    u64 small  # a factor of the product that still fits in a word
    Vec product
    Vec total  # of the finished branches; when recording, the first one's node

cdef struct State:
    int n
    Lists implied, clauses, groups
    Rule* rules
    char* holds  # by literal
    unsigned* open  # sets of places, 32 to a word
    unsigned* is_variable
    unsigned* is_seen  # shown variables, and clauses that may be branched on
    const int* end  # by place, as is the next
    i64* stamps
    int* trail
    int n_trail
    i64 stamp
    bint along_tree  # split only where the tree does, which takes a few words a step
    bint record
    i64 second_branches  # that may still be taken beside one with solutions; negative for all
    bint cut_short

    Frame* frames
    int depth, most_frames
    Vec keys
    Vec result  # a count, or when recording a node; empty if there is no solution
    Cache cache

    Nodes diagram
    Ints pending
    int* literal_nodes  # by literal: the leaves of all the variables that it stands for
    int* either_nodes  # by variable, for when it is free

    int* queue  # scratch space
    int* places
    int* members
    Ints found
    Vec spare
    i64 nodes, checks, work
    Vec blocks


cdef void free_state(State* s) noexcept nogil:
    cdef int i
    for i in range(s.most_frames):
        release(&s.frames[i].product)
        release(&s.frames[i].total)
    clear_cache(&s.cache)
    free_nodes(&s.diagram)
    release(&s.keys)
    release(&s.result)
    release(&s.spare)
    discard(&s.pending, 1)
    discard(&s.found, 1)
    free_blocks(&s.blocks)


cdef inline void enter(Lists* lists, int literal, int item) noexcept nogil:
    """Before there are items, this only counts."""
    if lists.items == NULL:
        lists.starts[literal] += 1
    else:
        lists.starts[literal] -= 1
        lists.items[lists.starts[literal]] = item


cdef int make_room(State* s, Lists* lists) except -1 nogil:
    cdef int literal
    for literal in range(2 * s.n):
        lists.starts[literal + 1] += lists.starts[literal]
    lists.items = new_ints(&s.blocks, lists.starts[2 * s.n])
    return 0


cdef void enter_rules(State* s, int* rules, i64 size, const int* places) noexcept nogil:
    cdef i64 at = 0
    cdef int i, n = 0
    cdef int* literals
    while at < size:
        literals = rules + at + 1
        if rules[at] == BINARY:
            enter(&s.implied, literals[0] ^ 1, literals[1])
            enter(&s.implied, literals[1] ^ 1, literals[0])
        else:
            for i in range(rules[at] >> 1):
                enter(&s.groups if rules[at] & 1 == GROUP else &s.clauses, literals[i], places[n])
            s.rules[places[n]] = Rule(literals, rules[at] >> 1, 0, 0)
            n += 1
        at = after_rule(rules, at)


cdef int load_rules(State* s, int* rules, i64 size, const int* places) except -1 nogil:
    """The rules are on places, have two or more literals, and are kept."""
    s.implied.starts = new_ints(&s.blocks, 2 * s.n + 1)
    s.clauses.starts = new_ints(&s.blocks, 2 * s.n + 1)
    s.groups.starts = new_ints(&s.blocks, 2 * s.n + 1)
    s.rules = <Rule*>new_block(&s.blocks, s.n, sizeof(Rule))
    enter_rules(s, rules, size, places)
    make_room(s, &s.implied)
    make_room(s, &s.clauses)
    make_room(s, &s.groups)
    enter_rules(s, rules, size, places)
    s.holds = <char*>new_block(&s.blocks, 2 * s.n, 1)
    s.stamps = <i64*>new_block(&s.blocks, s.n, sizeof(i64))
    s.frames = <Frame*>new_block(&s.blocks, s.n + 2, sizeof(Frame))
    s.trail = new_ints(&s.blocks, s.n)
    s.queue = new_ints(&s.blocks, s.n)
    s.places = new_ints(&s.blocks, s.n + 1)
    s.members = new_ints(&s.blocks, s.n)
    s.open = <unsigned*>new_ints(&s.blocks, s.n // 32 + 1)
    s.is_variable = <unsigned*>new_ints(&s.blocks, s.n // 32 + 1)
    s.is_seen = <unsigned*>new_ints(&s.blocks, s.n // 32 + 1)
    memset(s.open, 255, (s.n // 32 + 1) * sizeof(int))
    return 0


cdef inline bint has(const unsigned* places, int place) noexcept nogil:
    return places[place >> 5] >> (place & 31) & 1


cdef inline void flip(unsigned* places, int place) noexcept nogil:
    places[place >> 5] ^= 1U << (place & 31)


cdef inline void count_true(State* s, int place, int change) noexcept nogil:
    s.rules[place].n_true += change
    if s.rules[place].n_true == (change > 0):
        flip(s.open, place)


cdef inline void tally(State* s, int literal, int change) noexcept nogil:
    """Count a literal in, with a change of 1, or out again, with -1."""
    cdef int i
    cdef Rule* rule
    s.holds[literal] = change > 0
    flip(s.open, literal >> 1)
    for i in range(s.clauses.starts[literal], s.clauses.starts[literal + 1]):
        count_true(s, s.clauses.items[i], change)
    literal ^= 1
    for i in range(s.clauses.starts[literal], s.clauses.starts[literal + 1]):
        s.rules[s.clauses.items[i]].n_false += change
    for i in range(s.groups.starts[literal], s.groups.starts[literal + 1]):
        rule = &s.rules[s.groups.items[i]]
        rule.n_false += change
        if rule.n_false == rule.size - 2 + (change > 0):
            flip(s.open, s.groups.items[i])


cdef inline void assign(State* s, int literal) noexcept nogil:
    s.trail[s.n_trail] = literal
    s.n_trail += 1
    tally(s, literal, 1)


cdef inline void undo_to(State* s, int n_trail) noexcept nogil:
    while s.n_trail > n_trail:
        s.n_trail -= 1
        tally(s, s.trail[s.n_trail], -1)


cdef bint decide(State* s, int literal) noexcept nogil:
    """Assign a literal and all that follows from it. False on a conflict."""
    cdef int i, j, other, done = s.n_trail
    cdef Rule* rule
    assign(s, literal)
    while done < s.n_trail:
        literal = s.trail[done]
        done += 1
        s.checks += 1 + s.implied.starts[literal + 1] - s.implied.starts[literal]
        for i in range(s.implied.starts[literal], s.implied.starts[literal + 1]):
            other = s.implied.items[i]
            if s.holds[other ^ 1]:
                return False
            if not s.holds[other]:
                assign(s, other)
        for i in range(s.groups.starts[literal], s.groups.starts[literal + 1]):
            rule = &s.rules[s.groups.items[i]]
            s.checks += rule.size
            for j in range(rule.size):
                other = rule.literals[j]
                if other != literal and not s.holds[other ^ 1]:
                    if s.holds[other]:
                        return False
                    assign(s, other ^ 1)
        for i in range(s.clauses.starts[literal ^ 1], s.clauses.starts[(literal ^ 1) + 1]):
            rule = &s.rules[s.clauses.items[i]]
            s.checks += 3
            if rule.n_true or rule.n_false < rule.size - 1:
                continue
            if rule.n_false == rule.size:
                return False
            j = 0
            while s.holds[rule.literals[j] ^ 1]:
                j += 1
            assign(s, rule.literals[j])
    return True
