from array import array
from collections.abc import Callable, Sequence

from cspdsl.network.network import Network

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
        bundling: int = 0,
        first: bool = False,
        record: bool = False,
        cache_bytes: int = 0,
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
    def cost(self) -> int:
        """What each solution found costs."""
    def presolve(self, probing: int) -> bool:
        """Filter the root, with this much work for probing. False means no solutions."""
    def sizes(self) -> list[int]:
        """Each domain's size after `presolve`."""
    def domain(self, index: int) -> int:
        """A variable's values as bits, between `presolve` and `start`."""
    def live_scopes(self) -> list[tuple[int, tuple[int, ...]]]:
        """Between `presolve` and `start`: each live constraint's number and open variables.

        Pairs have the number -1. The others count through the network's lists in their order.
        """
    def start(self, ordering: int, ranks: Sequence[int] | None, splits: bool) -> None:
        """Begin a `planning.Plan`, or begin again with the cache and the conflict counts kept."""
    def advance(self, work: int) -> bool:
        """Search for about this much work, and say whether the search is done."""
    def salvage(self) -> None:
        """From now on, only complete the solutions that are under way."""
    def abandon(self) -> None:
        """Finish at once with what is complete."""
    def count(self) -> int: ...
    def recording(self) -> tuple[array[int], array[int], int]:
        """Hand over the diagram. The kernel is of no use afterwards."""
    def tabulate(self) -> int:
        """The supports of the network's one formula, as `lowering.Tabulate` describes."""
