"""Rules in the answers of `explain` and `check`: at their source, or as JSON."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence

from rich.text import Text

from cspdsl import Rule
from cspdsl.api.exchange.result_format import Json, json_value
from cspdsl.cli.render.layout import by_words, prose
from cspdsl.cli.render.screen import Screen
from cspdsl.cli.render.solutions.cells import word
from cspdsl.cli.render.turns import in_common
from cspdsl.model.diagnostics import Span
from cspdsl.model.text import value_text
from cspdsl.model.values import Value

_MOST_LINES = 6
_FEW_TURNS = 4
_MOST_TURNS = 8
_MOST_VALUES = 12
_MOST_WISHES = 40


def by_statement(rules: Iterable[Rule]) -> list[list[Rule]]:
    """The turns of each loop together."""
    statements: dict[tuple[Span, str | None], list[Rule]] = {}
    for rule in rules:
        statements.setdefault((rule.span, rule.label), []).append(rule)
    return list(statements.values())


def statement_lines(screen: Screen, turns: list[Rule], remark: str = "") -> Iterator[Text]:
    """A statement's place, label and source, then the values in each of its turns."""
    rule, span = turns[0], turns[0].span
    is_option = span.file.startswith("--")
    place = f"{span.file}:{span.line}" if span.source.text else span.file
    if is_option:
        place = f"{span.file} {span.text}"
    title = screen.safe(" ".join(filter(None, [rule.label, remark])))
    yield Text.assemble((screen.safe(place), "gutter"), (f": {title}" if title else "", "title"))
    margin = max(len(str(span.source.position(span.end)[0])), 3)
    room = screen.columns - margin - 3

    def beside(number: object, mark: str, text: str) -> list[Text]:
        lines = by_words(screen.safe(text), room)
        return [
            Text.assemble(
                (f"{'' if at else number:>{margin}} {' ' if at else mark} ", "gutter"), line
            )
            for at, line in enumerate(lines)
        ]

    text = "" if is_option else span.text[: _MOST_LINES * room].expandtabs(4)
    source = [
        line
        for number, written in enumerate(text.splitlines(), span.line)
        for line in beside(number, "|", written)
    ]
    yield from source[:_MOST_LINES]
    if len(source) > _MOST_LINES or span.end - span.start > _MOST_LINES * room:
        yield from beside("", "|", screen.ellipsis)
    if len(turns) > _FEW_TURNS and (common := in_common(screen, turns)):
        yield from beside("", "=", common)
        return
    for turn in turns[:_MOST_TURNS]:
        known = {"for": _pairs(screen, turn.bindings), "with": _pairs(screen, turn.values)}
        if said := ", ".join(f"{word} {pairs}" for word, pairs in known.items() if pairs):
            yield from beside("", "=", said)
    if len(turns) > _MOST_TURNS:
        yield from beside("", "=", f"and {len(turns) - _MOST_TURNS:,} more")


def wish_lines(screen: Screen, who: str, broken: Sequence[tuple[Rule, Value]]) -> list[Text]:
    """What each broken wish costs, its label and its loop's values."""
    if not broken:
        return prose(screen, f"{who} meets every wish.", "title")
    wishes = f"{len(broken):,} wish{'es' * (len(broken) > 1)}"
    lines = prose(screen, f"{who} breaks {wishes}:", "title")
    costs = [value_text(cost) for _, cost in broken[:_MOST_WISHES]]
    width = max(map(len, costs)) + 2
    for (wish, _), cost in zip(broken, costs, strict=False):
        label = screen.safe(wish.label or f"{wish.file}:{wish.line}")
        said = f"{label}: {_pairs(screen, wish.bindings)}" if wish.bindings else label
        for at, line in enumerate(by_words(said, max(screen.columns - width - 2, 20))):
            lines.append(Text.assemble((f"{'' if at else cost:>{width}}  ", "bad"), line))
    if len(broken) > _MOST_WISHES:
        more = f"… {len(broken) - _MOST_WISHES:,} more. --format json lists them all."
        lines += prose(screen, more, "quiet")
    return lines


def rule_json(rule: Rule) -> Json:
    found: dict[str, Json] = {"file": rule.file, "line": rule.line, "label": rule.label}
    for key, known in (("bindings", rule.bindings), ("values", rule.values)):
        if known:
            found[key] = {name: json_value(value) for name, value in known.items()}
    return found


def _pairs(screen: Screen, known: Mapping[str, Value]) -> str:
    pairs = [f"{name} = {word(screen, value)}" for name, value in known.items()]
    if len(pairs) > _MOST_VALUES:
        pairs[_MOST_VALUES:] = [f"{screen.ellipsis} {len(pairs) - _MOST_VALUES:,} more"]
    return ", ".join(pairs)
