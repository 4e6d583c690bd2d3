"""Looking inside collections: an item by any index, a slice, or all of them in turn."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from cspdsl.language.grounding.context import Code, Compiler, Site
from cspdsl.language.grounding.fields import MISSING, cell_of, in_each, no_column
from cspdsl.language.grounding.objects import (
    SET,
    Choice,
    Items,
    Keyed,
    Lookup,
    Members,
    Record,
    Run,
    Thing,
    describe,
    is_constant,
    make_list,
    positions,
)
from cspdsl.language.grounding.operands import SKIP, as_value, what_is
from cspdsl.language.grounding.terms import symbols_in
from cspdsl.language.syntax import tree as s
from cspdsl.model.diagnostics import ProblemError
from cspdsl.model.expressions import ANY, Expr, Variable
from cspdsl.model.kinds import LIST, NUMBER, NUMERIC, SYMBOL
from cspdsl.model.limits import MAX_LOOP_TURNS
from cspdsl.model.text.wording import did_you_mean_value, listed, quoted
from cspdsl.model.values import Domain, Value


def _written_cell(compiler: Compiler, node: s.Index) -> Variable | None:
    """The variable that `x[3, 4]` plainly is. Generated files have these by the million."""
    if type(node.target) is not s.Name or compiler.local is not None:
        return None
    binding = compiler.names.get(node.target.name)
    found = binding.value if binding is not None and binding.role == "var" else None
    for key in node.keys:
        if type(found) is not Keyed or type(key) is not s.Number:
            return None
        found = (
            found.entries.get(int(key.text)) if len(key.text) < 10 and key.text.isdigit() else None
        )
    return found if type(found) is Variable else None


def compile_index(compiler: Compiler, node: s.Index) -> Code:
    if (cell := _written_cell(compiler, node)) is not None:
        return lambda: cell
    target = compiler.compile(node.target)
    compiler.deep |= len(node.keys) > 3
    keys = [compiler.compile(key) for key in node.keys]
    first = _Indexer(compiler, node, 0)
    for key in node.keys if (slips := compiler.terms.origins.if_named) else ():
        word = key.value if isinstance(key, s.String) else getattr(key, "name", None)
        if word in slips:
            compiler.warn(slips[word])

    def index() -> Thing:
        return first.apply(target(), [key() for key in keys])

    def single() -> Thing:
        collection, at = target(), only()
        if type(at) is int:
            if type(collection) is Keyed:
                if at in collection.entries:
                    return collection.entries[at]
            elif type(collection) is tuple and 0 < at <= len(collection):
                return collection[at - 1]
        return first.apply(collection, (at,))

    def double() -> Thing:
        collection, at, then = target(), only(), last()
        if type(at) is int and type(then) is int and type(collection) is Keyed:
            row = collection.entries.get(at)
            if type(row) is Keyed and then in row.entries:
                return row.entries[then]
        return first.apply(collection, (at, then))

    only, last = keys[0], keys[-1]
    return {1: single, 2: double}.get(len(keys), index)


def is_slice(key: Thing) -> bool:
    return key is ANY or type(key) is Run or type(key) is Members


class _Indexer:
    """One key of `target[key, ...]`."""

    def __init__(self, compiler: Compiler, node: s.Index, position: int) -> None:
        self.site = Site(compiler, node)
        self.terms = compiler.terms
        self.node = node
        self.position = position
        self.next = _Indexer(compiler, node, position + 1) if node.keys[position + 1 :] else None
        self._lookup: Lookup | None = None

    def apply(self, collection: Thing, keys: Sequence[Thing]) -> Thing:
        """What this key and those after it pick."""
        at = keys[self.position]
        if type(at) is int and type(collection) is Keyed and at in collection.entries:
            found = collection.entries[at]
        elif is_slice(at):
            return self._slice(collection, keys)
        else:
            found = self._item(collection, as_value(self.site, at))
        return found if self.next is None else self.next.apply(found, keys)

    def _item(self, collection: Thing, at: Expr) -> Thing:
        found = self._find(collection, at)
        if found is MISSING:
            raise self._missing(collection, at)
        return found

    def _slice(self, collection: Thing, keys: Sequence[Thing]) -> Thing:
        site, at = self.site, keys[self.position]
        if choice := self.terms.as_choice(collection):
            return in_each(self.terms, choice, lambda option: self._slice(option, keys))
        collection = _indexable(collection)
        if not isinstance(collection, Keyed | Items | tuple):
            raise self._missing(collection, None)
        wanted = self._keys(collection) if at is ANY else elements(site, at)
        items = [self._item(collection, as_value(site, key)) for key in wanted]
        site.compiler.spend(len(items), site)
        if self.next is not None:
            items = [self.next.apply(item, keys) for item in items]
        if type(collection) is Keyed and collection.array:
            return Keyed(dict(enumerate(items, 1)), array=True, key_kind=NUMBER)
        return make_list(items)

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
        collection = _indexable(collection)
        if not isinstance(collection, Keyed | Items | tuple):
            choice = self.terms.as_choice(collection)
            if choice is None:
                return MISSING
            if type(collection) is Variable and self.terms.kind(at) & SYMBOL:
                choice = self._as_rows(collection, choice)
            return in_each(self.terms, choice, lambda option: self._find(option, at))
        if not is_constant(at):
            if type(collection) is Record and self.terms.kind(at) & SYMBOL:
                collection = self._by_column(collection, at)
            items = collection.items if type(collection) is Keyed else positions(collection) or ()
            keyed = type(collection) is Keyed and not collection.array
            lookup = self.lookup if keyed else self.lookup._replace(keyed=False)
            return self.terms.choose(at, self._keys(collection), items, lookup)
        if isinstance(collection, Keyed):
            return collection.entries.get(at, MISSING)
        if type(collection) is Record and isinstance(at, str):
            return cell_of(self.site, collection, at)
        if not (isinstance(at, int) and 0 < at <= len(collection)):
            return MISSING
        if type(collection) is Record:
            collection.header.use(at - 1)
        return collection[at - 1]

    def _as_rows(self, variable: Variable, choice: Choice) -> Choice:
        """The values of a variable over a table, with the names of their columns."""
        rows = self.terms.origins.mappings.get(variable)
        if rows is None:
            return choice
        options = [row if (row := rows.entries.get(v)) == v else v for v in variable.domain]
        return Choice(variable, choice.keys, options, None)

    def _by_column(self, row: Record, at: Expr) -> Keyed:
        """The cells that a variable may name, by their column or by its number."""
        cells = ((name, cell_of(self.site, row, name)) for name in symbols_in(at))
        entries: dict[Value, Thing] = {name: cell for name, cell in cells if cell is not MISSING}
        if self.terms.kind(at) & NUMERIC or not entries:
            entries.update(enumerate(positions(row) or (), 1))
        return Keyed(entries, array=False)

    def _missing(self, collection: Thing, at: Expr) -> ProblemError:
        site, target = self.site, quoted(self.lookup.target)
        while (choice := self.terms.as_choice(collection)) is not None:
            collection = choice.options[0]
        collection = _indexable(collection)
        if not isinstance(collection, Keyed | Items | tuple):
            hint = None
            if self.terms.kind(collection) & SET:
                hint = "a set has no positions: write a list, as in `[v for v in …]`"
            message = f"{target} is {what_is(site, collection)}, which cannot be indexed"
            return site.error("not-a-collection", message, hint)
        keys = self._keys(collection)
        message = f"{target} has no index {quoted(describe(at))}: it has {listed(keys)}"
        hint = did_you_mean_value(at, keys)
        if type(collection) is Record and isinstance(at, str):
            return no_column(site, target, collection.header.names, at)
        if type(collection) is not Keyed and at == 0:
            hint = "lists count from 1"
        elif type(collection) is Keyed and collection.key_kind & LIST and self.node.keys[1:]:
            hint = "its keys are tuples, so write `m[(a, b)]`"
        return site.error("missing-index", message, hint or (SKIP if site.local else None))


def _indexable(thing: Thing) -> Thing:
    """An enum has positions, as a list has."""
    return tuple(thing.singles) if type(thing) is Members and thing.order else thing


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


def spread(
    site: Site, thing: Thing, read: Callable[[Site, Thing], Sequence[Thing]] = elements
) -> Sequence[Thing] | None:
    """The items of a list or array, even one that a variable picks; None for a single value."""
    terms = site.compiler.terms
    choice = terms.as_choice(thing)
    if choice is None:
        return positions(thing)
    if None in choice.options:
        message = f"{site.text} takes a list whole, and it can be `none`"
        hint = "index it, as in `[t[1], t[2]]`, which is undefined there"
        raise site.error("not-a-collection", message, hint)
    rows = [read(site, option) for option in choice.options]
    if len(set(map(len, rows))) > 1:
        message = f"the length of {site.text} depends on a variable"
        hint = "loop over every candidate, and pick with an `if`"
        raise site.error("not-constant", message, hint)
    columns = zip(*rows, strict=True)
    return [terms.choose(choice.selector, choice.keys, items, choice.lookup) for items in columns]
