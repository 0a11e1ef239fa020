"""Random projects and shops. A seed gives the same one on every platform and in every release."""

from collections.abc import Iterable, Sequence

import numpy as np

from cpmodels.limits import fraction, integer, random_seed, require_size
from cpmodels.scheduling.bounds import Bounds
from cpmodels.scheduling.checker import usage
from cpmodels.scheduling.definition import Activity, Mode, require_room
from cpmodels.scheduling.problem import Problem


def project(
    activities: int,
    *,
    resources: int = 4,
    modes: int = 1,
    budgets: int = 0,
    strength: float = 0.3,
    seed: int = 0,
) -> Problem:
    """Durations and needs run from 1 to 10, and slower modes need less. There is always a schedule.

    At `strength` 0 there is just enough of each resource for some schedule, and at 1 none holds anything up.
    """
    require_room(count := integer("activities", activities, 1))
    renewable = [f"R{i + 1}" for i in range(integer("resources", resources, 0, 1000))]
    spent = [f"N{i + 1}" for i in range(integer("budgets", budgets, 0, 1000))]
    modes, strength = integer("modes", modes, 1, 1000), fraction("strength", strength)
    require_size(20 * count * modes * (1 + len(renewable + spent)), "units", "this project")
    random, listed = np.random.RandomState(random_seed(seed)), []
    for place in range(count):
        durations = np.sort(random.randint(1, 11, modes)).tolist()
        needs = -np.sort(-random.randint(1, 11, (modes, len(renewable + spent))), axis=0)
        needs[:, : len(renewable)] *= random.random_sample(len(renewable)) < 0.75
        before = np.unique(place - random.randint(1, max(count // 3, 2) + 1, 2))
        each = [
            Mode(d, dict(zip(renewable + spent, row, strict=True)))
            for d, row in zip(durations, needs.tolist(), strict=True)
        ]
        listed.append(Activity(str(place + 1), modes=each, after=map(str, before[before >= 0] + 1)))
    free = Problem(listed, dict.fromkeys(renewable, 10), dict.fromkeys(spent, 10))
    fastest, slowest = [a.modes[0] for a in listed], [a.modes[-1] for a in listed]
    steps = usage(Bounds(free.project).earliest, fastest)

    def between(least: int, most: int) -> int:
        return least + round(strength * max(most - least, 0))

    return Problem(
        listed,
        {
            name: between(
                max(m.needs.get(name, 0) for m in slowest), max((n for _, n in steps[name]), default=0)
            )
            for name in renewable
        },
        {name: between(*(sum(m.needs[name] for m in each) for each in (slowest, fastest))) for name in spent},
    )


def shop(jobs: int, machines: int, *, choices: int = 1, seed: int = 0) -> Problem:
    """Each job visits each machine once, in a random order, for a time from 1 to 99.

    With more `choices` than 1, each operation could also go to other machines, at other speeds.
    """
    jobs, machines = integer("jobs", jobs, 1), integer("machines", machines, 1)
    choices, random = integer("choices", choices, 1, machines), np.random.RandomState(random_seed(seed))
    require_room(jobs * machines)
    require_size(20 * jobs * machines * choices, "units", "this shop")

    def operation(first: int) -> list[tuple[int, int]]:
        others = (
            (first + 1 + random.permutation(machines - 1)[: choices - 1]) % machines if choices > 1 else ()
        )
        return [(int(machine), random.randint(1, 100)) for machine in (first, *others)]

    routes = [list(map(operation, random.permutation(machines))) for _ in range(jobs)]
    return shop_of(routes, range(machines))


def shop_of(jobs: Sequence[Sequence[Sequence[tuple[int, int]]]], machines: Iterable[int]) -> Problem:
    """Each operation of each job lists its machines, each with a duration."""
    activities = [
        Activity(
            f"J{job}.{step + 1}",
            modes=[Mode(duration, {f"M{machine}": 1}) for machine, duration in choices],
            after=[f"J{job}.{step}"] * (step > 0),
        )
        for job, operations in enumerate(jobs, 1)
        for step, choices in enumerate(operations)
    ]
    return Problem(activities, {f"M{machine}": 1 for machine in machines})
