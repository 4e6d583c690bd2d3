"""Interval reasoning against brute force, on formulas that reuse their parts and overflow."""

from random import Random

from support.brute_force import solutions
from support.properties import seeds

import cspdsl
from cspdsl.engine.options import SEARCHES

SEEDS = seeds(600)
NUMBERS = [
    *(f"({{0}} {sign} {{1}})" for sign in ("+", "-", "*", "*", "/", "//", "%")),
    "(({0} + {1}) % {constant})",
    "abs({0})",
    "min({0}, {1})",
    "max({0}, {1})",
    "({0} ** 2)",
    "({0} ** -1)",
    "[{0}, {1}, 2][{variable}]",
    "(if {variable} == 1 then {0} else {1})",
]


class Writer:
    def __init__(self, seed):
        self.random = Random(seed)
        self.big = self.random.choice([0, 0, 2**29, 2**30, 2**32, 2**59, 2**60, 2**61, 10**30])
        self.written = []

    def constant(self):
        near = self.random.choice([0, 0, 0, self.big, -self.big, self.big**2, 0.5])
        return f"({near} + {self.random.randint(-2, 3)})"

    def variable(self):
        return f"x{self.random.randrange(4)}"

    def number(self, depth):
        random = self.random
        if self.written and random.random() < 0.3:
            return random.choice(self.written)
        if depth == 0:
            return self.variable() if random.random() < 0.75 else self.constant()
        parts = self.number(depth - 1), self.number(random.randrange(depth))
        form = random.choice(NUMBERS)
        self.written.append(form.format(*parts, constant=self.constant(), variable=self.variable()))
        return self.written[-1]

    def condition(self, depth):
        random = self.random
        if depth == 0:
            sign = random.choice(["<", "<=", "==", "!=", ">="])
            return f"({self.number(random.randint(0, 2))} {sign} {self.number(0)})"
        link = random.choice(["and", "and not", "or", "or", "->", "<->"])
        return f"({self.condition(depth - 1)} {link} {self.condition(depth - 1)})"

    def program(self):
        domains = ["0..2", "-2..1", "bool", f"{self.big - 1}..{self.big + 1}", "{none, 1, 2.5}"]
        lines = [f"var x{i} in {self.random.choice(domains)}" for i in range(4)]
        # The comparison keeps the rule from being cut into smaller ones.
        return "\n".join([*lines, f"require {self.condition(self.random.randint(0, 2))} == true"])


def test_formulas_have_exactly_their_solutions(monkeypatch):
    monkeypatch.setattr("cspdsl.network.rules.context._TABULATION_BUDGET", 0)
    monkeypatch.setattr("cspdsl.network.rules.context._MAX_PAIR_CELLS", 0)
    refused = 0
    for seed in SEEDS:
        text = Writer(seed).program()
        try:
            problem = cspdsl.parse(text)
        except cspdsl.ProblemError:  # such as a constant division by zero
            refused += 1
            continue
        expected = solutions(problem)
        for search in ("auto", SEARCHES[1 + seed % 24]):
            rows = list(cspdsl.solve(problem, search=search).rows())
            assert (len(rows), set(rows)) == (len(expected), expected), (search, text)
    assert refused < len(SEEDS) / 4
