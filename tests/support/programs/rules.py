"""Random well-typed expressions over some variables.

Every number and condition made here depends on a variable, so that no undefined constant, which
would be an error, can arise. Constants are drawn from values that the other side really takes.
"""

import math
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import reduce
from itertools import combinations, pairwise, product
from random import Random
from typing import NamedTuple

from support.programs import terms as t
from support.programs.terms import Loop, Term, literal

ORDERS = ["<", "<=", ">", ">="]
SIGNS = [*ORDERS, "==", "==", "!=", "!="]
FACTORS = [-3, -2, -1, 2, 2, 3, 3, 4, 5, 7]
ODD_FACTORS = [Fraction(1, 2), Fraction(-1, 10), Fraction(2, 3), 2**31 - 1, 2**61, -(2**64), 10**30]


class Leaf(NamedTuple):
    """A variable, or something that stands for one. A "number" may also be `none` or a symbol."""

    term: Term
    kind: str  # "number", "boolean" or "symbol"
    values: list


class Array(NamedTuple):
    name: str
    axes: list[tuple[str, list]]  # each index set's text and keys
    cells: dict[tuple, Term]
    kind: str
    values: list

    def at(self, *indexes, chained=False):
        return Leaf(t.lookup(self.name, self.cells, indexes, chained), self.kind, self.values)


def pick(random, weights):
    return random.choices(list(weights), list(weights.values()))[0]


@dataclass
class Maker:
    random: Random
    rows: list[tuple]  # assignments to draw typical values from
    leaves: list[Leaf]
    arrays: list[Array]
    define: object  # declares a constant, given its text, and returns its name
    turns: list[dict] = field(default_factory=lambda: [{}])  # values of the local names
    counters: list[Term] = field(default_factory=list)  # local names that are numbers
    last: Leaf | None = None  # rarely drawn twice running, or `x - x` would be common

    def chance(self, probability):
        return self.random.random() < probability

    def leaf(self, *kinds):
        fitting = [leaf for leaf in self.leaves if not kinds or leaf.kind in kinds]
        if len(fitting) > 1 and self.chance(0.8):
            fitting = [leaf for leaf in fitting if leaf is not self.last] or fitting
        self.last = self.random.choice(fitting) if fitting else None
        return self.last

    def some(self, least, most, leaves=None):
        """A few leaves, now and then with a repeat."""
        leaves, size = leaves or self.leaves, self.random.randint(least, most)
        if len(leaves) < least or self.chance(0.06):
            return self.random.choices(leaves, k=size)
        return self.random.sample(leaves, min(size, len(leaves)))

    def alike(self, least, most):
        kind = self.leaf().kind
        return self.some(least, most, [leaf for leaf in self.leaves if leaf.kind == kind])

    def typical(self, term):
        value = term.value(self.random.choice(self.rows), self.random.choice(self.turns))
        return value + 0 if type(value) in t.NUMBERS else self.random.randint(0, 3)

    def constant(self):
        return literal(self.random.choice(ODD_FACTORS if self.chance(0.12) else FACTORS))

    def collection(self, text):
        return self.define(text) if self.chance(0.3) else text

    # Numbers

    def as_number(self, leaf):
        return self.mapped(leaf) if leaf.kind == "symbol" else leaf.term

    def mapped(self, leaf):
        """A price for each of a leaf's values, perhaps but one."""
        keys = [value for value in leaf.values if value is not None][:8]
        if len(keys) > 1 and self.chance(0.2):
            keys.remove(self.random.choice(keys))
        items = {(key,): literal(self.random.randint(-2, 6)) for key in keys}
        entries = ", ".join(f"{literal(key).text}: {item.text}" for (key,), item in items.items())
        return t.lookup(self.define(f"{{{entries}}}"), items, [leaf.term])

    def operand(self, depth):
        if self.counters and self.chance(0.4):
            return self.random.choice(self.counters)
        return self.constant() if self.chance(0.35) else self.number(depth)

    def number(self, depth):
        if depth <= 0 or self.chance(0.2):
            leaf = self.leaf("number") if self.chance(0.6) else None
            return self.as_number(leaf or self.leaf())
        makers = {
            self.sum_or_product: 6,
            self.division: 3,
            self.power: 1,
            self.signed: 2,
            self.branch: 2,
            self.element: 2,
            self.total: 3,
            self.linear: 1,
        }
        return pick(self.random, makers)(depth - 1)

    def sum_or_product(self, depth):
        pair = [self.number(depth), literal(0) if self.chance(0.04) else self.operand(depth)]
        self.random.shuffle(pair)
        return t.arithmetic(pair[0], self.random.choice("++--**"), pair[1])

    def division(self, depth):
        sign = self.random.choice(["/", "//", "%"])
        if self.chance(0.5):
            return t.arithmetic(self.number(depth), sign, self.constant())
        return t.arithmetic(self.operand(depth), sign, self.number(depth))

    def power(self, depth):
        leaf = self.leaf("number")
        small = leaf and all(type(value) is int and abs(value) < 9 for value in leaf.values)
        if small and self.chance(0.6):
            return t.arithmetic(self.operand(0), "**", leaf.term)
        exponent = self.random.choice([2, 2, 3, 0, -1])
        return t.arithmetic(self.number(depth), "**", literal(exponent))

    def signed(self, depth):
        if self.chance(0.4):
            return t.negative(self.number(depth))
        return t.absolute(t.arithmetic(self.number(depth), "-", self.operand(depth)))

    def branch(self, depth):
        then, otherwise = (t.arithmetic(self.operand(depth), "+", literal(1)) for _ in range(2))
        leaf = self.leaf("number")
        if leaf and self.chance(0.5):
            then = leaf.term
        return t.conditional(self.condition(depth), then, otherwise)

    def index(self, keys):
        """A variable index, which may miss."""
        if isinstance(keys[0], str):
            leaf = self.leaf("symbol")
            if leaf and set(keys) & set(leaf.values):
                return leaf.term
            first, last = literal(keys[0], quoted=True), literal(keys[-1], quoted=True)
            return t.conditional(self.condition(0), first, last)
        leaf = self.leaf("number")
        if leaf and set(keys) & set(leaf.values) and self.chance(0.8):
            return leaf.term
        number = self.number(0)
        return t.arithmetic(number, "+", literal(self.random.choice(keys) - self.typical(number)))

    def indexed(self):
        """An item of an array or a list, chosen by a variable."""
        if self.arrays and self.chance(0.75):
            array = self.random.choice(self.arrays)
            free = self.random.randrange(len(array.axes))
            indexes = [
                self.index(keys) if axis == free or self.chance(0.5) else literal(keys[0])
                for axis, (_, keys) in enumerate(array.axes)
            ]
            return array.at(*indexes, chained=self.chance(0.3))
        if self.chance(0.5):
            leaves = self.alike(2, 3)
        else:
            numbers = self.random.choices(range(-2, 7), k=self.random.randint(2, 4))
            leaves = [Leaf(literal(number), "number", [number]) for number in numbers]
        items = {(i,): leaf.term for i, leaf in enumerate(leaves, 1)}
        index = self.index(range(1, len(items) + 1))
        values = list(dict.fromkeys(value for leaf in leaves for value in leaf.values))
        term = t.lookup(f"[{t.joined(items.values())}]", items, [index])
        return Leaf(term, leaves[0].kind, values)

    def element(self, depth):
        return self.as_number(self.indexed())

    def linear(self, depth=0):
        terms = [self.as_number(leaf) for leaf in self.some(2, 6)]
        terms = [t.arithmetic(self.constant(), "*", x) if self.chance(0.6) else x for x in terms]
        return reduce(lambda a, b: t.arithmetic(a, self.random.choice("++-"), b), terms)

    def total(self, depth):
        name = self.random.choice(["sum", "sum", "count", "count", "min", "max", "product"])
        return self.gathered(name, Maker.condition if name == "count" else Maker.number, depth)

    # Aggregates and loops

    def gathered(self, name, make, depth):
        """An aggregate of an array, of a row, of a generator or of several arguments."""
        if not self.arrays or self.chance(0.25):
            items = [make(self, depth) for _ in range(self.random.randint(2, 3))]
            return t.aggregate(name, items, f"[{t.joined(items)}]" if self.chance(0.2) else None)
        array = self.random.choice(self.arrays)
        fits = array.kind == "boolean" if make is Maker.condition else array.kind != "symbol"
        if fits and self.chance(0.35):
            return self.whole(name, array)
        inner, loop = self.loop(array)
        return t.aggregate_over(name, make(inner, depth), self.filtered(inner, loop))

    def whole(self, name, array):
        if len(array.axes) == 1 or self.chance(0.4):
            return t.aggregate(name, list(array.cells.values()), array.name)
        row = self.random.choice(array.axes[0][1])
        cells = [cell for key, cell in array.cells.items() if key[0] == row]
        return t.aggregate(name, cells, f"{array.name}[{literal(row).text}]")

    def loop(self, array):
        """Clauses that visit an array's cells, and a maker for what they repeat."""
        names = list("ij"[: len(array.axes)])
        axes = list(zip(names, array.axes, strict=True))
        text = " ".join(f"for {name} in {keys}" for name, (keys, _) in axes)
        loop = Loop(text, [dict(zip(names, key, strict=True)) for key in array.cells])
        counters = [t.local(name) for name, (_, keys) in axes if isinstance(keys[0], int)]
        cells = [a.at(*map(t.local, names)) for a in self.arrays if a.axes == array.axes]
        return self.inside(loop, cells, counters), loop

    def pair_loop(self, array):
        """Clauses that visit pairs of cells of a one-dimensional array."""
        text, keys = array.axes[0]
        i, j = t.local("i"), t.local("j")
        numbered = isinstance(keys[0], int)
        style = self.random.randrange(3) if numbered else 0
        if style == 0:
            pairs = list(combinations(keys, 2))
            pairs = self.random.sample(pairs, self.random.randint(1, min(len(pairs), len(keys))))
            text = f"for (i, j) in {self.define(f'[{t.joined(map(literal, pairs))}]')}"
        elif style == 1:
            pairs, text = combinations(keys, 2), f"for i in {text} for j in i + 1..{keys[-1]}"
        else:
            pairs, text = pairwise(keys), f"for i in {text} for j in {text} if j == i + 1"
        loop = Loop(text, [{"i": a, "j": b} for a, b in pairs])
        return self.inside(loop, [array.at(i), array.at(j)], [i, j] if numbered else []), loop

    def inside(self, loop, cells, counters):
        leaves = cells + (self.some(1, 1) if self.chance(0.25) else [])
        return replace(self, leaves=leaves, arrays=[], turns=loop.turns, counters=counters)

    def filtered(self, inner, loop):
        free = " if " not in loop.text and self.chance(0.4)
        return loop.where(inner.condition(0)) if free else loop

    # Conditions

    def test(self, leaf=None):
        """A condition on one leaf."""
        leaf = leaf or self.leaf()
        if leaf.kind == "boolean" and self.chance(0.8):
            return leaf.term if self.chance(0.55) else t.negation(leaf.term)
        value = self.random.choice(leaf.values)
        if type(value) in (int, Fraction) and self.chance(0.35):
            return t.compare(leaf.term, self.random.choice(ORDERS), literal(value))
        if self.chance(0.6):
            constant = literal(value, quoted=self.chance(0.3))
            return t.compare(leaf.term, self.random.choice(["==", "!="]), constant)
        members = self.random.sample(leaf.values, self.random.randint(1, min(len(leaf.values), 9)))
        return t.member(leaf.term, self.chance(0.4), self.collection(t.set_text(members)), members)

    def condition(self, depth):
        if depth <= 0:
            return self.test() if self.chance(0.6) else self.relation(0)
        makers = {
            self.relation: 7,
            self.connective: 6,
            self.membership: 2,
            self.quantified: 1,
            self.different: 1,
            self.table: 1,
            self.equality: 2,
            self.choice: 1,
        }
        return pick(self.random, makers)(depth)

    def bounded(self, left):
        return t.compare(left, self.random.choice(SIGNS), literal(self.typical(left)))

    def relation(self, depth):
        left = self.number(depth)
        if self.chance(0.45):
            return self.bounded(left)
        right = self.number(depth - 1)
        if self.chance(0.4) or right.text == left.text:
            right = t.arithmetic(right, "+", literal(self.typical(left) - self.typical(right)))
        if self.chance(0.15):
            signs = self.random.choices([*ORDERS, "=="], k=2)
            return t.chain(literal(self.typical(left)), signs[0], left, signs[1], right)
        return t.compare(left, self.random.choice(SIGNS), right)

    def connective(self, depth):
        sign = self.random.choice(["and", "or", "or", "->", "->", "<->"])
        term = t.logic(self.condition(depth - 1), sign, self.condition(depth - 1))
        return t.negation(term) if self.chance(0.2) else term

    def choice(self, depth):
        if self.chance(0.5):
            return t.conditional(*(self.condition(depth - 1) for _ in range(3)))
        return self.test(self.indexed())

    def equality(self, depth):
        """`==` or `!=` on leaves as they are, on tuples, or on conditions."""
        left, right = (leaf.term for leaf in self.alike(2, 2))
        if self.chance(0.25):
            left, right = (t.tuple_of([x, self.number(depth - 1)]) for x in (left, right))
        elif self.chance(0.25):
            left, right = self.condition(depth - 1), self.condition(depth - 1)
        return t.compare(left, self.random.choice(["==", "!="]), right)

    def membership(self, depth):
        item, negated = t.arithmetic(self.number(depth - 1), "+", self.operand(0)), self.chance(0.4)
        if self.chance(0.3):
            members = [t.arithmetic(self.number(depth - 1), "+", literal(i)) for i in (0, 1)]
            return t.member_of_terms(item, negated, members)
        if self.chance(0.5):
            values = [self.typical(item) for _ in range(3)]
            return t.member(item, negated, t.set_text(values), values)
        low, step = math.floor(self.typical(item)), self.random.choice([1, 1, 2, 3])
        high = low + self.random.randint(0, 6)
        text = f"{low}..{high}" + (f" step {step}" if step > 1 else "")
        return t.member(item, negated, text, range(low, high + 1, step))

    def quantified(self, depth):
        return self.gathered(self.random.choice(["all", "any"]), Maker.condition, depth - 1)

    def different(self, depth=1):
        if self.arrays and self.chance(0.7):
            array = self.random.choice(self.arrays)
            if self.chance(0.3):
                return self.whole("alldifferent", array)
            inner, loop = self.loop(array)
            item = inner.leaves[0].term
            if inner.counters and inner.leaves[0].kind != "symbol" and self.chance(0.6):
                item = t.arithmetic(item, self.random.choice("+-"), inner.counters[0])
            if self.chance(0.25):
                item = t.tuple_of([item, inner.number(depth - 1)])
            return t.aggregate_over("alldifferent", item, self.filtered(inner, loop))
        leaves = self.alike(2, 5)
        items = [leaf.term for leaf in leaves]
        if leaves[0].kind != "symbol" and self.chance(0.5):
            items = [t.arithmetic(x, "+", literal(self.random.randint(-2, 2))) for x in items]
        if self.chance(0.15):
            items = [t.tuple_of([item, self.number(depth)]) for item in items]
        elif self.chance(0.15):
            items.append(self.number(depth) if leaves[0].kind == "number" else items[0])
        elif self.chance(0.15):
            items.append(literal(self.random.choice(leaves[0].values)))
        return t.aggregate("alldifferent", items)

    def table(self, depth=0, most=4):
        leaves = self.some(2, most)
        columns, domains = [leaf.term for leaf in leaves], [leaf.values for leaf in leaves]
        if depth > 1 and self.chance(0.4):
            columns[0] = t.arithmetic(self.number(1), "+", literal(1))
            domains[0] = list({self.typical(columns[0]): 0 for _ in range(4)})
        negated, wild = self.chance(0.5), self.random.choice([0, 0, 0.3])
        share = 0.2 if wild else 0.35 if negated else 1
        size = min(math.ceil(math.prod(map(len, domains)) * share), 6 if wild else 40)
        patterns = [
            tuple(t.WILDCARD if self.chance(wild) else self.random.choice(d) for d in domains)
            for _ in range(size)
        ]
        return t.in_table(columns, negated, self.collection(t.set_text(patterns)), patterns)

    # Whole rules

    def general(self):
        rule = self.condition(self.random.choice([1, 2, 2, 3]))
        return t.repeated(rule, Loop("", [{}]).where(self.test())) if self.chance(0.08) else rule

    def binary(self):
        pair = replace(self, leaves=self.some(2, 2), arrays=[])
        return pair.table(most=2) if self.chance(0.6) else pair.condition(self.random.randint(1, 2))

    def clause(self):
        tests = [self.test(leaf) for leaf in self.some(2, 4)]
        if self.chance(0.25):
            rest = reduce(lambda a, b: t.logic(a, "or", b), tests[1:])
            return t.logic(tests[0], self.random.choice(["->", "<->"]), rest)
        return reduce(lambda a, b: t.logic(a, "or", b), tests)

    def sum_rule(self):
        rule = self.bounded(self.linear() if self.chance(0.65) else self.total(0))
        sign = self.random.choice(["->", "->", "<->", "or"])
        return t.logic(self.test(), sign, rule) if self.chance(0.35) else rule

    def looped(self):
        if not self.arrays:
            return self.general()
        array = self.random.choice(self.arrays)
        paired = len(array.axes) == 1 and self.chance(0.7)
        inner, loop = self.pair_loop(array) if paired else self.loop(array)
        rule = self.random.choice([inner.binary, inner.clause, lambda: inner.condition(1)])()
        return t.repeated(rule, self.filtered(inner, loop) if self.chance(0.4) else loop)

    def over(self, parameters, leaf):
        """A maker for the body of a function whose parameters are all like `leaf`."""
        leaves = [leaf._replace(term=t.local(name)) for name in parameters]
        values = product(leaf.values, repeat=len(parameters))
        turns = [dict(zip(parameters, turn, strict=True)) for turn in values]
        return replace(self, leaves=leaves, arrays=[], turns=turns)
