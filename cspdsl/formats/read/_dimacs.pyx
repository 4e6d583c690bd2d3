# cython: language_level=3, boundscheck=False, wraparound=False
"""The plain clause lines of a DIMACS file. The stub says what each method does."""

cimport cython
from cpython cimport array
from cpython.exc cimport PyErr_CheckSignals

import array


cdef inline int put(array.array items, int item) except -1:
    cdef Py_ssize_t n = len(items)
    array.resize_smart(items, n + 1)
    items.data.as_ints[n] = item
    return 0


@cython.final
cdef class Scanner:
    cdef readonly array.array rules, spans
    cdef readonly bint in_clause
    cdef Py_ssize_t header  # of the clause that is not yet ended

    def __cinit__(self):
        self.rules, self.spans = array.array("i"), array.array("i")

    cpdef int add(self, int number, int start, int end) except -1:
        if not self.in_clause:
            self.in_clause, self.header = True, len(self.rules)
            put(self.rules, 0)
            put(self.spans, start)
        if number == 0:
            self.in_clause = False
            return put(self.spans, end)
        self.rules.data.as_ints[self.header] += 2
        return put(self.rules, 2 * abs(number) - 2 + (number > 0))

    def scan(self, str text, Py_ssize_t start, int n_variables, Py_ssize_t most):
        cdef Py_ssize_t end, lines = 0, size = len(text)
        while start < size and len(self.rules) <= most:
            end = self.scan_line(text, start, n_variables, -1)
            if end < 0:
                break
            self.scan_line(text, start, n_variables, end)
            start = end + 1
            lines += 1
            if lines % 65536 == 0:
                PyErr_CheckSignals()
        return start

    cdef Py_ssize_t scan_line(self, str text, Py_ssize_t start, int n, Py_ssize_t end) except -2:
        """Where a plain line ends, or else -1. Once that is known, its numbers are added."""
        cdef Py_ssize_t at = start, size = len(text)
        cdef Py_UCS4 char
        cdef int number = 0, sign = 1, digits = 0
        while True:
            char = text[at] if at < size else "\n"
            if "0" <= char <= "9" and digits < 9:
                number, digits = 10 * number + <int>char - 48, digits + 1
            elif char == "-" and sign > 0 and not digits:
                sign = -1
            elif char not in " \t\n" or number > n or (sign < 0 and not digits):
                return -1
            else:
                if digits and end >= 0:
                    self.add(sign * number, start, end)
                if char == "\n":
                    return at
                number, sign, digits = 0, 1, 0
            at += 1
