"""Random programs about graphs, each with its meaning in Python."""

from itertools import combinations, product
from operator import eq, ge, le, ne
from random import Random
from types import SimpleNamespace

from support import graphs
from support.programs.lists import Program

SIGNS = {"==": eq, "!=": ne, "<=": le, ">=": ge}
NODES = [[1, 2, 3, 4], ["p", "q", "r", "s"], [(1, 1), (1, 2), (2, 1), (2, 2)]]


def written(value):
    return repr(value).replace("'", '"')


class Maker:
    """Five edges are `on` or not, three nodes are `lit` or not, and `at` is a node."""

    def __init__(self, random):
        self.random, self.nodes = random, random.choice(NODES)
        pairs = random.sample(list(combinations(self.nodes, 2)), 4)
        self.edges = [tuple(random.sample(pair, 2)) for pair in pairs]
        self.edges.append((*random.choices(self.nodes, k=2), 2))  # perhaps parallel, or to itself
        self.head = (
            f"let nodes = {written(self.nodes)}\nlet edges = {written(self.edges)}\n"
            "var on[edges] in bool\nvar lit[1..3] in bool\nvar at in nodes\n"
        )
        self.assignments = [
            SimpleNamespace(on=row[:5], lit=row[5:8], at=row[8], row=row)
            for row in product(*[(False, True)] * 8, self.nodes)
        ]

    def flag(self):
        i, node = self.random.randrange(3), self.random.choice(self.nodes)
        forms = [
            (f"lit[{i + 1}]", lambda a: a.lit[i]),
            (f"not lit[{i + 1}]", lambda a: not a.lit[i]),
            (f"on[edges[{i + 1}]]", lambda a: a.on[i]),
            (f"at != {written(node)}", lambda a: a.at != node),
            ("true", lambda a: True),
            ("false", lambda a: False),
        ]
        return self.random.choices(forms, [4, 2, 2, 1, 1, 1])[0]

    def mapping(self, keys):
        """Conditions by key, and the keys whose condition holds."""
        flags = {key: self.flag() for key in keys}
        text = ", ".join(f"{written(key)}: {flag[0]}" for key, flag in flags.items())
        return f"{{{text}}}", lambda a: [key for key, (_, f) in flags.items() if f(a)]

    def graph(self, picked=True):
        form, edges = self.random.randrange(5 + picked), self.edges
        if form < 3:
            return "on", lambda a: [edge for edge, on in zip(edges, a.on, strict=True) if on]
        if form == 3:
            return "{e: not on[e] for e in edges}", lambda a: [
                edge for edge, on in zip(edges, a.on, strict=True) if not on
            ]
        if form == 4:
            return self.mapping(edges)
        (left, f), (right, g) = self.graph(False), self.graph(False)
        return f"(if lit[1] then {left} else {right})", lambda a: f(a) if a.lit[0] else g(a)

    def pieces(self):
        (text, used), nodes = self.graph(), {end for edge in self.edges for end in edge[:2]}
        if self.random.random() < 0.3:
            text, nodes = f"{text}, nodes + [0]", [*self.nodes, 0]
        return text, lambda a: graphs.pieces(used(a), nodes)

    def region(self):
        (inside, present), form = self.mapping(self.nodes), self.random.randrange(3)
        if form == 0:
            return f"region({inside}, edges)", lambda a: graphs.pieces(self.edges, present(a)) == 1
        if form == 1:
            text, used = self.graph(False)
            return f"region({inside}, {text})", lambda a: graphs.pieces(used(a), present(a)) == 1
        cells = {cell: self.flag() for cell in product(range(2), range(3))}
        rows = (", ".join(cells[r, c][0] for c in range(3)) for r in range(2))
        sides = [(p, q) for p, q in combinations(cells, 2) if q[0] - p[0] + abs(q[1] - p[1]) == 1]
        return (
            f"region([[{'], ['.join(rows)}]])",
            lambda a: graphs.pieces(sides, [cell for cell, (_, f) in cells.items() if f(a)]) == 1,
        )

    def subcircuit(self):
        targets = self.random.sample(self.nodes, 4), self.random.sample(self.nodes, 4)
        steps = {key: (self.flag(), *to) for key, *to in zip(self.nodes, *targets, strict=True)}
        last = self.nodes[-1]
        texts = {
            key: "at" if key == last else f"if {flag[0]} then {written(to)} else {written(other)}"
            for key, (flag, to, other) in steps.items()
        }
        listing = ", ".join(f"{written(key)}: {text}" for key, text in texts.items())
        return f"subcircuit({{{listing}}})", lambda a: graphs.is_subcircuit(
            {key: to if f(a) else other for key, ((_, f), to, other) in steps.items()}
            | {last: a.at}
        )

    def condition(self, nested=True):
        random = self.random
        form = random.randrange(11 if nested else 8)
        if form < 2:
            text, pieces = self.pieces()
            sign, n = random.choice(list(SIGNS)), random.randint(1, 3)
            if form == 0:
                return f"connected({text})", lambda a: pieces(a) == 1
            return f"components({text}) {sign} {n}", lambda a: SIGNS[sign](pieces(a), n)
        text, used = self.graph()
        if form < 4:
            name, holds = [("acyclic", graphs.is_acyclic), ("loop", graphs.is_loop)][form - 2]
            return f"{name}({text})", lambda a: holds(used(a))
        if form < 6:
            start, end = random.sample(self.nodes, 2)
            last = written(end) if form == 4 else "at"
            return f"path({text}, {written(start)}, {last}, nodes)", lambda a: graphs.is_path(
                used(a), start, end if form == 4 else a.at
            )
        if form < 8:
            return self.region() if form == 6 else self.subcircuit()
        left, f = self.condition(False)
        if form == 8:
            return f"not ({left})", lambda a: not f(a)
        right, g = self.flag() if form == 9 else self.condition(False)
        if form == 9:
            return f"({right}) -> {left}", lambda a: f(a) or not g(a)
        return f"count({left}, {right}) == 1", lambda a: f(a) != g(a)


def graph_program(seed):
    random = Random(seed)
    maker, lines, best = Maker(random), [], None
    kept = maker.assignments
    for _ in range(4):  # a rule that leaves all or nothing is usually drawn again
        text, holds = maker.condition()
        left = [a for a in kept if holds(a)]
        if len(lines) < 2 and (0 < len(left) < len(kept) or random.random() < 0.1):
            lines.append(f"require {text}")
            kept = left
    if random.random() < 0.25:
        text, pieces = maker.pieces()
        lines.append(f"minimize 2 * components({text}) + count(on)")
        best = min((2 * pieces(a) + sum(a.on) for a in kept), default=None)
        kept = [a for a in kept if 2 * pieces(a) + sum(a.on) == best]
    return Program(maker.head + "\n".join(lines) + "\n", {a.row for a in kept}, best)
