from array import array

class Scanner:
    names: dict[int, tuple[str, int, int]]  # by number, the first name and its line's span
    terms: int  # literals and clauses so far

    def __init__(self, text: str) -> None: ...
    def scan(self, start: int, n_variables: int, most: int) -> int:
        """Take lines of valid numbers and plain `c 1 name` lines, until `terms` passes `most`.

        Returns the start of the first line not taken.
        """

    def add(self, number: int, start: int, end: int) -> int:
        """One number of a clause, and the span of its line."""

    def finish(self) -> tuple[array[int], array[int]]:
        """The rules and spans of `PackedClauses`. The last clause needs no 0."""
