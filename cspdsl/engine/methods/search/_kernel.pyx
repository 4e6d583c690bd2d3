# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
"""The search kernel. Its files are compiled as one unit, so that calls between them inline."""

cimport cython
from libc.stdlib cimport qsort
from libc.string cimport memcpy, memmove, memset

from cspdsl.diagram._nodes cimport (
    AND as AND_NODE, EMPTY as EMPTY_NODE, LEAF as LEAF_NODE, OR as OR_NODE, UNIT as UNIT_NODE,
    Nodes, free_nodes, hand_over, last_node, new_node, start_nodes,
)
from cspdsl.model.native._memory cimport (
    Vec, append, extend, free_blocks, items_of, new_block, push, release, sort_ints, sort_words,
    to_array, zeroed,
)
from cspdsl.network._codes cimport EXACT_BITS, HIDDEN, Code, Kind

include "../../../model/native/platform.pxi"
include "../../../model/native/words.pxi"
include "../../../model/native/table.pxi"
include "../../../model/native/counts.pxi"
include "../../../model/native/cache.pxi"

# The structs of the kinds and of packing come before the state, which holds them.
include "kernel/core/tuning.pxi"
include "kernel/kinds/arcs.pxi"
include "kernel/kinds/clause.pxi"
include "kernel/kinds/sum.pxi"
include "kernel/kinds/long_sum.pxi"
include "kernel/kinds/distinct.pxi"
include "kernel/kinds/element.pxi"
include "kernel/kinds/rows.pxi"
include "kernel/kinds/table.pxi"
include "kernel/kinds/intervals.pxi"
include "kernel/kinds/narrowing.pxi"
include "kernel/kinds/formula.pxi"
include "kernel/kinds/circuit.pxi"
include "kernel/kinds/cumulative.pxi"
include "kernel/kinds/regular.pxi"
include "kernel/kinds/dispatch.pxi"
include "kernel/search/packed.pxi"
include "kernel/core/state.pxi"
include "kernel/core/domains.pxi"
include "kernel/core/propagation.pxi"
include "kernel/core/loading.pxi"
include "kernel/search/bundling.pxi"
include "kernel/search/ordering.pxi"
include "kernel/search/symmetry.pxi"
include "kernel/search/recording.pxi"
include "kernel/search/parts.pxi"
include "kernel/search/keys.pxi"
include "kernel/search/packed_wide.pxi"
include "kernel/search/regions.pxi"
include "kernel/search/search.pxi"


@cython.final
cdef class Kernel:
    """One network and one search over it. The stub says what each method does."""

    cdef State s
    cdef Loader loader
    cdef bint holds
    cdef object poll, tracer

    def __cinit__(
        self, network, poll, *, adaptive=False, mac=False, bundling=0, first=False, record=False,
        cache_bytes=0, without=(), extra=0,
    ):
        cdef State* s = &self.s
        self.loader, self.poll, s.poll = Loader(), poll, <void*>poll
        s.adaptive, s.mac, s.bundling, s.first, s.record = adaptive, mac, bundling, first, record
        s.extra = extra
        s.cache.room = cache_bytes // 8
        s.allowed = -1 if adaptive else 1 << <int>PACKING
        for technique in without:
            s.allowed &= ~(1 << <int>technique)
        start_recording(s)
        self.loader.load_variables(s, network)
        cdef Group* group = self.loader.load_group(network)
        self.holds = link(s, &group, 1)

    def __dealloc__(self):
        cdef State* s = &self.s
        cdef i64 i
        for i in range(s.frames.n * sizeof(u64) // sizeof(Frame)):
            release(&frame_at(s, i).total)
            release(&frame_at(s, i).product)
        clear_cache(&s.cache)
        release(&s.constraints)
        release(&s.arcs)
        release(&s.occs)
        release(&s.trail)
        release(&s.changed)
        release(&s.woken)
        release(&s.frames)
        release(&s.bundles)
        release(&s.runs)
        release(&s.parts)
        release(&s.lists)
        release(&s.keys)
        release(&s.pending)
        release(&s.result)
        release(&s.spare)
        release(&s.listed)
        release(&s.signatures)
        release(&s.by_signature.slots)
        release(&s.visits)
        release(&s.recent)
        free_nodes(&s.diagram)
        free_blocks(&s.packing.blocks)
        free_blocks(&s.blocks)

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
    def fraction(self):
        return fraction_done(&self.s)

    @property
    def cut_short(self):
        return self.s.first and self.s.extra_left <= 0

    @property
    def techniques(self):
        return [technique for technique in Technique if self.s.used >> <int>technique & 1]

    def hard_part(self):
        cdef State* s = &self.s
        return [var_in(s, &s.region, i).index for i in range(s.region.n if s.depth > 1 else 0)]

    def survivors(self, spans):
        cdef State* s = &self.s
        cdef i64 size = 1
        s.lists.n = 0
        for index, span in spans.items():
            push(&s.lists, <u64>&s.vars[<int>index])
            push(&s.lists, span.start)
            push(&s.lists, len(span))
            size *= len(span)
        flags = bytearray(size)
        cdef char* out = flags
        with nogil:
            mark_survivors(s, 0, 0, out)
        return flags

    @property
    def cost(self):
        return self.s.result_cost

    def presolve(self, i64 probing):
        cdef State* s = &self.s
        with nogil:
            self.holds = self.holds and presolve(s, probing)
        return self.holds

    def add(self, network):
        return <size_t>self.loader.load_group(network)

    def assume(self, groups):
        forget_search(&self.s)
        self.s.reusable = True
        self.s.spare.n = 0
        for group in groups:
            push(&self.s.spare, group)
        self.holds = link(&self.s, <Group**>self.s.spare.at, self.s.spare.n)

    def prefer(self, int index, int position):
        self.s.vars[index].preferred = position

    def changes(self):
        return changes_in(&self.s, self.s.result.at[0]) if self.s.result.n else None

    def sizes(self):
        return [self.s.vars[i].root_size for i in range(self.s.n_vars)]

    def domain(self, int index):
        cdef Var* v = &self.s.vars[index]
        cdef i64 w
        cdef u64* words = zeroed(&self.s.spare, v.n_words)
        for w in range(first_of(v) >> 6, (last_of(v) >> 6) + 1):
            words[w] = word_of(v, w)
        return count_to_int(&self.s.spare)

    def live_scopes(self):
        cdef State* s = &self.s
        cdef Constraint* c
        cdef Var* v
        cdef Var* other
        cdef int i, j
        scopes = []
        for i in range(s.n_vars):
            v = &s.vars[i]
            for j in range(v.n_arcs):
                other = v.arcs[j].other
                if other > v and not is_fixed(v) and arc_is_live(v, &v.arcs[j]):
                    scopes.append((-1, (i, other.index)))
        for i in range(s.constraints.n):
            c = constraint_at(s, i)
            if not c.dead:
                scopes.append((c.index, tuple({
                    c.occs[j].var.index: None
                    for j in range(c.n)
                    if not c.occs[j].dead and not is_fixed(c.occs[j].var)
                })))
        return scopes

    def start(self, ordering, ranks, splits):
        cdef State* s = &self.s
        cdef int i
        s.ordering, s.always_cache, s.always_split = ordering, ranks is not None, splits
        for i in range(s.n_vars):
            s.vars[i].rank = 0 if ranks is None else ranks[i]
        with nogil:
            start_search(s)

    def advance(self, i64 work):
        cdef int finished
        try:
            with nogil:
                finished = advance(&self.s, self.s.work + work)
        except BaseException:
            drop_current_step(&self.s)
            raise
        return finished == 1

    def trace(self, tracer):
        self.tracer, self.s.tracer = tracer, <void*>tracer
        self.s.allowed &= ~(1 << <int>PACKING)

    def salvage(self):
        self.s.salvaging = True

    def abandon(self):
        self.s.salvaging = self.s.abandoning = True
        advance(&self.s, NO_VALUE)

    def count(self):
        return count_to_int(&self.s.result)

    def recording(self):
        clear_cache(&self.s.cache)
        return hand_over(&self.s.diagram, count_to_int(&self.s.result))

    def tabulate(self):
        cdef State* s = &self.s
        cdef Constraint* c = constraint_at(s, 0)
        cdef i64 n_words = c.occs[c.n - 1].var.n_words
        cdef int i
        for i in range(c.n - 1):
            n_words *= c.occs[i].var.capacity
        tabulate_from(s, c, 0, zeroed(&s.result, n_words))
        return count_to_int(&s.result)


include "../estimator/weighing.pxi"
include "../estimator/tours.pxi"
