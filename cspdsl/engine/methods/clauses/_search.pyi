from array import array
from collections.abc import Callable

ELSEWHERE: int  # in place of a column: a variable that the search leaves out
DECLARED: int  # seeds that eliminate the variables in their own order,
REVERSED: int  # and in its reverse
WIDEST_BAG: int  # the width of an order that was given up

class Order:
    """An elimination tree. Seed 0 is plain minimum fill, and most others add noise to it.

    `same` and `rules` are as `simplified` gives them. A rule of more than `longest` literals
    counts as one bit, and a shorter one as a clique. At a bag above `widest` it is given up.
    """

    width: int
    cost: float  # steps of the search, if nothing were ever ruled out
    work: int  # of making the order

    def __init__(
        self,
        same: array[int],
        rules: array[int],
        columns: array[int],
        poll: Callable[[], None],
        seed: int,
        longest: int,
        widest: int,
    ) -> None: ...
    def costliest(self, n: int, share: float, *, shown: bool) -> list[int]:
        """At most `n` variables whose bags have over this share of the cost, the most first."""

class ClauseSearch:
    """Branches down an order's tree, splits and caches.

    With `along_tree` it splits only where the tree does. With `subtract`, which is for whole
    counts only, it also branches on long clauses. Unless `second_branches` is negative, it takes
    only so many branches beside one that has solutions.
    """

    nodes: int
    checks: int
    work: int
    fraction: float
    cut_short: bool  # some solutions may have been left out

    def __init__(
        self,
        order: Order,
        *,
        record: bool,
        second_branches: int,
        along_tree: bool,
        subtract: bool,
        cache_bytes: int,
    ) -> None: ...
    def advance(self, work: int) -> bool:
        """Search on for about this much work, and say whether the search is done."""

    def release(self) -> None:
        """Empty the cache."""

    def salvage(self) -> None:
        """From now on, leave each part as soon as it has some solutions."""

    def count(self) -> int: ...
    def recording(self) -> tuple[array[int], array[int], int]:
        """Hand over the diagram, once."""
