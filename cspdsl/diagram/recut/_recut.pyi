from collections.abc import Callable

from cspdsl.diagram._diagram import Diagram
from cspdsl.diagram.recording import Recording

def recut(diagram: Diagram, work: int, check: Callable[[], object]) -> Recording | None: ...
