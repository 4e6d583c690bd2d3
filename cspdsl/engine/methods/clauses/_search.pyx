# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
"""The search over clauses and groups. The stub says what each method does."""

cimport cython
from libc.math cimport ldexp
from libc.string cimport memcpy, memset

from cspdsl.diagram._nodes cimport (
    AND, EMPTY, LEAF, OR, UNIT, Nodes, free_nodes, hand_over, last_node, new_node, start_nodes,
)
from cspdsl.model.native._memory cimport (
    Ints, Vec, append, discard, extend, free_blocks, items_of, new_block, out_of_memory, push, put,
    put_all, release, zeroed,
)
from cspdsl.network._codes cimport HIDDEN

include "../../../model/native/platform.pxi"
include "../../../model/native/words.pxi"
include "../../../model/native/table.pxi"
include "../../../model/native/counts.pxi"
include "../../../model/native/cache.pxi"
include "lists.pxi"

cpdef enum:
    ELSEWHERE = -3  # in place of a column: a variable that this search leaves out
    DECLARED = 1  # seeds
    REVERSED = 2
    WIDEST_BAG = 120  # no order helps beyond this, and filling such a bag in is slow

cdef enum:
    EASY_HEIGHT = 64  # a subtree up to this tall costs nothing extra
    VERTEX_MASK = (1 << 24) - 1  # a vertex has these bits of its score
    MOST_FILL = 1_000_000  # edges that an order may add before it is given up
    ORDER_WORK = 10_000_000  # what one order may spend, in all and for each literal
    ORDER_WORK_A_LITERAL = 200

include "search/ordering.pxi"
include "search/state.pxi"
include "search/results.pxi"
include "search/parts.pxi"
include "search/search.pxi"


@cython.final
cdef class Order:
    cdef tuple arrays  # keeps the next three alive
    cdef const int* same
    cdef const int* rules
    cdef const int* columns
    cdef int n
    cdef char* roles
    cdef Layout layout
    cdef Vec blocks
    cdef readonly i64 work

    def __cinit__(self, same, rules, columns, poll, u64 seed, int longest, int widest):
        cdef Graph g
        cdef int v, n = len(same)
        cdef i64 size = len(rules)
        self.arrays, self.n, self.same = (same, rules, columns), n, <int*>items_of(same, 4)
        self.rules, self.columns = <int*>items_of(rules, 4), <int*>items_of(columns, 4)
        self.roles = <char*>new_block(&self.blocks, n, 1)
        for v in range(n):
            if self.same[v] >= 0 and self.columns[v] != ELSEWHERE:
                if self.roles[self.same[v] >> 1] != SEEN:
                    self.roles[self.same[v] >> 1] = UNSEEN if self.columns[v] == HIDDEN else SEEN
        self.layout.place = new_ints(&self.blocks, n)
        self.layout.blame = <double*>new_block(&self.blocks, n, sizeof(double))
        self.layout.rule_place = new_ints(&self.blocks, size // 3)
        self.layout.end = new_ints(&self.blocks, n + size // 3)
        memset(&g, 0, sizeof(Graph))
        g.n_variables, g.roles, g.seed, g.longest = n, self.roles, seed, longest
        g.widest = min(widest, WIDEST_BAG - 1)
        g.effort = Effort(0, ORDER_WORK + ORDER_WORK_A_LITERAL * size, 0, <void*>poll)
        try:
            with nogil:
                build_graph(&g, self.rules, size)
                if seed == DECLARED or seed == REVERSED:
                    g.position = new_ints(&g.blocks, g.n)
                    list_as_declared(&g, self.rules, size, g.position)
                eliminate_all(&g)
                lay_out(&g, self.rules, size, &self.layout)
            self.work = g.effort.work
        finally:
            free_graph(&g)

    def __dealloc__(self):
        free_blocks(&self.blocks)

    def costliest(self, int n, double share, *, bint shown):
        cdef double least = self.layout.cost * share
        cdef int v
        blamed = [
            (self.layout.blame[v], v)
            for v in range(self.n)
            if self.layout.blame[v] > least and (self.roles[v] == SEEN or not shown)
        ]
        return [v for _, v in sorted(blamed, reverse=True)[:n]]

    @property
    def width(self):
        return self.layout.width

    @property
    def cost(self):
        return self.layout.cost


@cython.final
cdef class ClauseSearch:
    cdef State s
    cdef Order order

    def __cinit__(
        self, Order order, *, bint record, i64 second_branches, bint along_tree, bint subtract,
        i64 cache_bytes,
    ):
        cdef State* s = &self.s
        cdef i64 i, at = 0, size = len(order.arrays[1])
        cdef int* rules = new_ints(&s.blocks, size)
        cdef int* place = order.layout.place
        cdef int v
        self.order, s.n, s.end = order, order.layout.n, order.layout.end
        s.record, s.second_branches, s.cache.room = record, second_branches, cache_bytes // 8
        s.along_tree = along_tree
        while at < size:
            rules[at] = order.rules[at]
            for i in range(at + 1, after_rule(rules, at)):
                rules[i] = 2 * place[order.rules[i] >> 1] + (order.rules[i] & 1)
            at = after_rule(rules, at)
        load_rules(s, rules, size, order.layout.rule_place)
        for v in range(order.n):
            if order.roles[v] != ABSENT:
                flip(s.is_variable, place[v])
            if order.roles[v] == SEEN:
                flip(s.is_seen, place[v])
        for v in range(s.n if subtract else 0):
            if may_subtract(s, v):
                flip(s.is_seen, v)
        self.start_diagram(order.n, order.same, order.columns, place)
        for v in range(s.n):
            s.members[v] = v
        write_key(&s.keys, s.members, s.n)
        open_frame(s, 0, -1)
        s.frames[0].pending = 0

    def __dealloc__(self):
        free_state(&self.s)

    cdef int start_diagram(
        self, int n, const int* same, const int* columns, const int* place
    ) except -1:
        """Make each literal's node, and leave the leaves of the fixed variables pending."""
        cdef State* s = &self.s
        cdef int v, other, value, last
        cdef i64 start
        cdef int* newest = new_ints(&s.blocks, s.n)  # the shown variables that each stands for,
        cdef int* older = new_ints(&s.blocks, n + 1)  # as linked lists from 1
        s.literal_nodes = new_ints(&s.blocks, 2 * s.n)
        s.either_nodes = new_ints(&s.blocks, s.n)
        start_nodes(&s.diagram)
        for v in range(n * s.record - 1, -1, -1):
            if columns[v] >= 0 and same[v] < 0:
                put(&s.pending, add_leaf(s, columns[v], -1 - same[v], -same[v]))
            elif columns[v] >= 0:
                other = place[same[v] >> 1]
                older[v + 1], newest[other] = newest[other], v + 1
        start = s.pending.n
        for v in range(s.n * s.record):
            for value in range(2):
                other = newest[v]
                while other:
                    last = value ^ (~same[other - 1] & 1)
                    put(&s.pending, add_leaf(s, columns[other - 1], last, last + 1))
                    other = older[other]
                s.literal_nodes[2 * v + value] = close_product(s, start)
            if not newest[v]:
                s.either_nodes[v] = UNIT
            elif older[newest[v]]:
                s.either_nodes[v] = add_either(
                    s, s.literal_nodes[2 * v], s.literal_nodes[2 * v + 1]
                )
            else:
                s.either_nodes[v] = add_leaf(s, columns[newest[v] - 1], 0, 2)
        return 0

    @property
    def nodes(self):
        return self.s.nodes

    @property
    def checks(self):
        return self.s.checks

    @property
    def work(self):
        return self.s.work

    @property
    def cut_short(self):
        return self.s.cut_short

    @property
    def fraction(self):
        return fraction_done(&self.s)

    def advance(self, i64 work):
        cdef int finished
        with nogil:
            finished = advance(&self.s, self.s.work + work)
        return finished == 1

    def release(self):
        clear_cache(&self.s.cache)

    def salvage(self):
        self.s.second_branches = 0

    def count(self):
        return count_to_int(&self.s.result)

    def recording(self):
        cdef State* s = &self.s
        clear_cache(&s.cache)
        return hand_over(&s.diagram, s.result.at[0] if s.result.n else <int>EMPTY)
