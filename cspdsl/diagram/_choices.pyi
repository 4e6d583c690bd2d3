from cspdsl.diagram._diagram import Diagram

class Choices:
    def __init__(self, diagram: Diagram, columns: dict[int, list[int]]) -> None: ...
