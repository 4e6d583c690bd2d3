"""The operators on graphs, and their plain forms, against definitions by walking."""

from itertools import product
from random import Random

import pytest
from support import graphs

from cspdsl.model.algebra.decompositions import decomposed
from cspdsl.model.diagnostics import whole_file
from cspdsl.model.evaluate import evaluate
from cspdsl.model.expressions import ON_GRAPHS, Node, Op, Variable, bottom_up
from cspdsl.model.graph import Graph
from cspdsl.model.values import BOOLEANS, Domain


def variables(domains):
    return [Variable(i, f"v{i}", domain, whole_file("")) for i, domain in enumerate(domains)]


def meaning(op, graph, holds):
    used = [edge for edge, is_used in zip(graph.edges, holds, strict=False) if is_used]
    marked = [node for node, is_marked in enumerate(holds[len(graph.edges) :]) if is_marked]
    if op is Op.COMPONENTS:
        return graphs.pieces(used, marked)
    if op is Op.PATH:
        return len(marked) == 2 and graphs.is_path(used, *marked)
    return graphs.is_loop(used) if op is Op.LOOP else graphs.is_acyclic(used)


@pytest.mark.parametrize("op", sorted(ON_GRAPHS), ids=lambda op: op.name)
def test_an_operator_and_its_plain_form_mean_what_is_said(op):
    random, seen = Random(op.name), set()
    free = variables([Domain((False, True, None)), *[BOOLEANS] * 5])
    for _ in range(150):
        n = random.randint(0, 6)
        edges = [tuple(random.choices(range(n), k=2)) for _ in range(random.randint(0, 2 * n))]
        graph = Graph(n, tuple(edges), tuple(range(n)))
        size = len(edges) + n * (op in (Op.COMPONENTS, Op.PATH))
        node = Node(op, tuple(random.choices([*free, True, False], k=size)), graph)
        plain = decomposed(node)
        for values in product(*(variable.domain for variable in free)):
            expected = meaning(op, graph, [evaluate(arg, values) is True for arg in node.args])
            assert evaluate(node, values) == evaluate(plain, values) == expected, (node, graph)
            seen.add(expected)
    assert len(seen) > 1


@pytest.mark.parametrize("op", [Op.ACYCLIC, Op.LOOP])
@pytest.mark.parametrize("width", [1, 2, 3])
def test_the_plain_form_of_a_long_ladder_is_shallow(op, width):
    n = 1200 * width
    edges = [(i, (i + width) % n) for i in range(n)]
    edges += [(i, i + 1) for i in range(n) if (i + 1) % width]
    graph = Graph(n, tuple(edges[:-2]), tuple(range(n)))
    plain = decomposed(Node(op, tuple(variables([BOOLEANS] * len(graph.edges))), graph))
    depth = {}
    for node in bottom_up([plain]):
        depth[node] = 1 + max((depth.get(arg, 0) for arg in node.args), default=0)
    assert depth[plain] < 500
