"""Problems whose counts are published, or follow from a formula or a plain dynamic program."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterable
from itertools import pairwise, permutations, product
from random import Random
from typing import TypeAlias

import cspdsl

Known: TypeAlias = tuple[str, int]  # a problem's text, and its count or total weight

SUDOKU: Known = (
    "var cell[1..9, 1..9] in 1..9\nrequire alldifferent(cell[r]) for r in 1..9\n"
    "require alldifferent(cell[r, c] for r in 1..9) for c in 1..9\n"
    "require alldifferent(cell[r + i, c + j] for i in 0..2 for j in 0..2)"
    " for r in [1, 4, 7] for c in [1, 4, 7]\n",
    6_670_903_752_021_072_936_960,
)
_QUEENS = {6: 4, 10: 724, 14: 365_596, 20: 39_029_188_884, 27: 234_907_967_154_122_528}  # A000170
_LATIN = {5: 161_280, 6: 812_851_200, 8: 108_776_032_459_082_956_800}  # A002860
_SIZES = [Random(number).randrange(20, 400) for number in range(36)]


def queens(n: int) -> Known:
    text = f"var q[1..{n}] in 1..{n}\nrequire alldifferent(q)\n"
    rule = f"require abs(q[i] - q[j]) != j - i for i in 1..{n} for j in i+1..{n}\n"
    return text + rule, _QUEENS[n]


def latin(n: int) -> Known:
    text = f"var cell[1..{n}, 1..{n}] in 1..{n}\nrequire alldifferent(cell[r]) for r in 1..{n}\n"
    return f"{text}require alldifferent(cell[r, c] for r in 1..{n}) for c in 1..{n}\n", _LATIN[n]


def _langford(n: int, count: int) -> Known:
    text = f"var at[1..{n}] in 1..{2 * n}\nrequire at[k] + k + 1 <= {2 * n} for k in 1..{n}\n"
    return f"{text}require alldifferent(at[k] + s * (k + 1) for k in 1..{n} for s in 0..1)\n", count


def _totals(terms: Iterable[Iterable[int]]) -> Counter[int]:
    """The ways to reach each sum with one number of each term."""
    ways = Counter({0: 1})
    for term in map(Counter, terms):
        ways, before = Counter(), ways
        for (total, n), (number, times) in product(before.items(), term.items()):
            ways[total + number] += n * times
    return ways


def _subsets(sizes: list[int], relation: str, bound: int) -> Known:
    ways = _totals((0, size) for size in sizes)
    count = ways[bound] if relation == "==" else sum(n for at, n in ways.items() if at <= bound)
    total = " + ".join(f"{size} * x[{at}]" for at, size in enumerate(sizes))
    return f"var x[0..{len(sizes) - 1}] in 0..1\nrequire {total} {relation} {bound}\n", count


def _grid(n: int, values: int, rule: str, allows: Callable[[int, int], bool]) -> Known:
    """By a transfer matrix."""
    rows = [r for r in product(range(values), repeat=n) if all(allows(*p) for p in pairwise(r))]
    fitting = {row: [above for above in rows if all(map(allows, above, row))] for row in rows}
    ways = dict.fromkeys(rows, 1)
    for _ in range(n - 1):
        ways = {row: sum(map(ways.__getitem__, fitting[row])) for row in rows}
    loops = f"for i in 1..{n} for j in 1..{n - 1}"
    sides = (("g[i, j]", "g[i, j + 1]"), ("g[j, i]", "g[j + 1, i]"))
    rules = "".join(f"require {rule.format(*side)} {loops}\n" for side in sides)
    return f"var g[1..{n}, 1..{n}] in 0..{values - 1}\n{rules}", sum(ways.values())


def _clauses(seed: int, ratio: float) -> Known:
    """Random 3-SAT. Only here is the count our own, from the exact methods."""
    n, random, text = 56, Random(seed), "var x[0..55] in bool\n"
    for _ in range(int(ratio * n)):
        literals = (f"{random.choice(['', 'not '])}x[{at}]" for at in random.sample(range(n), 3))
        text += f"require {' or '.join(literals)}\n"
    return text, cspdsl.count(cspdsl.parse(text))


def _derangements(n: int) -> int:
    return sum((-1) ** k * math.perm(n, n - k) for k in range(n + 1))


def _permutation(n: int) -> str:
    return f"var p[1..{n}] in 1..{n}\nrequire alldifferent(p)\n"


def _rare_choices() -> dict[str, Known]:
    tail, rising = "var x[1..16] in 0..3\n", "x[i] <= x[i + 1] for i in 1..15"
    sums = _totals([range(4)] * 16)
    return {
        "one switch in 50 frees the rest": (
            f"var s in 1..50\n{tail}require s == 37 or x[i] == 0 for i in 1..16\n",
            4**16 + 49,
        ),
        "the same, unseen by propagation": (
            f"var s in 1..4\n{tail}require s == 3 or {rising}\n",
            4**16 + 3 * math.comb(19, 3),
        ),
        "one switch in 50, unseen": (
            f"var s in 1..50\n{tail}require s == 37 or {rising}\n",
            4**16 + 49 * math.comb(19, 3),
        ),
        "ten gates must all be open": (
            f"var open[1..10] in bool\n{tail}require all(open) or {rising}\n",
            4**16 + 1023 * math.comb(19, 3),
        ),
        "a password of eight digits": (
            f"var key[1..8] in 0..2\n{tail}"
            "require all(key[k] == k % 3 for k in 1..8) or sum(x) == 8\n",
            4**16 + (3**8 - 1) * sums[8],
        ),
    }


def kinds() -> dict[str, dict[str, Known]]:
    dice = _totals([range(1, 7)] * 30)
    loaded = _totals([[1, 2, 3, 4, 5, *[6] * 9]] * 20)
    wide = sum((-1) ** k * math.comb(8, k) * math.comb(2507 - 1001 * k, 7) for k in range(3))
    needles = [Random(number).randrange(10_000) for number in range(18)]
    starts = {
        row[:5] for row in permutations(range(8)) if all(abs(a - b) > 1 for a, b in pairwise(row))
    }
    return {
        "Permutations": {
            **{f"{n} queens": queens(n) for n in (10, 14, 20)},
            "Langford pairs of 11": _langford(11, 2 * 17_792),  # A014552
            "derangements of 20": (
                _permutation(20) + "require p[i] != i for i in 1..20\n",
                _derangements(20),
            ),
        },
        "Squares": {
            **{f"Latin squares of {n}": latin(n) for n in _LATIN},
            "sudoku grids": SUDOKU,
        },
        "Grids": {
            "independent sets, 10 by 10": _grid(10, 2, "{} + {} <= 1", lambda a, b: a + b <= 1),
            "3-colourings, 7 by 7": _grid(7, 3, "{} != {}", int.__ne__),
            "plane partitions in a box of 5": _grid(5, 6, "{} <= {}", int.__le__),
        },
        "Clauses": {
            f"random 3-SAT at ratio {ratio}": _clauses(1, ratio) for ratio in (1.5, 2.5, 3.5)
        },
        "Wide sums": {
            "30 dice make 105": ("var d[1..30] in 1..6\nrequire sum(d) == 105\n", dice[105]),
            "30 dice make 160": ("var d[1..30] in 1..6\nrequire sum(d) == 160\n", dice[160]),
            "eight numbers to 1,000": ("var x[1..8] in 0..1000\nrequire sum(x) == 2500\n", wide),
            "a knapsack of 36": _subsets(_SIZES, "<=", 2000),
            "subset sum of 36": _subsets(_SIZES, "==", 3001),
        },
        "One rare choice": _rare_choices(),
        "Very few solutions": {
            "6 queens": queens(6),
            "Langford pairs of 8": _langford(8, 2 * 150),
            "Golomb rulers of 7": (
                "var m[1..7] in 0..25\nrequire m[1] == 0\nrequire m[i] < m[i + 1] for i in 1..6\n"
                "require alldifferent(m[j] - m[i] for i in 1..7 for j in i+1..7)\n",
                10,
            ),
            "subset sum of 18": _subsets(needles, "==", sum(needles[::2])),
        },
        "Projections": {
            "seven places of a permutation": (
                _permutation(14) + f"show {', '.join(f'p[{i}]' for i in range(1, 8))}\n",
                math.perm(14, 7),
            ),
            "starts of Hertzsprung's orders": (
                _permutation(8) + "require abs(p[i] - p[i + 1]) > 1 for i in 1..7\n"
                "show p[1], p[2], p[3], p[4], p[5]\n",
                len(starts),
            ),
            "sets with a hidden witness": (
                "var x[1..24] in bool\nvar w in 1..22\n"
                "require x[w] and x[w + 1] and x[w + 2]\nshow x\n",
                2**24 - 2_555_757,  # those with no three in a row are a tribonacci number
            ),
        },
        "Weights": {
            "20 loaded dice make 80": (
                "var d[1..20] in 1..6\nrequire sum(d) == 80\nweight 9 for x in d if x == 6\n",
                loaded[80],
            ),
            "permutations by fixed points": (
                _permutation(14) + "weight 6 for i in 1..14 if p[i] == i\n",
                sum(math.comb(14, k) * 6**k * _derangements(14 - k) for k in range(15)),
            ),
            "an Ising ring of 40": (
                "var s[0..39] in bool\nweight 4 for i in 0..39 if s[i] == s[(i + 1) % 40]\n",
                5**40 + 3**40,
            ),
        },
    }
