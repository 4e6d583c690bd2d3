# The gates on graphs (Knuth's Simpath; Kawahara, Inoue, Iwashita and Minato, 2017).
#
# Each node of the frontier has a slot with a label, and equal labels are joined. In a RING, only
# the two ends of a stretch have one, and a node within it is FULL. `circuit/wiring.py` lists the
# events of each move.

cpdef enum Event:
    NODE  # it is present
    EDGE  # it is in use
    LEAVE  # a node leaves the frontier
    LEAVE_FULL  # likewise one that the ring must pass

cdef enum:
    FULL_NODE = 1
    FIRST_LABEL = 2


cdef inline int64_t relabelled(int64_t* labels, int64_t n, int64_t old, int64_t new) noexcept:
    """How many had the old label."""
    cdef int64_t i, found = 0
    for i in range(n):
        found += labels[i] == old
        labels[i] = new if labels[i] == old else labels[i]
    return found


cdef inline bint extend_ring(
    int64_t* labels, int64_t n, int64_t u, int64_t v, int64_t fresh, int64_t* closed
) noexcept:
    cdef int64_t i, a = labels[u], b = labels[v]
    if closed[0] or a == FULL_NODE or b == FULL_NODE or (u == v and a):
        return False
    labels[u] = FULL_NODE if a or u == v else b or fresh
    labels[v] = FULL_NODE if b or u == v else a or fresh
    if u == v or (a and a == b):
        closed[0] = 1
        for i in range(n):
            if labels[i] >= FIRST_LABEL:
                return False
    elif a and b:
        relabelled(labels, n, a, b)
    return True


cdef int64_t follow_events(
    const GateRow* gate, const int64_t* event, const int64_t* end, int64_t* labels,
    int64_t* gathered, int64_t* names,
) noexcept:
    """The gate's output, or -1. It gathers the pieces or rings that are closed."""
    cdef int64_t i, u, v, label, n = gate.hi, fresh = FIRST_LABEL + n, used = FIRST_LABEL
    cdef bint is_untouched = gate.kind != PIECES  # then the labels are still in order
    while event != end:
        u, v, label = event[1], event[2], labels[event[1]]
        is_untouched &= event[0] >= LEAVE and label < FIRST_LABEL
        if event[0] == NODE:
            labels[u] = fresh
        elif event[0] != EDGE:
            labels[u] = 0
            if gate.kind == RING:
                if label >= FIRST_LABEL or (event[0] == LEAVE_FULL and not label):
                    return 0
            elif label:
                i = relabelled(labels, n, label, label)
                gathered[0] += gate.kind == PIECES and i == 0
                if gate.kind == FOREST and i == 1:  # a node alone needs no label
                    relabelled(labels, n, label, 0)
        elif gate.kind == RING:
            if not extend_ring(labels, n, u, v, fresh, gathered):
                return 0
        elif gate.kind == PIECES:
            if label and labels[v]:
                relabelled(labels, n, label, labels[v])
        elif u == v or (label and label == labels[v]):
            return 0
        else:
            labels[v] = labels[v] or fresh
            labels[u] = label or labels[v]
            relabelled(labels, n, labels[u], labels[v])
        event += 3
        fresh += 1
    for i in range(FIRST_LABEL, fresh):
        names[i] = 0
    # In order of appearance, so that equal partitions are equal keys.
    for i in range(0 if is_untouched else n):
        label = labels[i]
        if label >= FIRST_LABEL:
            if not names[label]:
                names[label] = used
                used += 1
            labels[i] = names[label]
    if gate.kind == PIECES and gathered[0] + (used > FIRST_LABEL) >= gate.lo:
        return gate.lo
    return -1 if gate.rest else 1 if gate.kind == FOREST else gathered[0]
