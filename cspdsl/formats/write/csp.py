"""Any problem as `.csp` text. Its loops are gone by now, so each rule is written on its own."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import compress, groupby
from typing import Any, Final, NamedTuple

from cspdsl.formats.write.names import Names, axes, one_line, worth_naming
from cspdsl.formats.write.well_typed import Typer
from cspdsl.integers.problem import cannot_write
from cspdsl.language.editing.formatter import format_source
from cspdsl.model.algebra.build import (
    all_of,
    conjuncts,
    guard_and_item,
    is_constant,
    is_op,
    opposite,
    total,
)
from cspdsl.model.algebra.connectivity import in_one_piece, successors_of
from cspdsl.model.automaton import Automaton
from cspdsl.model.diagnostics import Source
from cspdsl.model.expressions import (
    ANY,
    WHOLE_LIST,
    Expr,
    Node,
    Op,
    Table,
    Variable,
    halves,
    tasks_of,
)
from cspdsl.model.features import passed_over, totals
from cspdsl.model.graph import Graph
from cspdsl.model.kinds import NUMERIC
from cspdsl.model.problem import Array, Problem, Shown
from cspdsl.model.runs import as_range, is_consecutive
from cspdsl.model.text import cell_name, integer_text, number_text, value_text
from cspdsl.model.text.spelling import is_plain_name, write_name, write_string
from cspdsl.model.values import Domain, Steps, Value

# Levels of binding, loosest first.
_IF, _IFF, _IMPLIES, _OR, _AND, _NOT, _COMPARE, _RANGE, _SUM, _PRODUCT, _SIGN, _POWER, _ATOM = (
    range(13)
)
_INFIX: Final = {
    Op.IFF: ("<->", _IFF),
    Op.IMPLIES: ("->", _IMPLIES),
    Op.OR: ("or", _OR),
    Op.AND: ("and", _AND),
    Op.EQ: ("==", _COMPARE),
    Op.NE: ("!=", _COMPARE),
    Op.LT: ("<", _COMPARE),
    Op.LE: ("<=", _COMPARE),
    Op.GT: (">", _COMPARE),
    Op.GE: (">=", _COMPARE),
    Op.MUL: ("*", _PRODUCT),
    Op.DIV: ("/", _PRODUCT),
    Op.FLOORDIV: ("//", _PRODUCT),
    Op.MOD: ("%", _PRODUCT),
    Op.POW: ("**", _POWER),
}
_FUNCTIONS: Final = {
    Op.ABS: "abs",
    Op.MIN: "min",
    Op.MAX: "max",
    Op.ALLDIFFERENT: "alldifferent",
    Op.COUNT_DISTINCT: "countdistinct",
}
_SHORT: Final = 60  # a longer table or list of constants gets a name
_FORMATTED: Final = 200_000  # a longer text is not for reading, and keeps its long lines


class _Text(NamedTuple):
    text: str
    level: int = _ATOM

    def within(self, level: int) -> str:
        return self.text if self.level >= level else f"({self.text})"


def write(problem: Problem) -> str:
    text = "\n\n".join("\n".join(lines) for lines in _Writer(problem).sections() if lines) + "\n"
    return text if len(text) > _FORMATTED else format_source(Source(problem.title, text))


class _Writer:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        # Without their objective, penalties would bring one of their own.
        wished = problem.objective if problem.penalties else None
        self.total = wished.total_of(problem.penalties) if wished else None
        self.names = Names(() if self.total is None else ["penalty"])
        self.spelling: dict[Variable | Node, str] = {}
        self.arrays = {next(iter(a.cells.values())): a for a in problem.arrays if _declarable(a)}
        self.array_names = {a.name: self._claim(a.name) for a in self.arrays.values()}
        cells = {cell for array in self.arrays.values() for cell in array.cells.values()}
        self.scalars = [variable for variable in problem.variables if variable not in cells]
        self.spelling.update((variable, self._claim(variable.name)) for variable in self.scalars)
        self.computed = {
            c.name: c.name if c == Shown("penalty", self.total) else self._claim(c.name)
            for c in problem.columns
            if not _plain(c)
        }
        # A symbol goes without quotes where a domain declares it and nothing else has its name.
        domains = dict.fromkeys(variable.domain for variable in self.scalars)
        listed = (v for d in domains for part in d.parts if isinstance(part, tuple) for v in part)
        self.bare = {v for v in listed if isinstance(v, str) and is_plain_name(v)}
        self.bare -= {*self.names.taken, *_FUNCTIONS.values()}
        self.names.taken |= self.bare
        for array in self.arrays.values():
            for key, cell in array.cells.items():
                indexes = ", ".join(self._constant(index).text for index in key)
                self.spelling[cell] = f"{self.array_names[array.name]}[{indexes}]"
        self.loop_names = [self.names.claim(name) for name in ("counts", "item")]
        self.index_names: list[str] = []
        self.constants: dict[str, str] = {}  # names, by the text they stand for
        self.enums: dict[str, str] = {}  # likewise
        self.tables: dict[Table, str] = {}

    def _claim(self, name: str) -> str:
        return write_name(self.names.claim(one_line(name) or "_"))

    def sections(self) -> list[list[str]]:
        problem, typer = self.problem, Typer()
        rules = [(c.label, typer.condition(c.expr)) for c in problem.constraints]
        columns = {c.name: typer.value(c.expr).expr for c in problem.columns if not _plain(c)}
        aims = list(map(typer.value, problem.objective.aims if problem.objective else ()))
        if not all(aim.kinds & NUMERIC for aim in aims):
            rules.append(("the objective has a value", False))
            aims = []
        weights = list(map(typer.value, problem.weights))
        for weight, span in zip(weights, problem.weight_spans, strict=True):
            if not weight.kinds & NUMERIC:
                raise cannot_write("a weight that is never a number", "csp", span)
        definitions: list[str] = []
        roots = [*(rule for _, rule in rules), *columns.values(), *(x.expr for x in aims + weights)]
        # A weight has to reach a shown expression through its name.
        shown = set(columns.values()) if weights else set()
        summed = typer.value(self.total).expr
        for number, node in enumerate(worth_naming([summed, *roots], {summed, *shown}), 1):
            if node is summed:
                definitions += self._penalties(typer)
                self.spelling[node] = "penalty"
                continue
            text = self._text(node).text
            self.spelling[node] = self.names.claim(f"part{number}")
            definitions.append(f"let {self.spelling[node]} = {text}")
        definitions += [
            f"let {self.computed[name]} = {text}"
            for name, expr in columns.items()
            if (text := self._text(expr).text) != self.computed[name]
        ]
        definitions += self._totals(typer)
        requirements = [line for label, rule in rules for line in self._require(label, rule)]
        requirements += (f"weight {self._text(weight.expr).text}" for weight in weights)
        ending = list(self._show())
        if aims and problem.objective is not None:
            direction = "maximize" if problem.objective.maximize else "minimize"
            texts = [self._text(aim.expr).text for aim in aims]
            ending.insert(0, f"{direction} {_tuple(texts).text if texts[1:] else texts[0]}")
        if problem.expectation is not None:
            ending.append(f"expect {integer_text(problem.expectation.solutions)} solutions")
        constants = [f"let {name} = {text}" for text, name in self.constants.items()]
        title = [f"problem {write_string(problem.title)}"]
        title += ["# Its file asked for `count --weighted`."] * problem.counts_weight
        declarations = list(self._declarations())
        enums = [f"enum {name} = {text}" for text, name in self.enums.items()]
        return [title, enums, declarations, constants, definitions, requirements, ending]

    def _totals(self, typer: Typer) -> Iterator[str]:
        """A feature model's attributes, for the options that name them."""
        features = self.problem.features
        for name, amount in totals(features).items():
            if name not in self.computed and not passed_over(features, name):
                yield f"let {self._claim(name)} = {self._text(typer.value(amount).expr).text}"

    def _penalties(self, typer: Typer) -> Iterator[str]:
        for penalty in self.problem.penalties:
            label = f"{write_string(penalty.label)}: " if penalty.label else ""
            expr = typer.value(penalty.expr).expr
            if isinstance(expr, Node) and expr.op is Op.MUL and expr not in self.spelling:
                amount, condition, *rest = expr.args
                is_test = isinstance(condition, Node) and condition.op.is_boolean
                if is_constant(amount) and is_test and not rest:
                    parts = (self._text(part).within(_IFF) for part in (amount, condition))
                    yield f"penalty {label}{' if '.join(parts)}"
                    continue
            yield f"penalty {label}{self._text(expr).text}"

    def _require(self, label: str | None, rule: Expr) -> Iterator[str]:
        prefix = f"require {write_string(label)}: " if label else "require "
        parts = (rule,) if isinstance(rule, Node) and successors_of(rule) else conjuncts(rule)
        for part in parts if len(parts) > 2 and rule not in self.spelling else (rule,):
            yield prefix + self._text(part).text

    def _show(self) -> Iterator[str]:
        columns = self.problem.columns
        if all(map(_plain, columns)) and tuple(c.expr for c in columns) == self.problem.variables:
            return
        if not columns:
            yield f"let {(name := self.names.claim('satisfiable'))} = true"
            yield f"show {name}"
            return
        items, position = [], 0
        while position < len(columns):
            name, expr = columns[position]
            array = self.arrays.get(expr) if isinstance(expr, Variable) else None
            cells = tuple(Shown(v.name, v) for v in array.cells.values()) if array else ()
            if array and columns[position : position + len(cells)] == cells:
                items.append(self.array_names[array.name])
                position += len(cells)
            else:
                items.append(self.computed.get(name) or self._text(expr).text)
                position += 1
        yield f"show {', '.join(items)}"

    def _declarations(self) -> Iterator[str]:
        heads = {*self.scalars, *self.arrays}
        declared = (variable for variable in self.problem.variables if variable in heads)
        for key, group in groupby(declared, lambda v: self.arrays.get(v) or v.domain):
            if isinstance(key, Array):
                yield from self._array(key)
                continue
            variables = list(group)
            names, domain = [self.spelling[v] for v in variables], self._domain(variables[0])
            if len(names) > 1 and len(domain) > _SHORT:
                yield f"let {(name := self.names.claim('values'))} = {domain}"
                domain = name
            line: list[str] = []
            for name in names:
                if line and sum(map(len, line)) + 2 * len(line) + len(name) + len(domain) > 80:
                    yield f"var {', '.join(line)} in {domain}"
                    line = []
                line.append(name)
            yield f"var {', '.join(line)} in {domain}"

    def _array(self, array: Array) -> Iterator[str]:
        name = self.array_names[array.name]
        texts = {d: self._domain(v) for d, v in {v.domain: v for v in array.cells.values()}.items()}
        if (indexes := axes(array)) and len(domains := set(texts.values())) == 1:
            sets = (self._set(Domain.of(index)) for index in indexes)
            yield f"var {name}[{', '.join(sets)}] in {domains.pop()}"
            return
        lookup = self._claim(f"{array.name}_values")
        yield f"let {lookup} = {self._nested({k: texts[v.domain] for k, v in array.cells.items()})}"
        loops = []
        for depth in range(len(next(iter(array.cells)))):
            if depth == len(self.index_names):
                self.index_names.append(self.names.claim("ijk"[depth % 3]))
            loops.append(f"{self.index_names[depth]} in {lookup}")
            lookup += f"[{self.index_names[depth]}]"
        yield f"var {name}[{', '.join(loops)}] in {lookup}"

    def _nested(self, leaves: Mapping[tuple[Value, ...], str]) -> str:
        if () in leaves:
            return leaves[()]
        return self._mapping(
            (head, self._nested({key[1:]: leaves[key] for key in keys}))
            for head, keys in groupby(leaves, lambda key: key[0])
        )

    def _mapping(self, entries: Iterable[tuple[Value, str]]) -> str:
        return f"{{{', '.join(f'{self._constant(key).text}: {text}' for key, text in entries)}}}"

    def _domain(self, variable: Variable) -> str:
        text, order = self._set(variable.domain), self.problem.orders.get(variable.name)
        if order is None:
            return text
        symbols = self._set(order)
        if symbols not in self.enums:
            self.enums[symbols] = self.names.claim("Order")
        return self.enums.get(text, text)

    def _set(self, domain: Domain) -> str:
        if len(domain) == 2 and domain[0] is False and domain[1] is True:
            return "bool"
        if len(domain) > 2 and (numbers := as_range(domain)):
            domain = Domain.of(numbers)
        pieces = []
        for part in domain.parts:
            if isinstance(part, Steps) and len(part) > 2 and part[0] < part[1]:
                low, high, step = (
                    self._constant(n).text for n in (part[0], part[-1], part[1] - part[0])
                )
                pieces.append(f"{low}..{high}{'' if is_consecutive(part) else f' step {step}'}")
                if len(domain.parts) == 1:
                    return pieces[0]
            else:
                pieces += [self._constant(value).text for value in part]
        return f"{{{', '.join(pieces)}}}"

    def _constant(self, value: Any) -> _Text:
        if value is ANY:
            return _Text("*")
        if isinstance(value, str):
            return _Text(value if value in self.bare else write_string(value))
        if isinstance(value, tuple):
            return _tuple([self._constant(item).text for item in value])
        if value is None or isinstance(value, bool):
            return _Text(value_text(value))
        text = number_text(value)
        return _Text(text, _PRODUCT if "/" in text else _SIGN if value < 0 else _ATOM)

    def _named(self, text: str, kind: str) -> str:
        if len(text) > _SHORT and text not in self.constants:
            self.constants[text] = self.names.claim(f"{kind}{len(self.constants) + 1}")
        return self.constants.get(text, text)

    def _text(self, expr: Expr) -> _Text:
        if not isinstance(expr, Variable | Node):
            return self._constant(expr)
        if isinstance(expr, Variable) or expr in self.spelling:
            return _Text(self.spelling[expr])
        op, args = expr.op, expr.args
        if op in _FUNCTIONS:
            return _Text(f"{_FUNCTIONS[op]}({self._items(op, args)})")
        if op is Op.ADD:
            return self._sum(args)
        if op is Op.ELEMENT:
            assert isinstance(expr.data, Domain)
            return self._element(args[0], expr.data, args[1:])
        if isinstance(expr.data, Graph):
            return self._on_graph(op, expr.data, args)
        if successors := successors_of(expr):
            keys, items = successors
            return self._successors("subcircuit", keys, [self._text(x).text for x in items])
        if (pieces := in_one_piece(expr)) and pieces not in self.spelling:
            assert isinstance(pieces.data, Graph)
            return self._on_graph(op, pieces.data, pieces.args)
        parts = list(map(self._text, args))
        if op in WHOLE_LIST:
            return self._whole_list(expr, [part.text for part in parts])
        if op in _INFIX:
            sign, level = _INFIX[op]
            if len(parts) == 1:  # a product of one factor still makes a number of it
                parts.append(_Text("1"))
            first = parts[0].within(level if level == _PRODUCT else level + 1)
            return _Text(
                f" {sign} ".join([first, *(p.within(level + 1) for p in parts[1:])]), level
            )
        match op:
            case Op.NOT:
                return _Text(f"not {parts[0].within(_RANGE)}", _NOT)
            case Op.NEG:
                return _Text(f"-{parts[0].within(_POWER)}", _SIGN)
            case Op.IF:
                test, then = (part.within(_IFF) for part in parts[:2])
                return _Text(f"if {test} then {then} else {parts[2].text}", _IF)
            case Op.TUPLE:
                return _tuple([part.text for part in parts])
        word = "in" if op in (Op.IN, Op.IN_TABLE) else "not in"
        if isinstance(expr.data, Domain):
            members = self._named(self._set(expr.data), "set")
            return _Text(f"{parts[0].within(_RANGE)} {word} {members}", _COMPARE)
        assert isinstance(expr.data, Table)
        row = _tuple([part.text for part in parts]).text
        return _Text(f"{row} {word} {self._table(expr.data)}", _COMPARE)

    def _whole_list(self, node: Node, texts: Sequence[str]) -> _Text:
        match node.op, node.data:
            case Op.NTH, _:
                return _Text(f"sorted({_list(texts[1:])})[{texts[0]}]")
            case Op.CIRCUIT, Domain() as keys:
                return self._successors("circuit", keys, texts)
            case Op.CUMULATIVE, _:
                tasks, capacity = tasks_of(texts)
                lists = (_list([task[part] for task in tasks]) for part in range(3))
                return _Text(f"cumulative({', '.join(lists)}, {capacity})")
            case Op.REGULAR, Automaton(pattern=str(pattern)):
                return _Text(f"matches({_list(texts)}, {write_string(pattern)})")
        sign = {Op.LEX_LT: " < ", Op.LEX_LE: " <= "}[node.op]
        return _Text(sign.join(map(_list, halves(texts))), _COMPARE)

    def _successors(self, name: str, keys: Domain, texts: Sequence[str]) -> _Text:
        counted = as_range(keys) == range(1, len(keys) + 1)
        items = _list(texts) if counted else self._mapping(zip(keys, texts, strict=True))
        return _Text(f"{name}({items})")

    def _on_graph(self, op: Op, graph: Graph, args: Sequence[Expr]) -> _Text:
        """EQ stands for COMPONENTS that are compared with 1."""
        used, marks = graph.split(args)
        names, seen = graph.names, Counter[frozenset[int]]()
        is_partial = op is not Op.PATH and any(mark is not True for mark in marks)
        entries = []
        for (a, b), holds in zip(graph.edges, used, strict=True):
            seen[pair := frozenset((a, b))] += 1
            key = (names[a], names[b], seen[pair]) if seen[pair] > 1 else (names[a], names[b])
            if is_partial and op is Op.COMPONENTS:
                holds = all_of((holds, marks[a], marks[b]))
            entries.append((key, self._text(holds).text))
        texts = [self._mapping(entries)]
        if is_partial and op is Op.EQ:
            inside = self._mapping(zip(names, (self._text(x).text for x in marks), strict=True))
            if all(holds is True for holds in used):
                texts = [_list(self._constant(key).text for key, _ in entries)]
            return _Text(f"region({inside}, {texts[0]})")
        if op is Op.PATH:
            texts += (self._constant(name).text for name in compress(names, marks))
        if len(set[int]().union(*seen)) < graph.nodes:
            texts.append(_list(self._constant(name).text for name in names))
        text = f"{'connected' if op is Op.EQ else op.name.lower()}({', '.join(texts)})"
        if not is_partial:
            return _Text(text)
        return _Text(f"{text} - count({_list(self._text(opposite(x)).text for x in marks)})", _SUM)

    def _table(self, table: Table) -> str:
        if table not in self.tables:
            rows = ", ".join(self._constant(row).text for row in table.rows)
            self.tables[table] = self._named(f"{{{rows}}}", "table")
        return self.tables[table]

    def _sum(self, terms: Sequence[Expr]) -> _Text:
        pieces = [self._text(terms[0]).within(_SUM)]
        for term in terms[1:] or (0,):
            if isinstance(term, Node) and term.op is Op.NEG and term not in self.spelling:
                pieces.append(f"- {self._text(term.args[0]).within(_PRODUCT)}")
            elif isinstance(term, int | Fraction) and term < 0:
                pieces.append(f"- {self._constant(-term).text}")
            else:
                pieces.append(f"+ {self._text(term).within(_PRODUCT)}")
        return _Text(" ".join(pieces), _SUM)

    def _items(self, op: Op, args: Sequence[Expr]) -> str:
        if any(is_op(arg, Op.GUARDED) for arg in args):
            pairs = (guard_and_item(arg) for arg in args)
            listing = ", ".join(_tuple([self._text(x).text for x in pair]).text for pair in pairs)
            guard, item = self.loop_names
            return f"{item} for ({guard}, {item}) in [{listing}] if {guard}"
        listing = ", ".join(self._text(arg).text for arg in args)
        return f"[{listing}]" if len(args) == 1 and op is not Op.ABS else listing

    def _element(self, index: Expr, keys: Domain, items: Sequence[Expr]) -> _Text:
        texts = [self._text(item).text for item in items]
        if positions := as_range(keys):
            container, index = f"[{', '.join(texts)}]", total((index, 1 - positions.start))
        else:
            container = self._mapping(zip(keys, texts, strict=True))
        if all(map(is_constant, items)):
            container = self._named(container, "lookup")
        return _Text(f"{container}[{self._text(index).text}]")


def _list(items: Iterable[str]) -> str:
    return f"[{', '.join(items)}]"


def _tuple(items: list[str]) -> _Text:
    return _Text(f"({', '.join(items)})" if len(items) > 1 else f"[{', '.join(items)}]")


def _plain(column: Shown) -> bool:
    return isinstance(column.expr, Variable) and column.expr.name == column.name


def _declarable(array: Array) -> bool:
    """Whether one `var` statement gives these cells their names and their order."""
    cells = list(array.cells.items())
    return (
        bool(cells)
        and all(v.index == cells[0][1].index + i for i, (_, v) in enumerate(cells))
        and all(variable.name == cell_name(array.name, key) for key, variable in cells)
    )
