"""Syntax to closures: names are resolved once, and a loop then only calls its body.

Compiling reports what is wrong with the text alone, such as an unknown name. Running the result
raises ProblemError for what is wrong with its values.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from cspdsl.language.grounding import builtins as aggregates
from cspdsl.language.grounding import collections as displays
from cspdsl.language.grounding import functions, indexing, operators
from cspdsl.language.grounding.context import (
    ROLE_NOUNS,
    UNUSABLE,
    Binding,
    Code,
    Function,
    Local,
    Site,
    in_view,
)
from cspdsl.language.grounding.loops import Counted
from cspdsl.language.grounding.objects import BOOLEAN, CONSTANT_TYPES, Keyed, Members, Thing
from cspdsl.language.grounding.terms import Terms
from cspdsl.language.syntax import tree as s
from cspdsl.language.syntax.literals import read_number, write_string
from cspdsl.model.diagnostics import Diagnostic, Source, Span
from cspdsl.model.evaluate import NumberTooLargeError
from cspdsl.model.expressions import ANY
from cspdsl.model.limits import MAX_NESTING
from cspdsl.model.values import BOOLEANS
from cspdsl.model.wording import did_you_mean, quoted

_WORDS = {"true": True, "false": False, "none": None, "*": ANY, "bool": Members(BOOLEANS, BOOLEAN)}
_LEAVES = (s.Number, s.String, s.Name, s.Word, s.Parenthesized)
_HYPHENATED = re.compile(r"\b[^\W\d]\w*(?:-\w+(?:\.\w+)*)+")
_NO_LOCAL = 1 << 30
_FOREIGN_NAMES = {
    **dict.fromkeys(("True", "TRUE"), "write `true`"),
    **dict.fromkeys(("False", "FALSE"), "write `false`"),
    **dict.fromkeys(("None", "NONE", "null", "nil"), "write `none`"),
    **dict.fromkeys(("boolean", "Bool", "Boolean"), "write `bool`"),
    **dict.fromkeys(("int", "float", "integer"), "give the values, as in `0..100`"),
}


class Compiler:
    """Compiles and runs the expressions of one statement."""

    def __init__(
        self,
        source: Source,
        names: dict[str, Binding],
        terms: Terms,
        later: Mapping[str, Span],
    ) -> None:
        self.source = source
        self.names = names
        self.terms = terms
        self.later = later  # every name that the file declares, for hints
        self.found: list[Diagnostic] = []
        self.failed = False  # by an error here, or by the use of a broken name

        # While compiling.
        self.local: Local | None = None
        self.declaring = False  # whether braces declare symbols here
        self.defining: tuple[str, ...] = ()  # the names that this statement declares
        self.declared_variables: tuple[str, ...] = ()  # those of them that are variables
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
        self.bodies: dict[str, functions.Body] = {}

    def span(self, node: s.Syntax) -> Span:
        return Span(self.source, node.start, node.end)

    def refuse(self, code: str, message: str, node: s.Syntax, hint: str | None = None) -> Code:
        """Report an error and go on compiling. The statement will not run."""
        self.found.append(Diagnostic(code, message, self.span(node), hint))
        self.failed = True
        return constant(None)

    def warn(self, diagnostic: Diagnostic) -> None:
        if self.function is None:
            self.found.append(diagnostic)

    def compile(self, node: s.Expression, rule: Callable[[Any, Any], Code] | None = None) -> Code:
        """The code for an expression. In a loop, one that uses no local is evaluated only once."""
        outermost, self._outermost = self._outermost, _NO_LOCAL
        loops = len(self.loops)
        self.depth += 1
        self.height = max(self.height, self.depth)
        code = (rule or _RULES[type(node)])(self, node)
        self.depth -= 1
        if self.local and self._outermost > self.local.level and not isinstance(node, _LEAVES):
            del self.loops[loops:]
            code = _once(code)
        self._outermost = min(outermost, self._outermost)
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
        return next((local for local in in_view(self.local) if local.name == name), None)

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

    def may_be_deep(self) -> bool:
        return self.deep or self.height > MAX_NESTING

    def _name(self, node: s.Name) -> Code:
        if local := self.find_local(node.name):
            self._outermost = min(self._outermost, local.level)
            local.steers |= self.steering > 0
            return lambda: local.value
        binding = self.names.get(node.name)
        if binding is None:
            return self._unknown(node)
        if binding.role == "function":
            message = f"{quoted(node.name)} is a function, and needs its arguments"
            return self.refuse("wrong-arguments", message, node, f"write `{node.name}(…)`")
        self.failed |= binding.role in UNUSABLE
        self.parameters_used += binding.role == "param"
        self.deep |= binding.role == "let" and type(binding.value) not in CONSTANT_TYPES
        self.if_domain.extend(binding.if_domain)
        return constant(binding.value)

    def _unknown(self, node: s.Name) -> Code:
        name = node.name
        message = f"{quoted(name)} is not declared"
        if name in self.defining:
            message, hint = f"{quoted(name)} is used in its own declaration", None
        elif name in self.later and self.later[name].start > node.start:
            hint = f"it is declared on line {self.later[name].line}: move that above its first use"
        elif name in _FOREIGN_NAMES:
            hint = _FOREIGN_NAMES[name]
        elif word := self._hyphenated(node):
            # Its parts get one message between them.
            message, hint = (
                f"{quoted(word.name)} is not declared",
                f'as text, write `"{word.name}"`',
            )
            node = word
        elif len(self.found) > 20:
            hint = None  # looking for near names is slow
        elif name in self._texts():
            hint = f"it came from quotes or data, so write `{write_string(name)}`"
        else:
            known = [*(local.name for local in in_view(self.local)), *self.names]
            hint = did_you_mean(name, known) or self._unknown_hint(node)
        return self.refuse("unknown-name", message, node, hint)

    def _hyphenated(self, node: s.Name) -> s.Name | None:
        """The word like `ubuntu-latest` that a name is part of, if no part is declared."""
        for word in _HYPHENATED.finditer(self.source.text, max(node.start - 60, 0), node.end + 60):
            if word.start() <= node.start < word.end():
                parts = word[0].split("-")
                known = any(part in self.names or self.find_local(part) for part in parts)
                before = self.source.text[max(word.start() - 200, 0) : word.start()].rstrip()
                if not known and before.endswith(("{", ",", "==", "!=")) and len(parts[0]) > 1:
                    return s.Name(*word.span(), word[0])
        return None

    def _unknown_hint(self, node: s.Name) -> str | None:
        if node.name in aggregates.BUILTINS:
            return f"the function is called as `{node.name}(…)`"
        before = self.source.text[max(node.start - 200, 0) : node.start].rstrip(" ")
        if before.endswith("//"):
            return "`//` divides; a comment starts with `#`"
        if before.endswith((" %", " --")):
            return "declare it; if this is a comment, start it with `#`"
        if self.declaring and re.search(r"(?:\bin|=) [\[(](?:\w+, ?)*$", before):
            return "only braces declare symbols: write `{a, b}`, or put text in quotes"
        return "declare it with `var`, `param` or `let`, or put text in quotes"

    def _texts(self) -> set[object]:
        domains = {variable.domain for variable in self.terms.variables[:1000]}
        found: set[object] = {v for domain in domains if len(domain) < 1000 for v in domain}
        for binding in self.names.values():
            if isinstance(binding.value, Keyed):
                found.update(binding.value.entries)
        return found

    def _number(self, node: s.Number) -> Code:
        try:
            return constant(read_number(node.text))
        except NumberTooLargeError as cause:
            return self.refuse("limit", str(cause), node)

    def _call(self, node: s.Call) -> Code:
        name = node.function.name
        binding = self.names.get(name)
        if self.function is not None and name not in self.function.callees:
            binding = None
        if binding is not None and binding.role == "function":
            return functions.compile_call(self, node, binding.value)
        if name in aggregates.BUILTINS:
            return aggregates.compile_call(self, node)
        for argument in node.arguments:
            self.compile(argument)
        if binding is not None and binding.role in UNUSABLE:
            self.failed = True
            return constant(None)
        if name in self.defining:
            message = f"{quoted(name)} calls itself, and functions are not recursive"
            hint = "use a generator, as in `sum(… for i in 1..n)`"
            return self.refuse("recursive-function", message, node.function, hint)
        if binding is not None or self.find_local(name):
            what = ROLE_NOUNS[binding.role] if binding else "a loop variable or an argument"
            message = f"{quoted(name)} is {what}, not a function"
            hint = f"index with `{name}[…]`, or multiply with `*`"
            return self.refuse("unknown-function", message, node.function, hint)
        if name in self.later and self.later[name].start > node.start:
            return self._unknown(node.function)
        defined = [known for known, found in self.names.items() if found.role == "function"]
        advice = aggregates.foreign_advice(self, node) or did_you_mean(
            name, [*aggregates.BUILTINS, *defined]
        )
        message = f"there is no function {quoted(name)}"
        return self.refuse("unknown-function", message, node.function, advice)


def constant(value: Thing) -> Code:
    return lambda: value


def _once(code: Code) -> Code:
    results: list[Thing] = []

    def remembered() -> Thing:
        if not results:
            results.append(code())
        return results[0]

    return remembered


_RULES: dict[type, Callable[[Compiler, Any], Code]] = {
    s.Number: Compiler._number,
    s.String: lambda _, node: constant(node.value),
    s.Name: Compiler._name,
    s.Word: lambda _, node: constant(_WORDS[node.text]),
    s.Parenthesized: lambda compiler, node: compiler.compile(s.bare(node)),
    s.Call: Compiler._call,
    s.Display: displays.compile_display,
    s.MappingDisplay: displays.compile_mapping,
    s.Comprehension: displays.compile_comprehension,
    s.Interval: displays.compile_interval,
    s.Index: indexing.compile_index,
    s.Unary: operators.compile_unary,
    s.Chain: operators.compile_chain,
    s.Conditional: operators.compile_conditional,
}
