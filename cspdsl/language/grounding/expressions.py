"""The rule that compiles each kind of expression, and what names and calls stand for."""

from __future__ import annotations

import re

from cspdsl.inputs.scalars import read_number
from cspdsl.language.grounding import (
    builtins,
    collections,
    fields,
    functions,
    indexing,
    intervals,
    operators,
)
from cspdsl.language.grounding.context import (
    ROLE_NOUNS,
    UNUSABLE,
    Code,
    Compiler,
    Rule,
    constant,
    in_view,
)
from cspdsl.language.grounding.objects import CONSTANT_TYPES, Keyed, Members
from cspdsl.language.syntax import foreign
from cspdsl.language.syntax import tree as s
from cspdsl.model.evaluate import NumberTooLargeError
from cspdsl.model.expressions import ANY
from cspdsl.model.kinds import BOOLEAN
from cspdsl.model.text.spelling import write_string
from cspdsl.model.text.wording import did_you_mean, nearest, quoted
from cspdsl.model.values import BOOLEANS

_WORDS = {"true": True, "false": False, "none": None, "*": ANY, "bool": Members(BOOLEANS, BOOLEAN)}
_HYPHENATED = re.compile(r"\b[^\W\d]\w*(?:[-.]\w+)+")


def _name(compiler: Compiler, node: s.Name) -> Code:
    if local := compiler.find_local(node.name):
        compiler.use(local)
        return lambda: local.value
    binding = compiler.names.get(node.name)
    if binding is None:
        return _unknown(compiler, node)
    if binding.role == "var":
        return constant(binding.value)
    if binding.role == "total":
        compiler.scope.wishes.uses.append(compiler.span(node))
        compiler.deep = True
        return constant(compiler.scope.wishes.total)
    if binding.role == "function":
        message = f"{quoted(node.name)} is a function, and needs its arguments"
        return compiler.refuse("wrong-arguments", message, node, f"write `{node.name}(…)`")
    if binding.if_used:
        compiler.warn(binding.if_used)
    compiler.failed |= binding.role in UNUSABLE
    compiler.parameters_used += binding.role == "param"
    compiler.deep |= binding.role == "let" and type(binding.value) not in CONSTANT_TYPES
    compiler.if_domain.extend(binding.if_domain)
    return constant(binding.value)


def _unknown(compiler: Compiler, node: s.Name) -> Code:
    name = node.name
    message = f"{quoted(name)} is not declared"
    if compiler.scope.incomplete:
        compiler.failed = True
        return constant(None)
    if name in compiler.defining:
        message, hint = f"{quoted(name)} is used in its own declaration", None
    elif name in compiler.later and compiler.later[name].start > node.start:
        hint = f"it is declared on line {compiler.later[name].line}: move that above its first use"
    elif name == "penalty":
        hint = "it is the total of the `penalty` statements, below the last of them"
    elif name in foreign.NAMES:
        hint = foreign.NAMES[name]
    elif word := _hyphenated(compiler, node):
        # Its parts get one message between them.
        message, hint = (
            f"{quoted(word.name)} is not declared",
            f'as text, write `"{word.name}"`',
        )
        node = word
    elif len(compiler.found) > 20:
        hint = None  # looking for near names is slow
    elif name in _texts(compiler):
        hint = f"it came from quotes or data, so write `{write_string(name)}`"
    else:
        known = [*(local.name for local in in_view(compiler.local)), *compiler.names]
        hint = did_you_mean(name, known) or _unknown_hint(compiler, node)
    return compiler.refuse("unknown-name", message, node, hint)


def _hyphenated(compiler: Compiler, node: s.Name) -> s.Name | None:
    """The word like `ubuntu-latest` that a name is part of, if no part is declared."""
    for word in _HYPHENATED.finditer(compiler.source.text, max(node.start - 60, 0), node.end + 60):
        if word.start() <= node.start < word.end():
            parts = re.split("[-.]", word[0])
            if "-" not in word[0] and nearest(parts[0], compiler.names):
                return None
            known = any(part in compiler.names or compiler.find_local(part) for part in parts)
            before = compiler.source.text[max(word.start() - 200, 0) : word.start()].rstrip()
            if not known and before.endswith(("{", ",", "==", "!=")) and len(parts[0]) > 1:
                return s.Name(*word.span(), word[0])
    return None


def _unknown_hint(compiler: Compiler, node: s.Name) -> str | None:
    if node.name in builtins.BUILTINS:
        return f"the function is called as `{node.name}(…)`"
    before = compiler.source.text[max(node.start - 200, 0) : node.start].rstrip(" ")
    if before.endswith("//"):
        return "`//` divides; a comment starts with `#`"
    if before.endswith((" %", " --")):
        return "declare it; if this is a comment, start it with `#`"
    if compiler.declaring and re.search(r"(?:\bin|=) [\[(](?:\w+, ?)*$", before):
        return "only braces declare symbols: write `{a, b}`, or put text in quotes"
    return "declare it with `var`, `param` or `let`, or put text in quotes"


def _texts(compiler: Compiler) -> set[object]:
    domains = {variable.domain for variable in compiler.terms.variables[:1000]}
    found: set[object] = {v for domain in domains if len(domain) < 1000 for v in domain}
    for binding in compiler.names.values():
        if isinstance(binding.value, Keyed):
            found.update(binding.value.entries)
    return found


def _string(compiler: Compiler, node: s.String) -> Code:
    compiler.terms.texts.setdefault(node.value, compiler.span(node))
    return constant(node.value)


def _number(compiler: Compiler, node: s.Number) -> Code:
    try:
        return constant(read_number(node.text))
    except NumberTooLargeError as cause:
        return compiler.refuse("limit", str(cause), node)


def _call(compiler: Compiler, node: s.Call) -> Code:
    name = node.function.name
    binding = compiler.names.get(name)
    if compiler.function is not None and name not in compiler.function.callees:
        binding = None
    if binding is not None and binding.function is not None:
        return functions.compile_call(compiler, node, binding.function)
    if name in builtins.BUILTINS:
        if binding is not None and binding.role in UNUSABLE:
            compiler.failed = True  # it may have been meant as a function of that name
        return builtins.compile_call(compiler, node)
    for argument in node.arguments:
        compiler.compile(argument)
    if binding.role in UNUSABLE if binding else compiler.scope.incomplete:
        compiler.failed = True
        return constant(None)
    if name in compiler.defining:
        message = f"{quoted(name)} calls itself, and functions are not recursive"
        hint = "use a generator, as in `sum(… for i in 1..n)`"
        return compiler.refuse("recursive-function", message, node.function, hint)
    if binding is not None or compiler.find_local(name):
        what = ROLE_NOUNS[binding.role] if binding else "a loop variable or an argument"
        message = f"{quoted(name)} is {what}, not a function"
        hint = f"index with `{name}[…]`, or multiply with `*`"
        return compiler.refuse("unknown-function", message, node.function, hint)
    if name in compiler.later and compiler.later[name].start > node.start:
        return _unknown(compiler, node.function)
    defined = [known for known, found in compiler.names.items() if found.role == "function"]
    advice = builtins.foreign_advice(compiler, node) or did_you_mean(
        name, [*builtins.BUILTINS, *defined]
    )
    message = f"there is no function {quoted(name)}"
    return compiler.refuse("unknown-function", message, node.function, advice)


RULES: dict[type, Rule] = {
    s.Number: _number,
    s.String: _string,
    s.Name: _name,
    s.Word: lambda _, node: constant(_WORDS[node.text]),
    s.Parenthesized: lambda compiler, node: compiler.compile(s.bare(node)),
    s.Call: _call,
    s.Display: collections.compile_display,
    s.MappingDisplay: collections.compile_mapping,
    s.Comprehension: collections.compile_comprehension,
    s.Interval: intervals.compile_interval,
    s.Field: fields.compile_field,
    s.Index: indexing.compile_index,
    s.Unary: operators.compile_unary,
    s.Chain: operators.compile_chain,
    s.Conditional: operators.compile_conditional,
}
