"""Functions of whole lists: `zip`, `circuit`, `cumulative`, `matches` and `join`."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from cspdsl.inputs.stored import is_trusted
from cspdsl.language.grounding.context import Code, Compiler, Site
from cspdsl.language.grounding.indexing import elements, spread
from cspdsl.language.grounding.objects import (
    Choice,
    Keyed,
    Record,
    Thing,
    are_constant,
    first_option,
    is_constant,
    is_number,
    make_list,
)
from cspdsl.language.grounding.operands import (
    as_number,
    as_value,
    compile_number,
    is_list,
    undefined,
    what_is,
)
from cspdsl.language.syntax import tree as s
from cspdsl.language.warnings.spellings import is_known
from cspdsl.model.algebra.ranges import reach
from cspdsl.model.diagnostics import Diagnostic, ProblemError, Span
from cspdsl.model.evaluate import apply
from cspdsl.model.expressions import Data, Expr, Node, Op, Variable
from cspdsl.model.kinds import LIST, NUMERIC, SYMBOL, kind_of_constants
from cspdsl.model.text import value_text
from cspdsl.model.text.spelling import written_offsets
from cspdsl.model.text.typos import meant_for
from cspdsl.model.text.wording import counted, did_you_mean, listed, quoted
from cspdsl.model.values import Domain

if TYPE_CHECKING:
    from cspdsl.language.syntax.patterns import Word


def _condition(op: Op, args: Sequence[Expr], data: Data = None) -> Expr:
    return apply(op, args, data) is True if are_constant(args) else Node(op, tuple(args), data)


def _items(site: Site, thing: Thing) -> Sequence[Thing]:
    """The items of one list of single values."""
    items = spread(site, thing) if is_list(site, thing) else None
    if items is None:
        hint = "write a list, as in `[a, b]` or `[m[k] for k in m]`"
        raise site.error(
            "not-a-collection", f"{site.text} is {what_is(site, thing)}, not a list", hint
        )
    if items and type(row := first_option(items[0])) is Keyed and row.array:
        message = f"{site.text} has several dimensions, and this takes one list"
        hint = f"take a row, `{site.written()}[i]`, or a column, `{site.written()}[*, j]`"
        raise site.error("not-a-value", message, hint)
    site.compiler.spend(len(items), site)
    return items


def _of_one_length(site: Site, lists: Sequence[Sequence[Thing]]) -> None:
    if len(set(map(len, lists))) > 1:
        *others, last = map(len, lists)
        lengths = f"{', '.join(map(str, others))} and {counted(last, 'item')}"
        raise site.error(
            "list-length", f"{site.text} needs lists of one length, and gets {lengths}"
        )


def compile_zip(compiler: Compiler, node: s.Call) -> Code:
    site = Site(compiler, node)
    if len(node.arguments) < 2:
        return compiler.refuse("wrong-arguments", "`zip` takes two lists or more", node)
    parts = [(Site(compiler, argument), compiler.compile(argument)) for argument in node.arguments]

    def zipped() -> Thing:
        lists = [elements(inner, code()) for inner, code in parts]
        _of_one_length(site, lists)
        compiler.spend(len(lists[0]), site)
        return make_list([make_list(row) for row in zip(*lists, strict=True)])

    return zipped


def compile_join(compiler: Compiler, node: s.Call) -> Code:
    (site, items), (between, separator) = (
        (Site(compiler, argument), compiler.compile(argument)) for argument in node.arguments
    )

    def word(item: Thing) -> str:
        # A table of one column gives rows of one value.
        value = as_value(site, item[0] if type(item) is Record and len(item) == 1 else item)
        if not is_constant(value):
            raise site.error("not-constant", f"an item of {site.text} depends on a variable")
        if isinstance(value, tuple):
            hint = 'join each first: `[join(row, " ") for row in …]`'
            raise site.error("not-a-value", f"an item of {site.text} is a list", hint)
        return value_text(value)

    def joined() -> str:
        words, gap = [word(item) for item in elements(site, items())], separator()
        if not isinstance(gap, str):
            message = f"a separator is constant text, and {between.text} is not"
            raise between.error("wrong-arguments", message, 'write it like `" "`')
        compiler.spend(sum(map(len, words)) + len(gap) * len(words), site)
        return gap.join(words)

    return joined


def compile_circuit(compiler: Compiler, node: s.Call) -> Code:
    return compile_successors(compiler, node, lambda keys, x: _condition(Op.CIRCUIT, x, keys))


def compile_successors(
    compiler: Compiler, node: s.Call, build: Callable[[Domain, Sequence[Expr]], Expr]
) -> Code:
    """A condition on a list whose items are its own indexes."""
    site, code = Site(compiler, node.arguments[0]), compiler.compile(node.arguments[0])

    def circuit(thing: Thing, *, picked: bool = False) -> Expr:
        terms = compiler.terms
        if type(thing) is Choice:  # each option has indexes of its own
            options = [circuit(option, picked=True) for option in thing.options]
            return terms.truth(terms.repick(thing, options))
        if type(thing) is Keyed and not thing.array:
            thing = Keyed(thing.entries, array=True)
        items = [as_value(site, item) for item in _items(site, thing)]
        keys = thing.keys.domain if type(thing) is Keyed else terms.counting(len(items))
        domains = {item.domain for item in items if type(item) is Variable}
        if not picked and all(type(item) is Variable for item in items):
            for key in keys:
                if not any(key in domain for domain in domains):
                    message = f"no item of {site.text} can be {listed([key])}, so this never holds"
                    hint = f"its items have to take its indexes, {listed(keys)}"
                    # As many values as indexes, but others, as when they count from 0.
                    shifted = all(len(domain) == len(keys) for domain in domains)
                    site.doubt("never-taken", message, hint, warning=not shifted or is_trusted())
                    break
        return build(keys, items)

    return lambda: circuit(code())


def compile_cumulative(compiler: Compiler, node: s.Call) -> Code:
    site = Site(compiler, node)
    codes = [_compile_numbers(compiler, argument) for argument in node.arguments[:3]]
    capacity = compile_number(compiler, node.arguments[3])

    def cumulative() -> Expr:
        lists = [code() for code in codes]
        _of_one_length(site, lists)
        args = [*lists[0], *lists[1], *lists[2], capacity()]
        if are_constant(args) and not all(map(is_number, args)):
            raise undefined(site, Op.ADD, args)
        return _condition(Op.CUMULATIVE, args)

    return cumulative


def _compile_numbers(compiler: Compiler, node: s.Expression) -> Callable[[], list[Expr]]:
    site, code = Site(compiler, node), compiler.compile(node)
    subject = f"an item of {site.text}"
    return lambda: [as_number(site, item, subject=subject) for item in _items(site, code())]


def compile_matches(compiler: Compiler, node: s.Call) -> Code:
    site, code = Site(compiler, node.arguments[0]), compiler.compile(node.arguments[0])
    pattern = _Pattern(compiler, s.bare(node.arguments[1]))
    return lambda: pattern.test([as_value(site, item) for item in _items(site, code())])


class _Pattern:
    """The second argument of one `matches`. It notes words that no item takes, in any turn."""

    def __init__(self, compiler: Compiler, node: s.Expression) -> None:
        self.site, self.code = Site(compiler, node), compiler.compile(node)
        self._unmet: dict[str, list[Word]] = {}  # by pattern
        self._domains: dict[Domain, None] = {}

    def test(self, items: list[Expr]) -> Expr:
        site, text = self.site, self.code()
        patterns = site.compiler.terms.patterns
        if not isinstance(text, str):
            what = what_is(site, text) if are_constant([text]) else "not a constant"
            hint = 'write it like `"off* day{2,3} night?"`'
            raise site.error(
                "wrong-arguments", f"a pattern is text, and {site.text} is {what}", hint
            )
        if (text, len(items)) not in patterns:
            from cspdsl.language.syntax.patterns import PatternError, read_pattern

            try:
                patterns[text, len(items)] = read_pattern(str.__str__(text), len(items))
            except PatternError as fault:
                found = self._at(text, fault.start, fault.end, fault.code, str(fault), fault.hint)
                raise ProblemError([found]) from None
        automaton, words = patterns[text, len(items)]
        if not are_constant(items):
            self._watch(text, words, items)
        return _condition(Op.REGULAR, items, automaton)

    def _watch(self, text: str, words: list[Word], items: list[Expr]) -> None:
        if not self._unmet:
            self.site.compiler.verdicts.append(self._verdict)
        unmet = self._unmet.setdefault(text, list(words))
        for item in items:
            if not unmet:
                break
            found = reach(item, 10_000)
            domain = item.domain if type(item) is Variable else found and found.domain
            if not isinstance(domain, Domain):
                unmet.clear()
            else:
                self._domains[domain] = None
                unmet[:] = [word for word in unmet if not any(v in domain for v in word.values)]

    def _verdict(self) -> Diagnostic | None:
        warning = None
        for text, unmet in self._unmet.items():
            for start, end, values in unmet:
                taken = Domain.of(v for domain in self._domains for v in domain[:200])
                hint = did_you_mean(values[0], taken) or f"they take {listed(taken)}"
                is_slip = isinstance(values[0], str) and meant_for(values[0], taken) is not None
                if "-" in text[start + 1 : end] and kind_of_constants(taken) & NUMERIC:
                    is_slip = True
                    hint = "a pattern has no ranges: list the values, as in `[1 2 3]`"
                elif kind_of_constants(taken) & (SYMBOL | LIST) == 0 and text[start:end].isdigit():
                    hint += "; put spaces between values"
                    is_slip = end > start + 1 and all(int(d) in taken for d in text[start:end])
                message = f"no item is ever {quoted(text[start:end])}"
                found = self._at(text, start, end, "never-taken", message, hint)
                is_slip &= not is_known(self.site.compiler, values[0], None)
                if is_slip and not is_trusted():
                    return found
                warning = warning or replace(found, severity="warning")
        return warning

    def _at(
        self, text: str, start: int, end: int, code: str, message: str, hint: str | None
    ) -> Diagnostic:
        """A message that underlines part of a pattern, wherever that is written."""
        site = self.site
        written = (
            site.span if isinstance(site.node, s.String) else site.compiler.terms.texts.get(text)
        )
        if written is None:
            place = f"at character {start + 1} of {quoted(text)}"
            return Diagnostic(code, f"{message}, {place}", site.span, hint)
        offsets = written_offsets(written.text)
        span = Span(written.source, written.start + offsets[start], written.start + offsets[end])
        related = () if written == site.span else ((site.span, "used as a pattern here"),)
        return Diagnostic(code, message, span, hint, related=related)
