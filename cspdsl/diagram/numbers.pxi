# Numbers that are machine words while they fit.

cdef uint64_t BIG = (<uint64_t>1) << 63


@cython.final
cdef class Numbers:
    def __cinit__(self, int size):
        self.block = Block(size, sizeof(uint64_t))
        self.small = <uint64_t*>self.block.data
        self.size = size

    def __getitem__(self, int node):
        if not 0 <= node < self.size:
            raise IndexError(node)
        return self.get(node)

    cdef object get(self, int node):
        if self.small[node] & BIG:
            return self.big[node]
        return self.small[node]

    cdef int put(self, int node, object number) except -1:
        if number < 0x8000000000000000:
            self.small[node] = number
            return 0
        if self.big is None:
            self.big = [None] * self.size
        self.small[node] = BIG
        self.big[node] = number
        return 0

    cdef int add(self, int node, object number) except -1:
        if self.small[node] & BIG:
            self.big[node] += number
            return 0
        return self.put(node, number + self.small[node] if self.small[node] else number)

    cdef int release(self, int node) except -1:
        if self.small[node] & BIG:
            self.big[node] = None
        return 0


def product(list factors):
    """As `math.prod`, but pairwise, since that takes quadratic time on a million factors."""
    cdef Py_ssize_t at, count = len(factors)
    factors = factors[:]
    while count > 1:
        for at in range(count // 2):
            PyErr_CheckSignals()
            factors[at] = factors[2 * at] * factors[2 * at + 1]
        factors[count // 2] = factors[count - 1] if count % 2 else None
        count = (count + 1) // 2
    return factors[0] if count else 1


cdef object big_product(Numbers numbers, const int* child, const int* end):
    cdef uint64_t word = 1, grown
    cdef list factors = []
    while child < end:
        if numbers.small[child[0]] & BIG:
            factors.append(numbers.big[child[0]])
        elif product_overflows(word, numbers.small[child[0]], &grown):
            factors.append(word)
            word = numbers.small[child[0]]
        else:
            word = grown
        child += 1
    if word != 1:
        factors.append(word)
    return product(factors)


cdef object big_union(Numbers numbers, const int* child, const int* end, bint largest):
    result = numbers.get(child[0])
    child += 1
    while child < end:
        number = numbers.get(child[0])
        result = max(result, number) if largest else result + number
        child += 1
    return result
