# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
"""The coefficients of a circuit of polynomials, modulo a prime.

The circuit is evaluated at the roots of unity, where products and sums are pointwise, and one
inverse transform gives the coefficients. The points are taken a small coset at a time, so that the
values of all the gates stay in the processor's cache. Numbers are in Montgomery's form.

A gate is a leaf, with runs of terms, or else a sum of the products of pairs of earlier gates.
"""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport int64_t
from libc.string cimport memset

from cspdsl.diagram._nodes cimport LEAF
from cspdsl.model.native._memory cimport Stack, allocate

include "../../model/native/platform.pxi"


cdef enum:
    PRODUCTS = 16


cdef struct Field:
    u64 prime  # below 2**60, so that PRODUCTS products add up before one reduction
    u64 inverse  # of the prime, modulo 2**64
    u64 one


cdef inline u64 lifted(u64 number, Field f) noexcept nogil:
    """A number between -prime and prime, brought to 0 or more."""
    return number + (f.prime & -(number >> 63))


cdef inline u64 plus(u64 a, u64 b, Field f) noexcept nogil:
    return lifted(a + b - f.prime, f)


cdef inline u64 reduced(u64 low, u64 high, Field f) noexcept nogil:
    cdef u64 excess
    multiply(low * f.inverse, f.prime, &excess)
    return lifted(high - excess, f)


cdef inline u64 times(u64 a, u64 b, Field f) noexcept nogil:
    cdef u64 high
    cdef u64 low = multiply(a, b, &high)
    return reduced(low, high, f)


cdef inline void accumulate(u64* low, u64* high, u64 a, u64 b) noexcept nogil:
    cdef u64 more_high
    cdef u64 more = multiply(a, b, &more_high)
    low[0] += more
    high[0] += more_high + (low[0] < more)


cdef void add_products(
    u64* out, const u64* values, const int64_t* pairs, const int64_t* end, i64 coset, Field f
) noexcept nogil:
    """Two points at a time. `pairs` has the gates' offsets into `values`."""
    cdef u64 low, high, next_low, next_high
    cdef const int64_t* pair
    cdef i64 at
    for at from 0 <= at < coset by 2:
        low = high = next_low = next_high = 0
        pair = pairs
        while pair < end:
            accumulate(&low, &high, values[pair[0]], values[pair[1]])
            accumulate(&next_low, &next_high, values[pair[0] + 1], values[pair[1] + 1])
            pair += 2
        out[at] = plus(out[at], reduced(low, high, f), f)
        out[at + 1] = plus(out[at + 1], reduced(next_low, next_high, f), f)
        values += 2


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
    """`root` has the order `size`, a small multiple of a power of two that `coset` divides."""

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
            self.words.push(gate[0])
            for word in gate[1:]:
                self.words.push(word if gate[0] == LEAF else word * coset)
            self.starts.push(self.words.size)
        self.powers = self.new(size)
        self.powers[0] = self.field.one
        for at in range(1, size):
            self.powers[at] = times(self.powers[at - 1], step, self.field)
        self.few_powers, self.order = self.new(coset), self.new(coset)
        for at in range(coset):
            self.few_powers[at] = self.powers[at * (size // coset)]
            self.order[at] = reversed_bits(at, coset)
        self.exponents, self.current = self.new(self.terms), self.new(self.terms)
        self.factors, self.values = self.new(self.terms), self.new(len(gates) * coset)
        for at, (exponent, coefficient) in enumerate(terms):
            self.exponents[at] = exponent % <object>size
            self.current[at] = (coefficient << 64) % prime
            self.factors[at] = self.powers[self.exponents[at]]

    cdef u64* new(self, i64 count) except NULL:
        return <u64*>allocate(self.blocks, count, sizeof(u64))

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
        cdef const int64_t* words = self.words.items
        cdef i64 coset = self.coset, gate, begin, end, at
        cdef u64* out = NULL
        for gate in range(self.starts.size - 1):
            begin, end = self.starts.items[gate] + 1, self.starts.items[gate + 1]
            out = self.values + gate * coset
            if words[begin - 1] == LEAF:
                self.leaf(out, begin, end)
                continue
            memset(out, 0, coset * sizeof(u64))
            while begin < end:
                at = min(begin + 2 * PRODUCTS, end)
                add_products(out, self.values, words + begin, words + at, coset, f)
                begin = at
        for at in range(self.terms):
            self.current[at] = times(self.current[at], self.factors[at], f)
        return out

    def coefficients(self, i64 least, i64 count):
        """Those of `count` exponents from `least` on, which is below `size`."""
        cdef Field f = self.field
        cdef i64 size = self.size, cosets = size // self.coset, first, at, point, strand
        # The last transform is done in strands, each of every few points and a power of two long.
        cdef i64 length = size & -size, strands = size // length
        cdef u64* points = self.new(size)
        cdef u64* powers = self.new(length)
        cdef const u64* found
        cdef u64 total, factor, scale = pow(<object>size, -1, <object>f.prime)
        cdef list result = []
        for first in range(cosets):
            PyErr_CheckSignals()
            found = self.next_coset()
            for at in range(self.coset):
                point = first + cosets * self.order[at]
                points[point % strands * length + point // strands] = found[at]
        for at in range(length):
            powers[at] = self.powers[at * strands]
        for strand in range(strands):
            PyErr_CheckSignals()
            forward(points + strand * length, length, powers, f)
        for at in range(count):
            if at % 65536 == 0:
                PyErr_CheckSignals()
            point = (2 * size - least - at) % size  # transforming twice negates the exponents
            first, total = reversed_bits(point & (length - 1), length), 0
            for strand in range(strands):
                factor = self.powers[strand * point % size]
                total = plus(total, times(points[strand * length + first], factor, f), f)
            result.append(times(total, scale, f))  # a plain factor ends Montgomery's form
        return result
