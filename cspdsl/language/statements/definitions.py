"""`param`, `enum` and `let`."""

from __future__ import annotations

import re
from functools import partial
from typing import Any, cast

from cspdsl.inputs.endings import split_part
from cspdsl.inputs.lookalikes import lost_version, shortened_version
from cspdsl.inputs.scalars import NUMBER, read_boolean, read_scalar
from cspdsl.inputs.stored import is_stored
from cspdsl.language.grounding.context import Code, Compiler, Function, Site
from cspdsl.language.grounding.fields import MISSING, cell_of, column_at, entry_of, no_column
from cspdsl.language.grounding.functions import compile_body
from cspdsl.language.grounding.indexing import elements
from cspdsl.language.grounding.objects import (
    Choice,
    Header,
    Items,
    Keyed,
    Members,
    Order,
    Record,
    Thing,
    describe,
    is_constant,
    is_number,
    mapping_behind,
    plain,
)
from cspdsl.language.grounding.operands import what_is
from cspdsl.language.grounding.terms import has_variables, leaves
from cspdsl.language.parameters import (
    ParameterName,
    convert,
    header_of,
    read_value,
    same,
    with_columns_of,
)
from cspdsl.language.statements.grounder import TOO_DEEP, Grounder
from cspdsl.language.syntax import tree as s
from cspdsl.language.warnings.documents import Doubts
from cspdsl.model.diagnostics import Diagnostic, ProblemError, Span, error
from cspdsl.model.kinds import SYMBOL, kind_of_constants
from cspdsl.model.limits import MAX_DEPTH, MAX_LOOP_TURNS, MAX_NESTING
from cspdsl.model.text.typos import meant_for
from cspdsl.model.text.wording import quoted, spelled
from cspdsl.model.values import Domain, Value

_MAX_ITEMS = 10 * MAX_LOOP_TURNS
_PLAIN_NUMBER = re.compile(r"-?[0-9]{1,99}(?:\.[0-9]{0,99}[1-9])?")
_NESTING = frozenset({tuple, Record, Items, Keyed, Choice})


def ground_param(grounder: Grounder, compiler: Compiler, statement: s.Param) -> None:
    name, site = statement.name.name, Site(compiler, statement.name)
    compiler.declaring = True
    default = compiler.compile(statement.default) if statement.default else None
    if statement.path is not None:
        default = partial(_loaded, grounder, site, statement.path, name)
    if not grounder.is_new(compiler, statement.name) or compiler.failed:
        return
    if name in grounder.params:
        value = _given(grounder, site, statement, default)
    elif default is None and name in grounder.misspelt:
        compiler.failed = True
        return
    elif default is None:
        hint = f"give it one with `-p {name}=…` or `--data`, or a default with `= …`"
        raise site.error("missing-parameter", f"the parameter {site.text} has no value", hint)
    else:
        value = default()
        if isinstance(statement.default, s.Number):
            value = _as_meant(site, value, None, compiler.span(statement.default))
        _check_size(grounder, site, value)
        if has_variables(value):
            message = f"a parameter is a constant, but {site.text} depends on a variable"
            raise site.error("not-constant", message, "use `let`")
    if header := header_of(value):
        grounder.terms.origins.headers.append(header)
    grounder.bind(compiler, statement.name, "param", _keyed(site, statement, value))


def _loaded(grounder: Grounder, site: Site, path: s.String, name: str) -> Thing:
    source = grounder.files.read(path.value, site.compiler.span(path))
    value, doubts = read_value(source, name, split_part(path.value)[1])
    if name not in grounder.params:
        _keep(site.compiler, doubts)
    return _converted(site, value)


def _keep(compiler: Compiler, doubts: Doubts) -> None:
    compiler.if_domain = list(doubts.if_domain)
    compiler.terms.origins.if_named.update(doubts.if_named)


def _as_meant(site: Site, value: Thing, own: Thing, written: Span | None) -> Thing:
    """A single value, read as the kind of thing that the default `own` is."""
    if is_stored():
        return value
    if type(own) is bool and isinstance(value, str):
        if (answer := read_boolean(value)) is not None:
            return answer
        if meant := meant_for(value, ["true", "false"]):
            message = f"{site.text} is a Boolean, and is given {quoted(spelled(value))}"
            raise site.error("bad-parameter", message, f"did you mean `{meant}`?")
    if is_number(own) and isinstance(value, str) and _PLAIN_NUMBER.fullmatch(value):
        return read_scalar(value)
    if written and is_number(value) and type(value) is not bool:
        if isinstance(own, str) and own[:1].isdigit() and NUMBER.fullmatch(own):
            return written.text
        if lost_version(site.span.text, [written.text]):
            raise ProblemError([shortened_version(written)])
    return value


def _given(grounder: Grounder, site: Site, statement: s.Param, default: Code | None) -> Thing:
    compiler, name = site.compiler, statement.name.name
    value = _converted(site, grounder.params[name])
    try:
        own = default() if default else MISSING
    except ProblemError:
        own = MISSING
    key = grounder.keys[name]
    located = key if isinstance(key, ParameterName) else ParameterName(key)
    value = _as_meant(site, with_columns_of(own, value), own, located.written)
    grounder.changed |= own is MISSING or not same(own, value)
    if isinstance(own, Members | Keyed | tuple):
        symbols = (item for item in elements(site, own) if isinstance(item, str))
        grounder.terms.origins.defaults.update(symbols)
    _keep(compiler, located.doubts)
    compiler.verdicts.clear()
    return value


def _converted(site: Site, value: object) -> Thing:
    try:
        return convert(value)
    except ValueError as cause:
        message = f"the value given for {site.text} cannot be used: {cause}"
        raise site.error("bad-parameter", message) from None


def _keyed(site: Site, statement: s.Param, table: Thing) -> Thing:
    """The value of a parameter, which `by` turns into a mapping from one column to the rows."""
    if statement.key is None or type(table) is Keyed:
        return table
    column, name = Site(site.compiler, statement.key), statement.key.name
    if not isinstance(table, tuple | Items):
        message = f"`by` needs a table, and {site.text} is {what_is(site, table)}"
        raise column.error("bad-data", message)
    header = header_of(table) or Header(())
    at = column_at(column, header.names, name)
    if spelt := None if at is None else header.keys.get(at):
        header.named.add(cast(int, at))
        header.is_addressed = True
    elif slip := site.compiler.terms.origins.if_named.get(name):
        site.compiler.warn(slip)
    rows: dict[Value, Thing] = {}
    numbers: dict[Value, int] = {}
    for number, row in enumerate(table, 1):
        key = spelt[number - 1] if spelt else _key_of(site, column, name, row, number)
        if key is None or not is_constant(key):
            message = f"row {number} of {site.text} has no single value for its key {column.text}"
            place = header.place(number) or column.span
            raise error("missing-key", message, place, "give it one, or remove the row")
        if (first := numbers.setdefault(key, number)) != number:
            message = f"rows {first} and {number} of {site.text} have the same {column.text}"
            message += f", {quoted(spelled(key))}"
            place, earlier = header.place(number) or column.span, header.place(first)
            related = ((earlier, "the first is here"),) if earlier else ()
            hint = "a key names one row: rename one, or leave out `by`"
            raise ProblemError([Diagnostic("duplicate-key", message, place, hint, related=related)])
        rows[plain(key)] = row
    return Keyed(rows, array=False, key_kind=kind_of_constants(rows))


def _key_of(site: Site, column: Site, name: str, row: Thing, number: int) -> Thing:
    if type(row) is Record:
        key, names = cell_of(column, row, name), row.header.names
    elif type(row) is Keyed:
        row.is_row = True
        key, names = entry_of(column, row, name), tuple(map(str, row.entries))
    else:
        message = f"row {number} of {site.text} is {what_is(site, row)}, with no named columns"
        raise column.error("bad-data", message, "give a CSV table, or a list of mappings")
    if key is MISSING:
        owner = site.text if type(row) is Record else f"row {number} of {site.text}"
        raise no_column(column, owner, names, name)
    return key


def ground_enum(grounder: Grounder, compiler: Compiler, statement: s.Enum) -> None:
    compiler.declaring = True
    site, code = Site(compiler, statement.body), compiler.compile(statement.body)
    if not grounder.is_new(compiler, statement.name) or compiler.failed:
        return
    collection, symbols = code(), []
    for item in elements(site, collection):
        # A table of one column gives rows of one value.
        symbol = item[0] if type(item) is Record and len(item) == 1 else item
        if not isinstance(symbol, str):
            message = f"an enum holds symbols, and {quoted(describe(symbol))} is not one"
            hint = 'numbers are ordered already; put versions in quotes, as in `"3.10"`'
            raise site.error("not-a-symbol", message, hint if is_number(symbol) else None)
        symbols.append(symbol)
    order = Order(statement.name.name, symbols)
    ranked = tuple(map(order.member, range(1, len(order.symbols) + 1)))
    members = Members(Domain(ranked), SYMBOL, ranked)
    members.order, members.over = order, mapping_behind(collection)
    compiler.scope.enums[order], grounder.terms.has_enums = None, True
    grounder.bind(compiler, statement.name, "enum", members)


def ground_let(grounder: Grounder, compiler: Compiler, statement: s.Let) -> None:
    compiler.declaring = True
    if statement.arguments is not None:
        _function(grounder, compiler, statement, statement.arguments)
        return
    site, code = Site(compiler, statement.name), compiler.compile(statement.body)
    if grounder.is_new(compiler, statement.name) and not compiler.failed:
        value = code()
        _check_size(grounder, site, value)
        if any(grounder.terms.too_deep(leaf, named=True) for leaf in leaves(value)):
            raise site.error("limit", TOO_DEEP)
        grounder.bind(compiler, statement.name, "let", value)


def _check_size(grounder: Grounder, site: Site, value: Thing) -> None:
    """Definitions that repeat each other can make a collection far larger than their text."""
    depth, size = _measure(grounder, value)
    if depth > MAX_NESTING + 8:
        raise site.error("limit", f"this nests deeper than the limit of {MAX_NESTING}")
    if size > _MAX_ITEMS:
        raise site.error("limit", f"this has more than the limit of {_MAX_ITEMS:,} items")


def _measure(grounder: Grounder, value: Thing) -> tuple[int, int]:
    if id(value) in grounder.sizes:
        return grounder.sizes[id(value)][1:]
    if type(value) not in _NESTING:
        return 0, 1
    items: Any = value.items if type(value) is Keyed else getattr(value, "options", value)
    if _NESTING.isdisjoint(map(type, items)):
        if len(items) > 16:  # a loop may have repeated this very list
            grounder.sizes[id(value)] = value, 1, len(items)
        return 1, len(items)
    depths, sizes = zip(*[_measure(grounder, item) for item in items], strict=True)
    # An `else if` chain of collections is not nesting.
    grounder.sizes[id(value)] = value, max(depths) + (type(value) is not Choice), sum(sizes)
    return grounder.sizes[id(value)][1:]


def _function(
    grounder: Grounder, compiler: Compiler, statement: s.Let, arguments: tuple[s.Name, ...]
) -> None:
    for position, argument in enumerate(arguments):
        if any(other.name == argument.name for other in arguments[:position]):
            message = f"{quoted(argument.name)} is named twice here"
            compiler.refuse("duplicate-name", message, argument)
    loops = compile_body(compiler, statement).loops
    calls = 1 + sum(f.calls for name in compiler.callees if (f := compiler.names[name].function))
    if calls > MAX_LOOP_TURNS:
        message = f"one call of this leads to more than the limit of {MAX_LOOP_TURNS:,} calls"
        compiler.refuse("limit", message, statement.name)
    elif compiler.height > MAX_DEPTH:
        compiler.refuse("limit", TOO_DEEP, statement.name)
    if grounder.is_new(compiler, statement.name) and not compiler.failed:
        callees = frozenset(compiler.callees)
        function = Function(
            compiler.source, statement, callees, calls, compiler.height, bool(loops)
        )
        grounder.bind(compiler, statement.name, "function", None, function)
