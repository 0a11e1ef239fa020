#!/usr/bin/env python3
"""Checks a schedule and prints its makespan, with the standard library alone.

Usage: check_schedule.py PROBLEM SCHEDULE
PROBLEM is a tidy .sm, .mm, .rcp or .fjs file, a .csv table as `cpmodels generate` writes it, or a job shop.
SCHEDULE is what `cpmodels solve -o` writes, as .json or .csv.
"""

import csv
import json
import math
import re
import sys
from collections import Counter, defaultdict
from typing import NamedTuple


class Mode(NamedTuple):
    """One way to carry out an activity."""

    duration: int
    needs: dict  # an amount for each resource


class Link(NamedTuple):
    """A precedence. The kind FS leads from the finish of `before` to the start of `after`, and so on."""

    before: object
    after: object
    kind: str = "FS"
    lag: int = 0


class Project:
    def __init__(self):
        self.modes = defaultdict(list)  # by activity, in the file's order
        self.links = []
        self.windows = {}  # by activity: its release and its deadline
        self.capacities = {}  # of the renewable resources
        self.budgets = {}  # of the resources that are used up


class Invalid(Exception):
    """The schedule breaks a constraint."""


# Reading a problem


def rows_of_numbers(text):
    """Return the lines that start with a digit, each as a list of integers."""
    lines = [line for line in text.splitlines() if line.strip()[:1].isdigit()]
    return [[int(float(word)) for word in line.split()] for line in lines]


def read_psplib(text):
    project = Project()
    _, precedences, requests, availabilities = re.split(
        "PRECEDENCE RELATIONS|REQUESTS/DURATIONS|RESOURCEAVAILABILITIES", text
    )
    resources = re.findall(r"[RN] *\d+", availabilities)
    for resource, amount in zip(resources, rows_of_numbers(availabilities)[0], strict=True):
        if resource.startswith("R"):
            project.capacities[resource] = amount
        else:
            project.budgets[resource] = amount
    mode_rows = iter(rows_of_numbers(requests))
    for job, modes, _, *successors in rows_of_numbers(precedences):
        project.links += [Link(job, successor) for successor in successors]
        for _ in range(modes):
            # Only a job's first row starts with its number, so count from the end.
            duration, *needs = next(mode_rows)[-len(resources) - 1 :]
            project.modes[job].append(Mode(duration, dict(zip(resources, needs, strict=True))))
    return project


def read_patterson(text):
    project = Project()
    numbers = map(int, text.split())
    jobs = next(numbers)
    resources = range(1, next(numbers) + 1)
    project.capacities = {resource: next(numbers) for resource in resources}
    for job in range(1, jobs + 1):
        duration = next(numbers)
        needs = {resource: next(numbers) for resource in resources}
        project.modes[job].append(Mode(duration, needs))
        successors = next(numbers)
        project.links += [Link(job, next(numbers)) for _ in range(successors)]
    return project


def read_shop(text, flexible):
    """Each line is a job, with a machine and a duration for each operation, or a choice of those."""
    project = Project()
    for job, row in enumerate(rows_of_numbers(text)[1:], 1):
        numbers = iter(row)
        operations = next(numbers) if flexible else len(row) // 2
        for operation in range(1, operations + 1):
            name = f"J{job}.{operation}"
            project.modes[name] = []
            choices = next(numbers) if flexible else 1
            for _ in range(choices):
                machine = next(numbers)
                duration = next(numbers)
                project.capacities[machine] = 1
                project.modes[name].append(Mode(duration, {machine: 1}))
            if operation > 1:
                project.links.append(Link(f"J{job}.{operation - 1}", name))
    return project


def read_table(text):
    """A row is a mode of a task, or the capacities or the budgets. Every other column is a resource."""
    project = Project()
    limits = {"capacity": project.capacities, "budget": project.budgets}
    for row in csv.DictReader(text.splitlines()):
        cells = {}
        for heading in "task", "mode", "duration", "predecessors", "release", "deadline":
            cells[heading] = row.pop(heading, "").removeprefix("'")  # the mark of text in a spreadsheet
        name = cells["task"]
        amounts = {resource: int(amount) for resource, amount in row.items() if amount}
        if not cells["duration"]:
            limits[name].update(amounts)
            continue
        project.modes[name].append(Mode(int(cells["duration"]), amounts))
        project.windows[name] = (int(cells["release"] or 0), float(cells["deadline"] or math.inf))
        project.links += [read_link(link, name) for link in cells["predecessors"].split(";") if link]
    return project


def read_link(text, after):
    """Read a predecessor such as `dig`, `dig+2` or `dig SS-1`. But `dig-1` is a name."""
    before, kind, lag = re.fullmatch(r"(.*?)(?: ([FS][FS]))?(\+\d+|(?<= ..)-\d+)?", text.strip()).groups()
    return Link(before, after, kind or "FS", int(lag or 0))


def read_project(path):
    text = read_text(path)
    suffix = path.lower().rpartition(".")[2]
    if suffix in ("sm", "mm"):
        return read_psplib(text)
    if suffix == "rcp":
        return read_patterson(text)
    if suffix == "csv":
        return read_table(text)
    return read_shop(text, flexible=suffix == "fjs")


def read_text(path):
    with open(path, encoding="utf-8-sig") as file:
        return file.read()


# Reading and checking a schedule


def read_schedule(path, project):
    """Return the starts and the modes, counted from 1, in the order of the project's activities."""
    text = read_text(path)
    if text.lstrip().startswith("{"):
        document = json.loads(text)
        solution = document.get("solution") or document
        return solution["starts"], solution["modes"]
    row_of = {row["task"].removeprefix("'"): row for row in csv.DictReader(text.splitlines())}
    rows = [row_of[str(name)] for name in project.modes]
    return [int(row["start"]) for row in rows], [int(row["mode"]) for row in rows]


class Placed(NamedTuple):
    """An activity in the schedule."""

    start: int
    finish: int
    needs: dict

    def time(self, letter):
        """Return the start for S, and the finish for F."""
        return self.start if letter == "S" else self.finish


def place_activities(project, starts, modes):
    if not len(starts) == len(modes) == len(project.modes):
        raise Invalid(f"there are {len(project.modes)} activities")
    schedule = {}
    for name, start, mode in zip(project.modes, starts, modes, strict=True):
        if type(start) is not int or mode not in range(1, len(project.modes[name]) + 1):
            raise Invalid(f"{name} has no whole start, or no such mode")
        duration, needs = project.modes[name][mode - 1]
        release, deadline = project.windows.get(name, (0, math.inf))
        if start < release or start + duration > deadline:
            raise Invalid(f"{name} starts too early or ends too late")
        schedule[name] = Placed(start, start + duration, needs)
    return schedule


def check_links(project, schedule):
    for before, after, kind, lag in project.links:
        if schedule[before].time(kind[0]) + lag > schedule[after].time(kind[1]):
            raise Invalid(f"{after} does not wait for {before}")


def check_capacities(project, schedule):
    changes = defaultdict(Counter)  # by time: how the use of each resource changes
    for activity in schedule.values():
        changes[activity.start].update(activity.needs)
        changes[activity.finish].subtract(activity.needs)
    in_use = Counter()
    for time in sorted(changes):
        in_use.update(changes[time])
        for resource in changes[time]:
            if resource not in project.budgets and in_use[resource] > project.capacities[resource]:
                raise Invalid(f"at time {time}, resource {resource} is over its capacity")


def check_budgets(project, schedule):
    for resource, budget in project.budgets.items():
        if sum(activity.needs.get(resource, 0) for activity in schedule.values()) > budget:
            raise Invalid(f"resource {resource} is over its budget")


def main(problem_path, schedule_path):
    project = read_project(problem_path)
    starts, modes = read_schedule(schedule_path, project)
    try:
        schedule = place_activities(project, starts, modes)
        check_links(project, schedule)
        check_capacities(project, schedule)
        check_budgets(project, schedule)
    except Invalid as fault:
        print(f"invalid: {fault}")
        return 1
    makespan = max((activity.finish for activity in schedule.values()), default=0)
    print(f"valid\nmakespan {makespan}")
    return 0


if __name__ == "__main__":
    try:
        sys.exit(main(*sys.argv[1:]))
    except (OSError, TypeError, ValueError, LookupError, StopIteration, AttributeError) as error:
        print(f"error: {error!r}\n{__doc__}", file=sys.stderr)
        sys.exit(2)
