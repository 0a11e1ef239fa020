"""Random projects and shops. A seed gives the same one on every platform and in every release."""

from __future__ import annotations  # so that `np.random` is imported only when it is used

from collections.abc import Iterable, Sequence

import numpy as np

from cpmodels.limits import fraction, integer, random_seed, require_size
from cpmodels.scheduling.bounds import Bounds
from cpmodels.scheduling.checker import resource_profiles
from cpmodels.scheduling.definition import Activity, Mode, require_room
from cpmodels.scheduling.problem import Problem

_MOST = 10  # of any duration or need in a project
_NEED_PROBABILITY = 0.75  # that an activity needs a given renewable resource


def project(
    activities: int,
    *,
    resources: int = 4,
    modes: int = 1,
    budgets: int = 0,
    strength: float = 0.3,
    seed: int = 0,
) -> Problem:
    """Return a random project, which always has a schedule.

    Durations and needs run from 1 to 10, and slower modes need less.

    Args:
        activities: The number of activities.
        resources: The number of renewable resources.
        modes: The number of modes of each activity.
        budgets: The number of non-renewable resources.
        strength: How plentiful the resources are. At 0 there is just enough of each for some schedule, and at
            1 none holds anything up.
        seed: The seed, which gives the same project on every platform and in every release.

    Raises:
        Error: If an argument is out of range, or the project would pass the size limit.
    """
    count = integer("activities", activities, 1)
    require_room(count)
    renewable = [f"R{i + 1}" for i in range(integer("resources", resources, 0, 1000))]
    consumable = [f"N{i + 1}" for i in range(integer("budgets", budgets, 0, 1000))]
    modes = integer("modes", modes, 1, 1000)
    strength = fraction("strength", strength)
    require_size(20 * count * modes * (1 + len(renewable) + len(consumable)), "units", "this project")

    rng = np.random.RandomState(random_seed(seed))
    drawn = []
    for place in range(count):
        own_modes = _random_modes(rng, modes, renewable, consumable)
        # It has up to two predecessors, at most a third of the project before it.
        before = np.unique(place - rng.randint(1, max(count // 3, 2) + 1, 2))
        drawn.append(Activity(str(place + 1), modes=own_modes, after=map(str, before[before >= 0] + 1)))
    return _with_limits(drawn, renewable, consumable, strength)


def _random_modes(
    rng: np.random.RandomState, count: int, renewable: list[str], consumable: list[str]
) -> list[Mode]:
    """Return modes from the fastest, which needs most, to the slowest."""
    resources = renewable + consumable
    durations = np.sort(rng.randint(1, _MOST + 1, count))
    needs = np.sort(rng.randint(1, _MOST + 1, (count, len(resources))), axis=0)[::-1]
    needs[:, : len(renewable)] *= rng.random_sample(len(renewable)) < _NEED_PROBABILITY
    return [
        Mode(duration, dict(zip(resources, amounts, strict=True)))
        for duration, amounts in zip(durations.tolist(), needs.tolist(), strict=True)
    ]


def _with_limits(
    activities: list[Activity], renewable: list[str], consumable: list[str], strength: float
) -> Problem:
    """Set each limit between what the slowest modes need, and what the fastest use at their earliest."""
    fastest = [activity.modes[0] for activity in activities]
    slowest = [activity.modes[-1] for activity in activities]
    every_mode_usable = Problem(activities, dict.fromkeys(renewable, _MOST), dict.fromkeys(consumable, _MOST))
    profiles = resource_profiles(Bounds(every_mode_usable.project).earliest, fastest)

    def between(least: int, most: int) -> int:
        return least + round(strength * max(most - least, 0))

    capacities = {}
    for name in renewable:
        least = max(mode.needs.get(name, 0) for mode in slowest)
        peak = max((used for _, used in profiles[name]), default=0)
        capacities[name] = between(least, peak)
    budgets = {}
    for name in consumable:
        least = sum(mode.needs[name] for mode in slowest)
        most = sum(mode.needs[name] for mode in fastest)
        budgets[name] = between(least, most)
    return Problem(activities, capacities, budgets)


def shop(jobs: int, machines: int, *, choices: int = 1, seed: int = 0) -> Problem:
    """Return a random job shop. Each job visits each machine once, in a random order, for a time of 1 to 99.

    With more `choices` than 1 it is a flexible job shop: each operation may go to any of that many machines,
    each with a time of its own. A `seed` gives the same shop on every platform and in every release.

    Raises `Error` if an argument is out of range, or the shop would pass the size limit.
    """
    jobs = integer("jobs", jobs, 1)
    machines = integer("machines", machines, 1)
    choices = integer("choices", choices, 1, machines)
    rng = np.random.RandomState(random_seed(seed))
    require_room(jobs * machines)
    require_size(20 * jobs * machines * choices, "units", "this shop")

    def operation(first_machine: int) -> list[tuple[int, int]]:
        eligible = [first_machine]
        if choices > 1:
            offsets = 1 + rng.permutation(machines - 1)[: choices - 1]
            eligible.extend((first_machine + offsets) % machines)
        return [(int(machine), rng.randint(1, 100)) for machine in eligible]

    routes = [[operation(machine) for machine in rng.permutation(machines)] for _ in range(jobs)]
    return shop_of(routes, range(machines))


def shop_of(jobs: Sequence[Sequence[Sequence[tuple[int, int]]]], machines: Iterable[int]) -> Problem:
    """Return a shop. Each job is a list of operations, and each of those lists (machine, duration) pairs."""
    activities = []
    for job, operations in enumerate(jobs, 1):
        for step, choices in enumerate(operations, 1):
            modes = [Mode(duration, {f"M{machine}": 1}) for machine, duration in choices]
            previous = [f"J{job}.{step - 1}"] if step > 1 else []
            activities.append(Activity(f"J{job}.{step}", modes=modes, after=previous))
    return Problem(activities, {f"M{machine}": 1 for machine in machines})
