"""Solutions in the form that the next program needs: a line, a configuration, a workbook."""

from __future__ import annotations

import io

from cspdsl.cli.exits import CommandError, ExitCode

CONFIGURATIONS = ("features", "featureide")
WHOLE_ROWS = ("template", *CONFIGURATIONS)  # the formats that have no way to write a bundle


class Bounded(io.StringIO):
    """A result that is gathered before it is written, and has room for only so many rows."""

    def __init__(self, most: int, holder: str) -> None:
        super().__init__(newline="")
        self._most, self._holder = most, holder

    def require_room(self, rows: int) -> None:
        if rows > self._most:
            message = f"{self._holder} takes at most {self._most:,} rows: ask for fewer, or for CSV"
            raise CommandError(message, ExitCode.USAGE)
