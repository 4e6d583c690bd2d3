# A layer to plain arrays, and back. The tables trust a layer, so whatever comes back is checked.

Record = namedtuple("Record", "edges members shifts renamings links swaps")

cdef int64_t LARGEST = <int64_t>1 << 60  # of a shift or a total


cdef object differences(const int32_t* words, int64_t size, int64_t stride):
    """They compress far better than the words, which mostly count up."""
    result = to_array("i", words, size * 4)
    cdef int* view = <int*>items_of(result, 4)
    cdef int64_t i
    for i in range(stride, size):
        view[i] = <uint32_t>words[i] - <uint32_t>words[i - stride]
    return result


cdef object record_of(Layer layer, renamings, links):
    return Record(
        differences(layer.edges, layer.edge_count, 1),
        differences(<int32_t*>layer.members, 3 * layer.nodes, 3) if layer.guarded else None,
        to_array("q", layer.edge_shifts, layer.edge_count * 8) if layer.gate_shifts else None,
        renamings if layer.swapped else None,
        links if layer.swapped else array("i"),
        layer.swaps,
    )


cdef inline int require(bint holds, str fault) except -1:
    if not holds:
        raise ValueError(f"a layer {fault}")
    return 0


cdef const int32_t* words_in(words, int64_t size) except? NULL:
    """The caller keeps the array alive."""
    require(len(words) == size, "has a block of the wrong length")
    return <const int32_t*>items_of(words, 4) if size else NULL


cdef int32_t* summed(Layer layer, steps, int64_t size, int64_t stride) except NULL:
    cdef const int32_t* given = words_in(steps, size)
    cdef uint32_t* words = <uint32_t*>allocate(layer.blocks, size, 4)
    cdef int64_t i
    for i in range(size):
        words[i] = <uint32_t>given[i] + (words[i - stride] if i >= stride else 0)
    return <int32_t*>words


cdef int restore(Layer layer, choices, record, int64_t later_nodes) except -1:
    cdef int64_t i
    cdef int32_t edge, least = 0, most = -1, odd = 0
    layer.record, layer.swaps = record._replace(edges=None, members=None), record.swaps
    layer.take_choices(choices)
    layer.guarded = record.members is not None
    if layer.guarded:
        restore_families(layer, record.members)
    else:
        layer.family_count = layer.nodes = len(record.edges) // layer.moves
        layer.edge_count = layer.nodes * layer.moves
    require(0 < layer.nodes < 1 << 30, "has no state, or too many")
    layer.edges = summed(layer, record.edges, layer.edge_count, 1)
    for edge in layer.edges[:layer.edge_count]:
        least, most = min(least, edge), max(most, edge)
        odd |= max(edge, 0) & 1
    require(least >= -1 and most < 2 * later_nodes, "has an edge that leads nowhere")
    layer.swapped = odd
    layer.gate_shifts = record.shifts is not None
    if layer.gate_shifts:
        require(len(record.shifts) == layer.edge_count, "has a block of the wrong length")
        layer.edge_shifts = <int64_t*>series_of(record.shifts).table
        for i in range(layer.edge_count):
            require(0 <= layer.edge_shifts[i] <= LARGEST, "has a shift that is out of range")
    require(layer.dense or not (layer.gate_shifts or choices.shifted), "has a shift but no axis")
    require(layer.swapped == (record.renamings is not None), "does not have the swaps of its edges")
    if layer.swapped:
        restore_renamings(layer, record)
    return 0


cdef int restore_families(Layer layer, members) except -1:
    cdef Member member
    cdef int64_t node
    layer.nodes = len(members) // 3
    layer.members = <Member*>summed(layer, members, 3 * layer.nodes, 3)
    for node in range(layer.nodes):
        member = layer.members[node]
        require(0 <= member.first <= member.stop <= layer.moves, "has a state with unknown moves")
        if member.first < member.stop:
            require(0 <= member.family <= layer.family_count, "skips a family")
            layer.join_family(member)
    layer.place_families()
    return 0


cdef int restore_renamings(Layer layer, record) except -1:
    cdef int64_t i, links = len(record.links) // 2, swaps = len(layer.swaps)
    cdef bint swapped
    layer.renamings = words_in(record.renamings, layer.edge_count)
    layer.links = words_in(record.links, 2 * links)
    for i in range(links):
        require(0 <= layer.links[2 * i] < swaps, "has an unknown swap")
        require(0 <= layer.links[2 * i + 1] <= i, "has a link that does not lead back")
    for i in range(layer.edge_count):
        swapped = layer.edges[i] >= 0 and layer.edges[i] & 1
        require(swapped <= layer.renamings[i] <= swapped * links, "has an edge with a wrong link")
    return 0
