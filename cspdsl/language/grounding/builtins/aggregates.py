"""Functions over any number of items: several arguments, a generator, or one collection."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cmp_to_key, partial
from typing import Any, cast

from cspdsl.inputs.stored import is_stored, is_trusted
from cspdsl.language.grounding.context import Code, Compiler, Site
from cspdsl.language.grounding.indexing import elements, spread
from cspdsl.language.grounding.loops import compile_loop
from cspdsl.language.grounding.objects import (
    SET,
    Choice,
    Items,
    Keyed,
    Thing,
    are_constant,
    first_option,
    is_number,
    make_list,
)
from cspdsl.language.grounding.operands import (
    AMOUNTS,
    add,
    as_boolean,
    as_number,
    as_value,
    compile_boolean,
    compile_number,
    compile_operand,
    fold,
    is_list,
    multiply,
    undefined,
)
from cspdsl.language.grounding.ordering import as_comparable, as_ordered, compare, ranked, unranked
from cspdsl.language.syntax import tree as s
from cspdsl.model.algebra.build import conjunction, disjunction, guard_and_item, implication
from cspdsl.model.expressions import Expr, Node, Op, call
from cspdsl.model.kinds import LIST, NUMERIC, SYMBOL

_OF_NUMBERS = ("sum", "product")
_OF_ORDER = ("min", "max")
_OF_BOOLEANS = ("count", "all", "any")
_NEUTRAL: dict[str, Expr] = {"sum": 0, "product": 1, "all": True, "alldifferent": 0}
# What stands for an item that counts only where its guard holds.
_GUARDED: dict[str, Callable[[Expr, Expr], Expr]] = {
    "sum": lambda guard, item: Node(Op.IF, (guard, item, 0)),
    "product": lambda guard, item: Node(Op.IF, (guard, item, 1)),
    "count": lambda guard, item: conjunction((guard, item)),
    "any": lambda guard, item: conjunction((guard, item)),
    "all": implication,
    **dict.fromkeys(
        (*_OF_ORDER, "alldifferent", "countdistinct"), lambda *pair: Node(Op.GUARDED, pair)
    ),
}


def _extreme(op: Op, site: Site, items: Sequence[Expr]) -> Expr:
    order = None
    if site.compiler.terms.has_enums:
        pairs = list(map(guard_and_item, items))
        order, places = ranked(site, [item for _, item in pairs])
        guards = (guard for guard, _ in pairs)
        items = [
            x if g is True else call(Op.GUARDED, g, x) for g, x in zip(guards, places, strict=True)
        ]
    best = fold(site, op, items) if are_constant(items) else Node(op, (*items,))
    return unranked(site, best, order)


def _sorted(site: Site, items: Sequence[Thing]) -> Thing:
    if are_constant(items) and any(is_list(site, item) for item in items):
        # Sorting only asks whether one is less than another.
        less = cmp_to_key(lambda a, b: -1 if compare(site, "<", cast(Any, a), cast(Any, b)) else 0)
        return tuple(sorted(items, key=less))
    if any(is_list(site, item) for item in items):
        message = f"the items of {site.text} are lists, which are only sorted as constants"
        raise site.error("not-a-number", message, "require an order instead, as in `m[1] <= m[2]`")
    order, places = ranked(site, items)
    if are_constant(items):
        if len(numbers := [place for place in places if is_number(place)]) < len(places):
            raise undefined(site, Op.LT, places)
        return make_list([unranked(site, number, order) for number in sorted(numbers)])
    site.compiler.spend(len(items) ** 2, site)
    return Items(unranked(site, call(Op.NTH, k, *places), order) for k in range(1, len(items) + 1))


def _count_distinct(_: Site, items: Sequence[Expr]) -> Expr:
    return len(set(items)) if are_constant(items) else Node(Op.COUNT_DISTINCT, (*items,))


def _alldifferent(_: Site, items: Sequence[Expr]) -> Expr:
    return len(set(items)) == len(items) if are_constant(items) else call(Op.ALLDIFFERENT, *items)


_COMBINE: dict[str, Callable[[Site, Sequence[Any]], Thing]] = {
    "sum": add,
    "count": add,
    "product": multiply,
    "min": partial(_extreme, Op.MIN),
    "max": partial(_extreme, Op.MAX),
    "all": lambda _, items: conjunction(items),
    "any": lambda _, items: disjunction(items),
    "alldifferent": _alldifferent,
    "countdistinct": _count_distinct,
    "sorted": _sorted,
}


def compile_aggregate(compiler: Compiler, node: s.Call) -> Code:
    name, site = node.function.name, Site(compiler, node)
    if not node.arguments:
        return compiler.refuse("wrong-arguments", f"`{name}` needs something to work on", node)
    first = s.bare(node.arguments[0])
    combine = _COMBINE[name]
    if node.arguments[1:]:
        codes = [_compile_item(compiler, name, argument) for argument in node.arguments]
        if name in ("alldifferent", "countdistinct"):
            return lambda: combine(site, _comparable(site, [code() for code in codes]))
        return lambda: combine(site, [code() for code in codes])
    if isinstance(first, s.Comprehension) and first.bracket != "{":
        items = _compile_generator(compiler, name, first)
    else:
        items = _compile_collection(compiler, name, first)
    return lambda: combine(site, items())


def _comparable(site: Site, items: list[Thing]) -> list[Thing]:
    """The arguments of `alldifferent`, which does not open an array that stands among others."""
    if not site.fine and not site.doubted:
        kinds = set(map(site.compiler.terms.kind, items))
        if LIST in kinds and any(kind & (NUMERIC | SYMBOL) and not kind & LIST for kind in kinds):
            message = f"{site.text} takes a list whole, and it never equals a single value"
            hint = "join them in one list: `a + [x]`"
            site.suspect("never-equal", message, hint)
        else:
            site.fine = True
    return items


def _compile_item(
    compiler: Compiler, name: str, node: s.Expression, hint: str | None = None
) -> Code:
    if name in _OF_NUMBERS:
        return compile_number(compiler, node)
    if name in (*_OF_ORDER, "sorted"):
        return compile_operand(compiler, node, as_comparable if name == "sorted" else as_ordered)
    if name in _OF_BOOLEANS:
        return compile_boolean(compiler, node, hint or _boolean_hint(name))
    site, code = Site(compiler, node), compiler.compile(node)
    return lambda: as_value(site, code())


def _boolean_hint(name: str) -> str:
    other = "; `sum` adds numbers, and `len` counts members" if name == "count" else ""
    return f"`{name}` takes conditions, as in `{name}(v > 0 for v in x)`{other}"


def _compile_generator(
    compiler: Compiler, name: str, node: s.Comprehension
) -> Callable[[], list[Thing]]:
    assert not isinstance(node.item, s.Entry)
    hint, last = None, node.clauses[-1]
    if isinstance(last, s.Filter):
        written = Site(compiler, node).written
        loops = " ".join(map(written, node.clauses[:-1]))
        verb = "count" if name == "count" else "test"
        hint = f"{verb} the condition itself: `{name}({written(last.condition)} {loops})`"
    with compile_loop(compiler, node.clauses) as loop:
        item = _compile_item(compiler, name, node.item, hint)

    def refuse(*_: object) -> Expr:
        message = f"the length of a `{name}` list cannot depend on a variable"
        hint = "give the others a value that sorts last, with `if c then a else b`"
        raise Site(compiler, node).error("not-constant", message, hint)

    guarded: Callable[[Expr, Any], Expr] = _GUARDED.get(name, refuse)

    def generate() -> list[Thing]:
        items: list[Thing] = []
        loop.run(lambda guard: items.append(item() if guard is True else guarded(guard, item())))
        return items

    return generate


def _compile_collection(
    compiler: Compiler, name: str, node: s.Expression
) -> Callable[[], list[Thing]]:
    site, code = Site(compiler, node), compiler.compile(node)
    subject = f"an item of {site.text}"
    lone, is_param = Site(compiler, node), compiler.role_of(node) == "param"
    if name == "sum" and isinstance(node, s.Name) and node.name in compiler.names:
        lone.fine = compiler.names[node.name].is_total

    def collect() -> list[Thing]:
        thing = code()
        things = _items_of(site, name, thing)
        if things is not None:
            lone.fine = True
        elif not lone.doubted:
            message = f"`{name}` has only one item here, {site.text}"
            advice = f"a loop goes inside the parentheses: `{name}(x[i] for i in 1..n)`; "
            advice += f"for the one item, write `{name}([{site.written()}])`"
            # A parameter may be one value or several.
            lone.doubt("lone-item", message, advice, warning=is_param or is_trusted())
        if things is not None and not things and name in _NEUTRAL and not is_stored():
            things = _if_picked(site, thing, _NEUTRAL[name])
        about = subject if things is not None else ""
        things = [thing] if things is None else things
        if name in _OF_NUMBERS:
            return [t if type(t) is int else as_number(site, t, AMOUNTS, about) for t in things]
        if name in (*_OF_ORDER, "sorted"):
            rows = name == "sorted"
            return [t if rows and is_list(site, t) else as_ordered(site, t, about) for t in things]
        if name in _OF_BOOLEANS:
            advice = _boolean_hint(name)
            return [as_boolean(site, t, advice, about) for t in things]
        return [as_value(site, t) for t in things]

    return collect


def _if_picked(site: Site, rows: Thing, neutral: Expr) -> list[Expr]:
    """For rows with no items, one that changes nothing, but is undefined where an index misses."""
    terms = site.compiler.terms
    if (choice := terms.as_choice(rows)) is None:
        return []
    options = [(_if_picked(site, row, neutral) or [neutral])[0] for row in choice.options]
    return [terms.repick(choice, options)]


def _items_of(site: Site, name: str, thing: Thing) -> Sequence[Thing] | None:
    """The items that an aggregate's only argument gives, unless it is a single value."""
    sample = first_option(thing)
    if type(sample) is Keyed and not sample.array:
        written = site.written()
        hint = f"for its values write `{name}({written}[k] for k in {written})`"
        message = f"{site.text} is a mapping: `{name}` could mean its keys or its values"
        raise site.error("aggregate-of-mapping", message, hint)
    if not site.compiler.terms.kind(thing) & (LIST | SET):
        return None
    items = _cells(site, thing)
    if type(thing) is not Keyed:
        site.compiler.turns += len(items)
    return items


def _cells(site: Site, thing: Thing) -> Sequence[Thing]:
    """An array gives all its cells, also where a variable picks its rows, as in `m[*, k, *]`."""
    if type(thing) is Choice:
        return spread(site, thing, _cells) or ()
    items = elements(site, thing)
    if type(thing) is Keyed and items and type(first_option(items[0])) is Keyed:
        return [cell for row in items for cell in _cells(site, row)]
    return items
