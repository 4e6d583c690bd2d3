from array import array

class Scanner:
    rules: array[int]  # as in PackedClauses
    spans: array[int]
    in_clause: bool  # the last clause has had no 0 yet

    def add(self, number: int, start: int, end: int) -> int:
        """One number of a clause, and the span of its line."""

    def scan(self, text: str, start: int, n_variables: int, most: int) -> int:
        """Take lines that hold only valid numbers, until `rules` is longer than `most`.

        Returns the start of the first line not taken.
        """
