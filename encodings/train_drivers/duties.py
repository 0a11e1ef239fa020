"""Drivers' duties: how they are made, what a change to one costs, and whether a whole plan is legal."""

import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import _study as study
from timetable import Analyser, Leg, Position, after, boards

import cpmodels as cm

Tasks = tuple[int, ...]
Steps = list[tuple[int, bool]]  # legs, and whether the driver drives them

LONGEST, BREAK, BREAK_AFTER, MOST_OVERTIME = 510, 30, 240, 90  # minutes
MEMBER, LOST_BREAK, SPARE, TAXI = 30, 60, 120, 40  # costs; a minute of overtime costs 1


@dataclass
class Driver:
    name: str
    depot: str
    start: int
    end: int
    steps: Steps  # a spare driver has none


def _home(analyser: Analyser, position: Position, depot: str) -> tuple[Tasks, float, bool]:
    """Return the rides home, the arrival, and whether it is by taxi, which must save half an hour."""
    if position.station == depot:
        return (), position.time, False
    rides, taxi = (
        analyser.routes(position).get(depot),
        position.time + 15 + 1.5 * analyser.least[position.station][depot],
    )
    if rides and analyser.legs[rides[-1]].arrival <= taxi + 30:
        return rides, analyser.legs[rides[-1]].arrival, False
    return (), math.ceil(taxi), True


def generate(legs: list[Leg], spares: float) -> list[Driver]:
    """Each leg goes to a driver who waits at its origin, if one can still get home in time, or else to a new
    one.
    """
    analyser, drivers = Analyser(dict(enumerate(legs)), legs), list[Driver]()
    waiting, rested = defaultdict[str, list[Driver]](list), dict[str, int]()
    for number, leg in sorted(enumerate(legs), key=lambda pair: pair[1].departure):
        waiting[leg.origin] = [d for d in waiting[leg.origin] if d.start + LONGEST > leg.departure]
        for driver in sorted(waiting[leg.origin], key=lambda d: legs[d.steps[-1][0]].train != leg.train):
            last = legs[driver.steps[-1][0]]
            since = leg.departure if leg.departure - last.arrival >= BREAK else rested[driver.name]
            home = leg.arrival + 1.5 * analyser.least[leg.destination][driver.depot]
            if (
                boards(after(last), leg)
                and leg.arrival - since <= BREAK_AFTER
                and home <= driver.start + LONGEST
            ):
                waiting[leg.origin].remove(driver)
                break
        else:
            drivers.append(
                driver := Driver(f"driver {len(drivers) + 1}", leg.origin, since := leg.departure, 0, [])
            )
        driver.steps.append((number, True))
        rested[driver.name] = since
        waiting[leg.destination].append(driver)
    for driver in drivers:
        rides, end, _ = _home(analyser, after(legs[driver.steps[-1][0]]), driver.depot)
        driver.steps += [(ride, False) for ride in rides]
        driver.end = int(end)
    models = [
        drivers[i * len(drivers) // count]
        for count in [math.ceil(spares * len(drivers))]
        for i in range(count)
    ]
    return drivers + [
        Driver(f"spare {i}", d.depot, d.start, d.start + LONGEST, []) for i, d in enumerate(models, 1)
    ]


class Fit(NamedTuple):
    tasks: Tasks
    conflict: Tasks  # those that the driver can no longer do


class Day:
    """The duties at the time `now`, with the timetable as it has become.

    A plan has each driver's tasks to come.
    """

    def __init__(self, drivers: list[Driver], planned: list[Leg], legs: dict[int, Leg], now: int) -> None:
        self.drivers, self.planned, self.legs, self.now = drivers, planned, legs, now
        self.analyser, self._costs = Analyser(legs, planned), dict[tuple[int, Tasks], float]()
        self.past = [
            [step for step in driver.steps if planned[step[0]].departure < now] for driver in drivers
        ]
        self.original = [
            tuple(n for n, drives in d.steps if drives and planned[n].departure >= now and n in legs)
            for d in drivers
        ]
        self.positions = []
        for driver, past in zip(drivers, self.past, strict=True):
            position = after(legs[past[-1][0]]) if past else Position(driver.depot, driver.start)
            self.positions.append(position if position.time >= now else Position(position.station, now))

    def end_of(self, driver: int, tasks: Tasks) -> Position:
        return after(self.legs[tasks[-1]]) if tasks else self.positions[driver]

    def reaches(self, position: Position, task: int) -> bool:
        return (
            position.time <= self.legs[task].departure
            and self.analyser.rides(position, self.legs[task]) is not None
        )

    def in_time(self, driver: int, tasks: Tasks) -> bool:
        limit, last = self.drivers[driver].end + MOST_OVERTIME, self.end_of(driver, tasks)
        return not tasks or (
            last.time <= limit and _home(self.analyser, last, self.drivers[driver].depot)[1] <= limit
        )

    def shed(self, driver: int) -> tuple[Tasks, list[Tasks]]:
        """Return the tasks that a driver can still do, and the others, in runs that one driver could take."""
        kept, runs = Tasks(), list[Tasks]()
        for task in self.original[driver]:
            kept += (task,) * self.reaches(self.end_of(driver, kept), task)
        while not self.in_time(driver, kept):
            kept = kept[:-1]
        for task in (task for task in self.original[driver] if task not in kept):
            joins = (
                runs
                and self.legs[runs[-1][-1]].train == self.legs[task].train
                and self.reaches(after(self.legs[runs[-1][-1]]), task)
            )
            runs.append((*(runs.pop() if joins else ()), task))
        return kept, runs

    def fit(self, driver: int, own: Tasks, wanted: Tasks) -> Fit | None:
        """Section 5.2: keep as much as can be kept before the wanted tasks, and after them."""
        ends = (k for k in range(len(own), -1, -1) if self.reaches(self.end_of(driver, own[:k]), wanted[0]))
        if (before := next(ends, None)) is None:
            return None
        last = after(self.legs[wanted[-1]])
        later = next((k for k in range(before, len(own)) if self.reaches(last, own[k])), len(own))
        tasks = own[:before] + wanted + own[later:]
        return Fit(tasks, own[before:later]) if self.in_time(driver, tasks) else None

    def steps(self, driver: int, tasks: Tasks) -> Steps:
        steps = list(self.past[driver])
        for k, task in enumerate(tasks):
            steps += [
                (ride, False)
                for ride in self.analyser.rides(self.end_of(driver, tasks[:k]), self.legs[task]) or ()
            ]
            steps.append((task, True))
        finished = not tasks and self.drivers[driver].end <= self.now
        return steps + [
            (ride, False)
            for ride in (
                ()
                if finished
                else _home(self.analyser, self.end_of(driver, tasks), self.drivers[driver].depot)[0]
            )
        ]

    def cost(self, driver: int, tasks: Tasks) -> float:
        """Section 4.2. A driver whose tasks stay as they were costs nothing."""
        if tasks != self.original[driver] and (driver, tasks) not in self._costs:
            duty = self.drivers[driver]
            _, end, by_taxi = _home(self.analyser, self.end_of(driver, tasks), duty.depot)
            had, has = _has_break(duty.steps, self.planned), _has_break(self.steps(driver, tasks), self.legs)
            extras = (
                LOST_BREAK * (had and not has and end - duty.start > BREAK_AFTER)
                + TAXI * by_taxi
                + SPARE * (not duty.steps)
            )
            self._costs[driver, tasks] = MEMBER + max(end - duty.end, 0) + extras
        return self._costs.get((driver, tasks), 0)

    def check(self, plan: list[Tasks], uncovered: list[int]) -> None:
        """Follow each driver leg by leg, and count each leg's drivers."""
        drivers = Counter(uncovered)
        for number, (driver, tasks) in enumerate(zip(self.drivers, plan, strict=True)):
            position, steps = Position(driver.depot, driver.start), self.steps(number, tasks)
            for leg, drives in steps:
                study.require(boards(position, self.legs[leg]), f"{driver.name} can board each train")
                position, drivers[leg] = after(self.legs[leg]), drivers[leg] + drives
            study.require(
                not tasks or position.time <= driver.end + MOST_OVERTIME, f"{driver.name} ends in time"
            )
            study.require(
                all(self.legs[n].departure >= self.now for n, _ in steps[len(self.past[number]) :]),
                "the past stays",
            )
        study.require(+drivers == Counter(self.legs.keys()), "each leg has one driver")

    def _legal(self, driver: int, tasks: Tasks, open_tasks: list[int]) -> Iterator[Tasks]:
        yield from [tasks] * self.in_time(driver, tasks)
        for task in open_tasks:
            if self.legs[task].arrival <= self.drivers[driver].end + MOST_OVERTIME and self.reaches(
                self.end_of(driver, tasks), task
            ):
                yield from self._legal(driver, (*tasks, task), open_tasks)

    def optimum(self) -> list[Tasks] | None:
        """The referee for small cases: list the legal duties, and solve a set partition."""
        open_tasks = [task for tasks in self.original for task in tasks]
        legal = ((d, tasks) for d in range(len(self.drivers)) for tasks in self._legal(d, (), open_tasks))
        if len(columns := list(itertools.islice(legal, 100_001))) > 100_000:
            raise cm.LimitError("there are more than 100,000 legal duties, which is too many to list")
        model, rows = cm.Model(), defaultdict[object, list[int]](list, {task: [] for task in open_tasks})
        chosen = model.bool_array("chosen", len(columns))
        for column, (driver, tasks) in enumerate(columns):
            for key in (self.drivers[driver].name, *tasks):
                rows[key].append(column)
        if not all(rows.values()):
            return None
        model.add(chosen[row].sum() == 1 for row in rows.values())
        model.minimize(chosen @ [int(self.cost(*column)) for column in columns])
        result = cm.solve(model)
        return (
            [tasks for (_, tasks), taken in zip(columns, result.solution["chosen"], strict=True) if taken]
            if result
            else None
        )


def _has_break(steps: Steps, legs: list[Leg] | dict[int, Leg]) -> bool:
    return any(legs[b].departure - legs[a].arrival >= BREAK for (a, _), (b, _) in itertools.pairwise(steps))
