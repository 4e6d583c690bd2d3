"""CP-SAT's model, written in the text form of `cp_model.proto`.

Parsing text is several times faster than a call into OR-Tools for each field, and needs no import.
A literal is the number of a Boolean variable, or `~number` for its negation.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Final, Literal, NamedTuple, TypeAlias

from cspdsl.integers.cpsat import EncodingError
from cspdsl.model.runs import Runs, intersection, merged, pairs

TRUE: Final = 0
FALSE: Final = ~TRUE
LARGEST: Final = 2**62 - 1  # of a value, and of any partial sum

When: TypeAlias = tuple[int, ...]  # a constraint only binds where all these literals hold
# Constraints that only some turns of the search have: they lose solutions, or they add nothing.
Extra: TypeAlias = Literal["narrowed", "implied"]


class Linear(NamedTuple):
    """Coefficients by variable, none of them 0, and a constant. Never changed once built."""

    terms: dict[int, int]
    constant: int = 0


def weighted(parts: Iterable[tuple[int, Linear]], constant: int = 0) -> Linear:
    terms: dict[int, int] = {}
    for factor, part in parts:
        constant += factor * part.constant
        for variable, coefficient in part.terms.items():
            terms[variable] = terms.get(variable, 0) + factor * coefficient
    return Linear({v: c for v, c in terms.items() if c}, constant)


def minus(left: Linear, right: Linear) -> Linear:
    return weighted(((1, left), (-1, right)))


def indicator(literal: int) -> Linear:
    if literal in (TRUE, FALSE):
        return Linear({}, int(literal == TRUE))
    return Linear({literal: 1}) if literal > 0 else Linear({~literal: -1}, 1)


def outside(runs: Runs, low: int, high: int) -> Runs:
    """The numbers from `low` to `high` that are not among the runs."""
    return merged(pairs((low, *intersection(runs, (low, high + 1)), high + 1)))


def _closed(runs: Runs) -> list[int]:
    return [end - place % 2 for place, end in enumerate(runs)]


def _checked(size: int) -> int:
    if size > LARGEST:
        raise EncodingError("a number of more than 62 bits")
    return size


class Model:
    def __init__(self) -> None:
        self.ranges = [(1, 1)]  # the least and greatest value of each variable
        self._largest_value = self._largest_factor = 1
        self.has_intervals = self.has_rings = False
        self.binary_clauses: list[tuple[int, int]] = []
        self.knapsacks: list[tuple[Linear, int]] = []  # sums of literals, and their upper bounds
        self.switches: dict[Extra, int] = {}
        self._lines = ["variables{domain:[1,1]}"]
        self.size = 0  # in constraints
        self._names: dict[tuple[object, ...], Linear] = {}
        self._gates: dict[frozenset[int], int] = {}

    def take_text(self) -> str:
        """What was added since the last call."""
        lines, self._lines = self._lines, []
        return "\n".join(lines)

    @property
    def may_overflow(self) -> bool:
        """Whether CP-SAT's proofs cannot be trusted.

        In 9.15 it multiplies a coefficient by a bound without a check, with or without presolve,
        and then loses solutions. A bound can become a coefficient on the way.
        """
        return self._largest_value * max(self._largest_value, self._largest_factor) > LARGEST

    def boolean(self) -> int:
        self._lines.append("variables{domain:[0,1]}")
        self.ranges.append((0, 1))
        return len(self.ranges) - 1

    def switch(self, extra: Extra) -> int:
        """The literal that such constraints are posted under."""
        if extra not in self.switches:
            self.switches[extra] = self.boolean()
        return self.switches[extra]

    def integer(self, runs: Runs) -> Linear:
        self._largest_value = _checked(max(self._largest_value, -runs[0], runs[-1] - 1))
        self._lines.append(f"variables{{domain:{_closed(runs)}}}")
        self.ranges.append((runs[0], runs[-1] - 1))
        return Linear({len(self.ranges) - 1: 1})

    def add(self, kind: str, fields: str, when: When = ()) -> int:
        """The new constraint's number."""
        guard = f"enforcement_literal:{list(when)} " if when else ""
        self._lines.append(f"constraints{{{guard}{kind}{{{fields}}}}}")
        self.size += 1
        return self.size - 1

    def bounds(self, linear: Linear) -> tuple[int, int]:
        low = high = linear.constant
        for variable, coefficient in linear.terms.items():
            least, most = self.ranges[variable]
            low += coefficient * (least if coefficient > 0 else most)
            high += coefficient * (most if coefficient > 0 else least)
        return low, high

    def sum_text(self, linear: Linear, constant: int = 0) -> str:
        """The fields for the terms, if adding them to `constant` cannot overflow."""
        size = abs(constant)
        for variable, coefficient in linear.terms.items():
            least, most = self.ranges[variable]
            size += abs(coefficient) * max(-least, most, 1)
        _checked(size)
        self._largest_factor = max(self._largest_factor, 1, *map(abs, linear.terms.values()))
        return f"vars:{list(linear.terms)} coeffs:{list(linear.terms.values())}"

    def fields(self, name: str, *items: Linear) -> str:
        return "".join(
            f"{name}{{{self.sum_text(item, item.constant)} offset:{item.constant}}}"
            for item in items
        )

    def clause(self, literals: Sequence[int], when: When = ()) -> None:
        kept = [~literal for literal in when]
        kept += literals
        if TRUE not in kept:
            self.add("bool_or", f"literals:{kept}")
            if len(kept) == 2:
                self.binary_clauses.append((kept[0], kept[1]))

    def exactly_one(self, literals: Sequence[int]) -> None:
        self.add("exactly_one", f"literals:{list(literals)}")

    def at_most_one(self, literals: Sequence[int], when: When = ()) -> None:
        if when:
            self.within(weighted((1, indicator(x)) for x in literals), (0, 2), when)
        elif len(literals) > 1:
            self.add("at_most_one", f"literals:{list(literals)}")

    def all_of(self, literals: Iterable[int]) -> int:
        """A literal that holds exactly where all these do."""
        inputs = frozenset(literals) - {TRUE}
        if FALSE in inputs:
            return FALSE
        if len(inputs) < 2:
            return next(iter(inputs), TRUE)
        if inputs not in self._gates:
            gate = self._gates[inputs] = self.boolean()
            ordered = sorted(inputs)
            self.add("bool_and", f"literals:{ordered}", (gate,))
            self.binary_clauses += ((~gate, literal) for literal in ordered)
            self.clause([gate], tuple(ordered))
        return self._gates[inputs]

    def within(self, linear: Linear, runs: Runs, when: When = ()) -> None:
        low, high = self.bounds(linear)
        runs = intersection(runs, (low, high + 1))
        if not runs:
            self.clause([], when)
        elif runs != (low, high + 1):
            domain = [end - linear.constant for end in _closed(runs)]
            self.add("linear", f"{self.sum_text(linear)} domain:{domain}", when)
            is_limit = not when and runs[0] == low and len(runs) == 2 and len(linear.terms) > 2
            if is_limit and all(self.ranges[variable] == (0, 1) for variable in linear.terms):
                self.knapsacks.append((linear, runs[1] - 1))

    def equal(self, left: Linear, right: Linear, when: When = ()) -> None:
        self.within(minus(left, right), (0, 1), when)

    def affine(self, linear: Linear, bounds: tuple[int, int] | None = None) -> Linear:
        """The same number over at most one variable, as most constraints want it."""
        if len(linear.terms) < 2:
            return linear
        key = frozenset(linear.terms.items()), linear.constant
        if key not in self._names:
            low, high = bounds or self.bounds(linear)
            self._names[key] = self.integer((low, high + 1))
            self.equal(self._names[key], linear)
        return self._names[key]

    def result(self, kind: str, operands: Iterable[Linear], low: int, high: int) -> Linear:
        """The target of a `lin_max`, `int_prod` or the like. Equal ones share a variable."""
        key = kind, self.fields("exprs", *operands)
        if key not in self._names:
            self._names[key] = self.integer((low, high + 1))
            self.add(kind, self.fields("target", self._names[key]) + key[1])
        return self._names[key]

    def interval(self, start: Linear, size: Linear, present: int = TRUE) -> int:
        """The size must never be negative."""
        self.has_intervals = True
        start, size = self.affine(start), self.affine(size)
        end = self.affine(weighted(((1, start), (1, size))))
        fields = self.fields("start", start) + self.fields("end", end) + self.fields("size", size)
        return self.add("interval", fields, () if present == TRUE else (present,))
