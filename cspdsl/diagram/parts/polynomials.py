"""How sums of costs are spread, as a polynomial: `c * x**t` stands for c solutions of total t.

A product of independent choices multiplies polynomials, and a union adds them.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, compress
from typing import NamedTuple

from cspdsl.diagram._diagram import product
from cspdsl.diagram.part import TooLargeError
from cspdsl.diagram.parts._residues import Evaluation
from cspdsl.diagram.recording import AND, LEAF, OR
from cspdsl.model.runs import Runs, length_of, pairs

_WIDEST = 1 << 24  # totals from the least to the greatest, for the transform
_MOST_STEPS = 50_000_000  # on sparse polynomials, where there is no other way
_STEP_COST = 3000  # a sparse step is some 200 of the transform's, and trying it should waste little
_ODD = (1, 3, 5, 7)  # a transform's size is one of these times a power of two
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
        size = min(odd << max(((len(exponents) - 1) // odd).bit_length(), 1) for odd in _ODD)
        one = self.polynomial([(0, 1)])
        assert one.gate is not None
        gates = _sums_of_products(gates, list(self._numbers)[one.gate])
        lengths = [length_of(gate[1:]) for gate in gates if gate[0] == LEAF]
        # A coset costs a pass over every leaf's terms, and a transform of its size for each leaf.
        coset = min(
            max(32, sum(lengths) // len(lengths)), _MOST_WORDS // len(gates) + 2, size & -size
        )
        coset = 1 << (coset.bit_length() - 1)
        found: list[int] = []
        modulus = 1
        for prime, generator in _primes():
            root = pow(generator, (prime - 1) // size, prime)
            evaluation = Evaluation(gates, self.terms, size, coset, prime, root)
            residues = evaluation.coefficients(exponents.start % size, len(exponents))
            if found:
                inverse = pow(modulus, -1, prime)
                both = zip(found, residues, strict=True)
                residues = [old + (new - old) * inverse % prime * modulus for old, new in both]
            found, modulus = residues, modulus * prime
            if sum(found) == total:
                break
        return dict(compress(zip(exponents, found, strict=True), found))


def _sums_of_products(gates: list[tuple[int, ...]], one: tuple[int, ...]) -> list[tuple[int, ...]]:
    """The last gate and those that it needs, as `Evaluation` takes them. `one` is a leaf of 1."""
    uses = [0] * (len(gates) - 1) + [2]
    for (kind, *children), used in zip(reversed(gates), reversed(uses), strict=True):
        for child in children if used and kind != LEAF else ():
            uses[child] += 1 if kind == OR else 2
    result = [one]
    pair_of: dict[int, tuple[int, int]] = {}  # by old gate, new ones whose product it is

    def added(*words: int) -> int:
        result.append(words)
        return len(result) - 1

    for number, (kind, *words) in enumerate(gates):
        if not uses[number]:
            continue
        if kind == AND:
            first, *others, last = (pair_of[child][0] for child in words)
            for other in others:
                first = added(OR, first, other)
            # A product that only one sum has is worked out there.
            pair_of[number] = (first, last) if uses[number] == 1 else (added(OR, first, last), 0)
        elif kind == OR:
            pair_of[number] = added(OR, *chain.from_iterable(map(pair_of.__getitem__, words))), 0
        else:
            pair_of[number] = added(LEAF, *words), 0
    return result


def _primes() -> Iterator[tuple[int, int]]:
    """Primes below 2**60, each with a number whose powers give a root of unity of any size.

    That number is no square, which by Proth's theorem also proves the prime.
    """
    stride = math.prod(_ODD) << 32
    for prime in range(2**60 // stride * stride + 1, stride, -stride):
        if pow(2, prime - 1, prime) == 1:
            for number in range(11, 200):
                powers = [pow(number, (prime - 1) // factor, prime) for factor in (2, *_ODD[1:])]
                if powers[0] == prime - 1 and 1 not in powers:
                    yield prime, number
                    break
