"""Grounding a file's statements in order. A statement with a mistake is reported and left out."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from typing import Any

from cspdsl.language.grounding.context import ROLE_NOUNS, Binding, Compiler, Function, Role, Site
from cspdsl.language.grounding.expressions import RULES
from cspdsl.language.grounding.functions import compile_body
from cspdsl.language.grounding.loops import compile_loop, loop_variables, turn_values
from cspdsl.language.grounding.objects import Choice, Items, Keyed, Thing, are_constant, describe
from cspdsl.language.grounding.operands import as_number, as_value, compile_boolean
from cspdsl.language.grounding.terms import Terms, leaves
from cspdsl.language.grounding.variables import Declaration
from cspdsl.language.parameters import ParameterName, convert, same
from cspdsl.language.syntax import tree as s
from cspdsl.model.build import implication
from cspdsl.model.diagnostics import Diagnostic, ProblemError, Source, Span
from cspdsl.model.expressions import Expr, Node, Op, Variable
from cspdsl.model.kinds import NUMBER
from cspdsl.model.limits import MAX_CONSTRAINTS, MAX_DEPTH, MAX_LOOP_TURNS, MAX_NESTING
from cspdsl.model.problem import Array, Constraint, Expectation, Objective, Shown
from cspdsl.model.text import cell_name
from cspdsl.model.wording import quoted

_TOO_DEEP = f"with its definitions written out, this nests deeper than the limit of {MAX_DEPTH:,}"
_TOO_MANY = f"this makes more than the limit of {MAX_CONSTRAINTS:,} constraints"
_MAX_ITEMS = 10 * MAX_LOOP_TURNS


class Grounder:
    """The parts of a problem so far."""

    def __init__(self, params: Mapping[str, object]) -> None:
        self.params = params
        self.changed = False  # whether a parameter differs from the file's own value
        self.misspelt: set[str | None] = set()  # parameters that were given under a wrong name
        self.names: dict[str, Binding] = {}
        self.later: dict[str, Span] = {}
        self.terms = Terms()
        self.diagnostics: list[Diagnostic] = []
        self.title: str | None = None
        self.constraints: list[Constraint] = []
        self.arrays: list[Array] = []
        self.shown: list[Shown | None] | None = None  # an item of None stands for `*`
        self.objective: Objective | None = None
        self.expectation: Expectation | None = None
        self._keys = {name: name for name in params}
        self._firsts: dict[type, Span] = {}
        self._variable_names: dict[str, Variable] = {}
        self._sizes: dict[int, tuple[Thing, int, int]] = {}

    def ground(self, source: Source, statement: s.Statement) -> None:
        compiler = Compiler(RULES, source, self.names, self.terms, self.later)
        declared = declared_names(statement)
        compiler.defining = tuple(name.name for name in declared)
        try:
            _RULES[type(statement)](self, compiler, statement)
            verdicts = [found for verdict in compiler.verdicts if (found := verdict())]
            errors = [found for found in verdicts if found.severity == "error"]
            compiler.found.extend(errors[:1] or verdicts)
        except ProblemError as cause:
            compiler.found.extend(() if compiler.failed else cause.diagnostics)
        except RecursionError:
            compiler.refuse("limit", _TOO_DEEP, statement)
        if compiler.failed or any(found.severity == "error" for found in compiler.found):
            for name in declared:
                known = self.names.get(name.name)
                span = known.span if known else compiler.span(name)
                self.names[name.name] = Binding("broken", span)
        self.diagnostics.extend(compiler.found)

    def has_room_for(self, source: Source, rules: Iterable[s.Statement]) -> bool:
        """Count the plain loops of some rules in advance, and report it if they are too many."""
        total = len(self.constraints)
        for rule in rules:
            if not isinstance(rule, s.Require) or {*map(type, rule.clauses)} != {s.For}:
                continue
            compiler = Compiler(RULES, source, self.names, self.terms, self.later)
            with suppress(ProblemError, RecursionError):  # grounding the rule reports these
                with compile_loop(compiler, rule.clauses) as loop:
                    pass
                turns = 0 if compiler.failed else loop.count(MAX_LOOP_TURNS)
                total += turns if turns <= MAX_LOOP_TURNS else 0
            if total > MAX_CONSTRAINTS:
                self.diagnostics.append(Diagnostic("limit", _TOO_MANY, compiler.span(rule)))
                return False
        return True

    def _is_new(self, compiler: Compiler, name: s.Name) -> bool:
        known = self.names.get(name.name)
        if known is None or known.role == "guessed":
            return True
        message, hint = f"{quoted(name.name)} is declared twice", "rename one of them"
        if known.role == "symbol":
            hint += ", or write the symbol in quotes"
        related = ((known.span, f"first declared here, as {ROLE_NOUNS[known.role]}"),)
        span = compiler.span(name)
        compiler.found.append(Diagnostic("duplicate-name", message, span, hint, "error", related))
        compiler.failed = True
        return False

    def _bind(
        self,
        compiler: Compiler,
        name: s.Name,
        role: Role,
        value: Thing,
        function: Function | None = None,
    ) -> None:
        if_domain = tuple(dict.fromkeys(compiler.if_domain))
        self.names[name.name] = Binding(role, compiler.span(name), value, if_domain, function)

    def _is_first(self, compiler: Compiler, statement: s.Statement, what: str) -> bool:
        span = compiler.span(statement)
        first = self._firsts.setdefault(type(statement), span)
        if first is not span:
            message, related = f"a problem has at most one {what}", ((first, "the first is here"),)
            compiler.found.append(Diagnostic("repeated-statement", message, span, related=related))
        return first is span

    def _broken(self, compiler: Compiler, statement: s.Broken) -> None:
        for name in (*statement.names, *statement.symbols):
            self.names.setdefault(name.name, Binding("guessed", compiler.span(name)))

    def _title(self, compiler: Compiler, statement: s.Title) -> None:
        if self._is_first(compiler, statement, "title"):
            self.title = statement.text.value

    def _param(self, compiler: Compiler, statement: s.Param) -> None:
        name, site = statement.name.name, Site(compiler, statement.name)
        compiler.declaring = True
        default = compiler.compile(statement.default) if statement.default else None
        if not self._is_new(compiler, statement.name) or compiler.failed:
            return
        if name in self.params:
            try:
                value = convert(self.params[name])
            except ValueError as cause:
                message = f"the value given for {site.text} cannot be used: {cause}"
                raise site.error("bad-parameter", message) from None
            try:
                self.changed |= default is None or not same(default(), value)
            except ProblemError:
                self.changed = True
            key = self._keys[name]
            compiler.if_domain = []
            if isinstance(key, ParameterName):
                compiler.if_domain += key.if_domain
                compiler.found += key.warnings
            compiler.verdicts.clear()
        elif default is None and name in self.misspelt:
            compiler.failed = True
            return
        elif default is None:
            hint = f"give it one with `-p {name}=…` or `--data`, or a default with `= …`"
            raise site.error("missing-parameter", f"the parameter {site.text} has no value", hint)
        else:
            value = default()
            self._check_size(site, value)
            if any(type(leaf) in (Variable, Node) for leaf in leaves(value)):
                message = f"a parameter is a constant, but {site.text} depends on a variable"
                raise site.error("not-constant", message, "use `let`")
        self._bind(compiler, statement.name, "param", value)

    def _let(self, compiler: Compiler, statement: s.Let) -> None:
        compiler.declaring = True
        if statement.arguments is not None:
            self._function(compiler, statement, statement.arguments)
            return
        site, code = Site(compiler, statement.name), compiler.compile(statement.body)
        if self._is_new(compiler, statement.name) and not compiler.failed:
            value = code()
            self._check_size(site, value)
            if any(self.terms.too_deep(leaf, named=True) for leaf in leaves(value)):
                raise site.error("limit", _TOO_DEEP)
            self._bind(compiler, statement.name, "let", value)

    def _check_size(self, site: Site, value: Thing) -> None:
        """Definitions that repeat each other can make a collection far larger than their text."""
        depth, size = self._measure(value)
        if depth > MAX_NESTING + 8:
            raise site.error("limit", f"this nests deeper than the limit of {MAX_NESTING}")
        if size > _MAX_ITEMS:
            raise site.error("limit", f"this has more than the limit of {_MAX_ITEMS:,} items")

    def _measure(self, value: Thing) -> tuple[int, int]:
        if id(value) in self._sizes:
            return self._sizes[id(value)][1:]
        if type(value) not in _NESTING:
            return 0, 1
        items: Any = value.items if type(value) is Keyed else getattr(value, "options", value)
        if _NESTING.isdisjoint(map(type, items)):
            return 1, len(items)
        depths, sizes = zip(*[self._measure(item) for item in items], strict=True)
        # An `else if` chain of collections is not nesting.
        self._sizes[id(value)] = value, max(depths) + (type(value) is not Choice), sum(sizes)
        return self._sizes[id(value)][1:]

    def _function(
        self, compiler: Compiler, statement: s.Let, arguments: tuple[s.Name, ...]
    ) -> None:
        for position, argument in enumerate(arguments):
            if any(other.name == argument.name for other in arguments[:position]):
                message = f"{quoted(argument.name)} is named twice here"
                compiler.refuse("duplicate-name", message, argument)
        loops = compile_body(compiler, statement).loops
        calls = 1 + sum(f.calls for name in compiler.callees if (f := self.names[name].function))
        if calls > MAX_LOOP_TURNS:
            message = f"one call of this leads to more than the limit of {MAX_LOOP_TURNS:,} calls"
            compiler.refuse("limit", message, statement.name)
        elif compiler.height > MAX_DEPTH:
            compiler.refuse("limit", _TOO_DEEP, statement.name)
        if self._is_new(compiler, statement.name) and not compiler.failed:
            callees = frozenset(compiler.callees)
            function = Function(
                compiler.source, statement, callees, calls, compiler.height, bool(loops)
            )
            self._bind(compiler, statement.name, "function", None, function)

    def _var(self, compiler: Compiler, statement: s.Var) -> None:
        declarations = [Declaration(compiler, statement, target) for target in statement.targets]
        for target in statement.targets:
            if self._is_new(compiler, target.name):
                self._bind(compiler, target.name, "var", None)
        if compiler.failed:
            return
        for declaration in declarations:
            value = declaration.declare()
            self.names[declaration.name] = Binding("var", declaration.span, value)
            for variable in declaration.cells.values():
                if self._variable_names.setdefault(variable.name, variable) is not variable:
                    message = f"two variables would both be called {quoted(variable.name)}"
                    raise declaration.site.error("duplicate-name", message)
            if array := declaration.array:
                self.arrays.append(array)
            self._add(Site(compiler, statement), declaration.constraints)

    def _require(self, compiler: Compiler, statement: s.Require) -> None:
        span, label = compiler.span(statement), statement.label and statement.label.value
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

        if loop.levels:
            loop.run(turn)
        else:
            turn(True)
        self._add(Site(compiler, statement), constraints)

    def _add(self, site: Site, constraints: list[Constraint]) -> None:
        if len(self.constraints) + len(constraints) > MAX_CONSTRAINTS:
            raise site.error("limit", _TOO_MANY)
        if site.compiler.may_be_deep():
            for constraint in constraints:
                self._check_depth(site, constraint.expr)
        self.constraints.extend(constraints)

    def _check_depth(self, site: Site, expr: Expr) -> None:
        if self.terms.too_deep(expr):
            raise site.error("limit", _TOO_DEEP)

    def _show(self, compiler: Compiler, statement: s.Show) -> None:
        self.shown = self.shown or []
        for item in statement.items:
            if isinstance(item, s.Word) and item.text == "*":
                self.shown.append(None)
                continue
            keys: list[s.Expression] = []
            root = item
            while isinstance(root, s.Index):
                keys[:0], root = root.keys, root.target
            if not isinstance(root, s.Name) or compiler.role_of(root) == "symbol":
                message = "`show` takes variables, arrays, cells and `let` names"
                compiler.refuse("not-showable", message, item, "give this a name with `let`")
                continue
            site, code = Site(compiler, item), compiler.compile(item)
            if not compiler.failed:
                thing = code()
                key = tuple([as_value(site, compiler.compile(k)()) for k in keys])
                self.shown.extend(self._columns(site, root.name, key, thing))

    def _columns(
        self, site: Site, name: str, key: tuple[Expr, ...], thing: Thing
    ) -> Iterator[Shown]:
        if type(thing) is Keyed or type(thing) is Items:
            for at, item in thing.entries.items() if type(thing) is Keyed else enumerate(thing, 1):
                yield from self._columns(site, name, (*key, at), item)
            return
        expr = as_value(site, thing)
        self._check_depth(site, expr)
        if are_constant(key):
            yield Shown(cell_name(name, tuple(key)) if key else name, expr)
        else:
            yield Shown(site.written(), expr)

    def _optimize(self, compiler: Compiler, statement: s.Optimize) -> None:
        site, code = Site(compiler, statement.body), compiler.compile(statement.body)
        if self._is_first(compiler, statement, "objective") and not compiler.failed:
            expr = as_number(site, code())
            if self.terms.kind(expr) != NUMBER:
                expr = Node(Op.ADD, (expr,))  # a number, or undefined
            self._check_depth(site, expr)
            self.objective = Objective(expr, statement.maximize, compiler.span(statement))

    def _expect(self, compiler: Compiler, statement: s.Expect) -> None:
        site, code = Site(compiler, statement.body), compiler.compile(statement.body)
        if not self._is_first(compiler, statement, "`expect`") or compiler.failed or self.changed:
            return
        solutions = code()
        if type(solutions) is not int or solutions < 0:
            message = f"a count is a constant whole number, and this is {describe(solutions)}"
            raise site.error("bad-count", message)
        self.expectation = Expectation(solutions, compiler.span(statement))


def declared_names(statement: s.Statement) -> tuple[s.Name, ...]:
    if isinstance(statement, s.Var):
        return tuple(target.name for target in statement.targets)
    return (statement.name,) if isinstance(statement, s.Param | s.Let) else ()


_NESTING = frozenset({tuple, Items, Keyed, Choice})
_RULES: dict[type, Callable[[Grounder, Compiler, Any], None]] = {
    s.Broken: Grounder._broken,
    s.Title: Grounder._title,
    s.Param: Grounder._param,
    s.Let: Grounder._let,
    s.Var: Grounder._var,
    s.Require: Grounder._require,
    s.Show: Grounder._show,
    s.Optimize: Grounder._optimize,
    s.Expect: Grounder._expect,
}
