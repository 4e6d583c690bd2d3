"""The network: what the kernel loads.

A variable is its index, and a value is its position in the domain. A set of values is an int with
a bit for each. Parts that compare by identity are shared wherever they are equal, and the kernel
copies each of them once.
"""

from __future__ import annotations

import math
from array import array
from collections.abc import Iterable, Sequence
from copy import copy
from dataclasses import dataclass, field, fields
from typing import Final, NamedTuple, Protocol

from cspdsl.model.evaluate import evaluate, truth
from cspdsl.model.expressions import Expr, Variable
from cspdsl.network._codes import EXACT_BITS, Code, Kind
from cspdsl.network._codes import HIDDEN as HIDDEN
from cspdsl.network._codes import SILENT as SILENT

# The kernel's machine integers. Symbols get codes between HUGE and NO_VALUE.
EXACT: Final = 1 << EXACT_BITS
HUGE: Final = 2 * EXACT
NO_VALUE: Final = 4 * EXACT

_DIGITS: Final = bytes.maketrans(b"\0\1", b"01")


def row_bits(size: int) -> int:
    """The bits that a row of supports takes, in whole words."""
    return (size + 63) // 64 * 64


def positions(mask: int) -> list[int]:
    return [position for position, digit in enumerate(reversed(f"{mask:b}")) if digit == "1"]


def mask_of(flags: Iterable[int]) -> int:
    return int(bytes(flags)[::-1].translate(_DIGITS) or b"0", 2)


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


class Constraint(Protocol):
    """Anything but a pair. The kernel's file for its kind reads its other fields."""

    @property
    def kind(self) -> Kind: ...

    @property
    def scope(self) -> Sequence[int]: ...

    def memory(self, sizes: Sequence[int]) -> float | None:
        """The most bits that its residual can carry, or None if that is all its fixed values."""


class Clause(NamedTuple):
    """One of the variables, which ascend, must have one of its values."""

    scope: tuple[int, ...]
    values: tuple[int, ...]
    kind: Kind = Kind.CLAUSE

    def memory(self, sizes: Sequence[int]) -> float:
        return 1


class Sum(NamedTuple):
    """`lo <= total <= hi`; or, negated, `total != lo`."""

    terms: dict[int, View]
    lo: int
    hi: int
    negated: bool
    kind: Kind = Kind.SUM

    @property
    def scope(self) -> list[int]:
        return list(self.terms)

    def memory(self, sizes: Sequence[int]) -> float:
        reach = sum(
            max(view.table) if view.table else abs(view.step) * (sizes[variable] - 1)
            for variable, view in self.terms.items()
        )
        return math.log2(min(abs(self.hi), abs(reach - self.lo)) + 2)


class LongSum(NamedTuple):
    """A `Sum` past machine integers. Each term has a number, not negative, for each value."""

    terms: dict[int, list[int]]
    lo: int
    hi: int
    negated: bool
    kind: Kind = Kind.LONG_SUM

    @property
    def scope(self) -> list[int]:
        return list(self.terms)

    def memory(self, sizes: Sequence[int]) -> float:
        return EXACT_BITS


class Distinct(NamedTuple):
    """No two items are equal. Each is a variable and an offset for its positions."""

    items: list[tuple[int, int]]
    kind: Kind = Kind.DISTINCT

    @property
    def scope(self) -> list[int]:
        return [variable for variable, _ in self.items]

    def memory(self, sizes: Sequence[int]) -> float:
        return max(sizes[variable] + offset for variable, offset in self.items)


class Tuples(NamedTuple):
    """Distinct allowed or forbidden rows, one after another. -1 matches any value."""

    scope: tuple[int, ...]
    cells: array[int]
    negated: bool
    kind: Kind = Kind.TABLE

    def memory(self, sizes: Sequence[int]) -> None:
        return None


class Element(NamedTuple):
    """`items[index] == value`, with an item for each value of the index.

    An item or the value is a variable and an offset that takes its positions to codes below 64,
    or None and the code of a constant.
    """

    chooser: int  # the index
    items: list[tuple[int | None, int]]
    value: tuple[int | None, int]
    kind: Kind = Kind.ELEMENT

    @property
    def scope(self) -> list[int]:
        return [self.chooser, *(x for x, _ in (*self.items, self.value) if x is not None)]

    def memory(self, sizes: Sequence[int]) -> None:
        return None


class Circuit(NamedTuple):
    """Variable i is the successor of place i. Its view gives each value's place, or -1."""

    scope: tuple[int, ...]
    places: list[View]
    kind: Kind = Kind.CIRCUIT

    def memory(self, sizes: Sequence[int]) -> None:
        return None


class Cumulative(NamedTuple):
    """For each variable a task: its start, length and use. All run between 0 and the horizon."""

    scope: tuple[int, ...]
    tasks: list[tuple[View, int, int]]
    capacity: int
    horizon: int
    kind: Kind = Kind.CUMULATIVE

    def memory(self, sizes: Sequence[int]) -> float:
        return self.horizon * math.log2(self.capacity + 1)


class Regular(NamedTuple):
    """For each variable, the next state by state and value, as `Automaton.layers` numbers them."""

    scope: tuple[int, ...]
    start: int
    layers: list[array[int]]
    kind: Kind = Kind.REGULAR

    def memory(self, sizes: Sequence[int]) -> float:
        widths = (len(layer) // sizes[x] for x, layer in zip(self.scope, self.layers, strict=True))
        return math.log2(max(widths))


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
    kind: Kind = Kind.FORMULA

    def memory(self, sizes: Sequence[int]) -> float:
        return 8  # a guess, for partial aggregates


@dataclass
class Network:
    sizes: list[int]
    columns: list[int]
    impossible: bool = False  # the rest is then incomplete, and must not be loaded
    allowed: dict[int, int] = field(default_factory=dict)
    pairs: dict[tuple[int, int], Relation] = field(default_factory=dict)
    constraints: list[Constraint] = field(default_factory=list)
    costs: dict[int, View] = field(default_factory=dict)  # only the cheapest solutions count
    names: Sequence[str] = ()  # of the variables, for messages
    preferred: list[int] = field(default_factory=list)  # a value to try first, for each variable

    def restrict(self, variable: int, mask: int) -> None:
        self.allowed[variable] = mask = mask & self.allowed.get(variable, mask)
        self.impossible |= not mask

    def copy(self) -> Network:
        return Network(*(copy(getattr(self, part.name)) for part in fields(self)))
