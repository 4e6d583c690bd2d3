"""Any problem as a MiniZinc model, which prints each solution as one line of JSON."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import Final, cast

from cspdsl.formats.write.names import (
    Names,
    axes,
    identifier,
    one_line,
    worth_naming,
)
from cspdsl.integers.codings import Coding
from cspdsl.integers.problem import cannot_write, over_integers
from cspdsl.integers.terms import is_boolean
from cspdsl.model.algebra.build import all_of, any_of, difference, fold, opposite, total
from cspdsl.model.automaton import START, Automaton
from cspdsl.model.diagnostics import whole_file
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
from cspdsl.model.problem import Array, Problem
from cspdsl.model.runs import as_range, intervals
from cspdsl.model.text import number_text, value_text
from cspdsl.model.values import BOOLEANS, Domain, Value

# The keywords, and the names that the standard library and Gecode's declare without arguments.
_RESERVED: Final = """
    ann annotation any array bool case constraint default diff div else elseif endif enum false
    float function if in include infinity int intersect let list maximize minimize mod not of op
    opt output par predicate record satisfy set solve string subset superset symdiff test then true
    tuple type union var variant_record where xor
    activity_max activity_min activity_size_max activity_size_min add_to_output afc_max afc_min
    afc_size_max afc_size_min annotated_expression anti_first_fail array_check_form bounds
    bounds_propagation cache_result complete ctx_mix ctx_neg ctx_pos ctx_root debug_mode dom_w_deg
    domain domain_change_constraint domain_propagation empty_annotation first_fail impact indomain
    indomain_interval indomain_max indomain_median indomain_middle indomain_min indomain_random
    indomain_reverse_split indomain_split indomain_split_random input_order is_defined_var
    is_reverse_map largest max_regret maybe_partial most_constrained no_cse no_output occurrence
    outdomain_max outdomain_median outdomain_min outdomain_random output_only output_var
    promise_commutative promise_ctx_antitone promise_ctx_monotone promise_total random restart_none
    smallest value_propagation var_is_introduced
"""
_INFIX: Final = {
    Op.ADD: "+",
    Op.MUL: "*",
    Op.FLOORDIV: "div",
    Op.MOD: "mod",
    Op.EQ: "=",
    Op.NE: "!=",
    Op.LT: "<",
    Op.LE: "<=",
    Op.GT: ">",
    Op.GE: ">=",
    Op.AND: "/\\",
    Op.OR: "\\/",
    Op.IMPLIES: "->",
    Op.IFF: "<->",
}
_AGGREGATES: Final = {Op.ADD: "sum", Op.MUL: "product", Op.AND: "forall", Op.OR: "exists"}
_GLOBALS: Final = {
    Op.LEX_LT: "lex_less",
    Op.LEX_LE: "lex_lesseq",
    Op.CIRCUIT: "circuit",
    Op.LOOP: "subcircuit",
    Op.CUMULATIVE: "cumulative",
    Op.REGULAR: "regular",
}
_CHAIN: Final = 12  # a longer chain is written as a list, which MiniZinc does not recurse over
_DECIMAL: Final = """\
function string: decimal_text(int: n, int: places) =
  if n < 0 then "-" else "" endif ++ show(abs(n) div pow(10, places)) ++ "." ++
  concat([show(abs(n) div pow(10, places - k) mod 10) | k in 1..places]);"""


def write(problem: Problem) -> str:
    return "\n\n".join("\n".join(lines) for lines in _Writer(problem).sections() if lines) + "\n"


def _string(text: str) -> str:
    """A literal for ASCII text. With backslashes doubled, `\\(` interpolates nothing."""
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'


def _json(value: Value) -> str:
    if isinstance(value, tuple):
        return f"[{', '.join(map(_json, value))}]"
    if isinstance(value, int | Fraction) and not isinstance(value, bool):
        text = number_text(value)
        return f'{{"number": "{text}"}}' if "/" in text else text
    return json.dumps(value)


class _Writer:
    def __init__(self, original: Problem) -> None:
        self.problem, self.codings, self.columns = over_integers(original, "MiniZinc")
        self.span = whole_file(original.title)
        self.names = Names(_RESERVED.split())
        self.spelling: dict[Variable | Node, str] = {}
        self.arrays: dict[Variable, tuple[str, list[range]]] = {}  # by their first cells
        self.rules = {rule.expr for rule in self.problem.constraints}
        self.includes: set[str] = set()
        self.functions: set[str] = set()
        self.tables: dict[Table, str] = {}
        for array in self.problem.arrays:
            self._keep_array(array)
        self.cells = set(self.spelling)
        for variable in self.problem.variables:
            if variable not in self.cells:
                self.spelling[variable] = self._claim(variable.name)
        named = (e.others for e in self.codings.values() if e.base is None)
        codes = {code: value for others in named for value, code in others.items()}
        self.symbols = {code: self._claim(value_text(value)) for code, value in codes.items()}

    def _claim(self, wanted: str) -> str:
        name = identifier(wanted)
        return self.names.claim(f"v{name}" if name.startswith(("mzn_", "X_INTRODUCED")) else name)

    def _keep_array(self, array: Array) -> None:
        indexes = list(map(as_range, axes(array) or ()))
        ranges = [index for index in indexes if index]
        cells = list(array.cells.values())
        if 0 < len(indexes) == len(ranges) <= 6 and len({v.domain for v in cells}) == 1:
            name = self._claim(array.name)
            self.arrays[cells[0]] = name, ranges
            for key, cell in array.cells.items():
                self.spelling[cell] = f"{name}[{', '.join(map(value_text, key))}]"

    def sections(self) -> list[list[str]]:
        problem = self.problem
        declarations = list(self._declarations())
        goal = [] if problem.objective is None else [problem.objective.expr]
        definitions = []
        for node in worth_naming([*(rule.expr for rule in problem.constraints), *goal]):
            text, kind = self._text(node), "bool" if is_boolean(node) else "int"
            self.spelling[node] = self.names.claim("part")
            definitions.append(f"var {kind}: {self.spelling[node]} = {text};")
        rules, label = [], None
        for rule in problem.constraints:
            if rule.label and rule.label != label:
                rules.append(f"% {one_line(rule.label)}")
            self.span, label = rule.span, rule.label
            rules.append(f"constraint {self._text(rule.expr)};")
        solve = "solve satisfy;"
        if problem.objective is not None:
            direction = "maximize" if problem.objective.maximize else "minimize"
            solve = f"solve {direction} {self._text(self._number(goal[0]))};"
        output = list(self._output())
        tables = [
            f"array[int, int] of int: {name} = [|\n  "
            + " |\n  ".join(", ".join(map(str, row)) for row in table.rows)
            + " |];"
            for table, name in self.tables.items()
        ]
        return [
            [
                f"% {one_line(problem.title)}",
                *(f'include "{n}.mzn";' for n in sorted(self.includes)),
            ],
            [f"int: {name} = {code};" for code, name in self.symbols.items()],
            declarations,
            tables,
            definitions,
            rules,
            [solve],
            [*self.functions, *output],
        ]

    def _declarations(self) -> Iterator[str]:
        for variable, coding in self.codings.items():
            if variable in self.cells and variable not in self.arrays:
                continue
            self.span = variable.span
            kind = "bool" if variable.domain is BOOLEANS else self._set(variable.domain, variable)
            line = f"var {kind}: {self.spelling[variable]};"
            if variable in self.arrays:
                name, ranges = self.arrays[variable]
                indexes = ", ".join(f"{index[0]}..{index[-1]}" for index in ranges)
                line = f"array[{indexes}] of var {kind}: {name};"
            legend = "" if coding.base is None else one_line(coding.legend())
            yield f"{line}  % {legend}" if legend else line

    def _output(self) -> Iterator[str]:
        yield 'output [\n  "{",'
        for position, (name, variable) in enumerate(self.columns):
            key = _string(f"{', ' if position else ''}{json.dumps(name)}: ")
            yield f"  {key}, {self._shown(self.spelling[variable], self.codings[variable])},"
        yield '  "}\\n"\n];'

    def _shown(self, name: str, coding: Coding) -> str:
        text, scale = f"show({name})", coding.scale
        if coding.base is None and coding.others:
            cases = {code: _json(value) for value, code in coding.others.items()}
            strings = (_string(cases.get(code, "")) for code in range(min(cases), max(cases) + 1))
            shift = f" - {min(cases) - 1}" if min(cases) > 1 else ""
            return f"[{', '.join(strings)}][fix({name}){shift}]"
        if coding.boolean and coding.domain is not BOOLEANS:
            text = f"show(fix({name}) = 1)"
        elif places := next((k for k in range(19) if 10**k % scale == 0), None):
            self.functions.add(_DECIMAL)
            text = f"decimal_text(fix({name}) * {10**places // scale}, {places})"
        elif scale != 1:
            text = f'"{{\\"number\\": \\"\\({name})/{self._text(scale)}\\"}}"'
        for value, code in coding.others.items():
            text = f"if fix({name}) = {code} then {_string(_json(value))} else {text} endif"
        return text

    def _set(self, domain: Domain, neighbour: Expr) -> str:
        spans = intervals(domain)
        if self._has_symbols(neighbour) or len(domain) < 3 * len(spans):
            values = (v for low, high in spans for v in range(low, high + 1))
            return f"{{{', '.join(self._beside(value, neighbour) for value in values)}}}"
        return " union ".join(f"{self._text(low)}..{self._text(high)}" for low, high in spans)

    def _has_symbols(self, expr: Expr) -> bool:
        return isinstance(expr, Variable) and self.codings[expr].base is None

    def _beside(self, expr: Expr, neighbour: Expr) -> str:
        """An operand, by its name if it is a symbol's code."""
        if isinstance(expr, int) and self._has_symbols(neighbour) and expr in self.symbols:
            return self.symbols[expr]
        return self._operand(expr, Op.EQ)

    def _number(self, expr: Expr) -> Expr:
        """A Boolean as an integer, by a sum of one term, since MiniZinc does not always coerce."""
        if isinstance(expr, bool):
            return int(expr)
        return Node(Op.ADD, (expr,)) if is_boolean(expr) else expr

    def _list(self, items: Iterable[Expr]) -> str:
        return ", ".join(self._text(self._number(item)) for item in items)

    def _operand(self, expr: Expr, outer: Op) -> str:
        text = self._text(expr)
        if isinstance(expr, Node) and expr not in self.spelling and _is_infix(expr):
            clear = outer.is_boolean and not expr.op.is_boolean
            clear |= outer is Op.ADD and expr.op is Op.MUL
            clear |= outer > Op.NOT and Op.EQ <= expr.op <= Op.NOT
            return text if clear else f"({text})"
        return f"({text})" if text[0] == "-" and not outer.is_boolean else text

    def _text(self, expr: Expr) -> str:
        if not isinstance(expr, Variable | Node):
            assert isinstance(expr, int)
            if abs(expr) >= 2**63:
                raise cannot_write("a number of more than 63 bits", "MiniZinc", self.span)
            return value_text(expr)
        if isinstance(expr, Variable) or expr in self.spelling:
            return self.spelling[expr]
        op, args = expr.op, expr.args
        if op < Op.NOT and op is not Op.IF and len(args) > 1:
            args = tuple(map(self._number, args))
        if op in WHOLE_LIST:
            return self._whole_list(expr)
        if op is Op.ADD and len(args) == 1:
            return f"bool2int({self._text(args[0])})"
        if op in _AGGREGATES and len(args) > _CHAIN:
            return f"{_AGGREGATES[op]}([{', '.join(map(self._text, args))}])"
        if op in (Op.EQ, Op.NE) and expr not in self.rules and any(map(self._weighs, args)):
            # Gecode 6.2 takes `b \/ 3 * bool2int(c) != 3` as always true, and gets this form right.
            is_named = args[0] in self.spelling  # `difference` would write its terms out again
            gap = Node(Op.ADD, (args[0], fold(Op.NEG, args[1]))) if is_named else difference(*args)
            test = f"{self._text(gap)} in 0..0"
            return test if op is Op.EQ else f"not ({test})"
        if op in (Op.EQ, Op.NE):
            return f"{self._beside(*args)} {_INFIX[op]} {self._beside(*args[::-1])}"
        if op is Op.ADD:
            return self._operand(args[0], op) + "".join(map(self._summand, args[1:]))
        if op in _INFIX:
            return f" {_INFIX[op]} ".join(self._operand(arg, op) for arg in args)
        if isinstance(expr.data, Table):
            return self._table(expr, expr.data)
        match op, expr.data:
            case Op.NOT, _:
                return f"not {self._operand(args[0], Op.NEG)}"
            case Op.NEG, _:
                return f"-{self._operand(self._number(args[0]), op)}"
            case Op.ABS, _:
                return f"abs({self._list(args)})"
            case Op.IF, _:
                then, otherwise = (self._text(self._number(arg)) for arg in args[1:])
                return f"if {self._text(args[0])} then {then} else {otherwise} endif"
            case Op.IN, Domain() as members:
                item = self._operand(self._number(args[0]), op)
                return f"{item} in {self._set(members, args[0])}"
            case Op.ELEMENT, Domain() as keys:
                indexes = f"{self._text(keys[0])}..{self._text(keys[-1])}"
                return f"array1d({indexes}, [{self._list(args[1:])}])[{self._text(args[0])}]"
            case Op.ALLDIFFERENT, _:
                self.includes.add("alldifferent")
        return f"{op.name.lower()}([{self._list(args)}])"

    def _whole_list(self, node: Node) -> str:
        name, args = _GLOBALS[node.op], node.args
        self.includes.add(name)
        if isinstance(node.data, Domain):  # counting from 1, which every version takes
            return f"{name}([{self._list(total((x, 1 - cast(int, node.data[0]))) for x in args)}])"
        if isinstance(automaton := node.data, Automaton):
            codes = list(automaton.moves[START])
            rows = " | ".join(", ".join(map(str, moves.values())) for moves in automaton.moves[1:])
            items = self._list(args)
            if as_range(codes) != range(1, len(codes) + 1):  # its symbols count from 1
                place = " + ".join(f"{n} * bool2int(x = {c})" for n, c in enumerate(codes, 1))
                items = f"{place} | x in [{items}]"
            sizes = f"{len(automaton.moves) - 1}, {len(codes)}"
            accepting = ", ".join(map(str, sorted(automaton.accepting)))
            return f"regular([{items}], {sizes}, [| {rows} |], {START}, {{{accepting}}})"
        if node.op is Op.CUMULATIVE:
            tasks, capacity = tasks_of(args)
            lists = (f"[{self._list(part)}]" for part in zip(*tasks, strict=True))
            return f"cumulative({', '.join(lists)}, {self._text(capacity)})"
        return f"{name}({', '.join(f'[{self._list(part)}]' for part in halves(args))})"

    def _weighs(self, expr: Expr) -> bool:
        """Whether a sum may have a Boolean times a constant among its terms."""
        if not isinstance(expr, Node) or expr.op not in (Op.ADD, Op.NEG, Op.MUL):
            return False
        if expr in self.spelling:
            return True
        if expr.op is Op.MUL:
            return any(is_boolean(arg) or isinstance(arg, Node) for arg in expr.args)
        flags = list(filter(is_boolean, expr.args))
        return len(set(flags)) < len(flags) or any(map(self._weighs, expr.args))

    def _summand(self, term: Expr) -> str:
        if isinstance(term, Node) and term.op is Op.NEG and term not in self.spelling:
            return f" - {self._operand(self._number(term.args[0]), Op.ADD)}"
        if isinstance(term, int) and term < 0:
            return f" - {self._text(-term)}"
        return f" + {self._operand(term, Op.ADD)}"

    def _table(self, node: Node, table: Table) -> str:
        if node.op is Op.IN_TABLE and not any(ANY in row for row in table.rows):
            self.includes.add("table")
            if table not in self.tables:
                self.tables[table] = self.names.claim("rows")
            return f"table([{self._list(node.args)}], {self.tables[table]})"
        matches = [
            all_of(fold(Op.EQ, x, v) for x, v in zip(node.args, row, strict=True) if v is not ANY)
            for row in table.rows
        ]
        return self._text(
            any_of(matches) if node.op is Op.IN_TABLE else all_of(map(opposite, matches))
        )


def _is_infix(node: Node) -> bool:
    if node.op in _AGGREGATES:
        return 1 < len(node.args) <= _CHAIN
    return node.op in _INFIX or node.op in (Op.NOT, Op.IN)
