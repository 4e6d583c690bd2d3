"""Random problems with alike values or blocks, or wide sums, and rules that spoil the likeness."""

from random import Random

_COMPARISONS = ["<=", ">=", "==", "!=", "<", ">"]
_PATTERNS = [".* 1 2 .*", "(1|2 2)* .?", "[^1]* 1* [^1]*"]


def _grid(r):
    rows, columns, values = r.choice(
        [(3, 3, 2), (4, 3, 2), (2, 3, 4), (3, 2, 4), (4, 2, 3), (2, 4, 3)]
    )
    every_row, every_column = f"for i in 1..{rows}", f"for j in 1..{columns}"
    every_value, v = f"for v in 1..{values}", r.randint(1, values)

    quotas = r.choices([1, 2, 3], k=4)

    def test():
        return f"{r.choice(_COMPARISONS)} {r.randint(0, 2)}"

    rules = [
        f"count(x[i, j] == {v} {every_column}) {test()} {every_row}",
        f"count(x[i, j] == {v} {every_row}) {test()} {every_column}",
        f"count(x[i, j] == v {every_row}) <= 2 {every_column} {every_value}",
        f"count(x[i, j] == v {every_row} {every_column}) >= {r.randint(1, 2)} {every_value}",
        f"x[i, j] == {v} -> x[i, j + 1] != 1 {every_row} for j in 1..{columns - 1}",
        f"any(x[i, j] == {v} {every_column}) {every_row}",
        f"alldifferent(x[i, *]) {every_row}",
        f"not alldifferent(x[*, j]) {every_column}",
        f"any(alldifferent(x[*, j]) {every_column}) or x[1, 1] == x[2, 1]",
        f"any(x[i, j] != x[k, j] {every_column}) {every_row} for k in i+1..{rows}",
        f"count(x[i, 1] == x[i, 2] {every_row}) {test()}",
        f"sum(x[i, j] * 13 * j {every_row} {every_column}) <= {r.randint(100, 400)}",
        f"sum(x[i, 1] * x[i, 2] * 7 {every_row}) + x[1, 1] >= {r.randint(30, 90)}",
        f"count(x[i, j] == 1 {every_column}) {r.choice(_COMPARISONS)} {quotas}[i] {every_row}",
        f"count(x[i, j] == 1 {every_row}) {r.choice(_COMPARISONS)} {quotas}[j] {every_column}",
        f"sum(x[i, *]) % 3 != 1 {every_row}",
        f"x[i, *] {r.choice(['<', '>='])} x[i + 1, *] for i in 1..{rows - 1}",
        f'matches(x[i, *], "{r.choice(_PATTERNS)}") {every_row}',
        f"countdistinct(x[i, *]) {r.choice(_COMPARISONS)} 2 {every_row}",
    ]
    cells = [f"x[{i},{j}]" for i in range(1, rows + 1) for j in range(1, columns + 1)]
    return f"var x[1..{rows}, 1..{columns}] in 1..{values}", rules, cells


def _list(r):
    n, values = r.choice([(5, 5), (4, 7), (6, 4), (3, 12)])
    every, pairs = f"for i in 1..{n}", f"for i in 1..{n} for j in i+1..{n}"
    home = sorted(r.choices(range(3), k=max(n, values)))
    rules = [
        "alldifferent(x)",
        "alldifferent(x)",
        "not alldifferent(x)",
        f"x[i] != i {every}",
        f"home[x[i]] != home[i] {every}",
        "home[x[1]] != home[x[2]]",
        f"x[i] != x[j] {pairs} if j - i < 3",
        f"count(x[i] == x[j] {pairs}) {r.choice(_COMPARISONS)} {r.randint(1, 2)}",
        f"any(count(x[i] == v {every}) >= 3 for v in 1..{values})",
        f"any(x[i] + x[j] >= {values + 2} {pairs})",
        f"sorted(x)[{n}] + sorted(x)[{n - 1}] {r.choice(_COMPARISONS)} {values + 2}",
        f"max(x) - min(x) <= {r.randint(1, 3)}",
        f"countdistinct(x) == {r.randint(2, 4)}",
        f"count(x[i] == i {every}) == 1",
        f"x[x[i]] {r.choice(_COMPARISONS)} i {every}",
        f"x[x[x[i]]] == i {every}",
        f"alldifferent(x[i] {every} if x[i] != 1)",
    ]
    cells = [f"x[{i}]" for i in range(1, n + 1)]
    return f"let home = {home}\nvar x[1..{n}] in 1..{values}", rules, cells


def _wide(r):
    n, values = r.choice([(3, 18), (4, 10), (3, 22)])
    every, chain = f"for i in 1..{n}", f"for i in 1..{n - 1}"
    factors = r.choices([1, 2, 3, 5, 7, -2, -3], k=n)
    pairs, gaps = f"{every} for j in i+1..{n}", r.choices(range(-1, 5), k=5)
    price = r.choices(range(1, 60), k=values)
    total = f"sum(factor[i] * x[i] {every})"
    middle = sum(factors) * values // 2 + r.randint(-9, 9)
    rules = [
        f"{total} {r.choice(_COMPARISONS)} {middle}",
        f"{total} {r.choice(_COMPARISONS)} {middle}",
        f"{middle - 8} <= {total} <= {middle + 11}",
        f"sum(price[x[i]] {every}) {r.choice(_COMPARISONS)} {30 * n}",
        f"sum(x) {r.choice(_COMPARISONS)} {n * values // 2}",
        f"x[i] + {r.randint(0, 3)} <= x[i + 1] {chain}",
        f"x[i] >= x[i + 1] {chain}",
        f"x[j] - x[i] >= {gaps}[i + j - 2] {pairs}",
        f"abs(x[i] - x[j]) >= {r.randint(1, 3)} {pairs}",
        "alldifferent(x)",
        f"x[{n}] - x[1] {r.choice(_COMPARISONS)} 3",
        f"(x[1] > 3 -> {total} <= {middle}) and (x[2] == 2 or {total} >= {middle - 20})",
        f"abs(x[i] - x[i + 1]) <= 4 {chain}",
        f"price[x[i]] <= price[x[i + 1]] {chain}",
        f"{r.randint(1, 3)} * x[1] + x[2] > {r.randint(1, 3)} * x[3]",
        f"sum(x) // 4 {r.choice(_COMPARISONS)} x[1]",
    ]
    cells = [f"x[{i}]" for i in range(1, n + 1)]
    return (
        f"let factor = {factors}\nlet price = {price}\nvar x[1..{n}] in 1..{values}",
        rules,
        cells,
    )


def alike_problem(seed):
    r = Random(seed)
    declarations, rules, cells = (_grid, _list, _wide)[seed % 3](r)
    a, b, c = r.sample(cells, 3)
    spoilers = [
        f"require {a} != 2",
        f"require {a} == 1",
        f"require {a} <= {b}",
        f"require {a} != {b}",
        f"require {a} == 1 -> {b} == 2",
        f"show {a}, {b}",
        f"show {', '.join(cells[1:])}",
        f"let shown = ({a} + {b} + {c}) // 2\nshow shown",
        f"minimize {a} - 2 * {b}",
        f"maximize {' + '.join(cells)}",
    ]
    spoiler = r.choice(spoilers) if r.random() < 0.55 else ""
    chosen = (f"require {rule}" for rule in r.sample(rules, r.randint(1, 3)))
    return "\n".join([declarations, *chosen, spoiler])
