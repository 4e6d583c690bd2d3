"""The terms of an expression, each as a table over the values of one column.

A term of several columns first becomes a column of its own, which takes one more search.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, Final, TypeVar

from cspdsl.analysis.derived import as_shown, file_span, restated, whole_set
from cspdsl.analysis.solved import Solved
from cspdsl.diagram.part import TooLargeError
from cspdsl.engine.prepare.columns import equals
from cspdsl.model.algebra.copier import Copier
from cspdsl.model.algebra.ranges import Reach, reach
from cspdsl.model.algebra.shapes import Shapes
from cspdsl.model.budget import Budget
from cspdsl.model.diagnostics import error
from cspdsl.model.evaluate import NumberTooLargeError, Result, evaluate
from cspdsl.model.expressions import Expr, Node, Op, Variable, call, scope
from cspdsl.model.problem import Constraint, Problem, Shown
from cspdsl.model.runs import Runs, each_in, length_of
from cspdsl.model.values import Domain

_T = TypeVar("_T")

_ALWAYS_LISTED: Final = 50_000  # values; of a larger domain, only those that some solution has
_LONGEST_LIST: Final = 1_000_000
MOST_POSITIONS: Final = 10_000_000
_REMEMBERED: Final = 32


class Sparse(Sequence[int]):
    """A table that has one number at all but a few positions."""

    def __init__(self, size: int, entries: Mapping[int, int], usual: int = 0) -> None:
        self.size, self.entries, self.usual = size, entries, usual

    def __len__(self) -> int:
        return self.size

    def __getitem__(self, position: Any) -> Any:
        if isinstance(position, slice):
            return [self[at] for at in range(self.size)[position]]
        return self.entries.get(range(self.size)[position], self.usual)


def table_of(size: int, entries: Mapping[int, int], usual: int = 0) -> Sequence[int]:
    if size > _LONGEST_LIST:
        return Sparse(size, entries, usual)
    table = [usual] * size
    for position, number in entries.items():
        table[position] = number
    return table


class View:
    """Rewrites expressions in terms of a set's columns, where a shown expression is a variable."""

    def __init__(self, solved: Solved) -> None:
        self._problem = problem = solved.problem
        self.places: dict[Variable, int] = {}
        self._stand_ins: dict[Node, Variable | Node] = {}
        self._meanings: dict[Variable | Node, Any] = {}
        exprs = dict(problem.columns)
        shown = [exprs[name] for name in solved.names]
        for place, expr in enumerate(shown):
            if isinstance(expr, Variable):
                self.places.setdefault(expr, place)
        self._whole = all(v.helper or v in self.places for v in problem.variables)
        for place, expr in enumerate(shown):
            if isinstance(expr, Node):
                name, domain = solved.columns[place]
                index = len(problem.variables) + place
                self._add(expr, Variable(index, name, domain, file_span(problem)), place)

    def _add(self, expr: Node, variable: Variable, place: int) -> None:
        """A column shows `none` where its expression is undefined, which compares differently."""
        values = reach(expr, MOST_POSITIONS) if None in variable.domain else Reach(Domain(), False)
        stand_in: Variable | Node = variable
        if values is None or (values.partial and None not in values.domain):
            stand_in = call(Op.IF, call(Op.EQ, variable, None), call(Op.DIV, 0, 0), variable)
            self._meanings[stand_in] = expr
        elif values.partial and all(v in self.places for v in scope(expr)):
            return  # the column cannot tell the two apart, but its variables can
        self.places[variable] = place
        self._meanings[variable] = as_shown(expr) if values and values.partial else expr
        self._stand_ins[expr] = stand_in

    @cached_property
    def _passes(self) -> tuple[Copier, Copier]:
        """The first makes equal expressions one object, so that the second can spot a column."""
        merging, replacing = Copier(self._problem.variables), Copier(self._problem.variables)
        for expr, stand_in in self._stand_ins.items():
            merged: Any = merging.copy(expr)
            replacing.copies.setdefault(merged, stand_in)
        return merging, replacing

    @cached_property
    def _restoring(self) -> Copier:
        copier = Copier(self._problem.variables)
        copier.copies.update(self._meanings)
        return copier

    def hidden(self, expr: Expr) -> Variable | None:
        """A variable that the expression depends on, and that the solutions leave out."""
        variables = scope(self._copy(expr))
        return next(
            (v for v in variables if v not in self.places and not (v.helper and self._whole)), None
        )

    def rewritten(self, expr: Expr) -> Expr:
        if variable := self.hidden(expr):
            raise ValueError(
                f"the expression depends on `{variable.name}`, which is not shown: "
                "show that too, or give the expression a name and show it"
            )
        return self._copy(expr)

    def _copy(self, expr: Expr) -> Expr:
        for copier in self._passes if self._stand_ins else ():
            expr = copier.copy(expr)
        return expr

    def original(self, expr: Expr) -> Expr:
        return self._restoring.copy(expr) if self._stand_ins else expr

    def is_simple(self, term: Expr) -> bool:
        """Whether a rewritten term needs no column of its own."""
        variables = scope(term)
        return not variables or (len(variables) == 1 and variables[0] in self.places)


class Terms:
    """Rewritten terms, and the set with a column for each."""

    def __init__(self, solved: Solved, view: View, terms: Iterable[Expr], budget: Budget) -> None:
        wide = [term for term in dict.fromkeys(terms) if not view.is_simple(term)]
        self._view, self._budget, self._shapes = view, budget, Shapes()
        self._added = {term: place for place, term in enumerate(wide, len(solved.columns))}
        self.solved = _extended(solved, list(map(view.original, wide)), budget) if wide else solved
        self.general = not wide  # the tables hold however the set is narrowed

    def column(self, term: Expr) -> int | None:
        """None for a constant."""
        if term in self._added:
            return self._added[term]
        return next((self._view.places[variable] for variable in scope(term)), None)

    def is_column(self, term: Expr) -> bool:
        return isinstance(term, Variable) or term in self._added

    @cached_property
    def possible(self) -> list[Runs]:
        self.general = False
        return self.solved.possible()

    def positions(self, place: int) -> Sequence[int]:
        """Those that `results` has an entry for."""
        name, domain = self.solved.columns[place]
        if len(domain) <= _ALWAYS_LISTED:
            return range(len(domain))
        runs = self.possible[place]
        if length_of(runs) > MOST_POSITIONS:
            raise TooLargeError(f"`{name}` has over {MOST_POSITIONS:,} values to work this out for")
        return list(each_in(runs))

    def results(self, term: Expr) -> Sequence[Result]:
        self._budget.check()
        try:
            if (place := self.column(term)) is None:
                return [evaluate(term, ())]
            values = map(self.solved.tables[place].__getitem__, self.positions(place))
            if self.is_column(term):
                return list(values)
            (variable,) = scope(term)
            if len(variable.domain) <= _ALWAYS_LISTED:
                return self._shapes.results(term, variable)
            return [evaluate(term, {variable.index: value}) for value in values]
        except NumberTooLargeError as large:
            raise error("limit", str(large), file_span(self.solved.problem)) from None


def remembered(
    solved: Solved, key: Hashable, make: Callable[[], tuple[Terms, _T]]
) -> tuple[Solved, _T]:
    """What `make` builds from some terms, and their set. A narrowed set reuses its forebears'."""
    key = key, solved.names
    made, wider, result = solved.memo.get(key, (None, None, None))
    if made is None or solved.choices[: len(made)] != made:
        terms, result = make()
        made = () if terms.general else solved.choices
        wider = None if terms.solved is solved else terms.solved
        if len(solved.memo) >= _REMEMBERED:
            solved.memo.clear()
        solved.memo[key] = made, wider, result
    if wider is None:
        return solved, result
    for name, values in solved.choices[len(made) :]:
        wider = wider.narrow({name: values})
    return wider, result


def _extended(solved: Solved, exprs: Sequence[Expr], budget: Budget) -> Solved:
    """The same solutions with more columns. The old ones keep their places and domains."""
    first = len(solved.problem.columns)
    added = tuple(Shown(f"(term {n} of the expression)", e) for n, e in enumerate(exprs, first))
    problem = pinned(solved, budget)
    wider = whole_set(replace(problem, shown=(*problem.columns, *added)), budget)
    return replace(
        solved,
        problem=replace(solved.problem, shown=(*solved.problem.columns, *added)),
        columns=wider.columns,
        part=wider.part,
    )


def pinned(solved: Solved, budget: Budget) -> Problem:
    """The set as a problem whose columns are all variables, with the domains that they have now."""
    problem = restated(solved, budget)
    variables, rules, span = [*problem.variables], [*problem.constraints], file_span(problem)
    shown: dict[Variable, str] = {}
    for (name, expr), (_, domain) in zip(problem.columns, solved.columns, strict=True):
        if not isinstance(expr, Variable) or expr.domain is not domain or expr in shown:
            variables.append(Variable(len(variables), name, domain, span))
            rules.append(Constraint(equals(variables[-1], expr, None in domain), span))
            expr = variables[-1]
        shown[expr] = name
    columns = tuple(Shown(name, variable) for variable, name in shown.items())
    return replace(problem, variables=tuple(variables), constraints=tuple(rules), shown=columns)
