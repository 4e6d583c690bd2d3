import json
import re
from pathlib import Path

import pytest
from pygments.lexers import get_lexer_by_name, get_lexer_for_filename
from pygments.token import Comment, Error, Keyword, Name, Number, Operator, String
from support.programs import random_program

from cspdsl.language.grounding.builtins import BUILTINS
from cspdsl.language.syntax.parser import tokenizer
from cspdsl.model.text.spelling import RESERVED

ROOT = Path(__file__).parents[2]
GRAMMAR = json.loads((ROOT / "grammars/csp.tmLanguage.json").read_text())
TEXTS = [path.read_text() for path in sorted(ROOT.glob("problems/*.csp"))]
TEXTS += [random_program(seed).text for seed in range(20)]


def by_pygments(text):
    return [
        (word, kind) for kind, word in get_lexer_by_name("csp").get_tokens(text) if word.strip()
    ]


def by_textmate(text):
    """As an editor does with `match` rules: on each line, the earliest match, then the first."""
    rules = GRAMMAR["patterns"]
    pattern = re.compile("|".join(f"({rule['match']})" for rule in rules))
    matches = (match for line in text.split("\n") for match in pattern.finditer(line))
    return [(match[0], rules[match.lastindex - 1]["name"]) for match in matches]


def test_pygments_finds_the_lexer_by_file_name():
    assert get_lexer_for_filename("bike.csp").name == "CSP"


@pytest.mark.parametrize("highlight", [by_pygments, by_textmate])
def test_text_is_cut_where_the_parser_cuts_it(highlight):
    for text in TEXTS:
        found = highlight(text)
        expected = [str(t) for tokens in tokenizer().statements(text, [], False) for t in tokens]
        assert [word for word, _ in found if word[0] != "#"] == expected
        assert Error not in dict(found).values()


@pytest.mark.parametrize(
    ("text", "word", "kind", "scope"),
    [
        *((word, word, Keyword, "constant") for word in ("true", "false", "none", "bool")),
        *((f"{name}(x)", name, Name.Builtin, "support.function") for name in BUILTINS),
        ("var count, step in 1..3", "count", Name, "variable"),
        ("var count, step in 1..3", "step", Name, "variable"),
        ("require step in s", "step", Name, "variable"),
        ("var x in 0..9 step 3", "step", Keyword, "keyword"),
        ("expect 2 solutions", "solutions", Keyword, "keyword"),
        ("var inner in bool", "inner", Name, "variable"),
        ("var `if not` in bool", "`if not`", Name, "variable"),
        ('require "#1": x # why', '"#1"', String, "string"),
        ('require "#1": x # why', "# why", Comment, "comment"),
        ("let r = 1.5e-3..2", "1.5e-3", Number, "constant.numeric"),
    ],
)
def test_words_get_their_colours(text, word, kind, scope):
    assert dict(by_pygments(text))[word] in kind
    assert dict(by_textmate(text))[word].startswith(scope)


def test_every_reserved_word_stands_out():
    for word in RESERVED:
        [(_, kind)], [(_, scope)] = by_pygments(word), by_textmate(word)
        assert kind in Keyword or kind in Operator.Word
        assert scope.startswith(("keyword", "constant"))
