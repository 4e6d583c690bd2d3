"""Union-find."""

from collections.abc import Sequence


class Classes:
    """Numbers from 0, joined into classes. Each class is known by its least member."""

    def __init__(self, size: int) -> None:
        self._parents = list(range(size))

    def __getitem__(self, member: int) -> int:
        parents = self._parents
        while (parent := parents[member]) != member:
            parents[member] = member = parents[parent]
        return member

    def join(self, members: Sequence[int]) -> None:
        roots = [self[member] for member in members]
        least = min(roots, default=0)
        for root in roots:
            self._parents[root] = least
