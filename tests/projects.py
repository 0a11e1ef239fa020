"""Small random projects with every feature, and their schedules by brute force."""

import itertools
import random

from cpmodels.scheduling import Activity, Link, Mode, Problem


def random_project(seed, most=4, scale=1, longest=3):
    """Return a project of at most `most` activities, in times that are multiples of `scale`.

    A quarter of them are shops.
    """
    rng = random.Random(seed)
    is_shop = rng.random() < 0.25
    resources = "rs"[: rng.randint(1 if is_shop else 0, 2)]
    capacities = {name: 1 if is_shop else rng.randint(1, 3) for name in resources}
    budgets = {}
    if not is_shop and rng.random() < 0.4:
        budgets["b"] = rng.randint(1, 2 * most)
    count = rng.randint(0, most)

    def mode(must_fit):
        if is_shop:
            return Mode(scale * rng.randint(1, longest), {rng.choice(resources): 1})
        duration = scale * rng.randint(0, longest)
        limits = capacities | {name: min(2, budget) for name, budget in budgets.items()}
        excess = 0 if must_fit else 1
        return Mode(duration, {name: rng.randint(0, limit + excess) for name, limit in limits.items()})

    def link(name):
        if is_shop:
            return Link(name, scale * rng.choice([0, 0, 0, 1, 2]))
        kind = rng.choice(["FS", "FS", "SS", "FF", "SF"])
        return Link(name, scale * rng.choice([0, 0, 0, 1, 2, -1, -2]), kind)

    def activity(place):
        modes = [mode(must_fit=number == 0) for number in range(rng.choice([1, 1, 2, 3]))]
        modes = rng.sample(modes, len(modes))
        after = [link(f"t{other}") for other in range(place) for _ in range(2) if rng.random() < 0.6 / count]
        release = scale * rng.choice([0, 0, 0, 1, 3])
        deadline = None
        if not is_shop and rng.random() < 0.25:
            deadline = scale * rng.randint(1, count * longest)
        return Activity(f"t{place}", modes=modes, after=after, release=release, deadline=deadline)

    activities = [activity(place) for place in range(count)]
    return Problem(rng.sample(activities, count), capacities, budgets)


def is_valid(problem, starts, modes):
    """Judge a schedule moment by moment. If it covers only the first few activities, judge those alone."""
    activities = problem.activities[: len(starts)]
    chosen = [activity.modes[number - 1] for activity, number in zip(activities, modes, strict=True)]
    times = {
        activity.name: {"S": start, "F": start + mode.duration}
        for activity, start, mode in zip(activities, starts, chosen, strict=True)
    }
    if not all(_is_on_time(activity, times) for activity in activities):
        return False
    for now in starts:
        running = [
            mode for start, mode in zip(starts, chosen, strict=True) if start <= now < start + mode.duration
        ]
        if not _fit(running, problem.capacities):
            return False
    return _fit(chosen, problem.budgets)


def _is_on_time(activity, times):
    own = times[activity.name]
    if own["S"] < activity.release:
        return False
    if activity.deadline is not None and own["F"] > activity.deadline:
        return False
    links = [link for link in activity.after if link.activity in times]
    return all(times[link.activity][link.kind[0]] + link.lag <= own[link.kind[1]] for link in links)


def _fit(modes, limits):
    return all(sum(mode.needs.get(name, 0) for mode in modes) <= limit for name, limit in limits.items())


def schedules(problem, horizon, starts=(), modes=()):
    """Yield the starts and modes of each schedule that ends by the horizon, and extends the given ones."""
    if len(starts) == len(problem.activities):
        yield starts, modes
        return
    for number, mode in enumerate(problem.activities[len(starts)].modes, 1):
        for start in range(horizon - mode.duration + 1):
            if is_valid(problem, (*starts, start), (*modes, number)):
                yield from schedules(problem, horizon, (*starts, start), (*modes, number))


def optimum(problem, latest=26):
    """Return the least makespan, or None. No `random_project` with the defaults needs more than `latest`."""
    if not _some_modes_fit(problem) or not any(schedules(problem, latest)):
        return None
    return next(horizon for horizon in itertools.count() if any(schedules(problem, horizon)))


def _some_modes_fit(problem):
    """Try each choice of modes with the activities far apart, which is quicker than trying every start."""
    unlinked = [Activity(activity.name, modes=activity.modes) for activity in problem.activities]
    relaxed = Problem(unlinked, problem.capacities, problem.budgets)
    starts = range(0, 10 * len(unlinked), 10)
    choices = itertools.product(*(range(1, len(activity.modes) + 1) for activity in unlinked))
    return any(is_valid(relaxed, starts, modes) for modes in choices)
