"""The network: what the kernel loads.

A variable is its index, and a value is its position in the domain. A set of values is an int with
a bit for each. Parts that compare by identity are shared wherever they are equal, and the kernel
copies each of them once.
"""

from __future__ import annotations

from array import array
from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, field, fields
from enum import IntEnum, auto
from typing import Final, NamedTuple, TypeAlias

from cspdsl.model.evaluate import evaluate, truth
from cspdsl.model.expressions import Expr, Variable

# The kernel's machine integers. Symbols get codes between HUGE and NO_VALUE.
EXACT: Final = 1 << 60
HUGE: Final = 1 << 61
NO_VALUE: Final = 1 << 62

# In place of a column: a variable that the others fix, and one that is projected away.
SILENT: Final = -1
HIDDEN: Final = -2

# Variables in ascending order, each with a set of values. One of them must be in its set.
Literals: TypeAlias = tuple[tuple[int, int], ...]


def row_bits(size: int) -> int:
    """The bits that a row of supports takes, in whole words."""
    return (size + 63) // 64 * 64


def positions(mask: int) -> list[int]:
    return [position for position, digit in enumerate(reversed(f"{mask:b}")) if digit == "1"]


def mask_of(flags: list[bool]) -> int:
    return int("".join(["01"[flag] for flag in reversed(flags)]) or "0", 2)


@dataclass(eq=False, slots=True)
class View:
    """A machine integer for each value of one domain: `table[a]`, or else `base + step * a`."""

    base: int = 0
    step: int = 0
    table: array[int] | None = None


@dataclass(eq=False, slots=True)
class Relation:
    """For each value of the earlier variable, a row of the later one's supports."""

    bits: int


class Sum(NamedTuple):
    """`lo <= total <= hi`; or, negated, `total != lo`."""

    terms: dict[int, View]
    lo: int
    hi: int
    negated: bool


class Tuples(NamedTuple):
    """Distinct allowed or forbidden rows, one after another. -1 matches any value."""

    scope: tuple[int, ...]
    cells: array[int]
    negated: bool


class Element(NamedTuple):
    """`items[index] == value`, with an item for each value of the index.

    An item or the value is a variable and an offset that takes its positions to codes below 64,
    or None and the code of a constant.
    """

    chooser: int  # the index
    items: list[tuple[int | None, int]]
    value: tuple[int | None, int]


class Code(IntEnum):
    """What a step does. The comment says what its `numbers` are. Truth is 1 or 0."""

    CONSTANT = 0  # least, greatest, and whether it may be undefined
    LEAF = auto()
    OPAQUE = auto()  # like a constant, but it depends on its arguments in a way only Python knows
    ADD = auto()  # a factor for each argument
    MUL = auto()
    FLOORDIV = auto()
    MOD = auto()
    ABS = auto()
    MIN = auto()
    MAX = auto()
    IF = auto()
    ELEMENT = auto()  # the first argument counts the others from 0
    EQ = auto()
    NE = auto()
    LE = auto()  # what is added to the left side
    IN = auto()  # the first and last of each run of members, ascending
    NOT = auto()
    AND = auto()
    OR = auto()


class Step(NamedTuple):
    code: Code
    args: tuple[int, ...] = ()  # earlier steps
    numbers: tuple[int, ...] = ()
    slot: int = 0  # a leaf's variable, by its place in the scope
    view: View | None = None


@dataclass(eq=False)
class Program:
    """Steps with the root last. Constraints of one shape share the program of the first."""

    steps: list[Step]
    expr: Expr
    scope: Sequence[Variable]

    def __call__(self, values: list[int]) -> bool:
        """The exact answer, for where the steps leave it open."""
        assignment = {v.index: v.domain[a] for v, a in zip(self.scope, values, strict=True)}
        return truth(evaluate(self.expr, assignment))


class Formula(NamedTuple):
    scope: tuple[int, ...]
    program: Program


@dataclass
class Network:
    sizes: list[int]
    columns: list[int]
    impossible: bool = False  # the rest is then incomplete, and must not be loaded
    allowed: dict[int, int] = field(default_factory=dict)
    pairs: dict[tuple[int, int], Relation] = field(default_factory=dict)
    clauses: dict[Literals, None] = field(default_factory=dict)  # exported CNF repeats many
    sums: list[Sum] = field(default_factory=list)
    distincts: list[list[tuple[int, int]]] = field(default_factory=list)  # variable and offset
    tables: list[Tuples] = field(default_factory=list)
    formulas: list[Formula] = field(default_factory=list)
    elements: list[Element] = field(default_factory=list)
    costs: dict[int, View] = field(default_factory=dict)  # only the cheapest solutions count
    preferred: list[int] = field(default_factory=list)  # a value to try first, for each variable

    def restrict(self, variable: int, mask: int) -> None:
        self.allowed[variable] = mask = mask & self.allowed.get(variable, mask)
        self.impossible |= not mask

    def copy(self) -> Network:
        return Network(*(copy(getattr(self, part.name)) for part in fields(self)))
