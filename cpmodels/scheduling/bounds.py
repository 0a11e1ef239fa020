"""What holds in every schedule. The models rest on this, so stored proofs do too."""

from collections import defaultdict
from functools import cached_property

import numpy as np

from cpmodels.errors import quoted
from cpmodels.scheduling.definition import Arc, Project

_MOST_THRESHOLDS = 128


class Bounds:
    def __init__(self, project: Project) -> None:
        self.project = project
        # The modes, counted from 0, that fit each resource by themselves.
        self.usable = [
            [
                i
                for i, mode in enumerate(activity.modes)
                if all(project.fits(mode, name) for name in mode.needs)
            ]
            for activity in project.activities
        ]
        durations = [
            [activity.modes[i].duration for i in usable or [0]]
            for activity, usable in zip(project.activities, self.usable, strict=True)
        ]
        self.shortest, self.longest = list(map(min, durations)), list(map(max, durations))

    def least_gap(self, arc: Arc) -> int:
        """From the start of the one activity to that of the other."""
        return arc.from_end * self.shortest[arc.before] + arc.lag - arc.to_end * self.longest[arc.after]

    @cached_property
    def horizon(self) -> int:
        """If there is a schedule, one ends by then, whichever constraints are dropped.

        After the last release, any time at which no activity runs and no lag elapses can be cut out.
        """
        activities, lags = self.project.activities, [0] * len(self.usable)
        for arc in self.project.arcs:
            lags[arc.before] = max(lags[arc.before], arc.lag)
        longest = (max(mode.duration for mode in activity.modes) for activity in activities)
        return max((activity.release for activity in activities), default=0) + sum(longest) + sum(lags)

    @cached_property
    def earliest(self) -> list[int]:
        starts = [activity.release for activity in self.project.activities]
        for arc in self.project.arcs:
            starts[arc.after] = max(starts[arc.after], starts[arc.before] + self.least_gap(arc))
        return starts

    def latest(self, horizon: int, deadlines: bool = True) -> list[int]:
        starts = [
            min(horizon, activity.deadline if deadlines and activity.deadline is not None else horizon)
            - duration
            for activity, duration in zip(self.project.activities, self.shortest, strict=True)
        ]
        for arc in reversed(self.project.arcs):
            starts[arc.before] = min(starts[arc.before], starts[arc.after] - self.least_gap(arc))
        return starts

    @cached_property
    def _tails(self) -> list[int]:
        """The least time from each activity's end to the end of all."""
        tails = [0] * len(self.usable)
        for arc in reversed(self.project.arcs):
            gap = (
                arc.lag
                - (not arc.from_end) * self.longest[arc.before]
                + (not arc.to_end) * self.shortest[arc.after]
            )
            tails[arc.before] = max(tails[arc.before], gap + tails[arc.after])
        return tails

    @cached_property
    def makespan(self) -> int:
        """A lower bound: by the critical path, by the work on each resource, and by that on all of them."""
        project, works, pooled = self.project, defaultdict[str, dict[int, int]](dict), {}
        for place, (activity, usable) in enumerate(zip(project.activities, self.usable, strict=True)):
            each = [
                {
                    name: mode.duration * amount
                    for name, amount in mode.needs.items()
                    if name in project.capacities
                }
                for mode in (activity.modes[i] for i in usable or [0])
            ]
            pooled[place] = min(sum(work.values()) for work in each)
            for name in each[0]:
                works[name][place] = min(work.get(name, 0) for work in each)
        loads = [self._load(work, project.capacities[name]) for name, work in works.items()]
        paths = map(sum, zip(self.earliest, self.shortest, self._tails, strict=True))
        return max(self._load(pooled, sum(project.capacities.values())), *loads, *paths, 0)

    def _load(self, work: dict[int, int], capacity: int) -> int:
        """Activities that start after a head, and end a tail before the end, do all their work in between."""
        places = sorted((place for place in work if work[place]), key=lambda place: -self._tails[place])
        if not places or not capacity:
            return 0
        kind = np.int64 if sum(work.values()) + capacity < 2**60 else object
        heads, tails, amounts = (
            np.array([of[i] for i in places], kind) for of in (self.earliest, self._tails, work)
        )
        thresholds, best = np.unique(heads), 0
        for head in thresholds[:: -(-len(thresholds) // _MOST_THRESHOLDS)]:
            late = heads >= head
            best = max(best, int(head + (-(-amounts[late].cumsum() // capacity) + tails[late]).max()))
        return best

    def contradiction(self) -> str | None:
        project = self.project
        for place, activity in enumerate(project.activities):
            if not self.usable[place]:
                return f"each mode of {quoted(activity.name)} needs more of some resource than there is"
            end = self.earliest[place] + self.shortest[place]
            if activity.deadline is not None and end > activity.deadline:
                return f"{quoted(activity.name)} cannot end before {end}, but is due at {activity.deadline}"
        for name, budget in project.budgets.items():
            least = sum(
                min(mode.needs.get(name, 0) for mode in activity.modes) for activity in project.activities
            )
            if least > budget:
                return f"the activities use at least {least} of {quoted(name)}, and its budget is {budget}"
        return None
