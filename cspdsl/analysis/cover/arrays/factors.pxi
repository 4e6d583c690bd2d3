# What an independent part of the set says about a row in the making. A factor has its own
# numbers for its columns, and knows a value by its rank in its column.

cdef i64 HOPELESS = 1LL << 60
cdef i64 ASKING_WORK = 5_000_000  # narrowing a part with no diagram takes some milliseconds


cdef class Factor:
    cdef readonly int width
    cdef int* columns  # their numbers in the space
    cdef i64 draft  # the draft that the choices so far belong to
    cdef bint dear  # a survey costs far more than checking a whole row
    cdef i64 work  # not yet passed on to the space
    cdef list blocks

    def __init__(self, list columns):
        self.blocks = []
        self.width = len(columns)
        self.columns = ints(self.blocks, self.width)
        for at, column in enumerate(columns):
            self.columns[<int>at] = column

    cdef int reset(self) except -1:
        raise NotImplementedError

    cdef int choose(self, int column, int rank) except -1:
        """Keep only the solutions with this value, of which there must be some."""
        raise NotImplementedError

    cdef const char* survey(self, int column) except NULL:
        """By rank, whether a solution that is left has the value."""
        raise NotImplementedError

    cdef bint holds(self, const int* row, const int* first) except -1:
        """Whether a solution has the values of a row of the space."""
        raise NotImplementedError

    cdef bint cheapest(self, const i64* costs, const int* first, int* row) except -1:
        """Put in a row of the space a solution whose values cost little, and none HOPELESS.

        A column whose values cost -HOPELESS is left out. Here the dearest changes are
        avoided first, one column at a time.
        """
        cdef const char* open
        cdef int at, v, value, column
        self.reset()
        self.draft = -1
        offers = []
        for at in range(self.width):
            column = self.columns[at]
            own = sorted([(costs[v], v) for v in range(first[column], first[column + 1])])
            if own[0][0] != -HOPELESS:
                offers.append((own[0][0] - (own[1][0] if own[1:] else HOPELESS), own, at))
        for _, own, at in sorted(offers):
            column = self.columns[at]
            open = self.survey(at) - first[column]
            for _, value in own:
                if open[value]:
                    break
            if costs[value] == HOPELESS:
                return False
            row[column] = value
            self.choose(at, value - first[column])
        return True

    cdef int meet(self, int word, const int* first, u64* partners) except -1:
        """For each of its values, which of a word's values share a solution with it."""
        cdef int column, other, value, rank
        cdef const char* open
        for column in range(self.width):
            for value in range(max(first[self.columns[column]], 64 * word),
                               min(first[self.columns[column] + 1], 64 * word + 64)):
                self.reset()
                if not self.survey(column)[value - first[self.columns[column]]]:
                    continue
                self.choose(column, value - first[self.columns[column]])
                for other in range(self.width):
                    open = self.survey(other)
                    for rank in range(first[self.columns[other] + 1] - first[self.columns[other]]):
                        partners[first[self.columns[other]] + rank] |= <u64>open[rank] << value % 64
        self.draft = -1
        return 0


@cython.final
cdef class DiagramFactor(Factor):
    """`positions` maps each of the diagram's columns that takes part to those of its values."""

    cdef Diagram diagram
    cdef Choices choices
    cdef int* places  # by column, the diagram's
    cdef int* asked  # by the diagram's column, a position or FREE
    cdef i64* verdicts  # by node: twice the number of the question, plus its answer
    cdef i64 question
    cdef i64* least  # by node, the cost of its cheapest solution
    cdef int* picks  # by node, the value or the child that has it
    cdef Stack path

    def __init__(self, list columns, Diagram diagram not None, dict positions not None):
        super().__init__(columns)
        self.diagram, self.choices, self.path = diagram, Choices(diagram, positions), Stack()
        self.places = ints(self.blocks, self.width)
        for at, place in enumerate(positions):
            self.places[<int>at] = place
        self.asked = ints(self.blocks, diagram.width)
        memset(self.asked, FREE, diagram.width * sizeof(int))
        self.verdicts = longs(self.blocks, diagram.size)
        self.least, self.picks = longs(self.blocks, diagram.size), ints(self.blocks, diagram.size)

    cdef inline int settle(self) noexcept:
        self.work += 10 + 2 * self.choices.work
        self.choices.work = 0
        return 0

    cdef int reset(self) except -1:
        self.choices.reset()
        return self.settle()

    cdef int choose(self, int column, int rank) except -1:
        self.choices.choose(column, self.choices.first[column] + rank)
        return self.settle()

    cdef const char* survey(self, int column) except NULL:
        self.choices.survey(column)
        self.settle()
        return self.choices.is_open + self.choices.first[column]

    cdef bint holds(self, const int* row, const int* first) except -1:
        cdef const int* words = self.diagram.words
        cdef const long long* starts = self.diagram.starts
        cdef i64* verdicts = self.verdicts
        cdef i64 at, no
        cdef int column, value, node, child
        cdef bint answer, needed
        for column in range(self.width):
            value = row[self.columns[column]]
            if value != FREE:
                value += self.choices.first[column] - first[self.columns[column]]
                value = self.choices.positions[value]
            self.asked[self.places[column]] = value
        self.work += 20 + 2 * self.width
        self.question += 1
        no = 2 * self.question
        node = self.diagram.root
        if words[starts[node]] == LEAF:
            return self.fits(node)
        at, self.path.size = starts[node] + 1, 0
        while True:
            answer = needed = words[starts[node]] == AND
            while at < starts[node + 1] and answer == needed:
                child = words[at]
                self.work += 5
                if words[starts[child]] == LEAF:
                    answer = self.fits(child)
                elif verdicts[child] >= no:
                    answer = verdicts[child] - no
                else:
                    self.path.push(at)
                    self.path.push(node)
                    node, at = child, starts[child]
                    answer = needed = words[at] == AND
                at += 1
            if not self.path.size:
                return answer
            verdicts[node] = no + answer
            node = self.path.pop()
            at = self.path.pop()

    cdef bint cheapest(self, const i64* costs, const int* first, int* row) except -1:
        """The very cheapest, by one pass up the diagram."""
        cdef const int* words = self.diagram.words
        cdef const long long* starts = self.diagram.starts
        cdef i64* least = self.least
        cdef i64 at, best
        cdef int node, column
        for column in range(self.width):
            self.price_leaves(column, costs, first[self.columns[column]])
        for node in range(self.diagram.size):
            if words[starts[node]] == AND:
                best = 0
                for at in range(starts[node] + 1, starts[node + 1]):
                    best = min(best + least[words[at]], HOPELESS)
                least[node] = best if best < HOPELESS // 2 else HOPELESS
            elif words[starts[node]] != LEAF:
                best = HOPELESS
                for at in range(starts[node] + 1, starts[node + 1]):
                    if least[words[at]] < best:
                        best, self.picks[node] = least[words[at]], words[at]
                least[node] = best
        self.work += 50 + 2 * starts[self.diagram.size] + 10 * self.width
        if least[self.diagram.root] == HOPELESS:
            return False
        self.path.size = 0
        self.path.push(self.diagram.root)
        while self.path.size:
            node = self.path.pop()
            if words[starts[node]] == AND:
                for at in range(starts[node] + 1, starts[node + 1]):
                    self.path.push(words[at])
            elif words[starts[node]] != LEAF:
                self.path.push(self.picks[node])
            else:
                self.asked[words[starts[node] + 1]] = self.picks[node]
        for column in range(self.width):
            if costs[first[self.columns[column]]] != -HOPELESS:
                row[self.columns[column]] = self.asked[self.places[column]]
        memset(self.asked, FREE, self.diagram.width * sizeof(int))
        return True

    cdef void price_leaves(self, int column, const i64* costs, int first) noexcept:
        cdef Choices choices = self.choices
        cdef const int* words = self.diagram.words
        cdef const int* positions = choices.positions + choices.first[column]
        cdef int rank, leaf, size = choices.first[column + 1] - choices.first[column]
        cdef i64 at, run, best, owner = self.diagram.size + column
        for at in range(choices.list_starts[owner], choices.list_starts[owner + 1]):
            leaf, rank = choices.lists[at], 0
            best = 0 if costs[first] == -HOPELESS else HOPELESS
            for run in range(self.diagram.starts[leaf] + 2, self.diagram.starts[leaf + 1], 2):
                while rank < size and positions[rank] < words[run + 1]:
                    if positions[rank] >= words[run] and -HOPELESS < costs[first + rank] < best:
                        best, self.picks[leaf] = costs[first + rank], first + rank
                    rank += 1
            self.least[leaf] = best
            self.work += 4 + rank

    cdef int meet(self, int word, const int* first, u64* partners) except -1:
        """64 questions at once: up the diagram for the nodes that allow each value, then down."""
        cdef const int* words = self.diagram.words
        cdef const long long* starts = self.diagram.starts
        cdef Choices choices = self.choices
        cdef list blocks = []
        cdef u64* up = bitset(blocks, self.diagram.size)
        cdef u64* down = bitset(blocks, self.diagram.size)
        cdef u64 bits
        cdef i64 at, leaf, owner
        cdef int node, column, value, shift
        memset(up, 0xFF, self.diagram.size * sizeof(u64))
        for column in range(self.width):
            owner, shift = self.diagram.size + column, first[self.columns[column]]
            for value in range(max(shift, 64 * word),
                               min(first[self.columns[column] + 1], 64 * word + 64)):
                for at in range(choices.list_starts[owner], choices.list_starts[owner + 1]):
                    leaf = choices.lists[at]
                    if not self.diagram.leaf_has(
                        leaf, choices.positions[choices.first[column] + value - shift]
                    ):
                        up[leaf] ^= <u64>1 << value % 64
        for node in range(self.diagram.size):
            if words[starts[node]] == AND:
                for at in range(starts[node] + 1, starts[node + 1]):
                    up[node] &= up[words[at]]
            elif words[starts[node]] != LEAF:
                up[node] = 0
                for at in range(starts[node] + 1, starts[node + 1]):
                    up[node] |= up[words[at]]
        down[self.diagram.root] = FULL
        for node in range(self.diagram.root, -1, -1):
            bits = down[node] = down[node] & up[node]
            if bits and words[starts[node]] != LEAF:
                for at in range(starts[node] + 1, starts[node + 1]):
                    down[words[at]] |= bits
        self.work += 4 * starts[self.diagram.size]
        for column in range(self.width):
            owner = self.diagram.size + column
            shift = first[self.columns[column]] - choices.first[column]
            for at in range(choices.list_starts[owner], choices.list_starts[owner + 1]):
                leaf = choices.lists[at]
                self.work += 4 * (choices.first[column + 1] - choices.first[column])
                for value in range(choices.first[column], choices.first[column + 1]):
                    if self.diagram.leaf_has(leaf, choices.positions[value]):
                        partners[value + shift] |= down[leaf]
        return 0

    cdef inline bint fits(self, int leaf) noexcept:
        cdef const int* words = self.diagram.words + self.diagram.starts[leaf]
        cdef int position = self.asked[words[1]]
        if position == FREE or words[2] <= position < words[3]:
            return True
        return position > words[3] and self.diagram.leaf_has(leaf, position)


@cython.final
cdef class AskedFactor(Factor):
    """A part with no diagram. Given ranks by column, `ask` gives a `survey` of each column, and
    `admits` says whether any solution is left."""

    cdef object ask, admits
    cdef dict chosen
    cdef object surveys, at_first  # by column, and perhaps worked out only when looked at

    def __init__(self, list columns, ask, admits):
        super().__init__(columns)
        self.ask, self.admits, self.dear = ask, admits, True
        self.at_first = ask({})

    cdef int reset(self) except -1:
        self.chosen, self.surveys = {}, self.at_first
        return 0

    cdef int choose(self, int column, int rank) except -1:
        self.chosen[column] = rank
        if self.surveys is not None and self.surveys[column].count(1) > 1:
            self.surveys = None
        return 0

    cdef const char* survey(self, int column) except NULL:
        if self.surveys is None:
            self.surveys = self.ask(self.chosen)
            self.work += ASKING_WORK
        return <bytes>self.surveys[column]

    cdef bint holds(self, const int* row, const int* first) except -1:
        cdef int at
        self.work += ASKING_WORK // 16
        return self.admits({
            at: row[self.columns[at]] - first[self.columns[at]]
            for at in range(self.width) if row[self.columns[at]] != FREE
        })
