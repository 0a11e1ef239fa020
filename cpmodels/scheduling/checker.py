"""Judges a schedule from the problem's definition alone."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from cpmodels.errors import Error, quoted
from cpmodels.limits import integer
from cpmodels.scheduling.definition import Activity, Mode, Project

_VERBS = {"S": "starts", "F": "ends"}  # for the letters of a link's kind
_MOST_NAMES = 10  # in a message


def violation(project: Project, solution: Any) -> str | None:
    """Return the first thing wrong with a schedule, or None if it is valid."""
    try:
        starts, modes = starts_and_modes(project, solution)
    except Error as error:
        return str(error)
    ends = end_times(starts, modes)
    return (
        _misstated_end(project, ends, solution.get("ends"))
        or _timing_violation(project, starts, ends)
        or _capacity_violation(project, starts, modes)
        or _budget_violation(project, modes)
    )


def starts_and_modes(project: Project, solution: Any) -> tuple[list[int], list[Mode]]:
    """Return each activity's start and mode. The solution may leave a mode out if there is no choice."""
    if not isinstance(solution, Mapping) or "starts" not in solution:
        raise Error("a schedule has `starts` and `modes`, each with an entry for every activity")
    count = len(project.activities)
    given_starts = _entries(solution, "starts", count)
    given_modes = _entries(solution, "modes", count)
    starts = []
    modes = []
    for activity, start, number in zip(project.activities, given_starts, given_modes, strict=True):
        if start is None:
            raise Error(f"{quoted(activity.name)} has no start")
        if number is None and len(activity.modes) > 1:
            raise Error(f"{quoted(activity.name)} has no mode")
        try:
            starts.append(integer("start", start))
            chosen = 1 if number is None else integer("mode", number, 1, len(activity.modes))
        except Error as error:
            raise Error(f"for {quoted(activity.name)}, the {error}") from None
        modes.append(activity.modes[chosen - 1])
    return starts, modes


def _entries(solution: Mapping[str, Any], key: str, count: int) -> list[Any]:
    entries = np.asarray(solution.get(key, [None] * count), object)
    if entries.shape != (count,):
        raise Error(f"the schedule has {entries.size} {key}, and there are {count} activities")
    return list(entries)


def end_times(starts: Sequence[int], modes: Sequence[Mode]) -> list[int]:
    return [start + mode.duration for start, mode in zip(starts, modes, strict=True)]


def _misstated_end(project: Project, ends: list[int], stated_ends: Any) -> str | None:
    """A schedule need not state its ends, but those that it states must be right."""
    entries = np.ravel(np.asarray(stated_ends, object))
    for activity, end, stated in zip(project.activities, ends, entries, strict=False):
        if stated not in (None, end):
            return f"{quoted(activity.name)} is said to end at {stated}, but ends at {end}"
    return None


def _timing_violation(project: Project, starts: list[int], ends: list[int]) -> str | None:
    rows = list(zip(project.activities, starts, ends, strict=True))
    times = {activity.name: {"S": start, "F": end} for activity, start, end in rows}
    for activity, start, end in rows:
        if start < activity.release:
            return f"{quoted(activity.name)} starts at {start}, before its release at {activity.release}"
        if activity.deadline is not None and end > activity.deadline:
            return f"{quoted(activity.name)} ends at {end}, after its deadline at {activity.deadline}"
        if broken := _broken_link(activity, times):
            return broken
    return None


def _broken_link(activity: Activity, times: dict[str, dict[str, int]]) -> str | None:
    for link in activity.after:
        predecessor_event = link.kind[0]
        own_event = link.kind[1]
        predecessor_time = times[link.activity][predecessor_event]
        own_time = times[activity.name][own_event]
        if own_time < predecessor_time + link.lag:
            lag = f", and the lag is {link.lag}" if link.lag else ""
            return (
                f"{quoted(activity.name)} {_VERBS[own_event]} at {own_time}, but its predecessor "
                f"{quoted(link.activity)} {_VERBS[predecessor_event]} at {predecessor_time}{lag}"
            )
    return None


def resource_profiles(starts: Sequence[int], modes: Sequence[Mode]) -> dict[str, list[tuple[int, int]]]:
    """Return, for each resource, each time at which its use changes, and its use from then on."""
    changes = defaultdict[str, Counter[int]](Counter)
    for start, mode in zip(starts, modes, strict=True):
        for resource, amount in mode.needs.items():
            changes[resource][start] += amount
            changes[resource][start + mode.duration] -= amount
    profiles = defaultdict[str, list[tuple[int, int]]](list)
    for resource, change in changes.items():
        used = 0
        for time in sorted(change):
            used += change[time]
            profiles[resource].append((time, used))
    return profiles


def _capacity_violation(project: Project, starts: list[int], modes: list[Mode]) -> str | None:
    profiles = resource_profiles(starts, modes)
    for resource, capacity in project.capacities.items():
        for time, used in profiles[resource]:
            if used <= capacity:
                continue
            users = [
                quoted(activity.name)
                for activity, start, mode in zip(project.activities, starts, modes, strict=True)
                if resource in mode.needs and start <= time < start + mode.duration
            ]
            if len(users) > _MOST_NAMES:
                users[_MOST_NAMES:] = ["..."]
            listed = ", ".join(users)
            return f"at time {time}, {listed} need {used} of {quoted(resource)}, which has {capacity}"
    return None


def _budget_violation(project: Project, modes: list[Mode]) -> str | None:
    for resource, budget in project.budgets.items():
        spent = sum(mode.needs.get(resource, 0) for mode in modes)
        if spent > budget:
            return f"the activities use {spent} of {quoted(resource)}, and its budget is {budget}"
    return None
