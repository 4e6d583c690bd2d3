# The numbers that a network and the kernel agree on.

cpdef enum:
    EXACT_BITS = 60  # machine integers of this many bits are exact
    SILENT = -1  # in place of a column: a variable that the others fix
    HIDDEN = -2  # in place of a column: a variable that is projected away

cpdef enum Kind:
    CLAUSE, SUM, DISTINCT, TABLE, FORMULA, ELEMENT, CIRCUIT, CUMULATIVE, REGULAR, LONG_SUM

# What a step of a formula does. The comment says what its `numbers` are. Truth is 1 or 0.
cpdef enum Code:
    CONSTANT  # least, greatest, and whether it may be undefined
    LEAF
    OPAQUE  # like a constant, but it depends on its arguments in a way only Python knows
    ADD  # a factor for each argument
    MUL, FLOORDIV, MOD, ABS, MIN, MAX
    CHOICE  # if, then and else
    ITEM  # the first argument counts the others from 0
    EQ, NE
    LE  # what is added to the left side
    IN  # the first and last of each run of members, ascending
    NOT, AND, OR
