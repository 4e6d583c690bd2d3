"""The statements that declare nothing: rules, weights, and what is asked of the problem."""

from __future__ import annotations

from collections.abc import Iterator

from cspdsl.language.grounding.context import Compiler, Site
from cspdsl.language.grounding.indexing import is_slice, spread
from cspdsl.language.grounding.loops import compile_loop, loop_variables, turn_values
from cspdsl.language.grounding.objects import (
    Items,
    Keyed,
    Thing,
    are_constant,
    describe,
    is_constant,
    is_number,
)
from cspdsl.language.grounding.operands import (
    as_number,
    as_value,
    compile_boolean,
    compile_number,
    is_list,
)
from cspdsl.language.statements.grounder import Grounder
from cspdsl.language.syntax import tree as s
from cspdsl.model.algebra.build import implication
from cspdsl.model.expressions import Expr, Node, Op, Variable
from cspdsl.model.kinds import NUMBER
from cspdsl.model.problem import Constraint, Expectation, Objective, Shown
from cspdsl.model.text import cell_name
from cspdsl.model.text.wording import quoted
from cspdsl.model.values import Value


def ground_title(grounder: Grounder, compiler: Compiler, statement: s.Title) -> None:
    if grounder.is_first(compiler, statement, "title"):
        grounder.title = statement.text.value


def ground_require(grounder: Grounder, compiler: Compiler, statement: s.Require) -> None:
    span, label = compiler.span(statement), statement.label and statement.label.value
    if not statement.clauses:
        body = compile_boolean(compiler, statement.body)
        if not compiler.failed and (rule := body()) is not True:
            grounder.add(Site(compiler, statement), [Constraint(rule, span, label)])
        return
    with compile_loop(compiler, statement.clauses) as loop:
        body = compile_boolean(compiler, statement.body)
        variables = loop_variables(compiler)
    if compiler.failed:
        return
    constraints: list[Constraint] = []

    def turn(guard: Expr) -> None:
        rule = body()
        if rule is not True:
            rule = rule if guard is True else implication(guard, rule)
            constraints.append(Constraint(rule, span, label, turn_values(variables)))

    loop.run(turn)
    grounder.add(Site(compiler, statement), constraints)


def ground_expect(grounder: Grounder, compiler: Compiler, statement: s.Expect) -> None:
    site, code = Site(compiler, statement.body), compiler.compile(statement.body)
    if (
        not grounder.is_first(compiler, statement, "`expect`")
        or compiler.failed
        or grounder.changed
    ):
        return
    solutions = code()
    if type(solutions) is not int or solutions < 0:
        message = f"a count is a constant whole number, and this is {describe(solutions)}"
        raise site.error("bad-count", message)
    grounder.expectation = Expectation(solutions, compiler.span(statement))


def ground_weight(grounder: Grounder, compiler: Compiler, statement: s.Weight) -> None:
    span = compiler.span(statement)
    with compile_loop(compiler, statement.clauses) as loop:
        site, body = Site(compiler, statement.body), compile_number(compiler, statement.body)
    if compiler.failed:
        return
    factors: list[Expr] = []

    def turn(guard: Expr) -> None:
        factor = body()
        if is_constant(factor) and not (is_number(factor) and factor >= 0):
            message = f"a weight is a number from 0 up, and this is {quoted(describe(factor))}"
            raise site.error("bad-weight", message, "a factor below 1 makes a solution rarer")
        factors.append(factor if guard is True else Node(Op.IF, (guard, factor, 1)))
        grounder.check_depth(site, factors[-1])

    if loop.levels:
        loop.run(turn)
    else:
        turn(True)
    grounder.weights += ((factor, span) for factor in factors)


def ground_objective(grounder: Grounder, compiler: Compiler, statement: s.Optimize) -> None:
    site, code = Site(compiler, statement.body), compiler.compile(statement.body)
    if not grounder.is_first(compiler, statement, "objective") or compiler.failed:
        return
    thing, aims = code(), []
    # An array is far more often a forgotten `sum` than a list of aims.
    several = is_list(site, thing) and type(thing) is not Keyed and spread(site, thing)
    for item in several or [thing]:
        aim = as_number(
            Site(compiler, statement.body),
            item,
            subject=f"an item of {site.text}" if several else "",
        )
        # The sum is a number, or undefined.
        aims.append(aim if grounder.terms.kind(aim) == NUMBER else Node(Op.ADD, (aim,)))
    expr = Node(Op.TUPLE, tuple(aims)) if aims[1:] else aims[0]
    grounder.check_depth(site, expr)
    grounder.objective = Objective(expr, statement.maximize, compiler.span(statement))


def ground_show(grounder: Grounder, compiler: Compiler, statement: s.Show) -> None:
    grounder.shown = grounder.shown or []
    for item in statement.items:
        if isinstance(item, s.Word) and item.text == "*":
            grounder.shown.append(None)
            continue
        keys: list[s.Expression] = []
        root, dotted = item, False
        while isinstance(root, s.Index | s.Field):
            keys[:0] = root.keys if isinstance(root, s.Index) else ()
            root, dotted = root.target, dotted or isinstance(root, s.Field)
        if not isinstance(root, s.Name) or compiler.role_of(root) == "symbol":
            message = "`show` takes variables, arrays, cells and `let` names"
            compiler.refuse("not-showable", message, item, "give this a name with `let`")
            continue
        site, code = Site(compiler, item), compiler.compile(item)
        if compiler.failed:
            continue
        thing, written = code(), [compiler.compile(key)() for key in keys]
        sliced = any(map(is_slice, written))
        key = [] if sliced else [as_value(site, part) for part in written]
        name = " ".join(site.span.text.split())
        path: tuple[Value, ...] = ()
        by_name = False
        if are_constant(key) and not (sliced or dotted):
            name, path, by_name = root.name, tuple(key), True
        for at, leaf in _leaves(path, thing):
            column, route = cell_name(name, at) if at else name, (by_name, name, at)
            column = leaf.name if sliced and type(leaf) is Variable else column
            known, other = grounder.shown_from.setdefault(column, (route, leaf))
            if known != route and other is not leaf:  # as for the keys 1 and "1"
                message = f"two shown items would both be called {quoted(column)}"
                raise site.error("duplicate-name", message)
            expr = as_value(site, leaf)
            grounder.check_depth(site, expr)
            grounder.shown.append(Shown(column, expr))
            if order := grounder.terms.order_of(leaf):
                grounder.shown_orders[column] = order


def _leaves(key: tuple[Value, ...], thing: Thing) -> Iterator[tuple[tuple[Value, ...], Thing]]:
    if type(thing) is Keyed or type(thing) is Items:
        for at, item in thing.entries.items() if type(thing) is Keyed else enumerate(thing, 1):
            yield from _leaves((*key, at), item)
    else:
        yield key, thing
