"""With times in seconds, CP-SAT branches on the order of tasks. Its optimum must still be the true one."""

import itertools
import random

import pytest
from projects import random_project

import cpmodels as cm
from cpmodels.scheduling import Activity, Problem

CAPACITY = 4
SEEDS = [range(40), pytest.param(range(40, 500), marks=pytest.mark.slow)]


def serial_makespan(order, durations, needs):
    """Start each task as early as it fits. Some order gives an optimal schedule."""
    spans = {}
    for task in order:
        for start in sorted({0, *(end for _, end in spans.values())}):
            end = start + durations[task]
            moments = [start, *(begin for begin, _ in spans.values() if start < begin < end)]
            loads = (sum(needs[other] for other, (a, b) in spans.items() if a <= now < b) for now in moments)
            if max(loads) + needs[task] <= CAPACITY:
                spans[task] = start, end
                break
    return max(end for _, end in spans.values())


@pytest.mark.parametrize("seeds", SEEDS, ids=["few", "many"])
def test_long_and_uneven_durations_get_the_optimum_of_brute_force(seeds):
    proved = 0
    for seed in seeds:
        rng = random.Random(seed)
        durations = [rng.randint(2000, 200_000) for _ in range(6)]
        needs = [rng.randint(1, 3) for _ in durations]
        activities = [Activity(f"t{i}", durations[i], {"crew": needs[i]}) for i in range(6)]
        model = Problem(activities, {"crew": CAPACITY}).model()
        # With no first schedule, a few searches improve by one unit at a time.
        result = cm.solve(model, solver="cpsat", jobs=1 + seed % 2, time_limit=1)
        best = min(serial_makespan(order, durations, needs) for order in itertools.permutations(range(6)))
        assert result.status != "unsat" and (result.bound or 0) <= best, seed
        if result.status == "optimal":
            assert result.objective == best, seed
            proved += 1
    assert proved > len(seeds) / 2


@pytest.mark.parametrize("seeds", SEEDS, ids=["few", "many"])
def test_a_finer_unit_of_time_changes_no_verdict(seeds):
    for seed in seeds:
        coarse = cm.solve(random_project(seed, most=9), solver="glucose4")
        fine = cm.solve(random_project(seed, most=9, scale=36_000).model(), solver="cpsat", jobs=1 + seed % 2)
        if coarse:
            assert (fine.status, fine.objective) == ("optimal", 36_000 * coarse.objective), seed
        else:
            assert (coarse.status, fine.status) == ("unsat", "unsat"), seed


# No two durations have a large common divisor, so no coarser unit of time shortens the horizon.
TEN_TASKS = """task,duration,predecessors,crew (4)
t0,143241,,1
t1,25914,t0,1
t2,116972,,2
t3,109535,t2,1
t4,32650,,1
t5,72775,t2,2
t6,170635,,3
t7,3221,t1,2
t8,73483,,1
t9,199714,t1,3
"""
LEAST_MAKESPAN = 560_096


@pytest.mark.parametrize("options", [{}, {"jobs": 1}, {"jobs": 2}, {"certify": True}], ids=str)
def test_ten_tasks_with_a_horizon_of_a_million_are_solved(write, options):
    result = cm.solve(write(TEN_TASKS, "tasks.csv"), **options)
    assert (result.status, result.objective) == ("optimal", LEAST_MAKESPAN)
    assert result.proved == ("certify" in options)


def test_ten_tasks_with_a_horizon_of_a_million_are_counted_and_explained(write):
    project = cm.load(write(TEN_TASKS, "tasks.csv"))

    def due_at(deadline):
        tasks = [
            Activity(a.name, modes=a.modes, after=a.after, deadline=deadline) for a in project.activities
        ]
        return Problem(tasks, project.capacities)

    assert cm.count(due_at(LEAST_MAKESPAN), limit=20) == 20
    too_soon = due_at(LEAST_MAKESPAN - 1)
    assert cm.count(too_soon) == 0
    explanation = cm.explain(too_soon)
    assert (explanation.status, explanation.minimal, explanation.proved) == ("unsat", True, True)


@pytest.mark.parametrize("jobs", [1, 2])
def test_ten_tasks_with_durations_near_a_hundred_billion_are_solved(write, jobs):
    project = cm.load(write(TEN_TASKS, "tasks.csv"))
    tasks = [
        Activity(task.name, 10**6 * task.modes[0].duration + place, task.modes[0].needs, after=task.after)
        for place, task in enumerate(project.activities)
    ]
    result = cm.solve(Problem(tasks, project.capacities), jobs=jobs, time_limit=60)
    assert (result.status, result.objective // 10**6) == ("optimal", LEAST_MAKESPAN)
    assert jobs > 1 or result.solver == "branch"  # the winner of a race varies
