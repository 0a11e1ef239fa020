"""Judges a schedule from the problem's definition alone."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from cpmodels.errors import Error, quoted
from cpmodels.limits import integer
from cpmodels.scheduling.definition import Mode, Project

_ENDS = {"S": "starts", "F": "ends"}


def violation(project: Project, solution: Any) -> str | None:
    try:
        starts, modes = timed(project, solution)
    except Error as error:
        return str(error)
    return _late(project, starts, modes, solution.get("ends")) or _overused(project, starts, modes)


def timed(project: Project, solution: Any) -> tuple[list[int], list[Mode]]:
    """Return each activity's start and mode. The modes may be left out if there is no choice."""
    if not isinstance(solution, Mapping) or "starts" not in solution:
        raise Error("a schedule has `starts` and `modes`, each with an entry for every activity")
    count = len(project.activities)
    starts, numbers = (_entries(solution.get(key, [None] * count), key, count) for key in ("starts", "modes"))
    modes = []
    for place, (activity, number) in enumerate(zip(project.activities, numbers, strict=True)):
        if starts[place] is None or (number is None and len(activity.modes) > 1):
            raise Error(f"{quoted(activity.name)} has no {'start' if starts[place] is None else 'mode'}")
        try:
            starts[place] = integer("start", starts[place])
            modes.append(
                activity.modes[integer("mode", 1 if number is None else number, 1, len(activity.modes)) - 1]
            )
        except Error as error:
            raise Error(f"for {quoted(activity.name)}, the {error}") from None
    return starts, modes


def _entries(given: Any, key: str, count: int) -> list[Any]:
    entries = np.asarray(given, object)
    if entries.shape != (count,):
        raise Error(f"the schedule has {entries.size} {key}, and there are {count} activities")
    return list(entries)


def _late(project: Project, starts: list[int], modes: list[Mode], stated: Any) -> str | None:
    times = {
        activity.name: {"S": start, "F": start + mode.duration}
        for activity, start, mode in zip(project.activities, starts, modes, strict=True)
    }
    for activity, end in zip(project.activities, np.ravel(np.asarray(stated, object)), strict=False):
        if end not in (None, times[activity.name]["F"]):
            return f"{quoted(activity.name)} is said to end at {end}, but ends at {times[activity.name]['F']}"
    for activity in project.activities:
        own = times[activity.name]
        if own["S"] < activity.release:
            return f"{quoted(activity.name)} starts at {own['S']}, before its release at {activity.release}"
        if activity.deadline is not None and own["F"] > activity.deadline:
            return f"{quoted(activity.name)} ends at {own['F']}, after its deadline at {activity.deadline}"
        for link in activity.after:
            theirs, ours = link.kind[0], link.kind[1]
            if own[ours] < (time := times[link.activity][theirs]) + link.lag:
                return (
                    f"{quoted(activity.name)} {_ENDS[ours]} at {own[ours]}, but its predecessor "
                    f"{quoted(link.activity)} {_ENDS[theirs]} at {time}"
                    + f", and the lag is {link.lag}"
                    * bool(link.lag)
                )
    return None


def usage(starts: Sequence[int], modes: Sequence[Mode]) -> dict[str, list[tuple[int, int]]]:
    """For each resource, each time at which its use changes, and its use from then on."""
    changes = defaultdict[str, Counter[int]](Counter)
    for start, mode in zip(starts, modes, strict=True):
        for resource, amount in mode.needs.items():
            changes[resource][start] += amount
            changes[resource][start + mode.duration] -= amount
    steps = defaultdict[str, list[tuple[int, int]]](list)
    for resource, change in changes.items():
        used = 0
        for time in sorted(change):
            steps[resource].append((time, used := used + change[time]))
    return steps


def _overused(project: Project, starts: list[int], modes: list[Mode]) -> str | None:
    steps = usage(starts, modes)
    for resource, capacity in project.capacities.items():
        for time, used in steps[resource]:
            if used > capacity:
                users = [
                    quoted(activity.name)
                    for activity, start, mode in zip(project.activities, starts, modes, strict=True)
                    if resource in mode.needs and start <= time < start + mode.duration
                ]
                listed = ", ".join(users[:10] + ["..."] * (len(users) > 10))
                return f"at time {time}, {listed} need {used} of {quoted(resource)}, which has {capacity}"
    for resource, budget in project.budgets.items():
        if (spent := sum(mode.needs.get(resource, 0) for mode in modes)) > budget:
            return f"the activities use {spent} of {quoted(resource)}, and its budget is {budget}"
    return None
