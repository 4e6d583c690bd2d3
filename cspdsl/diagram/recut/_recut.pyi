from collections.abc import Callable

from cspdsl.diagram._diagram import Diagram
from cspdsl.diagram.recording import Recording

KEPT: int
DROPPED: int

def recut(
    diagram: Diagram, work: int, check: Callable[[], object], inside: bool = False
) -> Recording | None: ...
def fold(diagram: Diagram, targets: list[tuple[int, int]], nones: dict[int, int]) -> Recording: ...
