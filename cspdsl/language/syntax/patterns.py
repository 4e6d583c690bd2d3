"""The regular expressions of `matches`, whose letters are whole values."""

from __future__ import annotations

import re
from typing import Final, NamedTuple, TypeAlias

from cspdsl.inputs.scalars import NUMBER, read_number
from cspdsl.model.automaton import Automaton, determinised
from cspdsl.model.evaluate import NumberTooLargeError
from cspdsl.model.limits import MAX_NESTING, MAX_PATTERN_PARTS, MAX_PATTERN_STEPS
from cspdsl.model.text.wording import quoted
from cspdsl.model.values import Value

_LETTER: Final = r"[^\s()\[\]{}|*+?.,^$'`\\\"]"
_TOKEN: Final = re.compile(
    rf"(?P<word>{_LETTER}+(?:\.+{_LETTER}+)*)|(?P<text>'[^']*'|`[^`]*`|\"[^\"]*\")"
    r"|(?P<count>\{[^{}]*\})|\[\s*\^|\S"
)
_COUNT: Final = re.compile(r"\{\s*([0-9]{1,12})\s*(?:(,)\s*([0-9]{1,12})?\s*)?\}")
_REPEATS: Final = {"*": (0, None), "+": (1, None), "?": (0, 1)}
_WORDS: Final[dict[str, Value]] = {"true": True, "false": False, "none": None}
_STRAY: Final = {
    ",": "put spaces between values",
    "^": "a pattern fits the whole list without it; for any value but some, write `[^a b]`",
    "$": "a pattern fits the whole list without it",
    **dict.fromkeys("'`\"", "close the quotes"),
    "{": "write a count like `{2}` or `{2,5}`",
}


class PatternError(Exception):
    """A mistake in `pattern[start:end]`."""

    def __init__(
        self, message: str, start: int, end: int, hint: str | None = None, code: str = "bad-pattern"
    ) -> None:
        super().__init__(message)
        self.start, self.end, self.hint, self.code = start, end, hint, code


class Word(NamedTuple):
    """It matches the symbol of that spelling, and also the number, Boolean or `none`."""

    start: int
    end: int
    values: tuple[Value, ...]


class _Item(NamedTuple):
    values: tuple[Value, ...]
    negated: bool


class _Repeat(NamedTuple):
    part: _Part
    least: int
    most: int | None


# A list holds alternatives, each a sequence.
_Part: TypeAlias = "_Item | _Repeat | list[list[_Part]]"


def read_pattern(text: str, length: int) -> tuple[Automaton, list[Word]]:
    """An automaton for lists of some length, and the pattern's words. Raises PatternError."""
    parser = _Parser(text)
    tree = parser.alternatives(0)
    if parser.tokens:
        raise _at(parser.tokens[-1], "this `)` closes nothing")
    machine = _Machine(len(text))
    start = machine.closure([machine.build(tree, 0)])
    automaton = determinised(start, machine.moves, frozenset({0}), length)
    automaton.pattern = text
    return automaton, parser.words


def _at(token: re.Match[str], message: str, hint: str | None = None) -> PatternError:
    return PatternError(message, *token.span(), hint)


class _Parser:
    def __init__(self, text: str) -> None:
        self.tokens = list(_TOKEN.finditer(text))[::-1]
        self.words: list[Word] = []

    def _next(self) -> str:
        return self.tokens[-1][0] if self.tokens else ""

    def alternatives(self, depth: int) -> list[list[_Part]]:
        options: list[list[_Part]] = [[]]
        while self._next() not in ("", ")"):
            token = self.tokens.pop()
            if token[0] == "|":
                options.append([])
            elif token[0] not in _REPEATS and not token["count"]:
                options[-1].append(self._atom(token, depth))
            elif not options[-1]:
                hint = "it follows what it repeats; for any values, write `.*`"
                raise _at(token, f"{quoted(token[0])} has nothing to repeat", hint)
            elif isinstance(options[-1][-1], _Repeat):
                hint = "put the first in parentheses, as in `(a+){2}`"
                raise _at(token, "one repetition cannot follow another", hint)
            else:
                options[-1][-1] = _Repeat(options[-1][-1], *_bounds(token))
        return options

    def _atom(self, token: re.Match[str], depth: int) -> _Part:
        if token[0] == ".":
            return _Item((), True)
        if token[0] == "(":
            if depth == MAX_NESTING:
                message = f"brackets nest deeper than the limit of {MAX_NESTING}"
                raise PatternError(message, *token.span(), code="limit")
            inner = self.alternatives(depth + 1)
            self._close(token, ")")
            return inner
        if token[0][0] != "[":
            return _Item(self._word(token), False)
        values: list[Value] = []
        while self._next() not in ("", "]", ")"):
            values += self._word(self.tokens.pop(), "`[…]` holds only values, between spaces")
        self._close(token, "]")
        if not values:
            raise _at(token, "these brackets hold no value", "write it like `[a b]` or `[^a]`")
        return _Item(tuple(values), token[0] != "[")

    def _close(self, opening: re.Match[str], closer: str) -> None:
        if self._next() != closer:
            raise _at(opening, f"this `{opening[0][0]}` is never closed", f"add the `{closer}`")
        self.tokens.pop()

    def _word(self, token: re.Match[str], hint: str | None = None) -> tuple[Value, ...]:
        text = token[0]
        values: tuple[Value, ...] = (text,)
        if token["text"]:
            values = (text[1:-1],)
        elif not token["word"]:
            hint = _STRAY.get(text) or hint or "put a value with signs in quotes, as in `'c++'`"
            raise _at(token, f"{quoted(text)} cannot stand here in a pattern", hint)
        elif ".." in text:
            raise _at(token, "a pattern has no ranges", "list the values, as in `[1 2 3]`")
        elif text in _WORDS:
            values += (_WORDS[text],)
        elif NUMBER.fullmatch(text):
            try:
                values += (read_number(text),)
            except NumberTooLargeError as cause:
                raise PatternError(str(cause), *token.span(), code="limit") from None
        self.words.append(Word(*token.span(), values))
        return values


def _bounds(token: re.Match[str]) -> tuple[int, int | None]:
    if token[0] in _REPEATS:
        return _REPEATS[token[0]]
    if not (count := _COUNT.fullmatch(token[0])):
        raise _at(token, f"{quoted(token[0])} is not a count", _STRAY["{"])
    least, most = int(count[1]), count[3] and int(count[3])
    if not count[2]:
        return least, least
    if isinstance(most, int) and most < least:
        raise _at(token, "this count runs downward", f"write `{{{most},{least}}}`")
    return least, most if isinstance(most, int) else None


class _Machine:
    """Thompson's construction. State 0 accepts; any other reads an item, or is a free choice."""

    def __init__(self, width: int) -> None:
        self._width = width
        self._reads: list[_Item | None] = [_Item((), False)]
        self._next: list[list[int]] = [[]]
        self._steps = 0

    def _state(self, item: _Item | None, following: list[int]) -> int:
        if len(self._reads) > MAX_PATTERN_PARTS:
            raise self._too_large(f"has more than the limit of {MAX_PATTERN_PARTS:,} parts")
        self._reads.append(item)
        self._next.append(following)
        return len(self._reads) - 1

    def _too_large(self, fault: str) -> PatternError:
        hint = "use smaller counts, or split it into several patterns"
        return PatternError(f"written out, this pattern {fault}", 0, self._width, hint, "limit")

    def build(self, part: _Part, after: int) -> int:
        """The state that starts a part, which leads on to `after`."""
        if isinstance(part, _Item):
            return self._state(part, [after])
        if isinstance(part, list):
            starts = [after] * len(part)
            for option, sequence in enumerate(part):
                for item in reversed(sequence):
                    starts[option] = self.build(item, starts[option])
            return self._state(None, starts)
        start = after
        if part.most is None:
            start = self._state(None, [after])
            self._next[start].append(self.build(part.part, start))
        for _ in range(part.least, part.most or 0):
            start = self._state(None, [self.build(part.part, start), after])
        for _ in range(part.least):
            start = self.build(part.part, start)
        return start

    def closure(self, stack: list[int]) -> frozenset[int]:
        seen = set()
        while stack:
            if (state := stack.pop()) not in seen:
                seen.add(state)
                if self._reads[state] is None:
                    stack += self._next[state]
        self._spend(len(seen))
        return frozenset(state for state in seen if self._reads[state] is not None)

    def _spend(self, steps: int) -> None:
        self._steps += steps + 1
        if self._steps > MAX_PATTERN_STEPS:
            raise self._too_large(f"takes more than the limit of {MAX_PATTERN_STEPS:,} steps")

    def moves(self, states: frozenset[int]) -> tuple[dict[Value, frozenset[int]], frozenset[int]]:
        reading = [
            (item, self._next[s][0]) for s in sorted(states) if s and (item := self._reads[s])
        ]
        named = dict.fromkeys(value for item, _ in reading for value in item.values)
        self._spend(len(named) * len(reading))
        by_value = {
            value: self.closure(
                [to for item, to in reading if (value in item.values) != item.negated]
            )
            for value in named
        }
        return by_value, self.closure([to for item, to in reading if item.negated])
