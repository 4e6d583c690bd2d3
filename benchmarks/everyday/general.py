"""Questions that need another view than the one they are written in, and questions on graphs."""

import itertools
import random
from collections import Counter, defaultdict
from functools import cache

from benchmarks.everyday.questions import question


@question
def task_orders(tasks=28, rules=40, seed=1):
    """Orders in which to do tasks, some of which must come before others."""
    r = random.Random(seed)
    before = sorted(
        r.sample(list(itertools.combinations(r.sample(range(1, tasks + 1), tasks), 2)), rules)
    )

    def count():
        needs = {1 << t: sum(1 << a for a, b in before if b == t) for t in range(1, tasks + 1)}
        ways = {0: 1}
        for _ in range(tasks):
            following = defaultdict(int)
            for done, n in ways.items():
                for task, earlier in needs.items():
                    if done & (task | earlier) == earlier:
                        following[done | task] += n
            ways = following
        return sum(ways.values())

    return (
        f"""let before = {before}
var place[1..{tasks}] in 1..{tasks}
require alldifferent(place)
require place[a] < place[b] for (a, b) in before""",
        count,
    )


@question
def upsets(teams=20, pairs=60):
    """Final tables in which exactly so many pairs of teams finish against their seeding."""

    def count():
        ways = [1] + [0] * pairs
        for k in range(1, teams + 1):
            ways = [sum(ways[max(0, total - k + 1) : total + 1]) for total in range(pairs + 1)]
        return ways[pairs]

    return (
        f"""var place[1..{teams}] in 1..{teams}
require alldifferent(place)
require count(place[i] > place[j] for i in 1..{teams} for j in i+1..{teams}) == {pairs}""",
        count,
    )


@question
def digit_sum_divides(digits=12):
    """Numbers that are divisible by the sum of their digits."""

    def count():
        found = 0
        for target in range(1, 9 * digits + 1):
            ways = {0: [1] + [0] * (target - 1)}  # by the digits' sum, then by the remainder
            for left in reversed(range(digits)):
                parts = defaultdict(list)
                for total, row in ways.items():
                    for d in range(left == digits - 1, 10):
                        if 0 <= target - total - d <= 9 * left:
                            turn = -d * 10**left % target
                            parts[total + d].append(row[turn:] + row[:turn])
                ways = {total: list(map(sum, zip(*rows))) for total, rows in parts.items()}
            found += ways[target][0]
        return found

    return (
        f"""var digit[1..{digits}] in 0..9
let number = sum(digit[i] * 10 ** ({digits} - i) for i in 1..{digits})
require digit[1] != 0
require number % sum(digit) == 0""",
        count,
    )


@question
def hidden_words(letters=40, kept=15, alphabet="acgt", seed=3):
    """Different words that are left when letters are struck out of a long one."""
    word = random.Random(seed).choices(alphabet, k=letters)

    def count():
        @cache
        def words(start, left):
            return (
                sum(words(word.index(c, start) + 1, left - 1) for c in set(word[start:]))
                if left
                else 1
            )

        return words(0, kept)

    return (
        f"""let word = [{", ".join(f'"{c}"' for c in word)}]
var source[1..{kept}] in 1..{letters}
require source[i] < source[i + 1] for i in 1..{kept - 1}
let short = [word[source[i]] for i in 1..{kept}]
show short""",
        count,
    )


@question
def even_lines(size=10):
    """Boards with an even number of counters in every row, column and diagonal, long or short."""

    def count():
        lines = defaultdict(int)
        for r, c in itertools.product(range(size), repeat=2):
            for line in enumerate((r, c, r + c, r - c)):
                lines[line] |= 1 << r * size + c
        basis = []
        for line in lines.values():
            for other in basis:
                line = min(line, line ^ other)
            if line:
                basis.append(line)
        return 2 ** (size * size - len(basis))

    return (
        f"""let n = {size}
var counter[1..n, 1..n] in bool
require count(counter[r, *]) % 2 == 0 for r in 1..n
require count(counter[*, c]) % 2 == 0 for c in 1..n
require count(counter[r, c] for r in 1..n for c in 1..n if r + c == d) % 2 == 0 for d in 2..2*n
require count(counter[r, c] for r in 1..n for c in 1..n if r - c == d) % 2 == 0 for d in 1-n..n-1""",
        count,
    )


@question
def self_avoiding_walks(steps=15):
    """Walks on squared paper that never come to the same point twice. The counts are OEIS A001411."""

    def count():
        width = 2 * steps + 1

        def walks(here, left, seen):
            if not left:
                return 1
            seen.add(here)
            found = sum(
                walks(there, left - 1, seen)
                for there in (here + 1, here - 1, here + width, here - width)
                if there not in seen
            )
            seen.remove(here)
            return found

        # Up to symmetry a walk goes straight to the right, and its first turn, if any, is upwards.
        return 4 + 8 * sum(
            walks(run + width, steps - run - 1, set(range(run + 1))) for run in range(1, steps)
        )

    return (
        f"""var x[0..{steps}], y[0..{steps}] in -{steps}..{steps}
require x[0] == 0 and y[0] == 0
require abs(x[i] - x[i - 1]) + abs(y[i] - y[i - 1]) == 1 for i in 1..{steps}
require alldifferent((x[i], y[i]) for i in 0..{steps})""",
        count,
    )


@question
def company_party(people=200, guests=60, seed=6):
    """Guest lists of a given length from a company, with nobody there together with their boss."""
    r = random.Random(seed)
    boss = {p: r.randrange(1, p) for p in range(2, people + 1)}

    def count():
        def times(a, b):
            product = Counter()
            for (i, m), (j, n) in itertools.product(a.items(), b.items()):
                product[i + j] += m * n
            return product

        absent = {p: Counter({0: 1}) for p in range(1, people + 1)}
        present = {p: Counter({1: 1}) for p in range(1, people + 1)}
        for p, b in reversed(boss.items()):
            absent[b], present[b] = (
                times(absent[b], absent[p] + present[p]),
                times(present[b], absent[p]),
            )
        return absent[1][guests] + present[1][guests]

    return (
        f"""let boss = {boss}
var invited[1..{people}] in bool
require not (invited[p] and invited[boss[p]]) for p in boss
require count(invited) == {guests}""",
        count,
    )


@question
def gear_sets(gears=8, fewest=12, most=100):
    """Sets of gears in which no two numbers of teeth have a common factor."""

    def count():
        primes = [p for p in range(2, most + 1) if all(p % d for d in range(2, p))]
        factors = sorted(
            (
                sum(1 << k for k, p in enumerate(primes) if teeth % p == 0)
                for teeth in range(fewest, most + 1)
            ),
            reverse=True,
        )
        ways = {(0, 0): 1}
        for own in factors:  # primes above a gear's largest one never come up again
            following = defaultdict(int)
            for (taken, picked), n in ways.items():
                taken %= 1 << own.bit_length()
                following[taken, picked] += n
                if picked < gears and not taken & own:
                    following[taken | own, picked + 1] += n
            ways = following
        return sum(n for (_, picked), n in ways.items() if picked == gears)

    return (
        f"""var teeth[1..{gears}] in {fewest}..{most}
let coprime(a, b) = not any(a % d == 0 and b % d == 0 for d in 2..{most})
require teeth[i] < teeth[i + 1] for i in 1..{gears - 1}
require coprime(teeth[i], teeth[j]) for i in 1..{gears} for j in i+1..{gears}""",
        count,
    )


@question
def mazes(size=8):
    """Mazes with exactly one way between any two rooms. The counts are OEIS A007341."""

    def count():
        rooms = list(itertools.product(range(size), repeat=2))
        m = [[-(abs(r - s) + abs(c - d) == 1) for s, d in rooms] for r, c in rooms]
        for i, row in enumerate(m):
            row[i] = -sum(row)
        pivot = 1
        while len(m) > 1:  # the determinant without the last room, with no fractions
            top = m[0]
            m, pivot = (
                [
                    [(top[0] * a - row[0] * b) // pivot for a, b in zip(row[1:], top[1:])]
                    for row in m[1:]
                ],
                top[0],
            )
        return pivot

    return (
        f"""let n = {size}
let doors = grid(n, n)
var open[doors] in bool
require connected(open)
require acyclic(open)""",
        count,
    )


@question
def corner_paths(size=9):
    """Routes between opposite corners of a grid that pass no crossing twice. The counts are OEIS A007764."""

    def count():
        # A state labels the streets that cross the border of what is done: one below each column, then one to the right.
        # The two ends of a piece share a label, and the piece from the start has the label 1.
        ways = {(1,) + (0,) * size: 1}
        for r, c in list(itertools.product(range(size), repeat=2))[:-1]:
            following = defaultdict(int)
            for state, n in ways.items():
                up, left = state[c], state[-1]
                if up and left:
                    exits = [(0, 0)] if up != left else []
                    state = [min(up, left) if s == max(up, left) else s for s in state]
                else:
                    exits = [(up + left, 0), (0, up + left)] if up or left else [(0, 0), (-1, -1)]
                for down, right in exits:
                    if not ((down and r == size - 1) or (right and c == size - 1)):
                        names = {0: 0, 1: 1}
                        following[
                            tuple(
                                names.setdefault(s, len(names))
                                for s in (*state[:c], down, *state[c + 1 : -1], right)
                            )
                        ] += n
            ways = following
        return sum(n for state, n in ways.items() if sum(state) == 1)

    return (
        f"""let n = {size}
let streets = grid(n, n)
var taken[streets] in bool
require path(taken, (1, 1), (n, n))""",
        count,
    )


@question
def parks(size=6, area=12):
    """Parks of a given area, in one piece, on a square of plots."""

    def count():
        # A state labels the last plot of each column by its piece, or by 0 outside the park.
        ways, found = {((0,) * size, 0): 1}, 0
        for _, c in itertools.product(range(size), repeat=2):
            following = defaultdict(int)
            for (state, plots), n in ways.items():
                touched = {state[c], state[c - 1] if c else 0} - {0}
                moves = [
                    ([-1 if k == c or s in touched else s for k, s in enumerate(state)], plots + 1)
                ]
                if not state[c] or state.count(state[c]) > 1:
                    moves.append(((*state[:c], 0, *state[c + 1 :]), plots))
                for after, total in moves:
                    names = {0: 0}
                    after = tuple(names.setdefault(s, len(names)) for s in after)
                    if total < area:
                        following[after, total] += n
                    elif max(after) == 1:
                        found += n
            ways = following
        return found

    return (
        f"""let n = {size}
var green[1..n, 1..n] in bool
require count(green) == {area}
require region(green)""",
        count,
    )


@question
def outages(sites=24, links=40, down=8, seed=8):
    """Sets of failed links that leave a network, a ring with cross links, in one piece."""
    r = random.Random(seed)
    cables = [(s, s + 1) for s in range(1, sites)] + [(1, sites)]
    cables += sorted(
        r.sample(
            [p for p in itertools.combinations(range(1, sites + 1), 2) if p not in cables],
            links - sites,
        )
    )

    def count():
        order = [1]
        while len(order) < sites:  # next comes the site that leaves the fewest links half done
            order.append(
                min(
                    (s for s in range(1, sites + 1) if s not in order),
                    key=lambda s: sum(
                        -1 if a + b - s in order else 1 for a, b in cables if s in (a, b)
                    ),
                )
            )
        todo = sorted(cables, key=lambda cable: sorted(map(order.index, cable), reverse=True))
        ways = {
            (frozenset(), 0): 1
        }  # the groups of joined sites that have links to come, and the failures
        for i, (a, b) in enumerate(todo):
            waiting = {s for cable in todo[i + 1 :] for s in cable}
            following = defaultdict(int)
            for (groups, failed), n in ways.items():
                ends = {next((g for g in groups if s in g), frozenset([s])) for s in (a, b)}
                for pieces, total in ([frozenset().union(*ends)], failed), (ends, failed + 1):
                    left = [piece & waiting for piece in pieces]
                    if total <= down and (all(left) if waiting else len(left) == 1):
                        following[(groups - ends).union(left), total] += n
            ways = following
        return sum(n for (_, failed), n in ways.items() if failed == down)

    return (
        f"""let links = {cables}
var failed[links] in bool
require count(failed) == {down}
require connected({{link: not failed[link] for link in links}})""",
        count,
    )
