"""How sums of costs are spread, as a polynomial: `c * x**t` stands for c solutions of total t.

A product of independent choices multiplies polynomials, and a union adds them.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from cspdsl.diagram._diagram import product
from cspdsl.diagram.part import TooLargeError
from cspdsl.diagram.parts._residues import Evaluation
from cspdsl.diagram.recording import AND, LEAF, OR
from cspdsl.model.runs import Runs, pairs

_WIDEST = 1 << 24  # totals from the least to the greatest, for the transform
_MOST_STEPS = 50_000_000  # on sparse polynomials, where there is no other way
_STEP_COST = 400  # a sparse step is about 80 of the transform's; trying may waste a fifth
_MOST_WORDS = 1 << 22  # for the gates' values on one coset


class Scaled(NamedTuple):
    """A number times a gate's polynomial, or without a gate just the number."""

    scale: int
    gate: int | None = None


class Circuit:
    """Sums and products of polynomials, laid out as the nodes of a `Recording` are.

    A leaf's runs are of `terms`. Equal gates are one, and constant factors stay outside them.
    """

    def __init__(self) -> None:
        self.terms: list[tuple[int, int]] = []  # exponent, coefficient
        self._numbers: dict[tuple[int, ...], int] = {}
        self._ends: list[tuple[int, int, int]] = []  # by gate: least, greatest, coefficients' sum

    def _gate(self, words: tuple[int, ...], least: int, greatest: int, total: int) -> int:
        number = self._numbers.setdefault(words, len(self._numbers))
        if number == len(self._ends):
            self._ends.append((least, greatest, total))
        return number

    def leaf(self, runs: Runs) -> Scaled:
        """The sum of some of the `terms`."""
        words = (LEAF, *runs)
        if words in self._numbers:
            return Scaled(1, self._numbers[words])
        exponents, coefficients = zip(*self._terms_of(runs), strict=True)
        return Scaled(1, self._gate(words, min(exponents), max(exponents), sum(coefficients)))

    def polynomial(self, terms: Iterable[tuple[int, int]]) -> Scaled:
        start = len(self.terms)
        self.terms += terms
        return self.leaf((start, len(self.terms)))

    def times(self, factors: Sequence[Scaled]) -> Scaled:
        gates = [gate for _, gate in factors if gate is not None]
        scale = product([scale for scale, _ in factors])
        if len(gates) < 2:
            return Scaled(scale, *gates)
        least, greatest, totals = zip(*map(self._ends.__getitem__, gates), strict=True)
        return Scaled(
            scale, self._gate((AND, *gates), sum(least), sum(greatest), product(list(totals)))
        )

    def plus(self, options: Sequence[Scaled]) -> Scaled:
        scales: dict[int | None, int] = defaultdict(int)
        for scale, gate in options:
            scales[gate] += scale
        if len(scales) == 1:
            return Scaled(scales[gate], gate)
        common = math.gcd(*scales.values())
        gates = [self._spelt(Scaled(scale // common, gate)) for gate, scale in scales.items()]
        least, greatest, totals = zip(*map(self._ends.__getitem__, gates), strict=True)
        return Scaled(common, self._gate((OR, *gates), min(least), max(greatest), sum(totals)))

    def _spelt(self, scaled: Scaled) -> int:
        """One gate, with the factor inside it."""
        if scaled.scale != 1 or scaled.gate is None:
            scaled = self.times([self.polynomial([(0, scaled.scale)]), Scaled(1, scaled.gate)])
        assert scaled.gate is not None
        return scaled.gate

    def _terms_of(self, runs: Runs) -> list[tuple[int, int]]:
        return [term for start, stop in pairs(runs) for term in self.terms[start:stop]]

    def expanded(self, scaled: Scaled) -> dict[int, int]:
        """The coefficient of each exponent that has one."""
        scale, root = scaled
        if root is None:
            return {0: scale}
        gates = list(self._numbers)[: root + 1]
        least, greatest, total = self._ends[root]
        span = greatest - least + 1
        steps = sum(len(gate) if gate[0] != LEAF else 5 for gate in gates) * span // _STEP_COST
        found = self._sparse(gates, steps + 10_000 if span <= _WIDEST else _MOST_STEPS)
        if found is None and span > _WIDEST:
            raise TooLargeError(
                "this has too many different totals to count each: round its terms to fewer digits"
            )
        found = found or self._dense(gates, range(least, greatest + 1), total)
        return found if scale == 1 else {exponent: n * scale for exponent, n in found.items()}

    def _sparse(self, gates: list[tuple[int, ...]], steps: int) -> dict[int, int] | None:
        """None if it would take more steps than these."""
        found: list[dict[int, int]] = []
        for kind, *words in gates:
            sums: dict[int, int] = defaultdict(int)
            if kind == AND:
                sums = found[words[0]]
                for other in map(found.__getitem__, words[1:]):
                    if (steps := steps - len(sums) * len(other)) < 0:
                        return None
                    before, sums = sums, defaultdict(int)
                    for shift, factor in other.items():
                        for exponent, coefficient in before.items():
                            sums[exponent + shift] += coefficient * factor
            else:
                lists = (found[child].items() for child in words)
                for terms in [self._terms_of(tuple(words))] if kind == LEAF else lists:
                    if (steps := steps - len(terms)) < 0:
                        return None
                    for exponent, coefficient in terms:
                        sums[exponent] += coefficient
            found.append(sums)
        return dict(found[-1])

    def _dense(self, gates: list[tuple[int, ...]], exponents: range, total: int) -> dict[int, int]:
        """No residue exceeds its coefficient, so once they add up to the total all are exact."""
        size = 1 << (len(exponents) - 1).bit_length()
        lengths = [sum(gate[2::2]) - sum(gate[1::2]) for gate in gates if gate[0] == LEAF]
        # A coset costs a pass over every leaf's terms, and a transform of its size for each leaf.
        coset = min(max(32, sum(lengths) // len(lengths)), _MOST_WORDS // len(gates) + 1, size)
        coset = 1 << (coset.bit_length() - 1)
        found: list[int] = []
        modulus = 1
        for prime, nonresidue in _primes():
            root = pow(nonresidue, (prime - 1) // size, prime)
            residues = Evaluation(gates, self.terms, size, coset, prime, root).coefficients()
            if found:
                inverse = pow(modulus, -1, prime)
                both = zip(found, residues, strict=True)
                residues = [old + (new - old) * inverse % prime * modulus for old, new in both]
            found, modulus = residues, modulus * prime
            if sum(found) == total:
                break
        start = exponents.start % size
        return {e: n for e, n in zip(exponents, found[start:] + found[:start], strict=False) if n}


def _primes() -> Iterator[tuple[int, int]]:
    """Primes `k * 2**32 + 1` below 2**62, each with the number that proves it (Proth's theorem)."""
    for prime in range(2**62 - 2**32 + 1, 0, -(2**32)):
        for witness in (3, 5, 7):
            if pow(witness, prime // 2, prime) == prime - 1:
                yield prime, witness
                break
