"""The native searches, which find good schedules and prove nothing."""

from collections.abc import Iterator

import numpy as np

from cpmodels import _kernels
from cpmodels.model.variables import Array
from cpmodels.scheduling.bounds import Bounds

NEVER = 2**63 - 1
_SLICE = 20_000  # a slice of work is this many activities placed; the search reports after each
_FIRST_SLICES = 3  # before any solver starts
_MOVES_PER_SCHEDULE = 6  # of the tabu search, which take about as long


class Heuristics:
    """A project as the arrays that the native code takes, with only the modes that can be used."""

    def __init__(self, bounds: Bounds) -> None:
        project = bounds.project
        self.bounds = bounds
        self.lower_bound = bounds.makespan  # a search may stop when it gets there
        self.size = max(len(project.activities), 1)
        self.schedules_per_slice = max(_SLICE // self.size, 1)
        self._renewable_count = len(project.capacities)

        resource_numbers = {name: number for number, name in enumerate(project.limits)}
        latest_starts = bounds.latest(bounds.horizon)
        windows = []  # (release, deadline, latest start)
        modes = []  # (activity, duration)
        needs = []  # (activity, position among its usable modes, resource, amount)
        for place, activity in enumerate(project.activities):
            deadline = NEVER if activity.deadline is None else activity.deadline
            windows.append((activity.release, deadline, latest_starts[place]))
            for position, number in enumerate(bounds.usable[place]):
                mode = activity.modes[number]
                modes.append((place, mode.duration))
                for name, amount in mode.needs.items():
                    needs.append((place, position, resource_numbers[name], amount))
        tables = (windows, modes, needs, project.arcs, list(project.limits.values()))
        self._tables = [np.array(table, np.int64).ravel() for table in tables]

    def native(self) -> _kernels.Project:
        windows, modes, needs, arcs, limits = self._tables
        return _kernels.Project(windows, modes, needs, arcs, limits, self._renewable_count)

    def values(self, search: _kernels.PlanSearch) -> Array:
        """Return the best schedule as the model's variables: the starts, and then the modes."""
        choices = zip(self.bounds.usable, search.modes().tolist(), strict=True)
        modes = [usable[position] + 1 for usable, position in choices]
        return np.append(search.starts(), np.array(modes, np.int64))

    def slices(self, seed: int) -> Iterator[_kernels.PlanSearch]:
        """Yield the search after each slice of work: tabu search for a shop, and otherwise a genetic one."""
        project = self.native()
        search: _kernels.PlanSearch = _kernels.GeneticSearch(project, seed)
        steps = self.schedules_per_slice
        if project.is_shop:
            # The tabu search starts from the best of a few schedules.
            search.run(min(steps, 12), self.lower_bound)
            search = _kernels.ShopTabu(project, search, seed)
            steps *= _MOVES_PER_SCHEDULE
        while True:
            search.run(min(steps, 50 * self.size), self.lower_bound)
            yield search

    def first_schedule(self) -> Array | None:
        """Return the `values` of the best schedule from a short search, or None if it finds none."""
        slices = self.slices(0)
        for _ in range(_FIRST_SLICES):
            search = next(slices)
        return None if search.makespan == NEVER else self.values(search)
