"""The syntax tree of a `.csp` file. Every node covers `source.text[start:end]`."""

# Annotations are not postponed here: NamedTuple would compile each one, on every start.

from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

from cspdsl.model.diagnostics import Diagnostic, Source


class Number(NamedTuple):
    start: int
    end: int
    text: str


class String(NamedTuple):
    start: int
    end: int
    value: str


class Name(NamedTuple):
    start: int
    end: int
    name: str  # without backticks


class Word(NamedTuple):
    """`true`, `false`, `none`, `bool`, or the `*` of a table, a slice or `show`."""

    start: int
    end: int
    text: str


class Bulk(NamedTuple):
    """Many plain members or rows of a set or list, unparsed. Only made on request."""

    start: int
    end: int


class Parenthesized(NamedTuple):
    start: int
    end: int
    inner: "Expression"


class Entry(NamedTuple):
    start: int
    end: int
    key: "Expression"
    value: "Expression"


class Display(NamedTuple):
    """A tuple, list or set written out. `bracket` is the opening one."""

    start: int
    end: int
    bracket: str
    items: "tuple[Expression, ...]"


class MappingDisplay(NamedTuple):
    start: int
    end: int
    entries: tuple[Entry, ...]


class For(NamedTuple):
    """A loop, or an array's index set, where `pattern` is None unless the index is named."""

    start: int
    end: int
    pattern: "Expression | None"  # a Name, or a Display of patterns
    source: "Expression"


class Filter(NamedTuple):
    start: int
    end: int
    condition: "Expression"


class Comprehension(NamedTuple):
    """`item for ...`. `bracket` is empty for a generator that is a call's only argument."""

    start: int
    end: int
    bracket: str
    item: "Expression | Entry"
    clauses: "tuple[Clause, ...]"


class Call(NamedTuple):
    start: int
    end: int
    function: Name
    arguments: "tuple[Expression, ...]"


class Index(NamedTuple):
    start: int
    end: int
    target: "Expression"
    keys: "tuple[Expression, ...]"


class Field(NamedTuple):
    """`target.name`."""

    start: int
    end: int
    target: "Expression"
    name: Name


class Unary(NamedTuple):
    start: int
    end: int
    operator: str
    operand: "Expression"


class Chain(NamedTuple):
    """Operands with an operator of one precedence between each two. `**` has only two."""

    start: int
    end: int
    operands: "tuple[Expression, ...]"
    operators: tuple[str, ...]


class Interval(NamedTuple):
    start: int
    end: int
    low: "Expression"
    high: "Expression"
    step: "Expression | None" = None


class Conditional(NamedTuple):
    start: int
    end: int
    condition: "Expression"
    then: "Expression"
    otherwise: "Expression"


class Title(NamedTuple):
    start: int
    end: int
    text: String


class Param(NamedTuple):
    start: int
    end: int
    name: Name
    default: "Expression | None" = None
    path: String | None = None  # after `from`, in place of a default
    key: Name | None = None  # after `by`


class Include(NamedTuple):
    start: int
    end: int
    path: String


class Enum(NamedTuple):
    start: int
    end: int
    name: Name
    body: "Expression"


class Weight(NamedTuple):
    start: int
    end: int
    body: "Expression"
    clauses: "tuple[Clause, ...]"


class Let(NamedTuple):
    start: int
    end: int
    name: Name
    arguments: tuple[Name, ...] | None  # None unless it is a function
    body: "Expression"


class Target(NamedTuple):
    """One variable or array of a `var`."""

    start: int
    end: int
    name: Name
    indexes: tuple[For, ...]


class Var(NamedTuple):
    start: int
    end: int
    targets: tuple[Target, ...]
    domain: "Expression"
    condition: "Expression | None" = None


class Require(NamedTuple):
    start: int
    end: int
    label: String | None
    body: "Expression"
    clauses: "tuple[Clause, ...]"


class Penalty(NamedTuple):
    start: int
    end: int
    label: String | None
    body: "Expression"
    clauses: "tuple[Clause, ...]"


class Show(NamedTuple):
    start: int
    end: int
    items: "tuple[Expression, ...]"


class Optimize(NamedTuple):
    start: int
    end: int
    maximize: bool
    body: "Expression"


class Expect(NamedTuple):
    start: int
    end: int
    body: "Expression"


class Broken(NamedTuple):
    """A statement that does not parse, with the names and symbols it seems to declare."""

    start: int
    end: int
    names: tuple[Name, ...]
    symbols: tuple[Name, ...]
    includes: bool = False  # then it may have declared anything


class Comment(NamedTuple):
    start: int
    end: int
    text: str  # with its `#`


class File(NamedTuple):
    source: Source
    statements: "tuple[Statement, ...]"
    comments: tuple[Comment, ...]
    errors: tuple[Diagnostic, ...]  # one for each Broken statement


Clause: TypeAlias = For | Filter
Expression: TypeAlias = (
    Number
    | String
    | Name
    | Word
    | Bulk
    | Parenthesized
    | Display
    | MappingDisplay
    | Comprehension
    | Call
    | Index
    | Field
    | Unary
    | Chain
    | Interval
    | Conditional
)
Statement: TypeAlias = (
    Title
    | Include
    | Param
    | Enum
    | Let
    | Var
    | Require
    | Weight
    | Penalty
    | Show
    | Optimize
    | Expect
    | Broken
)
Syntax: TypeAlias = Expression | Statement | Clause | Entry | Target


def children(node: Syntax) -> Iterator[Syntax]:
    """The nodes directly inside one, in written order."""
    field: object
    for field in node[2:]:
        for part in field if type(field) is tuple else (field,):
            if isinstance(part, Syntax):
                yield part


def bare(node: Expression) -> Expression:
    """An expression without the parentheses around it."""
    while isinstance(node, Parenthesized):
        node = node.inner
    return node
