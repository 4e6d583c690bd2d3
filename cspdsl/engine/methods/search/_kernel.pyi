from array import array
from collections.abc import Callable, Iterable, Sequence
from enum import IntEnum

from cspdsl.network.network import Network

class Bundling(IntEnum):
    BT = ...
    NIC = ...
    DNPI = ...

class Ordering(IntEnum):
    SLD = ...
    DLD = ...
    PROMISE = ...
    PROMISE_FULL = ...
    DEGREE = ...
    CONFLICT = ...

class Technique(IntEnum):
    BUNDLING = ...
    SPLITTING = ...
    CACHING = ...
    PACKING = ...
    RENAMING = ...
    ROW_COUNTS = ...

def tune(**changes: int) -> dict[str, int]:
    """For tests and measurements: change constants of tuning.pxi, and return them as they were."""

class Kernel:
    """Call `presolve`, `start`, `advance` until it is done, and then `count` or `recording`.

    `poll` is called many times a second, and stops the work by raising.
    """

    def __init__(
        self,
        network: Network,
        poll: Callable[[], None],
        *,
        adaptive: bool = False,
        mac: bool = False,
        bundling: Bundling = ...,
        first: bool = False,
        extra: int = 0,
        record: bool = False,
        cache_bytes: int = 0,
        without: Iterable[Technique] = (),
    ) -> None: ...
    @property
    def nodes(self) -> int: ...
    @property
    def checks(self) -> int: ...
    @property
    def work(self) -> int:
        """A count that stands in for time, and is the same on every run."""
    @property
    def fraction(self) -> float:
        """A rough share of the search that is done."""
    @property
    def cut_short(self) -> bool:
        """Whether `first` may have left solutions out."""
    @property
    def cost(self) -> int:
        """What each solution found costs."""
    @property
    def techniques(self) -> list[Technique]:
        """Those that have gained something."""
    def hard_part(self) -> list[int]:
        """The variables of the top-level part that is being searched, if one is."""
    def survivors(self, spans: dict[int, range]) -> bytearray:
        """Between `presolve` and `start`: which combinations of values propagation lets stand.

        They come in dictionary order, over these spans, which hold all the values left.
        """
    def presolve(self, probing: int) -> bool:
        """Filter the root, with this much work for probing. False means no solutions."""
    def add(self, network: Network) -> int:
        """Load more constraints on the same variables, as a group that is not yet in force."""
    def assume(self, groups: Iterable[int]) -> None:
        """Begin again, before `presolve`, with only these groups. None may be named twice."""
    def prefer(self, index: int, position: int) -> None:
        """Try this value of a variable first."""
    def changes(self) -> dict[int, int] | None:
        """A solution, without the variables that can keep their preferred value.

        The kernel must record, with each variable as the column of its own index.
        """
    def sizes(self) -> list[int]:
        """Each domain's size after `presolve`."""
    def domain(self, index: int) -> int:
        """A variable's values as bits, between `presolve` and `start`."""
    def live_scopes(self) -> list[tuple[int, tuple[int, ...]]]:
        """Between `presolve` and `start`: each live constraint's number and open variables.

        Pairs have the number -1. The others have their place in `Network.constraints`.
        """
    def start(self, ordering: Ordering, ranks: Sequence[int] | None, splits: bool) -> None:
        """Begin a `planning.Plan`, or begin again with the cache and the conflict counts kept."""
    def advance(self, work: int) -> bool:
        """Search for about this much work, and say whether the search is done."""
    def trace(self, tracer: Callable[[int, int, int, bool | None], None]) -> None:
        """Hear of each node twice: its depth, variable and values as bits, and whether it holds.

        That is None before the look-ahead. The tracer may read `domain` and the counters.
        """
    def salvage(self) -> None:
        """From now on, only complete the solutions that are under way."""
    def abandon(self) -> None:
        """Finish at once with what is complete."""
    def count(self) -> int: ...
    def recording(self) -> tuple[array[int], array[int], int]:
        """Hand over the diagram. The kernel is of no use afterwards."""
    def tabulate(self) -> int:
        """The supports of the network's one formula, as `lowering.Tabulate` describes."""

class Sampler:
    """Tours of a kernel that is presolved and not started. Weights are logarithms to base 2.

    `weights` has plain numbers above 0 for the values of some variables. Unless `tried` is 0, a
    node tries only so many of its values.
    """

    def __init__(
        self,
        kernel: Kernel,
        ordering: Ordering,
        ranks: Sequence[int] | None,
        weights: dict[int, array[float]],
        seed: int,
        tried: int,
    ) -> None: ...
    def settle(self, work: int) -> tuple[float, float]:
        """Weigh each part that takes no more work. Gives that, and the combinations of the rest."""
    def restart(self, power: float, toll: float) -> None:
        """Forget the tours so far, and set the promise of a node.

        That grows with its combinations, less `toll` bits for each open variable, to this power.
        """
    def tour(
        self, width: float, work: int, draw_weight: float
    ) -> tuple[float, bool, list[tuple[float, array[int]]]]:
        """An unbiased estimate, whether it is exact, and weighted draws of all the variables."""
