# cython: language_level=3, boundscheck=False, wraparound=False
"""The plain lines of a DIMACS file. The stub says what each method does."""

cimport cython
from cpython cimport array
from cpython.exc cimport PyErr_CheckSignals

import array

cdef enum:
    MOST_DIGITS = 9


cdef inline int put(array.array items, Py_ssize_t* n, int item) except -1:
    if n[0] == n[1]:
        n[1] = 2 * n[1] + 1024
        array.resize(items, n[1])
    items.data.as_ints[n[0]] = item
    n[0] += 1
    return 0


cdef inline bint is_blank(Py_UCS4 letter) noexcept:
    return letter == " " or letter == "\t"


@cython.final
cdef class Scanner:
    cdef str text
    cdef array.array rules, spans
    cdef Py_ssize_t n_rules[2]  # the items in use, and the room
    cdef Py_ssize_t n_spans[2]
    cdef Py_ssize_t header  # of the last clause
    cdef readonly dict names

    def __cinit__(self, str text not None):
        self.text, self.rules, self.spans, self.names = text, array.array("i"), array.array("i"), {}

    @property
    def terms(self):
        return self.n_rules[0]

    cpdef int add(self, int number, int start, int end) except -1:
        if not self.n_spans[0] & 1:
            self.header = self.n_rules[0]
            put(self.rules, self.n_rules, 0)
            put(self.spans, self.n_spans, start)
        if number == 0:
            return put(self.spans, self.n_spans, end)
        self.rules.data.as_ints[self.header] += 2
        return put(self.rules, self.n_rules, 2 * abs(number) - 2 + (number > 0))

    def finish(self):
        if self.n_spans[0] & 1:
            self.add(0, 0, len(self.text.rstrip()))
        array.resize(self.rules, self.n_rules[0])
        array.resize(self.spans, self.n_spans[0])
        return self.rules, self.spans

    def scan(self, Py_ssize_t start, int n_variables, Py_ssize_t most):
        cdef str text = self.text
        cdef Py_ssize_t end, lines = 0, size = len(text)
        while start < size and self.n_rules[0] <= most:
            end = start
            while end < size and text[end] != "\n":
                end += 1
            if not (self.name(start, end) or self.numbers(start, end, n_variables)):
                break
            start = end + 1
            lines += 1
            if lines % 65536 == 0:
                PyErr_CheckSignals()
        return start

    cdef bint name(self, Py_ssize_t start, Py_ssize_t end) except -1:
        cdef Py_ssize_t at = start + 2
        cdef int number = 0
        if end - start < 5 or self.text[start] != "c" or not is_blank(self.text[start + 1]):
            return False
        while at < min(end - 1, start + 2 + MOST_DIGITS) and "0" <= self.text[at] <= "9":
            number = 10 * number + <int>self.text[at] - 48
            at += 1
        if at == start + 2 or not is_blank(self.text[at]):
            return False
        if name := self.text[at + 1:end].strip():
            self.names.setdefault(number, (name, start, end))
        return True

    cdef bint numbers(self, Py_ssize_t start, Py_ssize_t end, int n_variables) except -1:
        """Add a line's numbers, or none of them."""
        cdef str text = self.text
        cdef Py_ssize_t at, n_rules = self.n_rules[0], n_spans = self.n_spans[0]
        cdef Py_ssize_t header = self.header
        cdef int number = 0, sign = 1, digits = 0
        cdef Py_UCS4 letter
        for at in range(start, end + 1):
            letter = text[at] if at < end else " "
            if "0" <= letter <= "9" and digits < MOST_DIGITS:
                number, digits = 10 * number + <int>letter - 48, digits + 1
            elif letter == "-" and sign > 0 and not digits:
                sign = -1
            elif is_blank(letter) and digits and number <= n_variables:
                self.add(sign * number, start, end)
                number, sign, digits = 0, 1, 0
            elif not is_blank(letter) or digits or sign < 0:
                self.n_rules[0], self.n_spans[0], self.header = n_rules, n_spans, header
                if n_spans & 1:
                    self.rules.data.as_ints[header] = 2 * (n_rules - header - 1)
                return False
        return True
