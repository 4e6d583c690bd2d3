# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
"""The coefficients of a circuit of polynomials, modulo a prime.

The circuit is evaluated at the roots of unity, where products and sums are pointwise, and one
inverse transform gives the coefficients. The points are taken a small coset at a time, so that the
values of all the gates stay in the processor's cache. Numbers are in Montgomery's form.
"""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.string cimport memset

from cspdsl.diagram._diagram cimport AND, LEAF, Block, Stack

include "../../engine/kernel/core/platform.pxi"


cdef struct Field:
    u64 prime  # below 2**62
    u64 inverse  # of the prime, modulo 2**64
    u64 one


cdef inline u64 lifted(u64 number, Field f) noexcept nogil:
    """A number between -prime and prime, brought to 0 or more."""
    return number + (f.prime & -(number >> 63))


cdef inline u64 plus(u64 a, u64 b, Field f) noexcept nogil:
    return lifted(a + b - f.prime, f)


cdef inline u64 times(u64 a, u64 b, Field f) noexcept nogil:
    cdef u64 high, excess
    cdef u64 low = multiply(a, b, &high)
    multiply(low * f.inverse, f.prime, &excess)
    return lifted(high - excess, f)


cdef void forward(u64* values, i64 size, const u64* powers, Field f) noexcept nogil:
    """Coefficients to values, in bit-reversed order. `powers` are those of a root of `size`."""
    cdef i64 half = size // 2, stride = 1, start, at
    cdef u64 a, b
    while half:
        for start from 0 <= start < size by 2 * half:
            a, b = values[start], values[start + half]
            values[start], values[start + half] = plus(a, b, f), lifted(a - b, f)
            for at in range(1, half):
                a, b = values[start + at], values[start + at + half]
                values[start + at] = plus(a, b, f)
                values[start + at + half] = times(a + f.prime - b, powers[at * stride], f)
        half, stride = half // 2, 2 * stride


cdef inline i64 reversed_bits(i64 number, i64 size) noexcept nogil:
    cdef i64 result = 0
    while size > 1:
        result, number, size = 2 * result + (number & 1), number >> 1, size >> 1
    return result


@cython.final
cdef class Evaluation:
    cdef Field field
    cdef list blocks
    cdef Stack words, starts  # the gates
    cdef i64 size, coset, terms
    cdef u64* powers  # of the root of `size`
    cdef u64* few_powers  # of the root of `coset`
    cdef u64* order  # by place in a coset, its bit-reversed place
    cdef u64* exponents  # by term
    cdef u64* current  # by term, its value at the first point of the current coset
    cdef u64* factors  # by term, what takes that to the next coset
    cdef u64* values  # by gate, its values on the current coset

    def __cinit__(self, list gates, list terms, i64 size, i64 coset, prime, root):
        cdef i64 at
        cdef u64 step = (root << 64) % prime
        self.field = Field(prime, pow(prime, -1, 1 << <object>64), (1 << <object>64) % prime)
        self.size, self.coset, self.terms, self.blocks = size, coset, len(terms), []
        self.words, self.starts = Stack(), Stack()
        self.starts.push(0)
        for gate in gates:
            for word in gate:
                self.words.push(word)
            self.starts.push(self.words.size)
        self.powers = self.allocate(size)
        self.powers[0] = self.field.one
        for at in range(1, size):
            self.powers[at] = times(self.powers[at - 1], step, self.field)
        self.few_powers, self.order = self.allocate(coset), self.allocate(coset)
        for at in range(coset):
            self.few_powers[at] = self.powers[at * (size // coset)]
            self.order[at] = reversed_bits(at, coset)
        self.exponents, self.current = self.allocate(self.terms), self.allocate(self.terms)
        self.factors, self.values = self.allocate(self.terms), self.allocate(len(gates) * coset)
        for at, (exponent, coefficient) in enumerate(terms):
            self.exponents[at] = exponent & (size - 1)
            self.current[at] = (coefficient << 64) % prime
            self.factors[at] = self.powers[self.exponents[at]]

    cdef u64* allocate(self, i64 count) except NULL:
        cdef Block block = Block(count, sizeof(u64))
        self.blocks.append(block)
        return <u64*>block.data

    cdef void leaf(self, u64* out, i64 begin, i64 end) noexcept nogil:
        cdef Field f = self.field
        cdef i64 coset = self.coset, at, term = self.words.items[begin]
        cdef u64 mask = coset - 1, exponent = self.exponents[term], value = self.current[term]
        if end - begin == 2 and self.words.items[begin + 1] == term + 1:
            for at in range(coset):
                out[at] = times(value, self.few_powers[exponent * self.order[at] & mask], f)
            return
        memset(out, 0, coset * sizeof(u64))
        for at in range(begin, end, 2):
            for term in range(self.words.items[at], self.words.items[at + 1]):
                exponent = self.exponents[term] & mask
                out[exponent] = plus(out[exponent], self.current[term], f)
        forward(out, coset, self.few_powers, f)

    cdef const u64* next_coset(self) noexcept nogil:
        """The values of the last gate."""
        cdef Field f = self.field
        cdef i64 coset = self.coset, gate, begin, end, word, at
        cdef u64* out = NULL
        cdef const u64* left
        cdef const u64* right
        for gate in range(self.starts.size - 1):
            begin, end = self.starts.items[gate] + 1, self.starts.items[gate + 1]
            out = self.values + gate * coset
            if self.words.items[begin - 1] == LEAF:
                self.leaf(out, begin, end)
                continue
            left = self.values + self.words.items[begin] * coset
            for word in range(begin + 1, end):
                right = self.values + self.words.items[word] * coset
                if self.words.items[begin - 1] == AND:
                    for at in range(coset):
                        out[at] = times(left[at], right[at], f)
                else:
                    for at in range(coset):
                        out[at] = plus(left[at], right[at], f)
                left = out
        for at in range(self.terms):
            self.current[at] = times(self.current[at], self.factors[at], f)
        return out

    def coefficients(self):
        """By exponent modulo `size`."""
        cdef i64 size = self.size, cosets = self.size // self.coset, first, at
        cdef u64* points = self.allocate(size)
        cdef const u64* found
        cdef u64 scale = pow(<object>size, -1, <object>self.field.prime)
        for first in range(cosets):
            PyErr_CheckSignals()
            found = self.next_coset()
            for at in range(self.coset):
                points[first + cosets * self.order[at]] = found[at]
        # Transforming twice negates the exponents. A plain factor ends Montgomery's form.
        forward(points, size, self.powers, self.field)
        return [
            times(points[reversed_bits(-at & (size - 1), size)], scale, self.field)
            for at in range(size)
        ]
