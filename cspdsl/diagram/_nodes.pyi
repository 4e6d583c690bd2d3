from typing import Final

LEAF: Final[int]
AND: Final[int]
OR: Final[int]
EMPTY: Final[int]
UNIT: Final[int]
