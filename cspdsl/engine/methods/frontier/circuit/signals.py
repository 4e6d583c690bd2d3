"""What a circuit is made of. A signal takes a whole number from 0 below its size."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

from cspdsl.engine.methods.frontier._graph import Kind
from cspdsl.engine.methods.frontier.circuit.lookups import Lookup
from cspdsl.model.evaluate import Result
from cspdsl.model.expressions import Variable
from cspdsl.model.values import Number, normal


@dataclass(eq=False, slots=True)
class Source:
    """A variable. Its signal is an index into the `positions` of its domain that are left."""

    number: int
    variable: Variable
    positions: Sequence[int]
    values: Lookup
    shown: bool
    weights: Lookup | None = None
    costs: Lookup | None = None


class Input(NamedTuple):
    signal: Signal
    lookup: Lookup  # from the signal to the integer that the gate takes


@dataclass(eq=False, slots=True)
class Gate:
    """`Kind` says what each does. It comes after its inputs in `number`, and has no signal twice.

    What it holds after some of its inputs never depends on their order, but for an AUTOMATON.
    """

    number: int
    kind: Kind
    inputs: tuple[Input, ...]
    lo: int
    hi: int
    table: Lookup | None = None  # of a DISTINCT, the value that each flag stands for
    start: int = 0  # what a TEST has gathered before any input

    @property
    def span(self) -> int:
        return sum(lookup.most for _, lookup in self.inputs)

    @property
    def breadth(self) -> int:
        """About how many different sums it has to keep apart."""
        span = self.span
        if self.kind == Kind.SUM:
            return self.hi
        return min(self.hi if self.hi < span else self.lo, span - (self.lo or self.hi))


Signal: TypeAlias = "Source | Gate"


@dataclass(frozen=True, slots=True)
class Term:
    """Any function of one signal."""

    signal: Signal
    lookup: Lookup


Operand: TypeAlias = "Term | Result"


@dataclass(eq=False, slots=True)
class Linear:
    """A constant plus multiples of terms. It is undefined unless all that it `needs` holds."""

    constant: Number = 0
    terms: list[tuple[Number, Term]] = field(default_factory=list)
    needs: list[Operand] = field(default_factory=list)

    def add(self, other: Linear, factor: Number = 1) -> Linear:
        self.constant += factor * other.constant
        self.terms += other.terms if factor == 1 else [(factor * k, t) for k, t in other.terms]
        self.needs += other.needs
        return self


class Total(NamedTuple):
    """`least + unit * sum(inputs)`. Equal sums and their mirror images have the same inputs."""

    least: Number
    unit: Number  # may be negative, and then `least` is the largest
    inputs: tuple[Input, ...]

    @property
    def span(self) -> int:
        return sum(lookup.most for _, lookup in self.inputs)

    def rising(self, steps: int) -> Number:
        """The value that is this many units above the lowest."""
        return normal(self.least + self.unit * (steps if self.unit > 0 else self.span - steps))


@dataclass(eq=False)
class Circuit:
    sources: list[Source]
    gates: list[Gate]  # by number
    required: dict[Gate, int]  # the output that each must have
    cost: Total | None  # the sources' `costs` add up to its inputs, or to their mirror image
    ordered: list[list[Source]]  # groups that were made to rise
    work: int  # of making it


def reached(roots: Iterable[Gate]) -> list[Gate]:
    """These gates and all below them, by number."""
    seen = set(roots)
    stack = list(seen)
    while stack:
        for signal, _ in stack.pop().inputs:
            if isinstance(signal, Gate) and signal not in seen:
                seen.add(signal)
                stack.append(signal)
    return sorted(seen, key=lambda gate: gate.number)
