#!/usr/bin/env python3
"""Checks a schedule and prints its makespan, with the standard library alone.

Usage: check_schedule.py PROBLEM SCHEDULE
PROBLEM is a tidy .sm, .mm, .rcp or .fjs file, a .csv table as `cpmodels generate` writes it, or a job shop.
SCHEDULE is what `cpmodels solve -o` writes, as .json or .csv.
"""

import csv
import json
import re
import sys
from collections import Counter, defaultdict


class Project:
    def __init__(self):
        self.modes = defaultdict(list)  # by activity, in the file's order: a duration and the needs
        self.links, self.windows = [], {}  # before, after, kind, lag; a release and a deadline
        self.capacities, self.budgets = defaultdict(lambda: 1), {}


def numbers(text):
    lines = (line.split() for line in text.splitlines() if line.strip()[:1].isdigit())
    return [[int(float(word)) for word in line] for line in lines]


def read_psplib(text, project):
    _, links, requests, limits = re.split(
        "PRECEDENCE RELATIONS|REQUESTS/DURATIONS|RESOURCEAVAILABILITIES", text
    )
    names, rows = re.findall(r"[RN] *\d+", limits), iter(numbers(requests))
    for name, limit in zip(names, numbers(limits)[0], strict=True):
        (project.capacities if name[0] == "R" else project.budgets)[name] = limit
    for job, modes, _, *successors in numbers(links):
        project.links += [(job, later, "FS", 0) for later in successors]
        for _ in range(modes):
            duration, *needs = next(rows)[-len(names) - 1 :]
            project.modes[job].append((duration, dict(zip(names, needs, strict=True))))


def read_patterson(text, project):
    take = map(int, text.split()).__next__
    jobs, resources = take(), range(1, take() + 1)
    project.capacities.update({resource: take() for resource in resources})
    for job in range(1, jobs + 1):
        project.modes[job].append((take(), {resource: take() for resource in resources}))
        project.links += [(job, take(), "FS", 0) for _ in range(take())]


def read_shop(text, project, flexible=False):
    for job, row in enumerate(numbers(text)[1:], 1):
        take = iter(row).__next__
        for step in range(1, (take() if flexible else len(row) // 2) + 1):
            choices = [(take(), take()) for _ in range(take() if flexible else 1)]
            project.modes[f"J{job}.{step}"] = [(duration, {machine: 1}) for machine, duration in choices]
            project.links += [(f"J{job}.{step - 1}", f"J{job}.{step}", "FS", 0)] * (step > 1)


def read_table(text, project):
    project.capacities = {}  # only a machine goes without one
    for row in csv.DictReader(text.splitlines()):
        keys = "task", "mode", "duration", "predecessors", "release", "deadline"
        name, _, duration, links, release, deadline = (row.pop(key, "").removeprefix("'") for key in keys)
        needs = {resource: int(amount) for resource, amount in row.items() if amount}
        if not duration:
            {"capacity": project.capacities, "budget": project.budgets}[name].update(needs)
            continue
        project.modes[name].append((int(duration), needs))
        project.windows[name] = int(release or 0), float(deadline or "inf")
        for link in filter(None, links.split(";")):
            before, kind, lag = re.fullmatch(
                r"(.*?)(?: ([FS][FS]))?(\+\d+|(?<= ..)-\d+)?", link.strip()
            ).groups()
            project.links.append((before, name, kind or "FS", int(lag or 0)))


def read(problem, schedule):
    with open(problem, encoding="utf-8-sig") as file, open(schedule, encoding="utf-8-sig") as other:
        text, given, project = file.read(), other.read(), Project()
    readers = {"sm": read_psplib, "mm": read_psplib, "rcp": read_patterson, "csv": read_table}
    readers["fjs"] = lambda *arguments: read_shop(*arguments, flexible=True)
    readers.get(problem.lower().rpartition(".")[2], read_shop)(text, project)
    if given.lstrip().startswith("{"):
        lists = json.loads(given).get("solution") or json.loads(given)
        return project, lists["starts"], lists["modes"]
    rows = {row["task"].removeprefix("'"): row for row in csv.DictReader(given.splitlines())}
    return project, *([int(rows[str(name)][key]) for name in project.modes] for key in ("start", "mode"))


def judge(project, starts, modes):
    """Return a fault, or else the makespan."""
    if not len(starts) == len(modes) == len(project.modes):
        return f"there are {len(project.modes)} activities"
    times, changes, spent = {}, defaultdict(Counter), Counter()
    for name, start, mode in zip(project.modes, starts, modes, strict=True):
        if type(start) is not int or mode not in range(1, len(project.modes[name]) + 1):
            return f"{name} has no whole start, or no such mode"
        duration, needs = project.modes[name][mode - 1]
        release, deadline = project.windows.get(name, (0, float("inf")))
        if start < release or start + duration > deadline:
            return f"{name} starts too early or ends too late"
        times[name] = {"S": start, "F": start + duration}
        spent.update(needs)
        changes[start].update(needs)
        changes[start + duration].subtract(needs)
    for before, after, kind, lag in project.links:
        if times[before][kind[0]] + lag > times[after][kind[1]]:
            return f"{after} does not wait for {before}"
    used = Counter()
    for time in sorted(changes):
        used.update(changes[time])
        for resource in changes[time].keys() - project.budgets.keys():
            if used[resource] > project.capacities[resource]:
                return f"at time {time}, resource {resource} is over its capacity"
    for resource, budget in project.budgets.items():
        if spent[resource] > budget:
            return f"resource {resource} is over its budget"
    return max((each["F"] for each in times.values()), default=0)


def main(problem, schedule):
    verdict = judge(*read(problem, schedule))
    print(f"invalid: {verdict}" if isinstance(verdict, str) else f"valid\nmakespan {verdict}")
    return int(isinstance(verdict, str))


if __name__ == "__main__":
    try:
        sys.exit(main(*sys.argv[1:]))
    except (OSError, TypeError, ValueError, LookupError, StopIteration, AttributeError) as error:
        print(f"error: {error!r}\n{__doc__}", file=sys.stderr)
        sys.exit(2)
