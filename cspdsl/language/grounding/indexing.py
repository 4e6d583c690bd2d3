"""Looking inside collections: one item by a constant or variable index, or all of them in turn."""

from __future__ import annotations

from collections.abc import Sequence

from cspdsl.language.grounding.context import Code, Compiler, Site
from cspdsl.language.grounding.objects import (
    SET,
    Choice,
    Items,
    Keyed,
    Lookup,
    Members,
    Run,
    Thing,
    describe,
    is_constant,
    positions,
)
from cspdsl.language.grounding.operands import SKIP, as_value, what_is
from cspdsl.language.syntax import tree as s
from cspdsl.model.diagnostics import ProblemError
from cspdsl.model.expressions import Expr, Node, Op
from cspdsl.model.kinds import LIST
from cspdsl.model.limits import MAX_LOOP_TURNS
from cspdsl.model.values import Domain
from cspdsl.model.wording import did_you_mean, listed, quoted

_MISSING = Node(Op.TUPLE, ())  # told apart by identity
_UNDEFINED = Node(Op.DIV, (0, 0))


def compile_index(compiler: Compiler, node: s.Index) -> Code:
    code = compiler.compile(node.target)
    compiler.deep |= len(node.keys) > 3
    for position, key in enumerate(node.keys):
        if isinstance(s.bare(key), s.Interval):
            hint = "for a slice, write a generator: `x[i] for i in 1..3`"
            compiler.refuse("range-in-list", "a range cannot be an index", key, hint)
        code = _Indexer(compiler, node, position).code(code, compiler.compile(key))
    return code


class _Indexer:
    """One key of `target[key, ...]`."""

    def __init__(self, compiler: Compiler, node: s.Index, position: int) -> None:
        self.site = Site(compiler, node)
        self.terms = compiler.terms
        self.node = node
        self.position = position
        self._lookup: Lookup | None = None

    def code(self, target: Code, key: Code) -> Code:
        def index() -> Thing:
            collection, at = target(), key()
            if type(at) is int:
                if type(collection) is Keyed:
                    if at in collection.entries:
                        return collection.entries[at]
                elif type(collection) is tuple and 0 < at <= len(collection):
                    return collection[at - 1]
            at = as_value(self.site, at)
            found = self._find(collection, at)
            if found is _MISSING:
                raise self._missing(collection, at)
            return found

        return index

    @property
    def lookup(self) -> Lookup:
        if self._lookup is None:
            written, keys = self.site.written, self.node.keys
            target = written(self.node.target)
            if self.position:
                target += f"[{', '.join(map(written, keys[: self.position]))}]"
            self._lookup = Lookup(self.site.span, target, written(keys[self.position]))
        return self._lookup

    def _keys(self, collection: Keyed | Sequence[Thing]) -> Domain:
        if isinstance(collection, Keyed):
            return collection.keys.domain
        return self.terms.counting(len(collection))

    def _find(self, collection: Thing, at: Expr) -> Thing:
        if not isinstance(collection, Keyed | Items | tuple):
            choice = self.terms.as_choice(collection)
            return _MISSING if choice is None else self._find_in_each(choice, at)
        items = collection.items if type(collection) is Keyed else collection
        if not is_constant(at):
            return self.terms.choose(at, self._keys(collection), items, self.lookup)
        if type(collection) is Keyed:
            return collection.entries.get(at, _MISSING)
        return items[at - 1] if isinstance(at, int) and 0 < at <= len(items) else _MISSING

    def _find_in_each(self, choice: Choice, at: Expr) -> Thing:
        found = [self._find(option, at) for option in choice.options]
        kept = [item for item in found if item is not _MISSING]
        keys, lookup = choice.keys, choice.lookup
        if found and not kept:
            return _MISSING
        if keys is None:
            kept = [_UNDEFINED if item is _MISSING else item for item in found]
        elif len(kept) < len(found):
            keys = Domain.of(k for k, item in zip(keys, found, strict=True) if item is not _MISSING)
        return self.terms.choose(choice.selector, keys, kept, lookup)

    def _missing(self, collection: Thing, at: Expr) -> ProblemError:
        site, target = self.site, quoted(self.lookup.target)
        while (choice := self.terms.as_choice(collection)) is not None:
            collection = choice.options[0]
        if not isinstance(collection, Keyed | Items | tuple):
            hint = None
            if self.terms.kind(collection) & SET:
                hint = "a set has no positions: write a list, as in `[v for v in …]`"
            message = f"{target} is {what_is(site, collection)}, which cannot be indexed"
            return site.error("not-a-collection", message, hint)
        keys = self._keys(collection)
        message = f"{target} has no index {quoted(describe(at))}: it has {listed(keys)}"
        hint = did_you_mean(at, keys)
        if type(collection) is not Keyed and at == 0:
            hint = "lists count from 1"
        elif type(collection) is Keyed and collection.key_kind & LIST and self.node.keys[1:]:
            hint = "its keys are tuples, so write `m[(a, b)]`"
        return site.error("missing-index", message, hint or (SKIP if site.local else None))


def elements(site: Site, thing: Thing) -> Sequence[Thing]:
    """What a `for` yields from a thing."""
    if type(thing) is Run:
        if thing.size > MAX_LOOP_TURNS:
            message = f"{site.text} has more values than the limit of {MAX_LOOP_TURNS:,} loop turns"
            raise site.error("limit", message)
        steps = thing.steps
        return steps.numerators if steps.denominator == 1 else Domain(steps)
    if type(thing) is Members:
        return thing.domain
    if type(thing) is Keyed and not thing.array:
        return thing.keys.domain
    items = spread(site, thing)
    if items is None:
        message = f"{site.text} is {what_is(site, thing)}, which has no members"
        counting = type(thing) is int
        raise site.error(
            "not-a-collection", message, f"write `1..{site.written()}`" if counting else None
        )
    return items


def spread(site: Site, thing: Thing) -> Sequence[Thing] | None:
    """The items of a list or array, even one that a variable picks; None for a single value."""
    terms = site.compiler.terms
    choice = terms.as_choice(thing)
    if choice is None:
        return positions(thing)
    rows = [elements(site, option) for option in choice.options]
    if len(set(map(len, rows))) > 1:
        message = f"the length of {site.text} depends on a variable"
        hint = "loop over every candidate, and pick with an `if`"
        raise site.error("not-constant", message, hint)
    columns = zip(*rows, strict=True)
    return [terms.choose(choice.selector, choice.keys, items, choice.lookup) for items in columns]
