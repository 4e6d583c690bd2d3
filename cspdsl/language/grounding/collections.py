"""Collections as they are written: tuples, lists, sets, mappings and comprehensions."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from cspdsl.inputs.lookalikes import lost_version, shortened_version
from cspdsl.inputs.stored import slip_severity
from cspdsl.language.grounding.context import Binding, Code, Compiler, Site
from cspdsl.language.grounding.intervals import compile_interval
from cspdsl.language.grounding.loops import compile_loop
from cspdsl.language.grounding.objects import (
    Items,
    Keyed,
    Members,
    Run,
    Thing,
    are_constant,
    describe,
    is_constant,
    is_number,
    make_list,
)
from cspdsl.language.grounding.operands import (
    as_value,
    what_is,
)
from cspdsl.language.grounding.terms import has_variables
from cspdsl.language.syntax import tree as s
from cspdsl.language.warnings.lookalikes import member_slip, times_slip
from cspdsl.model.diagnostics import Diagnostic, ProblemError
from cspdsl.model.expressions import Expr, Variable
from cspdsl.model.kinds import NUMBER, kind_of_constants
from cspdsl.model.limits import MAX_DOMAIN
from cspdsl.model.text.spelling import write_string
from cspdsl.model.text.wording import quoted, shorten
from cspdsl.model.values import Domain, Steps, Value


def compile_candidates(compiler: Compiler, node: s.Expression) -> Code:
    """What follows `in`, where a set or a range may hold variables."""
    node = s.bare(node)
    rules: dict[type, Callable[..., Code]] = {
        s.Display: compile_display,
        s.Comprehension: compile_comprehension,
        s.Interval: compile_interval,
    }
    rule = rules.get(type(node))
    return compiler.compile(node, rule and (lambda c, n: rule(c, n, variables=True)))


def compile_display(compiler: Compiler, node: s.Display, *, variables: bool = False) -> Code:
    site, is_set = Site(compiler, node), node.bracket == "{"
    if is_set:
        _declare_symbols(compiler, node.items)
    elif _are_new_symbols(compiler, node):
        return lambda: None
    if node.bracket != "(":
        _check_spellings(compiler, node.items, braces=is_set)
    parts = [_compile_members(compiler, item, node.bracket, variables) for item in node.items]

    def members() -> list[Thing]:
        return [member for part in parts for member in part()]

    if is_set:
        return lambda: _make_set(site, members(), variables, computed=False)
    return lambda: make_list(members())


def _are_new_symbols(compiler: Compiler, node: s.Display) -> bool:
    """`[mon, tue]` is one mistake, however many names it has and however often they are used."""
    names = [name for _, name in _lone_names(node, ()) if isinstance(name, s.Name)]
    if not compiler.declaring or len(names) < 2 or compiler.scope.incomplete:
        return False
    if any(
        n.name in compiler.names or n.name in compiler.later or compiler.find_local(n.name)
        for n in names
    ):
        return False
    inside = shorten(compiler.source.text[node.start + 1 : node.end - 1])
    message = f"{quoted(names[0].name)} and the other names in this list are not declared"
    hint = f"only braces declare symbols: write `{{{inside}}}`, or put each in quotes"
    if len({name.name for name in names}) < len(names):  # a set would lose the repeats
        once = shorten(", ".join(dict.fromkeys(name.name for name in names)))
        hint = f"declare them first, as in `let kinds = {{{once}}}`, or put each in quotes"
    compiler.refuse("unknown-name", message, node, hint)
    for name in names:
        compiler.names[name.name] = Binding("guessed", compiler.span(name))
    return True


def _compile_members(
    compiler: Compiler, item: s.Expression, bracket: str, variables: bool
) -> Callable[[], Sequence[Thing]]:
    if isinstance(item, s.Bulk):
        from cspdsl.language.grounding.bulk import compile_bulk

        return compile_bulk(compiler, item)
    code = _compile_member(compiler, item, bracket, variables)
    return lambda: (code(),)


def _compile_member(compiler: Compiler, item: s.Expression, bracket: str, variables: bool) -> Code:
    if isinstance(s.bare(item), s.Interval):
        if bracket == "[":
            written = Site(compiler, item).written()
            hint = f"write the range alone, as in `x in {written}`, or `[i for i in {written}]`"
            compiler.refuse("range-in-list", "a list cannot hold a range", item, hint)
        elif bracket == "{" and variables:
            return compile_candidates(compiler, item)
    return compiler.compile(item)


def compile_mapping(compiler: Compiler, node: s.MappingDisplay) -> Code:
    keys = [entry.key for entry in node.entries]
    _declare_symbols(compiler, keys)
    _declare_symbols(compiler, [entry.value for entry in node.entries], alike=False)
    _check_spellings(compiler, keys, braces=True)
    # A named mapping from small numbers to minutes is common, unless it pads as a clock does.
    padded = any(isinstance(e.value, s.Number) and e.value.text == "00" for e in node.entries)
    if (compiler.declared_variable or padded) and (slip := times_slip(compiler.source, node)):
        compiler.if_domain.append(slip)
    entries = [_compile_entry(compiler, entry, repeats=False) for entry in node.entries]

    def mapping() -> Keyed:
        found = Keyed({}, array=False)
        for enter in entries:
            enter(found)
        return found

    return mapping


def _compile_entry(compiler: Compiler, node: s.Entry, *, repeats: bool) -> Callable[[Keyed], None]:
    site = Site(compiler, node.key)
    key_code, value_code = compiler.compile(node.key), compiler.compile(node.value)

    def enter(mapping: Keyed) -> None:
        key, value = as_value(site, key_code()), value_code()
        if not is_constant(key):
            hint = f"for a symbol, write it in quotes: `{write_string(site.written())}`"
            raise site.error("not-constant", f"the key {site.text} is not a constant", hint)
        if key in mapping.entries and not (repeats and mapping.entries[key] == value):
            raise site.error("duplicate-key", f"the key {quoted(describe(key))} is given twice")
        mapping.entries[key] = value
        mapping.key_kind |= compiler.terms.kind(key)

    return enter


def compile_comprehension(
    compiler: Compiler, node: s.Comprehension, *, variables: bool = False
) -> Code:
    site, item = Site(compiler, node), node.item
    with compile_loop(compiler, node.clauses) as loop:
        if isinstance(item, s.Entry):
            _declare_symbols(compiler, [item.key])
            _declare_symbols(compiler, [item.value])
            enter = _compile_entry(compiler, item, repeats=True)
        else:
            if node.bracket == "{":
                _declare_symbols(compiler, [item])
            code = _compile_member(compiler, item, node.bracket, variables)
            local = compiler.local_named(item)

    def run(turn: Callable[[], object]) -> None:
        def checked(guard: Expr) -> None:
            if guard is not True:
                message = "the `if` of a list, set or mapping cannot depend on a variable"
                hint = "put the generator directly in an aggregate, such as `sum` or `count`"
                raise site.error("not-constant", message, hint)
            turn()

        loop.run(checked)

    def comprehension() -> Thing:
        if isinstance(item, s.Entry):
            mapping = Keyed({}, array=False)
            run(lambda: enter(mapping))
            return mapping
        things: list[Thing] = []
        if node.bracket != "{":
            run(lambda: things.append(code()))
            return make_list(things)
        mappings: list[Keyed | None] = []

        def turn() -> None:
            things.append(code())
            mappings.append(local.over if local else None)

        run(turn)
        members = _make_set(site, things, variables, computed=True)
        if local and type(members) is Members:
            members.over = _drawn_from(things, mappings) if things else local.over
        return members

    return comprehension


def _drawn_from(keys: list[Thing], mappings: list[Keyed | None]) -> Keyed | None:
    """One mapping for keys that each came from one of several, unless these disagree."""
    if len(set(mappings)) == 1:
        return mappings[0]
    entries: dict[Value, Thing] = {}
    for key, mapping in zip(keys, mappings, strict=True):
        if mapping is None or not is_constant(key):
            return None
        if entries.setdefault(key, entry := mapping.entries[key]) is not entry:
            return None
    return Keyed(entries, array=False)


def _make_set(site: Site, things: list[Thing], variables: bool, *, computed: bool) -> Thing:
    terms = site.compiler.terms
    if are_constant(things):
        kind = kind_of_constants(things)
        return Members(terms.shared(Domain.of(things), kind), kind, things, computed)
    singles: list[Any] = [thing for thing in things if type(thing) is not Run]
    huge = any(type(thing) is Run and thing.size > MAX_DOMAIN for thing in things)
    if variables and (huge or not are_constant(singles)):
        return Items(things)
    for thing in singles:
        if is_constant(thing):
            continue
        if has_variables(thing):
            hint = "write a list, `[x, y]`"
            if computed:
                hint = "write `[…]`, or count the different values with `countdistinct(…)`"
            elif type(thing) is Variable:
                hint += f"; for a symbol, write it in quotes: `{write_string(thing.name)}`"
            raise site.error("set-of-variables", "a set holds constants, not variables", hint)
        hint = "write a list; to join sets, write `{v for part in [a, b] for v in part}`"
        what = "a tuple with a collection in it" if type(thing) is Items else what_is(site, thing)
        raise site.error("not-a-value", f"a set cannot hold {what}", hint)
    kind = kind_of_constants(singles) | NUMBER
    return Members(terms.shared(_spliced(site, things), kind), kind, singles, computed)


def _spliced(site: Site, things: list[Thing]) -> Domain:
    """Ranges and single values, in order and without repeats. Long ranges stay unlisted."""
    parts: list[Steps | dict[Any, None]] = [{}]
    runs: list[Run] = []
    seen: set[Thing] = set()
    size = 0
    for thing in things:
        values: Sequence[Thing] = (thing,)
        if type(thing) is Run:
            if thing.size > MAX_DOMAIN:
                raise too_many_values(site)
            values = Domain(thing.steps)
            if thing.size > 100 and len(runs) < 100 and _is_apart(thing, runs, seen):
                runs.append(thing)
                parts += [thing.steps, {}]
                size, values = size + thing.size, ()
        earlier = [part for part in parts if isinstance(part, Steps)]
        listed = parts[-1]
        assert isinstance(listed, dict)
        for value in values:
            if value not in seen and all(steps.find(value) is None for steps in earlier):
                seen.add(value)
                listed[value] = None
        if size + len(seen) > MAX_DOMAIN:
            raise too_many_values(site)
    return Domain(*(part if isinstance(part, Steps) else tuple(part) for part in parts))


def _is_apart(run: Run, runs: list[Run], seen: set[Thing]) -> bool:
    low, high = sorted((run.first, run.last))
    return all(
        max(other.first, other.last) < low or min(other.first, other.last) > high for other in runs
    ) and not any(is_number(value) and low <= value <= high for value in seen)


def too_many_values(site: Site) -> ProblemError:
    return site.error("limit", f"{site.text} has more than the limit of {MAX_DOMAIN:,} values")


def _declare_symbols(compiler: Compiler, items: Sequence[s.Expression], alike: bool = True) -> None:
    """Declare the new names among the members, keys or values in one pair of braces.

    Unlike the others, the values of a record need not be `alike`.
    """
    if not compiler.declaring:
        return
    new: set[tuple[int, ...]] = set()
    parameters: dict[tuple[int, ...], s.Name] = {}
    for item in items:
        for column, name in _lone_names(item, ()):
            if isinstance(name, s.Bulk):
                from cspdsl.language.grounding.bulk import declare_bulk

                declare_bulk(compiler, name)
            elif compiler.declare_symbol(name):
                new.add(column)
            elif alike and compiler.role_of(name) == "param":
                parameters.setdefault(column, name)
    for column, name in parameters.items():
        if column in new and not isinstance(compiler.names[name.name].value, str):
            message = f"{quoted(name.name)} is a parameter here, among new symbols"
            hint = f"for the symbol write `{write_string(name.name)}`; "
            hint += "to keep the parameter, put the symbols in quotes"
            related = ((compiler.names[name.name].span, "the parameter is declared here"),)
            span, severity = compiler.span(name), slip_severity()
            compiler.warn(
                Diagnostic("parameter-among-symbols", message, span, hint, severity, related)
            )


def _lone_names(
    node: s.Expression, column: tuple[int, ...]
) -> Iterator[tuple[tuple[int, ...], s.Name | s.Bulk]]:
    node = s.bare(node)
    if isinstance(node, s.Name | s.Bulk):
        yield column, node
    elif isinstance(node, s.Display) and node.bracket != "{":
        for position, item in enumerate(node.items):
            yield from _lone_names(item, (*column, position))


def _check_spellings(compiler: Compiler, items: Sequence[s.Expression], *, braces: bool) -> None:
    if slip := member_slip(compiler.source, items, braces=braces):
        compiler.warn(slip)
    decimals = {item.text: item for item in items if isinstance(item, s.Number)}
    if text := lost_version(" ".join(compiler.defining), decimals):
        compiler.if_domain.append(shortened_version(compiler.span(decimals[text])))
