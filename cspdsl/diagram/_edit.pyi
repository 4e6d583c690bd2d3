from collections.abc import Callable, Mapping, Sequence

from cspdsl.diagram._diagram import Diagram

def rewrite(
    diagram: Diagram, changes: Mapping[int, Callable[[tuple[int, ...]], tuple[int, ...]]]
) -> Diagram: ...
def multiply(
    factors: Sequence[tuple[Diagram, Sequence[int] | Mapping[int, int]]], width: int
) -> Diagram: ...
def split(diagram: Diagram) -> list[tuple[list[int], Diagram]]: ...
