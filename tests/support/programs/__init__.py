"""Small random programs with their solutions, found without any help from `cspdsl`.

A program grows a statement at a time beside the list of all its solutions: a variable multiplies
the list, and a rule filters it. A rule that would leave all of them or none is usually drawn again.
"""

import math
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from itertools import product
from random import Random
from typing import NamedTuple

from hypothesis import assume
from hypothesis import strategies as st
from support.programs import terms as t
from support.programs.drafts import Draft, Step
from support.programs.rules import Array, Leaf, Maker, pick
from support.programs.terms import literal

SYMBOLS = ["red", "green", "blue", "auto", "größe", "1.10", "two words"]
ANY_DOMAIN = {"small": 8, "boolean": 5, "symbols": 3, "mixed": 2, "decimal": 2, "huge": 1, "set": 2}
ANY_RULE = {
    Maker.general: 8,
    Maker.binary: 1,
    Maker.clause: 1,
    Maker.sum_rule: 1,
    Maker.looped: 2,
    Maker.table: 1,
    Maker.different: 1,
}
MOST_ROWS = 900


class Domain(NamedTuple):
    text: str
    kind: str
    values: list


def random_domain(random, style, size):
    """A domain of `size` values, or of two for Booleans."""
    if style == "boolean":
        return Domain("bool", "boolean", [False, True])
    if style in ("small", "huge"):
        bases = [0, 0, 1, 1, 1, -1, -2]
        if style == "huge":
            bases = [2**31 - 2, 2**32 - 1, 2**53, 2**62 - 1, 2**63 - 2, -(2**63) - 1, 10**25]
        low = random.choice(bases)
        return Domain(f"{low}..{low + size - 1}", "number", list(range(low, low + size)))
    if style == "decimal":
        step = random.choice(
            [Fraction(1, 10), Fraction(1, 4), Fraction(1, 2), Fraction(1, 1000), 5]
        )
        start = random.randint(-2, 3)
        numbers = [literal(step * i) for i in range(start, start + size)]
        text = f"{numbers[0].text}..{numbers[-1].text} step {literal(step).text}"
        return Domain(text, "number", [number.value((), {}) for number in numbers])
    if style == "symbols":
        values = random.sample(SYMBOLS[: max(size, random.choice([4, 7]))], min(size, len(SYMBOLS)))
        return Domain(t.set_text(values), "symbol", values)
    values = random.sample([*range(-3, 4 + size), Fraction(1, 3), Fraction(5, 2), 2**64], size)
    if style == "mixed":
        for position, other in zip(range(1, size), random.sample([None, "auto"], 2), strict=False):
            values[position] = other
        random.shuffle(values)
    return Domain(t.set_text(values), "number", values)


class Builder:
    """A program so far, and every assignment that satisfies it."""

    def __init__(self, seed):
        self.random = Random(seed)
        self.lines, self.rules, self.rows = [], [], [()]
        self.variables = []  # a leaf for each, in order
        self.showable = []  # for each declaration, its name and its variables' leaves
        self.leaves, self.arrays = [], []  # what the next rules may mention
        self.steps = []  # how the rows came about
        self.named = 0

    def chance(self, probability):
        return self.random.random() < probability

    def fresh(self, stem):
        self.named += 1
        return f"{stem}{self.named}"

    def apply(self, statement, change, widens=False):
        """Change the solutions as `statement` does."""
        self.steps.append(Step(statement, change, widens))
        self.rows = change(self.rows)

    def define(self, text, keyword="let"):
        name = self.fresh("c")
        self.lines.append(f"{keyword} {name} = {text}")
        return name

    def maker(self):
        # A program with no solutions left still needs typical values.
        rows = self.rows or [tuple(leaf.values[0] for leaf in self.variables)]
        return Maker(self.random, rows, self.leaves, self.arrays, self.define)

    @property
    def room(self):
        return MOST_ROWS // max(len(self.rows), 1)

    def domain(self, styles, most=5):
        size = self.random.randint(2, max(2, min(most, self.room)))
        return random_domain(
            self.random, pick(self.random, styles), 1 if self.chance(0.03) else size
        )

    def add_variable(self, name, domain, when=None, names=None):
        values = [*domain.values, None] if when else domain.values
        leaf = Leaf(t.variable(name, len(self.variables)), domain.kind, values)

        def choices(row):
            return domain.values if not when or when.value(row, names) is True else [None]

        self.apply(self.lines[-1], lambda rows: [(*r, v) for r in rows for v in choices(r)], True)
        self.variables.append(leaf)
        self.leaves.append(leaf)
        return leaf

    def scalar(self, domain, optional=0.2):
        name = self.fresh("v") if self.chance(0.95) else f"`{self.fresh('odd name ')}`"
        when = None
        if self.leaves and None not in domain.values and self.chance(optional):
            when = self.maker().condition(self.random.choice([0, 0, 1]))
        self.lines.append(f"var {name} in {domain.text}" + (f" when {when.text}" if when else ""))
        leaf = self.add_variable(name, domain, when, {})
        self.showable.append((name, [leaf]))
        return leaf

    def axis(self, size):
        if size <= 3 and self.chance(0.2):
            return t.set_text(SYMBOLS[:size]), SYMBOLS[:size]
        low = self.random.choice([1, 1, 1, 0])
        high = low + size - 1
        end = self.define(high, "param") if self.chance(0.3) else high
        return f"{low}..{end}", list(range(low, high + 1))

    def array(self, domain, most=4):
        """As many cells as there is room for. Each may depend on an earlier array's cell."""
        fitting = int(math.log(max(self.room, 1), max(len(domain.values), 2)))
        size = min(self.random.randint(max(2, most - 3), most), fitting)
        if size < 2:
            self.scalar(domain)
            return
        name, when = self.fresh("a"), None
        twins = [array for array in self.arrays if len(array.cells) <= fitting]
        if twins and self.chance(0.6):
            axes = twins[0].axes
            if None not in domain.values and self.chance(0.5):
                when = self.maker().loop(twins[0])[0].test()
        elif size >= 4 and self.chance(0.3):
            axes = [self.axis(2), self.axis(size // 2)]
        else:
            axes = [self.axis(size)]
        sets = [
            f"{i} in {text}" if when else text for i, (text, _) in zip("ij", axes, strict=False)
        ]
        ending = f" when {when.text}" if when else ""
        self.lines.append(f"var {name}[{', '.join(sets)}] in {domain.text}{ending}")
        cells = {}
        for key in product(*(keys for _, keys in axes)):
            cell, names = f"{name}[{','.join(map(str, key))}]", dict(zip("ij", key, strict=False))
            cells[key] = self.add_variable(cell, domain, when, names)
        terms = {key: leaf.term for key, leaf in cells.items()}
        self.arrays.append(Array(name, axes, terms, domain.kind, self.variables[-1].values))
        self.showable.append((name, list(cells.values())))

    def triangle(self):
        """A ragged array whose domains follow its indexes."""
        name = self.fresh("a")
        self.lines.append(f"var {name}[i in 1..2, j in 1..i] in j..i + 1")
        cells = [
            self.add_variable(f"{name}[{i},{j}]", Domain("", "number", list(range(j, i + 2))))
            for i, j in [(1, 1), (2, 1), (2, 2)]
        ]
        self.showable.append((name, cells))

    def definition(self):
        """A `let` of an expression, as a leaf."""
        maker, name = self.maker(), self.fresh("e")
        if self.chance(0.3):
            term, kind, values = maker.condition(1), "boolean", [False, True]
        elif self.chance(0.25):
            term, kind, values = maker.indexed()
        else:
            term = t.arithmetic(maker.number(self.random.randint(0, 2)), "+", maker.operand(0))
            # The fraction keeps it from being taken for a safe exponent.
            kind, values = "number", [*{maker.typical(term): 0 for _ in range(4)}, Fraction(1, 7)]
        self.lines.append(f"let {name} = {term.text}")
        return Leaf(t.named(name, term), kind, list(dict.fromkeys(values)))

    def require(self, rule):
        label = f'"rule {len(self.rules)}": ' if self.chance(0.1) else ""
        self.rules.append(f"require {label}{rule.text}")
        self.apply(self.rules[-1], lambda rows: [r for r in rows if rule.value(r, {}) is True])

    def telling(self, make):
        """A rule that keeps some of a sample of the solutions and drops others, if one turns up."""
        sample = self.random.sample(self.rows, min(len(self.rows), 24))
        declared = len(self.lines)
        for _ in range(8):
            rule = make()
            kept = sum(rule.value(row, {}) is True for row in sample)
            if len(sample) * 0.25 < kept < len(sample) or self.chance(0.03):
                return rule
            del self.lines[declared:]
        return None

    def constrain(self, kinds, least=1, most=1):
        for _ in range(self.random.randint(least, most)):
            if rule := self.telling(lambda: pick(self.random, kinds)(self.maker())):
                self.require(rule)

    def grow(self, size, styles, kinds, most=4, optional=0.1):
        """Variables one by one, with rules whenever the solutions grow too many."""
        for _ in range(size):
            if self.room >= 2:
                self.scalar(self.domain(styles, most), optional)
            for _ in range(6):
                if len(self.leaves) == 1 or (self.room >= 3 and self.chance(0.75)):
                    break
                self.constrain(kinds)
        self.constrain(kinds, 1, 2)

    def optimise(self):
        maker = self.maker()
        goal = maker.linear() if self.chance(0.55) else maker.number(self.random.randint(0, 2))
        keyword, best = self.random.choice([("minimize", min), ("maximize", max)])
        self.rules.append(f"{keyword} {goal.text}")

        def optimal(rows):
            scored = [(goal.value(row, {}), row) for row in rows]
            scored = [(score, row) for score, row in scored if type(score) in t.NUMBERS]
            optimum = best((score for score, _ in scored), default=None)
            return [row for score, row in scored if score == optimum]

        self.apply(self.rules[-1], optimal)

    def project(self):
        """Write a `show`, and return its columns."""
        items = []
        for name, leaves in self.showable:
            if self.chance(0.4):
                items.append((name, leaves))
            elif len(leaves) > 1:
                items += [(leaf.term.text, [leaf]) for leaf in leaves if self.chance(0.4)]
        if self.chance(0.1):
            items = [("*", self.variables)]
        while not items or self.chance(0.3):
            leaf = self.definition()
            items.append((leaf.term.text, [leaf]))
        if self.chance(0.4):
            self.random.shuffle(items)
        self.rules.append(f"show {', '.join(name for name, _ in items)}")
        return [leaf for _, leaves in items for leaf in leaves]

    def finish(self):
        self.leaves = list(self.variables)
        if self.chance(0.2):
            self.optimise()
        shown = self.project() if self.chance(0.3) else self.variables
        self.random.shuffle(self.rules)
        columns = [leaf.term for leaf in shown], [leaf.term for leaf in self.variables]
        return Draft([*self.lines, *self.rules], self.steps, *columns, self.rows)


def medley(b):
    """A few variables of any sort, under any rule."""
    for _ in range(b.random.randint(2, 5)):
        if b.room >= 12 and b.chance(0.05):
            b.triangle()
        elif b.room >= 2:
            b.array(b.domain(ANY_DOMAIN, 3)) if b.chance(0.3) else b.scalar(b.domain(ANY_DOMAIN))
    if b.chance(0.25):
        b.leaves.append(b.definition())
    b.constrain(ANY_RULE, 1, 4)


def binary_network(b):
    b.grow(b.random.randint(3, 8), {"small": 6, "symbols": 1, "mixed": 1}, {Maker.binary: 1})


def tables(b):
    b.grow(b.random.randint(3, 7), ANY_DOMAIN, {Maker.table: 3, Maker.binary: 1})


def clauses(b):
    styles = {"boolean": 8, "symbols": 1, "small": 1}
    b.grow(b.random.randint(5, 12), styles, {Maker.clause: 8, Maker.sum_rule: 1}, most=3)


def sums(b):
    styles = {"small": 6, "boolean": 3, "decimal": 1, "huge": 1, "set": 1, "symbols": 1}
    if b.chance(0.4):
        b.array(b.domain(styles, 3), most=6)
    b.grow(b.random.randint(2, 5), styles, {Maker.sum_rule: 5, Maker.binary: 1})


def permutations(b):
    styles = {"small": 8, "symbols": 1, "mixed": 1, "set": 1, "decimal": 1}
    if b.chance(0.5):
        b.array(random_domain(b.random, pick(b.random, styles), b.random.randint(3, 5)), most=5)
        b.constrain({Maker.different: 1}, 1, 2)
    b.grow(b.random.randint(2, 4), styles, {Maker.different: 4, Maker.sum_rule: 1}, most=5)


def loops(b):
    b.array(b.domain(ANY_DOMAIN, 3), most=7)
    b.constrain({Maker.looped: 1})
    if b.room >= 2:
        b.array(b.domain(ANY_DOMAIN, 3), most=5)
    b.constrain({Maker.looped: 3, Maker.general: 2}, 0, 2)


def parts(b):
    """Groups that share nothing, or only one variable."""
    shared = [b.scalar(b.domain(ANY_DOMAIN, 3))] if b.chance(0.5) else []
    for _ in range(b.random.randint(2, 4)):
        if b.room >= 4:
            b.leaves = list(shared)
            b.grow(b.random.randint(2, 3), ANY_DOMAIN, ANY_RULE, most=3)


def linked(b):
    """One rule along a path, a ring, a tree or a ladder, so that sub-problems recur."""
    domain = b.domain({"small": 5, "boolean": 2, "symbols": 1, "mixed": 1}, 3)
    first = b.scalar(domain)
    parameters = ["p", "q", "r"][: b.random.choice([2, 2, 3])]
    inner = b.maker().over(parameters, first)
    for _ in range(8):
        body = pick(b.random, ANY_RULE)(inner)
        kept = sum(body.value((), turn) is True for turn in inner.turns)
        if body.level != t.IF and 0.5 < kept / len(inner.turns) < 1:
            break
        body = inner.clause()
    b.lines.append(f"let link({', '.join(parameters)}) = {body.text}")
    shape, nodes = b.random.choice(["path", "ring", "tree", "ladder"]), [first.term]

    def link(*ends):
        b.require(t.called("link", parameters, body, ends[-len(parameters) :]))

    for _ in range(b.random.randint(4, 11)):
        if b.room < len(domain.values):
            break
        nodes.append(b.scalar(domain, optional=0).term)
        last = len(nodes) - 1
        if shape == "tree":
            link(nodes[last // 4], nodes[(last - 1) // 2], nodes[last])
        elif last + 1 >= len(parameters):
            link(*nodes)
        if shape == "ladder" and last >= 3:
            link(nodes[last - 2], nodes[last - 3], nodes[last])
    if shape == "ring":
        link(*nodes, nodes[0])
    b.constrain(ANY_RULE, 0, 1)


def wide(b):
    """Domains of more than one or two machine words."""
    if b.chance(0.4):
        b.scalar(b.domain(ANY_DOMAIN, 3))
    styles = {"small": 6, "decimal": 1, "huge": 1, "mixed": 1}
    for _ in range(b.random.choice([1, 1, 2])):
        size = b.random.choice([63, 64, 65, 66, 70, 100, 127, 128, 129, 130, 200])
        for _ in range(6):
            if len(b.rows) * size > 2 * MOST_ROWS:
                b.constrain({lambda maker: _thinning(maker, b.variables[-1]): 1})
        if len(b.rows) * size <= 2 * MOST_ROWS:
            b.scalar(random_domain(b.random, pick(b.random, styles), size))
            last = b.leaves[-1]
            b.constrain({lambda maker, last=last: _about(maker, last): 1})
    if b.room >= 2:
        b.scalar(b.domain(ANY_DOMAIN, 4))
    b.constrain(ANY_RULE, 1, 2)


def _thinning(maker, leaf):
    """Keep a scattered few of a wide variable's values."""
    values = maker.random.sample(leaf.values, math.ceil(len(leaf.values) / 4))
    return t.member(leaf.term, False, t.set_text(values), values)


def _about(maker, leaf):
    return replace(maker, leaves=[leaf, maker.leaf()]).relation(maker.random.randint(0, 1))


SHAPES = {
    medley: 10,
    binary_network: 2,
    tables: 2,
    clauses: 2,
    sums: 3,
    permutations: 2,
    loops: 3,
    parts: 3,
    linked: 3,
    wide: 2,
}


@lru_cache(maxsize=256)
def _draft(seed):
    builder = Builder(seed)
    pick(builder.random, SHAPES)(builder)
    return builder.finish()


def random_program(seed):
    """The same valid program for the same seed. It may draw warnings."""
    return _draft(seed).whole()


@st.composite
def programs(draw):
    """Valid programs, which shrink by losing statements.

    A draft takes a thousand random choices, too many to draw one by one, so it comes from a seed.
    A byte for each statement drops it when near 0. All is one draw, because Hypothesis spends most
    of its examples on copying between like draws, and would repeat the same few drafts.
    """
    tape = draw(st.binary(min_size=64, max_size=64))
    draft = _draft(tape[-6:])
    dropped = {line for line, byte in zip(draft.statements, tape[:-6], strict=False) if byte < 4}
    program = draft.without(dropped)
    assume(program)
    return program
