"""What the functions of graphs mean, by walking a list of the edges in use."""


def reached(edges, start):
    seen, size = {start}, 0
    while len(seen) > size:
        size = len(seen)
        seen |= {end for edge in edges if seen & set(edge[:2]) for end in edge[:2]}
    return frozenset(seen)


def pieces(edges, nodes):
    among = [edge for edge in edges if edge[0] in nodes and edge[1] in nodes]
    return len({reached(among, node) for node in nodes})


def is_acyclic(edges):
    return not any(edge[1] in reached(edges[:i], edge[0]) for i, edge in enumerate(edges))


def is_path(edges, start, end):
    left, walk = list(edges), [start]
    while walk[-1] != end:
        onward = [edge for edge in left if walk[-1] in edge[:2]]
        if len(onward) != 1:
            return False
        left.remove(edge := onward[0])
        walk.append(edge[1] if edge[0] == walk[-1] else edge[0])
    return not left and 1 < len(walk) == len(set(walk))


def is_loop(edges):
    if not edges:
        return False
    (a, b, *_), *rest = edges
    return not rest if a == b else is_path(rest, a, b)


def is_subcircuit(following):
    """`following` maps each index to its item."""
    moving = [key for key, item in following.items() if item != key]
    walk = moving[:1]
    while walk and walk[-1] in following and len(walk) <= len(moving):
        walk.append(following[walk[-1]])
    return (
        len(moving) > 1
        and walk[0] == walk[-1]
        and sorted(walk[1:], key=repr) == sorted(moving, key=repr)
    )
