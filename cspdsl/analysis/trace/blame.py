"""Which rule removed a value. The kernel keeps no such record, so each rule is filtered alone."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import combinations
from typing import Final, NamedTuple

from cspdsl.engine.methods.search.runs import Search, Wanted, lowering_of
from cspdsl.engine.options import Options
from cspdsl.model.algebra.copier import Copier
from cspdsl.model.budget import Budget
from cspdsl.model.expressions import Expr, Node, Op, call, scope
from cspdsl.model.problem import Problem
from cspdsl.network.network import Network

_MOST_PAIRED: Final = 40  # arguments of an `alldifferent`


class Pruning(NamedTuple):
    variable: int
    values: int  # positions, as bits
    rules: tuple[int, ...]  # by number. Several do it only together; with none, no rule does alone.


class _Piece:
    """Conjuncts on the same variables."""

    def __init__(self, problem: Problem, options: Options, parts: list[tuple[int, Expr]]) -> None:
        self._problem, self._options, self._parts = problem, options, parts
        self.rules = tuple(dict.fromkeys(number for number, _ in parts))
        self.is_joint = len(parts) > 1
        self.scope = sorted(variable.index for variable in scope(parts[0][1]))
        self._known: dict[tuple[int, ...], list[int]] = {}

    @cached_property
    def _network(self) -> Network:
        problem, copier = self._problem, Copier()
        for index in self.scope:
            copier.declare(problem.variables[index], problem.variables[index].domain)
        rules = (problem.constraints[n]._replace(expr=copier.copy(e)) for n, e in self._parts)
        alone = Problem("", tuple(copier.variables), tuple(rules))
        return lowering_of(alone, list(range(len(self.scope))), self._options).network

    def left(self, domains: Sequence[int]) -> dict[int, int]:
        """What it leaves of each of its variables: nothing, if it cannot hold."""
        own = tuple(domains[index] for index in self.scope)
        if own not in self._known:
            network = self._network.copy()
            for at, values in enumerate(own):
                network.restrict(at, values)
            kernel = Search(network, self._options, Wanted(record=False)).kernel
            self._known[own] = [kernel.domain(at) if kernel else 0 for at in range(len(own))]
        return dict(zip(self.scope, self._known[own], strict=True))


class Blame:
    """Domains are given by variable, as bits."""

    def __init__(self, problem: Problem, budget: Budget) -> None:
        self._budget = budget
        options = Options("mac-bt-sld", budget, cache_bytes=0)
        alone, pairs = [], defaultdict(list)
        for number, rule in enumerate(problem.constraints):
            for part in _conjuncts(rule.expr):
                alone.append(piece := _Piece(problem, options, [(number, part)]))
                if len(piece.scope) == 2:
                    pairs[tuple(piece.scope)].append((number, part))
        # The kernel makes one constraint of all those on a pair, which can remove more.
        joined = [_Piece(problem, options, parts) for parts in pairs.values() if parts[1:]]
        self._on: dict[int, list[_Piece]] = defaultdict(list)
        for piece in (*sorted(alone, key=lambda piece: len(piece.scope)), *joined):
            for index in piece.scope:
                self._on[index].append(piece)

    def prunings(
        self, before: Sequence[int], after: Sequence[int], chosen: int | None
    ) -> list[Pruning]:
        """From `before`, in which `chosen` has its value, to `after`. Causes come first."""
        domains, found = list(before), list[Pruning]()
        open_ = {at for at, values in enumerate(before) if values != after[at]}
        single: dict[_Piece, None] = {}
        joint: dict[_Piece, None] = {}  # the last resort

        def wake(index: int) -> None:
            for piece in self._on[index]:
                (joint if piece.is_joint else single)[piece] = None

        for index in sorted(open_) if chosen is None else [chosen]:
            wake(index)
        while open_ and (queue := single or joint):
            del queue[piece := next(iter(queue))]
            self._budget.check()
            for index, left in () if open_.isdisjoint(piece.scope) else piece.left(domains).items():
                if gone := domains[index] & ~left & ~after[index]:
                    found.append(Pruning(index, gone, piece.rules))
                    domains[index] ^= gone
                    if domains[index] == after[index]:
                        open_.remove(index)
                    wake(index)
        return found + [Pruning(at, domains[at] & ~after[at], ()) for at in sorted(open_)]

    def wipe_out(
        self, domains: Sequence[int], chosen: int, future: set[int], mac: bool
    ) -> list[Pruning]:
        """How one variable loses all that it has left. Empty if no one variable's rules do that."""
        near = {index for piece in self._on[chosen] for index in piece.scope} & future
        for index in (*sorted(near), *sorted(future - near if mac else ()), chosen):
            self._budget.check()
            narrowed, found = list(domains), []
            for piece in sorted(self._on[index], key=lambda piece: chosen not in piece.scope):
                is_filtered = mac or chosen in piece.scope
                if is_filtered and (gone := narrowed[index] & ~piece.left(narrowed)[index]):
                    found.append(Pruning(index, gone, piece.rules))
                    narrowed[index] ^= gone
                    if not narrowed[index]:
                        return found
        return []


def _conjuncts(expr: Expr) -> Iterator[Expr]:
    if isinstance(expr, Node) and expr.op is Op.AND:
        for part in expr.args:
            yield from _conjuncts(part)
    elif isinstance(expr, Node) and _is_pairwise(expr):
        yield from (call(Op.ALLDIFFERENT, a, b) for a, b in combinations(expr.args, 2))
    elif scope(expr):
        yield expr


def _is_pairwise(node: Node) -> bool:
    return node.op is Op.ALLDIFFERENT and 2 < len(node.args) <= _MOST_PAIRED
