"""A Pygments lexer, which Sphinx, MkDocs and rich find by the name `csp`."""

from __future__ import annotations

from typing import Any, ClassVar

from pygments.lexer import RegexLexer, words
from pygments.token import Comment, Keyword, Name, Number, Operator, Punctuation, String, Whitespace

from cspdsl.language.grounding.builtins import BUILTINS
from cspdsl.model.text.spelling import STATEMENT_KEYWORDS, STATEMENT_WORDS, VALUE_WORDS

_NAME = r"[^\W\d](?:\w|[^\x00-\x7f\s])*"
_END = r"(?!\w|[^\x00-\x7f\s])"
_DIGITS = r"[0-9]+(?:_[0-9]+)*"
_EXPONENT = r"[eE][+-]?[0-9]+"


class CspLexer(RegexLexer):
    """Constraint problems in cspdsl's language."""

    name = "CSP"
    aliases = ("csp", "cspdsl")
    filenames = ("*.csp",)
    mimetypes = ("text/x-csp",)

    tokens: ClassVar[dict[str, list[Any]]] = {
        "root": [
            (r"\s+", Whitespace),
            (r"#.*", Comment.Single),
            (r'"(?:[^"\\\n]|\\.)*"?', String.Double),
            (r"`(?:[^`\n]|``)*`?", Name),
            (rf"\.(?:{_NAME}|`(?:[^`\n]|``)*`?)", Name.Attribute),
            (words(sorted(STATEMENT_KEYWORDS), suffix=_END), Keyword),
            (words(("when", "for", "if", "then", "else"), suffix=_END), Keyword),
            (words(("in", "and", "or", "not"), suffix=_END), Operator.Word),
            (words(sorted(VALUE_WORDS), suffix=_END), Keyword.Constant),
            # These are also free as names, so only their place makes them special.
            (words(sorted(STATEMENT_WORDS), prefix="^", suffix=_END), Keyword),
            (r'(?<=[\w`] )from(?= +")|(?<=" )by(?= +[\w`])', Keyword),
            (r"(?<=[\w)\]`] )step(?= +[\w(`])(?! +(?:in|not|and|or|for|if|then|else)\b)", Keyword),
            (r"(?<=[\d)] )solutions?(?=[ \t]*(?:#|$))", Keyword),
            (words(list(BUILTINS), suffix=r"(?=\()"), Name.Builtin),
            (rf"{_NAME}(?=\()", Name.Function),
            (_NAME, Name),
            (rf"{_DIGITS}(?:\.{_DIGITS}(?:{_EXPONENT})?|{_EXPONENT})", Number.Float),
            (_DIGITS, Number.Integer),
            (r"<->|->|\.\.|\*\*|//|[=!<>]=|[-+*/%<>=]", Operator),
            (r"[()\[\]{},:]", Punctuation),
        ]
    }
