"""Branch and bound finds the true optimum of a small project, in any unit of time."""

import random

import pytest
from projects import optimum, random_project

import cpmodels as cm
from cpmodels import _kernels, scheduling
from cpmodels.scheduling import Activity, Link, Mode, Problem
from cpmodels.scheduling.heuristics import NEVER
from cpmodels.scheduling.models import integers

SEEDS = [range(60), pytest.param(range(60, 1500), marks=pytest.mark.slow)]


def least_makespan(problem):
    """Search with no first schedule, which would mostly be optimal and so hide a fault."""
    tables = problem.heuristics
    if tables is None:
        return None
    search = _kernels.BranchAndBound(
        tables.native(), integers(tables.bounds.tails), tables.bounds.horizon + 1
    )
    search.run(10**9, -1)
    assert search.is_exhausted
    if search.makespan == NEVER:
        return None
    starts, modes = tables.values(search).reshape(2, -1)
    assert problem.violation({"starts": starts.tolist(), "modes": modes.tolist()}) is None
    return search.makespan


def crowded_project(seed, unit=1):
    """Return eight activities that compete for two resources and a budget."""
    rng = random.Random(seed)

    def mode():
        needs = {"r": rng.randint(0, 3), "s": rng.randint(1, 3), "b": rng.randint(0, 3)}
        return Mode(unit * rng.randint(0, 7), needs)

    def link(place):
        return Link(f"t{rng.randrange(place)}", unit * rng.choice([0, 0, 2, 9]), rng.choice(["FS", "SS"]))

    activities = [
        Activity(
            f"t{place}",
            modes=[mode() for _ in range(rng.randint(1, 3))],
            after=[link(place)] if place and rng.random() < 0.5 else [],
            release=unit * rng.choice([0, 0, 0, 4]),
            deadline=unit * rng.randint(8, 25) if rng.random() < 0.2 else None,
        )
        for place in range(8)
    ]
    return Problem(activities, {"r": 4, "s": 4}, {"b": 11})


@pytest.mark.parametrize("seeds", SEEDS, ids=["few", "many"])
def test_projects_with_every_feature_get_the_optimum_of_brute_force(seeds):
    problems = [problem for problem in map(random_project, seeds) if not problem.obstacle_to_branching()]
    assert len(problems) > len(seeds) / 2
    for problem in problems:
        assert least_makespan(problem) == optimum(problem), problem.record()


@pytest.mark.parametrize("seeds", SEEDS, ids=["few", "many"])
def test_crowded_projects_get_the_optimum_of_a_sat_solver_in_any_unit(seeds):
    for seed in seeds:
        best = cm.solve(crowded_project(seed), solver="glucose4").objective
        assert least_makespan(crowded_project(seed)) == best, seed
        if best is not None:
            assert least_makespan(crowded_project(seed, unit=10**10)) == best * 10**10, seed


def test_one_unit_in_a_hundred_billion_decides_the_optimum():
    # The only even split is 3 + 3 against 2 + 2 + 2, and it is out by one unit.
    durations = [3 * 10**11, 3 * 10**11 - 1, 2 * 10**11, 2 * 10**11 + 1, 2 * 10**11, 0]
    activities = [Activity(f"t{i}", duration, {"crew": 1}) for i, duration in enumerate(durations)]
    result = cm.solve(Problem(activities, {"crew": 2}), solver="branch")
    assert (result.status, result.objective) == ("optimal", 6 * 10**11 + 1)


def test_a_deadline_that_the_resources_rule_out_is_refuted():
    activities = [Activity(name, 10**11, {"crew": 1}, deadline=2 * 10**11 - 1) for name in "abc"]
    assert cm.solve(Problem(activities, {"crew": 2}), solver="branch").status == "unsat"


def test_a_search_that_runs_out_of_nodes_proves_nothing():
    result = cm.solve(scheduling.shop(8, 8, seed=1), solver="branch:nodes=50")
    assert (result.status, result.reason) == ("sat", "branch stopped after 50 nodes")


def test_a_project_that_it_cannot_search_is_refused():
    overlapping = Problem([Activity("a", 2), Activity("b", 5, after=Link("a", kind="FF"))])
    with pytest.raises(cm.Error, match="'b' may start before its predecessor 'a'; use --solver cpsat"):
        cm.solve(overlapping, solver="branch")
    with pytest.raises(cm.Error, match="at most 64 activities"):
        cm.solve(scheduling.shop(13, 5, seed=1), solver="branch")


def test_a_hint_and_a_gap_are_taken():
    shop = scheduling.shop(8, 8, seed=1)
    best = cm.solve(shop, solver="glucose4")
    assert cm.solve(shop, solver="branch:nodes=1", hint=best.solution).objective == best.objective
    assert cm.solve(shop, solver="branch", gap=0.5).bound >= best.objective / 2
