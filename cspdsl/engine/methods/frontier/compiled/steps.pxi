# What giving one variable a value does to a state. `layers.py` writes the program for it.

# A gate's slot is DECIDED, or one more than what the gate has gathered.
cdef enum:
    DECIDED = 0

# The fields of `layers.GateRow`.
cdef struct GateRow:
    int64_t kind
    int64_t slot
    int64_t required  # the output that it must have, or -1
    int64_t lo
    int64_t hi
    int64_t rest  # the most that inputs which have not begun can add
    int64_t direct  # the series that the move goes through, or -1
    int64_t table
    int64_t first_input
    int64_t last_input

cdef struct InputRow:
    int64_t slot
    int64_t series
    int64_t span


@cython.final
cdef class Step:
    cdef object program  # keeps the arrays alive
    cdef list blocks
    cdef Series* series
    cdef Series births, before, before_bits, after, after_bits, kills, swaps, pairs, twins
    cdef const GateRow* gates
    cdef const GateRow* guards
    cdef const InputRow* inputs
    cdef int64_t gate_count, guard_count, width, words_before, words_after, sorting
    cdef int64_t* state  # by slot, before the move
    cdef int64_t* result  # and after it
    cdef int64_t* output  # what a gate has just handed to its parents, or -1
    cdef uint64_t* key
    cdef int64_t* names  # scratch, for the labels of a graph
    cdef int64_t shift  # what gates have just added to the running total
    cdef int64_t work

    def __cinit__(self, program):
        cdef int64_t i
        self.program, self.width, self.sorting = program, program.width, program.sorting
        self.blocks = []
        self.series = <Series*>allocate(self.blocks, len(program.series), sizeof(Series))
        for i, items in enumerate(program.series):
            self.series[i] = series_of(items)
        self.births, self.kills = series_of(program.births), series_of(program.kills)
        self.before, self.before_bits = series_of(program.before), series_of(program.before_bits)
        self.after, self.after_bits = series_of(program.after), series_of(program.after_bits)
        self.swaps, self.pairs = series_of(program.swaps), series_of(program.pairs)
        self.twins = series_of(program.twins)
        self.gates = <const GateRow*>series_of(program.gates).table
        self.gate_count = len(program.gates) * 8 // sizeof(GateRow)
        self.guards = <const GateRow*>series_of(program.guards).table
        self.guard_count = len(program.guards) * 8 // sizeof(GateRow)
        self.inputs = <const InputRow*>series_of(program.inputs).table
        self.words_before = words_of(&self.before_bits)
        self.words_after = words_of(&self.after_bits)
        self.state = <int64_t*>allocate(self.blocks, 4 * self.width + 1, 8)
        self.result = self.state + self.width
        self.output = self.result + self.width
        self.key = <uint64_t*>(self.output + self.width)
        self.names = <int64_t*>allocate(self.blocks, self.width + program.events + 2, 8)
        for i in range(self.width):
            self.output[i] = -1

    cdef inline void load(self, const uint64_t* key) noexcept:
        cdef int64_t i, bits, used = 0
        for i in range(0, self.births.size, 2):
            self.state[self.births.table[i]] = self.births.table[i + 1]
        for i in range(self.before.size):
            bits = self.before_bits.table[i]
            if used + bits > 64:
                key += 1
                used = 0
            self.state[self.before.table[i]] = key[0] >> used & ((<uint64_t>1 << bits) - 1)
            used += bits
        self.work += 2 + self.width // 4

    cdef inline void pack(self, int64_t* state, Series* slots, Series* widths) noexcept:
        cdef int64_t i, bits, used = 0, word = 0
        cdef uint64_t packed = 0
        for i in range(slots.size):
            bits = widths.table[i]
            if used + bits > 64:
                self.key[word] = packed
                word, packed, used = word + 1, 0, 0
            packed |= <uint64_t>state[slots.table[i]] << used
            used += bits
        self.key[word] = packed

    cdef void guard(self, int64_t* first, int64_t* stop) noexcept:
        """Narrows the moves to those that the guards allow, and takes these out of the state."""
        cdef const GateRow* gate
        cdef Series* series
        cdef int64_t i, gathered, sign
        for i in range(self.guard_count):
            gate = self.guards + i
            gathered = self.state[gate.slot] - 1
            self.state[gate.slot] = DECIDED
            if gathered >= 0:
                series = self.series + gate.direct
                sign = 1 if at(series, 0) <= at(series, series.size - 1) else -1
                first[0] = max(
                    first[0], reaching(series, sign, (gate.lo if sign > 0 else gate.hi) - gathered)
                )
                stop[0] = min(
                    stop[0],
                    reaching(series, sign, (gate.hi if sign > 0 else gate.lo) - gathered + sign),
                )

    cdef inline int64_t gather(
        self, const GateRow* gate, int64_t value, int64_t* gathered, int64_t output
    ) noexcept:
        """Hands a gate one input. Gives its output, if that settles it."""
        cdef int64_t row, column
        if output >= 0:
            return output
        if gate.kind == DISTINCT:
            if value >= 0:
                if self.result[gate.slot + 1 + value]:
                    return 0
                self.result[gate.slot + 1 + value] = 1
        elif gate.kind == DIFFERENT:
            if value < 0 or gathered[0]:
                return gathered[0] != 1 + value or value < 0
            gathered[0] = 1 + value
        elif gate.kind == AUTOMATON:
            # Its table has -1 for failure, and -2 for success.
            gathered[0] = at(self.series + gate.table, gathered[0] * gate.lo + value)
            return -1 if gathered[0] >= 0 else -1 - gathered[0]
        elif gate.kind != PAIR:
            gathered[0] += value
        elif gathered[0] == 0:
            gathered[0] = 1 + value
            return at(self.series + gate.table, value)
        else:
            # Its table has `lo` early outputs for rows, `hi` for columns, and then the cells.
            row, column = min(gathered[0] - 1, value), max(gathered[0] - 1, value) - gate.lo
            return at(self.series + gate.table, gate.lo + gate.hi + row * gate.hi + column)
        return output

    cdef bint move(self, int64_t move) noexcept:
        """From `state` to `result`. False where a rule fails."""
        cdef const GateRow* gate
        cdef const InputRow* row
        cdef const int64_t* events
        cdef int64_t i, k, gathered, rest, output
        memcpy(self.result, self.state, self.width * 8)
        self.shift = 0
        self.work += 2 + self.gate_count // 2 + self.width // 16
        for i in range(self.gate_count):
            gate = self.gates + i
            self.output[gate.slot] = output = -1
            gathered, rest = self.result[gate.slot] - 1, gate.rest
            if gathered < 0:
                continue
            if gate.kind >= PIECES:
                events, k = self.series[gate.table].table, at(self.series + gate.direct, move)
                self.work += gate.hi // 2
                output = follow_events(
                    gate, events + events[k], events + events[k + 1],
                    self.result + gate.slot + 1, &gathered, self.names,
                )
            elif gate.direct >= 0:
                output = self.gather(gate, at(self.series + gate.direct, move), &gathered, output)
            for k in range(gate.first_input, gate.last_input):
                row = self.inputs + k
                if self.output[row.slot] >= 0:
                    output = self.gather(
                        gate, at(self.series + row.series, self.output[row.slot]), &gathered, output
                    )
                elif self.result[row.slot] != DECIDED:
                    rest += row.span
            if gate.kind == TEST:
                if gathered > gate.hi or gathered + rest < gate.lo:
                    output = 0
                elif gathered >= gate.lo and gathered + rest <= gate.hi:
                    output = 1
            elif gate.kind == SUM:
                gathered %= gate.hi + 1
                if rest == 0:
                    output = gathered
            elif gate.kind == AXIS:
                self.shift, gathered = gathered, 0
            elif gate.kind == DISTINCT and output < 0 and rest == 0:
                output = 1
            if output < 0:
                self.result[gate.slot] = gathered + 1
            elif gate.required >= 0 and output != gate.required:
                return False
            else:
                self.output[gate.slot] = output
                self.result[gate.slot] = DECIDED
                if gate.kind == DISTINCT or gate.kind >= PIECES:
                    memset(self.result + gate.slot + 1, 0, gate.hi * 8)
        self.forget()
        return True

    cdef inline void forget(self) noexcept:
        """Clears the gates that no parent waits for. A record is slot, slots, parents, parent..."""
        cdef const int64_t* record = self.kills.table
        cdef const int64_t* end = record + self.kills.size
        cdef int64_t k
        while record != end:
            if self.result[record[0]] != DECIDED:
                k = 0
                while k < record[2] and self.result[record[3 + k]] == DECIDED:
                    k += 1
                if k == record[2]:
                    memset(self.result + record[0], 0, record[1] * 8)
            record += 3 + record[2]

    cdef inline int order_of(self, const int64_t* state, int64_t swap) noexcept:
        """1 where a swap makes the state come earlier, -1 where later, and 0 if it is unchanged."""
        cdef const int64_t* pairs = self.pairs.table
        cdef int64_t k
        for k in range(self.swaps.table[swap], self.swaps.table[swap + 1], 2):
            if state[pairs[k]] != state[pairs[k + 1]]:
                return 1 if state[pairs[k]] < state[pairs[k + 1]] else -1
        return 0

    cdef int sort(self, list trail) except -1:
        """Applies the sorting swaps to `result` while they help, and says if any did.

        This may leave two alike states apart, but each swap is a true likeness.
        """
        cdef const int64_t* pairs = self.pairs.table
        cdef int64_t* state = self.result
        cdef int64_t k, swap = 0, calm = 0, tried = 0, count = self.sorting
        cdef bint changed = False
        while calm < count:
            tried += 1
            if self.order_of(state, swap) > 0:
                for k in range(self.swaps.table[swap], self.swaps.table[swap + 1], 2):
                    state[pairs[k]], state[pairs[k + 1]] = state[pairs[k + 1]], state[pairs[k]]
                if trail is not None:
                    trail.append(swap)
                changed, calm, swap = True, 0, max(swap - 1, 0)
                tried += 2
            else:
                calm += 1
                swap = swap + 1 if swap + 1 < count else 0
        self.work += tried
        return changed

    cdef inline int64_t twin(self, int64_t move, const int32_t* edges) noexcept:
        """An earlier move that this one mirrors in `state`, or -1. `edges` has their results."""
        cdef int64_t other
        if not self.twins.size or self.twins.table[2 * move] < 0:
            return -1
        other = self.twins.table[2 * move]
        # Moves that lead to the very same state are left to share a bundle.
        if edges[other] >= 0 and not edges[other] & 1:
            return -1
        return -1 if self.order_of(self.state, self.twins.table[2 * move + 1]) else other

    cdef int replay(
        self, const uint64_t* key, int64_t move, const int32_t* edges, list trail
    ) except -1:
        """Takes an edge again. `trail` gets its swaps, and `key` the state that it leads to."""
        cdef int64_t first = 0, stop = 0, other
        self.load(key)
        self.guard(&first, &stop)
        other = self.twin(move, edges)
        while other >= 0:
            trail.append(self.twins.table[2 * move + 1])
            move, other = other, self.twin(other, edges)
        self.move(move)
        self.sort(trail)
        self.pack(self.result, &self.after, &self.after_bits)
        return 0


cdef int64_t words_of(const Series* widths) noexcept:
    cdef int64_t i, used = 0, words = 1
    for i in range(widths.size):
        if used + widths.table[i] > 64:
            words, used = words + 1, 0
        used += widths.table[i]
    return words


cdef inline int64_t reaching(const Series* series, int64_t sign, int64_t bound) noexcept:
    """The first index at which a rising series is at least the bound, or a falling one at most."""
    cdef int64_t middle, lo = 0, hi = series.size
    if series.table == NULL and (series.step == 1 or series.step == -1):
        return min(max(sign * (bound - series.base), 0), hi)
    while lo < hi:
        middle = (lo + hi) // 2
        if sign * at(series, middle) >= sign * bound:
            hi = middle
        else:
            lo = middle + 1
    return lo
