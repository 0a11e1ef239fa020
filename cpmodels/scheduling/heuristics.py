"""The native searches, which find good schedules and prove nothing."""

from collections.abc import Iterator

import numpy as np

from cpmodels import _kernels
from cpmodels.model.variables import Array
from cpmodels.scheduling.bounds import Bounds

NEVER = 2**63 - 1
_FIRST_EFFORT, _SLICE = 60_000, 20_000  # activities placed: before any solver starts, and between two reports
_MOVES_PER_SCHEDULE = 6  # of the tabu search, which take about as long


class Heuristics:
    """It holds a project as the arrays that the native code takes, with only the modes that can be used."""

    def __init__(self, bounds: Bounds) -> None:
        project, self._usable, self.enough = bounds.project, bounds.usable, bounds.makespan
        resources = {name: i for i, name in enumerate(project.limits)}
        modes = [
            (place, i, activity.modes[number])
            for place, activity in enumerate(project.activities)
            for i, number in enumerate(bounds.usable[place])
        ]
        rows = (
            [
                (activity.release, NEVER if activity.deadline is None else activity.deadline, latest)
                for activity, latest in zip(project.activities, bounds.latest(bounds.horizon), strict=True)
            ],
            [(place, mode.duration) for place, _, mode in modes],
            [(place, i, resources[name], n) for place, i, mode in modes for name, n in mode.needs.items()],
            project.arcs,
            list(project.limits.values()),
        )
        self._rows = [np.array(part, np.int64).ravel() for part in rows]
        self._renewable, self.size = len(project.capacities), max(len(project.activities), 1)
        self.slice = max(_SLICE // self.size, 1)  # in schedules

    def native(self) -> _kernels.Project:
        activities, modes, needs, links, limits = self._rows
        return _kernels.Project(activities, modes, needs, links, limits, self._renewable)

    def values(self, search: _kernels.PlanSearch) -> Array:
        """Return the best schedule as the model's variables: the starts, and then the modes."""
        modes = [usable[i] + 1 for usable, i in zip(self._usable, search.modes().tolist(), strict=True)]
        return np.append(search.starts(), np.array(modes, np.int64))

    def slices(self, seed: int) -> Iterator[_kernels.PlanSearch]:
        """Yield the search after each equal amount of work: tabu search for a shop, else a genetic one."""
        search: _kernels.PlanSearch = _kernels.GeneticSearch(project := self.native(), seed)
        count = self.slice
        if project.is_shop:
            search.run(min(count, 12), self.enough)
            search, count = _kernels.ShopTabu(project, search, seed), _MOVES_PER_SCHEDULE * count
        while True:
            search.run(min(count, 50 * self.size), self.enough)
            yield search

    def first(self) -> Array | None:
        slices = self.slices(0)
        for _ in range(_FIRST_EFFORT // _SLICE):
            search = next(slices)
        return None if search.makespan == NEVER else self.values(search)
