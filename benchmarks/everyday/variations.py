"""More questions of the same kinds, in other words and sizes, or with one more rule."""

import itertools
import random
from collections import Counter
from functools import cache
from math import comb, factorial, perm, prod

from benchmarks.everyday.questions import question, rosters, tables, ways_to_pay, ways_to_pick


def totals_of(sets):
    """How often each sum arises from one number of every set."""
    totals = Counter({0: 1})
    for numbers in sets:
        following = Counter()
        for (total, ways), number in itertools.product(totals.items(), numbers):
            following[total + number] += ways
        totals = following
    return totals


@question
def euro_coins(euros=500):
    """Coins by name, in decimals, with loose bounds."""
    cents = (1, 2, 5, 10, 20, 50, 100, 200)
    worth = ", ".join(f"c{c}: {c / 100}" for c in cents)
    return (
        f"let worth = {{{worth}}}\nvar n[worth] in 0..{100 * euros}\n"
        f"require sum(n[c] * worth[c] for c in worth) == {euros}",
        lambda: ways_to_pay(100 * euros, cents),
    )


@question
def budget_with_a_choice(total=20_000):
    """A loan raises the budget."""
    return (
        f"var share[1..6] in 0..{2 * total}\nvar loan in bool\n"
        f"require not loan -> sum(share) <= {total}\nrequire loan -> sum(share) <= {2 * total}",
        lambda: comb(total + 6, 6) + comb(2 * total + 6, 6),
    )


@question
def lucky_tickets(digits=60):
    """The digits of the two halves have one sum."""
    half = digits // 2
    return (
        f"var d[1..{digits}] in 0..9\n"
        f"require sum(d[i] for i in 1..{half}) == sum(d[i] for i in {half + 1}..{digits})",
        lambda: sum(ways**2 for ways in totals_of([range(10)] * half).values()),
    )


@question
def check_digits(digits=30, modulus=97):
    """Account numbers that pass a check by remainder."""
    return (
        f"var d[0..{digits - 1}] in 0..9\n"
        f"require sum(d[i] * 10**i for i in 0..{digits - 1}) % {modulus} == 1",
        lambda: (10**digits - 2) // modulus + 1,
    )


@question
def two_limits(items=40, seed=1):
    """A knapsack with limits on weight and on volume."""
    r = random.Random(seed)
    weight, volume = r.choices(range(1, 60), k=items), r.choices(range(1, 30), k=items)

    def count():
        ways = Counter({(0, 0): 1})
        for w, v in zip(weight, volume, strict=True):
            ways += {
                (a + w, b + v): n for (a, b), n in ways.items() if a + w <= 500 and b + v <= 250
            }
        return sum(ways.values())

    return (
        f"let weight = {weight}\nlet volume = {volume}\nvar take[1..{items}] in 0..1\n"
        f"require sum(weight[i] * take[i] for i in 1..{items}) <= 500\n"
        f"require sum(volume[i] * take[i] for i in 1..{items}) <= 250",
        count,
    )


@question
def shopping_list(lines=6, cap=30_000, seed=2):
    """For each line an article and a quantity."""
    price = random.Random(seed).choices(range(100, 4000), k=40)

    def count():
        ways = [1] + [0] * cap
        for _ in range(lines):
            following = [0] * (cap + 1)
            for cost in (p * q for p in price for q in range(1, 5)):
                following[cost:] = [a + b for a, b in zip(following[cost:], ways, strict=False)]
            ways = following
        return sum(ways)

    return (
        f"let price = {price}\nvar article[1..{lines}] in 1..40\nvar pieces[1..{lines}] in 1..4\n"
        f"require sum(price[article[i]] * pieces[i] for i in 1..{lines}) <= {cap}",
        count,
    )


@question
def line_up_by_name(players=80, picks=6, cap=350, seed=3):
    """Every slot has another player, in any order."""
    pay = random.Random(seed).choices(range(30, 108), k=players)
    return (
        f"let pay = {pay}\nvar slot[1..{picks}] in 1..{players}\nrequire alldifferent(slot)\n"
        f"require sum(pay[s] for s in slot) <= {cap}",
        lambda: ways_to_pick(pay, picks, cap) * factorial(picks),
    )


@question
def lottery(balls=49, drawn=6, total=150):
    """Draws with a given sum, ordered by a rule for every pair."""
    numbers = range(1, balls + 1)
    return (
        f"var b[1..{drawn}] in 1..{balls}\n"
        f"require b[i] < b[j] for i in 1..{drawn} for j in i+1..{drawn}\nrequire sum(b) == {total}",
        lambda: ways_to_pick(numbers, drawn, total) - ways_to_pick(numbers, drawn, total - 1),
    )


@question
def all_pairs_apart(events=12, minutes=1440, gap=15):
    """Events in order, with the gap stated for every pair."""
    return (
        f"var t[1..{events}] in 1..{minutes}\n"
        f"require t[j] - t[i] >= {gap} for i in 1..{events} for j in i+1..{events}",
        lambda: comb(minutes - (gap - 1) * (events - 1), events),
    )


@question
def meetings(events=8, minutes=600, gap=30):
    """Events in any order, at least a gap apart."""
    return (
        f"var t[1..{events}] in 1..{minutes}\n"
        f"require abs(t[i] - t[j]) >= {gap} for i in 1..{events} for j in i+1..{events}",
        lambda: perm(minutes - (gap - 1) * (events - 1), events),
    )


@question
def distinct_parts(n=300, most=24):
    """Partitions into different parts, padded with zeros."""
    return (
        f"var p[1..{most}] in 0..{n}\nrequire sum(p) == {n}\n"
        f"require p[i] > p[i + 1] or p[i + 1] == 0 for i in 1..{most - 1}",
        lambda: ways_to_pay(n, range(1, n + 1, 2)),
    )


@question
def any_triangles(longest=30_000):
    """Triangles with named sides."""
    return (
        f"var a, b, c in 1..{longest}\nrequire a + b > c and a + c > b and b + c > a",
        lambda: longest * (longest**2 + 1) // 2,
    )


@question
def dice_product(dice=14, least=10**7):
    """Rolls with a large product."""

    def count():
        ways = Counter({1: 1})
        for _ in range(dice):
            ways = sum(
                (Counter({p * f: n for p, n in ways.items()}) for f in range(1, 7)), Counter()
            )
        return sum(n for p, n in ways.items() if p >= least)

    return f"var d[1..{dice}] in 1..6\nrequire product(d) >= {least}", count


@question
def raffle(winners=30, tickets=10_000):
    """Prizes for different tickets, stated in pairs."""
    return (
        f"var w[1..{winners}] in 1..{tickets}\n"
        f"require w[i] != w[j] for i in 1..{winners} for j in 1..{winners} if i < j",
        lambda: perm(tickets, winners),
    )


@question
def three_birthdays(people=40, days=365):
    """Some three people share a birthday."""

    def count():
        pairings = (
            factorial(people) // (factorial(k) * factorial(people - 2 * k) * 2**k)
            for k in range(people // 2 + 1)
        )
        return days**people - sum(n * perm(days, people - k) for k, n in enumerate(pairings))

    return (
        f"var born[1..{people}] in 1..{days}\n"
        f"require any(count(b == d for b in born) >= 3 for d in 1..{days})",
        count,
    )


@question
def derangements(people=100):
    """Nobody gets their own hat."""
    return (
        f"var hat[1..{people}] in 1..{people}\nrequire alldifferent(hat)\n"
        f"require hat[p] != p for p in 1..{people}",
        lambda: sum((-1) ** k * perm(people, people - k) for k in range(people + 1)),
    )


@question
def seats_with_wishes(guests=30):
    """Two guests sit side by side, and one at an end."""
    return (
        f"var seat[1..{guests}] in 1..{guests}\nrequire alldifferent(seat)\n"
        f"require abs(seat[11] - seat[23]) == 1\nrequire seat[17] in {{1, {guests}}}",
        lambda: 4 * (guests - 2) * factorial(guests - 3),
    )


@question
def collector(packs=60, stickers=20):
    """Every sticker turns up."""
    return (
        f"var got[1..{packs}] in 1..{stickers}\n"
        f"require any(g == s for g in got) for s in 1..{stickers}",
        lambda: sum(
            (-1) ** k * comb(stickers, k) * (stickers - k) ** packs for k in range(stickers)
        ),
    )


@question
def equal_teams(people=40, teams=8):
    """Teams of one size, with two people kept apart."""
    size = people // teams
    every = factorial(people) // factorial(size) ** teams
    return (
        f"var team[1..{people}] in 1..{teams}\nrequire team[7] != team[31]\n"
        f"require count(t == k for t in team) == {size} for k in 1..{teams}",
        lambda: every * (people - size) // (people - 1),
    )


@question
def latin_rectangle(rows=3, n=9):
    """OEIS A000186, for three rows."""
    return (
        f"var x[1..{rows}, 1..{n}] in 1..{n}\n"
        f"require alldifferent(x[i, j] for j in 1..{n}) for i in 1..{rows}\n"
        f"require alldifferent(x[i, j] for i in 1..{rows}) for j in 1..{n}",
        lambda: 5792853248 * factorial(n),
    )


@question
def margins(rows=(20, 18, 15, 12, 10), columns=(25, 20, 15, 15)):
    """Tables of counts with given margins."""
    return (
        f"let r = {list(rows)}\nlet c = {list(columns)}\n"
        f"var n[1..{len(rows)}, 1..{len(columns)}] in 0..100\n"
        "require sum(n[i, j] for j in 1..len(c)) == r[i] for i in 1..len(r)\n"
        "require sum(n[i, j] for i in 1..len(r)) == c[j] for j in 1..len(c)",
        lambda: tables(rows, columns, 100),
    )


@question
def uneven_work_days(days=(3, 3, 4, 4, 5, 5, 6, 6, 7, 7, 8, 2), staff=(4, 5, 6) * 4):
    """People work different numbers of days, and days need different numbers of people."""
    return (
        f"let days = {list(days)}\nlet staff = {list(staff)}\nvar on[1..12, 1..12] in bool\n"
        "require count(on[p, d] for d in 1..12) == days[p] for p in 1..12\n"
        "require count(on[p, d] for p in 1..12) == staff[d] for d in 1..12",
        lambda: tables(days, staff, 1),
    )


@question
def ward_in_flags(nurses=6, days=12, most=7):
    """A roster with a flag for each duty, declared by day."""

    def step(nurse, duty):
        worked, night = nurse
        if duty == "off":
            return worked, False
        return (
            None if worked == most or (night and duty == "day") else (worked + 1, duty == "night")
        )

    each = f"for n in 1..{nurses}"
    return (
        f"var day[1..{days}, 1..{nurses}], night[1..{days}, 1..{nurses}] in bool\n"
        f"require not (day[d, n] and night[d, n]) for d in 1..{days} {each}\n"
        f"require count(day[d, n] {each}) == 2 and count(night[d, n] {each}) == 1 for d in 1..{days}\n"
        f"require not (night[d, n] and day[d + 1, n]) for d in 1..{days - 1} {each}\n"
        f"require count(day[d, n] or night[d, n] for d in 1..{days}) <= {most} {each}",
        lambda: rosters(
            nurses, days, {"day": 2, "night": 1, "off": nurses - 3}, (0, False), step, bool
        ),
    )


@question
def full_house(dice=12, sides=12):
    """Rolls with four alike, stated for every four dice."""

    @cache
    def without(left, faces):
        if not faces:
            return int(not left)
        return sum(comb(left, k) * without(left - k, faces - 1) for k in range(min(left, 3) + 1))

    four = f"for i in 1..{dice} for j in i+1..{dice} for k in j+1..{dice} for l in k+1..{dice}"
    return (
        f"var d[1..{dice}] in 1..{sides}\nrequire any(d[i] == d[j] == d[k] == d[l] {four})",
        lambda: sides**dice - without(dice, sides),
    )


@question
def card_hands(cards=13, points=20):
    """Bridge hands with many high-card points, a variable for each card of the hand."""
    worth = [max(0, rank - 9) for _ in range(4) for rank in range(1, 14)]
    return (
        f"let worth = {worth}\nvar card[1..{cards}] in 1..52\nrequire alldifferent(card)\n"
        f"require sum(worth[c] for c in card) >= {points}",
        lambda: (
            (comb(52, cards) - ways_to_pick(worth, cards, points - 1)) * prod(range(1, cards + 1))
        ),
    )
