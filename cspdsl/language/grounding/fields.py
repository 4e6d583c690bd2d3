"""`x.name`: a key of a mapping or a column of a row, also through what ranges over them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache

from cspdsl.language.grounding.context import Code, Compiler, Site
from cspdsl.language.grounding.objects import Choice, Keyed, Lookup, Record, Thing, is_constant
from cspdsl.language.grounding.operands import what_is
from cspdsl.language.grounding.terms import Terms
from cspdsl.language.syntax import tree as s
from cspdsl.model.diagnostics import ProblemError
from cspdsl.model.expressions import Node, Op, Variable
from cspdsl.model.kinds import LIST, PICKING
from cspdsl.model.text.spelling import is_plain_name, write_name
from cspdsl.model.text.wording import did_you_mean, first_few, listed, quoted
from cspdsl.model.values import Domain

MISSING = Node(Op.TUPLE, ())  # told apart by identity
_UNDEFINED = Node(Op.DIV, (0, 0))


def compile_field(compiler: Compiler, node: s.Field) -> Code:
    target, local = compiler.compile(node.target), compiler.local_named(node.target)
    reader = _Field(compiler, node)
    if slip := compiler.terms.origins.if_named.get(node.name.name):
        compiler.warn(slip)

    def field() -> Thing:
        thing = target()
        if local is not None and local.over is not None and is_constant(thing):
            thing = local.over.entries[thing]
        found = reader.find(thing)
        if found is MISSING:
            raise reader.missing(thing)
        return found

    return field


class _Field:
    def __init__(self, compiler: Compiler, node: s.Field) -> None:
        self.terms = compiler.terms
        self.name = node.name.name
        self.site = Site(compiler, node.name)
        self.owner = self.site.written(node.target)
        self.lookup = Lookup(compiler.span(node), self.name, self.owner, dotted=True)
        self._known: dict[Variable | Node, Thing] = {}

    def find(self, thing: Thing) -> Thing:
        if type(thing) is Record:
            return cell_of(self.site, thing, self.name)
        if type(thing) is Keyed:
            return entry_of(self.site, thing, self.name)
        if type(thing) is Choice:
            return in_each(self.terms, thing, self.find)
        if not isinstance(thing, Variable | Node):
            return MISSING
        if thing not in self._known:
            choice = self._alternatives(thing)
            if choice and type(thing) is Node:
                self._refuse_bare_keys(choice)
            self._known[thing] = in_each(self.terms, choice, self.find) if choice else MISSING
        return self._known[thing]

    def _refuse_bare_keys(self, choice: Choice) -> None:
        """In `(if c then v else steel).price`, only `v` knows its mapping."""
        for option in choice.options:
            if option is not None and option is not _UNDEFINED and not self._alternatives(option):
                raise self.missing(option)

    def _alternatives(self, thing: Thing) -> Choice | None:
        terms = self.terms
        if type(thing) is Variable and (mapping := terms.origins.mappings.get(thing)):
            keys = thing.domain
            if not all(key in mapping.entries for key in keys):
                keys = Domain.of(key for key in keys if key in mapping.entries)
            return Choice(thing, keys, [mapping.entries[key] for key in keys], self.lookup)
        if type(thing) is Node and thing.op in PICKING:
            return terms.unpicked(thing)
        return thing if type(thing) is Choice else None

    def missing(self, thing: Thing) -> ProblemError:
        site, owner = self.site, quoted(self.owner)
        while (choice := self._alternatives(thing)) and choice.options:
            thing = next((option for option in choice.options if option is not None), None)
        if type(thing) is Record:
            return no_column(site, owner, thing.header.names, self.name)
        if type(thing) is Keyed:
            keys = thing.keys.domain
            hint = did_you_mean(self.name, keys) or f"it has {listed(keys)}"
            return site.error("missing-key", f"{owner} has no key {quoted(self.name)}", hint)
        hint = "a dot follows a mapping, a row of a table, or a variable that ranges over either"
        if self.terms.kind(thing) & LIST:
            hint = "only the rows of a CSV table have columns; for a list, write `[1]`"
            if isinstance(thing, tuple) and thing and type(thing[0]) is Record:
                hint = f"take a row first: `row.{write_name(self.name)} for row in {self.owner}`"
        message = f"{owner} gives {what_is(site, thing)}, which has no {quoted(self.name)}"
        return site.error("not-a-record", message, hint)


def cell_of(site: Site, row: Record, name: str) -> Thing:
    at = column_at(site, row.header.names, name)
    if at is None:
        return MISSING
    row.header.use(at)
    row.header.is_addressed = True
    return row[at]


def entry_of(site: Site, mapping: Keyed, name: str) -> Thing:
    if mapping.is_row and name not in mapping.entries:
        keys = tuple([key for key in mapping.entries if isinstance(key, str)])
        name = name if (at := column_at(site, keys, name)) is None else keys[at]
    return mapping.entries.get(name, MISSING)


def column_at(site: Site, names: tuple[str, ...], name: str) -> int | None:
    found = _matching(names, name)
    if len(found) > 1:
        first, second = (names[at] for at in found[:2])
        message = f"{quoted(name)} fits two columns, {quoted(first)} and {quoted(second)}"
        hint = "rename one in the table" if first == second else "write it exactly, in backticks"
        raise site.error("ambiguous-column", message, hint)
    return found[0] if found else None


@lru_cache(maxsize=256)
def _matching(names: tuple[str, ...], name: str) -> list[int]:
    exact = [at for at, known in enumerate(names) if known == name]
    return exact or [at for at, known in enumerate(names) if column_key(known) == column_key(name)]


def column_key(name: object) -> str:
    """As a problem may write a column's name."""
    return "_".join(str(name).casefold().split())


def column_words(names: Iterable[str]) -> list[str]:
    """How a problem would write the names of some columns."""
    return [column_key(n) if is_plain_name(column_key(n)) else write_name(n) for n in names if n]


def no_column(site: Site, owner: str, names: Sequence[str], name: str) -> ProblemError:
    words = column_words(names)
    known = f"it has {first_few(words, 12)}"
    hint = did_you_mean(column_key(name), words) or known
    return site.error("unknown-column", f"{owner} has no column {quoted(name)}", hint)


def in_each(terms: Terms, choice: Choice, find: Callable[[Thing], Thing]) -> Thing:
    """A choice among what is found in each option. It is undefined where that is MISSING."""
    found = [find(option) for option in choice.options]
    kept = [item for item in found if item is not MISSING]
    keys, lookup = choice.keys, choice.lookup
    if found and not kept:
        return MISSING
    if keys is None:
        kept = [_UNDEFINED if item is MISSING else item for item in found]
    elif len(kept) < len(found):
        keys = Domain.of(k for k, item in zip(keys, found, strict=True) if item is not MISSING)
    return terms.choose(choice.selector, keys, kept, lookup)
