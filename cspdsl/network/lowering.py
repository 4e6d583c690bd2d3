"""Choosing, for each constraint, the cheapest kind that the kernel has for it.

No variable is added here: helper variables would split bundles.
"""

from __future__ import annotations

import math
from array import array
from collections.abc import Callable, Hashable, Sequence
from copy import copy
from itertools import count
from operator import attrgetter
from typing import Final, TypeAlias

from cspdsl.model.budget import Budget
from cspdsl.model.evaluate import UNDEFINED, Result, truth
from cspdsl.model.expressions import Expr, Node, Op, Table, Variable, call
from cspdsl.model.values import Domain, Number
from cspdsl.network.clauses import Clause, ClauseMaker, Signed, connective, everything
from cspdsl.network.formulas import compile_program
from cspdsl.network.linear import Linearizer
from cspdsl.network.network import Element, Formula, Network, Relation, Sum, Tuples, mask_of
from cspdsl.network.program import Program
from cspdsl.network.relations import (
    Relations,
    cells_of,
    matrix_of_rows,
    rows_of_matrix,
    rows_of_table,
)
from cspdsl.network.rewriting import is_op, pairwise_different, simpler
from cspdsl.network.shapes import Shape, Shapes, Uses
from cspdsl.network.views import Views

# Gives, for each combination of all but the last variable, a row of the last one's supports.
Tabulate: TypeAlias = Callable[[Program], int]

_MAX_PAIR_CELLS: Final = 1 << 18
_MAX_TABLE_CELLS: Final = 1 << 12
_MAX_EQUATION_CELLS: Final = 1 << 14
_MAX_TABLE_ARITY: Final = 5
_MAX_ELEMENT_KEYS: Final = 256
# Steps evaluated for all tables together, about two seconds' worth. Later ones stay formulas.
_TABULATION_BUDGET: Final = 200_000_000
_COST_OF_A_ROW: Final = 100

_by_index = attrgetter("index")


class Lowering:
    """Adds constraints to `network`. With `pairwise`, alldifferent is binary, as in the paper."""

    def __init__(
        self, network: Network, tabulate: Tabulate, budget: Budget, pairwise: bool
    ) -> None:
        self.network = network
        self.shapes = Shapes()
        self.linearizer = Linearizer(self.shapes)
        self._tabulate = tabulate
        self._budget = budget
        self._pairwise = pairwise
        self._views = Views(self.shapes)
        self._relations = Relations()
        self._literals: dict[Hashable, int] = {}
        self._programs: dict[Shape, Program] = {}
        self._matrices: dict[Hashable, Relation] = {}
        self._cells: dict[Hashable, array[int]] = {}
        self._tabulation_left = _TABULATION_BUDGET
        self._posted = 0

    def fork(self) -> Lowering:
        """A lowering that goes on from here, into a network of its own."""
        other = copy(self)
        other.network = self.network.copy()
        return other

    def require(self, expr: Expr) -> None:
        self.shapes.forget_nodes()
        maker = ClauseMaker(self.shapes, self._literal)
        stack: list[Signed] = [(expr, True)]
        seen: set[tuple[Node, bool]] = set()
        while stack and not self.network.impossible:
            self._posted += 1
            if self._posted % 256 == 0:
                self._budget.check()
            item, holds = stack.pop()
            if isinstance(item, Node):
                if (item, holds) in seen:
                    continue
                seen.add((item, holds))
            stack += self._post(item, holds, maker)[::-1]

    def _post(self, expr: Expr, holds: bool, maker: ClauseMaker) -> list[Signed]:
        """Post one conjunct, or return the conjuncts that it falls into."""
        found = connective(expr, holds)
        if found and (found[0] or len(found[1]) == 1):
            return found[1]
        clauses = maker.clauses(expr, holds)
        if clauses is not None:
            for clause in clauses:
                self._post_clause(clause)
            return []
        assert isinstance(expr, Node)
        parts = self._distribute(found[1]) if found else self._post_global(expr) if holds else None
        if parts is not None:
            return [(part, True) for part in parts]
        self._post_general(expr, holds)
        return []

    def _literal(self, expr: Expr, variable: Variable) -> int:
        """The values on which a condition of one variable holds."""
        if isinstance(expr, Node) and expr.op in (Op.EQ, Op.NE) and expr.args[0] is variable:
            value = expr.args[1]
            if not isinstance(value, Node | Variable):
                position = variable.domain.find(value)
                mask = 0 if position is None else 1 << position
                return mask if expr.op is Op.EQ else mask ^ everything(variable)
        key = variable.domain if expr is variable else self.shapes.shape(expr)[0]
        if key not in self._literals:
            if self.shapes.is_small(expr, variable):
                mask = mask_of([truth(r) for r in self.shapes.results(expr, variable)])
            else:
                mask = self._tabulate(compile_program(expr, [variable], self.shapes, self._views))
            self._literals[key] = mask
        return self._literals[key]

    def _post_clause(self, clause: Clause) -> None:
        if len(clause) == 2:
            x, y = sorted(clause, key=_by_index)
            sizes = len(x.domain), len(y.domain)
            if sizes[0] * sizes[1] <= _MAX_PAIR_CELLS:
                relation = self._relations.of_clause((clause[x], clause[y]), sizes)
                self._relations.post(self.network, x.index, y.index, relation)
                return
        if len(clause) > 1:
            literals = tuple(sorted([(v.index, mask) for v, mask in clause.items()]))
            self.network.clauses[literals] = None
        elif clause:
            ((variable, mask),) = clause.items()
            self.network.restrict(variable.index, mask)
        else:
            self.network.impossible = True

    def _distribute(self, items: list[Signed]) -> list[Expr] | None:
        """`f -> a and b` as `f -> a` and `f -> b`, whose scopes are smaller."""
        wide = [item for item in items if self.shapes.uses(item[0]) is Uses.SEVERAL]
        if len(wide) != 1:
            return None
        expr, holds = wide[0]
        found = connective(expr, holds)
        if holds and isinstance(expr, Node) and expr.op is Op.ALLDIFFERENT:
            found = True, [(part, True) for part in pairwise_different(expr)]
        if found is None:
            return None
        others = [_signed(*item) for item in items if item is not wide[0]]
        parts = [_signed(*item) for item in found[1]]
        if not found[0]:
            return [call(Op.OR, *others, *parts)]
        if is_op(expr, Op.NOT):  # the part itself would only be negated again
            inner = connective(*found[1][0])
            if inner is None:
                return None
            parts = [call(Op.AND if inner[0] else Op.OR, *(_signed(*i) for i in inner[1]))]
        return [call(Op.OR, *others, part) for part in parts]

    def _post_global(self, node: Node) -> list[Expr] | None:
        """Post a constraint that has a kind of its own, and return what else it needs."""
        if node.op is Op.ALLDIFFERENT:
            return self._post_distinct(node)
        if isinstance(node.data, Table):
            return self._post_table(node, node.data)
        if node.op is Op.EQ:
            for element, value in (node.args, node.args[::-1]):
                if isinstance(element, Node) and element.op is Op.ELEMENT:
                    return self._post_element(element, value)
        rewritten = simpler(node)
        return None if rewritten is None else [rewritten]

    def _post_element(self, element: Node, value: Expr) -> list[Expr] | None:
        """`items[i] == v` in a form that sees holes in domains, which a formula does not."""
        index, *items = element.args
        keys, chooser = element.data, self.shapes.uses(index)
        assert isinstance(keys, Domain)
        if (
            len(keys) > _MAX_ELEMENT_KEYS
            or Uses.SEVERAL in (chooser, self.shapes.uses(value))
            or len(self.shapes.shape(element)[1]) < 3
        ):
            return None
        within = Node(Op.IN, (index,), keys)
        if (
            not self._pairwise
            and isinstance(chooser, Variable)
            and len(chooser.domain) <= _MAX_ELEMENT_KEYS
        ):
            results = self.shapes.results(index, chooser)
            places = [None if key is UNDEFINED else keys.find(key) for key in results]
            # `within` rules out the values that have no item, so any item can stand for them.
            if coded := self._coded([*(items[place or 0] for place in places), value]):
                self.network.elements.append(Element(chooser.index, coded[:-1], coded[-1]))
                return [within]
        cases = [
            call(Op.IMPLIES, call(Op.EQ, index, key), call(Op.EQ, item, value))
            for key, item in zip(keys, items, strict=True)
        ]
        return [within, *cases]

    def _coded(self, parts: list[Expr]) -> list[tuple[int | None, int]] | None:
        """The parts of an `Element`, if all their values fit in one machine word."""
        varying = [part for part in parts if isinstance(part, Node | Variable)]
        shifted = self._shifted(varying) if varying else None
        if shifted is None or any(self.network.sizes[x] + offset > 64 for x, offset in shifted):
            return None
        codes: dict[Result, int] = {}
        coded: dict[Expr, tuple[int | None, int]] = dict(zip(varying, shifted, strict=True))
        constants = [part for part in parts if part not in coded]
        for part, (_, offset) in coded.items() if constants else ():
            variable = self.shapes.uses(part)
            assert isinstance(variable, Variable)
            codes.update(zip(self.shapes.results(part, variable), count(offset)))
        for constant in constants:
            assert not isinstance(constant, Node | Variable)
            coded[constant] = None, codes.setdefault(constant, max(codes.values()) + 1)
        return None if max(codes.values(), default=0) > 63 else [coded[part] for part in parts]

    def _post_distinct(self, node: Node) -> list[Expr]:
        items = [arg for arg in node.args if self.shapes.uses(arg) is not Uses.NOTHING]
        shifted = None if self._pairwise or len(items) < 4 else self._shifted(items)
        if shifted is None or any(is_op(arg, Op.GUARDED) for arg in node.args):
            return list(pairwise_different(node))
        self.network.distincts.append(shifted)
        constants = [arg for arg in node.args if self.shapes.uses(arg) is Uses.NOTHING]
        return [
            len(set(shifted)) == len(shifted),
            Node(Op.ALLDIFFERENT, tuple(constants)),
            *(call(Op.NE, item, constant) for constant in constants for item in items),
        ]

    def _shifted(self, items: Sequence[Expr]) -> list[tuple[int, int]] | None:
        """Each item as a variable and an offset, if two are equal just when those sums are."""
        variables = [used for used in map(self.shapes.uses, items) if isinstance(used, Variable)]
        if len(variables) < len(items) or any(is_op(item, Op.GUARDED) for item in items):
            return None
        if variables == list(items) and len({self.shapes.domain(v.domain) for v in variables}) == 1:
            return [(variable.index, 0) for variable in variables]
        starts: list[Number] = []
        for item, variable in zip(items, variables, strict=True):
            start = self.linearizer.consecutive_from(item, variable)
            if start is None or start.denominator != 1 or abs(start.numerator) > 1 << 40:
                return None
            starts.append(start)
        least = min(starts)
        return [(v.index, int(start - least)) for v, start in zip(variables, starts, strict=True)]

    def _post_table(self, node: Node, table: Table) -> list[Expr] | None:
        if any(isinstance(arg, Node) for arg in node.args):
            return None
        shape, variables = self.shapes.shape(node)
        scope = tuple(variable.index for variable in variables)
        negated = node.op is Op.NOT_IN_TABLE
        if self._is_small_pair(variables):
            self._post_pair(
                shape,
                variables,
                lambda pair: matrix_of_rows(
                    rows_of_table(table, node.args, pair), [len(v.domain) for v in pair], negated
                ),
            )
            return []
        if shape not in self._cells:
            self._cells[shape] = cells_of(rows_of_table(table, node.args, variables))
        self._post_tuples(Tuples(scope, self._cells[shape], negated))
        return []

    def _post_tuples(self, tuples: Tuples) -> None:
        if tuples.cells:
            self.network.tables.append(tuples)
        elif not tuples.negated:
            self.network.impossible = True

    def _is_small_pair(self, variables: list[Variable]) -> bool:
        return (
            len(variables) == 2 and math.prod(len(v.domain) for v in variables) <= _MAX_PAIR_CELLS
        )

    def _post_pair(
        self, shape: Shape, variables: list[Variable], make: Callable[[list[Variable]], int]
    ) -> None:
        x, y = pair = sorted(variables, key=_by_index)
        key = shape, x is variables[0]
        if key not in self._matrices:
            self._matrices[key] = self._relations.of(make(pair), [len(x.domain), len(y.domain)])
        self._relations.post(self.network, x.index, y.index, self._matrices[key])

    def _post_general(self, node: Node, holds: bool) -> None:
        expr = _signed(node, holds)
        shape, variables = self.shapes.shape(expr)
        sizes = [len(variable.domain) for variable in variables]
        scope = tuple(variable.index for variable in variables)

        def tabulate(order: list[Variable]) -> int:
            self._tabulation_left -= math.prod(sizes) * len(shape) // 2
            return self._tabulate(compile_program(expr, order, self.shapes, self._views))

        affordable = self._tabulation_left > 0
        if self._is_small_pair(variables) and (
            affordable or (shape, scope[0] < scope[1]) in self._matrices
        ):
            self._post_pair(shape, variables, tabulate)
            return
        # A sum sees only bounds, and a table also the holes. For `x + y == z` it is a short one.
        defines = node.op is Op.EQ and holds and len(sizes) == 3
        most = _MAX_EQUATION_CELLS if defines else _MAX_TABLE_CELLS
        small = len(sizes) <= _MAX_TABLE_ARITY and math.prod(sizes) <= most
        if not (defines and small and affordable) and (
            total := self.linearizer.comparison(node, holds)
        ):
            self._post_sum(total)
            return
        if small and affordable and shape not in self._cells:
            self._tabulation_left -= math.prod(sizes) * _COST_OF_A_ROW
            self._cells[shape] = cells_of(rows_of_matrix(tabulate(variables), sizes))
        if shape in self._cells:
            self._post_tuples(Tuples(scope, self._cells[shape], False))
            return
        if shape not in self._programs:
            self._programs[shape] = compile_program(expr, variables, self.shapes, self._views)
        self.network.formulas.append(Formula(scope, self._programs[shape]))

    def _post_sum(self, total: Sum) -> None:
        sums = self.network.sums
        if not total.terms:
            self.network.impossible |= (total.lo <= 0 <= total.hi) == total.negated
        elif sums and sums[-1].terms == total.terms and not (total.negated or sums[-1].negated):
            lo, hi = max(total.lo, sums[-1].lo), min(total.hi, sums[-1].hi)
            self.network.impossible |= lo > hi
            sums[-1] = Sum(total.terms, lo, hi, False)
        else:
            sums.append(total)


def _signed(expr: Expr, holds: bool) -> Expr:
    return expr if holds else call(Op.NOT, expr)
