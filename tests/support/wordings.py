"""Small random problems of the kinds that have another view, a graph, or hidden variables."""

from itertools import combinations
from random import Random


def permutation(random):
    n = random.randint(3, 5)
    pairs = [random.sample(range(1, n + 1), 2) for _ in range(4)]
    each = f"for i in 1..{n}"
    order = random.choice(["<", ">", "<=", ">="])
    rules = [
        *(f"p[{a}] {order} p[{b}]" for a, b in pairs[:2]),
        "p[{}] < p[{}] or p[{}] > p[{}] or k == 1".format(*pairs[2], *pairs[3]),
        f"count(p[i] {order} p[j] {each} for j in i+1..{n}) <= 1 + 2 * k",
        f"count(p[i] > p[i + 1] for i in 1..{n - 1}) == k",
        f"count(all(p[i] {order} p[j] for j in 1..i-1) {each}) == 2",
        f"count(any(p[i] {order} p[j] for j in i+1..{n}) {each}) != 2",
        f"count(p[i] {random.choice(['==', order])} {random.choice(['min', 'max'])}"
        f"(p[j] for j in 1..i) {each}) == 2",
        f"p[{n}] {random.choice(['==', order])} {random.choice(['min', 'max'])}(p[1], p[2])",
    ]
    rules += (f"min(i {each} if p[i] > 5) == 2", f"alldifferent(i % 3 {each} if p[i] < 7)")
    rules += (
        "abs(p[{}] - p[{}]) != 2".format(*pairs[0]),
        f"count(abs(p[i] - p[i + 1]) in {{2, {2 * n - 2}}} for i in 1..{n - 1}) > k",
    )
    other = random.sample(range(n), n)
    agree = random.choice(
        [
            f"(p[i] < p[j]) == ({other}[i] < {other}[j])",
            f"(p[i] - p[j]) * ({other}[i] - {other}[j]) > 0",
        ]
    )
    rules += (
        f"count({agree} {each} for j in i+1..{n}) >= {n} + k",
        "(p[{}] - p[{}]) / {} {} 0 or k == 0".format(*pairs[1], random.choice([1, -2, 4]), order),
    )
    odd = ["p[2] != 4", "p[1] + 2 * p[3] > 6 + k", "p[1] * p[2] != 8"]
    apart = random.choice(["alldifferent(p)", f"p[i] != p[j] {each} for j in i+1..{n}"])
    rules = [apart, *random.sample(rules, 2), *random.sample(odd, random.random() < 0.3)]
    top = 2 * (n + (n < 5 and random.random() < 0.4))
    return f"var k in 0..2\nvar p[1..{n}] in 2..{top} step 2", rules


def dice(random):
    order = random.choice(["<", ">", "<=", ">="])
    falling = "[sorted({0})[4 - i] for i in 1..3]"
    rules = [
        f"{falling.format('a')} {order} {falling.format('b')}",
        f"sorted(a) {order} sorted(b)",
        f"sum(a) - min(a) {order} max(b) + 2",
        "sorted(a)[2] == sorted(b)[3]",
        f"(sorted(a)[2] {order} sorted(b)[1]) != (3 {order} max(a))",
        "max(x for x in a if x < 4) < sorted(b)[2]",
        "countdistinct(a) == 2 or alldifferent(b) or max(a) == 1",
        "count(x == 2 for x in a) >= 1 or all(x > 1 for x in b) and min(b) < 4",
    ]
    odd = ["a[1] != 2", "a[1] < b[2]", "x != 1 for x in b", "any(x == 4 for x in a)"]
    return "var a[1..3], b[1..3] in {1, 2, 4}", random.sample(rules, 2) + random.sample(odd, 1)


def picks(random):
    order = random.choice(["<", ">", "<=", ">="])
    pairs = random.choice(
        ["for i in 1..4 for j in i+1..4", "for i in 1..4 for j in 1..4 if i != j"]
    )
    between = [
        "t[i] + t[j] != 9",
        "t[i] * t[j] % 4 != 0",
        "t[j] != 2 * t[i]",
        "abs(t[i] - t[j]) != 2",
    ]
    chains = [
        f"t[i] {order} t[i + 1]",
        f"t[i] + 1 {order} t[i + 1]",
        "t[i] != t[i + 1]",
        "t[i] > 0",
    ]
    others = ["sum(t) % 3 == k", f"t[2] {order} 4", "t[4] - t[1] < 5 + k", "alldifferent(t)"]
    others += ["count(x % 2 == 0 for x in t) >= k", f"max(t) {order} t[3]", "t[1] + t[2] > 4"]
    rules = [f"{rule} {pairs}" for rule in random.sample(between, random.randint(1, 2))]
    rules += (
        f"{random.choice(chains)} for i in 1..3",
        *random.sample(others, random.randint(0, 2)),
    )
    return "var t[1..4] in 1..7\nvar k in 0..1", rules


def parities(random):
    def some():
        return ", ".join(f"x[{i}]" for i in random.sample(range(1, 8), random.randint(3, 5)))

    rules = [
        f"count([{some()}]) % 2 {random.choice(['==', '!='])} {random.randint(0, 1)}"
        for _ in range(4)
    ]
    rules += [
        "(x[1] != x[2]) != x[7]",
        "(x[3] <-> x[4]) <-> not x[5]",
        "(3 * y + x[1] - 2 * x[2] + x[6]) % 2 == 1",
    ]
    odd = ["count(x) <= 3", "x[1] or x[2] or y == 3", "count(x) % 3 == 1", "k + y > 4 + x[7]"]
    rules = random.sample(rules, random.randint(1, 6)) + random.sample(odd, random.randint(0, 2))
    return "var x[1..7] in bool\nvar y in {3, 4}\nvar k in 0..2", rules


def residues(random):
    p = random.choice([3, 3, 5])
    n = 9 - p

    def some():
        cells = random.sample(range(1, n + 1), random.randint(3, 4))
        return " + ".join(f"{random.randint(-3, 4)} * x[{i}]" for i in cells)

    rules = [f"({some()}) % {p} == {random.randint(0, p - 1)}" for _ in range(3)]
    rules += [f"({some()}) % {p} == x[1] - 1", f"({some()}) % {p} == x[2]"]
    odd = [f"({some()} + k) % {p} == 1", "x[1] < x[2]", f"(x[1] * x[1] + {some()}) % {p} == 0"]
    rules = random.sample(rules, random.randint(1, 4)) + random.sample(odd, random.randint(0, 2))
    return f"var x[1..{n}] in 1..{p}\nvar k in 0..1", rules


def quadratic(random):
    pairs = "for i in 1..5 for j in i+1..5"
    rules = [
        f"count(w[i] > w[j] {pairs}) == {random.randint(1, 5)} + k",
        f"sum(w[i] * w[j] * (i - 2) {pairs}) % 3 == 1",
        f"sum(w[i] // w[j] {pairs} if i < 3) > 2",
        f"sum(abs(w[i] - w[j]) {pairs} if w[j] != 1) + w[1] < 7",
    ]
    return "var w[1..5] in 0..2\nvar k in 0..1", random.sample(rules, random.randint(1, 2))


def districts(random):
    cells = "for r in 1..2 for c in 1..4"
    rules = [
        "region([[d[r, c] == k for c in 1..4] for r in 1..2]) for k in 1..{}",
        "region([[d[r, c] != k for c in 1..4] for r in 1..2]) for k in 1..{}",
        f"count(d[r, c] == k {cells}) in 2..4 for k in 1..{{}}",
    ]
    chosen = random.sample(rules, random.randint(1, 3))
    return "var d[1..2, 1..4] in 1..3", [rule.format(random.choice([2, 3, 3])) for rule in chosen]


def divisors(random):
    rules = [
        "(100 * d[1] + 10 * d[2] + d[3]) % sum(d) == 0",
        "(d[1] + 3 * d[2] + d[3]) % (m - 1) == 1",
        "(d[1] + d[2] + d[3]) // m >= 2",
        "m * (d[1] + d[2] - d[3]) <= 4",
        "(-2 * d[1] * (d[2] - 1) * d[3]) % (m + 4) == 2",
    ]
    return "var d[1..3] in 0..4\nvar m in 1..3", random.sample(rules, random.randint(1, 2))


def graph(random):
    edges = random.sample(list(combinations(range(1, 6), 2)), random.randint(3, 7))
    nodes = sorted({node for edge in edges for node in edge})
    forms = [
        "e[k] > 0",
        "e[k] == 0",
        "e[k] > 0",
        "e[k] > 0",
        "true",
        "false",
        "a == " + str(nodes[0]),
    ]
    g = (
        "{"
        + ", ".join(f"{k}: {random.choice(forms).replace('[k]', f'[{k}]')}" for k in edges)
        + "}"
    )
    inside = (
        "{"
        + ", ".join(f"{v}: {random.choice([f'n[{v}]', f'n[{v}]', 'true'])}" for v in nodes)
        + "}"
    )
    rules = [
        "connected(g)",
        "acyclic(g)",
        "loop(g)",
        f"path(g, {nodes[0]}, {nodes[-1]})",
        f"path(g, a, {nodes[1]})",
        f"components(g) {random.choice(['==', '<=', '>', '!='])} {random.randint(0, 3)}",
        "components(g) + a == 4",
        f"region({inside}, edges)",
    ]
    rules = [
        random.choice([r, r, f"not {r}" if r.endswith(")") else r, f"{r} or a == 2"])
        for r in random.sample(rules, random.randint(1, 2))
    ]
    cells = f"var n[{nodes}] in bool\n" if "region" in "".join(rules) else ""
    return (
        f"let edges = {edges}\nvar e[edges] in 0..1\nvar a in {set(nodes)}\n{cells}let g = {g}",
        rules,
    )


def hidden(random):
    word = random.choices(range(3), k=6)
    head = (
        f"let word = {word}\nvar s[1..3] in 1..6\nvar k in 0..2\nlet w = [word[s[i]] for i in 1..3]"
    )
    shown = random.choice(["w", "w, k", "s[2], k", "s[3], w"])
    rules = ["s[i] < s[i + 1] for i in 1..2", "sum(s) % 3 == k", "s[1] + k != s[3]"]
    return f"{head}\nshow {shown}", random.sample(rules, random.randint(1, 3))


KINDS = [permutation, dice, parities, divisors, graph, hidden]


def worded(seed, kind=None):
    head, rules = (kind or KINDS[seed % len(KINDS)])(Random(seed))
    return "\n".join([head, *(f"require {rule}" for rule in rules)])
