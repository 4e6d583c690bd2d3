"""Ground expressions: loops are expanded, names are resolved, and constants are plain values.

A node may be shared between expressions, so a pass over them remembers nodes by identity.
`evaluate.py` defines what each operator means.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from enum import Enum, IntEnum, auto
from functools import cached_property
from typing import Final, TypeAlias, TypeVar

from cspdsl.model.automaton import Automaton
from cspdsl.model.diagnostics import Span
from cspdsl.model.graph import Graph
from cspdsl.model.values import Domain, Value


class Op(IntEnum):
    """An operator. The comment gives its arguments where they are not the obvious ones."""

    ADD = auto()  # any number
    NEG = auto()  # `a - b` is ADD(a, NEG(b))
    MUL = auto()  # any number
    DIV = auto()  # exact
    FLOORDIV = auto()
    MOD = auto()  # takes the divisor's sign
    POW = auto()
    ABS = auto()
    NTH = auto()  # a constant k from 1, then items: the k-th smallest of them
    MIN = auto()  # any number, each of which may be GUARDED
    MAX = auto()
    IF = auto()  # condition, then, else
    ELEMENT = auto()  # index, then one item for each key of `data`, a Domain
    COUNT_DISTINCT = auto()  # any number, each of which may be GUARDED
    # A condition for each edge of `data`, a Graph, then one for each node: the pieces among the
    # nodes that hold, joined by the edges that hold. Never undefined.
    COMPONENTS = auto()
    TUPLE = auto()
    GUARDED = auto()  # condition, item; only directly under an operator whose comment allows it

    # From here on the result is a Boolean, and is never undefined.
    EQ = auto()
    NE = auto()
    LT = auto()
    LE = auto()
    GT = auto()
    GE = auto()
    IN = auto()  # one argument; `data` is a Domain
    NOT_IN = auto()
    IN_TABLE = auto()  # one argument a column; `data` is a Table
    NOT_IN_TABLE = auto()
    ALLDIFFERENT = auto()  # any number, each of which may be GUARDED
    LEX_LT = auto()  # one list, then another as long; false unless all are numbers
    LEX_LE = auto()
    CIRCUIT = auto()  # the successor of each key of `data`, a Domain
    CUMULATIVE = auto()  # the starts, the lengths, the uses, the capacity; likewise all numbers
    REGULAR = auto()  # the items of a list; `data` is an Automaton
    ACYCLIC = auto()  # a condition for each edge of `data`, a Graph: those that hold have no ring
    LOOP = auto()  # likewise: they are one ring
    PATH = auto()  # likewise, then whether each node is an end: two are, with one path between
    NOT = auto()
    AND = auto()  # any number
    OR = auto()  # any number
    IMPLIES = auto()
    IFF = auto()

    @property
    def is_boolean(self) -> bool:
        return self >= Op.EQ


ON_GRAPHS: Final = frozenset({Op.COMPONENTS, Op.ACYCLIC, Op.LOOP, Op.PATH})
# The operators that `algebra/decompositions.py` can say with the others.
WHOLE_LIST: Final = ON_GRAPHS | frozenset(
    {Op.NTH, Op.COUNT_DISTINCT, Op.LEX_LT, Op.LEX_LE, Op.CIRCUIT, Op.CUMULATIVE, Op.REGULAR}
)


class Wildcard(Enum):
    """The `*` of a table."""

    ANY = "*"


ANY: Final = Wildcard.ANY
Row: TypeAlias = "tuple[Value | Wildcard, ...]"


@dataclass(eq=False)
class Table:
    """Rows of one length. They may repeat and overlap. Equal tables share one object."""

    rows: Sequence[Row]

    @cached_property
    def _by_pattern(self) -> dict[tuple[int, ...], set[Row]]:
        groups: dict[tuple[int, ...], set[Row]] = {}
        for row in self.rows:
            wild = tuple(i for i, cell in enumerate(row) if cell is ANY) if ANY in row else ()
            groups.setdefault(wild, set()).add(row)
        return groups

    def matches(self, values: Sequence[Value]) -> bool:
        return any(
            tuple(ANY if i in wild else value for i, value in enumerate(values)) in rows
            for wild, rows in self._by_pattern.items()
        )


@dataclass(eq=False, slots=True)
class Variable:
    """One variable. `index` is its position in `Problem.variables`."""

    index: int
    name: str
    domain: Domain
    span: Span
    # A reader's own variable: the others fix its value in every solution, and it is never shown.
    helper: bool = False

    def __repr__(self) -> str:
        return self.name


@dataclass(eq=False, slots=True)
class Node:
    """An operator applied to arguments. Never changed once built."""

    op: Op
    args: tuple[Expr, ...]
    data: Data = None

    def __repr__(self) -> str:
        return f"{self.op.name}({', '.join(map(repr, self.args))})"


Expr: TypeAlias = "Variable | Node | Value"
Data: TypeAlias = "Domain | Table | Automaton | Graph | None"
_T = TypeVar("_T")


def halves(args: Sequence[_T]) -> tuple[Sequence[_T], Sequence[_T]]:
    """The two lists of a LEX_LT or LEX_LE."""
    return args[: len(args) // 2], args[len(args) // 2 :]


def tasks_of(args: Sequence[_T]) -> tuple[list[tuple[_T, _T, _T]], _T]:
    """The start, length and use of each task of a CUMULATIVE, and its capacity."""
    n = len(args) // 3
    return list(zip(args[:n], args[n : 2 * n], args[2 * n : -1], strict=True)), args[-1]


def call(op: Op, *args: Expr) -> Node:
    return Node(op, args)


def walk(expr: Expr) -> Iterator[Variable | Node]:
    """Each distinct node and variable, parents first and left to right."""
    seen: set[Variable | Node] = set()
    stack = [expr]
    while stack:
        item = stack.pop()
        if isinstance(item, Variable | Node) and item not in seen:
            seen.add(item)
            yield item
            if isinstance(item, Node):
                stack.extend(reversed(item.args))


def bottom_up(exprs: Sequence[Expr]) -> list[Node]:
    """Each distinct node, after its arguments."""
    done: dict[Node, None] = {}
    stack = [expr for expr in exprs if isinstance(expr, Node)]
    while stack:
        if waiting := [a for a in stack[-1].args if isinstance(a, Node) and a not in done]:
            stack += waiting
        else:
            done[stack.pop()] = None
    return list(done)


def copied(
    expr: Expr,
    copies: dict[Variable | Node, Variable | Node],
    make: Callable[[Op, tuple[Expr, ...], Data], Node] = Node,
) -> Expr:
    """With `copies` for their originals. They must have its variables, and gain its nodes."""
    if not isinstance(expr, Variable | Node):
        return expr
    if isinstance(expr, Node) and expr not in copies:
        args = tuple([copied(arg, copies, make) for arg in expr.args])
        copies[expr] = make(expr.op, args, expr.data)
    return copies[expr]


def scope(expr: Expr) -> list[Variable]:
    """The variables of an expression, in order of appearance."""
    return [item for item in walk(expr) if isinstance(item, Variable)]
