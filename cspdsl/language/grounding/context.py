"""Syntax to closures: names are resolved once, and a loop then only calls its body.

Compiling reports what is wrong with the text alone, such as an unknown name. Running the result
raises ProblemError for what is wrong with its values.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Final, Literal, NamedTuple, Protocol, TypeAlias

from cspdsl.inputs.stored import is_trusted
from cspdsl.language.grounding.objects import CONSTANT_TYPES, Keyed, Order, Thing, describe
from cspdsl.language.grounding.terms import Terms
from cspdsl.language.syntax import tree as s
from cspdsl.model.diagnostics import Diagnostic, ProblemError, Source, Span
from cspdsl.model.expressions import Expr, Node, Op, Variable
from cspdsl.model.limits import MAX_LOOP_TURNS, MAX_NESTING
from cspdsl.model.problem import Penalty
from cspdsl.model.text.wording import quoted, shorten

# An expression, compiled. It reads loop variables and arguments from their Locals.
Code: TypeAlias = "Callable[[], Thing]"
ExprCode: TypeAlias = "Callable[[], Expr]"
Role: TypeAlias = Literal[
    "param", "let", "enum", "function", "var", "symbol", "total", "broken", "guessed"
]
Rule: TypeAlias = "Callable[[Compiler, Any], Code]"
_LEAVES = (s.Number, s.String, s.Name, s.Word, s.Parenthesized)
_NO_LOCAL = 1 << 30
UNUSABLE: Final = ("broken", "guessed")
ROLE_NOUNS: Final = {
    "param": "a parameter",
    "let": "a `let` name",
    "enum": "an enum",
    "function": "a function",
    "var": "a variable",
    "symbol": "a symbol",
    "total": "the total of the penalties",
    "broken": "a name",
}


class Binding(NamedTuple):
    """A declared name.

    It is `broken` if its declaration has an error, and `guessed` if that does not even parse.
    Statements that use such a name are left out in silence.
    """

    role: Role
    span: Span
    value: Thing = None
    # Slips that are due only if the value becomes a variable's domain.
    if_domain: tuple[Diagnostic, ...] = ()
    function: Function | None = None
    is_total: bool = False  # of a feature model's attribute, which UVL writes as `sum(name)`
    if_used: Diagnostic | None = None


class Wishes:
    """The `penalty` statements that one file sees, and where it uses their total."""

    def __init__(self) -> None:
        self.statements: dict[Span, list[Penalty]] = {}
        self.uses: list[Span] = []

    def extend(self, statements: Mapping[Span, list[Penalty]]) -> Iterator[Diagnostic]:
        """An error if the total has been used without these."""
        new = [span for span in statements if span not in self.statements]
        self.statements.update(statements)
        if new and self.uses:
            message = "`penalty` is used above a statement that adds to it"
            hint, related = "move this below the last of them", ((new[0], "this one adds to it"),)
            yield Diagnostic("unknown-name", message, self.uses[0], hint, related=related)
            self.uses.clear()

    @property
    def penalties(self) -> tuple[Penalty, ...]:
        return tuple([penalty for turns in self.statements.values() for penalty in turns])

    @cached_property
    def total(self) -> Expr:
        terms = tuple([penalty.expr for penalty in self.penalties])
        return Node(Op.ADD, terms) if terms else 0


@dataclass(eq=False, repr=False)
class Scope:
    """What one file can see."""

    names: dict[str, Binding] = field(default_factory=dict)
    later: dict[str, Span] = field(default_factory=dict)  # every name that it declares, for hints
    enums: dict[Order, None] = field(default_factory=dict)
    variables: dict[str, Variable] = field(default_factory=dict)  # by the names that results show
    wishes: Wishes = field(default_factory=Wishes)
    incomplete: bool = False  # a file that it includes is missing, so any name may be declared


class Function(NamedTuple):
    source: Source
    definition: s.Let
    callees: frozenset[str]  # any other name that it calls is built in
    calls: int  # how many calls one call may lead to
    height: int  # of its body, with those of its callees
    has_loops: bool


class Local:
    """A loop variable or an argument, with its current value. `outer` links those in view."""

    __slots__ = ("level", "name", "outer", "over", "row", "steers", "value")

    def __init__(self, name: str, outer: Local | None) -> None:
        self.name = name
        self.outer = outer
        self.level: int = outer.level + 1 if outer else 0
        self.steers = False  # whether it decides what some loop runs over
        self.value: Thing = None
        self.over: Keyed | None = None  # the mapping whose key the value is
        self.row: Thing = None  # what the value was unpacked from


def in_view(local: Local | None) -> Iterator[Local]:
    """A local and those around it, innermost first."""
    while local is not None:
        yield local
        local = local.outer


class Site:
    """An expression that is checked each time it is evaluated.

    Some faults count only if they happen every time, as when a symbol meets a number. Those are
    `doubt`s, which are reported at the end of the statement unless `fine` was set.
    """

    __slots__ = ("compiler", "doubted", "fine", "local", "node", "slipped", "source")

    def __init__(self, compiler: Compiler, node: s.Syntax) -> None:
        self.compiler = compiler
        self.node = node
        self.source = compiler.source
        self.local = compiler.local
        self.fine = False
        self.doubted = False
        self.slipped = False

    @property
    def span(self) -> Span:
        return Span(self.source, self.node.start, self.node.end)

    @property
    def text(self) -> str:
        return quoted(self.span.text)

    def written(self, node: s.Syntax | None = None) -> str:
        """The text of this expression, or of another near it."""
        node = node or self.node
        return shorten(self.source.text[node.start : min(node.end, node.start + 400)])

    def diagnostic(
        self, code: str, message: str, hint: str | None = None, *, warning: bool = False
    ) -> Diagnostic:
        """A message with the loop's values. Inside a function, it points at the call."""
        site = self
        related: tuple[tuple[Span, str], ...] = ()
        if calls := self.compiler.calls:
            site, values = calls[0], self._values()
            related = ((self.span, f"in this function{', where ' + values if values else ''}"),)
        if values := site._values():
            hint = f"here {values}; {hint}" if hint else f"here {values}"
        severity: Literal["warning", "error"] = "warning" if warning else "error"
        return Diagnostic(code, message, site.span, hint, severity, related)

    def error(self, code: str, message: str, hint: str | None = None) -> ProblemError:
        return ProblemError([self.diagnostic(code, message, hint)])

    def doubt(
        self, code: str, message: str, hint: str | None = None, *, warning: bool = False
    ) -> None:
        if not (self.doubted or self.fine):
            self.doubted = True
            found = self.diagnostic(code, message, hint, warning=warning)
            self.compiler.verdicts.append(lambda: None if self.fine else found)

    def suspect(self, code: str, message: str, hint: str) -> None:
        """A doubt about what is valid, but would probably give a wrong result."""
        self.doubt(code, message, hint, warning=is_trusted())

    def slip(self, code: str, message: str, hint: str) -> None:
        """Likewise for what happens this time, if at other times all is `fine`."""
        self.slipped = True
        found = self.diagnostic(code, message, hint, warning=is_trusted())
        self.compiler.verdicts.append(lambda: found if self.fine else None)

    def _values(self) -> str:
        shown: dict[str, str] = {}
        for local in in_view(self.local):
            if type(local.value) is Variable:
                shown.setdefault(local.name, local.value.name)
            elif type(local.value) in CONSTANT_TYPES:
                shown.setdefault(local.name, describe(local.value))
        shown.pop("_", None)
        return ", ".join(f"{name} is {text}" for name, text in reversed(list(shown.items())[:6]))


class Counted(Protocol):
    """A loop, or a call of a function that has one."""

    counted_outside: bool

    def count(self, most: int) -> int: ...


class Body(NamedTuple):
    parameters: list[Local]  # functions are not recursive, so one set serves every call
    code: Code
    loops: list[Counted]  # those that a call is sure to run


class Compiler:
    """Compiles and runs the expressions of one statement."""

    def __init__(
        self, rules: Mapping[type, Rule], source: Source, scope: Scope, terms: Terms
    ) -> None:
        self._rules = rules
        self.source = source
        self.scope = scope
        self.names = scope.names
        self.terms = terms
        self.later = scope.later
        self.found: list[Diagnostic] = []
        self.failed = False  # by an error here, or by the use of a broken name

        # While compiling.
        self.local: Local | None = None
        self.declaring = False  # whether braces declare symbols here
        self.defining: tuple[str, ...] = ()  # the names that this statement declares
        self.declared_variable = ""  # as a hint writes it, if this statement is a `var`
        self.steering = 0  # how many loop clauses are open
        self.loops: list[Counted] = []  # those compiled so far that are sure to run
        self.if_domain: list[Diagnostic] = []
        self.parameters_used = 0
        self.callees: list[str] = []
        self.height = 0  # the deepest that the text goes
        self.deep = False  # whether a result may be deeper than its text suggests
        self.function: Function | None = None  # the one whose body is being compiled again
        self.depth = 0
        self._outermost = _NO_LOCAL  # the lowest level of a local that the current node uses

        # While running.
        self.turns = 0
        self.calls: list[Site] = []
        self.verdicts: list[Callable[[], Diagnostic | None]] = []
        self.bodies: dict[str, Body] = {}

    def span(self, node: s.Syntax) -> Span:
        return Span(self.source, node.start, node.end)

    def refuse(self, code: str, message: str, node: s.Syntax, hint: str | None = None) -> ExprCode:
        """Report an error and go on compiling. The statement will not run."""
        self.found.append(Diagnostic(code, message, self.span(node), hint))
        self.failed = True
        return lambda: None

    def warn(self, diagnostic: Diagnostic) -> None:
        if self.function is None:
            self.found.append(diagnostic)

    def compile(self, node: s.Expression, rule: Rule | None = None) -> Code:
        """The code for an expression. In a loop, one that uses no local is evaluated only once."""
        outermost, self._outermost = self._outermost, _NO_LOCAL
        loops = len(self.loops)
        self.depth += 1
        if self.depth > self.height:
            self.height = self.depth
        code = (rule or self._rules[type(node)])(self, node)
        self.depth -= 1
        if self.local and self._outermost > self.local.level and not isinstance(node, _LEAVES):
            del self.loops[loops:]
            code = once(code)
        if outermost < self._outermost:
            self._outermost = outermost
        return code

    @contextmanager
    def perhaps(self) -> Iterator[None]:
        """Compile something that a constant condition may skip."""
        loops = len(self.loops)
        yield
        del self.loops[loops:]

    def push_local(self, name: str) -> Local:
        self.local = Local(name, self.local)
        return self.local

    def find_local(self, name: str) -> Local | None:
        if self.local is None:
            return None
        return next((local for local in in_view(self.local) if local.name == name), None)

    def use(self, local: Local) -> None:
        self._outermost = min(self._outermost, local.level)
        local.steers |= self.steering > 0

    def local_named(self, node: s.Expression) -> Local | None:
        node = s.bare(node)
        return self.find_local(node.name) if isinstance(node, s.Name) else None

    def role_of(self, node: s.Expression) -> str | None:
        """What a lone name is declared as, if it is one and no local hides it."""
        if isinstance(node, s.Name) and node.name in self.names and not self.find_local(node.name):
            return self.names[node.name].role
        return None

    def declare_symbol(self, node: s.Name) -> bool:
        """Declare a name that stands alone in braces, if that is allowed and it is new."""
        if not self.declaring or node.name in self.names or self.find_local(node.name):
            return False
        self.names[node.name] = Binding("symbol", self.span(node), node.name)
        return True

    def spend(self, items: int, site: Site) -> None:
        """Count work on the items of lists as so many turns of a loop."""
        self.turns += items
        if self.turns > MAX_LOOP_TURNS:
            message = f"this statement handles more than the limit of {MAX_LOOP_TURNS:,} items"
            raise site.error("limit", message)

    def may_be_deep(self) -> bool:
        return self.deep or self.height > MAX_NESTING


def constant(value: Thing) -> Code:
    return lambda: value


def once(code: Code) -> Code:
    results: list[Thing] = []

    def remembered() -> Thing:
        if not results:
            results.append(code())
        return results[0]

    return remembered
