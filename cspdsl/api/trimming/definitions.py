"""The `let` statements that nothing uses, which need not bring their columns along."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence

from cspdsl.api.saved.origin import Origin
from cspdsl.language.syntax import tree as s
from cspdsl.language.syntax.parser import parse
from cspdsl.model.diagnostics import Source
from cspdsl.model.text.spelling import read_name

# A string, or a name with the dot that makes it a column's.
_WORD = re.compile(r'"(?:[^"\\\n]|\\.)*+"|\.\.|(\.?)([^\W\d]\w*|`(?:[^`\n]|``)+`)')


def without_unused(
    origin: Origin,
    asked: Sequence[str],
    may_go: Callable[[str], bool],
    is_same: Callable[[Origin], bool],
) -> Origin:
    """Bare texts without those whose body `may_go`, or that use such a one.

    One may yet be needed, for a symbol that it declares.
    """
    if origin.format != "csp":
        return origin
    texts = {origin.name: str(origin.text)}
    texts |= {str(f[0]): f[1].decode() for f in origin.files.values() if isinstance(f[1], bytes)}
    if not any(re.search(r"\blet\b", text) for text in texts.values()):
        return origin
    used = {name for text in (*origin.where, *(origin.show or ()), *asked) for name in _names(text)}
    lets: list[tuple[str, s.Let]] = []
    for file, text in texts.items():
        for statement in parse(Source("", text), bulk=True).statements:
            if isinstance(statement, s.Let):
                lets.append((file, statement))
            else:
                used.update(_names(text[statement.start : statement.end]))
    bodies = {let.name.name: texts[file][let.name.end : let.end] for file, let in lets}
    uses = {name: set(_names(body)) for name, body in bodies.items()}
    pending = list(used)
    while pending:
        pending += (new := uses.get(pending.pop(), set()) - used)
        used |= new

    def without(names: set[str]) -> Origin:
        shorter = dict(texts)
        for file, let in reversed(lets):
            if let.name.name in names:
                text = shorter[file]
                lines = "\n" * text.count("\n", let.start, let.end)
                shorter[file] = text[: let.start] + lines + text[let.end :]
        names_of = {link: str(found[0]) for link, found in origin.files.items()}
        files = {link: (name, shorter[name].encode()) for link, name in names_of.items()}
        return origin._replace(text=shorter[origin.name], files=files)

    unused: set[str] = set()
    while more := {n for n in uses.keys() - used - unused if uses[n] & unused or may_go(bodies[n])}:
        unused |= more
    if not unused:
        return origin
    if is_same(shortest := without(unused)):
        return shortest
    gone: set[str] = set()
    for name in reversed(uses):
        if name in unused and is_same(without(gone | {name})):
            gone.add(name)
    return without(gone)


def _names(text: str) -> Iterator[str]:
    return (read_name(name) for dot, name in _WORD.findall(text) if name and not dot)
