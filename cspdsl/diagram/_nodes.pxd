# The numbers in a `Recording`, which says what they mean.

cpdef enum:
    LEAF, AND, OR

cpdef enum:
    EMPTY, UNIT
