"""Bounds that hold in every schedule. The models rest on these, so stored proofs do too."""

import math
from collections import defaultdict
from functools import cached_property

import numpy as np

from cpmodels.arrays import distinct_values
from cpmodels.errors import quoted
from cpmodels.scheduling.definition import Arc, Mode, Project

_MOST_HEADS = 128  # that the bound from one resource's work tries


class Bounds:
    """Bounds on durations, starts and the makespan. Each list has an entry for each activity."""

    def __init__(self, project: Project) -> None:
        self.project = project
        # The modes, counted from 0, that fit each resource by themselves.
        self.usable = [_usable_modes(project, activity.modes) for activity in project.activities]
        # Those modes themselves. If there is none, there is no schedule, and the first mode stands in.
        self._modes = [
            [activity.modes[number] for number in usable or [0]]
            for activity, usable in zip(project.activities, self.usable, strict=True)
        ]
        self.shortest = [min(mode.duration for mode in modes) for modes in self._modes]
        self.longest = [max(mode.duration for mode in modes) for modes in self._modes]

    def least_gap(self, arc: Arc) -> int:
        """Return the least time that an arc allows from the predecessor's start to the successor's."""
        gap = arc.lag
        if arc.from_end:
            gap += self.shortest[arc.before]
        if arc.to_end:
            gap -= self.longest[arc.after]
        return gap

    @cached_property
    def horizon(self) -> int:
        """A time by which some schedule ends, if there is any, whichever constraints are dropped.

        After the last release, any time at which no activity runs and no lag elapses can be cut out.
        """
        activities = self.project.activities
        longest_lags = [0] * len(activities)
        for arc in self.project.arcs:
            longest_lags[arc.before] = max(longest_lags[arc.before], arc.lag)
        last_release = max((activity.release for activity in activities), default=0)
        durations = [max(mode.duration for mode in activity.modes) for activity in activities]
        return last_release + sum(durations) + sum(longest_lags)

    @cached_property
    def earliest(self) -> list[int]:
        """The earliest starts, or heads, by the forward pass of the critical path method."""
        starts = [activity.release for activity in self.project.activities]
        for arc in self.project.arcs:
            starts[arc.after] = max(starts[arc.after], starts[arc.before] + self.least_gap(arc))
        return starts

    def latest_ends(self, horizon: int) -> list[int]:
        """Return each activity's deadline, or the horizon if that is sooner."""
        deadlines = (activity.deadline for activity in self.project.activities)
        return [horizon if deadline is None else min(deadline, horizon) for deadline in deadlines]

    def latest(self, horizon: int) -> list[int]:
        """Return the latest starts, by the backward pass of the critical path method."""
        ends = self.latest_ends(horizon)
        starts = [end - duration for end, duration in zip(ends, self.shortest, strict=True)]
        for arc in reversed(self.project.arcs):
            starts[arc.before] = min(starts[arc.before], starts[arc.after] - self.least_gap(arc))
        return starts

    @cached_property
    def tails(self) -> list[int]:
        """The least time from each activity's end to the end of all."""
        tails = [0] * len(self.project.activities)
        for arc in reversed(self.project.arcs):
            gap = arc.lag  # from the predecessor's end to the successor's
            if not arc.from_end:
                gap -= self.longest[arc.before]
            if not arc.to_end:
                gap += self.shortest[arc.after]
            tails[arc.before] = max(tails[arc.before], gap + tails[arc.after])
        return tails

    @cached_property
    def makespan(self) -> int:
        """A lower bound: by the critical path, by the work on each resource, and by that on all of them."""
        capacities = self.project.capacities
        # Each activity's least work: on each resource, and on all together.
        work_on = defaultdict[str, dict[int, int]](dict)
        total_work = {}
        for place, modes in enumerate(self._modes):
            works = [_work(mode, capacities) for mode in modes]
            total_work[place] = min(sum(work.values()) for work in works)
            for resource in works[0]:
                work_on[resource][place] = min(work.get(resource, 0) for work in works)

        paths = zip(self.earliest, self.shortest, self.tails, strict=True)
        critical_path = max((head + duration + tail for head, duration, tail in paths), default=0)
        by_each = [self._energy_bound(work, capacities[resource]) for resource, work in work_on.items()]
        by_all = self._energy_bound(total_work, sum(capacities.values()))
        return max(critical_path, by_all, *by_each)

    def _energy_bound(self, work: dict[int, int], capacity: int) -> int:
        """Return a lower bound on the makespan, from each activity's work on a resource of this capacity.

        The activities with a head of at least h and a tail of at least t do all their work in between, so
        makespan >= h + ceil(their work / capacity) + t.
        """
        places = [place for place, amount in work.items() if amount]
        if not places or not capacity:
            return 0
        places.sort(key=lambda place: -self.tails[place])
        dtype = np.int64 if sum(work.values()) + capacity < 2**60 else object
        heads = np.array([self.earliest[place] for place in places], dtype)
        tails = np.array([self.tails[place] for place in places], dtype)
        amounts = np.array([work[place] for place in places], dtype)

        distinct_heads = distinct_values(heads)
        stride = math.ceil(len(distinct_heads) / _MOST_HEADS)
        best = 0
        for head in distinct_heads[::stride]:
            late = heads >= head
            # The tails fall, so each prefix holds activities with at least the tail of its last.
            times = (amounts[late].cumsum() + (capacity - 1)) // capacity
            best = max(best, int(head + (times + tails[late]).max()))
        return best

    def contradiction(self) -> str | None:
        """Return why there is plainly no schedule, or None if these bounds show no reason."""
        activities = self.project.activities
        for place, activity in enumerate(activities):
            if not self.usable[place]:
                return f"each mode of {quoted(activity.name)} needs more of some resource than there is"
            end = self.earliest[place] + self.shortest[place]
            if activity.deadline is not None and end > activity.deadline:
                return f"{quoted(activity.name)} cannot end before {end}, but is due at {activity.deadline}"
        for name, budget in self.project.budgets.items():
            least = sum(min(mode.needs.get(name, 0) for mode in activity.modes) for activity in activities)
            if least > budget:
                return f"the activities use at least {least} of {quoted(name)}, and its budget is {budget}"
        return None


def _usable_modes(project: Project, modes: tuple[Mode, ...]) -> list[int]:
    return [i for i, mode in enumerate(modes) if all(project.fits(mode, name) for name in mode.needs)]


def _work(mode: Mode, capacities: dict[str, int]) -> dict[str, int]:
    """Return duration times amount, for each renewable resource that the mode needs."""
    return {name: mode.duration * amount for name, amount in mode.needs.items() if name in capacities}
