"""A problem as a model for OR-Tools' CP-SAT. Start at `encoding.py`.

`lowering.py` makes total integer expressions, and `flatten.py` turns those into the constraints of
`model.py`. `portfolio.py` chooses the strategies, and only `search.py` imports OR-Tools.
"""

from importlib.util import find_spec


class EncodingError(Exception):
    """CP-SAT cannot take the problem. The message names what is in the way."""


def is_installed() -> bool:
    return find_spec("ortools") is not None
