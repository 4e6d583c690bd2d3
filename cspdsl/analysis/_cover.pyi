from collections.abc import Callable

from cspdsl.diagram._choices import Choices

class Cover:
    def __init__(
        self, choices: Choices, width: int, strength: int, poll: Callable[[], None]
    ) -> None: ...
    def run(self, pins: list[int]) -> list[int]: ...
