"""Random programs about enums, records, slices and whole lists, each with its meaning in Python.

A term is its text and a function of an assignment. Nothing here is ever undefined.
"""

import math
import re
from fractions import Fraction
from itertools import product
from operator import eq, ge, gt, le, lt, ne
from random import Random
from types import SimpleNamespace
from typing import NamedTuple

SIZES = ["tiny", "big", "huge"]
PARTS = {"bolt": (2, "big"), "axle": (0, "huge"), "gear": (3, "tiny")}
HEAD = """\
enum Size = {tiny, big, huge}
let parts = {bolt: {kg: 2, size: big}, axle: {kg: 0, size: huge}, gear: {kg: 3, size: tiny}}
var x[1..3] in 1..3
var m[0..1, 1..2] in 0..1
var s in Size
var p in parts
"""
ORDERS = {"<": lt, "<=": le, ">": gt, ">=": ge}
SIGNS = {**ORDERS, "==": eq, "!=": ne}
ASSIGNMENTS = [
    SimpleNamespace(x=list(x), m=[list(m[:2]), list(m[2:])], s=s, p=p, row=(*x, *m, s, p))
    for x in product((1, 2, 3), repeat=3)
    for m in product((0, 1), repeat=4)
    for s in SIZES
    for p in PARTS
]


class Program(NamedTuple):
    text: str
    solutions: set
    best: tuple | None

    def __repr__(self):
        return self.text


class Maker:
    def __init__(self, random):
        self.random = random

    def number(self, depth):
        random = self.random
        i, k = random.randint(1, 3), random.randint(0, 3)
        leaves = [
            (str(k), lambda a: k),
            (f"x[{i}]", lambda a: a.x[i - 1]),
            ("p.kg", lambda a: PARTS[a.p][0]),
        ]
        form = random.randrange(7) if depth else 0
        if form < 2:
            return random.choice(leaves)
        if form == 2:
            text, f = self.size(depth - 1)
            return f"position(Size, {text})", lambda a: SIZES.index(f(a)) + 1
        if form == 3:
            name, rounding = random.choice(
                [("floor", math.floor), ("ceil", math.ceil), ("round", round)]
            )
            text, f = self.number(depth - 1)
            return f"{name}(({text} - {k}) / {i + 1})", lambda a: rounding(
                Fraction(f(a) - k, i + 1)
            )
        n = random.randint(1, 4)
        text, f = self.numbers(n, depth - 1)
        if form == 4:
            return f"countdistinct({text})", lambda a: len(set(f(a)))
        if form == 5:
            return f"countdistinct(v for v in {text} if v != {k})", lambda a: len(set(f(a)) - {k})
        other, g = self.numbers(n, depth - 1)
        return f"sum(u * v for (u, v) in zip({text}, {other}))", lambda a: sum(
            u * v for u, v in zip(f(a), g(a), strict=True)
        )

    def size(self, depth):
        random = self.random
        symbol = random.choice(SIZES)
        leaves = [
            (symbol, lambda a: symbol),
            ("s", lambda a: a.s),
            ("p.size", lambda a: PARTS[a.p][1]),
            ("Size[x[2]]", lambda a: SIZES[a.x[1] - 1]),
        ]
        if not depth or random.random() < 0.5:
            return random.choice(leaves)
        texts, fs = zip(*(self.size(depth - 1) for _ in range(3)), strict=True)
        form, place = random.choice([("min({})", 0), ("sorted({})[2]", 1), ("max([{}])", 2)])
        return form.format(", ".join(texts)), lambda a: sorted((f(a) for f in fs), key=SIZES.index)[
            place
        ]

    def numbers(self, n, depth):
        """A list of `n` numbers."""
        random = self.random
        form, i = random.randrange(6), random.randint(0, 1)
        if form < 2 and n <= 3:
            start = random.randint(1, 4 - n)
            return f"x[{start}..{start + n - 1}]", lambda a: a.x[start - 1 : start - 1 + n]
        if form == 2 and n == 2:
            return random.choice(
                [
                    (f"m[{i}]", lambda a: a.m[i]),
                    (f"m[*, {i + 1}]", lambda a: [row[i] for row in a.m]),
                    ("m[x[1] % 2, *]", lambda a: a.m[a.x[0] % 2]),
                    (f"m[0..1, *][{i + 1}]", lambda a: a.m[i]),
                ]
            )
        if form == 3 and n > 1:
            cut = random.randint(1, n - 1)
            (left, f), (right, g) = self.numbers(cut, depth), self.numbers(n - cut, depth)
            return f"({left} + {right})", lambda a: f(a) + g(a)
        if form == 4 and depth:
            text, f = self.numbers(n + i, depth - 1)
            return f"sorted({text})[{i + 1}..{n + i}]", lambda a: sorted(f(a))[i:]
        texts, fs = zip(*(self.number(depth) for _ in range(n)), strict=True)
        return f"[{', '.join(texts)}]", lambda a: [f(a) for f in fs]

    def pattern(self, depth):
        """Ours, and Python's over one digit for each item."""
        random = self.random
        atoms = [("1", "1"), ("2", "2"), (".", "."), ("[0 3]", "[03]"), ("[^1]", "[^1]")]
        if not depth:
            return random.choice(atoms)
        (a, b), (c, d) = self.pattern(depth - 1), self.pattern(random.randrange(depth))
        repeat = random.choice(["*", "+", "?", "{2}", "{0,2}", "{1,}"])
        forms = [
            (f"{a} {c}", b + d),
            (f"({a} | {c})", f"({b}|{d})"),
            (f"({a}){repeat}", f"({b}){repeat}"),
        ]
        return random.choice([*forms, (f"{a} .*", f"{b}.*")])

    def condition(self, depth):
        random = self.random
        form, n = random.randrange(9 if depth > 1 else 7), random.randint(1, 3)
        sign, order = random.choice(list(SIGNS)), random.choice(list(ORDERS))
        if form < 2:
            (left, f), (right, g) = self.number(depth), self.number(depth)
            return f"{left} {sign} {right}", lambda a: SIGNS[sign](f(a), g(a))
        if form == 2:
            (left, f), (right, g) = self.size(depth), self.size(depth)
            return f"{left} {order} {right}", lambda a: ORDERS[order](
                SIZES.index(f(a)), SIZES.index(g(a))
            )
        text, f = self.numbers(n + (form == 6), depth - 1)
        if form == 3:
            right, g = self.numbers(n, depth - 1)
            return f"{text} {order} {right}", lambda a: ORDERS[order](f(a), g(a))
        if form == 4:
            return f"circuit({text})", lambda a: is_circuit(f(a))
        if form == 5:
            (lengths, g), (uses, h) = self.numbers(n, 0), self.numbers(n, 0)
            capacity, c = self.number(0)
            return f"cumulative({text}, {lengths}, {uses}, {capacity})", lambda a: all(
                sum(u for b, d, u in zip(f(a), g(a), h(a), strict=True) if b <= t < b + d) <= c(a)
                for t in f(a)
            )
        if form == 6:
            ours, theirs = self.pattern(3)
            return f'matches({text}, "{ours}")', lambda a: bool(
                re.fullmatch(theirs, "".join(str(v) if 0 <= v <= 9 else "x" for v in f(a)))
            )
        (left, f), (right, g) = self.condition(depth - 1), self.condition(depth - 1)
        if form == 7:
            return f"({left}) -> not ({right})", lambda a: not (f(a) and g(a))
        return f"count({left}, {right}) == 1", lambda a: f(a) != g(a)


def is_circuit(following):
    visited, place = [], 1
    while place not in visited and 1 <= place <= len(following):
        visited.append(place)
        place = following[place - 1]
    return place == 1 and len(visited) == len(following)


def list_program(seed):
    random = Random(seed)
    maker, lines, kept = Maker(random), [], ASSIGNMENTS
    for _ in range(4):  # a rule that leaves all or nothing is usually drawn again
        text, holds = maker.condition(random.randint(1, 2))
        left = [a for a in kept if holds(a)]
        if len(lines) < 2 and (0 < len(left) < len(kept) or random.random() < 0.1):
            lines.append(f"require {text}")
            kept = left
    best = None
    if random.random() < 0.25:
        word, choose = random.choice([("minimize", min), ("maximize", max)])
        (first, f), (second, g) = maker.number(1), maker.number(1)
        lines.append(f"{word} ({first}, {second})")
        best = choose(((f(a), g(a)) for a in kept), default=None)
        kept = [a for a in kept if (f(a), g(a)) == best]
    if random.random() < 0.2:
        lines.append(f"weight p.kg if {maker.condition(1)[0]}")
    return Program(HEAD + "\n".join(lines) + "\n", {a.row for a in kept}, best)
