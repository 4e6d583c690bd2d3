"""The grammars' parse tables, kept between runs, and the loop that runs those of `.csp`.

Lark makes the tables. Importing it takes longer than solving a small problem, and its own loop is
several times slower, so for `.csp` it is imported only where the tables are not cached.
"""

from __future__ import annotations

import marshal
import os
import sys
import zlib
from collections.abc import Callable, Sequence
from contextlib import suppress
from importlib import import_module
from operator import itemgetter
from typing import TYPE_CHECKING, Any, Final, Protocol, TypeAlias

from cspdsl.model.platform import private_cache

if TYPE_CHECKING:
    from lark import Lark

_LAYOUT: Final = 1  # of the cached tables; raise it when `_tables` changes
_END: Final = "$END"
_LONGEST_KEPT, _MOST_KEPT = 200, 2000  # tokens in a plan, and plans

# What a rule makes, its length, its builder's name, which of its parts are lists to splice in, and
# whether a lone part stands for the whole.
Rule: TypeAlias = tuple[str, int, str, tuple[bool, ...], bool]
# A builder, and what picks its parts from among the tokens and the results of earlier steps.
Step: TypeAlias = tuple[Callable[[Any], Any], Callable[[list[Any]], Sequence[Any]]]


class Typed(Protocol):
    type: str


class StuckError(Exception):
    """No rule goes on with the token at `position`."""

    def __init__(self, position: int) -> None:
        self.position = position


class Driver:
    """An LALR parser for one rule of a grammar. `builder` has a method for each rule or alias."""

    def __init__(self, name: str, start: str, builder: object) -> None:
        tables = _cached_tables(name, start)
        self.literals: dict[str, str] = tables["literals"]  # each one's terminal
        self.patterns: dict[str, str] = tables["patterns"]  # by terminal
        # For each state and symbol, the next state, or the complement of a rule's number.
        self._actions: list[dict[str, int]] = tables["actions"]
        self._first, self._last = tables["ends"]
        self._rules: list[tuple[str, int, Callable[[Any], Any] | None, tuple[bool, ...], bool]] = [
            (origin, size, getattr(builder, method) if method else None, splices, passes)
            for origin, size, method, splices, passes in tables["rules"]
        ]
        self._plans: dict[tuple[str, ...], list[Step]] = {}
        self._shortcuts: dict[tuple[int, str, str], int] = {}

    def parse(self, tokens: Sequence[Typed]) -> Any:
        """Statements with the same types of token are built in the same steps."""
        kinds = tuple([token.type for token in tokens])
        if (plan := self._plans.get(kinds)) is None:
            plan = self._plan(kinds)
            if len(kinds) <= _LONGEST_KEPT and len(self._plans) < _MOST_KEPT:
                self._plans[kinds] = plan
        made: list[Any] = list(tokens)
        for build, parts in plan:
            made.append(build(parts(made)))
        return made[-1]

    def _plan(self, kinds: Sequence[str]) -> list[Step]:
        actions, rules, shortcuts = self._actions, self._rules, self._shortcuts
        states, state = [self._first], self._first
        places: list[Any] = []  # of each symbol on the stack: one place, or a list to splice in
        plan: list[Step] = []
        for position, kind in enumerate((*kinds, _END)):
            while (action := actions[state].get(kind)) is not None and action < 0:
                origin, size, build, splices, passes = rules[~action]
                parts = places[-size:]
                del places[-size:], states[-size:]
                if splices:
                    parts = _spliced(parts, splices)
                if passes and len(parts) == 1:
                    places.append(parts[0])
                elif build is None:
                    places.append(parts)
                else:
                    places.append(len(kinds) + len(plan))
                    picked = parts if len(parts) > 1 else [slice(parts[0], parts[0] + 1)]
                    plan.append((build, itemgetter(*picked)))
                key = states[-1], origin, kind
                states.append(state := shortcuts.get(key) or self._shortcut(*key))
            if action is None:
                if kind == _END and state == self._last:
                    break
                raise StuckError(position)
            states.append(state := action)
            places.append(position)
        return plan

    def _shortcut(self, below: int, origin: str, kind: str) -> int:
        """The state after a rule, and after each level of precedence that only passes it on."""
        state = self._actions[below][origin]
        while (action := self._actions[state].get(kind, 0)) < 0:
            outer, size, _, splices, passes = self._rules[~action]
            if size > 1 or splices or not passes:
                break
            state = self._actions[below][outer]
        self._shortcuts[below, origin, kind] = state
        return state


def _spliced(parts: list[Any], splices: tuple[bool, ...]) -> list[Any]:
    joined: list[Any] = []
    for part, splice in zip(parts, splices, strict=True):
        if not splice:
            joined.append(part)
        elif joined:
            joined += part
        else:
            joined = part  # so that a long list grows in place
    return joined


def _cached_tables(name: str, start: str) -> dict[str, Any]:
    grammar = _grammar(name)
    made_from = _LAYOUT, grammar, start
    path = None
    with suppress(OSError, ValueError, EOFError, TypeError):
        if path := _cache_file(f"{name}-{zlib.crc32(grammar.encode()):08x}"):
            with open(path, "rb") as file:
                check, content = file.read(4), file.read()
            if zlib.crc32(content) == int.from_bytes(check):
                stored: tuple[object, dict[str, Any]] = marshal.loads(content)
                if stored[0] == made_from:
                    return stored[1]
    tables = _tables(grammar, start)
    if path:
        content = marshal.dumps((made_from, tables))
        with suppress(OSError), open(path, "wb") as file:  # a torn file fails its check
            file.write(zlib.crc32(content).to_bytes(4) + content)
    return tables


def _tables(grammar: str, start: str) -> dict[str, Any]:
    from lark import Lark
    from lark.parsers.lalr_analysis import Shift

    lark = Lark(grammar, parser="lalr", lexer="basic", start=start, keep_all_tokens=True)
    table = lark.parse_interactive().parser_state.parse_conf.parse_table
    numbers = {rule: number for number, rule in enumerate(lark.rules)}
    rules: list[Rule] = []
    for rule in lark.rules:
        origin, symbols = str(rule.origin.name), rule.expansion
        splices = tuple(not symbol.is_term and symbol.name[0] == "_" for symbol in symbols)
        passes = rule.options.expand1 and not rule.alias
        always_passes = passes and splices == (False,)
        method = "" if origin[0] == "_" or always_passes else str(rule.alias or origin)
        rules.append((origin, len(symbols), method, splices * any(splices), passes))
    actions = [
        {
            sys.intern(str(symbol)): target if action is Shift else ~numbers[target]
            for symbol, (action, target) in table.states[state].items()
        }
        for state in range(len(table.states))
    ]
    terminals = [(str(t.name), t.pattern.type, str(t.pattern.value)) for t in lark.terminals]
    return {
        "literals": {text: name for name, sort, text in terminals if sort == "str"},
        "patterns": {name: text for name, sort, text in terminals if sort != "str"},
        "actions": actions,
        "ends": (table.start_states[start], table.end_states[start]),
        "rules": rules,
    }


def build_parser(name: str, **options: Any) -> Lark:
    """Lark's own parser for a grammar, given its options. Callers keep the result."""
    from lark import Lark

    # Lark rebuilds a cache that is damaged, or that another grammar or version wrote.
    try:
        return Lark(_grammar(name), parser="lalr", cache=_cache_file(name) or False, **options)
    except OSError:
        return Lark(_grammar(name), parser="lalr", **options)


def _grammar(name: str) -> str:
    folder = import_module("cspdsl.grammars").__path__[0]
    with open(os.path.join(folder, f"{name}.lark"), encoding="utf-8") as file:
        return file.read()


def _cache_file(name: str) -> str | None:
    """A file that only this user can write, as Lark's is a pickle; None if there is none."""
    if (folder := private_cache()) is None:
        return None
    return os.path.join(folder, f"{name}.{sys.implementation.cache_tag}.tables")
