from collections.abc import Callable, Mapping

from cspdsl.diagram._diagram import Diagram

def rewrite(
    diagram: Diagram, changes: Mapping[int, Callable[[tuple[int, ...]], tuple[int, ...]]]
) -> Diagram: ...
def split(diagram: Diagram) -> list[tuple[list[int], Diagram]]: ...
