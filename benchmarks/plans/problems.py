"""Rosters, timetables, schedules and seatings. The seeds are ones on which the peer finishes."""

import math
import random
from itertools import combinations, product

from benchmarks.plans.plan import Plan, new_model, plan, solved


def _shifts(staff, month, kinds):
    """A model, and its Boolean for each nurse, day and kind of shift."""
    m, cells = new_model(), product(staff, month, kinds)
    return m, {(n, d, s): m.new_bool_var(f"shift[{n},{d}]={s}") for n, d, s in cells}


def _rests(m, x, n, month, kinds):
    """One nurse has one shift a day, rest after a late or a night, and at most five days running."""
    for d in month:
        m.add_exactly_one(x[n, d, s] for s in kinds)
    for d in month[:-1]:
        m.add_implication(x[n, d, "late"], ~x[n, d + 1, "early"])
        m.add_bool_or(~x[n, d, "night"], x[n, d + 1, "night"], x[n, d + 1, "off"])
    for d in month[:-5]:
        m.add_bool_or(x[n, e, "off"] for e in range(d, d + 6))


@plan
def roster(nurses=20, weeks=4, seed=1):
    """A ward's roster, with cover for each shift, rest rules and limits."""
    r = random.Random(seed)
    days, seniors = 7 * weeks, nurses * 2 // 5
    weekday = {"early": nurses * 3 // 10, "late": nurses // 4, "night": max(1, nurses * 3 // 20)}
    weekend = {"early": nurses // 5, "late": nurses // 5, "night": weekday["night"]}
    mean = weeks * (5 * sum(weekday.values()) + 2 * sum(weekend.values())) // nurses
    least, most, nights, weekends = mean - 1, mean + 2, weeks + 2, max(1, weeks - 1)
    leave = [
        (n, first, first + r.randint(1, 4))
        for n in sorted(r.sample(range(1, nurses + 1), nurses // 2))
        for first in [r.randint(1, days - 4)]
    ]

    def peer():
        staff, month, kinds = range(1, nurses + 1), range(1, days + 1), (*weekday, "off")
        m, x = _shifts(staff, month, kinds)
        for d in month:
            for s, need in (weekend if d % 7 in (6, 0) else weekday).items():
                m.add(sum(x[n, d, s] for n in staff) == need)
                m.add_bool_or(x[n, d, s] for n in staff[:seniors])
        for n in staff:
            _rests(m, x, n, month, kinds)
            for d in month[:-3]:
                m.add_bool_or(~x[n, e, "night"] for e in range(d, d + 4))
            for d in month[1:-1]:
                m.add_bool_or(x[n, d, "off"], ~x[n, d - 1, "off"], ~x[n, d + 1, "off"])
            m.add_linear_constraint(sum(1 - x[n, d, "off"] for d in month), least, most)
            m.add(sum(x[n, d, "night"] for d in month) <= nights)
            for d in month[5::7]:
                m.add(x[n, d, "off"] == x[n, d + 1, "off"])
            m.add(sum(1 - x[n, d, "off"] for d in month[5::7]) <= weekends)
        for n, first, last in leave:
            m.add_bool_and(x[n, d, "off"] for d in range(first, last + 1))
        return solved(m)

    return Plan(
        f"""let nurses = 1..{nurses}
let seniors = 1..{seniors}
let days = 1..{days}  # day 1 is a Monday
let saturdays = 6..{days} step 7
let weekday = {str(weekday).replace("'", "")}
let weekend = {str(weekend).replace("'", "")}
let need(d, s) = if d % 7 in {{6, 0}} then weekend[s] else weekday[s]
let leave = {leave}  # nurse, first day, last day

var shift[nurses, days] in {{early, late, night, off}}

require "cover": count(shift[n, d] == s for n in nurses) == need(d, s) for d in days for s in weekday
require "a senior on every shift": any(shift[n, d] == s for n in seniors) for d in days for s in weekday
require "no early after a late": shift[n, d] == late -> shift[n, d + 1] != early for n in nurses for d in 1..{days - 1}
require "rest after a night": shift[n, d] == night -> shift[n, d + 1] in {{night, off}} for n in nurses for d in 1..{days - 1}
require "at most five days running": any(shift[n, e] == off for e in d..d+5) for n in nurses for d in 1..{days - 5}
require "at most three nights running": any(shift[n, e] != night for e in d..d+3) for n in nurses for d in 1..{days - 3}
require "no lone working day": shift[n, d] != off -> shift[n, d - 1] != off or shift[n, d + 1] != off
    for n in nurses for d in 2..{days - 1}
require "contract": {least} <= count(shift[n, d] != off for d in days) <= {most} for n in nurses
require "few nights": count(shift[n, d] == night for d in days) <= {nights} for n in nurses
require "whole weekends": shift[n, d] == off <-> shift[n, d + 1] == off for n in nurses for d in saturdays
require "few weekends": count(shift[n, d] != off for d in saturdays) <= {weekends} for n in nurses
require "leave": shift[n, d] == off for (n, first, last) in leave for d in first..last""",
        "one",
        peer,
    )


@plan
def roster_conflict(nurses=20, weeks=4, gap=1, seed=3):
    """A roster in which a trainee's induction comes the morning after her mentor's night. With `gap=2` it has solutions."""
    r = random.Random(seed)
    days = 7 * weeks
    need = {"early": max(2, nurses // 4), "late": nurses // 5, "night": max(1, nurses * 3 // 20)}
    mean = days * sum(need.values()) // nurses
    least, most, nights = mean - 1, mean + 2, weeks + 2
    mentor, trainee, *others = r.sample(range(1, nurses + 1), nurses)
    eve = 7 * (weeks // 2) + r.randint(1, 3)
    induction = eve + gap
    leave = [
        (n, first, first + r.randint(1, 3))
        for n in sorted(others[::2])
        for first in [r.randint(1, days - 3)]
    ]
    agreed = sorted(
        [
            (mentor, eve, "night"),
            *((n, r.randint(1, days), r.choice(list(need))) for n in others[1::2]),
        ]
    )

    def peer():
        staff, month, kinds = range(1, nurses + 1), range(1, days + 1), (*need, "off")
        m, x = _shifts(staff, month, kinds)
        for d in month:
            for s in need:
                m.add(sum(x[n, d, s] for n in staff) == need[s])
                m.add_implication(x[trainee, d, s], x[mentor, d, s])
        for n in staff:
            _rests(m, x, n, month, kinds)
            m.add_linear_constraint(sum(1 - x[n, d, "off"] for d in month), least, most)
            m.add(sum(x[n, d, "night"] for d in month) <= nights)
            for d in month[5::7]:
                m.add(x[n, d, "off"] == x[n, d + 1, "off"])
        for n, first, last in leave:
            m.add_bool_and(x[n, d, "off"] for d in range(first, last + 1))
        m.add_bool_and(x[cell] for cell in agreed)
        m.add(x[trainee, induction, "early"] == 1)
        return solved(m)

    return Plan(
        f"""let nurses = 1..{nurses}
let mentor = {mentor}
let trainee = {trainee}
let days = 1..{days}  # day 1 is a Monday
let saturdays = 6..{days} step 7
let need = {str(need).replace("'", "")}
let leave = {leave}  # nurse, first day, last day
let agreed = {str(agreed).replace("'", "")}  # nurse, day, shift

var shift[nurses, days] in {{early, late, night, off}}

require "cover": count(shift[n, d] == s for n in nurses) == need[s] for d in days for s in need
require "no early after a late": shift[n, d] == late -> shift[n, d + 1] != early for n in nurses for d in 1..{days - 1}
require "rest after a night": shift[n, d] == night -> shift[n, d + 1] in {{night, off}} for n in nurses for d in 1..{days - 1}
require "at most five days running": any(shift[n, e] == off for e in d..d+5) for n in nurses for d in 1..{days - 5}
require "contract": {least} <= count(shift[n, d] != off for d in days) <= {most} for n in nurses
require "few nights": count(shift[n, d] == night for d in days) <= {nights} for n in nurses
require "whole weekends": shift[n, d] == off <-> shift[n, d + 1] == off for n in nurses for d in saturdays
require "leave": shift[n, d] == off for (n, first, last) in leave for d in first..last
require "agreed shifts": shift[n, d] == s for (n, d, s) in agreed
require "the trainee works beside her mentor": shift[trainee, d] in {{off, shift[mentor, d]}} for d in days
require "induction": shift[trainee, {induction}] == early""",
        "why",
        peer,
    )


@plan
def conference(talks=70, rooms=5, slots=15, tracks=7, seed=3):
    """Talks into rooms and slots, with as few talks of one track at the same time as can be."""
    r = random.Random(seed)
    seats = [60 + 50 * k for k in range(rooms)]
    speaker = [r.randint(1, talks * 4 // 5) for _ in range(talks)]
    track = r.choices(range(1, tracks + 1), [1 + (k < 2) * 0.5 for k in range(tracks)], k=talks)
    audience = [min(seats[-1], 20 + int(r.expovariate(1 / 60))) for _ in range(talks)]
    day = slots // 3
    stay = {
        p: r.choice(
            [(1, slots)] * 2 + [(1, day)] * 2 + [(1, 2 * day), (day + 1, 2 * day), (day + 1, slots)]
        )
        for p in sorted(set(speaker))
    }

    def peer():
        m = new_model()
        slot = [m.new_int_var(1, slots, f"slot[{t + 1}]") for t in range(talks)]
        room = [m.new_int_var(1, rooms, f"room[{t + 1}]") for t in range(talks)]
        m.add_all_different(rooms * s + k for s, k in zip(slot, room))
        clashes = []
        for t in range(talks):
            m.add_linear_constraint(slot[t], *stay[speaker[t]])
            m.add_allowed_assignments(
                [room[t]], [(k + 1,) for k in range(rooms) if seats[k] >= audience[t]]
            )
        for a, b in combinations(range(talks), 2):
            if speaker[a] == speaker[b]:
                m.add(slot[a] != slot[b])
            if track[a] == track[b]:
                clashes.append(m.new_bool_var(""))
                m.add(slot[a] == slot[b]).only_enforce_if(clashes[-1])
                m.add(slot[a] != slot[b]).only_enforce_if(~clashes[-1])
        m.minimize(sum(clashes))
        return solved(m)

    return Plan(
        f"""let talks = 1..{talks}
let seats = {seats}
let speaker = {speaker}
let track = {track}
let audience = {audience}
let stay = {stay}  # each speaker's first and last slot

var slot[talks] in 1..{slots}
var room[talks] in 1..{rooms}

require "one talk at a time in a room": alldifferent((slot[t], room[t]) for t in talks)
require "the audience fits": seats[room[t]] >= audience[t] for t in talks
require "the speaker is there": stay[speaker[t]][1] <= slot[t] <= stay[speaker[t]][2] for t in talks
require "a speaker gives one talk at a time": slot[a] != slot[b] for a in talks for b in talks if a < b and speaker[a] == speaker[b]

minimize count(slot[a] == slot[b] for a in talks for b in talks if a < b and track[a] == track[b])""",
        "best",
        peer,
    )


@plan
def job_shop(jobs=10, machines=10, longest=99, seed=5):
    """Jobs that each visit every machine in their own order, finished as soon as can be."""
    r = random.Random(seed)
    route = [r.sample(range(1, machines + 1), machines) for _ in range(jobs)]
    minutes = [[r.randint(1, longest) for _ in range(machines)] for _ in range(jobs)]
    horizon = sum(map(sum, minutes))

    def peer():
        m = new_model()
        start = [
            [m.new_int_var(0, horizon, f"start[{j + 1},{k + 1}]") for k in range(machines)]
            for j in range(jobs)
        ]
        for j in range(jobs):
            for k in range(machines - 1):
                m.add(start[j][k] + minutes[j][k] <= start[j][k + 1])
        for machine in range(1, machines + 1):
            m.add_no_overlap(
                m.new_fixed_size_interval_var(start[j][k], minutes[j][k], "")
                for j in range(jobs)
                for k in [route[j].index(machine)]
            )
        finish = m.new_int_var(0, horizon + longest, "")
        m.add_max_equality(finish, [start[j][-1] + minutes[j][-1] for j in range(jobs)])
        m.minimize(finish)
        return solved(m)

    return Plan(
        f"""let jobs = 1..{jobs}
let steps = 1..{machines}
let machine = {route}
let minutes = {minutes}

var start[jobs, steps] in 0..{horizon}

let end(j, k) = start[j, k] + minutes[j, k]

require "steps in order": end(j, k) <= start[j, k + 1] for j in jobs for k in 1..{machines - 1}
require "one job at a time on a machine": end(i, a) <= start[j, b] or end(j, b) <= start[i, a]
    for i in jobs for j in jobs if i < j for a in steps for b in steps if machine[i, a] == machine[j, b]

minimize max(end(j, {machines}) for j in jobs)""",
        "best",
        peer,
    )


@plan
def wedding(guests=60, tables=8, seats=8, wishes=50, seed=8):
    """Guests at tables, with couples together, feuds apart, and as many wishes granted as can be."""
    r = random.Random(seed)
    everyone = range(1, guests + 1)
    couples = [(g, g + 1) for g in range(1, guests * 2 // 3, 2)]
    near = [
        (a, b) for a, b in combinations(everyone, 2) if b - a <= seats and (a, b) not in couples
    ]
    near = r.sample(near, len(near))
    feuds, few = sorted(near[: guests // 10]), near[guests // 10 :][:wishes]
    together = sorted((a, b, r.randint(1, 5)) for a, b in few[wishes // 5 :])
    apart = sorted((a, b, r.randint(1, 5)) for a, b in few[: wishes // 5])
    least = seats - 2

    def peer():
        m = new_model()
        room = range(1, tables + 1)
        x = {(g, t): m.new_bool_var(f"table[{g}]={t}") for g in everyone for t in room}
        same = {(a, b): m.new_bool_var("") for a, b in few}
        for g in everyone:
            m.add_exactly_one(x[g, t] for t in room)
        m.add(x[1, 1] == 1)
        for t in room:
            m.add_linear_constraint(sum(x[g, t] for g in everyone), least, seats)
            for a, b in couples:
                m.add(x[a, t] == x[b, t])
            for a, b in feuds:
                m.add_at_most_one(x[a, t], x[b, t])
            for (a, b), both in same.items():
                m.add(x[a, t] == x[b, t]).only_enforce_if(both)
                m.add_bool_or(~x[a, t], ~x[b, t], both)
        m.maximize(
            sum(w * same[a, b] for a, b, w in together)
            + sum(w * (1 - same[a, b]) for a, b, w in apart)
        )
        return solved(m)

    return Plan(
        f"""let guests = 1..{guests}
let tables = 1..{tables}
let couples = {couples}
let feuds = {feuds}
let together = {together}  # two guests, and how much it matters
let apart = {apart}

var table[guests] in tables

require "the bride is at the top table": table[1] == 1
require "seats": {least} <= count(table[g] == t for g in guests) <= {seats} for t in tables
require "couples sit together": table[a] == table[b] for (a, b) in couples
require "feuds sit apart": table[a] != table[b] for (a, b) in feuds

maximize sum(w for (a, b, w) in together if table[a] == table[b]) + sum(w for (a, b, w) in apart if table[a] != table[b])""",
        "best",
        peer,
    )


@plan
def round_trip(towns=25, seed=10):
    """The shortest trip that visits every town and returns."""
    r = random.Random(seed)
    at = [(r.randint(0, 300), r.randint(0, 300)) for _ in range(towns)]
    km = [[round(math.dist(a, b)) for b in at] for a in at]

    def peer():
        m = new_model()
        legs = [
            (a, b, m.new_bool_var(f"next[{a + 1}]={b + 1}"))
            for a in range(towns)
            for b in range(towns)
            if a != b
        ]
        m.add_circuit(legs)
        m.minimize(sum(km[a][b] * taken for a, b, taken in legs))
        return solved(m)

    return Plan(
        f"""let towns = 1..{towns}
let km = {km}

var next[towns] in towns

require "one round trip": circuit(next)

minimize sum(km[t, next[t]] for t in towns)""",
        "best",
        peer,
    )
