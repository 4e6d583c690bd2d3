"""The solutions of a saved set: one diagram, or independent parts of which some are swept."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from itertools import chain
from typing import TYPE_CHECKING, Any

from cspdsl.analysis.solved import Solved
from cspdsl.api.saved.blocks import Blocks
from cspdsl.api.saved.plain import item_at, read_value, stored_value, typed
from cspdsl.diagram._coding import decoded, encoded
from cspdsl.diagram._diagram import Diagram
from cspdsl.diagram._edit import multiply
from cspdsl.diagram._verify import verified
from cspdsl.diagram.part import Part, TooLargeError
from cspdsl.diagram.parts.explicit import Explicit
from cspdsl.diagram.parts.product import Product, factors

if TYPE_CHECKING:
    from cspdsl.engine.methods.frontier.rules import Rules


def stored_solutions(solved: Solved, blocks: Blocks) -> dict[str, Any]:
    """Keys of the header. A diagram comes first, as every question on one is a single pass."""
    if solved.part.is_empty:
        solved = solved.emptied()
    if solved.is_explicit:
        return {"diagram": _stored_diagram(solved.diagram, blocks)}
    spelt: list[tuple[Diagram, list[int]]] = []
    parts = []
    for places, part in factors(solved.part):
        with suppress(TooLargeError):
            spelt.append((part.spelled_out(), places))
            continue
        parts.append({"columns": places} | _swept(part, blocks))
    if not parts:
        return {"diagram": _stored_diagram(multiply(spelt, len(solved.columns)), blocks)}
    parts += ({"columns": places, "diagram": _stored_diagram(d, blocks)} for d, places in spelt)
    return {"parts": parts}


def _stored_diagram(diagram: Diagram, blocks: Blocks) -> dict[str, int]:
    code, root = encoded(diagram)
    return {"code": blocks.add(code), "root": root}


def _swept(part: Part, blocks: Blocks) -> dict[str, Any]:
    from cspdsl.api.saved.sweeps import stored_sweep
    from cspdsl.engine.methods.frontier.implicit import Implicit

    if not isinstance(part, Implicit) or part.held is None:
        raise TooLargeError
    return {"solutions": stored_value(part.count)} | stored_sweep(part.held, blocks)


def read_solutions(
    header: dict[str, Any],
    blocks: Blocks,
    sizes: list[int],
    rules: Callable[[tuple[int, ...]], Rules],
    miscount: Exception,
) -> Part | None:
    """None if the file has none. `rules` gives those of the part with these columns."""

    def diagram(item: dict[str, Any], own: list[int]) -> Diagram:
        if "code" in item:
            words, lengths = decoded(item_at(blocks.contents, item["code"]))
        else:  # format 1
            words, lengths = (blocks.numbers(item[key], "i") for key in ("words", "lengths"))
        return verified(words, lengths, typed(item["root"], int), own)

    def part(item: dict[str, Any], columns: tuple[int, ...]) -> Part:
        own = [sizes[column] for column in columns]
        if "diagram" in item:
            return Explicit(diagram(item["diagram"], own), columns)
        from cspdsl.api.saved.sweeps import read_sweep
        from cspdsl.engine.methods.frontier.stored import Stored

        count = typed(read_value(item["solutions"]), int)
        if count < 1:
            raise miscount
        held = read_sweep(item, blocks, own)
        return Stored(columns, partial(rules, columns), held, count, miscount)

    if header["diagram"] is not None:
        return Explicit(diagram(header["diagram"], sizes))
    if "parts" not in header:
        return None
    items = [typed(item, dict) for item in typed(header["parts"], list)]
    shares = [tuple(typed(at, int) for at in typed(item["columns"], list)) for item in items]
    is_partition = sorted(chain(*shares)) == list(range(len(sizes)))
    if not (shares and is_partition and all(own and [*own] == sorted(own) for own in shares)):
        raise ValueError("its parts do not have each column once")
    return Product(list(map(part, items, shares)))
