"""What an expression stands for while a problem is grounded, where that is not a plain `Expr`.

A list or tuple of constants is a Python tuple. Everything here is picklable, because a problem
keeps its names for `--where` and `--show`.
"""

from __future__ import annotations

from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Final, NamedTuple, TypeAlias, TypeGuard, final

from cspdsl.inputs.stored import slip_severity
from cspdsl.model.diagnostics import Diagnostic, ProblemError, Source, Span
from cspdsl.model.expressions import Expr, Node, Variable, Wildcard
from cspdsl.model.kinds import (
    BOOLEAN,
    KIND_OF_TYPE,
    LIST,
    NUMBER,
    NUMBER_TYPES,
    SYMBOL,
    WILD,
)
from cspdsl.model.text.wording import counted, listed, spelled
from cspdsl.model.values import Domain, Number, Steps, Value, normal

if TYPE_CHECKING:
    from typing_extensions import TypeIs

# Everything that an expression can stand for.
Thing: TypeAlias = "Expr | Wildcard | Items | Members | Run | Bounds | Keyed | Choice"

SET, MAPPING = WILD << 1, WILD << 2  # two more kinds, which no value has
NOT_A_VALUE: Final = SET | MAPPING | WILD
# The doubts about a table that become errors once it is used.
_SLIPS: Final = frozenset({"suspect-row", "lone-cell", "text-among-numbers", "version-as-number"})


class Star(str):
    """A `*` in a row of data: the wildcard if the rows are used as a table, otherwise text."""

    __slots__ = ()


class Order:
    """An enum's symbols, as plain text."""

    def __init__(self, name: str, symbols: Iterable[str]) -> None:
        self.name = name
        self.symbols = Domain.of(map(str.__str__, symbols))

    def member(self, position: int) -> Ranked:
        """The symbol at a position from 1."""
        symbol = Ranked(self.symbols[position - 1])
        symbol.order = self
        return symbol


class Ranked(str):
    """A symbol that was taken from an enum, and remembers which."""

    order: Order


class Header:
    """The columns of a table. What is wrong in one is only reported once it is used."""

    def __init__(
        self,
        names: Sequence[str],
        faults: Iterable[tuple[int | None, Diagnostic]] = (),
        source: Source | None = None,
        lines: Sequence[int] = (),
        keys: Mapping[int, Sequence[Value]] | None = None,
    ) -> None:
        self.names = tuple(names)
        self.source, self._lines = source, lines  # of the rows
        self.keys = keys or {}  # by column, where `by` keeps a spelling that the values lose
        self.attributes = {"header": self}  # one `__dict__` for all rows: it outweighs a row
        self.named: set[int] = set()  # the columns that are used by themselves
        self.is_addressed = False  # whether some column is used by its name
        self.may_have_blanks = False  # whether the problem is ready for them
        self._due: list[Diagnostic] = []
        self._faults: dict[int | None, list[Diagnostic]] = {}
        for column, fault in faults:
            self._faults.setdefault(column, []).append(fault)
        self._report(None, _SLIPS)

    def place(self, number: int) -> Span | None:
        """Where a row is written, counting from 1."""
        return self.source.line_span(self._lines[number - 1]) if self.source else None

    def use(self, column: int) -> None:
        self.named.add(column)
        if column in self._faults:
            self._report(column, _SLIPS)

    def use_all(self, *, compared: bool = False) -> None:
        """A row that is only passed on whole may as well say `n/a`, unless it is `compared`."""
        self.may_have_blanks |= compared
        for column in list(self._faults):
            self._report(column, _SLIPS if compared else _SLIPS - {"text-among-numbers"})

    def _report(self, column: int | None, slips: Container[str]) -> None:
        faults = self._faults.pop(column, [])
        if errors := [fault for fault in faults if fault.severity == "error"]:
            self._faults[column] = faults
            raise ProblemError(errors)
        for fault in faults:
            if fault.code in slips:
                self._due.append(replace(fault, severity=slip_severity()))
            elif fault.code in _SLIPS:
                self._faults.setdefault(column, []).append(fault)
            else:
                self._due.append(fault)

    def due(self, texts: Container[str]) -> Iterator[Diagnostic]:
        """What is wrong in the columns used so far, unless the problem shows that it is meant.

        It does by naming a column of a doubtful header, or by having a cell among its `texts`.
        """
        first = self._lines[0] if self._lines else 0
        for fault in self._due:
            if fault.code == "suspect-row" and fault.span.line < first and self.is_addressed:
                continue
            if fault.code == "lone-cell" and self.may_have_blanks:
                continue
            if (
                fault.code not in ("text-among-numbers", "lone-cell")
                or fault.span.text not in texts
            ):
                yield fault


class Record(tuple[Value, ...]):
    """A row of a table."""

    header: Header


def record(cells: Iterable[Any], header: Header) -> Record:
    row = Record(cells)
    row.__dict__ = header.attributes
    return row


def use_whole(thing: Thing) -> None:
    """Taking a table's row whole is a use of every column."""
    if type(thing) is Record:
        thing.header.use_all()


def plain(value: Any) -> Value:
    """A constant without what grounding has attached to it."""
    if isinstance(value, tuple):
        return tuple([plain(item) for item in value])
    stripped: Value = str.__str__(value) if isinstance(value, str) else value
    return stripped


@final
class Items(list["Thing"]):
    """A list or tuple that holds a variable, or a collection other than a tuple."""

    __slots__ = ()


@final
class Members:
    """A set of constants. `singles` are those that no range gave."""

    def __init__(
        self, domain: Domain, kind: int, singles: Sequence[Value] = (), computed: bool = False
    ) -> None:
        self.domain = domain
        self.kind = kind  # of its members, before `true` and 1 were merged
        self.singles = singles
        self.computed = computed  # nobody wrote its members out
        self.order: Order | None = None  # if it is an enum
        self.over: Keyed | None = None  # a mapping whose keys it was drawn from


@final
class Run:
    """A range of constants, which may be far too long to list."""

    __slots__ = ("first", "size", "step")

    def __init__(self, first: Number, last: Number, step: Number = 1) -> None:
        self.first = first
        self.step = step
        self.size = max(0, (last - first) // step + 1)

    @property
    def last(self) -> Number:
        return normal(self.first + (self.size - 1) * self.step)

    @property
    def steps(self) -> Steps:
        scale = self.first.denominator * (self.step * self.first.denominator).denominator
        first, step = int(self.first * scale), int(self.step * scale)
        return Steps(range(first, first + self.size * step, step), scale)


@final
@dataclass(slots=True)
class Bounds:
    """A range whose ends may be variables, right after `in`."""

    first: Expr
    last: Expr
    step: Number


@final
class Keyed:
    """A mapping, or an array, or a row of one. A `for` yields an array's items, not its keys."""

    def __init__(self, entries: dict[Value, Thing], *, array: bool, key_kind: int = 0) -> None:
        self.entries = entries
        self.array = array
        self.key_kind = key_kind
        self.is_row = False  # of a table, so that its keys match as the names of columns do

    @cached_property
    def keys(self) -> Members:
        return Members(Domain(tuple(self.entries)), self.key_kind, computed=True)

    @cached_property
    def items(self) -> tuple[Thing, ...]:
        return tuple(self.entries.values())


class Lookup(NamedTuple):
    """Where something is indexed by a variable, and how both are written."""

    span: Span
    target: str
    key: str
    dotted: bool = False  # then `target` is the name after the dot
    keyed: bool = True  # of a mapping, and not of a list or an array


@final
class Choice:
    """One of several collections, picked by a variable index, or by a condition if no `keys`."""

    def __init__(
        self, selector: Expr, keys: Domain | None, options: Sequence[Thing], lookup: Lookup | None
    ) -> None:
        self.selector = selector
        self.keys = keys
        self.options = options
        self.lookup = lookup


CONSTANT_TYPES: Final = NUMBER_TYPES | {str, Star, Ranked, type(None), tuple, Record, Wildcard}
SCALAR_TYPES: Final = CONSTANT_TYPES - {tuple, Record, Wildcard} | {Variable, Node}
KIND_OF_THING: Final = KIND_OF_TYPE | {
    Star: SYMBOL,
    Ranked: SYMBOL,
    Record: LIST,
    Items: LIST,
    Members: SET,
    Run: SET,
    Bounds: SET,
}


def is_constant(thing: Thing) -> TypeIs[Value]:
    """A wildcard counts too: `as_value` refuses it where it does not belong."""
    return type(thing) in CONSTANT_TYPES


def is_scalar(thing: Thing) -> TypeGuard[Expr]:
    return type(thing) in SCALAR_TYPES


def are_scalar(things: Sequence[Thing]) -> TypeGuard[Sequence[Expr]]:
    return SCALAR_TYPES.issuperset(map(type, things))


def is_number(thing: Thing) -> TypeIs[Number]:
    return type(thing) in NUMBER_TYPES


def are_constant(things: Sequence[Thing]) -> TypeGuard[Sequence[Value]]:
    return CONSTANT_TYPES.issuperset(map(type, things))


def make_list(things: Sequence[Thing]) -> Thing:
    return tuple(things) if are_constant(things) else Items(things)


def positions(thing: Thing) -> Sequence[Thing] | None:
    """The items of a list, tuple or array; None for anything else."""
    if isinstance(thing, tuple) or type(thing) is Items:
        use_whole(thing)
        return thing
    return thing.items if type(thing) is Keyed and thing.array else None


def first_option(thing: Thing) -> Thing:
    """One of the collections that a choice stands for, or else the thing itself."""
    while type(thing) is Choice:
        thing = thing.options[0]
    return thing


def mapping_behind(collection: Thing) -> Keyed | None:
    """The mapping whose keys a loop or a variable takes, if it ranges over this collection."""
    if type(collection) is Keyed and not collection.array:
        return collection
    return collection.over if type(collection) is Members else None


def noun(kind: int) -> str:
    """What to call a thing of some kind in a message."""
    nouns = {
        SET: "a set",
        MAPPING: "a mapping",
        WILD: "a wildcard",
        LIST: "a list",
        NUMBER: "a number",
        SYMBOL: "a symbol",
        BOOLEAN: "a Boolean",
    }
    return next((text for bit, text in nouns.items() if kind & bit), "`none`")


def describe(thing: Thing) -> str:
    """A short account of a thing, for messages and editors."""
    if isinstance(thing, Variable):
        return f"a variable in {{{listed(thing.domain)}}}"
    if isinstance(thing, Node | Choice | Bounds):
        return "an expression of variables"
    if isinstance(thing, Run):
        step = "" if thing.step == 1 else f" step {spelled(thing.step)}"
        return f"{spelled(thing.first)}..{spelled(thing.last)}{step}"
    if isinstance(thing, Members):
        return f"{{{listed(thing.domain)}}}"
    if isinstance(thing, Keyed):
        return f"{'an array' if thing.array else 'a mapping'} over {listed(thing.keys.domain)}"
    if isinstance(thing, Items):
        return f"a list of {counted(len(thing), 'item')}"
    return "*" if isinstance(thing, Wildcard) else spelled(thing)
