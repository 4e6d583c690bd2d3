"""A problem rewritten over integers, for the formats that know no other values."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from cspdsl.integers.codings import (
    MOST_MOVES,
    Codes,
    Coding,
    coded_table,
    codings_of,
    with_others,
)
from cspdsl.integers.terms import InexpressibleError, IntegerTerms, aligned, is_boolean, plain_form
from cspdsl.model.algebra.build import any_of, choice, conjuncts, fold, times, total
from cspdsl.model.algebra.connectivity import successors_of
from cspdsl.model.automaton import REJECTED, Automaton
from cspdsl.model.diagnostics import ProblemError, Span, error, whole_file
from cspdsl.model.evaluate import UNDEFINED, NumberTooLargeError
from cspdsl.model.expressions import (
    ANY,
    ON_GRAPHS,
    WHOLE_LIST,
    Expr,
    Node,
    Op,
    Table,
    Variable,
    tasks_of,
)
from cspdsl.model.limits import MAX_DOMAIN, MAX_RANGE
from cspdsl.model.problem import Array, Constraint, Objective, Problem, Shown
from cspdsl.model.runs import as_range
from cspdsl.model.text.wording import quoted
from cspdsl.model.values import BOOLEANS, Domain, Value, integers


class IntegerProblem(NamedTuple):
    """Tables, conditions on lists and `ELEMENT == value` are only whole rules over plain variables.

    Every column is a variable, and a solution of the original is one combination of their values.
    """

    problem: Problem
    codings: dict[Variable, Coding]
    columns: list[tuple[str, Variable]]


def cannot_write(what: str, target: str, span: Span) -> ProblemError:
    return error("unsupported", f"{what} cannot be written as {target}", span)


def over_integers(problem: Problem, target: str) -> IntegerProblem:
    """`target` names the format, for the message about what it cannot say."""
    lowering = _Lowering(problem)
    try:
        return lowering.run()
    except InexpressibleError as fault:
        raise cannot_write(str(fault), target, lowering.span) from None
    except NumberTooLargeError:
        raise cannot_write("so large a number", target, lowering.span) from None


class _Lowering:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.span = whole_file(problem.title)
        self.codes = Codes()
        self.codings: dict[Variable, Coding] = {}
        self.rules: list[Constraint] = []
        self.tables: dict[tuple[object, ...], Table] = {}
        by_domain = codings_of(problem.variables, self.codes)
        self.twins = {
            v: (self._declare(v.name, by_domain[v.domain], v.span), by_domain[v.domain])
            for v in problem.variables
        }
        self.terms = IntegerTerms(self.twins, self.codes)

    def _declare(self, name: str, coding: Coding, span: Span) -> Variable:
        if not coding.domain:  # neither target has empty domains
            coding = coding._replace(domain=integers(0, 0))
            self.rules.append(Constraint(False, span, f"{name} has no value"))
        variable = Variable(len(self.codings), name, coding.domain, span)
        self.codings[variable] = coding
        return variable

    def run(self) -> IntegerProblem:
        problem, objective = self.problem, None
        for variable in self.codings:
            self.span = variable.span
            # Both targets would have to list it.
            if any(
                len(part) > MAX_DOMAIN and not as_range(Domain(part))
                for part in variable.domain.parts
            ):
                raise InexpressibleError(f"a range with a step and over {MAX_DOMAIN:,} values")
        for constraint in problem.constraints:
            self.span = constraint.span
            for rule in self._rules(constraint.expr):
                self._require(rule, constraint.label)
        if problem.objective is not None:
            self.span = problem.objective.span
            goal: Expr = 0
            for aim in problem.objective.aims:
                term, _ = self.terms.steady(aim)
                self._require(term.numeric, "the objective has a value")
                # One step of an earlier aim outweighs the whole range of a later one.
                low, high = self.terms.bounds(term.numerator)
                goal = (
                    total((times(high - low + 1, goal), term.numerator)) if goal else term.numerator
                )
            objective = Objective(goal, problem.objective.maximize, self.span)
        self.span = whole_file(problem.title)
        columns = [(column.name, self._column(column)) for column in problem.columns]
        arrays = tuple(
            Array(name, {key: self.twins[cell][0] for key, cell in cells.items()})
            for name, cells in problem.arrays
        )
        variables, rules = tuple(self.codings), tuple(self.rules)
        lowered = Problem(problem.title, variables, rules, arrays, objective=objective)
        return IntegerProblem(lowered, self.codings, columns)

    def _require(self, rule: Expr, label: str | None) -> None:
        self.rules += [Constraint(x, self.span, label) for x in conjuncts(rule) if x is not True]

    def _rules(self, expr: Expr) -> Iterator[Expr]:
        if isinstance(expr, Node) and (rules := self._subcircuit(expr)):
            yield from rules
        elif isinstance(expr, Node) and expr.op is Op.AND:
            for part in expr.args:
                yield from self._rules(part)
        elif isinstance(expr, Node) and expr.op in WHOLE_LIST and expr.op.is_boolean:
            native = self._whole_list(expr)
            yield from (native,) if native else self._rules(plain_form(expr))
        else:
            yield (isinstance(expr, Node) and self._global(expr)) or self.terms.test(expr)

    def _subcircuit(self, node: Node) -> list[Expr]:
        """As a LOOP over successors, and the rule that some node moves, which MiniZinc's lacks."""
        if (successors := successors_of(node)) is None:
            return []
        keys, items = successors
        if (whole := self._whole_list(Node(Op.CIRCUIT, tuple(items), keys))) is None:
            return []
        moves = (fold(Op.NE, *pair) for pair in zip(whole.args, keys, strict=True))
        return [Node(Op.LOOP, whole.args, keys), any_of(moves)]

    def _global(self, node: Node) -> Node | None:
        """The rule as a constraint that both targets have, if it is one."""
        if isinstance(node.data, Table):
            return self._table(node, node.data)
        if node.op is Op.EQ:
            return self._element(*node.args) or self._element(*node.args[::-1])
        if node.op is not Op.ALLDIFFERENT or len(set(node.args)) != len(node.args):
            return None
        if any(isinstance(x, Node) and x.op in (Op.GUARDED, Op.TUPLE) for x in node.args):
            return None
        terms = list(map(self.terms.term, node.args))
        if all(term.numeric is True for term in terms):
            items = aligned(terms)[0]
        elif all(term.other is True for term in terms):
            items = [term.code for term in terms]
        else:
            return None
        usable = len(items) > 2 and all(isinstance(item, Variable | Node) for item in items)
        return Node(node.op, tuple(items)) if usable else None

    def _whole_list(self, node: Node) -> Node | None:
        """The rule over distinct integer variables, where both targets then mean the same by it."""
        if node.op in ON_GRAPHS:
            return None
        variables = [arg for arg in node.args if isinstance(arg, Variable)]
        if len(set(variables)) < max(len(variables), 2) or any(type(x) is Node for x in node.args):
            return None
        if isinstance(node.data, Automaton):
            return self._regular(variables, node.data) if len(variables) == len(node.args) else None
        terms = list(map(self.terms.term, node.args))
        if any(
            t.numeric is not True or t.denominator != 1 or is_boolean(t.numerator) for t in terms
        ):
            return None
        args = tuple(term.numerator for term in terms)
        if node.op is Op.CUMULATIVE:
            tasks, capacity = tasks_of(args)
            sizes = [[length for _, length, _ in tasks], [use for _, _, use in tasks], [capacity]]
            usable = all(isinstance(start, Variable) for start, _, _ in tasks) and all(
                len(set(map(type, part))) == 1 and all(self.terms.bounds(x)[0] > 0 for x in part)
                for part in sizes
            )
        else:
            usable = len(variables) == len(args)
        if isinstance(node.data, Domain):
            keys = as_range(node.data) or range(0)
            usable &= 0 in keys[:1] or 1 in keys[:1]
            usable &= all(end in keys for x in args for end in self.terms.bounds(x))
        return Node(node.op, args, node.data) if usable else None

    def _regular(self, variables: list[Variable], automaton: Automaton) -> Node | None:
        """Over the codes of one domain, each of which has a move in each state."""
        coding = self.twins[variables[0]][1]
        if coding.boolean or any(v.domain is not variables[0].domain for v in variables):
            return None
        if not 0 < len(variables[0].domain) * len(automaton.moves) <= MOST_MOVES:
            return None
        codes = {coding.encode(value): value for value in variables[0].domain}
        if automaton.layers([list(codes.values())] * len(variables))[0] == REJECTED:
            return None
        coded = automaton.recoded(codes)
        return Node(Op.REGULAR, tuple(self.twins[v][0] for v in variables), coded)

    def _table(self, node: Node, table: Table) -> Node | None:
        twins = [self.twins[arg] for arg in dict.fromkeys(node.args) if isinstance(arg, Variable)]
        if len(twins) != len(node.args) or len(twins) < 2:
            return None
        if node.op is Op.NOT_IN_TABLE and any(ANY in row for row in table.rows):
            return None  # few solvers take `*` among conflicts
        key = (table, *(coding.domain for _, coding in twins))
        if key not in self.tables:
            self.tables[key] = coded_table(table, [coding.encode for _, coding in twins])
        if not self.tables[key].rows:
            return None
        return Node(node.op, tuple(twin for twin, _ in twins), self.tables[key])

    def _element(self, lookup: Expr, value: Expr) -> Node | None:
        if not (isinstance(lookup, Node) and lookup.op is Op.ELEMENT):
            return None
        assert isinstance(lookup.data, Domain)
        parts = (*lookup.args, value)
        if any(isinstance(part, Node) for part in parts) or not (keys := as_range(lookup.data)):
            return None
        terms = list(map(self.terms.term, parts))
        if any(term.numeric is not True or term.denominator != 1 for term in terms):
            return None
        index, *items, result = (term.numerator for term in terms)
        low, high = self.terms.bounds(index)
        if not isinstance(index, Variable) or low not in keys or high not in keys:
            return None
        if len({isinstance(item, Variable) for item in items}) > 1 or not (
            isinstance(result, Variable) or isinstance(items[0], Variable)
        ):
            return None
        return Node(Op.EQ, (Node(Op.ELEMENT, (index, *items), lookup.data), result))

    def _column(self, column: Shown) -> Variable:
        """The variable that shows a column. An undefined value shows as `none`."""
        if isinstance(column.expr, Variable):
            return self.twins[column.expr][0]
        term, scale = self.terms.steady(column.expr)
        if term.numeric is True and scale == 1 and is_boolean(term.numerator):
            coding = Coding(BOOLEANS, 1, 0, {}, True)
        elif (cases := self.terms.cases(column.expr)) is not None:
            numbers = [int(v * scale) for v in cases if isinstance(v, int | Fraction)]
            others = [
                None if v is UNDEFINED else v for v in cases if not isinstance(v, int | Fraction)
            ]
            boolean = any(isinstance(value, bool) for value in cases)
            coding = with_others(Domain.of(numbers), scale, others, boolean, self.codes)
        else:
            low, high = self.terms.bounds(term.numerator)
            if high - low >= MAX_RANGE:
                raise InexpressibleError(f"{quoted(column.name)}, whose range is so wide,")
            possible: list[Value] = [] if term.numeric is True else [None, *self.codes.known]
            coding = with_others(integers(low, high), scale, possible, False, self.codes)
        value = code = choice(term.other, term.code, self.codes(None))
        if coding.base is not None:
            value = choice(term.numeric, term.numerator, total((coding.base, times(-1, code))))
        variable = self._declare(column.name, coding, self.span)
        self._require(fold(Op.EQ, variable, value), f"the value of {column.name}")
        return variable
