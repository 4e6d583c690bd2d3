# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
"""Walks from the root of a diagram: listing, testing membership, tracing one bundle."""

cimport cython
from cpython.ref cimport Py_INCREF
from cpython.tuple cimport PyTuple_New, PyTuple_SET_ITEM
from libc.stdint cimport int64_t

from cspdsl.diagram._diagram cimport AND, EMPTY, LEAF, OR, Diagram, Numbers, breathe
from cspdsl.model.native._memory cimport Block, Stack

cdef enum:
    REMEMBERED_LEAVES = 1 << 16

cdef enum:
    UNSEEN
    NO
    YES


@cython.final
cdef class Cursor:
    """Yields a tuple of cells for each bundle or, expanded, for each solution.

    A bundle's cell is `convert(column, runs)`. A solution's is `tables[column][position]` or
    `convert(column, position)`. It turns like an odometer: the latest choice that has another
    option takes it, and only what comes after that choice is walked again.
    """

    cdef Diagram diagram
    cdef object convert
    cdef list tables
    cdef bint expand
    cdef list cells  # the current row
    cdef dict known  # converted cells, by leaf
    # What is left to walk: the words from `at` to `end`, then the frame at `frame` (or -1).
    cdef int64_t at, end, frame
    cdef Stack frames  # saved (at, end, frame); never changed, so that choices can share them
    cdef Stack choices  # (node, word, position, at, end, frame, size of frames)
    cdef int64_t steps
    cdef bint started, busy

    def __cinit__(self, Diagram diagram not None, convert=None, tables=None, expand=False):
        self.diagram = diagram
        self.convert = convert
        self.tables = tables
        self.expand = expand or tables is not None
        self.cells = [None] * diagram.width
        self.known = {}
        self.frame = -1
        self.frames = Stack()
        self.choices = Stack()

    def __iter__(self):
        return self

    def __next__(self):
        cdef Py_ssize_t column
        if self.busy:
            raise RuntimeError("this iterator was interrupted, or is in use by another thread")
        if not self.choices.size if self.started else self.diagram.root == EMPTY:
            raise StopIteration
        self.busy = True
        if self.started:
            self.turn()
        else:
            self.started = True
            self.enter(self.diagram.root)
        self.walk_on()
        self.busy = False
        row = PyTuple_New(self.diagram.width)
        for column in range(self.diagram.width):
            cell = self.cells[column]
            Py_INCREF(cell)
            PyTuple_SET_ITEM(row, column, cell)
        return row

    cdef int walk_on(self) except -1:
        cdef const int64_t* saved
        while True:
            self.steps += 1
            breathe(self.steps)
            if self.at < self.end:
                self.at += 1
                self.enter(self.diagram.words[self.at - 1])
            elif self.frame >= 0:
                saved = self.frames.items + self.frame
                self.at, self.end, self.frame = saved[0], saved[1], saved[2]
            else:
                return 0

    cdef int enter(self, int node) except -1:
        """Take the first option of a node."""
        cdef const int* words = self.diagram.words
        cdef int64_t begin = self.diagram.starts[node], end = self.diagram.starts[node + 1]
        while words[begin] == OR:
            if end - begin > 2:
                self.remember(node, begin + 1, 0)
            node = words[begin + 1]
            begin, end = self.diagram.starts[node], self.diagram.starts[node + 1]
        if words[begin] == AND:
            if self.at < self.end:
                self.frames.push(self.at)
                self.frames.push(self.end)
                self.frames.push(self.frame)
                self.frame = self.frames.size - 3
            self.at, self.end = begin + 1, end
        elif self.expand:
            if end - begin > 4 or words[begin + 3] - words[begin + 2] > 1:
                self.remember(node, begin + 2, words[begin + 2])
            self.show(words[begin + 1], words[begin + 2])
        else:
            cell = self.known.get(node, self)
            if cell is self:
                if len(self.known) == REMEMBERED_LEAVES:
                    self.known.clear()
                cell = self.known[node] = self.convert(words[begin + 1], self.diagram.runs(node))
            self.cells[words[begin + 1]] = cell
        return 0

    cdef int remember(self, int node, int64_t word, int position) except -1:
        self.choices.push(node)
        self.choices.push(word)
        self.choices.push(position)
        self.choices.push(self.at)
        self.choices.push(self.end)
        self.choices.push(self.frame)
        return self.choices.push(self.frames.size)

    cdef int turn(self) except -1:
        """Take the next option of the latest choice, which is forgotten at its last one."""
        cdef const int* words = self.diagram.words
        cdef int64_t* choice = self.choices.items + self.choices.size - 7
        cdef int64_t begin = self.diagram.starts[choice[0]]
        cdef int64_t end = self.diagram.starts[choice[0] + 1]
        self.at, self.end, self.frame = choice[3], choice[4], choice[5]
        self.frames.size = choice[6]
        if words[begin] == OR:
            choice[1] += 1
            if choice[1] == end - 1:
                self.choices.size -= 7
            return self.enter(words[choice[1]])
        choice[2] += 1
        if choice[2] == words[choice[1] + 1]:
            choice[1] += 2
            choice[2] = words[choice[1]]
        if choice[2] == words[end - 1] - 1:
            self.choices.size -= 7
        return self.show(words[begin + 1], choice[2])

    cdef int show(self, int column, int position) except -1:
        if self.tables is None:
            self.cells[column] = self.convert(column, position)
        else:
            self.cells[column] = self.tables[column][position]
        return 0


def admits(Diagram diagram not None, list positions not None):
    """Whether a solution has these positions, by column. A negative one matches any."""
    cdef Block block = Block(diagram.size, sizeof(char))
    return settle(diagram, positions, <char*>block.data)


def index_of(Diagram diagram not None, list positions not None):
    """The inverse of `Diagram.solution`, or None."""
    cdef const int* words = diagram.words
    cdef Block block = Block(diagram.size, sizeof(char))
    cdef char* answers = <char*>block.data
    cdef int64_t at, begin, end
    cdef int node, position
    if not settle(diagram, positions, answers):
        return None
    cdef Numbers counts = diagram.counts()
    cdef list todo = [(diagram.root, 1)]  # a node, and what a step within it adds to the index
    index = 0
    while todo:
        breathe(len(todo) + 1)
        node, stride = todo.pop()
        begin, end = diagram.starts[node] + 1, diagram.starts[node + 1]
        if words[begin - 1] == AND:
            for at in range(end - 1, begin - 1, -1):
                todo.append((words[at], stride))
                stride *= counts.get(words[at])
            continue
        before = 0
        if words[begin - 1] == OR:
            while answers[words[begin]] != YES:
                before += counts.get(words[begin])
                begin += 1
            todo.append((words[begin], stride))
        else:
            position = positions[words[begin]]
            for at in range(begin + 1, end, 2):
                before += max(min(position, words[at + 1]) - words[at], 0)
        index += before * stride
    return index


cdef bint settle(Diagram diagram, list positions, char* answers) except -1:
    """As `admits`, noting the answer of each node that it visits."""
    cdef const int* words = diagram.words
    cdef Stack todo = Stack()  # pairs: a node, and the word of its next child
    cdef int64_t at, end, steps = 0
    cdef int node, kind, position
    cdef char decisive
    todo.push(diagram.root)
    todo.push(diagram.starts[diagram.root] + 1)
    while todo.size:
        steps += 1
        breathe(steps)
        at = todo.pop()
        node = todo.pop()
        kind, end = words[diagram.starts[node]], diagram.starts[node + 1]
        if kind == LEAF:
            position = positions[words[at]]
            answers[node] = YES if position < 0 or diagram.leaf_has(node, position) else NO
            continue
        decisive = YES if kind == OR else NO
        while at < end and answers[words[at]] == YES + NO - decisive:
            at += 1
        if at == end:
            answers[node] = YES + NO - decisive
        elif answers[words[at]] == decisive:
            answers[node] = decisive
        else:
            todo.push(node)
            todo.push(at)
            todo.push(words[at])
            todo.push(diagram.starts[words[at]] + 1)
    return answers[diagram.root] == YES


def trace(Diagram diagram not None, dict detours not None, cell_of):
    """One bundle's cells, and the ORs that it passes, in the order of the walk.

    The n-th OR takes the child `detours[n]`, or else the first that leads to its largest bundle.
    """
    cdef const int* words = diagram.words
    cdef Numbers largest = diagram.largest()
    cdef list cells = [None] * diagram.width, forks = []
    cdef Stack todo = Stack()
    cdef int64_t at, begin, end, steps = 0
    cdef int node
    todo.push(diagram.root)
    while todo.size:
        steps += 1
        breathe(steps)
        node = todo.pop()
        begin, end = diagram.starts[node] + 1, diagram.starts[node + 1]
        if words[begin - 1] == LEAF:
            cells[words[begin]] = cell_of(node)
        elif words[begin - 1] == AND or end - begin == 1:
            for at in range(end - 1, begin - 1, -1):
                todo.push(words[at])
        else:
            if len(forks) in detours:
                todo.push(detours[len(forks)])
            else:
                size = largest.get(node)
                while largest.get(words[begin]) != size:
                    begin += 1
                todo.push(words[begin])
            forks.append(node)
    return tuple(cells), forks


def leaves(Diagram diagram not None):
    """For each column, the distinct runs of the leaves that are in some solution."""
    cdef const int* last = diagram.last_uses()
    cdef list found = [set() for _ in range(diagram.width)]
    cdef int node
    for node in range(diagram.size):
        breathe(node)
        if last[node] and diagram.words[diagram.starts[node]] == LEAF:
            found[diagram.words[diagram.starts[node] + 1]].add(diagram.runs(node))
    return found


def named(tuple names not None, rows):
    """Each row as a dict. Copying the one before and changing some cells is the quickest way."""
    cdef dict current = dict.fromkeys(names)
    cdef tuple row, before = (None,) * len(names)
    cdef Py_ssize_t column
    for cells in rows:
        row = tuple(cells)
        if len(row) != len(names):
            raise ValueError("a row does not match the names")
        for column in range(len(row)):
            if row[column] is not before[column]:
                current[names[column]] = row[column]
        before = row
        yield current.copy()
