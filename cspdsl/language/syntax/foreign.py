"""Other languages' spellings, and what to write in their place."""

# These are kept in one piece so that a hint can name them.
TOKENS = (
    r"""&&|\|\||/\\|\\/|<=>|==>|-->|<-->|<-(?=\s)|===|!==|=>|=<|<>|:=|/\*|\.\.\.|\.\.[<=]"""
    r"""|'[^'\n]*'|[“”„][^“”"\n]*[“”"]|‘[^’\n]*’|["`].*"""
)
SPELLINGS = {
    foreign: ours
    for ours, spellings in {
        "and": "&& /\\ ∧ AND And",
        "or": "|| \\/ ∨ OR Or",
        "not": "! ¬ NOT Not",
        "->": "=> ==> --> → ⇒ implies",
        "<->": "<=> <--> ↔ ⇔ iff",
        "==": "= === is",
        "!=": "!== <> ≠ xor",
        "<=": "=< ≤",
        ">=": "≥",
        "=": ":=",
        "..": "... ..= … to",
        "in": "∈ IN",
        "not in": "∉",
        "*": "× ·",
        "/": "÷",
        "//": "div",
        "%": "mod",
        "-": "− – —",
        "else if": "elif elseif",
        "if": "where",
        "step": "by",
        ",": "，",
    }.items()
    for foreign in spellings.split()
}
_FIELD = "the n bits of x from bit k up are `x // 2**k % 2**n`"
BITS = {
    "&": f"between conditions, write `and`; for a mask, test each run of its bits: {_FIELD}",
    "|": f"between conditions, write `or`; add fields that do not overlap; {_FIELD}",
    "^": "for a power, write `**`; between conditions, `!=`; bit k of x is `x // 2**k % 2`",
    "~": "before a condition, write `not`; to flip n bits, write `2**n - 1 - x`",
    "<<": "to shift by k bits, write `x * 2**k`",
    ">>": "to shift by k bits, write `x // 2**k`",
}
ADVICE = {
    ";": "a statement ends with its line: remove the `;`",
    "<-": "an implication points right, `b -> a`; to compare with a negative, write `< -1`",
    "?": "write `if c then a else b`",
    "/*": "a comment starts with `#`",
    "\\": "to continue a statement, indent the next line",
    "..<": "a range includes both ends: write `a..b - 1`",
    "endif": "`if c then a else b` needs no `endif`",
    "²": "write `**2`",
    "\x1b": "save the text without colour codes",
}
KEYWORDS = {
    "constraint": "require",
    "assert": "require",
    "const": "param",
    "int": "param",
    "def": "let",
    "function": "let",
    "predicate": "let",
    "array": "var",
    "variable": "var",
    "output": "show",
    "print": "show",
    "title": "problem",
}
NAMES = {
    **dict.fromkeys(("True", "TRUE"), "write `true`"),
    **dict.fromkeys(("False", "FALSE"), "write `false`"),
    **dict.fromkeys(("None", "NONE", "null", "nil"), "write `none`"),
    **dict.fromkeys(("boolean", "Bool", "Boolean"), "write `bool`"),
    **dict.fromkeys(("int", "float", "integer"), "give the values, as in `0..100`"),
}
FUNCTIONS = {
    "range": "write a range with both its ends: `0..n-1`",
    "forall": "write `all(… for i in 1..n)`, or `require … for i in 1..n`",
    "exists": "write `any(… for i in 1..n)`",
    **dict.fromkeys(("distinct", "unique", "Distinct", "alldiff"), "write `alldifferent`"),
    **dict.fromkeys(("card", "length", "size"), "write `len`"),
    **dict.fromkeys(("bool2int", "int"), "a Boolean counts as 1 or 0 already; `//` rounds down"),
    "enumerate": "loop over positions: `for i in 1..len(a)`",
    **dict.fromkeys(("nvalue", "nvalues", "nunique", "count_distinct"), "write `countdistinct`"),
    **dict.fromkeys(("lex_less", "lex_lesseq"), "compare the lists with `<` or `<=`"),
    **dict.fromkeys(("regular", "match", "fullmatch"), 'write `matches(x, "a b* c")`'),
    **dict.fromkeys(("index", "ord", "rank"), "for an enum, write `position(Size, x)`"),
    "sort": "write `sorted`",
    "pow": "write `a ** b`",
    "mod": "write `a % b`",
    "sqrt": "square the other side instead",
    "prod": "write `product`",
}
