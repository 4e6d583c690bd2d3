# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
"""Simplifying clauses. The stub says what each function does."""

from libc.stdlib cimport qsort
from libc.string cimport memmove, memset

from cspdsl.model.native._memory cimport (
    Ints, Vec, discard, free_blocks, items_of, new_block, put, put_all, sort_ints, sort_words,
    to_array,
)

include "../../../model/native/platform.pxi"
include "lists.pxi"

cdef enum:
    SMALLEST_GROUP = 4  # three pairs are no more than a group of three
    LARGEST_GROUP_IN_PAIRS = 24  # in pairs, a given group helps to simplify the other rules
    ROUNDS = 8
    MOST_RESOLUTIONS = 2000  # tried for one variable
    SPARE_RESOLVENTS = 8  # that a variable may leave beyond the clauses that it takes away
    LONGEST_RESOLVENT = 60
    # What one pass may spend: to start with, for each literal, and for each change that it makes.
    # There has to be a limit, since a chain takes quadratic time to probe.
    PASS_WORK = 2_500_000
    PASS_WORK_A_LITERAL = 4
    WORK_A_CHANGE = 1500  # a round that spends more than this for each is the last

include "simplify/clauses.pxi"
include "simplify/equivalences.pxi"
include "simplify/shortening.pxi"
include "simplify/groups.pxi"
include "simplify/resolution.pxi"


cdef inline void allow(Cnf* f, i64 work) noexcept nogil:
    f.effort.limit, f.changes_paid = f.effort.work + work, f.changes


cdef int tidy(Cnf* f, bint merge) except -1 nogil:
    if merge and not f.impossible:
        merge_equivalents(f)
    rebuild(f)
    return 0


cdef int simplify(Cnf* f, i64 work, bint merge, bint shorten, bint group) except -1 nogil:
    cdef i64 changes, spent
    cdef int literal
    for literal in range(2 * f.n):
        f.topological[literal] = literal
    tidy(f, merge)
    for _ in range(ROUNDS * shorten):
        changes, spent = f.changes, f.effort.work
        allow(f, work)
        probe_all(f)
        allow(f, work)
        drop_implied(f)
        allow(f, work)
        shorten_all(f)
        if f.changes != changes:
            tidy(f, merge)
        if f.impossible or WORK_A_CHANGE * (f.changes - changes) <= f.effort.work - spent:
            break
    allow(f, 4 * work)
    return gather_groups(f) if group and not f.impossible else 0


def simplified(literals, rules, poll, *, bint merge, bint shorten, bint group):
    cdef const int* same = <int*>items_of(literals, 4)
    cdef Cnf f
    cdef Ints out = Ints(NULL, 0, 0)
    cdef const int* given = <int*>items_of(rules, 4)
    cdef i64 size = len(rules)
    cdef int v, literal, n = len(literals)
    memset(&f, 0, sizeof(Cnf))
    f.effort.poll = <void*>poll
    try:
        with nogil:
            start_cnf(&f, n)
            for v in range(n):
                f.same[v] = same[v] if same[v] >= 0 else 2 * v + 1
                if same[v] < 0:
                    fix(&f, 2 * v - 1 - same[v])
            add_rules(&f, given, size)
            simplify(&f, PASS_WORK + PASS_WORK_A_LITERAL * size, merge, shorten, group)
            list_pairs(&f, &out)
            list_long_rules(&f, &out)
            for v in range(n):
                literal = f.same[v]
                f.same[v] = -2 if f.holds[literal] else -1 if f.holds[literal ^ 1] else literal
        if f.impossible:
            return None
        return to_array("i", f.same, n * sizeof(int)), to_array("i", out.at, out.n * sizeof(int))
    finally:
        free_cnf(&f)
        discard(&out, 1)


def without_hidden(same, rules, wanted, poll):
    cdef const int* given = <int*>items_of(rules, 4)
    cdef Vec blocks = Vec(NULL, 0, 0)
    cdef Ints out = Ints(NULL, 0, 0)
    cdef Store store
    cdef char* kept
    cdef i64 size = len(rules)
    cdef int v, n = len(same)
    memset(&store, 0, sizeof(Store))
    store.effort = Effort(0, 4 * PASS_WORK + 100 * size, 0, <void*>poll)
    try:
        kept = <char*>new_block(&blocks, n, 1)
        store.marks = <i64*>new_block(&blocks, 2 * n, sizeof(i64))
        store.uses = <Ints*>new_block(&blocks, 2 * n, sizeof(Ints))
        for v in wanted:
            if same[v] >= 0:
                kept[same[v] >> 1] = True
        with nogil:
            store_rules(&store, given, size)
            resolve_hidden(&store, n, kept, &out)
        return to_array("i", out.at, out.n * sizeof(int))
    finally:
        discard(store.uses, 2 * n)
        discard(&store.rules, 1)
        discard(&store.resolvents, 1)
        discard(&out, 1)
        free_blocks(&blocks)


cdef inline int leader_of(int* leaders, int v) noexcept:
    while leaders[v] != v:
        leaders[v] = leaders[leaders[v]]
        v = leaders[v]
    return v


def separated(literals, all_rules, seeds):
    cdef const int* same = <int*>items_of(literals, 4)
    cdef const int* rules = <int*>items_of(all_rules, 4)
    cdef Vec blocks = Vec(NULL, 0, 0)
    cdef Ints sides[2]
    cdef i64 at = 0, i, size = len(all_rules)
    cdef int v, root, n = len(literals)
    cdef int* leaders
    memset(sides, 0, sizeof(sides))
    try:
        leaders = new_ints(&blocks, n + 1)  # vertex n is tied to all the seeds
        for v in range(n + 1):
            leaders[v] = v if v == n or same[v] < 0 else same[v] >> 1
        while at < size:
            for i in range(at + 2, after_rule(rules, at)):
                root = leader_of(leaders, rules[at + 1] >> 1)
                leaders[leader_of(leaders, rules[i] >> 1)] = root
            at = after_rule(rules, at)
        for v in seeds:
            leaders[leader_of(leaders, v)] = n
        at = 0
        while at < size:
            v = leader_of(leaders, rules[at + 1] >> 1)
            put_all(&sides[v == n], &rules[at], 1 + (rules[at] >> 1))
            at = after_rule(rules, at)
        return (
            to_array("i", sides[0].at, sides[0].n * sizeof(int)),
            to_array("i", sides[1].at, sides[1].n * sizeof(int)),
            [v for v in range(n) if leader_of(leaders, v) == n],
        )
    finally:
        discard(sides, 2)
        free_blocks(&blocks)
