"""The names of a problem, and the places in its text where a mistake can be found."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Final, Literal, NamedTuple, TypeAlias

from cspdsl.language.grounding.objects import CONSTANT_TYPES, Thing, describe
from cspdsl.language.syntax import tree as s
from cspdsl.model.diagnostics import Diagnostic, ProblemError, Source, Span
from cspdsl.model.expressions import Variable
from cspdsl.model.wording import quoted, shorten

if TYPE_CHECKING:
    from cspdsl.language.grounding.expressions import Compiler

# An expression, compiled. It reads loop variables and arguments from their Locals.
Code: TypeAlias = Callable[[], Thing]
Role: TypeAlias = Literal["param", "let", "function", "var", "symbol", "broken", "guessed"]
UNUSABLE: Final = ("broken", "guessed")
ROLE_NOUNS: Final = {
    "param": "a parameter",
    "let": "a `let` name",
    "function": "a function",
    "var": "a variable",
    "symbol": "a symbol",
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
    # Warnings that are due only if the value becomes a variable's domain.
    if_domain: tuple[Diagnostic, ...] = ()


class Function(NamedTuple):
    source: Source
    definition: s.Let
    callees: frozenset[str]  # any other name that it calls is built in
    calls: int  # how many calls one call may lead to
    height: int  # of its body, with those of its callees
    has_loops: bool


class Local:
    """A loop variable or an argument, with its current value. `outer` links those in view."""

    __slots__ = ("level", "name", "outer", "steers", "value")

    def __init__(self, name: str, outer: Local | None) -> None:
        self.name = name
        self.outer = outer
        self.level: int = outer.level + 1 if outer else 0
        self.steers = False  # whether it decides what some loop runs over
        self.value: Thing = None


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

    def slip(self, code: str, message: str, hint: str) -> None:
        """A warning for a fault that happens this time, if at other times all is `fine`."""
        self.slipped = True
        found = self.diagnostic(code, message, hint, warning=True)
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
