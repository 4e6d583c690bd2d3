"""The built-in functions."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence

from cspdsl.language.grounding.context import Code, Compiler, ExprCode, Site
from cspdsl.language.grounding.indexing import elements
from cspdsl.language.grounding.loops import compile_loop
from cspdsl.language.grounding.objects import SET, Keyed, Run, Thing, are_constant
from cspdsl.language.grounding.operands import (
    AMOUNTS,
    RANKS,
    add,
    as_boolean,
    as_number,
    as_value,
    compile_boolean,
    compile_number,
    fold,
    multiply,
    unary,
)
from cspdsl.language.grounding.terms import leaves
from cspdsl.language.syntax import foreign
from cspdsl.language.syntax import tree as s
from cspdsl.model.build import conjunction, disjunction, implication
from cspdsl.model.expressions import Expr, Node, Op
from cspdsl.model.kinds import LIST, NUMERIC, SYMBOL

_OF_NUMBERS = ("sum", "product", "min", "max")
_OF_BOOLEANS = ("count", "all", "any")
BUILTINS = ("abs", "len", *_OF_NUMBERS, *_OF_BOOLEANS, "alldifferent")
# What stands for an item that counts only where its guard holds.
_GUARDED: dict[str, Callable[[Expr, Expr], Expr]] = {
    "sum": lambda guard, item: Node(Op.IF, (guard, item, 0)),
    "product": lambda guard, item: Node(Op.IF, (guard, item, 1)),
    "count": lambda guard, item: conjunction((guard, item)),
    "any": lambda guard, item: conjunction((guard, item)),
    "all": implication,
    **dict.fromkeys(("min", "max", "alldifferent"), lambda *pair: Node(Op.GUARDED, pair)),
}


def _extreme(op: Op) -> Callable[[Site, Sequence[Expr]], Expr]:
    return lambda site, items: fold(site, op, items) if are_constant(items) else Node(op, (*items,))


def _alldifferent(_: Site, items: Sequence[Expr]) -> Expr:
    return (
        len(set(items)) == len(items) if are_constant(items) else Node(Op.ALLDIFFERENT, (*items,))
    )


_COMBINE: dict[str, Callable[[Site, Sequence[Expr]], Expr]] = {
    "sum": add,
    "count": add,
    "product": multiply,
    "min": _extreme(Op.MIN),
    "max": _extreme(Op.MAX),
    "all": lambda _, items: conjunction(items),
    "any": lambda _, items: disjunction(items),
    "alldifferent": _alldifferent,
}


def foreign_advice(compiler: Compiler, node: s.Call) -> str | None:
    """What to write for another language's function."""
    if node.function.name != "range" or len(node.arguments) not in (1, 2, 3):
        return foreign.FUNCTIONS.get(node.function.name)
    texts = list(map(Site(compiler, node).written, node.arguments))
    first, stop, *step = texts if texts[1:] else ["0", *texts]
    change = 1 if step and step[0].startswith("-") else -1
    last = str(int(stop) + change) if re.fullmatch("-?[0-9]+", stop) else f"{stop}{change:+}"
    if change < 0 and re.search(r"\+ ?1$", stop):
        last = stop[: stop.rindex("+")].rstrip()
    written = " step ".join([f"{first}..{last}", *step])
    return f"a range includes both its ends: write `{written}`"


def compile_call(compiler: Compiler, node: s.Call) -> Code:
    name, site = node.function.name, Site(compiler, node)
    if name in ("abs", "len") and len(node.arguments) != 1:
        return compiler.refuse("wrong-arguments", f"`{name}` takes one argument", node)
    if not node.arguments:
        return compiler.refuse("wrong-arguments", f"`{name}` needs something to work on", node)
    first = s.bare(node.arguments[0])
    if name == "abs":
        return unary(site, Op.ABS, compile_number(compiler, first), abs)
    if name == "len":
        inner, collection = Site(compiler, first), compiler.compile(first)
        return lambda: _length(inner, collection())
    combine = _COMBINE[name]
    if node.arguments[1:]:
        codes = [_compile_item(compiler, name, argument) for argument in node.arguments]
        if name == "alldifferent":
            return lambda: combine(site, _comparable(site, [code() for code in codes]))
        return lambda: combine(site, [code() for code in codes])
    if isinstance(first, s.Comprehension) and first.bracket != "{":
        items = _compile_generator(compiler, name, first)
    else:
        items = _compile_collection(compiler, name, first)
    return lambda: combine(site, items())


def _comparable(site: Site, items: list[Expr]) -> list[Expr]:
    """The arguments of `alldifferent`, which does not open an array that stands among others."""
    if not site.fine and not site.doubted:
        kinds = set(map(site.compiler.terms.kind, items))
        if LIST in kinds and any(kind & (NUMERIC | SYMBOL) and not kind & LIST for kind in kinds):
            message = f"{site.text} takes a list whole, and it never equals a single value"
            hint = "join them in one generator: `v for part in [a, [x]] for v in part`"
            site.doubt("never-equal", message, hint, warning=True)
        else:
            site.fine = True
    return items


def _length(site: Site, thing: Thing) -> Expr:
    terms = site.compiler.terms
    if choice := terms.as_choice(thing):
        lengths = [_length(site, option) for option in choice.options]
        return terms.pick(choice.selector, choice.keys, lengths, choice.lookup)
    return thing.size if type(thing) is Run else len(elements(site, thing))


def _compile_item(
    compiler: Compiler, name: str, node: s.Expression, hint: str | None = None
) -> ExprCode:
    if name in _OF_NUMBERS:
        return compile_number(compiler, node, RANKS if name in ("min", "max") else AMOUNTS)
    if name in _OF_BOOLEANS:
        return compile_boolean(compiler, node, hint or _boolean_hint(name))
    site, code = Site(compiler, node), compiler.compile(node)
    return lambda: as_value(site, code())


def _boolean_hint(name: str) -> str:
    other = "; `sum` adds numbers, and `len` counts members" if name == "count" else ""
    return f"`{name}` takes conditions, as in `{name}(v > 0 for v in x)`{other}"


def _compile_generator(
    compiler: Compiler, name: str, node: s.Comprehension
) -> Callable[[], list[Expr]]:
    assert not isinstance(node.item, s.Entry)
    hint, last = None, node.clauses[-1]
    if isinstance(last, s.Filter):
        written = Site(compiler, node).written
        loops = " ".join(map(written, node.clauses[:-1]))
        verb = "count" if name == "count" else "test"
        hint = f"{verb} the condition itself: `{name}({written(last.condition)} {loops})`"
    with compile_loop(compiler, node.clauses) as loop:
        item = _compile_item(compiler, name, node.item, hint)
    guarded = _GUARDED[name]

    def generate() -> list[Expr]:
        items: list[Expr] = []
        loop.run(lambda guard: items.append(item() if guard is True else guarded(guard, item())))
        return items

    return generate


def _compile_collection(
    compiler: Compiler, name: str, node: s.Expression
) -> Callable[[], list[Expr]]:
    site, code = Site(compiler, node), compiler.compile(node)
    subject = f"an item of {site.text}"
    hint = RANKS if name in ("min", "max") else AMOUNTS
    lone = Site(compiler, node)
    if name == "sum" and isinstance(node, s.Name) and node.name in compiler.names:
        lone.fine = compiler.names[node.name].is_total

    def collect() -> list[Expr]:
        thing = code()
        things = _items_of(site, name, thing)
        if things is not None:
            lone.fine = True
        elif not lone.doubted:
            message = f"`{name}` has only one item here, {site.text}"
            advice = f"a loop goes inside the parentheses: `{name}(x[i] for i in 1..n)`"
            lone.doubt("lone-item", message, advice, warning=True)
        about = subject if things is not None else ""
        things = [thing] if things is None else things
        if name in _OF_NUMBERS:
            return [t if type(t) is int else as_number(site, t, hint, about) for t in things]
        if name in _OF_BOOLEANS:
            advice = _boolean_hint(name)
            return [as_boolean(site, t, advice, about) for t in things]
        return [as_value(site, t) for t in things]

    return collect


def _items_of(site: Site, name: str, thing: Thing) -> Sequence[Thing] | None:
    """The items that an aggregate's only argument gives, unless it is a single value."""
    terms = site.compiler.terms
    sample = thing
    while (choice := terms.as_choice(sample)) and choice.options:
        sample = choice.options[0]
    if type(sample) is Keyed and not sample.array:
        written = site.written()
        hint = f"for its values write `{name}({written}[k] for k in {written})`"
        message = f"{site.text} is a mapping: `{name}` could mean its keys or its values"
        raise site.error("aggregate-of-mapping", message, hint)
    if type(thing) is Keyed:
        return leaves(thing)
    if not terms.kind(thing) & (LIST | SET):
        return None
    items = elements(site, thing)
    site.compiler.turns += len(items)
    if type(sample) is Keyed and sample.items and type(sample.items[0]) is Keyed:
        return [cell for row in items for cell in _items_of(site, name, row) or ()]
    return items
