"""Everyday models with seeded data, written as a user would write them.

python benchmarks/_wide/everyday.py MODEL SOLVER JOBS SECONDS

This builds and solves one model. Its JSON and its exit status are those of `cpmodels solve --json`.
"""

import json
import sys
from itertools import combinations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

import cpmodels as cm


def distances(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Return the rounded distance from each point of one list to each point of another."""
    return np.linalg.norm(first[:, None] - second[None], axis=2).round().astype(int)


def ward_roster(nurses: int = 24, days: int = 28) -> cm.Model:
    """Cover three shifts a day, grant requests for days off, and share the nights fairly."""
    rng = np.random.default_rng(1)
    is_weekday = np.arange(days) % 7 < 5
    cover = np.where(is_weekday[:, None], [nurses // 4, nurses // 5, 3], [nurses // 6, nurses // 6, 3])
    request = rng.integers(1, 4, (nurses, days)) * (rng.random((nurses, days)) < 0.25)

    model = cm.Model()
    works = model.bool_array("works", (nurses, days, 3))  # early, late, night
    on_duty = works.sum(axis=2)
    nights = works[:, :, 2].sum(axis=1)
    model.add(on_duty <= 1)
    model.add(works.sum(axis=0) >= cover)
    model.add(works[:, :-1, 2].implies(~works[:, 1:, 0] & ~works[:, 1:, 1]))
    model.add(works[:, :-1, 1].implies(~works[:, 1:, 0]))
    model.add(sliding_window_view(on_duty, 6, axis=1).sum(axis=2) <= 5)
    model.add(on_duty.sum(axis=1) <= days * 17 // 28)
    model.add(on_duty[:, 5::7] == on_duty[:, 6::7], name="whole weekends")
    model.minimize((request * on_duty).sum() + 4 * (nights.max() - nights.min()))
    return model


def call_centre(agents: int = 32, hours: int = 16) -> cm.Model:
    """Give each agent at most one shift a day, so that every hour of a week is covered at the least wage."""
    rng = np.random.default_rng(2)
    shifts = [(start, length) for length in (4, 6, 8) for start in range(hours - length + 1)]
    covers = np.array([[start <= hour < start + length for hour in range(hours)] for start, length in shifts])
    lengths = covers.sum(axis=1)
    busy = 0.12 + 0.2 * np.sin(np.linspace(0, np.pi, hours))
    demand = np.ceil(agents * busy * rng.uniform(0.8, 1.1, (7, hours))).astype(int)
    wage = rng.integers(14, 22, agents)

    model = cm.Model()
    takes = model.bool_array("takes", (agents, 7, len(shifts)))
    worked = (takes * lengths).sum(axis=(1, 2))
    model.add(takes.sum(axis=2) <= 1)
    model.add(takes.sum(axis=(1, 2)) <= 5)
    model.add(takes.sum(axis=0) @ covers.astype(int) >= demand)
    model.minimize(wage @ worked)
    return model


def school_timetable(classes: int = 20, periods: int = 6) -> cm.Model:
    """Fill every class's week, with no teacher in two places and no subject twice in a day."""
    rng = np.random.default_rng(3)
    lessons = [periods - 1] * 4 + [3, 3, 2, 2]  # in a week, for each subject
    lessons[-1] += 5 * periods - sum(lessons)
    teachers = classes + 2
    teacher_of = np.zeros((classes, len(lessons)), int)
    load = np.zeros(teachers)
    for subject, count in enumerate(lessons):
        for group in rng.permutation(classes):
            teacher = np.argmin(load + rng.random(teachers))
            teacher_of[group, subject] = teacher
            load[teacher] += count
    away = rng.choice(5 * periods, teachers, replace=False)

    model = cm.Model()
    taught = model.bool_array("taught", (classes, len(lessons), 5, periods))
    model.add(taught.sum(axis=1) == 1)
    model.add(taught.sum(axis=(2, 3)) == lessons)
    model.add(taught.sum(axis=3) <= 1)
    for teacher in range(teachers):
        busy = taught[teacher_of == teacher].sum(axis=0)
        model.add(busy <= 1)
        model.add(busy[divmod(away[teacher], periods)] == 0, name="an hour away")
    return model


def exam_timetable(exams: int = 28, students: int = 38, slots: int = 9) -> cm.Model:
    """No student sits two exams at once, and as few as possible sit two in a row."""
    rng = np.random.default_rng(4)
    shared = np.zeros((exams, exams), int)
    for _ in range(students):
        for first, second in combinations(sorted(rng.choice(exams, 3, replace=False)), 2):
            shared[first, second] += 1
    first, second = np.nonzero(shared)

    model = cm.Model()
    slot = model.int_array("slot", exams, range(slots))
    model.add(slot[first] != slot[second])
    for time in range(slots):
        model.add((slot == time).sum() <= exams // slots + 1, name=f"rooms in slot {time}")
    model.minimize(shared[first, second] @ (abs(slot[first] - slot[second]) == 1))
    return model


def league_fixtures(teams: int = 8) -> cm.Model:
    """Plan a round robin with the fewest breaks, in which some grounds are closed on some days."""
    rng = np.random.default_rng(5)
    rounds = teams - 1

    model = cm.Model()
    hosts = model.bool_array("hosts", (teams, teams, rounds))  # host, guest, round
    at_home = hosts.any(axis=1)
    for team in range(teams):
        model.add(~hosts[team, team])
        model.add(~at_home[team, rng.integers(rounds)])
    for first, second in combinations(range(teams), 2):
        model.add(hosts[first, second].sum() + hosts[second, first].sum() == 1)
    model.add(hosts.sum(axis=0) + hosts.sum(axis=1) == 1)
    model.minimize((at_home[:, 1:] == at_home[:, :-1]).sum())
    return model


def bin_packing(items: int = 45, capacity: int = 150) -> cm.Model:
    """Pack items into the fewest bins."""
    rng = np.random.default_rng(6)
    size = rng.integers(20, 100, items)
    bins = size.sum() // capacity + 4

    model = cm.Model()
    holds = model.bool_array("holds", (bins, items))
    used = model.bool_array("used", bins)
    model.add(holds.sum(axis=0) == 1)
    model.add(holds @ size <= capacity * used)
    model.add(used[1:].implies(used[:-1]))
    model.minimize(used.sum())
    return model


def server_packing(services: int = 30, servers: int = 10) -> cm.Model:
    """Place services on the cheapest servers, within their cores and memory, with replicas kept apart."""
    rng = np.random.default_rng(7)
    need = np.column_stack([rng.integers(1, 12, services), rng.integers(2, 48, services)])
    offer = np.column_stack([rng.choice([24, 32, 48], servers), rng.choice([96, 128, 192], servers)])
    price = offer @ [4, 1] + rng.integers(0, 20, servers)

    model = cm.Model()
    host = model.int_array("host", services, range(servers))
    rented = model.bool_array("rented", servers)
    for server in range(servers):
        model.add((host == server) @ need <= offer[server] * rented[server])
    for first in range(0, services - 2, 5):
        model.add(cm.all_different(host[first : first + 3]))
    model.minimize(price @ rented)
    return model


def sheet_cutting(pieces: int = 11, width: int = 20) -> cm.Model:
    """Cut rectangles from the shortest length of a roll."""
    rng = np.random.default_rng(8)
    wide = rng.integers(3, 12, pieces)
    long = rng.integers(3, 12, pieces)

    model = cm.Model()
    x = model.int_array("x", pieces, range(width))
    y = model.int_array("y", pieces, range(long.sum()))
    model.add(x + wide <= width)
    model.add(cm.no_overlap_2d(x, wide, y, long))
    model.minimize((y + long).max())
    return model


def depot_location(depots: int = 15, shops: int = 60) -> cm.Model:
    """Open depots of limited capacity, and serve each shop from one of them."""
    rng = np.random.default_rng(9)
    distance = distances(rng.uniform(0, 100, (depots, 2)), rng.uniform(0, 100, (shops, 2)))
    demand = rng.integers(5, 35, shops)
    capacity = rng.integers(120, 260, depots)
    rent = 2 * capacity + rng.integers(50, 200, depots)

    model = cm.Model()
    opened = model.bool_array("opened", depots)
    serves = model.bool_array("serves", (depots, shops))
    model.add(serves.sum(axis=0) == 1)
    model.add(serves.implies(opened[:, None]))
    model.add(serves @ demand <= capacity * opened)
    model.minimize(rent @ opened + (distance * serves).sum())
    return model


def ambulance_stations(towns: int = 70, stations: int = 7) -> cm.Model:
    """Choose stations among the towns, so that the longest drive is as short as possible."""
    rng = np.random.default_rng(10)
    places = rng.uniform(0, 200, (towns, 2))

    model = cm.Model()
    opened = model.bool_array("opened", towns)
    station = model.int_array("station", towns, range(towns))
    model.add(opened.sum() <= stations)
    model.add(opened[station])
    model.minimize(cm.element(distances(places, places), station).max())
    return model


def delivery_routes(customers: int = 10, vans: int = 3) -> cm.Model:
    """Route vans of limited capacity. The routes form one circuit, with a copy of the depot for each van."""
    rng = np.random.default_rng(11)
    places = np.vstack([np.full((vans, 2), 50), rng.uniform(0, 100, (customers, 2))])
    demand = np.concatenate([np.zeros(vans, int), rng.integers(1, 10, customers)])
    capacity = int(1.15 * demand.sum() / vans)
    stops = vans + customers

    model = cm.Model()
    after = model.int_array("after", stops, range(stops))
    load = model.int_array("load", stops, range(capacity + 1))  # on leaving a stop
    model.add(cm.circuit(after))
    model.add(load[:vans] == 0)
    model.add((after >= vans).implies(load[after] == load + cm.element(demand, after)))
    model.minimize(cm.element(distances(places, places), after).sum())
    return model


def service_visits(visits: int = 20) -> cm.Model:
    """Find an engineer's shortest round that starts each visit within its time window."""
    rng = np.random.default_rng(12)
    places = rng.uniform(0, 60, (visits, 2))
    drive = distances(places, places)
    # The windows lie around the times of one round, so that there is a solution.
    planned = np.concatenate([[0], np.cumsum(np.diagonal(drive, 1))])
    opens = np.maximum(planned - rng.integers(20, 160, visits), 0)
    closes = planned + rng.integers(20, 160, visits)

    model = cm.Model()
    after = model.int_array("after", visits, range(visits))
    start = model.int_array("start", visits, range(closes.max() + 1))
    leg = cm.element(drive, after)
    model.add(cm.circuit(after))
    model.add(start >= opens, start <= closes, start[0] == 0)
    model.add((after != 0).implies(start[after] >= start + leg))
    model.minimize(leg.sum())
    return model


def job_assignment(workers: int = 12, jobs: int = 120) -> cm.Model:
    """Give each job to a worker who has the hours for it, at the least cost."""
    rng = np.random.default_rng(13)
    hours = rng.integers(5, 26, (workers, jobs))
    cost = rng.integers(10, 51, (workers, jobs))
    available = (0.8 * hours.sum(axis=1) / workers).astype(int)

    model = cm.Model()
    does = model.bool_array("does", (workers, jobs))
    model.add(does.sum(axis=0) == 1)
    model.add((hours * does).sum(axis=1) <= available)
    model.minimize((cost * does).sum())
    return model


def reviewer_assignment(papers: int = 300, reviewers: int = 90) -> cm.Model:
    """Find three reviewers for each paper, one of them senior, who together want it most."""
    rng = np.random.default_rng(14)
    bid = rng.choice(6, (papers, reviewers), p=[0.6, 0.15, 0.1, 0.08, 0.05, 0.02])
    has_conflict = rng.random((papers, reviewers)) < 0.03
    share = 3 * papers // reviewers

    model = cm.Model()
    reviews = model.bool_array("reviews", (papers, reviewers))
    model.add(reviews.sum(axis=1) == 3)
    model.add(reviews[:, : reviewers // 3].any(axis=1))
    model.add(~reviews[has_conflict])
    model.add(reviews.sum(axis=0) >= share - 1, reviews.sum(axis=0) <= share + 1)
    model.maximize((bid * reviews).sum())
    return model


def wedding_seating(tables: int = 4, seats: int = 5) -> cm.Model:
    """Seat as many friends together as possible, and keep rivals apart."""
    rng = np.random.default_rng(15)
    guests = tables * seats
    pairs = rng.permutation(list(combinations(range(guests), 2)))
    friends = pairs[: 2 * guests]
    rivals = pairs[-guests // 3 :]

    model = cm.Model()
    table = model.int_array("table", guests, range(tables))
    for number in range(tables):
        model.add((table == number).sum() == seats)
    for first, second in rivals:
        model.add(table[first] != table[second])
    model.maximize(sum(table[first] == table[second] for first, second in friends))
    return model


def main(name: str, solver: str, jobs: str, seconds: str) -> None:
    model = globals()[name]()
    try:
        result = cm.solve(model, solver=solver, jobs=int(jobs), time_limit=float(seconds))
    except cm.Error as error:
        print(f"error: {error}", file=sys.stderr)
        raise SystemExit(2) from None
    keys = "status", "objective", "bound", "solver", "reason"
    print(json.dumps({key: getattr(result, key) for key in keys}))
    raise SystemExit(3 if result.status == "unknown" else 0)


if __name__ == "__main__":
    main(*sys.argv[1:])
