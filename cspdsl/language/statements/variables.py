"""`var`: variables, arrays, their domains, and the constraints that `when` stands for."""

from __future__ import annotations

from collections.abc import Iterable
from typing import cast

from cspdsl.language.grounding.collections import too_many_values
from cspdsl.language.grounding.context import Binding, Compiler, Site, once
from cspdsl.language.grounding.loops import compile_loop, loop_variables, turn_values
from cspdsl.language.grounding.objects import (
    Keyed,
    Members,
    Order,
    Ranked,
    Record,
    Run,
    Thing,
    mapping_behind,
    plain,
    use_whole,
)
from cspdsl.language.grounding.operands import as_value, compile_boolean, what_is
from cspdsl.language.grounding.terms import has_variables
from cspdsl.language.statements.grounder import Grounder
from cspdsl.language.syntax import tree as s
from cspdsl.model.diagnostics import ProblemError
from cspdsl.model.expressions import Node, Op, Variable
from cspdsl.model.kinds import BOOLEAN, LIST, NONE, NUMBER, SYMBOL, WILD, kind_of_constants
from cspdsl.model.limits import MAX_DOMAIN, MAX_RANGE, MAX_VARIABLES
from cspdsl.model.problem import Array, Constraint
from cspdsl.model.text import value_text
from cspdsl.model.text.spelling import write_name
from cspdsl.model.text.wording import quoted
from cspdsl.model.values import Domain, Steps, Value

_TOO_MANY = f"this makes more than the limit of {MAX_VARIABLES:,} variables"


def ground_var(grounder: Grounder, compiler: Compiler, statement: s.Var) -> None:
    declarations = [Declaration(compiler, statement, target) for target in statement.targets]
    for target in statement.targets:
        if grounder.is_new(compiler, target.name):
            grounder.bind(compiler, target.name, "var", None)
    if compiler.failed:
        return
    for declaration in declarations:
        value = declaration.declare()
        compiler.names[declaration.name] = Binding("var", declaration.span, value)
        for variable in declaration.cells.values():
            if compiler.scope.variables.setdefault(variable.name, variable) is not variable:
                message = f"two variables would both be called {quoted(variable.name)}"
                raise declaration.site.error("duplicate-name", message)
        if declaration.loop.levels:
            grounder.arrays.append(Array(declaration.name, declaration.cells))
        grounder.add(Site(compiler, statement), declaration.constraints)


class Declaration:
    """One variable or array of a `var` statement, compiled."""

    def __init__(self, compiler: Compiler, statement: s.Var, target: s.Target) -> None:
        self.compiler = compiler
        self.name = target.name.name
        self.site = Site(compiler, target)
        self.span = compiler.span(target.name)
        self.statement_span = compiler.span(statement)
        self.cells: dict[tuple[Value, ...], Variable] = {}
        self.constraints: list[Constraint] = []
        self._last: tuple[Thing, Domain] | None = None  # most arrays have one domain throughout
        self._mapping: Keyed | None = None
        self._order: Order | None = None
        self._warned = False

        compiler.declaring = True
        compiler.declared_variable = write_name(self.name) + ("[…]" if target.indexes else "")
        with compile_loop(compiler, target.indexes, _index_set) as self.loop:
            self.locals = loop_variables(compiler)
            self.domain_site = Site(compiler, statement.domain)
            self.domain = compiler.compile(statement.domain)
            if compiler.local is None:  # with no named index, all cells have one domain
                self.domain = once(self.domain)
            compiler.found.extend(compiler.if_domain)
            compiler.declaring = False
            condition = statement.condition
            self.condition = compile_boolean(compiler, condition) if condition else None

    def declare(self) -> Thing:
        """Add the variables to the problem, and return what the name stands for."""
        room = MAX_VARIABLES - len(self.compiler.terms.variables)
        if self.loop.count(room) > room:
            raise self.site.error("limit", _TOO_MANY)
        return self._part((), "")

    def _part(self, key: tuple[Value, ...], label: str) -> Thing:
        if len(key) == len(self.loop.levels):
            return self._cell(key, f"{self.name}[{label[1:]}]" if key else self.name)
        level, entries = self.loop.levels[len(key)], {}
        for value in cast(Domain, level.values()):
            level.enter(value, True)
            index = value if type(value) is int else plain(value)
            entries[index] = self._part((*key, index), f"{label},{value_text(index)}")
        return Keyed(entries, array=True, key_kind=kind_of_constants(tuple(entries)))

    def _cell(self, key: tuple[Value, ...], name: str) -> Variable:
        terms, written = self.compiler.terms, self.domain()
        if self._last is None or self._last[0] is not written:
            self._last = written, self._make_domain(written, name)
            self._mapping, self._order = _origins(written)
        variable = self.cells[key] = Variable(len(terms.variables), name, self._last[1], self.span)
        terms.add_variable(variable)
        if self._mapping is not None:
            terms.origins.mappings[variable] = self._mapping
        if self._order is not None:
            terms.origins.orders[variable] = self._order
        if self.condition is not None:
            condition = self.condition()
            rule = Node(Op.EQ if condition is False else Op.NE, (variable, None))
            if type(condition) is not bool:
                rule = Node(Op.IFF, (condition, rule))
            values = turn_values(self.locals)
            self.constraints.append(Constraint(rule, self.statement_span, None, values, True))
        return variable

    def _make_domain(self, written: Thing, name: str) -> Domain:
        site = self.domain_site
        domain, kind = _constants(site, written, MAX_DOMAIN if self.condition else MAX_RANGE)
        if kind & (LIST | SYMBOL):
            parts = (plain(part) if type(part) is tuple else part for part in domain.parts)
            domain = Domain(*cast("Iterable[Steps | tuple[Value, ...]]", parts))
        if kind & NUMBER and kind & BOOLEAN:
            message = "a domain cannot mix numbers and Booleans"
            raise site.error("mixed-domain", message, "`true` equals 1, and `false` equals 0")
        if not domain and not self._warned:
            self._warned = True
            effect = "there are no solutions" if self.condition is None else "it is always `none`"
            message = f"the domain of {quoted(name)} is empty, so {effect}"
            hint = "a range runs upward, from its first end" if type(written) is Run else None
            self.compiler.warn(site.diagnostic("empty-domain", message, hint, warning=True))
        if self.condition is not None and not kind & NONE:
            domain, kind = Domain(*domain.parts, (None,)), kind | NONE
        return self.compiler.terms.shared(domain, kind)


def _index_set(site: Site, thing: Thing) -> Domain:
    if type(thing) is Run and thing.size > MAX_VARIABLES:
        raise site.error("limit", _TOO_MANY)
    return _constants(site, thing)[0]


def _constants(site: Site, thing: Thing, most: int = MAX_DOMAIN) -> tuple[Domain, int]:
    """The distinct values of a constant collection, and their kind."""
    if type(thing) is Run:
        if thing.size > most == MAX_RANGE:
            message = f"{site.text} has more than the limit of 2**62 values"
            hint = f"end it sooner, and narrow it by rules to {MAX_DOMAIN:,} values; or build it "
            hint += "from parts: `var high, low in 0..65535`, `let x = 65536 * high + low`"
            raise site.error("limit", message, hint)
        if thing.size > most:
            raise too_many_values(site)
        return Domain(thing.steps), NUMBER
    if type(thing) is Keyed and not thing.array:
        thing = thing.keys
    if type(thing) is Members:
        domain, kind = thing.domain, thing.kind
    elif isinstance(thing, tuple):
        use_whole(thing)
        domain, kind = Domain.of(thing), kind_of_constants(thing)
    else:
        raise _not_a_domain(site, thing)
    if kind & (LIST | WILD):
        for value in domain:
            as_value(site, value)  # refuses a wildcard
    return domain, kind


def _origins(domain: Thing) -> tuple[Keyed | None, Order | None]:
    """What `v.key` looks up for a variable over a domain, and the enum of its values."""
    mapping = mapping_behind(domain)
    parts = domain.domain.parts if type(domain) is Members else (domain,)
    values = [value for part in parts if isinstance(part, tuple) for value in part]
    rows: dict[Value, Thing] = {plain(row): row for row in values if type(row) is Record}
    orders = {value.order for value in values if type(value) is Ranked}
    if mapping is None and (rows or parts in ((), ((),))):  # a filter may have left no rows
        mapping = Keyed(rows, array=False)
    return mapping, orders.pop() if len(orders) == 1 else None


def _not_a_domain(site: Site, thing: Thing) -> ProblemError:
    if has_variables(thing):
        message = f"a domain or index set is constant, but {site.text} depends on a variable"
        name = site.compiler.declared_variable
        hint = f"give every value that it may take, and `require {name} in {site.written()}`"
        return site.error("not-constant", message, hint)
    if site.compiler.terms.kind(thing) & LIST:
        return site.error("not-a-value", f"{site.text} holds a collection where a value belongs")
    written = site.written()
    advice = f"write `1..{written}`, or `{{{written}}}`" if type(thing) is int else None
    if isinstance(site.node, s.Chain) and site.node.operators == ("-",):
        low, high = site.node.operands
        if isinstance(low, s.Number):
            advice = f"write `{low.text}..{site.written(high)}`"
    if isinstance(thing, str):
        advice = "as data, write a list: `[a, b]`"
    message = f"{site.text} is {what_is(site, thing)}, not a set, range or list"
    return site.error("not-a-collection", message, advice)
