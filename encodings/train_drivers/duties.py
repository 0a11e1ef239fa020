"""Drivers' duties on a disrupted day: what a driver can still do, what a change costs, and what is legal.

A task is a leg that needs a driver. Between tasks, and on the way back to the depot, a driver rides as a
passenger. The problem is to give every task exactly one driver again, at the least cost.
"""

import itertools
from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

import _study as study
from routes import RouteAnalyser, WayHome
from timetable import Leg, Position, can_board, position_after

BREAK_MINUTES = 30
MAX_MINUTES_WITHOUT_BREAK = 240
MAX_OVERTIME_MINUTES = 90

# A minute of overtime costs 1.
CHANGED_DUTY_COST = 30
LOST_BREAK_COST = 60
SPARE_DRIVER_COST = 120
TAXI_COST = 40


class Step(NamedTuple):
    leg: int
    drives: bool  # or else rides


Steps = list[Step]
Tasks = tuple[int, ...]
Plan = list[Tasks]  # the tasks that each driver has to come


@dataclass
class Driver:
    name: str
    depot: str
    start: int
    end: int
    steps: Steps  # as planned; a spare driver has none


class Insertion(NamedTuple):
    tasks: Tasks
    conflict: Tasks  # those that the driver can no longer do


class Day:
    """The duties at the time `now`, when the `planned` timetable has become `legs`. Drivers are numbered."""

    def __init__(self, drivers: list[Driver], planned: list[Leg], legs: dict[int, Leg], now: int) -> None:
        self.drivers = drivers
        self.planned = planned
        self.legs = legs
        self.now = now
        self.analyser = RouteAnalyser(legs, planned)
        self._costs: dict[tuple[int, Tasks], float] = {}

        self.past: list[Steps] = []
        self.original: Plan = []
        self.positions: list[Position] = []
        for driver in drivers:
            past = [step for step in driver.steps if planned[step.leg].departure < now]
            to_come = [step for step in driver.steps if planned[step.leg].departure >= now]
            self.past.append(past)
            self.original.append(tuple(step.leg for step in to_come if step.drives and step.leg in legs))
            self.positions.append(self._position_now(driver, past))

    def _position_now(self, driver: Driver, past: Steps) -> Position:
        position = position_after(self.legs[past[-1].leg]) if past else Position(driver.depot, driver.start)
        if position.time >= self.now:
            return position
        # A driver who has only just arrived needs the rest of the time to change trains.
        minutes_left = position.time + position.change_minutes - self.now
        if position.train is not None and minutes_left > 0:
            return Position(position.station, self.now, position.train, minutes_left)
        return Position(position.station, self.now)

    def end_position(self, driver: int, tasks: Tasks) -> Position:
        return position_after(self.legs[tasks[-1]]) if tasks else self.positions[driver]

    def can_reach(self, position: Position, task: int) -> bool:
        leg = self.legs[task]
        return position.time <= leg.departure and self.analyser.rides_to(position, leg) is not None

    def _way_home(self, driver: int, tasks: Tasks) -> WayHome:
        return self.analyser.way_home(self.end_position(driver, tasks), self.drivers[driver].depot)

    def latest_end(self, driver: int) -> int:
        return self.drivers[driver].end + MAX_OVERTIME_MINUTES

    def ends_in_time(self, driver: int, tasks: Tasks) -> bool:
        if not tasks:
            return True
        limit = self.latest_end(driver)
        return self.legs[tasks[-1]].arrival <= limit and self._way_home(driver, tasks).arrival <= limit

    def find_conflicts(self, driver: int) -> tuple[Tasks, list[Tasks]]:
        """Return the tasks that a driver can still do, and the others, in runs that one driver could take."""
        kept: Tasks = ()
        for task in self.original[driver]:
            if self.can_reach(self.end_position(driver, kept), task):
                kept += (task,)
        while not self.ends_in_time(driver, kept):
            kept = kept[:-1]

        conflicts: list[Tasks] = []
        for task in self.original[driver]:
            if task in kept:
                continue
            if conflicts and self._continues(conflicts[-1][-1], task):
                conflicts[-1] += (task,)
            else:
                conflicts.append((task,))
        return kept, conflicts

    def _continues(self, previous: int, task: int) -> bool:
        leg = self.legs[previous]
        return leg.train == self.legs[task].train and self.can_reach(position_after(leg), task)

    def insert(self, driver: int, own: Tasks, new: Tasks) -> Insertion | None:
        """Fit new tasks into a duty, keeping as much as can be kept before and after them (section 5.2)."""
        leave = len(own)
        while not self.can_reach(self.end_position(driver, own[:leave]), new[0]):
            if leave == 0:
                return None
            leave -= 1

        after_new = position_after(self.legs[new[-1]])
        rejoin = leave
        while rejoin < len(own) and not self.can_reach(after_new, own[rejoin]):
            rejoin += 1

        tasks = own[:leave] + new + own[rejoin:]
        return Insertion(tasks, own[leave:rejoin]) if self.ends_in_time(driver, tasks) else None

    def steps(self, driver: int, tasks: Tasks) -> Steps:
        """Return the whole duty: the past, these tasks with the rides between them, and the rides home."""
        steps = list(self.past[driver])
        position = self.positions[driver]
        for task in tasks:
            rides = self.analyser.rides_to(position, self.legs[task]) or ()
            steps += [Step(ride, drives=False) for ride in rides]
            steps.append(Step(task, drives=True))
            position = position_after(self.legs[task])
        if tasks or self.drivers[driver].end > self.now:
            steps += [Step(ride, drives=False) for ride in self._way_home(driver, tasks).rides]
        return steps

    def cost(self, driver: int, tasks: Tasks) -> float:
        """Return the cost of giving a driver these tasks (section 4.2). An unchanged duty costs nothing."""
        if tasks == self.original[driver]:
            return 0
        if (driver, tasks) not in self._costs:
            self._costs[driver, tasks] = self._cost_of_change(driver, tasks)
        return self._costs[driver, tasks]

    def _cost_of_change(self, driver: int, tasks: Tasks) -> float:
        duty = self.drivers[driver]
        home = self._way_home(driver, tasks)
        overtime = max(home.arrival - duty.end, 0)
        cost = CHANGED_DUTY_COST + overtime

        had_break = _has_break(duty.steps, self.planned)
        has_break = _has_break(self.steps(driver, tasks), self.legs)
        needs_break = home.arrival - duty.start > MAX_MINUTES_WITHOUT_BREAK
        if had_break and needs_break and not has_break:
            cost += LOST_BREAK_COST
        if home.by_taxi:
            cost += TAXI_COST
        if not duty.steps:
            cost += SPARE_DRIVER_COST
        return cost

    def total_cost(self, plan: Plan) -> float:
        return sum(self.cost(driver, tasks) for driver, tasks in enumerate(plan))

    def check(self, plan: Plan, uncovered: list[int]) -> None:
        """Follow each driver leg by leg, and count each leg's drivers."""
        covered = Counter(uncovered)
        for number, (driver, tasks) in enumerate(zip(self.drivers, plan, strict=True)):
            steps = self.steps(number, tasks)
            position = Position(driver.depot, driver.start)
            for step in steps:
                study.require(can_board(position, self.legs[step.leg]), f"{driver.name} can board each train")
                position = position_after(self.legs[step.leg])
            study.require(
                not tasks or position.time <= self.latest_end(number), f"{driver.name} ends in time"
            )
            to_come = steps[len(self.past[number]) :]
            study.require(
                all(self.legs[step.leg].departure >= self.now for step in to_come), "the past stays"
            )
            covered.update(step.leg for step in steps if step.drives)
        study.require(covered == Counter(self.legs.keys()), "each leg has one driver")


def _has_break(steps: Steps, legs: list[Leg] | dict[int, Leg]) -> bool:
    waits = (
        legs[later.leg].departure - legs[earlier.leg].arrival for earlier, later in itertools.pairwise(steps)
    )
    return any(wait >= BREAK_MINUTES for wait in waits)
