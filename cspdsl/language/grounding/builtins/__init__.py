"""The built-in functions."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import partial
from typing import Final, NamedTuple

from cspdsl.language.grounding.builtins import numbers
from cspdsl.language.grounding.builtins.aggregates import compile_aggregate
from cspdsl.language.grounding.context import Code, Compiler, Site
from cspdsl.language.syntax import foreign
from cspdsl.language.syntax import tree as s
from cspdsl.model.on_use import on_use
from cspdsl.model.text.wording import counted

_graphs = partial(on_use, f"{__name__}.graphs")
_lists = partial(on_use, f"{__name__}.lists")


class Builtin(NamedTuple):
    summary: str
    compile: Callable[[Compiler, s.Call], Code] = compile_aggregate
    arguments: tuple[str, ...] | None = None  # None for any number of them
    optional: int = 0  # how many of the last may be left out


BUILTINS: Final = {
    "abs": Builtin("A number without its sign.", numbers.compile_abs, ("x",)),
    "floor": Builtin("A number rounded down.", numbers.compile_rounding, ("x",)),
    "ceil": Builtin("A number rounded up.", numbers.compile_rounding, ("x",)),
    "round": Builtin(
        "The nearest integer; a half goes to the even one.", numbers.compile_rounding, ("x",)
    ),
    "position": Builtin(
        "The place of a symbol in an enum, from 1.", numbers.compile_position, ("Enum", "x")
    ),
    "len": Builtin("The number of items in a collection.", numbers.compile_len, ("items",)),
    "sum": Builtin("The sum of the items."),
    "product": Builtin("The product of the items."),
    "min": Builtin("The least item. Undefined if there are none."),
    "max": Builtin("The greatest item. Undefined if there are none."),
    "count": Builtin("How many of the items are true."),
    "all": Builtin("Whether every item is true."),
    "any": Builtin("Whether some item is true."),
    "alldifferent": Builtin("Whether no two items are equal."),
    "countdistinct": Builtin("How many different values the items have."),
    "sorted": Builtin("A list of the items in rising order."),
    "zip": Builtin("The items of lists of one length, side by side.", _lists("compile_zip")),
    "circuit": Builtin(
        "Whether following the items visits every index, and then returns.",
        _lists("compile_circuit"),
        ("next",),
    ),
    "subcircuit": Builtin(
        "As `circuit`, but an index that leads to itself is left out.",
        _graphs("compile_subcircuit"),
        ("next",),
    ),
    "components": Builtin(
        "How many pieces the edges in use leave.",
        _graphs("compile_on_edges"),
        ("graph", "nodes"),
        1,
    ),
    "connected": Builtin(
        "Whether the edges in use leave one piece.",
        _graphs("compile_on_edges"),
        ("graph", "nodes"),
        1,
    ),
    "acyclic": Builtin(
        "Whether no ring of edges is in use.", _graphs("compile_on_edges"), ("graph", "nodes"), 1
    ),
    "path": Builtin(
        "Whether the edges in use are exactly one path between two nodes.",
        _graphs("compile_on_edges"),
        ("graph", "a", "b", "nodes"),
        1,
    ),
    "loop": Builtin(
        "Whether the edges in use are exactly one ring.",
        _graphs("compile_on_edges"),
        ("graph", "nodes"),
        1,
    ),
    "region": Builtin(
        "Whether the nodes whose condition holds are one piece.",
        _graphs("compile_region"),
        ("inside", "edges"),
        1,
    ),
    "grid": Builtin(
        "The edges between neighbours in a grid.", _graphs("compile_grid"), ("rows", "columns")
    ),
    "cumulative": Builtin(
        "Whether the running tasks never use more than the capacity.",
        _lists("compile_cumulative"),
        ("starts", "lengths", "uses", "capacity"),
    ),
    "matches": Builtin(
        "Whether a whole list fits a regular expression over values.",
        _lists("compile_matches"),
        ("items", '"pattern"'),
    ),
    "join": Builtin(
        "Constant items as one text, with a separator between them.",
        _lists("compile_join"),
        ("items", '" "'),
    ),
}


def compile_call(compiler: Compiler, node: s.Call) -> Code:
    name = node.function.name
    _, compile_it, wanted, optional = BUILTINS[name]
    if wanted is None or len(wanted) - optional <= len(node.arguments) <= len(wanted):
        return compile_it(compiler, node)
    amount = counted(len(wanted), "argument") if wanted[1:] else "one argument"
    hint = f"write `{name}({', '.join(wanted)})`" if wanted[1:] else None
    if optional:
        amount = f"{len(wanted) - optional} or {amount}"
        hint = f"write `{name}({', '.join(wanted[:-optional])})`, or add `{wanted[-1]}`"
    elif name == "round" and node.arguments[1:]:
        hint = "for two decimal places, write `round(100 * x) / 100`"
    elif name in ("circuit", "subcircuit") and node.arguments[1:]:
        hint = f"put them in a list: `{name}([a, b, c])`"
    return compiler.refuse("wrong-arguments", f"`{name}` takes {amount}", node, hint)


def foreign_advice(compiler: Compiler, node: s.Call) -> str | None:
    """What to write for another language's function."""
    if node.function.name != "range" or len(node.arguments) not in (1, 2, 3):
        return foreign.FUNCTIONS.get(node.function.name)
    texts = list(map(Site(compiler, node).written, node.arguments))
    first, stop, *step = texts if texts[1:] else ["0", *texts]
    change = 1 if step and step[0].startswith("-") else -1
    last = str(int(stop) + change) if re.fullmatch("-?[0-9]+", stop) else f"{stop}{change:+}"
    if change < 0 and re.search(r"\+ ?1$", stop):
        last = stop[: stop.rindex("+")].rstrip()
    written = " step ".join([f"{first}..{last}", *step])
    return f"a range includes both its ends: write `{written}`"
