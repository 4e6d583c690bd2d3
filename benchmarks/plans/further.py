"""Other kinds of plan, in other words."""

import math
import random
from itertools import combinations

from benchmarks.plans.plan import Plan, new_model, plan, solved


@plan
def bin_packing(items=60, seed=1):
    """Parcels into as few vans as can be."""
    r = random.Random(seed)
    size = [r.randint(10, 60) for _ in range(items)]
    vans = sum(size) // 150 + 4

    def peer():
        m = new_model()
        x = [[m.new_bool_var("") for _ in range(vans)] for _ in size]
        used = [m.new_bool_var("") for _ in range(vans)]
        for row in x:
            m.add_exactly_one(row)
        for v in range(vans):
            m.add(sum(s * row[v] for s, row in zip(size, x)) <= 150 * used[v])
        m.minimize(sum(used))
        return solved(m)

    return Plan(
        f"""let size = {size}
var van[1..{items}] in 1..{vans}
require "capacity": sum(size[i] for i in 1..{items} if van[i] == v) <= 150 for v in 1..{vans}
minimize countdistinct(van)""",
        "best",
        peer,
    )


@plan
def assignment(people=25, seed=1):
    """A job for each person, at the least cost."""
    r = random.Random(seed)
    cost = [[r.randint(1, 999) for _ in range(people)] for _ in range(people)]

    def peer():
        m = new_model()
        x = [[m.new_bool_var("") for _ in cost] for _ in cost]
        for line in (*x, *zip(*x)):
            m.add_exactly_one(line)
        m.minimize(sum(c * b for costs, row in zip(cost, x) for c, b in zip(costs, row)))
        return solved(m)

    return Plan(
        f"""let cost = {cost}
var job[1..{people}] in 1..{people}
require alldifferent(job)
minimize sum(cost[p, job[p]] for p in 1..{people})""",
        "best",
        peer,
    )


@plan
def exams(exams=50, slots=12, students=70, seed=1):
    """Exams into slots, so that as few students as can be sit two in a row."""
    r = random.Random(seed)
    takes = [sorted(r.sample(range(1, exams + 1), 3)) for _ in range(students)]
    pairs = [pair for row in takes for pair in combinations(row, 2)]
    shared = sorted((a, b, pairs.count((a, b))) for a, b in set(pairs))
    size = [sum(e in row for row in takes) for e in range(1, exams + 1)]
    seats = sum(size) // slots + 3

    def peer():
        m = new_model()
        times = range(slots)
        x = {e: [m.new_bool_var("") for _ in times] for e in range(1, exams + 1)}
        for row in x.values():
            m.add_exactly_one(row)
        for t in times:
            m.add(sum(size[e - 1] * x[e][t] for e in x) <= seats)
        costs = []
        for a, b, n in shared:
            close = m.new_bool_var("")
            costs.append(n * close)
            for t in times:
                m.add_at_most_one(x[a][t], x[b][t])
                for u in {t - 1, t + 1} & set(times):
                    m.add_bool_or(~x[a][t], ~x[b][u], close)
        m.minimize(sum(costs))
        return solved(m)

    return Plan(
        f"""let shared = {shared}
let size = {size}
var slot[1..{exams}] in 1..{slots}
require "no clash": slot[a] != slot[b] for (a, b, n) in shared
require "seats": sum(size[e] for e in 1..{exams} if slot[e] == t) <= {seats} for t in 1..{slots}
penalty "two in a row": n for (a, b, n) in shared if abs(slot[a] - slot[b]) == 1""",
        "best",
        peer,
    )


def _project(tasks, seed):
    r = random.Random(seed)
    days = [r.randint(1, 10) for _ in range(tasks)]
    needs = [[r.choice([0, r.randint(1, 8)]) for _ in range(tasks)] for _ in range(4)]
    before = sorted(
        {(r.randint(max(1, b - 12), b - 1), b) for b in range(4, tasks + 1) for _ in "ab"}
    )

    def peer():
        m = new_model()
        start = [m.new_int_var(0, sum(days), "") for _ in days]
        spans = [m.new_fixed_size_interval_var(s, d, "") for s, d in zip(start, days)]
        for a, b in before:
            m.add(start[a - 1] + days[a - 1] <= start[b - 1])
        for need in needs:
            m.add_cumulative(spans, need, 12)
        finish = m.new_int_var(0, 2 * sum(days), "")
        m.add_max_equality(finish, [s + d for s, d in zip(start, days)])
        m.minimize(finish)
        return solved(m)

    return (
        f"""let tasks = 1..{tasks}
let days = {days}
let needs = {needs}
let before = {before}
var start[tasks] in 0..{sum(days)}
require "order": start[a] + days[a] <= start[b] for (a, b) in before
minimize max(start[t] + days[t] for t in tasks)
""",
        sum(days),
        peer,
    )


@plan
def project(tasks=45, seed=1):
    """Tasks that share four crews, finished as soon as can be (RCPSP)."""
    text, _, peer = _project(tasks, seed)
    return Plan(
        text + "require cumulative(start, days, needs[crew], 12) for crew in 1..4", "best", peer
    )


@plan
def project_by_day(tasks=30, seed=2):
    """The same, with a rule for each day."""
    text, horizon, peer = _project(tasks, seed)
    return Plan(
        text
        + f"""require sum(needs[crew, t] for t in tasks if start[t] <= day < start[t] + days[t]) <= 12
    for crew in 1..4 for day in 0..{horizon + 10}""",
        "best",
        peer,
    )


@plan
def depots(depots=15, shops=50, seed=1):
    """Which depots to open, and which one supplies each shop."""
    r = random.Random(seed)
    at = [(r.randint(0, 100), r.randint(0, 100)) for _ in range(shops + depots)]
    km = [[round(math.dist(a, b)) for b in at[shops:]] for a in at[:shops]]
    rent = [r.randint(80, 200) for _ in range(depots)]
    demand = [r.randint(1, 9) for _ in range(shops)]

    def peer():
        m = new_model()
        x = [[m.new_bool_var("") for _ in rent] for _ in km]
        used = [m.new_bool_var("") for _ in rent]
        for row in x:
            m.add_exactly_one(row)
            for supplies, is_open in zip(row, used):
                m.add_implication(supplies, is_open)
        for d in range(depots):
            m.add(sum(n * row[d] for n, row in zip(demand, x)) <= 60 * used[d])
        trips = sum(c * b for costs, row in zip(km, x) for c, b in zip(costs, row))
        m.minimize(trips + sum(c * b for c, b in zip(rent, used)))
        return solved(m)

    return Plan(
        f"""let shops = 1..{shops}
let depots = 1..{depots}
let km = {km}
let rent = {rent}
let demand = {demand}
var open[depots] in bool
var source[shops] in depots
require "from an open depot": open[source[s]] for s in shops
require "capacity": sum(demand[s] for s in shops if source[s] == d) <= 60 for d in depots
minimize sum(rent[d] for d in depots if open[d]) + sum(km[s, source[s]] for s in shops)""",
        "best",
        peer,
    )


@plan
def vans(stops=12, vans=3, seed=1):
    """Routes from one depot for vans of one capacity. The first places all stand for the depot."""
    r = random.Random(seed)
    at = [(50, 50)] * vans + [(r.randint(0, 100), r.randint(0, 100)) for _ in range(stops)]
    km = [[round(math.dist(a, b)) for b in at] for a in at]
    demand = [0] * vans + [r.randint(1, 9) for _ in range(stops)]
    capacity, places = sum(demand) // vans + 8, range(len(at))

    def peer():
        m = new_model()
        legs = [(a, b, m.new_bool_var("")) for a in places for b in places if a != b]
        load = [m.new_int_var(0, capacity * (p >= vans), "") for p in places]
        m.add_circuit(legs)
        for a, b, taken in legs:
            if b >= vans:
                m.add(load[b] == load[a] + demand[b]).only_enforce_if(taken)
        m.minimize(sum(km[a][b] * taken for a, b, taken in legs))
        return solved(m)

    return Plan(
        f"""let places = 1..{len(at)}
let km = {km}
let demand = {demand}
var previous[places] in places
var load[places] in 0..{capacity}
require circuit(previous)
require load[p] == 0 for p in 1..{vans}
require load[p] == load[previous[p]] + demand[p] for p in {vans + 1}..{len(at)}
minimize sum(km[previous[p], p] for p in places)""",
        "best",
        peer,
    )


@plan
def flexible_shop(jobs=8, steps=4, machines=5, seed=1):
    """A job shop in which each step can go on any of three machines, at its own speed."""
    r = random.Random(seed)
    minutes = [
        {k: r.randint(5, 30) for k in sorted(r.sample(range(1, machines + 1), 3))}
        for _ in range(jobs * steps)
    ]
    horizon = 30 * len(minutes)

    def peer():
        m = new_model()
        spans, ends = {k: [] for k in range(1, machines + 1)}, []
        for task, options in enumerate(minutes):
            start, end = m.new_int_var(0, horizon, ""), m.new_int_var(0, horizon + 30, "")
            on = {k: m.new_bool_var("") for k in options}
            m.add_exactly_one(on.values())
            m.add(end == start + sum(options[k] * on[k] for k in on))
            for k, length in options.items():
                spans[k].append(m.new_optional_fixed_size_interval_var(start, length, on[k], ""))
            if task % steps:
                m.add(ends[-1] <= start)
            ends.append(end)
        for machine in spans.values():
            m.add_no_overlap(machine)
        finish = m.new_int_var(0, horizon + 30, "")
        m.add_max_equality(finish, ends)
        m.minimize(finish)
        return solved(m)

    return Plan(
        f"""let tasks = 1..{len(minutes)}
let minutes = {minutes}
var machine[t in tasks] in {{k for k in minutes[t]}}
var start[tasks] in 0..{horizon}
let end(t) = start[t] + minutes[t][machine[t]]
require end(t) <= start[t + 1] for t in tasks if t % {steps} != 0
require machine[a] == machine[b] -> end(a) <= start[b] or end(b) <= start[a]
    for a in tasks for b in tasks if a < b
minimize max(end(t) for t in tasks)""",
        "best",
        peer,
    )


@plan
def fair_teams(people=36, teams=6, seed=1):
    """Teams of one size, whose strengths are as near to the mean as can be."""
    r = random.Random(seed)
    skill = [r.randint(1, 99) for _ in range(people)]
    mean = sum(skill) // teams

    def peer():
        m = new_model()
        x = [[m.new_bool_var("") for _ in range(teams)] for _ in skill]
        for row in x:
            m.add_exactly_one(row)
        gaps = [m.new_int_var(0, sum(skill), "") for _ in range(teams)]
        for gap, members in zip(gaps, zip(*x)):
            m.add(sum(members) == people // teams)
            strength = sum(s * b for s, b in zip(skill, members))
            m.add(gap >= strength - mean)
            m.add(gap >= mean - strength)
        m.minimize(sum(gaps))
        return solved(m)

    return Plan(
        f"""let people = 1..{people}
let skill = {skill}
var team[people] in 1..{teams}
require count(team[p] == t for p in people) == {people // teams} for t in 1..{teams}
minimize sum(abs(sum(skill[p] for p in people if team[p] == t) - {mean}) for t in 1..{teams})""",
        "best",
        peer,
    )
