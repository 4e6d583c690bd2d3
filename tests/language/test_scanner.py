"""The compiled scanner gives the tokens that the grammar's own patterns give."""

import random

from support.properties import seeds

from cspdsl.language.syntax import tokens
from cspdsl.language.syntax.parser import tokenizer

WORDS = "x y1 _ é ² 0 12 1. .5 1e3 1_0 require var in not true from step x[1] x[i,2]"
SIGNS = "[ [ ] ] ( ) { } , , + - * / % < > = ! : . .. \\ & | ' ` \" # <- -> <-> /* <="
PIECES = [*WORDS.split(), *SIGNS.split(), *"    \n\t\u200b", "\n "]


def test_it_takes_nothing_that_the_patterns_would_not(monkeypatch):
    def cut(text):
        parts = tokenizer().statements(text, comments := [], True)
        return [[(t.type, t.value, t.start, t.end) for t in part] for part in parts], comments

    draws = map(random.Random, seeds(4000))
    texts = ["".join(draw.choices(PIECES, k=draw.randint(1, 14))) for draw in draws]
    scanned = list(map(cut, texts))
    monkeypatch.setattr(tokens, "scan", lambda text, position, *_: position)
    for text, found in zip(texts, scanned, strict=True):
        assert found == cut(text), text
