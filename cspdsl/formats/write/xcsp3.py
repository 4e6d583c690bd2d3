"""Any problem as an XCSP3-core instance."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from html import escape
from itertools import chain, groupby
from typing import Any, Final

from cspdsl.formats.write.names import Names, identifier, one_line, worth_naming
from cspdsl.formats.xcsp3_words import HIDDEN, KEYWORDS
from cspdsl.integers.problem import over_integers
from cspdsl.model.algebra.ranges import Ranges
from cspdsl.model.automaton import REJECTED, START, Automaton
from cspdsl.model.expressions import (
    ANY,
    WHOLE_LIST,
    Expr,
    Node,
    Op,
    Table,
    Variable,
    halves,
    scope,
    tasks_of,
    walk,
)
from cspdsl.model.kinds import COMPARISON_OPS, LOGIC_OPS
from cspdsl.model.problem import Array, Constraint, Problem
from cspdsl.model.runs import intervals
from cspdsl.model.text import integer_text
from cspdsl.model.values import Domain, integers

_NAMES: Final = {Op.FLOORDIV: "div", Op.IMPLIES: "imp"}  # the others are named as in the model
_ON_SYMBOLS: Final = (Op.EQ, Op.NE, Op.IN, Op.ALLDIFFERENT, Op.IN_TABLE, Op.NOT_IN_TABLE)
_WIDEST: Final = 1_000_000  # values of a variable that stands for a subexpression
_PROJECTION_NOTE: Final = (
    f"<!-- Variables of class {HIDDEN} are no part of a solution. Other solvers list them too, so\n"
    "     where the rest do not fix them, solutions that differ only there are to be merged. -->"
)


def write(problem: Problem) -> str:
    return "".join(f"{line}\n" for line in _Writer(problem).lines())


def _note(text: str | None) -> str:
    return f' note="{escape(one_line(text))}"' if text else ""


def _indented(lines: Iterable[str]) -> list[str]:
    return [f"  {line}" for line in lines]


def _element(tag: str, lines: Iterable[str], attributes: str = "") -> list[str]:
    return [f"<{tag}{attributes}>", *_indented(lines), f"</{tag}>"]


class _Writer:
    def __init__(self, original: Problem) -> None:
        self.problem, self.codings, columns = over_integers(original, "XCSP3")
        self.shown = {variable for _, variable in columns}
        self.projected = original.shown is not None and len(self.shown) < len(self.codings)
        self.names = Names(KEYWORDS)
        self.spelling: dict[Variable | Node, str] = {}
        self.arrays: dict[Variable, tuple[str, Array]] = {}  # by their first cells
        self.extras: list[str] = []  # declarations of variables of our own
        self.symbols = self._symbols()
        for array in filter(self._is_array, self.problem.arrays):
            name = self.names.claim(identifier(array.name))
            self.arrays[next(iter(array.cells.values()))] = name, array
            for key, cell in array.cells.items():
                self.spelling[cell] = name + "".join(f"[{index}]" for index in key)
        self.cells = set(self.spelling)
        for variable in self.problem.variables:
            if variable not in self.cells:
                self.spelling[variable] = self.names.claim(identifier(variable.name))

    def _symbols(self) -> dict[Variable, dict[int, str]]:
        """The variables that keep their symbols: XCSP3 compares these only with each other."""
        taken = {*KEYWORDS, *(identifier(v.name) for v in self.codings)}
        taken.update(identifier(array.name) for array in self.problem.arrays)
        symbols = {
            variable: {code: str(value) for value, code in coding.others.items()}
            for variable, coding in self.codings.items()
            if coding.base is None
            and coding.others
            and all(
                isinstance(v, str) and v == identifier(v) and v not in taken for v in coding.others
            )
        }
        if not symbols:
            return {}
        spoiled = [v for v in self.codings if v not in symbols]
        spoiled += scope(self.problem.objective.expr) if self.problem.objective else []
        companions: dict[Variable, list[list[Variable]]] = {}
        for array in self.problem.arrays:
            cells = list(array.cells.values())
            companions.update((cell, [cells]) for cell in cells)
        for rule in self.problem.constraints:
            variables = scope(rule.expr)
            for variable in variables:
                companions.setdefault(variable, []).append(variables)
            # ACE looks up all the symbols of a rule in the domain of one of its variables.
            alphabets = {frozenset(symbols.get(variable, ())) for variable in variables}
            is_table = isinstance(rule.expr, Node) and isinstance(rule.expr.data, Table)
            nodes = (node for node in walk(rule.expr) if isinstance(node, Node))
            if (len(alphabets) > 1 and not is_table) or not all(
                _suits_symbols(n, symbols) for n in nodes
            ):
                spoiled += variables
        while spoiled:
            symbols.pop(variable := spoiled.pop(), None)
            for variables in companions.pop(variable, ()):
                spoiled += variables
                variables.clear()
        self.names.taken.update(name for names in symbols.values() for name in names.values())
        return symbols

    def _is_array(self, array: Array) -> bool:
        """Arrays start at 0 and may have holes, so cells keep any small whole indexes."""
        cells = list(array.cells.values())
        if not cells or any(type(i) is not int or i < 0 for key in array.cells for i in key):
            return False
        traits = {(v in self.shown, v in self.symbols, self._legend(v)) for v in cells}
        in_order = list(array.cells) == sorted(array.cells)
        return len(traits) == 1 and in_order and math.prod(_size(array)) <= 100 + 8 * len(cells)

    def _legend(self, variable: Variable) -> str:
        return "" if variable in self.symbols else self.codings[variable].legend()

    def lines(self) -> Iterator[str]:
        problem = self.problem
        goal = [] if problem.objective is None else [problem.objective.expr]
        roots = [*(rule.expr for rule in problem.constraints), *goal]
        body = [*self._definitions(roots), *self._rules()]
        objectives = []
        if problem.objective is not None:
            tag = "maximize" if problem.objective.maximize else "minimize"
            text = self._text(goal[0]) if scope(goal[0]) else self._anchor()
            objectives = _element("objectives", [f"<{tag}> {text} </{tag}>"])
        # Solvers leave out a variable that no constraint mentions, and its values with it.
        mentioned = set(scope(Node(Op.TUPLE, tuple(roots))))
        free = [variable for variable in problem.variables if variable not in mentioned]
        if free:
            body += _element("block", map(self._mention, free), _note("free variables"))
        if not body:
            body.append(f"<intension> eq({self._anchor()},0) </intension>")
        variables = _element("variables", [*self._declarations(), *self.extras])
        kind = "COP" if objectives else "CSP"
        if self.projected:
            yield _PROJECTION_NOTE
        parts = [*variables, *_element("constraints", body), *objectives]
        yield from _element(
            "instance", parts, f' format="XCSP3" type="{kind}"{_note(problem.title)}'
        )

    def _extra(self, wanted: str, domain: Domain) -> str:
        name = self.names.claim(wanted)
        self.extras.append(f'<var id="{name}" class="{HIDDEN}"> {_values(domain)} </var>')
        return name

    def _anchor(self) -> str:
        """A variable that is 0, for where XCSP3 takes no bare constant."""
        return self._extra("zero", integers(0, 0))

    def _definitions(self, roots: list[Expr]) -> Iterator[str]:
        bounds = Ranges()
        for node in worth_naming(roots):
            low, high = bounds(node)
            whole_rule = any(isinstance(x, Node) and x.op is Op.ELEMENT for x in (node, *node.args))
            whole_rule |= node.op in (Op.IN_TABLE, Op.NOT_IN_TABLE, Op.ALLDIFFERENT, *WHOLE_LIST)
            if (
                high - low < _WIDEST
                and not whole_rule
                and self.symbols.keys().isdisjoint(scope(node))
            ):
                text = self._text(node)
                self.spelling[node] = self._extra("part", integers(low, high))
                yield f"<intension> eq({self.spelling[node]},{text}) </intension>"

    def _mention(self, variable: Variable) -> str:
        name = self.spelling[variable]
        if variable in self.symbols:
            members = ",".join(self.symbols[variable].values())
            return f"<intension> in({name},set({members})) </intension>"
        return f"<intension> ge({name},{self._text(intervals(variable.domain)[0][0])}) </intension>"

    def _domain(self, variable: Variable) -> str:
        if variable in self.symbols:
            return " ".join(self.symbols[variable].values())
        return _values(variable.domain)

    def _attributes(self, variable: Variable, name: str, written: str) -> str:
        kind = ' type="symbolic"' if variable in self.symbols else ""
        hidden = "" if variable in self.shown else f' class="{HIDDEN}"'
        notes = (name if name != written else "", self._legend(variable))
        return f' id="{written}"{kind}{hidden}{_note(": ".join(filter(None, notes)))}'

    def _declarations(self) -> Iterator[str]:
        for variable in self.problem.variables:
            if variable in self.arrays:
                yield from self._array(*self.arrays[variable])
            elif variable not in self.cells:
                attributes = self._attributes(variable, variable.name, self.spelling[variable])
                yield f"<var{attributes}> {self._domain(variable)} </var>"

    def _array(self, name: str, array: Array) -> list[str]:
        cells, size = list(array.cells.values()), _size(array)
        attributes = self._attributes(cells[0], array.name, name)
        attributes += f' size="[{"][".join(map(str, size))}]"'
        by_domain: dict[str, list[str]] = {}
        for cell in cells:
            by_domain.setdefault(self._domain(cell), []).append(self.spelling[cell])
        if len(by_domain) == 1 and math.prod(size) == len(cells):
            return [f"<array{attributes}> {next(iter(by_domain))} </array>"]
        parts = (
            f'<domain for="{" ".join(ids)}"> {text} </domain>' for text, ids in by_domain.items()
        )
        return _element("array", parts, attributes)

    def _rules(self) -> Iterator[str]:
        def key(rule: Constraint) -> tuple[str | None, object]:
            if not (isinstance(rule.expr, Node) and isinstance(rule.expr.data, Table)):
                return rule.label, None
            return rule.label, (rule.expr.op, rule.expr.data, rule.expr.args[0] in self.symbols)

        for (label, table), group in groupby(self.problem.constraints, key):
            rules: list[Any] = [rule.expr for rule in group]
            lines = self._tables(rules) if table else [x for r in rules for x in self._rule(r)]
            if len(rules) == 1 or table:
                yield lines[0].replace(">", f"{_note(label)}>", 1)
                yield from lines[1:]
            else:
                yield from _element("block", lines, _note(label)) if label else lines

    def _tables(self, rules: list[Node]) -> list[str]:
        first = rules[0]
        assert isinstance(first.data, Table)
        rows = sorted(
            first.data.rows, key=lambda row: [(v is ANY, 0 if v is ANY else v) for v in row]
        )
        cells = (map(self._beside, row, first.args) for row in rows)
        tag = "supports" if first.op is Op.IN_TABLE else "conflicts"
        listing = "".join(f"({','.join(row)})" for row in cells)
        tuples = f"<{tag}> {listing} </{tag}>"
        scopes = [self._list(rule.args) for rule in rules]
        if len(rules) == 1:
            return _element("extension", [f"<list> {scopes[0]} </list>", tuples])
        template = _element("extension", ["<list> %... </list>", tuples])
        return _element("group", [*template, *(f"<args> {text} </args>" for text in scopes)])

    def _rule(self, rule: Expr) -> list[str]:
        if not isinstance(rule, Variable | Node):
            return [f"<intension> eq({self._anchor()},1) </intension>"]
        if isinstance(rule, Variable) or rule in self.spelling:
            return [f"<intension> eq({self.spelling[rule]},1) </intension>"]
        first = rule.args[0]
        if rule.op in WHOLE_LIST:
            return self._whole_list(rule)
        if rule.op is Op.ALLDIFFERENT:
            return [f"<allDifferent> {self._list(rule.args)} </allDifferent>"]
        if isinstance(first, Node) and isinstance(first.data, Domain) and first.op is Op.ELEMENT:
            start = f' startIndex="{first.data[0]}"' if first.data[0] else ""
            parts = [
                f"<list{start}> {self._list(first.args[1:])} </list>",
                f"<index> {self._text(first.args[0])} </index>",
                f"<value> {self._text(rule.args[1])} </value>",
            ]
            return _element("element", parts)
        return self._sum(rule) or [f"<intension> {self._text(rule)} </intension>"]

    def _whole_list(self, rule: Node) -> list[str]:
        tag, parts = "lex", [("list", self._list(part)) for part in halves(rule.args)]
        parts.append(("operator", "lt" if rule.op is Op.LEX_LT else "le"))
        if isinstance(keys := rule.data, Domain):
            start = f' startIndex="{keys[0]}"' if keys[0] else ""
            # Without a size, XCSP3's circuit may leave some indexes out.
            tag, parts = "circuit", [(f"list{start}", self._list(rule.args))]
            parts += [("size", str(len(keys)))] * (rule.op is Op.CIRCUIT)
        elif isinstance(automaton := rule.data, Automaton):
            moves = "".join(
                f"(q{state},{code},q{target})"
                for state, targets in enumerate(automaton.moves)
                for code, target in targets.items()
                if target != REJECTED
            )
            reached = {target for targets in automaton.moves for target in targets.values()}
            finals = " ".join(f"q{state}" for state in sorted(automaton.accepting & reached))
            tag, parts = "regular", [("list", self._list(rule.args)), ("transitions", moves)]
            parts += ("start", f"q{START}"), ("final", finals)
        elif rule.op is Op.CUMULATIVE:
            tasks, capacity = tasks_of(rule.args)
            lists = map(self._list, zip(*tasks, strict=True))
            tag, parts = "cumulative", [*zip(("origins", "lengths", "heights"), lists, strict=True)]
            parts.append(("condition", f"(le,{self._text(capacity)})"))
        return _element(tag, (f"<{name}> {text} </{name.split()[0]}>" for name, text in parts))

    def _sum(self, rule: Node) -> list[str] | None:
        """Solvers propagate <sum> far better than the same rule as an <intension>."""
        if rule.op not in COMPARISON_OPS:
            return None
        left, right = rule.args
        if not isinstance(left, Node) or left.op is not Op.ADD or isinstance(right, Node):
            return None
        weights: dict[Expr, int] = {}
        limit = right if isinstance(right, int) else 0
        for sign, term in (*((1, term) for term in left.args), (-1, right)):
            if isinstance(term, int):
                limit -= term if sign == 1 else 0
                continue
            if isinstance(term, Node) and term.op is Op.NEG:
                sign, term = -1, term.args[0]
            elif isinstance(term, Node) and term.op is Op.MUL and isinstance(term.args[0], int):
                sign, term = term.args[0], term.args[1]
            weights[term] = weights.get(term, 0) + sign
        if len(weights) < 3 or 0 in weights.values():
            return None
        parts = [f"<list> {self._list(weights)} </list>"]
        if set(weights.values()) != {1}:
            parts.append(f"<coeffs> {self._list(weights.values())} </coeffs>")
        condition = f"<condition> ({rule.op.name.lower()},{integer_text(limit)}) </condition>"
        return _element("sum", [*parts, condition])

    def _list(self, items: Iterable[Expr]) -> str:
        return " ".join(map(self._text, items))

    def _beside(self, value: Any, neighbour: Expr) -> str:
        """An operand, which is a symbol if it is compared with a symbolic variable."""
        if value is ANY:
            return "*"
        if isinstance(neighbour, Variable) and neighbour in self.symbols and isinstance(value, int):
            return self.symbols[neighbour][value]
        return self._text(value)

    def _text(self, expr: Expr) -> str:
        if not isinstance(expr, Variable | Node):
            assert isinstance(expr, int)
            return integer_text(expr)
        if isinstance(expr, Variable) or expr in self.spelling:
            return self.spelling[expr]
        op, args = expr.op, expr.args
        if isinstance(expr.data, Domain):
            return self._membership(args[0], expr.data)
        if op in (Op.EQ, Op.NE):
            return f"{op.name.lower()}({self._beside(*args)},{self._beside(*args[::-1])})"
        last = args[-1]
        if op is Op.ADD and len(args) == 2 and isinstance(last, Node) and last.op is Op.NEG:
            return f"sub({self._text(args[0])},{self._text(last.args[0])})"
        return f"{_NAMES.get(op) or op.name.lower()}({','.join(map(self._text, args))})"

    def _membership(self, item: Expr, members: Domain) -> str:
        text, spans = self._text(item), intervals(members)
        if item in self.symbols or len(members) <= 8 * len(spans):
            values = (v for low, high in spans for v in range(low, high + 1))
            return f"in({text},set({','.join(self._beside(value, item) for value in values)}))"
        tests = [f"and(ge({text},{self._text(a)}),le({text},{self._text(b)}))" for a, b in spans]
        return f"or({','.join(tests)})" if len(tests) > 1 else tests[0]


def _suits_symbols(node: Node, symbols: dict[Variable, dict[int, str]]) -> bool:
    if node.op in LOGIC_OPS:
        return True
    known = {
        code for arg in node.args if isinstance(arg, Variable) for code in symbols.get(arg, ())
    }
    members = node.data if isinstance(node.data, Domain) else ()
    return node.op in _ON_SYMBOLS and all(
        isinstance(arg, Variable) or arg in known for arg in chain(node.args, members)
    )


def _size(array: Array) -> list[int]:
    indexes: Iterable[Any] = zip(*array.cells, strict=True)
    return [max(column) + 1 for column in indexes]


def _values(domain: Domain) -> str:
    return " ".join(
        integer_text(low) if low == high else f"{integer_text(low)}..{integer_text(high)}"
        for low, high in intervals(domain)
    )
