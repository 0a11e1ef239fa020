"""Small random projects with every feature, and their schedules by brute force."""

import itertools
import random

from cpmodels.scheduling import Activity, Link, Mode, Problem


def random_project(seed, most=4, scale=1, longest=3):
    """Times are multiples of `scale`. A quarter are shops."""
    rng, activities = random.Random(seed), []
    shop = rng.random() < 0.25
    capacities = {name: 1 if shop else rng.randint(1, 3) for name in "rs"[: rng.randint(shop, 2)]}
    budgets = {"b": rng.randint(1, 2 * most)} if not shop and rng.random() < 0.4 else {}

    def mode(first):
        if shop:
            return Mode(scale * rng.randint(1, longest), {rng.choice(list(capacities)): 1})
        limits = capacities | {name: min(2, budget) for name, budget in budgets.items()}
        return Mode(
            scale * rng.randint(0, longest),
            {name: rng.randint(0, n + (not first)) for name, n in limits.items()},
        )

    def link(name):
        kind = "FS" if shop else rng.choice(["FS", "FS", "SS", "FF", "SF"])
        return Link(name, scale * rng.choice([0, 0, 0, 1, 2, *[-1, -2] * (not shop)]), kind)

    for i in range(count := rng.randint(0, most)):
        activities.append(
            Activity(
                f"t{i}",
                modes=rng.sample(each := [mode(k == 0) for k in range(rng.choice([1, 1, 2, 3]))], len(each)),
                after=[link(f"t{j}") for j in range(i) for _ in range(2) if rng.random() < 0.6 / count],
                release=scale * rng.choice([0, 0, 0, 1, 3]),
                deadline=scale * rng.randint(1, count * longest)
                if not shop and rng.random() < 0.25
                else None,
            )
        )
    return Problem(rng.sample(activities, count), capacities, budgets)


def is_valid(problem, starts, modes):
    """Moment by moment. It also judges the first few activities alone."""
    rows = [(a, s, a.modes[m - 1]) for a, s, m in zip(problem.activities, starts, modes, strict=False)]
    times = {a.name: {"S": s, "F": s + m.duration} for a, s, m in rows}
    return (
        all(s >= a.release and (a.deadline is None or s + m.duration <= a.deadline) for a, s, m in rows)
        and all(
            times[k.activity][k.kind[0]] + k.lag <= times[a.name][k.kind[1]]
            for a, *_ in rows
            for k in a.after
            if k.activity in times
        )
        and all(
            sum(m.needs.get(name, 0) for _, s, m in rows if s <= now < s + m.duration) <= capacity
            for name, capacity in problem.capacities.items()
            for now in starts
        )
        and all(sum(m.needs.get(name, 0) for *_, m in rows) <= n for name, n in problem.budgets.items())
    )


def schedules(problem, horizon, starts=(), modes=()):
    if len(starts) == len(problem.activities):
        yield starts, modes
        return
    for number, mode in enumerate(problem.activities[len(starts)].modes, 1):
        for start in range(horizon - mode.duration + 1):
            if is_valid(problem, (*starts, start), (*modes, number)):
                yield from schedules(problem, horizon, (*starts, start), (*modes, number))


def optimum(problem, latest=26):
    """No project from `random_project` with the defaults needs longer."""
    relaxed = Problem(
        [Activity(a.name, modes=a.modes) for a in problem.activities], problem.capacities, problem.budgets
    )
    spread = range(0, 10 * len(problem.activities), 10)
    choices = itertools.product(*(range(1, len(a.modes) + 1) for a in problem.activities))
    if not any(is_valid(relaxed, spread, modes) for modes in choices) or not any(schedules(problem, latest)):
        return None
    return next(horizon for horizon in itertools.count() if any(schedules(problem, horizon)))
