"""The words of XCSP3 that both its reader and its writer must know."""

from typing import Final

# The class that our writer gives to variables that are no part of a solution.
HIDDEN: Final = "cspdsl-hidden"

_MANY: Final = 10**9
# The least and the most arguments of each operator.
OPERATORS: Final = {
    **dict.fromkeys(("neg", "abs", "sqr", "not"), (1, 1)),
    **dict.fromkeys(("sub", "div", "mod", "pow", "dist", "imp"), (2, 2)),
    **dict.fromkeys(("lt", "le", "gt", "ge", "eq", "ne", "iff"), (2, _MANY)),
    **dict.fromkeys(("add", "mul", "min", "max", "and", "or", "xor"), (1, _MANY)),
    "if": (3, 3),
}
# No id may be one of these. The list is that of XCSP3-Java-Tools, and a few of our reader's.
KEYWORDS: Final = (
    *OPERATORS, "in", "notin", "set", "true", "false", "others", "card", "union", "inter", "diff",
    "sdiff", "hull", "djoint", "subset", "subseq", "supseq", "supset", "convex", "PI", "E", "fdiv",
    "fmod", "sqrt", "nroot", "exp", "ln", "log", "sin", "cos", "tan", "asin", "acos", "atan",
    "sinh", "cosh", "tanh",
)  # fmt: skip
