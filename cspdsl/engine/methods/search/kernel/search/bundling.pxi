# Partitioning a domain into bundles: values that leave the same problem behind.
#
# NIC (Haselböck, 1993) compares classes that were found for each constraint before the search.
# DNPI (Beckwith and Choueiry, 2001) compares what forward checking leaves now. Either way a value
# gets a signature, and equal signatures share a bundle.

cdef enum:
    BUNDLE_WORDS = 4
    RUN_WORDS = 2
    TRIAL_WORK = 1000  # that a trial of one value may always take
    MOST_TRIED = 20_000  # values
    MAX_SIGNATURE_WORDS = 1 << 21  # past this, new signatures are no longer kept for comparison


cdef inline Bundle* bundle_at(State* s, i64 offset) noexcept nogil:
    return <Bundle*>(s.bundles.at + offset)


cdef inline Run* run_at(State* s, i64 offset) noexcept nogil:
    return <Run*>(s.runs.at + offset)


cdef inline i64 new_bundle(State* s, Var* v, i64 a) except -1 nogil:
    cdef i64 cost = 0 if v.cost == NULL else seen_through(v.cost, a)
    (<Bundle*>extend(&s.bundles, BUNDLE_WORDS))[0] = Bundle(0, cost, a, 0, -1, -1)
    return s.bundles.n - BUNDLE_WORDS


cdef inline int add_values(State* s, Var* v, i64 offset, i64 start, i64 stop) except -1 nogil:
    cdef Bundle* bundle = bundle_at(s, offset)
    bundle.size += stop - start
    if v.words == NULL:
        bundle.mask |= bits_from(start) & bits_to(stop - 1)
    elif bundle.tail >= 0 and run_at(s, bundle.tail).stop == start:
        run_at(s, bundle.tail).stop = stop
    else:
        (<Run*>extend(&s.runs, RUN_WORDS))[0] = Run(start, stop, -1)
        if bundle.tail >= 0:
            run_at(s, bundle.tail).next = s.runs.n - RUN_WORDS
        else:
            bundle.head = s.runs.n - RUN_WORDS
        bundle.tail = s.runs.n - RUN_WORDS
    return 0


cdef i64 whole_bundle(State* s, Var* v) except -1 nogil:
    cdef i64 a = first_of(v), offset = new_bundle(s, v, a)
    if v.words == NULL:
        bundle_at(s, offset).mask, bundle_at(s, offset).size = v.bits, popcount(v.bits)
    elif v.size == v.hi - v.lo + 1:
        add_values(s, v, offset, v.lo, v.hi + 1)
    else:
        s.work += v.size
        while a >= 0:
            add_values(s, v, offset, a, a + 1)
            a = next_from(v, a + 1)
    return offset


cdef int single_bundles(State* s, Var* v) except -1 nogil:
    cdef i64 a = first_of(v)
    while a >= 0:
        add_values(s, v, new_bundle(s, v, a), a, a + 1)
        a = next_from(v, a + 1)
    return 0


cdef int remove_bundle(State* s, Var* v, Bundle* bundle) except -1 nogil:
    cdef i64 a, run = bundle.head
    if v.words == NULL:
        return keep_bits(s, v, ~bundle.mask)
    while run >= 0:
        for a in range(run_at(s, run).start, run_at(s, run).stop):
            if not remove_value(s, v, a):
                return 0
        run = run_at(s, run).next
    return 1


# Each of these appends a value's signature to State.signatures, and says whether the value holds.
ctypedef int (*Signer)(State*, Var*, i64, void*) except -1 nogil


cdef int sign_by_rows(State* s, Var* v, i64 a, void* _) except -1 nogil:
    """DNPI for a plain variable, where forward checking needs no trail."""
    cdef u64* start = extend(&s.signatures, v.n_arcs)
    cdef u64* out = start
    cdef u64 left = 1
    cdef Arc* arc = v.arcs
    cdef Arc* end = arc + v.n_arcs
    while arc < end and left:
        if not arc.other.assigned:
            s.checks += popcount(arc.other.bits)
            left = out[0] = arc.other.bits & arc.rows[a]
            out += 1
        arc += 1
    s.signatures.n -= v.n_arcs - (out - start)
    return left != 0


cdef int sign_by_trial(State* s, Var* v, i64 a, void* only) except -1 nogil:
    """The domains and residuals after forward checking, by all constraints or only one."""
    cdef i64 i, mark = s.trail.n, start = s.signatures.n
    fix(s, v, a)
    cdef Occ* occ = <Occ*>only
    cdef bint holds = filter_constraint(s, occ.constraint, occ) if occ else forward_check(s, v)
    push(&s.signatures, 0)
    if s.changed.n > 1:
        sort_words(s.changed.at, s.changed.n)
    for i in range(s.changed.n):
        write_domain(<Var*>s.changed.at[i], &s.signatures)
    s.signatures.at[start] = (s.signatures.n - start) << 1 | holds
    for i in range(v.n_occs if holds else 0):
        if not v.occs[i].constraint.dead and (only == NULL or only == v.occs[i]):
            write_residual(s, v.occs[i].constraint, &s.signatures, False)
    clear_queues(s)
    undo(s, mark)
    return holds


cdef int sign_by_terms(State* s, Var* v, i64 a, void* until) except -1 nogil:
    """For a variable that is only in sums: by trial while that is cheap, and then by its terms."""
    cdef int i
    if s.work < (<i64*>until)[0]:
        (<i64*>until)[0] += TRIAL_WORK
        return sign_by_trial(s, v, a, NULL)
    (<i64*>until)[0] = 0
    push(&s.signatures, FULL)
    for i in range(v.n_occs):
        if is_live(v.occs[i]):
            push(&s.signatures, seen_through(term_of(v.occs[i]), a))
    return 1


cdef bint is_only_in_sums(Var* v) noexcept nogil:
    cdef int i
    for i in range(v.n_occs):
        if is_live(v.occs[i]) and v.occs[i].constraint.kind != Kind.SUM:
            return False
    return v.n_arcs == 0


cdef int sign_by_arc(State* s, Var* _, i64 a, void* arc) except -1 nogil:
    cdef Var* other = (<Arc*>arc).other
    cdef i64 w
    s.checks += size_of(other)
    for w in range(first_of(other) >> 6, (last_of(other) >> 6) + 1):
        push(&s.signatures, word_of(other, w) & (<Arc*>arc).rows[a * other.n_words + w])
    return 1


cdef int sign_by_classes(State* s, Var* v, i64 a, void* _) except -1 nogil:
    cdef int i
    for i in range(v.n_arcs):
        if not v.arcs[i].other.assigned:
            push(&s.signatures, v.arcs[i].classes[a])
    for i in range(v.n_occs):
        if is_live(v.occs[i]):
            push(&s.signatures, v.occs[i].classes[a])
    return 1


cdef inline int group_values(State* s, Var* v, Signer sign, void* argument) except -1 nogil:
    """Push a bundle for each signature, in order of their first values."""
    cdef i64 a = first_of(v), start, n, bundle, known
    cdef Probe probe
    empty_table(&s.by_signature, min(size_of(v), MAX_SIGNATURE_WORDS // 3))
    s.signatures.n = 0
    while a >= 0:
        spend(s, 8 + v.n_arcs)
        # An entry is its length, its bundle, the value's cost and the signature.
        extend(&s.signatures, 3)[2] = 0 if v.cost == NULL else seen_through(v.cost, a)
        start = s.signatures.n - 1
        if not sign(s, v, a, argument) and s.adaptive:
            s.signatures.n = start - 2
            a = next_from(v, a + 1)
            continue
        n = s.signatures.n - start
        known = first_match(&s.by_signature, hash_words(s.signatures.at + start, n), &probe)
        while known >= 0 and not (
            s.signatures.at[known - 2] == <u64>n
            and same_words(s.signatures.at + known, s.signatures.at + start, n)
        ):
            known = next_match(&s.by_signature, &probe)
        bundle = s.signatures.at[known - 1] if known >= 0 else new_bundle(s, v, a)
        if known >= 0 or start > MAX_SIGNATURE_WORDS:
            s.signatures.n = start - 2
        else:
            add_item(&s.by_signature, &probe, start)
            s.signatures.at[start - 2], s.signatures.at[start - 1] = n, bundle
        add_values(s, v, bundle, a, a + 1)
        a = next_from(v, a + 1)
    return 0


cdef int partition(State* s, Var* v) except -1 nogil:
    """Push the bundles of a variable."""
    if s.bundling == BT:
        return single_bundles(s, v)
    if s.bundling == NIC:
        return group_values(s, v, sign_by_classes, NULL)
    if v.plain:
        return group_values(s, v, sign_by_rows, NULL)
    if v.cost == NULL and is_free(v):
        s.checks += size_of(v) * future_values(v)
        whole_bundle(s, v)
        return 0
    cdef i64 until = s.work + tuning.trial_credit
    if s.adaptive and v.words != NULL and is_only_in_sums(v):
        return group_values(s, v, sign_by_terms, &until)
    return group_values(s, v, sign_by_trial, NULL)


cdef i64 future_values(Var* v) noexcept nogil:
    cdef i64 total = 0
    cdef int i
    for i in range(v.n_arcs):
        if not v.arcs[i].other.assigned:
            total += size_of(v.arcs[i].other)
    return total


cdef bint is_free(Var* v) noexcept nogil:
    cdef int i
    for i in range(v.n_occs):
        if is_live(v.occs[i]):
            return False
    for i in range(v.n_arcs):
        if not v.arcs[i].other.assigned and arc_is_live(v, &v.arcs[i]):
            return False
    return True


cdef int by_cost(const void* a, const void* b) noexcept nogil:
    cdef Bundle* x = <Bundle*>a
    cdef Bundle* y = <Bundle*>b
    return x.first - y.first if x.cost == y.cost else 1 if x.cost > y.cost else -1


cdef int partition_if_it_pays(State* s, Var* v) except -1 nogil:
    """For `auto`: a variable whose values do not merge is tried less and less."""
    cdef i64 offset, start = s.bundles.n, merged = 0
    cdef bint too_wide = s.first and size_of(v) > MOST_TRIED  # one value will do
    if (v.merge_credit > 0 or size_of(v) > 64) and may_use(s, BUNDLING) and not too_wide:
        partition(s, v)
        for offset from start <= offset < s.bundles.n by BUNDLE_WORDS:
            merged += bundle_at(s, offset).size - 1
        v.merge_credit += merged * tuning.merge_gain * (32 if s.record else 1) - CREDIT
        s.merges += merged > 0
        note_use(s, BUNDLING, merged > 0)
    elif v.cost == NULL and is_free(v):
        whole_bundle(s, v)
    else:
        v.merge_credit += 1
        single_bundles(s, v)
    if v.cost != NULL and s.bundles.n > start:
        qsort(bundle_at(s, start), (s.bundles.n - start) // BUNDLE_WORDS, sizeof(Bundle), by_cost)
    return 0


cdef void prefer(State* s, i64 start, i64 a) noexcept nogil:
    """Bring to the front the bundle that has a value, or in a wide domain starts with it."""
    cdef i64 offset
    cdef Bundle* bundle
    for offset from start <= offset < s.bundles.n by BUNDLE_WORDS:
        bundle = bundle_at(s, offset)
        if bundle.first == a or bundle.mask & bit(a):
            bundle[0], bundle_at(s, start)[0] = bundle_at(s, start)[0], bundle[0]
            return


cdef int* classes_by(State* s, Var* v, Signer sign, void* argument) except NULL nogil:
    cdef int* classes = <int*>new_block(&s.blocks, v.capacity, sizeof(int))
    cdef i64 a, offset, run
    group_values(s, v, sign, argument)
    for offset from 0 <= offset < s.bundles.n by BUNDLE_WORDS:
        for a in range(min(v.capacity, 64)):
            if bundle_at(s, offset).mask & bit(a):
                classes[a] = offset
        run = bundle_at(s, offset).head
        while run >= 0:
            for a in range(run_at(s, run).start, run_at(s, run).stop):
                classes[a] = offset
            run = run_at(s, run).next
    s.bundles.n = s.runs.n = 0
    return classes


cdef int find_nic_classes(State* s) except -1 nogil:
    cdef Var* v
    cdef int i, j
    for i in range(s.n_vars):
        v = &s.vars[i]
        for j in range(v.n_arcs):
            v.arcs[j].classes = classes_by(s, v, sign_by_arc, &v.arcs[j])
        for j in range(v.n_occs):
            if is_live(v.occs[j]):
                v.occs[j].classes = classes_by(s, v, sign_by_trial, v.occs[j])
    return 0
