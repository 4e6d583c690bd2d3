"""Functions of graphs, whose edges are the keys of an array or mapping of conditions."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from itertools import pairwise, product
from typing import Any, Final, TypeAlias

from cspdsl.language.grounding.builtins.lists import compile_successors
from cspdsl.language.grounding.context import Code, Compiler, Site
from cspdsl.language.grounding.indexing import elements
from cspdsl.language.grounding.objects import (
    Choice,
    Items,
    Keyed,
    Record,
    Thing,
    are_constant,
    describe,
    first_option,
    is_constant,
    is_number,
    plain,
)
from cspdsl.language.grounding.operands import as_boolean, as_value, what_is
from cspdsl.language.syntax import tree as s
from cspdsl.model.algebra.build import any_of, equals, fold
from cspdsl.model.algebra.connectivity import subcircuit
from cspdsl.model.evaluate import UNDEFINED, apply, evaluate
from cspdsl.model.expressions import Expr, Node, Op, Variable
from cspdsl.model.graph import Graph
from cspdsl.model.kinds import BOOLEAN, NONE, UNDEFINED_BIT
from cspdsl.model.text.typos import meant_for
from cspdsl.model.text.wording import did_you_mean_value, listed, quoted
from cspdsl.model.values import Domain, Value

_Edge: TypeAlias = "tuple[Value, ...]"
_Argument: TypeAlias = "tuple[Site, Thing]"
_OPS: Final = {"acyclic": Op.ACYCLIC, "loop": Op.LOOP, "path": Op.PATH}
_DECLARE: Final = "index it by edges, as in `var open[{(a, b), (b, c)}] in bool`"


def _named(thing: Thing) -> str:
    return quoted(describe(thing))


def _operator(op: Op, nodes: Iterable[Value], edges: Iterable[_Edge], args: Sequence[Expr]) -> Expr:
    number = {name: place for place, name in enumerate(nodes)}
    graph = Graph(len(number), tuple((number[e[0]], number[e[1]]) for e in edges), tuple(number))
    if not are_constant(args):
        return Node(op, tuple(args), graph)
    result = apply(op, args, graph)
    assert result is not UNDEFINED
    return result


def _compile(compiler: Compiler, node: s.Call, build: Callable[..., Expr]) -> Code:
    """A call of `build` with each argument. A variable may pick the first among several."""
    (site, first), *others = ((Site(compiler, x), compiler.compile(x)) for x in node.arguments)

    def run(thing: Thing, rest: list[_Argument]) -> Expr:
        if type(thing) is not Choice:
            return build((site, thing), *rest)
        picked = compiler.terms.repick(thing, [run(option, rest) for option in thing.options])
        return picked if node.function.name == "components" else compiler.terms.truth(picked)

    return lambda: run(first(), [(inner, code()) for inner, code in others])


def compile_on_edges(compiler: Compiler, node: s.Call) -> Code:
    """`components`, `connected`, `acyclic`, `loop` and `path`."""
    name, site = node.function.name, Site(compiler, node)
    op = _OPS.get(name, Op.COMPONENTS)

    def build(graph: _Argument, *rest: _Argument) -> Expr:
        used = _edges_in_use(*graph)
        if op is not Op.COMPONENTS:
            used = _undirected(graph[0], used)
        ends, listing = (rest[:2], rest[2:]) if op is Op.PATH else ((), rest)
        nodes = _listed_nodes(*listing[0], used) if listing else _nodes_of(used)
        args = list(used.values())
        if op is Op.COMPONENTS:
            args += [True] * len(nodes)
        elif op is Op.PATH:
            args += _are_ends(site, ends, nodes)
        result = _operator(op, nodes, used, args)
        return fold(Op.EQ, result, 1) if name == "connected" else result

    return _compile(compiler, node, build)


def _edges_in_use(site: Site, thing: Thing) -> dict[_Edge, Expr]:
    if type(thing) is not Keyed:
        message = f"{site.text} is {what_is(site, thing)}, not a graph"
        hint = "a graph has a condition for each edge: `var open[edges] in bool`, "
        raise site.error("not-a-graph", message, hint + "or `{e: true for e in edges}`")
    if thing.items and type(first_option(thing.items[0])) is Keyed:
        message = f"{site.text} has several dimensions, and a graph has one, whose keys are edges"
        hint = f"write `{{(a, b): {site.written()}[a, b] for (a, b) in edges}}`; "
        raise site.error("not-a-graph", message, hint + "for cells that touch, use `region`")
    site.compiler.spend(len(thing.entries), site)
    edges = _edges(site, thing.entries, "key")
    return dict(zip(edges, _conditions(site, thing.items), strict=True))


def _edges(site: Site, things: Iterable[Thing], role: str) -> list[_Edge]:
    """Rows like `id, from, to` are refused: read as edges, they would only make stars."""
    edges = [_edge(site, thing, role) for thing in things]
    if edges[2:] and all(edge[2:] for edge in edges):
        first, second, third = ({edge[place] for edge in edges} for place in range(3))
        if len(first) == len(edges) and second & third and not first & (second | third):
            message = f"an edge starts with its two nodes, and those of {site.text} seem to start "
            message += f"with a name, as in {_named(edges[0])}"
            hint = "give them as `(e[2], e[3], e[1])`; if the first two are meant, `(e[1], e[2])`"
            raise site.error("not-a-graph", message, hint)
    return edges


def _edge(site: Site, thing: Thing, role: str) -> _Edge:
    if not isinstance(thing, tuple) or len(thing) < 2:
        message = f"an edge is a pair of constants, and {site.text} has the {role} {_named(thing)}"
        raise site.error("not-a-graph", message, _DECLARE if role == "key" else None)
    if type(thing) is Record:
        thing.header.use(0)
        thing.header.use(1)
    if None in thing[:2]:
        message = f"the edge {_named(thing)} of {site.text} has `none` for a node"
        raise site.error("not-a-graph", message, "fill it in, or leave that edge out")
    return tuple(map(plain, thing))


def _conditions(site: Site, things: Iterable[Thing]) -> list[Expr]:
    hint = "declare it `in bool`, or compare each item, as in `{k: x[k] == 1 for k in keys}`"
    return [as_boolean(site, thing, hint, f"an item of {site.text}") for thing in things]


def _undirected(site: Site, used: Mapping[_Edge, Expr]) -> dict[_Edge, Expr]:
    """An edge that is given both ways round would pass for a ring."""
    kept: dict[_Edge, Expr] = {}
    for edge, holds in used.items():
        if (reverse := (edge[1], edge[0], *edge[2:])) not in kept:
            kept[edge] = holds
        elif kept[reverse] is not holds:
            message = f"edges have no direction, and {site.text} has both "
            message += f"{_named(reverse)} and {_named(edge)}"
            hint = "keep one of each; or tell parallel edges apart by a third item, `(a, b, 2)`; "
            raise site.error("not-a-graph", message, hint + "for one-way steps, use `subcircuit`")
    return kept


def _nodes_of(edges: Iterable[_Edge]) -> dict[Value, None]:
    return dict.fromkeys(end for edge in edges for end in edge[:2])


def _listed_nodes(site: Site, thing: Thing, edges: Iterable[_Edge]) -> dict[Value, None]:
    # A table of one column gives rows of one value.
    items = [x[0] if type(x) is Record and len(x) == 1 else x for x in elements(site, thing)]
    if not are_constant(items):
        hint = "for nodes that variables choose, write `region(inside, edges)`"
        raise site.error("not-constant", f"the nodes, {site.text}, are not constants", hint)
    site.compiler.spend(len(items), site)
    nodes = dict.fromkeys(map(plain, items))
    for end in _nodes_of(edges):
        if end not in nodes:
            hint = did_you_mean_value(end, Domain.of(nodes)) or "list every node, or drop that edge"
            message = f"an edge ends at {_named(end)}, which is not in {site.text}"
            raise site.error("not-a-node", message, hint)
    return nodes


def _are_ends(site: Site, ends: Sequence[_Argument], nodes: Collection[Value]) -> list[Expr]:
    first, last = (_end(*end, nodes) for end in ends)
    if first == last:
        hint = "for a way that returns to its start, write `loop`"
        site.suspect("never-taken", f"the ends of {site.text} are one, so it never holds", hint)
    else:
        site.fine = True
    return [any_of((equals(first, node), equals(last, node))) for node in nodes]


def _end(site: Site, thing: Thing, nodes: Collection[Value]) -> Expr:
    end = as_value(site, thing)
    known = Domain.of(nodes)
    if is_constant(end) and end not in nodes:
        hint = did_you_mean_value(end, known) or f"its nodes are {listed(known)}"
        raise site.error("not-a-node", f"{_named(end)} is not a node of this graph", hint)
    if type(end) is Variable and not any(node in end.domain for node in nodes):
        message = f"{site.text} is never a node of this graph"
        raise site.error("not-a-node", message, f"its nodes are {listed(known)}")
    return end


def compile_region(compiler: Compiler, node: s.Call) -> Code:
    def build(inside: _Argument, given: _Argument | None = None) -> Expr:
        site, (cells, sides) = inside[0], _cells(*inside)
        if given:
            used = _edges_among(*given, cells)
        elif sides is None:
            message = f"{site.text} is not a grid, so `region` needs its edges"
            raise site.error("wrong-arguments", message, f"write `region({site.written()}, edges)`")
        else:
            used = dict.fromkeys(sides, True)
        compiler.spend(len(cells) + len(used), site)
        args = [*used.values(), *_conditions(site, cells.values())]
        return fold(Op.EQ, _operator(Op.COMPONENTS, cells, used, args), 1)

    return _compile(compiler, node, build)


def _entries(thing: Thing) -> Mapping[Any, Thing] | None:
    if type(thing) is Keyed:
        return thing.entries
    return dict(enumerate(thing, 1)) if isinstance(thing, tuple | Items) else None


def _cells(site: Site, thing: Thing) -> tuple[Mapping[Value, Thing], list[_Edge] | None]:
    """The item of each node, and the pairs that share a side if they lie in a grid."""
    if (entries := _entries(thing)) is None:
        message = f"{site.text} is {what_is(site, thing)}, and has no condition for each node"
        raise site.error("not-a-graph", message, "declare it as in `var inside[nodes] in bool`")
    rows = {key: row for key, item in entries.items() if (row := _entries(item)) is not None}
    if rows and len(rows) == len(entries):
        cells: Mapping[Any, Thing] = {(r, c): x for r in rows for c, x in rows[r].items()}
        below, right = (_following([cell[axis] for cell in cells]) for axis in (0, 1))
    elif all(type(key) is tuple and list(map(type, key)) == [int, int] for key in entries):
        cells = entries
        below = right = {number: number + 1 for cell in cells for number in cell}
    else:
        return entries, None
    sides: list[_Edge] = [((r, c), (r, right[c])) for r, c in cells if c in right]
    sides += [((r, c), (below[r], c)) for r, c in cells if r in below]
    place = {cell: number for number, cell in enumerate(cells)}
    return cells, sorted((side for side in sides if side[1] in cells), key=lambda e: place[e[0]])


def _following(indexes: list[Any]) -> dict[Value, Value]:
    ordered = sorted(indexes) if all(map(is_number, indexes)) else indexes
    return dict(pairwise(dict.fromkeys(ordered)))


def _edges_among(site: Site, thing: Thing, nodes: Collection[Value]) -> dict[_Edge, Expr]:
    """Edges to other nodes are left out, so that one list serves every part of a map."""
    kind = site.compiler.terms.kind
    if type(thing) is Keyed and (
        thing.array or all(kind(item) & ~(NONE | UNDEFINED_BIT) == BOOLEAN for item in thing.items)
    ):
        used = _edges_in_use(site, thing)
    else:
        used = dict.fromkeys(_edges(site, elements(site, thing), "item"), True)
    ends = _nodes_of(used)
    strangers = [end for end in ends if end not in nodes]
    untouched = [node for node in nodes if node not in ends]
    for end in strangers:
        meant = meant_for(end, nodes) if isinstance(end, str) else None
        if meant is not None or (len(strangers) == len(ends) and untouched[1:]):
            hint = f"did you mean {_named(meant)}?" if meant else f"they are {listed([*nodes])}"
            message = f"an edge of {site.text} ends at {_named(end)}, which is none of the nodes"
            raise site.error("not-a-node", message, hint)
    return {edge: holds for edge, holds in used.items() if edge[0] in nodes and edge[1] in nodes}


def compile_grid(compiler: Compiler, node: s.Call) -> Code:
    site = Site(compiler, node)
    parts = [(Site(compiler, argument), compiler.compile(argument)) for argument in node.arguments]

    def size(inner: Site, thing: Thing) -> int:
        if type(thing) is not int or thing < 1:
            message = f"a grid's size is a constant whole number from 1, and {inner.text} is not"
            raise inner.error("wrong-arguments", message, "write it like `grid(4, 5)`")
        return thing

    def grid() -> Thing:
        rows, columns = (size(inner, code()) for inner, code in parts)
        compiler.spend(2 * rows * columns, site)
        return tuple(
            ((r, c), other)
            for r, c in product(range(1, rows + 1), range(1, columns + 1))
            for other in ((r, c + 1), (r + 1, c))
            if other[0] <= rows and other[1] <= columns
        )

    return grid


def compile_subcircuit(compiler: Compiler, node: s.Call) -> Code:
    site = Site(compiler, node)

    def build(keys: Domain, items: Sequence[Expr]) -> Expr:
        sizes = (
            len(x.domain if type(x) is Variable else keys) for x in items if not is_constant(x)
        )
        compiler.spend(sum(min(size, len(keys)) for size in sizes), site)
        whole = subcircuit(keys, items)
        return evaluate(whole, ()) is True if are_constant(items) else whole

    return compile_successors(compiler, node, build)
