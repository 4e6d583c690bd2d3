class Evaluation:
    def __init__(
        self,
        gates: list[tuple[int, ...]],
        terms: list[tuple[int, int]],
        size: int,
        coset: int,
        prime: int,
        root: int,
    ) -> None: ...
    def coefficients(self, least: int, count: int) -> list[int]: ...
