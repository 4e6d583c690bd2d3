from array import array
from collections.abc import Callable, Iterator
from enum import IntEnum
from typing import NamedTuple, TypeAlias

from cspdsl.engine.methods.frontier.choices import Choices
from cspdsl.engine.methods.frontier.layers import Program
from cspdsl.engine.methods.frontier.states import NamePairs

# A choice, the state and the running total that it leads to, and whether swaps led there.
_Edge: TypeAlias = tuple[int, int, int, int]

class Kind(IntEnum):
    TEST = 0
    SUM = 1
    DISTINCT = 2
    DIFFERENT = 3
    PAIR = 4
    AUTOMATON = 5
    AXIS = 6
    PIECES = 7
    FOREST = 8
    RING = 9

class Event(IntEnum):
    NODE = 0
    EDGE = 1
    LEAVE = 2
    LEAVE_FULL = 3

class Measure(IntEnum):
    SOLUTIONS = 0
    BUNDLES = 1
    LEAST = 2

class Layer:
    @property
    def nodes(self) -> int: ...
    @property
    def edge_count(self) -> int: ...
    @property
    def cells(self) -> int: ...

class Record(NamedTuple):
    """A layer as `docs/saved-sets.md` describes it."""

    edges: array[int]
    members: array[int] | None
    shifts: array[int] | None
    renamings: array[int] | None
    links: array[int]
    swaps: list[NamePairs]

class Graph:
    """For each variable call `begin`, and `expand` until it is done. Then call `finish`."""

    def __init__(self, goal: tuple[int, int] | None, start: int = 0) -> None:
        """With a `goal`, a running total starts from 0 to `start`, and must end within it."""
    @property
    def axis(self) -> tuple[int, int] | None:
        """That goal."""
    @property
    def swapped(self) -> bool:
        """Whether any edge leads to its state only after swaps."""
    @property
    def layers(self) -> list[Layer]: ...
    @property
    def work(self) -> int:
        """In the units of the search kernel."""
    def begin(self, program: Program, choices: Choices) -> int:
        """Gives the number of edges that the layer will have."""
    def expand(self, work: int) -> bool: ...
    def records(self, poll: Callable[[], None]) -> Iterator[Record]: ...
    @staticmethod
    def restored(
        goal: tuple[int, int] | None, choices: list[Choices], records: list[Record]
    ) -> Graph:
        """Raises ValueError for unsound records. The choices and the swaps' names are trusted."""
    def finish(self, least: bool) -> None: ...
    @property
    def filling(self) -> int | None:
        """Once it is finished, the work that a table will take, of counts or of least costs."""
    def table(self, measure: Measure, cut: int, keep: bool, poll: Callable[[], None]) -> Table:
        """Layers from `cut` on only have to be possible. Unless `keep`, only the first is kept."""
    def joins(self, depth: int) -> bool:
        """Whether a layer's choices share a bundle where, without swaps, they lead to one state."""
    def largest(
        self, counts: Table, cut: int, patience: float, poll: Callable[[], None]
    ) -> Table | None:
        """The sizes of the largest bundles. None if that takes more steps than `patience`."""
    def flows(
        self, table: Table, counted: list[bool], poll: Callable[[], None]
    ) -> Iterator[list[int] | None]:
        """For the first layers, where counted, the solutions with one value of each choice."""

class Table:
    def totals(self) -> range:
        """The running totals from which the first layer can start."""
    def value(self, depth: int, node: int, total: int) -> int | None:
        """None is the least cost where there is no way to finish."""
    def edge(self, depth: int, node: int, total: int, choice: int) -> _Edge | None:
        """The first edge from this choice on that leads to a solution."""
    def detour(
        self, depth: int, node: int, total: int, extra: int, choice: int
    ) -> tuple[int, int] | None:
        """By what they cost more than the best and then by number, the choice after this one."""
    def live(self, depth: int, node: int, total: int) -> tuple[int, ...]:
        """As runs, the choices that lead to a solution."""
    def scan(self, depth: int, node: int, total: int, index: int, stop: int) -> tuple[int, int]:
        """Passes choices before `stop`, taking their solutions off the index while it lasts."""

class Naming:
    """Which variable or value each name stands for, after the swaps on a path from the root."""

    def __init__(self, layers: list[Layer], size: int) -> None: ...
    def copy(self) -> Naming: ...
    def real(self, name: int) -> int: ...
    def standing_for(self, real: int) -> int: ...
    def take(self, node: int, choice: int) -> None: ...
