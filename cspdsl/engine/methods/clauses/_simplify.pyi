from array import array
from collections.abc import Callable, Iterable

# Rules are one flat array. Each is 2 * size + kind, and then its literals: 2 * variable + position.
CLAUSE: int  # at least one of the literals holds
GROUP: int  # at most one does

def simplified(
    same: array[int],
    rules: array[int],
    poll: Callable[[], None],
    *,
    merge: bool,
    shorten: bool,
    group: bool,
) -> tuple[array[int], array[int]] | None:
    """A new `same` and rules that together have the same solutions, or None if there are none.

    `same[v]` is the literal that the literal `2 * v + 1` equals, which is itself unless `v` was
    merged; or `-1 - position` where `v` is fixed. The rules have no merged or fixed variable.
    """

def without_hidden(
    same: array[int], rules: array[int], wanted: Iterable[int], poll: Callable[[], None]
) -> array[int]:
    """Unsimplified rules on fewer variables, that allow the wanted ones the same values."""

def separated(
    same: array[int], rules: array[int], seeds: Iterable[int]
) -> tuple[array[int], array[int], list[int]]:
    """The rules that nothing ties to the seeds, the other rules, and the tied variables."""
